//! The volatility of a mortality forecast, fitted to the revisions that history would have brought.
//!
//! After Zhu and Bauer, "Coherent Modeling of the Risk in Mortality Projections". A block is one life expectancy.

mod charts;
mod output;
mod params;
mod plan;
#[cfg(test)]
mod tests;

use self::output::{Summary, Tables};
use self::params::Params;
use self::plan::Plan;
use crate::frame::{Description, Kind, Steps};
use crate::mortality::forward::fit::life_expectancy::LifeExpectancyRow;

pub struct ForwardMortalityFit;

impl Kind for ForwardMortalityFit {
    const DESCRIPTION: Description = Description {
        name: "forward_mortality_fit",
        title: "Forward mortality fit",
        question: "How much does a long-term mortality forecast move when one more year of data arrives?",
        example: include_str!("../../../examples/requests/forward_mortality_fit.json"),
        headline: &[
            "annuity_volatility",
            "historical_annuity_volatility",
            "model_factor_sd",
            "misfit",
            "noise_share",
            "revisions",
        ],
        figures: output::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = LifeExpectancyRow;
    type Summary = Summary;
    type Tables = Tables;

    const STEPS: Steps<Self> = Steps {
        blocks: Plan::blocks,
        simulate: Plan::simulate,
        ..Steps::new(params::check, Plan::new, Plan::finish, charts::charts)
    };
}
