//! What the user states, and its checks.

use std::fmt;

use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use utoipa::ToSchema;

use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Within};
use crate::frame::Cost;
use crate::mortality::forward::fit::non_negative::NonNegativeModel;
use crate::mortality::forward::fit::replay::{self, Forecaster};
use crate::mortality::forward::fit::search::VolatilityMethod;
use crate::mortality::forward::{ForwardModel, MortalityRisk};
use crate::mortality::{Extent, ModelOptions, MortalityModel, Population};

const DEFAULT_AGES: [u32; 2] = [20, 95];
const FEWEST_AGES: usize = 10;
const FEWEST_REVISIONS: usize = 10;
/// No forecaster fits fewer years.
const SHORTEST_WINDOW: usize = 10;
/// One life expectancy's outcomes are held in memory together.
const MOST_SIMULATIONS: usize = 20_000_000;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The population whose forecasts are replayed. Here its `ages` default to `[20, 95]`.
    pub population: Population,
    /// The model that makes each past year's forecast. The default is `lee_carter_wls`.
    #[serde(default = "default_forecaster")]
    pub forecaster: MortalityModel,
    /// The forecaster's settings.
    #[serde(default)]
    pub options: ModelOptions,
    /// The number of years of data behind each forecast. The default is 30.
    #[serde(default = "default_window")]
    pub window: usize,
    /// The number of factors: 1 for the slope, or 2 for the slope and the twist. The default is that of `model`, or
    /// else 1.
    pub factors: Option<usize>,
    /// How the volatility is fitted. The default is `likelihood`, unless `model` is given.
    pub method: Option<VolatilityMethod>,
    /// The model to fit.
    pub model: Option<MortalityRisk>,
    /// Give `true` to fit the non-negative variant too, or its parameters to assess them. The default is `false`.
    #[serde(default)]
    pub non_negative: NonNegativeChoice,
    /// The confidence level of all intervals and tests. The default is 0.95.
    #[serde(default = "default_confidence")]
    pub confidence: f64,
    /// The number of lags in the Ljung-Box test. The default is a quarter of the revisions, and at most 10.
    pub lags: Option<usize>,
    /// The ages whose life expectancies are simulated, from the lowest age to one below the highest. The default is
    /// those of 20, 30, .., 70 in that range.
    pub life_expectancy_ages: Option<Vec<u32>>,
    /// The number of scenarios for each life expectancy, from 100 to 20,000,000. The default is 100,000.
    #[serde(default = "default_simulations")]
    pub simulations: usize,
}

fn default_forecaster() -> MortalityModel {
    MortalityModel::LeeCarterWls
}

fn default_window() -> usize {
    30
}

fn default_confidence() -> f64 {
    0.95
}

fn default_simulations() -> usize {
    100_000
}

#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
#[serde(untagged)]
pub enum NonNegativeChoice {
    Fit(bool),
    Assess(NonNegativeModel),
}

impl Default for NonNegativeChoice {
    fn default() -> Self {
        Self::Fit(false)
    }
}

// Written out because the derived form would not name a field that is missing or unknown.
impl<'de> Deserialize<'de> for NonNegativeChoice {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ChoiceVisitor)
    }
}

struct ChoiceVisitor;

impl<'de> Visitor<'de> for ChoiceVisitor {
    type Value = NonNegativeChoice;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("true, false, or an object of k, c, d, a, b, xi1, xi2, z1 and z2")
    }

    fn visit_bool<E>(self, fit: bool) -> Result<Self::Value, E> {
        Ok(NonNegativeChoice::Fit(fit))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Self::Value, A::Error> {
        NonNegativeModel::deserialize(MapAccessDeserializer::new(map))
            .map(NonNegativeChoice::Assess)
    }
}

