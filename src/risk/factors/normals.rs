//! Standard normals with names and correlations, made from independent ones.

use serde::{Deserialize, Serialize};

use crate::diagnostics::{Check, Checked, Faults};
use crate::math::correlation::{Matrix, cholesky, nearest};
use crate::math::simd::vectorised;
use crate::math::slices::add_scaled;
use crate::risk::source::Column;

/// The names of two normals, and their correlation.
pub type Correlation = (String, String, f64);

/// The named normals come first, in the order of their names.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Normals {
    names: Vec<String>,
    /// Each normal's loadings on the independent ones. A short row ends in zeros.
    rows: Matrix,
    independent: usize,
}

impl Normals {
    /// Pairs that are not listed are uncorrelated. Faults are placed within the list.
    pub fn correlated(names: &[&str], correlations: &[Correlation]) -> Checked<Self> {
        let (mut check, size) = (Check::new(), names.len());
        let mut stated = vec![vec![None; size]; size];
        for (index, (first, second, value)) in correlations.iter().enumerate() {
            let field = index.to_string();
            let places = [first, second].map(|name| {
                let place = names.iter().position(|known| known == name);
                let known = names.join(", ");
                let detail =
                    format!("{name:?} is no risk of this request, which has these: {known}");
                check.require(place.is_some(), &field, detail);
                place
            });
            let [Some(row), Some(column)] = places else {
                continue;
            };
            let pair = format!("the correlation of {first} and {second}");
            if row == column {
                check.fault(
                    &field,
                    format!("{pair} is always 1: name two different risks"),
                );
            } else if stated[row][column].is_some() {
                check.fault(&field, format!("{pair} is stated twice: keep one"));
            } else if !(-1.0..=1.0).contains(value) {
                check.fault(
                    &field,
                    format!("{pair} is {value}, but must be from -1 to 1"),
                );
            }
            (stated[row][column], stated[column][row]) = (Some(*value), Some(*value));
        }
        check.finish()?;
        let entry =
            |row: usize, column: usize| stated[row][column].unwrap_or(f64::from(row == column));
        let matrix: Matrix = (0..size)
            .map(|row| (0..size).map(|column| entry(row, column)).collect())
            .collect();
        Ok(Self {
            rows: cholesky(&matrix, "").map_err(|_| not_definite(names, &matrix))?,
            names: names.iter().map(|name| (*name).to_owned()).collect(),
            independent: size,
        })
    }

    pub fn place(&self, name: &str) -> Option<usize> {
        self.names.iter().position(|known| known == name)
    }

    pub fn named(&self) -> usize {
        self.names.len()
    }

    pub fn count(&self) -> usize {
        self.rows.len()
    }

    /// The number of independent normals that they are all made from.
    pub fn independent(&self) -> usize {
        self.independent
    }

    /// A normal's loadings on the independent ones.
    pub fn loadings(&self, normal: usize) -> Vec<f64> {
        let mut row = self.rows[normal].clone();
        row.resize(self.independent, 0.0);
        row
    }

    /// Adds a normal that is independent of all before it, and gives its place.
    pub fn add_independent(&mut self) -> usize {
        self.independent += 1;
        let row = (1..=self.independent).map(|place| f64::from(place == self.independent));
        self.rows.push(row.collect());
        self.rows.len() - 1
    }

    /// Adds a weighted sum of normals, and gives its place.
    pub fn add_sum(&mut self, weights: impl IntoIterator<Item = (usize, f64)>) -> usize {
        let mut row = vec![0.0; self.independent];
        for (normal, weight) in weights {
            add_scaled(&mut row, weight, &self.rows[normal]);
        }
        self.rows.push(row);
        self.rows.len() - 1
    }

    pub fn fill(&self, independent: &[Column], normals: &mut [Column]) {
        vectorised(
            #[inline(always)]
            || {
                for (row, normal) in self.rows.iter().zip(normals) {
                    normal.0.fill(0.0);
                    for (loading, column) in row.iter().zip(independent) {
                        if *loading != 0.0 {
                            add_scaled(&mut normal.0, *loading, &column.0);
                        }
                    }
                }
            },
        );
    }
}

/// The advice can be pasted into the request.
fn not_definite(names: &[&str], matrix: &Matrix) -> Faults {
    // With this eigenvalue it stays positive definite when it is rounded to three places.
    let found = nearest(matrix, 0.0005 * names.len() as f64).unwrap_or_default();
    let mut pairs = Vec::new();
    for (row, entries) in found.iter().enumerate() {
        for (column, value) in entries.iter().enumerate().skip(row + 1) {
            if value.abs() >= 0.0005 {
                pairs.push(format!(
                    "[{:?}, {:?}, {value:.3}]",
                    names[row], names[column]
                ));
            }
        }
    }
    Faults::new(format!(
        "the correlations are not positive definite, so no risks can have them all at once (a pair that is not \
         listed has 0). The nearest that are: [{}]",
        pairs.join(", ")
    ))
}
