//! The best estimate of a book, and how much more it could be worth at a horizon because markets moved.
//!
//! After Hsieh, Hwang, Kuo and Tsai (2014). The book is collapsed once into a [`ledger`], so that paths never see
//! policies. [`outer`] moves the market to the horizon, and [`pricer`] values what is left there, by [`inner`] paths
//! where an account has no closed form.

mod charts;
mod check;
mod doubts;
mod finish;
mod garch;
mod inner;
mod ladder;
mod ledger;
mod linked;
mod measures;
mod outer;
mod output;
mod params;
mod plan;
mod pricer;
mod simulate;
#[cfg(test)]
mod tests;
mod workload;

use super::frame::{Chart, Cost, Description, InputDate, Kind, Output, Run};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use output::{Summary, Tables};
use params::Params;
use plan::Plan;
use simulate::Block;

pub struct ReserveRisk;

impl Kind for ReserveRisk {
    const DESCRIPTION: Description = Description {
        name: "reserve_risk",
        title: "Reserve risk",
        question: "What is the portfolio worth today, and how much more could it be worth a year from now because markets moved?",
        example: include_str!("../../../examples/requests/reserve_risk.json"),
        headline: &["best_estimate", "var", "cte", "level"],
        figures: output::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = Block;
    type Summary = Summary;
    type Tables = Tables;

    fn check(params: &Params, datasets: &Datasets) -> Checked<Cost> {
        check::check(params, datasets)
    }

    fn plan(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Plan> {
        Plan::new(params, datasets, run, warnings)
    }

    fn dates(params: &Params) -> Vec<InputDate> {
        let history = params
            .real_world
            .as_ref()
            .and_then(|world| world.yield_history());
        let last = history.and_then(|group| group.dates).map(|[_, last]| last);
        Vec::from_iter(
            last.map(|last| InputDate::on("the curve that GARCH paths start from", last)),
        )
    }

    fn blocks(plan: &Plan) -> usize {
        plan.stages.iter().map(plan::Stage::blocks).sum()
    }

    fn simulate(plan: &Plan, run: &Run, block: usize) -> Checked<Block> {
        simulate::simulate(plan, run, block)
    }

    fn finish(
        plan: &Plan,
        blocks: Vec<Block>,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Output<Summary, Tables>> {
        finish::finish(plan, &blocks, run, warnings)
    }

    fn charts(summary: &Summary, tables: &Tables) -> Vec<Chart> {
        charts::charts(summary, tables)
    }
}
