//! What a printed table has among its rows: notes, headings, its header again, and labels that span several rows.

use std::ops::Range;

use super::{Layout, Table};
use crate::diagnostics::Checked;
use crate::ingest::cells::{
    GROUP_OF_YEARS, compact, is_missing, is_number, matches_any, parse_year,
};
use crate::ingest::grid::Row;
use crate::ingest::options::CellRange;

const MOST_LISTED: usize = 20;

/// Rows that are no data, or only a blank line.
pub struct Break<'a> {
    pub rows: Vec<Row<'a>>,
    /// The cells of those rows that do not repeat the header.
    pub heading: Vec<&'a str>,
    /// Where a header starts among them.
    pub header_line: Option<u64>,
    /// The lines of data before and after it.
    pub line_before: u64,
    pub line_after: u64,
    has_other_header: bool,
}

/// The rows on which a column of merged cells has its labels; none where it is not merged.
#[derive(Default)]
pub struct Labels<'a>(Vec<Row<'a>>);

impl<'a> Labels<'a> {
    /// The row that holds this one's label.
    #[inline]
    pub fn row_for<'r>(&self, row: Row<'r>) -> Row<'r>
    where
        'a: 'r,
    {
        let after = self.0.partition_point(|label| label.line <= row.line);
        after.checked_sub(1).map_or(row, |place| self.0[place])
    }
}

impl<'a> Table<'a> {
    pub fn breaks(&self) -> &[Break<'a>] {
        self.breaks.as_deref().unwrap_or_default()
    }

