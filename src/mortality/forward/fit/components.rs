//! The principal components of the revisions.

use ndarray::Array2;

use super::revisions::Revisions;
use crate::diagnostics::{Checked, Faults};
use crate::math::linear_algebra::symmetric_eigen;
use crate::math::slices::inner_product;

/// An eigenvalue under this share of the largest is rounding.
const NEGLIGIBLE: f64 = 1e-12;
/// Revisions whose variance is under this are the forecaster's tolerance, not news.
const LEAST_VARIANCE: f64 = 1e-18;

#[derive(Clone, Debug)]
pub struct Components {
    /// The eigenvalues of the covariance matrix, largest first.
    pub eigenvalues: Vec<f64>,
    /// The first two eigenvectors, each times the root of its eigenvalue.
    pub loadings: [Vec<f64>; 2],
}

impl Components {
    /// From the products of the years with each other, a far smaller matrix than that of the cells.
    pub fn new(revisions: &Revisions) -> Checked<Self> {
        let centre = |year: &Vec<f64>| -> Vec<f64> {
            let pairs = year.iter().zip(&revisions.means);
            pairs.map(|(value, mean)| value - mean).collect()
        };
        let centred: Vec<Vec<f64>> = revisions.values.iter().map(centre).collect();
        let (years, divisor) = (centred.len(), (centred.len() - 1) as f64);
        let products = Array2::from_shape_fn((years, years), |(first, second)| {
            inner_product(&centred[first], &centred[second]) / divisor
        });
        let varies =
            |values: &[f64]| values[0] > LEAST_VARIANCE && values[2] > NEGLIGIBLE * values[0];
        let (eigenvalues, vectors) = symmetric_eigen(products.view())
            .filter(|(values, _)| varies(values))
            .ok_or_else(|| {
                Faults::at(
                    "population",
                    "the forecasts hardly change from year to year, so there is no volatility to fit: the data must \
                     be observed deaths, not smoothed or projected rates",
                )
            })?;
        let loading = |component: usize| -> Vec<f64> {
            let mut loading = vec![0.0; revisions.cells.count()];
            for (year, weight) in centred.iter().zip(vectors.column(component)) {
                for (total, value) in loading.iter_mut().zip(year) {
                    *total += weight * value / divisor.sqrt();
                }
            }
            loading
        };
        let terms: Vec<f64> = revisions
            .cells
            .iter()
            .map(|(_, term)| term as f64)
            .collect();
        let mean_term = terms.iter().sum::<f64>() / terms.len() as f64;
        Ok(Self {
            eigenvalues: eigenvalues.iter().map(|value| value.max(0.0)).collect(),
            loadings: [
                signed(loading(0), |_| 1.0),
                signed(loading(1), |cell| terms[cell] - mean_term),
            ],
        })
    }

    pub fn share(&self, component: usize) -> f64 {
        self.eigenvalues[component] / self.eigenvalues.iter().sum::<f64>()
    }

    /// The share of the variance that the first `factors` components leave.
    pub fn noise_share(&self, factors: usize) -> f64 {
        (factors..self.eigenvalues.len())
            .map(|component| self.share(component))
            .sum()
    }

    /// One for each year. The revisions are not centred.
    pub fn scores(&self, revisions: &Revisions, component: usize) -> Vec<f64> {
        let score = |year: &Vec<f64>| inner_product(&self.loadings[component], year);
        revisions.values.iter().map(score).collect()
    }
}

/// With the sign that makes its weighted sum positive.
fn signed(mut loading: Vec<f64>, weight: impl Fn(usize) -> f64) -> Vec<f64> {
    let weighted = loading
        .iter()
        .enumerate()
        .map(|(cell, value)| weight(cell) * value);
    if weighted.sum::<f64>() < 0.0 {
        loading.iter_mut().for_each(|value| *value = -*value);
    }
    loading
}
