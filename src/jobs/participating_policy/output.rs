//! The result. Amounts are for one policy.

use serde::Serialize;
use utoipa::ToSchema;

use crate::frame::{Figure, Unit};

/// Prices are risk-neutral; probabilities, capital and the certainty equivalent are real-world.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Summary {
    /// The value today of the premium grown at the guaranteed rate, paid on death or at the term. It is exact.
    pub guarantee_value: f64,
    /// The value today of what the account earns above the guarantee.
    pub bonus_option: f64,
    /// The standard error of `bonus_option`.
    pub bonus_option_se: f64,
    /// The value today of the customer's share of the final surplus.
    pub terminal_bonus_option: f64,
    /// The standard error of `terminal_bonus_option`.
    pub terminal_bonus_option_se: f64,
    /// The value today of the amount by which the promise passes the fund, if nobody surrenders.
    pub default_put: f64,
    /// The standard error of `default_put`.
    pub default_put_se: f64,
    /// The value that the right to surrender adds, on paths that the rule was not fitted to. It is a lower bound.
    pub surrender_option: f64,
    /// The standard error of `surrender_option`.
    pub surrender_option_se: f64,
    /// The value that the right to surrender adds, on the paths that the rule was fitted to.
    pub surrender_option_in_sample: f64,
    /// The standard error of `surrender_option_in_sample`.
    pub surrender_option_in_sample_se: f64,
    /// The value of the guarantee and the three options, less the default put under limited liability.
    pub fair_premium: f64,
    /// The standard error of `fair_premium`.
    pub fair_premium_se: f64,
    /// The value of the parameter named by `solve` at which the fair premium is the premium, or null if there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub fair_parameter: Option<Option<f64>>,
    /// The standard error of `fair_parameter`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub fair_parameter_se: Option<Option<f64>>,
    /// The probability that the promise is above the fund when the customer leaves.
    pub shortfall_probability: f64,
    /// The standard error of `shortfall_probability`.
    pub shortfall_probability_se: f64,
    /// The probability that the account is above the fund at some anniversary up to the surrender or the term.
    pub ruin_probability: f64,
    /// The standard error of `ruin_probability`.
    pub ruin_probability_se: f64,
    /// The probability that the customer lives to surrender.
    pub surrender_probability: f64,
    /// The standard error of `surrender_probability`.
    pub surrender_probability_se: f64,
    /// The VaR of the owners' loss at `level`, less the fair premium's excess over the premium.
    pub economic_capital: f64,
    /// The standard error of `economic_capital`.
    pub economic_capital_se: f64,
    /// The sure amount today that the customer likes as well as the policy.
    pub certainty_equivalent: f64,
    /// The standard error of `certainty_equivalent`.
    pub certainty_equivalent_se: f64,
    /// The design that `search` chose, which all other figures are for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub best: Option<BestDesign>,
    /// Whether the design that `search` chose met both limits on the search's own paths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub feasible: Option<bool>,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Tables {
    /// The tail of the owners' discounted loss, their capital included.
    pub risk: Vec<RiskRow>,
    /// The cost and the sufficiency of four ways to provide for the deficit.
    pub approaches: Vec<ApproachRow>,
    /// Each year's real-world means over all paths, surrendered or not.
    pub years: Vec<YearRow>,
    /// The best design that `search` found for each strategy.
    pub search: Option<Vec<DesignRow>>,
    /// Up to 200 of the designs that `search` tried for each strategy, taken evenly from first to last.
    pub designs: Option<Vec<DesignRow>>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RiskRow {
    /// The confidence level, as a decimal.
    pub level: f64,
    /// The value at risk of the owners' discounted loss.
    pub var: f64,
    /// The standard error of `var`.
    pub var_se: f64,
    /// The mean of the owners' discounted loss from the value at risk up.
    pub cte: f64,
    /// The standard error of `cte`.
    pub cte_se: f64,
}

