//! Jobs as users see them, and what users do to them.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};
use sqlx::{PgConnection, PgExecutor};
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Action, Callback, Caller, Page, Paging, Store, StoreError, Stored, audit};
use crate::diagnostics::{Fault, Faults};

macro_rules! job_columns {
    () => {
        "id, kind, label, status, blocks_done, blocks, seed, held, created_by, created_at, started_at, finished_at, error, waiting_for, headline, callback"
    };
}

pub(super) use job_columns;

macro_rules! select_jobs {
    ($($rest:literal)?) => {
        concat!("SELECT ", job_columns!(), " FROM jobs ", $($rest)?)
    };
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(type_name = "text", rename_all = "snake_case")]
#[schema(as = JobStatus)]
pub enum Status {
    Queued,
    Running,
    Succeeded,
    Failed,
    Cancelled,
}

impl Status {
    pub const ALL: [Self; 5] = [
        Self::Queued,
        Self::Running,
        Self::Succeeded,
        Self::Failed,
        Self::Cancelled,
    ];

    pub fn name(self) -> &'static str {
        ["queued", "running", "succeeded", "failed", "cancelled"][self as usize]
    }

    /// A final status never changes.
    pub fn is_final(self) -> bool {
        !matches!(self, Self::Queued | Self::Running)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema, sqlx::FromRow)]
pub struct Job {
    /// The job's id.
    pub id: Uuid,
    /// The kind of job.
    pub kind: String,
    /// The label that the request gave the job.
    #[schema(required)]
    pub label: Option<String>,
    /// How far the job has got.
    pub status: Status,
    #[sqlx(flatten)]
    pub progress: Progress,
    /// The request's seed, or the random one that stands in for it.
    pub seed: i64,
    /// A held job and its datasets can neither be deleted nor expire.
    pub held: bool,
    /// The id of the key that submitted it; null on an open service.
    #[schema(required)]
    pub created_by: Option<String>,
    /// The time at which the job was submitted.
    pub created_at: DateTime<Utc>,
    /// The time at which a worker began the job.
    #[schema(required)]
    pub started_at: Option<DateTime<Utc>>,
    /// The time at which the job ended.
    #[schema(required)]
    pub finished_at: Option<DateTime<Utc>>,
    /// The reason that the job failed, if it did.
    #[sqlx(json(nullable))]
    #[schema(required)]
    pub error: Option<JobError>,
    /// The unfinished jobs that this one builds on. It stays `queued` until they have succeeded.
    #[schema(required = false)]
    pub waiting_for: Vec<Uuid>,
    /// The leading figures of the result's `summary`, with their standard errors. It is null until the job succeeds.
    #[sqlx(json(nullable))]
    #[schema(value_type = Option<Object>)]
    pub headline: Option<Map<String, Value>>,
    /// The state of the callback, if the request has a `callback_url`.
    #[sqlx(json(nullable))]
    pub callback: Option<Callback>,
    /// The addresses of the job and its outputs.
    #[sqlx(rename = "id", try_from = "Uuid")]
    pub links: JobLinks,
}

/// In blocks of scenarios. The total is 1 until the job is planned.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, ToSchema, sqlx::FromRow)]
#[schema(as = JobProgress)]
pub struct Progress {
    /// The number of blocks done.
    #[sqlx(rename = "blocks_done")]
    pub done: i64,
    /// The number of blocks planned. It is 1 until the job is planned, and grows with each round.
    #[sqlx(rename = "blocks")]
    pub total: i64,
}

/// Why a job failed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct JobError {
    /// What went wrong, in words for a person.
    pub detail: String,
    /// The faults, each with its place.
    pub errors: Vec<Fault>,
}

impl From<Faults> for JobError {
    fn from(mut faults: Faults) -> Self {
        // PostgreSQL keeps no NUL, and a fault may quote a cell.
        faults
            .listed
            .iter_mut()
            .for_each(|fault| fault.detail.retain(|character| character != '\0'));
        Self {
            detail: faults.to_string(),
            errors: faults.listed,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, ToSchema)]
pub struct JobLinks {
    /// The address of the job itself.
    #[serde(rename = "self")]
    pub own: String,
    /// The address of the result, as JSON.
    pub result: String,
    /// The address of the report, as a page.
    pub report: String,
    /// The address of the result, as a workbook.
    pub workbook: String,
    /// The address of the stream of the job's progress.
    pub events: String,
    /// The address that cancels the job.
    pub cancel: String,
}

impl From<Uuid> for JobLinks {
    fn from(id: Uuid) -> Self {
        Self::under("", id)
    }
}

impl JobLinks {
    /// `prefix` is the path under which a proxy shows the service.
    pub fn under(prefix: &str, id: Uuid) -> Self {
        let [own, result, report, workbook, events, cancel] =
            ["", "/result", "/report", "/workbook", "/events", "/cancel"]
                .map(|rest| format!("{prefix}/v1/jobs/{id}{rest}"));
        Self {
            own,
            result,
            report,
            workbook,
            events,
            cancel,
        }
    }
}

impl Job {
    pub fn title(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.kind)
    }
}

