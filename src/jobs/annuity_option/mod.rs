//! Guaranteed annuity options and guaranteed minimum income benefits, after Zhu and Bauer (2011).
//!
//! A block is one contract: the search for its fair fee needs all its scenarios at every trial.

mod annuity;
mod output;
mod params;
mod plan;
mod pricing;
mod scenarios;
#[cfg(test)]
mod tests;

use self::output::{Summary, Tables};
use self::params::Params;
use self::plan::Plan;
use self::pricing::Price;
use crate::frame::{Description, Kind, Steps};

pub struct AnnuityOption;

impl Kind for AnnuityOption {
    const DESCRIPTION: Description = Description {
        name: "annuity_option",
        title: "Annuity options",
        question: "What is a promise to turn savings into a pension at a fixed rate worth, and what yearly fee pays for it?",
        example: include_str!("../../../examples/requests/annuity_option.json"),
        headline: &["option_value", "contract_value"],
        figures: output::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = Price;
    type Summary = Summary;
    type Tables = Tables;

    const STEPS: Steps<Self> = Steps {
        blocks: Plan::blocks,
        simulate: pricing::price,
        ..Steps::new(
            Params::checked_cost,
            Plan::new,
            output::finish,
            output::charts,
        )
    };
}
