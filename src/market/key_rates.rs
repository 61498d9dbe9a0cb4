//! Key rates (Ho, 1992): a move of the zero curve that is linear between a few tenors, and flat outside them.

use serde::{Deserialize, Serialize};

use super::RateFactors;
use crate::math::small_matrix::dot;

/// For each of the rising `tenors`, the fall in value for a unit rise of that key rate alone. They add up to the dollar
/// duration. `values` are present values, each after its time.
pub fn key_rate_durations(tenors: &[f64], values: impl Iterator<Item = (f64, f64)>) -> Vec<f64> {
    let mut durations = vec![0.0; tenors.len()];
    for (time, value) in values {
        let after = tenors.partition_point(|tenor| *tenor <= time);
        let (low, high) = (after.saturating_sub(1), after.min(tenors.len() - 1));
        let share = match low == high {
            true => 0.0,
            false => (time - tenors[low]) / (tenors[high] - tenors[low]),
        };
        durations[low] += (1.0 - share) * time * value;
        durations[high] += share * time * value;
    }
    durations
}

/// The key rates' normal moves over one year: the model's factors, and a residual of each rate's own.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct KeyRateRisk {
    /// For each independent standard normal, how far it moves each key rate.
    pub loadings: Vec<Vec<f64>>,
}

impl KeyRateRisk {
    /// `residual` is the yearly standard deviation of each key rate's own move.
    pub fn new(factors: &RateFactors, tenors: &[f64], residual: f64) -> Self {
        let noise = factors.noise_factor(1.0);
        let common = (0..factors.count()).map(|normal| {
            let on_states = noise.map(|row| row[normal]);
            let on_rate = |tenor: &f64| dot(&factors.durations(*tenor), &on_states) / tenor;
            tenors.iter().map(on_rate).collect()
        });
        let own = (0..tenors.len()).map(|rate| {
            let mut loadings = vec![0.0; tenors.len()];
            loadings[rate] = residual;
            loadings
        });
        Self {
            loadings: common.chain(own).collect(),
        }
    }

    /// What each normal costs a position with these key-rate `durations`, to first order.
    pub fn exposures(&self, durations: &[f64]) -> impl Iterator<Item = f64> {
        self.loadings.iter().map(|moves| dot(moves, durations))
    }

    /// To first order, the standard deviation of that position's value.
    pub fn exposure(&self, durations: &[f64]) -> f64 {
        self.exposures(durations).fold(0.0, libm::hypot)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flow_is_shared_between_its_neighbours_and_the_ends_reach_outwards() {
        let flows = [(0.5, 10.0), (4.0, 100.0), (5.0, 1.0), (30.0, 2.0)];
        let durations = key_rate_durations(&[1.0, 5.0, 10.0], flows.into_iter());
        assert_eq!(durations, [5.0 + 100.0, 300.0 + 5.0, 60.0]);
        assert_eq!(key_rate_durations(&[7.0], flows.into_iter()), [470.0]);
    }
}
