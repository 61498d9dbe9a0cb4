//! A file's own first cells, with the role that each column was given.

use std::fmt;

use serde::Serialize;
use utoipa::ToSchema;

use super::cells::quoted;
use super::reading::Reading;
use super::source::Source;

const LINES: usize = 15;
const COLUMNS: usize = 200;
const LONGEST_CELL: usize = 200;

/// How one file was read, as far as the reader got.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct FilePreview {
    pub file: String,
    pub sheet: Option<String>,
    #[serde(flatten)]
    pub reading: Reading,
    /// The first lines that are not blank, from a little above the header.
    pub lines: Vec<PreviewLine>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct PreviewLine {
    /// Counted from 1; in a workbook, the row.
    pub line: u64,
    pub cells: Vec<String>,
}

impl FilePreview {
    pub(super) fn of(source: &Source) -> Self {
        let mut reading = source.reading().clone();
        reading.columns.truncate(COLUMNS);
        let header_line = reading.header_lines.map_or(0, |[first, _]| first);
        let above = source
            .grid
            .rows()
            .take_while(|row| row.line < header_line)
            .count();
        let lines = source
            .grid
            .rows()
            .skip(above.saturating_sub(5))
            .take(LINES)
            .map(|row| {
                let cells = (0..row.len().min(COLUMNS)).map(|column| row.text(column));
                PreviewLine {
                    line: row.line,
                    cells: cells
                        .map(|text| text[..text.floor_char_boundary(LONGEST_CELL)].to_owned())
                        .collect(),
                }
            });
        Self {
            file: source.name.to_owned(),
            sheet: source.grid.reading.sheet.clone(),
            reading,
            lines: lines.collect(),
        }
    }
}

/// For a terminal.
impl fmt::Display for FilePreview {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        const SHOWN: usize = 12;
        write!(f, "{} starts:", self.file)?;
        for PreviewLine { line, cells } in self.lines.iter().take(8) {
            let shown: Vec<String> = cells.iter().take(SHOWN).map(|text| quoted(text)).collect();
            write!(
                f,
                "\n  line {line}: {}{}",
                shown.join(" "),
                if cells.len() > SHOWN { " …" } else { "" }
            )?;
        }
        for column in self.reading.columns.iter().take(4 * SHOWN) {
            let part = match (&column.role, &column.left_out) {
                (Some(role), _) => role.clone(),
                (_, Some(why)) => format!("left out: {why}"),
                _ => "no role yet".to_owned(),
            };
            write!(
                f,
                "\n  column {} {}: {part}",
                column.number,
                quoted(&column.header)
            )?;
        }
        Ok(())
    }
}
