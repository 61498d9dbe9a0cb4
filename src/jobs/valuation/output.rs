//! The result's figures and tables.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::policy_table::PolicyTable;
use crate::dataset::Product;
use crate::jobs::frame::{Figure, Unit};
use crate::policy::Values;

/// The summary, a line and a policy have the same figures after their own labels.
macro_rules! with_figures {
    ($name:ident { $($(#[$comment:meta])* $label:ident: $type:ty),* $(,)? }) => {
        #[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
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
            /// The best estimate: benefits and expenses, less premiums.
            pub reserve: f64,
            /// The fall in reserve for a unit rise in every continuous zero rate.
            pub interest_dollar_duration: f64,
            /// The reserve's second derivative in that rise.
            pub interest_dollar_convexity: f64,
            /// The dollar duration over the reserve, in years. Null where the reserve is 0.
            pub interest_duration: Option<f64>,
            /// The dollar convexity over the reserve. Null where the reserve is 0.
            pub interest_convexity: Option<f64>,
            /// The fall in reserve for a unit rise in `alpha`, where each hazard is multiplied by `1 + alpha`.
            pub proportional_dollar_duration: f64,
            /// The fall in reserve for a unit rise in `beta`, which is added to each hazard.
            pub parallel_dollar_duration: f64,
        }

        impl $name {
            pub fn new($($label: $type,)* count: f64, values: &Values<f64>) -> Self {
                let over_reserve = |amount: f64| has_reserve(values).then(|| amount / values.reserve());
                Self {
                    $($label,)*
                    count,
                    pv_benefits: values.benefits,
                    pv_expenses: values.expenses,
                    pv_premiums: values.premiums,
                    reserve: values.reserve(),
                    interest_dollar_duration: values.interest_dollar_duration,
                    interest_dollar_convexity: values.interest_dollar_convexity,
                    interest_duration: over_reserve(values.interest_dollar_duration),
                    interest_convexity: over_reserve(values.interest_dollar_convexity),
                    proportional_dollar_duration: values.proportional_dollar_duration,
                    parallel_dollar_duration: values.parallel_dollar_duration,
                }
            }
        }
    };
}

/// Whether the reserve is more than the rounding of the sums that it is the difference of.
pub fn has_reserve(values: &Values<f64>) -> bool {
    values.reserve().abs() > 1e-9 * (values.benefits + values.expenses)
}

with_figures!(Summary {});

with_figures!(LineRow { line: String });

with_figures!(PolicyRow {
    id: String,
    line: String,
    product: Product,
    /// Yearly, for one policy: as stated, or by the equivalence principle.
    premium: f64,
});

/// The expected flows of one anniversary.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CashFlowRow {
    /// Years from the valuation date.
    pub time: usize,
    pub premiums: f64,
    pub death_benefits: f64,
    /// Annuity payments and maturities.
    pub survival_benefits: f64,
    pub surrenders: f64,
    /// Commission and claim expenses included.
    pub expenses: f64,
    /// All outgo less premiums.
    pub net: f64,
    pub discount_factor: f64,
    /// The value at this time of the policy years that start then or later.
    pub projected_reserve: f64,
}

#[derive(Serialize, ToSchema)]
pub struct Tables {
    /// Left out where `policy_table` is `false`.
    #[schema(value_type = Option<Vec<PolicyRow>>)]
    pub policies: Option<PolicyTable>,
    pub lines: Vec<LineRow>,
    pub cash_flows: Vec<CashFlowRow>,
}

pub const FIGURES: &[Figure] = &[
    Figure::new("count", "Policies", Unit::Count),
    Figure::new("premium", "Yearly premium", Unit::Money),
    Figure::new("pv_benefits", "Value of benefits", Unit::Money),
    Figure::new("pv_expenses", "Value of expenses", Unit::Money),
    Figure::new("pv_premiums", "Value of premiums", Unit::Money),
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
    Figure::new("time", "Year", Unit::Plain),
    Figure::new("premiums", "Premiums", Unit::Money),
    Figure::new("death_benefits", "Death benefits", Unit::Money),
    Figure::new("survival_benefits", "Survival benefits", Unit::Money),
    Figure::new("surrenders", "Surrenders", Unit::Money),
    Figure::new("expenses", "Expenses", Unit::Money),
    Figure::new("net", "Net outgo", Unit::Money),
    Figure::new("discount_factor", "Discount factor", Unit::Number),
    Figure::new("projected_reserve", "Projected reserve", Unit::Money),
];
