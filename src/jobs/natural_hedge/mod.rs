//! Life cover and a bond as the hedge of a book, across populations that move together only in part.
//!
//! After Wang, Huang and Hong (2013).

mod charts;
mod correlation;
mod hedge;
mod index;
mod output;
mod params;
mod plan;
mod positions;
mod rates;
mod revaluation;
mod risk;
#[cfg(test)]
mod tests;

use self::output::{PositionRole, PositionRow, Summary, Tables};
use self::params::{BOND_ID, Params};
use self::plan::Plan;
use self::positions::Position;
use self::revaluation::Losses;
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::{Cost, Description, InputDate, Kind, Output, Run, Steps};
use crate::math::random::LaneStream;

const BLOCK_SCENARIOS: usize = 1024;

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
        dates,
        blocks: |plan| plan.simulations.div_ceil(BLOCK_SCENARIOS),
        simulate: simulated,
        ..Steps::new(
            checked_cost,
            |params, datasets, run, warnings| Plan::new(params, datasets, &run.interrupt, warnings),
            finished,
            charts::charts,
        )
    };
}

fn checked_cost(params: &Params, datasets: &Datasets) -> Checked<Cost> {
    let books = params.check(datasets)?;
    let hedges = books.hedges.as_ref().map_or(0, |hedges| hedges.len()) as f64;
    let (rows, terms) = (
        books.held.len() as f64 + hedges,
        books.held.terms().len() as f64 + hedges,
    );
    let (populations, simulations) = (params.populations.len() as f64, params.simulations as f64);
    let solutions = (params.frontier.len() + 1) as f64 * hedges;
    let groups = terms.min(80.0 * populations);
    let nanoseconds = 1e7 * populations
        + 1e3 * rows
        + 5e3 * terms
        + 2e3 * solutions * populations
        + simulations * (100.0 + 100.0 * populations + 60.0 * groups);
    Ok(Cost {
        scenarios: params.simulations as u64,
        seconds: 1e-9 * nanoseconds,
        bytes: 400.0 * rows + 200.0 * solutions + 32.0 * simulations,
    })
}

fn dates(params: &Params) -> Vec<InputDate> {
    // All populations end in one year.
    let years = params
        .populations
        .first()
        .and_then(|named| named.population.years);
    Vec::from_iter(
        years.and_then(|[_, last]| InputDate::at_start_of("the populations' forecast", last + 1)),
    )
}

fn simulated(plan: &Plan, run: &Run, block: usize) -> Checked<Losses> {
    let count = BLOCK_SCENARIOS.min(plan.simulations - block * BLOCK_SCENARIOS);
    Ok(plan.revaluation.losses(
        LaneStream::new(run.seed, "natural hedge", block as u64),
        count,
    ))
}

fn finished(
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
