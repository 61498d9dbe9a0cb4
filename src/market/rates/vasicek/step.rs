//! The law of a Vasicek rate one step on.

use serde::{Deserialize, Serialize};

use super::Vasicek;
use crate::market::rates::faded_years;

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
}
