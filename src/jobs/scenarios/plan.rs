//! How the paths are cut into blocks, and whether their fans are exact or binned.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::correlations::MOST_SERIES;
use super::generator::{Generator, Recipe};
use super::params::Params;
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings, Within};
use crate::frame::{Cost, Run};
use crate::market::{Measure, Model, ResolvedModel};
use crate::math::histogram::{BINS, Grid, KEPT_SHARE, PILOT_OUTCOMES};
use crate::math::simd::LANES;

/// Up to this many year-end values are kept, for exact quantiles. A larger job bins them.
const MOST_KEPT_VALUES: f64 = 1e7;
const SECONDS_A_BLOCK: f64 = 0.02;
/// What all blocks may hand back in sums and counts. Blocks grow longer rather than pass it.
const BYTES_OF_ALL_BLOCKS: f64 = 1.2e8;

#[derive(Serialize, Deserialize)]
pub struct Plan {
    /// The model as a user states it, after any fit.
    pub model: Model,
    pub recipe: Recipe,
    pub levels: Vec<f64>,
    /// The number of paths in a block, which is a multiple of [`LANES`].
    pub paths_per_block: usize,
    /// The grid of each year of each ranked series. They are empty if every value is kept.
    pub grids: Vec<Grid>,
}

impl Plan {
    pub fn blocks(&self) -> usize {
        self.recipe.simulations.div_ceil(self.paths_per_block)
    }

    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let (model, recipe) = params.resolve(datasets, run, warnings)?;
        let (workload, generator) = (
            Workload::of(&recipe),
            Generator::new(&recipe).within("model")?,
        );
        let cells = generator.ranked_cells(recipe.years);
        let grids = if workload.is_binned() {
            let mut pilot = generator.gather(run, PILOT_OUTCOMES, recipe.years, &cells)?;
            pilot
                .par_iter_mut()
                .map(|values| Grid::from_pilot(values))
                .collect()
        } else {
            vec![Grid::from_pilot(&mut []); cells.len()]
        };
        Ok(Self {
            levels: params.levels.clone(),
            paths_per_block: workload.paths_per_block(),
            grids,
            model,
            recipe,
        })
    }
}

/// The sizes that settle a job's time and memory.
#[derive(Clone, Copy, Debug)]
pub struct Workload {
    simulations: f64,
    years: f64,
    pub series: usize,
    /// The series that are sorted for the fan. With one factor, yields follow the short rate and are not.
    ranked: usize,
    /// The time to draw one year of one path.
    step_seconds: f64,
}

impl Workload {
    pub fn of_garch(simulations: usize, years: usize, series: usize, steps_per_year: u32) -> Self {
        let width = series as f64;
        Self {
            simulations: simulations as f64,
            years: years as f64,
            series,
            ranked: series,
            step_seconds: 3e-9 * f64::from(steps_per_year) * width * (1.0 + width / 100.0),
        }
    }

    /// `others` counts the index and the deflator.
    pub fn of_rates(
        simulations: usize,
        years: usize,
        tenors: usize,
        others: usize,
        factors: usize,
        steps_per_year: u32,
    ) -> Self {
        Self {
            simulations: simulations as f64,
            years: years as f64,
            series: 1 + tenors + others,
            ranked: 1 + others + if factors > 1 { tenors } else { 0 },
            step_seconds: 8e-9 * f64::from(steps_per_year),
        }
    }

    fn of(recipe: &Recipe) -> Self {
        let (simulations, years) = (recipe.simulations, recipe.years);
        match &recipe.model {
            ResolvedModel::Garch(model) => Self::of_garch(
                simulations,
                years,
                model.series().count(),
                model.steps_per_year(),
            ),
            ResolvedModel::Rates { rates, equity } => {
                let others = usize::from(equity.is_some())
                    + usize::from(recipe.measure == Measure::RiskNeutral);
                Self::of_rates(
                    simulations,
                    years,
                    recipe.tenors.len(),
                    others,
                    rates.factors(),
                    recipe.steps_per_year,
                )
            }
        }
    }

    fn ranked_cells(&self) -> f64 {
        self.ranked as f64 * self.years
    }

    fn is_binned(&self) -> bool {
        self.simulations * self.ranked_cells() > MOST_KEPT_VALUES
            && self.simulations > 2.0 * PILOT_OUTCOMES as f64
    }

    fn seconds_a_path(&self) -> f64 {
        self.years * (self.step_seconds + 4e-9 * self.series as f64 + 1e-8 * self.ranked as f64)
    }

    fn paths_per_block(&self) -> usize {
        let counts = if self.is_binned() {
            4.0 * BINS as f64
        } else {
            0.0
        };
        let bytes = counts * self.ranked_cells() + 200.0 * self.series as f64 * self.years;
        let for_memory = self.simulations * bytes / BYTES_OF_ALL_BLOCKS;
        let paths = (SECONDS_A_BLOCK / self.seconds_a_path())
            .max(for_memory)
            .max(2.0 * counts);
        (paths.ceil() as usize).next_multiple_of(LANES)
    }

    pub fn cost(&self) -> Cost {
        let values = self.simulations * self.ranked_cells();
        let for_fans = if self.is_binned() {
            let pilot = 8.0 * PILOT_OUTCOMES as f64 * self.ranked_cells();
            pilot.max(BYTES_OF_ALL_BLOCKS + 16.0 * 2.0 * KEPT_SHARE * values)
        } else {
            10.0 * values
        };
        let correlated = self.series.min(MOST_SERIES) as f64;
        Cost {
            scenarios: self.simulations as u64,
            seconds: self.simulations
                * (self.seconds_a_path() + self.step_seconds + 4e-8 * correlated),
            bytes: 2e7 + for_fans.max(self.simulations * (8.0 * correlated + 32.0)),
        }
    }
}
