//! Accepts a job: its row, its request and its first task in one transaction.

use sha2::{Digest, Sha256};
use sqlx::PgExecutor;
use sqlx::types::Json;
use uuid::Uuid;

use super::datasets::stored_id;
use super::jobs::lock_job;
use super::parts::JOB_PARTS;
use super::queue::Task;
use super::{Action, Caller, FORMAT, Job, Packed, Step, Store, StoreError, Stored, audit, unblock};
use crate::dataset::Datasets;
use crate::diagnostics::Warnings;
use crate::frame::{DatasetProvenance, ENGINE_VERSION};
use crate::jobs::{JobRequest, random_seed};

const REQUEST: &str = "request";

/// A request made ready to store.
pub struct Submission {
    pub request: JobRequest,
    idempotency_key: Option<String>,
    /// The hash of the request with its keys sorted, so that a client which writes them in another order still has the
    /// same body.
    sha256: [u8; 32],
    packed: Packed,
}

impl Submission {
    /// For the blocking pool.
    pub fn new(request: JobRequest, idempotency_key: Option<String>) -> Stored<Self> {
        let mut value = serde_json::to_value(&request).map_err(StoreError::damaged)?;
        let packed = Packed::new(value.to_string().as_bytes());
        value.sort_all_objects();
        Ok(Self {
            request,
            idempotency_key,
            sha256: Sha256::digest(value.to_string()).into(),
            packed,
        })
    }

    async fn earlier(
        &self,
        executor: impl PgExecutor<'_>,
        workspace: &str,
    ) -> Stored<Option<(Uuid, bool)>> {
        let Some(key) = &self.idempotency_key else {
            return Ok(None);
        };
        let select = sqlx::query_as(
            "SELECT id, request_sha256 = $3 FROM jobs WHERE workspace = $1 AND idempotency_key = $2",
        );
        Ok(select
            .bind(workspace)
            .bind(key)
            .bind(self.sha256)
            .fetch_optional(executor)
            .await?)
    }
}

pub enum Submitted {
    /// New, or the first one under the same idempotency key.
    Accepted(Box<Job>),
    /// The idempotency key came with another body before.
    KeyReused,
    QueueFull,
    /// One of its datasets was deleted after the checks.
    DatasetGone,
}

impl Store {
    /// What a request under a known idempotency key gets, whatever has become of its datasets' names since.
    pub async fn resubmitted(
        &self,
        workspace: &str,
        submission: &Submission,
    ) -> Stored<Option<Submitted>> {
        Ok(match submission.earlier(&self.pool, workspace).await? {
            Some((id, true)) => Some(Submitted::Accepted(self.job(workspace, id).await?.into())),
            Some((_, false)) => Some(Submitted::KeyReused),
            None => None,
        })
    }

    pub async fn submit(
        &self,
        caller: &Caller,
        submission: &Submission,
        datasets: &[DatasetProvenance],
        most_unfinished: u32,
    ) -> Stored<Submitted> {
        let (workspace, request, id) = (&caller.workspace, &submission.request, Uuid::now_v7());
        let mut transaction = self.pool.begin().await?;
        // A workspace's submissions take turns, which makes its limit and its idempotency keys exact.
        sqlx::query("SELECT pg_advisory_xact_lock(1, hashtext($1))")
            .bind(workspace)
            .execute(&mut *transaction)
            .await?;
        match submission.earlier(&mut *transaction, workspace).await? {
            Some((id, true)) => {
                return Ok(Submitted::Accepted(
                    lock_job(&mut transaction, workspace, id).await?.into(),
                ));
            }
            Some((_, false)) => return Ok(Submitted::KeyReused),
            None => {}
        }
        let inserted = sqlx::query(
            "INSERT INTO jobs (id, workspace, kind, label, seed, format, datasets, engine_version, idempotency_key, request_sha256, created_by)
             SELECT $1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11
             WHERE (SELECT count(*) FROM jobs WHERE workspace = $2 AND status IN ('queued', 'running')) < $12",
        )
        .bind(id)
        .bind(workspace)
        .bind(&request.kind)
        .bind(&request.label)
        .bind(request.seed.unwrap_or_else(random_seed) as i64)
        .bind(FORMAT)
        .bind(Json(datasets))
        .bind(ENGINE_VERSION)
        .bind(&submission.idempotency_key)
        .bind(submission.sha256)
        .bind(&caller.key_id)
        .bind(i64::from(most_unfinished));
        if inserted.execute(&mut *transaction).await?.rows_affected() == 0 {
            return Ok(Submitted::QueueFull);
        }
        let ids = datasets
            .iter()
            .map(stored_id)
            .collect::<Stored<Vec<Uuid>>>()?;
        let link = sqlx::query("INSERT INTO job_datasets SELECT DISTINCT $1, unnest($2::uuid[])")
            .bind(id)
            .bind(ids);
        match link.execute(&mut *transaction).await {
            Err(sqlx::Error::Database(error)) if error.is_foreign_key_violation() => {
                return Ok(Submitted::DatasetGone);
            }
            other => other?,
        };
        JOB_PARTS
            .write(&mut transaction, id, &[(REQUEST, &submission.packed)])
            .await?;
        audit::record(
            &mut transaction,
            caller,
            Action::Submit,
            id,
            request.label.as_ref().unwrap_or(&request.kind),
        )
        .await?;
        self.send(
            &mut transaction,
            &Task {
                workspace: workspace.clone(),
                job: id,
                step: Step::Start,
            },
        )
        .await?;
        let job = lock_job(&mut transaction, workspace, id).await?;
        transaction.commit().await?;
        Ok(Submitted::Accepted(job.into()))
    }

    /// The datasets of a request with their warnings, at its valuation date.
    pub async fn job_inputs(
        &self,
        request: &JobRequest,
        used: &[DatasetProvenance],
    ) -> Stored<Datasets> {
        let mut datasets = self.job_datasets(used).await?.at(request.valuation_date);
        if used.is_empty() {
            return Ok(datasets);
        }
        let ids = used.iter().map(stored_id).collect::<Stored<Vec<Uuid>>>()?;
        let select =
            sqlx::query_as("SELECT name, warnings FROM datasets WHERE id = ANY($1) ORDER BY id");
        let found: Vec<(String, Json<Warnings>)> = select.bind(ids).fetch_all(&self.pool).await?;
        for (name, Json(warnings)) in found {
            datasets.note_warnings(&name, warnings);
        }
        Ok(datasets)
    }

    /// The request of a job that the caller has already found in its own workspace.
    pub async fn job_request(&self, id: Uuid) -> Stored<JobRequest> {
        let packed = JOB_PARTS.read(&self.pool, id, REQUEST).await?;
        unblock(|| serde_json::from_slice(&packed.unpack()?).map_err(StoreError::damaged)).await
    }
}
