//! What the user states.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::market::Curve;
use crate::mortality::{
    Closure, ModelOptions, Mortality, MortalityModel, Population, Resampling, default_max_age,
};
use crate::policy::StatedPortfolio;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The book of annuities. Each has a single premium or all its premiums paid, and a whole count.
    pub portfolio: StatedPortfolio,
    /// The populations whose deaths are modelled, by name. A policy uses the entry named by its `basis`, else by its
    /// `sex`, else `all`.
    pub populations: BTreeMap<String, Population>,
    /// The yield curve that the assets earn.
    pub curve: Curve,
    /// The true model, which is fitted to each population. It may be any but `p_spline`, `six_factor` and `lht`.
    /// Default `lee_carter`.
    #[serde(default)]
    pub model: MortalityModel,
    /// The options with which the true model is fitted.
    #[serde(default)]
    pub options: ModelOptions,
    /// The views of mortality whose prices are judged. Default: the true model with its options.
    pub pricing: Option<Vec<RuinPricing>>,
    /// The premium's loading: the assets are the net premium times one plus the loading. Default 0.
    #[serde(default)]
    pub loading: f64,
    /// The probability of ruin that `required_assets` and `required_loading` are set for. Default 0.005.
    #[serde(default = "default_target")]
    pub target_ruin_probability: f64,
    /// The risks that vary from path to path. Default: all three.
    #[serde(default = "default_risks")]
    pub risks: Vec<RuinRisk>,
    /// The correlation between the populations' period shocks, from 0 to 1. Default 0.
    #[serde(default)]
    pub correlation: f64,
    /// The year whose start is the valuation date. Default: the year of the day after the request's `valuation_date`,
    /// or else the year after the populations' latest.
    pub valuation_year: Option<i32>,
    /// The highest age that a life can reach. It dies within that year. Default 120.
    #[serde(default = "default_max_age")]
    pub max_age: u32,
    /// The rule that fills the ages between a population's last and `max_age`. Default `kannisto`.
    #[serde(default)]
    pub closure: Closure,
    /// The number of paths. Default 5000.
    #[serde(default = "default_simulations")]
    pub simulations: usize,
    /// The number of refits for the `parameter` risk, at most `simulations`. Default: one for each path.
    pub bootstrap: Option<usize>,
    /// How a refit redraws the deaths. Default `semiparametric`.
    #[serde(default)]
    pub resampling: Resampling,
}

/// One view of future mortality. Give either `model` or `mortality`.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RuinPricing {
    /// The name of the entry in the result. It is required with `mortality`. Default: the model's.
    pub name: Option<String>,
    /// The model that sets the price. It is fitted to the job's populations.
    pub model: Option<MortalityModel>,
    /// The options with which `model` is fitted. The true model's options do not carry over.
    pub options: Option<ModelOptions>,
    /// The bases that set the price, by name, each with its own `max_age` and start.
    pub mortality: Option<Mortality>,
}

/// `parameter` refits the model to redrawn deaths, `trend` simulates its indices, and `sampling` draws each death.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum RuinRisk {
    Parameter,
    Trend,
    Sampling,
}

fn default_target() -> f64 {
    0.005
}

fn default_risks() -> Vec<RuinRisk> {
    vec![RuinRisk::Parameter, RuinRisk::Trend, RuinRisk::Sampling]
}

fn default_simulations() -> usize {
    5000
}

impl Params {
    pub fn has(&self, risk: RuinRisk) -> bool {
        self.risks.contains(&risk)
    }

    /// With its default; `None` without the `parameter` risk.
    pub fn refits(&self) -> Option<usize> {
        self.has(RuinRisk::Parameter)
            .then(|| self.bootstrap.unwrap_or(self.simulations))
    }

    /// With its default.
    pub fn pricing(&self) -> Vec<RuinPricing> {
        self.pricing.clone().unwrap_or_else(|| {
            vec![RuinPricing {
                name: None,
                model: Some(self.model),
                options: Some(self.options.clone()),
                mortality: None,
            }]
        })
    }
}

impl RuinPricing {
    /// With its default.
    pub fn name(&self) -> Option<&str> {
        self.name
            .as_deref()
            .or(self.model.map(MortalityModel::name))
    }
}
