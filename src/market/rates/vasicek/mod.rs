//! Vasicek's short rate: `dr = speed (mean - r) dt + volatility dW`.
//!
//! No formula here divides by the speed, so all stay accurate as it goes to 0.

mod fit;
mod step;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::fit::{FittedVasicek, VasicekFit, YieldErrors};
pub use self::step::VasicekStep;
use super::{AffineBond, check_speed, faded_years};
use crate::diagnostics::{Check, Checked};

/// A normal short rate, which may turn negative.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Vasicek {
    /// Today's short rate, continuously compounded.
    pub r0: f64,
    /// The speed of mean reversion, per year. It must be above 0.
    pub speed: f64,
    /// The real-world long-run rate.
    pub mean: f64,
    /// The yearly volatility of the rate itself. It may be 0.
    pub volatility: f64,
    /// The market price of risk. The risk-neutral mean is `mean - risk_price * volatility / speed`. Default 0.
    #[serde(default)]
    pub risk_price: f64,
}

impl Vasicek {
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.rate("r0", self.r0);
        check_speed(&mut check, self.speed);
        check.rate("mean", self.mean);
        check.volatility("volatility", self.volatility);
        check.between("risk_price", self.risk_price, -1e6, 1e6);
        check.finish()
    }

    pub fn risk_neutral_mean(&self) -> f64 {
        self.mean - self.risk_price * self.volatility / self.speed
    }

    /// The speed times the risk-neutral mean.
    pub fn risk_neutral_pull(&self) -> f64 {
        self.speed * self.mean - self.risk_price * self.volatility
    }

    /// `B(years) = (1 - exp(-speed years)) / speed`: the fall in a bond's log price for a unit rise in the rate.
    pub fn duration(&self, years: f64) -> f64 {
        faded_years(self.speed, years)
    }

    /// The integrals of `B` and of its square, from 0 to `years`.
    pub fn duration_integrals(&self, years: f64) -> (f64, f64) {
        let x = self.speed * years;
        if x > 1.0 {
            let duration = self.duration(years);
            let first = (years - duration) / self.speed;
            return (first, (first - duration * duration / 2.0) / self.speed);
        }
        // Taylor series, with term = (-x)^k / (k + 2)!; the closed forms cancel here.
        let (mut first, mut second, mut term, mut power) = (0.0, 0.0, 0.5, 4.0);
        for k in 0..24 {
            let next = term / f64::from(k + 3);
            first += term;
            second += next * (power - 2.0);
            term = -x * next;
            power *= 2.0;
        }
        (first * years * years, second * years * years * years)
    }

    pub fn bond(&self, years: f64) -> AffineBond {
        let (first, second) = self.duration_integrals(years);
        AffineBond {
            a: self.volatility * self.volatility * second / 2.0 - self.risk_neutral_pull() * first,
            b: self.duration(years),
        }
    }

    /// Today's price of 1 due in `years`.
    pub fn discount_factor(&self, years: f64) -> f64 {
        self.bond(years).price(self.r0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MODEL: Vasicek = Vasicek {
        r0: 0.0473,
        speed: 0.0998,
        mean: 0.0509,
        volatility: 0.009,
        risk_price: -0.1441,
    };

    #[test]
    fn bonds_follow_the_textbook_formula_on_both_sides_of_the_series() {
        let (a, b, v) = (MODEL.speed, MODEL.risk_neutral_mean(), MODEL.volatility);
        for u in [0.25, 1.0, 10.0, 10.1, 80.0] {
            let duration = (1.0 - libm::exp(-a * u)) / a;
            let expected = (b - v * v / (2.0 * a * a)) * (duration - u)
                - v * v * duration * duration / (4.0 * a);
            assert!((MODEL.bond(u).a - expected).abs() < 1e-14, "{u}");
        }
    }

    #[test]
    fn without_reversion_the_rate_is_a_brownian_motion() {
        for speed in [1e-13, 1e-300] {
            let model = Vasicek { speed, ..MODEL };
            let log_price = -0.0473 * 30.0 - 0.1441 * 0.009 * 450.0 + 0.009 * 0.009 * 4500.0;
            assert!((libm::log(model.discount_factor(30.0)) - log_price).abs() < 1e-10);
        }
    }

    #[test]
    fn the_pricing_step_reprices_a_longer_bond() {
        let (step, later) = (MODEL.pricing_step(0.5), MODEL.bond(9.5));
        let spread = later.b * step.deviation;
        let expected = later.price(step.next(MODEL.r0, 0.0)) * libm::exp(spread * spread / 2.0);
        assert!(
            (MODEL.discount_factor(0.5) * expected - MODEL.discount_factor(10.0)).abs() < 1e-14
        );
    }
}
