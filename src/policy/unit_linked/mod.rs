//! Unit-linked policies and their guarantees, after Bauer, Kling and Russ (2008).
//!
//! A [`FundBook`] holds a book's unit-linked rows. On a [`FundBasis`], each row has a [`Timetable`]: all that is known of
//! its months before any path is. The engine follows a timetable along [`FundPaths`], sixteen at a time.
//!
//! The engine works in deflated money. The account then needs no interest rate, and each flow is its own present value.

mod basis;
mod book;
mod check;
mod engine;
mod flows;
#[cfg(test)]
pub mod tests;
mod timetable;

pub use basis::{FundBasis, FundStress, Leavers};
pub use book::{FundBook, FundPolicy, policy_months};
pub use check::first_unit_linked;
pub(super) use check::{check_assumptions, check_rows};
pub use engine::{FundPaths, Outcome, PathMonth};
pub use flows::{FlowSums, MeanFlows};
pub use timetable::Timetable;
