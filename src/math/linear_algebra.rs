//! Dense factorisations in loops of fixed order, which give the same bits on every CPU.
//!
//! Each gives `None` for a matrix that is empty, is not finite, or lacks the property it needs. The methods are those
//! of Golub and Van Loan, "Matrix Computations", chapter 8.

use ndarray::{Array2, ArrayView2};

use super::slices::{add_scaled, inner_product};

/// Both iterations settle in about ten passes, so one that takes this many never will.
const MOST_PASSES: usize = 100;

/// A squared length below this, in a matrix whose largest entry is 1, is what rounding leaves of a zero.
const VANISHING: f64 = 1e-200;

type Rows = Vec<Vec<f64>>;

/// The rows divided by the largest entry, so that no square overflows, and that entry.
fn scaled_rows(matrix: ArrayView2<f64>) -> Option<(Rows, f64)> {
    if matrix.is_empty() || !matrix.iter().all(|x| x.is_finite()) {
        return None;
    }
    let scale = matrix.fold(f64::MIN_POSITIVE, |most, x| most.max(x.abs()));
    let rows = matrix.outer_iter();
    let rows = rows.map(|row| row.iter().map(|x| x / scale).collect());
    Some((rows.collect(), scale))
}

fn identity(size: usize) -> Rows {
    let mut rows = vec![vec![0.0; size]; size];
    for index in 0..size {
        rows[index][index] = 1.0;
    }
    rows
}

/// Turns two rows in their plane. `first` comes before `second`.
fn rotate(rows: &mut Rows, first: usize, second: usize, cosine: f64, sine: f64) {
    let (earlier, later) = rows.split_at_mut(second);
    for (x, y) in earlier[first].iter_mut().zip(&mut later[0]) {
        (*x, *y) = (cosine * *x - sine * *y, sine * *x + cosine * *y);
    }
}

fn largest_first(values: &[f64]) -> Vec<usize> {
    let mut order: Vec<usize> = (0..values.len()).collect();
    order.sort_by(|a, b| values[*b].total_cmp(&values[*a]));
    order
}

fn as_columns(rows: &Rows, order: &[usize]) -> Array2<f64> {
    Array2::from_shape_fn((rows[0].len(), order.len()), |(entry, place)| {
        rows[order[place]][entry]
    })
}

/// The eigenvalues of a symmetric matrix, largest first, and their eigenvectors as columns. Only the lower triangle is
/// read.
pub fn symmetric_eigen(matrix: ArrayView2<f64>) -> Option<(Vec<f64>, Array2<f64>)> {
    let (mut rows, scale) = scaled_rows(matrix)?;
    for row in 0..rows.len() {
        for column in 0..row {
            rows[column][row] = rows[row][column];
        }
    }
    let mut form = Tridiagonal::of(rows);
    form.diagonalise()?;
    let order = largest_first(&form.diagonal);
    let values = order.iter().map(|index| form.diagonal[*index] * scale);
    Some((values.collect(), as_columns(&form.basis, &order)))
}

/// A symmetric matrix in a basis where it has three diagonals.
struct Tridiagonal {
    diagonal: Vec<f64>,
    /// Entry `k` joins rows `k` and `k + 1`, and the last is 0.
    beside: Vec<f64>,
    basis: Rows,
}

impl Tridiagonal {
    /// Each Householder reflection clears one row and its column.
    fn of(mut rows: Rows) -> Self {
        let size = rows.len();
        let (mut beside, mut basis) = (vec![0.0; size], identity(size));
        for next in 1..size {
            let mut normal = rows[next - 1][next..].to_vec();
            let squares = inner_product(&normal, &normal);
            if squares < VANISHING {
                continue;
            }
            beside[next - 1] = -squares.sqrt().copysign(normal[0]);
            normal[0] -= beside[next - 1];
            let length = (squares.sqrt() * normal[0].abs()).sqrt();
            normal.iter_mut().for_each(|entry| *entry /= length);

            let product = |row: &Vec<f64>| inner_product(&row[next..], &normal);
            let mut image: Vec<f64> = rows[next..].iter().map(product).collect();
            let along = inner_product(&image, &normal) / 2.0;
            add_scaled(&mut image, -along, &normal);
            let mut turned = vec![0.0; size];
            for (index, row) in rows[next..].iter_mut().enumerate() {
                add_scaled(&mut row[next..], -normal[index], &image);
                add_scaled(&mut row[next..], -image[index], &normal);
                add_scaled(&mut turned, normal[index], &basis[next + index]);
            }
            for (row, weight) in basis[next..].iter_mut().zip(&normal) {
                add_scaled(row, -weight, &turned);
            }
        }
        Self {
            diagonal: (0..size).map(|index| rows[index][index]).collect(),
            beside,
            basis,
        }
    }

