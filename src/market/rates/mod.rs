//! Models of the short rate. Each is a folder with its prices, its steps and its calibration.
//!
//! Paths know a model only as a [`ShortRate`] and its [`RateStep`], so a new one is added to those lists here.

mod bond;
pub mod cir;
pub mod hull_white;
pub mod vasicek;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub use self::bond::{AffineBond, StateBond};
use self::cir::{Cir, CirNoise, CirStep};
use self::vasicek::{Vasicek, VasicekStep};
use crate::diagnostics::{Check, Checked, Within};
use crate::math::random::LaneStream;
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

/// The curves that also say how rates move.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ShortRate {
    Cir(Cir),
    Vasicek(Vasicek),
}

/// The law of a model's rate one step on.
#[derive(Clone, Copy, Debug)]
pub enum RateStep {
    Cir(CirStep),
    Vasicek(VasicekStep),
}

/// A step together with the random numbers that drive it.
pub enum RateWalk {
    Cir(CirStep, Box<CirNoise>),
    Vasicek(VasicekStep, Box<LaneStream>),
}

/// Each path's sums over a run of steps.
#[derive(Default)]
pub struct StepSums {
    /// The sum of the rates that the steps open with.
    pub opening_rates: Lanes,
    /// The sum of the steps' normals. It is 0 for a model whose shocks cannot be shared with an index.
    pub normals: Lanes,
}

impl ShortRate {
    pub fn today(&self) -> f64 {
        match self {
            Self::Cir(model) => model.r0,
            Self::Vasicek(model) => model.r0,
        }
    }

    pub fn bond(&self, years: f64) -> AffineBond {
        match self {
            Self::Cir(model) => model.bond(years),
            Self::Vasicek(model) => model.bond(years),
        }
    }

    pub fn check(&self) -> Checked<()> {
        match self {
            Self::Cir(model) => model.check().within("cir"),
            Self::Vasicek(model) => model.check().within("vasicek"),
        }
    }

    /// The law of the rate `years` on. CIR's parameters are taken as those of `measure`; Vasicek's hold both measures.
    pub fn step(&self, measure: Measure, years: f64) -> RateStep {
        match (self, measure) {
            (Self::Cir(model), Measure::RealWorld) => RateStep::Cir(model.real_step(years)),
            (Self::Cir(model), Measure::RiskNeutral) => RateStep::Cir(model.pricing_step(years)),
            (Self::Vasicek(model), Measure::RealWorld) => RateStep::Vasicek(model.real_step(years)),
            (Self::Vasicek(model), Measure::RiskNeutral) => {
                RateStep::Vasicek(model.pricing_step(years))
            }
        }
    }
}

impl RateStep {
    /// The correlation of the step's normal with the shock of an index that has `correlation` with the rate.
    pub fn correlation_with_index(&self, correlation: f64) -> f64 {
        match self {
            Self::Cir(_) => 0.0,
            Self::Vasicek(step) => correlation * step.brownian_correlation,
        }
    }

    pub fn walk(self, seed: u64, purpose: &str, block: u64) -> RateWalk {
        match self {
            Self::Cir(step) => RateWalk::Cir(step, Box::new(CirNoise::new(seed, purpose, block))),
            Self::Vasicek(step) => {
                RateWalk::Vasicek(step, Box::new(LaneStream::new(seed, purpose, block)))
            }
        }
    }
}

impl RateWalk {
    /// Takes several steps. It chooses the instruction set itself.
    #[inline]
    pub fn advance_by(&mut self, steps: usize, rates: &mut Lanes) -> StepSums {
        match self {
            Self::Cir(step, noise) => StepSums {
                opening_rates: step.advance_by(steps, rates, noise),
                ..StepSums::default()
            },
            Self::Vasicek(step, stream) => step.advance_by(steps, rates, stream),
        }
    }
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
