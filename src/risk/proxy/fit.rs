//! Chooses a polynomial's terms one at a time, and fits them. The loops have a fixed order, so any CPU gives the same bits.

use rustc_hash::FxHashSet;

use super::polynomial::{Axis, MOST_TERMS, MOST_VARIABLES, Proxy, Term};
use crate::diagnostics::{Checked, Interrupt};
use crate::math::regression::{back_substitute, project};
use crate::math::simd::{LANES, Lanes, vectorised};
use crate::math::slices::{add_scaled, inner_product};
use crate::math::statistics::Moments;

const HIGHEST_DEGREE: u8 = 6;
const OBSERVATIONS_A_TERM: usize = 20;
/// A column adds nothing if less than this share of its squared length lies outside the span of those taken.
const COLLINEAR: f64 = 1e-9;
/// Residuals below this share of the values' squared length are rounding.
const ROUNDING: f64 = 1e-24;

/// Moves a standard normal outwards, to at most five deviations. The middle is spread nearly twice as wide, so that a
/// tail lies well inside the fit, and no state is so far out that it bends the polynomial alone.
pub fn widened(normal: f64) -> f64 {
    5.0 * libm::tanh(0.38 * normal)
}

/// Noisy values of one line. Each list has an item for each observation.
#[derive(Clone, Debug, Default)]
pub struct Observations {
    /// The variables of the state, with those that matter most first.
    pub variables: Vec<Vec<f64>>,
    /// Measures of the noise that are independent of the state. They sharpen the fit, and are no part of the proxy.
    pub controls: Vec<Vec<f64>>,
    pub values: Vec<f64>,
    /// The batch of each observation. Different batches are independent.
    pub batches: Vec<usize>,
}

impl Observations {
    /// Adds the states of one set of lanes, whose values are the caller's to add. `round` counts the sets that share its
    /// sample of the policies, if there is one, so that each batch has every sample equally often.
    pub fn add_states(&mut self, variables: &[Lanes], controls: &[Lanes], round: usize) {
        for (columns, added) in [
            (&mut self.variables, variables),
            (&mut self.controls, controls),
        ] {
            columns.resize(added.len(), Vec::new());
            columns
                .iter_mut()
                .zip(added)
                .for_each(|(column, lanes)| column.extend(lanes));
        }
        self.batches
            .extend((0..LANES).map(|lane| lane + LANES * (round % 2)));
    }
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    vectorised(
        #[inline(always)]
        || inner_product(left, right),
    )
}

impl Proxy {
    /// Terms are added while they lower the information criterion of Hannan and Quinn (1979). Akaike's would take many
    /// that are noise from so many candidates, and Schwarz's would leave out some that a tail needs.
    pub fn fit(observations: &Observations, interrupt: &Interrupt) -> Checked<Self> {
        let count = observations.values.len();
        let (axes, positions) = axes(&observations.variables, count);
        let mut selection = Selection::new(observations, positions);
        let penalty = 2.0 * libm::log(libm::log(count.max(16) as f64));
        let rounding = ROUNDING * dot(&observations.values, &observations.values);
        while selection.basis.len() < MOST_TERMS.min(count / OBSERVATIONS_A_TERM) {
            interrupt.check()?;
            let squares = dot(&selection.residuals, &selection.residuals);
            let least = -squares * libm::expm1(-penalty / count as f64);
            match selection.best_candidate() {
                Some((candidate, gain)) if gain > least && squares > rounding => {
                    selection.take(candidate)
                }
                _ => break,
            }
        }
        Ok(selection.finish(axes, &observations.batches))
    }
}

