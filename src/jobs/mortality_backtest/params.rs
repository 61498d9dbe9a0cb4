//! What the user states, its checks and its cost.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::models::{BacktestModel, Contender};
use super::populations::BacktestPopulation;
use crate::dataset::{Datasets, OLDEST_AGE};
use crate::diagnostics::{Check, Checked};
use crate::frame::Cost;
use crate::mortality::{Extent, MortalityModel, death_probability};

const MOST_POPULATIONS: usize = 200;
const MOST_MODELS: usize = 50;
const LONGEST_HORIZON: usize = 125;
/// A variance needs two yearly steps.
const SHORTEST_WINDOW: usize = 3;

/// The scale on which errors are taken.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum BacktestScale {
    /// `ln m`.
    #[default]
    LogRate,
    /// `q`.
    Probability,
}

impl BacktestScale {
    /// A central death rate on this scale; not finite if it has no place there.
    pub fn of(self, rate: f64) -> f64 {
        match self {
            Self::LogRate => libm::log(rate),
            Self::Probability => death_probability(rate),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The populations on which the models are tried.
    pub populations: Vec<BacktestPopulation>,
    /// The models to try. The default is `no_change`, `lee_carter`, `six_factor` and `lht`.
    #[serde(default = "default_models")]
    pub models: Vec<BacktestModel>,
    /// The name of the model to compare with. The default is the first.
    pub benchmark: Option<String>,
    /// The years in each fit. The default is 30.
    #[serde(default = "default_window")]
    pub window: usize,
    /// Whether each fit starts in the first year, and so grows from `window`. The default is false.
    #[serde(default)]
    pub expanding: bool,
    /// The numbers of years ahead at which forecasts are scored. An empty list gives in-sample errors only. The default
    /// is `[1, 5, 10]`.
    #[serde(default = "default_horizons")]
    pub horizons: Vec<usize>,
    /// The scale on which errors are measured. The default is `log_rate`.
    #[serde(default)]
    pub scale: BacktestScale,
    /// The ranges of ages for the table `by_age`. The default is 20-29, 30-39 and so on.
    pub age_groups: Option<Vec<[u32; 2]>>,
    /// The level of the central prediction interval. The default is 0.9.
    #[serde(default = "default_level")]
    pub level: f64,
    /// The number of paths for each fit whose interval has no closed form. The default is 1000.
    #[serde(default = "default_simulations")]
    pub simulations: usize,
}

fn default_models() -> Vec<BacktestModel> {
    ["no_change", "lee_carter", "six_factor", "lht"]
        .map(|name| BacktestModel::Bare(name.to_owned()))
        .into()
}

fn default_window() -> usize {
    30
}

fn default_horizons() -> Vec<usize> {
    vec![1, 5, 10]
}

fn default_level() -> f64 {
    0.9
}

fn default_simulations() -> usize {
    1000
}

impl Params {
    /// Gives what each population covers.
    pub fn check(&self, datasets: &Datasets) -> Checked<Vec<Extent>> {
        let mut check = Check::new();
        for (field, count, most) in [
            ("populations", self.populations.len(), MOST_POPULATIONS),
            ("models", self.models.len(), MOST_MODELS),
        ] {
            check.require(
                (1..=most).contains(&count),
                field,
                format!("{field} has {count} entries, but must have from 1 to {most}"),
            );
        }
        self.check_settings(&mut check);
        check.finish()?;
        let mut check = Check::new();
        let extents: Vec<Extent> = (0..self.populations.len())
            .filter_map(|place| {
                check.part(
                    format!("populations/{place}"),
                    self.populations[place].check(datasets),
                )
            })
            .collect();
        let contenders: Vec<Contender> = (0..self.models.len())
            .filter_map(|place| check.part(format!("models/{place}"), self.models[place].resolve()))
            .collect();
        check.finish()?;
        let mut check = Check::new();
        self.check_names(&contenders, &mut check);
        self.check_years(&contenders, &extents, &mut check);
        for (place, (population, extent)) in self.populations.iter().zip(&extents).enumerate() {
            for (contender, faults) in contenders
                .iter()
                .filter_map(|contender| Some((contender, contender.check(extent).err()?)))
            {
                for fault in faults.listed {
                    check.fault(
                        format!("populations/{place}"),
                        format!(
                            "model {:?} on population {:?}: {}",
                            contender.name, population.name, fault.detail
                        ),
                    );
                }
            }
        }
        check.finish().map(|()| extents)
    }

    fn check_settings(&self, check: &mut Check) {
        check.between("window", self.window, SHORTEST_WINDOW, 1000);
        check.level("level", self.level);
        check.between("simulations", self.simulations, 2, 1_000_000);
        // Any more must repeat one, or be out of range.
        for (place, horizon) in self.horizons.iter().enumerate().take(LONGEST_HORIZON + 1) {
            check.between(&format!("horizons/{place}"), *horizon, 1, LONGEST_HORIZON);
        }
        check.distinct("horizons", &self.horizons);
        let groups = self.age_groups.as_deref().unwrap_or_default();
        check.require(
            groups.len() <= 200,
            "age_groups",
            "age_groups may hold at most 200 ranges",
        );
        for (place, group @ [first, last]) in groups.iter().enumerate() {
            check.require(
                first <= last && *last <= OLDEST_AGE,
                format!("age_groups/{place}"),
                format!("the age group is {group:?}, but must be a first and a last age, at most {OLDEST_AGE}"),
            );
        }
    }

    fn check_names(&self, contenders: &[Contender], check: &mut Check) {
        let models: Vec<&str> = contenders
            .iter()
            .map(|contender| contender.name.as_str())
            .collect();
        let populations: Vec<&str> = self
            .populations
            .iter()
            .map(|population| population.name.as_str())
            .collect();
        for (field, names) in [("populations", &populations), ("models", &models)] {
            for (place, name) in names.iter().enumerate() {
                let field = format!("{field}/{place}");
                check.require(
                    (1..=200).contains(&name.len()),
                    &field,
                    "a name must have from 1 to 200 characters",
                );
                check.require(
                    !names[..place].contains(name),
                    field,
                    format!("{name:?} is a duplicate name: give each entry its own"),
                );
            }
        }
        if let Some(benchmark) = self
            .benchmark
            .as_deref()
            .filter(|name| !models.contains(name))
        {
            check.fault(
                "benchmark",
                format!(
                    "benchmark is {benchmark:?}, but the models are named {}",
                    models.join(", ")
                ),
            );
        }
    }

    fn check_years(&self, contenders: &[Contender], extents: &[Extent], check: &mut Check) {
        for (place, contender) in contenders.iter().enumerate() {
            for year in contender.options.exclude_years.iter().flatten() {
                check.require(
                    extents
                        .iter()
                        .any(|extent| (extent.years[0]..=extent.years[1]).contains(year)),
                    format!("models/{place}/options/exclude_years"),
                    format!("exclude_years holds {year}, which is in no population"),
                );
            }
        }
        let Some(longest) = self.horizons.iter().max() else {
            return;
        };
        let has_fit = |contender: &Contender| {
            !matches!(
                contender.model,
                None | Some(MortalityModel::Lht | MortalityModel::SixFactor)
            )
        };
        if contenders.iter().any(has_fit) {
            check.at_least("window", self.window, MortalityModel::FEWEST_YEARS);
        }
        for (population, extent) in self.populations.iter().zip(extents) {
            check.require(
                self.window + longest <= extent.year_count(),
                "window",
                format!(
                    "window is {} and the longest horizon {longest}, but population {:?} has only {} years: shorten either",
                    self.window,
                    population.name,
                    extent.year_count()
                ),
            );
        }
    }

    pub fn cost(&self, extents: &[Extent]) -> Cost {
        let mut cost = Cost {
            scenarios: self.simulations as u64,
            seconds: 0.0,
            bytes: 0.0,
        };
        let (mut working, horizons) = (0.0_f64, self.horizons.len() as f64);
        let longest = self
            .horizons
            .iter()
            .max()
            .map_or(0.0, |longest| *longest as f64);
        for contender in self.models.iter().filter_map(|model| model.resolve().ok()) {
            for extent in extents {
                let (ages, years) = (extent.age_count() as f64, extent.year_count() as f64);
                let origins = if horizons > 0.0 {
                    years - self.window as f64
                } else {
                    0.0
                };
                let cells = ages * (years + origins * horizons);
                cost.seconds += 3e-7 * cells;
                cost.bytes += 40.0 * cells;
                let Some(model) = contender.model else {
                    continue;
                };
                let fitted_years = if self.expanding {
                    years
                } else {
                    years.min(self.window as f64)
                };
                let window = Extent {
                    years: [1, fitted_years as i32],
                    ..*extent
                };
                let each = match model {
                    MortalityModel::SixFactor | MortalityModel::Lht => 1e-7 * ages * fitted_years,
                    _ => {
                        model.fit_seconds(&contender.options, &window)
                            + self.simulations as f64 * (1e-8 * longest + 4e-9 * ages * horizons)
                    }
                };
                cost.seconds += model.fit_seconds(&contender.options, extent) + origins * each;
                working = working.max(model.bytes(extent));
            }
        }
        Cost {
            bytes: cost.bytes + working,
            ..cost
        }
    }
}

pub fn check(params: &Params, datasets: &Datasets) -> Checked<Cost> {
    Ok(params.cost(&params.check(datasets)?))
}
