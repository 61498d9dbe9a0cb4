//! The result's figures and rows.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// The likelihood figures are null for a dataset of rates alone.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Summary {
    /// The log-likelihood of the fitted model.
    pub log_likelihood: Option<f64>,
    /// The deviance of the fitted model.
    pub deviance: Option<f64>,
    /// The estimated values less the constraints; for `p_spline`, the effective number.
    pub parameters: f64,
    /// The cells used.
    pub observations: usize,
    /// The value of Akaike's information criterion.
    pub aic: Option<f64>,
    /// The value of the Bayesian information criterion.
    pub bic: Option<f64>,
    /// The deviance for each degree of freedom.
    pub dispersion: Option<f64>,
    /// Whether the fit converged.
    pub converged: bool,
    /// The life expectancy, in years, of a life aged `life_expectancy_age` in the first forecast year, on the central
    /// forecast.
    pub cohort_life_expectancy: f64,
    /// The mean of the cohort life expectancy over the paths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cohort_life_expectancy_mean: Option<f64>,
    /// The standard error of `cohort_life_expectancy_mean`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cohort_life_expectancy_mean_se: Option<f64>,
    /// The standard deviation of the cohort life expectancy over the paths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cohort_life_expectancy_sd: Option<f64>,
    /// The standard error of `cohort_life_expectancy_sd`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cohort_life_expectancy_sd_se: Option<f64>,
    /// The number of bootstrap draws that gave no refit and were drawn again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bootstrap_failures: Option<usize>,
    /// The penalty of `p_spline` along age.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smoothing_age: Option<f64>,
    /// The penalty of `p_spline` along years.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smoothing_year: Option<f64>,
    /// The root mean square error of the fitted `ln m`, for `lht` and `six_factor`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rmse: Option<f64>,
    /// The `alpha` that `lht` expects next year.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next_alpha: Option<f64>,
    /// The `beta` that `lht` expects next year.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub next_beta: Option<f64>,
    /// The number of ages whose yearly change `lht` holds at `max_change`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capped_ages: Option<usize>,
    /// The first decay of `six_factor`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decay_1: Option<f64>,
    /// The second decay of `six_factor`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub decay_2: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Tables {
    /// These are the model's parameters by age, if it has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub age_parameters: Option<Vec<AgeRow>>,
    /// These are the model's parameters by year, if it has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period_parameters: Option<Vec<PeriodRow>>,
    /// These are the model's parameters by cohort, if it has any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cohort_parameters: Option<Vec<CohortRow>>,
    /// These are the processes that forecast the model's indices.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_series: Option<Vec<TimeSeriesRow>>,
    /// These are the observed and fitted rates of each cell used.
    pub fitted: Vec<FittedRow>,
    /// These are the forecast rates by age and year.
    pub forecast: Vec<ForecastRow>,
    /// These are the period life expectancies by age and year.
    pub life_expectancy: Vec<LifeExpectancyRow>,
    /// These are the quantiles of the forecast rates, if paths are drawn.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub forecast_quantiles: Option<Vec<ForecastQuantileRow>>,
    /// These are the quantiles of the period life expectancies, if paths are drawn.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub life_expectancy_quantiles: Option<Vec<LifeExpectancyQuantileRow>>,
}

/// `b1`.. are the factors on `k1`... Each `_sd` is over the refits.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct AgeRow {
    /// The age, in whole years.
    pub age: u32,
    /// The model's static term at this age.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub a: Option<f64>,
    /// The factor on `k1` at this age.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b1: Option<f64>,
    /// The factor on `k2` at this age.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b2: Option<f64>,
    /// The factor on `k3` at this age.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b3: Option<f64>,
    /// The standard deviation of `a` over the refits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub a_sd: Option<f64>,
    /// The standard error of `a_sd`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub a_sd_se: Option<f64>,
    /// The standard deviation of `b1` over the refits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b1_sd: Option<f64>,
    /// The standard error of `b1_sd`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub b1_sd_se: Option<f64>,
}

