//! The result. Each fit fills in its own figures and tables, and leaves the others out.

use chrono::NaiveDate;
use serde::Serialize;
use utoipa::ToSchema;

use super::garch_tables::{
    self, CandidateRow, ComponentRow, CorrelationRow, FactorRow, LoadingRow,
};
use super::hull_white::{YieldMoveRow, history_tables, swaption_tables};
use super::params::Plan;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::{Figure, Output, Run, Unit};
use crate::market::rates::hull_white::Evidence;
use crate::market::{FittedCir, FittedModel, FittedVasicek, Model, ResolvedCurve};

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Summary {
    /// The fitted model, in the shape that other jobs take as `model` or `market`.
    pub model: Model,
    /// The share of the covariance of the yields' yearly changes that a Hull-White fit to history misses.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub misfit: Option<f64>,
    /// The root mean square error of a Hull-White fit's swaption volatilities, or of a CIR fit's continuously
    /// compounded zero rates.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rmse: Option<f64>,
    /// Whether a CIR fit has `2 speed mean >= volatility^2`, which keeps the rate clear of 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub feller: Option<bool>,
    /// The log likelihood of a Vasicek fit, for the yields and the index's returns together.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub log_likelihood: Option<f64>,
    /// The number of months that a Hull-White or Vasicek fit used.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub observations: Option<usize>,
    /// The standard deviation of a yield's error in a Vasicek fit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub noise: Option<f64>,
    /// The long-run rate that a Vasicek fit prices bonds with.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub risk_neutral_mean: Option<f64>,
    /// The number of factors that a GARCH fit kept, in all groups.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub factors: Option<usize>,
    /// The smallest eigenvalue of the GARCH factors' correlation matrix, before any repair.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub smallest_eigenvalue: Option<f64>,
    /// The Frobenius distance by which the repair moved the GARCH factors' correlation matrix.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub repair_distance: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Tables {
    /// How closely a model of interest rates fits each tenor or each swaption.
    pub fit: Option<Vec<FitRow>>,
    /// The twelve-month changes that a Hull-White fit saw in the shortest yield, that nearest to 10 years and the longest.
    pub moves: Option<Vec<YieldMoveRow>>,
    /// The short rate that a Vasicek fit estimates for each month.
    pub short_rate: Option<Vec<ShortRateRow>>,
    /// The principal components of each group of a GARCH fit.
    pub components: Option<Vec<ComponentRow>>,
    /// Each series' loadings on the factors of a GARCH fit, after rotation.
    pub loadings: Option<Vec<LoadingRow>>,
    /// Every stationary fit to every factor of a GARCH model.
    pub candidates: Option<Vec<CandidateRow>>,
    /// The candidate chosen for each factor of a GARCH fit.
    pub factors: Option<Vec<FactorRow>>,
    /// The correlation of each pair of GARCH factors of different groups.
    pub correlations: Option<Vec<CorrelationRow>>,
}

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct FitRow {
    /// The years until the swaption expires.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub expiry: Option<f64>,
    /// The tenor of the yield or of the swap, in years.
    pub tenor: f64,
    /// The swaption's quoted normal volatility, or the annual zero yield of the curve that CIR was fitted to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub market: Option<f64>,
    /// The fitted model's normal volatility of the swaption, or under CIR its annual zero yield.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<f64>,
    /// The standard deviation of the continuous yield's changes over twelve months.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub observed_volatility: Option<f64>,
    /// The standard deviation of the Hull-White model's continuous yield after a year.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model_volatility: Option<f64>,
    /// The largest rise of the continuous yield over twelve months.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest_rise: Option<f64>,
    /// The largest fall of the continuous yield over twelve months, which is not above 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub largest_fall: Option<f64>,
    /// The mean of the observed yield less the Vasicek model's, continuously compounded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_error: Option<f64>,
    /// The root mean square of the observed yield less the Vasicek model's, continuously compounded.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rmse: Option<f64>,
}

#[derive(Clone, Debug, Serialize, ToSchema)]
pub struct ShortRateRow {
    /// The date of the month's observation.
    pub date: NaiveDate,
    /// The continuously compounded short rate, estimated from the history up to that date.
    pub rate: f64,
}

