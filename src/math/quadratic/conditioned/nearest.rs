//! The last search: among the points that leave every row as it is, the one whose weights are nearest the target.

use ndarray::Array1;

use super::{Balanced, Face, TOLERANCE, positive};
use crate::math::quadratic::active_set::{Move, ample_steps, descend};
use crate::math::quadratic::span::{self, Span};
use crate::math::quadratic::{CUTOFF, GUESS_TOLERANCE, NOISE, SparseProgramme, Variable, length};
use crate::math::small_matrix::dot;

/// So few instruments are sooner freed one by one than guessed.
const FEW: usize = 30;
/// The search gives up after this many steps times instruments, which take a few seconds.
const MOST_WORK: usize = 20_000_000;
/// The times that a guess may shed what turns out negative.
const MOST_TRIMS: usize = 30;

struct Search<'a> {
    problem: &'a Balanced<'a>,
    /// What each row must come to.
    levels: Vec<f64>,
    /// Whether each entry of a point can be other than 0 at the least exposure.
    is_candidate: Vec<bool>,
}

impl Balanced<'_> {
    /// `last` ended the search for the least exposure at `point`. Gives whether the point is now the nearest.
    pub fn approach_target(&self, point: &mut Array1<f64>, last: &Move) -> bool {
        let is_candidate = |at: usize| {
            self.is_signed[at] || point[at] > 0.0 || last.slopes[at] <= CUTOFF * last.scale
        };
        let search = Search {
            problem: self,
            levels: self.levels(point),
            is_candidate: (0..point.len()).map(is_candidate).collect(),
        };
        let mut nearest = search.guess(point).unwrap_or_else(|| point.clone());
        let is_free = positive(&nearest);
        let steps = ample_steps(point.len()).min(100 + MOST_WORK / (self.instruments + 1));
        let ended = descend(
            &mut nearest,
            is_free,
            &self.is_signed,
            steps,
            &|point, free| {
                self.interrupt.check().ok()?;
                Some(search.best_move(point, free))
            },
        );
        self.restore(&mut nearest, &search.levels);
        let is_sound = self.holds(&nearest, &search.levels, TOLERANCE);
        if is_sound {
            *point = nearest;
        }
        is_sound && ended.is_some()
    }
}

