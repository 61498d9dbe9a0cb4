//! The product mix, or the hedge for a book, that a move of the mortality curve leaves unchanged; and a test of it.
//!
//! The move is the linear hazard transform of Chan, Tsai and Tsai (2014): a hazard `mu` becomes `(1 + alpha) mu + beta`.

mod bond;
mod charts;
mod check;
mod output;
mod params;
mod plan;
mod position;
mod revaluation;
mod risk;
mod scenarios;
mod simulation;
#[cfg(test)]
mod tests;
mod weights;

use crate::frame::{Description, Kind, Steps};
use crate::risk::Digest;
use output::{Summary, Tables};
use params::Params;
use plan::Plan;

pub struct Immunization;

impl Kind for Immunization {
    const DESCRIPTION: Description = Description {
        name: "immunization",
        title: "Mortality immunization",
        question: "Which products or bonds leave the reserve unchanged when mortality moves, and how well does that hold?",
        example: include_str!("../../../examples/requests/immunization.json"),
        headline: &["book_reserve", "book_exposure", "exposure", "sd_reduction"],
        figures: output::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = Digest;
    type Summary = Summary;
    type Tables = Tables;

    const STEPS: Steps<Self> = Steps {
        blocks: risk::blocks,
        simulate: risk::simulate,
        ..Steps::new(check::check, Plan::new, risk::finish, charts::all)
    };
}
