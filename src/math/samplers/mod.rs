//! Exact samplers that are set up once and drawn from often. They use `libm`, so they agree on every CPU.

mod batch;

use std::sync::LazyLock;

pub use self::batch::CountBatch;
use super::random::Stream;

/// Below this mean, counts are drawn by inversion; from it on, by Hörmann's transformed rejection (1993).
const SMALL_MEAN: f64 = 10.0;

/// The gamma law with scale 1, by Marsaglia and Tsang's method (2000).
#[derive(Clone, Copy, Debug)]
pub struct Gamma {
    shape: f64,
    centre: f64,
    step: f64,
}

impl Gamma {
    /// A shape of 0 gives 0.
    pub fn new(shape: f64) -> Self {
        let centre = if shape < 1.0 { shape + 1.0 } else { shape } - 1.0 / 3.0;
        Self {
            shape,
            centre,
            step: 1.0 / (9.0 * centre).sqrt(),
        }
    }

    pub fn sample(&self, stream: &mut Stream) -> f64 {
        if !self.shape.is_finite() || self.shape <= 0.0 {
            return self.shape;
        }
        let value = loop {
            let (normal, uniform) = (stream.normal(), stream.uniform());
            let root = 1.0 + self.step * normal;
            let (cube, square) = (root * root * root, normal * normal);
            if root > 0.0
                && (uniform < 1.0 - 0.0331 * square * square
                    || libm::log(uniform)
                        < square / 2.0 + self.centre * (1.0 - cube + libm::log(cube)))
            {
                break self.centre * cube;
            }
        };
        if self.shape < 1.0 {
            value * libm::exp(-stream.exponential() / self.shape)
        } else {
            value
        }
    }
}

/// The hat that the Poisson and binomial rejection samplers share.
#[derive(Clone, Copy, Debug)]
struct Hat {
    a: f64,
    b: f64,
    centre: f64,
    squeeze: f64,
    scale: f64,
}

impl Hat {
    /// The count that a uniform proposes.
    #[inline(always)]
    fn propose(&self, u: f64) -> f64 {
        ((2.0 * self.a / edge(u) + self.b) * (u - 0.5) + self.centre).floor()
    }

    /// Whether a proposal in range passes without a look at its mass.
    #[inline(always)]
    fn is_squeezed(&self, u: f64, v: f64) -> bool {
        (edge(u) >= 0.07) & (v <= self.squeeze)
    }

    /// Any other passes if its mass is at least this.
    #[inline(always)]
    fn height(&self, u: f64, v: f64) -> f64 {
        v * self.scale / (self.a / (edge(u) * edge(u)) + self.b)
    }

    #[inline]
    fn sample(&self, stream: &mut Stream, most: f64, log_mass: impl Fn(f64) -> f64) -> f64 {
        loop {
            let (u, v) = (stream.uniform(), stream.uniform());
            let count = self.propose(u);
            if (0.0..=most).contains(&count)
                && (self.is_squeezed(u, v) || libm::log(self.height(u, v)) <= log_mass(count))
            {
                return count;
            }
        }
    }
}

/// The distance of a uniform from the nearer end.
#[inline(always)]
fn edge(u: f64) -> f64 {
    0.5 - (u - 0.5).abs()
}

/// Walks up from the mass at 0; `ratio(k)` is the mass at `k + 1` over that at `k`.
#[inline]
fn invert(stream: &mut Stream, mut mass: f64, ratio: impl Fn(f64) -> f64) -> f64 {
    let (mut left, mut count) = (stream.uniform(), 0.0);
    while left > mass {
        left -= mass;
        mass *= ratio(count);
        if mass <= 0.0 {
            break;
        }
        count += 1.0;
    }
    count
}

#[derive(Clone, Copy, Debug)]
pub struct Poisson {
    mean: f64,
    /// The mass at 0 under inversion, else the logarithm of the mean.
    constant: f64,
    hat: Option<Hat>,
}

impl Poisson {
    pub fn new(mean: f64) -> Self {
        if !mean.is_finite() || mean < SMALL_MEAN {
            return Self {
                mean,
                constant: libm::exp(-mean),
                hat: None,
            };
        }
        let b = 0.931 + 2.53 * mean.sqrt();
        let hat = Hat {
            a: -0.059 + 0.02483 * b,
            b,
            centre: mean + 0.43,
            squeeze: 0.9277 - 3.6224 / (b - 2.0),
            scale: 1.1239 + 1.1328 / (b - 3.4),
        };
        Self {
            mean,
            constant: libm::log(mean),
            hat: Some(hat),
        }
    }

