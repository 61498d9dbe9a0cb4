//! Tables as JSON, CSV or Parquet, a chunk at a time.

mod csv;
mod dataset;
mod json;
mod parquet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::dataset::dataset_bytes;
use crate::diagnostics::Checked;
use crate::frame::{Batch, Column};

/// A file's bytes. No chunk is empty, and none follows a fault.
pub type Chunks = Box<dyn Iterator<Item = Checked<Vec<u8>>> + Send>;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "lowercase")]
pub enum TableFormat {
    #[default]
    Json,
    Csv,
    Parquet,
}

impl TableFormat {
    pub fn content_type(self) -> &'static str {
        match self {
            Self::Json => "application/json",
            Self::Csv => "text/csv; charset=utf-8",
            Self::Parquet => "application/vnd.apache.parquet",
        }
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Json => "json",
            Self::Csv => "csv",
            Self::Parquet => "parquet",
        }
    }

    pub fn from_extension(extension: &str) -> Option<Self> {
        [Self::Json, Self::Csv, Self::Parquet]
            .into_iter()
            .find(|format| format.extension().eq_ignore_ascii_case(extension))
    }
}

/// A batch is asked for only when the chunks before it have been taken.
pub fn table_bytes(
    format: TableFormat,
    columns: Vec<Column>,
    batches: impl Iterator<Item = Checked<Batch>> + Send + 'static,
) -> Chunks {
    match format {
        TableFormat::Json => stream(json::JsonTable::new(&columns), batches),
        TableFormat::Csv => stream(csv::CsvTable::new(columns, csv::shortest), batches),
        TableFormat::Parquet => match parquet::ParquetTable::new(&columns) {
            Ok(encoder) => stream(encoder, batches),
            Err(faults) => Box::new(std::iter::once(Err(faults))),
        },
    }
}

trait Encoder<Rows>: Send + 'static {
    /// The bytes that are ready once these rows are in; there may be none.
    fn push(&mut self, rows: Rows) -> Checked<Vec<u8>>;
    fn finish(self) -> Checked<Vec<u8>>;
}

fn stream<Rows>(
    encoder: impl Encoder<Rows>,
    mut batches: impl Iterator<Item = Checked<Rows>> + Send + 'static,
) -> Chunks {
    let mut open = Some(encoder);
    let chunks = std::iter::from_fn(move || {
        let mut encoder = open.take()?;
        let Some(batch) = batches.next() else {
            return Some(encoder.finish());
        };
        let chunk = batch.and_then(|rows| encoder.push(rows));
        open = chunk.is_ok().then_some(encoder);
        Some(chunk)
    });
    Box::new(chunks.filter(|chunk| !chunk.as_ref().is_ok_and(Vec::is_empty)))
}

#[cfg(test)]
mod tests;
