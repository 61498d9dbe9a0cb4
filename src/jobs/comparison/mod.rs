//! What-ifs on one request, and the walk from one request to another.

mod charts;
mod output;
mod params;
mod plan;
mod stored;
#[cfg(test)]
mod tests;
mod variants;

use serde_json::Value;

use super::LARGEST_SEED;
use crate::frame::{Description, Kind, Steps};
use output::{Summary, Tables};
use params::Params;
use plan::{Block, Plan};

pub const NAME: &str = "comparison";
/// The params that hold a whole request, or name a job for its request.
pub const SIDES: [&str; 2] = ["base", "to"];

/// The seed that the base states, which serves a comparison that has none of its own.
pub fn base_seed(params: &Value) -> Option<u64> {
    params["base"]["seed"]
        .as_u64()
        .filter(|seed| *seed <= LARGEST_SEED)
}

pub struct Comparison;

impl Kind for Comparison {
    const DESCRIPTION: Description = Description {
        name: NAME,
        title: "Comparison",
        question: "How does each change move the figures, and which moves them most?",
        example: include_str!("../../../examples/requests/comparison.json"),
        headline: &[
            "figure",
            "base_value",
            "final_value",
            "total_change",
            "largest_step",
            "largest_change",
        ],
        figures: output::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = Block;
    type Summary = Summary;
    type Tables = Tables;

    const STEPS: Steps<Self> = Steps {
        blocks: Plan::blocks,
        simulate: Plan::simulate,
        is_last_round: Plan::is_last_round,
        next_round: Plan::next_round,
        unstored_bytes: Plan::unstored_bytes,
        holds_requests: true,
        ..Steps::new(plan::check, Plan::new, Plan::finish, charts::all)
    };
}
