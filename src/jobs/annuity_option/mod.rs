//! Guaranteed annuity options and guaranteed minimum income benefits, after Zhu and Bauer (2011).
//!
//! A block is one contract: the search for its fair fee needs all its scenarios at every trial.

mod annuity;
mod output;
mod params;
mod plan;
mod pricing;
mod scenarios;
#[cfg(test)]
mod tests;

use self::output::{ContractRow, Summary, Tables};
use self::params::{Guarantee, Params};
use self::plan::Plan;
use self::pricing::Price;
use self::scenarios::Scenarios;
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::{Cost, Description, Kind, Output, Run, Steps};

pub struct AnnuityOption;

impl Kind for AnnuityOption {
    const DESCRIPTION: Description = Description {
        name: "annuity_option",
        title: "Annuity options",
        question: "What is a promise to turn savings into a pension at a fixed rate worth, and what yearly fee pays for it?",
        example: include_str!("../../../examples/requests/annuity_option.json"),
        headline: &["option_value", "contract_value"],
        figures: output::FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = Price;
    type Summary = Summary;
    type Tables = Tables;

    const STEPS: Steps<Self> = Steps {
        blocks: |plan| plan.contracts.len(),
        simulate: |plan, run, block| {
            pricing::price(&plan.contracts[block], block, plan.simulations, run)
        },
        ..Steps::<Self>::new(
            checked_cost,
            |params, datasets, run, warnings| Plan::new(params, datasets, &run.interrupt, warnings),
            finished,
            |_, tables| output::charts(&tables.contracts),
        )
    };
}

fn checked_cost(params: &Params, datasets: &Datasets) -> Checked<Cost> {
    params.check(datasets)?;
    let nanoseconds = params
        .contracts
        .iter()
        .map(|contract| match contract.option {
            Guarantee::Gao => 100.0,
            Guarantee::Gmib => 250.0,
        });
    let (simulations, contracts) = (params.simulations as f64, params.contracts.len() as f64);
    Ok(Cost {
        scenarios: params.simulations as u64,
        seconds: 1e-9 * (simulations + 2e3) * nanoseconds.sum::<f64>(),
        // Several threads each hold one contract's scenarios.
        bytes: simulations * Scenarios::BYTES_EACH as f64 * contracts.min(4.0) + 5e3 * contracts,
    })
}

fn finished(
    plan: &Plan,
    prices: Vec<Price>,
    _run: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let contracts: Vec<ContractRow> = (plan.contracts.iter().zip(prices))
        .map(|(contract, price)| ContractRow::new(contract, price, warnings))
        .collect();
    Ok(Output::new(Summary::new(&contracts), Tables { contracts }))
}
