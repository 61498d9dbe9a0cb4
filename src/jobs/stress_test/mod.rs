//! What the user's own stresses and Solvency II's life underwriting module cost, and the risk margin.

mod charts;
mod output;
mod params;
mod plan;
mod revaluation;
mod standard_formula;
#[cfg(test)]
mod tests;

use super::frame::{Chart, Cost, Description, Kind, Output, Run};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use output::{Summary, Tables};
use params::Params;

pub struct StressTest;

impl Kind for StressTest {
    const DESCRIPTION: Description = Description {
        name: "stress_test",
        title: "Stress test",
        question: "What do the regulator's shocks, and our own, cost?",
        example: include_str!("../../../examples/requests/stress_test.json"),
        headline: &["reserve", "life_scr", "diversification", "risk_margin"],
        figures: output::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    /// Nothing is simulated, so the plan is the result.
    type Plan = (Summary, Tables);
    type Block = ();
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
    ) -> Checked<Self::Plan> {
        plan::result(params, datasets, run, warnings)
    }

    fn finish(
        (summary, tables): &Self::Plan,
        _: Vec<()>,
        _: &Run,
        _: &mut Warnings,
    ) -> Checked<Output<Summary, Tables>> {
        Ok(Output::new(summary.clone(), tables.clone()))
    }

    fn charts(summary: &Summary, tables: &Tables) -> Vec<Chart> {
        charts::all(summary, tables)
    }
}
