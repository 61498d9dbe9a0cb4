//! One mortality model fitted to one population, with its forecast and the uncertainty of both.

mod charts;
mod figures;
mod finish;
mod life_expectancy;
mod output;
mod parameter_tables;
mod params;
mod paths;
mod plan;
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

pub struct MortalityFit;

impl Kind for MortalityFit {
    const DESCRIPTION: Description = Description {
        name: "mortality_fit",
        title: "Mortality fit and forecast",
        question: "How has this population's mortality moved, where is it going, and how sure can we be?",
        example: include_str!("../../../examples/requests/mortality_fit.json"),
        headline: &[
            "cohort_life_expectancy",
            "cohort_life_expectancy_sd",
            "bic",
            "dispersion",
            "parameters",
        ],
        figures: figures::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = Block;
    type Summary = Summary;
    type Tables = Tables;

    fn check(params: &Params, datasets: &Datasets) -> Checked<Cost> {
        params.check(datasets).map(|extent| params.cost(&extent))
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
        simulate::blocks(plan)
    }

    fn simulate(plan: &Plan, run: &Run, block: usize) -> Checked<Block> {
        simulate::block(plan, run, block)
    }

    fn finish(
        plan: &Plan,
        blocks: Vec<Block>,
        run: &Run,
        _: &mut Warnings,
    ) -> Checked<Output<Summary, Tables>> {
        finish::output(plan, blocks, run)
    }

    fn charts(_: &Summary, tables: &Tables) -> Vec<Chart> {
        charts::all(tables)
    }
}
