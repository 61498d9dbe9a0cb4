//! All SQL, the migrations, the queue and the embedded cluster.

mod audit;
mod cache;
mod datasets;
pub mod embedded;
mod error;
mod jobs;
mod keys;
mod migrations;
mod outputs;
mod page;
mod parts;
mod polls;
mod queue;
mod signals;
mod statistics;
mod submission;
mod tasks;
mod upkeep;

use std::sync::Arc;
use std::time::Duration;

use pgmq::PGMQueueExt;
pub use sqlx::postgres::PgConnectOptions as DatabaseAddress;
use sqlx::postgres::PgPoolOptions;
use sqlx::{ConnectOptions, Connection, PgPool};

pub use self::audit::{Action, AuditEntry};
pub use self::cache::Cache;
pub use self::datasets::{NewDataset, PackedFiles, StoredDataset};
pub use self::error::{StoreError, Stored};
pub use self::jobs::{Job, JobError, JobFilter, JobLinks, Progress, Status};
pub use self::keys::{ApiKey, Caller, DEFAULT_WORKSPACE, key_digest};
pub use self::outputs::{Contents, PackedOutput};
pub use self::page::{Page, Paging};
pub use self::parts::Packed;
pub use self::queue::{Lease, Step};
pub use self::signals::{JobWatch, Signals};
pub use self::statistics::{Statistics, TASK_BUCKETS};
pub use self::submission::{Submission, Submitted};
pub use self::tasks::{Assignment, Outcome};
use crate::dataset::Dataset;

/// The encoding of stored datasets, requests and results. A build opens its own and every earlier one.
pub const FORMAT: i16 = 2;

#[derive(Clone, Copy, Debug)]
pub struct StoreSettings {
    pub connections: u32,
    /// For parsed datasets. A worker has as much again for plans.
    pub cache_bytes: usize,
}

impl StoreSettings {
    pub const DEFAULT: Self = Self {
        connections: 10,
        cache_bytes: 500_000_000,
    };
}

#[derive(Clone)]
pub struct Store {
    pool: PgPool,
    queue: PGMQueueExt,
    polls: polls::Polls,
    datasets: Arc<Cache<Dataset>>,
    pub signals: Arc<Signals>,
    pub settings: StoreSettings,
}

impl Store {
    /// Connects and applies the migrations.
    pub async fn open(address: DatabaseAddress, settings: StoreSettings) -> Stored<Self> {
        let address = address
            .application_name("dewitt")
            .disable_statement_logging();
        let pool = pool_options()
            .max_connections(settings.connections.max(2))
            .connect_lazy_with(address.clone());
        let queue = PGMQueueExt::new_with_pool(pool.clone()).await;
        migrations::apply(&address, &queue).await?;
        let signals = Signals::listen(pool_options().max_connections(1).connect_lazy_with(address));
        Ok(Self {
            polls: polls::Polls::start(pool.clone()),
            pool,
            queue,
            datasets: Arc::new(Cache::new(settings.cache_bytes)),
            signals,
            settings,
        })
    }
}

fn pool_options() -> PgPoolOptions {
    PgPoolOptions::new()
        .acquire_timeout(Duration::from_secs(3))
        // A test before every query would double the cost of a poll, so only a connection that has rested gets one.
        .test_before_acquire(false)
        .before_acquire(|connection, use_of| {
            Box::pin(async move {
                Ok(use_of.idle_for < Duration::from_millis(20) || connection.ping().await.is_ok())
            })
        })
        // A process that is paused inside a transaction must not keep its locks.
        .after_connect(|connection, _| {
            Box::pin(async move {
                sqlx::query("SET idle_in_transaction_session_timeout = '15s'")
                    .execute(connection)
                    .await
                    .map(drop)
            })
        })
}

/// Runs work that would hold up the runtime on the blocking pool.
async fn unblock<T: Send + 'static>(
    work: impl FnOnce() -> Stored<T> + Send + 'static,
) -> Stored<T> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(StoreError::damaged)?
}
