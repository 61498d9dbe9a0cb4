//! What the user's own stresses and Solvency II's standard formula cost: the life module alone, or with assets
//! every module, up to the solvency ratio.

mod charge;
mod charts;
mod finish;
mod life;
mod margin;
mod output;
mod own_stresses;
mod params;
mod plan;
mod revaluation;
mod rules;
mod solvency;
mod stress;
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

pub struct StressTest;

impl Kind for StressTest {
    const DESCRIPTION: Description = Description {
        name: "stress_test",
        title: "Stress test",
        question: "What do the regulator's shocks, and our own, cost?",
        example: include_str!("../../../examples/requests/stress_test.json"),
        headline: &[
            "solvency_ratio",
            "own_funds",
            "scr",
            "mcr",
            "reserve",
            "life_scr",
            "risk_margin",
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
        ..Steps::new(Params::check, Plan::new, finish::finish, charts::all)
    };
}
