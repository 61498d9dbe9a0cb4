//! How a file is read: which cells hold the table, the role of each column, and what is left over and why.
//!
//! A reader finds its reading first, checks it for rivals, and only then reads the rows.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct FileReading {
    pub file: String,
    /// `text`, `json`, `xtbml`, `xlsx`, `xls`, `ods` or `parquet`.
    pub container: String,
    pub encoding: Option<String>,
    /// `comma`, `semicolon`, `tab`, `bar` or `spaces`.
    pub separator: Option<String>,
    pub sheet: Option<String>,
    /// `point` or `comma`.
    pub decimal: Option<String>,
    /// Those that rates or yields were read in.
    pub units: Option<String>,
    /// `dmy` or `mdy`, where it matters.
    pub date_order: Option<String>,
    /// The first and last line of data.
    pub lines: Option<[u64; 2]>,
    /// Lines after the header that were left out as notes, totals or repeated headers: the first 20.
    pub skipped_lines: Vec<u64>,
    /// From each role to the header that has it.
    pub columns: BTreeMap<String, String>,
}

/// The part that each column of a file's table plays, as far as it has been found.
#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
#[schema(as = TableReading)]
pub struct Reading {
    /// The first and last line of the header; null where there is none, or no table was found.
    pub header_lines: Option<[u64; 2]>,
    pub columns: Vec<ColumnReading>,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, ToSchema)]
pub struct ColumnReading {
    /// From 1, as the option `column.ROLE` takes it.
    pub number: usize,
    pub header: String,
    /// What the column is read as; null where it is not read.
    pub role: Option<String>,
    /// Why the column is not read.
    pub left_out: Option<String>,
}

impl Reading {
    pub fn new(header_lines: Option<[u64; 2]>, headers: impl Iterator<Item = String>) -> Self {
        let columns = headers.zip(1..).map(|(header, number)| ColumnReading {
            number,
            header,
            ..ColumnReading::default()
        });
        Self {
            header_lines,
            columns: columns.collect(),
        }
    }

    /// A column keeps the first role that it is given.
    pub fn assign(&mut self, role: &str, column: usize) {
        if let Some(column) = self.columns.get_mut(column) {
            column.role.get_or_insert_with(|| role.to_owned());
            column.left_out = None;
        }
    }

    /// A column that has a role or a reason keeps it.
    pub fn leave(&mut self, column: usize, why: &str) {
        if let Some(column) = self
            .columns
            .get_mut(column)
            .filter(|column| column.role.is_none())
        {
            column.left_out.get_or_insert_with(|| why.to_owned());
        }
    }

    pub fn is_used(&self, column: usize) -> bool {
        self.columns
            .get(column)
            .is_some_and(|column| column.role.is_some())
    }

    /// Whether the column has a role, or a reason to be left out.
    pub fn is_explained(&self, column: usize) -> bool {
        self.columns
            .get(column)
            .is_some_and(|column| column.role.is_some() || column.left_out.is_some())
    }
}
