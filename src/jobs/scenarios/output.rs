//! The result. `year` runs from 1. A figure is null where an explosive model has taken it past all meaning.

use serde::Serialize;
use utoipa::ToSchema;

use crate::frame::{Figure, Unit};
use crate::market::Model;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Summary {
    /// The model drawn from, after any fit.
    pub model: Model,
    /// The number of paths.
    pub simulations: usize,
    pub years: usize,
    /// The number of series.
    pub series: usize,
    /// Risk-neutral: the largest absolute `z` of the martingale test.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest_z: Option<f64>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Tables {
    pub fan: Vec<FanRow>,
    pub moments: Vec<MomentsRow>,
    /// Among the first 50 series, without the deflator.
    pub correlations: Vec<CorrelationRow>,
    /// GARCH only.
    pub history: Option<Vec<HistoryRow>>,
    /// Risk-neutral only.
    pub martingale: Option<Vec<MartingaleRow>>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct FanRow {
    pub series: String,
    pub year: usize,
    pub level: f64,
    /// The quantile, in the series' own unit.
    pub value: Option<f64>,
    pub value_se: Option<f64>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct MomentsRow {
    pub series: String,
    pub year: usize,
    /// In the series' own unit.
    pub mean: Option<f64>,
    pub mean_se: Option<f64>,
    /// In the series' own unit.
    pub sd: Option<f64>,
    pub sd_se: Option<f64>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct CorrelationRow {
    pub series: String,
    /// The later of the two.
    pub other: String,
    /// Spearman's, at year 1. Null if either series is constant.
    pub correlation: Option<f64>,
    /// One over the root of the number of paths; the error of a strong correlation is less.
    pub correlation_se: Option<f64>,
}

/// One-step changes, or log returns, scaled to a year.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct HistoryRow {
    pub series: String,
    /// The model's `mean` times its steps a year.
    pub historical_mean: f64,
    /// The model's `sd` times the root of its steps a year.
    pub historical_sd: f64,
    /// Of all steps of all paths, after clamping.
    pub simulated_mean: f64,
    pub simulated_mean_se: f64,
    /// Of all steps of all paths, after clamping.
    pub simulated_sd: f64,
    pub simulated_sd_se: f64,
    /// The share of steps that ended on the floor or the cap.
    pub at_bound: f64,
    pub at_bound_se: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct MartingaleRow {
    /// `cash`, `bond_10` and so on, or `equity`.
    pub asset: String,
    pub year: usize,
    /// Today's price of the asset as it will stand at `year`.
    pub price: Option<f64>,
    /// The mean of the deflator times its value then.
    pub simulated: Option<f64>,
    pub simulated_se: Option<f64>,
    /// Simulated less price, in standard errors; 0 if there is no error.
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
