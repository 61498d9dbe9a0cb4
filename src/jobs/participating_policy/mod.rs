//! What a with-profits guarantee is worth, what capital it needs, and which design is best.
//!
//! Between the parameters and the result, all amounts are in units of the premium.

mod charts;
mod design;
mod finish;
mod fit;
mod history;
mod normal_equations;
mod output;
mod params;
mod plan;
mod pricing;
mod risk;
mod rule;
mod rule_error;
mod scenarios;
mod search;
mod search_params;
mod solve;
#[cfg(test)]
mod tests;
mod trial;

use self::output::{Summary, Tables};
use self::params::Params;
use self::plan::Plan;
use self::trial::Block;
use crate::frame::{Description, Kind, Steps};

pub struct ParticipatingPolicy;

impl Kind for ParticipatingPolicy {
    const DESCRIPTION: Description = Description {
        name: "participating_policy",
        title: "With-profits guarantee",
        question: "What is a with-profits guarantee worth, what capital does it need, and which design is best?",
        example: include_str!("../../../examples/requests/participating_policy.json"),
        headline: &[
            "fair_parameter",
            "fair_premium",
            "surrender_option",
            "economic_capital",
            "shortfall_probability",
            "certainty_equivalent",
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
        unstored_bytes: Plan::kept_bytes,
        ..Steps::new(Params::check, Plan::new, finish::finish, charts::charts)
    };
}
