//! What a tape of life settlements earns, and how much cash the pool needs.
//!
//! After Hsieh, Peng, Tsai, Wang and Kung, "Explaining the Rate Spreads on Life Settlements".

mod charts;
mod death_rates;
mod finish;
mod output;
mod params;
mod plan;
mod pool;
mod returns;
mod simulate;
mod spreads;
mod tape;
#[cfg(test)]
mod tests;

use self::output::{Summary, Tables};
use self::params::Params;
use self::plan::Plan;
use self::simulate::Block;
use crate::frame::{Description, Kind, Steps};

pub struct SettlementReturns;

impl Kind for SettlementReturns {
    const DESCRIPTION: Description = Description {
        name: "settlement_returns",
        title: "Life settlement returns",
        question: "What do these life settlements earn, and how much cash does the pool need?",
        example: include_str!("../../../examples/requests/settlement_returns.json"),
        headline: &[
            "pool_irr",
            "cost",
            "price",
            "mean_premium_reserve",
            "probability_below_target",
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
        blocks: simulate::blocks,
        simulate: simulate::block,
        ..Steps::new(Params::check, Plan::new, finish::finish, charts::charts)
    };
}
