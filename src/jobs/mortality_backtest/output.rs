//! The result's figures and rows.

use serde::Serialize;
use utoipa::ToSchema;

use crate::mortality::backtest::measures::ErrorRow;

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
