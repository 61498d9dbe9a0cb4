//! The tables of an orthogonal GARCH fit. Components and factors count from 1 within their group.

use serde::Serialize;
use utoipa::ToSchema;

use super::output::Tables;
use crate::market::garch::{Candidate, FittedGarch, GarchMeanModel, GarchVarianceModel};

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ComponentRow {
    /// The name of the group of series.
    pub group: String,
    /// The number of the principal component, from 1, largest first.
    pub component: usize,
    /// The component's eigenvalue in the correlation matrix of the group's changes.
    pub eigenvalue: f64,
    /// The share of the group's variance that lies in this component and those before it.
    pub cumulative_share: f64,
    /// Whether the component is kept as a factor.
    pub kept: bool,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct LoadingRow {
    /// The name of the group of series.
    pub group: String,
    /// The name of the series.
    pub series: String,
    /// The number of the factor within its group, from 1.
    pub factor: usize,
    /// The correlation of the series' changes with the factor.
    pub loading: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct CandidateRow {
    /// The name of the group of series.
    pub group: String,
    /// The number of the factor within its group, from 1.
    pub factor: usize,
    /// The model of the factor's mean.
    pub mean_model: GarchMeanModel,
    /// The model of the factor's variance.
    pub variance_model: GarchVarianceModel,
    /// The log likelihood of the fit.
    pub log_likelihood: f64,
    /// The Bayesian information criterion of the fit. Lower is better.
    pub bic: f64,
    /// The Ljung-Box p-value of the standardised residuals, over 10 lags.
    pub ljung_box: f64,
    /// The Ljung-Box p-value of the squares of the standardised residuals.
    pub ljung_box_squares: f64,
    /// Whether both Ljung-Box p-values are at least 0.05.
    pub passes: bool,
}

/// A chosen candidate. A term that its models lack is 0.
#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct FactorRow {
    /// The name of the group of series.
    pub group: String,
    /// The number of the factor within its group, from 1.
    pub factor: usize,
    /// The model of the factor's mean.
    pub mean_model: GarchMeanModel,
    /// The model of the factor's variance.
    pub variance_model: GarchVarianceModel,
    /// The log likelihood of the fit.
    pub log_likelihood: f64,
    /// The Bayesian information criterion of the fit. Lower is better.
    pub bic: f64,
    /// The Ljung-Box p-value of the standardised residuals, over 10 lags.
    pub ljung_box: f64,
    /// The Ljung-Box p-value of the squares of the standardised residuals.
    pub ljung_box_squares: f64,
    /// Whether both Ljung-Box p-values are at least 0.05. It is false only if no candidate passed.
    pub passes: bool,
    /// The weight of the last score.
    pub ar1: f64,
    /// The weight of the score two steps back.
    pub ar2: f64,
    /// The weight of the score three steps back.
    pub ar3: f64,
    /// The weight of the last error.
    pub ma: f64,
    /// The variance's constant.
    pub omega: f64,
    /// The variance's weight on the last squared error.
    pub alpha: f64,
    /// The variance's weight on its own last value.
    pub beta: f64,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct CorrelationRow {
    /// The name of the first factor's group.
    pub group: String,
    /// The number of the first factor within its group, from 1.
    pub factor: usize,
    /// The name of the second factor's group, which is the later of the two.
    pub other_group: String,
    /// The number of the second factor within its group, from 1.
    pub other_factor: usize,
    /// The number of periods that both groups have, at the coarser of their frequencies.
    pub periods: usize,
    /// The factors' correlation over the periods that both groups have. It is 0 if there are under 12.
    pub pairwise: f64,
    /// The correlation in the model, after any repair.
    pub used: f64,
}

pub fn of(fitted: &FittedGarch) -> Tables {
    let candidates = fitted.factors().flat_map(|(group, number, factor)| {
        factor
            .candidates
            .iter()
            .map(move |candidate| candidate_row(group, number, candidate))
    });
    let factors = fitted
        .factors()
        .map(|(group, number, factor)| factor_row(group, number, &factor.chosen));
    Tables {
        components: Some(components(fitted)),
        loadings: Some(loadings(fitted)),
        candidates: Some(candidates.collect()),
        factors: Some(factors.collect()),
        correlations: Some(correlations(fitted)),
        ..Tables::default()
    }
}

fn components(fitted: &FittedGarch) -> Vec<ComponentRow> {
    let mut rows = Vec::new();
    for (group, evidence) in fitted.model.groups.iter().zip(&fitted.groups) {
        let (total, mut so_far) = (evidence.eigenvalues.iter().sum::<f64>(), 0.0);
        for (component, &eigenvalue) in (1..).zip(&evidence.eigenvalues) {
            so_far += eigenvalue;
            rows.push(ComponentRow {
                group: group.name.clone(),
                component,
                eigenvalue,
                cumulative_share: so_far / total,
                kept: component <= group.factors.len(),
            });
        }
    }
    rows
}

fn loadings(fitted: &FittedGarch) -> Vec<LoadingRow> {
    let rows = fitted.model.series().flat_map(|(group, series)| {
        (1..)
            .zip(series.loadings.iter().flatten())
            .map(|(factor, &loading)| LoadingRow {
                group: group.name.clone(),
                series: series.name.clone(),
                factor,
                loading,
            })
    });
    rows.collect()
}

fn candidate_row(group: &str, factor: usize, candidate: &Candidate) -> CandidateRow {
    CandidateRow {
        group: group.to_owned(),
        factor,
        mean_model: candidate.mean_model,
        variance_model: candidate.variance_model,
        log_likelihood: candidate.log_likelihood,
        bic: candidate.bic,
        ljung_box: candidate.ljung_box,
        ljung_box_squares: candidate.ljung_box_squares,
        passes: candidate.passes(),
    }
}

fn factor_row(group: &str, factor: usize, chosen: &Candidate) -> FactorRow {
    let [ar1, ar2, ar3] =
        std::array::from_fn(|lag| chosen.factor.ar.get(lag).copied().unwrap_or(0.0));
    FactorRow {
        group: group.to_owned(),
        factor,
        mean_model: chosen.mean_model,
        variance_model: chosen.variance_model,
        log_likelihood: chosen.log_likelihood,
        bic: chosen.bic,
        ljung_box: chosen.ljung_box,
        ljung_box_squares: chosen.ljung_box_squares,
        passes: chosen.passes(),
        ar1,
        ar2,
        ar3,
        ma: chosen.factor.ma,
        omega: chosen.factor.omega,
        alpha: chosen.factor.alpha,
        beta: chosen.factor.beta,
    }
}

fn correlations(fitted: &FittedGarch) -> Vec<CorrelationRow> {
    let factors: Vec<_> = fitted.factors().collect();
    let matrix = fitted.model.correlation.as_ref();
    let rows = fitted.pairs.iter().map(|pair| CorrelationRow {
        group: factors[pair.first].0.to_owned(),
        factor: factors[pair.first].1,
        other_group: factors[pair.second].0.to_owned(),
        other_factor: factors[pair.second].1,
        periods: pair.periods,
        pairwise: pair.pairwise,
        used: matrix.map_or(0.0, |matrix| matrix[pair.first][pair.second]),
    });
    rows.collect()
}
