//! A surface of cubic B-splines in age and year, and its penalised Poisson fit.
//!
//! Coefficients lie by year spline and then age spline, which makes the equations banded.

use crate::math::band::{BandCholesky, BandMatrix};
use crate::math::slices::{add_scaled, inner_product};
use crate::mortality::Link;
use crate::mortality::fit::cells::Cells;
use crate::mortality::fit::descent::{MOST_STEPS, TOLERANCE, halved_steps};

const SECOND_DIFFERENCE: [f64; 3] = [1.0, -2.0, 1.0];

/// The first of the four splines that are not 0 at a point, and their values.
pub(super) type Splines = (usize, [f64; 4]);

/// The splines at `distance` past the first knot of `segments` segments, each `spacing` long.
pub(super) fn splines_at(distance: usize, spacing: usize, segments: usize) -> Splines {
    let segment = (distance / spacing).min(segments - 1);
    let along = (distance - segment * spacing) as f64 / spacing as f64;
    let outer = |u: f64| u * u * u / 6.0;
    let inner = |u: f64| (4.0 + u * u * (3.0 * u - 6.0)) / 6.0;
    (
        segment,
        [
            outer(1.0 - along),
            inner(along),
            inner(1.0 - along),
            outer(along),
        ],
    )
}

pub(super) struct Surface<'a> {
    pub cells: &'a Cells,
    /// The splines' values at each age and each year of the cells.
    pub ages: Vec<Splines>,
    pub years: Vec<Splines>,
    pub age_splines: usize,
    pub year_splines: usize,
}

/// The fit under one pair of penalties.
pub(super) struct Smoothed {
    pub coefficients: Vec<f64>,
    pub deviance: f64,
    pub converged: bool,
    /// The information `B'VB`, and the factor of that plus the penalty matrix.
    information: BandMatrix,
    pub precision: BandCholesky,
}

impl Smoothed {
    pub fn effective_parameters(&self) -> f64 {
        self.precision
            .inverse_in_band()
            .trace_with(&self.information)
    }
}

