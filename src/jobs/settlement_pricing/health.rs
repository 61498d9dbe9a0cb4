//! Health types: their survival, how common each is, and what a policy on one is worth to a buyer.

use serde::{Deserialize, Serialize};

/// A repair smaller than this is rounding.
const NOTICED_REPAIR: f64 = 1e-12;

/// The chance of living 0, 1, .. years, up to and including the first 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Survival(Vec<f64>);

/// A whole-life policy.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Cover {
    pub benefit: f64,
    pub premium: f64,
}

impl Survival {
    /// The last probability is 1.
    pub fn from_probabilities(probabilities: &[f64]) -> Self {
        Self::until_zero(probabilities.iter().scan(1.0, |alive, q| {
            *alive *= 1.0 - q;
            Some(*alive)
        }))
    }

    fn until_zero(chances: impl Iterator<Item = f64>) -> Self {
        let alive = chances.take_while(|chance| *chance > 0.0);
        Self([1.0].into_iter().chain(alive).chain([0.0]).collect())
    }

    /// The curve of a type from -1 (sickest) to 1, and whether it had to be kept from rising.
    pub fn of_type(&self, frailty: f64, decay: f64) -> (Self, bool) {
        let fading = libm::exp(-decay);
        let (mut lowest, mut reach, mut repaired) = (1.0_f64, frailty, false);
        let chances: Vec<f64> = self.0[1..]
            .iter()
            .map(|chance| {
                let shifted = chance + reach * chance.min(1.0 - chance);
                reach *= fading;
                lowest = lowest.min(shifted).max(0.0);
                repaired |= (shifted - lowest).abs() > NOTICED_REPAIR;
                lowest
            })
            .collect();
        (Self::until_zero(chances.into_iter()), repaired)
    }

    /// The curve of a life drawn from several, by weights that are not all 0.
    pub fn mixture<'a>(parts: impl Iterator<Item = (f64, &'a Self)>) -> Self {
        let mut sums: Vec<f64> = vec![0.0];
        for (weight, part) in parts {
            sums.resize(sums.len().max(part.0.len()), 0.0);
            for (sum, chance) in sums.iter_mut().zip(&part.0) {
                *sum += weight * chance;
            }
        }
        Self::until_zero(sums[1..].iter().map(|sum| sum / sums[0]))
    }

    /// Death is certain within this many years.
    pub fn years(&self) -> usize {
        self.0.len() - 1
    }

    /// The chance of living through `year`, counted from 1, if alive at its start.
    pub fn through(&self, year: usize) -> f64 {
        self.0[year] / self.0[year - 1]
    }

    pub fn life_expectancy(&self) -> f64 {
        self.0.iter().sum::<f64>() - 0.5
    }

    /// Benefit less premiums from `year` on, given that she is then alive, at a yearly `rate`.
    pub fn value(&self, cover: Cover, rate: f64, year: usize) -> f64 {
        let discount = 1.0 / (1.0 + rate);
        let weighted = self.0[year..].windows(2).rev().fold(0.0, |later, pair| {
            discount * (cover.benefit * (pair[0] - pair[1]) + later) - cover.premium * pair[0]
        });
        weighted / self.0[year]
    }

    /// The level premium that pays for `benefit`.
    pub fn equivalence_premium(&self, benefit: f64, rate: f64) -> f64 {
        let value = |benefit, premium| self.value(Cover { benefit, premium }, rate, 0);
        value(benefit, 0.0) / value(0.0, -1.0)
    }
}

/// The Beta(`shape`, `shape`) probabilities of `count` equal parts of the unit interval.
pub fn type_weights(count: usize, shape: f64) -> Vec<f64> {
    let below = |parts: usize| lower_beta_probability(parts as f64 / count as f64, shape);
    let edges: Vec<f64> = (0..=count / 2).map(below).collect();
    let half: Vec<f64> = edges
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).max(0.0))
        .collect();
    let middle = (count % 2 == 1).then(|| 1.0 - 2.0 * edges[count / 2]);
    half.iter()
        .chain(&middle)
        .chain(half.iter().rev())
        .copied()
        .collect()
}

/// For `x` up to a half, by a series of positive terms (DLMF 8.17.8), so that far tails keep their digits.
fn lower_beta_probability(x: f64, shape: f64) -> f64 {
    let log_beta = 2.0 * libm::lgamma(shape) - libm::lgamma(2.0 * shape);
    let mut term = libm::exp(shape * libm::log(x * (1.0 - x)) - log_beta) / shape;
    let (mut sum, mut index) = (0.0, 0.0);
    while term > f64::EPSILON * sum {
        sum += term;
        term *= x * (2.0 * shape + index) / (shape + 1.0 + index);
        index += 1.0;
    }
    sum
}
