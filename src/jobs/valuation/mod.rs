//! A portfolio's best estimate, its sensitivity to interest and mortality, and the assets against it.

#[cfg(test)]
mod agreement;
mod balance_sheet;
mod charts;
mod flow_tables;
mod output;
mod params;
mod plan;
mod policy_table;
#[cfg(test)]
mod tests;
mod unit_linked;
#[cfg(test)]
mod unit_linked_tests;

use crate::frame::{Description, Kind, Steps};
use crate::guarantees::ValuerBlock;
use output::{Summary, Tables};
use params::Params;
use plan::Plan;

pub struct Valuation;

impl Kind for Valuation {
    const DESCRIPTION: Description = Description {
        name: "valuation",
        title: "Valuation",
        question: "What is the book's best-estimate reserve, and how does it move with interest and mortality?",
        example: include_str!("../../../examples/requests/valuation.json"),
        headline: &[
            "reserve",
            "assets_value",
            "surplus",
            "guarantee_cost",
            "equity_delta",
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
    type Block = ValuerBlock;
    type Summary = Summary;
    type Tables = Tables;

    const STEPS: Steps<Self> = Steps {
        blocks: Plan::blocks,
        simulate: Plan::simulate,
        ..Steps::new(Params::check, Plan::new, Plan::finish, charts::all)
    };
}