impl Surface<'_> {
    pub fn size(&self) -> usize {
        self.age_splines * self.year_splines
    }

    pub fn predictors(&self, coefficients: &[f64]) -> Vec<f64> {
        let mut predictors = Vec::with_capacity(self.cells.size.len());
        for (first, weights) in &self.years {
            let mut by_age = vec![0.0; self.age_splines];
            for (spline, weight) in (*first..).zip(weights) {
                add_scaled(
                    &mut by_age,
                    *weight,
                    &coefficients[spline * self.age_splines..],
                );
            }
            predictors.extend(self.ages.iter().map(|(first, weights)| {
                (0..4).map(|k| weights[k] * by_age[first + k]).sum::<f64>()
            }));
        }
        predictors
    }

    /// The penalised regression of the crude log rates.
    pub fn start(&self, penalties: [f64; 2]) -> Option<Vec<f64>> {
        let squares = self.cells.to_squares(Link::Log, 0.5);
        let (mut score, information) = self.equations(&squares, &vec![0.0; self.size()]);
        self.penalise(information, penalties)?.solve(&mut score);
        Some(score)
    }

    /// By scoring, from `coefficients`. `None` if the cells do not determine the surface.
    pub fn smooth(&self, penalties: [f64; 2], mut coefficients: Vec<f64>) -> Option<Smoothed> {
        let losses = |coefficients: &[f64]| {
            let deviance = self.cells.loss(&mut self.predictors(coefficients));
            let roughness: f64 = self
                .differences(penalties)
                .map(|(penalty, places)| penalty * square(bend(coefficients, places)))
                .sum();
            (deviance, deviance + roughness)
        };
        let (mut loss, rounding) = (losses(&coefficients), self.cells.rounding());
        for steps in 1.. {
            let (mut score, information) = self.equations(self.cells, &coefficients);
            for (penalty, places) in self.differences(penalties) {
                let pull = penalty * bend(&coefficients, places);
                (0..3).for_each(|k| score[places[k]] -= pull * SECOND_DIFFERENCE[k]);
            }
            let precision = self.penalise(information.clone(), penalties)?;
            let mut step = score.clone();
            precision.solve(&mut step);
            let next = halved_steps(&coefficients, &step)
                .map(|next| (losses(&next), next))
                .find(|(next, _)| next.1 <= loss.1 + rounding);
            let (stuck, converged) = (
                next.is_none(),
                inner_product(&score, &step).abs() < TOLERANCE,
            );
            (loss, coefficients) = next.unwrap_or((loss, coefficients));
            if converged || stuck || steps == MOST_STEPS {
                return Some(Smoothed {
                    coefficients,
                    deviance: loss.0,
                    converged,
                    information,
                    precision,
                });
            }
        }
        None
    }

    /// `B'(D - F)` and `B'VB`, a year at a time from the row tensor of the age splines.
    fn equations(&self, cells: &Cells, coefficients: &[f64]) -> (Vec<f64>, BandMatrix) {
        let width = self.age_splines;
        let mut slopes = self.predictors(coefficients);
        let mut curvatures = vec![0.0; slopes.len()];
        cells.differentiate(&mut slopes, &mut curvatures);
        let (mut score, mut information) = (
            vec![0.0; self.size()],
            BandMatrix::zeros(self.size(), 3 * width + 4),
        );
        for (year, (first_spline, year_weights)) in self.years.iter().enumerate() {
            // Entry `3 + d` of a row of `products` pairs an age spline with the one `d` further on.
            let (mut sums, mut products) = (vec![0.0; width], vec![[0.0; 7]; width]);
            for (cell, (first, weights)) in (year * cells.ages..).zip(&self.ages) {
                for row in 0..4 {
                    sums[first + row] += slopes[cell] * weights[row];
                    for column in 0..4 {
                        products[first + row][3 + column - row] +=
                            curvatures[cell] * weights[row] * weights[column];
                    }
                }
            }
            for row in 0..4 {
                let offset = (first_spline + row) * width;
                add_scaled(&mut score[offset..], year_weights[row], &sums);
                for (spline, products) in products.iter().enumerate() {
                    let entries = information.row_mut(offset + spline);
                    add_scaled(entries, square(year_weights[row]), &products[3..]);
                    for later in 1..4 - row {
                        add_scaled(
                            &mut entries[later * width - 3..],
                            year_weights[row] * year_weights[row + later],
                            products,
                        );
                    }
                }
            }
        }
        (score, information)
    }

    fn penalise(&self, mut matrix: BandMatrix, penalties: [f64; 2]) -> Option<BandCholesky> {
        for (penalty, places) in self.differences(penalties) {
            for row in 0..3 {
                for column in row..3 {
                    *matrix.at(places[row], places[column]) +=
                        penalty * SECOND_DIFFERENCE[row] * SECOND_DIFFERENCE[column];
                }
            }
        }
        matrix.cholesky(0.0)
    }

    /// The penalty and the three places of every second difference, along age and along years.
    fn differences(
        &self,
        [along_age, along_years]: [f64; 2],
    ) -> impl Iterator<Item = (f64, [usize; 3])> {
        let width = self.age_splines;
        let by_age = (0..self.year_splines).flat_map(move |row| row * width..(row + 1) * width - 2);
        let by_year = 0..self.size() - 2 * width;
        by_age
            .map(move |first| (along_age, [first, first + 1, first + 2]))
            .chain(
                by_year.map(move |first| (along_years, [first, first + width, first + 2 * width])),
            )
    }
}

fn bend(coefficients: &[f64], [first, middle, last]: [usize; 3]) -> f64 {
    (coefficients[first] - coefficients[middle]) + (coefficients[last] - coefficients[middle])
}

fn square(value: f64) -> f64 {
    value * value
}
