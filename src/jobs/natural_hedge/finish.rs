//! The blocks of the simulated check, and the tables that the plan leaves to the end.

use super::output::{PositionRole, PositionRow, Summary, Tables};
use super::params::BOND_ID;
use super::plan::Plan;
use super::positions::Position;
use super::revaluation::Losses;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::{Output, Run};
use crate::math::random::LaneStream;

const BLOCK_SCENARIOS: usize = 1024;

pub fn blocks(plan: &Plan) -> usize {
    plan.simulations.div_ceil(BLOCK_SCENARIOS)
}

pub fn simulate(plan: &Plan, run: &Run, block: usize) -> Checked<Losses> {
    let count = BLOCK_SCENARIOS.min(plan.simulations - block * BLOCK_SCENARIOS);
    Ok(plan.revaluation.losses(
        LaneStream::new(run.seed, "natural hedge", block as u64),
        count,
    ))
}

pub fn finish(
    plan: &Plan,
    blocks: Vec<Losses>,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let mut tables = Tables {
        positions: positions(plan, warnings),
        ..plan.tables.clone()
    };
    let mut losses = Losses::default();
    for block in blocks {
        losses.book.extend(block.book);
        losses.hedged.extend(block.hedged);
    }
    if plan.simulations > 0 {
        tables.risk = losses.risk(plan.level, &plan.summary, warnings);
        run.interrupt.check()?;
        tables.distribution = losses.distribution();
    }
    Ok(Output::new(plan.summary.clone(), tables))
}

fn positions(plan: &Plan, warnings: &mut Warnings) -> Vec<PositionRow> {
    let bond = plan.bond.map(|values| Position {
        id: BOND_ID,
        population: 0,
        premium: 0.0,
        values,
    });
    let rows: Vec<PositionRow> = (plan
        .book
        .iter()
        .map(|held| PositionRow::new(PositionRole::Book, held)))
    .chain(
        plan.hedges
            .iter()
            .map(|sold| PositionRow::new(PositionRole::Hedge, sold)),
    )
    .chain(bond.map(|bond| PositionRow::new(PositionRole::Bond, bond)))
    .collect();
    if let Some(row) = rows.iter().find(|row| row.index_duration.is_none()) {
        warnings.add(
            "no_benefits",
            format!("Some policies have no benefit left to pay, so their durations are null; the first is {:?}.", row.id),
        );
    }
    rows
}
