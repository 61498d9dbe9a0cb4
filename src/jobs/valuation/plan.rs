//! The valuation itself. The plan values all that needs no paths, and the blocks value any unit-linked policies.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::balance_sheet::{self, HoldingRow};
use super::flow_tables::FlowTables;
use super::output::{LineRow, Summary, Tables};
use super::params::Params;
use super::policy_table::{PolicyTable, ValuedPolicies};
use super::unit_linked::{Valued, wanted};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Warnings, Within};
use crate::frame::{Output, Run};
use crate::guarantees::{
    FundFigures, FundValues, Pricing, SIMULATIONS, Valuer, ValuerBlock, warn_of_units,
};
use crate::market::{Curve, ResolvedCurve};
use crate::policy::unit_linked::FundBook;
use crate::policy::{ExpectedFlows, PricedBook, Projection, ValuationBasis, Values};

#[derive(Serialize, Deserialize)]
pub struct Plan {
    /// Each line's name, its number of policies, and the values of those that are not unit-linked.
    lines: Vec<(String, f64, Values<f64>)>,
    flows: FlowTables,
    policies: Option<Arc<ValuedPolicies>>,
    holdings: Option<Vec<HoldingRow>>,
    funds: Option<Valuer>,
    has_sensitivities: bool,
    /// The curve as it was stated, and its prices.
    curve: (Curve, ResolvedCurve),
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
        let curve = Pricing::curve_of(&mut params.curve, &mut params.market)?;
        let basis = ValuationBasis::resolve(
            &mut params.mortality,
            curve,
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
        let values = projection.by_line(&mut expected, &run.interrupt)?;
        let lines = book.lines().iter().zip(priced.counts()).zip(values);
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
        let assets =
            (params.assets.as_ref()).map(|stated| stated.resolve(&basis.curve, datasets, warnings));
        let funds = FundBook::new(&book, &lives, &params.assumptions, warnings).map(|funds| {
            let wanted = wanted(funds.grid, params.sensitivities, params.policy_table);
            let simulations = *params.simulations.get_or_insert(SIMULATIONS);
            Valuer::new(
                funds,
                &basis.curve,
                params.market.as_ref(),
                simulations,
                wanted,
            )
        });
        let (_, stated) = Pricing::curve_of(&mut params.curve, &mut params.market)?;
        Ok(Self {
            lines: lines
                .map(|((name, count), values)| (name.clone(), count, values))
                .collect(),
            flows: FlowTables::new(expected, &book, &discounts),
            policies,
            holdings: assets
                .transpose()
                .within("assets")?
                .map(balance_sheet::rows),
            funds: funds.transpose().within(basis.curve_field)?,
            has_sensitivities: params.sensitivities,
            curve: (stated.clone(), basis.curve.clone()),
        })
    }

    pub fn blocks(&self) -> usize {
        self.funds.as_ref().map_or(0, Valuer::blocks)
    }

    pub fn simulate(&self, run: &Run, block: usize) -> Checked<ValuerBlock> {
        let funds = self
            .funds
            .as_ref()
            .ok_or_else(|| Faults::new("the plan has no blocks"))?;
        funds.simulate(run, block)
    }

    pub fn finish(
        &self,
        blocks: Vec<ValuerBlock>,
        _: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Output<Summary, Tables>> {
        let (funds, mut flows) = (
            self.funds.as_ref().map(|funds| funds.finish(blocks)),
            self.flows.clone(),
        );
        let (mut summary, lines) = self.add_up(funds.as_ref());
        if let Some(funds) = &funds {
            flows.add(funds);
        }
        if let Some(holdings) = &self.holdings {
            let units = summary.account_value.unwrap_or(0.0);
            let value = units + holdings.iter().map(|row| row.market_value).sum::<f64>();
            summary.assets_value = Some(value);
            summary.assets_interest_dollar_duration = Some(
                holdings
                    .iter()
                    .map(|row| row.interest_dollar_duration)
                    .sum(),
            );
            (summary.surplus, summary.surplus_se) =
                (Some(value - summary.reserve), summary.reserve_se);
            warn_of_units(units, warnings);
        }
        let funds = self.funds.as_ref().map(|funds| &funds.book).zip(funds);
        let tables = Tables {
            policies: (self.policies.clone())
                .map(|policies| PolicyTable::new(policies, funds, self.has_sensitivities)),
            lines,
            cash_flows: flows.yearly(),
            monthly_flows: flows.monthly(),
            holdings: self.holdings.clone(),
        };
        if self.has_sensitivities {
            warn_of_zero_reserve(&summary, &tables, warnings);
        }
        let outgo =
            (tables.cash_flows.iter()).map(|row| (row.time as f64, row.net * row.discount_factor));
        self.curve
            .0
            .warn_if_extended(&self.curve.1, outgo, warnings);
        Ok(Output::new(summary, tables))
    }

    fn add_up(&self, funds: Option<&FundValues>) -> (Summary, Vec<LineRow>) {
        let (mut total_count, mut total, none) = (0.0, Values::default(), FundFigures::default());
        let valued = |fixed, funds| Valued {
            fixed,
            funds,
            has_sensitivities: self.has_sensitivities,
        };
        let mut rows = Vec::new();
        for (line, (name, count, values)) in self.lines.iter().enumerate() {
            total_count += count;
            total += *values;
            let funds = funds.map(|funds| funds.lines.get(&line).unwrap_or(&none));
            rows.push(LineRow::new(name.clone(), *count, &valued(*values, funds)));
        }
        (
            Summary::new(total_count, &valued(total, funds.map(|funds| &funds.total))),
            rows,
        )
    }
}

fn warn_of_zero_reserve(summary: &Summary, tables: &Tables, warnings: &mut Warnings) {
    let whole = summary
        .interest_duration
        .is_none()
        .then(|| "the portfolio".to_owned());
    let line = || {
        let line = tables
            .lines
            .iter()
            .find(|line| line.interest_duration.is_none())?;
        Some(format!("the line {:?}", line.line))
    };
    let policy = || tables.policies.as_ref()?.first_without_reserve();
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
