//! The result's figures and tables.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::frame::{Figure, Unit};
use crate::market::Curve;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Summary {
    /// The risk-neutral value of all flows after the valuation date.
    pub best_estimate: f64,
    pub best_estimate_se: f64,
    /// The method of `var` and `cte`: the first of `qpq`, `q` and `p` that was asked for.
    pub method: &'static str,
    /// The highest confidence level asked for.
    pub level: f64,
    /// Of the total, by that method and at that level.
    pub var: f64,
    pub var_se: f64,
    /// Of the total, by that method and at that level.
    pub cte: f64,
    pub cte_se: f64,
    /// Says that the value is taken just after the premiums and payments of the valuation date.
    pub timing: &'static str,
    pub model: ReserveValuationModel,
    /// Of the continuous zero rates, if CIR was fitted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub curve_rmse: Option<f64>,
    /// For `qpq`: the standard deviation of the real-world 10-year yield after one year.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub yield_10_sd: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub yield_10_sd_se: Option<f64>,
    /// For `qpq` with GARCH: the mean over paths of the refit's error.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refit_rmse: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refit_rmse_se: Option<f64>,
    /// For `qpq` with GARCH: the share of paths with a refitted parameter on a bound.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refit_at_bound: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refit_at_bound_se: Option<f64>,
}

/// The risk-neutral model, in the shape that other jobs take.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ReserveValuationModel {
    /// Always `cir`.
    pub rates: Curve,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Tables {
    pub lines: Vec<LineRow>,
    pub risk: Vec<RiskRow>,
    pub outcomes: Vec<OutcomeRow>,
    pub curve: Vec<CurveRow>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct LineRow {
    /// Each line, and then `total`.
    pub line: String,
    /// The sum of `count`.
    pub policies: f64,
    /// Years to the last expected flow.
    pub last_year: usize,
    /// Whether it holds accounts with no closed form.
    pub nested: bool,
    pub best_estimate: f64,
    pub best_estimate_se: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RiskRow {
    pub line: String,
    /// `p`, `p_scaled`, `q` or `qpq`.
    pub method: &'static str,
    pub level: f64,
    /// Above the best estimate, or for `p` above the mean outcome.
    pub var: f64,
    pub var_se: f64,
    /// From the same centre as `var`.
    pub cte: f64,
    pub cte_se: f64,
    /// How much inner noise adds to `var`. It is not subtracted.
    pub var_bias: f64,
    pub var_bias_se: f64,
    /// How much inner noise adds to `cte`. It is not subtracted.
    pub cte_bias: f64,
    pub cte_bias_se: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct OutcomeRow {
    pub line: String,
    /// `p`, `q` or `qpq`.
    pub method: &'static str,
    /// In today's money.
    pub mean: f64,
    pub mean_se: f64,
    pub sd: f64,
    pub sd_se: f64,
    /// The standard deviation of the inner noise in one outcome.
    pub inner_sd: f64,
    pub inner_sd_se: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
pub struct CurveRow {
    /// In years.
    pub tenor: u32,
    /// The annual zero yield of the curve given.
    pub market: f64,
    /// The annual zero yield of the valuation model.
    pub model: f64,
}

pub const FIGURES: &[Figure] = &[
    Figure::new("best_estimate", "Best estimate", Unit::Money),
    Figure::new("level", "Confidence level", Unit::Percent),
    Figure::new("var", "Value at risk", Unit::Money),
    Figure::new("cte", "Conditional tail expectation", Unit::Money),
    Figure::new("curve_rmse", "Error of the curve fit", Unit::Percent),
    Figure::new(
        "yield_10_sd",
        "Yearly deviation of the 10-year yield",
        Unit::Percent,
    ),
    Figure::new("refit_rmse", "Mean error of the refits", Unit::Percent),
    Figure::new("refit_at_bound", "Refits on a bound", Unit::Percent),
    Figure::new("policies", "Policies", Unit::Count),
    Figure::new("last_year", "Last flow", Unit::Years),
    Figure::new("var_bias", "Bias of the value at risk", Unit::Money),
    Figure::new("cte_bias", "Bias of the tail expectation", Unit::Money),
    Figure::new("mean", "Mean outcome", Unit::Money),
    Figure::new("sd", "Standard deviation", Unit::Money),
    Figure::new("inner_sd", "Inner noise", Unit::Money),
    Figure::new("tenor", "Tenor", Unit::Years),
    Figure::new("market", "Market yield", Unit::Percent),
    Figure::new("curve.model", "Model yield", Unit::Percent),
];
