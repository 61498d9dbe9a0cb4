//! A line's liabilities at the year end with expected deaths, term by term. The expansion is checked against it.

use serde::{Deserialize, Serialize};

use super::assets::Lognormal;
use super::shocks::Shocks;
use crate::math::elementary::exp;
use crate::math::simd::{LANES, Lanes, lanes, vectorised};
use crate::mortality::forward::{LOADINGS, Loadings};
use crate::risk::Column;

/// All that a line pays in proportion to the survivors of one age, or of one pair of ages, at one date `T`, on today's forecast.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Flow {
    /// The loadings on the mortality shocks; for two lives, the sum of their own.
    pub loadings: Loadings,
    /// The mean factor on the amounts. It is 1 for one life, and a little more for two, whose forecasts move together.
    pub mean_factor: f64,
    pub date: usize,
    /// The amounts due at `T` and at `T + 1`.
    pub amounts: [f64; 2],
}

impl Flow {
    /// Each amount, with the years that it has to run from the year end. Nothing is due at time 0.
    #[inline(always)]
    pub fn by_years_left(&self) -> [(usize, f64); 2] {
        [
            (self.date.saturating_sub(1), self.amounts[0]),
            (self.date, self.amounts[1]),
        ]
    }
}

/// The liabilities at the year end.
#[derive(Clone, Debug)]
pub struct Liabilities {
    /// The liabilities on today's mortality forecast.
    pub market: Column,
    /// What the new forecast adds to that.
    pub systematic: Column,
}

impl Liabilities {
    pub const ZERO: Self = Self {
        market: Column::ZERO,
        systematic: Column::ZERO,
    };
}

/// Fills the first `rounds` sets of lanes. `bonds` are by whole years left.
pub fn revalue(
    flows: &[Flow],
    bonds: &[Lognormal],
    shocks: &Shocks,
    rounds: usize,
    values: &mut Liabilities,
) {
    let mut prices: Vec<Lanes> = vec![[0.0; LANES]; bonds.len()];
    vectorised(
        #[inline(always)]
        || {
            for round in 0..rounds {
                let rate = shocks.rate.round(round);
                for (prices, bond) in prices.iter_mut().zip(bonds) {
                    *prices = lanes(
                        #[inline(always)]
                        |lane| bond.price(rate[lane]),
                    );
                }
                let (mut market, mut systematic) = ([0.0; LANES], [0.0; LANES]);
                for flow in flows {
                    let mut exponent = [0.0; LANES];
                    for index in 0..LOADINGS {
                        let (loading, shock) =
                            (flow.loadings[index], shocks.mortality[index].round(round));
                        for lane in 0..LANES {
                            exponent[lane] -= loading * (shock[lane] + loading / 2.0);
                        }
                    }
                    let [(sooner, first), (later, second)] = flow.by_years_left();
                    let (sooner, later) = (&prices[sooner], &prices[later]);
                    for lane in 0..LANES {
                        let value = first * sooner[lane] + second * later[lane];
                        market[lane] += value;
                        systematic[lane] += value * (flow.mean_factor * exp(exponent[lane]) - 1.0);
                    }
                }
                *values.market.round_mut(round) = market;
                *values.systematic.round_mut(round) = systematic;
            }
        },
    );
}
