//! Bases drawn from a population's history.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::recent_fit::RecentFit;
use super::{FitSize, ResolvedBasis, death_probability, default_max_age};
use crate::dataset::{Datasets, OLDEST_AGE};
use crate::diagnostics::{Check, Checked, Faults, Interrupt, Warnings, Within};
use crate::mortality::{
    Closer, Closure, Extent, Fit, JumpOff, ModelOptions, MortalityModel, Population,
};

/// A forecast is carried this far at most to reach the valuation date.
const MOST_YEARS_CARRIED: i32 = 100;

/// Which calendar years a life's rates come from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum ProjectionView {
    /// Each age from the year in which the life reaches it.
    #[default]
    Cohort,
    /// Every age from the valuation year.
    Period,
}

/// A model's central forecast, from the start of `valuation_year` on.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ProjectionBasis {
    /// The population whose deaths and exposures are used.
    pub population: Population,
    /// The model that is fitted and forecast. The default is `lee_carter`.
    #[serde(default)]
    pub model: MortalityModel,
    /// The options of the model.
    #[serde(default)]
    pub options: ModelOptions,
    /// The calendar year that starts at the valuation date. The default is that of the day after the request's
    /// `valuation_date`, or else the one after the population's last.
    pub valuation_year: Option<i32>,
    /// Whether rates follow a cohort through the years or are those of one year. The default is `cohort`.
    #[serde(default)]
    pub view: ProjectionView,
    /// A life can reach this age and dies within that year. The default is 120.
    #[serde(default = "default_max_age")]
    pub max_age: u32,
    /// The rule that fills the ages between the population's last and `max_age`. The default is `kannisto`.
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
        check.part("", self.valuation_year(extent.years[1], datasets));
        check.finish()
    }

    fn valuation_year(&self, last_year: i32, datasets: &Datasets) -> Checked<i32> {
        let Some(year) = self.valuation_year.or(datasets.valuation_year()) else {
            return Ok(last_year + 1);
        };
        let advice = match year.saturating_sub(last_year) {
            1..=MOST_YEARS_CARRIED => return Ok(year),
            ..=0 => "and a forecast starts after that: end its years sooner, or give a later year"
                .to_owned(),
            _ => format!("over {MOST_YEARS_CARRIED} years before"),
        };
        let source = match self.valuation_year {
            Some(_) => "",
            None => " by the request's valuation_date",
        };
        Err(Faults::at(
            "valuation_year",
            format!(
                "valuation_year is {year}{source}, but the population ends in {last_year}, {advice}"
            ),
        ))
    }

    pub(super) fn fit_size(&self, datasets: &Datasets) -> Option<FitSize> {
        let extent = self.population.check(datasets).ok()?;
        let ages = f64::from(self.max_age.saturating_sub(extent.ages[0]));
        Some(FitSize {
            seconds: self.model.fit_seconds(&self.options, &extent) + 5e-8 * ages * ages + 2e-4,
            working_bytes: self.model.bytes(&extent),
            held_bytes: 16.0 * ages * ages,
        })
    }

    /// The runs of a comparison fit a basis that they have in common only once.
    pub(super) fn resolve_once(
        &mut self,
        datasets: &Datasets,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<ResolvedBasis> {
        let Some(shared) = datasets.shared_work() else {
            return self.resolve(datasets, interrupt, warnings);
        };
        let key = format!("{self:?} at {:?}", datasets.valuation_date());
        let (filled, basis, own) = shared.once(key, || {
            let (mut filled, mut own) = (self.clone(), Warnings::default());
            let basis = filled.resolve(datasets, interrupt, &mut own)?;
            Ok((filled, basis, own))
        })?;
        *self = filled;
        warnings.extend(own);
        Ok(basis)
    }

    fn resolve(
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
        let valuation_year = self.valuation_year(history.last_year(), datasets)?;
        self.valuation_year = Some(valuation_year);
        let passed = (valuation_year - history.last_year() - 1) as usize;
        fit.check_forecast(passed + years.min(Fit::YEARS_JUDGED), warnings);
        history.warn_of_shock(|year| self.options.excludes(year), warnings);
        if self.options.drift_uncertainty == Some(true) {
            warnings.add(
                "drift_uncertainty_unused",
                "A basis is the central forecast, which drift_uncertainty does not change.",
            );
        }
        let rates = fit.forecast.central_rates(passed + years).split_off(passed);
        let basis = closed(
            rates,
            history.first_age,
            valuation_year,
            self.max_age,
            self.closure,
            warnings,
        );
        let starts_from_fit = self.options.jump_off != Some(JumpOff::Observed);
        Ok(ResolvedBasis {
            recent_fit: starts_from_fit.then(|| RecentFit::new(&fit, &history)),
            ..basis
        })
    }
}

/// The crude rates of a population's last year. Zero deaths count as 0.5.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ObservedBasis {
    /// The population whose deaths and exposures are used.
    pub population: Population,
    /// A life can reach this age and dies within that year. The default is 120.
    #[serde(default = "default_max_age")]
    pub max_age: u32,
    /// The rule that fills the ages between the population's last and `max_age`. The default is `kannisto`.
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
        all.warn_of_shock_in_last_year(warnings);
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
