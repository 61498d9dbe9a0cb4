//! The book's expected flows, by year and by month.

use serde::{Deserialize, Serialize};

use super::output::{CashFlowRow, MonthlyFlowRow};
use crate::guarantees::FundValues;
use crate::policy::{Book, Discounts, ExpectedFlows, Step};

/// The policies' flows and the certain ones together.
#[derive(Clone, Serialize, Deserialize)]
pub struct FlowTables {
    expected: ExpectedFlows,
    /// The value at each date of the periods that start then or later.
    reserves: Vec<f64>,
    discounts: Discounts,
}

impl FlowTables {
    /// `expected` holds the policies' flows alone.
    pub fn new(mut expected: ExpectedFlows, book: &Book, discounts: &Discounts) -> Self {
        let (grid, factors) = (discounts.grid, &discounts.factors);
        let mut values: Vec<f64> = (0..grid.dates())
            .map(|date| factors[date] * expected.at(date).net())
            .collect();
        // A certain flow is shown on the next date, but keeps the value that it has at its own time.
        for (flow, price) in book.flows().iter().zip(&discounts.certain) {
            let date = grid.date_from(flow.time);
            values[date] += flow.amount * price;
            expected.add_certain(date, flow.amount);
            if date == 0 {
                expected.opening_net[0] += flow.amount;
            }
        }
        let (mut reserves, mut later) = (vec![0.0; grid.dates()], 0.0);
        for date in (0..grid.dates()).rev() {
            reserves[date] = expected.opening_net[date] + later / factors[date];
            later += values[date];
        }
        Self {
            expected,
            reserves,
            discounts: discounts.clone(),
        }
    }

    /// Adds the means over the paths of the unit-linked policies.
    pub fn add(&mut self, funds: &FundValues) {
        funds.flows.add_to(&mut self.expected);
        self.reserves[0] += funds.total.account_value + funds.total.reserve_beyond_units.value;
        let later = self
            .reserves
            .iter_mut()
            .zip(funds.flows.reserves())
            .zip(&self.discounts.factors);
        for ((reserve, value), price) in later.skip(1) {
            *reserve += value / price;
        }
    }

    /// From time 0 to the last flow. Row `T` adds the flows after `T - 1` up to `T`.
    pub fn yearly(&self) -> Vec<CashFlowRow> {
        let per_year = self.discounts.grid.per_year();
        let row = |time: usize| {
            let date = time * per_year;
            let flows = self
                .expected
                .over((date + 1).saturating_sub(per_year)..=date);
            CashFlowRow::new(
                time,
                &flows,
                self.discounts.factors[date],
                self.reserves[date],
            )
        };
        (0..=self.expected.last_date().div_ceil(per_year))
            .map(row)
            .collect()
    }

    pub fn monthly(&self) -> Option<Vec<MonthlyFlowRow>> {
        let row = |month: usize| {
            let (flows, in_force) = (self.expected.at(month), self.expected.in_force(month));
            MonthlyFlowRow::new(
                month,
                in_force,
                &flows,
                self.discounts.factors[month],
                self.reserves[month],
            )
        };
        (self.discounts.grid.step == Step::Month)
            .then(|| (0..=self.expected.last_date()).map(row).collect())
    }
}
