//! The result's figures and rows.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// The likelihood figures are null for a dataset of rates alone.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Summary {
    pub log_likelihood: Option<f64>,
    pub deviance: Option<f64>,
    /// The estimated values less the constraints; for `p_spline`, the effective number.
    pub parameters: f64,
    /// The cells used.
    pub observations: usize,
    pub aic: Option<f64>,
    pub bic: Option<f64>,
    /// The deviance for each degree of freedom.
    pub dispersion: Option<f64>,
    pub converged: bool,
    /// In years, of a life aged `life_expectancy_age` in the first forecast year, on the central forecast.
    pub cohort_life_expectancy: f64,
    /// Over the paths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cohort_life_expectancy_mean: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cohort_life_expectancy_mean_se: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cohort_life_expectancy_sd: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cohort_life_expectancy_sd_se: Option<f64>,
    /// Draws that gave no refit and were drawn again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bootstrap_failures: Option<usize>,
    /// The penalties of `p_spline`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smoothing_age: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smoothing_year: Option<f64>,
    /// Of the fitted `ln m`, for `lht` and `six_factor`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rmse: Option<f64>,
    /// The pair that `lht` expects next year.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next_alpha: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next_beta: Option<f64>,
    /// The number of ages whose yearly change `lht` holds at `max_change`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capped_ages: Option<usize>,
    /// The decays of `six_factor`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decay_1: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decay_2: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Tables {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub age_parameters: Option<Vec<AgeRow>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period_parameters: Option<Vec<PeriodRow>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cohort_parameters: Option<Vec<CohortRow>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_series: Option<Vec<TimeSeriesRow>>,
    pub fitted: Vec<FittedRow>,
    pub forecast: Vec<ForecastRow>,
    pub life_expectancy: Vec<LifeExpectancyRow>,
    /// With paths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub forecast_quantiles: Option<Vec<ForecastQuantileRow>>,
    /// With paths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub life_expectancy_quantiles: Option<Vec<LifeExpectancyQuantileRow>>,
}

/// `b1`.. are the factors on `k1`... Each `_sd` is over the refits.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct AgeRow {
    pub age: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub a: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b1: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b2: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b3: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub a_sd: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub a_sd_se: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b1_sd: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b1_sd_se: Option<f64>,
}

/// One used year's indices, or its `lht` pair. Each `_sd` is over the refits.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct PeriodRow {
    pub year: i32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k1: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k2: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k3: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k4: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k5: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k6: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alpha: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beta: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k1_sd: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k1_sd_se: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k2_sd: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k2_sd_se: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k3_sd: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k3_sd_se: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CohortRow {
    /// The calendar year less the age.
    pub cohort: i32,
    pub g: f64,
    /// Over the refits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub g_sd: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub g_sd_se: Option<f64>,
}

/// An index as ARIMA(p, 1, q) with drift. A coefficient that the order lacks is 0.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct TimeSeriesRow {
    /// `k1`.. or `g`.
    pub index: String,
    pub p: usize,
    pub q: usize,
    /// For one year.
    pub drift: f64,
    /// Of one year's shock.
    pub volatility: f64,
    pub ar1: f64,
    pub ar2: f64,
    pub ma1: f64,
    pub ma2: f64,
}

/// A used cell's central death rates.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct FittedRow {
    pub age: u32,
    pub year: i32,
    /// Null where all died, under the logit link.
    pub observed: Option<f64>,
    pub fitted: f64,
    /// The deviance residual; for rates alone, `ln(observed / fitted)`.
    pub residual: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct ForecastRow {
    pub age: u32,
    pub year: i32,
    /// The central death rate with no shocks.
    pub m: f64,
    /// `1 - exp(-m)`.
    pub q: f64,
    /// Over the paths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub m_mean: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub m_mean_se: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub q_mean: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub q_mean_se: Option<f64>,
}

/// In years, on one calendar year's rates.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct LifeExpectancyRow {
    pub age: u32,
    pub year: i32,
    pub central: f64,
    /// Over the paths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_se: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct ForecastQuantileRow {
    pub age: u32,
    pub year: i32,
    pub level: f64,
    pub m: f64,
    pub m_se: f64,
    pub q: f64,
    pub q_se: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct LifeExpectancyQuantileRow {
    pub age: u32,
    pub year: i32,
    pub level: f64,
    /// In years.
    pub value: f64,
    pub value_se: f64,
}
