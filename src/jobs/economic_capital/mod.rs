//! The capital that a life insurer needs to survive one year, after Zhu and Bauer (2011).
//!
//! `plan` adds the book up by line, age and date (`exposure`), turns each line into a polynomial in the year's
//! normals (`scenario`), and runs a small pilot to learn where the VaRs lie (`risk::Sieve`). A block draws its scenarios and
//! hands back sums and the few outcomes near each VaR, from which `finish` reads exact order statistics.

mod at_risk;
mod charts;
mod death_risks;
mod exposure;
mod finish;
mod output;
mod params;
mod plan;
mod scenario;
mod series;
#[cfg(test)]
mod tests;

use crate::frame::{Description, Kind, Steps};
use crate::risk::Tally;
use output::{Summary, Tables};
use params::Params;
use plan::Plan;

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
            "best_estimate",
            "policies",
        ],
        figures: output::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = Tally;
    type Summary = Summary;
    type Tables = Tables;

    const STEPS: Steps<Self> = Steps {
        blocks: Plan::blocks,
        simulate: Plan::simulate,
        ..Steps::new(Params::check, Plan::new, finish::finish, charts::all)
    };
}
