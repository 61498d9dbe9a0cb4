//! A with-profits policy: its [`Contract`], its fund's strategy, and their [`Projection`] along given paths.
//!
//! Once a contract has become [`Terms`], all amounts are in units of the premium.

mod contract;
mod fund;
mod strategy;
mod terms;

pub use contract::{
    BonusCrediting, CliquetBonus, Contract, SmoothedBonus, SurrenderPenalty, SurrenderRight,
    check_ratio,
};
pub use fund::{Anniversary, Departure, Projection};
pub use strategy::{Cppi, FundMix, FundStrategy, Tipp};
pub use terms::{Customer, Payout, Terms, at_least, deficit, excess, is_above};
