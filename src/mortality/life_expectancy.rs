//! Life expectancy to the closing age, `0.5 + sum over j of exp(-(m_x0 + .. + m_j))`.

use crate::math::elementary::exp;
use crate::math::simd::vectorised;
use crate::mortality::{Closer, Closure, ClosureLine, Forecast, Path};

pub const CLOSING_AGE: u32 = 120;

pub fn closer(forecast: &Forecast) -> Closer {
    Closer::new(Closure::Kannisto, forecast.age_count())
}

/// From the central death rates of each age to the closing one, which it overwrites.
pub fn of_rates(rates: &mut [f64]) -> f64 {
    for age in 1..rates.len() {
        rates[age] += rates[age - 1];
    }
    vectorised(
        #[inline(always)]
        || {
            for hazard in rates.iter_mut() {
                *hazard = exp(-*hazard);
            }
        },
    );
    0.5 + rates.iter().sum::<f64>()
}

/// The years that a path needs to see out a life aged `age`.
pub fn lifetime(age: u32) -> usize {
    (CLOSING_AGE - age) as usize
}

/// The cohort life expectancy of a life aged `age` in the path's first year.
pub fn of_cohort(forecast: &Forecast, path: &mut Path, age: u32) -> f64 {
    let (closer, mut rates) = (closer(forecast), vec![0.0; lifetime(age)]);
    forecast.close(path, &closer, (forecast.last_age() + 1 - age) as usize);
    forecast.diagonal(path, &closer, 0, age, &mut rates);
    of_rates(&mut rates)
}

/// One calendar year's figure on many paths at once, built up an age at a time.
pub struct PeriodExpectancies {
    closer: Closer,
    /// The age of the figure, the first age in the closure, and the last fitted age.
    age: u32,
    closure_from: u32,
    last_age: u32,
    survival: Vec<f64>,
    totals: Vec<f64>,
    lines: Vec<ClosureLine>,
}

impl PeriodExpectancies {
    pub fn new(forecast: &Forecast, age: u32, paths: usize) -> Self {
        let closer = closer(forecast);
        Self {
            closer,
            age,
            closure_from: forecast.last_age() + 1 - closer.ages_used() as u32,
            last_age: forecast.last_age(),
            survival: vec![1.0; paths],
            totals: vec![0.5; paths],
            lines: vec![ClosureLine::default(); paths],
        }
    }

    /// Takes each fitted age in turn: every path's central rate, and its death probability.
    #[inline(always)]
    pub fn add(&mut self, age: u32, rates: &[f64], probabilities: &[f64]) {
        if (self.age..CLOSING_AGE).contains(&age) {
            for ((survival, total), probability) in self
                .survival
                .iter_mut()
                .zip(&mut self.totals)
                .zip(probabilities)
            {
                *survival *= 1.0 - probability;
                *total += *survival;
            }
        }
        if let Some(position) = age.checked_sub(self.closure_from) {
            let (closer, weights) = (self.closer, self.closer.weights(position as usize));
            for (line, rate) in self.lines.iter_mut().zip(rates) {
                let value = closer.transform(*rate);
                line.level += weights.level * value;
                line.slope += weights.slope * value;
            }
        }
    }

    pub fn close(mut self) -> Vec<f64> {
        let closer = self.closer;
        vectorised(
            #[inline(always)]
            || {
                for years_past in 1..CLOSING_AGE.saturating_sub(self.last_age) as usize {
                    for ((survival, total), line) in self
                        .survival
                        .iter_mut()
                        .zip(&mut self.totals)
                        .zip(&self.lines)
                    {
                        *survival *= exp(-closer.rate(*line, years_past));
                        *total += *survival;
                    }
                }
            },
        );
        self.totals
    }
}
