//! The result. Every yield is quoted as `compounding` says.

use serde::Serialize;
use utoipa::ToSchema;

use crate::frame::{Figure, Unit};

/// The means and the probability are there with `simulation` only.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Summary {
    /// The number of policies on the tape.
    pub policies: usize,
    /// The total paid for the policies.
    pub cost: f64,
    /// The total of the death benefits, before tax.
    pub death_benefit: f64,
    /// The total value at the target yield, before tax.
    pub price: f64,
    /// The largest IRR of the summed expected flows.
    pub pool_irr: Option<f64>,
    /// The mean of the paths' IRRs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_irr: Option<f64>,
    /// The standard error of `mean_irr`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_irr_se: Option<f64>,
    /// The paths' mean net present value at the target yield, after tax and cost.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_npv: Option<f64>,
    /// The standard error of `mean_npv`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_npv_se: Option<f64>,
    /// The cash needed beyond the cost: the highest running total of premiums less benefits.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_premium_reserve: Option<f64>,
    /// The standard error of `mean_premium_reserve`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_premium_reserve_se: Option<f64>,
    /// The share of paths with a negative `npv`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub probability_below_target: Option<f64>,
    /// The standard error of `probability_below_target`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub probability_below_target_se: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Tables {
    /// These are the policies' own figures, in the tape's order.
    pub policies: Vec<PolicyRow>,
    /// These are all the IRRs, rising, of each policy whose expected flows have several.
    pub roots: Vec<RootRow>,
    /// These are the statistics of each measure across the policies.
    pub statistics: Vec<StatisticsRow>,
    /// These are the regression's coefficients, if `regression` is given.
    pub regression: Option<Vec<RegressionRow>>,
    /// These tell how well the regression fits, if `regression` is given.
    pub regression_fit: Option<Vec<RegressionFitRow>>,
    /// These are the yearly flows expected of the whole tape.
    pub cash_flows: Vec<CashFlowRow>,
    /// These are the pool's quantiles at the levels asked for, if `simulation` is given.
    pub pool: Option<Vec<PoolRow>>,
    /// These are the odd percentiles of the pool's IRR, if `simulation` is given.
    pub distribution: Option<Vec<PercentileRow>>,
}

/// A way to put one IRR on an uncertain lifetime.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SettlementMeasure {
    LifeExpectancy,
    ExpectedFlows,
    Weighted,
}

impl SettlementMeasure {
    pub const ALL: [Self; 3] = [Self::LifeExpectancy, Self::ExpectedFlows, Self::Weighted];

    pub fn column(self) -> &'static str {
        match self {
            Self::LifeExpectancy => "irr_life_expectancy",
            Self::ExpectedFlows => "irr_expected_flows",
            Self::Weighted => "irr_weighted",
        }
    }
}

/// The zero rate and the spreads are there with `curve` only.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct PolicyRow {
    /// The policy's id.
    pub id: String,
    /// The factor on the basis's death probabilities.
    pub multiplier: f64,
    /// The life expectancy in months, before `improvement`.
    pub life_expectancy_months: f64,
    /// The life expectancy in months with a multiplier of 1.
    pub table_life_expectancy_months: f64,
    /// The IRR if death comes at the life expectancy.
    pub irr_life_expectancy: f64,
    /// The largest IRR of the expected flows.
    pub irr_expected_flows: Option<f64>,
    /// The mean IRR over the months of death.
    pub irr_weighted: f64,
    /// How many IRRs the expected flows have.
    pub irr_count: usize,
    /// The value at the target yield, before tax.
    pub price: f64,
    /// The chance that cost and premiums come to more than the benefit.
    pub loss_probability: f64,
    /// The curve's zero rate at the life expectancy. A spread is an IRR less this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zero_rate: Option<f64>,
    /// The excess of `irr_life_expectancy` over the zero rate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spread_life_expectancy: Option<f64>,
    /// The excess of `irr_expected_flows` over the zero rate.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub spread_expected_flows: Option<Option<f64>>,
    /// The excess of `irr_weighted` over the zero rate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spread_weighted: Option<f64>,
}

