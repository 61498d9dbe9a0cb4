//! The flags of the limits.

use std::time::Duration;

use clap::{Args, value_parser};

use crate::frame::JobLimits;
use crate::http::RequestLimits;
use crate::ingest;
use crate::store::QueueLimits;

const DEFAULT: RequestLimits = RequestLimits::DEFAULT;

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub struct FileLimitFlags {
    /// The largest size of one file once it is unzipped or laid out as cells.
    #[arg(long, env = "DEWITT_MAX_UNPACKED_BYTES", value_name = "BYTES", default_value_t = DEFAULT.files.unpacked_bytes)]
    max_unpacked_bytes: u64,
    /// The most rows in one dataset.
    #[arg(long, env = "DEWITT_MAX_ROWS", value_name = "N", default_value_t = DEFAULT.files.rows)]
    max_rows: u64,
}

impl FileLimitFlags {
    pub fn limits(&self) -> ingest::Limits {
        ingest::Limits {
            unpacked_bytes: self.max_unpacked_bytes,
            rows: self.max_rows,
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub struct JobLimitFlags {
    #[command(flatten)]
    pub files: FileLimitFlags,
    /// The deepest nesting of a job's request.
    #[arg(long, env = "DEWITT_MAX_JSON_DEPTH", value_name = "N", default_value_t = DEFAULT.json_depth as u8, value_parser = value_parser!(u8).range(1..=100))]
    pub max_json_depth: u8,
    /// The most scenarios, paths or refits in one job.
    #[arg(long, env = "DEWITT_MAX_SCENARIOS", value_name = "N", default_value_t = DEFAULT.job.scenarios)]
    max_scenarios: u64,
    /// A job's estimated work on one core.
    #[arg(long, env = "DEWITT_MAX_JOB_SECONDS", value_name = "SECONDS", default_value_t = DEFAULT.job.seconds)]
    max_job_seconds: u64,
    /// A job's estimated memory.
    #[arg(long, env = "DEWITT_MAX_JOB_BYTES", value_name = "BYTES", default_value_t = DEFAULT.job.bytes)]
    max_job_bytes: u64,
}

impl JobLimitFlags {
    pub fn limits(&self) -> JobLimits {
        JobLimits {
            scenarios: self.max_scenarios,
            seconds: self.max_job_seconds,
            bytes: self.max_job_bytes,
        }
    }
}

#[derive(Args)]
#[command(next_help_heading = "Limits")]
pub struct RequestLimitFlags {
    /// The body of an upload.
    #[arg(long, env = "DEWITT_MAX_UPLOAD_BYTES", value_name = "BYTES", default_value_t = DEFAULT.upload_bytes)]
    max_upload_bytes: u64,
    /// The body of a job's request.
    #[arg(long, env = "DEWITT_MAX_REQUEST_BYTES", value_name = "BYTES", default_value_t = DEFAULT.request_bytes)]
    max_request_bytes: u64,
    #[command(flatten)]
    job: JobLimitFlags,
    /// The most jobs that may be queued or running in one workspace.
    #[arg(long, env = "DEWITT_MAX_QUEUED_JOBS", value_name = "N", default_value_t = DEFAULT.queue.unfinished)]
    max_queued_jobs: u32,
    /// The most jobs that may wait for other jobs in one workspace.
    #[arg(long, env = "DEWITT_MAX_WAITING_JOBS", value_name = "N", default_value_t = DEFAULT.queue.waiting)]
    max_waiting_jobs: u32,
    /// The most connections that may be open. Further ones wait.
    #[arg(long, env = "DEWITT_MAX_CONNECTIONS", value_name = "N", default_value_t = DEFAULT.connections as u32, value_parser = value_parser!(u32).range(1..))]
    max_connections: u32,
    /// How long a client may send or take nothing. Keep it above your load balancer's idle timeout.
    #[arg(long, env = "DEWITT_CLIENT_TIMEOUT_SECONDS", value_name = "SECONDS", default_value_t = DEFAULT.client_timeout.as_secs() as u16, value_parser = value_parser!(u16).range(1..))]
    client_timeout_seconds: u16,
}

impl RequestLimitFlags {
    pub fn limits(&self) -> RequestLimits {
        RequestLimits {
            upload_bytes: self.max_upload_bytes,
            request_bytes: self.max_request_bytes,
            json_depth: self.job.max_json_depth.into(),
            queue: QueueLimits {
                unfinished: self.max_queued_jobs,
                waiting: self.max_waiting_jobs,
            },
            connections: self.max_connections as usize,
            client_timeout: Duration::from_secs(self.client_timeout_seconds.into()),
            files: self.job.files.limits(),
            job: self.job.limits(),
        }
    }
}
