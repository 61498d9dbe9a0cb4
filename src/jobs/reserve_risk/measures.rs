//! VaR, CTE and their bias from one line's outcomes by one method.

use crate::math::statistics::{Estimate, Moments, mean};
use crate::math::tail::{TailRisk, tail_risk};

/// An outcome plus these times its gap is that from the first half of its inner paths, from the second, and from all.
const SIGNS: [f64; 3] = [1.0, -1.0, 0.0];

/// In the order of their paths.
pub struct Outcomes {
    pub values: Vec<f64>,
    /// Each half of the inner paths gives the value plus or minus this. There are none where nothing is nested.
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
    ///
    /// The errors come from each path's influence on the three figures. Batches would understate them many times over
    /// where inner noise is slight, as paths then change places in the whole sample and hardly ever in a batch.
    pub fn bias(&self, level: f64) -> TailRisk {
        if self.gaps.is_empty() {
            return TailRisk::default();
        }
        let pairs = || self.values.iter().zip(&self.gaps);
        let mut terms = Vec::with_capacity(self.values.len());
        let risks = SIGNS.map(|sign| {
            terms.clear();
            terms.extend(pairs().map(|(value, gap)| value + sign * gap));
            tail_risk(&mut terms, level)
        });
        let quantiles = risks.map(|risk| risk.var.value);
        let mut error = |quantiles: [f64; 3], influence: fn(f64) -> f64| {
            for (term, (value, gap)) in terms.iter_mut().zip(pairs()) {
                *term = bias_of(std::array::from_fn(|part| {
                    influence(value + SIGNS[part] * gap - quantiles[part])
                }));
            }
            mean(&terms).standard_error
        };
        let [.., whole] = risks;
        let inverse_density =
            whole.var.standard_error * (self.values.len() as f64 / (level * (1.0 - level))).sqrt();
        let crossings = error(quantiles, |excess| f64::from(excess >= 0.0));
        // Each overstates: the first by the noise of the quantiles, and the second by their true distance apart.
        let [own, common] = [quantiles, [whole.var.value; 3]]
            .map(|quantiles| error(quantiles, |excess| excess.max(0.0)));
        TailRisk {
            var: Estimate {
                value: bias_of(quantiles),
                standard_error: inverse_density * crossings,
            },
            cte: Estimate {
                value: bias_of(risks.map(|risk| risk.cte.value)),
                standard_error: own.min(common) / (1.0 - level),
            },
        }
    }
}

/// Estimates a figure's bias from its values on the first half of the inner paths, on the second, and on all.
fn bias_of([first, second, whole]: [f64; 3]) -> f64 {
    (first + second) / 2.0 - whole
}
