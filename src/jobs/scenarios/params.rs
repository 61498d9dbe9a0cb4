//! What a user states.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::generator::Recipe;
use super::plan::Workload;
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Faults, Warnings, Within};
use crate::frame::{Cost, Run};
use crate::market::{
    Cir, Measure, Model, ModelFit, ModelSize, RateModel, RealWorldCir, ResolvedModel,
};

const MOST_SIMULATIONS: usize = 100_000_000;
const MOST_YEARS: usize = 200;
const MOST_TENORS: usize = 100;
/// Series times years.
const MOST_CELLS: usize = 10_000;
const DEFAULT_TENORS: [f64; 4] = [1.0, 5.0, 10.0, 30.0];

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The model that the paths are drawn from, either stated or fitted.
    pub model: Model,
    /// Whether the paths are real-world or risk-neutral. A GARCH model has no risk-neutral form. Default `real_world`.
    #[serde(default)]
    pub measure: Measure,
    /// The number of paths. Default 10000.
    #[serde(default = "default_simulations")]
    pub simulations: usize,
    /// The length of each path, in years. Default 30.
    #[serde(default = "default_years")]
    pub years: usize,
    /// The probabilities of the fan's quantiles. Default 0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995.
    #[serde(default = "default_levels")]
    pub levels: Vec<f64>,
    /// The number of steps in a year. Only `rates` models take it. Default 1.
    pub steps_per_year: Option<u32>,
    /// The tenors of the yields and bonds reported, in years. Only `rates` models take them. Default 1, 5, 10, 30.
    pub tenors: Option<Vec<f64>>,
    /// How a CIR rate really moves. Yields still come from `model`. Default: the model's parameters.
    pub real_world_cir: Option<RealWorldCir>,
}

fn default_simulations() -> usize {
    10_000
}

fn default_years() -> usize {
    30
}

fn default_levels() -> Vec<f64> {
    vec![0.005, 0.05, 0.25, 0.5, 0.75, 0.95, 0.995]
}

impl Params {
    pub fn check(&self, datasets: &Datasets) -> Checked<Cost> {
        let mut check = Check::new();
        let size = check
            .part("model", self.model.check(datasets))
            .unwrap_or_default();
        check.between("simulations", self.simulations, 2, MOST_SIMULATIONS);
        check.between("years", self.years, 1, MOST_YEARS);
        check.levels("levels", &self.levels);
        if self.model.orthogonal_garch.is_some()
            || matches!(self.model.fit, Some(ModelFit::OrthogonalGarch(_)))
        {
            self.check_for_garch(&mut check);
        } else {
            self.check_for_rates(&mut check);
        }
        if let Some(real_world) = &self.real_world_cir {
            check.part("real_world_cir", real_world.check());
            let applies = self.model.is_cir() && self.measure == Measure::RealWorld;
            let detail = "real_world_cir applies only to a cir model under the measure real_world; leave it out";
            check.require(applies, "real_world_cir", detail);
        }
        check.finish()?;

        let workload = self.workload(size);
        if workload.series * self.years > MOST_CELLS {
            let (years, series) = (self.years, workload.series);
            let detail = format!(
                "years is {years}, but {series} series may run for {} at most",
                MOST_CELLS / series
            );
            return Err(Faults::at("years", detail));
        }
        let cost = workload.cost();
        Ok(Cost {
            seconds: cost.seconds + size.seconds_to_fit,
            ..cost
        })
    }

    fn check_for_garch(&self, check: &mut Check) {
        check.require(
            self.measure == Measure::RealWorld,
            "measure",
            "measure is risk_neutral, but an orthogonal GARCH model describes the real world alone; use real_world, \
             or a hull_white model",
        );
        for (field, stated) in [
            ("steps_per_year", self.steps_per_year.is_some()),
            ("tenors", self.tenors.is_some()),
        ] {
            let detail = format!(
                "{field} applies only to rates models: a GARCH model's groups have their own"
            );
            check.require(!stated, field, detail);
        }
    }

    fn check_for_rates(&self, check: &mut Check) {
        check.between("steps_per_year", self.steps_per_year.unwrap_or(1), 1, 366);
        let tenors = self.stated_tenors();
        check.require(
            tenors.len() <= MOST_TENORS,
            "tenors",
            format!("tenors may hold {MOST_TENORS} at most"),
        );
        for (index, tenor) in tenors.iter().enumerate().take(MOST_TENORS) {
            check.between(&format!("tenors/{index}"), *tenor, 0.001, 1000.0);
        }
        check.distinct("tenors", tenors);
        if let (Some(equity), Measure::RealWorld) = (&self.model.equity, self.measure) {
            check.part("model/equity", equity.real_world_drift());
        }
    }

    fn stated_tenors(&self) -> &[f64] {
        self.tenors.as_deref().unwrap_or(&DEFAULT_TENORS)
    }

    fn workload(&self, size: ModelSize) -> Workload {
        let (simulations, years) = (self.simulations, self.years);
        if let Some((series, steps_per_year)) = size.garch {
            return Workload::of_garch(simulations, years, series, steps_per_year);
        }
        let has_equity =
            self.model.equity.is_some() || matches!(self.model.fit, Some(ModelFit::Vasicek(_)));
        let others = usize::from(has_equity) + usize::from(self.measure == Measure::RiskNeutral);
        Workload::of_rates(
            simulations,
            years,
            self.stated_tenors().len(),
            others,
            self.model.factors(),
            self.steps_per_year.unwrap_or(1),
        )
    }

    /// Makes any fit, and writes back the defaults that depend on the model. It also gives the model as fitted.
    pub fn resolve(
        &mut self,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<(Model, Recipe)> {
        let (stated, model) = self
            .model
            .resolve(datasets, &run.interrupt, warnings)
            .within("model")?;
        let mut moving_cir = None;
        if let ResolvedModel::Rates { rates, .. } = &model {
            self.steps_per_year.get_or_insert(1);
            self.tenors = Some(self.stated_tenors().to_vec());
            if let RateModel::Cir(pricing) = rates {
                moving_cir = Some(self.resolve_cir(pricing, warnings));
            }
        }
        let recipe = Recipe {
            model,
            measure: self.measure,
            simulations: self.simulations,
            years: self.years,
            steps_per_year: self.steps_per_year.unwrap_or(1),
            tenors: self.tenors.clone().unwrap_or_default(),
            moving_cir,
        };
        Ok((stated, recipe))
    }

    /// The parameters that the rate moves by.
    fn resolve_cir(&mut self, pricing: &Cir, warnings: &mut Warnings) -> Cir {
        let moving = self.real_world_cir.unwrap_or_default().over(pricing);
        if self.measure == Measure::RealWorld {
            self.real_world_cir = Some(RealWorldCir {
                speed: Some(moving.speed),
                mean: Some(moving.mean),
                volatility: Some(moving.volatility),
            });
        }
        if !moving.feller() {
            let message = "The CIR rate has 2 speed mean below volatility^2, so it can reach 0 and linger there. Its \
                           steps are still exact.";
            warnings.add("feller_violated", message);
        }
        moving
    }
}
