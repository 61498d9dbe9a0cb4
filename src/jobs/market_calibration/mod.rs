//! Turns market data into a model that other jobs take as it stands.

mod charts;
mod garch_tables;
mod output;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::output::{FIGURES, Summary, Tables};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Within};
use crate::frame::{Cost, Description, Kind, Steps};
use crate::market::{FittedModel, ModelFit};

pub struct MarketCalibration;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    pub fit: ModelFit,
}

impl Kind for MarketCalibration {
    const DESCRIPTION: Description = Description {
        name: "market_calibration",
        title: "Market calibration",
        question: "Which model of interest rates and prices fits this curve or this history?",
        example: include_str!("../../../examples/requests/market_calibration.json"),
        headline: &[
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
    type Plan = FittedModel;
    type Block = ();
    type Summary = Summary;
    type Tables = Tables;

    const STEPS: Steps<Self> = Steps::<Self>::new(
        checked_cost,
        |params, datasets, run, warnings| {
            params
                .fit
                .fit(datasets, &run.interrupt, warnings)
                .within("fit")
        },
        |fitted, _, _, _| Ok(output::of(fitted)),
        charts::of,
    );
}

fn checked_cost(params: &Params, datasets: &Datasets) -> Checked<Cost> {
    let size = params.fit.check(datasets).within("fit")?;
    Ok(Cost {
        scenarios: 0,
        seconds: size.seconds_to_fit,
        bytes: 2e7,
    })
}
