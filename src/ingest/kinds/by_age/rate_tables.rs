//! Kinds `life_table` and `improvement_scale`.

use std::collections::BTreeSet;

use super::observations::{Observation, Observations};
use super::select::{fits_attained_ages, missing_issue_age};
use crate::dataset::{DatasetKind, ImprovementRow, LifeTableRow};
use crate::diagnostics::Checked;
use crate::ingest::Source;
use crate::ingest::cells::{matches_any, words};
use crate::ingest::notes::Notes;
use crate::ingest::vocabulary::by_age::{Meaning, Measure, meaning};

pub fn life_table(sources: &[Source], notes: &mut Notes) -> Checked<Vec<LifeTableRow>> {
    let cells = Observations::read(DatasetKind::LifeTable, sources, notes)?.cells;
    let years: BTreeSet<_> = cells.keys().map(|place| place.year).collect();
    if let Some(Some(last)) = years.last().filter(|_| years.len() > 1) {
        let option = match notes.readings[0].columns.get("year") {
            Some(header) => format!("where.{header}={last}"),
            None => format!(
                "column.{}={last}",
                notes.readings[0]
                    .columns
                    .keys()
                    .find(|role| role.ends_with('x'))
                    .map_or("qx", String::as_str)
            ),
        };
        let detail = format!(
            "the file covers several calendar years, but a life table has one. Keep one with an option such as {option}"
        );
        return Err(sources[0].fault(None, detail));
    }
    let rows = cells.iter().map(|(place, cell)| LifeTableRow {
        sex: place.sex,
        age: place.age,
        duration: place.duration,
        qx: probability(cell, notes),
    });
    let rows: Vec<LifeTableRow> = rows.collect();
    check_rates(&rows, &sources[0], notes).map_err(|detail| sources[0].fault(None, detail))?;
    warn_of_shape(&rows, &sources[0], notes);
    Ok(rows)
}

fn probability(cell: &Observation, notes: &mut Notes) -> Option<f64> {
    let central = match (
        cell.get(Measure::Probability),
        cell.get(Measure::CentralRate),
    ) {
        (Some(qx), _) => return Some(qx),
        (_, Some(mx)) => {
            notes.guess("qx was derived from the central rates, as 1 - exp(-mx).");
            mx
        }
        _ => {
            let crude = cell.get(Measure::Deaths)?
                / cell
                    .get(Measure::Exposure)
                    .filter(|exposure| *exposure > 0.0)?;
            notes.guess("qx was derived from deaths and central exposures, as 1 - exp(-deaths / exposure), and is not graduated.");
            crude
        }
    };
    Some(0.0 - libm::expm1(-central))
}

fn check_rates(rows: &[LifeTableRow], source: &Source, notes: &Notes) -> Result<(), &'static str> {
    let rates = |ages: std::ops::RangeInclusive<u32>| -> Vec<f64> {
        rows.iter()
            .filter(|row| ages.contains(&row.age))
            .filter_map(|row| row.qx)
            .collect()
    };
    let all =
        |rates: Vec<f64>, holds: fn(f64) -> bool| !rates.is_empty() && rates.into_iter().all(holds);
    let columns = || notes.readings.iter().flat_map(|reading| &reading.columns);
    let is_monthly = columns().any(|(role, header)| {
        let is_month = |word: &String| matches_any(word, "monthly monatlich* mensu* mensil*");
        role.ends_with('x')
            && !source.options.columns.contains_key(role)
            && words(header).iter().any(is_month)
    });
    let is_stated = source.options.measure.is_some()
        || source
            .options
            .columns
            .keys()
            .any(|role| role.ends_with('x'))
        || columns().any(|(_, header)| meaning(header).0 == Meaning::Measure(Measure::Probability));
    let is_crude = columns().any(|(role, _)| role.ends_with("deaths"));
    match () {
        _ if rows.iter().all(|row| row.qx.is_none()) => {
            Err("no age has a rate, or both deaths and an exposure above 0")
        }
        _ if is_crude && all(rates(50..=90), |qx| qx > 0.5) => {
            Err("deaths exceed exposures: the two may be swapped, or the exposures be in thousands")
        }
        _ if is_monthly => Err(
            "the header says that the rates are monthly, but yearly ones are needed: convert them",
        ),
        _ if is_stated => Ok(()),
        // People past 90 die at over 5% a year everywhere, and mortality never improves that fast.
        _ if all(rates(90..=u32::MAX), |qx| qx < 0.03) && !is_crude => Err(
            "the rates stay below 3% past age 90, as improvement rates do. If they are death probabilities, set the option measure to qx",
        ),
        _ if all(rates(1..=70), |qx| qx > 0.8)
            || all(rates(1..=85), |qx| (0.7..1.0).contains(&qx)) =>
        {
            Err(
                "the rates are near 1 before old age, as the chances of surviving are; set the option measure to px or qx",
            )
        }
        _ => Ok(()),
    }
}

