//! API keys. Only a key's SHA-256 is kept: with 256 random bits it needs no slow hash.

use chrono::{DateTime, Utc};
use sha2::{Digest, Sha256};

use super::{Store, StoreError, Stored};

pub const DEFAULT_WORKSPACE: &str = "default";

/// On whose behalf something is done.
#[derive(Clone, Debug, PartialEq, sqlx::FromRow)]
pub struct Caller {
    pub workspace: String,
    pub key_id: Option<String>,
    pub read_only: bool,
}

impl Caller {
    pub fn keyless(workspace: &str) -> Self {
        Self {
            workspace: workspace.to_owned(),
            key_id: None,
            read_only: false,
        }
    }
}

#[derive(Debug, sqlx::FromRow)]
pub struct ApiKey {
    pub id: String,
    pub workspace: String,
    pub read_only: bool,
    pub created_at: DateTime<Utc>,
    pub revoked_at: Option<DateTime<Utc>>,
}

pub fn key_digest(key: &str) -> [u8; 32] {
    Sha256::digest(key).into()
}

impl Store {
    /// The key's id, and the key itself, which cannot be had again.
    pub async fn create_key(&self, workspace: &str, read_only: bool) -> Stored<(String, String)> {
        let id = format!("key_{}", hex::encode(rand::random::<[u8; 6]>()));
        let key = format!("dewitt_{}", hex::encode(rand::random::<[u8; 32]>()));
        let insert = sqlx::query(
            "INSERT INTO api_keys (id, workspace, sha256, read_only) VALUES ($1, $2, $3, $4)",
        );
        insert
            .bind(&id)
            .bind(workspace)
            .bind(key_digest(&key))
            .bind(read_only)
            .execute(&self.pool)
            .await?;
        Ok((id, key))
    }

    pub async fn keys(&self) -> Stored<Vec<ApiKey>> {
        Ok(sqlx::query_as("SELECT * FROM api_keys ORDER BY created_at")
            .fetch_all(&self.pool)
            .await?)
    }

    pub async fn revoke_key(&self, id: &str) -> Stored<()> {
        let update = sqlx::query(
            "UPDATE api_keys SET revoked_at = coalesce(revoked_at, now()) WHERE id = $1",
        )
        .bind(id);
        match update.execute(&self.pool).await?.rows_affected() {
            // What was typed is not repeated: it may be the key itself.
            0 => Err(StoreError::NotFound(
                "there is no key with that id; `dewitt keys list` shows them".to_owned(),
            )),
            _ => Ok(()),
        }
    }

    pub async fn key_holder(&self, digest: [u8; 32]) -> Stored<Option<Caller>> {
        let select = "SELECT workspace, id AS key_id, read_only FROM api_keys WHERE sha256 = $1 AND revoked_at IS NULL";
        Ok(sqlx::query_as(select)
            .bind(digest)
            .fetch_optional(&self.pool)
            .await?)
    }

    /// Revoked keys count, so that revoking the last one does not open the service.
    pub async fn has_ever_had_keys(&self) -> Stored<bool> {
        Ok(sqlx::query_scalar("SELECT EXISTS (SELECT FROM api_keys)")
            .fetch_one(&self.pool)
            .await?)
    }
}
