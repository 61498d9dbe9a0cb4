//! The blocks: the policies' own returns, and the paths of the pool.

use serde::{Deserialize, Serialize};

use super::plan::Plan;
use super::pool::{self, Paths};
use super::returns::{self, Returns};
use crate::diagnostics::Checked;
use crate::frame::Run;

/// The blocks of policies come first, then those of the pool's paths.
#[derive(Debug, Serialize, Deserialize)]
pub enum Block {
    Policies(Returns),
    Pool(Paths),
}

pub fn blocks(plan: &Plan) -> usize {
    returns::blocks(plan) + pool::blocks(plan)
}

pub fn block(plan: &Plan, run: &Run, block: usize) -> Checked<Block> {
    match (block.checked_sub(returns::blocks(plan)), &plan.simulation) {
        (Some(block), Some(simulation)) => {
            pool::simulate(plan, simulation, run, block).map(Block::Pool)
        }
        _ => Ok(Block::Policies(Returns::of_block(plan, block))),
    }
}

pub fn merge(blocks: Vec<Block>) -> (Returns, Paths) {
    let (mut returns, mut paths) = (Returns::default(), Paths::default());
    for block in blocks {
        match block {
            Block::Policies(more) => returns.merge(more),
            Block::Pool(more) => paths.merge(more),
        }
    }
    (returns, paths)
}
