//! Brings a database up to this build's schema.

use sqlx::migrate::{MigrateError, Migrator};
use sqlx::{Executor, PgConnection};

use super::{Store, StoreError, Stored, queue_schema};
use crate::frame::ENGINE_VERSION;

static MIGRATOR: Migrator = sqlx::migrate!();

impl Store {
    /// Where nothing is missing it only reads, so it waits neither for a backup nor for another process.
    pub(super) async fn migrate(&self, connection: &mut PgConnection) -> Stored<()> {
        let applied = applied_migrations(connection).await?;
        check_encoding(connection, applied.is_empty()).await?;
        let known = MIGRATOR
            .iter()
            .map(|migration| (migration.version, migration.checksum.to_vec()));
        if known.eq(applied) && queue_schema::is_complete(connection).await? {
            return Ok(());
        }
        // Processes that start together take turns. The lock ends with this connection.
        connection
            .execute(
                "SET client_min_messages = warning; SELECT pg_advisory_lock(hashtext('dewitt migrations'))",
            )
            .await?;
        // Someone else's pgmq may rule the database out, which is best found before anything is made in it.
        queue_schema::install(connection, &self.queue).await?;
        MIGRATOR.run_direct(None, &mut *connection, false).await.map_err(|error| match error {
            MigrateError::VersionMissing(version) => StoreError::Newer(format!(
                "the database has a newer schema (migration {version}) than dewitt {ENGINE_VERSION} knows: upgrade dewitt"
            )),
            MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _) => error.into(),
            other => StoreError::damaged(other),
        })?;
        queue_schema::create_queue(connection, &self.queue).await
    }

    /// Whether the database answers and has all of this build's migrations.
    pub async fn is_ready(&self) -> Stored<bool> {
        let applied: Option<i64> =
            sqlx::query_scalar("SELECT max(version) FROM _sqlx_migrations WHERE success")
                .fetch_one(&self.pool)
                .await?;
        Ok(applied >= MIGRATOR.iter().map(|migration| migration.version).max())
    }
}

/// Each one's version and checksum.
async fn applied_migrations(connection: &mut PgConnection) -> Stored<Vec<(i64, Vec<u8>)>> {
    let exists = sqlx::query_scalar("SELECT to_regclass('_sqlx_migrations') IS NOT NULL");
    if !exists.fetch_one(&mut *connection).await? {
        return Ok(Vec::new());
    }
    let select = "SELECT version, checksum FROM _sqlx_migrations WHERE success ORDER BY version";
    Ok(sqlx::query_as(select).fetch_all(connection).await?)
}

/// A database that is in use already stays open, whatever its encoding.
async fn check_encoding(connection: &mut PgConnection, is_new: bool) -> Stored<()> {
    let encoding: String = sqlx::query_scalar("SELECT current_setting('server_encoding')")
        .fetch_one(connection)
        .await?;
    // SQL_ASCII stores any bytes as they come.
    if matches!(encoding.as_str(), "UTF8" | "SQL_ASCII") {
        return Ok(());
    }
    let fault = format!(
        "the database's encoding is {encoding}, which cannot hold every name and label. Make one with \
         CREATE DATABASE dewitt TEMPLATE template0 ENCODING 'UTF8' LOCALE 'C'"
    );
    if is_new {
        return Err(StoreError::Unsuitable(fault));
    }
    tracing::warn!("{fault}, and restore a backup into it");
    Ok(())
}
