//! The statistics of the simulated paths, in tasks that each hand back little.
//!
//! A quantile needs every path, and all paths' rates would not fit in memory. So a task takes a few forecast years and
//! draws every path again from the seed, which is cheap beside the rates. Other tasks follow the cohort.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::diagnostics::Checked;
use crate::frame::Run;
use crate::math::elementary::exp;
use crate::math::random::Stream;
use crate::math::simd::vectorised;
use crate::math::statistics::{Estimate, Moments, mean};
use crate::math::tail::Ranks;
use crate::mortality::life_expectancy::{self, PeriodExpectancies};
use crate::mortality::{Forecast, Path, death_probability};

/// A task holds about this many rates, unless one year has more.
const RATES_A_TASK: usize = 4_000_000;
const MOST_YEARS_A_TASK: usize = 10;
const COHORT_PATHS_A_TASK: usize = 4096;

pub fn years_a_task(paths: usize, ages: usize) -> usize {
    (RATES_A_TASK / (paths * ages).max(1)).clamp(1, MOST_YEARS_A_TASK)
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Paths {
    pub count: usize,
    pub horizon: usize,
    pub levels: Vec<f64>,
    pub life_expectancy_age: u32,
    pub years_a_task: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Statistics {
    Years(Vec<YearStatistics>),
    /// The moments of the cohort's life expectancy.
    Cohort(Moments),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct YearStatistics {
    /// The statistics of `m` and of `q`, by age.
    pub ages: Vec<[Spread; 2]>,
    pub life_expectancy: Spread,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Spread {
    pub mean: Estimate,
    /// The quantile at each level.
    pub quantiles: Vec<Estimate>,
}

impl Paths {
    fn year_tasks(&self) -> usize {
        self.horizon.div_ceil(self.years_a_task)
    }

    pub fn tasks(&self) -> usize {
        if self.count == 0 {
            0
        } else {
            self.year_tasks() + self.count.div_ceil(COHORT_PATHS_A_TASK)
        }
    }

    /// The paths take the `forecasts` in turn.
    pub fn run(&self, task: usize, forecasts: &[Forecast], run: &Run) -> Checked<Statistics> {
        run.interrupt.check()?;
        if let Some(part) = task.checked_sub(self.year_tasks()) {
            return Ok(Statistics::Cohort(self.cohort(part, forecasts, run)));
        }
        let years = task * self.years_a_task..self.horizon.min((task + 1) * self.years_a_task);
        let mut predictors = self.predictors(years, forecasts, run)?;
        let each_year = predictors.chunks_exact_mut(self.count * forecasts[0].age_count());
        each_year
            .map(|year| self.year(&forecasts[0], year, run))
            .collect::<Checked<_>>()
            .map(Statistics::Years)
    }

    fn cohort(&self, part: usize, forecasts: &[Forecast], run: &Run) -> Moments {
        let (mut stream, mut path) = (
            Stream::new(run.seed, "cohort paths", part as u64),
            Path::default(),
        );
        let expectancy = |index: usize| {
            let forecast = &forecasts[index % forecasts.len()];
            forecast.draw(
                life_expectancy::lifetime(self.life_expectancy_age),
                &mut stream,
                &mut path,
            );
            life_expectancy::of_cohort(forecast, &mut path, self.life_expectancy_age)
        };
        let paths = part * COHORT_PATHS_A_TASK..self.count.min((part + 1) * COHORT_PATHS_A_TASK);
        Moments::of(&paths.map(expectancy).collect::<Vec<_>>())
    }

    /// By year, age and path.
    fn predictors(
        &self,
        years: Range<usize>,
        forecasts: &[Forecast],
        run: &Run,
    ) -> Checked<Vec<f64>> {
        // Paths are turned from rows to columns this many at a time, so that whole cache lines are written.
        const TILE: usize = 16;
        let (ages, cells) = (
            forecasts[0].age_count(),
            years.len() * forecasts[0].age_count(),
        );
        let (mut stream, mut path) = (Stream::new(run.seed, "paths", 0), Path::default());
        let (mut all, mut tile) = (vec![0.0; cells * self.count], vec![0.0; cells * TILE]);
        for first in (0..self.count).step_by(TILE) {
            run.interrupt.check()?;
            let paths = first..self.count.min(first + TILE);
            for (index, rows) in paths.clone().zip(tile.chunks_exact_mut(cells)) {
                let forecast = &forecasts[index % forecasts.len()];
                forecast.draw(self.horizon, &mut stream, &mut path);
                vectorised(
                    #[inline(always)]
                    || {
                        for (year, row) in years.clone().zip(rows.chunks_exact_mut(ages)) {
                            forecast.predictors(&path, year, 0, row);
                        }
                    },
                );
            }
            for (cell, column) in all.chunks_exact_mut(self.count).enumerate() {
                for (index, value) in column[paths.clone()].iter_mut().enumerate() {
                    *value = tile[index * cells + cell];
                }
            }
        }
        Ok(all)
    }

    fn year(
        &self,
        forecast: &Forecast,
        predictors: &mut [f64],
        run: &Run,
    ) -> Checked<YearStatistics> {
        let selection = Selection::new(self.count, &self.levels);
        let mut expectancies =
            PeriodExpectancies::new(forecast, self.life_expectancy_age, self.count);
        let (mut probabilities, mut ages) = (vec![0.0; self.count], Vec::new());
        for (age, rates) in (forecast.first_age()..).zip(predictors.chunks_exact_mut(self.count)) {
            run.interrupt.check()?;
            vectorised(
                #[inline(always)]
                || {
                    forecast.link().to_rates(rates);
                    for (probability, rate) in probabilities.iter_mut().zip(&*rates) {
                        *probability = 1.0 - exp(-rate);
                    }
                    expectancies.add(age, rates, &probabilities);
                },
            );
            let of_rates = selection.spread(rates);
            let quantiles = selection.quantiles(rates, death_probability);
            ages.push([
                of_rates,
                Spread {
                    mean: mean(&probabilities),
                    quantiles,
                },
            ]);
        }
        Ok(YearStatistics {
            ages,
            life_expectancy: selection.spread(&mut expectancies.close()),
        })
    }
}

/// The order statistics behind each level's quantile and its error.
struct Selection {
    ranks: Vec<Ranks>,
    /// All the places selected are here, rising, and counted from 0.
    places: Vec<usize>,
}

impl Selection {
    fn new(count: usize, levels: &[f64]) -> Self {
        let ranks: Vec<Ranks> = levels
            .iter()
            .map(|level| Ranks::new(count, *level))
            .collect();
        let mut places: Vec<usize> = ranks
            .iter()
            .flat_map(|ranks| [ranks.low - 1, ranks.var - 1, ranks.high - 1])
            .collect();
        places.sort_unstable();
        places.dedup();
        Self { ranks, places }
    }

    /// Reorders the outcomes, none of which is negative.
    fn spread(&self, outcomes: &mut [f64]) -> Spread {
        let mean = mean(outcomes);
        put_in_place(outcomes, 0, &self.places);
        Spread {
            mean,
            quantiles: self.quantiles(outcomes, |outcome| outcome),
        }
    }

    /// Gives the quantiles of a rising function of outcomes that [`Self::spread`] has reordered.
    fn quantiles(&self, outcomes: &[f64], function: fn(f64) -> f64) -> Vec<Estimate> {
        let at = |rank: usize| function(outcomes[rank - 1]);
        self.ranks
            .iter()
            .map(|ranks| ranks.estimate(at(ranks.low), at(ranks.var), at(ranks.high)))
            .collect()
    }
}

/// Puts the outcomes of `places` where sorting would. `outcomes` start at place `offset`.
fn put_in_place(outcomes: &mut [f64], offset: usize, places: &[usize]) {
    // The cut nearest the middle leaves the least to do.
    let middle = offset + outcomes.len() / 2;
    let Some(cut) = (0..places.len()).min_by_key(|cut| places[*cut].abs_diff(middle)) else {
        return;
    };
    // Numbers that are not negative have the order of their bits.
    let (below, _, above) =
        outcomes.select_nth_unstable_by_key(places[cut] - offset, |outcome| outcome.to_bits());
    put_in_place(below, offset, &places[..cut]);
    put_in_place(above, places[cut] + 1, &places[cut + 1..]);
}
