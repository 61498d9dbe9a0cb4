//! Says in the log when dewitt waits for a lock in the database, and who holds it.

use std::time::Duration;

use chrono::{DateTime, Utc};
use sqlx::PgExecutor;

/// How often to look. Ordinary waits are over long before.
pub(super) const INTERVAL: Duration = Duration::from_secs(2);

#[derive(sqlx::FromRow)]
struct Wait {
    session: i32,
    since: DateTime<Utc>,
    lock: String,
    held_by: Option<String>,
}

/// The waits that have been logged, so that each is logged once.
#[derive(Default)]
pub(super) struct LockWaits(Vec<(i32, DateTime<Utc>)>);

impl LockWaits {
    /// It covers every process with this one's user and application name, and itself takes no lock on a table.
    pub async fn report(&mut self, executor: impl PgExecutor<'_>) -> sqlx::Result<()> {
        let select = sqlx::query_as(
            "SELECT pid AS session, query_start AS since, wait_event AS lock,
                 (SELECT string_agg(format('%s (pid %s)', application_name, pid), ', ')
                  FROM pg_stat_activity WHERE pid = ANY (pg_blocking_pids(waiter.pid))) AS held_by
             FROM pg_stat_activity waiter
             WHERE wait_event_type = 'Lock' AND query_start < now() - interval '1 second'
                 AND datname = current_database() AND usename = session_user
                 AND application_name = current_setting('application_name')",
        );
        let waits: Vec<Wait> = select.fetch_all(executor).await?;
        let key = |wait: &Wait| (wait.session, wait.since);
        for wait in waits.iter().filter(|wait| !self.0.contains(&key(wait))) {
            tracing::warn!(
                session = wait.session,
                lock = wait.lock,
                held_by = wait.held_by,
                "waiting for a lock in the database"
            );
        }
        self.0 = waits.iter().map(key).collect();
        Ok(())
    }
}
