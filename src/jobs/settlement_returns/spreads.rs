//! The regression of spreads on what was known at purchase.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::output::{RegressionFitRow, RegressionRow, SettlementMeasure};
use super::plan::Policy;
use crate::dataset::{Settlement, Sex};
use crate::diagnostics::{Check, Checked, Faults};
use crate::math::regression::LeastSquares;
use crate::math::special::normal_probability;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SpreadRegression {
    /// The regressors to use beside an intercept. The default is `age`, `male`, `underwriting_information`,
    /// `policy_year`, `rating`, `log_cost`.
    pub regressors: Vec<SpreadRegressor>,
    /// How the standard errors are estimated. The default is `hc1`.
    pub errors: SpreadErrors,
}

/// `underwriting_information` is the life expectancy less the table's, in months.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SpreadRegressor {
    Age,
    Male,
    UnderwritingInformation,
    PolicyYear,
    Rating,
    LogCost,
    LogDeathBenefit,
    LifeExpectancyMonths,
    TableLifeExpectancyMonths,
}

/// Standard errors that allow for unequal variances (MacKinnon and White, 1985).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SpreadErrors {
    Hc0,
    Hc1,
    Hc3,
}

impl Default for SpreadRegression {
    fn default() -> Self {
        use SpreadRegressor::{Age, LogCost, Male, PolicyYear, Rating, UnderwritingInformation};
        Self {
            regressors: vec![
                Age,
                Male,
                UnderwritingInformation,
                PolicyYear,
                Rating,
                LogCost,
            ],
            errors: SpreadErrors::Hc1,
        }
    }
}

impl SpreadRegressor {
    fn name(self) -> &'static str {
        match self {
            Self::Age => "age",
            Self::Male => "male",
            Self::UnderwritingInformation => "underwriting_information",
            Self::PolicyYear => "policy_year",
            Self::Rating => "rating",
            Self::LogCost => "log_cost",
            Self::LogDeathBenefit => "log_death_benefit",
            Self::LifeExpectancyMonths => "life_expectancy_months",
            Self::TableLifeExpectancyMonths => "table_life_expectancy_months",
        }
    }

    /// The field that it needs and the row leaves out.
    fn missing_field(self, terms: &Settlement) -> Option<&'static str> {
        match self {
            Self::Male if !matches!(terms.sex, Some(Sex::Male | Sex::Female)) => Some("sex"),
            Self::PolicyYear if terms.policy_year.is_none() => Some("policy_year"),
            Self::Rating if terms.rating.is_none() => Some("rating"),
            _ => None,
        }
    }

    /// Gives this field's value in a row that lacks no field.
    fn value(self, policy: &Policy) -> f64 {
        let terms = &policy.terms;
        match self {
            Self::Age => terms.age,
            Self::Male => f64::from(terms.sex == Some(Sex::Male)),
            Self::UnderwritingInformation => policy.expectancy - policy.table_expectancy,
            Self::PolicyYear => terms.policy_year.unwrap_or(f64::NAN),
            Self::Rating => terms.rating.unwrap_or(f64::NAN),
            Self::LogCost => libm::log(terms.cost),
            Self::LogDeathBenefit => libm::log(terms.death_benefit),
            Self::LifeExpectancyMonths => policy.expectancy,
            Self::TableLifeExpectancyMonths => policy.table_expectancy,
        }
    }
}

impl SpreadRegression {
    pub fn check(&self, policies: usize) -> Checked<()> {
        for (index, regressor) in self.regressors.iter().enumerate() {
            if self.regressors[..index].contains(regressor) {
                let detail = format!(
                    "{} is given twice, so the regressors are collinear",
                    regressor.name()
                );
                return Err(Faults::at(format!("regressors/{index}"), detail));
            }
        }
        self.check_count(policies, "the tape has")
    }

