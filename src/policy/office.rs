//! The office basis, period by period.

use super::assumptions::in_year;
use super::{Assumption, Assumptions, Step, TimeGrid};

/// One entry of the assumptions on a grid.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Office {
    pub assumption: Assumption,
    pub step: Step,
    /// The share that lapses in one period of each policy year. The last goes on.
    lapses: Vec<f64>,
    /// The level of prices on each date, over today's.
    pub prices: Vec<f64>,
}

impl Office {
    pub fn new(assumption: &Assumption, grid: TimeGrid) -> Self {
        let one_period = |yearly: &f64| Self::one_period(*yearly, grid.step);
        let level = |date| libm::pow(1.0 + assumption.expenses.inflation, grid.time(date));
        Self {
            assumption: assumption.clone(),
            step: grid.step,
            lapses: assumption.lapse.iter().flatten().map(one_period).collect(),
            prices: (0..grid.dates()).map(level).collect(),
        }
    }

    /// The share that lapses in one period, at a yearly rate.
    pub fn one_period(yearly: f64, step: Step) -> f64 {
        match step {
            Step::Year => yearly,
            Step::Month => -libm::expm1(libm::log1p(-yearly) / 12.0),
        }
    }

    #[inline]
    pub fn lapse_rate(&self, policy_year: u32) -> f64 {
        in_year(&self.lapses, policy_year)
    }
}

/// Every entry of the assumptions on a grid, in the order of [`Assumptions::entries`], and last the want of one.
#[derive(Clone, Debug, PartialEq)]
pub struct Offices(pub(super) Vec<Office>);

impl Offices {
    pub fn new(assumptions: &Assumptions, grid: TimeGrid) -> Self {
        let none = Assumption::default();
        let entries = assumptions.entries().chain([&none]);
        Self(entries.map(|entry| Office::new(entry, grid)).collect())
    }
}
