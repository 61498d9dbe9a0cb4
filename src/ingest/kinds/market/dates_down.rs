//! Market tables with a date a row.

use std::collections::BTreeMap;

use super::{DATES_DOWN, Point, RawSeries, check_count, decimal_places};
use crate::diagnostics::{Checked, Faults};
use crate::ingest::cells::{
    DecimalMark, Units, compact, is_missing, is_number, matches_any, parse_number, parse_tenor,
    quoted, tenor_name, tenor_unit, whole_months,
};
use crate::ingest::grid::Row;
use crate::ingest::summary::Notes;
use crate::ingest::table::{Calendar, Quantity, Table};
use crate::ingest::{FileReading, Source};

const SEVERAL_SERIES: &str =
    "the option series names the one series of a price history, but this table has several";
const SERIES: &str = "series seriesid seriesname name ticker symbol key serieskey";
const TENOR: &str = "tenor tenoryears maturity maturityyears term laufzeit";
const VALUE: &str = "value valuedecimal obsvalue yield rate wert";
const ADJUSTED_CLOSE: &str = "adjclose adjustedclose adjustedclosingprice";
const CLOSE: &str = "close closelast closeprice closingprice last lastprice pxlast schluss schlusskurs zuletzt cloture \
    dernier cierre ultimo 收盤價 收盘价 收盤 收盘 終値 종가";

pub fn read(source: &Source, notes: &mut Notes) -> Checked<(Vec<RawSeries>, FileReading)> {
    let mut table = Table::locate(source, &DATES_DOWN)?;
    if table.header_rows().next().is_some_and(|row| {
        row.text(table.key)
            .starts_with(|c: char| c.is_ascii_digit())
    }) {
        return Err(
            table.header_fault(format!("{} is not a date", quoted(&table.label(table.key))))
        );
    }
    table.assign("date", table.key);
    let calendar = table.settle_dates(&[table.key], notes)?;
    let value = match table.stated_column("value")? {
        Some(column) => Some(column),
        None => [ADJUSTED_CLOSE, CLOSE, VALUE, "price"]
            .into_iter()
            .find_map(|names| headed(&table, names).first().copied()),
    };
    let keyed = |names| {
        move |table: &Table, column| value.is_some() && headed(table, names).contains(&column)
    };
    let (name, tenor) = (
        table.take_column("series", keyed(SERIES))?,
        table.take_column("tenor", keyed(TENOR))?,
    );
    let series = match value {
        Some(value) if name.or(tenor).is_some() => {
            long_form(&mut table, &calendar, name, tenor, value)?
        }
        _ => {
            let columns = series_columns(&table, notes)?;
            side_by_side(&mut table, &calendar, columns)?
        }
    };
    let is_unnamed_yield =
        |series: &RawSeries| series.tenor.is_some() && series.publisher.is_none();
    if table
        .title()
        .iter()
        .any(|text| compact(text).contains("forward"))
        && series.iter().any(is_unnamed_yield)
    {
        notes.warnings.add(
            "forward_rates",
            format!(
                "The title of {} speaks of forward rates; a curve reads them as yields.",
                source.name
            ),
        );
    }
    table.finish(notes);
    Ok((series, notes.readings.pop().unwrap_or_default()))
}

/// The columns other than the dates that have one of these headers, in their own row or under a ticker's.
fn headed(table: &Table, names: &str) -> Vec<usize> {
    let has_ticker_row = table
        .header_rows()
        .any(|row| compact(row.text(table.key)) == "ticker");
    let has = |column: &usize| {
        let headers = if has_ticker_row {
            table.headers(*column).join("\n")
        } else {
            table.label(*column)
        };
        headers
            .lines()
            .flat_map(crate::ingest::cells::spellings)
            .any(|header| matches_any(&compact(header), names))
    };
    (0..table.width)
        .filter(|column| *column != table.key)
        .filter(has)
        .collect()
}

fn point(table: &Table, calendar: &Calendar, row: Row, column: usize) -> Result<Point, String> {
    let date = calendar
        .date(row.text(table.key))?
        .ok_or("the date is missing")?;
    let number = table.number(row, column)?;
    Ok(Point {
        date,
        number,
        decimal_places: decimal_places(row.text(column), number),
        line: row.line,
    })
}

fn named(name: String) -> RawSeries {
    let (tenor, publisher) = parse_tenor(&name).unzip();
    RawSeries {
        units: Units::stated_in(&name),
        name,
        tenor,
        publisher: publisher.flatten(),
        ..RawSeries::default()
    }
}

