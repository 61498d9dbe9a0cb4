//! The variant of the slope whose state has square-root volatility.
//!
//! States here are gaps from the long-run state `xi`. The level `xi2` can be 1e10, and would swamp them otherwise.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::revisions::Cells;
use crate::diagnostics::{Check, Checked};
use crate::math::simd::vectorised;
use crate::mortality::forward::{Factor, Slope};

const LARGEST_STATE: f64 = 1e15;

/// `Z - xi`.
pub type State = [f64; 2];

/// The force of mortality has the part `k logistic(c age + d) Z2`, with `dZ = M (Z - xi) dt + N sqrt(Z2) dW`,
/// `M = [[-2 b, -b^2], [1, 0]]` and `N = (1 - a b, a)`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct NonNegativeModel {
    /// The scale; not negative.
    pub k: f64,
    /// The volatility's growth with each year of attained age.
    pub c: f64,
    /// The logistic curve is at half its height at the age `-d / c`.
    pub d: f64,
    /// The years added to the term in the volatility's formula.
    pub a: f64,
    /// The volatility's decay with each year of term.
    pub b: f64,
    /// The long-run `Z1`.
    pub xi1: f64,
    /// The long-run `Z2`; not negative.
    pub xi2: f64,
    /// The state `Z1` at the first table.
    pub z1: f64,
    /// The state `Z2` at the first table, which is not negative.
    pub z2: f64,
}

/// A revision is `means + columns (new state, old state)`.
#[derive(Clone, Debug)]
pub struct StateLaw {
    pub means: Vec<f64>,
    pub columns: [Vec<f64>; 4],
}

/// `(A + B . xi, B1, B2)` of the log survival probability `A + B . Z`, by starting age, over one number of years. The
/// first leaves out `xi2` times the integral of the age curve, which cancels in a revision.
type Coefficients = [Vec<f64>; 3];

impl NonNegativeModel {
    fn slope(&self) -> Slope {
        let Self { k, c, d, a, b, .. } = *self;
        Slope { k, c, d, a, b }
    }

    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.part("", self.slope().check());
        check.between("xi1", self.xi1, -LARGEST_STATE, LARGEST_STATE);
        check.between("xi2", self.xi2, 0.0, LARGEST_STATE);
        check.between("z1", self.z1, -LARGEST_STATE, LARGEST_STATE);
        check.between("z2", self.z2, 0.0, LARGEST_STATE);
        check.finish()
    }

    /// `exp(M years) state`.
    #[inline(always)]
    pub fn carry(&self, years: f64) -> impl Fn(State) -> State + use<> {
        let (b, fade) = (self.b, libm::exp(-self.b * years));
        #[inline(always)]
        move |[first, second]: State| {
            let drift = years * (first + b * second);
            [fade * (first - b * drift), fade * (second + drift)]
        }
    }

    /// What a unit of `sqrt(Z2) dW` has done to the state `years` later.
    pub fn response(&self, years: f64) -> State {
        self.carry(years)([1.0 - self.a * self.b, self.a])
    }

    pub fn law(&self, cells: Cells) -> StateLaw {
        let coefficients = self.coefficients(cells);
        // The hazard of the `term`-th year of a life that starts `age` years past the lowest age.
        let hazards = |part: usize, older: usize, later: usize| {
            let mut hazards = Vec::with_capacity(cells.count());
            for row in 0..cells.rows {
                let years = coefficients[later..].windows(2).take(cells.rows - row);
                hazards.extend(
                    years.map(|pair| pair[0][part][row + older] - pair[1][part][row + older]),
                );
            }
            hazards
        };
        let new = |part| hazards(part, 1, 0);
        let less_old =
            |part| -> Vec<f64> { hazards(part, 0, 1).into_iter().map(|old| -old).collect() };
        StateLaw {
            means: new(0)
                .iter()
                .zip(less_old(0))
                .map(|(new, less_old)| new + less_old)
                .collect(),
            columns: [new(1), new(2), less_old(1), less_old(2)],
        }
    }

    /// By the number of years survived. Each year is put in front of those before, for all ages at once.
    fn coefficients(&self, cells: Cells) -> Vec<Coefficients> {
        let (ages, factor) = (cells.rows + 1, Factor::Slope(self.slope()));
        let by_quarter: [Vec<f64>; 5] = [1.0, 0.75, 0.5, 0.25, 0.0].map(|part| {
            let curve = |age| factor.by_attained_age(f64::from(age) + part);
            (cells.lowest_age..).take(ages).map(curve).collect()
        });
        let mut all: Vec<Coefficients> = vec![[(); 3].map(|()| vec![0.0; ages + 1])];
        for years in 0..ages {
            let count = ages - years;
            let mut next = all[years].each_ref().map(|part| part[1..].to_vec());
            for quarters in by_quarter.windows(3).step_by(2) {
                let [level, first, second] = next.each_mut().map(|part| &mut part[..count]);
                let curve = [0, 1, 2].map(|quarter| &quarters[quarter][..count]);
                vectorised(
                    #[inline(always)]
                    || {
                        for age in 0..count {
                            let from = [level[age], first[age], second[age]];
                            let curve = [curve[0][age], curve[1][age], curve[2][age]];
                            [level[age], first[age], second[age]] = self.half_year(from, curve);
                        }
                    },
                );
            }
            all.push(next);
        }
        all
    }

    /// One Runge-Kutta step of the Riccati equations. `curve` is the age curve at the step's start, middle and end.
    #[inline(always)]
    fn half_year(&self, from: [f64; 3], curve: [f64; 3]) -> [f64; 3] {
        let start = self.slopes(from, curve[0]);
        let early = self.slopes(along(from, start, 0.25), curve[1]);
        let late = self.slopes(along(from, early, 0.25), curve[1]);
        let end = self.slopes(along(from, late, 0.5), curve[2]);
        along(
            from,
            along(along(start, end, 1.0), along(early, late, 1.0), 2.0),
            0.5 / 6.0,
        )
    }

    #[inline(always)]
    fn slopes(&self, [_, first, second]: [f64; 3], curve: f64) -> [f64; 3] {
        let Self { a, b, .. } = *self;
        let exposure = (1.0 - a * b) * first + a * second;
        let convexity = exposure * exposure / 2.0;
        [
            self.xi2 * convexity,
            second - 2.0 * b * first,
            convexity - b * b * first - curve,
        ]
    }
}

#[inline(always)]
fn along(from: [f64; 3], way: [f64; 3], length: f64) -> [f64; 3] {
    [
        from[0] + length * way[0],
        from[1] + length * way[1],
        from[2] + length * way[2],
    ]
}
