//! What the user states, its checks and its cost.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::paths::years_a_task;
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked};
use crate::frame::Cost;
use crate::mortality::life_expectancy::CLOSING_AGE;
use crate::mortality::{Bootstrap, Extent, ModelOptions, MortalityModel, Population, Resampling};

const MOST_REFITS: usize = 100_000;
const MOST_PATHS: usize = 1_000_000;
const USUAL_AGE: u32 = 65;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The population to fit, with at least 5 ages and 10 usable years.
    pub population: Population,
    /// The model to fit. The default is `lee_carter`.
    #[serde(default)]
    pub model: MortalityModel,
    /// The options of the model.
    #[serde(default)]
    pub options: ModelOptions,
    /// The number of years forecast past the population's last, at most 125. The default is 50.
    #[serde(default = "default_horizon")]
    pub horizon: usize,
    /// The number of refits to redrawn deaths. The default is 0.
    #[serde(default)]
    pub bootstrap: usize,
    /// How the bootstrap draws its samples. The default is `semiparametric`.
    #[serde(default)]
    pub resampling: Resampling,
    /// The number of paths; they take the refits in turn. The default is `bootstrap`.
    pub simulations: Option<usize>,
    /// The levels reported from the paths. The default is `[0.025, 0.5, 0.975]`.
    #[serde(default = "default_quantiles")]
    pub quantiles: Vec<f64>,
    /// The fitted age at which life expectancy is taken. The default is the one nearest 65.
    pub life_expectancy_age: Option<u32>,
}

fn default_horizon() -> usize {
    50
}

pub fn default_quantiles() -> Vec<f64> {
    vec![0.025, 0.5, 0.975]
}

impl Params {
    pub fn simulations(&self) -> usize {
        self.simulations.unwrap_or(self.bootstrap)
    }

    pub fn life_expectancy_age(&self, extent: &Extent) -> u32 {
        self.life_expectancy_age
            .unwrap_or(USUAL_AGE.clamp(extent.ages[0], extent.ages[1]))
    }

    pub fn check(&self, datasets: &Datasets) -> Checked<Extent> {
        let mut check = Check::new();
        check.between("horizon", self.horizon, 1, 125);
        check.between("bootstrap", self.bootstrap, 0, MOST_REFITS);
        check.between("simulations", self.simulations.unwrap_or(0), 0, MOST_PATHS);
        check.levels("quantiles", &self.quantiles);
        check.require(
            self.bootstrap > 0 || self.resampling == Resampling::default(),
            "resampling",
            "resampling says how a bootstrap redraws deaths, but bootstrap is 0: state a number of refits",
        );
        let extent = self.population.check(datasets);
        if let Some(extent) = check.part("population", extent.clone()) {
            check.part("options", self.options.check_for(self.model, &extent));
            check.part("population", self.model.check(&self.options, &extent));
            if self.bootstrap > 0 {
                check.part("bootstrap", Bootstrap::check(self.model, &extent));
            }
            let [first, last] = extent.ages;
            if first < CLOSING_AGE {
                check.between(
                    "life_expectancy_age",
                    self.life_expectancy_age(&extent),
                    first,
                    last.min(CLOSING_AGE - 1),
                );
            } else {
                check.fault(
                    "population/ages",
                    format!("ages is [{first}, {last}], but life expectancy needs a fitted age below {CLOSING_AGE}"),
                );
            }
        }
        check.finish().and(extent)
    }

    pub fn cost(&self, extent: &Extent) -> Cost {
        let (ages, years) = (extent.age_count() as f64, extent.year_count() as f64);
        let (refits, paths, horizon) = (
            self.bootstrap as f64,
            self.simulations() as f64,
            self.horizon as f64,
        );
        let together = years_a_task(self.simulations(), extent.age_count()) as f64;
        let tasks_at_once = (horizon / together)
            .ceil()
            .min(rayon::current_num_threads() as f64);
        let draw = match self.model {
            MortalityModel::PSpline => 1e-5 * ages / self.options.knot_spacing().pow(2) as f64,
            MortalityModel::Lht => 3e-9 * horizon * years,
            _ => 1e-8 * horizon,
        };
        let rows = ages * (years + horizon * (1.0 + self.quantiles.len() as f64 * paths.min(1.0)));
        Cost {
            scenarios: self.simulations().max(self.bootstrap) as u64,
            seconds: self.model.fit_seconds(&self.options, extent)
                + refits * self.model.refit_seconds(&self.options, extent)
                + paths * (4e-6 + horizon * (1.5e-8 * ages + draw / together))
                + 5e-7 * rows,
            bytes: self.model.bytes(extent)
                + refits.min(paths) * (500.0 + 50.0 * ages)
                + tasks_at_once * 8.0 * paths * (together * ages + 6.0)
                + 300.0 * rows,
        }
    }
}

pub fn check(params: &Params, datasets: &Datasets) -> Checked<Cost> {
    Ok(params.cost(&params.check(datasets)?))
}
