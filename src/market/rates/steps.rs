//! A model's exact steps through time, and the random numbers that drive them.

use std::array::from_fn;

use serde::{Deserialize, Serialize};

use super::cir::{CirNoise, CirStep};
use super::gaussian::{ByNormal, GaussianStep, StepSums};
use super::{ByFactor, StateBond, StateLanes};
use crate::math::random::LaneStream;
use crate::math::simd::Lanes;

/// What cash earns over a step. Either way, discounting by it reprices every bond on risk-neutral paths.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cash {
    /// The yield of the step's opening bond.
    RolledBond,
    /// The integral of the short rate, which takes one more normal a step.
    Continuous,
}

/// The part of a step's law that is the same at all times.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum RateStep {
    Cir(CirStep),
    Gaussian(GaussianStep),
}

/// The law of each step from today on.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RateSteps {
    pub step: RateStep,
    /// What each step adds to the state. It is 0 for CIR, whose step holds its own level.
    pub levels: Vec<ByFactor>,
    /// The logarithm of cash's growth over each step, from a state of 0 and without noise.
    pub cash_levels: Vec<f64>,
    /// The slopes of that logarithm in the step's opening state.
    pub cash_slopes: ByFactor,
}

/// A step together with the random numbers that drive it.
#[derive(Clone)]
pub enum RateWalk {
    Cir(CirStep, Box<CirNoise>),
    Gaussian(Box<GaussianStep>, Box<LaneStream>),
}

impl RateStep {
    pub fn factors(&self) -> usize {
        self.gaussian().map_or(1, |step| step.factors)
    }

    /// The number of normals that an index or cash may share with the step. CIR's step has none to share.
    pub fn normals(&self) -> usize {
        self.gaussian().map_or(0, |step| step.normals)
    }

    /// The covariances of those normals with the normal of an index that has `correlation` with interest.
    pub fn index_loadings(&self, correlation: f64) -> ByNormal {
        let unit = self.gaussian().map(|step| step.index_loadings);
        unit.unwrap_or_default()
            .map(|loading| correlation * loading)
    }

    /// The loadings on those normals of the logarithm of cash's growth, if it has any.
    pub fn cash_loadings(&self) -> Option<ByNormal> {
        let integrated = self.gaussian().filter(|step| step.normals > step.factors);
        integrated.map(|step| step.cash_loadings)
    }

    fn gaussian(&self) -> Option<&GaussianStep> {
        match self {
            Self::Cir(_) => None,
            Self::Gaussian(step) => Some(step),
        }
    }

    /// `ln E[exp(u . x')]` as a constant and slopes in the opening state. `None` where it is infinite.
    fn log_moment(&self, u: &ByFactor) -> Option<(f64, ByFactor)> {
        match self {
            Self::Cir(step) => {
                (step.log_moment(u[0])).map(|(constant, slope)| (constant, [slope, 0.0, 0.0]))
            }
            Self::Gaussian(step) => Some(step.log_moment(u)),
        }
    }

    pub fn walk(self, seed: u64, purpose: &str, block: u64) -> RateWalk {
        match self {
            Self::Cir(step) => RateWalk::Cir(step, Box::new(CirNoise::new(seed, purpose, block))),
            Self::Gaussian(step) => RateWalk::Gaussian(
                Box::new(step),
                Box::new(LaneStream::new(seed, purpose, block)),
            ),
        }
    }
}

impl RateSteps {
    /// Gives the expected product of the first one, two and more of `terms`, as it depends on the state at step `first`.
    ///
    /// The terms are priced at the openings of the steps from `first` on, and all have the same slopes. The list stops
    /// short where the expectation is infinite.
    pub fn expected_products(
        &self,
        first: usize,
        terms: impl Iterator<Item = StateBond>,
    ) -> Vec<StateBond> {
        let decay = self
            .step
            .gaussian()
            .map(|step| step.decay)
            .unwrap_or_default();
        // The levels alone carry the state this far. The rest of its law is the same at all times.
        let (mut carried, mut product) = (ByFactor::default(), StateBond::default());
        let products = terms
            .zip(&self.levels[first..])
            .map_while(|(term, levels)| {
                let (constant, slopes) = self.step.log_moment(&product.b.map(|b| -b))?;
                product = StateBond {
                    a: product.a + term.log_price(&carried) + constant,
                    b: from_fn(|i| term.b[i] - slopes[i]),
                };
                carried = from_fn(|i| levels[i] + decay[i] * carried[i]);
                Some(product)
            });
        products.collect()
    }
}

impl RateWalk {
    /// Goes on with the same random numbers under a refitted CIR model. Other models are never refitted.
    pub fn refit(&mut self, refitted: &RateStep) {
        if let (Self::Cir(step, _), RateStep::Cir(refitted)) = (self, refitted) {
            *step = *refitted;
        }
    }

    /// Makes each normal move the state `scale` times as far. CIR's shocks are not normal, and stay as they are.
    pub fn scale(&mut self, scale: f64) {
        if let Self::Gaussian(step, _) = self {
            step.scale(scale);
        }
    }

    /// Takes a step for each of `levels`, and writes their sums. Like the methods below, it chooses the instruction set
    /// itself.
    #[inline]
    pub fn advance_by(&mut self, levels: &[ByFactor], state: &mut StateLanes, sums: &mut StepSums) {
        match self {
            Self::Cir(step, noise) => {
                sums.opening_states[0] = step.advance_by(levels.len(), &mut state[0], noise)
            }
            Self::Gaussian(step, stream) => step.advance_by(levels, state, stream, sums),
        }
    }

    /// Takes a step for each of `levels`, and keeps them all: a list for each factor and each shared normal.
    pub fn trace(
        &mut self,
        levels: &[ByFactor],
        opening: &StateLanes,
        states: &mut [Vec<Lanes>],
        normals: &mut [Vec<Lanes>],
    ) {
        match self {
            Self::Cir(step, noise) => {
                let mut rates = opening[0];
                for closing in &mut states[0] {
                    step.advance_by(1, &mut rates, noise);
                    *closing = rates;
                }
            }
            Self::Gaussian(step, stream) => step.trace(levels, opening, states, normals, stream),
        }
    }

    /// Takes one step on the first `sets` sets of lanes. The states are given factor by factor.
    pub fn advance_all<const SETS: usize>(
        &mut self,
        levels: &ByFactor,
        opening: &[[Lanes; SETS]],
        closing: &mut [[Lanes; SETS]],
        sets: usize,
    ) {
        match self {
            Self::Cir(step, noise) => {
                closing[0][..sets].copy_from_slice(&opening[0][..sets]);
                step.advance_all(&mut closing[0][..sets], noise);
            }
            Self::Gaussian(step, stream) => {
                step.advance_all(levels, opening, closing, sets, stream)
            }
        }
    }
}
