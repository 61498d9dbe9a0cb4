//! How likely a book of annuities is to outlast its premiums, when deaths follow one model and prices another.
//!
//! [`fits`] gives the true model and each price. [`annuitants`] groups the book once. On every path [`survival`] draws
//! the death rates, and [`deaths`] the lives that they take.

mod annuitants;
mod charts;
mod check;
mod deaths;
mod finish;
mod fits;
mod output;
mod params;
mod plan;
mod simulate;
mod survival;
#[cfg(test)]
mod tests;
mod workload;

use crate::frame::{Description, Kind, Steps};
use output::{Summary, Tables};
use params::Params;
use plan::Plan;
use simulate::Block;

pub struct AnnuityRuin;

impl Kind for AnnuityRuin {
    const DESCRIPTION: Description = Description {
        name: "annuity_ruin",
        title: "Ruin of an annuity book",
        question: "How likely is it that an annuity book's premiums run out, by how much, and what loading would make that rare?",
        example: include_str!("../../../examples/requests/annuity_ruin.json"),
        headline: &[
            "central_value",
            "required_assets",
            "standard_deviation",
            "lives",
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
        simulate: simulate::simulate,
        ..Steps::new(
            workload::checked_cost,
            Plan::new,
            finish::finish,
            charts::charts,
        )
    };
}
