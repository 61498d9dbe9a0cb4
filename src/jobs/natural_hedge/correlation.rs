//! How the populations' indices move together. A matrix that is not positive definite is refused, never repaired.

use ndarray::Array2;

use crate::diagnostics::{Check, Checked, Faults};
use crate::math::linear_algebra::symmetric_eigen;
use crate::math::small_matrix::{SmallCholesky, dot};
use crate::math::statistics::mean;

const LEAST_EIGENVALUE: f64 = 1e-10;
/// What a matrix that another program printed in full can be out by.
const ROUNDING: f64 = 1e-12;

/// By rows.
pub type Matrix = Vec<Vec<f64>>;

pub fn check(matrix: &[Vec<f64>], size: usize) -> Checked<()> {
    if matrix.len() != size || matrix.iter().any(|row| row.len() != size) {
        return Err(Faults::new(format!(
            "correlation has the wrong size: it must have {size} rows of {size} numbers, in the order of populations"
        )));
    }
    let mut check = Check::new();
    for row in 0..size {
        for column in 0..=row {
            let (field, value, mirror) = (
                format!("{row}/{column}"),
                matrix[row][column],
                matrix[column][row],
            );
            if row == column && (value - 1.0).abs() > ROUNDING {
                check.fault(
                    field,
                    format!("correlation has {value} on its diagonal, which must be 1"),
                );
            } else if (value - mirror).abs() > ROUNDING {
                check.fault(
                    field,
                    format!(
                        "correlation must be symmetric, but has {value} here and {mirror} opposite"
                    ),
                );
            }
        }
    }
    check.finish()?;
    cholesky(matrix, "no data can have these correlations; each lies between -1 and 1, and they must agree with each other").map(drop)
}

/// Over the years that all share. Each series of `steps` ends in the same year.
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
