//! The three forms of the test's shocks.

use std::collections::BTreeMap;

use ndarray::{Array2, Axis};
use serde::{Deserialize, Serialize};

use super::params::{
    ImmunizationTest, NormalShocks, ShockHistory, ShockSizes, Shocks, USUAL_SIMULATIONS,
};
use super::position::{Part, Position, Stake, StakedLife};
use super::simulation::{Loadings, Simulation};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings, Within, pointer_segment};
use crate::frame::Run;
use crate::mortality::{Population, yearly_pairs};
use crate::policy::TimeGrid;
use crate::risk::Losses;

#[derive(Serialize, Deserialize)]
pub enum Scenarios {
    Simulated(Simulation),
    /// There is one for each past year, so they are few enough to be valued in the plan.
    Replayed(Losses),
}

impl Scenarios {
    /// `names` are those of the job's bases. Defaults are written back, and faults are placed within the test.
    pub fn new(
        test: &mut ImmunizationTest,
        sizes: ShockSizes,
        names: &[String],
        positions: &[Position],
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let mut paths = || *test.simulations.get_or_insert(USUAL_SIMULATIONS);
        match &mut test.shocks.0 {
            Shocks::Normal(NormalShocks { correlation }) => {
                let independent = (1.0 - *correlation * *correlation).sqrt();
                let loadings = [
                    vec![sizes.proportional, 0.0],
                    vec![sizes.parallel * *correlation, sizes.parallel * independent],
                ];
                Simulation::common(loadings, positions, paths(), run).map(Self::Simulated)
            }
            Shocks::Fitted(ShockHistory { populations }) => {
                let loadings =
                    by_basis(populations, names, PastRates::loadings, datasets, warnings)
                        .within("shocks/fitted/populations")?;
                warn_of_young_lives(populations, names, positions, warnings);
                Simulation::by_basis(loadings, positions, paths(), run).map(Self::Simulated)
            }
            Shocks::Historical(ShockHistory { populations }) => {
                let changes = by_basis(
                    populations,
                    names,
                    |past| Ok(past.changes()),
                    datasets,
                    warnings,
                )
                .map(Changes)
                .within("shocks/historical/populations")?;
                let losses = positions
                    .iter()
                    .map(|position| run.interrupt.check().map(|()| changes.losses(position)));
                losses.collect::<Checked<_>>().map(Self::Replayed)
            }
        }
    }

    pub fn count(&self) -> usize {
        match self {
            Self::Simulated(simulation) => simulation.paths,
            Self::Replayed(losses) => losses[0].len(),
        }
    }

    pub fn blocks(&self) -> usize {
        match self {
            Self::Simulated(simulation) => simulation.blocks(),
            Self::Replayed(_) => 1,
        }
    }

    pub fn losses(&self, seed: u64, block: usize) -> Losses {
        match self {
            Self::Simulated(simulation) => simulation.losses(seed, block),
            Self::Replayed(losses) => losses.clone(),
        }
    }
}

/// A parallel shift that is fitted to old ages can be many times a young life's whole hazard.
fn warn_of_young_lives(
    populations: &BTreeMap<String, Population>,
    names: &[String],
    positions: &[Position],
    warnings: &mut Warnings,
) {
    let mut youngest = vec![u32::MAX; names.len()];
    let mut note = |basis: usize, age: u32| youngest[basis] = youngest[basis].min(age);
    for position in positions {
        match position {
            Position::Policies(stakes) => (stakes.iter().flat_map(|stake| &stake.lives))
                .for_each(|life| note(life.basis, life.age)),
            Position::Bond(bond) => (bond.index.members.iter())
                .for_each(|(basis, _)| note(*basis, bond.stake.lives[0].age)),
        }
    }
    for (name, age) in names.iter().zip(youngest) {
        let ages = populations.get(name).and_then(|population| population.ages);
        if let Some([first, _]) = ages.filter(|[first, _]| age < *first) {
            let message = format!(
                "The shocks of the basis {name:?} are fitted to ages from {first}, but meet lives aged {age}. A parallel \
                 shift of older ages can exceed a young life's whole death rate, which overstates its risk. Start the \
                 population's ages at {age}, or use historical shocks."
            );
            warnings.add("shock_outside_ages", message);
        }
    }
}

