//! A population's deaths, exposures and crude rates, by year and age.

use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

use crate::diagnostics::{Checked, Faults, Warnings};

/// A message names this many cells, and counts the rest.
const NAMED_CELLS: usize = 5;

/// Each array is indexed `[year - first_year, age - first_age]`. A cell that is missing or has no exposure is NaN.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct History {
    pub first_age: u32,
    pub first_year: i32,
    /// Whether there are exposures. For rates alone, deaths and exposures are NaN throughout.
    pub has_exposure: bool,
    /// The crude central death rates.
    pub rates: Array2<f64>,
    pub deaths: Array2<f64>,
    /// The central exposures, in person-years.
    pub exposures: Array2<f64>,
}

impl History {
    /// Most lives die past this age, so a history that ends below it leaves them to the closure.
    pub const LOWEST_SOUND_TOP_AGE: u32 = 75;

    pub fn age_count(&self) -> usize {
        self.rates.ncols()
    }

    pub fn year_count(&self) -> usize {
        self.rates.nrows()
    }

    pub fn last_age(&self) -> u32 {
        self.first_age + self.age_count() as u32 - 1
    }

    pub fn last_year(&self) -> i32 {
        self.first_year + self.year_count() as i32 - 1
    }

    /// The same ages in a run of years, counted from the first.
    pub fn window(&self, years: std::ops::Range<usize>) -> Self {
        let part = |cells: &Array2<f64>| cells.slice_axis(Axis(0), years.clone().into()).to_owned();
        Self {
            first_year: self.first_year + years.start as i32,
            rates: part(&self.rates),
            deaths: part(&self.deaths),
            exposures: part(&self.exposures),
            ..*self
        }
    }

    /// The crude rates with zero deaths counted as 0.5, so that all have a logarithm. A missing cell is a fault.
    pub fn positive_rates(&self, warnings: &mut Warnings) -> Checked<Array2<f64>> {
        if let Some(cells) = self.name_cells(|cell| self.rates[cell].is_nan()) {
            return Err(Faults::new(format!(
                "the death rate is missing or has no exposure at {cells}: narrow ages or years"
            )));
        }
        if !self.has_exposure
            && let Some(cells) = self.name_cells(|cell| self.rates[cell] == 0.0)
        {
            return Err(Faults::new(format!(
                "the death rate is 0 at {cells}, and the dataset has no exposure to put a rate in its place: narrow ages or years"
            )));
        }
        Ok(self.rates_without_zeros(warnings))
    }

    /// The crude rates with zero deaths counted as 0.5. A missing cell, or a 0 among rates alone, is NaN.
    pub fn rates_without_zeros(&self, warnings: &mut Warnings) -> Array2<f64> {
        if self.has_exposure
            && let Some(cells) = self.name_cells(|cell| self.rates[cell] == 0.0)
        {
            warnings.add(
                "zero_deaths",
                format!("No deaths at {cells}. Each such cell counts as 0.5 deaths."),
            );
        }
        let mut rates = self.rates.clone();
        rates.zip_mut_with(&self.exposures, |rate, exposure| {
            if *rate == 0.0 {
                *rate = 0.5 / exposure;
            }
        });
        rates
    }

    /// The cells `[year, age]` that meet a condition, in words; `None` if there is none.
    pub fn name_cells(&self, condition: impl Fn([usize; 2]) -> bool) -> Option<String> {
        let cells: Vec<[usize; 2]> = self
            .rates
            .indexed_iter()
            .map(|((year, age), _)| [year, age])
            .filter(|cell| condition(*cell))
            .collect();
        let names: Vec<String> = cells
            .iter()
            .take(NAMED_CELLS)
            .map(|[year, age]| {
                format!(
                    "age {} in {}",
                    self.first_age + *age as u32,
                    self.first_year + *year as i32
                )
            })
            .collect();
        match cells.len() {
            0 => None,
            1..=NAMED_CELLS => Some(names.join(", ")),
            count => Some(format!(
                "{} and {} more cells",
                names.join(", "),
                count - NAMED_CELLS
            )),
        }
    }
}
