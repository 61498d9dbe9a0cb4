//! The exact step of normal factors, which serves Vasicek's model and Hull and White's.

use std::array::from_fn;

use serde::{Deserialize, Serialize};

use super::hull_white::{CashNoise, ratio};
use super::{ByFactor, FactorMatrix, MOST_FACTORS, StateLanes};
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, vectorised};
use crate::math::slices::add_scaled;
use crate::math::small_matrix::dot;

/// A step has one normal a factor, and after them one more if cash has noise of its own: where it earns the short
/// rate's integral, or the step stands for several.
pub const MOST_NORMALS: usize = MOST_FACTORS + 1;

/// One number for each of a step's normals, and 0 past the last.
pub type ByNormal = [f64; MOST_NORMALS];

/// The next state is a level, plus `decay` times this one, plus `noise` times standard normals.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GaussianStep {
    pub factors: usize,
    pub normals: usize,
    pub decay: ByFactor,
    pub noise: FactorMatrix,
    /// The normals' covariances with an index's, for each unit of the index's correlation.
    pub index_loadings: ByNormal,
    /// The loadings of the logarithm of cash's growth, which are 0 for a rolled bond.
    pub cash_loadings: ByNormal,
}

/// Each path's sums over a run of steps.
#[derive(Clone, Default)]
pub struct StepSums {
    /// The sum of the states that the steps open with.
    pub opening_states: StateLanes,
    /// The sum of each of the steps' normals. It is 0 for a model whose shocks cannot be shared with an index.
    pub normals: [Lanes; MOST_NORMALS],
}

fn by_normal(values: ByFactor) -> ByNormal {
    from_fn(|normal| values.get(normal).copied().unwrap_or(0.0))
}

impl GaussianStep {
    pub(super) fn new(
        factors: usize,
        decay: ByFactor,
        noise: FactorMatrix,
        index_loadings: ByFactor,
    ) -> Self {
        Self {
            factors,
            normals: factors,
            decay,
            noise,
            index_loadings: by_normal(index_loadings),
            cash_loadings: ByNormal::default(),
        }
    }

    /// Adds the normal that the short rate's integral needs.
    pub(super) fn integrate(&mut self, cash: &CashNoise) {
        let room = (1.0 - dot(&self.index_loadings, &self.index_loadings))
            .max(0.0)
            .sqrt();
        let rest = cash.outside - dot(&cash.loadings, &self.index_loadings);
        self.index_loadings[self.factors] = ratio(rest, cash.own).clamp(-room, room);
        self.cash_loadings = by_normal(cash.loadings);
        self.cash_loadings[self.factors] = cash.own;
        self.normals = self.factors + 1;
    }

    /// Makes each normal move the state `scale` times as far.
    pub(super) fn scale(&mut self, scale: f64) {
        self.noise = self.noise.map(|row| row.map(|loading| scale * loading));
    }

    /// `ln E[exp(u . x')]` without the level, as a constant and slopes in the opening state.
    pub fn log_moment(&self, u: &ByFactor) -> (f64, ByFactor) {
        let loadings: ByFactor = from_fn(|normal| dot(u, &self.noise.map(|row| row[normal])));
        (
            dot(&loadings, &loadings) / 2.0,
            from_fn(|i| self.decay[i] * u[i]),
        )
    }

    /// Takes a step for each of `levels`, and writes their sums. Like the methods below, it chooses the instruction set
    /// itself.
    pub(super) fn advance_by(
        &self,
        levels: &[ByFactor],
        state: &mut StateLanes,
        stream: &mut LaneStream,
        sums: &mut StepSums,
    ) {
        match self.factors {
            0 => {}
            1 => self.advance_factors::<1>(levels, state, stream, sums),
            2 => self.advance_factors::<2>(levels, state, stream, sums),
            _ => self.advance_factors::<3>(levels, state, stream, sums),
        }
        if self.normals > self.factors {
            // Cash's own normals move no state, so their sum is drawn as one.
            let own = &mut sums.normals[self.factors];
            stream.fill_normals(own);
            let scale = (levels.len() as f64).sqrt();
            own.iter_mut().for_each(|normal| *normal *= scale);
        }
    }

