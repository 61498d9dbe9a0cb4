//! What a tape of life settlements earns, and how much cash the pool needs.
//!
//! After Hsieh, Peng, Tsai, Wang and Kung, "Explaining the Rate Spreads on Life Settlements".

mod charts;
mod finish;
mod irr;
mod lifetime;
mod output;
mod params;
mod plan;
mod pool;
mod returns;
mod spreads;
mod tape;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use self::output::{Summary, Tables};
use self::params::Params;
use self::plan::Plan;
use self::pool::Paths;
use self::returns::Returns;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::{Description, Kind, Output, Run, Steps};

pub struct SettlementReturns;

/// The blocks of policies come first, then those of the pool's paths.
#[derive(Debug, Serialize, Deserialize)]
pub enum Block {
    Policies(Returns),
    Pool(Paths),
}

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
        blocks: |plan| returns::blocks(plan) + pool::blocks(plan),
        simulate: simulated,
        ..Steps::new(Params::check, Plan::new, finished, charts::charts)
    };
}

fn simulated(plan: &Plan, run: &Run, block: usize) -> Checked<Block> {
    match (block.checked_sub(returns::blocks(plan)), &plan.simulation) {
        (Some(block), Some(simulation)) => {
            pool::simulate(plan, simulation, run, block).map(Block::Pool)
        }
        _ => Ok(Block::Policies(Returns::of_block(plan, block))),
    }
}

fn finished(
    plan: &Plan,
    blocks: Vec<Block>,
    _run: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let (mut returns, mut paths) = (Returns::default(), Paths::default());
    for block in blocks {
        match block {
            Block::Policies(more) => returns.merge(more),
            Block::Pool(more) => paths.merge(more),
        }
    }
    finish::finish(plan, &returns, paths, warnings)
}
