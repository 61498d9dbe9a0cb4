//! Models fitted to the populations, and the book's lives on their central forecasts.

use std::collections::BTreeMap;

use rayon::prelude::*;

use super::annuitants::Cohort;
use super::check::{Setting, population_field};
use super::params::Params;
use crate::dataset::{Datasets, Terms};
use crate::diagnostics::{Check, Checked, Interrupt, Warnings, Within};
use crate::mortality::{
    Closer, Closure, Fit, History, ModelOptions, MortalityModel, choose_entry, death_probability,
};
use crate::policy::Lives;

/// Warnings with what they are about. A result has one for each code, which names all the subjects that share it.
#[derive(Default)]
pub struct Remarks(BTreeMap<String, (String, Vec<String>)>);

impl Remarks {
    pub fn add(&mut self, subject: &str, warnings: &Warnings) {
        for warning in warnings.as_slice() {
            let (_, subjects) = self
                .0
                .entry(warning.code.clone())
                .or_insert_with(|| (warning.message.clone(), Vec::new()));
            if subjects.iter().all(|known| known != subject) {
                subjects.push(subject.to_owned());
            }
        }
    }

    pub fn report(self, warnings: &mut Warnings) {
        for (code, (message, subjects)) in self.0 {
            let others = match &subjects[1..] {
                [] => String::new(),
                others => format!(" The warning also holds for {}.", others.join("; ")),
            };
            warnings.add(&code, format!("For {}: {message}{others}", subjects[0]));
        }
    }
}

/// A population that some policy uses.
pub struct Source {
    pub name: String,
    /// The population's place in `params.populations`.
    pub place: usize,
    /// The whole years between the end of its data and the valuation date.
    pub gap: usize,
    history: History,
    /// The years from the end of its data until its youngest life reaches `max_age`, and until its last payment.
    lifetime: usize,
    years_used: usize,
}

/// One model on every [`Source`], in their order.
pub struct Fitted {
    pub model: MortalityModel,
    pub options: ModelOptions,
    pub fits: Vec<Fit>,
    /// What the book is expected to pay on the central forecasts, by years from the valuation date.
    pub payments: Vec<f64>,
}

pub struct Fitter<'a> {
    pub sources: Vec<Source>,
    setting: &'a Setting,
    max_age: u32,
    closure: Closure,
    pub interrupt: &'a Interrupt,
}

impl<'a> Fitter<'a> {
    /// Writes each population's ranges into `params`.
    pub fn new(
        params: &mut Params,
        setting: &'a Setting,
        datasets: &Datasets,
        interrupt: &'a Interrupt,
        remarks: &mut Remarks,
    ) -> Checked<Self> {
        let (mut sources, annuitants) = (Vec::new(), &setting.annuitants);
        for (place, (name, population)) in params.populations.iter_mut().enumerate() {
            let mut warnings = Warnings::default();
            let history = population
                .resolve(datasets, &mut warnings)
                .within(population_field(name))?;
            let policies = setting.book.contracts().iter().zip(&annuitants.populations);
            let ages = policies
                .filter(|(_, chosen)| **chosen == place)
                .map(|(contract, _)| contract.age);
            let Some(youngest) = ages.min() else { continue };
            warn_of_long_closure(&history, &annuitants.cohorts[place], &mut warnings);
            remarks.add(&format!("the population {name:?}"), &warnings);
            let gap = (setting.valuation_year - history.last_year() - 1) as usize;
            let longest = annuitants.cohorts[place]
                .iter()
                .map(|cohort| cohort.years())
                .max();
            sources.push(Source {
                name: name.clone(),
                place,
                gap,
                history,
                lifetime: gap + (params.max_age - youngest) as usize,
                years_used: gap + longest.unwrap_or(0),
            });
        }
        Ok(Self {
            sources,
            setting,
            max_age: params.max_age,
            closure: params.closure,
            interrupt,
        })
    }

    /// Writes in the model's defaults, but for one that differs among the populations.
    pub fn fill(&self, model: MortalityModel, options: &mut ModelOptions) {
        let extents = &self.setting.extents;
        let last_age = extents.first().map(|extent| extent.ages[1]);
        options.fill(
            model,
            last_age.filter(|age| extents.iter().all(|extent| extent.ages[1] == *age)),
        );
    }

