//! Sheets of xlsx, xls and ods workbooks to grids.

use std::io::Cursor;
use std::panic::catch_unwind;

use calamine::{Data, DataRef, Ods, Reader, Style, Xls, XlsError, XlsOptions, Xlsx};
use chrono::NaiveDate;

use super::workbook_size::{BYTES_A_CELL, Zipped, check_xls, check_zip};
use super::{Grid, Unreadable, delimited, too_large};
use crate::ingest::Limits;
use crate::ingest::cells::NOT_CALCULATED;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";
const MOST_COLUMNS: u32 = 16_384;
const MOST_SHEETS: usize = 1000;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

pub fn damaged(error: impl std::fmt::Display) -> Unreadable {
    format!("the workbook is damaged, or locked with a password: {error}").into()
}

/// The sheet `wanted`, or all.
pub fn read(bytes: &[u8], wanted: Option<&str>, limits: &Limits) -> Result<Vec<Grid>, Unreadable> {
    // calamine indexes by what a file claims, so a damaged one can make it panic.
    let sheets = catch_unwind(|| {
        if bytes.starts_with(COMPOUND_FILE) {
            check_xls(bytes, limits)?;
            let mut options = XlsOptions::default();
            options.max_cells = (limits.unpacked_bytes / BYTES_A_CELL) as usize;
            let workbook =
                Xls::new_with_options(Cursor::new(bytes), options).map_err(|error| match error {
                    XlsError::CellLimitExceeded { .. } => too_large(),
                    other => damaged(other),
                });
            return read_whole(workbook?, "xls", wanted, limits);
        }
        match check_zip(bytes, limits)? {
            Zipped::Ods => read_whole(
                Ods::new(Cursor::new(bytes)).map_err(damaged)?,
                "ods",
                wanted,
                limits,
            ),
            Zipped::Xlsx => read_xlsx(bytes, wanted, limits),
        }
    });
    sheets.unwrap_or_else(|_| Err(damaged("its parts do not fit together")))
}

fn chosen(names: Vec<String>, wanted: Option<&str>) -> Result<Vec<String>, Unreadable> {
    let Some(wanted) = wanted else {
        if names.len() > MOST_SHEETS {
            return Err(format!(
                "the workbook has over {MOST_SHEETS} sheets; choose one with the option sheet"
            )
            .into());
        }
        return Ok(names);
    };
    match names
        .iter()
        .find(|name| name.trim().to_lowercase() == wanted.trim().to_lowercase())
    {
        Some(name) => Ok(vec![name.clone()]),
        None => Err(format!("there is no sheet {wanted:?}. Sheets: {}", names.join(", ")).into()),
    }
}

/// Cell by cell, so that the range which a sheet claims costs nothing.
fn read_xlsx(bytes: &[u8], wanted: Option<&str>, limits: &Limits) -> Result<Vec<Grid>, Unreadable> {
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let worksheets = workbook
        .sheets_metadata()
        .iter()
        .filter(|sheet| sheet.typ == calamine::SheetType::WorkSheet);
    let (mut grids, mut left) = (Vec::new(), *limits);
    let names = chosen(worksheets.map(|sheet| sheet.name.clone()).collect(), wanted)?;
    for name in names {
        let (mut grid, has_empty_cells) = read_xlsx_sheet(&mut workbook, &name, &[], &left)?;
        if has_empty_cells {
            let uncalculated = uncalculated_formulas(&mut workbook, &name)?;
            if !uncalculated.is_empty() {
                (grid, _) = read_xlsx_sheet(&mut workbook, &name, &uncalculated, &left)?;
            }
        }
        left.unpacked_bytes = left.unpacked_bytes.saturating_sub(grid.size());
        grids.push(grid);
    }
    Ok(grids)
}

/// Gives also whether a cell is there with no value.
fn read_xlsx_sheet(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    name: &str,
    uncalculated: &[(u32, u32)],
    limits: &Limits,
) -> Result<(Grid, bool), Unreadable> {
    let (mut sheet, mut has_empty_cells) = (SheetWriter::new("xlsx", limits), false);
    let mut cells = workbook.worksheet_cells_reader(name).map_err(damaged)?;
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
        let is_percent = || cells.styles().get(style).is_some_and(shows_percent);
        let value = match uncalculated.binary_search(&cell.get_position()) {
            Ok(_) => Data::String(NOT_CALCULATED.to_owned()),
            Err(_) => cell.get_value().clone().into(),
        };
        has_empty_cells |= value == Data::Empty;
        sheet.write(cell.get_position(), &value, is_percent)?;
    }
    Ok((sheet.finish(name.to_owned())?, has_empty_cells))
}

