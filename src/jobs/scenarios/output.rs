//! The result. `year` runs from 1. A figure is null where an explosive model has taken it past all meaning.

use serde::Serialize;
use utoipa::ToSchema;

use crate::frame::{Figure, Unit};
use crate::market::Model;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Summary {
    /// The model that the paths were drawn from, after any fit.
    pub model: Model,
    /// The number of paths.
    pub simulations: usize,
    /// The length of each path, in years.
    pub years: usize,
    /// The number of series.
    pub series: usize,
    /// The largest absolute `z` of the martingale test. Only risk-neutral paths have one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest_z: Option<f64>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Tables {
    /// The quantiles of each series at each year's end.
    pub fan: Vec<FanRow>,
    /// The mean and the standard deviation of each series at each year's end.
    pub moments: Vec<MomentsRow>,
    /// The rank correlations among the first 50 series, without the deflator.
    pub correlations: Vec<CorrelationRow>,
    /// The simulated changes of each series beside the historical ones. Only a GARCH model has this table.
    pub history: Option<Vec<HistoryRow>>,
    /// The test that deflated prices average to today's. Only risk-neutral paths have this table.
    pub martingale: Option<Vec<MartingaleRow>>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct FanRow {
    /// The name of the series.
    pub series: String,
    /// The time, in years from today.
    pub year: usize,
    /// The probability of the quantile, as a decimal.
    pub level: f64,
    /// The quantile, in the series' own unit.
    pub value: Option<f64>,
    /// The standard error of `value`.
    pub value_se: Option<f64>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct MomentsRow {
    /// The name of the series.
    pub series: String,
    /// The time, in years from today.
    pub year: usize,
    /// The mean over the paths, in the series' own unit.
    pub mean: Option<f64>,
    /// The standard error of `mean`.
    pub mean_se: Option<f64>,
    /// The standard deviation over the paths, in the series' own unit.
    pub sd: Option<f64>,
    /// The standard error of `sd`.
    pub sd_se: Option<f64>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct CorrelationRow {
    /// The name of the first series.
    pub series: String,
    /// The name of the second series, which is the later of the two.
    pub other: String,
    /// Spearman's correlation of the two series at year 1. It is null if either is constant.
    pub correlation: Option<f64>,
    /// The standard error of `correlation`, taken as one over the root of the number of paths. That of a strong
    /// correlation is less.
    pub correlation_se: Option<f64>,
}

/// One-step changes, or log returns, scaled to a year.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct HistoryRow {
    /// The name of the series.
    pub series: String,
    /// The model's `mean` times its steps a year.
    pub historical_mean: f64,
    /// The model's `sd` times the root of its steps a year.
    pub historical_sd: f64,
    /// The mean change over all steps of all paths, after clamping, scaled to a year.
    pub simulated_mean: f64,
    /// The standard error of `simulated_mean`.
    pub simulated_mean_se: f64,
    /// The standard deviation of the change over all steps of all paths, after clamping, scaled to a year.
    pub simulated_sd: f64,
    /// The standard error of `simulated_sd`.
    pub simulated_sd_se: f64,
    /// The share of steps that ended on the floor or the cap.
    pub at_bound: f64,
    /// The standard error of `at_bound`.
    pub at_bound_se: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct MartingaleRow {
    /// The asset that is tested: `cash`, `bond_10` and so on, or `equity`.
    pub asset: String,
    /// The time, in years from today.
    pub year: usize,
    /// Today's price of the asset as it will stand at `year`.
    pub price: Option<f64>,
    /// The mean of the deflator times the asset's value at `year`.
    pub simulated: Option<f64>,
    /// The standard error of `simulated`.
    pub simulated_se: Option<f64>,
    /// The simulated value less the price, in standard errors. It is 0 if there is no error.
    pub z: Option<f64>,
}

#[rustfmt::skip]
pub const FIGURES: &[Figure] = &[
    Figure::new("simulations", "Paths", Unit::Count),
    Figure::new("years", "Years", Unit::Count),
    Figure::new("series", "Series", Unit::Count),
    Figure::new("largest_z", "Largest martingale z", Unit::Number),
    Figure::new("year", "Year", Unit::Plain),
    Figure::new("level", "Level", Unit::Percent),
    Figure::new("value", "Quantile", Unit::Number),
    Figure::new("mean", "Mean", Unit::Number),
    Figure::new("sd", "Standard deviation", Unit::Number),
    Figure::new("correlation", "Rank correlation at year 1", Unit::Number),
    Figure::new("historical_mean", "Historical mean change a year", Unit::Number),
    Figure::new("historical_sd", "Historical volatility", Unit::Number),
    Figure::new("simulated_mean", "Simulated mean change a year", Unit::Number),
    Figure::new("simulated_sd", "Simulated volatility", Unit::Number),
    Figure::new("at_bound", "Steps on a bound", Unit::Percent),
    Figure::new("price", "Price", Unit::Number),
    Figure::new("simulated", "Simulated price", Unit::Number),
    Figure::new("z", "Gap in standard errors", Unit::Number),
];
