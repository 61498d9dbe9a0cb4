//! The search for the factors whose yields have, after a year, the covariance nearest to an observed one.

use std::array::from_fn;

use rayon::prelude::*;

use super::{TenorMoves, fitted_factors, speeds};
use crate::diagnostics::{Checked, Interrupt};
use crate::market::RateFactors;
use crate::market::rates::faded_years;
use crate::math::correlation::Matrix;
use crate::math::householder::Householder;
use crate::math::optimise::{Minimum, lowest, minimise};
use crate::math::small_matrix::{SmallCholesky, dot};
use crate::math::statistics::mean;

/// The fitted correlations keep their eigenvalues above this, so that they pass every job's check.
const LEAST_EIGENVALUE: f64 = 1e-9;
/// No job takes a larger volatility.
const LARGEST_VOLATILITY: f64 = 5.0;

/// The tenors, and the sample covariance of their changes.
pub struct Observed {
    tenors: Vec<f64>,
    pub covariance: Matrix,
    squared_norm: f64,
}

impl Observed {
    pub fn new(moves: &[TenorMoves]) -> Self {
        let centre = |moves: &TenorMoves| {
            let average = mean(&moves.changes).value;
            Vec::from_iter(moves.changes.iter().map(|change| change - average))
        };
        let centred: Matrix = moves.iter().map(centre).collect();
        let row = |one: &Vec<f64>| {
            Vec::from_iter(
                centred
                    .iter()
                    .map(|other| dot(one, other) / (one.len() - 1) as f64),
            )
        };
        let covariance: Matrix = centred.iter().map(row).collect();
        Self {
            tenors: moves.iter().map(|moves| moves.tenor).collect(),
            squared_norm: covariance.iter().map(|row| dot(row, row)).sum(),
            covariance,
        }
    }

    pub fn misfit(&self, factors: &RateFactors) -> f64 {
        let mut squares = 0.0;
        for (tenor, row) in self.tenors.iter().zip(&self.covariance) {
            for (other, observed) in self.tenors.iter().zip(row) {
                let gap = observed - factors.yield_covariance(*tenor, *other, 1.0);
                squares += gap * gap;
            }
        }
        (squares / self.squared_norm).sqrt()
    }

    /// The best `count` factors, unless the yields move in fewer ways than that.
    pub fn search(&self, count: usize, interrupt: &Interrupt) -> Checked<Option<RateFactors>> {
        let best_at = |place: &[f64]| match speeds::at(place)[..] {
            [first] => self.best_with([first]),
            [first, second] => self.best_with([first, second]),
            [first, second, third] => self.best_with([first, second, third]),
            _ => None,
        };
        let cost = |place: &[f64]| best_at(place).map_or(f64::INFINITY, |(cost, _)| cost);
        let starts = speeds::starts(count, interrupt, |place| {
            best_at(&place).map(|(value, _)| Minimum { place, value })
        })?;
        let refine = |start: Minimum| {
            let smooth = minimise(&cost, &start.place, &vec![(0.0, 1.0); count]);
            Some(polish(&cost, smooth.unwrap_or(start), interrupt))
        };
        let best = lowest(starts.into_par_iter().map(refine).collect::<Vec<_>>());
        interrupt.check()?;
        Ok(best
            .and_then(|best| best_at(&best.place))
            .map(|(_, factors)| factors))
    }

    /// The squared misfit and the best factors with these speeds, if any factors can have that covariance.
    ///
    /// With the loadings `L = Q R`, the best `C(1)` is `R^-1 Q' Sigma Q R^-T`, and it explains the norm of `Q' Sigma Q`.
    fn best_with<const N: usize>(&self, speeds: [f64; N]) -> Option<(f64, RateFactors)> {
        let loadings = speeds
            .map(|speed| Vec::from_iter(self.tenors.iter().map(|u| faded_years(speed, *u) / u)));
        let span = Householder::new(loadings)?;
        let projected: [[f64; N]; N] = from_fn(|i| {
            span.coordinates(&Vec::from_iter(
                self.covariance.iter().map(|row| dot(row, &span.basis[i])),
            ))
        });
        let half = projected.map(|column| span.coefficients(column));
        let yearly: [[f64; N]; N] = from_fn(|i| span.coefficients(half.map(|column| column[i])));
        let omega = |i: usize, j: usize| {
            yearly[i.max(j)][i.min(j)] / faded_years(speeds[i] + speeds[j], 1.0)
        };
        let volatilities: [f64; N] = from_fn(|i| omega(i, i).sqrt());
        if !volatilities
            .iter()
            .all(|v| *v > 0.0 && *v <= LARGEST_VOLATILITY)
        {
            return None;
        }
        let entry = |i: usize, j: usize| {
            if i == j {
                1.0
            } else {
                omega(i, j) / (volatilities[i] * volatilities[j])
            }
        };
        SmallCholesky::new(N, |i, j| entry(i, j) - LEAST_EIGENVALUE * f64::from(i == j))?;
        let correlation: [Vec<f64>; N] = from_fn(|i| (0..N).map(|j| entry(i, j)).collect());
        let explained = dot(projected.as_flattened(), projected.as_flattened());
        Some((
            1.0 - explained / self.squared_norm,
            fitted_factors(&speeds, &volatilities, &correlation),
        ))
    }
}

/// Searches ever finer grids about the best point. Unlike a search by slopes, it can follow the edge of the speeds that
/// have factors at all.
fn polish(cost: &impl Fn(&[f64]) -> f64, mut best: Minimum, interrupt: &Interrupt) -> Minimum {
    const SIDE: usize = 5;
    let (count, mut spacing) = (best.place.len(), 0.02);
    for _ in 0..200 {
        let (centre, before) = (best.place.clone(), best.value);
        for point in 0..SIDE.pow(count as u32) {
            let moved = centre.iter().zip(speeds::digits(point, SIDE, count));
            let place = Vec::from_iter(
                moved.map(|(x, digit)| (x + spacing * (digit as f64 - 2.0)).clamp(0.0, 1.0)),
            );
            let value = cost(&place);
            if value < best.value {
                best = Minimum { place, value };
            }
        }
        if best.value > before - 1e-14 {
            spacing /= 2.0;
        }
        if spacing < 1e-7 || interrupt.is_raised() {
            break;
        }
    }
    best
}
