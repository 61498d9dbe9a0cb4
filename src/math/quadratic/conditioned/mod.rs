//! The least exposure under linear conditions, and among the weights that leave it the nearest to a target.
//!
//! Three searches follow each other, and each keeps what the one before achieved. The first meets the conditions, or
//! shows that they cannot hold. The second minimises the exposure. Both hold few instruments at a time, so active-set
//! steps alone are quick. The third may spread over thousands, so Clarabel finds where it starts.

mod balanced;
mod face;
mod nearest;
#[cfg(test)]
mod tests;

use std::ops::Range;

use ndarray::{Array1, ArrayView2};

use self::balanced::Balanced;
use self::face::Face;
use super::active_set::{Move, ample_steps, descend};
use super::length;
use crate::diagnostics::Interrupt;

/// A condition holds if it is missed by no more than this share of the problem's size.
const TOLERANCE: f64 = 1e-9;

/// Minimise `|held + exposures w|` under the conditions and caps; among the minimisers, minimise `|w - target|`.
#[derive(Clone, Copy, Debug)]
pub struct ConditionedExposure<'a> {
    /// The exposures have one row a risk, and one column an instrument.
    pub exposures: ArrayView2<'a, f64>,
    /// The exposure already held to each risk.
    pub held: &'a [f64],
    /// The target weight of each instrument.
    pub target: &'a [f64],
    /// Whether each instrument's weight may be negative.
    pub is_signed: &'a [bool],
    /// The conditions are few, and all in units of about one size.
    pub conditions: &'a [Condition],
    /// The caps may be many, but no instrument is in two.
    pub caps: &'a [Cap],
    /// The size of the figures that `held` and the limits came from, against which a miss is judged.
    pub size: f64,
    pub interrupt: &'a Interrupt,
}

/// The sum of `coefficients` times the weights equals `limit`, or for a ceiling does not pass it.
#[derive(Clone, Debug)]
pub struct Condition {
    pub coefficients: Vec<f64>,
    pub limit: f64,
    pub is_ceiling: bool,
}

/// A ceiling on a few weights, whose `limit` is not negative.
#[derive(Clone, Debug)]
pub struct Cap {
    /// Each member's place among the instruments, and its positive coefficient.
    pub members: Vec<(usize, f64)>,
    pub limit: f64,
}

#[derive(Clone, Debug)]
pub struct Minimiser {
    pub weights: Vec<f64>,
    /// It is false where rounding stopped the last search. The weights still meet the conditions at the least exposure.
    pub is_nearest: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// No weights meet the conditions.
    Conflict,
    /// An input is not finite, rounding keeps a search from ending, or the work was interrupted.
    Breakdown,
}

impl ConditionedExposure<'_> {
    pub fn can_hold(&self) -> bool {
        Balanced::new(self).is_some_and(|problem| problem.meet_conditions().is_ok())
    }

    pub fn minimise(&self) -> Result<Minimiser, Failure> {
        let problem = Balanced::new(self).ok_or(Failure::Breakdown)?;
        let mut point = problem.meet_conditions()?;
        let conditions = 0..problem.conditions;
        let last = (problem.least_squares(&mut point, conditions.end..problem.rows()))
            .ok_or(Failure::Breakdown)?;
        let zeros = vec![0.0; conditions.end];
        problem.restore(&mut point, &zeros);
        if !problem.holds(&point, &zeros, TOLERANCE) {
            return Err(Failure::Breakdown);
        }
        let is_nearest = problem.approach_target(&mut point, &last);
        Ok(Minimiser {
            weights: problem.weights(&point),
            is_nearest,
        })
    }
}

impl Balanced<'_> {
    fn meet_conditions(&self) -> Result<Array1<f64>, Failure> {
        let mut point = self.origin();
        (self.least_squares(&mut point, 0..self.conditions)).ok_or(Failure::Breakdown)?;
        match self.holds(&point, &vec![0.0; self.conditions], TOLERANCE / 2.0) {
            true => Ok(point),
            false => Err(Failure::Conflict),
        }
    }

    /// Minimises the squares of the rows `aims`. The rows before them and the caps stay as they are.
    fn least_squares(&self, point: &mut Array1<f64>, aims: Range<usize>) -> Option<Move> {
        let (is_free, steps) = (positive(point), ample_steps(point.len()));
        descend(point, is_free, &self.is_signed, steps, &|point, free| {
            self.interrupt.check().ok()?;
            let face = Face::new(self, free, aims.start);
            let (change, left) = face.least_squares(point, aims.clone());
            Some(Move {
                change: face.with_slacks(change, point, aims.clone()),
                slopes: face.slopes(&[], left),
                scale: 1.0 + length(point.view()),
            })
        })
    }

    /// Takes out the drift of the first rows from their `levels`, by moving only what is not 0.
    fn restore(&self, point: &mut Array1<f64>, levels: &[f64]) {
        let held: Vec<usize> = (0..point.len()).filter(|at| point[*at] != 0.0).collect();
        let mut restored = point.clone();
        Face::new(self, &held, levels.len()).restore(&mut restored, levels);
        self.bound(&mut restored);
        // Where the rows are all but dependent, the cure can be worse than the drift.
        if self.miss(&restored, levels) < self.miss(point, levels) {
            *point = restored;
        }
    }
}

fn positive(point: &Array1<f64>) -> Vec<bool> {
    point.iter().map(|value| *value > 0.0).collect()
}
