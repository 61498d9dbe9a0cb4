//! Draws futures from a market model: real-world ones for risk, risk-neutral ones for prices.

mod charts;
mod correlations;
mod download;
mod finish;
mod generator;
mod history;
mod output;
mod params;
mod plan;
mod rates_columns;
mod simulate;
#[cfg(test)]
mod tests;

use self::output::{FIGURES, Summary, Tables};
use self::params::Params;
use self::plan::Plan;
use self::simulate::Block;
use super::frame::{Batch, Chart, Cost, Description, Generated, Kind, Output, Run};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};

pub struct Scenarios;

impl Kind for Scenarios {
    const DESCRIPTION: Description = Description {
        name: "scenarios",
        title: "Economic scenarios",
        question: "What futures does this market model give, in the real world or for pricing?",
        example: include_str!("../../../examples/requests/scenarios.json"),
        headline: &["simulations", "years", "series", "largest_z"],
        figures: FIGURES,
        generator_version: 1,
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
        Plan::new(
            params.resolve(datasets, run, warnings)?,
            params.levels.clone(),
            run,
        )
    }

    fn blocks(plan: &Plan) -> usize {
        plan.recipe.simulations.div_ceil(plan.paths_per_block)
    }

    fn simulate(plan: &Plan, run: &Run, block: usize) -> Checked<Block> {
        Block::simulate(plan, run, block)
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
        charts::of(summary, tables)
    }

    fn generate(table: &Generated, run: &Run, batch: usize) -> Checked<Batch> {
        download::batch(table, run.seed, batch)
    }
}
