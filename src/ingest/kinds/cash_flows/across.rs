//! A table with its times across the top and a line a row, which is read by turning it.

use super::{is_time, read_down};
use crate::dataset::CashFlow;
use crate::diagnostics::Checked;
use crate::ingest::Source;
use crate::ingest::grid::{Grid, Unreadable};
use crate::ingest::notes::Notes;
use crate::ingest::reading::Reading;
use crate::ingest::vocabulary::fields::cash_flows::is_time_header;

/// The row whose first cell names a time and whose others are times, with that cell's column.
pub fn header(source: &Source) -> Option<(usize, usize)> {
    source
        .grid
        .rows()
        .take(200)
        .enumerate()
        .find_map(|(index, row)| {
            let mut cells = row.filled();
            let (column, first) = cells.next()?;
            let is_across = is_time_header(first)
                && cells
                    .clone()
                    .take(2)
                    .filter(|(_, text)| is_time(text))
                    .count()
                    == 2;
            // Lines may be known by numbers, but their table has times under its header.
            let is_down = source
                .grid
                .rows()
                .nth(index + 1)
                .is_some_and(|next| is_time(next.text(column)));
            (is_across && !is_down).then_some((index, column))
        })
}

pub fn read(
    source: &Source,
    (top, left): (usize, usize),
    notes: &mut Notes,
) -> Checked<Vec<CashFlow>> {
    let header = source.grid.row(top);
    let mut reading = Reading::new(
        Some([header.line; 2]),
        (0..header.len()).map(|column| header.text(column).to_owned()),
    );
    for (column, text) in header.filled() {
        match column {
            _ if column == left => reading.assign("line", column),
            _ if is_time(text) => reading.assign("amount", column),
            _ => reading.leave(column, "its header is not a time"),
        }
    }
    *source.reading() = reading;
    let grid = turn(source, top, left).map_err(|fault| fault.in_file(source.name))?;
    let turned = Source::new(
        source.name,
        grid,
        source.options,
        source.limits,
        source.has_company,
    );
    // The lines of the turned table are the file's columns.
    let flows = read_down(&turned, notes).map_err(|mut faults| {
        for fault in &mut faults.listed {
            if let Some(column) = fault.line.take().filter(|column| *column > left as u64 + 1) {
                fault.detail = format!("in column {column}, {}", fault.detail);
            }
        }
        faults
    })?;
    if let Some(reading) = notes.readings.last_mut() {
        reading.lines = Some([header.line, source.grid.row(source.grid.len() - 1).line]);
        reading.skipped_lines.clear();
    }
    notes.guess(format!(
        "{} has its times across the top, and a line on each row.",
        source.name
    ));
    Ok(flows)
}

fn turn(source: &Source, top: usize, left: usize) -> Result<Grid, Unreadable> {
    let mut grid = Grid::new("", source.limits);
    grid.reading = source.grid.reading.clone();
    let titles = source.grid.rows().take(top).flat_map(|row| row.filled());
    grid.caption = source
        .grid
        .caption
        .iter()
        .cloned()
        .chain(titles.map(|(_, text)| text.to_owned()))
        .collect();
    let rows = || source.grid.rows().skip(top);
    let width = rows().map(|row| row.len()).max().unwrap_or(0);
    if width * source.grid.len() > 20 * source.grid.cell_count() + 1_000_000 {
        return Err(format!(
            "the table has {width} columns, but its rows fill almost none of them"
        )
        .into());
    }
    for column in left..width {
        for cell in rows().map(|row| row.cell(column)) {
            match cell.typed {
                true => grid.push_number(cell.text),
                false => grid.push(cell.text),
            }
        }
        grid.end_row(column as u64 + 1)?;
    }
    Ok(grid)
}
