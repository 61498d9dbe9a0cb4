//! The weights that leave the least exposure, and among those the nearest to a target: two quadratic programmes.
//!
//! An interior-point answer is good to about four digits where the programme is degenerate, as a hedge with collinear
//! instruments is. So Clarabel finds which weights are positive, and active-set steps make the answer exact. They use
//! products that choose their kernels by CPU, so this is for `plan` alone.
//!
//! [`LeastExposure`] has no conditions but the signs and the sum of a mix. [`ConditionedExposure`] takes any linear ones.

mod active_set;
mod conditioned;
mod equalities;
mod span;
mod sparse;
#[cfg(test)]
mod tests;

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis, aview1};

use self::active_set::{Move, ample_steps, descend};
pub use self::conditioned::{Cap, Condition, ConditionedExposure, Failure, Minimiser};
use self::equalities::Equalities;
pub use self::sparse::{InteriorPoint, SparseProgramme, Variable};
use super::linear_algebra::SingularValues;
use crate::diagnostics::Interrupt;

/// Singular values under this share of the largest are taken as 0.
const CUTOFF: f64 = 1e-10;
/// What is under this share of the figures it came from is rounding.
const NOISE: f64 = 1e-13;
/// Clarabel's tolerance where it only guesses which weights are positive.
const GUESS_TOLERANCE: f64 = 1e-8;

/// Minimise `|held + exposures w|`; among the minimisers, minimise `|w - target|`.
#[derive(Clone, Copy, Debug)]
pub struct LeastExposure<'a> {
    /// The exposures have one row a risk, and one column an instrument.
    pub exposures: ArrayView2<'a, f64>,
    /// The exposure already held to each risk.
    pub held: &'a [f64],
    /// The target weight of each instrument.
    pub target: &'a [f64],
    /// It marks the instruments, at least one, whose weights must add up to 1.
    pub mix: Option<&'a [bool]>,
    /// Whether a weight may be negative.
    pub short_sales: bool,
}

