//! What the user's own stresses and Solvency II's life underwriting module cost, and the risk margin.

mod charts;
mod output;
mod params;
mod plan;
mod revaluation;
mod standard_formula;
#[cfg(test)]
mod tests;

use crate::frame::{Description, Kind, Steps};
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

    const STEPS: Steps<Self> = Steps::new(Params::check, plan::result, plan::finish, charts::all);
}
