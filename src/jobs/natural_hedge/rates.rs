//! Discount factors, and how a shock to the short rate moves them.

use crate::diagnostics::Checked;
use crate::market::{RateModel, ResolvedCurve};

#[derive(Clone, Debug)]
pub struct Rates {
    curve: ResolvedCurve,
    model: RateModel,
    /// The discount factors `v(t)`, by year from 0.
    pub discount: Vec<f64>,
    /// The bonds' durations `B(t)`, by year from 0.
    pub durations: Vec<f64>,
    /// The standard deviation of the short rate over one year.
    pub deviation: f64,
}

impl Rates {
    pub fn new(curve: ResolvedCurve, last_year: usize, has_risk: bool) -> Checked<Self> {
        let model = RateModel::of(&curve);
        let deviation = if has_risk {
            model.short_rate_volatility()
        } else {
            0.0
        };
        Ok(Self {
            discount: curve.discount_factors(last_year)?,
            durations: (0..=last_year)
                .map(|year| duration(&model, year as f64))
                .collect(),
            deviation,
            curve,
            model,
        })
    }

    /// The price and `B` of a zero-coupon bond.
    pub fn bond(&self, term: f64) -> Checked<(f64, f64)> {
        Ok((
            self.curve.checked_discount_factor(term)?,
            duration(&self.model, term),
        ))
    }
}

/// A checked curve has one factor at most.
fn duration(model: &RateModel, years: f64) -> f64 {
    model.bond(0.0, years).b[0]
}