    /// A merged cell is written on its first row alone, where the keys start again.
    pub fn labels(&self, column: usize) -> Labels<'a> {
        if self.breaks.is_none() {
            return Labels(Vec::new());
        }
        let mut rows: Vec<Row> = self.unfiltered_rows().collect();
        rows.sort_by_key(|row| row.line);
        let (first_key, count) = (rows.first().map(|row| row.text(self.key)), rows.len());
        let is_start = |row: &Row| Some(row.text(self.key)) == first_key;
        let is_merged = rows
            .iter()
            .all(|row| is_start(row) || row.text(column).is_empty());
        rows.retain(|row| is_merged && !row.text(column).is_empty());
        Labels(if rows.len() < count { rows } else { Vec::new() })
    }

    /// As the option `range` would name them.
    pub fn range_of(
        &self,
        columns: Range<usize>,
        first_line: u64,
        last_line: Option<u64>,
    ) -> CellRange {
        let left = self
            .source
            .options
            .range
            .map_or(0, |range| range.first_column);
        CellRange {
            first_column: left + columns.start,
            last_column: left + columns.end.max(columns.start + 1) - 1,
            first_line,
            last_line,
        }
    }

    /// The line of the header, or of the first row where there is none.
    pub fn first_line(&self) -> u64 {
        self.source.grid.row(self.header.start).line
    }

    /// Among the rows before `end`. Tables with different headers are refused.
    pub(super) fn find_breaks(&self, end: usize, layout: &Layout) -> Checked<Vec<Break<'a>>> {
        let grid = &self.source.grid;
        let (mut breaks, mut rows, mut line_before) = (Vec::new(), Vec::new(), None);
        for index in self.start..end {
            let row = grid.row(index);
            if self.is_between(row, layout)
                || (line_before.is_none() && self.numbers_the_columns(index))
            {
                rows.push(row);
                continue;
            }
            if !rows.is_empty() || line_before.is_some_and(|line| row.line > line + 1) {
                breaks.push(self.describe_break(
                    std::mem::take(&mut rows),
                    [line_before.unwrap_or(0), row.line],
                    layout,
                ));
            }
            line_before = Some(row.line);
        }
        let others: Vec<&Break> = breaks
            .iter()
            .filter(|found| found.line_before > 0 && found.header_line.is_some())
            .collect();
        if !others.iter().any(|found| found.has_other_header) {
            return Ok(breaks);
        }
        let starts = std::iter::once(self.first_line())
            .chain(others.iter().filter_map(|found| found.header_line));
        let ends = others
            .iter()
            .map(|found| found.line_before)
            .chain(line_before);
        let ranges = starts.zip(ends).take(MOST_LISTED).map(|(first, last)| {
            let rows = grid.rows().filter(|row| (first..=last).contains(&row.line));
            let width = rows
                .filter_map(|row| Some(row.filled().next_back()?.0 + 1))
                .max();
            format!(
                "range={}",
                self.range_of(0..width.unwrap_or(1), first, Some(last))
            )
        });
        let ranges = ranges.collect::<Vec<_>>().join(" or ");
        let detail = format!(
            "another table starts here, with a header of its own; choose one with the option {ranges}"
        );
        Err(self.source.fault(others[0].header_line, detail))
    }

    /// A row with no figure to lose, or a header.
    fn is_between(&self, row: Row, layout: &Layout) -> bool {
        let key = row.text(self.key);
        if self.has_key(row, layout) {
            return false;
        }
        let numbers = row.filled().filter(|(_, text)| is_number(text)).count();
        let is_sentence = || {
            row.text(0).starts_with(char::is_alphabetic) && 2 * numbers < row.len() && self.key == 0
        };
        // Another separator leaves a line of data in one cell.
        let is_run_together = |(_, text): (usize, &str)| {
            let parts = text
                .split([';', '\t', '|', ',', ' '])
                .filter(|part| !part.is_empty());
            let numbers = parts.clone().filter(|part| is_number(part)).count();
            let is_page = |word| matches_any(&compact(word), "page pag pagina seite blatt");
            numbers > 1 && !parts.clone().any(is_page) && 2 * numbers >= parts.count()
        };
        let is_mistyped = key.starts_with(|c: char| c.is_ascii_digit()) && !key.contains(' ');
        let is_period = |(column, text): (usize, &str)| {
            column <= self.key && matches!(parse_year(text), Ok(_) | Err(GROUP_OF_YEARS))
        };
        (numbers == 0 && !is_mistyped && !row.filled().any(is_run_together))
            || (row.filled().count() == 1 && row.filled().all(is_period))
            || self.heads_key(key, layout)
            || self.repeats_header(row)
            || (self.is_spaced()
                && (self.is_note(row, layout) || (row.len() != self.width && is_sentence())))
    }

    fn heads_key(&self, text: &str, layout: &Layout) -> bool {
        (layout.is_key_header)(text) || self.headers(self.key).contains(&text)
    }

    /// `(1) (2) (3)` under the header.
    fn numbers_the_columns(&self, index: usize) -> bool {
        let grid = &self.source.grid;
        let row = grid.row(index);
        let is_run = row
            .filled()
            .zip(1..)
            .all(|((_, text), place)| text.trim_matches(['(', ')']).parse() == Ok(place));
        let is_bracketed = row.text(self.key).starts_with('(');
        let goes_on =
            index + 1 < grid.len() && ["1", "2"].contains(&grid.row(index + 1).text(self.key));
        is_run && (is_bracketed || (row.filled().count() > 2 && !goes_on))
    }

    fn repeats_header(&self, row: Row) -> bool {
        let words = |row: Row| -> Vec<_> {
            row.filled()
                .map(|(column, text)| (column, compact(text)))
                .collect()
        };
        let own = words(row);
        self.header_rows().any(|header| words(header) == own)
    }

    fn describe_break(
        &self,
        rows: Vec<Row<'a>>,
        [line_before, line_after]: [u64; 2],
        layout: &Layout,
    ) -> Break<'a> {
        let is_header = |row: &&Row| {
            let (key, cells) = (
                row.text(self.key),
                row.filled().filter(|(_, text)| !is_missing(text)).count(),
            );
            let is_title = || {
                self.rows_above()
                    .any(|title| title.filled().eq(row.filled()))
            };
            self.repeats_header(**row)
                || (cells > 1
                    && !is_title()
                    && (row.filled().all(|(column, _)| column > self.key)
                        || self.heads_key(key, layout)))
        };
        let headers = rows.iter().filter(is_header);
        let heading = rows
            .iter()
            .filter(|row| !is_header(row))
            .flat_map(|row| row.filled());
        Break {
            heading: heading.map(|(_, text)| text).collect(),
            header_line: headers.clone().next().map(|row| row.line),
            has_other_header: headers.clone().any(|row| !self.repeats_header(*row)),
            rows,
            line_before,
            line_after,
        }
    }
}
