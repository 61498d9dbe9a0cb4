//! Datasets: immutable, versioned by name, with their original files beside the parsed rows.

use std::collections::BTreeMap;
use std::sync::Arc;

use chrono::{DateTime, Utc};
use serde::Serialize;
use sha2::{Digest, Sha256};
use sqlx::types::Json;
use utoipa::ToSchema;
use uuid::Uuid;

use super::error::check_format;
use super::parts::DATASET_PARTS;
use super::{
    Action, Caller, FORMAT, Packed, Page, Paging, Store, StoreError, Stored, audit, unblock,
};
use crate::dataset::{Dataset, DatasetKind, Datasets};
use crate::diagnostics::Warnings;
use crate::frame::{DatasetProvenance, FileDigest};
use crate::ingest::{Ingested, SourceFile, Summary};

const ROWS: &str = "rows";

#[derive(Clone, Debug, Serialize, ToSchema, sqlx::FromRow)]
#[schema(as = Dataset)]
pub struct StoredDataset {
    /// The id of this version of the dataset.
    pub id: Uuid,
    /// The name that all the dataset's versions share.
    pub name: String,
    /// The version's number within the name, from 1.
    pub version: i32,
    /// The kind of dataset.
    #[sqlx(try_from = "String")]
    pub kind: DatasetKind,
    /// The SHA-256 hash of the one file; for several, that of their sorted hashes in hexadecimal, end to end.
    pub sha256: String,
    /// The time of the upload.
    pub created_at: DateTime<Utc>,
    /// The id of the key that uploaded it; null on an open service.
    pub created_by: Option<String>,
    /// The options with which the files were read.
    #[sqlx(json)]
    pub options: BTreeMap<String, String>,
    /// The uploaded files, which `/v1/datasets/{id}/files/{n}` counts from 0.
    #[sqlx(json)]
    pub files: Vec<FileDigest>,
    /// What the dataset holds, in brief.
    #[sqlx(json)]
    pub summary: Summary,
    /// What was doubtful in the files.
    #[sqlx(json)]
    pub warnings: Warnings,
}

impl StoredDataset {
    pub fn provenance(&self, reference: &str) -> DatasetProvenance {
        DatasetProvenance {
            reference: reference.to_owned(),
            name: self.name.clone(),
            id: Some(self.id.to_string()),
            version: Some(self.version),
            kind: self.kind,
            options: self.options.clone(),
            files: self.files.clone(),
        }
    }
}

impl TryFrom<String> for DatasetKind {
    type Error = String;

    fn try_from(name: String) -> Result<Self, String> {
        name.parse()
    }
}

/// An upload made ready, so that its transaction has only to write.
pub struct NewDataset {
    ingested: Ingested,
    options: BTreeMap<String, String>,
    files: Vec<FileDigest>,
    sha256: String,
    rows_sha256: String,
    rows_bytes: usize,
    parts: Vec<(String, Packed)>,
}

/// An upload's files as they are kept. They need no reading, so they can be packed meanwhile.
pub struct PackedFiles {
    files: Vec<FileDigest>,
    parts: Vec<(String, Packed)>,
}

impl PackedFiles {
    pub fn new(files: &[SourceFile]) -> Self {
        Self {
            files: files
                .iter()
                .map(|file| FileDigest::of(&file.name, &file.bytes))
                .collect(),
            parts: (0..)
                .zip(files)
                .map(|(number, file)| (file_part(number), Packed::new(&file.bytes)))
                .collect(),
        }
    }
}

impl NewDataset {
    /// For the blocking pool.
    pub fn new(
        ingested: Ingested,
        PackedFiles { files, mut parts }: PackedFiles,
        options: BTreeMap<String, String>,
    ) -> Stored<Self> {
        let rows = rmp_serde::to_vec_named(&ingested.dataset).map_err(StoreError::damaged)?;
        parts.push((ROWS.to_owned(), Packed::new(&rows)));
        let mut hashes: Vec<&str> = files.iter().map(|file| file.sha256.as_str()).collect();
        hashes.sort_unstable();
        let sha256 = if let [only] = hashes[..] {
            only.to_owned()
        } else {
            hex::encode(Sha256::digest(hashes.concat()))
        };
        Ok(Self {
            ingested,
            options,
            files,
            sha256,
            rows_sha256: hex::encode(Sha256::digest(&rows)),
            rows_bytes: rows.len(),
            parts,
        })
    }

