//! Large symmetric systems in loops of fixed order, which give the same bits on every CPU.
//!
//! The factorisation skips zeros, so a leading diagonal or block-diagonal part costs only its Schur complement.

use serde::{Deserialize, Serialize};

use super::simd::vectorised;
use super::slices::{add_scaled, inner_product};

/// The upper triangle of a symmetric matrix: each row from its diagonal, `width` entries long.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BandMatrix {
    size: usize,
    width: usize,
    entries: Vec<f64>,
}

impl BandMatrix {
    /// A `width` of `size` makes it dense.
    pub fn zeros(size: usize, width: usize) -> Self {
        let width = width.min(size);
        Self {
            size,
            width,
            entries: vec![0.0; size * width],
        }
    }

    /// The entry in a `column` at or after `row`, within the band.
    #[inline(always)]
    pub fn at(&mut self, row: usize, column: usize) -> &mut f64 {
        &mut self.entries[row * self.width + column - row]
    }

    /// From the diagonal to the end of the band.
    #[inline(always)]
    pub fn row(&self, row: usize) -> &[f64] {
        &self.entries[row * self.width..][..self.width.min(self.size - row)]
    }

    #[inline(always)]
    pub fn row_mut(&mut self, row: usize) -> &mut [f64] {
        &mut self.entries[row * self.width..][..self.width.min(self.size - row)]
    }

    /// The trace of the product with another matrix of the same shape.
    pub fn trace_with(&self, other: &Self) -> f64 {
        let diagonal: f64 = (0..self.size)
            .map(|row| self.row(row)[0] * other.row(row)[0])
            .sum();
        2.0 * inner_product(&self.entries, &other.entries) - diagonal
    }

    /// `None` if a pivot keeps no more than `smallest_pivot` of its diagonal entry: the matrix is not positive definite.
    pub fn cholesky(mut self, smallest_pivot: f64) -> Option<BandCholesky> {
        let (size, width) = (self.size, self.width);
        let mut lengths: Vec<usize> = Vec::with_capacity(size);
        vectorised(
            #[inline(always)]
            || {
                for index in 0..size {
                    let (done, rest) = self.entries.split_at_mut(index * width);
                    let row = &mut rest[..width.min(size - index)];
                    let stated = row[0];
                    for earlier in (index + 1).saturating_sub(width)..index {
                        let above = &done[earlier * width..][..lengths[earlier]];
                        if let Some(overlap @ [factor, ..]) = above.get(index - earlier..)
                            && *factor != 0.0
                        {
                            add_scaled(row, -factor, overlap);
                        }
                    }
                    if !(row[0] > smallest_pivot * stated.abs() && row[0].is_finite()) {
                        return None;
                    }
                    let scale = 1.0 / row[0].sqrt();
                    for entry in row.iter_mut() {
                        *entry *= scale;
                    }
                    lengths.push(row.iter().rposition(|entry| *entry != 0.0)? + 1);
                }
                Some(())
            },
        )?;
        Some(BandCholesky(self))
    }
}

/// The factor `U` of a positive definite `U' U`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct BandCholesky(BandMatrix);

impl BandCholesky {
    /// Replaces `values` by the `x` of `U' U x = values`.
    pub fn solve(&self, values: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for index in 0..self.0.size {
                    let row = self.0.row(index);
                    values[index] /= row[0];
                    let value = values[index];
                    add_scaled(&mut values[index + 1..], -value, &row[1..]);
                }
            },
        );
        self.back_substitute(values);
    }

    /// Solves `U x = values`. Standard normals become a draw whose covariance is the matrix's inverse.
    pub fn back_substitute(&self, values: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for index in (0..self.0.size).rev() {
                    let row = self.0.row(index);
                    values[index] =
                        (values[index] - inner_product(&row[1..], &values[index + 1..])) / row[0];
                }
            },
        );
    }

    /// The factor that serves [`Self::back_substitute`] for the unknowns from `first` on, which need no earlier one.
    pub fn trailing(&self, first: usize) -> Self {
        let BandMatrix {
            size,
            width,
            entries,
        } = &self.0;
        Self(BandMatrix {
            size: size - first,
            width: *width,
            entries: entries[first * width..].to_vec(),
        })
    }

    /// The entries of the inverse that lie within the band, by Takahashi's recursion.
    pub fn inverse_in_band(&self) -> BandMatrix {
        let mut inverse = BandMatrix::zeros(self.0.size, self.0.width);
        let mut product = vec![0.0; self.0.width];
        vectorised(
            #[inline(always)]
            || {
                for index in (0..self.0.size).rev() {
                    let (pivot, row) = (self.0.row(index)[0], &self.0.row(index)[1..]);
                    let product = &mut product[..row.len()];
                    product.fill(0.0);
                    for offset in 0..row.len() {
                        let later = inverse.row(index + 1 + offset);
                        product[offset] += inner_product(later, &row[offset..]);
                        add_scaled(&mut product[offset + 1..], row[offset], &later[1..]);
                    }
                    let target = inverse.row_mut(index);
                    target[0] = (1.0 + inner_product(row, product)) / (pivot * pivot);
                    add_scaled(&mut target[1..], -1.0 / pivot, product);
                }
            },
        );
        inverse
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Second differences with fixed ends, whose inverse is `(i + 1) (n - j) / (n + 1)` for `i <= j`.
    fn second_differences(size: usize, width: usize) -> BandMatrix {
        let mut matrix = BandMatrix::zeros(size, width);
        for row in 0..size {
            *matrix.at(row, row) = 2.0;
            if row + 1 < size {
                *matrix.at(row, row + 1) = -1.0;
            }
        }
        matrix
    }

    #[test]
    fn solutions_and_the_inverse_meet_their_closed_form() {
        for width in [2, 11, 30] {
            let matrix = second_differences(30, width);
            let factor = matrix.clone().cholesky(0.0).unwrap();
            let mut column = vec![0.0; 30];
            column[29] = 1.0;
            factor.solve(&mut column);
            let inverse = factor.inverse_in_band();
            for row in 0..30 {
                assert!((column[row] - (row + 1) as f64 / 31.0).abs() < 1e-12);
                for (offset, entry) in inverse.row(row).iter().enumerate() {
                    assert!(
                        (entry - ((row + 1) * (30 - row - offset)) as f64 / 31.0).abs() < 1e-11
                    );
                }
            }
            assert!((inverse.trace_with(&matrix) - 30.0).abs() < 1e-10);
        }
    }

    #[test]
    fn a_singular_matrix_has_no_factor() {
        let mut matrix = second_differences(6, 2);
        (*matrix.at(0, 0), *matrix.at(5, 5)) = (1.0, 1.0);
        assert!(matrix.cholesky(1e-13).is_none());
    }
}
