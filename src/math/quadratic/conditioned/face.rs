//! The moves of the free instruments that keep some rows, and every full cap, as they are.
//!
//! A ceiling or cap whose slack is free keeps nothing, since the slack takes up any move. No two caps share an
//! instrument, so each is projected out by itself, and a step's cost is in proportion to the free instruments.

use std::ops::Range;

use ndarray::Array1;
use rustc_hash::FxHashMap;

use super::Balanced;
use crate::math::quadratic::CUTOFF;
use crate::math::quadratic::span::Span;
use crate::math::slices::add_scaled;
use crate::math::small_matrix::dot;

/// Vectors have one entry for each free instrument.
pub struct Face<'a> {
    problem: &'a Balanced<'a>,
    pub instruments: &'a [usize],
    slacks: &'a [usize],
    /// How far an instrument's entry in a point moves for a step of 1 along a vector.
    stretch: Vec<f64>,
    caps: Vec<FullCap>,
    /// The rows that are kept, in the order in which `span` has them.
    rows: Vec<usize>,
    span: Span,
}

struct FullCap {
    index: usize,
    /// Each free member's place in a vector, and its coefficient.
    members: Vec<(usize, f64)>,
    squares: f64,
}

impl FullCap {
    /// The multiple of the coefficients that is nearest to `vector`.
    fn share(&self, vector: &[f64]) -> f64 {
        let products = self.members.iter().map(|(at, entry)| entry * vector[*at]);
        products.sum::<f64>() / self.squares
    }

    fn add(&self, share: f64, vector: &mut [f64]) {
        for (at, entry) in &self.members {
            vector[*at] += share * entry;
        }
    }
}

impl<'a> Face<'a> {
    /// Keeps the rows before `kept`. `free` rises. Lengths are measured on the balanced columns.
    pub fn new(problem: &'a Balanced<'a>, free: &'a [usize], kept: usize) -> Self {
        let (instruments, slacks) =
            free.split_at(free.partition_point(|at| *at < problem.instruments));
        let stretch = vec![1.0; instruments.len()];
        let mut face = Self::with_caps(problem, instruments, slacks, stretch);
        face.keep(face.binding(0..kept), CUTOFF);
        face
    }

    /// The same moves, with lengths measured in the instruments' own units. The rank is the one judged here.
    pub fn in_units(&self) -> Self {
        let sizes = self.instruments.iter().map(|at| self.problem.sizes[*at]);
        let mut face =
            Self::with_caps(self.problem, self.instruments, self.slacks, sizes.collect());
        let independent = self.span.pivots().iter().map(|pivot| self.rows[*pivot]);
        face.keep(independent.collect(), 0.0);
        face
    }

    fn with_caps(
        problem: &'a Balanced<'a>,
        instruments: &'a [usize],
        slacks: &'a [usize],
        stretch: Vec<f64>,
    ) -> Self {
        let (mut caps, mut places) = (Vec::new(), FxHashMap::default());
        for (at, instrument) in instruments.iter().enumerate() {
            let is_full = |cap: usize| slacks.binary_search(&(problem.first_cap + cap)).is_err();
            let Some((index, coefficient)) =
                problem.capped[*instrument].filter(|cap| is_full(cap.0))
            else {
                continue;
            };
            let place = *places.entry(index).or_insert_with(|| {
                caps.push(FullCap {
                    index,
                    members: Vec::new(),
                    squares: 0.0,
                });
                caps.len() - 1
            });
            let entry = coefficient * stretch[at];
            caps[place].members.push((at, entry));
            caps[place].squares += entry * entry;
        }
        Self {
            problem,
            instruments,
            slacks,
            stretch,
            caps,
            rows: Vec::new(),
            span: Span::default(),
        }
    }

    fn keep(&mut self, rows: Vec<usize>, cutoff: f64) {
        let within_caps = |row: &usize| {
            let mut vector = self.row(*row);
            self.keep_caps(&mut vector);
            vector
        };
        self.span = Span::new(rows.iter().map(within_caps).collect(), cutoff);
        self.rows = rows;
    }

    /// Those of `rows` that have no free slack.
    fn binding(&self, rows: Range<usize>) -> Vec<usize> {
        let is_free = |slack| self.slacks.binary_search(&slack).is_ok();
        rows.filter(|row| !self.problem.slacks[*row].is_some_and(is_free))
            .collect()
    }

    fn row(&self, row: usize) -> Vec<f64> {
        (self.instruments.iter().zip(&self.stretch))
            .map(|(at, stretch)| self.problem.column(*at)[row] * stretch)
            .collect()
    }

    fn keep_caps(&self, vector: &mut [f64]) {
        for cap in &self.caps {
            cap.add(-cap.share(vector), vector);
        }
    }

    /// Makes `vector` the nearest move on this face.
    pub fn confine(&self, vector: &mut [f64]) {
        self.keep_caps(vector);
        self.span.remove(vector);
        self.keep_caps(vector);
    }

