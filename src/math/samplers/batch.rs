//! One count from each of many laws, by the same rejection as a single draw, with the squeeze in a vector loop.

use super::{Binomial, Hat, Poisson, log_factorial};
use crate::math::random::Stream;
use crate::math::simd::vectorised;

/// Nothing passes its squeeze. It stands for a law that is drawn on its own.
const NO_HAT: Hat = Hat {
    a: 0.0,
    b: 0.0,
    centre: -1.0,
    squeeze: -1.0,
    scale: 0.0,
};

pub trait CountLaw {
    /// `None` where the counts are not a hat's proposals as they stand.
    fn rejection(&self) -> Option<Rejection>;
    fn log_factorials(&self, count: f64) -> f64;
    fn draw(&self, stream: &mut Stream) -> f64;
}

/// The logarithm of the mass under the hat is `offset + slope count`, less [`CountLaw::log_factorials`].
#[derive(Clone, Copy, Debug)]
pub struct Rejection {
    hat: Hat,
    most: f64,
    offset: f64,
    slope: f64,
}

impl CountLaw for Poisson {
    fn rejection(&self) -> Option<Rejection> {
        self.hat.map(|hat| Rejection {
            hat,
            most: f64::MAX,
            offset: -self.mean,
            slope: self.constant,
        })
    }

    fn log_factorials(&self, count: f64) -> f64 {
        log_factorial(count)
    }

    fn draw(&self, stream: &mut Stream) -> f64 {
        self.sample(stream)
    }
}

impl CountLaw for Binomial {
    fn rejection(&self) -> Option<Rejection> {
        let (mode, slope) = (self.constant, libm::log(self.odds));
        self.hat.filter(|_| !self.mirrored).map(|hat| Rejection {
            hat,
            most: self.trials,
            offset: self.log_factorials(mode) - mode * slope,
            slope,
        })
    }

    fn log_factorials(&self, count: f64) -> f64 {
        log_factorial(count) + log_factorial(self.trials - count)
    }

    fn draw(&self, stream: &mut Stream) -> f64 {
        self.sample(stream)
    }
}

pub struct CountBatch<Law> {
    laws: Vec<(Option<Rejection>, Law)>,
    /// Each hat's `a`, `b`, `centre` and `squeeze` lie apart, so that they load as vectors.
    hats: [Vec<f64>; 4],
    uniforms: Vec<f64>,
    /// The places that the squeeze did not settle.
    doubtful: Vec<usize>,
}

impl<Law: CountLaw> CountBatch<Law> {
    pub fn new(laws: Vec<Law>) -> Self {
        let laws: Vec<_> = laws.into_iter().map(|law| (law.rejection(), law)).collect();
        let column = |part: fn(Hat) -> f64| {
            laws.iter()
                .map(|(rejection, _)| part(rejection.map_or(NO_HAT, |rejection| rejection.hat)))
                .collect()
        };
        Self {
            hats: [
                column(|hat| hat.a),
                column(|hat| hat.b),
                column(|hat| hat.centre),
                column(|hat| hat.squeeze),
            ],
            uniforms: vec![0.0; 2 * laws.len()],
            doubtful: vec![0; laws.len()],
            laws,
        }
    }

    /// `counts` has a place for each law.
    pub fn draw(&mut self, stream: &mut Stream, counts: &mut [f64]) {
        let size = self.laws.len();
        stream.fill_uniforms(&mut self.uniforms);
        let ((u, v), [a, b, centre, squeeze]) = (self.uniforms.split_at(size), &self.hats);
        vectorised(
            #[inline(always)]
            || {
                let (u, v, counts) = (&u[..size], &v[..size], &mut counts[..size]);
                let (a, b, centre, squeeze) =
                    (&a[..size], &b[..size], &centre[..size], &squeeze[..size]);
                for place in 0..size {
                    let hat = Hat {
                        a: a[place],
                        b: b[place],
                        centre: centre[place],
                        squeeze: squeeze[place],
                        scale: 0.0,
                    };
                    // What the squeeze passes is always in range.
                    let count = hat.propose(u[place]);
                    counts[place] = if hat.is_squeezed(u[place], v[place]) {
                        count
                    } else {
                        -1.0
                    };
                }
            },
        );
        // Listed without a branch, which would be mispredicted for one law in five.
        let mut doubts = 0;
        for (place, count) in counts.iter().enumerate() {
            self.doubtful[doubts] = place;
            doubts += usize::from(*count < 0.0);
        }
        for &place in &self.doubtful[..doubts] {
            let (rejection, law) = &self.laws[place];
            let passed = rejection.and_then(
                |Rejection {
                     hat,
                     most,
                     offset,
                     slope,
                 }| {
                    Some(hat.propose(u[place])).filter(|count| {
                        (0.0..=most).contains(count)
                            && libm::log(hat.height(u[place], v[place]))
                                <= offset + slope * count - law.log_factorials(*count)
                    })
                },
            );
            counts[place] = passed.unwrap_or_else(|| law.draw(stream));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Pearson's statistic of 200,000 draws, in standard deviations above its mean.
    fn misfit<Law: CountLaw + Copy>(law: Law, log_mass: impl Fn(f64) -> f64) -> f64 {
        let (mut batch, mut stream) =
            (CountBatch::new(vec![law; 1000]), Stream::new(1, "batch", 0));
        let (mut counts, mut seen) = ([0.0; 1000], [0.0; 1000]);
        for _ in 0..200 {
            batch.draw(&mut stream, &mut counts);
            counts.iter().for_each(|count| seen[*count as usize] += 1.0);
        }
        let expected = (0..1000).map(|count| 2e5 * libm::exp(log_mass(f64::from(count))));
        let classes = expected.zip(seen).filter(|(expected, _)| *expected > 5.0);
        let terms: Vec<f64> = classes
            .map(|(expected, seen)| (seen - expected) * (seen - expected) / expected - 1.0)
            .collect();
        terms.iter().sum::<f64>() / (2.0 * terms.len() as f64).sqrt()
    }

    #[test]
    fn a_batch_draws_from_the_exact_laws() {
        let log_factorial = |count: f64| libm::lgamma(count + 1.0);
        for mean in [3.0, 10.0, 47.0, 700.0] {
            let log_mass = |k: f64| k * libm::log(mean) - mean - log_factorial(k);
            assert!(misfit(Poisson::new(mean), log_mass) < 4.0, "{mean}");
        }
        for (trials, p) in [(250.0, 0.01), (20.0, 0.5), (400.0, 0.9), (1e5, 0.005)] {
            let log_mass = |k: f64| {
                log_factorial(trials) - log_factorial(k) - log_factorial(trials - k)
                    + k * libm::log(p)
                    + (trials - k) * libm::log1p(-p)
            };
            assert!(
                misfit(Binomial::new(trials, p), log_mass) < 4.0,
                "{trials} {p}"
            );
        }
    }
}
