//! Revisions as a few common shocks plus independent noise. By Woodbury's identity their likelihood needs only a few
//! sums over the cells, and never the cells' covariance matrix.

use std::f64::consts::TAU;

use super::revisions::Revisions;
use crate::math::elementary::ln;
use crate::math::simd::vectorised;
use crate::math::slices::inner_product;
use crate::math::small_matrix::{SmallCholesky, dot};
use crate::math::statistics::sums;

/// The diagonal covariance matrix `D`.
#[derive(Clone, Debug)]
pub struct Noise {
    precisions: Vec<f64>,
    /// The log density of one year's noise, at 0.
    log_density: f64,
}

/// All that a likelihood needs of revisions `F = means + X shocks + noise`.
#[derive(Clone, Debug)]
pub struct Projection {
    /// The log-likelihood if there were no shocks.
    pub log_likelihood: f64,
    /// The information is `X' D^-1 X`.
    pub information: Vec<Vec<f64>>,
    /// Each year's `X' D^-1 (F - means)`.
    pub scores: Vec<Vec<f64>>,
}

impl Noise {
    /// A `share` of each cell's variance. `None` unless every cell has some.
    pub fn new(variances: &[f64], share: f64) -> Option<Self> {
        let mut precisions = vec![0.0; variances.len()];
        let [logarithms, unusable] = vectorised(
            #[inline(always)]
            || {
                for (precision, variance) in precisions.iter_mut().zip(variances) {
                    *precision = 1.0 / (share * variance);
                }
                sums(
                    &precisions,
                    #[inline(always)]
                    |precision| [ln(precision), f64::from(!precision.is_normal())],
                )
            },
        );
        (unusable == 0.0).then(|| Self {
            log_density: (logarithms - variances.len() as f64 * libm::log(TAU)) / 2.0,
            precisions,
        })
    }

    pub fn project(
        &self,
        revisions: &Revisions,
        means: &[f64],
        columns: &[Vec<f64>],
    ) -> Projection {
        let over_cells = |left: &[f64], right: &[f64]| {
            vectorised(
                #[inline(always)]
                || inner_product(left, right),
            )
        };
        let years = revisions.years() as f64;
        let cells = revisions.squares.iter().zip(&revisions.means).zip(means);
        let squares: Vec<f64> = cells
            .map(|((squares, sample), model)| squares + years * (sample - model) * (sample - model))
            .collect();
        let weigh = |column: &Vec<f64>| -> Vec<f64> {
            let pairs = column.iter().zip(&self.precisions);
            pairs.map(|(value, precision)| value * precision).collect()
        };
        let weighted: Vec<Vec<f64>> = columns.iter().map(weigh).collect();
        let products = |values: &[f64]| -> Vec<f64> {
            weighted
                .iter()
                .map(|column| over_cells(column, values))
                .collect()
        };
        let of_means = products(means);
        let score = |year: &Vec<f64>| {
            let pairs = products(year).into_iter().zip(&of_means);
            pairs.map(|(product, of_mean)| product - of_mean).collect()
        };
        Projection {
            log_likelihood: years * self.log_density - over_cells(&squares, &self.precisions) / 2.0,
            information: columns.iter().map(|column| products(column)).collect(),
            scores: revisions.values.iter().map(score).collect(),
        }
    }
}

/// What one year's revisions say of standard normal shocks: the factor of `W = I + information`.
pub struct Posterior {
    precision: SmallCholesky,
    log_root_determinant: f64,
}

impl Posterior {
    pub fn new(shocks: usize, information: impl Fn(usize, usize) -> f64) -> Option<Self> {
        let entry = |row, column| f64::from(row == column) + information(row, column);
        let precision = SmallCholesky::new(shocks, entry)?;
        let diagonal = (0..shocks).map(|shock| libm::log(precision.lower(shock, shock)));
        Some(Self {
            log_root_determinant: diagonal.sum(),
            precision,
        })
    }

    /// The shocks' mean, given their score.
    pub fn mean(&self, score: &[f64]) -> Vec<f64> {
        self.precision.solve(score)
    }

    /// What the shocks add to the year's log-likelihood.
    pub fn gain(&self, score: &[f64]) -> f64 {
        dot(score, &self.mean(score)) / 2.0 - self.log_root_determinant
    }
}