/// A program that writes a workbook leaves its formulas without values, and they would pass for blanks.
fn uncalculated_formulas(
    workbook: &mut Xlsx<Cursor<&[u8]>>,
    name: &str,
) -> Result<Vec<(u32, u32)>, Unreadable> {
    let (mut cells, mut places) = (
        workbook.worksheet_cells_reader(name).map_err(damaged)?,
        Vec::new(),
    );
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        if cell.formula.is_some() && cell.value == DataRef::Empty {
            places.push(cell.pos);
        }
    }
    Ok(places)
}

/// Whether the format multiplies by 100. A `%` in quotes or after a backslash is only printed.
fn shows_percent(style: &Style) -> bool {
    style.number_format.as_ref().is_some_and(|format| {
        let mut unquoted = format.format_code.split('"').step_by(2);
        unquoted.any(|part| part.contains('%') && !part.contains("\\%") && !part.contains("_%"))
    })
}

fn read_whole<'a, W: Reader<Cursor<&'a [u8]>, Error: std::fmt::Display>>(
    mut workbook: W,
    container: &str,
    wanted: Option<&str>,
    limits: &Limits,
) -> Result<Vec<Grid>, Unreadable> {
    let sheets = chosen(workbook.sheet_names(), wanted)?
        .into_iter()
        .map(|name| {
            let range = workbook.worksheet_range(&name).map_err(damaged)?;
            let (top, left) = range.start().unwrap_or_default();
            let mut sheet = SheetWriter::new(container, limits);
            for (row, column, value) in range.used_cells() {
                sheet.write((top + row as u32, left + column as u32), value, || false)?;
            }
            sheet.finish(name)
        });
    sheets.collect()
}

struct SheetWriter {
    grid: Grid,
    /// From 0.
    row: u32,
}

impl SheetWriter {
    fn new(container: &str, limits: &Limits) -> Self {
        Self {
            grid: Grid::new(container, limits),
            row: 0,
        }
    }

    fn write(
        &mut self,
        (row, column): (u32, u32),
        value: &Data,
        is_percent: impl Fn() -> bool,
    ) -> Result<(), Unreadable> {
        if *value == Data::Empty {
            return Ok(());
        }
        if row > self.row {
            self.grid.end_row(u64::from(self.row) + 1)?;
            self.row = row;
        }
        if row < self.row || (column as usize) < self.grid.open_cells() || column >= MOST_COLUMNS {
            return Err(damaged("its cells are out of order"));
        }
        (self.grid.open_cells()..column as usize).for_each(|_| self.grid.push(""));
        match value {
            Data::Int(number) => self.grid.push_number(number),
            // As it is shown, so that a header's `%` is not applied to it a second time.
            Data::Float(number) if is_percent() => {
                let shown = format!("{number}e2").parse().unwrap_or(f64::NAN);
                self.grid.push_number(format_args!("{shown}%"));
            }
            Data::Float(number) => self.grid.push_number(number),
            Data::DateTime(moment) if (0.0..3e6).contains(&moment.as_f64()) => {
                let (year, month, day, ..) = moment.to_ymd_hms_milli();
                let date = NaiveDate::from_ymd_opt(year.into(), month.into(), day.into());
                self.grid
                    .push(&date.map_or_else(|| moment.to_string(), |date| date.to_string()));
            }
            other => self.grid.push(&other.to_string().replace('\0', "")),
        }
        self.grid.check_size()
    }

    fn finish(mut self, name: String) -> Result<Grid, Unreadable> {
        self.grid.end_row(u64::from(self.row) + 1)?;
        let mut grid = self.grid;
        // A text file opened under the wrong separator lands in column A, a line a cell.
        if grid.len() > 1 && grid.rows().all(|row| row.len() == 1) {
            let (mut text, mut line) = (String::new(), 1);
            for row in grid.rows() {
                text.extend(std::iter::repeat_n(
                    '\n',
                    (row.line - line).min(1000) as usize,
                ));
                text.push_str(row.text(0));
                line = row.line;
            }
            let container = grid.reading.container;
            grid = delimited::read(&text, &grid.limits)?;
            grid.reading.container = container;
        }
        grid.reading.sheet = Some(name.replace('\0', ""));
        Ok(grid)
    }
}
