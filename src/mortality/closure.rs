//! Death rates past the last fitted age, from a line through the highest ages of one calendar year.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::diagnostics::Warnings;
use crate::math::elementary::{exp, ln};

const AGES_USED: usize = 15;
/// The logit needs a rate below 1.
const KANNISTO_CAP: f64 = 0.99;

/// How rates go on past the last fitted age: by least squares on age over the 15 highest ages.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Closure {
    /// `logit m` is linear in age.
    #[default]
    Kannisto,
    /// `ln m` is linear in age.
    Gompertz,
}

/// A closure set up for a number of fitted ages. Its methods inline into vector kernels.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Closer {
    closure: Closure,
    ages_used: usize,
}

/// One year's regression line, on the closure's own scale.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ClosureLine {
    /// The line's level at the last fitted age.
    pub level: f64,
    pub slope: f64,
}

impl Closer {
    /// There must be at least two fitted ages.
    pub fn new(closure: Closure, fitted_ages: usize) -> Self {
        Self {
            closure,
            ages_used: fitted_ages.min(AGES_USED),
        }
    }

    /// How many of the highest fitted ages enter the regression.
    pub fn ages_used(&self) -> usize {
        self.ages_used
    }

    /// A central death rate on the scale of the regression.
    #[inline(always)]
    pub fn transform(&self, rate: f64) -> f64 {
        let rate = if rate > 1e-300 { rate } else { 1e-300 };
        match self.closure {
            Closure::Kannisto => {
                let capped = if rate < KANNISTO_CAP {
                    rate
                } else {
                    KANNISTO_CAP
                };
                ln(capped / (1.0 - capped))
            }
            Closure::Gompertz => ln(if rate < 1e300 { rate } else { 1e300 }),
        }
    }

    /// What one unit of the transformed rate at the `position`-th of the ages used adds to the line.
    #[inline(always)]
    pub fn weights(&self, position: usize) -> ClosureLine {
        let count = self.ages_used as f64;
        let middle = (count - 1.0) / 2.0;
        let slope = (position as f64 - middle) * 12.0 / (count * (count * count - 1.0));
        ClosureLine {
            level: 1.0 / count + slope * middle,
            slope,
        }
    }

    /// The line through the last of one year's central death rates.
    #[inline(always)]
    pub fn line(&self, rates: &[f64]) -> ClosureLine {
        let mut line = ClosureLine::default();
        for (position, rate) in rates[rates.len() - self.ages_used..].iter().enumerate() {
            let (weights, value) = (self.weights(position), self.transform(*rate));
            line.level += weights.level * value;
            line.slope += weights.slope * value;
        }
        line
    }

    /// The central death rate `years_past` the last fitted age.
    #[inline(always)]
    pub fn rate(&self, line: ClosureLine, years_past: usize) -> f64 {
        let value = line.level + line.slope * years_past as f64;
        match self.closure {
            Closure::Kannisto => 1.0 / (1.0 + exp(-value)),
            Closure::Gompertz => exp(value),
        }
    }

    /// Lengthens the rates of calendar `year` to `count` ages, if they are fewer.
    pub fn extend(&self, rates: &mut Vec<f64>, count: usize, year: i32, warnings: &mut Warnings) {
        let fitted = rates.len();
        if count <= fitted {
            return;
        }
        let line = self.line(rates);
        // Equal rates, such as those at the cap, leave a slope of rounding errors.
        if line.slope <= 1e-12 {
            warnings.add(
                "falling_closure",
                format!(
                    "In {year} mortality does not rise over the {} highest ages, so neither does it past them. Lower the population's top age.",
                    self.ages_used
                ),
            );
        }
        rates.extend((1..=count - fitted).map(|years_past| self.rate(line, years_past)));
    }
}
