//! Correlation matrices. One that is not positive definite is refused, never repaired.

use ndarray::Array2;

use super::linear_algebra::symmetric_eigen;
use super::small_matrix::{SmallCholesky, dot};
use super::statistics::mean;
use crate::diagnostics::{Check, Checked, Faults};

const LEAST_EIGENVALUE: f64 = 1e-10;
/// A matrix that another program printed in full can be out by this much.
const ROUNDING: f64 = 1e-9;

/// A matrix as a list of its rows.
pub type Matrix = Vec<Vec<f64>>;

/// The correlations over the times that all the series share. They all end at the same time.
pub fn estimate(steps: &[&[f64]]) -> Matrix {
    let shared = steps.iter().map(|steps| steps.len()).min().unwrap_or(0);
    let standardise = |steps: &&[f64]| -> Vec<f64> {
        let steps = &steps[steps.len() - shared..];
        let centre = mean(steps).value;
        let centred: Vec<f64> = steps.iter().map(|step| step - centre).collect();
        let length = dot(&centred, &centred).sqrt();
        centred.iter().map(|step| step / length).collect()
    };
    let series: Vec<Vec<f64>> = steps.iter().map(standardise).collect();
    let entry = |row: usize, column: usize| {
        if row == column {
            1.0
        } else {
            dot(&series[row], &series[column])
        }
    };
    let places = || 0..series.len();
    places()
        .map(|row| places().map(|column| entry(row, column)).collect())
        .collect()
}

/// Checks a stated matrix with a row and a column for each of `size` `things`, such as "factors".
pub fn check(matrix: &[Vec<f64>], size: usize, things: &str) -> Checked<()> {
    if matrix.len() != size || matrix.iter().any(|row| row.len() != size) {
        return Err(Faults::new(format!(
            "correlation has the wrong size: it must have {size} rows of {size} numbers, in the order of {things}"
        )));
    }
    check_entries(matrix)?;
    let advice =
        format!("no {things} can have these correlations together, so bring them nearer to 0");
    cholesky(matrix, &advice).map(drop)
}

/// Checks that a square matrix is symmetric, with 1 on its diagonal and no entry beyond 1 in size.
pub fn check_entries(rows: &[Vec<f64>]) -> Checked<()> {
    let mut check = Check::new();
    for row in 0..rows.len() {
        for column in 0..=row {
            let (value, field) = (rows[row][column], format!("{row}/{column}"));
            let expected = if row == column {
                1.0
            } else {
                rows[column][row]
            };
            if row != column && value.abs() > 1.0 + ROUNDING {
                check.fault(
                    field,
                    format!("a correlation is {value:?}, but must be from -1 to 1"),
                );
            } else if (value - expected).abs() > ROUNDING {
                let rule = "correlation must be symmetric, with 1 on its diagonal";
                check.fault(
                    field,
                    format!("{rule}, but has {value} where {expected:?} belongs"),
                );
            }
        }
    }
    check.finish()
}

/// The lower factor `R` of `R R'`, with zeros above its diagonal. `advice` ends the fault.
pub fn cholesky(matrix: &[Vec<f64>], advice: &str) -> Checked<Matrix> {
    let size = matrix.len();
    let entries = Array2::from_shape_fn((size, size), |(row, column)| matrix[row][column]);
    let least = symmetric_eigen(entries.view()).and_then(|(values, _)| values.last().copied());
    let factor = SmallCholesky::new(size, |row, column| matrix[row][column])
        .filter(|_| least.is_some_and(|least| least > LEAST_EIGENVALUE))
        .ok_or_else(|| {
            let found = least.map_or_else(String::new, |least| {
                format!(" (its least eigenvalue is {least:.2e})")
            });
            Faults::new(format!(
                "the correlation matrix is not positive definite{found}: {advice}"
            ))
        })?;
    Ok((0..size)
        .map(|row| (0..size).map(|column| factor.lower(row, column)).collect())
        .collect())
}

/// The nearest correlation matrix with no eigenvalue below `least`, by Higham's alternating projections (2002).
pub fn nearest(matrix: &[Vec<f64>], least: f64) -> Option<Matrix> {
    let size = matrix.len();
    let mut found = Array2::from_shape_fn((size, size), |(row, column)| matrix[row][column]);
    let mut correction = Array2::<f64>::zeros((size, size));
    for _ in 0..200 {
        let corrected = &found - &correction;
        let (values, vectors) = symmetric_eigen(corrected.view())?;
        found = Array2::from_shape_fn((size, size), |(row, column)| {
            let term = |index: usize| {
                values[index].max(least) * (vectors[[row, index]] * vectors[[column, index]])
            };
            (0..size).map(term).sum()
        });
        correction = &found - &corrected;
        found.diag_mut().fill(1.0);
    }
    Some(found.rows().into_iter().map(|row| row.to_vec()).collect())
}