#[derive(Debug, Default)]
pub struct JobFilter {
    pub status: Option<Status>,
    pub kind: Option<String>,
    pub label: Option<String>,
}

async fn fetch(
    executor: impl PgExecutor<'_>,
    select: &'static str,
    workspace: &str,
    id: Uuid,
) -> Stored<Job> {
    let job = sqlx::query_as(select)
        .bind(id)
        .bind(workspace)
        .fetch_optional(executor)
        .await?;
    job.ok_or_else(|| StoreError::NotFound(format!("there is no job {id}")))
}

pub(super) async fn lock_job(
    connection: &mut PgConnection,
    workspace: &str,
    id: Uuid,
) -> Stored<Job> {
    fetch(
        connection,
        select_jobs!("WHERE id = $1 AND workspace = $2 FOR UPDATE"),
        workspace,
        id,
    )
    .await
}

impl Store {
    pub async fn job(&self, workspace: &str, id: Uuid) -> Stored<Job> {
        if let Some(job) = self.polls.job(workspace, id).await {
            return Ok(job);
        }
        fetch(
            &self.pool,
            select_jobs!("WHERE id = $1 AND workspace = $2"),
            workspace,
            id,
        )
        .await
    }

    pub async fn jobs(
        &self,
        workspace: &str,
        filter: &JobFilter,
        paging: Paging,
    ) -> Stored<Page<Job>> {
        let filters = [
            ("status", filter.status.map(Status::name)),
            ("kind", filter.kind.as_deref()),
            ("label", filter.label.as_deref()),
        ];
        paging
            .fetch(
                &self.pool,
                select_jobs!(),
                workspace,
                &filters,
                |job: &Job| job.id,
            )
            .await
    }

    /// A job that has finished stays as it is. Workers drop a cancelled job's tasks as they meet them.
    pub async fn cancel_job(&self, caller: &Caller, id: Uuid) -> Stored<Job> {
        let mut transaction = self.pool.begin().await?;
        let job = lock_job(&mut transaction, &caller.workspace, id).await?;
        if !job.status.is_final() {
            self.end_job(&mut transaction, id, Status::Cancelled, None)
                .await?;
            audit::record(&mut transaction, caller, Action::Cancel, id, job.title()).await?;
        }
        let job = lock_job(&mut transaction, &caller.workspace, id).await?;
        transaction.commit().await?;
        Ok(job)
    }

    pub async fn hold_job(&self, caller: &Caller, id: Uuid, held: bool) -> Stored<Job> {
        let mut transaction = self.pool.begin().await?;
        let job = lock_job(&mut transaction, &caller.workspace, id).await?;
        if job.held != held {
            sqlx::query("UPDATE jobs SET held = $2 WHERE id = $1")
                .bind(id)
                .bind(held)
                .execute(&mut *transaction)
                .await?;
            audit::record(
                &mut transaction,
                caller,
                if held { Action::Hold } else { Action::LiftHold },
                id,
                job.title(),
            )
            .await?;
        }
        transaction.commit().await?;
        Ok(Job { held, ..job })
    }

    pub async fn relabel_job(
        &self,
        caller: &Caller,
        id: Uuid,
        label: Option<String>,
    ) -> Stored<Job> {
        let mut transaction = self.pool.begin().await?;
        let mut job = lock_job(&mut transaction, &caller.workspace, id).await?;
        if job.label != label {
            job.label = label;
            let update = sqlx::query("UPDATE jobs SET label = $2 WHERE id = $1");
            update
                .bind(id)
                .bind(&job.label)
                .execute(&mut *transaction)
                .await?;
            audit::record(&mut transaction, caller, Action::Relabel, id, job.title()).await?;
        }
        transaction.commit().await?;
        Ok(job)
    }

    /// `action` is [`Action::DeleteJob`] or [`Action::Expire`].
    pub async fn delete_job(&self, caller: &Caller, id: Uuid, action: Action) -> Stored<()> {
        let mut transaction = self.pool.begin().await?;
        let job = lock_job(&mut transaction, &caller.workspace, id).await?;
        if !job.status.is_final() {
            return Err(StoreError::Conflict(format!(
                "the job is {}; cancel it first",
                job.status.name()
            )));
        }
        if job.held {
            return Err(StoreError::Conflict(format!(
                "the job is held; DELETE /v1/jobs/{id}/hold lifts the hold"
            )));
        }
        // The row's lock keeps any further job from naming this one.
        let select =
            sqlx::query_scalar("SELECT job_id FROM job_sources WHERE source_id = $1 LIMIT 1");
        let dependent: Option<Uuid> = select.bind(id).fetch_optional(&mut *transaction).await?;
        if let Some(dependent) = dependent {
            return Err(StoreError::Conflict(format!(
                "jobs that are kept refer to this one, such as {dependent}; delete them first"
            )));
        }
        sqlx::query("DELETE FROM jobs WHERE id = $1")
            .bind(id)
            .execute(&mut *transaction)
            .await?;
        audit::record(&mut transaction, caller, action, id, job.title()).await?;
        Ok(transaction.commit().await?)
    }
}
