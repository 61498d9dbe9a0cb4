//! VaR, CTE and their bias from one line's outcomes by one method.

use crate::math::statistics::{Estimate, Moments, batches, mean};
use crate::math::tail::{TailRisk, tail_risk};

/// In the order of their paths.
pub struct Outcomes {
    pub values: Vec<f64>,
    /// Each half of the inner paths gives the value plus or minus this. Empty where nothing is nested.
    pub gaps: Vec<f64>,
}

impl Outcomes {
    pub fn add(&mut self, other: &Self) {
        for (sums, terms) in [
            (&mut self.values, &other.values),
            (&mut self.gaps, &other.gaps),
        ] {
            sums.resize(sums.len().max(terms.len()), 0.0);
            for (sum, term) in sums.iter_mut().zip(terms) {
                *sum += term;
            }
        }
    }

    pub fn inner_sd(&self) -> Estimate {
        let squares = mean(&self.gaps.iter().map(|gap| gap * gap).collect::<Vec<_>>());
        if squares.value == 0.0 {
            return Estimate::exact(0.0);
        }
        let value = squares.value.sqrt();
        Estimate {
            value,
            standard_error: squares.standard_error / (2.0 * value),
        }
    }

    /// Measured from an independent centre.
    pub fn risk_from(&self, centre: Estimate, level: f64) -> TailRisk {
        let risk = tail_risk(&mut self.values.clone(), level);
        TailRisk {
            var: risk.var.less(centre),
            cte: risk.cte.less(centre),
        }
    }

    /// Measured from the outcomes' own mean. That moves with the tail, so each error is taken from the paths' joint
    /// influence on the two; added in quadrature, it would be nearly twice too large at a level of 0.75.
    pub fn risk_from_own_mean(&self, level: f64) -> TailRisk {
        let mut terms = self.values.clone();
        let (risk, centre) = (tail_risk(&mut terms, level), mean(&self.values).value);
        let quantile = risk.var.value;
        let inverse_density =
            risk.var.standard_error * (terms.len() as f64 / (level * (1.0 - level))).sqrt();
        let mut estimate = |value: f64, influence: &dyn Fn(f64) -> f64| {
            for (term, outcome) in terms.iter_mut().zip(&self.values) {
                *term = influence(*outcome) - (outcome - centre);
            }
            Estimate {
                value: value - centre,
                standard_error: Moments::of(&terms).mean().standard_error,
            }
        };
        // With the largest outcome as the VaR, it alone stands for the tail.
        let largest = self.values.iter().copied().fold(f64::MIN, f64::max);
        let is_above = |outcome: f64| outcome > quantile || outcome == largest;
        TailRisk {
            var: estimate(quantile, &|outcome| {
                if is_above(outcome) {
                    inverse_density
                } else {
                    0.0
                }
            }),
            cte: estimate(risk.cte.value, &|outcome| {
                (outcome - quantile).max(0.0) / (1.0 - level)
            }),
        }
    }

    /// Gordy and Juneja's (2010): half the inner paths have twice the bias.
    pub fn bias(&self, level: f64) -> TailRisk {
        if self.gaps.is_empty() {
            return TailRisk::default();
        }
        let bias_of = |paths: std::ops::Range<usize>| {
            let [first, second, whole] = [1.0, -1.0, 0.0].map(|sign| {
                let pairs = self.values[paths.clone()]
                    .iter()
                    .zip(&self.gaps[paths.clone()]);
                tail_risk(
                    &mut pairs
                        .map(|(value, gap)| value + sign * gap)
                        .collect::<Vec<_>>(),
                    level,
                )
            });
            (
                (first.var.value + second.var.value) / 2.0 - whole.var.value,
                (first.cte.value + second.cte.value) / 2.0 - whole.cte.value,
            )
        };
        let (var, cte) = bias_of(0..self.values.len());
        let (var_batches, cte_batches): (Vec<f64>, Vec<f64>) =
            batches(self.values.len()).map(bias_of).unzip();
        TailRisk {
            var: Estimate::from_batches(var, &var_batches),
            cte: Estimate::from_batches(cte, &cte_batches),
        }
    }
}