/// The axes, and each observation's position on them. A variable that those before it settle gets none.
fn axes(variables: &[Vec<f64>], count: usize) -> (Vec<Axis>, Vec<Vec<f64>>) {
    let (mut axes, mut positions) = (Vec::<Axis>::new(), Vec::<Vec<f64>>::new());
    for (place, values) in variables.iter().enumerate().take(MOST_VARIABLES) {
        let moments = Moments::of(values);
        let mut rest: Vec<f64> = values.iter().map(|value| value - moments.mean).collect();
        let (mut offset, mut weights) = (-moments.mean, vec![0.0; place + 1]);
        weights[place] = 1.0;
        for (axis, earlier) in axes.iter().zip(&positions) {
            let along = dot(&rest, earlier) / count as f64;
            add_scaled(&mut rest, -along, earlier);
            add_scaled(&mut weights, -along, &axis.weights);
            offset -= along * axis.offset;
        }
        let squares = dot(&rest, &rest);
        if squares <= (1e-8 * moments.squares).max(1e-20 * dot(values, values)) {
            continue;
        }
        let scale = (count as f64 / squares).sqrt();
        rest.iter_mut()
            .chain(&mut weights)
            .for_each(|value| *value *= scale);
        axes.push(Axis {
            offset: offset * scale,
            weights,
            range: [f64::min, f64::max].map(|extreme| rest.iter().copied().fold(0.0, extreme)),
        });
        positions.push(rest);
    }
    (axes, positions)
}

/// The power of each axis in a term.
type Powers = [u8; MOST_VARIABLES];

#[derive(Clone, Copy)]
enum Regressor {
    Term(Term, Powers),
    Control(usize),
}

struct Candidate {
    regressor: Regressor,
    /// Its squared length, and the part of that within the span of the first `seen` columns taken.
    squares: f64,
    within: f64,
    seen: usize,
}

struct Selection {
    positions: Vec<Vec<f64>>,
    /// The controls, each less its mean.
    controls: Vec<Vec<f64>>,
    /// The values of the constant and of each term taken.
    terms: Vec<Vec<f64>>,
    /// All that was taken after the constant.
    taken: Vec<Regressor>,
    /// The columns of `Q` and of `R`, where the columns taken are `Q R`.
    basis: Vec<Vec<f64>>,
    triangle: Vec<Vec<f64>>,
    /// The values' coordinates in `basis`.
    coordinates: Vec<f64>,
    residuals: Vec<f64>,
    candidates: Vec<Candidate>,
    offered: FxHashSet<Powers>,
}

impl Selection {
    fn new(observations: &Observations, positions: Vec<Vec<f64>>) -> Self {
        let centred = |values: &Vec<f64>| {
            let mean = Moments::of(values).mean;
            values.iter().map(|value| value - mean).collect()
        };
        let ones = vec![1.0; observations.values.len()];
        let mut selection = Self {
            positions,
            controls: observations.controls.iter().map(centred).collect(),
            terms: vec![ones.clone()],
            taken: Vec::new(),
            basis: Vec::new(),
            triangle: Vec::new(),
            coordinates: Vec::new(),
            residuals: observations.values.clone(),
            candidates: Vec::new(),
            offered: FxHashSet::default(),
        };
        selection.add_column(&ones);
        selection.offer_children(Powers::default());
        (0..observations.controls.len())
            .for_each(|control| selection.offer(Regressor::Control(control)));
        selection
    }

    fn offer(&mut self, regressor: Regressor) {
        self.candidates.push(Candidate {
            regressor,
            squares: 0.0,
            within: 0.0,
            seen: 0,
        });
    }

    /// Offers the last term times each axis, and times its square, in case the step between adds nothing by symmetry.
    fn offer_children(&mut self, powers: Powers) {
        let parent = self.terms.len() - 1;
        for (axis, is_squared) in
            (0..self.positions.len()).flat_map(|axis| [(axis, false), (axis, true)])
        {
            let mut powers = powers;
            powers[axis] += 1 + u8::from(is_squared);
            if powers.iter().sum::<u8>() <= HIGHEST_DEGREE && self.offered.insert(powers) {
                self.offer(Regressor::Term(
                    Term {
                        parent,
                        axis,
                        is_squared,
                    },
                    powers,
                ));
            }
        }
    }

