//! Bond prices of the short-rate models.

use serde::{Deserialize, Serialize};

use super::{ByFactor, StateLanes};
use crate::math::simd::{Lanes, lanes};
use crate::math::slices::add_scaled;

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

    /// Writes the log price in each of many states, which are given factor by factor.
    #[inline(always)]
    pub fn write_log_prices<'a>(
        &self,
        mut factors: impl Iterator<Item = &'a [f64]>,
        results: &mut [f64],
    ) {
        let Self { a, b } = *self;
        match factors.next() {
            Some(first) => {
                for (result, factor) in results.iter_mut().zip(first) {
                    *result = a - b[0] * factor;
                }
            }
            None => results.fill(a),
        }
        for (b, factor) in b[1..].iter().zip(factors) {
            add_scaled(results, -b, factor);
        }
    }

    /// The bond whose price is 1 over this one's.
    pub fn inverse(self) -> Self {
        Self {
            a: -self.a,
            b: self.b.map(|b| -b),
        }
    }

    /// The bond whose price is this one's over `other`'s.
    pub fn over(self, other: Self) -> Self {
        Self {
            a: self.a - other.a,
            b: std::array::from_fn(|i| self.b[i] - other.b[i]),
        }
    }

    pub fn price(&self, state: &ByFactor) -> f64 {
        libm::exp(self.log_price(state))
    }
}
