//! A yield curve as a pricer takes it.

use serde::{Deserialize, Serialize};

use super::{Compounding, ExtrapolatedPrices, SmithWilsonPrices, ZeroCurve};
use crate::diagnostics::{Checked, Faults};
use crate::market::{Cir, ResolvedHullWhite, Vasicek};

/// Gives the same bits on every CPU, so any step of a job may read it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum ResolvedCurve {
    Zero(ZeroCurve),
    Vasicek(Vasicek),
    Cir(Cir),
    SmithWilson(SmithWilsonPrices),
    Extrapolated(ExtrapolatedPrices),
    HullWhite(Box<ResolvedHullWhite>),
}

impl ResolvedCurve {
    /// One annual effective rate.
    pub fn flat(rate: f64) -> Self {
        Self::Zero(ZeroCurve {
            tenors: vec![1.0],
            rates: vec![rate],
            compounding: Compounding::Annual,
        })
    }

    pub fn hull_white(&self) -> Option<&ResolvedHullWhite> {
        match self {
            Self::HullWhite(model) => Some(model),
            _ => None,
        }
    }

    /// The curve that gives today's prices, without any Hull-White factors on top of it.
    pub fn prices(&self) -> &Self {
        self.hull_white().map_or(self, |model| model.curve.prices())
    }

    /// Today's price of 1 due in `years`. It is NaN where a Smith-Wilson price is negative, and can overflow, so the
    /// years in use should pass through [`Self::discount_factors`] once.
    pub fn discount_factor(&self, years: f64) -> f64 {
        libm::exp(self.log_price(years))
    }

    /// Refuses a price that is not a positive number. The fault is the curve's as a whole.
    pub fn checked_discount_factor(&self, years: f64) -> Checked<f64> {
        let price = self.discount_factor(years);
        if price > 0.0 && price.is_finite() {
            return Ok(price);
        }
        let size = if price > 0.0 {
            "too large to hold"
        } else {
            "0 or less"
        };
        let advice = match self.prices() {
            Self::SmithWilson(_) => {
                "raise alpha, or end the tenors where forward rates are nearer the ultimate rate"
            }
            _ => "check its rates and volatility",
        };
        Err(Faults::new(format!(
            "the curve's bond price at year {years} is {size}: {advice}"
        )))
    }

    /// The checked prices at years 0 to `last_year`, both included.
    pub fn discount_factors(&self, last_year: usize) -> Checked<Vec<f64>> {
        (0..=last_year)
            .map(|year| self.checked_discount_factor(year as f64))
            .collect()
    }

    /// The continuously compounded zero rate of a tenor above 0.
    pub fn continuous_rate(&self, years: f64) -> f64 {
        -self.log_price(years) / years
    }

    /// The annually compounded zero rate of a tenor above 0.
    pub fn annual_rate(&self, years: f64) -> f64 {
        libm::expm1(self.continuous_rate(years))
    }

    /// The logarithm of [`Self::discount_factor`].
    pub fn log_price(&self, years: f64) -> f64 {
        match self {
            Self::Zero(zero) => -years * zero.continuous_rate(years),
            Self::Vasicek(model) => model.bond(years).log_price(model.r0),
            Self::Cir(model) => model.bond(years).log_price(model.r0),
            Self::SmithWilson(prices) => prices.log_price(years),
            Self::Extrapolated(prices) => prices.log_price(years),
            Self::HullWhite(model) => model.curve.log_price(years),
        }
    }
}
