//! The result's figures and tables.

use serde::Serialize;
use utoipa::ToSchema;

use crate::frame::{Figure, Unit};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Summary {
    /// The number of lives in the book, which is the sum of `count`.
    pub lives: f64,
    /// The year whose start is the valuation date.
    pub valuation_year: i32,
    /// The net premium on the true model's central forecast.
    pub central_value: f64,
    /// The mean of the liability, which is the present value of a path's payments.
    pub mean: f64,
    /// The standard error of `mean`.
    pub mean_se: f64,
    /// The standard deviation of the liability.
    pub standard_deviation: f64,
    /// The standard error of `standard_deviation`.
    pub standard_deviation_se: f64,
    /// The standard deviation of the value expected on a path's death rates. A larger book does not diversify it.
    pub systematic_deviation: f64,
    /// The standard error of `systematic_deviation`.
    pub systematic_deviation_se: f64,
    /// The standard deviation of the liability less the value expected on its path's death rates. It measures the luck
    /// of who dies when.
    pub sampling_deviation: f64,
    /// The standard error of `sampling_deviation`.
    pub sampling_deviation_se: f64,
    /// The assets that bring the ruin probability down to its target.
    pub required_assets: f64,
    /// The standard error of `required_assets`.
    pub required_assets_se: f64,
    /// The number of redrawn sets of deaths that gave no refit and were drawn again, over all populations.
    pub bootstrap_failures: usize,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Tables {
    /// The premium, the assets and the risk of ruin under each pricing entry.
    pub pricing: Vec<PricingRow>,
    /// The book's payments in each year.
    pub cash_flows: Vec<CashFlowRow>,
    /// The loading that each pricing entry needs, at a range of ruin probabilities.
    pub loadings: Vec<LoadingRow>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = RuinPricingRow)]
pub struct PricingRow {
    /// The name of the pricing entry.
    pub name: String,
    /// The book's value on this entry's central rates.
    pub net_premium: f64,
    /// The net premium with its loading.
    pub assets: f64,
    /// The share of paths whose liability is above the assets.
    pub ruin_probability: f64,
    /// The standard error of `ruin_probability`.
    pub ruin_probability_se: f64,
    /// The mean shortfall on the paths that end in ruin, in today's money. It is null if there are none.
    pub severity: Option<f64>,
    /// The standard error of `severity`.
    pub severity_se: Option<f64>,
    /// The whole loading that gives the required assets, not an addition to `loading`. It is null if the net premium is
    /// 0.
    pub required_loading: Option<f64>,
    /// The standard error of `required_loading`.
    pub required_loading_se: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
#[schema(as = RuinCashFlowRow)]
pub struct CashFlowRow {
    /// The time of the payments, in years from the valuation date.
    pub time: usize,
    /// The book's expected payments on the true model's central forecast.
    pub central: f64,
    /// The mean of the book's payments over the paths.
    pub mean: f64,
    /// The standard error of `mean`.
    pub mean_se: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = RuinLoadingRow)]
pub struct LoadingRow {
    /// The name of the pricing entry.
    pub name: String,
    /// The probability of ruin that the loading is set for.
    pub target_ruin_probability: f64,
    /// The loading on the entry's net premium at which ruin has the target probability.
    pub required_loading: f64,
    /// The standard error of `required_loading`.
    pub required_loading_se: f64,
}

pub const FIGURES: &[Figure] = &[
    Figure::new("lives", "Lives", Unit::Count),
    Figure::new("valuation_year", "Valuation year", Unit::Plain),
    Figure::new("central_value", "Central value", Unit::Money),
    Figure::new("mean", "Mean liability", Unit::Money),
    Figure::new("standard_deviation", "Standard deviation", Unit::Money),
    Figure::new("systematic_deviation", "Systematic deviation", Unit::Money),
    Figure::new("sampling_deviation", "Sampling deviation", Unit::Money),
    Figure::new("required_assets", "Required assets", Unit::Money),
    Figure::new("bootstrap_failures", "Refits drawn again", Unit::Count),
    Figure::new("name", "Priced by", Unit::Plain),
    Figure::new("net_premium", "Net premium", Unit::Money),
    Figure::new("assets", "Assets", Unit::Money),
    Figure::new("ruin_probability", "Ruin probability", Unit::Percent),
    Figure::new("severity", "Severity", Unit::Money),
    Figure::new("required_loading", "Required loading", Unit::Percent),
    Figure::new(
        "target_ruin_probability",
        "Target ruin probability",
        Unit::Percent,
    ),
    Figure::new("time", "Time", Unit::Years),
    Figure::new("central", "Central payments", Unit::Money),
    Figure::new("cash_flows.mean", "Mean payments", Unit::Money),
];
