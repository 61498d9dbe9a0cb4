//! Expenses: a lasting change in their level and in their inflation.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Factors;
use crate::diagnostics::{Check, Checked};
use crate::jobs::economic_capital::output::{Driver, Quantity};
use crate::policy::Assumptions;
use crate::risk::factors::{Exponential, Interpolation, Shape};

const MOST_NODES: usize = 16;
/// The years over which prices are to be interpolated well.
const SPANS: [f64; 12] = [
    1.0, 2.0, 4.0, 7.0, 11.0, 16.0, 22.0, 30.0, 40.0, 55.0, 75.0, 100.0,
];

/// The risk of the expenses. Commission is not among them.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
#[schema(as = CapitalExpense)]
pub struct StatedExpense {
    /// The volatility of a lognormal factor on all expenses, as a decimal. The default is 0.
    pub volatility: f64,
    /// The standard deviation of a lasting change in the yearly inflation of expenses, as a decimal. The default is 0.
    pub inflation_volatility: f64,
}

pub struct Expense {
    /// The feature that is the change in expenses of 1.
    pub level: usize,
    pub inflation_normal: usize,
    /// The features that span what inflation does to the expenses of any year.
    pub inflation_features: Range<usize>,
    stated: StatedExpense,
    basis: Interpolation,
}

impl StatedExpense {
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.volatility("volatility", self.volatility);
        let is_allowed = |volatility| (0.0..=0.1).contains(&volatility);
        check.decimal(
            "inflation_volatility",
            self.inflation_volatility,
            is_allowed,
            "from 0 to 0.1",
        );
        check.finish()
    }

    pub fn add(self, assumptions: &Assumptions, factors: &mut Factors) -> Expense {
        let growth = Exponential::growth(factors.normal("expense"), 0.0, self.volatility);
        let normal = factors.normal("inflation");
        let inflations = assumptions.entries().map(|entry| entry.expenses.inflation);
        let members: Vec<_> = inflations
            .flat_map(|inflation| SPANS.map(|years| (inflation, years)))
            .collect();
        // Few expenses are far ahead, so those count for less.
        let weighted = |&(inflation, years): &(f64, f64), normal| {
            self.prices(inflation, years, normal) * libm::exp(-0.08 * years)
        };
        let basis = Interpolation::spanning(0.0, MOST_NODES, &members, weighted);
        Expense {
            level: factors.show(
                Quantity::Expense,
                Driver::Expense,
                Shape::Exponential(growth),
            ),
            inflation_normal: normal,
            inflation_features: factors.add(
                Driver::Expense,
                Shape::Interpolation {
                    normal,
                    basis: basis.clone(),
                },
            ),
            stated: self,
            basis,
        }
    }

    fn prices(&self, inflation: f64, years: f64, normal: f64) -> f64 {
        // Where prices fall to nothing at once, no later expense is left to change.
        let rise = if inflation > -1.0 {
            self.inflation_volatility * normal / (1.0 + inflation)
        } else {
            0.0
        };
        libm::pow((1.0 + rise).max(0.0), years)
    }
}

impl Expense {
    /// The level of prices in a year over that which today's `inflation` gives, at a value of the normal `inflation`.
    pub fn prices(&self, inflation: f64, year: usize, normal: f64) -> f64 {
        self.stated.prices(inflation, year as f64, normal)
    }

    /// The series in `inflation_features` of that level less 1.
    pub fn series(&self, inflation: f64, year: usize) -> Vec<f64> {
        let changes = self
            .basis
            .nodes()
            .map(|normal| self.prices(inflation, year, normal) - 1.0);
        self.basis.coefficients(changes)
    }
}
