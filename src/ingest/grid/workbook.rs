//! Sheets of xlsx, xls and ods workbooks to grids.

use std::io::Cursor;
use std::panic::catch_unwind;

use calamine::{Data, Ods, Reader, Xls, Xlsx};
use chrono::NaiveDate;

use super::workbook_size::{Zipped, check_xls, check_zip};
use super::{Grid, Unreadable, delimited};
use crate::ingest::Limits;

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";
const MOST_COLUMNS: u32 = 16_384;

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
            return read_whole(
                Xls::new(Cursor::new(bytes)).map_err(damaged)?,
                "xls",
                wanted,
                limits,
            );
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
    for name in chosen(worksheets.map(|sheet| sheet.name.clone()).collect(), wanted)? {
        let mut sheet = SheetWriter::new("xlsx", &left);
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            sheet.write(cell.get_position(), &cell.get_value().clone().into())?;
        }
        let grid = sheet.finish(name)?;
        left.unpacked_bytes = left
            .unpacked_bytes
            .saturating_sub((grid.text.len() + grid.ends.len()) as u64);
        grids.push(grid);
    }
    Ok(grids)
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
                sheet.write((top + row as u32, left + column as u32), value)?;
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

    fn write(&mut self, (row, column): (u32, u32), value: &Data) -> Result<(), Unreadable> {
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
