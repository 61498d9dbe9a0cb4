//! Bases drawn from a population's history.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{ResolvedBasis, death_probability, default_max_age};
use crate::dataset::{Datasets, OLDEST_AGE};
use crate::diagnostics::{Check, Checked, Interrupt, Warnings, Within};
use crate::mortality::{Closer, Closure, Extent, Fit, ModelOptions, MortalityModel, Population};

/// Which calendar years a life's rates come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ProjectionView {
    /// Each age from the year in which the life reaches it.
    #[default]
    Cohort,
    /// Every age from the first forecast year.
    Period,
}

/// A model's central forecast. The valuation date is the start of the year after the population's last.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ProjectionBasis {
    pub population: Population,
    /// Default `lee_carter`.
    #[serde(default)]
    pub model: MortalityModel,
    #[serde(default)]
    pub options: ModelOptions,
    /// Default `cohort`.
    #[serde(default)]
    pub view: ProjectionView,
    /// A life can reach this age and dies within that year. Default 120.
    #[serde(default = "default_max_age")]
    pub max_age: u32,
    /// Fills the ages between the population's last and `max_age`. Default `kannisto`.
    #[serde(default)]
    pub closure: Closure,
}

impl ProjectionBasis {
    pub(super) fn check(&self, datasets: &Datasets) -> Checked<()> {
        let extent = self.population.check(datasets).within("population")?;
        let mut check = Check::new();
        check.part("options", self.options.check_for(self.model, &extent));
        check.part("population", self.model.check(&self.options, &extent));
        check.part("", check_max_age(self.max_age, &extent));
        check.finish()
    }

    pub(super) fn resolve(
        &mut self,
        datasets: &Datasets,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<ResolvedBasis> {
        let history = self
            .population
            .resolve(datasets, warnings)
            .within("population")?;
        self.options.fill(self.model, Some(history.last_age()));
        let fit = Fit::new(self.model, &self.options, &history, interrupt, warnings)
            .within("population")?;
        let years = match self.view {
            ProjectionView::Cohort => (self.max_age - history.first_age).max(1) as usize,
            ProjectionView::Period => 1,
        };
        fit.check_forecast(years.min(Fit::YEARS_JUDGED), warnings);
        if self.options.drift_uncertainty == Some(true) {
            warnings.add(
                "drift_uncertainty_unused",
                "A basis is the central forecast, which drift_uncertainty does not change.",
            );
        }
        let rates = fit.forecast.central_rates(years);
        Ok(closed(
            rates,
            history.first_age,
            history.last_year() + 1,
            self.max_age,
            self.closure,
            warnings,
        ))
    }
}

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
