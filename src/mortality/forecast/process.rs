//! The ways in which period indices go on.

use serde::{Deserialize, Serialize};

use super::Normals;
use crate::math::arima::Arima;
use crate::math::band::BandCholesky;
use crate::math::random_walk::RandomWalk;
use crate::math::slices::add_scaled;

/// No random walk here has more series.
const MOST_SERIES: usize = 6;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Process {
    RandomWalk(RandomWalk),
    /// Each index on its own.
    Arima(Vec<Arima>),
    /// The first index counts the years; the others are independent standard random walks from 0.
    TrendAndShocks,
    Spline(SplineProcess),
}

/// Indices that are splines in time, with jointly normal coefficients.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SplineProcess {
    /// The coefficients that reach the future, by year spline and then index.
    pub mean: Vec<f64>,
    /// The factor of their precision.
    pub precision: BandCholesky,
    /// Each year that the splines cover has the first of its four splines, and their values.
    pub years: Vec<(usize, [f64; 4])>,
}

impl Process {
    /// Fills rows of `count` indices, the first for `first_year`. `indices` holds zeros.
    pub(super) fn draw(
        &self,
        first_year: i32,
        count: usize,
        drift_uncertainty: bool,
        normals: &mut impl Normals,
        indices: &mut [f64],
    ) {
        let rows = (first_year..).zip(indices.chunks_exact_mut(count));
        match self {
            Self::RandomWalk(walk) => match count {
                1 => draw_walk::<1>(walk, drift_uncertainty, normals, rows),
                2 => draw_walk::<2>(walk, drift_uncertainty, normals, rows),
                3 => draw_walk::<3>(walk, drift_uncertainty, normals, rows),
                _ => draw_walk::<MOST_SERIES>(walk, drift_uncertainty, normals, rows),
            },
            Self::Arima(each) => {
                for (index, arima) in each.iter().enumerate() {
                    let mut future = arima.future(if drift_uncertainty {
                        normals.drift(index)
                    } else {
                        0.0
                    });
                    for (year, row) in (first_year..).zip(indices.chunks_exact_mut(count)) {
                        row[index] = future.step(normals.period(year, index));
                    }
                }
            }
            Self::TrendAndShocks => {
                let mut values = vec![0.0; count];
                for (year, row) in rows {
                    values[0] += 1.0;
                    for index in 1..count {
                        values[index] += normals.period(year, index);
                    }
                    row.copy_from_slice(&values);
                }
            }
            Self::Spline(spline) => spline.draw(count, normals, indices),
        }
    }
}

/// The walk has at most `N` series. A width known when compiling keeps them in registers.
fn draw_walk<'a, const N: usize>(
    walk: &RandomWalk,
    drift_uncertainty: bool,
    normals: &mut impl Normals,
    rows: impl Iterator<Item = (i32, &'a mut [f64])>,
) {
    let count = walk.last.len().min(N);
    let (mut values, mut drift, mut shocks, mut lower) =
        ([0.0; N], [0.0; N], [0.0; N], [[0.0; N]; N]);
    let mixed = |loadings: &[f64; N], shocks: &[f64; N]| {
        (1..N).fold(loadings[0] * shocks[0], |sum, k| {
            sum + loadings[k] * shocks[k]
        })
    };
    for index in 0..count {
        lower[index][..=index].copy_from_slice(walk.loadings(index));
        shocks[index] = if drift_uncertainty {
            normals.drift(index)
        } else {
            0.0
        };
        values[index] = walk.last[index];
        drift[index] = walk.drift[index] + mixed(&lower[index], &shocks) / walk.span.sqrt();
    }
    for (year, row) in rows {
        for (index, entry) in (0..N).zip(row) {
            shocks[index] = normals.period(year, index);
            values[index] += drift[index] + mixed(&lower[index], &shocks);
            *entry = values[index];
        }
    }
}

impl SplineProcess {
    fn draw(&self, count: usize, normals: &mut impl Normals, indices: &mut [f64]) {
        let mut coefficients: Vec<f64> = self.mean.iter().map(|_| normals.own()).collect();
        self.precision.back_substitute(&mut coefficients);
        add_scaled(&mut coefficients, 1.0, &self.mean);
        for (row, (first, weights)) in indices.chunks_exact_mut(count).zip(&self.years) {
            for (spline, weight) in (*first..).zip(weights) {
                add_scaled(row, *weight, &coefficients[spline * count..]);
            }
        }
        // Past the last knot they go straight on, as the penalty would have them.
        for place in self.years.len() * count..indices.len() {
            indices[place] = 2.0 * indices[place - count] - indices[place - 2 * count];
        }
    }
}
