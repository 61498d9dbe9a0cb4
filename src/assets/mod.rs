//! What an insurer holds: bonds, swaps, shares, property and cash, with their flows and values.
//!
//! [`StatedAssets`] is what a request says. On a curve it resolves to [`Assets`], in which each [`Holding`] has a value,
//! and each bond the spread that gives it that value. Bonds keep their spreads when they are valued on other prices.

mod by_rating;
mod doubts;
pub mod hedging;
mod holding;
mod stated;
mod terms;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

pub use crate::dataset::{AssetClass, EquityType, Rating, Sector};
pub use by_rating::{ByRating, DEFAULT_RATES, StatedByRating, WIDENING};
pub use doubts::Concerned;
pub use holding::Holding;
pub use stated::StatedAssets;
pub use terms::{BondTerms, Flow};

/// Bonds with a higher spread than this earn a yield whose risk should not be left out.
pub const NOTABLE_SPREAD: f64 = 0.002;

/// Holdings valued on a curve.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Assets {
    /// The stored rows, and then those listed in the request.
    pub holdings: Vec<Holding>,
    /// The issuers' names, in the order in which they first appear.
    pub issuers: Vec<String>,
}

impl Assets {
    pub fn value(&self) -> f64 {
        self.sum(|holding| holding.market_value)
    }

    /// The fall in value for a unit rise in every continuous zero rate.
    pub fn interest_dollar_duration(&self) -> f64 {
        self.sum(|holding| holding.interest_dollar_duration)
    }

    /// Adds up an amount over the holdings, in their order.
    pub fn sum(&self, amount: impl Fn(&Holding) -> f64) -> f64 {
        self.holdings.iter().fold(0.0, |sum, one| sum + amount(one))
    }

    pub fn holds(&self, class: AssetClass) -> bool {
        self.holdings.iter().any(|holding| holding.class == class)
    }

    pub fn holds_foreign(&self) -> bool {
        self.holdings.iter().any(|holding| holding.foreign)
    }

    /// The years until the last flow, or 0 where there is no bond or swap.
    pub fn last_maturity(&self) -> f64 {
        let terms = self.holdings.iter().filter_map(|holding| holding.terms);
        terms.map(|terms| terms.maturity).fold(0.0, f64::max)
    }

    /// The mean spread, weighted by value, of the bonds outside `government`.
    pub fn credit_spread(&self) -> Option<f64> {
        let weight = |holding: &Holding| match holding.has_credit_risk() {
            true => holding.market_value,
            false => 0.0,
        };
        let value = self.sum(weight);
        (value > 0.0).then(|| self.sum(|holding| weight(holding) * holding.spread) / value)
    }
}