/// One used year's indices, or its `lht` pair. Each `_sd` is over the refits.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct PeriodRow {
    /// The calendar year.
    pub year: i32,
    /// The first period index in this year.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k1: Option<f64>,
    /// The second period index in this year.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k2: Option<f64>,
    /// The third period index in this year.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k3: Option<f64>,
    /// The fourth period index in this year.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k4: Option<f64>,
    /// The fifth period index in this year.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k5: Option<f64>,
    /// The sixth period index in this year.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k6: Option<f64>,
    /// The proportional part of this year's `lht` pair.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub alpha: Option<f64>,
    /// The parallel part of this year's `lht` pair.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beta: Option<f64>,
    /// The standard deviation of `k1` over the refits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k1_sd: Option<f64>,
    /// The standard error of `k1_sd`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k1_sd_se: Option<f64>,
    /// The standard deviation of `k2` over the refits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k2_sd: Option<f64>,
    /// The standard error of `k2_sd`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k2_sd_se: Option<f64>,
    /// The standard deviation of `k3` over the refits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k3_sd: Option<f64>,
    /// The standard error of `k3_sd`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub k3_sd_se: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CohortRow {
    /// The calendar year less the age.
    pub cohort: i32,
    /// The cohort term.
    pub g: f64,
    /// The standard deviation of `g` over the refits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub g_sd: Option<f64>,
    /// The standard error of `g_sd`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub g_sd_se: Option<f64>,
}

/// An index as ARIMA(p, 1, q) with drift. A coefficient that the order lacks is 0.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct TimeSeriesRow {
    /// The index's name, such as `k1` or `g`.
    pub index: String,
    /// The number of autoregressive terms.
    pub p: usize,
    /// The number of moving-average terms.
    pub q: usize,
    /// The index's drift for one year.
    pub drift: f64,
    /// The standard deviation of one year's shock.
    pub volatility: f64,
    /// The first autoregressive coefficient.
    pub ar1: f64,
    /// The second autoregressive coefficient.
    pub ar2: f64,
    /// The first moving-average coefficient.
    pub ma1: f64,
    /// The second moving-average coefficient.
    pub ma2: f64,
}

/// A used cell's central death rates.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct FittedRow {
    /// The age, in whole years.
    pub age: u32,
    /// The calendar year.
    pub year: i32,
    /// The observed central death rate. It is null where all died, under the logit link.
    pub observed: Option<f64>,
    /// The fitted central death rate.
    pub fitted: f64,
    /// The deviance residual; for rates alone, `ln(observed / fitted)`.
    pub residual: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct ForecastRow {
    /// The age, in whole years.
    pub age: u32,
    /// The calendar year.
    pub year: i32,
    /// The central death rate with no shocks.
    pub m: f64,
    /// The death probability with no shocks, `1 - exp(-m)`.
    pub q: f64,
    /// The mean of the central death rate over the paths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub m_mean: Option<f64>,
    /// The standard error of `m_mean`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub m_mean_se: Option<f64>,
    /// The mean of the death probability over the paths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub q_mean: Option<f64>,
    /// The standard error of `q_mean`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub q_mean_se: Option<f64>,
}

/// In years, on one calendar year's rates.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct LifeExpectancyRow {
    /// The age, in whole years.
    pub age: u32,
    /// The calendar year.
    pub year: i32,
    /// The period life expectancy on the central forecast, in years.
    pub central: f64,
    /// The mean of the period life expectancy over the paths, in years.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean: Option<f64>,
    /// The standard error of `mean`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_se: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct ForecastQuantileRow {
    /// The age, in whole years.
    pub age: u32,
    /// The calendar year.
    pub year: i32,
    /// The probability level, as a decimal.
    pub level: f64,
    /// The central death rate's quantile at this level.
    pub m: f64,
    /// The standard error of `m`.
    pub m_se: f64,
    /// The death probability's quantile at this level.
    pub q: f64,
    /// The standard error of `q`.
    pub q_se: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct LifeExpectancyQuantileRow {
    /// The age, in whole years.
    pub age: u32,
    /// The calendar year.
    pub year: i32,
    /// The probability level, as a decimal.
    pub level: f64,
    /// The life expectancy's quantile at this level, in years.
    pub value: f64,
    /// The standard error of `value`.
    pub value_se: f64,
}
