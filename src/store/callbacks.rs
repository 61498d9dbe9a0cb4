//! The durable queue of callbacks. A delivery is written in the transaction that ends its job.

use std::time::Duration;

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use sqlx::PgConnection;
use sqlx::types::Json;
use url::Url;
use utoipa::ToSchema;
use uuid::Uuid;

use super::signals::CALLBACKS_CHANNEL;
use super::{Job, Store, StoreError, Stored};

/// How far a job's callback has got.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = JobCallback)]
pub struct Callback {
    /// The address to which the job is posted when it ends.
    pub url: String,
    /// Whether the callback is still to be delivered, was delivered, or was given up after a day.
    pub status: CallbackStatus,
    /// The number of attempts made so far.
    pub attempts: i32,
    /// The time of the last attempt.
    pub last_attempt_at: Option<DateTime<Utc>>,
    /// The time of the next attempt, after one that failed.
    pub next_attempt_at: Option<DateTime<Utc>>,
    /// Why the last attempt failed, if it did.
    pub last_error: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum CallbackStatus {
    Pending,
    Delivered,
    Failed,
}

impl Callback {
    pub(super) fn pending(url: &str) -> Self {
        Self {
            url: url.to_owned(),
            status: CallbackStatus::Pending,
            attempts: 0,
            last_attempt_at: None,
            next_attempt_at: None,
            last_error: None,
        }
    }
}

/// One attempt at a callback, in one process's hands until its lease runs out.
#[derive(Clone, Debug, sqlx::FromRow)]
pub struct Delivery {
    pub job_id: Uuid,
    pub url: String,
    /// The scheme, host and port of the URL.
    pub receiver: String,
    pub body: String,
    /// The attempt's number, from 1.
    pub attempts: i32,
    /// The seconds since the job ended.
    pub age: f64,
}

pub(super) async fn enqueue(connection: &mut PgConnection, job: &Job) -> Stored<()> {
    let Some(Callback { url, .. }) = &job.callback else {
        return Ok(());
    };
    let receiver = Url::parse(url).map(|url| url.origin().ascii_serialization());
    let insert = sqlx::query(
        "WITH added AS (INSERT INTO deliveries (job_id, url, receiver, body) VALUES ($1, $2, $3, $4)) SELECT pg_notify($5, '')",
    );
    insert
        .bind(job.id)
        .bind(url)
        .bind(receiver.unwrap_or_default())
        .bind(serde_json::to_string(job).map_err(StoreError::damaged)?)
        .bind(CALLBACKS_CHANNEL)
        .execute(connection)
        .await?;
    Ok(())
}

impl Store {
    /// The delivery that has been due longest, other than to the `busy` receivers. It is due again after `lease`.
    pub async fn take_delivery(
        &self,
        busy: &[String],
        lease: Duration,
    ) -> Stored<Option<Delivery>> {
        let take = sqlx::query_as(
            "UPDATE deliveries SET attempts = attempts + 1, due_at = now() + make_interval(secs => $2)
             WHERE job_id = (
                 SELECT job_id FROM deliveries WHERE due_at <= now() AND receiver <> ALL($1)
                 ORDER BY due_at LIMIT 1 FOR UPDATE SKIP LOCKED
             ) RETURNING job_id, url, receiver, body, attempts, extract(epoch FROM now() - created_at)::float8 AS age",
        );
        Ok(take
            .bind(busy)
            .bind(lease.as_secs_f64())
            .fetch_optional(&self.pool)
            .await?)
    }

    /// Records an attempt. After an `error`, the next follows in `pause`, or there is none.
    pub async fn end_delivery(
        &self,
        delivery: &Delivery,
        error: Option<&str>,
        pause: Option<Duration>,
    ) -> Stored<()> {
        let (pause, now) = (pause.filter(|_| error.is_some()), Utc::now());
        let state = Callback {
            url: delivery.url.clone(),
            status: match (error, pause) {
                (None, _) => CallbackStatus::Delivered,
                (_, Some(_)) => CallbackStatus::Pending,
                (_, None) => CallbackStatus::Failed,
            },
            attempts: delivery.attempts,
            last_attempt_at: Some(now),
            next_attempt_at: pause.map(|pause| now + pause),
            last_error: error.map(str::to_owned),
        };
        // An attempt whose lease has passed to another changes nothing.
        let statement = match pause {
            Some(_) => {
                "WITH own AS (
                     UPDATE deliveries SET due_at = now() + make_interval(secs => $4) WHERE job_id = $1 AND attempts = $2 RETURNING job_id
                 ) UPDATE jobs SET callback = $3 FROM own WHERE id = own.job_id"
            }
            None => {
                "WITH own AS (DELETE FROM deliveries WHERE job_id = $1 AND attempts = $2 RETURNING job_id)
                 UPDATE jobs SET callback = $3 FROM own WHERE id = own.job_id"
            }
        };
        let mut update = sqlx::query(statement)
            .bind(delivery.job_id)
            .bind(delivery.attempts)
            .bind(Json(state));
        if let Some(pause) = pause {
            update = update.bind(pause.as_secs_f64());
        }
        update.execute(&self.pool).await?;
        Ok(())
    }
}
