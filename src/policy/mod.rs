//! Contract terms and their cash flows. Mortality and curves are arguments.
//!
//! A job goes from what was stated to what it values in three steps:
//!
//! 1. [`StatedPortfolio::resolve`] gives a [`Book`], and [`Assumptions::check`] tests it against the office basis.
//! 2. [`Lives`] gives each distinct set of terms its survival curve.
//! 3. [`PricedBook`] settles the premiums. It gives the [`UnitFlows`] of each set of terms, and the [`Holding`] of a
//!    row or of all the rows that share those terms: any flow or value is the product of the two.
//!
//! Only the first and the last pass over the rows, with a few multiplications each.

mod assumptions;
mod book;
mod contract;
mod flows;
mod linear;
mod lives;
mod priced;
#[cfg(test)]
mod tests;
mod valuation_basis;
mod values;

pub use assumptions::{Assumption, Assumptions, Expenses, Surrender};
pub use book::{Book, StatedPortfolio};
pub use contract::Contract;
pub use flows::{Date, Payments, UnitFlows};
pub use linear::{Holding, Linear};
pub use lives::{Cohort, Lives, Survival};
pub use priced::PricedBook;
pub use valuation_basis::{ValuationBasis, check_fixed_books};
pub use values::{ExpectedFlows, Values};

/// No flow falls later than this many years after the valuation date.
pub const LATEST_TIME: usize = crate::dataset::OLDEST_AGE as usize + 1;

/// `discount_factor` at every time at which a flow can fall, from 0.
#[cfg(test)]
pub fn yearly_discount_factors(discount_factor: impl Fn(f64) -> f64) -> Vec<f64> {
    (0..=LATEST_TIME)
        .map(|time| discount_factor(time as f64))
        .collect()
}
