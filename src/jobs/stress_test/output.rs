//! The result's figures and tables.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::standard_formula::Charge;
use crate::frame::{Figure, Unit};

/// The row that follows the lines.
pub const TOTAL: &str = "total";

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Summary {
    /// The best-estimate reserve, before any stress.
    pub reserve: f64,
    /// The capital requirement of the life underwriting module.
    pub life_scr: f64,
    /// The benefit of diversification, which is `life_scr` less the sum of the mortality, longevity, lapse, expense and
    /// catastrophe charges.
    pub diversification: f64,
    /// The cost of holding `life_scr` while the book runs off.
    pub risk_margin: f64,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Tables {
    /// The standard formula's charges, for each line and for the total.
    pub charges: Vec<ChargeRow>,
    /// The effect of the user's own stresses, on each line and on the total.
    pub stresses: Vec<StressRow>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct ChargeRow {
    /// The standard formula's charge that the row gives.
    pub charge: Charge,
    /// The line of business, or `total` for the whole book.
    pub line: String,
    /// The rise in reserve, added over the policies whose reserve rises. For `expense` it is added over all policies.
    pub amount: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct StressRow {
    /// The name of the stress.
    pub name: String,
    /// The line of business, or `total` for the whole book.
    pub line: String,
    /// The reserve under the stress.
    pub reserve: f64,
    /// The stressed reserve less the best estimate.
    pub change: f64,
}

pub const FIGURES: &[Figure] = &[
    Figure::new("reserve", "Best-estimate reserve", Unit::Money),
    Figure::new("life_scr", "Life underwriting capital", Unit::Money),
    Figure::new("diversification", "Diversification", Unit::Money),
    Figure::new("risk_margin", "Risk margin", Unit::Money),
    Figure::new("amount", "Amount", Unit::Money),
    Figure::new("stresses.reserve", "Stressed reserve", Unit::Money),
    Figure::new("change", "Rise in reserve", Unit::Money),
];
