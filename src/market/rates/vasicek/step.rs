//! The exact steps of a Vasicek rate: alone, and together with its integral.

use serde::{Deserialize, Serialize};

use super::Vasicek;
use crate::market::rates::{Measure, StepSums, faded_years};
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, vectorised};

/// One exact step: the next rate is `level + decay * rate + deviation * normal`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct VasicekStep {
    pub level: f64,
    pub decay: f64,
    pub deviation: f64,
    /// The correlation of the step's normal with the increment of `W`. Times an equity's `correlation`, it is the
    /// correlation with that equity's normal.
    pub brownian_correlation: f64,
}

impl VasicekStep {
    #[inline(always)]
    pub fn next(&self, rate: f64, normal: f64) -> f64 {
        self.level + self.decay * rate + self.deviation * normal
    }

    /// Takes several steps. It chooses the instruction set itself.
    pub fn advance_by(&self, steps: usize, rates: &mut Lanes, stream: &mut LaneStream) -> StepSums {
        const AT_ONCE: usize = 12;
        let (mut sums, mut drawn) = (StepSums::default(), [[0.0; LANES]; AT_ONCE]);
        for done in (0..steps).step_by(AT_ONCE) {
            let drawn = &mut drawn[..AT_ONCE.min(steps - done)];
            stream.fill_normals(drawn.as_flattened_mut());
            vectorised(
                #[inline(always)]
                || {
                    let (mut moved, mut opening_rates, mut total) =
                        (*rates, sums.opening_rates, sums.normals);
                    for normals in drawn {
                        for lane in 0..LANES {
                            opening_rates[lane] += moved[lane];
                            total[lane] += normals[lane];
                            moved[lane] = self.next(moved[lane], normals[lane]);
                        }
                    }
                    (*rates, sums.opening_rates, sums.normals) = (moved, opening_rates, total);
                },
            );
        }
        sums
    }
}

/// One exact step of the rate and its integral, in a form that does not divide by the speed.
#[derive(Clone, Copy, Debug)]
pub struct IntegratedStep {
    duration: f64,
    speed: f64,
    /// What the pull towards the mean adds to the integral and to the rate.
    integral_level: f64,
    rate_level: f64,
    /// The integral's noise has a part that goes with the step's Brownian increment, and a part that does not.
    along: f64,
    across: f64,
    /// The standard deviation of the step's Brownian increment, times the volatility.
    increment: f64,
}

impl IntegratedStep {
    /// Moves `rate` on, and gives its integral over the step. The two normals are independent.
    #[inline(always)]
    pub fn advance(&self, rate: &mut f64, brownian: f64, other: f64) -> f64 {
        let integral = *rate * self.duration + self.integral_level + self.along * brownian
            - self.across * other;
        *rate += self.rate_level - self.speed * integral + self.increment * brownian;
        integral
    }
}

impl Vasicek {
    /// The real-world law of the rate `years` on.
    pub fn real_step(&self, years: f64) -> VasicekStep {
        let (duration, unit_variance) =
            (self.duration(years), faded_years(2.0 * self.speed, years));
        VasicekStep {
            level: self.speed * self.mean * duration,
            decay: libm::exp(-self.speed * years),
            deviation: self.volatility * unit_variance.sqrt(),
            brownian_correlation: (duration / (unit_variance * years).sqrt()).min(1.0),
        }
    }

    /// The law under which discounting by the step's opening bond reprices every bond.
    pub fn pricing_step(&self, years: f64) -> VasicekStep {
        let duration = self.duration(years);
        let bond_volatility = self.volatility * duration;
        VasicekStep {
            level: self.risk_neutral_pull() * duration - bond_volatility * bond_volatility / 2.0,
            ..self.real_step(years)
        }
    }

    /// The joint law of the rate `years` on and of its integral until then.
    pub fn integrated_step(&self, measure: Measure, years: f64) -> IntegratedStep {
        let pull = match measure {
            Measure::RealWorld => self.speed * self.mean,
            Measure::RiskNeutral => self.risk_neutral_pull(),
        };
        let (first, second) = self.duration_integrals(years);
        IntegratedStep {
            duration: self.duration(years),
            speed: self.speed,
            integral_level: pull * first,
            rate_level: pull * years,
            along: self.volatility * first / years.sqrt(),
            across: self.volatility * (second - first * first / years).max(0.0).sqrt(),
            increment: self.volatility * years.sqrt(),
        }
    }
}
