//! Kind `market`: dated yields and prices, in long form, side by side, or as one curve down the rows.

mod convention;
mod curve_down;
mod dates;
mod dates_down;
mod long_form;
mod series;
mod side_by_side;
mod tenors;
mod units;

use std::collections::{BTreeMap, BTreeSet};

use chrono::NaiveDate;

use self::series::{RawSeries, check_count};
use crate::dataset::{MarketHistory, MarketSeries};
use crate::diagnostics::{Checked, Faults};
use crate::ingest::Source;
use crate::ingest::cells::{Units, is_same, quoted};
use crate::ingest::notes::Notes;

/// A decimal yield above this in size is warned of, and one three times as large is refused.
const LARGEST_YIELD: f64 = 1.0;

pub fn holds_table(sheet: &Source) -> bool {
    dates_down::has_dates(sheet) || curve_down::is_in(sheet) || dates_down::is_one_day(sheet)
}

/// Several files join on date; a series in two of them must agree where they overlap.
pub fn read(sources: &[Source], notes: &mut Notes) -> Checked<MarketHistory> {
    let (mut joined, mut names) = (Joined::default(), BTreeSet::new());
    for source in sources {
        check_options(source)?;
        let (mut table, mut found) =
            match !dates_down::has_dates(source) && curve_down::is_in(source) {
                true => curve_down::read(source, notes)?,
                false => dates_down::read(source, notes)?,
            };
        names.extend(
            found
                .iter()
                .flat_map(|series| [series.name.clone(), series.code.clone()]),
        );
        found.retain(|series| series.meaning(source, "series") != Some("none"));
        tenors::settle(&table, &mut found, notes)?;
        let units = units::settle(source, &found, notes)?;
        convention::describe(&table, &mut found, notes);
        let of_yields = found
            .iter()
            .zip(&units)
            .find(|(raw, _)| raw.tenor.is_some());
        table.reading.units = of_yields.map(|(_, units)| units.name().to_owned());
        table.finish(notes);
        for (series, units) in found.into_iter().zip(units) {
            joined.add(source, series, units, notes)?;
        }
        check_count(source, joined.dates.len() * joined.series.len())?;
    }
    joined.faults.into_result()?;
    check_codes(&sources[0], &names)?;
    if joined.series.iter().all(|(_, values)| values.is_empty()) {
        return Err(sources[0].fault(None, "the table holds no values"));
    }
    let series = joined
        .series
        .into_iter()
        .map(|(series, values)| MarketSeries {
            values: joined
                .dates
                .iter()
                .map(|date| values.get(date).copied())
                .collect(),
            ..series
        });
    Ok(MarketHistory {
        series: series.collect(),
        dates: joined.dates.iter().copied().collect(),
    })
}

fn check_options(source: &Source) -> Checked<()> {
    let options = source.options;
    let instead = [
        (
            options.defaults.contains_key("date"),
            "default.date",
            "the option valuation_date dates a file that has no dates",
        ),
        (
            options.defaults.contains_key("series"),
            "default.series",
            "the option series names a file's one series",
        ),
        (
            options.defaults.contains_key("value"),
            "default.value",
            "a missing value stays missing",
        ),
        (
            options.codes.contains_key("date"),
            "code.date",
            "dates are read as they are written",
        ),
    ];
    match instead.into_iter().find(|(is_stated, ..)| *is_stated) {
        Some((_, option, why)) => Err(source.fault(
            None,
            format!("the option {option} means nothing to market data: {why}"),
        )),
        None => Ok(()),
    }
}

/// A misspelt code would otherwise change nothing, and say nothing.
fn check_codes(source: &Source, names: &BTreeSet<String>) -> Checked<()> {
    for field in ["series", "tenor"] {
        let mut codes = source
            .options
            .codes
            .get(field)
            .into_iter()
            .flat_map(BTreeMap::keys);
        if let Some(code) = codes.find(|code| !names.iter().any(|name| is_same(name, code))) {
            let known: Vec<String> = names
                .iter()
                .filter(|name| !name.is_empty())
                .take(40)
                .map(|name| quoted(name))
                .collect();
            return Err(source.fault(
                None,
                format!(
                    "the option code.{field}.{code} names none of {}",
                    known.join(", ")
                ),
            ));
        }
    }
    Ok(())
}

#[derive(Default)]
struct Joined {
    series: Vec<(MarketSeries, BTreeMap<NaiveDate, f64>)>,
    places: BTreeMap<String, usize>,
    dates: BTreeSet<NaiveDate>,
    faults: Faults,
}

impl Joined {
    fn add(
        &mut self,
        source: &Source,
        raw: RawSeries,
        units: Units,
        notes: &mut Notes,
    ) -> Checked<()> {
        let name = raw.meaning(source, "series").unwrap_or(&raw.name);
        let place = *self
            .places
            .entry(name.to_owned())
            .or_insert(self.series.len());
        if place == self.series.len() {
            let series = MarketSeries {
                name: name.to_owned(),
                tenor: raw.tenor,
                values: Vec::new(),
                convention: raw.convention,
            };
            self.series.push((series, BTreeMap::new()));
        }
        let (known, values) = &mut self.series[place];
        let shown = quoted(name);
        if known.tenor != raw.tenor {
            return Err(source.fault(None, format!("the series {shown} has two tenors")));
        }
        known.convention = convention::join(known.convention, raw.convention).ok_or_else(|| {
            source.fault(None, format!("the series {shown} holds another kind of yield here than in an earlier file; upload the two apart"))
        })?;
        for point in &raw.points {
            self.dates.insert(point.date);
            let Some(value) = point.number.map(|number| number.in_units(units)) else {
                continue;
            };
            let advice = || {
                format!(
                    "Check the option units; or set code.tenor.{}=none if it is a price, or code.value.NUMBER=NA if that number marks a missing value",
                    raw.name
                )
            };
            if raw.tenor.is_some()
                && value.abs() > LARGEST_YIELD
                && !notes.warnings.has("implausible_yields")
            {
                notes.warnings.add(
                    "implausible_yields",
                    format!(
                        "{shown} is read as a yield of {value} on {}, where 0.03 is 3%. {}.",
                        point.date,
                        advice()
                    ),
                );
            }
            let stated = || format!("{shown} is {value} on {}", point.date);
            let detail = match values.insert(point.date, value) {
                Some(earlier) if earlier != value => format!(
                    "a repeated cell has two values: {}, and {earlier} before. Keep one, choose rows with where.HEADER, or name \
                     the column that tells them apart with column.series or column.tenor",
                    stated()
                ),
                _ if raw.tenor.is_some() && value.abs() > 3.0 * LARGEST_YIELD => {
                    format!("{}, which is no yield. {}", stated(), advice())
                }
                _ => continue,
            };
            self.faults.add(source.fault(Some(point.line), detail));
        }
        Ok(())
    }
}
