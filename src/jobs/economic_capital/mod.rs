//! The capital that a life insurer needs to survive one year, after Zhu and Bauer (2011).
//!
//! `plan` adds the book up by line, age and date (`exposure`), turns each line into a short series in the year's
//! normals, and runs a small pilot to learn where the VaRs lie. A block draws its scenarios and hands back sums, from
//! which `finish` reads the figures.
//!
//! With `hull_white` rates the model is `sheet`, whose parts respond to the named `risks`. With `vasicek` rates it is
//! the paper's, in `scenario`.

mod at_risk;
mod charts;
mod death_risks;
mod doubts;
mod exposure;
mod finish;
mod output;
mod params;
mod plan;
mod risks;
mod scenario;
mod series;
mod sheet;
#[cfg(test)]
mod tests;

use crate::frame::{Description, Kind, Steps};
use output::{Summary, Tables};
use params::Params;
use plan::{Block, Plan};

pub struct EconomicCapital;

impl Kind for EconomicCapital {
    const DESCRIPTION: Description = Description {
        name: "economic_capital",
        title: "Economic capital",
        question: "How much capital does the book need to survive the next year, and which lines and risks use it?",
        example: include_str!("../../../examples/requests/economic_capital.json"),
        headline: &[
            "economic_capital",
            "solvency_ratio",
            "ruin_probability",
            "equity_capital",
            "best_estimate",
            "policies",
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
        ..Steps::new(Params::check, Plan::new, finish::finish, charts::all)
    };
}
