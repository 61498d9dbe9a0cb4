//! The result's figures and rows.

use serde::Serialize;
use utoipa::ToSchema;

use crate::mortality::backtest::measures::ErrorRow;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Summary {
    /// The model against which the others are measured.
    pub benchmark: String,
    /// The model with the highest mean of `overall.rmse_improvement` over the horizons above 0, or in sample if there
    /// is none.
    pub best_model: String,
    /// The best model's mean improvement in RMSE, as a decimal.
    pub best_rmse_improvement: f64,
    /// The level of the prediction intervals.
    pub level: f64,
    /// The number of fits made.
    pub fits: usize,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Tables {
    /// These are the errors by population, model and horizon.
    pub errors: Vec<ErrorRow>,
    /// These are the errors within each group of ages.
    pub by_age: Vec<ErrorRow>,
    /// These are the errors within each decade.
    pub by_decade: Vec<ErrorRow>,
    /// These are the means over the populations, by model and horizon.
    pub overall: Vec<OverallRow>,
    /// These are the tests of each model against the benchmark.
    pub diebold_mariano: Vec<TestRow>,
    /// These are the tests of each model against the benchmark at single ages.
    pub diebold_mariano_by_age: Vec<TestRow>,
}

/// Means over the populations.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct OverallRow {
    /// The model's name.
    pub model: String,
    /// The number of years ahead; 0 is in sample.
    pub horizon: usize,
    /// The root mean square error.
    pub rmse: f64,
    /// The mean absolute error.
    pub mae: f64,
    /// The mean size of the error over the observed, as a decimal.
    pub mape: Option<f64>,
    /// The improvement in RMSE, which is 1 less its ratio to the benchmark's on the same cells.
    pub rmse_improvement: Option<f64>,
    /// The improvement in MAE, which is 1 less its ratio to the benchmark's on the same cells.
    pub mae_improvement: Option<f64>,
    /// The share of cells inside the prediction interval. It is null in sample.
    pub coverage: Option<f64>,
    /// The standard error of `coverage`, which is 0 unless the interval is from paths.
    pub coverage_se: Option<f64>,
    /// The number of populations on which the model's RMSE beats the benchmark's.
    pub wins: usize,
}

/// The panel Diebold-Mariano test of a model's squared errors against the benchmark's.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct TestRow {
    /// The model's name.
    pub model: String,
    /// The number of years ahead; 0 is in sample.
    pub horizon: usize,
    /// The age tested, in `diebold_mariano_by_age` only.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub age: Option<u32>,
    /// The test's statistic. A negative one favours the model.
    pub statistic: Option<f64>,
    /// The test's one-sided p-value.
    pub p_value: Option<f64>,
}
