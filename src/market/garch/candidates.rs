//! One pair of mean and variance models, fitted to one factor and tested.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::likelihood::{Coefficients, Likelihood};
use super::model::GarchFactor;
use crate::math::optimise::{Bounds, lowest, minimise_with_gradient};
use crate::math::special::chi_square_survival;
use crate::math::statistics::Moments;

/// The bound on each `ar`, on `ma` and on `alpha + beta`.
const LIMIT: f64 = 0.99;
const LEAST_OMEGA: f64 = 1e-6;
const LJUNG_BOX_LAGS: usize = 10;
const SIGNIFICANCE: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum GarchMeanModel {
    None,
    Ar1,
    Ar2,
    Ar3,
    Ma1,
    Arma11,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum GarchVarianceModel {
    Constant,
    Arch1,
    Garch11,
}

impl GarchMeanModel {
    pub fn all() -> Vec<Self> {
        vec![
            Self::None,
            Self::Ar1,
            Self::Ar2,
            Self::Ar3,
            Self::Ma1,
            Self::Arma11,
        ]
    }

    fn lags(self) -> usize {
        match self {
            Self::None | Self::Ma1 => 0,
            Self::Ar1 | Self::Arma11 => 1,
            Self::Ar2 => 2,
            Self::Ar3 => 3,
        }
    }

    /// The number of `ar` and `ma` terms.
    fn terms(self) -> usize {
        self.lags() + usize::from(matches!(self, Self::Ma1 | Self::Arma11))
    }

    fn starts(self) -> Vec<Vec<f64>> {
        match self {
            // Other starts find spurious maxima, where the two roots cancel.
            Self::Arma11 => vec![vec![0.0, 0.0], vec![0.8, -0.7], vec![-0.8, 0.7]],
            _ => vec![vec![0.0; self.terms()]],
        }
    }
}

impl GarchVarianceModel {
    pub fn all() -> Vec<Self> {
        vec![Self::Constant, Self::Arch1, Self::Garch11]
    }

    /// The search's variables are `omega`, `alpha` and the share that `beta` takes of what `alpha` leaves of the limit.
    fn bounds(self) -> &'static [Bounds] {
        const BOUNDS: [Bounds; 3] = [(LEAST_OMEGA, f64::INFINITY), (0.0, LIMIT), (0.0, 1.0)];
        match self {
            Self::Constant => &BOUNDS[..1],
            Self::Arch1 => &BOUNDS[..2],
            Self::Garch11 => &BOUNDS,
        }
    }

    /// Each has a long-run variance of 1, as the scores do.
    fn starts(self, mean_model: GarchMeanModel) -> impl Iterator<Item = Vec<f64>> {
        let alphas_and_betas: &[(f64, f64)] = match self {
            Self::Constant => &[(0.0, 0.0)],
            // Which of this pair's maxima a search ends on depends on where `alpha` starts.
            Self::Arch1 if mean_model == GarchMeanModel::Arma11 => {
                &[(0.1, 0.0), (0.6, 0.0), (0.3, 0.0), (0.9, 0.0)]
            }
            Self::Arch1 => &[(0.1, 0.0), (0.6, 0.0)],
            Self::Garch11 => &[(0.1, 0.8), (0.02, 0.96), (0.3, 0.1)],
        };
        alphas_and_betas.iter().map(move |(alpha, beta)| {
            [1.0 - alpha - beta, *alpha, beta / (LIMIT - alpha)][..self.bounds().len()].to_vec()
        })
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Candidate {
    pub mean_model: GarchMeanModel,
    pub variance_model: GarchVarianceModel,
    pub factor: GarchFactor,
    pub log_likelihood: f64,
    pub bic: f64,
    /// The p-value of the standardised residuals.
    pub ljung_box: f64,
    /// The p-value of the squares of the standardised residuals.
    pub ljung_box_squares: f64,
}

impl Candidate {
    /// By maximum likelihood. `None` if the best fit is not stationary.
    pub(super) fn fit(
        scores: &[f64],
        mean_model: GarchMeanModel,
        variance_model: GarchVarianceModel,
    ) -> Option<Self> {
        let (lags, terms) = (mean_model.lags(), mean_model.terms());
        let bounds = [&vec![(-LIMIT, LIMIT); terms], variance_model.bounds()].concat();
        let mut likelihood = Likelihood::new(scores);
        let mut loss = |place: &[f64], gradient: &mut [f64]| {
            let (at, share) = coefficients(place, mean_model);
            let (loss, by) = match terms {
                0 => likelihood.loss::<false>(&at),
                _ => likelihood.loss::<true>(&at),
            };
            gradient[..lags].copy_from_slice(&by.ar[..lags]);
            gradient[lags..terms].fill(by.ma);
            let variance = [
                by.omega,
                by.alpha - share * by.beta,
                (LIMIT - at.alpha) * by.beta,
            ];
            gradient[terms..].copy_from_slice(&variance[..place.len() - terms]);
            loss
        };
        let starts = mean_model.starts().into_iter().flat_map(|mean| {
            variance_model
                .starts(mean_model)
                .map(move |variance| [&mean[..], &variance].concat())
        });
        let best = lowest(starts.map(|start| minimise_with_gradient(&mut loss, &start, &bounds)))?;

        let factor = likelihood.factor(&coefficients(&best.place, mean_model).0, lags);
        let residuals = likelihood.residuals();
        let squares: Vec<f64> = residuals
            .iter()
            .map(|residual| residual * residual)
            .collect();
        factor.is_stationary().then(|| Self {
            mean_model,
            variance_model,
            factor,
            log_likelihood: -best.value,
            bic: 2.0 * best.value + bounds.len() as f64 * libm::log(scores.len() as f64),
            ljung_box: ljung_box(&residuals, LJUNG_BOX_LAGS - terms),
            ljung_box_squares: ljung_box(&squares, LJUNG_BOX_LAGS),
        })
    }

    pub fn passes(&self) -> bool {
        self.ljung_box >= SIGNIFICANCE && self.ljung_box_squares >= SIGNIFICANCE
    }
}

/// The coefficients at a place of the search, and `beta`'s share there.
fn coefficients(place: &[f64], mean_model: GarchMeanModel) -> (Coefficients, f64) {
    let (mean, variance) = place.split_at(mean_model.terms());
    let (ar, ma) = mean.split_at(mean_model.lags());
    let or_zero = |values: &[f64], index: usize| values.get(index).copied().unwrap_or(0.0);
    let (alpha, share) = (or_zero(variance, 1), or_zero(variance, 2));
    let coefficients = Coefficients {
        ar: std::array::from_fn(|lag| or_zero(ar, lag)),
        ma: or_zero(ma, 0),
        omega: variance[0],
        alpha,
        beta: share * (LIMIT - alpha),
    };
    (coefficients, share)
}

/// The chance of autocorrelations as large as these in white noise.
fn ljung_box(values: &[f64], degrees_of_freedom: usize) -> f64 {
    let moments = Moments::of(values);
    let gaps: Vec<f64> = values.iter().map(|value| value - moments.mean).collect();
    let terms = (1..=LJUNG_BOX_LAGS).map(|lag| {
        let covariance: f64 = gaps.iter().zip(&gaps[lag..]).map(|(a, b)| a * b).sum();
        let correlation = covariance / moments.squares.max(f64::MIN_POSITIVE);
        correlation * correlation / (moments.count - lag as f64)
    });
    let statistic = moments.count * (moments.count + 2.0) * terms.sum::<f64>();
    chi_square_survival(statistic, degrees_of_freedom as f64)
}
