//! A history in which each row names its series, its tenor or both.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use super::dates::Dates;
use super::dates_down::{SEVERAL_SERIES, free_numbers, headed};
use super::series::{Point, RawSeries};
use super::tenors::{self, TenorColumn};
use crate::diagnostics::{Checked, Faults};
use crate::ingest::cells::{Units, is_missing, parse_tenor, quoted, tenor_name};
use crate::ingest::grid::Row;
use crate::ingest::notes::Notes;
use crate::ingest::table::{Quantity, Table};
use crate::ingest::vocabulary::market::{
    ADJUSTED_CLOSE, CLOSE, DESCRIPTION, SERIES, TENOR, UNITS, VALUE,
};

pub struct Columns {
    name: Option<usize>,
    tenor: Option<TenorColumn>,
    value: usize,
}

/// `None` for a table whose series stand side by side.
pub fn columns(table: &mut Table) -> Checked<Option<Columns>> {
    let options = table.source.options;
    let headed_values = [ADJUSTED_CLOSE, CLOSE, VALUE, "price"].map(|names| headed(table, names));
    let values = match table.stated_column("value")? {
        Some(column) => vec![column],
        None => headed_values
            .into_iter()
            .find(|columns| !columns.is_empty())
            .unwrap_or_default(),
    };
    let mut dates = BTreeSet::new();
    let has_repeats = !table
        .rows()
        .take(5000)
        .all(|row| dates.insert(row.text(table.key)));
    let others: Vec<usize> = free_numbers(table);
    let has_tenor_headers = others
        .iter()
        .any(|column| parse_tenor(&table.label(*column)).is_some());
    let may_be_long = !values.is_empty() || (has_repeats && !has_tenor_headers);
    let [names, tenors] = [SERIES, TENOR].map(|names| {
        if may_be_long {
            headed(table, names)
        } else {
            Vec::new()
        }
    });
    let name = table.take_column("series", |_, column| names.contains(&column))?;
    let holds_tenors = |table: &Table, column: usize| {
        !table.is_used(column)
            && table
                .rows()
                .take(200)
                .all(|row| parse_tenor(row.text(column)).is_some())
    };
    let tenor = match table.take_column("tenor_months", |_, _| false)? {
        Some(column) => Some(column),
        None => match table.take_column("tenor", |_, column| tenors.contains(&column))? {
            None if may_be_long && name.is_none() => table.take_column("tenor", holds_tenors)?,
            found => found,
        },
    };
    if name.or(tenor).is_none() {
        return Ok(None);
    }
    let mut rivals = free_numbers(table);
    if !values.is_empty() {
        // `Zero` and `Par` beside `Rate` are as likely the values as it is.
        let is_rival =
            |column: &usize| tenor.is_some() && tenors::has_yield_word(&table.label(*column));
        rivals.retain(|column| {
            !values.contains(column) && !options.columns.contains_key("value") && is_rival(column)
        });
        rivals.extend(&values);
    }
    let [value] = rivals[..] else {
        let names: Vec<String> = rivals
            .iter()
            .take(30)
            .map(|column| quoted(&table.name(*column)))
            .collect();
        return Err(table.header_fault(match names.is_empty() {
            true => format!("no column of numbers was found among {}", table.names()),
            false => format!(
                "each of {} could hold the values; choose with the option column.value",
                names.join(", ")
            ),
        }));
    };
    table.assign("value", value);
    Ok(Some(Columns {
        name,
        tenor: tenor.map(|column| TenorColumn::new(table, column)),
        value,
    }))
}

