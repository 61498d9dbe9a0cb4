//! What a fit says of the future, in one form for every model:
//!
//! `predictor(x, t) = level(x) + sum over i of factor_i(x) index_i(t) + cohort_factor(x) g(t - x)`.
//!
//! In this module a `year` of type `usize` counts from 0 at the first year after the population's last.

mod path;
mod process;

use serde::{Deserialize, Serialize};

pub use self::path::{Normals, Path};
pub(super) use self::process::{Process, SplineProcess};
use super::Link;
use crate::diagnostics::Warnings;
use crate::math::arima::Arima;

/// A yearly fall in `ln m` beyond what national populations have kept up.
const STEEPEST_FALL: f64 = 0.08;
/// Over fewer years, one cohort can cause such a fall.
const FEWEST_STEPS_JUDGED: f64 = 9.0;

/// All that is needed to draw a model's paths. Vectors by age start at `first_age`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Forecast {
    pub(super) first_age: u32,
    /// The population's last year.
    pub(super) last_year: i32,
    /// The last year with estimated indices: earlier, if the final years are left out.
    pub(super) index_year: i32,
    pub(super) link: Link,
    pub(super) level: Vec<f64>,
    /// The factors by index, then age.
    pub(super) factors: Vec<Vec<f64>>,
    pub(super) process: Process,
    pub(super) cohort: Option<CohortTerm>,
    pub(super) drift_uncertainty: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct CohortTerm {
    pub factor: Vec<f64>,
    /// The factor at the ages whose `level` still holds the term of `index_year`, under the observed jump-off.
    pub in_level: Vec<f64>,
    /// The year of birth of the last estimated cohort.
    pub last_cohort: i32,
    /// The known terms from that cohort backwards, as far as a forecast needs.
    pub known: Vec<f64>,
    pub process: Arima,
}

/// The fitted process of one index.
#[derive(Clone, Debug, PartialEq)]
pub struct TimeSeries {
    /// The index's name, such as `k1` or `g`.
    pub index: String,
    /// The order is `[p, q]`.
    pub order: [usize; 2],
    pub drift: f64,
    pub volatility: f64,
    pub autoregression: [f64; 2],
    pub moving_average: [f64; 2],
}

impl Forecast {
    pub fn first_age(&self) -> u32 {
        self.first_age
    }

    pub fn last_age(&self) -> u32 {
        self.first_age + self.age_count() as u32 - 1
    }

    pub fn age_count(&self) -> usize {
        self.level.len()
    }

    /// The population's last calendar year. Year 0 of a path is the next.
    pub fn last_year(&self) -> i32 {
        self.last_year
    }

    /// The first calendar year for which a path asks [`Normals::period`].
    pub fn first_shock_year(&self) -> i32 {
        self.index_year + 1
    }

    /// The number of period indices.
    pub fn index_count(&self) -> usize {
        self.factors.len()
    }

    pub fn link(&self) -> Link {
        self.link
    }

    /// The central death rates with no shocks, by year and then age.
    pub fn central_rates(&self, years: usize) -> Vec<Vec<f64>> {
        let path = self.central(years);
        let rates = |year| {
            let mut rates = vec![0.0; self.age_count()];
            self.predictors(&path, year, 0, &mut rates);
            self.link.to_rates(&mut rates);
            rates
        };
        (0..years).map(rates).collect()
    }

    /// The variance of `ln m` in a year, by age, where the shocks to it simply add up.
    pub fn log_variances(&self, year: usize) -> Option<Vec<f64>> {
        if self.link != Link::Log || self.cohort.is_some() {
            return None;
        }
        let steps = f64::from(self.last_year - self.index_year) + year as f64 + 1.0;
        let at_age = |age: usize| {
            let weights: Vec<f64> = self.factors.iter().map(|factor| factor[age]).collect();
            match &self.process {
                Process::RandomWalk(walk) => {
                    let of_drift = if self.drift_uncertainty {
                        steps * steps / walk.span
                    } else {
                        0.0
                    };
                    Some((steps + of_drift) * walk.variance_of(&weights))
                }
                Process::TrendAndShocks => Some(
                    steps
                        * weights[1..]
                            .iter()
                            .map(|weight| weight * weight)
                            .sum::<f64>(),
                ),
                Process::Arima(_) | Process::Spline(_) => None,
            }
        };
        (0..self.age_count()).map(at_age).collect()
    }

    /// The processes of an age-period-cohort model's indices.
    pub fn time_series(&self) -> Vec<TimeSeries> {
        let name = |index: usize| format!("k{}", index + 1);
        let of_arima = |index: String, arima: &Arima| TimeSeries {
            index,
            order: arima.order,
            drift: arima.drift,
            volatility: arima.volatility,
            autoregression: arima.autoregression(),
            moving_average: arima.moving_average(),
        };
        let mut series: Vec<TimeSeries> = match &self.process {
            Process::RandomWalk(walk) => (0..self.index_count())
                .map(|index| TimeSeries {
                    index: name(index),
                    order: [0, 0],
                    drift: walk.drift[index],
                    volatility: walk.volatility(index),
                    autoregression: [0.0; 2],
                    moving_average: [0.0; 2],
                })
                .collect(),
            Process::Arima(each) => each
                .iter()
                .enumerate()
                .map(|(index, arima)| of_arima(name(index), arima))
                .collect(),
            Process::TrendAndShocks | Process::Spline(_) => Vec::new(),
        };
        series.extend(
            self.cohort
                .iter()
                .map(|term| of_arima("g".to_owned(), &term.process)),
        );
        series
    }

    /// Warns if some age's central rate more than doubles within `years`, or falls too fast to be believed.
    pub(super) fn check_plausible(&self, years: usize, warnings: &mut Warnings) {
        let rates = self.central_rates(years);
        let (Some(first), Some(last)) = (rates.first(), rates.last()) else {
            return;
        };
        let growth = |age: usize| last[age] / first[age];
        let by_growth = |a: &usize, b: &usize| growth(*a).total_cmp(&growth(*b));
        let describe = |age: usize, verb: &str| {
            format!(
                "The central death rate at age {} {verb} from {:.3e} in {} to {:.3e} in {}. Try other years, ages or a stiffer model.",
                self.first_age + age as u32,
                first[age],
                self.last_year + 1,
                last[age],
                self.last_year + years as i32
            )
        };
        let (ages, steps) = (0..self.age_count(), years as f64 - 1.0);
        if let Some(age) = ages
            .clone()
            .filter(|age| growth(*age) > 2.0)
            .max_by(by_growth)
        {
            warnings.add("implausible_forecast", describe(age, "rises"));
        }
        let floor = libm::exp(-STEEPEST_FALL * steps);
        if steps >= FEWEST_STEPS_JUDGED
            && let Some(age) = ages.filter(|age| growth(*age) < floor).min_by(by_growth)
        {
            warnings.add(
                "steep_improvement",
                describe(age, "falls by over 8% a year,"),
            );
        }
    }
}
