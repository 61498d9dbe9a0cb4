//! Turns market data into a model that other jobs take as it stands.

mod charts;
mod garch_tables;
mod output;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::output::{FIGURES, Summary, Tables};
use super::frame::{Chart, Cost, Description, Kind, Output, Run};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings, Within};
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

    fn check(params: &Params, datasets: &Datasets) -> Checked<Cost> {
        let size = params.fit.check(datasets).within("fit")?;
        Ok(Cost {
            scenarios: 0,
            seconds: size.seconds_to_fit,
            bytes: 2e7,
        })
    }

    fn plan(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<FittedModel> {
        params
            .fit
            .fit(datasets, &run.interrupt, warnings)
            .within("fit")
    }

    fn finish(
        fitted: &FittedModel,
        _: Vec<()>,
        _: &Run,
        _: &mut Warnings,
    ) -> Checked<Output<Summary, Tables>> {
        Ok(output::of(fitted))
    }

    fn charts(summary: &Summary, tables: &Tables) -> Vec<Chart> {
        charts::of(summary, tables)
    }
}
