//! What the operator chooses for the API.

use std::time::Duration;

use axum::http::HeaderValue;

use super::PathPrefix;
use crate::frame::{DEFAULT_JSON_DEPTH, JobLimits};
use crate::ingest;
use crate::store::QueueLimits;
use crate::worker::CallbackHost;

pub struct HttpSettings {
    /// Only a service on a loopback address can be open.
    pub is_loopback: bool,
    /// The SHA-256 of `DEWITT_API_KEY`.
    pub environment_key: Option<[u8; 32]>,
    pub cors_origins: Vec<HeaderValue>,
    /// `None` leaves it to each request's `X-Forwarded-Prefix`.
    pub path_prefix: Option<PathPrefix>,
    /// The hosts that a `callback_url` may name. With none, callbacks are refused.
    pub callback_hosts: Vec<CallbackHost>,
    pub limits: RequestLimits,
}

#[derive(Clone, Copy, Debug)]
pub struct RequestLimits {
    pub upload_bytes: u64,
    /// The largest size of a job's request.
    pub request_bytes: u64,
    pub json_depth: usize,
    pub queue: QueueLimits,
    pub connections: usize,
    /// How long a client may send or take nothing.
    pub client_timeout: Duration,
    pub files: ingest::Limits,
    pub job: JobLimits,
}

impl RequestLimits {
    pub const DEFAULT: Self = Self {
        upload_bytes: 1_000_000_000,
        request_bytes: 100_000_000,
        json_depth: DEFAULT_JSON_DEPTH,
        queue: QueueLimits {
            unfinished: 10_000,
            waiting: 1_000,
        },
        connections: 4_000,
        // A load balancer keeps an idle connection for 60 s, and answers 502 if it reuses one as it closes.
        client_timeout: Duration::from_secs(75),
        files: ingest::Limits::DEFAULT,
        job: JobLimits::DEFAULT,
    };
}