impl PolicyRow {
    pub fn irr(&self, measure: SettlementMeasure) -> Option<f64> {
        match measure {
            SettlementMeasure::LifeExpectancy => Some(self.irr_life_expectancy),
            SettlementMeasure::ExpectedFlows => self.irr_expected_flows,
            SettlementMeasure::Weighted => Some(self.irr_weighted),
        }
    }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RootRow {
    /// The policy's id.
    pub id: String,
    /// One of the IRRs of the policy's expected flows.
    pub irr: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct StatisticsRow {
    /// The measure of a policy's IRR that the row is about.
    pub measure: SettlementMeasure,
    /// The policies that have this IRR and are not dropped.
    pub count: usize,
    /// The mean of the IRRs.
    pub mean: Option<f64>,
    /// The median of the IRRs.
    pub median: Option<f64>,
    /// The standard deviation of the IRRs, with the divisor `count - 1`.
    pub sd: Option<f64>,
    /// The skewness of the IRRs, as a plain ratio of moments.
    pub skewness: Option<f64>,
    /// The kurtosis of the IRRs, as a plain ratio of moments, less 3.
    pub excess_kurtosis: Option<f64>,
    /// The lowest IRR.
    pub min: Option<f64>,
    /// The highest IRR.
    pub max: Option<f64>,
    /// The mean spread over the zero rate. It is null without `curve`.
    pub mean_spread: Option<f64>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RegressionRow {
    /// The measure of a policy's IRR that the row is about.
    pub measure: SettlementMeasure,
    /// The name of a regressor, or `intercept`.
    pub term: String,
    /// The change in the spread, a decimal, for one unit of the term.
    pub estimate: f64,
    /// The standard error of the estimate.
    pub standard_error: f64,
    /// The two-sided p-value, from the normal law.
    pub p_value: Option<f64>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RegressionFitRow {
    /// The measure of a policy's IRR that the row is about.
    pub measure: SettlementMeasure,
    /// The policies in the regression.
    pub count: usize,
    /// The share of the spreads' variance that the regression explains.
    pub r_squared: Option<f64>,
    /// The share of the spreads' variance explained, adjusted for the number of regressors.
    pub adjusted_r_squared: Option<f64>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct CashFlowRow {
    /// The year after purchase, from 1.
    pub year: usize,
    /// The expected premiums, due at the start of each of the year's months.
    pub premiums: f64,
    /// The expected benefits after tax, due at the end of each of the year's months.
    pub benefits: f64,
    /// The expected number of policies in force at the year's end.
    pub in_force: f64,
}

/// Each figure's own quantile: those of one row need not be of one path.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct PoolRow {
    /// The probability level, as a decimal.
    pub level: f64,
    /// The quantile of the pool's IRR at this level.
    pub irr: f64,
    /// The standard error of `irr`.
    pub irr_se: f64,
    /// The quantile of the pool's net present value at the target yield, after tax and cost.
    pub npv: f64,
    /// The standard error of `npv`.
    pub npv_se: f64,
    /// The cash needed beyond the cost.
    pub premium_reserve: f64,
    /// The standard error of `premium_reserve`.
    pub premium_reserve_se: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct PercentileRow {
    /// The probability level, as a decimal.
    pub level: f64,
    /// The quantile of the pool's IRR at this level.
    pub irr: f64,
    /// The standard error of `irr`.
    pub irr_se: f64,
}

#[rustfmt::skip]
pub const FIGURES: &[Figure] = &[
    Figure::new("policies", "Policies", Unit::Count),
    Figure::new("cost", "Cost", Unit::Money),
    Figure::new("death_benefit", "Death benefits", Unit::Money),
    Figure::new("price", "Value at the target yield", Unit::Money),
    Figure::new("pool_irr", "IRR of the pool", Unit::Percent),
    Figure::new("mean_irr", "Mean simulated IRR", Unit::Percent),
    Figure::new("mean_npv", "Mean net present value", Unit::Money),
    Figure::new("mean_premium_reserve", "Mean cash needed for premiums", Unit::Money),
    Figure::new("probability_below_target", "Chance of missing the target", Unit::Percent),
    Figure::new("multiplier", "Mortality multiplier", Unit::Number),
    Figure::new("life_expectancy_months", "Life expectancy", Unit::Months),
    Figure::new("table_life_expectancy_months", "Table's life expectancy", Unit::Months),
    Figure::new("irr_life_expectancy", "IRR at the life expectancy", Unit::Percent),
    Figure::new("irr_expected_flows", "IRR of expected flows", Unit::Percent),
    Figure::new("irr_weighted", "Weighted IRR", Unit::Percent),
    Figure::new("irr_count", "Number of IRRs", Unit::Count),
    Figure::new("loss_probability", "Chance of a loss", Unit::Percent),
    Figure::new("zero_rate", "Zero rate", Unit::Percent),
    Figure::new("spread_life_expectancy", "Spread at the life expectancy", Unit::Percent),
    Figure::new("spread_expected_flows", "Spread of expected flows", Unit::Percent),
    Figure::new("spread_weighted", "Weighted spread", Unit::Percent),
    Figure::new("irr", "IRR", Unit::Percent),
    Figure::new("count", "Policies", Unit::Count),
    Figure::new("mean", "Mean", Unit::Percent),
    Figure::new("median", "Median", Unit::Percent),
    Figure::new("sd", "Standard deviation", Unit::Percent),
    Figure::new("skewness", "Skewness", Unit::Number),
    Figure::new("excess_kurtosis", "Excess kurtosis", Unit::Number),
    Figure::new("min", "Lowest", Unit::Percent),
    Figure::new("max", "Highest", Unit::Percent),
    Figure::new("mean_spread", "Mean spread", Unit::Percent),
    Figure::new("estimate", "Estimate", Unit::Number),
    Figure::new("standard_error", "Standard error", Unit::Number),
    Figure::new("p_value", "P-value", Unit::Number),
    Figure::new("r_squared", "R squared", Unit::Number),
    Figure::new("adjusted_r_squared", "Adjusted R squared", Unit::Number),
    Figure::new("year", "Year", Unit::Plain),
    Figure::new("premiums", "Premiums", Unit::Money),
    Figure::new("benefits", "Benefits after tax", Unit::Money),
    Figure::new("in_force", "Policies in force", Unit::Number),
    Figure::new("level", "Level", Unit::Percent),
    Figure::new("npv", "Net present value", Unit::Money),
    Figure::new("premium_reserve", "Cash needed for premiums", Unit::Money),
];
