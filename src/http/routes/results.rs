//! A job's result: as JSON, as a workbook and as a page.

use axum::Extension;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, header};
use axum::response::{Html, IntoResponse, Response};
use uuid::Uuid;

use super::Binary;
use crate::frame::JobResult;
use crate::http::extract::{Wait, job_id};
use crate::http::reply::{EntityTag, attachment};
use crate::http::{Answer, Problem, Service, Shared};
use crate::jobs::find_kind;
use crate::report;
use crate::store::{Caller, Job, Status};

const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

impl Service {
    pub(super) async fn succeeded_job(&self, caller: &Caller, id: &str, wait: Wait) -> Answer<Job> {
        let job = self.awaited_job(caller, job_id(id)?, wait).await?;
        match (job.status, &job.error) {
            (Status::Succeeded, _) => Ok(job),
            (_, Some(error)) => Err(
                Problem::conflict(format!("the job failed: {}", error.detail))
                    .with_errors(error.errors.clone()),
            ),
            (Status::Cancelled | Status::Failed, _) => Err(Problem::conflict(
                "the job was cancelled, so it has no result",
            )),
            (status, _) => Err(Problem::conflict(format!(
                "the job is {}; Prefer: wait=30 holds the reply until it is finished",
                status.name()
            ))
            .retry_after(1)),
        }
    }
}

fn decode(json: &[u8]) -> Answer<JobResult> {
    serde_json::from_slice(json).map_err(Problem::internal)
}

/// Get a job's result.
#[utoipa::path(get, path = "/v1/jobs/{id}/result", tag = "results", params(
    ("id" = Uuid, Path),
    ("Prefer" = Option<String>, Header, nullable = false, description = "`wait=30` holds the reply until the job is finished or the seconds are over."),
    ("If-None-Match" = Option<String>, Header, nullable = false),
), responses(
    (status = 200, description = "The result.", body = super::JobResult, headers(("ETag" = String))),
    (status = 304, description = "Unchanged."),
    (status = 404, description = "There is no such job."),
    (status = 409, description = "The job is unfinished (with Retry-After), failed (with its error) or cancelled."),
))]
pub async fn get_job_result(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
    wait: Wait,
    headers: HeaderMap,
) -> Answer<Response> {
    let id: Uuid = service.succeeded_job(&caller, &id, wait).await?.id;
    // A result never changes.
    let tag = EntityTag::new(id);
    match tag.unchanged(&headers) {
        Some(unchanged) => Ok(unchanged),
        None => Ok(tag.json(service.store.job_result(id).await?)),
    }
}

/// Download a job's result as an xlsx workbook.
#[utoipa::path(get, path = "/v1/jobs/{id}/workbook", tag = "results", params(("id" = Uuid, Path)), responses(
    (status = 200, description = "The workbook.", body = inline(Binary), content_type = XLSX),
    (status = 404, description = "There is no such job."),
    (status = 409, description = "The job has not succeeded."),
))]
pub async fn get_job_workbook(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
    wait: Wait,
) -> Answer<Response> {
    let job = service.succeeded_job(&caller, &id, wait).await?;
    let (json, kind) = (
        service.store.job_result(job.id).await?,
        find_kind(&job.kind)?,
    );
    let workbook = service.unblock_in_turn(move || {
        report::workbook(&decode(&json)?, kind.description()).map_err(Problem::internal)
    });
    Ok(attachment(
        &format!("{}-{}.xlsx", job.kind, job.id),
        XLSX,
        workbook.await?,
    ))
}

/// Get a job's result as one self-contained page with charts.
#[utoipa::path(get, path = "/v1/jobs/{id}/report", tag = "results", params(("id" = Uuid, Path)), responses(
    (status = 200, description = "The page.", body = String, content_type = "text/html"),
    (status = 404, description = "There is no such job."),
    (status = 409, description = "The job has not succeeded."),
))]
pub async fn get_job_report(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
    wait: Wait,
) -> Answer<Response> {
    let job = service.succeeded_job(&caller, &id, wait).await?;
    let (json, charts, kind) = (
        service.store.job_result(job.id).await?,
        service.store.job_charts(job.id).await?,
        find_kind(&job.kind)?,
    );
    let page = service.unblock_in_turn(move || {
        report::page(
            &decode(&json)?,
            kind.description(),
            &charts,
            job.label.as_deref(),
        )
        .map_err(Problem::internal)
    });
    Ok((
        [(header::CONTENT_SECURITY_POLICY, report::page_policy())],
        Html(page.await?),
    )
        .into_response())
}
