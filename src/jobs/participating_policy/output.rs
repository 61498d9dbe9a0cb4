//! The result. Amounts are for one policy.

use serde::Serialize;
use utoipa::ToSchema;

use crate::frame::{Figure, Unit};

/// Prices are risk-neutral; probabilities, capital and the certainty equivalent are real-world.
#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Summary {
    /// Of the premium grown at the guaranteed rate, paid on death or at the term. Exact.
    pub guarantee_value: f64,
    /// Of what the account earns above the guarantee.
    pub bonus_option: f64,
    pub bonus_option_se: f64,
    /// Of the share of the final surplus.
    pub terminal_bonus_option: f64,
    pub terminal_bonus_option_se: f64,
    /// Of the amount by which the promise passes the fund, if nobody surrenders.
    pub default_put: f64,
    pub default_put_se: f64,
    /// What the right to surrender adds, on paths that the rule was not fitted to: a lower bound.
    pub surrender_option: f64,
    pub surrender_option_se: f64,
    /// The same on the fitting paths.
    pub surrender_option_in_sample: f64,
    pub surrender_option_in_sample_se: f64,
    /// The guarantee and the three options, less the default put under limited liability.
    pub fair_premium: f64,
    pub fair_premium_se: f64,
    /// With `solve`: the value at which the fair premium is the premium, or null if there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub fair_parameter: Option<Option<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub fair_parameter_se: Option<Option<f64>>,
    /// That the promise is above the fund when the customer leaves.
    pub shortfall_probability: f64,
    pub shortfall_probability_se: f64,
    /// That the account is above the fund at some anniversary up to the surrender or the term.
    pub ruin_probability: f64,
    pub ruin_probability_se: f64,
    /// That the customer lives to surrender.
    pub surrender_probability: f64,
    pub surrender_probability_se: f64,
    /// The VaR of the owners' loss at `level`, less the fair premium's excess over the premium.
    pub economic_capital: f64,
    pub economic_capital_se: f64,
    /// The sure amount today that the customer likes as well as the policy.
    pub certainty_equivalent: f64,
    pub certainty_equivalent_se: f64,
    /// With `search`: the design that all other figures are for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub best: Option<BestDesign>,
    /// With `search`: whether that design met both limits on the search's own paths.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub feasible: Option<bool>,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Tables {
    /// Of the owners' discounted loss, their capital included.
    pub risk: Vec<RiskRow>,
    /// Four ways to provide for the deficit.
    pub approaches: Vec<ApproachRow>,
    /// Real-world means over all paths, surrendered or not.
    pub years: Vec<YearRow>,
    /// With `search`: each strategy's best design.
    pub search: Option<Vec<DesignRow>>,
    /// With `search`: up to 200 of each strategy's designs, evenly from first to last.
    pub designs: Option<Vec<DesignRow>>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct RiskRow {
    pub level: f64,
    /// Value at risk.
    pub var: f64,
    pub var_se: f64,
    /// The mean loss from there up.
    pub cte: f64,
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
    pub approach: DeficitApproach,
    /// Set aside today.
    pub amount: f64,
    pub amount_se: f64,
    /// The share of real-world paths whose deficit that amount, held in cash, covers.
    pub sufficiency: f64,
    pub sufficiency_se: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct YearRow {
    /// From 1.
    pub year: usize,
    /// At the year's end.
    pub fund: f64,
    pub fund_se: f64,
    /// At the year's end.
    pub account: f64,
    pub account_se: f64,
    /// In the year's first step.
    pub equity_weight: f64,
    pub equity_weight_se: f64,
    /// The share of paths whose account is above the fund.
    pub underfunded: f64,
    pub underfunded_se: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct BestDesign {
    /// Its kind.
    pub strategy: String,
    #[serde(flatten)]
    pub values: DesignValues,
}

/// On the search's own paths.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct DesignRow {
    /// Its kind.
    pub strategy: String,
    /// Whether it meets both limits.
    pub feasible: bool,
    /// The certainty equivalent or the capital.
    pub objective: f64,
    pub objective_se: f64,
    /// As in the summary.
    pub fair_premium: f64,
    pub fair_premium_se: f64,
    /// As in the summary.
    pub shortfall_probability: f64,
    pub shortfall_probability_se: f64,
    #[serde(flatten)]
    pub values: DesignValues,
}

/// The variables that were searched.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct DesignValues {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub guaranteed_rate: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub participation: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub target_reserve: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub terminal_bonus: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub capital: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub equity: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub multiplier: Option<f64>,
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
