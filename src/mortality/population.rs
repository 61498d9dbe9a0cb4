//! The part of a `mortality` dataset that a model sees.

use std::fmt::Display;

use ndarray::Array2;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::History;
use crate::dataset::{Datasets, MortalityRow, OLDEST_AGE, Sex, choose_sex};
use crate::diagnostics::{Check, Checked, Faults, Warnings};

/// Above this age the data are thin and often modelled by their publisher.
const DEFAULT_TOP_AGE: u32 = 100;
const LONG_HISTORY: usize = 80;
const MOST_YEARS: i64 = 1000;

/// Which part of a `mortality` dataset a model sees.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Population {
    /// The name or id of a `mortality` dataset.
    pub dataset: String,
    /// The sex to read. It may be left out where the dataset holds one series.
    pub sex: Option<Sex>,
    /// The first and last age. The default is all with data, up to 100.
    pub ages: Option<[u32; 2]>,
    /// The first and last calendar year. The default is all with data.
    pub years: Option<[i32; 2]>,
}

/// What a population covers, with its defaults settled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Extent {
    pub sex: Option<Sex>,
    pub ages: [u32; 2],
    pub years: [i32; 2],
    /// Whether the dataset has exposures, and not rates alone.
    pub has_exposure: bool,
}

impl Extent {
    pub fn age_count(&self) -> usize {
        (self.ages[1] - self.ages[0]) as usize + 1
    }

    pub fn year_count(&self) -> usize {
        self.years[1].abs_diff(self.years[0]) as usize + 1
    }
}

impl Population {
    pub fn check(&self, datasets: &Datasets) -> Checked<Extent> {
        let rows = datasets.mortality(&self.dataset)?;
        let sex = choose_sex(
            rows.chunk_by(|a, b| a.sex == b.sex).map(|run| run[0].sex),
            self.sex,
        )?;
        let held = || rows.iter().filter(|row| row.sex == sex && has_data(row));
        let (Some(all_ages), Some(all_years)) = (
            span(held().map(|row| row.age)),
            span(held().map(|row| row.year)),
        ) else {
            return Err(Faults::at(
                "dataset",
                format!(
                    "the dataset {:?} has no death rate for this sex",
                    self.dataset
                ),
            ));
        };
        // An age whose cells are all missing is still an age of the dataset.
        let listed_ages =
            span(rows.iter().filter(|row| row.sex == sex).map(|row| row.age)).unwrap_or(all_ages);
        let top_age = if all_ages[0] > DEFAULT_TOP_AGE {
            all_ages[1]
        } else {
            all_ages[1].min(DEFAULT_TOP_AGE)
        };
        let ages = self.ages.unwrap_or([all_ages[0], top_age]);
        let years = self.years.unwrap_or(all_years);
        let mut check = Check::new();
        check_range(
            &mut check,
            "ages",
            ages,
            [listed_ages[0], listed_ages[1].min(OLDEST_AGE)],
        );
        check_range(&mut check, "years", years, all_years);
        check.require(
            !check.is_clean() || i64::from(years[1]) - i64::from(years[0]) < MOST_YEARS,
            "years",
            format!("years is {years:?}, but may span at most {MOST_YEARS} years"),
        );
        check.finish()?;
        let has_exposure = held().any(|row| row.deaths.is_some() && row.exposure.is_some());
        Ok(Extent {
            sex,
            ages,
            years,
            has_exposure,
        })
    }

    /// The population's cells. The ranges taken are written back.
    pub fn resolve(&mut self, datasets: &Datasets, warnings: &mut Warnings) -> Checked<History> {
        let extent = self.check(datasets)?;
        if self.years.is_none() && extent.year_count() > LONG_HISTORY {
            let [first, last] = extent.years;
            warnings.add(
                "long_history",
                format!(
                    "All {} years of {:?} are used, {first} to {last}. Old history rarely belongs in a trend: state years.",
                    extent.year_count(),
                    self.dataset
                ),
            );
        }
        self.sex = self.sex.or(extent.sex);
        self.ages = Some(extent.ages);
        self.years = Some(extent.years);
        Ok(read_cells(datasets.mortality(&self.dataset)?, extent))
    }
}

fn has_data(row: &MortalityRow) -> bool {
    !central_rate(row).is_nan()
}

/// NaN where the row gives none.
fn central_rate(row: &MortalityRow) -> f64 {
    let rate = match (row.deaths, row.exposure) {
        (Some(deaths), Some(exposure)) => deaths / exposure,
        _ => row
            .mx
            .or(row.qx.map(|q| -libm::log1p(-q)))
            .unwrap_or(f64::NAN),
    };
    if rate.is_finite() && rate >= 0.0 {
        rate
    } else {
        f64::NAN
    }
}

fn span<T: Ord + Copy>(values: impl Iterator<Item = T>) -> Option<[T; 2]> {
    values.fold(None, |span, value| {
        let [low, high] = span.unwrap_or([value; 2]);
        Some([low.min(value), high.max(value)])
    })
}

fn check_range<T: Ord + Display>(
    check: &mut Check,
    field: &str,
    [first, last]: [T; 2],
    [low, high]: [T; 2],
) {
    if first > last {
        check.fault(
            field,
            format!("{field} is [{first}, {last}], but the lower end must come first"),
        );
    } else if first < low || last > high {
        check.fault(
            field,
            format!("{field} is [{first}, {last}], but the dataset has {field} {low} to {high}"),
        );
    }
}

fn read_cells(rows: &[MortalityRow], extent: Extent) -> History {
    let missing = Array2::from_elem((extent.year_count(), extent.age_count()), f64::NAN);
    let mut history = History {
        first_age: extent.ages[0],
        first_year: extent.years[0],
        has_exposure: extent.has_exposure,
        rates: missing.clone(),
        deaths: missing.clone(),
        exposures: missing,
    };
    let wanted = |row: &&MortalityRow| {
        row.sex == extent.sex
            && (extent.ages[0]..=extent.ages[1]).contains(&row.age)
            && (extent.years[0]..=extent.years[1]).contains(&row.year)
    };
    for row in rows.iter().filter(wanted) {
        let cell = [
            row.year.abs_diff(extent.years[0]) as usize,
            (row.age - extent.ages[0]) as usize,
        ];
        match (row.deaths, row.exposure) {
            (Some(deaths), Some(exposure)) if has_data(row) && exposure > 0.0 => {
                history.deaths[cell] = deaths;
                history.exposures[cell] = exposure;
                history.rates[cell] = deaths / exposure;
            }
            _ if !extent.has_exposure => history.rates[cell] = central_rate(row),
            _ => {}
        }
    }
    history
}
