//! The search for the best design that is fair and safe.

use serde::{Deserialize, Serialize};

use super::design::{Design, DesignVariable};
use super::plan::Valuer;
use super::risk::{RiskPaths, SHORTFALL};
use super::scenarios::ScenarioSet;
use super::search_params::{DesignObjective, DesignSearch};
use crate::diagnostics::{Checked, Faults};
use crate::math::evolution::{Fitness, evolve};
use crate::math::random::Stream;
use crate::math::statistics::Estimate;

/// About this many of a strategy's designs are kept for the report.
const SHOWN_DESIGNS: usize = 200;

/// A design as the search's own paths found it. Amounts are in money.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Candidate {
    pub strategy: String,
    pub values: Vec<(DesignVariable, f64)>,
    pub objective: Estimate,
    pub fair_premium: Estimate,
    pub shortfall_probability: Estimate,
    /// The sum of its excesses over the two limits.
    pub violation: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Searched {
    pub best: Candidate,
    /// The best of each strategy.
    pub winners: Vec<Candidate>,
    /// An even sample of all that were tried.
    pub shown: Vec<Candidate>,
}

pub struct Searcher<'a> {
    pub search: &'a DesignSearch,
    pub valuer: Valuer<'a>,
    pub real_world: ScenarioSet<'a>,
}

impl Searcher<'_> {
    pub fn run(&self, stated: &Design) -> Checked<(Design, Searched)> {
        let (starts, mut shown) = (self.search.starts(stated), Vec::new());
        let winners = starts
            .iter()
            .map(|start| self.best_of(start, &mut shown))
            .collect::<Checked<Vec<_>>>()?;
        let ranked = starts
            .iter()
            .zip(&winners)
            .min_by(|a, b| self.fitness(a.1).rank(&self.fitness(b.1)));
        let (start, best) = ranked.ok_or_else(nothing_finite)?;
        Ok((
            start.with(best.values.iter().copied()),
            Searched {
                best: best.clone(),
                winners,
                shown,
            },
        ))
    }

    fn best_of(&self, start: &Design, shown: &mut Vec<Candidate>) -> Checked<Candidate> {
        let search = self.search;
        let own = search
            .variables
            .iter()
            .filter(|(variable, _)| start.has(**variable));
        let (variables, bounds): (Vec<_>, Vec<_>) = own
            .map(|(variable, [low, high])| (*variable, (*low, *high)))
            .unzip();
        let stride = (search.members() * (search.generations + 1)).div_ceil(SHOWN_DESIGNS);
        let (mut best, mut tried): (Option<Candidate>, usize) = (None, 0);
        let mut stream = Stream::new(self.real_world.run.seed, start.strategy.name(), 0);
        evolve(
            &bounds,
            search.members(),
            search.generations,
            &mut stream,
            |places| {
                let candidates = self.judge(start, &variables, places)?;
                for candidate in candidates.iter().filter(|candidate| candidate.is_finite()) {
                    if best.as_ref().is_none_or(|best| {
                        self.fitness(candidate).rank(&self.fitness(best)).is_lt()
                    }) {
                        best = Some(candidate.clone());
                    }
                    if tried.is_multiple_of(stride) {
                        shown.push(candidate.clone());
                    }
                    tried += 1;
                }
                Ok::<_, Faults>(
                    candidates
                        .iter()
                        .map(|candidate| self.fitness(candidate))
                        .collect(),
                )
            },
        )?;
        best.ok_or_else(nothing_finite)
    }

    fn judge(
        &self,
        start: &Design,
        variables: &[DesignVariable],
        places: &[Vec<f64>],
    ) -> Checked<Vec<Candidate>> {
        let values = |place: &[f64]| -> Vec<_> {
            variables
                .iter()
                .copied()
                .zip(place.iter().copied())
                .collect()
        };
        let designs: Vec<Design> = places
            .iter()
            .map(|place| start.with(values(place)))
            .collect();
        let (policies, prices) = self.valuer.price(&designs)?;
        let (set, mut risks) = (&self.real_world, vec![RiskPaths::default(); designs.len()]);
        for block in set.each_block(|block| RiskPaths::of_block(&policies, set, block, false))? {
            risks
                .iter_mut()
                .zip(block)
                .for_each(|(total, more)| total.merge(more));
        }
        let (search, premium) = (self.search, start.contract.premium);
        let candidate = |index: usize| {
            let (fair_premium, shortfall_probability) =
                (prices[index].fair_premium, risks[index].mean(SHORTFALL));
            Candidate {
                strategy: start.strategy.name().to_owned(),
                values: values(&places[index]),
                objective: match search.objective {
                    DesignObjective::CertaintyEquivalent => risks[index]
                        .certainty_equivalent(self.valuer.customer)
                        .times(premium),
                    DesignObjective::Capital => Estimate::exact(designs[index].contract.capital),
                },
                fair_premium: fair_premium.times(premium),
                shortfall_probability,
                violation: ((fair_premium.value - 1.0).abs() - search.fairness_tolerance).max(0.0)
                    + (shortfall_probability.value - search.max_shortfall_probability).max(0.0),
            }
        };
        Ok((0..designs.len()).map(candidate).collect())
    }

    fn fitness(&self, candidate: &Candidate) -> Fitness {
        Fitness {
            violation: if candidate.is_finite() {
                candidate.violation
            } else {
                f64::INFINITY
            },
            cost: match self.search.objective {
                DesignObjective::CertaintyEquivalent => -candidate.objective.value,
                DesignObjective::Capital => candidate.objective.value,
            },
        }
    }
}

impl Candidate {
    pub fn is_feasible(&self) -> bool {
        self.violation == 0.0
    }

    fn is_finite(&self) -> bool {
        let figures = [
            self.objective,
            self.fair_premium,
            self.shortfall_probability,
        ];
        figures
            .iter()
            .all(|figure| (figure.value + figure.standard_error).is_finite())
    }
}

fn nothing_finite() -> Faults {
    Faults::at(
        "search",
        "no design of a strategy has finite figures: some amount, rate or volatility is too extreme to compute with",
    )
}
