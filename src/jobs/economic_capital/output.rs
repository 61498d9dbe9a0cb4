//! The result, and how its figures are shown.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::dataset::Rating;
use crate::frame::{Figure, Unit};
use crate::guarantees::ProxyCheckRow;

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
    /// The chance that the loss passes `equity_capital`.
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
    /// The value of the assets today, before today's flows are settled.
    pub assets_value: f64,
    /// The assets less the best estimate today.
    pub equity_capital: f64,
    /// The sum of `equity_capital` and the best estimate, once today's flows are settled.
    pub invested_assets: f64,
    /// The number of deaths expected within the year, on today's forecast.
    pub expected_deaths: f64,
    /// With `hull_white` rates, the worst error of the fast valuation against a full one in extreme scenarios, as a share
    /// of `loss_sd`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proxy_error: Option<f64>,
    /// The standard error of `proxy_error`, which comes from that of `loss_sd`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proxy_error_se: Option<f64>,
    /// The standard error of `best_estimate`. It is left out with no unit-linked policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub best_estimate_se: Option<f64>,
}

/// Rows follow the order of the lines' first policies, and of `levels`.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Tables {
    /// This is the tail of the total loss at each level.
    pub risk: Vec<RiskRow>,
    /// This is today's balance sheet, by line.
    pub balance: Vec<BalanceRow>,
    /// These are each line's figures at each level. The lines add up to the total loss.
    pub lines: Vec<LineRow>,
    /// These are each driver's figures at each level. The drivers add up to the total loss.
    pub drivers: Vec<DriverRow>,
    /// With `hull_white` rates, this is what the years beyond each level look like.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tail: Option<Vec<TailRow>>,
    /// With credit risk, these are the issuers that cost the most in the years beyond each level.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub issuers: Option<Vec<IssuerRow>>,
    /// About fifty years of the market by the unit-linked policies' proxy and by nesting. The table is left out with no such
    /// policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub proxy_check: Option<Vec<ProxyCheckRow>>,
    /// These are quantiles of the total loss, for charts.
    pub distribution: Vec<DistributionRow>,
}

/// The tail of the total loss.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RiskRow {
    /// The confidence level.
    pub level: f64,
    /// The value at risk, which is the loss that is passed with a chance of 1 less the level.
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
    /// The value of the line's benefits less that of its premiums.
    pub best_estimate: f64,
    /// The line's share of the capital, in proportion to `benefits_value`.
    pub equity_capital: f64,
    /// The sum of the line's capital and its best estimate, once today's flows are settled.
    pub invested_assets: f64,
    /// The number of deaths expected within the year, on today's forecast.
    pub expected_deaths: f64,
}

