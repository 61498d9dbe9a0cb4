//! Mortality models judged by the forecasts that they would have made.

mod charts;
mod figures;
mod finish;
mod models;
mod output;
mod params;
mod plan;
mod populations;
mod simulate;
#[cfg(test)]
mod tests;

use crate::frame::{Description, Kind, Steps};
use output::{Summary, Tables};
use params::Params;
use plan::Plan;
use simulate::Block;

pub struct MortalityBacktest;

impl Kind for MortalityBacktest {
    const DESCRIPTION: Description = Description {
        name: "mortality_backtest",
        title: "Mortality backtest",
        question: "Which model would have forecast these populations best, and do its intervals hold?",
        example: include_str!("../../../examples/requests/mortality_backtest.json"),
        headline: &["best_model", "best_rmse_improvement", "benchmark", "fits"],
        figures: figures::FIGURES,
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
        ..Steps::new(params::check, Plan::new, finish::output, charts::all)
    };
}
