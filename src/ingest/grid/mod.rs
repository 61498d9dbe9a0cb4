//! Any container as rows of text cells.

mod delimited;
mod eurostat;
mod json;
mod published;
mod range;
mod separator;
mod text;
mod workbook;
mod workbook_size;
mod xtbml;

use std::fmt::Write;

use super::{FileReading, Limits, Options};
use crate::dataset::DatasetKind;
use crate::diagnostics::Faults;

/// Marks the end of a cell that its container typed as a number.
const TYPED: u32 = 1 << 31;
/// Real workbooks unpack to under 50 times their size. Beyond this, a small file would cost much time and memory.
const MOST_GROWTH: u64 = 200;
/// Any file may unpack to this many bytes, if the limit allows.
const ALWAYS_UNPACKED: u64 = 64_000_000;

/// Why a file gives no grid.
#[derive(Debug)]
pub struct Unreadable {
    line: Option<u64>,
    detail: String,
}

impl Unreadable {
    pub fn at(line: u64, detail: impl Into<String>) -> Self {
        Self {
            line: Some(line),
            detail: detail.into(),
        }
    }

    pub fn in_file(self, name: &str) -> Faults {
        Faults::in_file(name, self.line, self.detail)
    }
}

impl<T: Into<String>> From<T> for Unreadable {
    fn from(detail: T) -> Self {
        Self {
            line: None,
            detail: detail.into(),
        }
    }
}

/// One grid, or one for each sheet of a workbook.
pub fn read(
    bytes: &[u8],
    kind: DatasetKind,
    options: &Options,
    limits: &Limits,
) -> Result<Vec<Grid>, Unreadable> {
    let limits = &plausible_limits(bytes.len(), limits);
    Ok(if workbook::is_workbook(bytes) {
        workbook::read(bytes, options.sheet.as_deref(), limits)?
    } else {
        let (text, encoding) = text::decode(bytes, options.encoding)?;
        let start = text.trim_start();
        let mut grid = if start.starts_with('<') {
            published::to_grid(&xtbml::parse(&text)?, kind, options, limits, "xtbml")?
        } else if json::is_json(start) {
            json::read(&text, limits)?
        } else if eurostat::is_eurostat(start) {
            eurostat::read(&text, limits)?
        } else {
            delimited::read(&text, limits)?
        };
        grid.reading.encoding = Some(encoding.name().to_owned());
        vec![grid]
    })
}

/// The limits for a file of this size, which no honest one outgrows.
pub fn plausible_limits(bytes: usize, limits: &Limits) -> Limits {
    let plausible = (bytes as u64 * MOST_GROWTH).max(ALWAYS_UNPACKED);
    Limits {
        unpacked_bytes: limits
            .unpacked_bytes
            .min(plausible)
            .min(u64::from(TYPED - 1)),
        ..*limits
    }
}

pub fn too_many_rows(limits: &Limits) -> String {
    format!(
        "there are more rows than the limit of {} (--max-rows)",
        limits.rows
    )
}

pub fn too_large() -> Unreadable {
    format!("unpacked, the file is larger than the limit (--max-unpacked-bytes), or over {MOST_GROWTH} times its own size")
        .into()
}

/// Trimmed cells, each followed by one byte that is no part of it, with blank rows left out: a few bytes a cell beside its text.
#[derive(Debug)]
pub struct Grid {
    text: String,
    /// Where each cell starts in `text`, and then where the next will. [`TYPED`] speaks of the cell before.
    ends: Vec<u32>,
    rows: Vec<Span>,
    open_cell: usize,
    limits: Limits,
    pub reading: FileReading,
    /// Lines on which a quoted cell seems to have swallowed the rows after it.
    pub runaway_quotes: Vec<u64>,
    /// The title that stands just above the option `range`.
    pub caption: Vec<String>,
    /// Whether it was made from a published table, whose parts the option `table` has chosen among.
    pub is_published: bool,
}

