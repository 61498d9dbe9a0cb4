//! The check of a stated correlation matrix.

use crate::diagnostics::{Check, Checked, Faults};
use crate::math::correlation::cholesky;

/// What a matrix that another program printed in full can be out by.
const ROUNDING: f64 = 1e-12;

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
