//! Present values and their sensitivities to interest and mortality.

use std::ops::{AddAssign, Mul};

use serde::{Deserialize, Serialize};

use super::schedule::Item;
use super::{Holding, Linear};

/// Every sensitivity is net of reinsurance, and holds the premium and the reinsurer's rates fixed. `T` is [`Linear`]
/// for one model point, and money for a holding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Values<T> {
    /// The present value of the benefits, surrenders included.
    pub benefits: T,
    /// The expenses, with commission and claim expenses included.
    pub expenses: T,
    pub premiums: T,
    /// What the reinsurer pays, less what it gets.
    pub reinsurance: T,
    /// The sum of `t v(t) net(t)`.
    pub interest_dollar_duration: T,
    /// The sum of `t^2 v(t) net(t)`.
    pub interest_dollar_convexity: T,
    /// The fall in reserve as every hazard rises in proportion.
    pub proportional_dollar_duration: T,
    /// The fall in reserve as every hazard rises by the same amount.
    pub parallel_dollar_duration: T,
}

/// The present value of some payments, then their two sensitivities to interest and their two to mortality.
pub(super) type Measures = [f64; 5];

impl<T: Copy + AddAssign + Mul<f64, Output = T>> Values<T> {
    /// Adds payments whose measures are in units of `unit`.
    #[inline(always)]
    pub(super) fn add(&mut self, item: Item, unit: T, measures: Measures) {
        let [value, duration, convexity, proportional, parallel] = measures;
        *match item {
            Item::Premium => &mut self.premiums,
            Item::Expense => &mut self.expenses,
            Item::Reinsurance => &mut self.reinsurance,
            Item::DeathBenefit | Item::SurvivalBenefit | Item::Surrender => &mut self.benefits,
            Item::InForce => return,
        } += unit * value;
        let unit = unit * item.sign();
        self.interest_dollar_duration += unit * duration;
        self.interest_dollar_convexity += unit * convexity;
        self.proportional_dollar_duration += unit * proportional;
        self.parallel_dollar_duration += unit * parallel;
    }
}

impl Values<Linear> {
    #[inline]
    pub fn of(&self, holding: Holding) -> Values<f64> {
        Values {
            benefits: self.benefits.of(holding),
            expenses: self.expenses.of(holding),
            premiums: self.premiums.of(holding),
            reinsurance: self.reinsurance.of(holding),
            interest_dollar_duration: self.interest_dollar_duration.of(holding),
            interest_dollar_convexity: self.interest_dollar_convexity.of(holding),
            proportional_dollar_duration: self.proportional_dollar_duration.of(holding),
            parallel_dollar_duration: self.parallel_dollar_duration.of(holding),
        }
    }
}

impl Values<f64> {
    #[inline]
    pub fn gross_reserve(&self) -> f64 {
        self.benefits + self.expenses - self.premiums
    }

    /// Net of reinsurance.
    #[inline]
    pub fn reserve(&self) -> f64 {
        self.gross_reserve() - self.reinsurance
    }
}

impl AddAssign for Values<f64> {
    fn add_assign(&mut self, other: Self) {
        self.benefits += other.benefits;
        self.expenses += other.expenses;
        self.premiums += other.premiums;
        self.reinsurance += other.reinsurance;
        self.interest_dollar_duration += other.interest_dollar_duration;
        self.interest_dollar_convexity += other.interest_dollar_convexity;
        self.proportional_dollar_duration += other.proportional_dollar_duration;
        self.parallel_dollar_duration += other.parallel_dollar_duration;
    }
}
