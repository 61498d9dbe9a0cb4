//! The result and its labels.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::plan::Assessment;
use crate::diagnostics::Warnings;
use crate::frame::{Figure, Unit};
use crate::mortality::forward::fit::annuity::AnnuityVolatility;
use crate::mortality::forward::fit::life_expectancy::LifeExpectancyRow;
use crate::mortality::forward::fit::non_negative::NonNegativeModel;
use crate::mortality::forward::fit::scores::FactorRow;
use crate::mortality::forward::{Factor, MortalityRisk};

const COMPONENTS_SHOWN: usize = 6;
/// The years between the ages, and the terms, of the volatility table.
const GRID: usize = 5;
const WEAK_NOISE_SHARE: f64 = 0.2;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Summary {
    /// The fitted or given model, in the form that other jobs take as `mortality_risk`.
    pub model: MortalityRisk,
    /// The log-likelihood of the revisions under the model.
    pub log_likelihood: f64,
    /// The squared distance of the slope's volatility from the first component, over the first eigenvalue.
    pub misfit: f64,
    /// The share of the revisions' variance that the factors leave.
    pub noise_share: f64,
    /// The number of yearly revisions.
    pub revisions: usize,
    /// The number of pairs of age and term in each revision.
    pub cells: usize,
    /// The first year that the earliest table forecasts.
    pub first_table_year: i32,
    /// The first year that the latest table forecasts.
    pub last_table_year: i32,
    /// The mean that the model gives the first factor's score.
    pub model_factor_mean: f64,
    /// The standard deviation that the model gives the first factor's score.
    pub model_factor_sd: f64,
    /// Whether the model's mean and standard deviation of that score both lie within the sample's intervals.
    pub self_consistent: bool,
    /// The age of the annuitant in the annuity volatilities: 65, or the nearest that the ages allow.
    pub annuity_age: u32,
    /// The model's standard deviation of an annuity's value over one year, as a share of that value, at 3% interest.
    pub annuity_volatility: f64,
    /// The standard deviation of an annuity's value, as a share of it, under the revisions that history brought.
    pub historical_annuity_volatility: f64,
    /// The parameters of the non-negative variant, if it was asked for.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub non_negative: Option<NonNegativeModel>,
    /// The log-likelihood of the revisions under the non-negative variant.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub non_negative_log_likelihood: Option<f64>,
    /// The non-negative variant's state `[Z1, Z2]` at the last table.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub non_negative_state: Option<[f64; 2]>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct Tables {
    /// These are the six largest principal components of the revisions.
    pub components: Vec<ComponentRow>,
    /// These are the intervals and tests of each factor's yearly scores.
    pub factors: Vec<FactorRow>,
    /// These are each year's scores on the first two components.
    pub scores: Vec<ScoreRow>,
    /// These are the volatilities of the cells whose age and term are multiples of 5.
    pub volatility: Vec<VolatilityRow>,
    /// These are the ranges of life expectancies a year from now.
    pub life_expectancy: Vec<LifeExpectancyRow>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct ComponentRow {
    /// The component's rank, from 1.
    pub component: usize,
    /// The variance of the revisions along the component.
    pub eigenvalue: f64,
    /// The component's share of the revisions' variance.
    pub share: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct ScoreRow {
    /// The year of the newer of the two tables that the revision compares.
    pub year: i32,
    /// The product of the revision with the first component.
    pub factor_1: f64,
    /// The product of the revision with the second component, whether or not it is modelled.
    pub factor_2: f64,
}

/// Figures are in central death rates.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct VolatilityRow {
    /// The age, in whole years.
    pub age: u32,
    /// The number of years ahead.
    pub term: usize,
    /// The slope's `sigma(term, age)`.
    pub slope: f64,
    /// The twist's `sigma(term, age)`. It is null with one factor.
    pub twist: Option<f64>,
    /// The model's mean of one year's revision.
    pub model_mean: f64,
    /// The model's standard deviation of one year's revision.
    pub model_sd: f64,
    /// The mean of the revisions that history brought.
    pub sample_mean: f64,
    /// The standard deviation of the revisions that history brought.
    pub sample_sd: f64,
    /// The first eigenvector times the root of its eigenvalue.
    pub component_1: f64,
    /// The second eigenvector times the root of its eigenvalue.
    pub component_2: f64,
}

#[rustfmt::skip]
pub const FIGURES: &[Figure] = &[
    Figure::new("model", "Forward model", Unit::Number),
    Figure::new("log_likelihood", "Log-likelihood", Unit::Number),
    Figure::new("misfit", "Misfit to the first component", Unit::Percent),
    Figure::new("noise_share", "Variance left as noise", Unit::Percent),
    Figure::new("revisions", "Revisions", Unit::Count),
    Figure::new("cells", "Cells in each", Unit::Count),
    Figure::new("first_table_year", "First table", Unit::Plain),
    Figure::new("last_table_year", "Last table", Unit::Plain),
    Figure::new("model_factor_mean", "Model's mean of the first score", Unit::Number),
    Figure::new("model_factor_sd", "Model's deviation of the first score", Unit::Number),
    Figure::new("self_consistent", "Self-consistent", Unit::Plain),
    Figure::new("annuity_age", "Annuitant's age", Unit::Plain),
    Figure::new("annuity_volatility", "Yearly volatility of an annuity, model", Unit::Percent),
    Figure::new("historical_annuity_volatility", "Yearly volatility of an annuity, history", Unit::Percent),
    Figure::new("non_negative", "Non-negative variant", Unit::Number),
    Figure::new("non_negative_log_likelihood", "Log-likelihood of the variant", Unit::Number),
    Figure::new("non_negative_state", "Last state of the variant", Unit::Number),
    Figure::new("component", "Component", Unit::Plain),
    Figure::new("eigenvalue", "Eigenvalue", Unit::Number),
    Figure::new("share", "Share of variance", Unit::Percent),
    Figure::new("factor", "Factor", Unit::Plain),
    Figure::new("mean", "Mean score", Unit::Number),
    Figure::new("mean_lower", "Mean, lower limit", Unit::Number),
    Figure::new("mean_upper", "Mean, upper limit", Unit::Number),
    Figure::new("sd", "Standard deviation", Unit::Number),
    Figure::new("sd_lower", "Deviation, lower limit", Unit::Number),
    Figure::new("sd_upper", "Deviation, upper limit", Unit::Number),
    Figure::new("ljung_box", "Ljung-Box statistic", Unit::Number),
    Figure::new("ljung_box_p", "Ljung-Box p-value", Unit::Number),
    Figure::new("jarque_bera", "Jarque-Bera statistic", Unit::Number),
    Figure::new("jarque_bera_p", "Jarque-Bera p-value", Unit::Number),
    Figure::new("year", "Year", Unit::Plain),
    Figure::new("factor_1", "First score", Unit::Number),
    Figure::new("factor_2", "Second score", Unit::Number),
    Figure::new("age", "Age", Unit::Plain),
    Figure::new("term", "Years ahead", Unit::Plain),
    Figure::new("slope", "Slope volatility", Unit::Number),
    Figure::new("twist", "Twist volatility", Unit::Number),
    Figure::new("model_mean", "Model's mean revision", Unit::Number),
    Figure::new("model_sd", "Model's deviation", Unit::Number),
    Figure::new("sample_mean", "Sample's mean revision", Unit::Number),
    Figure::new("sample_sd", "Sample's deviation", Unit::Number),
    Figure::new("component_1", "First component", Unit::Number),
    Figure::new("component_2", "Second component", Unit::Number),
    Figure::new("central", "Central life expectancy", Unit::Years),
    Figure::new("lower", "Lower limit", Unit::Years),
    Figure::new("median", "Median", Unit::Years),
    Figure::new("upper", "Upper limit", Unit::Years),
];

impl Summary {
    pub fn new(assessment: &Assessment, warnings: &mut Warnings) -> Self {
        let Assessment {
            replay,
            components,
            factors,
            law,
            ..
        } = assessment;
        let (mean, sd) = law.score(&components.loadings[0]);
        let (years, variant) = (replay.revisions.years(), assessment.variant.as_ref());
        let annuity = AnnuityVolatility::new(replay, law);
        annuity.warn(warnings);
        let summary = Self {
            model: MortalityRisk::Forward(assessment.model),
            log_likelihood: assessment.log_likelihood,
            misfit: law.misfit(components),
            noise_share: components.noise_share(factors.len()),
            revisions: years,
            cells: replay.revisions.cells.count(),
            first_table_year: replay.first_table_year,
            last_table_year: replay.first_table_year + years as i32,
            model_factor_mean: mean,
            model_factor_sd: sd,
            self_consistent: factors[0].allows(mean, sd),
            annuity_age: annuity.age,
            annuity_volatility: annuity.model,
            historical_annuity_volatility: annuity.history,
            non_negative: variant.map(|variant| variant.model),
            non_negative_log_likelihood: variant.map(|variant| variant.log_likelihood),
            non_negative_state: variant.map(|variant| {
                [
                    variant.model.xi1 + variant.state[0],
                    variant.model.xi2 + variant.state[1],
                ]
            }),
        };
        summary.warn(&factors[0], warnings);
        summary
    }

    fn warn(&self, first: &FactorRow, warnings: &mut Warnings) {
        if !self.self_consistent {
            warnings.add(
                "not_self_consistent",
                format!(
                    "The model does not match the first score's intervals: its standard deviation is {:.2} times the \
                     sample's, and its mean is {:.3e} against {:.3e} to {:.3e}. The likelihood method tends to \
                     overstate the volatility; least_squares matches this score, but may understate an annuity's.",
                    self.model_factor_sd / first.sd,
                    self.model_factor_mean,
                    first.mean_lower,
                    first.mean_upper
                ),
            );
        }
        if self.noise_share > WEAK_NOISE_SHARE {
            warnings.add(
                "weak_factor",
                format!(
                    "The factors leave {:.0}% of the revisions' variance as noise, which jobs that take this model ignore.",
                    100.0 * self.noise_share
                ),
            );
        }
    }
}

impl Tables {
    /// With no life expectancies yet.
    pub fn new(assessment: &Assessment) -> Self {
        let Assessment {
            replay, components, ..
        } = assessment;
        let component = |index: usize| ComponentRow {
            component: index + 1,
            eigenvalue: components.eigenvalues[index],
            share: components.share(index),
        };
        let [first, second] = [0, 1].map(|factor| components.scores(&replay.revisions, factor));
        let scores = (replay.first_table_year + 1..).zip(first.into_iter().zip(second));
        Self {
            components: (0..COMPONENTS_SHOWN).map(component).collect(),
            factors: assessment.factors.clone(),
            scores: scores
                .map(|(year, (factor_1, factor_2))| ScoreRow {
                    year,
                    factor_1,
                    factor_2,
                })
                .collect(),
            volatility: volatility_rows(assessment),
            life_expectancy: Vec::new(),
        }
    }
}

fn volatility_rows(assessment: &Assessment) -> Vec<VolatilityRow> {
    let Assessment {
        replay,
        components,
        model,
        law,
        ..
    } = assessment;
    let revisions = &replay.revisions;
    let row = |(cell, (row, term)): (usize, (usize, usize))| {
        let age = revisions.cells.age(row);
        let volatility = |factor: Factor| factor.volatility(term as f64, f64::from(age));
        ((age as usize).is_multiple_of(GRID) && term.is_multiple_of(GRID)).then(|| VolatilityRow {
            age,
            term,
            slope: volatility(Factor::Slope(model.slope)),
            twist: model.twist.map(Factor::Twist).map(volatility),
            model_mean: law.means[cell],
            model_sd: law.variances[cell].sqrt(),
            sample_mean: revisions.means[cell],
            sample_sd: revisions.standard_deviation(cell),
            component_1: components.loadings[0][cell],
            component_2: components.loadings[1][cell],
        })
    };
    revisions.cells.iter().enumerate().filter_map(row).collect()
}
