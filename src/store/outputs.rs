//! What a job that succeeded keeps: its result, its charts, and each table in batches.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use uuid::Uuid;

use super::error::check_format;
use super::parts::JOB_PARTS;
use super::{FORMAT, Packed, Store, StoreError, Stored, unblock};
use crate::diagnostics::{Checked, Faults};
use crate::frame::{
    Chart, DatasetProvenance, Description, ENGINE_VERSION, Finished, Generated, PackedTable,
    ValueSource,
};

const RESULT: &str = "result";
const CONTENTS: &str = "contents";
const CHARTS: &str = "charts";

/// The tables that can be downloaded.
#[derive(Debug, Serialize, Deserialize)]
pub struct Contents {
    pub tables: Vec<PackedTable>,
    pub generated: Option<Generated>,
    /// Only a build with this generator version draws `generated` as it was; `engine_version` is one such.
    pub generator_version: u32,
    pub engine_version: String,
}

pub struct PackedOutput {
    pub(super) parts: Vec<(String, Packed)>,
    /// The headline figures, as JSON.
    pub(super) headline: String,
}

impl PackedOutput {
    /// For the blocking pool.
    pub fn new(
        mut finished: Finished,
        kind: &Description,
        seed: u64,
        datasets: Vec<DatasetProvenance>,
        sources: Vec<ValueSource>,
    ) -> Checked<Self> {
        let result = Packed::new(&finished.to_json(kind.name, seed, datasets, sources)?);
        let headline = Value::Object(kind.headline_of(&finished.summary)).to_string();
        let tables = finished.tables.iter_mut().map(|table| {
            (
                table_part(&table.name),
                Packed(std::mem::take(&mut table.batches)),
            )
        });
        let mut parts: Vec<(String, Packed)> = tables.collect();
        let contents = Contents {
            tables: finished.tables,
            generated: finished.generated,
            generator_version: kind.generator_version,
            engine_version: ENGINE_VERSION.to_owned(),
        };
        parts.extend(
            [
                (RESULT, result),
                (CONTENTS, pack(&contents)?),
                (CHARTS, pack(&finished.charts)?),
            ]
            .map(|(part, bytes)| (part.to_owned(), bytes)),
        );
        Ok(Self { parts, headline })
    }
}

/// MessagePack, since a chart may have a point that JSON cannot write.
fn pack(value: &impl Serialize) -> Checked<Packed> {
    rmp_serde::to_vec_named(value)
        .map(|bytes| Packed::new(&bytes))
        .map_err(|error| Faults::new(error.to_string()))
}

fn table_part(name: &str) -> String {
    format!("table {name}")
}

/// Each of these is for a job that the caller has already found in its own workspace.
impl Store {
    /// As JSON.
    pub async fn job_result(&self, id: Uuid) -> Stored<Vec<u8>> {
        self.output_part(id, RESULT).await
    }

    pub async fn job_contents(&self, id: Uuid) -> Stored<Contents> {
        self.decoded_part(id, CONTENTS).await
    }

    pub async fn job_charts(&self, id: Uuid) -> Stored<Vec<Chart>> {
        self.decoded_part(id, CHARTS).await
    }

    /// One packed batch, or `None` past the last.
    pub async fn table_batch(&self, id: Uuid, table: &str, number: i32) -> Stored<Option<Vec<u8>>> {
        let select = sqlx::query_scalar(
            "SELECT bytes FROM job_parts WHERE owner = $1 AND part = $2 AND number = $3",
        );
        Ok(select
            .bind(id)
            .bind(table_part(table))
            .bind(number)
            .fetch_optional(&self.pool)
            .await?)
    }

    async fn decoded_part<T: DeserializeOwned>(&self, id: Uuid, part: &str) -> Stored<T> {
        rmp_serde::from_slice(&self.output_part(id, part).await?).map_err(StoreError::damaged)
    }

    async fn output_part(&self, id: Uuid, part: &str) -> Stored<Vec<u8>> {
        let format = sqlx::query_scalar("SELECT format FROM jobs WHERE id = $1")
            .bind(id)
            .fetch_optional(&self.pool)
            .await?;
        check_format(format.unwrap_or(FORMAT))?;
        let packed = JOB_PARTS.read(&self.pool, id, part).await?;
        unblock(|| packed.unpack()).await
    }
}