pub fn read(
    table: &mut Table,
    dates: &Dates,
    columns: Columns,
    notes: &mut Notes,
) -> Checked<Vec<RawSeries>> {
    let Columns { name, tenor, value } = columns;
    table.settle_decimal(&[(value, Quantity::Measured)])?;
    let table = &*table;
    let (described, measured) = (headed(table, DESCRIPTION), headed(table, UNITS));
    let units = Units::stated_in(&table.label(value));
    let title_units = Units::stated_in(&table.title().join(" "));
    let units_of = |row: Row| {
        measured.iter().find_map(|column| match row.text(*column) {
            // The codes of SDMX for percent, and percent a year.
            "PC" | "PCPA" | "PA" => Some(Units::Percent),
            text => Units::stated_in(text),
        })
    };
    let series_of = |row: Row| {
        let label = name.map_or("", |column| row.text(column));
        let mut series = RawSeries::named(label.to_owned());
        if let Some(tenor) = &tenor {
            let code = Some(row.text(tenor.column)).filter(|code| !is_missing(code));
            let years = code.and_then(|code| tenor.years(code));
            series = RawSeries {
                name: match label {
                    "" => years.map_or_else(|| code.unwrap_or_default().to_owned(), tenor_name),
                    label => label.to_owned(),
                },
                code: code.unwrap_or_default().to_owned(),
                tenor: years,
                is_price: code.is_none(),
                is_listed: !label.is_empty()
                    && matches!(table.reading.container.as_str(), "json" | "parquet"),
                ..RawSeries::default()
            };
        }
        series.units = units.or(units_of(row)).or(series.units).or(title_units);
        series.descriptions = described
            .iter()
            .map(|column| row.text(*column).to_owned())
            .collect();
        series.descriptions.push(table.label(value));
        series
    };
    let (mut series, mut places, mut faults) =
        (Vec::<RawSeries>::new(), BTreeMap::new(), Faults::default());
    for row in table.rows() {
        let labels = [
            name,
            tenor.as_ref().map(|tenor| tenor.column),
            measured.first().copied(),
        ];
        let labels = labels.map(|column| column.map(|column| row.text(column)));
        let mut add = || {
            if let Entry::Vacant(place) = places.entry(labels) {
                let found = series_of(row);
                if found.name.is_empty() {
                    return Err("the row names no series".to_owned());
                }
                place.insert(series.len());
                series.push(found);
            }
            let point = Point::read(table, row, value, dates.at(table, row)?)?;
            series[places[&labels]].points.push(point);
            Ok(())
        };
        add().unwrap_or_else(|detail| faults.add(table.fault(row, detail)));
    }
    faults.into_result()?;
    tenors::leave_out_zero(&mut series, notes);
    check_maturities(table, &series)?;
    name_by_tenor(&mut series);
    match (&table.source.options.series, &mut series[..]) {
        (Some(name), [only]) => only.name.clone_from(name),
        (Some(_), [_, _, ..]) => return Err(table.header_fault(SEVERAL_SERIES)),
        _ => {}
    }
    Ok(series)
}

/// One curve's name on several tenors: each is a series of its own.
fn name_by_tenor(series: &mut [RawSeries]) {
    let mut tenors_of = BTreeMap::<String, BTreeSet<_>>::new();
    for one in series.iter() {
        let unknown = Some(one.code.clone()).filter(|_| one.tenor.is_none());
        tenors_of
            .entry(one.name.clone())
            .or_default()
            .insert((one.tenor.map(f64::to_bits), unknown));
    }
    for one in series
        .iter_mut()
        .filter(|one| tenors_of[&one.name].len() > 1)
    {
        let tenor = one.tenor.map_or_else(|| one.code.clone(), tenor_name);
        one.name = format!("{} {tenor}", one.name).trim_end().to_owned();
    }
}

/// A curve that lists the day on which each tenor ends would be read as a history with one yield a day.
fn check_maturities(table: &Table, series: &[RawSeries]) -> Checked<()> {
    let starts = series.iter().map(|one| match one.points[..] {
        [point] => {
            Some(f64::from(chrono::Datelike::num_days_from_ce(&point.date)) - 365.25 * one.tenor?)
        }
        _ => None,
    });
    let starts: Vec<f64> = starts.collect::<Option<_>>().unwrap_or_default();
    let spans_years = series.iter().any(|one| {
        one.tenor
            .zip(series[0].tenor)
            .is_some_and(|(one, first)| (one - first).abs() >= 1.0)
    });
    let is_stated = table.source.options.columns.contains_key("date");
    match !is_stated && spans_years && !starts.is_empty() && starts.iter().all(|start| (start - starts[0]).abs() < 45.0) {
        true => Err(table.header_fault(format!(
            "the dates under {} are those on which the tenors end. Read the file as one curve with the options \
             column.date=none and valuation_date",
            quoted(&table.name(table.key))
        ))),
        false => Ok(()),
    }
}
