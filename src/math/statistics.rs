//! Means and spreads of simulated outcomes, each with its Monte Carlo standard error.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::simd::vectorised;

/// A figure with no formula for its error takes the spread of this many equal batches.
pub const BATCHES: usize = 20;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Estimate {
    pub value: f64,
    pub standard_error: f64,
}

impl Estimate {
    pub fn exact(value: f64) -> Self {
        Self {
            value,
            standard_error: 0.0,
        }
    }

    /// The share of `count` independent trials that were hits.
    pub fn share(hits: f64, count: f64) -> Self {
        let value = hits / count;
        Self {
            value,
            standard_error: (value * (1.0 - value) / count).sqrt(),
        }
    }

    /// `value`, with the error that the same figure in each of several equal batches implies.
    pub fn from_batches(value: f64, batches: &[f64]) -> Self {
        Self {
            value,
            standard_error: mean(batches).standard_error,
        }
    }

    /// The difference from an independent estimate.
    pub fn less(self, other: Self) -> Self {
        Self {
            value: self.value - other.value,
            standard_error: libm::hypot(self.standard_error, other.standard_error),
        }
    }

    pub fn times(self, factor: f64) -> Self {
        Self {
            value: self.value * factor,
            standard_error: self.standard_error * factor.abs(),
        }
    }
}

/// The positions of each of [`BATCHES`] consecutive batches of `count` outcomes.
pub fn batches(count: usize) -> impl Iterator<Item = Range<usize>> {
    (0..BATCHES).map(move |batch| batch * count / BATCHES..(batch + 1) * count / BATCHES)
}

/// Sums of powers about the mean: what a block hands back in place of its outcomes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Moments {
    pub count: f64,
    pub mean: f64,
    pub squares: f64,
    pub cubes: f64,
    pub fourth_powers: f64,
}

impl Moments {
    pub fn of(values: &[f64]) -> Self {
        let Some(&first) = values.first() else {
            return Self::default();
        };
        let count = values.len() as f64;
        // Measured from the first value, constant outcomes have exactly that mean and no spread.
        let [offset] = sums(values, |value| [value - first]);
        let mean = first + offset / count;
        let [squares, cubes, fourth_powers] = sums(values, |value| {
            let (gap, square) = (value - mean, (value - mean) * (value - mean));
            [square, square * gap, square * square]
        });
        Self {
            count,
            mean,
            squares,
            cubes,
            fourth_powers,
        }
    }

    /// Adds later outcomes, by Pébay's formulas (2008).
    pub fn merge(&mut self, other: &Self) {
        if self.count == 0.0 {
            *self = *other;
            return;
        }
        let count = self.count + other.count;
        let (own, added) = (self.count / count, other.count / count);
        let gap = other.mean - self.mean;
        let between = gap * gap * own * other.count;
        self.fourth_powers += other.fourth_powers
            + between * gap * gap * (own * own - own * added + added * added)
            + 6.0 * gap * gap * (own * own * other.squares + added * added * self.squares)
            + 4.0 * gap * (own * other.cubes - added * self.cubes);
        self.cubes += other.cubes
            + between * gap * (own - added)
            + 3.0 * gap * (own * other.squares - added * self.squares);
        self.squares += other.squares + between;
        self.mean += gap * added;
        self.count = count;
    }

    /// With the divisor `n - 1`; 0 for a single outcome.
    pub fn variance(&self) -> f64 {
        self.squares / (self.count - 1.0).max(1.0)
    }

    pub fn mean(&self) -> Estimate {
        Estimate {
            value: self.mean,
            standard_error: (self.variance() / self.count).sqrt(),
        }
    }

    /// Its error is that of the mean squared deviation, over twice the deviation.
    pub fn standard_deviation(&self) -> Estimate {
        let value = self.variance().sqrt();
        if value == 0.0 {
            return Estimate::exact(0.0);
        }
        let spread = (self.fourth_powers - self.squares * self.squares / self.count).max(0.0)
            / (self.count - 1.0);
        Estimate {
            value,
            standard_error: (spread / self.count).sqrt() / (2.0 * value),
        }
    }
}

/// Adds terms in eight interleaved chains: a fixed order that still vectorises.
#[inline(always)]
pub fn sums<const N: usize>(values: &[f64], terms: impl Fn(f64) -> [f64; N]) -> [f64; N] {
    let (rounds, rest) = values.as_chunks::<8>();
    let mut chains = vectorised(
        #[inline(always)]
        || {
            let mut chains = [[0.0; 8]; N];
            for round in rounds {
                for chain in 0..8 {
                    let terms = terms(round[chain]);
                    for term in 0..N {
                        chains[term][chain] += terms[term];
                    }
                }
            }
            // Kept opaque, or the compiler narrows the loop above to suit the sums below.
            std::hint::black_box(chains)
        },
    );
    for (chain, value) in rest.iter().enumerate() {
        for (chains, term) in chains.iter_mut().zip(terms(*value)) {
            chains[chain] += term;
        }
    }
    chains.map(|chain| chain.iter().sum())
}

pub fn mean(values: &[f64]) -> Estimate {
    Moments::of(values).mean()
}

pub fn standard_deviation(values: &[f64]) -> Estimate {
    Moments::of(values).standard_deviation()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_moments_are_those_of_the_whole() {
        let values: Vec<f64> = (0..100).map(|i| f64::from(i * i % 37) + 1e6).collect();
        let mut merged = Moments::default();
        values
            .chunks(23)
            .for_each(|part| merged.merge(&Moments::of(part)));
        let figures = |m: Moments| [m.count, m.mean, m.squares, m.cubes, m.fourth_powers];
        for (part, whole) in figures(merged)
            .into_iter()
            .zip(figures(Moments::of(&values)))
        {
            assert!((part / whole - 1.0).abs() < 1e-7, "{part} against {whole}");
        }
    }

    #[test]
    fn constant_outcomes_have_no_error() {
        assert_eq!(mean(&[0.1; 77]), Estimate::exact(0.1));
        assert_eq!(standard_deviation(&[0.1; 77]), Estimate::exact(0.0));
    }
}
