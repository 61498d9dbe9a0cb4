//! Newton's method under linear constraints, for any design and loss.

use super::design::Design;
use crate::diagnostics::{Checked, Interrupt};
use crate::math::band::{BandCholesky, BandMatrix};
use crate::math::slices::{add_scaled, inner_product};
use crate::math::small_matrix::SmallCholesky;
use crate::mortality::fit::cells::Cells;
use crate::mortality::fit::descent::{MOST_STEPS, TOLERANCE, halved_steps};

const SMALLEST_PIVOT: f64 = 1e-13;

#[derive(Clone, Debug)]
pub(super) struct Solution {
    pub values: Vec<f64>,
    pub loss: f64,
    pub converged: bool,
}

/// The score at a point, and the means to turn any score into a step that keeps the constraints.
pub(super) struct Curvature<'a> {
    design: &'a Design,
    pub score: Vec<f64>,
    has_vanishing_cell: bool,
    /// The factor of `M = H + rho C'C`.
    factor: BandCholesky,
    /// The columns of `M^-1 C'`, and the factor of `C M^-1 C'`.
    solved_constraints: Vec<Vec<f64>>,
    multipliers: SmallCholesky,
}

impl<'a> Curvature<'a> {
    /// `None` where the cells do not determine the parameters.
    pub fn at(design: &'a Design, cells: &Cells, values: &[f64]) -> Option<Self> {
        let (mut slopes, mut curvatures) =
            (vec![0.0; cells.size.len()], vec![0.0; cells.size.len()]);
        design.predict(values, &mut slopes);
        cells.differentiate(&mut slopes, &mut curvatures);
        let expected = expected_hessian(design, values, &curvatures);
        let factor = design
            .terms
            .estimates_factor
            .then(|| with_bilinear_term(design, expected.clone(), &slopes).cholesky(SMALLEST_PIVOT))
            .flatten()
            .or_else(|| expected.cholesky(SMALLEST_PIVOT))?;
        let mut solved = design.constraints.clone();
        solved.iter_mut().for_each(|column| factor.solve(column));
        let multipliers = SmallCholesky::new(solved.len(), |row, column| {
            inner_product(&design.constraints[row], &solved[column])
        })?;
        Some(Self {
            design,
            score: design.score(values, &slopes),
            has_vanishing_cell: cells.has_vanishing_cell(&curvatures),
            factor,
            solved_constraints: solved,
            multipliers,
        })
    }

    pub fn step(&self, score: &[f64]) -> Vec<f64> {
        let mut step = score.to_vec();
        self.factor.solve(&mut step);
        let breaches: Vec<f64> = self
            .design
            .constraints
            .iter()
            .map(|row| inner_product(row, &step))
            .collect();
        for (multiplier, column) in self
            .multipliers
            .solve(&breaches)
            .iter()
            .zip(&self.solved_constraints)
        {
            add_scaled(&mut step, -multiplier, column);
        }
        step
    }
}

/// Lowers the loss from `start`, which meets the constraints.
pub(super) fn minimise(
    design: &Design,
    cells: &Cells,
    start: Vec<f64>,
    interrupt: &Interrupt,
) -> Checked<Solution> {
    let direct = descend(design, cells, start.clone(), Scale::Sum, interrupt)?;
    if direct.converged || !design.is_lee_carter() {
        return Ok(direct);
    }
    // Where rates rise at some ages and fall at others, the way down may lead through a `b` that sums to 0. Held to a
    // sum of 1, `b` then grows without end.
    let mut found = descend(design, cells, start, Scale::Length, interrupt)?;
    design.scale_to_unit_sum(&mut found.values);
    let is_sound = found.converged && found.values.iter().all(|value| value.is_finite());
    Ok(if is_sound { found } else { direct })
}

/// What each step holds of an estimated `b`, whose scale the cells leave open.
#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Sum,
    Length,
}

fn descend(
    design: &Design,
    cells: &Cells,
    start: Vec<f64>,
    scale: Scale,
    interrupt: &Interrupt,
) -> Checked<Solution> {
    let mut predictors = vec![0.0; cells.size.len()];
    let mut solution_at = |values: Vec<f64>| {
        design.predict(&values, &mut predictors);
        Solution {
            loss: cells.loss(&mut predictors),
            values,
            converged: false,
        }
    };
    let (mut best, rounding) = (solution_at(start), cells.rounding());
    for _ in 0..MOST_STEPS {
        interrupt.check()?;
        let turned = (scale == Scale::Length).then(|| design.holding_length(&best.values));
        let constrained = turned.as_ref().unwrap_or(design);
        let Some(curvature) = Curvature::at(constrained, cells, &best.values) else {
            // Rates that never change leave `b` open, and yet are fitted exactly.
            best.converged = best.loss < rounding && cells.has_deaths_in_every_cell();
            break;
        };
        let step = curvature.step(&curvature.score);
        let next = halved_steps(&best.values, &step)
            .map(&mut solution_at)
            .find(|next| next.loss <= best.loss + rounding);
        let (stuck, settled) = (
            next.is_none(),
            inner_product(&curvature.score, &step).abs() < TOLERANCE,
        );
        best = Solution {
            converged: settled && !curvature.has_vanishing_cell,
            ..next.unwrap_or(best)
        };
        if settled || stuck {
            break;
        }
    }
    Ok(best)
}

/// `J' V J + rho C'C`. A cell touches at most five parameters, so no design matrix is formed.
fn expected_hessian(design: &Design, values: &[f64], curvatures: &[f64]) -> BandMatrix {
    let mut matrix = BandMatrix::zeros(design.size, design.size);
    let mut touched: Vec<(usize, f64)> = Vec::new();
    for &year in &design.used_years {
        for age in 0..design.ages {
            touched.clear();
            touched.extend(design.terms.has_level.then_some((age, 1.0)));
            touched.extend((0..design.index_count()).map(|index| {
                (
                    design.period(year, index),
                    design.factor(values, index)[age],
                )
            }));
            touched.extend(
                design
                    .terms
                    .cohort_factor
                    .as_ref()
                    .map(|factor| (design.cohort(year) + age, factor[age])),
            );
            touched.extend(
                design
                    .terms
                    .estimates_factor
                    .then(|| (design.factor_at + age, values[design.period(year, 0)])),
            );
            for (position, (row, slope)) in touched.iter().enumerate() {
                let weight = curvatures[year * design.ages + age] * slope;
                for (column, other) in &touched[position..] {
                    *matrix.at(*row, *column) += weight * other;
                }
            }
        }
    }
    for place in design.unused() {
        *matrix.at(place, place) = 1.0;
    }
    for constraint in &design.constraints {
        let places = || (0..design.size).filter(|place| constraint[*place] != 0.0);
        // As stiff as the stiffest parameter that it binds, so that the units of none matter.
        let stiffness = places()
            .map(|place| matrix.row(place)[0])
            .fold(0.0, f64::max);
        for place in places() {
            add_scaled(
                matrix.row_mut(place),
                stiffness * constraint[place],
                &constraint[place..],
            );
        }
    }
    matrix
}

/// The observed Hessian: the product `b k` adds a second derivative.
fn with_bilinear_term(design: &Design, mut matrix: BandMatrix, slopes: &[f64]) -> BandMatrix {
    for (year, row) in slopes.chunks_exact(design.ages).enumerate() {
        let place = design.period(year, 0);
        add_scaled(
            &mut matrix.row_mut(place)[design.factor_at - place..],
            -1.0,
            row,
        );
    }
    matrix
}