    /// Takes shifted QR steps on the lowest block that has not yet split off, until only the diagonal is left.
    fn diagonalise(&mut self) -> Option<()> {
        let entries = self.diagonal.iter().chain(&self.beside);
        let negligible = f64::EPSILON * entries.fold(0.0, |most, x| x.abs().max(most));
        for last in (1..self.diagonal.len()).rev() {
            (0..MOST_PASSES).find(|_| {
                let is_split = |index: &usize| self.beside[*index].abs() <= negligible;
                let first = (0..last).rev().find(is_split).map_or(0, |index| index + 1);
                if first < last {
                    self.step(first, last);
                }
                first == last
            })?;
        }
        Some(())
    }

    /// One implicit step with Wilkinson's shift, which chases a bulge from row `first` to row `last`.
    fn step(&mut self, first: usize, last: usize) {
        let (diagonal, beside) = (&mut self.diagonal, &mut self.beside);
        let (half_gap, join) = (
            (diagonal[last - 1] - diagonal[last]) / 2.0,
            beside[last - 1],
        );
        let root = libm::hypot(half_gap, join).copysign(half_gap);
        let shift = diagonal[last] - join * join / (half_gap + root);
        let (mut kept, mut bulge) = (diagonal[first] - shift, beside[first]);
        for index in first..last {
            let length = libm::hypot(kept, bulge);
            let (cosine, sine) = if length > 0.0 {
                (kept / length, -bulge / length)
            } else {
                (1.0, 0.0)
            };
            if index > first {
                beside[index - 1] = length;
            }
            let (gap, join) = (diagonal[index] - diagonal[index + 1], beside[index]);
            let moved = sine * (sine * gap + 2.0 * cosine * join);
            diagonal[index] -= moved;
            diagonal[index + 1] += moved;
            beside[index] = cosine * sine * gap + (cosine * cosine - sine * sine) * join;
            kept = beside[index];
            if index + 1 < last {
                bulge = -sine * beside[index + 1];
                beside[index + 1] *= cosine;
            }
            rotate(&mut self.basis, index, index + 1, cosine, sine);
        }
    }
}

/// Jacobi's rotations of `rows` until they are orthogonal, and of the identity along with them.
fn orthogonalise(rows: &mut Rows) -> Option<Rows> {
    let mut turns = identity(rows.len());
    let tolerance = 2.0 * f64::EPSILON * (rows[0].len() as f64).sqrt();
    for _ in 0..MOST_PASSES {
        let mut is_settled = true;
        for second in 1..rows.len() {
            for first in 0..second {
                let [own, other, joint] = [(first, first), (second, second), (first, second)]
                    .map(|(a, b)| inner_product(&rows[a], &rows[b]));
                if own.min(other) < VANISHING
                    || joint.abs() <= tolerance * own.sqrt() * other.sqrt()
                {
                    continue;
                }
                let ratio = (other - own) / (2.0 * joint);
                let tangent = 1.0 / (ratio + libm::hypot(1.0, ratio).copysign(ratio));
                let cosine = 1.0 / libm::hypot(1.0, tangent);
                rotate(rows, first, second, cosine, cosine * tangent);
                rotate(&mut turns, first, second, cosine, cosine * tangent);
                is_settled = false;
            }
        }
        if is_settled {
            return Some(turns);
        }
    }
    None
}

/// The thin decomposition `left * diag(values) * right'`, largest value first. The vectors of a value of 0 may be 0.
pub struct SingularValues {
    pub left: Array2<f64>,
    pub values: Vec<f64>,
    pub right: Array2<f64>,
}