    fn check_count(&self, policies: usize, holder: &str) -> Checked<()> {
        let terms = self.regressors.len() + 1;
        if policies > terms {
            return Ok(());
        }
        let detail = format!(
            "too few policies: {holder} {policies}, but a regression on {terms} terms needs more than {terms}. Name fewer regressors"
        );
        Err(Faults::at("regressors", detail))
    }

    pub fn check_row(&self, terms: &Settlement) -> Checked<()> {
        let mut check = Check::new();
        // No more than are distinct: a longer list is refused.
        for regressor in self.regressors.iter().take(9) {
            if let Some(field) = regressor.missing_field(terms) {
                let name = regressor.name();
                check.fault(field, format!("{field} is missing, but the regressor {name} needs it: state it, or leave {name} out of regressors"));
            }
        }
        check.finish()
    }

    /// `sample` holds each policy that has the measure's IRR, and its spread.
    pub fn fit(
        &self,
        measure: SettlementMeasure,
        sample: &[(&Policy, f64)],
    ) -> Checked<(Vec<RegressionRow>, RegressionFitRow)> {
        self.check_count(
            sample.len(),
            &format!("those with an {} to explain number", measure.column()),
        )?;
        let mut columns = vec![vec![1.0; sample.len()]];
        for regressor in &self.regressors {
            columns.push(
                sample
                    .iter()
                    .map(|(policy, _)| regressor.value(policy))
                    .collect(),
            );
        }
        let spreads: Vec<f64> = sample.iter().map(|(_, spread)| *spread).collect();
        let terms: Vec<&str> = ["intercept"]
            .into_iter()
            .chain(self.regressors.iter().map(|regressor| regressor.name()))
            .collect();
        let fit = LeastSquares::fit(&columns, &spreads).map_err(|collinear| {
            let detail = format!(
                "the regressors are collinear: among the policies with an {}, {} is constant or follows from {}. Leave it out",
                measure.column(),
                terms[collinear.column],
                terms[..collinear.column].join(", ")
            );
            Faults::at("regressors", detail)
        })?;
        let errors = self.standard_errors(&fit, sample)?;
        let rows = terms.iter().zip(&fit.coefficients).zip(errors).map(
            |((term, &estimate), standard_error)| RegressionRow {
                measure,
                term: (*term).to_owned(),
                estimate,
                standard_error,
                p_value: (standard_error > 0.0)
                    .then(|| 2.0 * normal_probability(-(estimate / standard_error).abs())),
            },
        );
        let (count, r_squared) = (sample.len(), fit.r_squared());
        let inflation = (count - 1) as f64 / (count - terms.len()) as f64;
        let adjusted_r_squared = r_squared.map(|share| 1.0 - (1.0 - share) * inflation);
        Ok((
            rows.collect(),
            RegressionFitRow {
                measure,
                count,
                r_squared,
                adjusted_r_squared,
            },
        ))
    }

    fn standard_errors(&self, fit: &LeastSquares, sample: &[(&Policy, f64)]) -> Checked<Vec<f64>> {
        let is_alone =
            |row: &usize| self.errors == SpreadErrors::Hc3 && fit.leverage(*row) > 1.0 - 1e-9;
        if let Some(row) = (0..sample.len()).find(is_alone) {
            let detail = format!(
                "policy {:?} alone decides a coefficient, so hc3 errors do not exist: use hc1, or fewer regressors",
                sample[row].0.id
            );
            return Err(Faults::at("errors", detail));
        }
        let count = sample.len() as f64;
        let weight = |row| match self.errors {
            SpreadErrors::Hc0 => 1.0,
            SpreadErrors::Hc1 => count / (count - fit.coefficients.len() as f64),
            SpreadErrors::Hc3 => 1.0 / ((1.0 - fit.leverage(row)) * (1.0 - fit.leverage(row))),
        };
        Ok(fit.standard_errors(|row| weight(row) * fit.residuals[row] * fit.residuals[row]))
    }
}
