//! The volatility of a mortality forecast, fitted to the revisions that history would have brought.
//!
//! After Zhu and Bauer, "Coherent Modeling of the Risk in Mortality Projections". A block is one life expectancy.

mod annuity;
mod charts;
mod components;
mod filter;
mod gaussian;
mod life_expectancy;
mod noise;
mod non_negative;
mod output;
mod params;
mod plan;
mod replay;
mod revisions;
mod scores;
mod search;
#[cfg(test)]
mod tests;

use self::life_expectancy::LifeExpectancyRow;
use self::output::{Summary, Tables};
use self::params::{NonNegativeChoice, Params};
use self::plan::Plan;
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::{Cost, Description, Kind, Output, Run, Steps};
use crate::math::random::LaneStream;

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
        blocks: |plan| plan.outlooks.len(),
        simulate: simulated,
        ..Steps::new(
            checked_cost,
            |params, datasets, run, warnings| Plan::new(params, datasets, &run.interrupt, warnings),
            finished,
            |_, tables| charts::charts(tables),
        )
    };
}

fn checked_cost(params: &Params, datasets: &Datasets) -> Checked<Cost> {
    let extent = params.check(datasets)?;
    let replay_seconds = replay::check(params, &extent)?;
    let (ages, years) = (
        extent.age_count() as f64,
        (extent.year_count() - params.window) as f64,
    );
    let (cells, simulations) = (ages * ages / 2.0, params.simulations as f64);
    let gaussian_trials = match (params.model, params.factors()) {
        (Some(_), _) => 1.0,
        (None, 1) => 3e3,
        (None, _) => 3e4,
    };
    let variant_trials =
        f64::from(matches!(params.non_negative, NonNegativeChoice::Fit(true))) * 5e3;
    let search = (gaussian_trials + variant_trials) * cells * (15.0 + years / 4.0);
    let outlooks = 4.0 * params.life_expectancy_ages(extent.ages).len() as f64;
    Ok(Cost {
        scenarios: params.simulations as u64,
        seconds: replay_seconds
            + 1e-9 * (search + years * years * cells + outlooks * simulations * ages),
        bytes: 8.0 * (4.0 * years * cells + 4.0 * simulations),
    })
}

fn simulated(plan: &Plan, run: &Run, block: usize) -> Checked<LifeExpectancyRow> {
    let stream = LaneStream::new(run.seed, "life expectancy", block as u64);
    plan.outlooks[block].simulate(stream, plan.simulations, plan.confidence, &run.interrupt)
}

fn finished(
    plan: &Plan,
    life_expectancy: Vec<LifeExpectancyRow>,
    _run: &Run,
    _warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let tables = Tables {
        life_expectancy,
        ..plan.tables.clone()
    };
    Ok(Output::new(plan.summary.clone(), tables))
}