pub fn finish(
    plan: &Plan,
    _: Vec<()>,
    _: &Run,
    _: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let mut summary = Summary {
        model: plan.fitted.model(plan.equity),
        ..Summary::default()
    };
    let tables = match &plan.fitted {
        FittedModel::Cir {
            fitted,
            curve,
            tenors,
        } => {
            summary.rmse = Some(fitted.rmse);
            summary.feller = Some(fitted.model.feller());
            cir_tables(fitted, curve, tenors)
        }
        FittedModel::Vasicek(fitted) => {
            summary.log_likelihood = Some(fitted.log_likelihood);
            summary.observations = Some(fitted.short_rates.len());
            summary.noise = Some(fitted.noise);
            summary.risk_neutral_mean = Some(fitted.risk_neutral_mean);
            vasicek_tables(fitted)
        }
        FittedModel::HullWhite(fitted) => match &fitted.evidence {
            Evidence::History(evidence) => {
                summary.observations = Some(evidence.dates.len());
                summary.misfit = Some(evidence.misfit);
                history_tables(evidence)
            }
            Evidence::Swaptions(evidence) => {
                summary.rmse = Some(evidence.rmse);
                swaption_tables(evidence)
            }
        },
        FittedModel::Garch(fitted) => {
            summary.factors = Some(fitted.model.factor_count());
            summary.smallest_eigenvalue = Some(fitted.smallest_eigenvalue);
            summary.repair_distance = Some(fitted.repair_distance);
            garch_tables::of(fitted)
        }
    };
    Ok(Output::new(summary, tables))
}

fn cir_tables(fitted: &FittedCir, curve: &ResolvedCurve, tenors: &[f64]) -> Tables {
    let fit = tenors.iter().map(|&tenor| FitRow {
        tenor,
        market: Some(curve.annual_rate(tenor)),
        model: Some(ResolvedCurve::Cir(fitted.model).annual_rate(tenor)),
        ..FitRow::default()
    });
    Tables {
        fit: Some(fit.collect()),
        ..Tables::default()
    }
}

fn vasicek_tables(fitted: &FittedVasicek) -> Tables {
    let fit = fitted.errors.iter().map(|errors| FitRow {
        tenor: errors.tenor,
        mean_error: Some(errors.mean),
        rmse: Some(errors.rmse),
        ..FitRow::default()
    });
    let short_rate = fitted
        .short_rates
        .iter()
        .map(|&(date, rate)| ShortRateRow { date, rate });
    Tables {
        fit: Some(fit.collect()),
        short_rate: Some(short_rate.collect()),
        ..Tables::default()
    }
}

#[rustfmt::skip]
pub const FIGURES: &[Figure] = &[
    Figure::new("misfit", "Covariance missed", Unit::Percent),
    Figure::new("rmse", "Root mean square error", Unit::Percent),
    Figure::new("feller", "Feller's condition holds", Unit::Plain),
    Figure::new("log_likelihood", "Log-likelihood", Unit::Number),
    Figure::new("observations", "Months observed", Unit::Count),
    Figure::new("noise", "Noise in yields", Unit::Percent),
    Figure::new("risk_neutral_mean", "Risk-neutral long-run rate", Unit::Percent),
    Figure::new("factors", "Factors", Unit::Count),
    Figure::new("smallest_eigenvalue", "Smallest eigenvalue of the correlations", Unit::Number),
    Figure::new("repair_distance", "Repair to the correlations", Unit::Number),
    Figure::new("tenor", "Tenor", Unit::Years),
    Figure::new("market", "Market", Unit::Percent),
    Figure::new("fit.model", "Model", Unit::Percent),
    Figure::new("expiry", "Expiry", Unit::Years),
    Figure::new("observed_volatility", "Observed volatility", Unit::Percent),
    Figure::new("model_volatility", "Model volatility", Unit::Percent),
    Figure::new("largest_rise", "Largest rise", Unit::Percent),
    Figure::new("largest_fall", "Largest fall", Unit::Percent),
    Figure::new("change", "Change over twelve months", Unit::Percent),
    Figure::new("mean_error", "Mean error", Unit::Percent),
    Figure::new("rate", "Short rate", Unit::Percent),
    Figure::new("component", "Component", Unit::Plain),
    Figure::new("eigenvalue", "Eigenvalue", Unit::Number),
    Figure::new("cumulative_share", "Cumulative share of variance", Unit::Percent),
    Figure::new("factor", "Factor", Unit::Plain),
    Figure::new("loading", "Loading", Unit::Number),
    Figure::new("bic", "BIC", Unit::Number),
    Figure::new("ljung_box", "Ljung-Box p-value", Unit::Number),
    Figure::new("ljung_box_squares", "Ljung-Box p-value of squares", Unit::Number),
    Figure::new("ar1", "AR(1)", Unit::Number),
    Figure::new("ar2", "AR(2)", Unit::Number),
    Figure::new("ar3", "AR(3)", Unit::Number),
    Figure::new("ma", "MA(1)", Unit::Number),
    Figure::new("omega", "Omega", Unit::Number),
    Figure::new("alpha", "Alpha", Unit::Number),
    Figure::new("beta", "Beta", Unit::Number),
    Figure::new("other_factor", "Other factor", Unit::Plain),
    Figure::new("periods", "Shared periods", Unit::Count),
    Figure::new("pairwise", "Pairwise correlation", Unit::Number),
    Figure::new("used", "Correlation used", Unit::Number),
];
