//! A history with a column for each series.

use super::dates::Dates;
use super::dates_down::{SEVERAL_SERIES, free_numbers, headed};
use super::series::{Point, RawSeries, check_count, rows_above};
use super::tenors::bare_number;
use crate::diagnostics::{Checked, Faults};
use crate::ingest::cells::{
    Units, compact, is_missing, matches_any, parse_tenor, quoted, tenor_name, tenor_unit,
    whole_months,
};
use crate::ingest::grid::Row;
use crate::ingest::notes::Notes;
use crate::ingest::table::{Quantity, Table};
use crate::ingest::vocabulary::market::{ADJUSTED_CLOSE, CLOSE, OTHER_PRICES, UNITS};

/// The labels of rows that a central bank puts over its series, and that name none of them.
const FACTS: &str = "frequency type source publicationdate lastupdate* updated decimals multiplier unitmultiplier currency \
    comment* notes category timeformat* dezimalstellen dimension stand* letzteaktualisierung";

pub fn read(table: &mut Table, dates: &Dates, notes: &mut Notes) -> Checked<Vec<RawSeries>> {
    let mut columns = series_columns(table, notes)?;
    if columns.is_empty() {
        return Err(table.header_fault("the columns of numbers have no headers; name the one to read with the option column.value"));
    }
    check_count(table.source, columns.len() * table.rows().count())?;
    // A title that its commas have cut into cells starts with a long one.
    let above: Vec<Row> = rows_above(table)
        .filter(|row| row.text(table.key).split_whitespace().count() <= 4)
        .collect();
    let title_units = Units::stated_in(&titles(table).join(" "));
    for (column, series) in &mut columns {
        let cells = above
            .iter()
            .map(|row| (row, row.text(*column)))
            .filter(|(_, text)| !text.is_empty());
        series.descriptions = cells.clone().map(|(_, text)| text.to_owned()).collect();
        let in_row = cells
            .clone()
            .find(|(row, _)| is_labelled(table, **row, UNITS))
            .map(|(_, text)| Units::stated_in(text));
        let described = || {
            cells
                .rev()
                .find_map(|(_, text)| Units::stated_in(text))
                .or(title_units)
        };
        series.units = series.units.or(in_row.unwrap_or_else(described));
    }
    let quantities = columns.iter().map(|(column, series)| {
        let is_yield = series.texts().any(|text| parse_tenor(text).is_some());
        (
            *column,
            if is_yield {
                Quantity::Small
            } else {
                Quantity::Measured
            },
        )
    });
    table.settle_decimal(&quantities.collect::<Vec<_>>())?;
    columns
        .iter()
        .for_each(|(column, _)| table.assign("value", *column));
    let mut faults = Faults::default();
    for row in table.rows() {
        let read = dates.at(table, row).and_then(|date| {
            columns.iter_mut().try_for_each(|(column, series)| {
                Point::read(table, row, *column, date).map(|point| series.points.push(point))
            })
        });
        read.unwrap_or_else(|detail| faults.add(table.fault(row, detail)));
    }
    faults
        .into_result()
        .map(|()| columns.into_iter().map(|(_, series)| series).collect())
}

fn is_labelled(table: &Table, row: Row, names: &str) -> bool {
    matches_any(&compact(row.text(table.key)), names)
}

/// What the file says of all its series: its titles, without the rows that speak of each in turn.
pub fn titles<'a>(table: &Table<'a>) -> Vec<&'a str> {
    let is_of_each = |row: &Row| {
        let cells = row
            .filled()
            .filter(|(column, _)| *column > table.key)
            .count();
        cells > 1
            && 2 * cells >= table.width - table.key
            && row.text(table.key).split_whitespace().count() <= 4
    };
    let of_each: std::collections::BTreeSet<&str> = rows_above(table)
        .filter(is_of_each)
        .flat_map(Row::filled)
        .filter(|(column, _)| *column > table.key)
        .map(|(_, text)| text)
        .collect();
    table
        .title()
        .into_iter()
        .filter(|text| !of_each.contains(text))
        .collect()
}

