//! Bond prices of the short-rate models.

use serde::{Deserialize, Serialize};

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
