//! Tells a table's rows of data from notes, totals and repeated headers. A faulty row is never taken for one of those.

use super::{Layout, Table};
use crate::diagnostics::{Checked, Faults};
use crate::ingest::cells::{is_failed, is_number, is_same, is_total, quoted};
use crate::ingest::grid::Row;
use crate::ingest::vocabulary::by_age::is_sex_header;

impl<'a> Table<'a> {
    pub(super) fn gather_rows(&mut self, layout: &Layout) -> Checked<()> {
        let grid = &self.source.grid;
        let header_line = grid.row(self.main_header).line;
        if let Some(line) = grid.runaway_quotes.iter().find(|line| **line > header_line) {
            return Err(self.source.fault(
                Some(*line),
                "a quote opens on this line and is not closed on it",
            ));
        }
        let filters = self.filters()?;
        let is_footer = |index: &usize| {
            self.is_note(grid.row(*index), layout) || self.is_totals_row(grid.row(*index), layout)
        };
        let end = grid.len() - (self.start..grid.len()).rev().take_while(is_footer).count();
        let is_spaced = self.is_spaced();
        let (mut faults, mut skipped) = (Faults::default(), Vec::new());
        let breaks = self
            .breaks
            .is_some()
            .then(|| self.find_breaks(end, layout))
            .transpose()?;
        let mut between = breaks
            .iter()
            .flatten()
            .flat_map(|found| &found.rows)
            .peekable();
        for index in self.start..end {
            let row = grid.row(index);
            if between.next_if(|other| other.line == row.line).is_some()
                || self.is_aside(row, layout)
            {
                skipped.push(row.line);
            } else if (self.width..row.len()).any(|column| !row.text(column).is_empty())
                || (is_spaced && row.len() < self.width)
            {
                let advice = "A blank in spaced columns, or a separator inside a cell that is not quoted, shifts the rest";
                faults.add(self.fault(
                    row,
                    format!(
                        "the row has {} cells under {} columns. {advice}",
                        row.len(),
                        self.width
                    ),
                ));
            } else {
                self.body.push(index as u32);
            }
        }
        faults.into_result()?;
        self.breaks = breaks;
        self.apply(&filters);
        skipped.extend((end..grid.len()).map(|index| grid.row(index).line));
        skipped.truncate(20);
        self.reading.skipped_lines = skipped;
        let line = |index: Option<&u32>| Some(grid.row(*index? as usize).line);
        self.reading.lines = line(self.body.first())
            .zip(line(self.body.last()))
            .map(Into::into);
        match (self.body.is_empty(), filters.is_empty()) {
            (false, _) => Ok(()),
            (true, true) => Err(self.header_fault("there are no rows of data under this header")),
            (true, false) => {
                let held = filters.iter().map(|(column, _)| {
                    format!(
                        "{} has {}",
                        quoted(&self.name(*column)),
                        self.texts_of(*column)
                    )
                });
                let held = held.collect::<Vec<_>>().join("; ");
                Err(self.header_fault(format!(
                    "no row has the values that the where options ask for: {held}"
                )))
            }
        }
    }

    fn apply(&mut self, filters: &[(usize, &str)]) {
        for (column, wanted) in filters {
            let labels = self.labels(*column);
            let is_kept = |index: &u32| {
                is_same(
                    labels
                        .row_for(self.source.grid.row(*index as usize))
                        .text(*column),
                    wanted,
                )
            };
            let (kept, others): (Vec<u32>, Vec<u32>) = self.body.iter().copied().partition(is_kept);
            self.body = kept;
            self.filtered_out.extend(others);
        }
        self.filtered_out.sort_unstable();
    }

