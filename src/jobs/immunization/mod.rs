//! The product mix, or the hedge for a book, that moves of mortality and interest leave unchanged; and a test of it.
//!
//! Mortality moves by the linear hazard transform of Chan, Tsai and Tsai (2014): a hazard `mu` becomes
//! `(1 + alpha) mu + beta`. [`weights`] hedges that alone, and [`interest`] hedges the key rates with it.

mod bond;
mod charts;
mod check;
mod cost;
mod interest;
mod output;
mod params;
mod payments;
mod plan;
mod position;
mod rate_shocks;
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
        title: "Immunization",
        question: "Which bonds, swaps and products hedge a book against interest and mortality, and how well does that hold?",
        example: include_str!("../../../examples/requests/immunization.json"),
        headline: &[
            "trades",
            "cost",
            "longevity_bonds_cost",
            "book_reserve",
            "book_exposure",
            "exposure",
            "sd_reduction",
            "worst_replay",
        ],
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
