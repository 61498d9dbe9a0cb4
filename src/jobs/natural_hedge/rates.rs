//! Discount factors, and how a shock to the short rate moves them.

use crate::diagnostics::Checked;
use crate::market::ResolvedCurve;

#[derive(Clone, Debug)]
pub struct Rates {
    curve: ResolvedCurve,
    /// The discount factors `v(t)`, by year from 0.
    pub discount: Vec<f64>,
    /// The bonds' durations `B(t)`, by year from 0.
    pub durations: Vec<f64>,
    /// The standard deviation of the short rate over one year.
    pub deviation: f64,
}

impl Rates {
    pub fn new(curve: ResolvedCurve, last_year: usize, has_risk: bool) -> Checked<Self> {
        let deviation = match &curve {
            ResolvedCurve::Vasicek(model) if has_risk => model.volatility,
            ResolvedCurve::Cir(model) if has_risk => model.volatility * model.r0.sqrt(),
            _ => 0.0,
        };
        Ok(Self {
            discount: curve.discount_factors(last_year)?,
            durations: (0..=last_year)
                .map(|year| duration(&curve, year as f64))
                .collect(),
            deviation,
            curve,
        })
    }

    /// The price and `B` of a zero-coupon bond.
    pub fn bond(&self, term: f64) -> Checked<(f64, f64)> {
        Ok((
            self.curve.checked_discount_factor(term)?,
            duration(&self.curve, term),
        ))
    }
}

fn duration(curve: &ResolvedCurve, years: f64) -> f64 {
    match curve {
        ResolvedCurve::Vasicek(model) => model.duration(years),
        ResolvedCurve::Cir(model) => model.bond(years).b,
        _ => 0.0,
    }
}
