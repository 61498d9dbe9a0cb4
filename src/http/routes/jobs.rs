//! Polling, listing, cancelling, holding and deleting jobs.

use axum::body::Body;
use axum::extract::{Path, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::Response;
use axum::{Extension, Json};
use serde::Deserialize;
use sha2::{Digest, Sha256};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use super::submit::refusal;
use crate::frame::{parse_json, typed};
use crate::http::extract::{Parameters, Wait, job_id, paging};
use crate::http::reply::EntityTag;
use crate::http::{Answer, PathPrefix, Problem, Shared};
use crate::jobs::{JobRequest, check_label, find_kind};
use crate::store::{Action, Caller, Job, JobFilter, Page, Status};

/// The most bytes in the body that changes a job.
const LARGEST_CHANGE: u64 = 65_536;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct JobsQuery {
    status: Option<Status>,
    kind: Option<String>,
    /// The whole label.
    label: Option<String>,
    #[param(minimum = 1, maximum = 1000, default = 100)]
    limit: Option<u16>,
    /// The `next` of the page before.
    after: Option<Uuid>,
}

/// List jobs.
#[utoipa::path(get, path = "/v1/jobs", tag = "jobs", params(JobsQuery), responses(
    (status = 200, description = "A page of jobs.", body = Page<Job>),
    (status = 422, description = "A parameter is wrong."),
))]
pub async fn list_jobs(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Extension(prefix): Extension<PathPrefix>,
    Parameters(query): Parameters<JobsQuery>,
) -> Answer<Json<Page<Job>>> {
    query.kind.as_deref().map(find_kind).transpose()?;
    let filter = JobFilter {
        status: query.status,
        kind: query.kind,
        label: query.label,
    };
    let paging = paging(query.limit, query.after)?;
    let page = service
        .store
        .jobs(&caller.workspace, &filter, paging)
        .await?;
    Ok(Json(Page {
        items: page
            .items
            .into_iter()
            .map(|job| prefix.linked(job))
            .collect(),
        next: page.next,
    }))
}

/// Get a job, in any state.
#[utoipa::path(get, path = "/v1/jobs/{id}", tag = "jobs", params(
    ("id" = Uuid, Path),
    ("Prefer" = Option<String>, Header, nullable = false, description = "`wait=30` holds the reply until the job is finished or the seconds are over."),
    ("If-None-Match" = Option<String>, Header, nullable = false),
), responses(
    (status = 200, description = "The job.", body = Job, headers(("ETag" = String))),
    (status = 304, description = "Unchanged."),
    (status = 404, description = "There is no such job."),
))]
pub async fn get_job(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Extension(prefix): Extension<PathPrefix>,
    Path(id): Path<String>,
    wait: Wait,
    headers: HeaderMap,
) -> Answer<Response> {
    let job = prefix.linked(service.awaited_job(&caller, job_id(&id)?, wait).await?);
    let body = serde_json::to_vec(&job).map_err(Problem::internal)?;
    let tag = EntityTag::new(hex::encode(&Sha256::digest(&body)[..12]));
    let mut response = tag.unchanged(&headers).unwrap_or_else(|| tag.json(body));
    if !job.status.is_final() {
        response.headers_mut().insert(header::RETRY_AFTER, 1.into());
    }
    Ok(response)
}

/// Get a job's request as it was stated, with its present label and the seed that it ran on.
#[utoipa::path(get, path = "/v1/jobs/{id}/request", tag = "jobs", params(("id" = Uuid, Path)), responses(
    (status = 200, description = "A body that can be submitted again.", body = super::AnyJobRequest),
    (status = 404, description = "There is no such job."),
))]
pub async fn get_job_request(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Answer<Json<JobRequest>> {
    let job = service.store.job(&caller.workspace, job_id(&id)?).await?;
    Ok(Json(JobRequest {
        seed: Some(job.seed as u64),
        label: job.label,
        ..service.store.job_request(job.id).await?
    }))
}

/// What can be changed in a job.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct JobChanges {
    /// The job's new label. A null removes the label.
    #[schema(max_length = 200)]
    label: Option<String>,
}

