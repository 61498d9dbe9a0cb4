//! The result's figures and tables.

use serde::Serialize;
use utoipa::ToSchema;

use super::balance_sheet::HoldingRow;
use super::policy_table::PolicyTable;
use super::unit_linked::{Sensitivities, Valued};
use crate::dataset::Product;
use crate::frame::{Figure, Unit};
use crate::guarantees::FundFigures;
use crate::math::statistics::Estimate;
use crate::policy::{Flows, Values};

/// The summary, a line and a policy have the same figures after their own labels, and before their optional ones.
macro_rules! with_figures {
    (
        $name:ident { $($(#[$comment:meta])* $label:ident: $type:ty),* $(,)? }
        $($(#[$about:meta])* optional $figure:ident)*
    ) => {
        #[derive(Clone, Debug, Serialize, ToSchema)]
        pub struct $name {
            $($(#[$comment])* pub $label: $type,)*
            /// The number of policies. Every sum of money below is for all of them.
            pub count: f64,
            /// The present value of benefits and surrenders.
            pub pv_benefits: f64,
            /// The present value of expenses and commission.
            pub pv_expenses: f64,
            /// The present value of gross premiums.
            pub pv_premiums: f64,
            /// The present value of what the reinsurer pays, less what it gets.
            pub pv_reinsurance: f64,
            /// The best estimate before reinsurance: benefits and expenses, less premiums.
            pub gross_reserve: f64,
            /// The best estimate, net of reinsurance. Every duration below is of this.
            pub reserve: f64,
            /// The fall in reserve for a unit rise in every continuous zero rate. It is null without `sensitivities`.
            #[schema(required)]
            pub interest_dollar_duration: Option<f64>,
            /// The reserve's second derivative in a rise of every continuous zero rate. It is null without `sensitivities`.
            #[schema(required)]
            pub interest_dollar_convexity: Option<f64>,
            /// The dollar duration over the reserve, in years. It is null where the reserve is 0.
            pub interest_duration: Option<f64>,
            /// The dollar convexity over the reserve. It is null where the reserve is 0.
            pub interest_convexity: Option<f64>,
            /// The fall in reserve for a unit rise in `alpha`, where each hazard is multiplied by `1 + alpha`. It is null without `sensitivities`.
            #[schema(required)]
            pub proportional_dollar_duration: Option<f64>,
            /// The fall in reserve for a unit rise in `beta`, which is added to each hazard. It is null without `sensitivities`.
            #[schema(required)]
            pub parallel_dollar_duration: Option<f64>,
            /// The value of the units. It is left out with no unit-linked policy.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub account_value: Option<f64>,
            /// The present value of all that is paid beyond the units. It is left out with no unit-linked policy.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub guarantee_cost: Option<f64>,
            /// The present value of the premium charges, the fees and the surrender penalties. It is left out with no unit-linked policy.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub pv_charges: Option<f64>,
            /// The change in the reserve beyond the units when shares rise by 1%. It is left out with no unit-linked policy.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub equity_delta: Option<Option<f64>>,
            /// The standard error of `guarantee_cost`.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub guarantee_cost_se: Option<f64>,
            /// The standard error of `pv_charges`.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub pv_charges_se: Option<f64>,
            /// The standard error of `pv_benefits`.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub pv_benefits_se: Option<f64>,
            /// The standard error of `pv_expenses`.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub pv_expenses_se: Option<f64>,
            /// The standard error of `pv_premiums`.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub pv_premiums_se: Option<f64>,
            /// The standard error of `gross_reserve`.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub gross_reserve_se: Option<f64>,
            /// The standard error of `reserve`.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub reserve_se: Option<f64>,
            /// The standard error of `equity_delta`.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub equity_delta_se: Option<f64>,
            /// The standard error of `interest_dollar_duration`.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub interest_dollar_duration_se: Option<f64>,
            /// The standard error of `interest_dollar_convexity`.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub interest_dollar_convexity_se: Option<f64>,
            /// The standard error of `interest_duration`.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub interest_duration_se: Option<f64>,
            /// The standard error of `interest_convexity`.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub interest_convexity_se: Option<f64>,
            /// The standard error of `proportional_dollar_duration`.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub proportional_dollar_duration_se: Option<f64>,
            /// The standard error of `parallel_dollar_duration`.
            #[serde(skip_serializing_if = "Option::is_none")]
            pub parallel_dollar_duration_se: Option<f64>,
            $($(#[$about])* #[serde(skip_serializing_if = "Option::is_none")] pub $figure: Option<f64>,)*
        }

        impl $name {
            pub fn new($($label: $type,)* count: f64, valued: &Valued) -> Self {
                let (values, funds) = (&valued.values(), valued.funds);
                let wanted = |amount: f64| valued.has_sensitivities.then_some(amount);
                let over_reserve = |amount: f64| wanted(amount / values.reserve()).filter(|_| has_reserve(values));
                let error = |figure: fn(&FundFigures) -> Estimate| funds.map(|funds| figure(funds).standard_error);
                let sensitivities = funds.map(Sensitivities::of);
                let error_of = |figure: fn(&Sensitivities) -> Estimate| wanted(figure(sensitivities.as_ref()?).standard_error);
                // The errors of an amount and of the reserve are taken to be independent.
                let error_over_reserve = |amount: f64, own: Option<f64>| {
                    let of_reserve = over_reserve(amount)? * error(|funds| funds.reserve_beyond_units)?;
                    Some(libm::hypot(own?, of_reserve) / values.reserve().abs())
                };
                let duration_se = error_of(|all| all.interest_dollar_duration);
                let convexity_se = error_of(|all| all.interest_dollar_convexity);
                Self {
                    $($label,)*
                    count,
                    pv_benefits: values.benefits,
                    pv_expenses: values.expenses,
                    pv_premiums: values.premiums,
                    pv_reinsurance: values.reinsurance,
                    gross_reserve: values.gross_reserve(),
                    reserve: values.reserve(),
                    interest_dollar_duration: wanted(values.interest_dollar_duration),
                    interest_dollar_convexity: wanted(values.interest_dollar_convexity),
                    interest_duration: over_reserve(values.interest_dollar_duration),
                    interest_convexity: over_reserve(values.interest_dollar_convexity),
                    proportional_dollar_duration: wanted(values.proportional_dollar_duration),
                    parallel_dollar_duration: wanted(values.parallel_dollar_duration),
                    account_value: funds.map(|funds| funds.account_value),
                    guarantee_cost: funds.map(|funds| funds.guarantee_cost.value),
                    pv_charges: funds.map(|funds| funds.charges.value),
                    equity_delta: sensitivities.as_ref().map(|all| wanted(all.equity_delta.value)),
                    guarantee_cost_se: error(|funds| funds.guarantee_cost),
                    pv_charges_se: error(|funds| funds.charges),
                    pv_benefits_se: error(|funds| funds.benefits_beyond_units),
                    pv_expenses_se: error(|funds| funds.expenses),
                    pv_premiums_se: error(|funds| funds.premiums),
                    gross_reserve_se: error(|funds| funds.reserve_beyond_units),
                    reserve_se: error(|funds| funds.reserve_beyond_units),
                    equity_delta_se: error_of(|all| all.equity_delta),
                    interest_dollar_duration_se: duration_se,
                    interest_dollar_convexity_se: convexity_se,
                    interest_duration_se: funds.and_then(|_| error_over_reserve(values.interest_dollar_duration, duration_se)),
                    interest_convexity_se: funds.and_then(|_| error_over_reserve(values.interest_dollar_convexity, convexity_se)),
                    proportional_dollar_duration_se: error_of(|all| all.proportional_dollar_duration),
                    parallel_dollar_duration_se: error_of(|all| all.parallel_dollar_duration),
                    $($figure: None,)*
                }
            }
        }
    };
}

/// Whether the reserve is more than the rounding of the sums that it is the difference of.
pub fn has_reserve(values: &Values<f64>) -> bool {
    values.reserve().abs() > 1e-9 * (values.benefits + values.expenses)
}

with_figures!(
    Summary {}
    /// The value of the holdings. It is left out without `assets`.
    optional assets_value
    /// The fall in the holdings' value for a unit rise in every continuous zero rate. It is left out without `assets`.
    optional assets_interest_dollar_duration
    /// The value of the holdings less the reserve. It is left out without `assets`.
    optional surplus
    /// The standard error of `surplus`.
    optional surplus_se
);

with_figures!(LineRow {
    /// The line of business.
    line: String,
});

with_figures!(PolicyRow {
    /// The policy's id.
    id: String,
    /// The policy's line of business.
    line: String,
    /// The policy's product.
    product: Product,
    /// The yearly premium of one policy, as stated or by the equivalence principle.
    premium: f64,
});

/// A year and a month have the same flows after their own labels.
macro_rules! with_flows {
    ($(#[$about:meta])* $name:ident { $($(#[$comment:meta])* $label:ident: $type:ty),* $(,)? }) => {
        $(#[$about])*
        #[derive(Clone, Debug, Serialize, ToSchema)]
        pub struct $name {
            $($(#[$comment])* pub $label: $type,)*
            /// Gross premiums, and the income among any flows from another model.
            pub premiums: f64,
            /// The benefits paid on death.
            pub death_benefits: f64,
            /// Annuity payments and maturities, and the outgo among any flows from another model.
            pub survival_benefits: f64,
            /// The values paid to those who lapse.
            pub surrenders: f64,
            /// Expenses, with commission and claim expenses.
            pub expenses: f64,
            /// What the reinsurer pays, less what it gets.
            pub reinsurance: f64,
            /// All outgo, less premiums and reinsurance.
            pub net: f64,
            /// Today's price of 1 due at this time.
            pub discount_factor: f64,
            /// The value at this time of the periods that start then or later, net of reinsurance.
            pub projected_reserve: f64,
        }

        impl $name {
            pub fn new($($label: $type,)* flows: &Flows, discount_factor: f64, projected_reserve: f64) -> Self {
                Self {
                    $($label,)*
                    premiums: flows.premiums,
                    death_benefits: flows.death_benefits,
                    survival_benefits: flows.survival_benefits,
                    surrenders: flows.surrenders,
                    expenses: flows.expenses,
                    reinsurance: flows.reinsurance,
                    net: flows.net(),
                    discount_factor,
                    projected_reserve,
                }
            }
        }
    };
}

with_flows!(
    /// The expected flows of the year that ends at a time, or those of the valuation date.
    CashFlowRow {
        /// The years from the valuation date.
        time: usize,
    }
);

with_flows!(
    /// The expected flows that fall due a whole number of months after the valuation date.
    MonthlyFlowRow {
        /// The months from the valuation date.
        month: usize,
        /// The number of policies expected to be in force in the month that starts then.
        in_force: f64,
    }
);

#[derive(Serialize, ToSchema)]
pub struct Tables {
    /// The values of each row of the portfolio. The table is left out where `policy_table` is `false`.
    #[schema(value_type = Option<Vec<PolicyRow>>)]
    pub policies: Option<PolicyTable>,
    /// The values of each line of business.
    pub lines: Vec<LineRow>,
    /// The expected flows of each year.
    pub cash_flows: Vec<CashFlowRow>,
    /// The expected flows of each month. The table is left out in yearly steps.
    pub monthly_flows: Option<Vec<MonthlyFlowRow>>,
    /// The value of each holding. The table is left out without `assets`.
    pub holdings: Option<Vec<HoldingRow>>,
}

pub const FIGURES: &[Figure] = &[
    Figure::new("count", "Policies", Unit::Count),
    Figure::new("premium", "Yearly premium", Unit::Money),
    Figure::new("pv_benefits", "Value of benefits", Unit::Money),
    Figure::new("pv_expenses", "Value of expenses", Unit::Money),
    Figure::new("pv_premiums", "Value of premiums", Unit::Money),
    Figure::new("pv_reinsurance", "Value of reinsurance", Unit::Money),
    Figure::new("gross_reserve", "Reserve before reinsurance", Unit::Money),
    Figure::new("reserve", "Best-estimate reserve", Unit::Money),
    Figure::new(
        "interest_dollar_duration",
        "Interest dollar duration",
        Unit::Money,
    ),
    Figure::new(
        "interest_dollar_convexity",
        "Interest dollar convexity",
        Unit::Money,
    ),
    Figure::new("interest_duration", "Interest duration", Unit::Years),
    Figure::new("interest_convexity", "Interest convexity", Unit::Number),
    Figure::new(
        "proportional_dollar_duration",
        "Proportional mortality duration",
        Unit::Money,
    ),
    Figure::new(
        "parallel_dollar_duration",
        "Parallel mortality duration",
        Unit::Money,
    ),
    Figure::new("account_value", "Value of units", Unit::Money),
    Figure::new("guarantee_cost", "Cost of guarantees", Unit::Money),
    Figure::new("pv_charges", "Value of charges", Unit::Money),
    Figure::new("equity_delta", "Equity delta for a 1% rise", Unit::Money),
    Figure::new("assets_value", "Value of assets", Unit::Money),
    Figure::new(
        "assets_interest_dollar_duration",
        "Interest dollar duration of assets",
        Unit::Money,
    ),
    Figure::new("surplus", "Surplus", Unit::Money),
    Figure::new("market_value", "Market value", Unit::Money),
    Figure::new("spread", "Spread", Unit::Percent),
    Figure::new("time", "Year", Unit::Plain),
    Figure::new("premiums", "Premiums", Unit::Money),
    Figure::new("death_benefits", "Death benefits", Unit::Money),
    Figure::new("survival_benefits", "Survival benefits", Unit::Money),
    Figure::new("surrenders", "Surrenders", Unit::Money),
    Figure::new("expenses", "Expenses", Unit::Money),
    Figure::new("reinsurance", "Reinsurance", Unit::Money),
    Figure::new("month", "Month", Unit::Plain),
    Figure::new("in_force", "Policies in force", Unit::Count),
    Figure::new("net", "Net outgo", Unit::Money),
    Figure::new("discount_factor", "Discount factor", Unit::Number),
    Figure::new("projected_reserve", "Projected reserve", Unit::Money),
];
