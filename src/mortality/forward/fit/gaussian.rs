//! What a forward model says of one year's revisions.

use std::sync::LazyLock;

use super::components::Components;
use super::noise::{Noise, Posterior};
use super::revisions::{Cells, Revisions};
use crate::math::quadrature::{Node, gauss_legendre};
use crate::math::slices::inner_product;
use crate::math::small_matrix::dot;
use crate::mortality::forward::{Factor, ForwardModel};

/// For integrals over the year in which the news arrives.
pub static YEAR: LazyLock<Vec<Node>> = LazyLock::new(|| gauss_legendre(4));

/// The slope's normals come first.
const SLOPE_NORMALS: usize = 2;

/// A revision is `means + columns e`, with `e` standard normal.
#[derive(Clone, Debug)]
pub struct RevisionLaw {
    /// The mean revisions, which make a forecast the mean of next year's.
    pub means: Vec<f64>,
    pub columns: Vec<Vec<f64>>,
    pub variances: Vec<f64>,
}

impl RevisionLaw {
    pub fn new(model: &ForwardModel, cells: Cells) -> Self {
        let mut law = Self {
            means: vec![0.0; cells.count()],
            columns: Vec::new(),
            variances: vec![0.0; cells.count()],
        };
        for factor in model.factors() {
            law.add(factor, cells);
        }
        law
    }

    fn add(&mut self, factor: Factor, cells: Cells) {
        let first_years: Vec<_> = YEAR
            .iter()
            .map(|node| factor.rest_of_year(node.point))
            .collect();
        // The life of a row was a year younger at the older table's date.
        let first_year = |row| -> Vec<f64> {
            first_years
                .iter()
                .map(|at| at(cells.age(row) - 1))
                .collect()
        };
        let first_years: Vec<Vec<f64>> = (0..cells.rows).map(first_year).collect();
        for direction in factor.directions(1.0, &YEAR, cells.age(0), cells.rows) {
            let mut column = Vec::with_capacity(cells.count());
            for (row, first_year) in first_years.iter().enumerate() {
                let places = cells.of_row(row);
                column.extend(direction.loadings(row));
                let mut cumulative = dot(&direction.projection, first_year);
                for (mean, loading) in self.means[places.clone()].iter_mut().zip(&column[places]) {
                    *mean += loading * (cumulative + loading / 2.0);
                    cumulative += loading;
                }
            }
            for (variance, loading) in self.variances.iter_mut().zip(&column) {
                *variance += loading * loading;
            }
            self.columns.push(column);
        }
    }

    /// `None` if some cell has no volatility, or one too large to hold.
    pub fn log_likelihood(&self, revisions: &Revisions, noise_share: f64) -> Option<f64> {
        let noise = Noise::new(&self.variances, noise_share)?;
        let sums = noise.project(revisions, &self.means, &self.columns);
        let shocks = Posterior::new(self.columns.len(), |row, column| {
            sums.information[row][column]
        })?;
        let gains: f64 = sums.scores.iter().map(|score| shocks.gain(score)).sum();
        Some(sums.log_likelihood + gains).filter(|value| value.is_finite())
    }

    /// The squared distance of the slope's volatility from the first component, as a share of that component's.
    pub fn misfit(&self, components: &Components) -> f64 {
        let gap = |(cell, loading): (usize, &f64)| {
            let squares = self.columns[..SLOPE_NORMALS]
                .iter()
                .map(|column| column[cell] * column[cell]);
            squares.sum::<f64>().sqrt() - loading
        };
        let gaps: Vec<f64> = components.loadings[0].iter().enumerate().map(gap).collect();
        inner_product(&gaps, &gaps) / components.eigenvalues[0]
    }

    /// The mean and standard deviation of the score with these loadings.
    pub fn score(&self, loadings: &[f64]) -> (f64, f64) {
        let exposures: Vec<f64> = self
            .columns
            .iter()
            .map(|column| inner_product(column, loadings))
            .collect();
        (
            inner_product(&self.means, loadings),
            dot(&exposures, &exposures).sqrt(),
        )
    }
}
