//! Kinds `life_table` and `improvement_scale`.

use std::collections::BTreeSet;

use super::Measure;
use super::observations::Observations;
use super::vocabulary::{Meaning, meaning};
use crate::dataset::{DatasetKind, ImprovementRow, LifeTableRow};
use crate::diagnostics::{Checked, Faults};
use crate::ingest::Source;
use crate::ingest::notes::Notes;

pub fn life_table(sources: &[Source], notes: &mut Notes) -> Checked<Vec<LifeTableRow>> {
    let cells = Observations::read(DatasetKind::LifeTable, sources, notes)?.cells;
    let fault = |detail: &str| Faults::in_file(sources[0].name, None, detail);
    if cells
        .keys()
        .map(|place| place.year)
        .collect::<BTreeSet<_>>()
        .len()
        > 1
    {
        return Err(fault(
            "the file covers several calendar years, but a life table has one. Upload it as kind mortality \
             (or improvement_scale), or keep one year with an option such as where.Year=2020 or column.qx=2020",
        ));
    }
    let first_duration = cells
        .keys()
        .filter_map(|place| place.duration)
        .min()
        .unwrap_or(0);
    match first_duration {
        0 => {}
        1 => notes.guess("Select durations start at 1, so they were read as policy years: the first is duration 0."),
        _ => return Err(fault("select durations must start at 0 or 1")),
    }
    if cells
        .values()
        .any(|cell| cell.get(Measure::CentralRate).is_some())
    {
        notes.guess("qx was derived from the central rates, as 1 - exp(-mx).");
    }
    let rows = cells.iter().map(|(place, cell)| LifeTableRow {
        sex: place.sex,
        age: place.age,
        duration: place.duration.map(|duration| duration - first_duration),
        qx: cell.get(Measure::Probability).or(cell
            .get(Measure::CentralRate)
            .map(|mx| 0.0 - libm::expm1(-mx))),
    });
    let rows: Vec<LifeTableRow> = rows.collect();
    // People past 90 die at over 5% a year everywhere, and mortality never improves that fast.
    let mut oldest = rows
        .iter()
        .filter(|row| row.age >= 90)
        .filter_map(|row| row.qx)
        .peekable();
    let mut headers = notes
        .readings
        .iter()
        .flat_map(|reading| reading.columns.values());
    let is_stated = sources[0].options.measure.is_some()
        || headers.any(|header| meaning(header).0 == Meaning::Measure(Measure::Probability));
    if oldest.peek().is_some() && oldest.all(|qx| qx < 0.03) && !is_stated {
        return Err(fault(
            "the rates stay below 3% past age 90, as improvement rates do; those are kind improvement_scale. \
             If they are death probabilities, set the option measure to qx",
        ));
    }
    let young: Vec<f64> = rows
        .iter()
        .filter(|row| (5..=55).contains(&row.age))
        .filter_map(|row| row.qx)
        .collect();
    if 2 * young.iter().filter(|qx| **qx > 0.1).count() > young.len() {
        let message = "Most rates from age 5 to 55 are above 10%. If the file is in percent or per thousand, set the option units.";
        notes.warnings.add("implausible_rates", message);
    }
    Ok(rows)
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
    rows.sort_by_key(|row| (row.sex, row.age, row.year));
    Ok(rows)
}
