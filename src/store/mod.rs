//! All SQL, the migrations, the queue and the embedded cluster.

mod address;
mod audit;
mod cache;
mod callbacks;
mod datasets;
pub mod embedded;
mod endings;
mod error;
mod jobs;
mod keys;
mod library;
mod lock_waits;
mod migrations;
mod outputs;
mod page;
mod parts;
mod polls;
mod queue;
mod queue_schema;
mod sessions;
mod signals;
mod statistics;
mod submission;
mod tasks;
mod upkeep;

use std::sync::Arc;

use pgmq::PGMQueueExt;
use sqlx::{Connection, PgPool};

pub use self::address::DatabaseAddress;
pub use self::audit::{Action, AuditEntry};
pub use self::cache::Cache;
pub use self::callbacks::{Callback, CallbackStatus, Delivery};
pub use self::datasets::{NewDataset, PackedFiles, StoredDataset};
pub use self::error::{StoreError, Stored};
pub use self::jobs::{Job, JobError, JobFilter, JobLinks, Progress, Status};
pub use self::keys::{ApiKey, Caller, DEFAULT_WORKSPACE, key_digest};
pub use self::library::{Prepared, Terms};
pub use self::outputs::{Contents, PackedOutput};
pub use self::page::{Page, Paging};
pub use self::parts::Packed;
pub use self::queue::{Lease, Step};
pub use self::signals::{JobWatch, Signals};
pub use self::statistics::{Statistics, TASK_BUCKETS};
pub use self::submission::{QueueLimits, Submission, Submitted};
pub use self::tasks::{Assignment, Outcome};
use crate::dataset::Dataset;

/// The encoding of stored datasets, requests and results. A build opens its own and every earlier one.
pub const FORMAT: i16 = 2;

#[derive(Clone, Copy, Debug)]
pub struct StoreSettings {
    pub connections: u32,
    /// The memory for parsed datasets. A worker has as much again for plans.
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
    pub async fn open(mut address: DatabaseAddress, settings: StoreSettings) -> Stored<Self> {
        let mut connection = address.connect().await?;
        let pool = address.pool(settings.connections.max(2));
        let store = Self {
            polls: polls::Polls::start(pool.clone()),
            queue: PGMQueueExt::new_with_pool(pool.clone()).await,
            pool,
            datasets: Arc::new(Cache::new(settings.cache_bytes)),
            // It is there before the migrations, so that their waits for locks are logged too.
            signals: Signals::listen(address.pool(1)),
            settings,
        };
        store.migrate(&mut connection).await?;
        connection.close().await?;
        Ok(store)
    }
}

/// Runs work that would hold up the runtime on the blocking pool.
async fn unblock<T: Send + 'static>(
    work: impl FnOnce() -> Stored<T> + Send + 'static,
) -> Stored<T> {
    tokio::task::spawn_blocking(work)
        .await
        .map_err(StoreError::damaged)?
}