impl SingularValues {
    pub fn new(matrix: ArrayView2<f64>) -> Option<Self> {
        if matrix.nrows() > matrix.ncols() {
            return Self::new(matrix.t()).map(|parts| Self {
                left: parts.right,
                values: parts.values,
                right: parts.left,
            });
        }
        let (mut rows, scale) = scaled_rows(matrix)?;
        let turns = orthogonalise(&mut rows)?;
        let normalise = |row: &mut Vec<f64>| {
            let squares = inner_product(row, row);
            if squares < VANISHING {
                row.fill(0.0);
                return 0.0;
            }
            row.iter_mut().for_each(|entry| *entry /= squares.sqrt());
            squares.sqrt() * scale
        };
        let values: Vec<f64> = rows.iter_mut().map(normalise).collect();
        let order = largest_first(&values);
        Some(Self {
            left: as_columns(&turns, &order),
            values: order.iter().map(|index| values[*index]).collect(),
            right: as_columns(&rows, &order),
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
    use ndarray::{array, aview1};
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn both_factorisations_are_right_on_a_small_matrix() {
        let matrix = array![[2.0, 1.0], [1.0, 2.0]];
        let near = |found: &[f64], expected: [f64; 2]| {
            found
                .iter()
                .zip(expected)
                .all(|(a, b)| (a - b).abs() < 1e-12)
        };
        assert!(near(
            &SingularValues::new(matrix.view())
                .unwrap()
                .least_squares(&[4.0, 5.0], 1e-12),
            [1.0, 2.0]
        ));
        assert!(near(&symmetric_eigen(matrix.view()).unwrap().0, [3.0, 1.0]));
    }

    /// Whole entries make repeated values and lost rank common, and the powers of ten make units unlike.
    fn matrices() -> impl Strategy<Value = Array2<f64>> {
        (1..9usize, 1..9usize, 0..3i32).prop_flat_map(|(rows, columns, grade)| {
            prop::collection::vec(-2..3i32, rows * columns).prop_map(move |entries| {
                Array2::from_shape_fn((rows, columns), |(row, column)| {
                    f64::from(entries[row * columns + column])
                        * libm::exp10(f64::from(grade * column as i32))
                })
            })
        })
    }

    fn is_near(found: &Array2<f64>, expected: &Array2<f64>) -> bool {
        let largest = expected.fold(0.0, |most, x| x.abs().max(most));
        (found - expected)
            .iter()
            .all(|gap| gap.abs() <= 1e-13 * largest)
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: prop::test_runner::RngSeed::Fixed(1),
            cases: 2000,
            ..ProptestConfig::default()
        })]

        #[test]
        fn singular_values_rebuild_their_matrix_from_orthonormal_vectors(matrix in matrices()) {
            let parts = SingularValues::new(matrix.view()).unwrap();
            prop_assert!(parts.values.is_sorted_by(|a, b| a >= b));
            let rebuilt = (&parts.left * &aview1(&parts.values)).dot(&parts.right.t());
            prop_assert!(is_near(&rebuilt, &matrix));
            let rank = parts.rank(0.0);
            for side in [&parts.left, &parts.right] {
                let side = side.slice_axis(ndarray::Axis(1), (..rank).into());
                prop_assert!(is_near(&side.t().dot(&side), &Array2::eye(rank)));
            }
        }

        #[test]
        fn eigenvalues_rebuild_their_matrix_from_orthonormal_vectors(matrix in matrices()) {
            let size = matrix.nrows().min(matrix.ncols());
            let indefinite = Array2::from_shape_fn((size, size), |(a, b)| matrix[[a, b]] + matrix[[b, a]]);
            for symmetric in [indefinite, matrix.t().dot(&matrix)] {
                let (values, vectors) = symmetric_eigen(symmetric.view()).unwrap();
                prop_assert!(values.is_sorted_by(|a, b| a >= b));
                prop_assert!(is_near(&(&vectors * &aview1(&values)).dot(&vectors.t()), &symmetric));
                prop_assert!(is_near(&vectors.t().dot(&vectors), &Array2::eye(values.len())));
            }
        }
    }
}
