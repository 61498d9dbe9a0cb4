//! One mortality model fitted to one population, with its forecast and the uncertainty of both.

mod charts;
mod figures;
mod finish;
mod output;
mod parameter_tables;
mod params;
mod paths;
mod plan;
mod simulate;
#[cfg(test)]
mod tests;

use crate::frame::{Description, Kind, Steps};
use output::{Summary, Tables};
use params::Params;
use plan::Plan;
use simulate::Block;

pub struct MortalityFit;

impl Kind for MortalityFit {
    const DESCRIPTION: Description = Description {
        name: "mortality_fit",
        title: "Mortality fit and forecast",
        question: "How has this population's mortality moved, where is it going, and how sure can we be?",
        example: include_str!("../../../examples/requests/mortality_fit.json"),
        headline: &[
            "cohort_life_expectancy",
            "cohort_life_expectancy_sd",
            "bic",
            "dispersion",
            "parameters",
        ],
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
