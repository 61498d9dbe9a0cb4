//! The search for the best design that is fair and safe.

use serde::{Deserialize, Serialize};

use super::design::{Design, DesignVariable};
use super::risk::SHORTFALL;
use super::search_params::{DesignObjective, DesignSearch};
use super::trial::Trial;
use crate::diagnostics::{Checked, Faults};
use crate::math::evolution::{Evolution, Fitness};
use crate::math::statistics::Estimate;
use crate::policy::with_profits::Customer;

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
    /// The best design of each strategy.
    pub winners: Vec<Candidate>,
    /// An even sample of all that were tried.
    pub shown: Vec<Candidate>,
}

/// A search between two generations. Those of all strategies are tried together.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Search {
    settings: DesignSearch,
    strategies: Vec<StrategySearch>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct StrategySearch {
    start: Design,
    variables: Vec<DesignVariable>,
    evolution: Evolution,
    best: Option<Candidate>,
    /// The number of designs so far with finite figures.
    tried: usize,
    shown: Vec<Candidate>,
}

impl StrategySearch {
    /// The values of each design to try next.
    fn proposals(&self) -> impl Iterator<Item = Vec<(DesignVariable, f64)>> {
        let named = |place: &Vec<f64>| self.variables.iter().copied().zip(place.clone()).collect();
        self.evolution.proposals().iter().map(named)
    }
}

impl Search {
    pub fn new(settings: &DesignSearch, stated: &Design, seed: u64) -> Self {
        let begin = |start: Design| {
            let own = (settings.variables.iter()).filter(|(variable, _)| start.has(**variable));
            let (variables, bounds) = own
                .map(|(variable, [low, high])| (*variable, (*low, *high)))
                .unzip();
            let (members, name) = (settings.members(), start.strategy.name());
            StrategySearch {
                evolution: Evolution::new(bounds, members, settings.generations, seed, name),
                start,
                variables,
                best: None,
                tried: 0,
                shown: Vec::new(),
            }
        };
        Self {
            settings: settings.clone(),
            strategies: settings.starts(stated).into_iter().map(begin).collect(),
        }
    }

    pub fn simulations(&self) -> usize {
        self.settings.simulations
    }

    /// Those to try next; none once the search has ended.
    pub fn designs(&self) -> Vec<Design> {
        (self.strategies.iter())
            .flat_map(|strategy| {
                strategy
                    .proposals()
                    .map(|values| strategy.start.with(values))
            })
            .collect()
    }

    /// Takes in the finished trial of [`Self::designs`].
    pub fn advance(&mut self, trial: &Trial, customer: &Customer) {
        let (settings, mut first) = (&self.settings, 0);
        let stride = (settings.members() * (settings.generations + 1)).div_ceil(SHOWN_DESIGNS);
        let fitness = |candidate: &Candidate| candidate.fitness(settings.objective);
        for strategy in &mut self.strategies {
            let candidates: Vec<Candidate> = (strategy.proposals().zip(first..))
                .map(|(values, place)| Candidate::new(settings, values, trial, place, customer))
                .collect();
            first += candidates.len();
            for candidate in candidates.iter().filter(|candidate| candidate.is_finite()) {
                let best = strategy.best.as_ref();
                if best.is_none_or(|best| fitness(candidate).rank(&fitness(best)).is_lt()) {
                    strategy.best = Some(candidate.clone());
                }
                if strategy.tried.is_multiple_of(stride) {
                    strategy.shown.push(candidate.clone());
                }
                strategy.tried += 1;
            }
            (strategy.evolution).advance(candidates.iter().map(fitness).collect());
        }
    }

    /// Gives the best design found. The search must have ended.
    pub fn outcome(&self) -> Checked<(Design, Searched)> {
        let winners = (self.strategies.iter())
            .map(|strategy| strategy.best.clone().ok_or_else(nothing_finite))
            .collect::<Checked<Vec<_>>>()?;
        let fitness = |candidate: &Candidate| candidate.fitness(self.settings.objective);
        let ranked =
            (self.strategies.iter().zip(&winners)).min_by(|a, b| fitness(a.1).rank(&fitness(b.1)));
        let (strategy, best) = ranked.ok_or_else(nothing_finite)?;
        let shown = self.strategies.iter().flat_map(|strategy| &strategy.shown);
        Ok((
            strategy.start.with(best.values.iter().copied()),
            Searched {
                best: best.clone(),
                winners,
                shown: shown.cloned().collect(),
            },
        ))
    }
}

impl Candidate {
    /// The design at `place` in a finished trial.
    fn new(
        search: &DesignSearch,
        values: Vec<(DesignVariable, f64)>,
        trial: &Trial,
        place: usize,
        customer: &Customer,
    ) -> Self {
        let (design, risk) = (&trial.designs[place], &trial.risks[place]);
        let (fair_premium, shortfall_probability) =
            (trial.prices[place].fair_premium, risk.mean(SHORTFALL));
        let premium = design.contract.premium;
        Self {
            strategy: design.strategy.name().to_owned(),
            values,
            objective: match search.objective {
                DesignObjective::CertaintyEquivalent => {
                    risk.certainty_equivalent(customer).times(premium)
                }
                DesignObjective::Capital => Estimate::exact(design.contract.capital),
            },
            fair_premium: fair_premium.times(premium),
            shortfall_probability,
            violation: ((fair_premium.value - 1.0).abs() - search.fairness_tolerance).max(0.0)
                + (shortfall_probability.value - search.max_shortfall_probability).max(0.0),
        }
    }

    fn fitness(&self, objective: DesignObjective) -> Fitness {
        Fitness {
            violation: if self.is_finite() {
                self.violation
            } else {
                f64::INFINITY
            },
            cost: match objective {
                DesignObjective::CertaintyEquivalent => -self.objective.value,
                DesignObjective::Capital => self.objective.value,
            },
        }
    }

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
