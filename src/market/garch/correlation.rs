//! Correlations between the factors of groups that differ in span and frequency.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use ndarray::{Array1, Array2};
use serde::{Deserialize, Serialize};

use crate::diagnostics::{Checked, Faults, Interrupt};
use crate::market::history::HistoryFrequency;
use crate::math::linear_algebra::symmetric_eigen;
use crate::math::statistics::Moments;

pub const FEWEST_PERIODS: usize = 12;
pub const LEAST_EIGENVALUE: f64 = 1e-6;
const MOST_PROJECTIONS: usize = 20_000;

/// One factor's scores, each dated at the end of its change.
pub struct DatedScores<'a> {
    pub group: usize,
    pub frequency: HistoryFrequency,
    pub dates: &'a [NaiveDate],
    pub scores: &'a [f64],
}

/// Two factors of different groups, by their places in the correlation matrix.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FactorPair {
    pub first: usize,
    pub second: usize,
    /// The number of periods that both factors have, at the coarser frequency.
    pub periods: usize,
    pub pairwise: f64,
}

pub struct Correlations {
    pub pairs: Vec<FactorPair>,
    /// The matrix that the model uses, which is positive definite.
    pub used: Array2<f64>,
    /// The smallest eigenvalue of the pairwise matrix.
    pub smallest_eigenvalue: f64,
    /// The Frobenius distance by which the repair moved the matrix.
    pub repair_distance: f64,
}

impl Correlations {
    pub fn of(factors: &[DatedScores], interrupt: &Interrupt) -> Checked<Self> {
        let (mut pairs, mut matrix) = (Vec::new(), Array2::eye(factors.len()));
        for (first, own) in factors.iter().enumerate() {
            interrupt.check()?;
            for (second, other) in factors
                .iter()
                .enumerate()
                .filter(|(_, other)| other.group > own.group)
            {
                let (periods, pairwise) = own.correlation_with(other);
                (matrix[[first, second]], matrix[[second, first]]) = (pairwise, pairwise);
                pairs.push(FactorPair {
                    first,
                    second,
                    periods,
                    pairwise,
                });
            }
        }
        let smallest_eigenvalue =
            symmetric_eigen(matrix.view()).ok_or_else(unrepairable)?.0[factors.len() - 1];
        let used = if smallest_eigenvalue < LEAST_EIGENVALUE {
            nearest_correlation(&matrix, interrupt)?
        } else {
            matrix.clone()
        };
        Ok(Self {
            pairs,
            smallest_eigenvalue,
            repair_distance: (&used - &matrix).mapv(|gap| gap * gap).sum().sqrt(),
            used,
        })
    }
}

impl DatedScores<'_> {
    fn sums_by(&self, frequency: HistoryFrequency) -> BTreeMap<i32, f64> {
        let mut sums = BTreeMap::new();
        for (date, score) in self.dates.iter().zip(self.scores) {
            *sums.entry(frequency.period(*date)).or_insert(0.0) += score;
        }
        sums
    }

    /// The number of shared periods, and the correlation over them.
    fn correlation_with(&self, other: &Self) -> (usize, f64) {
        let coarser = self.frequency.max(other.frequency);
        let others = other.sums_by(coarser);
        let shared = self.sums_by(coarser).into_iter();
        let (x, y): (Vec<f64>, Vec<f64>) = shared
            .filter_map(|(period, sum)| Some((sum, *others.get(&period)?)))
            .unzip();
        let (of_x, of_y) = (Moments::of(&x), Moments::of(&y));
        let scale = (of_x.squares * of_y.squares).sqrt();
        if x.len() < FEWEST_PERIODS || scale == 0.0 {
            return (x.len(), 0.0);
        }
        let products: f64 = x
            .iter()
            .zip(&y)
            .map(|(x, y)| (x - of_x.mean) * (y - of_y.mean))
            .sum();
        (x.len(), (products / scale).clamp(-1.0, 1.0))
    }
}

/// Higham's alternating projections (2002).
pub(super) fn nearest_correlation(
    matrix: &Array2<f64>,
    interrupt: &Interrupt,
) -> Checked<Array2<f64>> {
    let (mut nearest, mut correction) = (matrix.clone(), Array2::zeros(matrix.dim()));
    for _ in 0..MOST_PROJECTIONS {
        interrupt.check()?;
        let shifted = &nearest - &correction;
        let (values, vectors) = symmetric_eigen(shifted.view()).ok_or_else(unrepairable)?;
        let raised: Array1<f64> = values
            .iter()
            .map(|value| value.max(LEAST_EIGENVALUE))
            .collect();
        let definite = (&vectors * &raised).dot(&vectors.t());
        nearest = (&definite + &definite.t()) / 2.0;
        correction = &nearest - &shifted;
        let settled = nearest
            .diag()
            .iter()
            .all(|value| (value - 1.0).abs() < 1e-10);
        nearest.diag_mut().fill(1.0);
        if settled {
            return Ok(nearest);
        }
    }
    Err(unrepairable())
}

fn unrepairable() -> Faults {
    Faults::at(
        "groups",
        "the factors' correlations could not be made positive definite; give the groups more dates in common",
    )
}
