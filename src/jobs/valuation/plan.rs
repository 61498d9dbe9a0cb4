//! The valuation itself. Nothing is simulated, so the plan holds the result.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::balance_sheet::{self, HoldingRow};
use super::flow_tables::FlowTables;
use super::output::{CashFlowRow, LineRow, MonthlyFlowRow, Summary, Tables, has_reserve};
use super::params::Params;
use super::policy_table::{PolicyTable, ValuedPolicies};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings, Within};
use crate::frame::{Output, Run};
use crate::policy::{Book, ExpectedFlows, PricedBook, Projection, ValuationBasis, Values};

#[derive(Serialize, Deserialize)]
pub struct Plan {
    pub summary: Summary,
    lines: Vec<LineRow>,
    cash_flows: Vec<CashFlowRow>,
    monthly_flows: Option<Vec<MonthlyFlowRow>>,
    policies: Option<Arc<ValuedPolicies>>,
    holdings: Option<Vec<HoldingRow>>,
}

impl Plan {
    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let book = params.portfolio.resolve(
            "portfolio",
            &mut params.step,
            &params.assumptions,
            datasets,
        )?;
        let basis = ValuationBasis::resolve(
            &mut params.mortality,
            ("curve", &mut params.curve),
            datasets,
            &run.interrupt,
            warnings,
        )?;
        let (lives, discounts) = basis.apply(&book, warnings)?;
        let priced = PricedBook::new(&book, &params.assumptions, &lives, &discounts, warnings)?;
        let (mut projection, mut expected) = (
            Projection::new(&priced, &discounts),
            ExpectedFlows::new(priced.grid),
        );
        let (mut summary, lines) =
            add_up(&priced, projection.by_line(&mut expected, &run.interrupt)?);
        let mut policies = None;
        if params.policy_table {
            policies = Some(Arc::new(ValuedPolicies {
                portfolio: book.portfolio(),
                values: projection.by_row(&run.interrupt)?,
                premiums: (0..book.len())
                    .map(|row| priced.policy(row).premium)
                    .collect(),
            }));
        }
        let mut holdings = None;
        if let Some(stated) = &params.assets {
            let assets = (stated.resolve(&basis.curve, datasets, warnings)).within("assets")?;
            summary.assets_value = Some(assets.value());
            summary.assets_interest_dollar_duration = Some(assets.interest_dollar_duration());
            summary.surplus = Some(assets.value() - summary.reserve);
            holdings = Some(balance_sheet::rows(assets));
        }
        let flows = FlowTables::new(expected, &book, &discounts);
        let plan = Self {
            summary,
            lines,
            cash_flows: flows.yearly(),
            monthly_flows: flows.monthly(),
            policies,
            holdings,
        };
        plan.warn_of_zero_reserve(&book, warnings);
        let outgo =
            (plan.cash_flows.iter()).map(|row| (row.time as f64, row.net * row.discount_factor));
        params.curve.warn_if_extended(&basis.curve, outgo, warnings);
        Ok(plan)
    }

    pub fn finish(
        &self,
        _: Vec<()>,
        _: &Run,
        _: &mut Warnings,
    ) -> Checked<Output<Summary, Tables>> {
        let tables = Tables {
            policies: self.policies.clone().map(PolicyTable),
            lines: self.lines.clone(),
            cash_flows: self.cash_flows.clone(),
            monthly_flows: self.monthly_flows.clone(),
            holdings: self.holdings.clone(),
        };
        Ok(Output::new(self.summary.clone(), tables))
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
                .find(|row| !has_reserve(&policies.values[*row]))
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

fn add_up(priced: &PricedBook, by_line: Vec<Values<f64>>) -> (Summary, Vec<LineRow>) {
    let (mut total_count, mut total) = (0.0, Values::default());
    let mut rows = Vec::new();
    for ((name, count), values) in priced.book.lines().iter().zip(priced.counts()).zip(by_line) {
        total_count += count;
        total += values;
        rows.push(LineRow::new(name.clone(), count, &values));
    }
    (Summary::new(total_count, &total), rows)
}
