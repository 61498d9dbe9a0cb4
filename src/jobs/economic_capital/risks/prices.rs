//! Equity, property and currency: three lognormal prices.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Factors;
use crate::diagnostics::{Check, Checked};
use crate::jobs::economic_capital::output::{Driver, Quantity};
use crate::market::Equity;
use crate::risk::factors::{Exponential, Shape};

/// The price of property, with its rents reinvested.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = CapitalProperty)]
pub struct Property {
    /// The real-world growth of property, continuously compounded.
    pub drift: f64,
    /// The yearly volatility of property, as a decimal.
    pub volatility: f64,
}

/// The price of all foreign currencies together. It has no drift.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = CapitalCurrency)]
pub struct Currency {
    /// The yearly volatility of the exchange rate, as a decimal.
    pub volatility: f64,
}

/// Each is the feature that gives the rise of a value of 1, in today's money.
pub struct Prices {
    pub equity: Option<usize>,
    pub property: Option<usize>,
    pub currency: Option<usize>,
}

impl Property {
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.rate("drift", self.drift);
        check.volatility("volatility", self.volatility);
        check.finish()
    }
}

impl Currency {
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.volatility("volatility", self.volatility);
        check.finish()
    }
}

impl Prices {
    /// `log_discount` is the logarithm of today's price of 1 due at the year end.
    pub fn add(
        equity: Option<Equity>,
        property: Option<Property>,
        currency: Option<Currency>,
        log_discount: f64,
        factors: &mut Factors,
    ) -> Self {
        let mut add = |name, (quantity, driver), drift: f64, volatility, log_discount: f64| {
            let normal = factors.normal(name);
            let growth = |drift| Shape::Exponential(Exponential::growth(normal, drift, volatility));
            factors.show(quantity, driver, growth(drift));
            factors.add(driver, growth(drift + log_discount)).start
        };
        Self {
            equity: equity.map(
                |Equity {
                     drift, volatility, ..
                 }| {
                    add(
                        "equity",
                        (Quantity::Equity, Driver::Equity),
                        drift.unwrap_or(0.0),
                        volatility,
                        log_discount,
                    )
                },
            ),
            property: property.map(|Property { drift, volatility }| {
                add(
                    "property",
                    (Quantity::Property, Driver::Property),
                    drift,
                    volatility,
                    log_discount,
                )
            }),
            currency: currency.map(|Currency { volatility }| {
                add(
                    "currency",
                    (Quantity::Currency, Driver::Currency),
                    0.0,
                    volatility,
                    0.0,
                )
            }),
        }
    }
}