/// `option_price` is the risk-neutral mean deficit, the cost of hedging. The others are its real-world mean, VaR and CTE.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DeficitApproach {
    OptionPrice,
    ExpectedCost,
    VarReserve,
    CteReserve,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ApproachRow {
    /// The way in which the deficit is provided for.
    pub approach: DeficitApproach,
    /// The amount that is set aside today.
    pub amount: f64,
    /// The standard error of `amount`.
    pub amount_se: f64,
    /// The share of real-world paths whose deficit is covered by `amount`, held in cash.
    pub sufficiency: f64,
    /// The standard error of `sufficiency`.
    pub sufficiency_se: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct YearRow {
    /// The policy year, from 1.
    pub year: usize,
    /// The mean fund at the year's end.
    pub fund: f64,
    /// The standard error of `fund`.
    pub fund_se: f64,
    /// The mean account at the year's end.
    pub account: f64,
    /// The standard error of `account`.
    pub account_se: f64,
    /// The mean share of the fund in equity in the year's first step.
    pub equity_weight: f64,
    /// The standard error of `equity_weight`.
    pub equity_weight_se: f64,
    /// The share of paths whose account is above the fund.
    pub underfunded: f64,
    /// The standard error of `underfunded`.
    pub underfunded_se: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct BestDesign {
    /// The kind of strategy that the design uses.
    pub strategy: String,
    /// The values that the design gives to the variables searched.
    #[serde(flatten)]
    pub values: DesignValues,
}

/// On the search's own paths.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct DesignRow {
    /// The kind of strategy that the design uses.
    pub strategy: String,
    /// Whether the design meets the limits on both fairness and shortfall.
    pub feasible: bool,
    /// The design's certainty equivalent or its capital, whichever the search aims at.
    pub objective: f64,
    /// The standard error of `objective`.
    pub objective_se: f64,
    /// The design's fair premium.
    pub fair_premium: f64,
    /// The standard error of `fair_premium`.
    pub fair_premium_se: f64,
    /// The probability that the design's promise is above the fund when the customer leaves.
    pub shortfall_probability: f64,
    /// The standard error of `shortfall_probability`.
    pub shortfall_probability_se: f64,
    /// The values that the design gives to the variables searched.
    #[serde(flatten)]
    pub values: DesignValues,
}

/// The variables that were searched.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct DesignValues {
    /// The annual effective rate that the account earns at least.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub guaranteed_rate: Option<f64>,
    /// The share of the fund's return, or of its excess reserve, that is credited.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub participation: Option<f64>,
    /// The target for the fund's excess over the account, as a share of the account.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target_reserve: Option<f64>,
    /// The customer's share of the final surplus.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub terminal_bonus: Option<f64>,
    /// The owners' money, which is put into the fund beside the premium.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capital: Option<f64>,
    /// The share of the fund in equity.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub equity: Option<f64>,
    /// The amount held in equity for each unit by which the fund is above its floor.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub multiplier: Option<f64>,
    /// The share of the account, or of the fund's peak, that the strategy protects.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub floor: Option<f64>,
}

#[rustfmt::skip]
pub const FIGURES: &[Figure] = &[
    Figure::new("guarantee_value", "Guarantee", Unit::Money),
    Figure::new("bonus_option", "Yearly bonus option", Unit::Money),
    Figure::new("terminal_bonus_option", "Terminal bonus option", Unit::Money),
    Figure::new("default_put", "Default put", Unit::Money),
    Figure::new("surrender_option", "Surrender option", Unit::Money),
    Figure::new("surrender_option_in_sample", "Surrender option on the fitting paths", Unit::Money),
    Figure::new("fair_premium", "Fair premium", Unit::Money),
    Figure::new("fair_parameter", "Fair value of the parameter", Unit::Percent),
    Figure::new("shortfall_probability", "Chance of a shortfall", Unit::Percent),
    Figure::new("ruin_probability", "Chance of ever being underfunded", Unit::Percent),
    Figure::new("surrender_probability", "Chance of surrender", Unit::Percent),
    Figure::new("economic_capital", "Economic capital", Unit::Money),
    Figure::new("certainty_equivalent", "Customer's certainty equivalent", Unit::Money),
    Figure::new("best", "Best design", Unit::Plain),
    Figure::new("feasible", "Fair and safe", Unit::Plain),
    Figure::new("level", "Level", Unit::Percent),
    Figure::new("var", "Value at risk", Unit::Money),
    Figure::new("cte", "Conditional tail expectation", Unit::Money),
    Figure::new("approach", "Approach", Unit::Plain),
    Figure::new("amount", "Amount", Unit::Money),
    Figure::new("sufficiency", "Chance that it suffices", Unit::Percent),
    Figure::new("year", "Year", Unit::Plain),
    Figure::new("fund", "Fund", Unit::Money),
    Figure::new("account", "Account", Unit::Money),
    Figure::new("equity_weight", "Weight in equity", Unit::Percent),
    Figure::new("underfunded", "Underfunded", Unit::Percent),
    Figure::new("strategy", "Strategy", Unit::Plain),
    Figure::new("objective", "Objective", Unit::Money),
    Figure::new("guaranteed_rate", "Guaranteed rate", Unit::Percent),
    Figure::new("participation", "Participation", Unit::Percent),
    Figure::new("target_reserve", "Target reserve", Unit::Percent),
    Figure::new("terminal_bonus", "Terminal bonus", Unit::Percent),
    Figure::new("capital", "Capital", Unit::Money),
    Figure::new("equity", "Equity", Unit::Percent),
    Figure::new("multiplier", "Multiplier", Unit::Number),
    Figure::new("floor", "Floor", Unit::Percent),
];
