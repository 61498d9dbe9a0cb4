//! A few functions that span a whole family of lognormals, such as the prices of bonds of every maturity.
//!
//! A member is `exp(-g . z - |g|^2 / 2)`, with `z` standard normal, so two members have the covariance `exp(g . h) - 1`.
//! Cholesky's method, taking the member that is worst explained each time, gives orthonormal functions from a few
//! of them. Unlike a power series it needs no more terms for more normals, and it is exact in the end.

use serde::{Deserialize, Serialize};

use crate::math::elementary::exp;
use crate::math::simd::{LANES, Lanes};
use crate::math::small_matrix::dot;

const MOST_FUNCTIONS: usize = 64;
/// The search ends when the worst member's error is this share of the largest one's deviation.
const TOLERANCE: f64 = 1e-8;
/// A member with only this share of its variance left is explained but for rounding.
const ROUNDING: f64 = 1e-12;

/// The first function is the constant 1. Each later one has mean 0 and variance 1.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Lognormals(Vec<Pivot>);

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Pivot {
    loadings: Vec<f64>,
    /// The member's coefficients on the functions before its own, with the constant.
    coefficients: Vec<f64>,
    /// Its coefficient on its own function.
    deviation: f64,
}

impl Lognormals {
    /// Each member is its loadings `g` and the amount that rests on it.
    pub fn spanning(members: &[(&[f64], f64)]) -> Self {
        let variances: Vec<f64> = members
            .iter()
            .map(|(g, _)| libm::expm1(dot(g, g)))
            .collect();
        let (mut left, mut rows) = (variances.clone(), vec![vec![1.0]; members.len()]);
        let (mut basis, mut largest) = (Self::default(), 0.0_f64);
        while basis.count() < MOST_FUNCTIONS {
            let error = |member: usize| members[member].1.abs() * left[member].sqrt();
            let worst = (0..members.len())
                .filter(|member| left[*member] > ROUNDING * variances[*member])
                .max_by(|a, b| error(*a).total_cmp(&error(*b)));
            let Some(worst) = worst.filter(|worst| error(*worst) > TOLERANCE * largest) else {
                break;
            };
            largest = largest.max(error(worst));
            let pivot = Pivot {
                loadings: members[worst].0.to_vec(),
                coefficients: rows[worst].clone(),
                deviation: left[worst].sqrt(),
            };
            for ((row, left), (loadings, _)) in rows.iter_mut().zip(&mut left).zip(members) {
                let coefficient = pivot.coefficient(loadings, row);
                *left -= coefficient * coefficient;
                row.push(coefficient);
            }
            basis.0.push(pivot);
        }
        basis
    }

    /// The number of functions, with the constant.
    pub fn count(&self) -> usize {
        self.0.len() + 1
    }

    /// The series that is closest to the lognormal with these loadings, which need not be a member.
    pub fn coefficients(&self, loadings: &[f64]) -> Vec<f64> {
        let mut row = Vec::with_capacity(self.count());
        row.push(1.0);
        for pivot in &self.0 {
            row.push(pivot.coefficient(loadings, &row));
        }
        row
    }

    /// Sets the first functions, as many as there are `values`. `places` are those of its normals among `normals`.
    #[inline(always)]
    pub(super) fn evaluate(&self, places: &[usize], normals: &[Lanes], values: &mut [Lanes]) {
        values[0] = [1.0; LANES];
        for (pivot, function) in self.0.iter().zip(1..values.len()) {
            let mut value = [0.0; LANES];
            for (loading, place) in pivot.loadings.iter().zip(places) {
                for lane in 0..LANES {
                    value[lane] -= loading * (normals[*place][lane] + loading / 2.0);
                }
            }
            for lane in 0..LANES {
                value[lane] = exp(value[lane]);
            }
            for (coefficient, earlier) in pivot.coefficients.iter().zip(&*values) {
                for lane in 0..LANES {
                    value[lane] -= coefficient * earlier[lane];
                }
            }
            let scale = 1.0 / pivot.deviation;
            for lane in 0..LANES {
                values[function][lane] = scale * value[lane];
            }
        }
    }
}

impl Pivot {
    /// `earlier` are the lognormal's coefficients on the functions before this one.
    fn coefficient(&self, loadings: &[f64], earlier: &[f64]) -> f64 {
        let explained = dot(&earlier[1..], &self.coefficients[1..]);
        (libm::expm1(dot(loadings, &self.loadings)) - explained) / self.deviation
    }
}
