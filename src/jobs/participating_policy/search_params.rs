//! The search as the user states it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::design::{Design, DesignVariable};
use super::params::MOST_PATHS;
use crate::diagnostics::{Check, Checked, Faults};
use crate::policy::with_profits::FundStrategy;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct DesignSearch {
    /// The variables to search, with the lowest and highest value of each. All else stays as stated.
    pub variables: BTreeMap<DesignVariable, [f64; 2]>,
    /// The strategies to compare, which are of different kinds. Each is searched over the variables that it has.
    /// Default: the job's `strategy`.
    pub strategies: Option<Vec<FundStrategy>>,
    /// The figure by which designs are ranked. Default `certainty_equivalent`.
    #[serde(default)]
    pub objective: DesignObjective,
    /// The most by which the fair premium may differ from the premium, as a share of it. Default 0.002.
    #[serde(default = "default_fairness_tolerance")]
    pub fairness_tolerance: f64,
    /// The highest shortfall probability that a design may have. Default 0.005.
    #[serde(default = "default_max_shortfall_probability")]
    pub max_shortfall_probability: f64,
    /// The number of paths in each set on which designs are compared. Default 20000.
    #[serde(default = "default_simulations")]
    pub simulations: usize,
    /// The number of generations that the search runs for. Default 60.
    #[serde(default = "default_generations")]
    pub generations: usize,
    /// The number of designs in a generation. Default: 8 for each variable, and at least 20.
    pub population: Option<usize>,
}

/// The highest `certainty_equivalent`, or the lowest `capital`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum DesignObjective {
    #[default]
    CertaintyEquivalent,
    Capital,
}

fn default_fairness_tolerance() -> f64 {
    0.002
}

fn default_max_shortfall_probability() -> f64 {
    0.005
}

fn default_simulations() -> usize {
    20_000
}

fn default_generations() -> usize {
    60
}

impl DesignSearch {
    pub fn members(&self) -> usize {
        self.population
            .unwrap_or((8 * self.variables.len()).max(20))
    }

    /// The stated design under each strategy.
    pub fn starts(&self, stated: &Design) -> Vec<Design> {
        let strategies = self
            .strategies
            .as_deref()
            .unwrap_or(std::slice::from_ref(&stated.strategy));
        strategies
            .iter()
            .map(|&strategy| Design {
                strategy,
                contract: stated.contract.clone(),
            })
            .collect()
    }

    /// Checks a search around a sound design.
    pub fn check(&self, stated: &Design) -> Checked<()> {
        let mut check = Check::new();
        if check.part("strategies", self.check_strategies()).is_some() {
            let starts = self.starts(stated);
            check.require(
                !self.variables.is_empty() || starts.len() > 1,
                "variables",
                "variables is empty, so there is nothing to search: name at least one with its range",
            );
            for (variable, range) in &self.variables {
                check.part(
                    format!("variables/{}", variable.name()),
                    check_range(*variable, *range, &starts),
                );
            }
        }
        check.share("fairness_tolerance", self.fairness_tolerance);
        check.share("max_shortfall_probability", self.max_shortfall_probability);
        check.between("simulations", self.simulations, 2, MOST_PATHS);
        check.between("generations", self.generations, 0, 10_000);
        check.between("population", self.members(), 4, 2000);
        check.finish()
    }

    fn check_strategies(&self) -> Checked<()> {
        let Some(strategies) = &self.strategies else {
            return Ok(());
        };
        if strategies.is_empty() {
            return Err(Faults::new("strategies must hold at least one strategy"));
        }
        let mut check = Check::new();
        for (index, strategy) in strategies.iter().enumerate() {
            let name = strategy.name();
            if strategies[..index]
                .iter()
                .any(|earlier| earlier.name() == name)
            {
                check.fault(
                    index.to_string(),
                    format!("{name} is given twice, but strategies must be of different kinds"),
                );
                break;
            }
            check.part(index.to_string(), strategy.check());
        }
        check.finish()
    }
}

fn check_range(variable: DesignVariable, [low, high]: [f64; 2], starts: &[Design]) -> Checked<()> {
    let start = starts
        .iter()
        .find(|start| start.has(variable))
        .ok_or_else(|| Faults::new(variable.absence()))?;
    if low > high {
        return Err(Faults::new(format!(
            "{} runs from {low:?} to {high:?}, but the lower end comes first",
            variable.name()
        )));
    }
    [low, high].into_iter().try_for_each(|end| {
        let design = start.with([(variable, end)]);
        design
            .contract
            .check()
            .and(design.strategy.check())
            .map_err(|mut faults| {
                // The fault is the range's, not the stated field's.
                faults
                    .listed
                    .iter_mut()
                    .for_each(|fault| fault.pointer = None);
                faults
            })
    })
}
