//! An age-period-cohort model's parameters by name, and the forecast that they give.

use serde::{Deserialize, Serialize};

use super::IndexFit;
use crate::math::arima::Arima;
use crate::math::random_walk::RandomWalk;
use crate::mortality::Forecast;
use crate::mortality::forecast::{CohortTerm, Process};
use crate::mortality::model::PeriodProcess;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Estimates {
    /// The level `a` by age. It is empty if the model has none.
    pub level: Vec<f64>,
    /// The factor on each `k`, by age.
    pub factors: Vec<Vec<f64>>,
    /// The calendar years used.
    pub years: Vec<i32>,
    /// Each `k`, in those years.
    pub period: Vec<Vec<f64>>,
    /// The years of birth used, oldest first; empty with no cohort term.
    pub cohorts: Vec<i32>,
    /// The term `g` of each of those cohorts.
    pub cohort: Vec<f64>,
}

impl Estimates {
    /// Every value, in one order for all refits of a fit.
    pub fn values_mut(&mut self) -> impl Iterator<Item = &mut f64> {
        let indexed = self.factors.iter_mut().chain(&mut self.period).flatten();
        self.level.iter_mut().chain(indexed).chain(&mut self.cohort)
    }
}

impl IndexFit {
    fn last_year(&self) -> i32 {
        self.first_year + self.design.years as i32 - 1
    }

    pub(super) fn estimates_at(&self, values: &[f64]) -> Estimates {
        let design = &self.design;
        let youngest = self.last_year() - self.first_age as i32;
        let series = |index: usize| {
            design
                .used_years
                .iter()
                .map(|year| values[design.period(*year, index)])
                .collect()
        };
        Estimates {
            level: values[..design.period_at].to_vec(),
            factors: (0..design.index_count())
                .map(|index| design.factor(values, index).to_vec())
                .collect(),
            years: design
                .used_years
                .iter()
                .map(|year| self.first_year + *year as i32)
                .collect(),
            period: (0..design.index_count()).map(series).collect(),
            cohorts: design
                .used_cohorts
                .iter()
                .rev()
                .map(|cohort| youngest - *cohort as i32)
                .collect(),
            cohort: design
                .used_cohorts
                .iter()
                .rev()
                .map(|cohort| values[design.cohort_at + cohort])
                .collect(),
        }
    }

    pub(super) fn forecast_of(&self, estimates: &Estimates) -> Forecast {
        let last = estimates.years.len() - 1;
        let mut level = estimates.level.clone();
        level.resize(self.design.ages, 0.0);
        for (age, crude) in self.jump_off.iter().enumerate() {
            let terms = estimates
                .factors
                .iter()
                .zip(&estimates.period)
                .map(|(factor, series)| factor[age] * series[last]);
            level[age] = crude.map_or(level[age], |crude| crude - terms.sum::<f64>());
        }
        let order = self.options.period_order.map(|[p, _, q]| [p, q]);
        let arima = |series: &Vec<f64>| Arima::fit(&fill_gaps(&estimates.years, series), order);
        Forecast {
            first_age: self.first_age,
            last_year: self.last_year(),
            index_year: estimates.years[last],
            link: self.link(),
            level,
            factors: estimates.factors.clone(),
            process: match self.options.period_process.unwrap_or_default() {
                PeriodProcess::RandomWalk => {
                    Process::RandomWalk(RandomWalk::fit(&estimates.years, &estimates.period))
                }
                PeriodProcess::Arima => {
                    Process::Arima(estimates.period.iter().map(arima).collect())
                }
            },
            cohort: self
                .design
                .terms
                .cohort_factor
                .as_ref()
                .map(|factor| self.cohort_term(factor, estimates)),
            drift_uncertainty: self.options.drift_uncertainty.unwrap_or_default(),
        }
    }

    fn cohort_term(&self, factor: &[f64], estimates: &Estimates) -> CohortTerm {
        let series = fill_gaps(&estimates.cohorts, &estimates.cohort);
        let [p, _, q] = self.options.cohort_order();
        CohortTerm {
            factor: factor.to_vec(),
            in_level: self
                .jump_off
                .iter()
                .zip(factor)
                .map(|(crude, factor)| crude.map_or(0.0, |_| *factor))
                .collect(),
            last_cohort: estimates.cohorts[estimates.cohorts.len() - 1],
            // A cohort older than any estimated takes the oldest one's value.
            known: series
                .iter()
                .rev()
                .chain(std::iter::repeat(&series[0]))
                .take(factor.len())
                .copied()
                .collect(),
            process: Arima::fit(&series, Some([p, q])),
        }
    }
}

/// A value for every time from the first to the last, linear across gaps.
fn fill_gaps(times: &[i32], values: &[f64]) -> Vec<f64> {
    let mut filled = Vec::with_capacity(values.len());
    for (times, values) in times.windows(2).zip(values.windows(2)) {
        let length = times[1] - times[0];
        filled.extend(
            (0..length).map(|step| {
                values[0] + (values[1] - values[0]) * f64::from(step) / f64::from(length)
            }),
        );
    }
    filled.extend(values.last());
    filled
}
