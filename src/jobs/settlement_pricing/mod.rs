//! What to offer for a life policy whose owner knows her health better than the buyer does.
//!
//! After Zhu, "Essays on Lifetime Uncertainty", chapter 3.

mod charts;
mod equilibrium;
mod finish;
mod health;
mod output;
mod owner;
mod params;
mod plan;
#[cfg(test)]
mod tests;

use self::output::{Summary, Tables};
use self::params::Params;
use self::plan::{Plan, Reservation};
use super::frame::{Chart, Cost, Description, Kind, Output, Run};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};

pub struct SettlementPricing;

impl Kind for SettlementPricing {
    const DESCRIPTION: Description = Description {
        name: "settlement_pricing",
        title: "Life settlement offers",
        question: "What should a buyer offer for a policy when the seller knows her health better?",
        example: include_str!("../../../examples/requests/settlement_pricing.json"),
        headline: &[
            "reservation_price",
            "breakdown_rate",
            "highest_symmetric_rate",
            "life_expectancy",
        ],
        figures: output::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = Vec<Reservation>;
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
        Plan::new(params, datasets, &run.interrupt, warnings)
    }

    fn blocks(plan: &Plan) -> usize {
        plan.blocks()
    }

    fn simulate(plan: &Plan, _run: &Run, block: usize) -> Checked<Self::Block> {
        plan.reservations(block)
    }

    fn finish(
        plan: &Plan,
        blocks: Vec<Self::Block>,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Output<Summary, Tables>> {
        let reservations: Vec<Reservation> = blocks.into_iter().flatten().collect();
        finish::finish(plan, &reservations, run, warnings)
    }

    fn charts(_summary: &Summary, tables: &Tables) -> Vec<Chart> {
        charts::charts(tables)
    }
}
