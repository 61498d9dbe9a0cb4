//! The result.

use serde::Serialize;
use utoipa::ToSchema;

use crate::frame::{Figure, Unit};

/// These ignore later offers.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct Summary {
    /// The yearly premium, as stated or as set at issue.
    pub premium: f64,
    /// The owner's life expectancy on the basis, in years.
    pub life_expectancy: f64,
    /// The least that an owner of average health would sell for.
    pub reservation_price: f64,
    /// The hurdle rate at which the symmetric price falls to that.
    pub highest_symmetric_rate: Option<f64>,
    /// The hurdle rate above which there is no market.
    pub breakdown_rate: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Tables {
    /// These are the prices, one row for each hurdle rate.
    pub prices: Vec<PriceRow>,
    /// These are twenty-one health types at each hurdle rate.
    pub types: Vec<TypeRow>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct PriceRow {
    /// The buyer's required yearly return.
    pub hurdle_rate: f64,
    /// The policy's value if the owner knew no more than the buyer.
    pub symmetric_price: f64,
    /// The highest offer that breaks even on those who accept it.
    pub equilibrium_price: Option<f64>,
    /// The share of owners who accept that offer.
    pub acceptance: f64,
    /// Whether no offer breaks even.
    pub breakdown: bool,
    /// The share of owners who accept the symmetric price.
    pub naive_acceptance: f64,
    /// The mean value of their policies, less that price.
    pub naive_profit: Option<f64>,
    /// The yearly return that their policies earn at that price.
    pub naive_return: Option<f64>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct TypeRow {
    /// The buyer's required yearly return.
    pub hurdle_rate: f64,
    /// The health type, from -1, the sickest, to 1, the healthiest.
    pub frailty: f64,
    /// The life expectancy of this health type, in years.
    pub life_expectancy: f64,
    /// The value to a buyer of a policy on this health type.
    pub value: f64,
    /// The least that she would sell for.
    pub reservation_price: f64,
}

pub const FIGURES: &[Figure] = &[
    Figure::new("premium", "Yearly premium", Unit::Money),
    Figure::new("life_expectancy", "Life expectancy", Unit::Years),
    Figure::new("reservation_price", "Owner's lowest price", Unit::Money),
    Figure::new(
        "highest_symmetric_rate",
        "Highest return if health is known",
        Unit::Percent,
    ),
    Figure::new(
        "breakdown_rate",
        "Highest return with a market",
        Unit::Percent,
    ),
    Figure::new("hurdle_rate", "Hurdle rate", Unit::Percent),
    Figure::new("symmetric_price", "Symmetric price", Unit::Money),
    Figure::new("equilibrium_price", "Equilibrium price", Unit::Money),
    Figure::new("acceptance", "Owners who accept", Unit::Percent),
    Figure::new(
        "naive_acceptance",
        "Owners who accept the symmetric price",
        Unit::Percent,
    ),
    Figure::new("naive_profit", "Profit at the symmetric price", Unit::Money),
    Figure::new(
        "naive_return",
        "Return at the symmetric price",
        Unit::Percent,
    ),
    Figure::new("frailty", "Health type", Unit::Plain),
    Figure::new("value", "Value to the buyer", Unit::Money),
];
