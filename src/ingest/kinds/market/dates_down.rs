//! Market tables with a date a row.

use super::dates::{Dates, is_date_or_period};
use super::series::RawSeries;
use super::{long_form, side_by_side};
use crate::diagnostics::Checked;
use crate::ingest::Source;
use crate::ingest::cells::{
    compact, is_date, is_number, matches_any, parse_tenor, quoted, spellings,
};
use crate::ingest::notes::Notes;
use crate::ingest::table::{Layout, Table};
use crate::ingest::vocabulary::fields::AGE;
use crate::ingest::vocabulary::market::{is_date_header, is_period_header};

pub const SEVERAL_SERIES: &str =
    "the option series names the one series of a price history, but this table has several";

const BY_DATE: Layout = Layout {
    key_roles: &["date"],
    is_key_header: &is_date_header,
    is_key: &is_date_or_period,
    is_evident_key: &is_date,
    is_data_word: &|_| false,
    totals_have_keys: false,
};
const BY_PERIOD: Layout = Layout {
    is_key_header: &is_period_header,
    is_evident_key: &|_| false,
    ..BY_DATE
};
/// A row of yields under their tenors, with no date.
const ONE_DAY: Layout = Layout {
    key_roles: &[],
    is_key_header: &|text| parse_tenor(text).is_some(),
    is_key: &is_number,
    ..BY_PERIOD
};

/// Years beside ages are a population's, and no market's.
fn has_periods(source: &Source) -> bool {
    let mut cells = source
        .grid
        .rows()
        .take(30)
        .flat_map(|row| row.filled().take(200));
    BY_PERIOD.is_in(source)
        && (source.options.columns.contains_key("date")
            || !cells.any(|(_, text)| AGE.is_spelt(text)))
}

pub fn has_dates(source: &Source) -> bool {
    source
        .options
        .columns
        .get("date")
        .is_none_or(|stated| stated != "none")
        && (BY_DATE.is_in(source) || has_periods(source))
}

pub fn is_one_day(source: &Source) -> bool {
    source.options.valuation_date.is_some() && ONE_DAY.is_in(source)
}

pub fn read<'a>(source: &'a Source<'a>, notes: &mut Notes) -> Checked<(Table<'a>, Vec<RawSeries>)> {
    let stated = source
        .options
        .valuation_date
        .filter(|_| !has_dates(source) && is_one_day(source));
    let layout = match stated {
        Some(_) => &ONE_DAY,
        None if !BY_DATE.is_in(source) && has_periods(source) => &BY_PERIOD,
        None => &BY_DATE,
    };
    let mut table = Table::locate(source, layout).map_err(|mut faults| {
        if let Some(fault) = faults.listed.first_mut().filter(|fault| fault.detail.contains("column.date,")) {
            fault.detail += ". For one day's curve, name its tenors with column.tenor (years) or column.tenor_months, and give valuation_date";
        }
        faults
    })?;
    let dates = match stated {
        Some(date) => Dates::Stated(date),
        None if table.header_rows().next().is_some_and(|row| {
            row.text(table.key)
                .starts_with(|c: char| c.is_ascii_digit())
        }) =>
        {
            return Err(
                table.header_fault(format!("{} is not a date", quoted(&table.label(table.key))))
            );
        }
        None => Dates::settle(&mut table, notes)?,
    };
    let series = match long_form::columns(&mut table)? {
        Some(columns) => long_form::read(&mut table, &dates, columns, notes)?,
        None => side_by_side::read(&mut table, &dates, notes)?,
    };
    Ok((table, series))
}

/// The columns other than the dates that have one of these headers, in their own row or under a ticker's.
pub fn headed(table: &Table, names: &str) -> Vec<usize> {
    let has_ticker_row = table
        .header_rows()
        .any(|row| compact(row.text(table.key)) == "ticker");
    let has = |column: &usize| {
        let headers = if has_ticker_row {
            table.headers(*column).join("\n")
        } else {
            table.name(*column)
        };
        headers
            .lines()
            .flat_map(spellings)
            .any(|header| matches_any(&compact(header), names))
    };
    (0..table.width)
        .filter(|column| *column != table.key)
        .filter(has)
        .collect()
}

/// The columns of numbers that have no role yet.
pub fn free_numbers(table: &Table) -> Vec<usize> {
    let has_numbers = |column: &usize| table.rows().any(|row| is_number(row.text(*column)));
    (0..table.width)
        .filter(|column| !table.is_used(*column))
        .filter(has_numbers)
        .collect()
}
