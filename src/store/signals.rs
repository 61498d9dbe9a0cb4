//! PostgreSQL's notifications, handed on within the process. They only cut waits short: every waiter also polls.

use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Weak};
use std::time::Duration;

use sqlx::PgPool;
use sqlx::postgres::PgListener;
use tokio::sync::{Notify, broadcast};
use tokio::time::{Instant, MissedTickBehavior, interval_at};
use uuid::Uuid;

use super::lock_waits::{self, LockWaits};

pub(super) const TASKS_CHANNEL: &str = "dewitt_tasks";
pub(super) const CALLBACKS_CHANNEL: &str = "dewitt_callbacks";
const JOBS_CHANNEL: &str = "dewitt_jobs";
const KEYS_CHANNEL: &str = "dewitt_keys";
const POLL: Duration = Duration::from_secs(1);

pub struct Signals {
    tasks: Notify,
    callbacks: Notify,
    jobs: broadcast::Sender<Uuid>,
    key_changes: AtomicU64,
}

/// Made before a job is read, so that no change after the reading is missed.
pub struct JobWatch {
    id: Uuid,
    changes: broadcast::Receiver<Uuid>,
}

impl Signals {
    pub(super) fn listen(pool: PgPool) -> Arc<Self> {
        let signals = Arc::new(Self {
            tasks: Notify::new(),
            callbacks: Notify::new(),
            jobs: broadcast::channel(1024).0,
            key_changes: AtomicU64::new(0),
        });
        let weak = Arc::downgrade(&signals);
        tokio::spawn(async move {
            while let Err(error) = Self::relay(&pool, &weak).await {
                tracing::debug!(%error, "notifications are interrupted");
                tokio::time::sleep(POLL / 2).await;
            }
        });
        signals
    }

    async fn relay(pool: &PgPool, signals: &Weak<Self>) -> sqlx::Result<()> {
        if signals.strong_count() == 0 {
            return Ok(());
        }
        let mut listener = PgListener::connect_with(pool).await?;
        listener
            .listen_all([TASKS_CHANNEL, CALLBACKS_CHANNEL, JOBS_CHANNEL, KEYS_CHANNEL])
            .await?;
        let mut waits = LockWaits::default();
        let mut looks = interval_at(Instant::now() + lock_waits::INTERVAL, lock_waits::INTERVAL);
        looks.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            let notice = tokio::select! {
                notice = listener.recv() => Some(notice?),
                _ = looks.tick() => None,
            };
            let Some(signals) = signals.upgrade() else {
                return Ok(());
            };
            let Some(notice) = notice else {
                // This is the one connection that is free when all the others wait.
                match waits.report(&mut listener).await {
                    // An operator may have closed the server's statistics, which must not cost the notifications.
                    Ok(()) | Err(sqlx::Error::Database(_)) => continue,
                    Err(error) => return Err(error),
                }
            };
            match (notice.channel(), notice.payload().parse()) {
                (TASKS_CHANNEL, _) => signals.tasks.notify_one(),
                (CALLBACKS_CHANNEL, _) => signals.callbacks.notify_one(),
                (JOBS_CHANNEL, Ok(id)) => _ = signals.jobs.send(id),
                _ => _ = signals.key_changes.fetch_add(1, Ordering::Relaxed),
            }
        }
    }

    /// Returns when the queue may have a task.
    pub async fn task_sent(&self) {
        _ = tokio::time::timeout(POLL / 2, self.tasks.notified()).await;
    }

    /// Returns when a callback may be due.
    pub async fn callback_sent(&self) {
        _ = tokio::time::timeout(POLL / 2, self.callbacks.notified()).await;
    }

    pub fn watch(&self, id: Uuid) -> JobWatch {
        JobWatch {
            id,
            changes: self.jobs.subscribe(),
        }
    }

    /// Rises whenever a key is made or revoked.
    pub fn key_changes(&self) -> u64 {
        self.key_changes.load(Ordering::Relaxed)
    }
}

impl JobWatch {
    /// Returns when the job may have changed.
    pub async fn changed(&mut self) {
        let own_change = async { while self.changes.recv().await.is_ok_and(|id| id != self.id) {} };
        _ = tokio::time::timeout(POLL, own_change).await;
    }
}