#[derive(Clone, Copy, Debug)]
struct Span {
    first_cell: u32,
    cells: u32,
    line: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Cell<'a> {
    pub text: &'a str,
    /// The container held a number, so `text` has a decimal point whatever the file's other cells have.
    pub typed: bool,
}

#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    text: &'a str,
    ends: &'a [u32],
    pub line: u64,
}

impl Grid {
    pub fn new(container: &str, limits: &Limits) -> Self {
        let reading = FileReading {
            container: container.to_owned(),
            ..FileReading::default()
        };
        let (text, rows, runaway_quotes) = (String::new(), Vec::new(), Vec::new());
        Self {
            text,
            ends: vec![0],
            rows,
            open_cell: 0,
            limits: *limits,
            reading,
            runaway_quotes,
            caption: Vec::new(),
            is_published: false,
        }
    }

    /// The cells that the option `range` names; failing that, a publisher's export in long form, or the grid as it is.
    pub fn arrange(self, kind: DatasetKind, options: &Options) -> Result<Self, Unreadable> {
        let limits = self.limits;
        match options.range {
            Some(range) => self.crop(range),
            None => published::unfold_export(self, kind, options, &limits),
        }
    }

    #[inline]
    pub fn push(&mut self, cell: &str) {
        let plain = |byte: Option<&u8>| byte.is_none_or(u8::is_ascii_alphanumeric);
        let is_plain = plain(cell.as_bytes().first()) && plain(cell.as_bytes().last());
        self.text
            .push_str(if is_plain { cell } else { unwrap_text(cell) });
        self.text.push(' ');
        self.ends.push(self.text.len() as u32);
    }

    /// The cells of a line without quotes. A short one with nothing to trim is copied whole, separators and all.
    fn push_line(&mut self, line: &str, separator: u8) {
        const SHORT: usize = 256;
        let bytes = line.as_bytes();
        if bytes.len() < SHORT {
            // Found without a branch, which would be mispredicted at nearly every cell.
            let (mut stops, mut count) = ([0; SHORT], 0);
            for (place, byte) in bytes.iter().enumerate() {
                stops[count % SHORT] = place as u8;
                count += usize::from(*byte == separator);
            }
            stops[count] = bytes.len() as u8;
            let stays = |place: usize| {
                bytes.get(place).is_none_or(|byte| {
                    (*byte == separator) | (byte.is_ascii_graphic() & !matches!(byte, b'=' | b'\''))
                })
            };
            let is_clear = |stop: &u8| {
                stays(usize::from(*stop).wrapping_sub(1)) & stays(usize::from(*stop) + 1)
            };
            if stays(0) && stops[..=count].iter().all(is_clear) {
                let start = self.text.len() as u32 + 1;
                self.text.push_str(line);
                self.text.push(' ');
                return self
                    .ends
                    .extend(stops[..=count].iter().map(|stop| start + u32::from(*stop)));
            }
        }
        line.split(char::from(separator))
            .for_each(|cell| self.push(cell));
    }

    pub fn push_number(&mut self, number: impl std::fmt::Display) {
        // Writing to a string cannot fail.
        _ = write!(self.text, "{number} ");
        self.ends.push(self.text.len() as u32 | TYPED);
    }

    /// The number of cells in the row being written.
    fn open_cells(&self) -> usize {
        self.ends.len() - 1 - self.open_cell
    }

    /// In bytes of memory.
    #[inline]
    fn size(&self) -> u64 {
        (self.text.len() + size_of_val(self.ends.as_slice())) as u64
    }

    /// Whether a cell that is formatted as a percentage looks like any other number.
    pub fn hides_percent(&self) -> bool {
        matches!(self.reading.container.as_str(), "xls" | "ods")
    }

    /// Blank ones included.
    pub fn cell_count(&self) -> usize {
        self.ends.len() - 1
    }

    #[inline]
    pub fn check_size(&self) -> Result<(), Unreadable> {
        if self.size() <= self.limits.unpacked_bytes {
            Ok(())
        } else {
            Err(too_large())
        }
    }

