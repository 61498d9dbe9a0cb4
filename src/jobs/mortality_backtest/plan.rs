//! The list of fits to make.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::models::{BacktestModel, Contender};
use super::params::{BacktestScale, Params};
use crate::dataset::{Datasets, OLDEST_AGE};
use crate::diagnostics::{Checked, Faults, Warnings};
use crate::frame::Run;
use crate::mortality::fit::DecaySearch;
use crate::mortality::{History, MortalityModel};

#[derive(Debug, Serialize, Deserialize)]
pub struct Plan {
    /// Each population's name and history.
    pub populations: Vec<(String, History)>,
    pub contenders: Vec<Contender>,
    pub benchmark: usize,
    /// The horizons, in rising order.
    pub horizons: Vec<usize>,
    pub scale: BacktestScale,
    pub age_groups: Vec<[u32; 2]>,
    pub level: f64,
    pub simulations: usize,
    pub trials: Vec<Trial>,
}

/// One model fitted to some years of one population.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trial {
    pub population: usize,
    pub contender: usize,
    /// The years fitted, counted from the population's first. A trial on all of them is scored in sample.
    pub years: Range<usize>,
    /// The decays of `six_factor` that are best on these years.
    pub decays: Option<[f64; 2]>,
}

impl Plan {
    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let mut populations = Vec::new();
        for population in &mut params.populations {
            populations.push((
                population.name.clone(),
                population.resolve(datasets, warnings)?,
            ));
        }
        let last_age = populations[0].1.last_age();
        let last_age = populations
            .iter()
            .all(|(_, history)| history.last_age() == last_age)
            .then_some(last_age);
        let mut contenders = params
            .models
            .iter()
            .map(BacktestModel::resolve)
            .collect::<Checked<Vec<_>>>()?;
        for contender in &mut contenders {
            if let Some(model) = contender.model {
                contender.options.fill(model, last_age);
            }
        }
        params.models = contenders.iter().map(Contender::stated).collect();
        let benchmark = params
            .benchmark
            .get_or_insert_with(|| contenders[0].name.clone());
        let mut plan = Self {
            benchmark: contenders
                .iter()
                .position(|contender| contender.name == *benchmark)
                .unwrap_or(0),
            age_groups: params
                .age_groups
                .get_or_insert_with(|| decades_of_age(&populations))
                .clone(),
            populations,
            contenders,
            horizons: params.horizons.clone(),
            scale: params.scale,
            level: params.level,
            simulations: params.simulations,
            trials: Vec::new(),
        };
        plan.horizons.sort_unstable();
        for population in 0..plan.populations.len() {
            run.interrupt.check()?;
            plan.add_trials(population, params)?;
        }
        plan.warn_of_jump_offs(warnings);
        Ok(plan)
    }

    fn add_trials(&mut self, population: usize, params: &Params) -> Checked<()> {
        let history = &self.populations[population].1;
        let count = history.year_count();
        let last_end = self.horizons.first().map_or(0, |shortest| count - shortest);
        let windows = (params.window..=last_end).map(|end| if params.expanding { 0 } else { end - params.window }..end);
        let mut search = None;
        for (contender, own) in self.contenders.iter().enumerate() {
            let trial = |years: Range<usize>| Trial {
                population,
                contender,
                years,
                decays: None,
            };
            let searches =
                own.model == Some(MortalityModel::SixFactor) && own.options.decays.is_none();
            if searches && search.is_none() {
                let rates = history
                    .positive_rates(&mut Warnings::default())
                    .map_err(|faults| self.blame(&trial(0..count), faults))?;
                search = Some(DecaySearch::new(history.first_age, &rates));
            }
            for years in std::iter::once(0..count).chain(windows.clone()) {
                let decays = search
                    .as_ref()
                    .filter(|_| searches)
                    .map(|search| search.best(years.clone()));
                self.trials.push(Trial {
                    decays,
                    ..trial(years)
                });
            }
        }
        Ok(())
    }

    /// Such as `model "cbd" on population "men", origin 1999`.
    pub fn describe(&self, trial: &Trial) -> String {
        let (name, history) = &self.populations[trial.population];
        let origin = match trial.years.end {
            end if end == history.year_count() => "all years".to_owned(),
            end => format!("origin {}", history.first_year + end as i32 - 1),
        };
        format!(
            "model {:?} on population {name:?}, {origin}",
            self.contenders[trial.contender].name
        )
    }

    /// Names the trial in its faults.
    pub fn blame(&self, trial: &Trial, faults: Faults) -> Faults {
        let details: Vec<String> = faults
            .listed
            .into_iter()
            .map(|fault| fault.detail)
            .collect();
        Faults::at(
            format!("populations/{}", trial.population),
            format!("{}: {}", self.describe(trial), details.join("; ")),
        )
    }

    fn warn_of_jump_offs(&self, warnings: &mut Warnings) {
        let observed: Vec<&str> = self
            .contenders
            .iter()
            .filter(|contender| contender.starts_from_observed())
            .map(|contender| contender.name.as_str())
            .collect();
        if (1..self.contenders.len()).contains(&observed.len()) {
            warnings.add(
                "mixed_jump_off",
                format!(
                    "Some models start from the last observed rates ({}) and the others from fitted ones. At short horizons that alone can decide the ranking: try jump_off \"observed\".",
                    observed.join(", ")
                ),
            );
        }
    }
}

/// 20-29, 30-39 and so on, as far as some population has those ages.
fn decades_of_age(populations: &[(String, History)]) -> Vec<[u32; 2]> {
    let held = |[first, last]: &[u32; 2]| {
        populations
            .iter()
            .any(|(_, history)| history.first_age <= *last && history.last_age() >= *first)
    };
    (20..=OLDEST_AGE)
        .step_by(10)
        .map(|first| [first, OLDEST_AGE.min(first + 9)])
        .filter(held)
        .collect()
}