/// A price history gives one series a ticker: the adjusted close, else the close. Any other table gives one a column.
fn series_columns(table: &Table, notes: &mut Notes) -> Checked<Vec<(usize, RawSeries)>> {
    let (options, file) = (table.source.options, table.source.name);
    let is_blank = |column: &usize| {
        !table.is_used(*column)
            && table.rows().all(|row| is_missing(row.text(*column)))
            && parse_tenor(&table.label(*column)).is_some()
    };
    let mut numeric = free_numbers(table);
    numeric.extend((0..table.width).filter(is_blank));
    numeric.sort_unstable();
    let is_history = numeric.len() == 1 || !headed(table, OTHER_PRICES).is_empty();
    let prices = match table.stated_column("value")? {
        Some(column) => vec![column],
        None => [
            ADJUSTED_CLOSE,
            CLOSE,
            if is_history { "price value" } else { "" },
        ]
        .map(|names| headed(table, names))
        .into_iter()
        .find(|columns| !columns.is_empty())
        .unwrap_or_default(),
    };
    let priced = |name: &str| RawSeries {
        name: name.to_owned(),
        ..RawSeries::default()
    };
    let stem = file.rsplit_once('.').map_or(file, |(stem, _)| stem);
    match (&prices[..], &numeric[..], &options.series) {
        (&[column], _, Some(name)) | ([], &[column], Some(name)) => {
            let own = RawSeries::named(table.label(column));
            let series = match own.tenor {
                Some(_) => RawSeries {
                    name: name.clone(),
                    ..own
                },
                None => RawSeries::named(name.clone()),
            };
            Ok(vec![(column, series)])
        }
        (.., Some(_)) => Err(table.header_fault(SEVERAL_SERIES)),
        (&[column], ..) if parse_tenor(&table.label(column)).is_some() => {
            Ok(vec![(column, RawSeries::named(table.name(column)))])
        }
        (&[column], ..) => Ok(vec![(column, priced(stem))]),
        ([], &[column], _) if table.label(column).is_empty() => Ok(vec![(column, priced(stem))]),
        ([_, ..], ..) => {
            let tickers = table
                .header_rows()
                .find(|row| is_labelled(table, *row, "ticker"));
            let tickers = tickers.ok_or_else(|| {
                table.header_fault(
                    "several columns could be the price; choose with the option column.value",
                )
            })?;
            Ok(prices
                .iter()
                .map(|column| (*column, priced(tickers.text(*column))))
                .collect())
        }
        ([], [], _) => Err(table.header_fault(format!(
            "no column of numbers was found among {}",
            table.names()
        ))),
        _ => {
            // pandas writes its row numbers under this header.
            let is_headed = |column: &&usize| {
                !table.label(**column).is_empty() && !table.label(**column).starts_with("Unnamed: ")
            };
            let headings = Headings::new(table);
            (numeric.iter().filter(is_headed))
                .map(|column| Ok((*column, headings.series(*column, notes)?)))
                .collect()
        }
    }
}

/// The rows that give the columns their names and tenors.
struct Headings<'t, 'a> {
    table: &'t Table<'a>,
    /// Rows of bare tenors, each with how many of its numbers make a year.
    counts: Vec<(Row<'a>, f64)>,
    /// The names, where the lowest row has other facts in their place.
    names: Option<Row<'a>>,
    /// How many make a year of the bare numbers in any other header.
    unit: f64,
}

impl<'t, 'a> Headings<'t, 'a> {
    fn new(table: &'t Table<'a>) -> Self {
        let above: Vec<Row> = rows_above(table).collect();
        let labelled = |names| {
            above
                .iter()
                .rev()
                .copied()
                .find(|row| is_labelled(table, *row, names))
        };
        let is_tenor = |text: &&str| matches_any(&compact(text), "maturit* tenor* laufzeit*");
        let counts = [
            "years year maturityyears jahre",
            "months maturitymonths monate",
            "maturit* tenor* term laufzeit*",
        ]
        .into_iter()
        .filter_map(labelled)
        .map(|row| (row, tenor_unit(row.text(table.key))));
        let is_fact =
            |row: &Row| is_labelled(table, *row, FACTS) || is_labelled(table, *row, UNITS);
        let names = above
            .iter()
            .copied()
            .find(|row| !is_fact(row) && row.filled().any(|(column, _)| column > table.key));
        Self {
            table,
            counts: counts.collect(),
            names: (labelled("seriesid serieskey code mnemonic").or(names))
                .filter(|_| !table.key_is_named && above.last().is_some_and(is_fact)),
            unit: table
                .title()
                .into_iter()
                .find(is_tenor)
                .map_or(1.0, tenor_unit),
        }
    }

    /// A header may also be a bare number of years, or of months where its row says so.
    fn series(&self, column: usize, notes: &mut Notes) -> Checked<RawSeries> {
        let table = self.table;
        if let Some(name) = self
            .names
            .map(|row| row.text(column))
            .filter(|name| !name.is_empty() && bare_number(name).is_none())
        {
            return Ok(RawSeries::named(name.to_owned()));
        }
        let name = table.name(column);
        let own = RawSeries {
            units: Units::stated_in(&table.label(column)),
            ..RawSeries::named(name.clone())
        };
        if own
            .meaning(table.source, "tenor")
            .or(own.meaning(table.source, "series"))
            .is_some()
        {
            return Ok(own);
        }
        let mut counted = self
            .counts
            .iter()
            .filter_map(|(row, unit)| Some(bare_number(row.text(column))? / unit));
        let years = counted.next().or_else(|| {
            let lowest = self.names.or(table.header_rows().next())?;
            let count = bare_number(lowest.text(column)).or(bare_number(&name))?;
            if self.unit == 1.0 {
                notes.guess("Headers that are bare numbers were read as tenors in years.");
            }
            Some(count / self.unit)
        });
        match years.map(whole_months) {
            Some(years) if years > 0.0 && years <= 150.0 => Ok(RawSeries {
                name: tenor_name(years),
                code: name,
                tenor: Some(years),
                ..RawSeries::default()
            }),
            Some(_) => Err(table.header_fault(format!(
                "the header {} is no tenor in years. Give its tenor with an option such as code.tenor.{name}=6M, or \
                 code.tenor.{name}=none for a price; if the other headers are months too, give theirs as well",
                quoted(&name)
            ))),
            // `10Y` over `%` keeps its own name.
            None => Ok(match table.headers(column)[..] {
                [units, name, ..] if Units::stated_in(units).is_some() && parse_tenor(units).is_none() && compact(units).len() <= 15 => {
                    RawSeries { units: Units::stated_in(units), ..RawSeries::named(name.to_owned()) }
                }
                _ if own.tenor.is_some() => own,
                _ => RawSeries { name, ..RawSeries::named(table.label(column)) },
            }),
        }
    }
}