impl LeastExposure<'_> {
    /// `None` if an input is not finite, or rounding keeps the search from ending.
    pub fn weights(&self) -> Option<Vec<f64>> {
        let largest = (self.exposures.iter()).fold(0.0_f64, |largest, x| largest.max(x.abs()));
        let unit = if largest > 0.0 { largest } else { 1.0 };
        let (exposures, held) = (&self.exposures / unit, &aview1(self.held) / unit);
        let in_mix = |index: usize| self.mix.is_some_and(|mix| mix[index]);
        let mix = Array1::from_shape_fn(exposures.ncols(), |index| f64::from(in_mix(index)));
        let (mut weights, candidates) = self.least_exposed(&exposures, &held, &mix)?;
        if !candidates.is_empty() {
            let pick = |values: ArrayView1<f64>| values.select(Axis(0), &candidates);
            let nearest = self.nearest(
                &Equalities::new(exposures.select(Axis(1), &candidates), pick(mix.view()))?,
                pick(weights.view()),
                &pick(aview1(self.target)),
            )?;
            for (index, weight) in candidates.iter().zip(nearest) {
                weights[*index] = weight;
            }
        }
        Some(weights.to_vec()).filter(|weights| weights.iter().all(|weight| weight.is_finite()))
    }

    /// One minimiser, and the instruments that any minimiser can hold.
    fn least_exposed(
        &self,
        exposures: &Array2<f64>,
        held: &Array1<f64>,
        mix: &Array1<f64>,
    ) -> Option<(Array1<f64>, Vec<usize>)> {
        // With columns of length 1, the tolerances do not depend on the instruments' units.
        let lengths = column_lengths(exposures);
        let (columns, mix) = (exposures / &lengths, mix / &lengths);
        let mut start = Array1::zeros(mix.len());
        if self.mix.is_some() {
            let first = mix.iter().position(|share| *share > 0.0)?;
            start[first] = lengths[first];
        }
        let free = start.iter().map(|weight| *weight > 0.0).collect();
        let (weights, last) = self.descend(start, free, |weights, free| {
            let (chosen, shares) = (columns.select(Axis(1), free), mix.select(Axis(0), free));
            let squares = shares.dot(&shares).max(f64::MIN_POSITIVE);
            let along_mix = chosen.dot(&shares) / squares;
            let net = |columns: &Array2<f64>, shares: &Array1<f64>| {
                Array2::from_shape_fn(columns.dim(), |(i, j)| {
                    columns[[i, j]] - along_mix[i] * shares[j]
                })
            };
            let left = held + columns.dot(weights);
            let change = match free {
                [] => Array1::zeros(0),
                _ => {
                    let parts = SingularValues::new(net(&chosen, &shares).view())?;
                    let cutoff = CUTOFF / parts.values[0].max(CUTOFF);
                    -Array1::from(parts.least_squares(left.as_slice()?, cutoff))
                }
            };
            Some(Move {
                slopes: (left + chosen.dot(&change)).dot(&net(&columns, &mix)),
                change,
                scale: length(held.view()) + length(weights.view()),
            })
        })?;
        let is_candidate = |index: &usize| {
            self.short_sales || weights[*index] > 0.0 || last.slopes[*index] <= CUTOFF * last.scale
        };
        let candidates = (0..weights.len()).filter(is_candidate).collect();
        Some((weights / lengths, candidates))
    }

    /// The point nearest `target` at which the `equalities` are as they are at `start`.
    fn nearest(
        &self,
        equalities: &Equalities,
        start: Array1<f64>,
        target: &Array1<f64>,
    ) -> Option<Array1<f64>> {
        let kept = &equalities.rows;
        let mut free: Vec<bool> = start.iter().map(|weight| *weight > 0.0).collect();
        if !self.short_sales && free.contains(&false) {
            for index in likely_positive(kept, &start, target).unwrap_or_default() {
                free[index] = true;
            }
        }
        let nearest = self.descend(start.clone(), free, |weights, free| {
            let mut slopes = weights - target;
            let mut change = -slopes.select(Axis(0), free);
            if !free.is_empty() {
                let parts = SingularValues::new(kept.select(Axis(1), free).t())?;
                let cutoff = equalities.cutoff(free, &parts)?;
                slopes += &aview1(&parts.least_squares(change.as_slice()?, cutoff)).dot(kept);
                // The orthonormal factor stays exact where the multipliers are vast.
                let basis = parts
                    .left
                    .slice_axis(Axis(1), (..parts.rank(cutoff)).into());
                change -= &basis.dot(&change.dot(&basis));
            }
            Some(Move {
                change,
                slopes,
                scale: length(weights.view()) + length(target.view()),
            })
        });
        let mut weights = equalities.restored(nearest?.0, &start)?;
        if !self.short_sales {
            weights.mapv_inplace(|weight| weight.max(0.0));
        }
        Some(weights)
    }

    fn descend(
        &self,
        mut weights: Array1<f64>,
        is_free: Vec<bool>,
        best_move: impl Fn(&Array1<f64>, &[usize]) -> Option<Move>,
    ) -> Option<(Array1<f64>, Move)> {
        let count = weights.len();
        let (is_signed, steps) = (vec![self.short_sales; count], ample_steps(count));
        let last = descend(&mut weights, is_free, &is_signed, steps, &best_move)?;
        Some((weights, last))
    }
}

/// The weights that Clarabel finds positive in [`LeastExposure::nearest`], so that they need not be freed one by one.
fn likely_positive(
    kept: &Array2<f64>,
    start: &Array1<f64>,
    target: &Array1<f64>,
) -> Option<Vec<usize>> {
    let scale = length(start.view()) + length(target.view());
    let parts = SingularValues::new(kept.view()).filter(|_| scale.is_normal())?;
    let (rank, count) = (parts.rank(CUTOFF), start.len());
    let equalities = parts.right.slice_axis(Axis(1), (..rank).into());
    let mut programme = SparseProgramme::new(&(start / scale).dot(&equalities).to_vec(), &[]);
    for (column, target) in equalities.outer_iter().zip(target) {
        let weight = Variable {
            cost: target / -scale,
            curvature: 1.0,
            is_signed: false,
        };
        programme.add(weight, column.iter().copied().enumerate());
    }
    let guess = programme.solve(GUESS_TOLERANCE, &Interrupt::default())?;
    Some((0..count).filter(|index| guess.is_free[*index]).collect())
}

/// A column of rounding alone counts as 1, so that it stays as small.
fn column_lengths(exposures: &Array2<f64>) -> Array1<f64> {
    exposures.map_axis(Axis(0), |column| match length(column) {
        length if length > NOISE => length,
        _ => 1.0,
    })
}

fn length(vector: ArrayView1<f64>) -> f64 {
    vector.dot(&vector).sqrt()
}
