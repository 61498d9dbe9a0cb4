//! One file as cells, with all that a reader needs beside them.

use std::sync::{Mutex, MutexGuard, PoisonError};

use super::grid::Grid;
use super::reading::Reading;
use super::{Limits, Options};
use crate::diagnostics::Faults;

pub struct Source<'a> {
    pub name: &'a str,
    pub grid: Grid,
    pub options: &'a Options,
    pub limits: &'a Limits,
    /// Whether the upload has other files.
    pub has_company: bool,
    /// It is kept here so that it outlives a reader's refusal.
    reading: Mutex<Reading>,
}

impl<'a> Source<'a> {
    pub fn new(
        name: &'a str,
        grid: Grid,
        options: &'a Options,
        limits: &'a Limits,
        has_company: bool,
    ) -> Self {
        Self {
            name,
            grid,
            options,
            limits,
            has_company,
            reading: Mutex::default(),
        }
    }

    pub fn reading(&self) -> MutexGuard<'_, Reading> {
        self.reading.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn fault(&self, line: Option<u64>, detail: impl Into<String>) -> Faults {
        Faults::in_file(self.name, line, detail)
    }
}
