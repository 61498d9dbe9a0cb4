//! Life cover and a bond as the hedge of a book, across populations that move together only in part.
//!
//! After Wang, Huang and Hong (2013).

mod charts;
mod finish;
mod hedge;
mod output;
mod params;
mod plan;
mod positions;
mod rates;
mod revaluation;
mod risk;
#[cfg(test)]
mod tests;

use self::output::{Summary, Tables};
use self::params::Params;
use self::plan::Plan;
use self::revaluation::Losses;
use crate::frame::{Description, Kind, Steps};

pub struct NaturalHedge;

impl Kind for NaturalHedge {
    const DESCRIPTION: Description = Description {
        name: "natural_hedge",
        title: "Natural hedge",
        question: "How many of these policies should we sell, and how much of a bond should we hold, to steady the value of our book?",
        example: include_str!("../../../examples/requests/natural_hedge.json"),
        headline: &[
            "variance_reduction",
            "mortality_variance_reduction",
            "book_sd",
            "sd",
            "book_mispricing",
            "mispricing",
        ],
        figures: output::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = Losses;
    type Summary = Summary;
    type Tables = Tables;

    const STEPS: Steps<Self> = Steps {
        dates: params::dates,
        blocks: finish::blocks,
        simulate: finish::simulate,
        ..Steps::new(params::check, Plan::new, finish::finish, charts::charts)
    };
}
