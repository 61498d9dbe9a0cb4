//! Intervals and tests for a factor's yearly scores.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::diagnostics::Warnings;
use crate::math::small_matrix::dot;
use crate::math::solvers::root;
use crate::math::special::chi_square_survival;
use crate::math::statistics::Moments;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct FactorRow {
    /// The factor's number, from 1.
    pub factor: usize,
    /// The mean of the factor's yearly scores.
    pub mean: f64,
    /// The lower end of the mean's confidence interval.
    pub mean_lower: f64,
    /// The upper end of the mean's confidence interval.
    pub mean_upper: f64,
    /// The standard deviation of the yearly scores, with the number of revisions as divisor.
    pub sd: f64,
    /// The lower end of the standard deviation's confidence interval.
    pub sd_lower: f64,
    /// The upper end of the standard deviation's confidence interval.
    pub sd_upper: f64,
    /// The statistic of the Ljung-Box test of serial correlation.
    pub ljung_box: f64,
    /// The p-value of the Ljung-Box test.
    pub ljung_box_p: f64,
    /// The statistic of the Jarque-Bera test of normality.
    pub jarque_bera: f64,
    /// The p-value of the Jarque-Bera test.
    pub jarque_bera_p: f64,
}

impl FactorRow {
    pub fn new(factor: usize, scores: &[f64], confidence: f64, lags: usize) -> Self {
        let moments = Moments::of(scores);
        let (count, freedom, tail) = (moments.count, moments.count - 1.0, (1.0 - confidence) / 2.0);
        let variance = moments.squares / count;
        let student =
            |x: f64| puruspe::betai(freedom / 2.0, 0.5, freedom / (freedom + x * x)) / 2.0;
        let reach = quantile(student, tail) * moments.mean().standard_error;
        let deviation =
            |tail| (moments.squares / quantile(|x| chi_square_survival(x, freedom), tail)).sqrt();
        let centred: Vec<f64> = scores.iter().map(|score| score - moments.mean).collect();
        let squared_correlations = (1..=lags).map(|lag| {
            let correlation = dot(&centred, &centred[lag..]) / moments.squares;
            correlation * correlation / (count - lag as f64)
        });
        let ljung_box = count * (count + 2.0) * squared_correlations.sum::<f64>();
        let skewness = moments.cubes / count / (variance * variance.sqrt());
        let excess_kurtosis = moments.fourth_powers / count / (variance * variance) - 3.0;
        let jarque_bera =
            count / 6.0 * (skewness * skewness + excess_kurtosis * excess_kurtosis / 4.0);
        Self {
            factor,
            mean: moments.mean,
            mean_lower: moments.mean - reach,
            mean_upper: moments.mean + reach,
            sd: variance.sqrt(),
            sd_lower: deviation(tail),
            sd_upper: deviation(1.0 - tail),
            ljung_box,
            ljung_box_p: chi_square_survival(ljung_box, lags as f64),
            jarque_bera,
            jarque_bera_p: chi_square_survival(jarque_bera, 2.0),
        }
    }

    /// Whether a model's mean and standard deviation both lie in the intervals.
    pub fn allows(&self, mean: f64, sd: f64) -> bool {
        (self.mean_lower..=self.mean_upper).contains(&mean)
            && (self.sd_lower..=self.sd_upper).contains(&sd)
    }

    pub fn warn(&self, confidence: f64, warnings: &mut Warnings) {
        let factor = self.factor;
        for (code, chance, finding) in [
            (
                "serial_correlation",
                self.ljung_box_p,
                "are serially correlated, by the Ljung-Box test",
            ),
            (
                "not_normal",
                self.jarque_bera_p,
                "are not normal, by the Jarque-Bera test",
            ),
        ] {
            if chance < 1.0 - confidence {
                warnings.add(
                    code,
                    format!("The scores of factor {factor} {finding} (p = {chance:.4}). The model takes them as independent and normal."),
                );
            }
        }
    }
}

/// The positive point past which `tail` of a law lies.
fn quantile(survival: impl Fn(f64) -> f64, tail: f64) -> f64 {
    let (low, high) = (-20.0, 12.0);
    let logarithm = root(|x| survival(libm::exp(x)) - tail, low, high, 1e-13);
    libm::exp(logarithm.unwrap_or(low))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn intervals_use_the_tabulated_quantiles() {
        let scores: Vec<f64> = (0..10).map(|year| f64::from(year % 2 * 2 - 1)).collect();
        let row = FactorRow::new(1, &scores, 0.95, 1);
        assert!((row.mean_upper - 2.262_157 / 3.0).abs() < 1e-6);
        assert!((10.0 / (row.sd_lower * row.sd_lower) - 19.022_768).abs() < 1e-5);
        assert!((10.0 / (row.sd_upper * row.sd_upper) - 2.700_389).abs() < 1e-5);
        assert!(
            (row.ljung_box - 10.8).abs() < 1e-12 && (row.jarque_bera - 10.0 / 6.0).abs() < 1e-12
        );
        let mut warnings = Warnings::default();
        row.warn(0.95, &mut warnings);
        assert!(warnings.has("serial_correlation") && !warnings.has("not_normal"));
    }
}
