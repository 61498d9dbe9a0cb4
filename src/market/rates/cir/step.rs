//! The exact step of a CIR rate, drawn for a whole set of lanes at once.

use serde::{Deserialize, Serialize};

use crate::math::elementary::exp;
use crate::math::random::{LaneStream, Stream};
use crate::math::samplers::{Gamma, Poisson};
use crate::math::simd::{LANES, Lanes, vectorised};

/// Below this scale a step's noise is lost in the rounding of any rate that matters.
const SMALLEST_SCALE: f64 = 1e-36;
/// Sets of lanes whose shocks are drawn together.
const AT_ONCE: usize = 16;

/// The next rate is `scale` times a noncentral chi-square, with `level / scale` degrees of freedom and noncentrality
/// `decay * rate / scale`. So its mean is `level + decay * rate`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct CirStep {
    level: f64,
    decay: f64,
    scale: f64,
    method: Method,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
enum Method {
    Certain,
    /// Over one degree of freedom: a shifted normal squared, plus a gamma that does not depend on the rate.
    Split(Split),
    /// A gamma whose shape has a Poisson part.
    Mixture,
}

/// Marsaglia and Tsang's gamma sampler (2000), with a squeeze fitted to the shape so that lanes seldom need a logarithm.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
struct Split {
    shape: f64,
    centre: f64,
    step: f64,
    squeeze: f64,
    root_scale: f64,
}

/// The random numbers of one block's CIR steps.
#[derive(Clone, Debug)]
pub struct CirNoise {
    lanes: LaneStream,
    /// The stream for the draws that branch.
    spare: Stream,
    /// The shocks in hand, and the uniforms that tested their gammas.
    normals: [Lanes; AT_ONCE],
    gammas: [Lanes; AT_ONCE],
    uniforms: [Lanes; AT_ONCE],
}

impl CirNoise {
    pub fn new(seed: u64, purpose: &str, block: u64) -> Self {
        Self {
            lanes: LaneStream::new(seed, purpose, block),
            spare: Stream::new(seed, &format!("{purpose}, one at a time"), block),
            normals: Default::default(),
            gammas: Default::default(),
            uniforms: Default::default(),
        }
    }
}

impl CirStep {
    pub(super) fn new(level: f64, decay: f64, scale: f64) -> Self {
        let method = if scale < SMALLEST_SCALE {
            Method::Certain
        } else if level > scale {
            Method::Split(Split::new((level - scale) / (2.0 * scale), scale))
        } else {
            Method::Mixture
        };
        Self {
            level,
            decay,
            scale,
            method,
        }
    }

    /// `ln E[exp(u r')]` as a constant and a slope in the opening rate. `None` where it is infinite.
    pub fn log_moment(&self, u: f64) -> Option<(f64, f64)> {
        let x = 2.0 * self.scale * u;
        let log_ratio = if x.abs() < 1e-17 {
            1.0
        } else {
            -libm::log1p(-x) / x
        };
        (x < 1.0).then(|| (self.level * u * log_ratio, self.decay * u / (1.0 - x)))
    }

    /// Moves each rate on by one step. Like [`Self::advance_by`], it chooses the instruction set itself.
    pub fn advance_all(&self, rates: &mut [Lanes], noise: &mut CirNoise) {
        for rates in rates.chunks_mut(AT_ONCE) {
            self.draw_shocks(rates.len(), noise);
            vectorised(
                #[inline(always)]
                || {
                    for (shock, rates) in rates.iter_mut().enumerate() {
                        *rates = self.next(*rates, shock, noise);
                    }
                },
            );
        }
    }

    /// Takes several steps, and gives the sum of the rates that they open with.
    pub fn advance_by(&self, steps: usize, rates: &mut Lanes, noise: &mut CirNoise) -> Lanes {
        let mut sums = [0.0; LANES];
        for done in (0..steps).step_by(AT_ONCE) {
            let count = AT_ONCE.min(steps - done);
            self.draw_shocks(count, noise);
            (*rates, sums) = vectorised(
                #[inline(always)]
                || {
                    let (mut moved, mut sums) = (*rates, sums);
                    for shock in 0..count {
                        for lane in 0..LANES {
                            sums[lane] += moved[lane];
                        }
                        moved = self.next(moved, shock, noise);
                    }
                    (moved, sums)
                },
            );
        }
        sums
    }

    /// What does not depend on the rates, for `count` sets of lanes.
    fn draw_shocks(&self, count: usize, noise: &mut CirNoise) {
        if let Method::Split(split) = &self.method {
            noise
                .lanes
                .fill_normals(noise.normals[..count].as_flattened_mut());
            split.draw_gammas(count, noise);
        }
    }

    #[inline(always)]
    fn next(&self, mut rates: Lanes, shock: usize, noise: &mut CirNoise) -> Lanes {
        match &self.method {
            Method::Certain => {
                for rate in &mut rates {
                    *rate = self.level + self.decay * *rate;
                }
            }
            Method::Split(split) => {
                let (normals, gammas) = (&noise.normals[shock], &noise.gammas[shock]);
                for lane in 0..LANES {
                    let root = split.root_scale * normals[lane] + (self.decay * rates[lane]).sqrt();
                    rates[lane] = root * root + 2.0 * self.scale * gammas[lane];
                }
            }
            Method::Mixture => rates = self.mix(rates, &mut noise.spare),
        }
        rates
    }

    #[inline(never)]
    fn mix(&self, rates: Lanes, stream: &mut Stream) -> Lanes {
        let unit = 2.0 * self.scale;
        rates.map(|rate| {
            let count = Poisson::new(self.decay * rate / unit).sample(stream);
            unit * Gamma::new(self.level / unit + count).sample(stream)
        })
    }
}

