//! The result's figures and tables.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::frame::{Figure, Unit};
use crate::guarantees::ProxyCheckRow;
use crate::market::Curve;

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Summary {
    /// The risk-neutral value of all flows after the valuation date.
    pub best_estimate: f64,
    /// The standard error of `best_estimate`.
    pub best_estimate_se: f64,
    /// The method of `var` and `cte`, which is the first of `qpq`, `q` and `p` that was asked for.
    pub method: &'static str,
    /// The highest confidence level asked for.
    pub level: f64,
    /// The value at risk of the whole book, by `method` and at `level`.
    pub var: f64,
    /// The standard error of `var`.
    pub var_se: f64,
    /// The conditional tail expectation of the whole book, by `method` and at `level`.
    pub cte: f64,
    /// The standard error of `cte`.
    pub cte_se: f64,
    /// A reminder that the value is taken just after the premiums and payments of the valuation date.
    pub timing: &'static str,
    /// The model that the book is valued with.
    pub model: ReserveValuationModel,
    /// The root mean square error of the continuous zero rates, if CIR was fitted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub curve_rmse: Option<f64>,
    /// The standard deviation of the real-world 10-year yield after one year, under `qpq`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub yield_10_sd: Option<f64>,
    /// The standard error of `yield_10_sd`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub yield_10_sd_se: Option<f64>,
    /// The mean over paths of the refit's error, under `qpq` with CIR and GARCH.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refit_rmse: Option<f64>,
    /// The standard error of `refit_rmse`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refit_rmse_se: Option<f64>,
    /// The share of paths with a refitted parameter on a bound, under `qpq` with CIR and GARCH.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refit_at_bound: Option<f64>,
    /// The standard error of `refit_at_bound`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refit_at_bound_se: Option<f64>,
}

/// The risk-neutral model, in the shape that other jobs take.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ReserveValuationModel {
    /// The model of interest rates, which is `hull_white` or `cir`.
    pub rates: Curve,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Tables {
    /// The best estimate of each line and of the total.
    pub lines: Vec<LineRow>,
    /// The tail figures of each line, by method and level.
    pub risk: Vec<RiskRow>,
    /// The mean and the spread of each line's outcomes, by method.
    pub outcomes: Vec<OutcomeRow>,
    /// The valuation model's yields beside those of the curve given.
    pub curve: Vec<CurveRow>,
    /// About fifty outer paths by each proxy and by nesting. The table is left out where no proxy is used.
    pub proxy_check: Option<Vec<ProxyCheckRow>>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct LineRow {
    /// The line of business, or `total` for the whole book.
    pub line: String,
    /// The number of policies, which is the sum of `count`.
    pub policies: f64,
    /// The years until the line's last expected flow.
    pub last_year: usize,
    /// Whether the line holds accounts with no closed form.
    pub nested: bool,
    /// The risk-neutral value of the line's flows after the valuation date.
    pub best_estimate: f64,
    /// The standard error of `best_estimate`.
    pub best_estimate_se: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RiskRow {
    /// The line of business, or `total` for the whole book.
    pub line: String,
    /// The method of measurement: `p`, `p_scaled`, `q` or `qpq`.
    pub method: &'static str,
    /// The confidence level, as a decimal.
    pub level: f64,
    /// The value at risk, measured above the best estimate, or for `p` above the mean outcome.
    pub var: f64,
    /// The standard error of `var`.
    pub var_se: f64,
    /// The conditional tail expectation, measured from the same centre as `var`.
    pub cte: f64,
    /// The standard error of `cte`.
    pub cte_se: f64,
    /// How much inner noise adds to `var`. It is not subtracted.
    pub var_bias: f64,
    /// The standard error of `var_bias`.
    pub var_bias_se: f64,
    /// How much inner noise adds to `cte`. It is not subtracted.
    pub cte_bias: f64,
    /// The standard error of `cte_bias`.
    pub cte_bias_se: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct OutcomeRow {
    /// The line of business, or `total` for the whole book.
    pub line: String,
    /// The method of measurement: `p`, `q` or `qpq`.
    pub method: &'static str,
    /// The mean outcome, in today's money.
    pub mean: f64,
    /// The standard error of `mean`.
    pub mean_se: f64,
    /// The standard deviation of the outcomes, in today's money.
    pub sd: f64,
    /// The standard error of `sd`.
    pub sd_se: f64,
    /// The standard deviation of the inner noise in one outcome.
    pub inner_sd: f64,
    /// The standard error of `inner_sd`.
    pub inner_sd_se: f64,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
pub struct CurveRow {
    /// The yield's tenor, in years.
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
    Figure::new("rank", "Level", Unit::Percent),
    Figure::new("proxy", "By the proxy", Unit::Money),
    Figure::new("proxy_check.nested", "By nesting", Unit::Money),
    Figure::new("tenor", "Tenor", Unit::Years),
    Figure::new("market", "Market yield", Unit::Percent),
    Figure::new("curve.model", "Model yield", Unit::Percent),
];
