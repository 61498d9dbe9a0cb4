//! Contract terms and their cash flows. Mortality and curves are arguments.
//!
//! A job goes from what was stated to what it values in three steps:
//!
//! 1. [`resolve_books`] gives each [`Book`] its [`Step`], and [`Assumptions::check`] tests it against the office basis.
//! 2. [`Lives`] places each life on its basis. The longest of them fixes the [`TimeGrid`].
//! 3. [`PricedBook`] settles the premiums, and sorts the book into groups that share one [`Schedule`]: what falls due in
//!    each period, by who must be alive for it. Within a group, each [`Point`] has its own lives and its [`Holding`].
//!
//! A schedule knows nothing of mortality or interest, and yearly and monthly steps differ only in how it is written.
//! Everything else is a schedule weighted by its points' survival:
//!
//! - [`Projection`] gives expected flows, present values and durations;
//! - [`PresentValues`] gives a reserve on any survival, for stresses;
//! - [`Strands`] gives the same terms apart by who must be alive, for the jobs that shock each life's survival;
//! - [`OfficeRisk`] gives them at many levels of lapses, with the expenses apart.
//!
//! The contracts whose flows depend on markets are in [`linked`], [`unit_linked`] and [`with_profits`]. They take paths
//! as arguments.

mod assumptions;
mod book;
mod contract;
mod flows;
mod grid;
mod later_outgo;
mod linear;
pub mod linked;
mod lives;
mod office;
mod office_risk;
mod present_values;
mod priced;
mod projection;
mod schedule;
mod stated;
mod status;
mod steps;
mod strands;
mod survival;
mod survivors;
#[cfg(test)]
pub mod tests;
pub mod unit_linked;
mod valuation_basis;
mod values;
pub mod with_profits;
mod yearly_flows;

pub use assumptions::{Assumption, Assumptions, DynamicLapse, Expenses, Reinsurance, Surrender};
pub use book::{Book, CertainFlow};
pub use contract::{Contract, SecondLife};
pub use flows::{ExpectedFlows, Flows};
pub use grid::{Discounts, Step, TimeGrid};
pub use later_outgo::LaterOutgo;
pub use linear::{Holding, Linear};
pub use lives::{Cohort, Life, Lives};
pub use office::Offices;
pub use office_risk::{OfficeRisk, Segment};
pub use present_values::{LegChances, PresentValues};
pub use priced::{Group, Point, PricedBook};
pub use projection::Projection;
pub use schedule::Schedule;
pub use stated::{StatedFlows, StatedPortfolio};
pub use status::Who;
pub use steps::resolve_books;
pub use strands::{Strand, Strands};
pub use survival::{LifeCurve, PointCurves, Survival, SurvivalCurves};
pub use survivors::Survivors;
pub use valuation_basis::{
    ValuationBasis, check_books, check_fixed_books, check_lives, no_mortality,
};
pub use values::Values;
pub use yearly_flows::{YearlyFlows, survivor_payments};

/// No flow of a policy in force falls later than this many years after the valuation date.
pub const LATEST_TIME: usize = crate::dataset::OLDEST_AGE as usize + 1;