impl Split {
    fn new(shape: f64, scale: f64) -> Self {
        let centre = if shape < 1.0 { shape + 1.0 } else { shape } - 1.0 / 3.0;
        Self {
            shape,
            centre,
            step: 1.0 / (9.0 * centre).sqrt(),
            squeeze: 1.0 / (108.0 * centre),
            root_scale: scale.sqrt(),
        }
    }

    /// A candidate `x` is rejected with a chance below `squeeze x^4 / min(1, 1 + step x)`.
    #[inline(always)]
    fn is_in_doubt(&self, normal: f64, uniform: f64) -> bool {
        let (root, square) = (1.0 + self.step * normal, normal * normal);
        uniform * (if root < 1.0 { root } else { 1.0 }) <= self.squeeze * square * square
    }

    fn draw_gammas(self, count: usize, noise: &mut CirNoise) {
        let (gammas, uniforms) = (&mut noise.gammas[..count], &mut noise.uniforms[..count]);
        noise.lanes.fill_normals(gammas.as_flattened_mut());
        noise.lanes.fill_uniforms(uniforms.as_flattened_mut());
        vectorised(
            #[inline(always)]
            || {
                for (candidates, uniforms) in gammas.iter_mut().zip(&*uniforms) {
                    let mut any_doubt = false;
                    for lane in 0..LANES {
                        any_doubt |= self.is_in_doubt(candidates[lane], uniforms[lane]);
                    }
                    if any_doubt {
                        self.settle(candidates, uniforms, &mut noise.spare);
                    }
                }
                for candidate in gammas.as_flattened_mut() {
                    let root = 1.0 + self.step * *candidate;
                    *candidate = self.centre * root * root * root;
                }
                if self.shape < 1.0 {
                    let (factors, power) = (uniforms.as_flattened_mut(), -1.0 / self.shape);
                    noise.lanes.fill_exponentials(factors);
                    for (gamma, factor) in gammas.as_flattened_mut().iter_mut().zip(factors) {
                        *gamma *= exp(power * *factor);
                    }
                }
            },
        );
    }

    /// Gives doubtful candidates the exact test, and draws the rejected ones again.
    #[cold]
    #[inline(never)]
    fn settle(&self, candidates: &mut Lanes, uniforms: &Lanes, stream: &mut Stream) {
        for (normal, mut uniform) in candidates.iter_mut().zip(*uniforms) {
            while self.is_in_doubt(*normal, uniform) && self.rejects(*normal, uniform) {
                (*normal, uniform) = (stream.normal(), stream.uniform());
            }
        }
    }

    fn rejects(&self, normal: f64, uniform: f64) -> bool {
        let y = self.step * normal;
        y <= -1.0
            || libm::log1p(-uniform)
                >= self.centre * (3.0 * libm::log1p(y) - y * (3.0 - y * (1.5 - y)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::market::Cir;
    use crate::math::simd::at_every_level;
    use crate::math::statistics::mean;

    fn draws(step: &CirStep, rate: f64, rounds: usize) -> Vec<f64> {
        let mut noise = CirNoise::new(3, "test", 0);
        let mut all = vec![[rate; LANES]; rounds];
        step.advance_all(&mut all, &mut noise);
        all.concat()
    }

    fn step(volatility: f64) -> CirStep {
        Cir {
            r0: 0.0,
            speed: 0.2,
            mean: 0.05,
            volatility,
        }
        .real_step(1.0)
    }

    #[test]
    fn draws_have_the_laplace_transform_of_their_law() {
        // From 4e16 degrees of freedom down to 0.16, through every method.
        for volatility in [1e-9, 0.05, 0.11, 0.15, 0.199, 0.2, 0.5] {
            for rate in [0.0, 0.03] {
                let step = step(volatility);
                let rates = draws(&step, rate, 12_000);
                for u in [-3.0, -40.0, -200.0] {
                    let found = mean(&rates.iter().map(|r| libm::exp(u * r)).collect::<Vec<_>>());
                    let (constant, slope) = step.log_moment(u).unwrap();
                    let gap = found.value - libm::exp(constant + slope * rate);
                    assert!(
                        gap.abs() < 4.0 * found.standard_error,
                        "{volatility} {rate} {u}"
                    );
                }
            }
        }
    }

    #[test]
    fn many_short_steps_have_the_law_of_one_long_one() {
        let model = Cir {
            r0: 0.0,
            speed: 0.2,
            mean: 0.05,
            volatility: 0.11,
        };
        let (short, mut noise) = (model.real_step(1.0 / 20.0), CirNoise::new(3, "test", 0));
        let transforms = (0..4000).flat_map(|_| {
            let mut rates = [0.03; LANES];
            short.advance_by(20, &mut rates, &mut noise);
            rates.map(|rate| libm::exp(-40.0 * rate))
        });
        let found = mean(&Vec::from_iter(transforms));
        let (constant, slope) = model.real_step(1.0).log_moment(-40.0).unwrap();
        assert!(
            (found.value - libm::exp(constant + slope * 0.03)).abs() < 4.0 * found.standard_error
        );
    }

    #[test]
    fn the_squeeze_never_accepts_what_the_exact_test_rejects() {
        for shape in [0.01, 1.0, 2.5, 40.0] {
            let split = Split::new(shape, 1.0);
            for normal in (-600..600).map(|i| f64::from(i) / 100.0) {
                for uniform in (1..200).map(|i| f64::from(i * i) / 40_000.0) {
                    assert!(split.is_in_doubt(normal, uniform) || !split.rejects(normal, uniform));
                }
            }
        }
    }

    #[test]
    fn draws_do_not_depend_on_the_cpu() {
        let all = at_every_level(|| draws(&step(0.15), 0.03, 100));
        assert!(all.iter().all(|rates| *rates == all[0]));
    }
}