/// Positive central death rates, `[year, age - first_age]`.
struct PastRates {
    first_age: u32,
    rates: Array2<f64>,
}

/// What `derive` takes from each population, in the order of `names`. Only a basis that is not in use can have none.
fn by_basis<T: Default>(
    populations: &mut BTreeMap<String, Population>,
    names: &[String],
    derive: fn(&PastRates) -> Checked<T>,
    datasets: &Datasets,
    warnings: &mut Warnings,
) -> Checked<Vec<T>> {
    let mut read = |population: &mut Population| {
        let history = population.resolve(datasets, warnings)?;
        derive(&PastRates {
            first_age: history.first_age,
            rates: history.positive_rates(warnings)?,
        })
    };
    names
        .iter()
        .map(|name| {
            populations
                .get_mut(name)
                .map_or_else(|| Ok(T::default()), &mut read)
                .within(pointer_segment(name))
        })
        .collect()
}

impl PastRates {
    /// The centred past pairs over `sqrt(n - 1)`. On `n` shared normals they give the sample covariance, of any rank.
    fn loadings(&self) -> Checked<Loadings> {
        let pairs = yearly_pairs(&self.rates)?;
        let count = pairs.len() as f64;
        Ok([0, 1].map(|shift| {
            let mean = pairs.iter().map(|pair| pair[shift]).sum::<f64>() / count;
            pairs
                .iter()
                .map(|pair| (pair[shift] - mean) / (count - 1.0).sqrt())
                .collect()
        }))
    }

    fn changes(&self) -> (u32, Array2<f64>) {
        let steps = self.rates.mapv(libm::log).diff(1, Axis(0));
        let trend = steps.sum_axis(Axis(0)) / steps.nrows() as f64;
        (self.first_age, (steps - trend).mapv(libm::expm1))
    }
}

/// By basis: a first age, and the relative change of the hazard, `[scenario, age - first_age]`.
struct Changes(Vec<(u32, Array2<f64>)>);

impl Changes {
    /// An age outside the population's takes the nearest one.
    fn at(&self, basis: usize, scenario: usize, age: usize) -> f64 {
        let (first_age, changes) = &self.0[basis];
        changes[[
            scenario,
            age.saturating_sub(*first_age as usize)
                .min(changes.ncols() - 1),
        ]]
    }

    fn losses(&self, position: &Position) -> Vec<f64> {
        let scenarios = self
            .0
            .iter()
            .map(|(_, changes)| changes.nrows())
            .max()
            .unwrap_or(0);
        let loss = |scenario| match position {
            Position::Policies(stakes) => {
                stakes.iter().map(|stake| self.loss(stake, scenario)).sum()
            }
            Position::Bond(bond) => {
                let age = bond.stake.lives[0].age as usize;
                let [price] = bond.index.prices(|basis, year, hazard, _| {
                    hazard * (1.0 + self.at(basis, scenario, age + year))
                });
                bond.index.price() - price
            }
        };
        (0..scenarios).map(loss).collect()
    }

    fn loss(&self, stake: &Stake, scenario: usize) -> f64 {
        let changes: Vec<_> = stake
            .lives
            .iter()
            .map(|life| self.cumulative(life, scenario))
            .collect();
        let loss = |part: &Part| {
            let added = |(life, changes): (usize, &Vec<f64>)| {
                let years = TimeGrid::whole_years(part.times[life].max(1.0));
                let change: f64 = years
                    .map(|(year, share)| share * changes[year.min(changes.len() - 1)])
                    .sum();
                part.hazards[life] * change
            };
            part.amount * libm::expm1(-changes.iter().enumerate().map(added).sum::<f64>())
        };
        stake.parts.iter().map(loss).sum()
    }

    /// The relative change of a life's cumulative hazard, by whole years while some are alive.
    fn cumulative(&self, life: &StakedLife, scenario: usize) -> Vec<f64> {
        let (mut changes, mut added) = (vec![0.0], 0.0);
        let years = life
            .cumulative_hazards
            .windows(2)
            .take_while(|hazards| hazards[1] >= hazards[0]);
        for (year, hazards) in years.enumerate() {
            added +=
                (hazards[1] - hazards[0]) * self.at(life.basis, scenario, life.age as usize + year);
            changes.push(if hazards[1] > 0.0 {
                added / hazards[1]
            } else {
                0.0
            });
        }
        changes
    }
}
