//! The result, and how its figures are shown.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::frame::{Figure, Unit};

/// Losses are over one year, in today's money. Each `_se` is the standard error of the figure before it.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Summary {
    /// The VaR of the loss at the highest level.
    pub economic_capital: f64,
    /// The standard error of `economic_capital`.
    pub economic_capital_se: f64,
    /// The ratio of `equity_capital` to the economic capital. It is null unless that capital is positive.
    pub solvency_ratio: Option<f64>,
    /// The standard error of `solvency_ratio`.
    pub solvency_ratio_se: Option<f64>,
    /// The share of scenarios in which the loss passes `equity_capital`.
    pub ruin_probability: f64,
    /// The standard error of `ruin_probability`.
    pub ruin_probability_se: f64,
    /// The mean of the year's loss, which is negative where a profit is expected.
    pub mean_loss: f64,
    /// The standard error of `mean_loss`.
    pub mean_loss_se: f64,
    /// The standard deviation of the loss.
    pub loss_sd: f64,
    /// The standard error of `loss_sd`.
    pub loss_sd_se: f64,
    /// The sum of `count`.
    pub policies: f64,
    /// The value today of benefits and expenses, less that of premiums.
    pub best_estimate: f64,
    /// The sum of `equity_capital` and the best estimate, once today's flows are settled.
    pub invested_assets: f64,
    /// The number of deaths expected within the year, on today's forecast.
    pub expected_deaths: f64,
}

/// Rows follow the order of the lines' first policies, and of `levels`.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Tables {
    /// The whole book, at each level.
    pub risk: Vec<RiskRow>,
    /// This is today's balance sheet, by line.
    pub balance: Vec<BalanceRow>,
    /// These are each line's figures at each level. The lines add up to the total loss.
    pub lines: Vec<LineRow>,
    /// These are each driver's figures at each level. The drivers add up to the total loss.
    pub drivers: Vec<DriverRow>,
    /// These are quantiles of the total loss, for charts.
    pub distribution: Vec<DistributionRow>,
}

/// The tail of the total loss.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RiskRow {
    /// The confidence level.
    pub level: f64,
    /// The value at risk, which is the `ceil(level n)`-th smallest of the `n` losses.
    pub var: f64,
    /// The standard error of `var`.
    pub var_se: f64,
    /// The conditional tail expectation, which is the mean of the VaR and all the losses above it.
    pub cte: f64,
    /// The standard error of `cte`.
    pub cte_se: f64,
}

/// One line at the valuation date, in money.
#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct BalanceRow {
    /// The line of business as the policies name it, or else their product.
    pub line: String,
    /// The sum of `count`.
    pub policies: f64,
    /// The present value of the line's benefits, with surrenders, expenses and commission.
    pub benefits_value: f64,
    /// The present value of the line's gross premiums.
    pub premiums_value: f64,
    /// The first less the second.
    pub best_estimate: f64,
    /// The line's share, in proportion to `benefits_value`.
    pub equity_capital: f64,
    /// The sum of the line's capital and its best estimate, once today's flows are settled.
    pub invested_assets: f64,
    /// The number of deaths expected within the year, on today's forecast.
    pub expected_deaths: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct LineRow {
    /// The line of business as the policies name it, or else their product.
    pub line: String,
    #[serde(flatten)]
    pub figures: PartFigures,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct DriverRow {
    /// The source of risk that the row is about.
    pub driver: Driver,
    #[serde(flatten)]
    pub figures: PartFigures,
}

/// The three uncorrelated parts of the loss.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = CapitalDriver)]
pub enum Driver {
    /// The loss with today's mortality forecast and expected deaths.
    Market,
    /// What the new forecast adds to that.
    SystematicMortality,
    /// What chance in the year's deaths adds.
    RandomDeaths,
}

impl Driver {
    pub const ALL: [Self; 3] = [Self::Market, Self::SystematicMortality, Self::RandomDeaths];
}

/// The loss of one line or driver, in money.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = CapitalPart)]
pub struct PartFigures {
    /// The confidence level.
    pub level: f64,
    /// The mean of the year's loss, which is negative where a profit is expected.
    pub mean_loss: f64,
    /// The standard error of `mean_loss`.
    pub mean_loss_se: f64,
    /// The standard deviation of the year's loss from this line or driver.
    pub loss_sd: f64,
    /// The standard error of `loss_sd`.
    pub loss_sd_se: f64,
    /// The VaR of this line or driver alone.
    pub standalone_var: f64,
    /// The standard error of `standalone_var`.
    pub standalone_var_se: f64,
    /// The CTE of this line or driver alone.
    pub standalone_cte: f64,
    /// The standard error of `standalone_cte`.
    pub standalone_cte_se: f64,
    /// The share of the total's VaR that falls to this line or driver, by covariance.
    pub var_allocation: f64,
    /// The standard error of `var_allocation`.
    pub var_allocation_se: f64,
    /// The mean loss from this line or driver over the scenarios that enter the total's CTE.
    pub cte_allocation: f64,
    /// The standard error of `cte_allocation`.
    pub cte_allocation_se: f64,
}

/// Read from a fine histogram.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct DistributionRow {
    /// The quantile's level: 0.001, 0.005, 0.01, 0.02, ..., 0.99, 0.995 or 0.999.
    pub level: f64,
    /// The total loss at this level, in money.
    pub loss: f64,
}

pub const FIGURES: &[Figure] = &[
    Figure::new("economic_capital", "Economic capital", Unit::Money),
    Figure::new("solvency_ratio", "Solvency ratio", Unit::Percent),
    Figure::new("ruin_probability", "Probability of ruin", Unit::Percent),
    Figure::new("mean_loss", "Mean loss", Unit::Money),
    Figure::new("loss_sd", "Standard deviation of loss", Unit::Money),
    Figure::new("policies", "Policies", Unit::Count),
    Figure::new("best_estimate", "Best estimate", Unit::Money),
    Figure::new("invested_assets", "Invested assets", Unit::Money),
    Figure::new("expected_deaths", "Expected deaths", Unit::Number),
    Figure::new("level", "Level", Unit::Percent),
    Figure::new("var", "VaR", Unit::Money),
    Figure::new("cte", "CTE", Unit::Money),
    Figure::new(
        "benefits_value",
        "Value of benefits and expenses",
        Unit::Money,
    ),
    Figure::new("premiums_value", "Value of premiums", Unit::Money),
    Figure::new("equity_capital", "Equity capital", Unit::Money),
    Figure::new("standalone_var", "Stand-alone VaR", Unit::Money),
    Figure::new("standalone_cte", "Stand-alone CTE", Unit::Money),
    Figure::new("var_allocation", "Allocated VaR", Unit::Money),
    Figure::new("cte_allocation", "Allocated CTE", Unit::Money),
    Figure::new("loss", "Loss", Unit::Money),
];
