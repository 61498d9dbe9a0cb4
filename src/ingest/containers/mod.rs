//! What holds an upload's tables.

use super::grid::{self, Grid, Unreadable};
use super::notes::Notes;
use super::{Limits, Options, SourceFile};
use crate::dataset::DatasetKind;
use crate::diagnostics::Checked;

/// The files of an upload as they are read, and the limits that are left for them.
pub struct Unpacked {
    pub files: Vec<SourceFile>,
    pub limits: Limits,
}

pub fn unpack(
    files: &[SourceFile],
    _: &Options,
    limits: &Limits,
    _: &mut Notes,
) -> Checked<Unpacked> {
    Ok(Unpacked {
        files: files.to_vec(),
        limits: *limits,
    })
}

/// One grid, or one for each sheet of a workbook.
pub fn grids(
    bytes: &[u8],
    kind: DatasetKind,
    options: &Options,
    limits: &Limits,
) -> Result<Vec<Grid>, Unreadable> {
    grid::read(bytes, kind, options, limits)
}
