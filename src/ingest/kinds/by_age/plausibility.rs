//! Values that no population has, and so were read wrongly.

use std::collections::BTreeSet;

use super::observations::Observations;
use super::rows::UNITS;
use crate::diagnostics::{Checked, Faults};
use crate::ingest::cells::Units;
use crate::ingest::vocabulary::by_age::Measure;
use crate::ingest::{FileReading, Source};

impl Observations<'_> {
    pub fn check_whole(&self) -> Checked<()> {
        let (Some((first, cell)), Some((last, _))) =
            (self.cells.first_key_value(), self.cells.last_key_value())
        else {
            return Err(Faults::new("the files hold no values"));
        };
        if first.sex.is_none() && last.sex.is_some() {
            return Err(cell.fault(
                "this value states no sex, though others do; the option default.sex gives it one",
            ));
        }
        let ages: BTreeSet<u32> = self
            .cells
            .keys()
            .filter(|place| place.duration.is_none())
            .map(|place| place.age)
            .collect();
        let ages: Vec<u32> = ages.into_iter().collect();
        let steps: Vec<&[u32]> = ages.windows(2).filter(|pair| pair[0] > 0).collect();
        match steps.iter().find(|pair| pair[1] - pair[0] > 1) {
            Some(pair) if steps.len() > 1 && steps.iter().all(|pair| pair[1] - pair[0] > 1) => Err(cell.fault(format!(
                "the ages are grouped: they go in steps, as from {} to {}. Single ages are needed",
                pair[0], pair[1]
            ))),
            _ => Ok(()),
        }
    }

    /// A rate above 2 before old age is in other units, unless a tiny exposure beside it gives it.
    pub fn check_central_rates(&self) -> Checked<()> {
        let mut faults = Faults::default();
        for (place, cell) in self.cells.iter().filter(|(place, _)| place.age < 80) {
            let counts = cell.get(Measure::Deaths).zip(cell.get(Measure::Exposure));
            let crude = counts.map_or(0.0, |(deaths, exposure)| deaths / exposure);
            if let Some(rate) = cell
                .get(Measure::CentralRate)
                .filter(|rate| *rate > 2.0 * crude.max(1.0))
            {
                faults.add(cell.fault(format!(
                    "mx is {rate} at age {}, which no population has. {UNITS}",
                    place.age
                )));
            }
        }
        faults.into_result()
    }

    /// The units in a title may be those of something else, such as survivors per 100,000 born. People past 80 die at
    /// over 1% a year everywhere.
    pub fn check_units(&self, source: &Source, reading: &FileReading) -> Checked<()> {
        let units = reading
            .units
            .as_deref()
            .filter(|units| *units != Units::Decimal.name());
        let (Some(units), None) = (units, source.options.units) else {
            return Ok(());
        };
        let oldest: Vec<f64> = self
            .cells
            .iter()
            .filter(|(place, cell)| {
                place.age >= 80 && place.duration.is_none() && cell.file == source.name
            })
            .filter_map(|(_, cell)| {
                cell.get(Measure::Probability)
                    .or(cell.get(Measure::CentralRate))
            })
            .collect();
        if 2 * oldest.iter().filter(|rate| **rate < 0.01).count() > oldest.len() {
            let detail = format!(
                "read as {units}, as the title or header says, most rates past age 80 are below 1%; set the option units"
            );
            return Err(source.fault(None, detail));
        }
        Ok(())
    }

    /// Surviving from birth, or from the table's first age, is not surviving the year: half of all adults do not die in one.
    pub fn check_survival(&self, source: &Source) -> Checked<()> {
        let mut chances = self
            .cells
            .iter()
            .filter_map(|(place, cell)| Some((place.age, cell.get(Measure::Survival)?, cell)));
        let starts_whole = chances
            .clone()
            .next()
            .is_some_and(|(_, chance, _)| chance == 1.0);
        let is_stated = source.options.measure.is_some()
            || source
                .options
                .columns
                .keys()
                .any(|role| role.ends_with("px"));
        match chances.find(|(age, chance, _)| (starts_whole && *chance < 1.0) || ((20..=75).contains(age) && *chance < 0.8)) {
            Some((.., cell)) if !is_stated => Err(cell.fault(
                "these could be the chances of surviving one year, or of surviving from the first age; set the option \
                 measure to px or lx",
            )),
            _ => Ok(()),
        }
    }
}