/// A price history gives one series a ticker: the adjusted close, else the close. Any other table gives one a column.
fn series_columns(table: &Table, notes: &mut Notes) -> Checked<Vec<(usize, RawSeries)>> {
    let (options, file) = (table.source.options, table.source.name);
    let has_numbers = |column: &usize| table.rows().any(|row| is_number(row.text(*column)));
    let is_blank = |column: &usize| {
        table.rows().all(|row| is_missing(row.text(*column)))
            && parse_tenor(&table.label(*column)).is_some()
    };
    let free = (0..table.width).filter(|column| !table.is_used(*column));
    let numeric: Vec<usize> = free
        .filter(|column| has_numbers(column) || is_blank(column))
        .collect();
    let is_history = numeric.len() == 1
        || !headed(table, "open high low volume vol eroffnung 開盤價 开盘价").is_empty();
    let prices = match table.stated_column("value")? {
        Some(column) => vec![column],
        None => {
            let choices = [
                ADJUSTED_CLOSE,
                CLOSE,
                if is_history { "price value" } else { "" },
            ]
            .map(|names| headed(table, names));
            choices
                .into_iter()
                .find(|columns| !columns.is_empty())
                .unwrap_or_default()
        }
    };
    let stem = file
        .rsplit_once('.')
        .map_or(file, |(stem, _)| stem)
        .to_owned();
    let tickers = table
        .header_rows()
        .find(|row| compact(row.text(table.key)) == "ticker");
    match (&prices[..], &numeric[..], &options.series) {
        (&[column], _, Some(name)) | ([], &[column], Some(name)) => {
            let own = named(table.label(column));
            let series = if own.tenor.is_some() {
                RawSeries {
                    name: name.clone(),
                    ..own
                }
            } else {
                named(name.clone())
            };
            Ok(vec![(column, series)])
        }
        (.., Some(_)) => Err(table.header_fault(SEVERAL_SERIES)),
        (&[column], ..) if parse_tenor(&table.label(column)).is_some() => {
            Ok(vec![(column, named(table.name(column)))])
        }
        (&[column], ..) => Ok(vec![(
            column,
            RawSeries {
                name: stem,
                ..RawSeries::default()
            },
        )]),
        ([], &[column], _) if table.label(column).is_empty() => Ok(vec![(
            column,
            RawSeries {
                name: stem,
                ..RawSeries::default()
            },
        )]),
        ([_, ..], ..) => {
            let tickers = tickers.ok_or_else(|| {
                table.header_fault(
                    "several columns could be the price; choose with the option column.value",
                )
            })?;
            Ok(prices
                .iter()
                .map(|column| {
                    (
                        *column,
                        RawSeries {
                            name: tickers.text(*column).to_owned(),
                            ..RawSeries::default()
                        },
                    )
                })
                .collect())
        }
        ([], [], _) => Err(table.header_fault(format!(
            "no column of numbers was found among {}",
            table.names()
        ))),
        _ => {
            let headed = numeric
                .iter()
                .filter(|column| !table.label(**column).is_empty());
            let title_units = Units::stated_in(&table.title().join(" "));
            headed
                .map(|column| Ok((*column, headed_series(table, *column, title_units, notes)?)))
                .collect()
        }
    }
}

/// A header may also be a bare number of years, or of months where its row says so.
fn headed_series(
    table: &Table,
    column: usize,
    title_units: Option<Units>,
    notes: &mut Notes,
) -> Checked<RawSeries> {
    let number = |row: &Row| {
        DecimalMark::ALL
            .into_iter()
            .find_map(|mark| parse_number(row.text(column), mark))
            .map(|number| number.value)
    };
    let in_row = |names: &str| {
        table
            .header_rows()
            .find(|row| matches_any(&compact(row.text(table.key)), names))
            .and_then(|row| number(&row))
    };
    let years = match (
        in_row("years year maturityyears jahre"),
        in_row("months maturitymonths monate"),
    ) {
        (None, None) => table
            .header_rows()
            .next()
            .and_then(|row| number(&row))
            .map(|count| {
                let is_tenor =
                    |text: &&str| matches_any(&compact(text), "maturit* tenor* laufzeit*");
                let unit = table
                    .title()
                    .into_iter()
                    .find(is_tenor)
                    .map_or(1.0, tenor_unit);
                if unit == 1.0 {
                    notes.guess("Headers that are bare numbers were read as tenors in years.");
                }
                count / unit
            }),
        (years, months) => years.or(months.map(|months| months / 12.0)),
    };
    let series = match years.map(whole_months) {
        Some(years) if years > 0.0 && years <= 150.0 => RawSeries {
            name: tenor_name(years),
            tenor: Some(years),
            ..RawSeries::default()
        },
        Some(_) => return Err(table.header_fault(format!(
            "the header {} is no tenor in years; write it as 10Y or 6M, or give the series a name",
            quoted(&table.name(column))
        ))),
        // `10Y` over `%` keeps its own name.
        None => match table.headers(column)[..] {
            [units, name, ..]
                if Units::stated_in(units).is_some()
                    && parse_tenor(units).is_none()
                    && compact(units).len() <= 10 =>
            {
                RawSeries {
                    units: Units::stated_in(units),
                    ..named(name.to_owned())
                }
            }
            _ => RawSeries {
                name: table.name(column),
                ..named(table.label(column))
            },
        },
    };
    Ok(RawSeries {
        units: series.units.or(title_units),
        ..series
    })
}

