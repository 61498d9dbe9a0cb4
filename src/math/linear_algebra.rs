//! Dense factorisations, by faer. It chooses its kernels by CPU, so these are for `plan` alone.
//!
//! Each gives `None` for a matrix that is empty, is not finite, or lacks the property it needs.

use faer::linalg::solvers::{DenseSolveCore, Solve};
use faer::{Mat, MatRef, Side};
use ndarray::{Array2, ArrayView2};

fn to_faer(matrix: ArrayView2<f64>) -> Option<Mat<f64>> {
    (!matrix.is_empty() && matrix.iter().all(|x| x.is_finite())).then(|| {
        Mat::from_fn(matrix.nrows(), matrix.ncols(), |row, column| {
            matrix[[row, column]]
        })
    })
}

fn from_faer(matrix: MatRef<f64>) -> Array2<f64> {
    Array2::from_shape_fn((matrix.nrows(), matrix.ncols()), |(row, column)| {
        matrix[(row, column)]
    })
}

/// The factor `L` of a positive definite `L L'`. Only the lower triangle is read.
pub struct Cholesky(faer::linalg::solvers::Llt<f64>);

impl Cholesky {
    pub fn new(matrix: ArrayView2<f64>) -> Option<Self> {
        to_faer(matrix)?.llt(Side::Lower).ok().map(Self)
    }

    pub fn solve(&self, right_side: &[f64]) -> Vec<f64> {
        let mut solution = Mat::from_fn(right_side.len(), 1, |row, _| right_side[row]);
        self.0.solve_in_place(solution.as_mut());
        solution.col_as_slice(0).to_vec()
    }

    pub fn inverse(&self) -> Array2<f64> {
        from_faer(self.0.inverse().as_ref())
    }
}

/// The eigenvalues of a symmetric matrix, largest first, and their eigenvectors as columns.
pub fn symmetric_eigen(matrix: ArrayView2<f64>) -> Option<(Vec<f64>, Array2<f64>)> {
    let eigen = to_faer(matrix)?.self_adjoint_eigen(Side::Lower).ok()?;
    let values = eigen.S().column_vector().iter().rev().copied().collect();
    Some((values, from_faer(eigen.U().reverse_cols())))
}

/// The thin decomposition `left * diag(values) * right'`, largest value first.
pub struct SingularValues {
    pub left: Array2<f64>,
    pub values: Vec<f64>,
    pub right: Array2<f64>,
}

impl SingularValues {
    pub fn new(matrix: ArrayView2<f64>) -> Option<Self> {
        let parts = to_faer(matrix)?.thin_svd().ok()?;
        let values = parts.S().column_vector().iter().copied().collect();
        Some(Self {
            left: from_faer(parts.U()),
            values,
            right: from_faer(parts.V()),
        })
    }

    /// The number of values above `cutoff` times the largest.
    pub fn rank(&self, cutoff: f64) -> usize {
        self.values
            .iter()
            .take_while(|value| **value > cutoff * self.values[0])
            .count()
    }

    /// The shortest least-squares solution, with values past [`Self::rank`] taken as 0.
    pub fn least_squares(&self, right_side: &[f64], cutoff: f64) -> Vec<f64> {
        let mut solution = vec![0.0; self.right.nrows()];
        for index in 0..self.rank(cutoff) {
            let along: f64 = self
                .left
                .column(index)
                .iter()
                .zip(right_side)
                .map(|(u, y)| u * y)
                .sum();
            for (x, v) in solution.iter_mut().zip(self.right.column(index)) {
                *x += v * along / self.values[index];
            }
        }
        solution
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn the_three_factorisations_agree_on_a_small_matrix() {
        let matrix = array![[2.0, 1.0], [1.0, 2.0]];
        let near = |found: &[f64], expected: [f64; 2]| {
            found
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < 1e-12)
        };
        assert!(near(
            &Cholesky::new(matrix.view()).unwrap().solve(&[4.0, 5.0]),
            [1.0, 2.0]
        ));
        assert!(near(
            &SingularValues::new(matrix.view())
                .unwrap()
                .least_squares(&[4.0, 5.0], 1e-12),
            [1.0, 2.0]
        ));
        assert!(near(&symmetric_eigen(matrix.view()).unwrap().0, [3.0, 1.0]));
        assert!(Cholesky::new(array![[1.0, 2.0], [2.0, 1.0]].view()).is_none());
    }
}
