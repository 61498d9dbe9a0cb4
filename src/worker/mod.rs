//! Takes tasks from the queue and computes them on the blocking pool. It knows no one kind of job.

mod attempt;
mod callbacks;
mod steps;

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;
use tokio::time::sleep;
use tokio_util::sync::CancellationToken;
use tokio_util::task::TaskTracker;

use self::attempt::Attempt;
pub use self::callbacks::{CallbackHost, Courier, listed_address};
use crate::frame::{AnyKind, PlannedJob};
use crate::store::{Cache, Store};

/// After this many expired leases a task fails its job.
const MOST_ATTEMPTS: i32 = 4;
/// From this attempt on a task runs alone, so that one which kills its worker takes no other job down with it.
const LONE_ATTEMPT: i32 = 3;
const PAUSE_AFTER_ERROR: Duration = Duration::from_millis(250);

#[derive(Clone, Copy)]
pub struct WorkerSettings {
    pub threads: usize,
    pub lease_seconds: u16,
    /// Finished jobs are deleted after this many days; `None` keeps them.
    pub keep_days: Option<u16>,
    pub kinds: &'static [&'static dyn AnyKind],
}

struct Worker {
    store: Store,
    settings: WorkerSettings,
    stop: CancellationToken,
    plans: Cache<dyn PlannedJob>,
    /// A long `plan` or `finish` moves here from its thread's slot, so that short jobs do not wait for it.
    overflow: Arc<Semaphore>,
}

/// Works until `stop`, then hands back the tasks in hand.
pub async fn run(store: Store, settings: WorkerSettings, stop: CancellationToken) {
    let (plans, overflow) = (
        Cache::new(store.settings.cache_bytes),
        Arc::new(Semaphore::new(settings.threads + 1)),
    );
    let worker = Arc::new(Worker {
        store,
        settings,
        stop: stop.clone(),
        plans,
        overflow,
    });
    let attempts = TaskTracker::new();
    stop.run_until_cancelled(async {
        tokio::join!(Arc::clone(&worker).take_tasks(&attempts), worker.keep_up())
    })
    .await;
    attempts.close();
    // If the database is away, the leases will expire instead.
    _ = tokio::time::timeout(Duration::from_secs(4), attempts.wait()).await;
}

impl Worker {
    async fn take_tasks(self: Arc<Self>, attempts: &TaskTracker) {
        let slots = Arc::new(Semaphore::new(self.settings.threads));
        let company = Arc::new(tokio::sync::RwLock::new(()));
        let (mut last_workspace, mut is_failing) = (String::new(), false);
        while let Ok(slot) = Arc::clone(&slots).acquire_owned().await {
            // Spawned, so that a task taken at the moment of stopping is still handed back.
            let (worker, after, company, tracker) = (
                Arc::clone(&self),
                last_workspace.clone(),
                Arc::clone(&company),
                attempts.clone(),
            );
            let taking = attempts.spawn(async move {
                let Some(lease) = worker
                    .store
                    .take_task(&after, worker.settings.lease_seconds.into())
                    .await?
                else {
                    return Ok(None);
                };
                let (workspace, is_lone) =
                    (lease.task.workspace.clone(), lease.attempt >= LONE_ATTEMPT);
                let running =
                    tracker.spawn(Attempt::new(worker, lease).run(slot, company, is_lone));
                if is_lone {
                    _ = running.await;
                }
                crate::store::Stored::Ok(Some(workspace))
            });
            let taken = taking.await.unwrap_or(Ok(None));
            match &taken {
                Ok(Some(workspace)) => last_workspace.clone_from(workspace),
                Ok(None) => self.store.signals.task_sent().await,
                Err(error) => {
                    if !is_failing {
                        tracing::warn!(%error, "the queue cannot be read; trying again until it can");
                    }
                    sleep(PAUSE_AFTER_ERROR).await;
                }
            }
            is_failing = taken.is_err();
        }
    }

    async fn keep_up(&self) {
        let lease = Duration::from_secs(self.settings.lease_seconds.into());
        loop {
            match self
                .store
                .adopt_stranded_jobs(3 * lease.max(Duration::from_secs(2)))
                .await
            {
                Ok(0) => {}
                Ok(jobs) => tracing::info!(jobs, "took over the jobs of an older version"),
                Err(error) => tracing::debug!(%error, "upkeep is put off"),
            }
            for outcome in [
                self.store.pass_on_missed_endings().await,
                self.store.fill_headlines().await,
            ] {
                if let Err(error) = outcome {
                    tracing::debug!(%error, "upkeep is put off");
                }
            }
            if let Some(days) = self.settings.keep_days
                && let Err(error) = self.store.expire_jobs(days).await
            {
                tracing::debug!(%error, "expiry is put off");
            }
            sleep(Duration::from_secs(2)).await;
        }
    }
}

#[cfg(test)]
mod tests;