fn side_by_side(
    table: &mut Table,
    calendar: &Calendar,
    mut columns: Vec<(usize, RawSeries)>,
) -> Checked<Vec<RawSeries>> {
    if columns.is_empty() {
        return Err(table.header_fault("the columns of numbers have no headers"));
    }
    check_count(table.source, columns.len() * table.rows().count())?;
    let quantity = |series: &RawSeries| {
        if series.tenor.is_some() {
            Quantity::Small
        } else {
            Quantity::Measured
        }
    };
    table.settle_decimal(
        &columns
            .iter()
            .map(|(column, series)| (*column, quantity(series)))
            .collect::<Vec<_>>(),
    )?;
    columns
        .iter()
        .for_each(|(column, _)| table.assign("value", *column));
    let mut faults = Faults::default();
    for row in table.rows() {
        let read = columns.iter_mut().try_for_each(|(column, series)| {
            point(table, calendar, row, *column).map(|point| series.points.push(point))
        });
        read.unwrap_or_else(|detail| faults.add(table.fault(row, detail)));
    }
    faults
        .into_result()
        .map(|()| columns.into_iter().map(|(_, series)| series).collect())
}

/// Each row names its series, its tenor or both.
fn long_form(
    table: &mut Table,
    calendar: &Calendar,
    name: Option<usize>,
    tenor: Option<usize>,
    value: usize,
) -> Checked<Vec<RawSeries>> {
    table.assign("value", value);
    let tenors = tenor.map(|column| (column, Quantity::Small));
    table.settle_decimal(
        &[(value, Quantity::Measured)]
            .into_iter()
            .chain(tenors)
            .collect::<Vec<_>>(),
    )?;
    let table = &*table;
    let units = Units::stated_in(&table.label(value));
    let title_units = Units::stated_in(&table.title().join(" "));
    let unit = tenor.map_or(1.0, |column| tenor_unit(&table.label(column)));
    let series_of = |row: Row| -> Result<RawSeries, String> {
        let name = name.map_or("", |column| row.text(column));
        let Some(column) = tenor else {
            return Ok(named(name.to_owned()));
        };
        let years = match parse_tenor(row.text(column)) {
            Some((years, _)) => Some(years),
            None => table
                .number(row, column)?
                .map(|number| whole_months(number.value / unit)),
        };
        if years.is_some_and(|years| years <= 0.0 || years > 200.0) {
            return Err(format!("{} is no tenor in years", quoted(row.text(column))));
        }
        let is_listed = !name.is_empty() && table.reading.container == "json";
        let name = if name.is_empty() {
            years.map(tenor_name).unwrap_or_default()
        } else {
            name.to_owned()
        };
        Ok(RawSeries {
            name,
            is_listed,
            tenor: years,
            ..RawSeries::default()
        })
    };
    let (mut series, mut places, mut faults) =
        (Vec::<RawSeries>::new(), BTreeMap::new(), Faults::default());
    for row in table.rows() {
        let labels = [name, tenor].map(|column| column.map(|column| row.text(column)));
        let mut add = || {
            if let std::collections::btree_map::Entry::Vacant(place) = places.entry(labels) {
                let found = series_of(row)?;
                if found.name.is_empty() {
                    return Err("the row names no series".to_owned());
                }
                place.insert(series.len());
                series.push(RawSeries {
                    units: units.or(found.units).or(title_units),
                    ..found
                });
            }
            point(table, calendar, row, value)
                .map(|point| series[places[&labels]].points.push(point))
        };
        add().unwrap_or_else(|detail| faults.add(table.fault(row, detail)));
    }
    // One curve's name on several tenors: each is a series of its own.
    let mut tenors_of = BTreeMap::<String, std::collections::BTreeSet<_>>::new();
    series.iter().for_each(|one| {
        _ = tenors_of
            .entry(one.name.clone())
            .or_default()
            .insert(one.tenor.map(f64::to_bits))
    });
    for one in series
        .iter_mut()
        .filter(|one| tenors_of[&one.name].len() > 1)
    {
        one.name = one.tenor.map_or_else(
            || one.name.clone(),
            |years| format!("{} {}", one.name, tenor_name(years)),
        );
    }
    match (&table.source.options.series, &mut series[..]) {
        (Some(name), [only]) => only.name.clone_from(name),
        (Some(_), [_, _, ..]) => return Err(table.header_fault(SEVERAL_SERIES)),
        _ => {}
    }
    faults.into_result().map(|()| series)
}