    /// The first few texts of a column, each once, for a message.
    pub fn texts_of(&self, column: usize) -> String {
        const MOST: usize = 12;
        let mut texts = Vec::new();
        let rows: Box<dyn Iterator<Item = Row>> = match self.body.is_empty() {
            true => Box::new(self.unfiltered_rows()),
            false => Box::new(self.rows()),
        };
        for text in rows.map(|row| row.text(column)) {
            if !texts.contains(&text) {
                texts.push(text);
            }
            if texts.len() > MOST {
                break;
            }
        }
        let listed: Vec<String> = texts.iter().take(MOST).map(|text| quoted(text)).collect();
        listed.join(", ") + if texts.len() > MOST { ", …" } else { "" }
    }

    pub(super) fn is_spaced(&self) -> bool {
        self.reading.separator.as_deref() == Some("spaces")
    }

    /// By its text, or by a code that the options give for it.
    pub(super) fn has_key(&self, row: Row, layout: &Layout) -> bool {
        let (key, options) = (row.text(self.key), self.source.options);
        (layout.is_key)(key)
            || layout
                .key_roles
                .iter()
                .any(|role| options.meaning_of(role, key).is_some())
    }

    /// Within the data: a total, a comment, or the header again.
    fn is_aside(&self, row: Row, layout: &Layout) -> bool {
        let key = row.text(self.key);
        let repeats =
            |header: Row| header.text(self.key) == key && header.filled().eq(row.filled());
        (row.text(0).starts_with('#') && self.is_note(row, layout))
            || self.header_rows().any(repeats)
            || self.is_totals_row(row, layout)
    }

    fn is_totals_row(&self, row: Row, layout: &Layout) -> bool {
        let key = row.text(self.key);
        let has_key = key.starts_with(|c: char| c.is_ascii_digit()) || (layout.is_key)(key);
        // `Total` is also a sex, and `SUM-12` an id.
        let is_label = |(column, text): (usize, &str)| {
            // Most rows start with an id, so the quick test comes first.
            !(has_key && text.contains(|c: char| c.is_ascii_digit()))
                && (is_total(text)
                    || (column == self.key
                        && ["all", "all ages"]
                            .iter()
                            .any(|all| all.eq_ignore_ascii_case(text))))
                && !is_sex_header(&self.label(column))
        };
        let labels = if has_key {
            usize::from(layout.totals_have_keys)
        } else {
            self.key + 1
        };
        row.filled().take(labels).any(is_label)
            && !row.filled().any(|(_, text)| (layout.is_data_word)(text))
    }

    /// Text with no figures, a sentence, or a labelled figure such as `Rows: 120`.
    pub(super) fn is_note(&self, row: Row, layout: &Layout) -> bool {
        let cells: Vec<&str> = row.filled().map(|(_, text)| text).collect();
        let first = cells.first().copied().unwrap_or_default();
        let numbers = cells.iter().filter(|text| is_number(text)).count();
        let is_labelled = first.ends_with(':') || (first.starts_with('#') && !is_failed(first));
        let is_prose = first.split_whitespace().count() > 3
            || (self.is_spaced() && cells.len() != self.width && 2 * numbers < cells.len());
        let has_data_word = cells.len() > 2 && cells.iter().any(|text| (layout.is_data_word)(text));
        // A long name in the first column does not make a policy a sentence.
        let is_data = has_data_word && (numbers > 0 || !is_prose);
        // Nor does an open age in words that are not known make its rates a note.
        let is_aged = self.breaks.is_some()
            && first.starts_with(|c: char| c.is_ascii_digit())
            && numbers > 0
            && numbers + 1 == cells.len()
            && first == row.text(self.key);
        !self.has_key(row, layout)
            && !is_data
            && !is_aged
            && (is_labelled || is_prose || numbers == 0)
    }

    fn filters(&mut self) -> Checked<Vec<(usize, &'a str)>> {
        let filters = self.source.options.filters.iter().map(|(header, wanted)| {
            let column = self.find_column(&format!("where.{header}"), header)?;
            self.source.reading().assign("where", column);
            Ok((column, wanted.trim()))
        });
        filters.collect()
    }
}
