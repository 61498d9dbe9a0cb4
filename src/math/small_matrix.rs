//! Small symmetric systems in loops of fixed order, which give the same bits on every CPU.

/// A pivot that has lost all but this share of its diagonal entry is rounding error.
const SMALLEST_PIVOT: f64 = 1e-13;

/// The factor `L` of a positive definite `L L'`.
#[derive(Clone, Debug)]
pub struct SmallCholesky {
    size: usize,
    /// The lower factor by rows, with zeros above the diagonal.
    lower: Vec<f64>,
}

impl SmallCholesky {
    /// `entry(row, column)` is asked for the lower triangle only. `None` unless the matrix is positive definite.
    pub fn new(size: usize, entry: impl Fn(usize, usize) -> f64) -> Option<Self> {
        let mut lower = vec![0.0; size * size];
        for row in 0..size {
            for column in 0..=row {
                let stated = entry(row, column);
                let rest = stated - dot(&lower[row * size..][..column], &lower[column * size..]);
                lower[row * size + column] = if column < row {
                    rest / lower[column * size + column]
                } else if rest > SMALLEST_PIVOT * stated && rest.is_finite() {
                    rest.sqrt()
                } else {
                    return None;
                };
            }
        }
        Some(Self { size, lower })
    }

    pub fn lower(&self, row: usize, column: usize) -> f64 {
        self.lower[row * self.size + column]
    }

    /// The `x` of `L L' x = right_side`.
    pub fn solve(&self, right_side: &[f64]) -> Vec<f64> {
        let mut solution = right_side.to_vec();
        for row in 0..self.size {
            let known = dot(&solution[..row], &self.lower[row * self.size..]);
            solution[row] = (solution[row] - known) / self.lower(row, row);
        }
        for row in (0..self.size).rev() {
            let later = row + 1..self.size;
            let known: f64 = later.map(|k| self.lower(k, row) * solution[k]).sum();
            solution[row] = (solution[row] - known) / self.lower(row, row);
        }
        solution
    }
}

/// The sum of products, first to last, as far as the shorter list goes.
pub fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).fold(0.0, |sum, (a, b)| sum + a * b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_positive_definite_system_is_solved() {
        let matrix = [[4.0, 2.0, 2.0], [2.0, 10.0, 4.0], [2.0, 4.0, 6.0]];
        let factor = SmallCholesky::new(3, |row, column| matrix[row][column]).unwrap();
        assert_eq!([0, 1, 2].map(|k| factor.lower(2, k)), [1.0, 1.0, 2.0]);
        assert_eq!(factor.solve(&[14.0, 34.0, 28.0]), [1.0, 2.0, 3.0]);
    }

    #[test]
    fn a_singular_or_undefined_matrix_has_no_factor() {
        for entry in [0.1, 0.0, -1.0, f64::NAN, f64::INFINITY] {
            assert!(SmallCholesky::new(2, |_, _| entry).is_none(), "{entry}");
        }
    }
}
