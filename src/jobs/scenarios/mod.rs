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
use crate::frame::{Description, Kind, Steps};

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

    const STEPS: Steps<Self> = Steps {
        blocks: Plan::blocks,
        simulate: Block::simulate,
        generate: download::batch,
        ..Steps::new(Params::check, Plan::new, finish::finish, charts::of)
    };
}