    fn write(&self, regressor: Regressor, column: &mut Vec<f64>) {
        column.clear();
        match regressor {
            Regressor::Control(control) => column.extend(&self.controls[control]),
            Regressor::Term(term, _) => {
                let pairs = self.terms[term.parent]
                    .iter()
                    .zip(&self.positions[term.axis]);
                column.extend(
                    pairs.map(|(value, at)| value * (at * if term.is_squared { *at } else { 1.0 })),
                );
            }
        }
    }

    /// The candidate that would take most from the squared residuals, and how much.
    fn best_candidate(&mut self) -> Option<(usize, f64)> {
        let (mut best, mut column) = (None::<(usize, f64)>, Vec::new());
        for place in 0..self.candidates.len() {
            self.write(self.candidates[place].regressor, &mut column);
            let candidate = &mut self.candidates[place];
            if candidate.seen == 0 {
                candidate.squares = dot(&column, &column);
            }
            for direction in &self.basis[candidate.seen..] {
                let along = dot(&column, direction);
                candidate.within += along * along;
            }
            candidate.seen = self.basis.len();
            let (outside, along) = (
                candidate.squares - candidate.within,
                dot(&column, &self.residuals),
            );
            let gain = along * along / outside;
            if outside > COLLINEAR * candidate.squares && best.is_none_or(|(_, most)| gain > most) {
                best = Some((place, gain));
            }
        }
        best
    }

    fn take(&mut self, candidate: usize) {
        let (regressor, mut column) = (self.candidates.remove(candidate).regressor, Vec::new());
        self.write(regressor, &mut column);
        self.add_column(&column);
        self.taken.push(regressor);
        if let Regressor::Term(_, powers) = regressor {
            self.terms.push(column);
            self.offer_children(powers);
        }
    }

    fn add_column(&mut self, column: &[f64]) {
        let (mut along, mut rest) = project(&self.basis, column);
        let length = dot(&rest, &rest).sqrt();
        rest.iter_mut().for_each(|value| *value /= length);
        along.push(length);
        let coordinate = dot(&rest, &self.residuals);
        add_scaled(&mut self.residuals, -coordinate, &rest);
        self.coordinates.push(coordinate);
        self.triangle.push(along);
        self.basis.push(rest);
    }

    fn finish(self, axes: Vec<Axis>, batches: &[usize]) -> Proxy {
        let mut coefficients = self.coordinates.clone();
        back_substitute(&self.triangle, &mut coefficients);
        let count = batches.iter().max().map_or(0, |last| last + 1);
        let mut errors = vec![vec![0.0; self.basis.len()]; count];
        for (place, direction) in self.basis.iter().enumerate() {
            for ((batch, along), residual) in batches.iter().zip(direction).zip(&self.residuals) {
                errors[*batch][place] += along * residual;
            }
        }
        errors
            .iter_mut()
            .for_each(|errors| back_substitute(&self.triangle, errors));
        let (mut terms, mut kept) = (Vec::new(), vec![0]);
        for (place, regressor) in (1..).zip(&self.taken) {
            match regressor {
                Regressor::Term(term, _) => {
                    terms.push(*term);
                    kept.push(place);
                }
                // A control's mean is only the sample's, so the constant keeps the noise that the control explains.
                Regressor::Control(control) => {
                    for (batch, value) in batches.iter().zip(&self.controls[*control]) {
                        errors[*batch][0] += coefficients[place] * value / batches.len() as f64;
                    }
                }
            }
        }
        let of_terms = |values: &Vec<f64>| kept.iter().map(|place| values[*place]).collect();
        Proxy {
            axes,
            terms,
            coefficients: of_terms(&coefficients),
            errors: errors.iter().map(of_terms).collect(),
        }
    }
}
