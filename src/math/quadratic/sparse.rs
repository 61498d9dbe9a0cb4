//! A sparse linear or quadratic programme, stated a variable at a time and solved by Clarabel's interior-point method.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{
    DefaultInfo, DefaultSettings, DefaultSolver, IPSolver, NonnegativeConeT, SolverStatus,
    ZeroConeT,
};

use crate::diagnostics::Interrupt;

/// Where rounding stalls the method, a point within so many times the tolerance still counts as solved.
const STALLED: f64 = 1e4;

/// Minimise the sum of `cost x + curvature x^2 / 2` over the variables, subject to the rows.
pub struct SparseProgramme {
    equalities: usize,
    ceilings: usize,
    /// The right sides of the equalities, of the ceilings, and then of the variables' bounds.
    limits: Vec<f64>,
    variables: Vec<Variable>,
    starts: Vec<usize>,
    rows: Vec<usize>,
    entries: Vec<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Variable {
    pub cost: f64,
    pub curvature: f64,
    /// Whether it may be negative.
    pub is_signed: bool,
}

/// A point just inside the bounds: what belongs at 0 is small, and not 0.
pub struct InteriorPoint {
    /// Whether the method converged. If not, the point is only a guess.
    pub is_solved: bool,
    pub values: Vec<f64>,
    /// Whether each variable is clear of its bound.
    pub is_free: Vec<bool>,
    /// For each row, how fast the least objective falls as its right side rises.
    pub multipliers: Vec<f64>,
    /// For each row, whether it is a ceiling with room to spare.
    pub has_room: Vec<bool>,
}

impl SparseProgramme {
    /// The rows are numbered through the `equalities` and then the `ceilings`, which are their right sides.
    pub fn new(equalities: &[f64], ceilings: &[f64]) -> Self {
        Self {
            equalities: equalities.len(),
            ceilings: ceilings.len(),
            limits: [equalities, ceilings].concat(),
            variables: Vec::new(),
            starts: vec![0],
            rows: Vec::new(),
            entries: Vec::new(),
        }
    }

    /// `column` has the variable's coefficients by rising row.
    pub fn add(&mut self, variable: Variable, column: impl IntoIterator<Item = (usize, f64)>) {
        let bound = (!variable.is_signed).then_some((self.limits.len(), -1.0));
        for (row, entry) in column.into_iter().chain(bound) {
            self.rows.push(row);
            self.entries.push(entry);
        }
        self.limits.extend(bound.map(|_| 0.0));
        self.starts.push(self.rows.len());
        self.variables.push(variable);
    }

    /// `tolerance` is for the rows and for the duality gap. `None` if the programme is malformed.
    pub fn solve(self, tolerance: f64, interrupt: &Interrupt) -> Option<InteriorPoint> {
        let (count, stated) = (self.variables.len(), self.equalities + self.ceilings);
        let mut curvatures = CscMatrix::identity(count);
        curvatures.nzval = self.variables.iter().map(|one| one.curvature).collect();
        let costs: Vec<f64> = self.variables.iter().map(|one| one.cost).collect();
        let height = self.limits.len();
        let mut solver = DefaultSolver::new(
            &curvatures,
            &costs,
            &CscMatrix::new(height, count, self.starts, self.rows, self.entries),
            &self.limits,
            &[
                ZeroConeT(self.equalities),
                NonnegativeConeT(height - self.equalities),
            ],
            DefaultSettings {
                verbose: false,
                tol_feas: tolerance,
                tol_gap_abs: tolerance,
                tol_gap_rel: tolerance,
                reduced_tol_feas: STALLED * tolerance,
                reduced_tol_gap_abs: STALLED * tolerance,
                reduced_tol_gap_rel: STALLED * tolerance,
                ..DefaultSettings::default()
            },
        )
        .ok()?;
        let interrupt = interrupt.clone();
        solver.set_termination_callback(move |_: &DefaultInfo<f64>| interrupt.is_raised());
        solver.solve();
        let found = solver.solution;
        let mut bounds = found.z[stated..].iter();
        let is_free = (self.variables.iter().zip(&found.x))
            .map(|(one, value)| one.is_signed || bounds.next().is_some_and(|slope| value > slope));
        Some(InteriorPoint {
            is_solved: matches!(
                found.status,
                SolverStatus::Solved | SolverStatus::AlmostSolved
            ),
            is_free: is_free.collect(),
            has_room: (0..stated)
                .map(|row| row >= self.equalities && found.s[row] > found.z[row])
                .collect(),
            multipliers: found.z[..stated].to_vec(),
            values: found.x,
        })
    }
}
