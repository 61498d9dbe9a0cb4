//! Kind `market`: dated yields and prices, in long form, side by side, or as one curve down the rows.

mod curve_down;
mod dates_down;
mod units;

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use crate::dataset::{MarketHistory, MarketSeries};
use crate::diagnostics::{Checked, Faults};
use crate::ingest::Source;
use crate::ingest::cells::{Number, Publisher, Units, is_date, parse_date, quoted};
use crate::ingest::grid::too_many_rows;
use crate::ingest::summary::Notes;
use crate::ingest::table::Layout;
use crate::ingest::vocabulary::market::is_date_header;

const DATES_DOWN: Layout = Layout {
    key_roles: &["date"],
    is_key_header: &is_date_header,
    is_key: &|text| parse_date(text).is_some(),
    is_evident_key: &is_date,
    is_data_word: &|_| false,
    totals_have_keys: false,
};

/// One series of one file, before its units are settled.
#[derive(Debug, Default)]
struct RawSeries {
    name: String,
    tenor: Option<f64>,
    /// Those that its header states.
    units: Option<Units>,
    /// It came as a dataset's own JSON rows do, which have no trailing zeros to show that they are decimals.
    is_listed: bool,
    publisher: Option<Publisher>,
    points: Vec<Point>,
}

#[derive(Clone, Copy, Debug)]
struct Point {
    date: NaiveDate,
    number: Option<Number>,
    /// As written.
    decimal_places: usize,
    line: u64,
}

pub fn holds_table(sheet: &Source) -> bool {
    DATES_DOWN.is_in(sheet) || curve_down::find(sheet).is_some()
}

/// Before the values are gathered, as each takes far more memory than its cell.
fn check_count(source: &Source, values: usize) -> Checked<()> {
    match values as u64 > source.limits.rows {
        true => Err(source.fault(None, too_many_rows(source.limits))),
        false => Ok(()),
    }
}

/// Several files join on date; a series in two of them must agree where they overlap.
pub fn read(sources: &[Source], notes: &mut Notes) -> Checked<MarketHistory> {
    let mut series: Vec<(MarketSeries, BTreeMap<NaiveDate, f64>)> = Vec::new();
    let (mut dates, mut places, mut faults) = (BTreeSet::new(), BTreeMap::new(), Faults::default());
    for source in sources {
        let (found, mut reading) =
            match curve_down::find(source).filter(|_| !DATES_DOWN.is_in(source)) {
                Some(curve) => curve.read(notes)?,
                None => dates_down::read(source, notes)?,
            };
        let units = units::settle(source, &found, notes)?;
        reading.units = found
            .iter()
            .zip(&units)
            .find(|(raw, _)| raw.tenor.is_some())
            .map(|(_, units)| units.name().to_owned());
        notes.readings.push(reading);
        for (
            RawSeries {
                name,
                tenor,
                points,
                ..
            },
            units,
        ) in found.into_iter().zip(units)
        {
            let place = *places.entry(name.clone()).or_insert(series.len());
            if place == series.len() {
                series.push((
                    MarketSeries {
                        name,
                        tenor,
                        values: Vec::new(),
                        convention: Default::default(),
                    },
                    BTreeMap::new(),
                ));
            }
            let (known, values) = &mut series[place];
            if known.tenor != tenor {
                return Err(source.fault(
                    None,
                    format!("the series {} has two tenors", quoted(&known.name)),
                ));
            }
            for point in points {
                dates.insert(point.date);
                let Some(value) = point.number.map(|number| number.in_units(units)) else {
                    continue;
                };
                let stated = || format!("{} is {value} on {}", quoted(&known.name), point.date);
                let detail = match values.insert(point.date, value) {
                    Some(earlier) if earlier != value => {
                        format!(
                            "a repeated cell has two values: {}, and {earlier} before. Keep one, or choose rows with where.HEADER",
                            stated()
                        )
                    }
                    _ if tenor.is_some() && value.abs() > 3.0 => {
                        format!("{}, which is no yield; check the option units", stated())
                    }
                    _ => continue,
                };
                faults.add(source.fault(Some(point.line), detail));
            }
        }
        check_count(source, dates.len() * series.len())?;
    }
    faults.into_result()?;
    if series.iter().all(|(_, values)| values.is_empty()) {
        return Err(sources[0].fault(None, "the table holds no values"));
    }
    let series = series.into_iter().map(|(series, values)| MarketSeries {
        values: dates.iter().map(|date| values.get(date).copied()).collect(),
        ..series
    });
    Ok(MarketHistory {
        series: series.collect(),
        dates: dates.iter().copied().collect(),
    })
}

fn decimal_places(text: &str, number: Option<Number>) -> usize {
    let plain = number
        .filter(|_| text.contains(['e', 'E']))
        .map(|number| number.value.to_string());
    let text = plain.as_deref().unwrap_or(text);
    text.rsplit_once(['.', ',']).map_or(0, |(_, fraction)| {
        fraction.bytes().take_while(u8::is_ascii_digit).count()
    })
}
