//! Bases drawn from a population's history.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{ResolvedBasis, death_probability, default_max_age};
use crate::dataset::{Datasets, OLDEST_AGE};
use crate::diagnostics::{Check, Checked, Warnings, Within};
use crate::mortality::{Closer, Closure, Extent, Population};

/// The crude rates of a population's last year. Zero deaths count as 0.5.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ObservedBasis {
    pub population: Population,
    /// A life can reach this age and dies within that year. Default 120.
    #[serde(default = "default_max_age")]
    pub max_age: u32,
    /// Fills the ages between the population's last and `max_age`. Default `kannisto`.
    #[serde(default)]
    pub closure: Closure,
}

impl ObservedBasis {
    pub(super) fn check(&self, datasets: &Datasets) -> Checked<()> {
        check_max_age(
            self.max_age,
            &self.population.check(datasets).within("population")?,
        )
    }

    pub(super) fn resolve(
        &mut self,
        datasets: &Datasets,
        warnings: &mut Warnings,
    ) -> Checked<ResolvedBasis> {
        // The length of the history does not matter here, so its warning is dropped.
        let all = self
            .population
            .resolve(datasets, &mut Warnings::default())
            .within("population")?;
        let last = all.window(all.year_count() - 1..all.year_count());
        let rates = last
            .positive_rates(warnings)
            .within("population")?
            .row(0)
            .to_vec();
        Ok(closed(
            vec![rates],
            last.first_age,
            last.first_year,
            self.max_age,
            self.closure,
            warnings,
        ))
    }
}

fn check_max_age(max_age: u32, extent: &Extent) -> Checked<()> {
    let mut check = Check::new();
    check.between("max_age", max_age, extent.ages[0], OLDEST_AGE);
    check.require(
        extent.age_count() > 1 || max_age <= extent.ages[1] + 1,
        "population/ages",
        "a closure needs at least two ages: widen ages, or lower max_age",
    );
    check.finish()
}

/// A basis from the central death rates of each year from `first_year`.
fn closed(
    mut years: Vec<Vec<f64>>,
    first_age: u32,
    first_year: i32,
    max_age: u32,
    closure: Closure,
    warnings: &mut Warnings,
) -> ResolvedBasis {
    for (year, rates) in (first_year..).zip(&mut years) {
        Closer::new(closure, rates.len()).extend(
            rates,
            (max_age - first_age) as usize,
            year,
            warnings,
        );
    }
    ResolvedBasis::from_fn(first_age, max_age, years.len(), |year, age| {
        Some(death_probability(years[year][(age - first_age) as usize]))
    })
}
