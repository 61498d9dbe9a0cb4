//! Installs pgmq and this version's queue, or shares a pgmq that the database has already.

use pgmq::PGMQueueExt;
use sqlx::PgConnection;

use super::queue::QUEUE;
use super::{StoreError, Stored};

/// What the catalogue says of the schema `pgmq`. pgmq's own way to ask takes an exclusive lock.
#[derive(sqlx::FromRow)]
struct Found {
    is_installed: bool,
    /// Its installer has kept a record, and so can upgrade it.
    is_recorded: bool,
    /// It is 1.10 or later, whose messages have every field that the client reads.
    is_recent: bool,
    is_permitted: bool,
    role: String,
}

async fn look(connection: &mut PgConnection) -> Stored<Found> {
    let select = sqlx::query_as(
        "WITH own AS (
             SELECT c.oid, relname, relnamespace FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
             WHERE nspname = 'pgmq'
         ) SELECT
             EXISTS (SELECT FROM own WHERE relname = 'meta') AS is_installed,
             EXISTS (SELECT FROM own WHERE relname = '__pgmq_migrations') AS is_recorded,
             EXISTS (SELECT FROM own JOIN pg_attribute ON attrelid = own.oid
                     WHERE relname = 'message_record' AND attname = 'last_read_at') AS is_recent,
             EXISTS (SELECT FROM own WHERE relname = 'meta' AND has_schema_privilege(relnamespace, 'USAGE')
                     AND has_table_privilege(oid, 'SELECT')) AS is_permitted,
             quote_ident(current_user) AS role",
    );
    Ok(select.fetch_one(connection).await?)
}

async fn has_queue(connection: &mut PgConnection) -> Stored<bool> {
    let select = sqlx::query("SELECT 1 FROM pgmq.meta WHERE queue_name = $1").bind(&*QUEUE);
    Ok(select.fetch_optional(connection).await?.is_some())
}

pub(super) async fn is_complete(connection: &mut PgConnection) -> Stored<bool> {
    let found = look(connection).await?;
    Ok(found.is_recent && found.is_permitted && has_queue(connection).await?)
}

/// A pgmq that will do is left as it is, since other programs may depend on it.
pub(super) async fn install(connection: &mut PgConnection, queue: &PGMQueueExt) -> Stored<()> {
    let found = look(connection).await?;
    match found {
        Found { is_installed: false, .. } => Ok(queue.install_sql_from_embedded().await?),
        Found { is_permitted: false, .. } => Err(not_permitted(&found.role)),
        Found { is_recent: true, .. } => Ok(()),
        Found { is_recorded: true, .. } => Ok(queue.install_sql_from_embedded().await?),
        _ => Err(StoreError::Unsuitable(
            "the database has a pgmq older than 1.10, which dewitt's queue needs. Upgrade it (for the extension, \
             ALTER EXTENSION pgmq UPDATE), or give dewitt a database of its own"
                .to_owned(),
        )),
    }
}

pub(super) async fn create_queue(connection: &mut PgConnection, queue: &PGMQueueExt) -> Stored<()> {
    // Creating a queue locks its table even where it exists, which would stall running workers.
    if has_queue(connection).await? {
        return Ok(());
    }
    let created = queue.create_with_cxn(&QUEUE, &mut *connection).await;
    match created.map_err(StoreError::from) {
        Err(error) if error.is_lack_of_privilege() => {
            Err(not_permitted(&look(connection).await?.role))
        }
        outcome => outcome,
    }
}

fn not_permitted(role: &str) -> StoreError {
    StoreError::Unsuitable(format!(
        "the database has a pgmq in which {role} may not make a queue. Give dewitt a database of its own, or have \
         pgmq's owner run: GRANT USAGE, CREATE ON SCHEMA pgmq TO {role}; GRANT SELECT, INSERT ON pgmq.meta TO {role};"
    ))
}
