//! The bonds and swaps that hedge a stream of payments: the least risky mix, or the cheapest that pays them as they fall
//! due.
//!
//! Everything here is seen from the payer's side: what is paid out is positive, so a bond held is negative.

mod cash_matching;
mod least_risk;
mod position;
mod working_set;

pub use cash_matching::{CashMatching, Dedication};
pub use least_risk::{Instrument, LeastRisk, Match, Obstacle, Restriction};
pub use position::{Payment, Sensitivities};

use super::Holding;

/// What is bought for less than this share of the budget is not bought.
const DUST: f64 = 1e-9;

impl Holding {
    /// The issuer whose limit it counts towards. Only bonds outside `government` have one.
    pub fn limited_issuer(&self) -> Option<usize> {
        self.has_credit_risk().then_some(self.issuer)
    }
}
