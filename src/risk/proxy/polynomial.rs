//! A fitted polynomial in a state.

use serde::{Deserialize, Serialize};

use crate::math::simd::{LANES, Lanes, vectorised};

pub const MOST_VARIABLES: usize = 16;
pub(super) const MOST_TERMS: usize = 48;

/// A variable of the state less its best linear fit on the variables before it, scaled to a deviation of 1.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Axis {
    pub offset: f64,
    /// The weight of each variable.
    pub weights: Vec<f64>,
    /// The least and the greatest value in the fit. Beyond them the proxy stays level, since a polynomial would run away.
    pub range: [f64; 2],
}

/// An earlier term times an axis or its square. Term 0 is the constant, and is not listed.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Term {
    pub parent: usize,
    pub axis: usize,
    pub is_squared: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Proxy {
    pub(super) axes: Vec<Axis>,
    pub(super) terms: Vec<Term>,
    /// The constant, and then the coefficient of each term.
    pub(super) coefficients: Vec<f64>,
    /// What each batch of the observations added to the coefficients' error. The batches are independent.
    pub(super) errors: Vec<Vec<f64>>,
}

impl Proxy {
    /// The number of terms, with the constant.
    pub fn terms(&self) -> usize {
        self.coefficients.len()
    }

    pub fn is_zero(&self) -> bool {
        self.coefficients
            .iter()
            .all(|coefficient| *coefficient == 0.0)
    }

    /// `state` holds the lanes of each variable.
    pub fn values(&self, state: &[Lanes]) -> Lanes {
        self.values_with(&self.coefficients, state)
    }

    pub(super) fn values_with(&self, coefficients: &[f64], state: &[Lanes]) -> Lanes {
        vectorised(
            #[inline(always)]
            || {
                let mut axes = [[0.0; LANES]; MOST_VARIABLES];
                for (values, axis) in axes.iter_mut().zip(&self.axes) {
                    *values = axis.values(state);
                }
                let (mut terms, mut sums) = ([[1.0; LANES]; MOST_TERMS], [coefficients[0]; LANES]);
                for (place, (term, coefficient)) in
                    self.terms.iter().zip(&coefficients[1..]).enumerate()
                {
                    let (mut values, axis) = (terms[term.parent], &axes[term.axis]);
                    let again = if term.is_squared { axis } else { &[1.0; LANES] };
                    for lane in 0..LANES {
                        values[lane] *= axis[lane] * again[lane];
                        sums[lane] += coefficient * values[lane];
                    }
                    terms[place + 1] = values;
                }
                sums
            },
        )
    }
}

impl Axis {
    #[inline(always)]
    fn values(&self, state: &[Lanes]) -> Lanes {
        let (mut values, [least, most]) = ([self.offset; LANES], self.range);
        for (weight, variable) in self.weights.iter().zip(state) {
            for lane in 0..LANES {
                values[lane] += weight * variable[lane];
            }
        }
        for value in &mut values {
            *value = if *value > least { *value } else { least };
            *value = if *value < most { *value } else { most };
        }
        values
    }
}
