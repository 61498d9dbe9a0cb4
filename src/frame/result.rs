//! The one shape of every result.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use serde::ser::{Error as _, SerializeSeq};
use serde::{Deserialize, Serialize, Serializer};
use serde_json::{Map, Value};
use sha2::{Digest, Sha256};
use utoipa::ToSchema;

use super::{Chart, Generated, PackedTable, RowObject, unpack_batch};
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
    /// With all defaults filled in.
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
    pub name: String,
    pub rows: u64,
}

/// All that is needed to run the job again.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Provenance {
    pub kind: String,
    pub seed: u64,
    /// The request's, if it states one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub valuation_date: Option<NaiveDate>,
    pub engine_version: String,
    /// The request's, with all defaults filled in.
    #[schema(value_type = Object)]
    pub params: Value,
    pub datasets: Vec<DatasetProvenance>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct DatasetProvenance {
    /// What the params call it.
    pub reference: String,
    pub name: String,
    /// Null under `dewitt run`, as is `version`.
    pub id: Option<String>,
    pub version: Option<i32>,
    pub kind: DatasetKind,
    /// The upload's options.
    pub options: BTreeMap<String, String>,
    pub files: Vec<FileDigest>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct FileDigest {
    pub name: String,
    pub bytes: u64,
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
