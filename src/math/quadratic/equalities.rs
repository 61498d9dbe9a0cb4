//! What all minimisers share: their exposures, and the sum of a mix.
//!
//! Distance from the target is measured in units, which may differ in size by a factor of a billion. So the rank and the
//! rounding of these equalities are judged on columns of length 1.

use ndarray::{Array1, Array2, Axis};

use super::{CUTOFF, NOISE, column_lengths, length};
use crate::math::linear_algebra::SingularValues;

pub struct Equalities {
    pub rows: Array2<f64>,
    lengths: Array1<f64>,
    balanced: Array2<f64>,
}

impl Equalities {
    pub fn new(exposures: Array2<f64>, mix: Array1<f64>) -> Option<Self> {
        let lengths = column_lengths(&exposures);
        let (mut balanced, mut rows, shares) = (&exposures / &lengths, exposures, &mix / &lengths);
        rows.push_row(mix.view()).ok()?;
        let shares = &shares / length(shares.view()).max(f64::MIN_POSITIVE);
        balanced.push_row(shares.view()).ok()?;
        Some(Self {
            rows,
            lengths,
            balanced,
        })
    }

    /// The cutoff at which `parts`, of the `free` columns as they are, have the rank of the balanced ones.
    pub fn cutoff(&self, free: &[usize], parts: &SingularValues) -> Option<f64> {
        let rank = SingularValues::new(self.balanced.select(Axis(1), free).view())?.rank(CUTOFF);
        let least = parts.values[..rank]
            .last()
            .map_or(1.0, |value| value / parts.values[0]);
        Some(CUTOFF.min(least / 2.0))
    }

    /// `weights` with the drift from `start` taken out: rounding in a small unit's weight is much in a large unit's.
    pub fn restored(&self, mut weights: Array1<f64>, start: &Array1<f64>) -> Option<Array1<f64>> {
        let drift = self.balanced.dot(&((start - &weights) * &self.lengths));
        let held: Vec<usize> = (0..weights.len())
            .filter(|index| weights[*index] != 0.0)
            .collect();
        if held.is_empty() || length(drift.view()) <= NOISE * length((start * &self.lengths).view())
        {
            return Some(weights);
        }
        let parts = SingularValues::new(self.balanced.select(Axis(1), &held).view())?;
        for (index, change) in held
            .into_iter()
            .zip(parts.least_squares(drift.as_slice()?, CUTOFF))
        {
            weights[index] += change / self.lengths[index];
        }
        Some(weights)
    }
}
