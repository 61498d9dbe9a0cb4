//! The result's figures and rows.

use serde::Serialize;
use utoipa::ToSchema;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Summary {
    pub benchmark: String,
    /// The highest mean of `overall.rmse_improvement` over the horizons above 0, or in sample if there is none.
    pub best_model: String,
    /// That mean, as a decimal.
    pub best_rmse_improvement: f64,
    /// Of the prediction intervals.
    pub level: f64,
    /// The number of fits made.
    pub fits: usize,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Tables {
    pub errors: Vec<ErrorRow>,
    pub by_age: Vec<ErrorRow>,
    pub by_decade: Vec<ErrorRow>,
    pub overall: Vec<OverallRow>,
    pub diebold_mariano: Vec<TestRow>,
    pub diebold_mariano_by_age: Vec<TestRow>,
}

/// An error is the model less the observed, on the job's `scale`.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct ErrorRow {
    pub population: String,
    pub model: String,
    /// Years ahead; 0 is in sample.
    pub horizon: usize,
    /// In `by_age`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_age: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_age: Option<u32>,
    /// In `by_decade`: that of the scored year, such as 1990.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decade: Option<i32>,
    pub cells: usize,
    pub rmse: f64,
    pub mae: f64,
    /// The mean error.
    pub bias: f64,
    /// The mean size of the error over the observed, as a decimal.
    pub mape: Option<f64>,
    /// The mean over years of each year's RMSE.
    pub yearly_rmse: f64,
    /// 1 less the ratio to the benchmark's figure on the same cells.
    pub rmse_improvement: Option<f64>,
    pub mae_improvement: Option<f64>,
    /// The share of cells inside the prediction interval. Null in sample.
    pub coverage: Option<f64>,
    /// 0 unless the interval is from paths.
    pub coverage_se: Option<f64>,
}

/// Means over the populations.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct OverallRow {
    pub model: String,
    pub horizon: usize,
    pub rmse: f64,
    pub mae: f64,
    pub mape: Option<f64>,
    pub rmse_improvement: Option<f64>,
    pub mae_improvement: Option<f64>,
    pub coverage: Option<f64>,
    pub coverage_se: Option<f64>,
    /// The number of populations on which the model's RMSE beats the benchmark's.
    pub wins: usize,
}

/// The panel Diebold-Mariano test of a model's squared errors against the benchmark's.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct TestRow {
    pub model: String,
    pub horizon: usize,
    /// In `diebold_mariano_by_age`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub age: Option<u32>,
    /// Negative favours the model.
    pub statistic: Option<f64>,
    /// One-sided.
    pub p_value: Option<f64>,
}
