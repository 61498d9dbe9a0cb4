//! A run of normal steps as one step with the same law.
//!
//! The closing state, the growth of cash and an index's shock are all sums of the run's normals. So they are jointly
//! normal, and one normal a factor and one for cash draw them exactly, however many steps there are.

use std::array::from_fn;

use super::gaussian::GaussianStep;
use super::{ByFactor, MOST_FACTORS, RateStep, RateSteps};
use crate::math::slices::add_scaled;
use crate::math::small_matrix::dot;

/// A sum with less than this share of its size outside the span of the earlier ones has only rounding there.
const ROUNDING: f64 = 1e-9;

impl RateSteps {
    /// Makes each run of `count` steps one step. CIR's steps have no such law.
    pub fn merged(&self, count: usize) -> Option<Self> {
        let RateStep::Gaussian(step) = &self.step else {
            return None;
        };
        let (merged, cash_slopes) = merge(step, &self.cash_slopes, count);
        let runs = self
            .levels
            .chunks_exact(count)
            .zip(self.cash_levels.chunks_exact(count));
        let totals = runs.map(|(levels, cash_levels)| {
            let (mut state, mut cash) = (ByFactor::default(), 0.0);
            for (levels, cash_level) in levels.iter().zip(cash_levels) {
                cash += cash_level + dot(&self.cash_slopes, &state);
                state = from_fn(|i| levels[i] + step.decay[i] * state[i]);
            }
            (state, cash)
        });
        let (levels, cash_levels) = totals.unzip();
        Some(Self {
            step: RateStep::Gaussian(merged),
            levels,
            cash_levels,
            cash_slopes,
        })
    }
}

/// Gives the merged step, and the slopes of the logarithm of cash's growth in its opening state.
fn merge(step: &GaussianStep, slopes: &ByFactor, count: usize) -> (GaussianStep, ByFactor) {
    let factors = step.factors;
    // Each factor's weights on all the run's normals, and then those of cash. The last step comes first.
    let (mut sums, mut index) = (vec![Vec::new(); factors + 1], Vec::new());
    let (mut decay, mut cash_slopes): (ByFactor, ByFactor) =
        (from_fn(|i| f64::from(i < factors)), [0.0; MOST_FACTORS]);
    for _ in 0..count {
        for normal in 0..step.normals {
            let noise = step
                .noise
                .map(|row| row.get(normal).copied().unwrap_or(0.0));
            for factor in 0..factors {
                sums[factor].push(decay[factor] * noise[factor]);
            }
            sums[factors].push(step.cash_loadings[normal] + dot(&cash_slopes, &noise));
            index.push(step.index_loadings[normal] / (count as f64).sqrt());
        }
        cash_slopes = from_fn(|i| cash_slopes[i] + slopes[i] * decay[i]);
        decay = from_fn(|i| decay[i] * step.decay[i]);
    }
    let basis = orthonormal(&sums);
    let loading = |sum: &[f64], normal: usize| {
        basis
            .get(normal)
            .map_or(0.0, |direction| dot(sum, direction))
    };
    let merged = GaussianStep {
        factors,
        normals: factors + 1,
        decay,
        noise: from_fn(|i| {
            from_fn(|j| {
                if j <= i && i < factors {
                    loading(&sums[i], j)
                } else {
                    0.0
                }
            })
        }),
        index_loadings: from_fn(|normal| loading(&index, normal)),
        cash_loadings: from_fn(|normal| loading(&sums[factors], normal)),
    };
    (merged, cash_slopes)
}

/// Gram and Schmidt's directions. That of a sum which adds nothing new is 0.
fn orthonormal(sums: &[Vec<f64>]) -> Vec<Vec<f64>> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for sum in sums {
        let mut rest = sum.clone();
        for direction in &basis {
            let along = dot(&rest, direction);
            add_scaled(&mut rest, -along, direction);
        }
        let length = dot(&rest, &rest).sqrt();
        let is_new = length > ROUNDING * dot(sum, sum).sqrt() && length > f64::MIN_POSITIVE.sqrt();
        basis.push(
            rest.iter()
                .map(|weight| if is_new { weight / length } else { 0.0 })
                .collect(),
        );
    }
    basis
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::market::rates::Cash;
    use crate::market::rates::hull_white::tests::sample_factors;
    use crate::market::{Measure, RateModel, ResolvedCurve, ResolvedHullWhite};

    fn steps(measure: Measure, cash: Cash, per_year: usize) -> RateSteps {
        let model = RateModel::HullWhite(Box::new(ResolvedHullWhite {
            curve: ResolvedCurve::flat(0.02),
            factors: sample_factors(3),
        }));
        model
            .steps(measure, cash, 1.0 / per_year as f64, 5 * per_year)
            .unwrap()
    }

    fn numbers(steps: &RateSteps) -> Vec<f64> {
        let RateStep::Gaussian(step) = &steps.step else {
            panic!("the steps are not normal");
        };
        let loadings = [step.index_loadings, step.cash_loadings];
        let slopes = [step.decay, steps.cash_slopes];
        let parts = [
            slopes.as_flattened(),
            step.noise.as_flattened(),
            loadings.as_flattened(),
        ];
        [
            &parts.concat()[..],
            steps.levels.as_flattened(),
            &steps.cash_levels[..],
        ]
        .concat()
    }

    #[test]
    fn twelve_months_of_continuous_cash_merge_into_the_closed_form_of_a_year() {
        for measure in [Measure::RealWorld, Measure::RiskNeutral] {
            let merged = numbers(&steps(measure, Cash::Continuous, 12).merged(12).unwrap());
            let yearly = numbers(&steps(measure, Cash::Continuous, 1));
            assert_eq!(merged.len(), yearly.len());
            assert!(
                merged
                    .iter()
                    .zip(&yearly)
                    .all(|(a, b)| (a - b).abs() < 1e-11),
                "{merged:?} {yearly:?}"
            );
        }
    }

    #[test]
    fn merged_months_of_a_rolled_bond_reprice_the_years_bond() {
        let merged = steps(Measure::RiskNeutral, Cash::RolledBond, 12)
            .merged(12)
            .unwrap();
        let (yearly, loadings) = (
            steps(Measure::RiskNeutral, Cash::RolledBond, 1),
            merged.step.cash_loadings().unwrap(),
        );
        assert!(
            (merged.cash_levels[4] - dot(&loadings, &loadings) / 2.0 - yearly.cash_levels[4]).abs()
                < 1e-14
        );
    }
}
