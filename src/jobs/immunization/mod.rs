//! The product mix, or the hedge for a book, that a move of the mortality curve leaves unchanged; and a test of it.
//!
//! The move is the linear hazard transform of Chan, Tsai and Tsai (2014): a hazard `mu` becomes `(1 + alpha) mu + beta`.

mod bond;
mod charts;
mod check;
mod digest;
mod output;
mod params;
mod plan;
mod position;
mod revaluation;
mod risk;
mod scenarios;
mod simulation;
#[cfg(test)]
mod tests;
mod weights;

use crate::diagnostics::{Checked, Warnings};
use crate::frame::{Description, Kind, Output, Run, Steps};
use digest::Digest;
use output::{Summary, Tables};
use params::Params;
use plan::Plan;

pub struct Immunization;

impl Kind for Immunization {
    const DESCRIPTION: Description = Description {
        name: "immunization",
        title: "Mortality immunization",
        question: "Which products or bonds leave the reserve unchanged when mortality moves, and how well does that hold?",
        example: include_str!("../../../examples/requests/immunization.json"),
        headline: &["book_reserve", "book_exposure", "exposure", "sd_reduction"],
        figures: output::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = Digest;
    type Summary = Summary;
    type Tables = Tables;

    const STEPS: Steps<Self> = Steps {
        blocks: |plan| plan.test.as_ref().map_or(0, |test| test.scenarios.blocks()),
        simulate: simulated,
        ..Steps::new(check::check, Plan::new, finished, charts::all)
    };
}

fn simulated(plan: &Plan, run: &Run, block: usize) -> Checked<Digest> {
    let Some(test) = &plan.test else {
        return Ok(Digest::default());
    };
    let weights: Vec<f64> = plan.weights.iter().map(|row| row.weight).collect();
    let losses = test.scenarios.losses(run.seed, block);
    Ok(Digest::new(
        losses,
        &weights,
        test.scenarios.count(),
        test.level,
    ))
}

fn finished(
    plan: &Plan,
    blocks: Vec<Digest>,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let tables = Tables {
        weights: plan.weights.clone(),
        bonds: plan.bonds.clone(),
        risk: None,
    };
    let mut output = Output::new(plan.summary.clone(), tables);
    if let Some(test) = &plan.test {
        test.measure(blocks, &mut output, run, warnings)?;
    }
    Ok(output)
}
