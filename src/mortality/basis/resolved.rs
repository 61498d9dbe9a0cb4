//! A basis as the valuation takes it.

use std::collections::BTreeMap;

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::recent_fit::RecentFit;
use crate::diagnostics::{Checked, Faults};

/// Death probabilities by age, and where they differ so, by time and by years since issue.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ResolvedBasis {
    pub(super) first_age: u32,
    pub(super) max_age: u32,
    /// The ultimate rates at `[years from the valuation date, age - first_age]`, below `max_age`. The last row serves
    /// all later years.
    pub(super) ultimate: Array2<Option<f64>>,
    /// The select rates by age at issue, then duration.
    pub(super) select: BTreeMap<u32, Vec<Option<f64>>>,
    /// The factors on select and ultimate rates, at `[years from the valuation date, age - first_age]`.
    pub(super) improvement: Option<Array2<f64>>,
    /// Whether the basis's own last probability is 1.
    pub(super) ends_itself: bool,
    /// The recent fit of a projection that starts from its fitted rates.
    pub(super) recent_fit: Option<RecentFit>,
}

impl ResolvedBasis {
    /// `probability` takes the years from the valuation date, below `years`, and an age below `max_age`.
    pub(super) fn from_fn(
        first_age: u32,
        max_age: u32,
        years: usize,
        probability: impl Fn(usize, u32) -> Option<f64>,
    ) -> Self {
        let shape = (years, (max_age - first_age) as usize);
        Self {
            first_age,
            max_age,
            ultimate: Array2::from_shape_fn(shape, |(year, age)| {
                probability(year, first_age + age as u32)
            }),
            select: BTreeMap::new(),
            improvement: None,
            ends_itself: false,
            recent_fit: None,
        }
    }

    pub fn first_age(&self) -> u32 {
        self.first_age
    }

    /// A life can reach this age, and dies within that year.
    pub fn max_age(&self) -> u32 {
        self.max_age
    }

    /// From this duration on, the probabilities depend on age alone. It is 0 unless the table is select.
    pub fn select_period(&self) -> u32 {
        self.select.values().map(Vec::len).max().unwrap_or(0) as u32
    }

    /// Whether `max_age` ends lives that the basis's own rates would let go on.
    pub fn is_cut_off(&self) -> bool {
        !self.ends_itself
    }

    /// One for each year from `age` to `max_age`; the last is 1. `duration` is the whole years since issue.
    pub fn death_probabilities(&self, age: u32, duration: u32) -> Checked<Vec<f64>> {
        self.death_probabilities_from(age, duration, 0)
    }

    /// The same for a life that has this age and duration `first_year` years after the valuation date. Years before
    /// that date take its rates.
    pub fn death_probabilities_from(
        &self,
        age: u32,
        duration: u32,
        first_year: i32,
    ) -> Checked<Vec<f64>> {
        if age < self.first_age {
            return Err(Faults::new(format!(
                "age is {age}, but the basis starts at age {}",
                self.first_age
            )));
        }
        if age > self.max_age {
            return Err(Faults::new(format!(
                "age is {age}, but the basis ends at max_age {}",
                self.max_age
            )));
        }
        let select = age
            .checked_sub(duration)
            .and_then(|issue_age| self.select.get(&issue_age));
        let mut probabilities = Vec::with_capacity((self.max_age - age) as usize + 1);
        for (year, attained) in (age..self.max_age).enumerate() {
            let column = (attained - self.first_age) as usize;
            let row = |rows: usize| {
                year.saturating_add_signed(first_year as isize)
                    .min(rows - 1)
            };
            let probability = select
                .and_then(|rates| *rates.get(duration as usize + year)?)
                .or(self.ultimate[[row(self.ultimate.nrows()), column]])
                .ok_or_else(|| {
                    Faults::new(format!(
                        "age is {age} and duration {duration}, but the table has no rate for this life at age {attained}"
                    ))
                })?;
            let factor = self
                .improvement
                .as_ref()
                .map_or(1.0, |factors| factors[[row(factors.nrows()), column]]);
            probabilities.push((probability * factor).min(1.0));
        }
        probabilities.push(1.0);
        Ok(probabilities)
    }
}
