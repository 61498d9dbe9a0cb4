//! A portfolio's best estimate, and its sensitivity to interest and mortality.

#[cfg(test)]
mod agreement;
mod charts;
mod output;
mod plan;
mod policy_table;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::frame::{Chart, Cost, Description, Kind, Output, Run};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use crate::market::Curve;
use crate::mortality::Mortality;
use crate::policy::{Assumptions, StatedPortfolio, check_fixed_books};
use output::{Summary, Tables};
use plan::Plan;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    pub portfolio: StatedPortfolio,
    pub mortality: Mortality,
    pub curve: Curve,
    /// Lapses, surrender values, commission and expenses. Default: none.
    #[serde(default)]
    pub assumptions: Assumptions,
    /// Whether the result has the table `policies`. Default `true`.
    #[serde(default = "wanted")]
    pub policy_table: bool,
}

fn wanted() -> bool {
    true
}

pub struct Valuation;

impl Kind for Valuation {
    const DESCRIPTION: Description = Description {
        name: "valuation",
        title: "Valuation",
        question: "What is the book's best-estimate reserve, and how does it move with interest and mortality?",
        example: include_str!("../../../examples/requests/valuation.json"),
        headline: &[
            "reserve",
            "pv_benefits",
            "pv_expenses",
            "pv_premiums",
            "interest_duration",
            "count",
        ],
        figures: output::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = ();
    type Summary = Summary;
    type Tables = Tables;

    fn check(params: &Params, datasets: &Datasets) -> Checked<Cost> {
        let stated = [("portfolio", &params.portfolio)];
        let books = check_fixed_books(
            &stated,
            &params.mortality,
            &params.curve,
            &params.assumptions,
            datasets,
        )?;
        let (rows, terms) = (books[0].len() as f64, books[0].terms().len() as f64);
        let listed = if params.policy_table { rows } else { 0.0 };
        Ok(Cost {
            scenarios: 0,
            seconds: 2e-8 * rows + 2e-6 * terms + 1e-6 * listed,
            bytes: 60.0 * rows + 500.0 * terms + 150.0 * listed,
        })
    }

    fn plan(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Plan> {
        Plan::new(params, datasets, run, warnings)
    }

    fn finish(
        plan: &Plan,
        _: Vec<()>,
        _: &Run,
        _: &mut Warnings,
    ) -> Checked<Output<Summary, Tables>> {
        Ok(Output::new(plan.summary.clone(), plan.tables()))
    }

    fn charts(_: &Summary, tables: &Tables) -> Vec<Chart> {
        charts::all(tables)
    }
}
