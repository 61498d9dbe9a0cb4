//! The one shape of every result.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use serde::ser::{Error as _, SerializeSeq};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use super::{Chart, Generated, PackedTable, RowObject, ValueSource, unpack_batch};
use crate::dataset::DatasetKind;
use crate::diagnostics::{Checked, Faults, Warnings};

/// Figures are the same, bit for bit, within one version. Workers of different versions never share a job.
pub const ENGINE_VERSION: &str = env!("CARGO_PKG_VERSION");

/// A table with more rows is a download.
pub const LARGEST_INLINE_TABLE: u64 = 100_000;

/// What `finish` gives, whatever the kind.
#[derive(Clone, Debug)]
pub struct Finished {
    pub summary: Value,
    pub tables: Vec<PackedTable>,
    pub generated: Option<Generated>,
    pub charts: Vec<Chart>,
    pub warnings: Warnings,
    /// The request's params, with all defaults filled in.
    pub params: Value,
    pub valuation_date: Option<NaiveDate>,
}

/// A result as users get it. `Tables` is by default a map from a name to a list of rows.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct JobResult<Tables = Map<String, Value>> {
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub valuation_date: Option<NaiveDate>,
    pub summary: Value,
    pub tables: Tables,
    pub downloads: Vec<Download>,
    pub warnings: Warnings,
    pub provenance: Provenance,
}

/// A table that is only at `/v1/jobs/{id}/tables/{name}`.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Download {
    /// The name of the table.
    pub name: String,
    /// The number of rows in the table.
    pub rows: u64,
}

/// All that is needed to run the job again.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Provenance {
    /// The kind of job.
    pub kind: String,
    /// The seed of the job's random numbers.
    pub seed: u64,
    /// The request's, if it states one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub valuation_date: Option<NaiveDate>,
    /// The version of the engine that computed the result.
    pub engine_version: String,
    /// The request's, with all defaults filled in.
    #[schema(value_type = Object)]
    pub params: Value,
    /// The datasets that the job read.
    pub datasets: Vec<DatasetProvenance>,
    /// The saved settings and earlier jobs that values in `params` came from.
    #[serde(default)]
    pub sources: Vec<ValueSource>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct DatasetProvenance {
    /// What the params call it.
    pub reference: String,
    /// The dataset's name.
    pub name: String,
    /// The stored dataset's id. It is null under `dewitt run`.
    pub id: Option<String>,
    /// The stored dataset's version. It is null under `dewitt run`.
    pub version: Option<i32>,
    /// The kind of dataset.
    pub kind: DatasetKind,
    /// The upload's options.
    pub options: BTreeMap<String, String>,
    /// The files that the dataset was read from.
    pub files: Vec<FileDigest>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct FileDigest {
    /// The file's name.
    pub name: String,
    /// The file's size in bytes.
    pub bytes: u64,
    /// The SHA-256 hash of the file, in hexadecimal.
    pub sha256: String,
}

impl FileDigest {
    pub fn of(name: &str, bytes: &[u8]) -> Self {
        Self {
            name: name.to_owned(),
            bytes: bytes.len() as u64,
            sha256: hex::encode(Sha256::digest(bytes)),
        }
    }
}

impl Finished {
    /// The [`JobResult`] as JSON.
    pub fn to_json(
        &self,
        kind: &str,
        seed: u64,
        datasets: Vec<DatasetProvenance>,
        sources: Vec<ValueSource>,
    ) -> Checked<Vec<u8>> {
        let large = self
            .tables
            .iter()
            .filter(|table| table.rows > LARGEST_INLINE_TABLE);
        let downloads = large
            .map(|table| (&table.name, table.rows))
            .chain(self.generated.iter().map(|table| (&table.name, table.rows)))
            .map(|(name, rows)| Download {
                name: name.clone(),
                rows,
            });
        let result = JobResult {
            valuation_date: self.valuation_date,
            summary: self.summary.clone(),
            tables: InlineTables(&self.tables),
            downloads: downloads.collect(),
            warnings: self.warnings.clone(),
            provenance: Provenance {
                kind: kind.to_owned(),
                seed,
                valuation_date: self.valuation_date,
                engine_version: ENGINE_VERSION.to_owned(),
                params: self.params.clone(),
                datasets,
                sources,
            },
        };
        serde_json::to_vec(&result).map_err(|error| Faults::new(error.to_string()))
    }
}

struct InlineTables<'a>(&'a [PackedTable]);

impl Serialize for InlineTables<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let small = self
            .0
            .iter()
            .filter(|table| table.rows <= LARGEST_INLINE_TABLE);
        serializer.collect_map(small.map(|table| (&table.name, InlineRows(table))))
    }
}

struct InlineRows<'a>(&'a PackedTable);

impl Serialize for InlineRows<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut rows = serializer.serialize_seq(None)?;
        for batch in &self.0.batches {
            for row in unpack_batch(batch).map_err(S::Error::custom)? {
                rows.serialize_element(&RowObject(&self.0.columns, &row))?;
            }
        }
        rows.end()
    }
}
