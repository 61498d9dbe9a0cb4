//! Brings a database up to this build's schema.

use pgmq::PGMQueueExt;
use sqlx::migrate::{MigrateError, Migrator};
use sqlx::{ConnectOptions, Connection};

use super::queue::QUEUE;
use super::{DatabaseAddress, Store, StoreError, Stored};
use crate::jobs::frame::ENGINE_VERSION;

static MIGRATOR: Migrator = sqlx::migrate!();

pub async fn apply(address: &DatabaseAddress, queue: &PGMQueueExt) -> Stored<()> {
    // Processes that start together take turns. The lock ends with this connection.
    let mut connection = address.connect().await?;
    sqlx::raw_sql(
        "SET client_min_messages = warning; SELECT pg_advisory_lock(hashtext('dewitt migrations'))",
    )
    .execute(&mut connection)
    .await?;
    MIGRATOR.run_direct(None, &mut connection, false).await.map_err(|error| match error {
        MigrateError::VersionMissing(version) => StoreError::Newer(format!(
            "the database has a newer schema (migration {version}) than dewitt {ENGINE_VERSION} knows: upgrade dewitt"
        )),
        MigrateError::Execute(error) | MigrateError::ExecuteMigration(error, _) => error.into(),
        other => StoreError::damaged(other),
    })?;
    queue.install_sql_from_embedded().await?;
    // Creating a queue locks its table even where it exists, which would stall running workers.
    let exists = sqlx::query("SELECT 1 FROM pgmq.meta WHERE queue_name = $1").bind(&*QUEUE);
    if exists.fetch_optional(&mut connection).await?.is_none() {
        queue.create_with_cxn(&QUEUE, &mut connection).await?;
    }
    Ok(connection.close().await?)
}

impl Store {
    /// Whether the database answers and has all of this build's migrations.
    pub async fn is_ready(&self) -> Stored<bool> {
        let applied: Option<i64> =
            sqlx::query_scalar("SELECT max(version) FROM _sqlx_migrations WHERE success")
                .fetch_one(&self.pool)
                .await?;
        Ok(applied >= MIGRATOR.iter().map(|migration| migration.version).max())
    }
}