    #[inline]
    pub fn end_row(&mut self, line: u64) -> Result<(), Unreadable> {
        self.check_size()?;
        if (self.ends[self.open_cell] & !TYPED) as usize + self.open_cells() == self.text.len() {
            self.text.truncate(self.text.len() - self.open_cells());
            self.ends.truncate(self.open_cell + 1);
            return Ok(());
        }
        self.rows.push(Span {
            first_cell: self.open_cell as u32,
            cells: self.open_cells() as u32,
            line: line as u32,
        });
        self.open_cell = self.ends.len() - 1;
        // Titles, headers and notes do not count; the dataset's own rows are counted exactly at the end.
        if self.rows.len() as u64 > self.limits.rows.saturating_add(1000) {
            return Err(Unreadable::at(line, too_many_rows(&self.limits)));
        }
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    #[inline]
    pub fn row(&self, index: usize) -> Row<'_> {
        self.row_at(self.rows[index])
    }

    #[inline]
    fn row_at(&self, span: Span) -> Row<'_> {
        let Span {
            first_cell,
            cells,
            line,
        } = span;
        let ends = &self.ends[first_cell as usize..=(first_cell + cells) as usize];
        Row {
            text: &self.text,
            ends,
            line: line.into(),
        }
    }

    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.len()).map(|index| self.row(index))
    }
}

/// Takes off blanks, and what keeps a spreadsheet from reading text as a number or a formula: `="007"`, `'=1+1`.
fn unwrap_text(cell: &str) -> &str {
    let cell = cell.trim_matches(|c: char| {
        c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
    });
    match (
        cell.strip_prefix("=\"")
            .and_then(|rest| rest.strip_suffix('"')),
        cell.strip_prefix('\''),
    ) {
        (Some(text), _) => text.trim(),
        (_, Some(text))
            if text
                .trim_start_matches('\'')
                .starts_with(['=', '+', '-', '@', '\t', '\r']) =>
        {
            text
        }
        _ => cell,
    }
}

impl<'a> Row<'a> {
    #[inline]
    pub fn len(&self) -> usize {
        self.ends.len() - 1
    }

    /// Blank past the row's end.
    #[inline]
    pub fn cell(&self, column: usize) -> Cell<'a> {
        match self.ends.get(column..column.saturating_add(2)) {
            Some(&[start, end]) => Cell {
                text: &self.text[(start & !TYPED) as usize..(end & !TYPED) as usize - 1],
                typed: end & TYPED != 0,
            },
            _ => Cell::default(),
        }
    }

    #[inline]
    pub fn text(&self, column: usize) -> &'a str {
        self.cell(column).text
    }

    /// The cells that are not blank, with their columns.
    pub fn filled(self) -> impl DoubleEndedIterator<Item = (usize, &'a str)> + Clone {
        (0..self.len())
            .map(move |column| (column, self.text(column)))
            .filter(|(_, text)| !text.is_empty())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::TestRunner;

    use super::*;

    #[test]
    fn a_line_taken_whole_has_the_cells_of_one_taken_apart() {
        let lines = prop_oneof!["[a1,,,. ='é-]{0,12}", "[a,]{250,260}", ",{250,260}"];
        let outcome = TestRunner::deterministic().run(&prop::collection::vec(lines, 8), |lines| {
            let [mut whole, mut apart] = [(); 2].map(|()| Grid::new("text", &Limits::default()));
            for line in &lines {
                whole.push_line(line, b',');
                line.split(',').for_each(|cell| apart.push(cell));
                assert!(whole.end_row(1).is_ok() && apart.end_row(1).is_ok());
            }
            let cells = |grid: &Grid| -> Vec<Vec<String>> {
                let texts = |row: Row| {
                    (0..row.len())
                        .map(|column| row.text(column).to_owned())
                        .collect()
                };
                grid.rows().map(texts).collect()
            };
            prop_assert_eq!(cells(&whole), cells(&apart));
            prop_assert!(whole.rows().all(|row| row.filled().next().is_some()));
            Ok(())
        });
        outcome.unwrap();
    }
}