fn warn_of_shape(rows: &[LifeTableRow], source: &Source, notes: &mut Notes) {
    let young: Vec<f64> = rows
        .iter()
        .filter(|row| (5..=55).contains(&row.age))
        .filter_map(|row| row.qx)
        .collect();
    if 2 * young.iter().filter(|qx| **qx > 0.1).count() > young.len() {
        let message = "Most rates from age 5 to 55 are above 10%. If the file is in percent or per thousand, set the option units.";
        notes.warnings.add("implausible_rates", message);
    }
    if source.options.select_ages.is_none() && fits_attained_ages(rows) {
        let message = "The select rates were read by issue age, but fit better as a table by attained age, q[x-t]+t, which some \
            published tables are without saying so. Check one rate against the source, and set the option select_ages to issue or attained.";
        notes.warnings.add("select_ages_doubtful", message);
    }
    if let Some(age) = missing_issue_age(rows) {
        let message = format!(
            "Some issue ages, such as {age}, have no select rates, so the ultimate ones will serve them."
        );
        notes.warnings.add("select_ages_missing", message);
    }
    let ultimate: Vec<_> = rows.iter().filter(|row| row.duration.is_none()).collect();
    if let Some(pair) = ultimate
        .windows(2)
        .find(|pair| pair[0].sex == pair[1].sex && pair[1].age > pair[0].age + 1)
    {
        notes.warnings.add(
            "ages_missing",
            format!(
                "The table goes from age {} to {}.",
                pair[0].age, pair[1].age
            ),
        );
    }
}

pub fn improvement_scale(sources: &[Source], notes: &mut Notes) -> Checked<Vec<ImprovementRow>> {
    let cells = Observations::read(DatasetKind::ImprovementScale, sources, notes)?.cells;
    if cells.keys().any(|place| place.year.is_some())
        && let Some((_, cell)) = cells.iter().find(|(place, _)| place.year.is_none())
    {
        return Err(cell.fault("this rate has no year, though others do"));
    }
    let rows = cells.iter().map(|(place, cell)| ImprovementRow {
        sex: place.sex,
        age: place.age,
        year: place.year,
        rate: cell.get(Measure::Improvement),
    });
    let mut rows: Vec<ImprovementRow> = rows.collect();
    if rises_as_mortality_does(&rows)
        && !sources[0]
            .options
            .columns
            .keys()
            .any(|role| role.ends_with("rate"))
    {
        let detail = "the rates grow with age as death probabilities do. If they are improvement, name their column with the option column.rate";
        return Err(sources[0].fault(None, detail));
    }
    rows.sort_by_key(|row| (row.sex, row.age, row.year));
    Ok(rows)
}

/// Adult mortality grows at every age, and fourfold within 20 years; its improvement never does.
fn rises_as_mortality_does(rows: &[ImprovementRow]) -> bool {
    let is_adult =
        |row: &&ImprovementRow| row.age >= 40 && (row.sex, row.year) == (rows[0].sex, rows[0].year);
    let rates: Vec<f64> = rows
        .iter()
        .filter(is_adult)
        .filter_map(|row| row.rate)
        .collect();
    rates.len() >= 15
        && rates[0] > 0.0
        && rates.is_sorted()
        && rates[rates.len() - 1] > 4.0 * rates[0]
}