/// Change a job's label.
#[utoipa::path(patch, path = "/v1/jobs/{id}", tag = "jobs", params(("id" = Uuid, Path)), request_body = JobChanges, responses(
    (status = 200, description = "The job, changed.", body = Job),
    (status = 404, description = "There is no such job."),
    (status = 408, description = "The body came too slowly."),
    (status = 413, description = "The body is past the limit."),
    (status = 422, description = "The body has another field, or the label is too long."),
))]
pub async fn change_job(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Extension(prefix): Extension<PathPrefix>,
    Path(id): Path<String>,
    body: Body,
) -> Answer<Json<Job>> {
    let id = job_id(&id)?;
    let bytes = service
        .read_body(body, LARGEST_CHANGE, "a label is short")
        .await?;
    let stated = parse_json(&bytes, service.settings.limits.json_depth)
        .map_err(|faults| refusal(faults, &bytes))?;
    if !stated.is_object() {
        return Err(Problem::invalid(
            "the body must be an object such as {\"label\": \"Q4 close\"}",
        ));
    }
    let JobChanges { label } = typed(&stated)?;
    check_label(label.as_deref())?;
    let job = match stated.get("label") {
        Some(_) => service.store.relabel_job(&caller, id, label).await?,
        None => service.store.job(&caller.workspace, id).await?,
    };
    Ok(Json(prefix.linked(job)))
}

/// Cancel a job.
#[utoipa::path(post, path = "/v1/jobs/{id}/cancel", tag = "jobs", params(("id" = Uuid, Path)), responses(
    (status = 200, description = "The job, cancelled.", body = Job),
    (status = 404, description = "There is no such job."),
    (status = 409, description = "It has succeeded or failed already."),
))]
pub async fn cancel_job(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Extension(prefix): Extension<PathPrefix>,
    Path(id): Path<String>,
) -> Answer<Json<Job>> {
    let job = service.store.cancel_job(&caller, job_id(&id)?).await?;
    match job.status {
        Status::Cancelled => Ok(Json(prefix.linked(job))),
        status => Err(Problem::conflict(format!(
            "the job has {} already, and a final status never changes",
            status.name()
        ))),
    }
}

/// Hold a job, so that it and its datasets can neither be deleted nor expire.
#[utoipa::path(put, path = "/v1/jobs/{id}/hold", tag = "jobs", params(("id" = Uuid, Path)), responses(
    (status = 200, description = "The job, held.", body = Job),
    (status = 404, description = "There is no such job."),
))]
pub async fn hold_job(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Extension(prefix): Extension<PathPrefix>,
    Path(id): Path<String>,
) -> Answer<Json<Job>> {
    let job = service.store.hold_job(&caller, job_id(&id)?, true).await?;
    Ok(Json(prefix.linked(job)))
}

/// Lift a job's hold.
#[utoipa::path(delete, path = "/v1/jobs/{id}/hold", tag = "jobs", params(("id" = Uuid, Path)), responses(
    (status = 200, description = "The job, no longer held.", body = Job),
    (status = 404, description = "There is no such job."),
))]
pub async fn lift_hold(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Extension(prefix): Extension<PathPrefix>,
    Path(id): Path<String>,
) -> Answer<Json<Job>> {
    let job = service.store.hold_job(&caller, job_id(&id)?, false).await?;
    Ok(Json(prefix.linked(job)))
}

/// Delete a finished job with its result.
#[utoipa::path(delete, path = "/v1/jobs/{id}", tag = "jobs", params(("id" = Uuid, Path)), responses(
    (status = 204, description = "Deleted."),
    (status = 404, description = "There is no such job."),
    (status = 409, description = "It is unfinished or held, or a job that is kept refers to it."),
))]
pub async fn delete_job(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Path(id): Path<String>,
) -> Answer<StatusCode> {
    service
        .store
        .delete_job(&caller, job_id(&id)?, Action::DeleteJob)
        .await?;
    Ok(StatusCode::NO_CONTENT)
}