impl Params {
    pub fn forecaster(&self) -> Forecaster<'_> {
        Forecaster {
            model: self.forecaster,
            options: &self.options,
            window: self.window,
        }
    }

    pub fn check(&self, datasets: &Datasets) -> Checked<Extent> {
        let mut check = Check::new();
        self.check_model(&mut check);
        check.require(
            self.options.drift_uncertainty != Some(true),
            "options/drift_uncertainty",
            "drift_uncertainty does not apply, since revisions are those of the central forecast: leave it out",
        );
        check.at_least("window", self.window, SHORTEST_WINDOW);
        check.level("confidence", self.confidence);
        check.between("simulations", self.simulations, 100, MOST_SIMULATIONS);
        let extent = self
            .filled_population()
            .check(datasets)
            .within("population");
        if let Some(extent) = check.part("", extent.clone()) {
            self.check_extent(&mut check, &extent);
        }
        check.finish().and(extent)
    }

    fn check_model(&self, check: &mut Check) {
        check.between("factors", self.factors(), 1, 2);
        if let NonNegativeChoice::Assess(model) = &self.non_negative {
            check.part("non_negative", model.check());
        }
        let Some(model) = &self.model else {
            return check.require(
                self.method != Some(VolatilityMethod::LeastSquares) || self.factors() == 1,
                "method",
                "least_squares fits one factor only: set factors to 1, or method to likelihood",
            );
        };
        check.part("model", model.check());
        match (model.factors().len(), self.factors()) {
            (0, _) => check.fault(
                "model",
                "model must be a forward model: leave it out to have one fitted",
            ),
            (own, stated) => check.require(
                own == stated,
                "factors",
                format!("factors is {stated}, but model has {own}: leave factors out"),
            ),
        }
        check.require(
            self.method.is_none(),
            "method",
            "method does not apply, since model is assessed and not fitted: leave one of them out",
        );
    }

    fn check_extent(&self, check: &mut Check, extent: &Extent) {
        let ([lowest, highest], years) = (extent.ages, extent.year_count());
        if extent.age_count() < FEWEST_AGES {
            let detail = format!(
                "ages is [{lowest}, {highest}], but at least {FEWEST_AGES} ages are needed"
            );
            return check.fault("population/ages", detail);
        }
        let (window, revisions) = (self.window, years.saturating_sub(self.window));
        if revisions < FEWEST_REVISIONS {
            check.fault(
                "window",
                format!(
                    "a window of {window} years leaves {revisions} revisions in {years} years of data, but at least \
                     {FEWEST_REVISIONS} are needed: shorten window, or take more years"
                ),
            );
        } else {
            check.between("lags", self.lags.unwrap_or(1), 1, revisions - 1);
        }
        let ages = self.life_expectancy_ages.as_deref().unwrap_or_default();
        for (index, age) in ages.iter().enumerate().take(extent.age_count()) {
            check.between(
                &format!("life_expectancy_ages/{index}"),
                *age,
                lowest,
                highest - 1,
            );
        }
        check.distinct("life_expectancy_ages", ages);
    }

    pub fn filled_population(&self) -> Population {
        Population {
            ages: self.population.ages.or(Some(DEFAULT_AGES)),
            ..self.population.clone()
        }
    }

    pub fn given_model(&self) -> Option<ForwardModel> {
        match self.model {
            Some(MortalityRisk::Forward(model)) => Some(model),
            _ => None,
        }
    }

    pub fn factors(&self) -> usize {
        let of_model = self.given_model().map(|model| model.factors().len());
        self.factors.or(of_model).unwrap_or(1)
    }

    /// `ages` are the population's.
    pub fn life_expectancy_ages(&self, [lowest, highest]: [u32; 2]) -> Vec<u32> {
        let usual = (20..=70)
            .step_by(10)
            .filter(|age| (lowest..highest).contains(age));
        self.life_expectancy_ages
            .clone()
            .unwrap_or_else(|| usual.collect())
    }
}

pub fn check(params: &Params, datasets: &Datasets) -> Checked<Cost> {
    let extent = params.check(datasets)?;
    let replay_seconds = replay::check(&params.forecaster(), &extent)?;
    let (ages, years) = (
        extent.age_count() as f64,
        (extent.year_count() - params.window) as f64,
    );
    let (cells, simulations) = (ages * ages / 2.0, params.simulations as f64);
    let gaussian_trials = match (params.model, params.factors()) {
        (Some(_), _) => 1.0,
        (None, 1) => 3e3,
        (None, _) => 3e4,
    };
    let variant_trials =
        f64::from(matches!(params.non_negative, NonNegativeChoice::Fit(true))) * 5e3;
    let search = (gaussian_trials + variant_trials) * cells * (15.0 + years / 4.0);
    let outlooks = 4.0 * params.life_expectancy_ages(extent.ages).len() as f64;
    Ok(Cost {
        scenarios: params.simulations as u64,
        seconds: replay_seconds
            + 1e-9 * (search + years * years * cells + outlooks * simulations * ages),
        bytes: 8.0 * (4.0 * years * cells + 4.0 * simulations),
    })
}
