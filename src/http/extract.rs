//! Parts of a request as handlers take them.

use std::time::Duration;

use axum::extract::{FromRequestParts, Query};
use axum::http::request::Parts;
use serde::de::DeserializeOwned;
use tokio::time::Instant;
use uuid::Uuid;

use super::{Answer, Problem, Service};
use crate::store::{Caller, Job, Paging};

const LONGEST_WAIT: u64 = 600;
const DEFAULT_PAGE: u16 = 100;
const LARGEST_PAGE: u16 = 1_000;

/// The query string. A parameter that is unknown or malformed is a 422 that names it.
pub struct Parameters<T>(pub T);

impl<T: DeserializeOwned, S: Sync> FromRequestParts<S> for Parameters<T> {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Answer<Self> {
        if parts.uri.query().is_some_and(|query| query.contains("%00")) {
            return Err(Problem::invalid(
                "a query parameter may not hold the character NUL",
            ));
        }
        let Query(parameters) = Query::try_from_uri(&parts.uri).map_err(|rejection| {
            Problem::invalid(
                rejection
                    .body_text()
                    .replace("Failed to deserialize query string: ", "in the query, "),
            )
        })?;
        Ok(Self(parameters))
    }
}

pub fn paging(limit: Option<u16>, after: Option<Uuid>) -> Answer<Paging> {
    match limit.unwrap_or(DEFAULT_PAGE) {
        limit @ 1..=LARGEST_PAGE => Ok(Paging { limit, after }),
        limit => Err(Problem::invalid(format!(
            "limit is {limit}, but must be from 1 to {LARGEST_PAGE}"
        ))),
    }
}

pub fn job_id(text: &str) -> Answer<Uuid> {
    text.parse()
        .map_err(|_| Problem::not_found(format!("there is no job {text:?}")))
}

/// `Prefer: wait=SECONDS` (RFC 7240). As the RFC asks, a preference that cannot be read is passed over.
#[derive(Clone, Copy, Default)]
pub struct Wait(Duration);

impl Wait {
    pub fn is_asked(self) -> bool {
        !self.0.is_zero()
    }
}

impl<S: Sync> FromRequestParts<S> for Wait {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Answer<Self> {
        let preferences = parts
            .headers
            .get_all("prefer")
            .into_iter()
            .filter_map(|value| value.to_str().ok());
        let seconds = preferences
            .flat_map(|list| list.split([',', ';']))
            .find_map(|preference| {
                let (name, value) = preference.split_once('=')?;
                name.trim()
                    .eq_ignore_ascii_case("wait")
                    .then(|| value.trim().trim_matches('"').parse::<u64>().ok())?
            });
        Ok(Self(Duration::from_secs(
            seconds.unwrap_or(0).min(LONGEST_WAIT),
        )))
    }
}

impl Service {
    /// The job once it is finished, the wait is over or the service is stopping.
    pub(super) async fn awaited_job(
        &self,
        caller: &Caller,
        id: Uuid,
        Wait(wait): Wait,
    ) -> Answer<Job> {
        if wait.is_zero() {
            return Ok(self.store.job(&caller.workspace, id).await?);
        }
        let (deadline, mut watch) = (Instant::now() + wait, self.store.signals.watch(id));
        loop {
            let job = self.store.job(&caller.workspace, id).await?;
            if job.status.is_final() || Instant::now() >= deadline || self.stop.is_cancelled() {
                return Ok(job);
            }
            self.stop
                .run_until_cancelled(tokio::time::timeout_at(deadline, watch.changed()))
                .await;
        }
    }
}
