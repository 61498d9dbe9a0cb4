//! Models of interest rates. Each is a folder with its prices, its steps and its calibration.
//!
//! Paths and jobs know a model only as a [`RateModel`] and its [`RateSteps`], so a new one is added there.

mod bond;
pub mod cir;
mod gaussian;
pub mod hull_white;
mod merged;
mod model;
mod steps;
pub mod vasicek;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::bond::{AffineBond, StateBond};
pub use self::gaussian::{ByNormal, MOST_NORMALS, StepSums};
pub use self::model::{RateModel, ShortRate};
pub use self::steps::{Cash, RateStep, RateSteps, RateWalk};
use crate::diagnostics::Check;
use crate::math::simd::Lanes;

pub const MOST_FACTORS: usize = 3;

/// One number for each factor of a model, and 0 past the last.
pub type ByFactor = [f64; MOST_FACTORS];
pub type FactorMatrix = [ByFactor; MOST_FACTORS];
/// The states of a set of paths, factor by factor.
pub type StateLanes = [Lanes; MOST_FACTORS];

/// A shock then fades within days.
const FASTEST_SPEED: f64 = 100.0;

/// Real-world paths measure risk; risk-neutral ones give prices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ScenarioMeasure)]
pub enum Measure {
    #[default]
    RealWorld,
    RiskNeutral,
}

/// `(1 - exp(-speed years)) / speed`.
fn faded_years(speed: f64, years: f64) -> f64 {
    let x = speed * years;
    if x < 1e-17 {
        years
    } else {
        -libm::expm1(-x) / speed
    }
}

fn check_speed(check: &mut Check, speed: f64) {
    check.positive("speed", speed);
    if speed > 0.0 {
        check.between("speed", speed, 0.0, FASTEST_SPEED);
    }
}
