//! Cuts a grid down to the cells that the option `range` names.

use super::{Grid, Row, Span, Unreadable};
use crate::ingest::cells::{Units, is_number, sex_word, words};
use crate::ingest::options::CellRange;

/// A title lies within this many rows above its table.
const TALLEST_CAPTION: usize = 4;

impl Grid {
    pub(super) fn crop(mut self, range: CellRange) -> Result<Self, Unreadable> {
        if matches!(
            self.reading.container.as_str(),
            "json" | "xtbml" | "parquet"
        ) {
            return Err("the option range is for text and workbooks; leave it out".into());
        }
        self.caption = self.caption_of(range);
        let (left, right) = (range.first_column as u32, range.last_column as u32);
        let spans = std::mem::take(&mut self.rows).into_iter();
        let spans = spans.filter(|span| range.has_line(span.line.into()) && span.cells > left);
        let spans = spans.map(|span| Span {
            first_cell: span.first_cell + left,
            cells: span.cells.min(right + 1) - left,
            ..span
        });
        self.rows = spans
            .filter(|span| self.row_at(*span).filled().next().is_some())
            .collect();
        self.runaway_quotes.retain(|line| range.has_line(*line));
        Ok(self)
    }

    /// The words over the range, back to the figures of any table above it. They may state its sex or its units.
    fn caption_of(&self, range: CellRange) -> Vec<String> {
        let above = self
            .rows
            .partition_point(|span| u64::from(span.line) < range.first_line);
        let within = |row: Row<'_>| -> Vec<String> {
            let cells = row
                .filled()
                .filter(|(column, _)| (range.first_column..=range.last_column).contains(column));
            cells.map(|(_, text)| text.to_owned()).collect()
        };
        let rows = (0..above)
            .rev()
            .take(TALLEST_CAPTION)
            .map(|index| within(self.row(index)));
        let rows: Vec<Vec<String>> = rows
            .take_while(|cells| !cells.iter().any(|text| is_number(text)))
            .collect();
        let own: Vec<String> = rows.into_iter().rev().flatten().collect();
        // The file's title speaks of all its tables, unless it is the first one's heading or this one says otherwise.
        let has_units = own.iter().any(|text| Units::stated_in(text).is_some());
        let is_shared = |text: &&str| {
            let has_sex = words(text).iter().any(|word| sex_word(word).is_some());
            let is_overruled = has_units && Units::stated_in(text).is_some();
            !(has_sex || is_overruled || own.iter().any(|known| known == text))
        };
        let top = self
            .rows()
            .take(above.min(TALLEST_CAPTION))
            .take_while(|row| row.filled().count() == 1);
        let top = top
            .flat_map(Row::filled)
            .map(|(_, text)| text)
            .filter(is_shared);
        top.map(str::to_owned).chain(own.iter().cloned()).collect()
    }
}