impl Search<'_> {
    fn best_move(&self, point: &Array1<f64>, free: &[usize]) -> Move {
        let (problem, sizes) = (self.problem, &self.problem.sizes);
        let face = Face::new(problem, free, problem.rows());
        let (in_units, weights) = (face.in_units(), problem.weights(point));
        let mut gaps: Vec<f64> = (weights.iter().zip(problem.target))
            .map(|(weight, target)| weight - target)
            .collect();
        let mut change: Vec<f64> = face.instruments.iter().map(|at| -gaps[*at]).collect();
        in_units.confine(&mut change);
        for (at, step) in face.instruments.iter().zip(&mut change) {
            gaps[*at] += *step;
            *step *= sizes[*at];
        }
        // Rounding in a small unit's weight is much in a large unit's.
        face.confine(&mut change);

        let gradient: Vec<f64> = gaps.iter().zip(sizes).map(|(a, b)| a / b).collect();
        let mut slopes = in_units.slopes(&gradient, vec![0.0; problem.rows()]);
        // A slope is judged in units, against the weights' own size. A slack's counts as the largest free unit's would.
        let scale = 1.0 + length(point.view());
        let spread = (span::length(&weights) + span::length(problem.target)).max(f64::MIN_POSITIVE);
        let largest = (face.instruments.iter()).fold(0.0, |size, at| sizes[*at].max(size));
        let steepest =
            (face.instruments.iter()).fold(0.0, |most, at| gradient[*at].abs().max(most));
        for (at, slope) in slopes.iter_mut().enumerate() {
            *slope = match self.is_candidate[at] && slope.abs() > NOISE / 10.0 * steepest {
                true => *slope * sizes.get(at).unwrap_or(&largest) / spread * scale,
                false => 0.0,
            };
        }
        Move {
            change: face.with_slacks(change, point, 0..0),
            slopes,
            scale,
        }
    }

    /// A point that keeps the rows and is all but the nearest, if there are too many candidates to start from `least`.
    fn guess(&self, least: &Array1<f64>) -> Option<Array1<f64>> {
        let problem = self.problem;
        let candidates: Vec<usize> = (0..problem.instruments)
            .filter(|at| self.is_candidate[*at])
            .collect();
        let has_bounds = |at: usize| self.is_candidate[at] && !problem.is_signed[at];
        if (0..least.len()).filter(|at| has_bounds(*at)).count() <= FEW {
            return None;
        }
        let (point, is_free) = self.interior_point(least, &candidates)?;
        self.trimmed(point.clone(), is_free.clone()).or_else(|| {
            // A row that is tiny beside the others may need a weight that Clarabel cannot tell from 0.
            let either = is_free.iter().zip(least);
            self.trimmed(
                point,
                either.map(|(free, held)| *free || *held > 0.0).collect(),
            )
        })
    }

    /// Clarabel's answer as a point whose slacks are not yet set, and which of its entries are clear of 0.
    fn interior_point(
        &self,
        least: &Array1<f64>,
        candidates: &[usize],
    ) -> Option<(Array1<f64>, Vec<bool>)> {
        let (problem, sizes) = (self.problem, &self.problem.sizes);
        // In these units a weight is about 1 however many share the hedge, so the tolerance means the same.
        let weights = problem.weights(least);
        let unit =
            (span::length(&weights) + span::length(problem.target)) / candidates.len() as f64;
        let start: Vec<f64> = candidates.iter().map(|at| weights[*at] / unit).collect();
        if !unit.is_normal() {
            return None;
        }
        let row = |row: usize, stretch: &dyn Fn(usize) -> f64| -> Vec<f64> {
            let entries = candidates.iter();
            entries
                .map(|at| problem.column(*at)[row] * stretch(*at))
                .collect()
        };
        let (ceilings, equalities): (Vec<usize>, Vec<usize>) =
            (0..problem.rows()).partition(|row| problem.slacks[*row].is_some());
        let balanced = Span::new(
            equalities.iter().map(|at| row(*at, &|_| 1.0)).collect(),
            CUTOFF,
        );
        let independent = balanced.pivots().iter().map(|pivot| equalities[*pivot]);
        let kept = Span::new(
            independent.map(|at| row(at, &|at| sizes[at])).collect(),
            0.0,
        );

        // A point's entries add up to about 1, so this gives the ceilings and caps coefficients of about 1 too.
        let count = candidates.len() as f64;
        let stretch = |at: usize| sizes[at] * unit * count;
        let (mut dense, mut room) = (kept.basis().to_vec(), Vec::new());
        let levels: Vec<f64> = dense.iter().map(|row| dot(row, &start)).collect();
        for (at, slack) in ceilings.iter().zip(problem.instruments..) {
            let coefficients = row(*at, &stretch);
            room.push(dot(&coefficients, &start) + least[slack] * count);
            dense.push(coefficients);
        }
        room.extend(problem.cap_limits.iter().map(|limit| limit * count));
        let mut programme = SparseProgramme::new(&levels, &room);
        for (place, at) in candidates.iter().enumerate() {
            let weight = Variable {
                cost: -problem.target[*at] / unit,
                curvature: 1.0,
                is_signed: problem.is_signed[*at],
            };
            let cap = problem.capped[*at].map(|(cap, own)| (dense.len() + cap, own * stretch(*at)));
            programme.add(
                weight,
                dense.iter().map(|row| row[place]).enumerate().chain(cap),
            );
        }
        let found = programme.solve(GUESS_TOLERANCE, problem.interrupt)?;

        let (mut point, mut is_free) =
            (Array1::zeros(least.len()), vec![false; problem.instruments]);
        for (place, at) in candidates.iter().enumerate() {
            point[*at] = found.values[place] * unit * sizes[*at];
            is_free[*at] = found.is_free[place];
        }
        let slacks = found.has_room[levels.len()..]
            .iter()
            .zip(problem.instruments..);
        is_free.extend(slacks.map(|(has_room, at)| *has_room && self.is_candidate[at]));
        Some((point, is_free))
    }

    /// The nearest point on the free entries, once those that would be negative there are fixed at 0.
    fn trimmed(&self, mut point: Array1<f64>, mut is_free: Vec<bool>) -> Option<Array1<f64>> {
        let problem = self.problem;
        for _ in 0..MOST_TRIMS {
            let free: Vec<usize> = (0..point.len()).filter(|at| is_free[*at]).collect();
            for at in (0..point.len()).filter(|at| !is_free[*at]) {
                point[at] = 0.0;
            }
            Face::new(problem, &free, problem.rows()).restore(&mut point, &self.levels);
            if !problem.holds(&point, &self.levels, TOLERANCE / 10.0) {
                return None;
            }
            let (next, mut is_feasible) = (self.best_move(&point, &free), true);
            for (at, step) in free.iter().zip(&next.change) {
                point[*at] += step;
                if !problem.is_signed[*at] && point[*at] < -NOISE * next.scale {
                    (is_free[*at], is_feasible) = (false, false);
                }
            }
            if is_feasible {
                problem.bound(&mut point);
                return Some(point);
            }
        }
        None
    }
}
