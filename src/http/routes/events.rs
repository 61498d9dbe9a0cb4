//! A job's changes as server-sent events.

use axum::Extension;
use axum::extract::{Path, State};
use axum::http::HeaderMap;
use axum::response::IntoResponse;
use axum::response::sse::{Event, KeepAlive, Sse};
use futures_util::stream;

use crate::http::extract::job_id;
use crate::http::{Answer, PathPrefix, Shared};
use crate::store::{Caller, Job, JobWatch};

/// One server-sent event.
#[derive(utoipa::ToSchema)]
#[expect(dead_code, reason = "it only describes the stream")]
struct JobEvent {
    /// The job, as JSON.
    data: String,
}

/// Follow a job: each event's data is the job, at once and then on every change, until it is finished.
#[utoipa::path(get, path = "/v1/jobs/{id}/events", tag = "jobs", params(("id" = uuid::Uuid, Path)), responses(
    (status = 200, description = "Server-sent events.", body = JobEvent, content_type = "text/event-stream"),
    (status = 404, description = "There is no such job."),
))]
pub async fn get_job_events(
    State(service): State<Shared>,
    Extension(caller): Extension<Caller>,
    Extension(prefix): Extension<PathPrefix>,
    Path(id): Path<String>,
    headers: HeaderMap,
) -> Answer<impl IntoResponse> {
    let id = job_id(&id)?;
    let watch = service.store.signals.watch(id);
    let job = service.store.job(&caller.workspace, id).await?;
    let events = stream::unfold(
        Follower {
            service,
            headers,
            prefix,
            watch,
            job,
            is_sent: false,
        },
        |mut follower| async {
            follower.advance().await?;
            let job = follower.prefix.linked(follower.job.clone());
            Some((Event::default().json_data(job), follower))
        },
    );
    // The header keeps nginx from holding events back.
    Ok((
        [("x-accel-buffering", "no")],
        Sse::new(events).keep_alive(KeepAlive::default()),
    ))
}

struct Follower {
    service: Shared,
    headers: HeaderMap,
    prefix: PathPrefix,
    watch: JobWatch,
    job: Job,
    is_sent: bool,
}

impl Follower {
    /// Waits until `job` is one that has not been sent. `None` ends the stream.
    async fn advance(&mut self) -> Option<()> {
        while self.is_sent {
            if self.job.status.is_final() {
                return None;
            }
            self.service
                .stop
                .run_until_cancelled(self.watch.changed())
                .await?;
            match self.current().await {
                Ok(job) => (self.is_sent, self.job) = (job == self.job, job),
                Err(problem) if problem.is_passing() => {}
                Err(_) => return None,
            }
        }
        self.is_sent = true;
        Some(())
    }

    /// The key is checked each time, so that revoking it ends its streams.
    async fn current(&self) -> Answer<Job> {
        let caller = self.service.identify(&self.headers).await?;
        Ok(self
            .service
            .store
            .job(&caller.workspace, self.job.id)
            .await?)
    }
}
