//! Monthly survival on a basis that is scaled to an underwriter's opinion.

use crate::diagnostics::{Checked, Faults};
use crate::math::solvers::root;

const SMALLEST_MULTIPLIER: f64 = 1e-4;
const LARGEST_MULTIPLIER: f64 = 1e4;
/// Life expectancies this many months apart are the same.
pub const SAME_MONTHS: f64 = 1e-9;

/// A life that is `months_past` months into the first of some years of age. Deaths are uniform within a year.
#[derive(Clone, Copy, Debug)]
pub struct Lifetime<'a> {
    /// The last is 1.
    pub probabilities: &'a [f64],
    pub months_past: usize,
}

impl Lifetime<'_> {
    /// The yearly death probabilities: scaled, capped, then improved. The last stays 1.
    pub fn scaled(&self, multiplier: f64, improvement: f64) -> impl Iterator<Item = f64> {
        let earlier = &self.probabilities[..self.probabilities.len() - 1];
        let improved = earlier.iter().scan(1.0, move |factor, probability| {
            let scaled = ((multiplier * probability).min(1.0) * *factor).min(1.0);
            *factor *= 1.0 - improvement;
            Some(scaled)
        });
        improved.chain([1.0])
    }

    /// In months, with no improvement.
    pub fn expectancy(&self, multiplier: f64) -> f64 {
        let (mut first, mut alive, mut months) = (self.months_past as f64, 1.0, 0.0);
        for probability in self.scaled(multiplier, 0.0) {
            alive /= 1.0 - probability * first / 12.0;
            months += alive * (12.0 - first) * (1.0 - probability * (first + 11.0) / 24.0);
            alive *= 1.0 - probability;
            first = 0.0;
        }
        months - 0.5
    }

    /// The multiplier that gives a life expectancy of `months`.
    pub fn multiplier_for(&self, months: f64) -> Checked<f64> {
        let ends =
            [1.0, SMALLEST_MULTIPLIER, LARGEST_MULTIPLIER].map(|end| (end, self.expectancy(end)));
        if let Some((end, _)) = ends
            .iter()
            .find(|(_, reached)| (reached - months).abs() < SAME_MONTHS)
        {
            return Ok(*end);
        }
        let [(_, unscaled), (smallest, longest), (largest, shortest)] = ends;
        let far = libm::log(if months > unscaled { smallest } else { largest });
        let excess = |log_multiplier| self.expectancy(libm::exp(log_multiplier)) - months;
        root(excess, far.min(0.0), far.max(0.0), 1e-13).map(libm::exp).ok_or_else(|| {
            let detail = format!(
                "life_expectancy_months is {months}, but no multiplier from {smallest} to {largest} gives that: at this \
                 age the basis allows {shortest:.1} to {longest:.1} months"
            );
            Faults::at("life_expectancy_months", detail)
        })
    }

    /// The chance of being alive at months 0, 1, .., up to and including the first 0.
    pub fn survival(&self, multiplier: f64, improvement: f64) -> Vec<f64> {
        let mut chances = Vec::with_capacity(12 * self.probabilities.len() + 1);
        let (mut first, mut alive) = (self.months_past as u32, 1.0);
        for probability in self.scaled(multiplier, improvement) {
            let monthly = probability / 12.0;
            alive /= 1.0 - monthly * f64::from(first);
            chances.extend((first..12).map(|month| alive * (1.0 - monthly * f64::from(month))));
            alive *= 1.0 - probability;
            first = 0;
            if alive == 0.0 {
                break;
            }
        }
        chances[0] = 1.0;
        chances.push(0.0);
        chances
    }
}
