//! The result's figures and tables.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::params::ShockSizes;
use crate::frame::{Figure, Unit};
use crate::risk::PositionRisk;

/// The positions of the table `risk` that are not instruments.
pub const HEDGED: &str = "hedged";
pub const BOOK: &str = "book";

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Summary {
    /// Whether the weights remove both durations.
    pub feasible: bool,
    /// The exposure that remains once the weights are applied: to first order, the reserve's standard deviation under
    /// independent `shock_sizes`.
    pub exposure: f64,
    /// The dollar duration to a proportional shift of the hazards that remains once the weights are applied.
    pub proportional_dollar_duration: f64,
    /// The dollar duration to a parallel shift of the hazards that remains once the weights are applied.
    pub parallel_dollar_duration: f64,
    /// The book's best estimate, if there is a book.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_reserve: Option<f64>,
    /// The book's exposure with no hedge, if there is a book.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_exposure: Option<f64>,
    /// The unhedged book's dollar duration to a proportional shift of the hazards.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_proportional_dollar_duration: Option<f64>,
    /// The unhedged book's dollar duration to a parallel shift of the hazards.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_parallel_dollar_duration: Option<f64>,
    /// The number of scenarios in the test, if there is one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulations: Option<usize>,
    /// The share of the loss's standard deviation that the hedge removes, given a test and a book. It is null if the
    /// book does not move.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub sd_reduction: Option<Option<f64>>,
    /// The standard error of `sd_reduction`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub sd_reduction_se: Option<Option<f64>>,
}

#[derive(Serialize, ToSchema)]
pub struct Tables {
    /// These are the instruments, each with its weight.
    pub weights: Vec<WeightRow>,
    /// These are the longevity bonds' prices, and their links to the insurer's own basis.
    pub bonds: Vec<BondRow>,
    /// These are each position's losses in the test, if there is one.
    pub risk: Option<Vec<PositionRisk>>,
}

/// An instrument. All figures but the weight are for one unit: a row of `products` with its `count`, or one bond.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct WeightRow {
    /// The id of the product or bond.
    pub id: String,
    /// The number of units.
    pub weight: f64,
    /// The yearly premium, which is 0 for a bond.
    pub premium: f64,
    /// The present value of the benefits; for a bond, minus its price.
    pub pv_benefits: f64,
    /// The dollar duration of one unit to a proportional shift of the hazards.
    pub proportional_dollar_duration: f64,
    /// The dollar duration of one unit to a parallel shift of the hazards.
    pub parallel_dollar_duration: f64,
    /// The standard deviation of one unit's reserve under independent `shock_sizes`, to first order.
    pub exposure: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct BondRow {
    /// The bond's id.
    pub id: String,
    /// The price of one bond.
    pub price: f64,
    /// The index's hazard is about `1 + alpha` times the own basis's, plus `beta`.
    pub alpha: f64,
    /// The yearly hazard that the link adds to `1 + alpha` times the own basis's.
    pub beta: f64,
    /// The root mean square error of the linked yearly death probabilities against the index's.
    pub rmse: f64,
    /// The mean absolute error of the linked yearly death probabilities against the index's.
    pub mae: f64,
}

impl WeightRow {
    /// With no weight yet.
    pub fn new(
        id: &str,
        premium: f64,
        pv_benefits: f64,
        durations: [f64; 2],
        sizes: ShockSizes,
    ) -> Self {
        Self {
            id: id.to_owned(),
            weight: 0.0,
            premium,
            pv_benefits,
            proportional_dollar_duration: durations[0],
            parallel_dollar_duration: durations[1],
            exposure: sizes.exposure(durations),
        }
    }

    /// Proportional and parallel.
    pub fn durations(&self) -> [f64; 2] {
        [
            self.proportional_dollar_duration,
            self.parallel_dollar_duration,
        ]
    }
}

pub const FIGURES: &[Figure] = &[
    Figure::new("feasible", "Immunized", Unit::Plain),
    Figure::new("exposure", "Exposure left", Unit::Money),
    Figure::new(
        "proportional_dollar_duration",
        "Proportional duration left",
        Unit::Money,
    ),
    Figure::new(
        "parallel_dollar_duration",
        "Parallel duration left",
        Unit::Money,
    ),
    Figure::new("book_reserve", "Book's reserve", Unit::Money),
    Figure::new("book_exposure", "Book's exposure", Unit::Money),
    Figure::new(
        "book_proportional_dollar_duration",
        "Book's proportional duration",
        Unit::Money,
    ),
    Figure::new(
        "book_parallel_dollar_duration",
        "Book's parallel duration",
        Unit::Money,
    ),
    Figure::new("simulations", "Scenarios", Unit::Count),
    Figure::new("sd_reduction", "Standard deviation removed", Unit::Percent),
    Figure::new("weight", "Units", Unit::Number),
    Figure::new("premium", "Yearly premium", Unit::Money),
    Figure::new("pv_benefits", "Value of benefits", Unit::Money),
    Figure::new(
        "weights.proportional_dollar_duration",
        "Proportional duration",
        Unit::Money,
    ),
    Figure::new(
        "weights.parallel_dollar_duration",
        "Parallel duration",
        Unit::Money,
    ),
    Figure::new("weights.exposure", "Exposure", Unit::Money),
    Figure::new("price", "Price", Unit::Money),
    Figure::new("alpha", "Proportional link", Unit::Number),
    Figure::new("beta", "Parallel link", Unit::Number),
    Figure::new("rmse", "Root mean square error", Unit::Number),
    Figure::new("mae", "Mean absolute error", Unit::Number),
    Figure::new("mean", "Mean loss", Unit::Money),
    Figure::new("sd", "Standard deviation", Unit::Money),
    Figure::new("var", "VaR", Unit::Money),
    Figure::new("cte", "CTE", Unit::Money),
];
