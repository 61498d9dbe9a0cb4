//! Opens connections to the database, each set up as dewitt's SQL expects.

use std::io;
use std::time::Duration;

use sqlx::postgres::{PgPoolOptions, PgSslMode};
use sqlx::{ConnectOptions, Connection, Executor, PgConnection, PgPool, Row};

use super::DatabaseAddress;

/// How long a request or a task waits for a connection.
const LONGEST_ACQUISITION: Duration = Duration::from_secs(3);

impl DatabaseAddress {
    /// A first connection, which settles whether `sslmode=allow` needs TLS.
    pub(super) async fn connect(&mut self) -> sqlx::Result<PgConnection> {
        const NOT_AUTHORISED: &str = "28000";
        let limit = self.connect_timeout;
        let connecting = async {
            let mut connection = match self.options.connect().await {
                Err(sqlx::Error::Database(error))
                    if matches!(self.options.get_ssl_mode(), PgSslMode::Allow)
                        && error.code().as_deref() == Some(NOT_AUTHORISED) =>
                {
                    self.options = self.options.clone().ssl_mode(PgSslMode::Prefer);
                    self.options.connect().await?
                }
                outcome => outcome?,
            };
            set_up(&mut connection, self.needs_primary).await?;
            Ok(connection)
        };
        tokio::time::timeout(limit, connecting).await.map_err(|_| {
            let detail = format!("no answer in {} s (connect_timeout)", limit.as_secs());
            io::Error::new(io::ErrorKind::TimedOut, detail)
        })?
    }

    /// It connects when it is first used.
    pub(super) fn pool(&self, connections: u32) -> PgPool {
        let needs_primary = self.needs_primary;
        PgPoolOptions::new()
            .max_connections(connections)
            .acquire_timeout(LONGEST_ACQUISITION.min(self.connect_timeout))
            // A test before every query would double the cost of a poll, so only a connection that has rested gets one.
            .test_before_acquire(false)
            .before_acquire(|connection, use_of| {
                Box::pin(async move {
                    Ok(use_of.idle_for < Duration::from_millis(20)
                        || connection.ping().await.is_ok())
                })
            })
            .after_connect(move |connection, _| Box::pin(set_up(connection, needs_primary)))
            .connect_lazy_with(self.options.clone())
    }
}

/// By statements, since a pooler refuses settings in the opening message.
async fn set_up(connection: &mut PgConnection, needs_primary: bool) -> sqlx::Result<()> {
    // A process that is paused inside a transaction must not keep its locks. And the SQL is written for read
    // committed, where a statement that has waited for a lock sees what the holder wrote.
    connection
        .execute(
            "SET idle_in_transaction_session_timeout = '15s';
             SET default_transaction_isolation = 'read committed'",
        )
        .await?;
    if needs_primary {
        let row = connection.fetch_one("SHOW transaction_read_only").await?;
        if row.try_get::<&str, _>(0)? == "on" {
            let detail = "the server is read-only, which target_session_attrs rules out";
            return Err(io::Error::other(detail).into());
        }
    }
    Ok(())
}