    fn advance_factors<const N: usize>(
        &self,
        levels: &[ByFactor],
        state: &mut StateLanes,
        stream: &mut LaneStream,
        sums: &mut StepSums,
    ) {
        const AT_ONCE: usize = 12;
        let mut drawn = [[[0.0; LANES]; N]; AT_ONCE];
        sums.opening_states[..N].fill([0.0; LANES]);
        sums.normals[..N].fill([0.0; LANES]);
        for levels in levels.chunks(AT_ONCE) {
            let drawn = &mut drawn[..levels.len()];
            stream.fill_normals(drawn.as_flattened_mut().as_flattened_mut());
            vectorised(
                #[inline(always)]
                || {
                    // Given the normals, the factors move apart, and one at a time stays in the registers.
                    for factor in 0..N {
                        let (decay, noise) = (self.decay[factor], self.noise[factor]);
                        let (mut moved, mut opening, mut total) = (
                            state[factor],
                            sums.opening_states[factor],
                            sums.normals[factor],
                        );
                        for (levels, normals) in levels.iter().zip(&*drawn) {
                            for lane in 0..LANES {
                                opening[lane] += moved[lane];
                                total[lane] += normals[factor][lane];
                                moved[lane] = levels[factor] + decay * moved[lane];
                                for normal in 0..N {
                                    moved[lane] += noise[normal] * normals[normal][lane];
                                }
                            }
                        }
                        (
                            state[factor],
                            sums.opening_states[factor],
                            sums.normals[factor],
                        ) = (moved, opening, total);
                    }
                },
            );
        }
    }

    /// Takes a step for each of `levels`, and keeps every step's normals and closing state.
    pub(super) fn trace(
        &self,
        levels: &[ByFactor],
        opening: &StateLanes,
        states: &mut [Vec<Lanes>],
        normals: &mut [Vec<Lanes>],
        stream: &mut LaneStream,
    ) {
        for normals in &mut *normals {
            stream.fill_normals(normals.as_flattened_mut());
        }
        vectorised(
            #[inline(always)]
            || {
                for (factor, states) in states.iter_mut().enumerate() {
                    let (decay, noise) = (self.decay[factor], self.noise[factor]);
                    let mut moved = opening[factor];
                    for (step, (closing, levels)) in states.iter_mut().zip(levels).enumerate() {
                        for lane in 0..LANES {
                            moved[lane] = levels[factor] + decay * moved[lane];
                        }
                        for (loading, normals) in noise[..=factor].iter().zip(&*normals) {
                            let normals = &normals[step];
                            for lane in 0..LANES {
                                moved[lane] += loading * normals[lane];
                            }
                        }
                        *closing = moved;
                    }
                }
            },
        );
    }

    /// Takes one step on the first `sets` sets of lanes. The states are given factor by factor.
    pub(super) fn advance_all<const SETS: usize>(
        &self,
        levels: &ByFactor,
        opening: &[[Lanes; SETS]],
        closing: &mut [[Lanes; SETS]],
        sets: usize,
        stream: &mut LaneStream,
    ) {
        for normals in &mut *closing {
            stream.fill_normals(normals[..sets].as_flattened_mut());
        }
        vectorised(
            #[inline(always)]
            || {
                // A factor takes the place of its own normal, which only later factors need.
                for factor in (0..closing.len()).rev() {
                    let (earlier, rest) = closing.split_at_mut(factor);
                    let own = rest[0][..sets].as_flattened_mut();
                    let (level, decay, noise) =
                        (levels[factor], self.decay[factor], self.noise[factor]);
                    let deviation = noise[factor];
                    for (value, opening) in own.iter_mut().zip(opening[factor].as_flattened()) {
                        *value = level + decay * opening + deviation * *value;
                    }
                    for (loading, normals) in noise.iter().zip(&*earlier) {
                        add_scaled(own, *loading, normals.as_flattened());
                    }
                }
            },
        );
    }
}
