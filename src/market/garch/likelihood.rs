//! The normal likelihood of one factor's scores under ARMA-GARCH, and its exact gradient.

use std::f64::consts::TAU;

use super::model::GarchFactor;

pub const MOST_FITTED_LAGS: usize = 3;
/// Variances are multiplied in runs of this many, which then share one logarithm.
const RUN: usize = 16;

/// The coefficients of the two recursions, or the slopes of a function of them.
#[derive(Clone, Copy, Debug, Default)]
pub struct Coefficients {
    pub ar: [f64; MOST_FITTED_LAGS],
    pub ma: f64,
    pub omega: f64,
    pub alpha: f64,
    pub beta: f64,
}

/// Keeps the errors and variances of the last coefficients that it was given.
pub struct Likelihood {
    /// The scores, after the zeros that stand for the time before the history.
    scores: Vec<f64>,
    errors: Vec<f64>,
    variances: Vec<f64>,
}

impl Likelihood {
    pub fn new(scores: &[f64]) -> Self {
        Self {
            scores: [&[0.0; MOST_FITTED_LAGS], scores].concat(),
            errors: vec![0.0; scores.len()],
            variances: vec![0.0; scores.len()],
        }
    }

    /// Minus the log-likelihood, and its slopes. One pass runs the recursions; a second runs their adjoints backwards.
    ///
    /// Without `HAS_MEAN`, `ar` and `ma` are taken as 0 and get no slopes, which saves most of the work.
    pub fn loss<const HAS_MEAN: bool>(&mut self, at: &Coefficients) -> (f64, Coefficients) {
        let log_variances = self.filter::<HAS_MEAN>(at);
        let (mut slopes, mut squares) = (Coefficients::default(), 0.0);
        // The loss's total derivatives by the next step's variance and error.
        let (mut by_variance, mut by_error) = (0.0, 0.0);
        let steps = self
            .scores
            .windows(MOST_FITTED_LAGS + 1)
            .zip(&self.errors)
            .zip(&self.variances);
        for ((scores, &error), &variance) in steps.rev() {
            slopes.alpha += by_variance * error * error;
            slopes.beta += by_variance * variance;
            let precision = 1.0 / variance;
            let square = error * error * precision;
            squares += square;
            if HAS_MEAN {
                slopes.ma -= by_error * error;
                by_error = error * (precision + 2.0 * at.alpha * by_variance) - at.ma * by_error;
                for lag in 0..MOST_FITTED_LAGS {
                    slopes.ar[lag] -= by_error * scores[MOST_FITTED_LAGS - 1 - lag];
                }
            }
            by_variance = 0.5 * precision * (1.0 - square) + at.beta * by_variance;
            slopes.omega += by_variance;
        }
        slopes.alpha += by_variance;
        slopes.beta += by_variance;
        let constant = self.errors.len() as f64 * libm::log(TAU);
        ((constant + log_variances + squares) / 2.0, slopes)
    }

    /// Gives the sum of the variances' logarithms.
    fn filter<const HAS_MEAN: bool>(&mut self, at: &Coefficients) -> f64 {
        let (mut error, mut variance) = (0.0, at.omega + at.alpha + at.beta);
        let mut windows = self.scores.windows(MOST_FITTED_LAGS + 1);
        let mut log_variances = 0.0;
        for (errors, variances) in self
            .errors
            .chunks_mut(RUN)
            .zip(self.variances.chunks_mut(RUN))
        {
            let mut product = 1.0;
            for ((kept_error, kept_variance), f) in
                errors.iter_mut().zip(variances).zip(&mut windows)
            {
                error = match HAS_MEAN {
                    true => {
                        (f[3] - at.ar[0] * f[2] - at.ar[1] * f[1] - at.ar[2] * f[0]) - at.ma * error
                    }
                    false => f[3],
                };
                (*kept_error, *kept_variance) = (error, variance);
                product *= variance;
                variance = (at.omega + at.alpha * error * error) + at.beta * variance;
            }
            log_variances += libm::log(product);
        }
        log_variances
    }

    /// Each error over its standard deviation.
    pub fn residuals(&self) -> Vec<f64> {
        let pairs = self.errors.iter().zip(&self.variances);
        pairs
            .map(|(error, variance)| error / variance.sqrt())
            .collect()
    }

    /// The factor as it stands at the end of the history.
    pub fn factor(&mut self, at: &Coefficients, lags: usize) -> GarchFactor {
        self.filter::<true>(at);
        let last = self.errors.len() - 1;
        let (error, variance) = (self.errors[last], self.variances[last]);
        GarchFactor {
            ar: at.ar[..lags].to_vec(),
            ma: at.ma,
            omega: at.omega,
            alpha: at.alpha,
            beta: at.beta,
            last_scores: Some(self.scores.iter().rev().take(lags).copied().collect()),
            last_error: error,
            next_variance: Some(at.omega + at.alpha * error * error + at.beta * variance),
        }
    }
}
