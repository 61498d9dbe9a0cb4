//! Ordinary least squares in loops of fixed order, which give the same bits on every CPU.

use super::small_matrix::dot;
use super::statistics::Moments;

/// A column with less than this share of its length outside the span of the earlier ones is collinear.
const COLLINEAR: f64 = 1e-9;

/// The first column that is a combination of those before it, is all zero, or is not finite.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Collinear {
    pub column: usize,
}

/// A fit by the decomposition `X = Q R`, which keeps its accuracy where the normal equations lose it.
#[derive(Clone, Debug)]
pub struct LeastSquares {
    /// The coefficient of each column.
    pub coefficients: Vec<f64>,
    /// The response less the fit.
    pub residuals: Vec<f64>,
    /// The columns of `Q`.
    basis: Vec<Vec<f64>>,
    /// The columns of `R`, each down to the diagonal.
    triangle: Vec<Vec<f64>>,
    response_squares: f64,
}

impl LeastSquares {
    /// Each column is as long as `response`. An intercept is a column of ones.
    pub fn fit(columns: &[impl AsRef<[f64]>], response: &[f64]) -> Result<Self, Collinear> {
        let (mut basis, mut triangle) = (Vec::new(), Vec::new());
        for (column, values) in columns.iter().map(AsRef::as_ref).enumerate() {
            let (mut along, mut rest) = project(&basis, values);
            let length = dot(&rest, &rest).sqrt();
            if !length.is_finite() || length <= COLLINEAR * dot(values, values).sqrt() {
                return Err(Collinear { column });
            }
            rest.iter_mut().for_each(|value| *value /= length);
            along.push(length);
            basis.push(rest);
            triangle.push(along);
        }
        let (mut coefficients, residuals) = project(&basis, response);
        back_substitute(&triangle, &mut coefficients);
        Ok(Self {
            coefficients,
            residuals,
            basis,
            triangle,
            response_squares: Moments::of(response).squares,
        })
    }

    pub fn residual_squares(&self) -> f64 {
        dot(&self.residuals, &self.residuals)
    }

    /// For a fit with an intercept. `None` if the response is constant.
    pub fn r_squared(&self) -> Option<f64> {
        (self.response_squares > 0.0).then(|| 1.0 - self.residual_squares() / self.response_squares)
    }

    /// The weight of an observation in its own fitted value.
    pub fn leverage(&self, row: usize) -> f64 {
        self.basis.iter().map(|q| q[row] * q[row]).sum()
    }

    /// The coefficients' standard errors, if observations are independent and each has `variance(row)`.
    ///
    /// A constant gives the classical errors, and the squared residual White's (1980).
    pub fn standard_errors(&self, variance: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut sums = vec![0.0; self.basis.len()];
        let mut influence = sums.clone();
        for row in 0..self.residuals.len() {
            for (value, q) in influence.iter_mut().zip(&self.basis) {
                *value = q[row];
            }
            back_substitute(&self.triangle, &mut influence);
            let variance = variance(row);
            for (sum, value) in sums.iter_mut().zip(&influence) {
                *sum += variance * value * value;
            }
        }
        sums.into_iter().map(f64::sqrt).collect()
    }
}

/// The coordinates of `values` in an orthonormal basis, and what is left. The second sweep removes the first's rounding.
pub fn project(basis: &[Vec<f64>], values: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (mut along, mut rest) = (vec![0.0; basis.len()], values.to_vec());
    for _ in 0..2 {
        for (coordinate, direction) in along.iter_mut().zip(basis) {
            let part = dot(direction, &rest);
            *coordinate += part;
            for (value, unit) in rest.iter_mut().zip(direction) {
                *value -= part * unit;
            }
        }
    }
    (along, rest)
}

/// Solves `R x = values` in place. `triangle` holds the columns of `R`, each down to the diagonal.
pub fn back_substitute(triangle: &[Vec<f64>], values: &mut [f64]) {
    for (index, column) in triangle.iter().enumerate().rev() {
        values[index] /= column[index];
        for row in 0..index {
            values[row] -= column[row] * values[index];
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ONES: [f64; 4] = [1.0; 4];
    const STEPS: [f64; 4] = [0.0, 1.0, 2.0, 3.0];

    #[test]
    fn a_straight_line_has_its_textbook_figures() {
        let fit = LeastSquares::fit(&[ONES, STEPS], &[1.0, 3.0, 2.0, 6.0]).unwrap();
        let errors = fit.standard_errors(|_| fit.residual_squares() / 2.0);
        for (found, expected) in [
            (fit.coefficients[0], 0.9),
            (fit.coefficients[1], 1.4),
            (fit.r_squared().unwrap(), 0.7),
            (fit.leverage(0), 0.7),
            (errors[0], 1.47_f64.sqrt()),
            (errors[1], 0.42_f64.sqrt()),
        ] {
            assert!((found - expected).abs() < 1e-13, "{found}, not {expected}");
        }
    }

    #[test]
    fn the_first_collinear_column_is_named() {
        let columns = [ONES, STEPS, STEPS.map(|x| 0.1 * x + 7.0)];
        let refusal = LeastSquares::fit(&columns, &ONES).unwrap_err();
        assert_eq!(refusal, Collinear { column: 2 });
    }
}
