//! Several series that follow a joint random walk with drift.

use serde::{Deserialize, Serialize};

use super::small_matrix::dot;

/// A series whose shocks are this close to a mix of the earlier ones' has none of its own.
const SMALLEST_PIVOT: f64 = 1e-13;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct RandomWalk {
    /// The last value of each series.
    pub last: Vec<f64>,
    /// The drift for one unit of time.
    pub drift: Vec<f64>,
    /// The time from the first observation to the last. The drift's covariance is that of a step over this.
    pub span: f64,
    /// The lower Cholesky factor of a step's covariance, by rows.
    lower: Vec<f64>,
}

impl RandomWalk {
    /// Each series is observed at the same three or more rising `times`, which may have gaps.
    pub fn fit(times: &[i32], series: &[Vec<f64>]) -> Self {
        let (count, steps) = (series.len(), times.len() - 1);
        let span = f64::from(times[steps] - times[0]);
        let drift: Vec<f64> = series
            .iter()
            .map(|values| (values[steps] - values[0]) / span)
            .collect();
        let shocks: Vec<Vec<f64>> = series
            .iter()
            .zip(&drift)
            .map(|(values, drift)| {
                let shock = |step: usize| {
                    let length = f64::from(times[step + 1] - times[step]);
                    (values[step + 1] - values[step] - length * drift) / length.sqrt()
                };
                (0..steps).map(shock).collect()
            })
            .collect();
        let mut lower = vec![0.0; count * count];
        for row in 0..count {
            for column in 0..=row {
                let covariance = dot(&shocks[row], &shocks[column]) / (steps - 1) as f64;
                let rest =
                    covariance - dot(&lower[row * count..][..column], &lower[column * count..]);
                let pivot = lower[column * count + column];
                if column == row && rest > SMALLEST_PIVOT * covariance {
                    lower[row * count + row] = rest.sqrt();
                } else if pivot > 0.0 {
                    lower[row * count + column] = rest / pivot;
                }
            }
        }
        Self {
            last: series.iter().map(|values| values[steps]).collect(),
            drift,
            span,
            lower,
        }
    }

    /// What each independent standard normal adds to one step of a series.
    #[inline(always)]
    pub fn loadings(&self, series: usize) -> &[f64] {
        &self.lower[series * self.last.len()..][..=series]
    }

    /// The standard deviation of one step.
    pub fn volatility(&self, series: usize) -> f64 {
        dot(self.loadings(series), self.loadings(series)).sqrt()
    }

    /// The variance of one step of a weighted sum of the series.
    pub fn variance_of(&self, weights: &[f64]) -> f64 {
        let count = self.last.len();
        let loading = |shock: usize| {
            (shock..count)
                .map(|series| weights[series] * self.loadings(series)[shock])
                .sum::<f64>()
        };
        (0..count)
            .map(loading)
            .map(|loading| loading * loading)
            .sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gap_counts_for_its_length_and_a_copied_series_shares_its_shocks() {
        let values = vec![0.0, 2.0, 3.0, 6.0];
        let walk = RandomWalk::fit(&[0, 1, 5, 6], &[values.clone(), values]);
        assert_eq!(walk.drift, [1.0, 1.0]);
        let variance = (1.0 + 9.0 / 4.0 + 4.0) / 2.0;
        assert!((walk.volatility(1) - f64::sqrt(variance)).abs() < 1e-12);
        assert!(walk.variance_of(&[1.0, -1.0]) < 1e-24);
    }
}