    pub fn fit(
        &self,
        model: MortalityModel,
        options: &ModelOptions,
        remarks: &mut Remarks,
    ) -> Checked<Fitted> {
        let outcomes: Vec<_> = (self.sources.par_iter())
            .map(|source| {
                let mut warnings = Warnings::default();
                (
                    self.fit_source(source, model, options, &mut warnings),
                    warnings,
                )
            })
            .collect();
        self.interrupt.check()?;
        let (mut check, mut fits) = (Check::new(), Vec::new());
        let mut rates = vec![Vec::new(); self.setting.extents.len()];
        for (source, (outcome, warnings)) in self.sources.iter().zip(outcomes) {
            let subject = format!("{} on the population {:?}", model.name(), source.name);
            remarks.add(&subject, &warnings);
            let outcome = outcome.map_err(|mut faults| {
                for fault in &mut faults.listed {
                    fault.detail = format!("{subject}: {}", fault.detail);
                }
                faults
            });
            if let Some((fit, closed)) = check.part(population_field(&source.name), outcome) {
                fits.push(fit);
                rates[source.place] = closed;
            }
        }
        check.finish()?;
        let (lives, mut warnings) = (self.lives(&rates)?, Warnings::default());
        lives.warn_of_cut_off(&self.setting.book, |_| true, &mut warnings);
        remarks.add(model.name(), &warnings);
        let payments = self
            .setting
            .annuitants
            .expected_payments(&self.setting.book, &lives);
        Ok(Fitted {
            model,
            options: options.clone(),
            fits,
            payments,
        })
    }

    /// With its central death rates, by years from the valuation date and then by age, closed up to `max_age`.
    fn fit_source(
        &self,
        source: &Source,
        model: MortalityModel,
        options: &ModelOptions,
        warnings: &mut Warnings,
    ) -> Checked<(Fit, Vec<Vec<f64>>)> {
        let history = &source.history;
        let fit = Fit::new(model, options, history, self.interrupt, warnings)?;
        fit.goodness(history, warnings);
        history.warn_of_shock(|year| options.excludes(year), warnings);
        fit.check_forecast(source.years_used.clamp(1, Fit::YEARS_JUDGED), warnings);
        let mut years = fit
            .forecast
            .central_rates(source.lifetime.max(1))
            .split_off(source.gap);
        let (closer, ages) = (
            Closer::new(self.closure, history.age_count()),
            (self.max_age - history.first_age) as usize,
        );
        for (year, rates) in (self.setting.valuation_year..).zip(&mut years) {
            closer.extend(rates, ages, year, warnings);
        }
        Ok((fit, years))
    }

    /// `rates` are those of [`Self::fit_source`], by population.
    fn lives(&self, rates: &[Vec<Vec<f64>>]) -> Checked<Lives> {
        let Setting { book, extents, .. } = self.setting;
        let choose = |terms: &Terms| {
            choose_entry(
                self.sources.iter().map(|source| source.name.as_str()),
                terms.basis.as_deref(),
                terms.sex,
            )
        };
        Lives::new(book, choose, |source, age| {
            let place = self.sources[source].place;
            let diagonal = (age..self.max_age)
                .zip(&rates[place])
                .map(|(age, rates)| rates[(age - extents[place].ages[0]) as usize]);
            diagonal.map(death_probability).chain([1.0]).collect()
        })
    }
}

fn warn_of_long_closure(history: &History, cohorts: &[Cohort], warnings: &mut Warnings) {
    let sound_age = History::LOWEST_SOUND_TOP_AGE;
    let is_paid_past = |cohort: &Cohort| cohort.age + cohort.years() as u32 > sound_age;
    if history.last_age() < sound_age && cohorts.iter().any(is_paid_past) {
        warnings.add(
            "long_closure",
            format!("The fitted ages end at {}, so payments past age {sound_age} rest on the closure. Fit higher ages.", history.last_age()),
        );
    }
}
