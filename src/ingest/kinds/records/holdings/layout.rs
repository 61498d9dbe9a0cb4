//! Finds a list of holdings, and the column that holds each field.

use crate::diagnostics::Checked;
use crate::ingest::Source;
use crate::ingest::cells::{is_date, is_number, quoted};
use crate::ingest::grid::Row;
use crate::ingest::kinds::records::columns::{Headers, is_switched_off};
use crate::ingest::kinds::records::reader::RecordReader;
use crate::ingest::notes::Notes;
use crate::ingest::table::{Layout, Table};
use crate::ingest::vocabulary::fields::asset_words::{asset_class, class_of_cic};
use crate::ingest::vocabulary::fields::holdings::{
    HOLDING_FIELDS, MARKET_VALUE, MATURITY, NOMINAL, TRIPARTITE_COLUMNS, TRIPARTITE_PORTFOLIO,
    tripartite_number,
};
use crate::ingest::vocabulary::fields::{Field, Holds};

/// A template's header lies within this many rows of the top.
const TOP: usize = 30;
/// A maturity above this is a spreadsheet's count of days, and no number of years.
const EARLIEST_SERIAL_DATE: f64 = 20_000.0;

fn tripartite_role(header: &str) -> Option<&'static str> {
    let number = tripartite_number(header)?;
    let found = TRIPARTITE_COLUMNS.iter().find(|(own, _)| *own == number);
    found.map(|(_, role)| *role)
}

fn is_tripartite(source: &Source) -> bool {
    let has = |row: Row, role| (row.filled()).any(|(_, text)| tripartite_role(text) == Some(role));
    let mut top = source.grid.rows().take(TOP);
    top.any(|row| has(row, "cic") && has(row, "market_value"))
}

/// A list is known by its market values, or else by its nominals.
fn with_layout<T>(source: &Source, apply: impl FnOnce(&Layout) -> T) -> T {
    fn by<T>(source: &Source, key: Field, apply: impl FnOnce(&Layout) -> T) -> T {
        let is_numbered = is_tripartite(source);
        apply(&Layout {
            key_roles: &[key.role],
            is_key_header: &|text| match is_numbered {
                true => tripartite_role(text) == Some(key.role),
                false => key.is_headed(text),
            },
            is_key: &is_number,
            is_evident_key: &|_| false,
            is_data_word: &|text| {
                let is_short = text.split_whitespace().count() <= 4;
                is_date(text)
                    || class_of_cic(text).is_some()
                    || (is_short && asset_class(text).is_some())
            },
            totals_have_keys: true,
        })
    }
    let is_found = |key: Field| {
        !is_switched_off(source, key.role) && by(source, key, |layout| layout.is_in(source))
    };
    let key = [MARKET_VALUE, NOMINAL]
        .into_iter()
        .find(|key| is_found(*key));
    by(source, key.unwrap_or(MARKET_VALUE), apply)
}

pub fn holds_table(sheet: &Source) -> bool {
    with_layout(sheet, |layout| layout.is_in(sheet))
}

/// Gives the file's reader, and whether the file is a Tripartite Template.
pub fn open<'a>(source: &'a Source<'a>, notes: &mut Notes) -> Checked<(RecordReader<'a>, bool)> {
    let mut table = with_layout(source, |layout| Table::locate(source, layout))?;
    let is_tripartite = is_tripartite(source);
    let headers = match is_tripartite {
        true => Headers::by(&table, tripartite_role),
        false => Headers::new(&table, HOLDING_FIELDS),
    };
    if is_tripartite {
        refuse_several_portfolios(&table)?;
    }
    let maturities = headers.take(&mut table, &MATURITY)?;
    let is_dated = maturities.is_some_and(|column| holds_dates(&table, column));
    let fields = HOLDING_FIELDS.iter().map(|field| {
        let mut field = *field;
        if is_dated && field.role == MATURITY.role {
            field.holds = Holds::Date;
        }
        field
    });
    let reader = RecordReader::new(table, &headers, &fields.collect::<Vec<_>>(), &[], notes)?;
    let columns = ["name", "issuer"].map(|role| reader.slot(role).column);
    let names: Vec<usize> = columns.into_iter().flatten().collect();
    reader.table.check_encoding(&names, notes);
    Ok((reader, is_tripartite))
}

pub fn holds_dates(table: &Table, column: usize) -> bool {
    let is_serial = |text: &str| {
        text.parse()
            .is_ok_and(|days: f64| days > EARLIEST_SERIAL_DATE)
    };
    let mut texts = table.rows().map(|row| row.text(column));
    texts.any(|text| is_serial(text) || (!is_number(text) && is_date(text)))
}

/// A template lists a fund's holdings again for each of its share classes.
fn refuse_several_portfolios(table: &Table) -> Checked<()> {
    let is_portfolio =
        |column: &usize| tripartite_number(&table.label(*column)) == Some(TRIPARTITE_PORTFOLIO);
    let Some(column) = (0..table.width).find(is_portfolio) else {
        return Ok(());
    };
    let first = table.rows().next().map_or("", |row| row.text(column));
    match table.rows().find(|row| row.text(column) != first) {
        Some(row) => Err(table.fault(
            row,
            format!(
                "the template holds several funds or share classes: {}. Keep one with an option such as where.{}={}",
                table.texts_of(column),
                column + 1,
                quoted(first).trim_matches('"')
            ),
        )),
        None => Ok(()),
    }
}

/// The text of a row that has nothing else, such as `Government bonds` over the rows that follow.
pub fn heading_in(row: Row<'_>) -> Option<&str> {
    let mut cells = row.filled().map(|(_, text)| text);
    let first = cells.next()?;
    let has_figures = first.split([';', '\t', '|', ',']).any(is_number);
    (cells.next().is_none() && !has_figures).then_some(first)
}

/// Whether an option names the role's column.
pub fn is_stated(reader: &RecordReader, role: &str) -> bool {
    reader.table.source.options.columns.contains_key(role)
}
