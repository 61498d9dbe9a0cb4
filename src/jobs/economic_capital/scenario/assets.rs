//! Bond prices at the year end, and the growth of the invested assets.

use serde::{Deserialize, Serialize};

use super::shocks::Shocks;
use crate::jobs::economic_capital::params::Assets;
use crate::market::{Equity, Vasicek};
use crate::math::elementary::exp;
use crate::math::simd::vectorised;
use crate::risk::{CHUNK, Column};

/// A price at the year end: `exp(level - loading z)`.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Lognormal {
    pub level: f64,
    pub loading: f64,
}

impl Lognormal {
    /// The zero bond that then has `years` left.
    pub fn bond(rates: &Vasicek, years: f64) -> Self {
        let (step, bond) = (rates.real_step(1.0), rates.bond(years));
        Self {
            level: bond.log_price(step.next(rates.r0, 0.0)),
            loading: bond.b * step.deviation,
        }
    }

    #[inline(always)]
    pub fn price(&self, rate_shock: f64) -> f64 {
        exp(self.level - self.loading * rate_shock)
    }

    pub fn mean(&self) -> f64 {
        libm::exp(self.level + self.loading * self.loading / 2.0)
    }
}

/// What 1 invested today in the asset mix is worth at the year end.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Growth {
    cash: f64,
    holdings: Vec<RiskyHolding>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct RiskyHolding {
    units: f64,
    price: Lognormal,
    /// The loading of the log price on the shares' own normal.
    equity_loading: f64,
}

impl Growth {
    pub fn new(assets: &Assets, rates: &Vasicek, equity: Option<&Equity>) -> Self {
        let mut growth = Self::default();
        for bond in assets.bonds.iter().filter(|bond| bond.weight > 0.0) {
            let units = bond.weight / rates.discount_factor(bond.maturity);
            if bond.maturity == 1.0 {
                growth.cash += units;
            } else {
                let price = Lognormal::bond(rates, bond.maturity - 1.0);
                growth.holdings.push(RiskyHolding {
                    units,
                    price,
                    equity_loading: 0.0,
                });
            }
        }
        if let Some(equity) = equity.filter(|_| assets.equity > 0.0) {
            let correlation = equity.correlation * rates.real_step(1.0).brownian_correlation;
            growth.holdings.push(RiskyHolding {
                units: assets.equity,
                price: Lognormal {
                    level: equity.drift.unwrap_or(0.0)
                        - equity.volatility * equity.volatility / 2.0,
                    loading: -equity.volatility * correlation,
                },
                equity_loading: equity.volatility * (1.0 - correlation * correlation).sqrt(),
            });
        }
        growth
    }

    pub fn holds_equity(&self) -> bool {
        self.holdings
            .iter()
            .any(|holding| holding.equity_loading != 0.0)
    }

    pub fn risky_holdings(&self) -> usize {
        self.holdings.len()
    }

    pub fn fill(&self, shocks: &Shocks, growth: &mut Column) {
        vectorised(
            #[inline(always)]
            || {
                growth.0.fill(self.cash);
                for &RiskyHolding {
                    units,
                    price,
                    equity_loading,
                } in &self.holdings
                {
                    for scenario in 0..CHUNK {
                        let own = equity_loading * shocks.equity.0[scenario];
                        growth.0[scenario] += units
                            * exp(price.level - price.loading * shocks.rate.0[scenario] + own);
                    }
                }
            },
        );
    }
}
