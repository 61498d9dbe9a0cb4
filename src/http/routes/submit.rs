//! Submitting a job.

use axum::body::Body;
use axum::extract::State;
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::{Extension, Json};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use uuid::Uuid;

use crate::diagnostics::Faults;
use crate::frame::{Cost, DatasetProvenance};
use crate::http::extract::{Parameters, Wait};
use crate::http::{Answer, PathPrefix, Problem, Service, Shared, unblock};
use crate::jobs::JobRequest;
use crate::store::{Caller, Job, Prepared, Submission, Submitted, Terms};
use crate::worker::listed_address;

const LONGEST_IDEMPOTENCY_KEY: usize = 255;

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
pub struct SubmitQuery {
    /// Whether to check the request and store nothing.
    dry_run: Option<bool>,
}

/// A request that passed every check.
#[derive(Serialize, ToSchema)]
pub struct CheckedRequest {
    /// Whether the request is valid. It is always true, since a request with a fault gets a 422.
    valid: bool,
    /// The kind of job requested.
    kind: String,
    /// The versions that its names stand for.
    datasets: Vec<DatasetProvenance>,
    /// What the job would need, to within a few times. It is all 0 if the job would wait.
    estimate: Cost,
    /// The unfinished jobs that it would wait for. The rest of its checks are made when they have succeeded.
    #[schema(required = false)]
    waiting_for: Vec<Uuid>,
}

/// Submit a job.
///
/// All that can be checked without computing is checked first. A request that names an unfinished job waits for it.
#[utoipa::path(post, path = "/v1/jobs", tag = "jobs", params(
    SubmitQuery,
    ("Prefer" = Option<String>, Header, nullable = false, description = "`wait=30` holds the reply until the job is finished or the seconds are over."),
    ("Idempotency-Key" = Option<String>, Header, nullable = false, description = "The same key and body give the first job again."),
), request_body = super::AnyJobRequest, responses(
    (status = 202, description = "Accepted, and stored.", body = Job, headers(("Location" = String), ("Retry-After" = u32))),
    (status = 200, description = "A dry run found no fault.", body = CheckedRequest),
    (status = 408, description = "The body came too slowly."),
    (status = 413, description = "The body is past the limit."),
    (status = 422, description = "The request has faults, is past a limit, or reuses an idempotency key."),
    (status = 429, description = "The workspace has too many unfinished or waiting jobs."),
))]
pub async fn submit_job(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Extension(prefix): Extension<PathPrefix>,
    Parameters(query): Parameters<SubmitQuery>,
    wait: Wait,
    headers: HeaderMap,
    body: Body,
) -> Answer<Response> {
    let (limits, key) = (service.settings.limits, idempotency_key(&headers)?);
    let bytes = service
        .read_body(body, limits.request_bytes, "--max-request-bytes")
        .await?;
    let submission = unblock(move || {
        let request = JobRequest::parse(&bytes, limits.json_depth)
            .map_err(|faults| refusal(faults, &bytes))?;
        Ok(Submission::new(request, key)?)
    })
    .await?;
    if query.dry_run == Some(true) {
        let prepared = service.check(&caller, &submission).await?;
        let checked = CheckedRequest {
            valid: true,
            kind: submission.request.kind.clone(),
            datasets: prepared.datasets,
            estimate: prepared.estimate,
            waiting_for: prepared.waiting_for,
        };
        return Ok(Json(checked).into_response());
    }
    let submitted = match service
        .store
        .resubmitted(&caller.workspace, &submission)
        .await?
    {
        Some(earlier) => earlier,
        None => {
            let prepared = service.check(&caller, &submission).await?;
            service
                .store
                .submit(&caller, &submission, &prepared, limits.queue)
                .await?
        }
    };
    match submitted {
        Submitted::Accepted(job) => {
            // The job is stored, so its id must reach the caller even if the database goes away during the wait.
            let job = match wait.is_asked() {
                true => service
                    .awaited_job(&caller, job.id, wait)
                    .await
                    .unwrap_or(*job),
                false => *job,
            };
            Ok((
                StatusCode::ACCEPTED,
                [
                    (header::LOCATION, job.links.own.clone()),
                    (header::RETRY_AFTER, "1".to_owned()),
                ],
                Json(prefix.linked(job)),
            )
                .into_response())
        }
        Submitted::KeyReused => Err(Problem::invalid(
            "this Idempotency-Key came with another body before",
        )),
        Submitted::Overtaken(faults) => Err(faults.into()),
        Submitted::QueueFull => Err(too_many(
            limits.queue.unfinished,
            "queued or running jobs (--max-queued-jobs)",
        )),
        Submitted::TooManyWaiting => Err(too_many(
            limits.queue.waiting,
            "jobs that wait for others (--max-waiting-jobs)",
        )),
    }
}

/// What is not JSON at all is a 400.
pub(super) fn refusal(faults: Faults, body: &[u8]) -> Problem {
    let is_unplaced = faults.listed.iter().any(|fault| fault.line.is_some());
    match is_unplaced && serde_json::from_slice::<IgnoredAny>(body).is_err() {
        true => {
            Problem::new(StatusCode::BAD_REQUEST, faults.to_string()).with_errors(faults.listed)
        }
        false => faults.into(),
    }
}

fn too_many(limit: u32, what: &str) -> Problem {
    let detail = format!("the workspace is at its limit of {limit} {what}");
    Problem::new(StatusCode::TOO_MANY_REQUESTS, detail).retry_after(5)
}

/// Quoted or bare.
fn idempotency_key(headers: &HeaderMap) -> Answer<Option<String>> {
    let Some(value) = headers.get("idempotency-key") else {
        return Ok(None);
    };
    let text = value.to_str().unwrap_or_default().trim();
    let key = text
        .strip_prefix('"')
        .and_then(|rest| rest.strip_suffix('"'))
        .unwrap_or(text);
    match key.len() {
        1..=LONGEST_IDEMPOTENCY_KEY => Ok(Some(key.to_owned())),
        _ => Err(Problem::invalid(format!(
            "Idempotency-Key must have 1 to {LONGEST_IDEMPOTENCY_KEY} printable ASCII characters"
        ))),
    }
}

impl Service {
    async fn check(&self, caller: &Caller, submission: &Submission) -> Answer<Prepared> {
        if let Some(url) = &submission.request.callback_url {
            listed_address(url, &self.settings.callback_hosts)
                .map_err(|detail| Faults::at("callback_url", detail))?;
        }
        let limits = self.settings.limits;
        let terms = Terms {
            job: limits.job,
            json_depth: limits.json_depth,
        };
        Ok(self
            .store
            .prepare(&caller.workspace, &submission.request, &[], terms)
            .await??)
    }
}
