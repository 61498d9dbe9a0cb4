//! Reads a request's body within its limits of size and time.

use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::http::StatusCode;
use bytes::Bytes;
use http_body_util::BodyExt;
use tokio::time::{Instant, timeout_at};

use super::{Answer, Problem, Service};

/// Past the first timeout, a body must arrive at this many bytes a second on average.
const SLOWEST_RATE: u64 = 1_000;

impl Service {
    pub(super) async fn read_body(&self, mut body: Body, limit: u64, flag: &str) -> Answer<Bytes> {
        let too_large = || {
            Problem::new(
                StatusCode::PAYLOAD_TOO_LARGE,
                format!("the body is past the limit of {limit} bytes ({flag})"),
            )
        };
        if body.size_hint().lower() > limit {
            return Err(too_large());
        }
        let (patience, started, mut bytes) = (
            self.settings.limits.client_timeout,
            Instant::now(),
            Vec::new(),
        );
        loop {
            let earned = started + Duration::from_secs(bytes.len() as u64 / SLOWEST_RATE);
            let arrival = timeout_at(earned.min(Instant::now()) + patience, body.frame())
                .await
                .map_err(|_| {
                    let detail = format!(
                        "the body came too slowly for the limit of {} s (--client-timeout-seconds)",
                        patience.as_secs()
                    );
                    Problem::new(StatusCode::REQUEST_TIMEOUT, detail)
                })?;
            let Some(frame) = arrival else {
                return Ok(bytes.into());
            };
            let frame = frame.map_err(|_| {
                Problem::new(
                    StatusCode::BAD_REQUEST,
                    "the body was cut short; nothing is stored",
                )
            })?;
            let data = frame.into_data().unwrap_or_default();
            if (bytes.len() + data.len()) as u64 > limit {
                return Err(too_large());
            }
            bytes.extend_from_slice(&data);
        }
    }
}
