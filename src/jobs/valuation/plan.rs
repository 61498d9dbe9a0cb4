//! The valuation itself. Nothing is simulated, so the plan holds the result.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Params;
use super::output::{CashFlowRow, LineRow, Summary, Tables, has_reserve};
use super::policy_table::{PolicyTable, ValuedPolicies};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use crate::jobs::frame::Run;
use crate::policy::{Book, ExpectedFlows, Linear, PricedBook, ValuationBasis, Values};

#[derive(Serialize, Deserialize)]
pub struct Plan {
    pub summary: Summary,
    lines: Vec<LineRow>,
    cash_flows: Vec<CashFlowRow>,
    policies: Option<Arc<ValuedPolicies>>,
}

impl Plan {
    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let book = params.portfolio.resolve("portfolio", datasets)?;
        let basis = ValuationBasis::resolve(
            &mut params.mortality,
            &mut params.curve,
            datasets,
            &run.interrupt,
            warnings,
        )?;
        let (lives, discount) = basis.apply(&book, warnings)?;
        let priced = PricedBook::new(&book, &params.assumptions, &lives, &discount, warnings)?;
        run.interrupt.check()?;

        let mut expected = vec![ExpectedFlows::default(); discount.len()];
        let unit_values = priced.unit_values(&discount, |terms, flows| {
            ExpectedFlows::add_to(
                &mut expected,
                flows,
                priced.survival(terms),
                priced.totals()[terms],
            );
        });
        let (summary, lines) = add_up(&priced, &unit_values);
        let policies = params.policy_table.then(|| ValuedPolicies {
            portfolio: book.portfolio(),
            unit_values,
            policies: (0..book.len()).map(|row| priced.policy(row)).collect(),
        });
        let plan = Self {
            summary,
            lines,
            cash_flows: cash_flows(&expected, &discount),
            policies: policies.map(Arc::new),
        };
        plan.warn_of_zero_reserve(&book, warnings);
        Ok(plan)
    }

    pub fn tables(&self) -> Tables {
        Tables {
            policies: self.policies.clone().map(PolicyTable),
            lines: self.lines.clone(),
            cash_flows: self.cash_flows.clone(),
        }
    }

    fn warn_of_zero_reserve(&self, book: &Book, warnings: &mut Warnings) {
        let whole = self
            .summary
            .interest_duration
            .is_none()
            .then(|| "the portfolio".to_owned());
        let line = || {
            let line = self
                .lines
                .iter()
                .find(|line| line.interest_duration.is_none())?;
            Some(format!("the line {:?}", line.line))
        };
        let policy = || {
            let policies = self.policies.as_ref()?;
            (0..book.len())
                .find(|row| !has_reserve(&policies.values(*row).1))
                .map(|row| book.describe(row))
        };
        if let Some(first) = whole.or_else(line).or_else(policy) {
            warnings.add(
                "zero_reserve",
                format!(
                    "Where a reserve is 0, as for new business at its equivalence premium, interest_duration and \
                     interest_convexity are null: read the dollar figures. The first such is {first}."
                ),
            );
        }
    }
}

fn add_up(priced: &PricedBook, unit_values: &[Values<Linear>]) -> (Summary, Vec<LineRow>) {
    let mut lines = vec![(0.0, Values::default()); priced.book.lines().len()];
    for (terms, (unit, holding)) in unit_values.iter().zip(priced.totals()).enumerate() {
        let (count, values) = &mut lines[priced.book.line_index(terms)];
        *count += holding.count;
        *values += unit.of(*holding);
    }
    let (mut total_count, mut total) = (0.0, Values::default());
    let mut rows = Vec::new();
    for (name, (count, values)) in priced.book.lines().iter().zip(lines) {
        total_count += count;
        total += values;
        rows.push(LineRow::new(name.clone(), count, &values));
    }
    (Summary::new(total_count, &total), rows)
}

/// From time 0 to the last flow.
fn cash_flows(expected: &[ExpectedFlows], discount: &[f64]) -> Vec<CashFlowRow> {
    let last = expected
        .iter()
        .rposition(|flows| flows.outgo() != 0.0 || flows.premiums != 0.0);
    let mut rows = Vec::new();
    let mut value_of_later_flows = 0.0;
    for time in (0..=last.unwrap_or(0)).rev() {
        let flows = &expected[time];
        rows.push(CashFlowRow {
            time,
            premiums: flows.premiums,
            death_benefits: flows.death_benefits,
            survival_benefits: flows.survival_benefits,
            surrenders: flows.surrenders,
            expenses: flows.expenses,
            net: flows.net(),
            discount_factor: discount[time],
            projected_reserve: flows.opening_net + value_of_later_flows / discount[time],
        });
        value_of_later_flows += discount[time] * flows.net();
    }
    rows.reverse();
    rows
}
