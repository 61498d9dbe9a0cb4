//! One date's regressions of the gain from staying, a bucket apart.

use super::rule::{BUCKETS, Gain, REGRESSORS};
use crate::math::small_matrix::SmallCholesky;

/// A path's row holds the response, the control, and then the regressors, of which the first is 1.
pub const RESPONSE: usize = 0;
pub const CONTROL: usize = 1;
pub const ONE: usize = 2;
/// Added to the diagonal of the correlation matrix. The later ones serve only if rounding has left it indefinite.
const RIDGES: [f64; 3] = [1e-8, 1e-4, 1.0];

/// The sums of products of rows of `N` numbers.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct NormalEquations<const N: usize>([[[f64; N]; N]; BUCKETS]);

impl<const N: usize> NormalEquations<N> {
    pub const EMPTY: Self = Self([[[0.0; N]; N]; BUCKETS]);

    #[inline(always)]
    pub fn add(&mut self, bucket: u8, row: [f64; N]) {
        let sums = &mut self.0[usize::from(bucket) % BUCKETS];
        for first in 0..N {
            for second in 0..N {
                sums[first][second] += row[first] * row[second];
            }
        }
    }

    pub fn total<'a>(parts: impl Iterator<Item = &'a Self>) -> Self {
        let mut total = Self::EMPTY;
        for part in parts {
            let sums = total.0.as_flattened_mut().as_flattened_mut();
            for (sum, more) in sums.iter_mut().zip(part.0.as_flattened().as_flattened()) {
                *sum += more;
            }
        }
        total
    }

    /// The fit with the control set to its mean of 0. An empty bucket takes the fit of the one below.
    pub fn solve(&self) -> Gain {
        let (mut gain, mut fitted) = ([[0.0; REGRESSORS]; BUCKETS], [0.0; N]);
        for (bucket, sums) in self.0.iter().enumerate() {
            fitted = coefficients(sums).unwrap_or(fitted);
            for (coefficient, value) in gain[bucket].iter_mut().zip(&fitted[ONE..]) {
                *coefficient = *value;
            }
        }
        gain
    }
}

fn coefficients<const N: usize>(sums: &[[f64; N]; N]) -> Option<[f64; N]> {
    let count = Some(sums[ONE][ONE]).filter(|count| *count > 0.0)?;
    let means = sums[ONE].map(|sum| sum / count);
    let covariance =
        |first: usize, second: usize| sums[first][second] / count - means[first] * means[second];
    // Less spread than this is the rounding of the sums, or of the values themselves.
    let varies = |column: &usize| {
        covariance(*column, *column) > 1e-9 * means[*column] * means[*column] + 1e-24
    };
    let columns: Vec<usize> = (CONTROL..N).filter(varies).collect();
    // Scaling a diagonal entry is adding to the standardised one.
    let factor = RIDGES.iter().find_map(|ridge| {
        SmallCholesky::new(columns.len(), |row, column| {
            covariance(columns[row], columns[column])
                * if row == column { 1.0 + ridge } else { 1.0 }
        })
    })?;
    let with_response: Vec<f64> = columns
        .iter()
        .map(|column| covariance(*column, RESPONSE))
        .collect();
    let mut fitted = [0.0; N];
    fitted[ONE] = means[RESPONSE];
    for (column, slope) in columns.iter().zip(factor.solve(&with_response)) {
        fitted[*column] = slope;
        fitted[ONE] -= slope * means[*column];
    }
    Some(fitted)
}
