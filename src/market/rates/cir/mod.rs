//! The short rate of Cox, Ingersoll and Ross: `dr = speed (mean - r) dt + volatility sqrt(r) dW`.
//!
//! No price here divides by the speed or the volatility, so all stay accurate as either goes to 0.

mod fit;
mod search;
mod step;

use std::f64::consts::SQRT_2;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::fit::{CirCalibration, CirFit, CirFixed, FittedCir};
pub use self::search::CirSearch;
pub use self::step::{CirNoise, CirStep};
use super::{AffineBond, check_speed, faded_years};
use crate::diagnostics::{Check, Checked};

/// A short rate that is never negative. As a curve, its parameters are risk-neutral.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Cir {
    /// Today's short rate, continuously compounded. It cannot be negative.
    pub r0: f64,
    /// The speed of mean reversion, per year. It must be above 0.
    pub speed: f64,
    /// The long-run rate. It cannot be negative.
    pub mean: f64,
    /// The volatility, which times the root of the rate is the rate's yearly volatility. It may be 0.
    pub volatility: f64,
}

/// How a CIR rate really moves. A missing parameter is the pricing model's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RealWorldCir {
    /// The real-world speed of mean reversion, per year.
    pub speed: Option<f64>,
    /// The real-world long-run rate.
    pub mean: Option<f64>,
    /// The real-world volatility, which times the root of the rate is the rate's yearly volatility.
    pub volatility: Option<f64>,
}

impl RealWorldCir {
    pub fn check(&self) -> Checked<()> {
        check_parameters(None, self.speed, self.mean, self.volatility)
    }

    /// The real-world model, which starts at the pricing model's rate.
    pub fn over(&self, pricing: &Cir) -> Cir {
        Cir {
            r0: pricing.r0,
            speed: self.speed.unwrap_or(pricing.speed),
            mean: self.mean.unwrap_or(pricing.mean),
            volatility: self.volatility.unwrap_or(pricing.volatility),
        }
    }
}

impl Cir {
    pub fn check(&self) -> Checked<()> {
        check_parameters(
            Some(self.r0),
            Some(self.speed),
            Some(self.mean),
            Some(self.volatility),
        )
    }

    /// Feller's condition: whether the rate stays clear of 0.
    pub fn feller(&self) -> bool {
        2.0 * self.speed * self.mean >= self.volatility * self.volatility
    }

    /// `h = sqrt(speed^2 + 2 volatility^2)`.
    fn settling_speed(&self) -> f64 {
        libm::hypot(self.speed, SQRT_2 * self.volatility)
    }

    pub fn bond(&self, years: f64) -> AffineBond {
        let h = self.settling_speed();
        let faded = faded_years(h, years);
        let x = self.volatility * (self.volatility / (h + self.speed)) * faded;
        let log_ratio = if x < 1e-17 { 1.0 } else { -libm::log1p(-x) / x };
        AffineBond {
            a: -2.0 * self.mean * (self.speed / (h + self.speed)) * (years - faded * log_ratio),
            b: faded / (1.0 - x),
        }
    }

    /// Today's price of 1 due in `years`.
    pub fn discount_factor(&self, years: f64) -> f64 {
        self.bond(years).price(self.r0)
    }

    /// The law of the rate `years` on, with these parameters taken as the real world's.
    pub fn real_step(&self, years: f64) -> CirStep {
        self.step(
            faded_years(self.speed, years),
            libm::exp(-self.speed * years),
        )
    }

    /// The law under which discounting by the step's opening bond reprices every bond.
    pub fn pricing_step(&self, years: f64) -> CirStep {
        // It is the real step with the bond's duration B for the faded years, and B' for the decay.
        let (h, duration) = (self.settling_speed(), self.bond(years).b);
        let stretch = duration / faded_years(h, years);
        self.step(duration, stretch * stretch * libm::exp(-h * years))
    }

    fn step(&self, faded: f64, decay: f64) -> CirStep {
        let scale = self.volatility * self.volatility * faded / 4.0;
        CirStep::new(self.speed * self.mean * faded, decay, scale)
    }
}

fn check_parameters(
    r0: Option<f64>,
    speed: Option<f64>,
    mean: Option<f64>,
    volatility: Option<f64>,
) -> Checked<()> {
    let mut check = Check::new();
    for (field, rate) in [("r0", r0), ("mean", mean)] {
        match rate {
            Some(rate) if rate < 0.0 => check.fault(
                field,
                format!("{field} is {rate}, but a CIR rate cannot be negative: use hull_white or vasicek for negative rates"),
            ),
            Some(rate) => check.share(field, rate),
            None => {}
        }
    }
    if let Some(speed) = speed {
        check_speed(&mut check, speed);
    }
    if let Some(volatility) = volatility {
        check.volatility("volatility", volatility);
    }
    check.finish()
}

#[cfg(test)]
mod tests {
    use super::*;

    const MODEL: Cir = Cir {
        r0: 0.004588,
        speed: 0.0944,
        mean: 0.02684,
        volatility: 0.02692,
    };

    #[test]
    fn yields_are_those_of_hsieh_and_others_2014() {
        for (years, published) in [(1.0, 0.005621), (10.0, 0.012455), (20.0, 0.016781)] {
            let found = libm::pow(MODEL.discount_factor(years), -1.0 / years) - 1.0;
            assert!((found - published).abs() < 3e-6, "{found}");
        }
    }

    #[test]
    fn prices_reach_their_limits_as_volatility_and_speed_vanish() {
        for volatility in [1e-9, 1e-300, 0.0] {
            let faded = faded_years(MODEL.speed, 20.0);
            let expected = libm::exp(-MODEL.mean * (20.0 - faded) - MODEL.r0 * faded);
            let calm = Cir {
                volatility,
                ..MODEL
            };
            assert!((calm.discount_factor(20.0) - expected).abs() < 1e-14);
            let still = Cir {
                speed: 1e-300,
                ..calm
            };
            assert!((still.discount_factor(20.0) - libm::exp(-20.0 * MODEL.r0)).abs() < 1e-14);
        }
    }

    #[test]
    fn the_pricing_step_reprices_a_longer_bond() {
        for volatility in [0.0, 0.03, 0.5] {
            let model = Cir {
                volatility,
                ..MODEL
            };
            let later = model.bond(9.5);
            let (constant, slope) = model.pricing_step(0.5).log_moment(-later.b).unwrap();
            let expected = libm::exp(later.a + constant + slope * model.r0);
            assert!(
                (model.discount_factor(0.5) * expected - model.discount_factor(10.0)).abs() < 1e-14
            );
        }
    }

    #[test]
    fn a_negative_rate_is_sent_to_vasicek() {
        let fault = Cir {
            r0: -0.001,
            ..MODEL
        }
        .check()
        .unwrap_err();
        assert!(fault.to_string().contains("vasicek"));
    }
}
