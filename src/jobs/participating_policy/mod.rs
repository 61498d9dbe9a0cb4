//! What a with-profits guarantee is worth, what capital it needs, and which design is best.
//!
//! Between the parameters and the result, all amounts are in units of the premium.

mod charts;
mod contract;
mod design;
mod finish;
mod fit;
mod fund;
mod history;
mod normal_equations;
mod output;
mod params;
mod plan;
mod pricing;
mod risk;
mod rule;
mod rule_error;
mod scenarios;
mod search;
mod search_params;
mod solve;
mod strategy;
mod terms;
#[cfg(test)]
mod tests;
mod trial;

use self::output::{Summary, Tables};
use self::params::Params;
use self::plan::Plan;
use self::trial::Block;
use super::frame::{Chart, Cost, Description, Kind, Output, Run};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};

pub struct ParticipatingPolicy;

impl Kind for ParticipatingPolicy {
    const DESCRIPTION: Description = Description {
        name: "participating_policy",
        title: "With-profits guarantee",
        question: "What is a with-profits guarantee worth, what capital does it need, and which design is best?",
        example: include_str!("../../../examples/requests/participating_policy.json"),
        headline: &[
            "fair_parameter",
            "fair_premium",
            "surrender_option",
            "economic_capital",
            "shortfall_probability",
            "certainty_equivalent",
        ],
        figures: output::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = Block;
    type Summary = Summary;
    type Tables = Tables;

    fn check(params: &Params, datasets: &Datasets) -> Checked<Cost> {
        params.check(datasets)
    }

    fn plan(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Plan> {
        Plan::new(params, datasets, run, warnings)
    }

    fn blocks(plan: &Plan) -> usize {
        plan.blocks()
    }

    fn simulate(plan: &Plan, run: &Run, block: usize) -> Checked<Block> {
        plan.simulate(run, block)
    }

    fn is_last_round(plan: &Plan) -> bool {
        plan.is_last_round()
    }

    fn next_round(
        plan: &Plan,
        blocks: Vec<Block>,
        _run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Plan> {
        plan.next_round(blocks, warnings)
    }

    fn unstored_bytes(plan: &Plan) -> usize {
        plan.kept_bytes()
    }

    fn finish(
        plan: &Plan,
        blocks: Vec<Block>,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Output<Summary, Tables>> {
        finish::finish(plan, blocks, run, warnings)
    }

    fn charts(summary: &Summary, tables: &Tables) -> Vec<Chart> {
        charts::charts(summary, tables)
    }
}