    /// Jobs repeat a dataset's warnings, so a reading with a new one is another reading.
    fn is_warned_of_in(&self, stored: &StoredDataset) -> bool {
        let warnings = self.ingested.warnings.as_slice();
        warnings
            .iter()
            .all(|warning| stored.warnings.has(&warning.code))
    }
}

fn file_part(number: usize) -> String {
    format!("file {number}")
}

impl Store {
    /// Gives the version, and whether it is new.
    pub async fn add_dataset(
        &self,
        caller: &Caller,
        name: &str,
        new: NewDataset,
    ) -> Stored<(StoredDataset, bool)> {
        if let Some(newest) = self.stored_by_older_release(caller, name, &new).await? {
            return Ok((newest, false));
        }
        let mut transaction = self.pool.begin().await?;
        let version: i32 = sqlx::query_scalar(
            "INSERT INTO dataset_names VALUES ($1, $2, 1)
             ON CONFLICT (workspace, name) DO UPDATE SET last_version = dataset_names.last_version + 1 RETURNING last_version",
        )
        .bind(&caller.workspace)
        .bind(name)
        .fetch_one(&mut *transaction)
        .await?;
        // The rows are compared too: a file's name can say what it holds.
        let same = sqlx::query_as(
            "SELECT * FROM (SELECT * FROM datasets WHERE workspace = $1 AND name = $2 ORDER BY version DESC LIMIT 1) newest
             WHERE sha256 = $3 AND options = $4 AND rows_sha256 = $5",
        );
        let same = same
            .bind(&caller.workspace)
            .bind(name)
            .bind(&new.sha256)
            .bind(Json(&new.options))
            .bind(&new.rows_sha256);
        let same = same.fetch_optional(&mut *transaction).await?;
        if let Some(newest) = same.filter(|newest| new.is_warned_of_in(newest)) {
            transaction.rollback().await?;
            return Ok((newest, false));
        }
        let stored: StoredDataset = sqlx::query_as(
            "INSERT INTO datasets (id, workspace, name, version, kind, format, sha256, rows_sha256, options, files, summary, warnings, created_by)
             VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13) RETURNING *",
        )
        .bind(Uuid::now_v7())
        .bind(&caller.workspace)
        .bind(name)
        .bind(version)
        .bind(new.ingested.dataset.kind().name())
        .bind(FORMAT)
        .bind(&new.sha256)
        .bind(&new.rows_sha256)
        .bind(Json(&new.options))
        .bind(Json(&new.files))
        .bind(Json(&new.ingested.summary))
        .bind(Json(&new.ingested.warnings))
        .bind(&caller.key_id)
        .fetch_one(&mut *transaction)
        .await?;
        let parts: Vec<(&str, &Packed)> = new
            .parts
            .iter()
            .map(|(part, packed)| (part.as_str(), packed))
            .collect();
        DATASET_PARTS
            .write(&mut transaction, stored.id, &parts)
            .await?;
        audit::record(&mut transaction, caller, Action::Upload, stored.id, name).await?;
        transaction.commit().await?;
        self.datasets
            .insert(stored.id, Arc::new(new.ingested.dataset), new.rows_bytes);
        Ok((stored, true))
    }

    /// The newest version, if it has these bytes and options and the same rows in an older encoding, whose hash differs.
    async fn stored_by_older_release(
        &self,
        caller: &Caller,
        name: &str,
        new: &NewDataset,
    ) -> Stored<Option<StoredDataset>> {
        let newest: Option<StoredDataset> = sqlx::query_as(
            "SELECT * FROM (SELECT * FROM datasets WHERE workspace = $1 AND name = $2 ORDER BY version DESC LIMIT 1) newest
             WHERE sha256 = $3 AND options = $4 AND rows_sha256 <> $5",
        )
        .bind(&caller.workspace)
        .bind(name)
        .bind(&new.sha256)
        .bind(Json(&new.options))
        .bind(&new.rows_sha256)
        .fetch_optional(&self.pool)
        .await?;
        let Some(newest) = newest.filter(|newest| new.is_warned_of_in(newest)) else {
            return Ok(None);
        };
        let rows = self.dataset_rows(newest.id).await?;
        let hash = unblock(move || {
            let encoded = rmp_serde::to_vec_named(&*rows).map_err(StoreError::damaged)?;
            Ok(hex::encode(Sha256::digest(encoded)))
        });
        Ok((hash.await? == new.rows_sha256).then_some(newest))
    }

    /// By its id, or the newest version of a name.
    pub async fn dataset(&self, workspace: &str, reference: &str) -> Stored<StoredDataset> {
        let query = match reference.parse::<Uuid>() {
            Ok(id) => sqlx::query_as("SELECT * FROM datasets WHERE id = $1 AND workspace = $2").bind(id),
            Err(_) if reference.contains('\0') => return Err(StoreError::NotFound(format!("there is no dataset {reference:?}"))),
            Err(_) => sqlx::query_as("SELECT * FROM datasets WHERE name = $1 AND workspace = $2 ORDER BY version DESC LIMIT 1").bind(reference),
        };
        let found = query.bind(workspace).fetch_optional(&self.pool).await?;
        found.ok_or_else(|| StoreError::NotFound(format!("there is no dataset {reference:?}")))
    }

    pub async fn datasets(
        &self,
        workspace: &str,
        name: Option<&str>,
        kind: Option<&str>,
        paging: Paging,
    ) -> Stored<Page<StoredDataset>> {
        let filters = [("name", name), ("kind", kind)];
        paging
            .fetch(
                &self.pool,
                "SELECT * FROM datasets",
                workspace,
                &filters,
                |dataset: &StoredDataset| dataset.id,
            )
            .await
    }

    /// The parsed rows of a dataset that the caller has already found in its own workspace.
    pub async fn dataset_rows(&self, id: Uuid) -> Stored<Arc<Dataset>> {
        if let Some(dataset) = self.datasets.get(id) {
            return Ok(dataset);
        }
        let stored: Option<(i16, Option<String>)> =
            sqlx::query_as("SELECT format, options->>'valuation_date' FROM datasets WHERE id = $1")
                .bind(id)
                .fetch_optional(&self.pool)
                .await?;
        let (format, valuation_date) = stored.unwrap_or((FORMAT, None));
        check_format(format)?;
        let (packed, cache) = (
            DATASET_PARTS.read(&self.pool, id, ROWS).await?,
            Arc::clone(&self.datasets),
        );
        unblock(move || {
            let bytes = packed.unpack()?;
            let mut dataset = rmp_serde::from_slice(&bytes).map_err(StoreError::damaged)?;
            // Format 1 kept a dated book's date among its options alone, and none of its months.
            if let (1, Dataset::Portfolio(book), Some(date)) =
                (format, &mut dataset, valuation_date)
            {
                let book = Arc::make_mut(book);
                book.valuation_date = date.trim().parse().ok();
                book.has_lost_its_months = true;
            }
            let dataset = Arc::new(dataset);
            cache.insert(id, Arc::clone(&dataset), bytes.len());
            Ok(dataset)
        })
        .await
    }

    /// The rows of each, under the name by which its job refers to it.
    pub async fn job_datasets(&self, used: &[DatasetProvenance]) -> Stored<Datasets> {
        let mut datasets = Datasets::default();
        for dataset in used {
            datasets.insert(
                &dataset.reference,
                self.dataset_rows(stored_id(dataset)?).await?,
            );
        }
        Ok(datasets)
    }

    pub async fn dataset_file(&self, id: Uuid, number: usize) -> Stored<Vec<u8>> {
        let packed = DATASET_PARTS
            .read(&self.pool, id, &file_part(number))
            .await?;
        unblock(|| packed.unpack()).await
    }

    pub async fn delete_dataset(&self, caller: &Caller, reference: &str) -> Stored<()> {
        let dataset = self.dataset(&caller.workspace, reference).await?;
        let mut transaction = self.pool.begin().await?;
        match sqlx::query("DELETE FROM datasets WHERE id = $1")
            .bind(dataset.id)
            .execute(&mut *transaction)
            .await
        {
            Ok(deleted) if deleted.rows_affected() == 0 => {
                return Err(StoreError::NotFound(format!(
                    "there is no dataset {reference:?}"
                )));
            }
            Err(sqlx::Error::Database(error)) if error.is_foreign_key_violation() => {
                return Err(StoreError::Conflict(format!(
                    "jobs that are kept refer to the dataset {reference:?}; delete them first"
                )));
            }
            other => other?,
        };
        audit::record(
            &mut transaction,
            caller,
            Action::DeleteDataset,
            dataset.id,
            &dataset.name,
        )
        .await?;
        transaction.commit().await?;
        self.datasets.remove(dataset.id);
        Ok(())
    }
}

pub(super) fn stored_id(dataset: &DatasetProvenance) -> Stored<Uuid> {
    dataset
        .id
        .as_deref()
        .unwrap_or_default()
        .parse()
        .map_err(StoreError::damaged)
}
