//! Bond prices of the short-rate models.

use serde::{Deserialize, Serialize};

use super::{ByFactor, StateLanes};
use crate::math::simd::{Lanes, lanes};

/// A zero-coupon bond that costs `exp(a - b r)` when the short rate is `r`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct AffineBond {
    pub a: f64,
    pub b: f64,
}

impl AffineBond {
    #[inline(always)]
    pub fn log_price(&self, short_rate: f64) -> f64 {
        self.a - self.b * short_rate
    }

    /// The bond's `years`-th root. Minus its log price is the continuously compounded yield.
    pub fn per_year(self, years: f64) -> Self {
        Self {
            a: self.a / years,
            b: self.b / years,
        }
    }

    /// For scalar code. Loops over lanes take `elementary::exp` of [`Self::log_price`].
    pub fn price(&self, short_rate: f64) -> f64 {
        libm::exp(self.log_price(short_rate))
    }
}

/// A zero-coupon bond that costs `exp(a - b . x)` when a model's state is `x`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct StateBond {
    pub a: f64,
    pub b: ByFactor,
}

impl From<AffineBond> for StateBond {
    fn from(AffineBond { a, b }: AffineBond) -> Self {
        Self {
            a,
            b: [b, 0.0, 0.0],
        }
    }
}

impl StateBond {
    #[inline(always)]
    pub fn log_price(&self, state: &ByFactor) -> f64 {
        self.a - self.b[0] * state[0] - self.b[1] * state[1] - self.b[2] * state[2]
    }

    #[inline(always)]
    pub fn log_prices(&self, [first, second, third]: &StateLanes) -> Lanes {
        lanes(
            #[inline(always)]
            |lane| self.log_price(&[first[lane], second[lane], third[lane]]),
        )
    }

    /// The bond's `years`-th root. Minus its log price is the continuously compounded yield.
    pub fn per_year(self, years: f64) -> Self {
        Self {
            a: self.a / years,
            b: self.b.map(|b| b / years),
        }
    }

    pub fn price(&self, state: &ByFactor) -> f64 {
        libm::exp(self.log_price(state))
    }
}
