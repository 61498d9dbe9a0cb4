//! The deaths of a line's small risks, as one variable with their variance and their skewness.

use serde::{Deserialize, Serialize};

use super::shocks::Shocks;
use crate::math::simd::vectorised;
use crate::risk::{CHUNK, Column};

/// Sums over the pooled rows.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Pool {
    /// The variance in a scenario is this quadratic form in `(1, z, slope e_0)`.
    variance: [[f64; 3]; 3],
    third_moment: f64,
    /// How fast the variance rises with the force of mortality of every life.
    variance_by_force: f64,
}

impl Pool {
    #[inline]
    pub fn add(&mut self, count: f64, death_probability: f64, at_risk: &[f64; 3]) {
        let weight = count * death_probability * (1.0 - death_probability);
        for (row, first) in self.variance.iter_mut().zip(at_risk) {
            for (sum, second) in row.iter_mut().zip(at_risk) {
                *sum += weight * first * second;
            }
        }
        self.variance_by_force += count
            * (1.0 - death_probability)
            * (1.0 - 2.0 * death_probability).max(0.0)
            * at_risk[0]
            * at_risk[0];
        self.third_moment +=
            weight * (1.0 - 2.0 * death_probability) * at_risk[0] * at_risk[0] * at_risk[0];
    }

    pub fn is_empty(&self) -> bool {
        self.variance == [[0.0; 3]; 3]
    }

    /// Adds the claims less their mean, by the normal power approximation.
    pub fn add_claims(&self, shocks: &Shocks, normals: &Column, claims: &mut Column) {
        let variance = self.variance;
        let cubed_deviation = variance[0][0] * variance[0][0].sqrt();
        let skewness = if cubed_deviation > 0.0 {
            (self.third_moment / cubed_deviation).clamp(-1.0, 1.0)
        } else {
            0.0
        };
        let scale = 1.0 / (1.0 + skewness * skewness / 18.0).sqrt();
        let bend = skewness / 6.0;
        let added = shocks.catastrophe.as_ref().unwrap_or(&Column::ZERO);
        vectorised(
            #[inline(always)]
            || {
                for scenario in 0..CHUNK {
                    let rows = [
                        shocks.linear(&variance[0], scenario),
                        shocks.linear(&variance[1], scenario),
                        shocks.linear(&variance[2], scenario),
                    ];
                    // The form is not negative but for rounding.
                    let usual = shocks.linear(&rows, scenario).abs();
                    let deviation = (usual + self.variance_by_force * added.0[scenario]).sqrt();
                    let normal = normals.0[scenario];
                    claims.0[scenario] +=
                        deviation * scale * (normal + bend * (normal * normal - 1.0));
                }
            },
        );
    }
}