    #[inline]
    pub fn sample(&self, stream: &mut Stream) -> f64 {
        match &self.hat {
            Some(hat) => hat.sample(stream, f64::MAX, |k| {
                k * self.constant - self.mean - log_factorial(k)
            }),
            None if self.mean.is_finite() => {
                invert(stream, self.constant, |k| self.mean / (k + 1.0))
            }
            None => self.mean,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Binomial {
    trials: f64,
    /// Failures are drawn where successes are the likelier.
    mirrored: bool,
    odds: f64,
    /// The mass at 0 under inversion, else the mode.
    constant: f64,
    hat: Option<Hat>,
}

impl Binomial {
    /// `trials` is whole and finite; `probability` is from 0 to 1.
    pub fn new(trials: f64, probability: f64) -> Self {
        let mirrored = probability > 0.5;
        let p = if mirrored {
            1.0 - probability
        } else {
            probability
        };
        let (odds, mean) = (p / (1.0 - p), trials * p);
        if !mean.is_finite() || mean < SMALL_MEAN {
            return Self {
                trials,
                mirrored,
                odds,
                constant: libm::exp(trials * libm::log1p(-p)),
                hat: None,
            };
        }
        let deviation = (mean * (1.0 - p)).sqrt();
        let b = 1.15 + 2.53 * deviation;
        let hat = Hat {
            a: -0.0873 + 0.0248 * b + 0.01 * p,
            b,
            centre: mean + 0.5,
            squeeze: 0.92 - 4.2 / b,
            scale: (2.83 + 5.1 / b) * deviation,
        };
        Self {
            trials,
            mirrored,
            odds,
            constant: (mean + p).floor(),
            hat: Some(hat),
        }
    }

    #[inline]
    pub fn sample(&self, stream: &mut Stream) -> f64 {
        let (trials, mode) = (self.trials, self.constant);
        let log_orders = |k: f64| log_factorial(k) + log_factorial(trials - k);
        let count = match &self.hat {
            Some(hat) => hat.sample(stream, trials, |k| {
                log_orders(mode) - log_orders(k) + (k - mode) * libm::log(self.odds)
            }),
            None => invert(stream, self.constant, |k| {
                self.odds * (trials - k) / (k + 1.0)
            }),
        };
        if self.mirrored { trials - count } else { count }
    }
}

/// `count` is whole and not negative. Exact tests spend most of their time here, so the usual counts are tabulated.
fn log_factorial(count: f64) -> f64 {
    static TABLE: LazyLock<Vec<f64>> = LazyLock::new(|| {
        (1..=1 << 15)
            .map(|next| libm::lgamma(f64::from(next)))
            .collect()
    });
    TABLE
        .get(count as usize)
        .copied()
        .unwrap_or_else(|| libm::lgamma(count + 1.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::statistics::{mean, standard_deviation};

    fn has_moments(expected_mean: f64, variance: f64, mut draw: impl FnMut(&mut Stream) -> f64) {
        let mut stream = Stream::new(7, "samplers", 0);
        let values: Vec<f64> = (0..200_000).map(|_| draw(&mut stream)).collect();
        for (found, expected) in [
            (mean(&values), expected_mean),
            (standard_deviation(&values), variance.sqrt()),
        ] {
            assert!(
                (found.value - expected).abs() <= 4.0 * found.standard_error,
                "{found:?}, not {expected}"
            );
        }
    }

    #[test]
    fn samplers_have_the_moments_of_their_laws() {
        for size in [0.0, 0.3, 1.0, 9.5, 10.0, 47.0, 30_000.0] {
            has_moments(size, size, |stream| Gamma::new(size).sample(stream));
            has_moments(size, size, |stream| Poisson::new(size).sample(stream));
        }
        for (trials, p) in [
            (1.0, 0.3),
            (250.0, 0.01),
            (25.0, 0.5),
            (40.0, 0.9),
            (1e6, 0.02),
            (5.0, 1.0),
            (5.0, 0.0),
        ] {
            has_moments(trials * p, trials * p * (1.0 - p), |stream| {
                Binomial::new(trials, p).sample(stream)
            });
        }
    }
}
