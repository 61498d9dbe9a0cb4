//! A portfolio's best estimate, and its sensitivity to interest and mortality.

#[cfg(test)]
mod agreement;
mod charts;
mod flow_tables;
mod output;
mod plan;
mod policy_table;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::dataset::Datasets;
use crate::diagnostics::Checked;
use crate::frame::{Cost, Description, Kind, Output, Steps};
use crate::market::Curve;
use crate::mortality::Mortality;
use crate::policy::{Assumptions, StatedPortfolio, Step, check_fixed_books, no_mortality};
use output::{Summary, Tables};
use plan::Plan;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    pub portfolio: StatedPortfolio,
    /// The bases of mortality, by name. It may be left out where the portfolio has cash flows alone.
    #[serde(default = "no_mortality")]
    pub mortality: Mortality,
    pub curve: Curve,
    /// Lapses, surrender values, commission, expenses and reinsurance. Default: none.
    #[serde(default)]
    pub assumptions: Assumptions,
    /// The length of the projection's periods. Default: `month` if a policy has months, dates, a second life or a
    /// guarantee, or an assumption has reinsurance; else `year`.
    pub step: Option<Step>,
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
            "pv_reinsurance",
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

    const STEPS: Steps<Self> = Steps::<Self>::new(
        checked_cost,
        Plan::new,
        |plan, _, _, _| Ok(Output::new(plan.summary.clone(), plan.tables())),
        |_, tables| charts::all(tables),
    );
}

fn checked_cost(params: &Params, datasets: &Datasets) -> Checked<Cost> {
    let stated = [("portfolio", &params.portfolio)];
    let books = check_fixed_books(
        &stated,
        params.step,
        &params.mortality,
        &params.curve,
        &params.assumptions,
        datasets,
    )?;
    let (rows, pass) = (books[0].len() as f64, books[0].pass_cost());
    let listed = if params.policy_table { rows } else { 0.0 };
    Ok(Cost {
        scenarios: 0,
        seconds: pass.seconds + 2e-6 * listed,
        bytes: pass.bytes + 200.0 * listed,
    })
}
