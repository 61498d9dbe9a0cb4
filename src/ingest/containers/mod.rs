//! What holds an upload's tables: archives of files, and Parquet.

mod archive;
mod parquet;

use bytes::Bytes;

pub use self::archive::{Unpacked, unpack};
use super::grid::{self, Grid, Unreadable};
use super::{Limits, Options};
use crate::dataset::DatasetKind;

/// One grid, or one for each sheet of a workbook.
pub fn grids(
    bytes: &Bytes,
    kind: DatasetKind,
    options: &Options,
    limits: &Limits,
) -> Result<Vec<Grid>, Unreadable> {
    match parquet::is_parquet(bytes) {
        true => Ok(vec![parquet::read(
            bytes,
            &grid::plausible_limits(bytes.len(), limits),
        )?]),
        false => grid::read(bytes, kind, options, limits),
    }
}
