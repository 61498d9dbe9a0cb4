//! How likely a book of annuities is to outlast its premiums, when deaths follow one model and prices another.
//!
//! [`fits`] gives the true model and each price. [`annuitants`] groups the book once. On every path [`survival`] draws
//! the death rates, and [`deaths`] the lives that they take.

mod annuitants;
mod charts;
mod check;
mod deaths;
mod finish;
mod fits;
mod output;
mod params;
mod plan;
mod simulate;
mod survival;
#[cfg(test)]
mod tests;
mod workload;

use super::frame::{Chart, Cost, Description, Kind, Output, Run};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use output::{Summary, Tables};
use params::Params;
use plan::Plan;
use simulate::Block;

pub struct AnnuityRuin;

impl Kind for AnnuityRuin {
    const DESCRIPTION: Description = Description {
        name: "annuity_ruin",
        title: "Ruin of an annuity book",
        question: "How likely is it that an annuity book's premiums run out, by how much, and what loading would make that rare?",
        example: include_str!("../../../examples/requests/annuity_ruin.json"),
        headline: &[
            "central_value",
            "required_assets",
            "standard_deviation",
            "lives",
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
        let setting = check::check(params, datasets)?;
        Ok(workload::Workload::new(params, &setting).cost())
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
        plan.layout.blocks()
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
        finish::finish(plan, blocks, run, warnings)
    }

    fn charts(_: &Summary, tables: &Tables) -> Vec<Chart> {
        charts::charts(tables)
    }
}
