//! The error that a figure takes from the surrender rule, which is itself fitted on random paths.
//!
//! Near the rule's boundary the customer is indifferent, so the price hardly feels that error. Who surrenders, and
//! what the owners lose, do. A rule fitted on half of the paths strays from the whole rule about as far as that strays
//! from the truth (McCarthy, 1969), so each path is followed under one such rule too.

use crate::math::statistics::Estimate;

/// The fitting paths are cut into this many parts.
pub const PARTS: usize = 16;
pub const HALF_SAMPLES: usize = PARTS - 1;

/// By the rows of a Hadamard matrix, so that the half-samples' errors are uncorrelated.
pub fn holds(half_sample: usize, part: usize) -> bool {
    ((half_sample + 1) & part).count_ones().is_multiple_of(2)
}

/// Adds the fitted rule's error to that of a mean over `paths`. `changes` gives, for each path that a half-sample's rule
/// moves, that rule and the change.
pub fn with_rule_error(
    estimate: Estimate,
    paths: f64,
    changes: impl Iterator<Item = (usize, f64)>,
) -> Estimate {
    let (mut sums, mut squares) = ([0.0; HALF_SAMPLES], 0.0);
    for (half_sample, change) in changes {
        sums[half_sample] += change;
        squares += change * change;
    }
    // Leaving out each change's product with itself takes away the noise of the paths on which it is measured.
    let products = sums.iter().map(|sum| sum * sum).sum::<f64>() - squares;
    let variance = products * HALF_SAMPLES as f64 / (paths * paths);
    Estimate {
        standard_error: libm::hypot(estimate.standard_error, variance.max(0.0).sqrt()),
        ..estimate
    }
}
