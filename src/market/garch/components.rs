//! Principal components of a group's changes, rotated by varimax.

use ndarray::{Array2, Axis};

use crate::diagnostics::{Checked, Faults};
use crate::math::linear_algebra::symmetric_eigen;
use crate::math::small_matrix::SmallCholesky;
use crate::math::statistics::Moments;

/// An eigenvalue below this is rounding noise: some series repeat others.
const NULL_EIGENVALUE: f64 = 1e-10;
/// Varimax settles in a few dozen sweeps, unless every rotation is as good as any other.
const MOST_SWEEPS: usize = 2000;

pub struct Components {
    /// The eigenvalues of the correlation matrix, largest first.
    pub eigenvalues: Vec<f64>,
    /// The loadings, with a row for each series and a column for each kept factor.
    pub loadings: Array2<f64>,
    /// Each kept factor's score at each change.
    pub scores: Vec<Vec<f64>>,
}

impl Components {
    /// Keeps `stated` factors, or else the fewest that reach `variance_share`.
    pub fn of(changes: &[Vec<f64>], stated: Option<usize>, variance_share: f64) -> Checked<Self> {
        let failed = || Faults::new("the group's principal components could not be found");
        let (size, count) = (changes.len(), changes[0].len());
        let moments: Vec<Moments> = changes.iter().map(|changes| Moments::of(changes)).collect();
        let standard = Array2::from_shape_fn((count, size), |(row, series)| {
            (changes[series][row] - moments[series].mean) / moments[series].variance().sqrt()
        });
        let mut correlation = standard.t().dot(&standard) / (count - 1) as f64;
        correlation.diag_mut().fill(1.0);
        let (mut eigenvalues, vectors) = symmetric_eigen(correlation.view()).ok_or_else(failed)?;
        eigenvalues
            .iter_mut()
            .for_each(|value| *value = value.max(0.0));

        let rank = eigenvalues
            .iter()
            .filter(|value| **value > NULL_EIGENVALUE)
            .count();
        let reaches =
            |kept: &usize| eigenvalues[..*kept].iter().sum::<f64>() >= variance_share * size as f64;
        let kept = stated.unwrap_or_else(|| (1..rank).find(reaches).unwrap_or(rank));
        if kept > rank {
            let detail = format!(
                "factors is {kept}, but the group's changes move in only {rank} independent ways"
            );
            return Err(Faults::at("factors", detail));
        }
        let loadings = varimax(Array2::from_shape_fn((size, kept), |(series, factor)| {
            vectors[[series, factor]] * eigenvalues[factor].sqrt()
        }));
        let products = loadings.t().dot(&loadings);
        let factor =
            SmallCholesky::new(kept, |row, column| products[[row, column]]).ok_or_else(failed)?;
        let weights: Vec<Vec<f64>> = loadings
            .outer_iter()
            .map(|row| factor.solve(&row.to_vec()))
            .collect();
        let scores = standard.dot(&Array2::from_shape_fn((size, kept), |(series, column)| {
            weights[series][column]
        }));
        Ok(Self {
            eigenvalues,
            loadings,
            scores: scores
                .columns()
                .into_iter()
                .map(|column| column.to_vec())
                .collect(),
        })
    }
}

/// Kaiser's rotation, on rows of unit length. Columns come back largest first, each with a positive sum.
pub(super) fn varimax(mut loadings: Array2<f64>) -> Array2<f64> {
    let lengths = loadings
        .map_axis(Axis(1), |row| row.dot(&row).sqrt().max(1e-12))
        .insert_axis(Axis(1));
    loadings /= &lengths;
    for _ in 0..MOST_SWEEPS {
        let mut largest_turn = 0.0_f64;
        for first in 0..loadings.ncols() {
            for second in first + 1..loadings.ncols() {
                largest_turn = largest_turn.max(rotate_pair(&mut loadings, first, second).abs());
            }
        }
        if largest_turn < 1e-10 {
            break;
        }
    }
    loadings *= &lengths;

    let sizes = loadings.map_axis(Axis(0), |column| column.dot(&column));
    let mut order: Vec<usize> = (0..loadings.ncols()).collect();
    order.sort_by(|a, b| sizes[*b].total_cmp(&sizes[*a]));
    let mut ordered = loadings.select(Axis(1), &order);
    for mut column in ordered.columns_mut() {
        // Where the sum is 0 but for rounding, the first loading decides.
        let lead = std::iter::once(column.sum())
            .chain(column.iter().copied())
            .find(|x| x.abs() > 1e-9);
        column *= lead.map_or(1.0, f64::signum);
    }
    ordered
}

/// Turns two columns to their best angle, and gives that angle.
fn rotate_pair(loadings: &mut Array2<f64>, first: usize, second: usize) -> f64 {
    let size = loadings.nrows() as f64;
    let [mut sum_p, mut sum_q, mut products, mut squares] = [0.0; 4];
    for row in loadings.rows() {
        let (x, y) = (row[first], row[second]);
        let (p, q) = (x * x - y * y, 2.0 * x * y);
        sum_p += p;
        sum_q += q;
        products += p * q;
        squares += p * p - q * q;
    }
    let angle = libm::atan2(
        2.0 * (products - sum_p * sum_q / size),
        squares - (sum_p * sum_p - sum_q * sum_q) / size,
    ) / 4.0;
    let (sine, cosine) = libm::sincos(angle);
    for mut row in loadings.rows_mut() {
        let (x, y) = (row[first], row[second]);
        (row[first], row[second]) = (x * cosine + y * sine, y * cosine - x * sine);
    }
    angle
}
