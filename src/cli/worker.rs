//! `dewitt worker`, and the flags of any worker.

use clap::{Args, value_parser};

use super::callbacks::CallbackFlags;
use super::database::{ServerFlags, StoreFlags, open_patiently};
use super::{Outcome, stop_signal};
use crate::frame::ENGINE_VERSION;
use crate::jobs::KINDS;
use crate::worker::{self, WorkerSettings};

pub const DEFAULT_LEASE_SECONDS: u16 = 10;

#[derive(Args)]
pub struct Threads {
    /// The number of threads that compute. The default is one for each core.
    #[arg(long, env = "DEWITT_THREADS", value_name = "N", value_parser = value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
}

impl Threads {
    pub fn count(&self) -> usize {
        self.threads.map_or_else(
            || std::thread::available_parallelism().map_or(1, usize::from),
            usize::from,
        )
    }
}

#[derive(Args)]
#[command(next_help_heading = "Worker")]
pub struct WorkerFlags {
    #[command(flatten)]
    threads: Threads,
    /// How long a silent worker keeps its task before another takes it.
    #[arg(long, env = "DEWITT_LEASE_SECONDS", value_name = "SECONDS", default_value_t = DEFAULT_LEASE_SECONDS, value_parser = value_parser!(u16).range(1..))]
    lease_seconds: u16,
    /// Deletes jobs this long after they finish, unless they are held. The default is never.
    #[arg(long, env = "DEWITT_KEEP_DAYS", value_name = "DAYS", value_parser = value_parser!(u16).range(1..))]
    keep_days: Option<u16>,
}

impl WorkerFlags {
    pub fn settings(&self) -> WorkerSettings {
        WorkerSettings {
            threads: self.threads.count(),
            lease_seconds: self.lease_seconds,
            keep_days: self.keep_days,
            kinds: KINDS,
        }
    }
}

#[derive(Args)]
#[command(
    after_help = "Example:\n  DATABASE_URL=postgres://dewitt@db/dewitt dewitt worker --threads 8"
)]
pub struct Worker {
    #[command(flatten)]
    server: ServerFlags,
    #[command(flatten)]
    store: StoreFlags,
    #[command(flatten)]
    worker: WorkerFlags,
    #[command(flatten)]
    callbacks: CallbackFlags,
}

impl Worker {
    pub async fn perform(self) -> Outcome {
        let address = self.server.address()?.ok_or(
            "a worker needs --database-url. `dewitt serve` logs that of its embedded database",
        )?;
        let (stop, settings) = (stop_signal()?, self.worker.settings());
        let courier = self.callbacks.courier()?;
        let Some(store) = stop
            .run_until_cancelled(open_patiently(address, self.store.settings()))
            .await
            .transpose()?
        else {
            return Ok(());
        };
        tracing::info!(
            version = ENGINE_VERSION,
            threads = settings.threads,
            "working"
        );
        if let Some(courier) = courier {
            tokio::spawn(courier.run(store.clone(), stop.clone()));
        }
        worker::run(store, settings, stop).await;
        Ok(())
    }
}
