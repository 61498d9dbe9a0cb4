//! From a model's predictor to a death rate, and the likelihood that goes with it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::math::elementary::{exp, ln};

/// A forecast that explodes stops here, so that its sums and squares stay finite.
const LARGEST_PREDICTOR: f64 = 300.0;

/// What the predictor stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = MortalityLink)]
pub enum Link {
    /// `ln m`, with Poisson deaths on the central exposure.
    Log,
    /// `logit q`, with binomial deaths on the central exposure plus half the deaths.
    Logit,
}

impl Link {
    /// Replaces predictors by central death rates.
    #[inline(always)]
    pub fn to_rates(self, values: &mut [f64]) {
        for value in values.iter_mut() {
            *value = exp(if *value > LARGEST_PREDICTOR {
                LARGEST_PREDICTOR
            } else {
                *value
            });
        }
        if self == Self::Logit {
            for odds in values {
                // `ln(1 + odds)`, with the digits that the sum loses put back.
                let sum = 1.0 + *odds;
                *odds = ln(sum) + (*odds - (sum - 1.0)) / sum;
            }
        }
    }

    /// The exposure on which deaths are counted.
    pub(super) fn size(self, deaths: f64, exposure: f64) -> f64 {
        match self {
            Self::Log => exposure,
            Self::Logit => exposure + deaths / 2.0,
        }
    }

    /// The predictor at which `deaths` are expected. It may not be finite.
    pub(super) fn crude(self, deaths: f64, size: f64) -> f64 {
        match self {
            Self::Log => libm::log(deaths / size),
            Self::Logit => libm::log(deaths / (size - deaths)),
        }
    }

    /// One cell's deviance.
    #[inline(always)]
    pub(super) fn deviance(self, deaths: f64, expected: f64, size: f64) -> f64 {
        2.0 * (surprise(deaths, expected)
            + match self {
                Self::Log => expected - deaths,
                Self::Logit => surprise(size - deaths, size - expected),
            })
    }

    /// One cell's deviance residual.
    pub(super) fn residual(self, deaths: f64, expected: f64, size: f64) -> f64 {
        self.deviance(deaths, expected, size)
            .max(0.0)
            .sqrt()
            .copysign(deaths - expected)
    }

    /// One cell's log likelihood.
    pub(super) fn log_likelihood(self, deaths: f64, expected: f64, size: f64) -> f64 {
        let times_log = |count: f64, log: f64| if count > 0.0 { count * log } else { 0.0 };
        let rest = match self {
            Self::Log => times_log(deaths, libm::log(expected)) - expected,
            Self::Logit => {
                times_log(deaths, libm::log(expected / size))
                    + times_log(size - deaths, libm::log1p(-expected / size))
                    + (libm::lgamma(size + 1.0) - libm::lgamma(size - deaths + 1.0))
            }
        };
        rest - libm::lgamma(deaths + 1.0)
    }
}

/// `count ln(count / expected)`, which is 0 for a count of 0.
#[inline(always)]
fn surprise(count: f64, expected: f64) -> f64 {
    let ratio = count / expected;
    let value = if ratio < f64::INFINITY {
        count * ln(ratio)
    } else {
        f64::INFINITY
    };
    if count > 0.0 { value } else { 0.0 }
}
