//! Turns market data into a model that other jobs take as it stands.

mod charts;
mod garch_tables;
mod hull_white;
mod output;
mod params;
#[cfg(test)]
mod tests;

use self::output::{FIGURES, Summary, Tables};
use self::params::{Params, Plan};
use crate::frame::{Description, Kind, Steps};

pub struct MarketCalibration;

impl Kind for MarketCalibration {
    const DESCRIPTION: Description = Description {
        name: "market_calibration",
        title: "Market calibration",
        question: "Which model of interest rates and prices fits this curve or this history?",
        example: include_str!("../../../examples/requests/market_calibration.json"),
        headline: &[
            "misfit",
            "rmse",
            "log_likelihood",
            "noise",
            "factors",
            "smallest_eigenvalue",
            "repair_distance",
        ],
        figures: FIGURES,
        generator_version: 0,
    };

    type Params = Params;
    type Plan = Plan;
    type Block = ();
    type Summary = Summary;
    type Tables = Tables;

    const STEPS: Steps<Self> = Steps::new(Params::check, Params::plan, output::finish, charts::of);
}
