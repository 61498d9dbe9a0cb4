//! Vasicek's short rate: `dr = speed (mean - r) dt + volatility dW`.
//!
//! No formula here divides by the speed, so all stay accurate as it goes to 0.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::AffineBond;
use crate::diagnostics::{Check, Checked};

/// A shock then fades within days.
pub(super) const FASTEST_SPEED: f64 = 100.0;

/// A normal short rate, which may turn negative.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Vasicek {
    /// Today's short rate, continuously compounded.
    pub r0: f64,
    /// Of mean reversion, a year; above 0.
    pub speed: f64,
    /// The real-world long-run rate.
    pub mean: f64,
    /// Of the rate itself, a year; may be 0.
    pub volatility: f64,
    /// The risk-neutral mean is `mean - risk_price * volatility / speed`. Default 0.
    #[serde(default)]
    pub risk_price: f64,
}

/// One exact step: the next rate is `level + decay * rate + deviation * normal`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct VasicekStep {
    pub level: f64,
    pub decay: f64,
    pub deviation: f64,
    /// The correlation of the step's normal with the increment of `W`. Times an equity's `correlation`, it is the
    /// correlation with that equity's normal.
    pub brownian_correlation: f64,
}

impl VasicekStep {
    #[inline(always)]
    pub fn next(&self, rate: f64, normal: f64) -> f64 {
        self.level + self.decay * rate + self.deviation * normal
    }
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

    /// The real-world law of the rate `years` on.
    pub fn real_step(&self, years: f64) -> VasicekStep {
        let (duration, unit_variance) =
            (self.duration(years), faded_years(2.0 * self.speed, years));
        VasicekStep {
            level: self.speed * self.mean * duration,
            decay: libm::exp(-self.speed * years),
            deviation: self.volatility * unit_variance.sqrt(),
            brownian_correlation: (duration / (unit_variance * years).sqrt()).min(1.0),
        }
    }

    /// The law under which discounting by the step's opening bond reprices every bond.
    pub fn pricing_step(&self, years: f64) -> VasicekStep {
        let duration = self.duration(years);
        let bond_volatility = self.volatility * duration;
        VasicekStep {
            level: self.risk_neutral_pull() * duration - bond_volatility * bond_volatility / 2.0,
            ..self.real_step(years)
        }
    }
}

/// `(1 - exp(-speed years)) / speed`.
pub(super) fn faded_years(speed: f64, years: f64) -> f64 {
    let x = speed * years;
    if x < 1e-17 {
        years
    } else {
        -libm::expm1(-x) / speed
    }
}

pub(super) fn check_speed(check: &mut Check, speed: f64) {
    check.positive("speed", speed);
    if speed > 0.0 {
        check.between("speed", speed, 0.0, FASTEST_SPEED);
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
