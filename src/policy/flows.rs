//! Expected flows by date, in money.

use serde::{Deserialize, Serialize};

use super::TimeGrid;
use super::schedule::Item;

/// The flows of one date, or of several added up.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Flows {
    pub premiums: f64,
    pub death_benefits: f64,
    pub survival_benefits: f64,
    pub surrenders: f64,
    /// The expenses, with commission and claim expenses included.
    pub expenses: f64,
    /// What the reinsurer pays, less what it gets.
    pub reinsurance: f64,
}

impl Flows {
    /// Before reinsurance.
    pub fn outgo(&self) -> f64 {
        self.death_benefits + self.survival_benefits + self.surrenders + self.expenses
    }

    pub fn net(&self) -> f64 {
        self.outgo() - self.premiums - self.reinsurance
    }
}

/// Policies' expected flows on the dates of a grid.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ExpectedFlows {
    /// The expected flows by [`Item`], and then by date.
    by_item: [Vec<f64>; 7],
    /// The part of each date's net flow that belongs to the period starting then.
    pub opening_net: Vec<f64>,
}

impl ExpectedFlows {
    pub fn new(grid: TimeGrid) -> Self {
        Self {
            by_item: std::array::from_fn(|_| vec![0.0; grid.dates()]),
            opening_net: vec![0.0; grid.dates()],
        }
    }

    #[inline(always)]
    pub(super) fn item_mut(&mut self, item: Item) -> &mut [f64] {
        &mut self.by_item[item as usize]
    }

    /// Adds a certain flow to a date's: outgo as a survival benefit, and income as a premium.
    pub fn add_certain(&mut self, date: usize, amount: f64) {
        self.item_mut(certain_item(amount))[date] += amount.abs();
    }

    /// The flows of some dates, added up.
    pub fn over(&self, dates: std::ops::RangeInclusive<usize>) -> Flows {
        let sum = |item: Item| self.by_item[item as usize][dates.clone()].iter().sum();
        Flows {
            premiums: sum(Item::Premium),
            death_benefits: sum(Item::DeathBenefit),
            survival_benefits: sum(Item::SurvivalBenefit),
            surrenders: sum(Item::Surrender),
            expenses: sum(Item::Expense),
            reinsurance: sum(Item::Reinsurance),
        }
    }

    pub fn at(&self, date: usize) -> Flows {
        self.over(date..=date)
    }

    /// The policies expected to be in force in the period that starts on a date.
    pub fn in_force(&self, date: usize) -> f64 {
        self.by_item[Item::InForce as usize][date]
    }

    /// The last date with a flow or a policy in force; 0 if there is none.
    pub fn last_date(&self) -> usize {
        let last = |amounts: &Vec<f64>| amounts.iter().rposition(|amount| *amount != 0.0);
        self.by_item.iter().filter_map(last).max().unwrap_or(0)
    }
}

pub(super) fn certain_item(amount: f64) -> Item {
    if amount < 0.0 {
        Item::Premium
    } else {
        Item::SurvivalBenefit
    }
}
