//! Who did what. An entry is written in the transaction of its deed, and nothing removes it.

use chrono::{DateTime, Utc};
use serde::Serialize;
use sqlx::PgConnection;
use utoipa::ToSchema;
use uuid::Uuid;

use super::{Caller, Page, Paging, Store, Stored};

#[derive(Clone, Copy, Debug, Serialize, ToSchema, sqlx::Type)]
#[serde(rename_all = "snake_case")]
#[sqlx(type_name = "text", rename_all = "snake_case")]
#[schema(as = AuditAction)]
pub enum Action {
    Upload,
    DeleteDataset,
    Submit,
    Cancel,
    DeleteJob,
    Hold,
    LiftHold,
    Expire,
    Relabel,
}

#[derive(Debug, Serialize, ToSchema, sqlx::FromRow)]
pub struct AuditEntry {
    /// The entry's id.
    pub id: Uuid,
    /// The time of the action.
    pub at: DateTime<Utc>,
    /// The id of the key that acted. It is null on an open service, and for expiry.
    pub key_id: Option<String>,
    /// What was done.
    pub action: Action,
    /// The id of the dataset or job.
    pub subject: Uuid,
    /// The dataset's name, or the job's label or else its kind.
    pub name: Option<String>,
}

pub(super) async fn record(
    connection: &mut PgConnection,
    caller: &Caller,
    action: Action,
    subject: Uuid,
    name: &str,
) -> Stored<()> {
    sqlx::query("INSERT INTO audit (id, workspace, key_id, action, subject, name) VALUES ($1, $2, $3, $4, $5, $6)")
        .bind(Uuid::now_v7())
        .bind(&caller.workspace)
        .bind(&caller.key_id)
        .bind(action)
        .bind(subject)
        .bind(name)
        .execute(connection)
        .await?;
    Ok(())
}

impl Store {
    pub async fn audit(&self, workspace: &str, paging: Paging) -> Stored<Page<AuditEntry>> {
        paging
            .fetch(
                &self.pool,
                "SELECT * FROM audit",
                workspace,
                &[],
                |entry: &AuditEntry| entry.id,
            )
            .await
    }
}