impl BalanceRow {
    /// A smaller amount is the rounding error of those that it is the difference of.
    pub fn rounding(&self) -> f64 {
        1e-12 * (self.equity_capital.abs() + self.benefits_value + self.premiums_value)
    }
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct LineRow {
    /// The line of business as the policies name it, or else their product. The holdings are the line `assets`.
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

/// A source of risk. Its loss is what it adds to those before it, so the drivers add up to the total.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = CapitalDriver)]
pub enum Driver {
    /// With `vasicek` rates, the loss from interest and shares together.
    Market,
    /// The loss from interest alone. It includes what the bonds earn above the curve.
    Interest,
    /// What the price of shares adds.
    Equity,
    /// What the price of property adds.
    Property,
    /// What the exchange rate adds.
    Currency,
    /// What the spreads of bonds add.
    Spread,
    /// What the failures of issuers add.
    Default,
    /// What the new mortality forecast adds.
    SystematicMortality,
    /// What a catastrophe adds.
    Catastrophe,
    /// What the new lapse rates and a mass lapse add.
    Lapse,
    /// What the new level of expenses and their inflation add.
    Expense,
    /// What chance in the year's deaths adds.
    RandomDeaths,
}

impl Driver {
    pub const WITH_VASICEK: [Self; 3] =
        [Self::Market, Self::SystematicMortality, Self::RandomDeaths];
}

/// Something that describes a scenario. All but the number of defaults are decimals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = CapitalQuantity)]
pub enum Quantity {
    #[serde(rename = "yield_1")]
    Yield1,
    #[serde(rename = "yield_10")]
    Yield10,
    #[serde(rename = "yield_30")]
    Yield30,
    Equity,
    Property,
    Currency,
    SpreadBbb,
    Defaults,
    Catastrophe,
    MassLapse,
    Lapse,
    Expense,
}

impl Quantity {
    pub fn meaning(self) -> &'static str {
        match self {
            Self::Yield1 => "Change of the 1-year yield",
            Self::Yield10 => "Change of the 10-year yield",
            Self::Yield30 => "Change of the 30-year yield",
            Self::Equity => "Return on shares",
            Self::Property => "Return on property",
            Self::Currency => "Return on foreign currency",
            Self::SpreadBbb => "Rise of the BBB spread",
            Self::Defaults => "Number of issuers that fail",
            Self::Catastrophe => "Rise of the year's death rates",
            Self::MassLapse => "Share that leaves at once",
            Self::Lapse => "Change of lapse rates",
            Self::Expense => "Change of expenses",
        }
    }
}

/// One quantity in the years beyond a level.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = CapitalTailRow)]
pub struct TailRow {
    /// The confidence level.
    pub level: f64,
    /// The name of the quantity.
    pub quantity: Quantity,
    /// The quantity in words.
    pub meaning: String,
    /// The mean of the quantity over the scenarios that enter the total's CTE. It is a decimal, or a number of issuers.
    pub mean: f64,
    /// The standard error of `mean`.
    pub mean_se: f64,
}

/// What the spreads and the default of one issuer's bonds cost in the years beyond a level.
#[derive(Clone, Debug, Serialize, ToSchema)]
#[schema(as = CapitalIssuerRow)]
pub struct IssuerRow {
    /// The issuer's name. Where there are more than ten, the last row has all the others together.
    pub issuer: String,
    /// The rating of the issuer's bonds that has the highest default rate. It is null for the others together.
    pub rating: Option<Rating>,
    /// The confidence level.
    pub level: f64,
    /// The value today of the issuer's bonds outside government.
    pub market_value: f64,
    /// The mean loss from the issuer's spreads and default over the scenarios that enter the total's CTE.
    pub cte_allocation: f64,
    /// The standard error of `cte_allocation`.
    pub cte_allocation_se: f64,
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

/// One quantile of the total loss, read from a fine histogram.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct DistributionRow {
    /// The quantile's level: 0.001, 0.005, 0.01, 0.02, ..., 0.99, 0.995 or 0.999.
    pub level: f64,
    /// The total loss at this level, in money.
    pub loss: f64,
}

pub const FIGURES: &[Figure] = &[
    Figure::new("rank", "Level", Unit::Percent),
    Figure::new("proxy", "By the proxy", Unit::Money),
    Figure::new("nested", "By nesting", Unit::Money),
    Figure::new("economic_capital", "Economic capital", Unit::Money),
    Figure::new("solvency_ratio", "Solvency ratio", Unit::Percent),
    Figure::new("ruin_probability", "Probability of ruin", Unit::Percent),
    Figure::new("mean_loss", "Mean loss", Unit::Money),
    Figure::new("loss_sd", "Standard deviation of loss", Unit::Money),
    Figure::new("policies", "Policies", Unit::Count),
    Figure::new("best_estimate", "Best estimate", Unit::Money),
    Figure::new("invested_assets", "Invested assets", Unit::Money),
    Figure::new("expected_deaths", "Expected deaths", Unit::Number),
    Figure::new("assets_value", "Value of assets", Unit::Money),
    Figure::new(
        "proxy_error",
        "Worst error of the fast valuation, over the standard deviation",
        Unit::Percent,
    ),
    Figure::new("market_value", "Market value", Unit::Money),
    Figure::new("tail.mean", "Mean in the worst years", Unit::Number),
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
