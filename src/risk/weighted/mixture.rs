//! The law that scenarios are drawn from in place of the standard normal, and the weights that make up for that.

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use crate::math::elementary::exp;
use crate::math::linear_algebra::symmetric_eigen;
use crate::math::random::LaneStream;
use crate::math::simd::vectorised;
use crate::math::slices::add_scaled;
use crate::math::small_matrix::dot;
use crate::risk::source::{CHUNK, Column};

/// This share of the scenarios is not shifted. No weight then passes its inverse, so no figure at all has more than
/// that many times the variance of plain draws.
const PLAIN_SHARE: f64 = 0.3;
/// A tail is split in two at most this many times over, as when both a rise and a fall of rates bring losses.
const MOST_SPLITS: usize = 2;

/// Standard normals, of which some are shifted. With no shift the draws are plain.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Mixture(Vec<Shift>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Shift {
    /// The share of all scenarios that take this shift.
    share: f64,
    mean: Vec<f64>,
}

/// One scenario of a pilot's tail.
pub struct Point {
    pub weight: f64,
    pub normals: Vec<f64>,
}

impl Mixture {
    /// Shifts to the mean of the tail, or of each of its clusters. For a linear loss that is along its gradient, and
    /// unlike a gradient it also finds a risk that strikes only far out.
    pub fn toward(tail: &[Point]) -> Self {
        let mut shifts = Vec::new();
        split(tail.iter().collect(), MOST_SPLITS, &mut shifts);
        let total: f64 = shifts.iter().map(|shift| shift.share).sum();
        for shift in &mut shifts {
            shift.share *= (1.0 - PLAIN_SHARE) / total;
        }
        Self(shifts)
    }

    /// Each scenario picks its shift by chance, so that scenarios are independent and their standard errors true.
    pub fn draw(&self, stream: &mut LaneStream, normals: &mut [Column], weights: &mut Column) {
        for column in normals.iter_mut() {
            stream.fill_normals(&mut column.0);
        }
        if self.0.is_empty() {
            return weights.0.fill(1.0);
        }
        let (mut picks, mut scratch) = (Column::ZERO, Column::ZERO);
        stream.fill_uniforms(&mut picks.0);
        vectorised(
            #[inline(always)]
            || {
                let mut start = 0.0;
                for shift in &self.0 {
                    let end = start + shift.share;
                    for (is_picked, pick) in scratch.0.iter_mut().zip(&picks.0) {
                        *is_picked = f64::from((*pick >= start) & (*pick < end));
                    }
                    for (column, mean) in normals.iter_mut().zip(&shift.mean) {
                        add_scaled(&mut column.0, *mean, &scratch.0);
                    }
                    start = end;
                }
                // The mixture's density over the standard normal's.
                weights.0.fill(PLAIN_SHARE);
                for shift in &self.0 {
                    scratch.0.fill(-dot(&shift.mean, &shift.mean) / 2.0);
                    for (column, mean) in normals.iter().zip(&shift.mean) {
                        add_scaled(&mut scratch.0, *mean, &column.0);
                    }
                    for scenario in 0..CHUNK {
                        weights.0[scenario] += shift.share * exp(scratch.0[scenario]);
                    }
                }
                for weight in &mut weights.0 {
                    *weight = 1.0 / *weight;
                }
            },
        );
    }
}

/// Adds one shift for the points, unless they spread wider along some line than one shifted normal would.
fn split(points: Vec<&Point>, splits: usize, shifts: &mut Vec<Shift>) {
    let Some(size) = points.first().map(|point| point.normals.len()) else {
        return;
    };
    let share: f64 = points.iter().map(|point| point.weight).sum();
    let (mut mean, mut noise) = (vec![0.0; size], 0.0);
    for point in &points {
        let weight = point.weight / share;
        add_scaled(&mut mean, weight, &point.normals);
        noise += weight * weight;
    }
    let mut covariance = Array2::zeros((size, size));
    for point in &points {
        for ((row, column), sum) in covariance.indexed_iter_mut() {
            let gaps = (point.normals[row] - mean[row]) * (point.normals[column] - mean[column]);
            *sum += point.weight / share * gaps;
        }
    }
    // By Marchenko and Pastur's law, chance alone gives a deviation of up to this.
    let by_chance = 1.0 + (size as f64 * noise).sqrt();
    let widest = symmetric_eigen(covariance.view())
        .filter(|(variances, _)| splits > 0 && variances[0] > 1.3 * by_chance * by_chance);
    if let Some((_, lines)) = widest {
        let line = lines.column(0).to_vec();
        let is_beyond = |point: &&Point| dot(&point.normals, &line) > dot(&mean, &line);
        let (beyond, before) = points.into_iter().partition(is_beyond);
        split(beyond, splits - 1, shifts);
        return split(before, splits - 1, shifts);
    }
    // A shift that is only noise would add to the variance.
    for mean in mean.iter_mut().filter(|mean| **mean * **mean < 4.0 * noise) {
        *mean = 0.0;
    }
    shifts.push(Shift { share, mean });
}
