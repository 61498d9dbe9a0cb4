//! The pgmq queue and its leases.

use std::sync::LazyLock;

use serde::{Deserialize, Serialize};
use serde_json::Value;
use sqlx::types::Json;
use sqlx::{AssertSqlSafe, PgConnection};
use uuid::Uuid;

use super::signals::TASKS_CHANNEL;
use super::{Store, Stored};
use crate::frame::ENGINE_VERSION;

/// Each engine version has its own, so that a job's shards are never mixed in a rolling upgrade.
pub(super) static QUEUE: LazyLock<String> = LazyLock::new(|| queue_name(ENGINE_VERSION));

pub(super) fn queue_name(engine_version: &str) -> String {
    format!(
        "dewitt_{}",
        engine_version
            .to_lowercase()
            .replace(|c: char| !c.is_ascii_alphanumeric(), "_")
    )
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Task {
    pub workspace: String,
    pub job: Uuid,
    pub step: Step,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Step {
    /// Plans the job; a small one it also simulates and finishes.
    Start,
    /// The blocks from `first` up to `end`.
    Shard {
        first: i64,
        end: i64,
    },
    Finish,
}

impl Step {
    pub fn name(self) -> &'static str {
        match self {
            Self::Start => "start",
            Self::Shard { .. } => "shard",
            Self::Finish => "finish",
        }
    }
}

/// A task in one worker's hands, until its seconds run out unrenewed.
#[derive(Clone, Debug)]
pub struct Lease {
    pub task: Task,
    /// The attempt's number, from 1. It rises only when a lease expires.
    pub attempt: i32,
    message: i64,
    seconds: i32,
}

impl Store {
    pub(super) async fn send(&self, connection: &mut PgConnection, task: &Task) -> Stored<()> {
        self.queue
            .send_with_cxn(&QUEUE, task, &mut *connection)
            .await?;
        sqlx::query("SELECT pg_notify($1, '')")
            .bind(TASKS_CHANNEL)
            .execute(connection)
            .await?;
        Ok(())
    }

    /// The oldest task of the next workspace after `last_workspace` that has any, so that none starves another.
    pub async fn take_task(&self, last_workspace: &str, seconds: i32) -> Stored<Option<Lease>> {
        static TAKE: LazyLock<String> = LazyLock::new(|| {
            format!(
                "SELECT msg_id, read_ct, message FROM (
                     SELECT message->>'workspace' AS workspace FROM pgmq.q_{} WHERE vt <= clock_timestamp()
                     ORDER BY message->>'workspace' <= $3, 1 LIMIT 1
                 ) next, pgmq.read($1, $2, 1, jsonb_build_object('workspace', workspace))",
                *QUEUE
            )
        });
        let take = sqlx::query_as(AssertSqlSafe(TAKE.as_str()))
            .bind(&*QUEUE)
            .bind(seconds)
            .bind(last_workspace);
        let taken: Option<(i64, i32, Json<Task>)> = take.fetch_optional(&self.pool).await?;
        Ok(taken.map(|(message, attempt, Json(task))| Lease {
            task,
            attempt,
            message,
            seconds,
        }))
    }

    /// Extends the lease and locks its task. On `false` another worker has it, and the caller must roll back.
    pub(super) async fn renew(&self, connection: &mut PgConnection, lease: &Lease) -> Stored<bool> {
        let message = self
            .queue
            .set_vt_with_cxn::<_, Value, Value>(&QUEUE, lease.message, lease.seconds, connection)
            .await?;
        Ok(message.is_some_and(|message| message.read_ct == lease.attempt))
    }

    pub(super) async fn acknowledge(
        &self,
        connection: &mut PgConnection,
        lease: &Lease,
    ) -> Stored<()> {
        self.queue
            .delete_with_cxn(&QUEUE, lease.message, connection)
            .await?;
        Ok(())
    }
}
