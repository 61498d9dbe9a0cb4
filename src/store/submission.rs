//! Accepts a job: its row, its request and its first task in one transaction.

use std::sync::Arc;

use sha2::{Digest, Sha256};
use sqlx::types::Json;
use sqlx::{PgConnection, PgExecutor};
use uuid::Uuid;

use super::datasets::stored_id;
use super::jobs::lock_job;
use super::library::without_result;
use super::parts::JOB_PARTS;
use super::queue::Task;
use super::{
    Action, Callback, Caller, FORMAT, Job, Packed, Prepared, Status, Step, Store, StoreError,
    Stored, audit, unblock,
};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Warnings};
use crate::frame::{DatasetProvenance, ENGINE_VERSION};
use crate::jobs::{JobRequest, random_seed};

const REQUEST: &str = "request";
const RESOLVED_REQUEST: &str = "resolved request";

/// The most jobs that one workspace may have.
#[derive(Clone, Copy, Debug)]
pub struct QueueLimits {
    /// The most that may be queued or running.
    pub unfinished: u32,
    /// The most that may wait for other jobs.
    pub waiting: u32,
}

/// A request made ready to store.
pub struct Submission {
    pub request: Arc<JobRequest>,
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
            request: Arc::new(request),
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
    TooManyWaiting,
    /// Something that it builds on was deleted, failed or was cancelled after the checks.
    Overtaken(Faults),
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
        prepared: &Prepared,
        limits: QueueLimits,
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
        let waiting_for = match still_unfinished(&mut transaction, &prepared.waiting_for).await? {
            Ok(unfinished) => unfinished,
            Err(faults) => return Ok(Submitted::Overtaken(faults)),
        };
        if !waiting_for.is_empty() {
            let count = sqlx::query_scalar(
                "SELECT count(*) FROM jobs WHERE workspace = $1 AND waiting_for <> '{}'",
            );
            let waiting: i64 = count.bind(workspace).fetch_one(&mut *transaction).await?;
            if waiting >= i64::from(limits.waiting) {
                return Ok(Submitted::TooManyWaiting);
            }
        }
        let inserted = sqlx::query(
            "INSERT INTO jobs (id, workspace, kind, label, seed, format, datasets, engine_version, idempotency_key, request_sha256, created_by,
                               waiting_for, terms, sources, callback)
             SELECT $1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $13, $14, $15, $16
             WHERE (SELECT count(*) FROM jobs WHERE workspace = $2 AND status IN ('queued', 'running')) < $12",
        )
        .bind(id)
        .bind(workspace)
        .bind(&request.kind)
        .bind(&request.label)
        .bind(prepared.seed.or(request.seed).unwrap_or_else(random_seed) as i64)
        .bind(FORMAT)
        .bind(Json(&prepared.datasets))
        .bind(ENGINE_VERSION)
        .bind(&submission.idempotency_key)
        .bind(submission.sha256)
        .bind(&caller.key_id)
        .bind(i64::from(limits.unfinished))
        .bind(&waiting_for)
        .bind(prepared.terms.map(Json))
        .bind(Json(&prepared.sources))
        .bind(request.callback_url.as_deref().map(Callback::pending).map(Json));
        if inserted.execute(&mut *transaction).await?.rows_affected() == 0 {
            return Ok(Submitted::QueueFull);
        }
        match keep_inputs(&mut transaction, id, prepared).await {
            Err(StoreError::NotFound(detail)) => {
                return Ok(Submitted::Overtaken(Faults::at("params", detail)));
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
        if waiting_for.is_empty() {
            self.send(
                &mut transaction,
                &Task {
                    workspace: workspace.clone(),
                    job: id,
                    step: Step::Start,
                },
            )
            .await?;
        }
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

    /// The request, as it was stated, of a job that the caller has already found in its own workspace.
    pub async fn job_request(&self, id: Uuid) -> Stored<JobRequest> {
        self.stored_request(id, REQUEST).await
    }

    /// The request as it runs, with values in place of its references.
    pub async fn resolved_request(&self, id: Uuid) -> Stored<JobRequest> {
        let stated = self.job_request(id).await?;
        match stated.has_references() {
            true => self.stored_request(id, RESOLVED_REQUEST).await,
            false => Ok(stated),
        }
    }

    async fn stored_request(&self, id: Uuid, part: &str) -> Stored<JobRequest> {
        let packed = JOB_PARTS.read(&self.pool, id, part).await?;
        unblock(|| serde_json::from_slice(&packed.unpack()?).map_err(StoreError::damaged)).await
    }
}

/// Those of `sources` that have not ended since the checks. None can end before this transaction does.
async fn still_unfinished(
    connection: &mut PgConnection,
    sources: &[Uuid],
) -> Stored<Checked<Vec<Uuid>>> {
    if sources.is_empty() {
        return Ok(Ok(Vec::new()));
    }
    let select =
        sqlx::query_as("SELECT id, status FROM jobs WHERE id = ANY($1) ORDER BY id FOR SHARE");
    let found: Vec<(Uuid, Status)> = select.bind(sources).fetch_all(connection).await?;
    let outcomes = found.into_iter().filter_map(|(id, status)| match status {
        Status::Succeeded => None,
        Status::Queued | Status::Running => Some(Ok(id)),
        Status::Failed | Status::Cancelled => {
            Some(Err(Faults::at("params", without_result(id, status))))
        }
    });
    Ok(outcomes.collect())
}

/// Keeps the datasets and jobs that a job builds on from being deleted, and stores the values that it took from them.
pub(super) async fn keep_inputs(
    connection: &mut PgConnection,
    id: Uuid,
    prepared: &Prepared,
) -> Stored<()> {
    let datasets = prepared
        .datasets
        .iter()
        .map(stored_id)
        .collect::<Stored<Vec<Uuid>>>()?;
    let links = [
        (
            "INSERT INTO job_datasets SELECT $1, unnest($2::uuid[]) ON CONFLICT DO NOTHING",
            &datasets,
            "one of its datasets",
        ),
        (
            "INSERT INTO job_sources SELECT $1, unnest($2::uuid[]) ON CONFLICT DO NOTHING",
            &prepared.jobs,
            "a job that it names",
        ),
    ];
    for (insert, ids, what) in links {
        if ids.is_empty() {
            continue;
        }
        match sqlx::query(insert)
            .bind(id)
            .bind(ids)
            .execute(&mut *connection)
            .await
        {
            Err(sqlx::Error::Database(error)) if error.is_foreign_key_violation() => {
                return Err(StoreError::NotFound(format!(
                    "{what} has just been deleted"
                )));
            }
            other => other?,
        };
    }
    match &prepared.resolved {
        Some(request) => {
            JOB_PARTS
                .write(connection, id, &[(RESOLVED_REQUEST, request)])
                .await
        }
        None => Ok(()),
    }
}
