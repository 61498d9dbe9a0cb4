//! The forms in which a user states the death probabilities of a life.

mod formula;
mod improvement;
mod population;
mod recent_fit;
mod resolved;
mod table;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::formula::{MakehamBasis, RatesBasis};
use self::population::{ObservedBasis, ProjectionBasis};
pub use self::resolved::ResolvedBasis;
use self::table::TableBasis;
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Interrupt, Warnings, Within};

/// The death probabilities of a life, year by year from the valuation date.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Basis {
    Table(TableBasis),
    Projection(Box<ProjectionBasis>),
    Observed(ObservedBasis),
    Makeham(MakehamBasis),
    Rates(RatesBasis),
}

/// About what the fit of a basis needs.
#[derive(Clone, Copy, Debug)]
pub struct FitSize {
    /// The seconds that the fit takes on one core.
    pub seconds: f64,
    /// The memory that the fit needs while it runs.
    pub working_bytes: f64,
    /// The memory for the rates that the fit leaves.
    pub held_bytes: f64,
}

impl Basis {
    /// Gives the size of a checked basis's fit, or `None` if it has nothing to fit.
    pub fn fit_size(&self, datasets: &Datasets) -> Option<FitSize> {
        match self {
            Self::Projection(projection) => projection.fit_size(datasets),
            _ => None,
        }
    }

    pub fn check(&self, datasets: &Datasets) -> Checked<()> {
        match self {
            Self::Table(table) => table.check(datasets).within("table"),
            Self::Projection(projection) => projection.check(datasets).within("projection"),
            Self::Observed(observed) => observed.check(datasets).within("observed"),
            Self::Makeham(makeham) => makeham.check().within("makeham"),
            Self::Rates(rates) => rates.check().within("rates"),
        }
    }

    /// Fits what needs fitting. Defaults that depend on the data are written back.
    pub fn resolve(
        &mut self,
        datasets: &Datasets,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<ResolvedBasis> {
        self.check(datasets)?;
        match self {
            Self::Table(table) => table.resolve(datasets).within("table"),
            Self::Projection(projection) => projection
                .resolve_once(datasets, interrupt, warnings)
                .within("projection"),
            Self::Observed(observed) => observed.resolve(datasets, warnings).within("observed"),
            Self::Makeham(makeham) => Ok(makeham.resolve()),
            Self::Rates(rates) => rates.resolve().within("rates"),
        }
    }

    /// Refuses the same lives as the resolved basis, but fits nothing: a population's probabilities are all 1.
    pub(super) fn outline(&self, datasets: &Datasets) -> Checked<ResolvedBasis> {
        self.check(datasets)?;
        let (population, max_age) = match self {
            Self::Projection(basis) => (&basis.population, basis.max_age),
            Self::Observed(basis) => (&basis.population, basis.max_age),
            _ => {
                return self.clone().resolve(
                    datasets,
                    &Interrupt::default(),
                    &mut Warnings::default(),
                );
            }
        };
        let [first_age, _] = population.check(datasets)?.ages;
        Ok(ResolvedBasis::from_fn(first_age, max_age, 1, |_, _| {
            Some(1.0)
        }))
    }
}

pub fn default_max_age() -> u32 {
    120
}

/// The `max_age` of rates that are listed for the ages `first..=last`, and never extended.
fn listed_max_age(stated: Option<u32>, first: u32, last: u32) -> Checked<u32> {
    let highest = (last + 1).min(crate::dataset::OLDEST_AGE);
    match stated.unwrap_or(last.min(highest)) {
        max_age if (first..=highest).contains(&max_age) => Ok(max_age),
        max_age => Err(Faults::at(
            "max_age",
            format!(
                "max_age is {max_age}, but must be from {first} to {highest}: the rates cover ages {first} to {last} and are never extended"
            ),
        )),
    }
}

/// `q = 1 - exp(-m)`.
pub fn death_probability(central_rate: f64) -> f64 {
    -libm::expm1(-central_rate)
}

/// `m = -ln(1 - q)`.
pub fn central_rate(death_probability: f64) -> f64 {
    -libm::log1p(-death_probability)
}
