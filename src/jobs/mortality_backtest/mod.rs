//! Mortality models judged by the forecasts that they would have made.

mod charts;
mod figures;
mod finish;
mod measures;
mod models;
mod output;
mod panel_test;
mod params;
mod plan;
mod populations;
mod simulate;
#[cfg(test)]
mod tests;

use super::frame::{Chart, Cost, Description, Kind, Output, Run};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use output::{Summary, Tables};
use params::Params;
use plan::Plan;
use simulate::Block;

pub struct MortalityBacktest;

impl Kind for MortalityBacktest {
    const DESCRIPTION: Description = Description {
        name: "mortality_backtest",
        title: "Mortality backtest",
        question: "Which model would have forecast these populations best, and do its intervals hold?",
        example: include_str!("../../../examples/requests/mortality_backtest.json"),
        headline: &["best_model", "best_rmse_improvement", "benchmark", "fits"],
        figures: figures::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = Block;
    type Summary = Summary;
    type Tables = Tables;

    fn check(params: &Params, datasets: &Datasets) -> Checked<Cost> {
        params.check(datasets).map(|extents| params.cost(&extents))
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
        plan.trials.len()
    }

    fn simulate(plan: &Plan, run: &Run, block: usize) -> Checked<Block> {
        simulate::block(plan, run, block)
    }

    fn finish(
        plan: &Plan,
        blocks: Vec<Block>,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Output<Summary, Tables>> {
        finish::output(plan, blocks, run, warnings)
    }

    fn charts(summary: &Summary, tables: &Tables) -> Vec<Chart> {
        charts::all(summary, tables)
    }
}
