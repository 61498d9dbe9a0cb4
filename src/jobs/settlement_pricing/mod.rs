//! What to offer for a life policy whose owner knows her health better than the buyer does.
//!
//! After Zhu, "Essays on Lifetime Uncertainty", chapter 3.

mod charts;
mod equilibrium;
mod finish;
mod health;
mod output;
mod owner;
mod params;
mod plan;
#[cfg(test)]
mod tests;

use self::output::{Summary, Tables};
use self::params::Params;
use self::plan::{Plan, Reservation};
use crate::frame::{Description, Kind, Steps};

pub struct SettlementPricing;

impl Kind for SettlementPricing {
    const DESCRIPTION: Description = Description {
        name: "settlement_pricing",
        title: "Life settlement offers",
        question: "What should a buyer offer for a policy when the seller knows her health better?",
        example: include_str!("../../../examples/requests/settlement_pricing.json"),
        headline: &[
            "reservation_price",
            "breakdown_rate",
            "highest_symmetric_rate",
            "life_expectancy",
        ],
        figures: output::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = Vec<Reservation>;
    type Summary = Summary;
    type Tables = Tables;

    const STEPS: Steps<Self> = Steps {
        blocks: Plan::blocks,
        simulate: Plan::reservations,
        ..Steps::new(Params::check, Plan::new, finish::finish, charts::charts)
    };
}
