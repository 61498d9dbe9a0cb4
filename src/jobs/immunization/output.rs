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
    /// Left with the weights: to first order, the reserve's standard deviation under independent `shock_sizes`.
    pub exposure: f64,
    /// Left with the weights.
    pub proportional_dollar_duration: f64,
    /// Left with the weights.
    pub parallel_dollar_duration: f64,
    /// With a book: its best estimate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_reserve: Option<f64>,
    /// With a book: its exposure unhedged.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_exposure: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_proportional_dollar_duration: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub book_parallel_dollar_duration: Option<f64>,
    /// With a test: its number of scenarios.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulations: Option<usize>,
    /// With a test and a book: the share of the loss's standard deviation that the hedge removes. Null if there is none.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub sd_reduction: Option<Option<f64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub sd_reduction_se: Option<Option<f64>>,
}

#[derive(Serialize, ToSchema)]
pub struct Tables {
    pub weights: Vec<WeightRow>,
    pub bonds: Vec<BondRow>,
    /// Only with a test.
    pub risk: Option<Vec<PositionRisk>>,
}

/// An instrument. All figures but the weight are for one unit: a row of `products` with its `count`, or one bond.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct WeightRow {
    pub id: String,
    /// The number of units.
    pub weight: f64,
    /// Yearly; 0 for a bond.
    pub premium: f64,
    /// For a bond, minus its price.
    pub pv_benefits: f64,
    pub proportional_dollar_duration: f64,
    pub parallel_dollar_duration: f64,
    pub exposure: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct BondRow {
    pub id: String,
    pub price: f64,
    /// The index's hazard is about `1 + alpha` times the own basis's, plus `beta`.
    pub alpha: f64,
    pub beta: f64,
    /// The root mean square error of the linked yearly death probabilities against the index's.
    pub rmse: f64,
    /// Their mean absolute error.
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
