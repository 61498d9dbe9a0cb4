//! Where a table lies in a grid, and its cells as numbers and dates.

mod body;
mod breaks;
mod codes;
mod dates;
mod headers;
mod locate;
mod numbers;

use std::ops::Range;

pub use breaks::{Break, Labels};
pub use codes::Codes;
pub use dates::Calendar;
pub use locate::Layout;
pub use numbers::Quantity;

use super::cells::{DecimalMark, is_missing, is_number, quoted};
use super::grid::Row;
use super::notes::Notes;
use super::vocabulary::is_known_word;
use super::{FileReading, Source};
use crate::diagnostics::Faults;

pub struct Table<'a> {
    pub source: &'a Source<'a>,
    /// The rows of the grid that head the columns, and the one among them that names the key.
    header: Range<usize>,
    main_header: usize,
    /// The first row after the header and any label under it.
    start: usize,
    body: Vec<u32>,
    /// The rows of data that a `where` option leaves out.
    filtered_out: Vec<u32>,
    /// What interrupts the rows. `None` in a table that may have no notes or headings among them.
    breaks: Option<Vec<Break<'a>>>,
    pub width: usize,
    /// The column of ages or dates by which the table was found.
    pub key: usize,
    /// Whether a header or an option named the key, rather than its cells alone.
    pub key_is_named: bool,
    decimal: DecimalMark,
    pub reading: FileReading,
}

impl<'a> Table<'a> {
    pub fn rows(&self) -> impl Iterator<Item = Row<'a>> + Clone + '_ {
        self.body
            .iter()
            .map(|index| self.source.grid.row(*index as usize))
    }

    /// The rows, and then those that a `where` option leaves out: a column's words are understood from them all.
    pub fn unfiltered_rows(&self) -> impl Iterator<Item = Row<'a>> + Clone + '_ {
        let others = self.filtered_out.iter();
        self.rows()
            .chain(others.map(|index| self.source.grid.row(*index as usize)))
    }

    /// The cells above the main header, and any label on a row of its own between it and the data.
    pub fn title(&self) -> Vec<&'a str> {
        let is_label = |row: &Row| row.filled().all(|(column, _)| column <= self.key);
        let above = self.source.grid.rows().take(self.start).enumerate();
        let own = above
            .filter(|(index, row)| {
                *index < self.main_header || (*index > self.main_header && is_label(row))
            })
            .flat_map(|(_, row)| row.filled())
            .map(|(_, text)| text);
        let caption = self.source.grid.caption.iter().map(String::as_str);
        caption.chain(own).collect()
    }

    /// The rows above the main header.
    pub fn rows_above(&self) -> impl Iterator<Item = Row<'a>> + '_ {
        self.source.grid.rows().take(self.main_header)
    }

    pub fn fault(&self, row: Row, detail: impl Into<String>) -> Faults {
        self.source.fault(Some(row.line), detail)
    }

    pub fn header_fault(&self, detail: impl Into<String>) -> Faults {
        self.fault(self.source.grid.row(self.main_header), detail)
    }

    /// Records that a column is read, and as what.
    pub fn assign(&mut self, role: &str, column: usize) {
        self.source.reading().assign(role, column);
        let name = self.name(column);
        self.reading.columns.entry(role.to_owned()).or_insert(name);
    }

    pub fn is_used(&self, column: usize) -> bool {
        self.source.reading().is_used(column)
    }

    /// Records why a column is not read.
    pub fn leave(&self, column: usize, why: &str) {
        self.source.reading().leave(column, why);
    }

    /// The columns of numbers that have neither a role nor a reason to be left out, by their first rows.
    pub fn unexplained_numbers(&self) -> Vec<usize> {
        let has_numbers = |column: usize| {
            self.rows()
                .take(1000)
                .any(|row| is_number(row.text(column)))
        };
        (0..self.width)
            .filter(|column| !self.source.reading().is_explained(*column))
            .filter(|column| has_numbers(*column))
            .collect()
    }

    pub fn has_values(&self, column: usize) -> bool {
        self.rows().any(|row| !row.text(column).is_empty())
    }

    /// Whether any cell is a number or a mark for a missing one, which a column of footnote letters has not.
    pub fn has_figures(&self, column: usize) -> bool {
        let mut cells = self.rows().map(|row| row.text(column));
        cells.any(|text| !text.is_empty() && (is_missing(text) || is_number(text)))
    }

    /// An older code page that no option names.
    fn guessed_encoding(&self) -> Option<&str> {
        let encoding = self.reading.encoding.as_deref();
        encoding.filter(|name| !name.starts_with("UTF") && self.source.options.encoding.is_none())
    }

    /// Warns where free text rests on a guess that no header bears out. A few ids are too little to tell code pages
    /// apart, so a person must look at one.
    pub fn check_encoding(&self, columns: &[usize], notes: &mut Notes) {
        let Some(encoding) = self.guessed_encoding() else {
            return;
        };
        let is_borne_out = self
            .reading
            .columns
            .values()
            .any(|header| !header.is_ascii() && is_known_word(header));
        let mut cells = self.rows().flat_map(|row| {
            columns
                .iter()
                .map(move |column| (row.text(*column), row.line))
        });
        if !is_borne_out && let Some((text, line)) = cells.find(|(text, _)| !text.is_ascii()) {
            let message = format!(
                "{} was read as {encoding}, which gives {} on line {line}. If that is garbled, set the option \
                 encoding, such as gbk, big5, shift_jis, cp949 or windows-1252.",
                self.source.name,
                quoted(text)
            );
            notes.warnings.add("encoding_guessed", message);
        }
    }

    /// Notes how the table was read, and which columns were not.
    pub fn finish(self, notes: &mut Notes) {
        for column in
            (0..self.width).filter(|column| !self.is_used(*column) && self.has_values(*column))
        {
            self.leave(column, "it has no role in this kind of dataset");
            let name = self.name(column);
            if !notes.unused_columns.contains(&name) && notes.unused_columns.len() < 100 {
                notes.unused_columns.push(name);
            }
        }
        if let Some(encoding) = self.guessed_encoding() {
            notes.guess(format!(
                "{} was read as {encoding}; the option encoding overrides that.",
                self.source.name
            ));
        }
        notes.readings.push(self.reading);
    }
}