    /// The shortest move that minimises the squares of the rows `aims`, and by row what is left of those.
    pub fn least_squares(&self, point: &Array1<f64>, aims: Range<usize>) -> (Vec<f64>, Vec<f64>) {
        let (aims, levels) = (self.binding(aims), self.problem.levels(point));
        let reachable = |row: &usize| {
            let mut vector = self.row(*row);
            self.confine(&mut vector);
            vector
        };
        let mut gaps: Vec<f64> = aims.iter().map(|row| levels[*row]).collect();
        let mut change = vec![0.0; self.instruments.len()];
        Span::new(aims.iter().map(reachable).collect(), CUTOFF).close(&mut gaps, &mut change);
        self.confine(&mut change);
        let mut left = vec![0.0; levels.len()];
        for (row, gap) in aims.into_iter().zip(gaps) {
            left[row] = gap;
        }
        (change, left)
    }

    /// The `change` of the free instruments, followed by that of the free slacks. A slack takes up its row's move, and
    /// in the rows `aims` also brings it to 0.
    pub fn with_slacks(
        &self,
        mut change: Vec<f64>,
        point: &Array1<f64>,
        aims: Range<usize>,
    ) -> Array1<f64> {
        let problem = self.problem;
        let mut moved = vec![0.0; point.len() - problem.instruments];
        for (row, slack) in problem.slacks.iter().enumerate() {
            if let Some(slack) = slack {
                let gap = aims.contains(&row).then(|| problem.levels(point)[row]);
                moved[slack - problem.instruments] =
                    gap.unwrap_or(0.0) + dot(&self.row(row), &change);
            }
        }
        for (at, step) in self.instruments.iter().zip(&change) {
            if let Some((cap, coefficient)) = problem.capped[*at] {
                moved[problem.first_cap + cap - problem.instruments] += coefficient * step;
            }
        }
        change.extend(
            self.slacks
                .iter()
                .map(|at| -moved[at - problem.instruments]),
        );
        change.into()
    }

    /// Moves `point` by the least that brings the caps to their limits and the first rows to their `levels`, as far as
    /// the free variables can. It may leave some negative.
    pub fn restore(&self, point: &mut Array1<f64>, levels: &[f64]) {
        let problem = self.problem;
        let shift = |point: &mut Array1<f64>, change: &[f64]| {
            for (at, step) in self.instruments.iter().zip(change) {
                point[*at] += step;
            }
        };
        let (mut change, gaps) = (vec![0.0; self.instruments.len()], problem.cap_gaps(point));
        for cap in &self.caps {
            cap.add(-gaps[cap.index] / cap.squares, &mut change);
        }
        shift(point, &change);

        let now = problem.levels(point);
        let mut gaps: Vec<f64> = self
            .rows
            .iter()
            .map(|row| now[*row] - levels[*row])
            .collect();
        change.fill(0.0);
        self.span.close(&mut gaps, &mut change);
        shift(point, &change);

        let (now, gaps) = (problem.levels(point), problem.cap_gaps(point));
        for slack in self.slacks {
            let row = problem.slacks.iter().position(|own| *own == Some(*slack));
            point[*slack] -= match row {
                Some(row) => now[row] - levels[row],
                None => gaps[slack - problem.first_cap],
            };
        }
    }

    /// An objective's slope in every entry of a point, net of what is kept. Its gradient in an instrument is that one's
    /// `own` entry, if there are any, plus its column times `by_row`.
    pub fn slopes(&self, own: &[f64], mut by_row: Vec<f64>) -> Array1<f64> {
        let problem = self.problem;
        let slope = |at: usize, by_row: &[f64]| {
            own.get(at).unwrap_or(&0.0) + dot(problem.column(at), by_row)
        };
        let on_face = |by_row: &[f64]| -> Vec<f64> {
            (self.instruments.iter().zip(&self.stretch))
                .map(|(at, stretch)| slope(*at, by_row) * stretch)
                .collect()
        };
        let mut gradient = on_face(&by_row);
        self.keep_caps(&mut gradient);
        let factors = self.span.factors(self.span.remove(&mut gradient));
        for (row, factor) in self.rows.iter().zip(factors) {
            by_row[*row] -= factor;
        }
        let (gradient, mut by_cap) = (on_face(&by_row), vec![0.0; problem.cap_limits.len()]);
        for cap in &self.caps {
            by_cap[cap.index] = -cap.share(&gradient);
        }
        let mut slopes: Vec<f64> = (problem.capped.iter())
            .map(|cap| cap.map_or(0.0, |(cap, coefficient)| by_cap[cap] * coefficient))
            .collect();
        let uncapped: Vec<f64> = (0..slopes.len()).map(|at| slope(at, &by_row)).collect();
        add_scaled(&mut slopes, 1.0, &uncapped);
        let ceilings = problem.slacks.iter().zip(by_row);
        slopes.extend(ceilings.filter_map(|(slack, slope)| slack.map(|_| slope)));
        slopes.extend(by_cap);
        slopes.into()
    }
}
