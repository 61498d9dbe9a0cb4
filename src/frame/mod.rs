//! What all kinds share: the three steps, the reading of params, the result, its tables and its charts.

mod chart;
mod collector;
mod encoding;
mod erased;
mod finite;
mod kind;
mod limits;
mod presentation;
mod result;
mod review;
mod schema;
mod source;
mod strict_json;
mod table;
#[cfg(test)]
pub mod testing;
mod typing;

pub use chart::{
    Axis, Band, Bars, Branch, Chart, HeatMap, Line, Marker, Plot, Series, Stroke, Tree,
};
pub use erased::{AnyKind, BlockOutcome, PlannedJob, complete, entry, simulate_blocks};
pub use kind::{Description, Generated, Kind, Output, Run, Steps};
pub use limits::{Cost, JobLimits};
pub use presentation::{Figure, Unit};
pub use result::{
    DatasetProvenance, Download, ENGINE_VERSION, FileDigest, Finished, JobResult,
    LARGEST_INLINE_TABLE, Provenance,
};
pub use review::InputDate;
pub use schema::{KindSchemas, summary_properties, type_name};
pub use source::{ValueSource, lies_within, name_sources};
pub use strict_json::{DEFAULT_JSON_DEPTH, parse_json};
pub use table::{Batch, Cell, Column, ColumnType, PackedTable, RowObject, unpack_batch};
pub use typing::typed;
