//! The rounds of a job: the trials of a search or a solve, and then the paths of the design that is reported.

use serde::{Deserialize, Serialize};

use super::design::Design;
use super::params::Params;
use super::pricing::{Policy, Price, PricePaths};
use super::risk::RiskPaths;
use super::scenarios::ScenarioSet;
use super::search::{Search, Searched};
use super::solve::Solve;
use super::trial::{Block, PRICING, Purpose, Trial};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Warnings, Within};
use crate::frame::Run;
use crate::market::Measure;
use crate::market::paths::Economy;
use crate::math::statistics::Estimate;
use crate::policy::with_profits::Customer;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    economy: Economy,
    customer: Customer,
    pub premium: f64,
    pub simulations: usize,
    pub level: f64,
    pub reserve_level: f64,
    goal: Goal,
    /// The trial in hand. In the last round it is done, and holds the design that is reported.
    trial: Trial,
    pub is_solved: bool,
    pub fair_parameter: Option<Estimate>,
    pub searched: Option<Searched>,
}

/// What the trial in hand is for.
#[derive(Clone, Debug, Serialize, Deserialize)]
enum Goal {
    Search(Search),
    Solve(Solve),
    Report,
}

impl Goal {
    /// `simulations` are the job's own.
    fn trial(
        &self,
        designs: Vec<Design>,
        simulations: usize,
        economy: &Economy,
        customer: &Customer,
    ) -> Trial {
        let (purpose, paths) = match self {
            Self::Search(search) => (Purpose::Search, search.simulations()),
            Self::Solve(_) => (Purpose::Solve, simulations),
            Self::Report => (Purpose::Report, simulations),
        };
        Trial::new(purpose, designs, paths, economy, customer)
    }
}

impl Plan {
    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let (economy, customer) = (
            economy(params, datasets, warnings)?,
            customer(params, datasets, run, warnings)?,
        );
        let stated = params.design();
        let (designs, goal) = match (&mut params.search, params.solve) {
            (Some(search), _) => {
                search.population = Some(search.members());
                search
                    .strategies
                    .get_or_insert_with(|| vec![params.strategy]);
                let search = Search::new(search, &stated, run.seed);
                (search.designs(), Goal::Search(search))
            }
            (None, Some(parameter)) => {
                let solve = Solve::new(parameter, stated);
                (solve.designs(), Goal::Solve(solve))
            }
            (None, None) => (vec![stated], Goal::Report),
        };
        Ok(Self {
            trial: goal.trial(designs, params.simulations, &economy, &customer),
            economy,
            customer,
            premium: params.contract.premium,
            simulations: params.simulations,
            level: params.level,
            reserve_level: params.reserve_level,
            goal,
            is_solved: params.solve.is_some(),
            fair_parameter: None,
            searched: None,
        })
    }

    pub fn is_last_round(&self) -> bool {
        self.trial.is_done()
    }

    pub fn next_round(
        &self,
        blocks: Vec<Block>,
        _: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let mut next = self.clone();
        next.trial.advance(&self.economy, blocks);
        if !next.trial.is_done() {
            return Ok(next);
        }
        let (mut designs, mut chosen) = (Vec::new(), None);
        match &mut next.goal {
            Goal::Search(search) => {
                search.advance(&next.trial, &self.customer);
                designs = search.designs();
                if designs.is_empty() {
                    let (best, searched) = search.outcome()?;
                    (chosen, next.searched) = (Some(best), Some(searched));
                }
            }
            Goal::Solve(solve) => match solve.advance(&next.trial.prices, warnings) {
                Some((design, fair)) => (chosen, next.fair_parameter) = (Some(design), fair),
                None => designs = solve.designs(),
            },
            Goal::Report => return Ok(next),
        }
        if let Some(design) = chosen {
            (designs, next.goal) = (vec![design], Goal::Report);
        }
        let trial = (next.goal).trial(designs, self.simulations, &self.economy, &self.customer);
        next.trial = trial.after(&self.trial);
        Ok(next)
    }

    pub fn kept_bytes(&self) -> usize {
        self.trial.kept_bytes(&self.economy)
    }

    /// The policy, its price and its in-sample surrender value are those of the last round.
    pub fn policy(&self) -> &Policy {
        &self.trial.policies[0]
    }

    /// With surrender the price comes first, since it decides whether real-world customers follow the rule.
    pub fn price(&self) -> Option<Price> {
        self.trial.prices.first().copied()
    }

    pub fn surrender_in_sample(&self) -> Estimate {
        self.trial.in_sample
    }

    pub fn blocks(&self) -> usize {
        match self.is_last_round() {
            true => self.economy.blocks(self.simulations),
            false => self.trial.blocks(&self.economy),
        }
    }

    pub fn simulate(&self, run: &Run, block: usize) -> Checked<Block> {
        if !self.is_last_round() {
            return self.trial.simulate(&self.economy, run, block);
        }
        let set = |purpose, measure| {
            ScenarioSet::new(&self.economy, run, purpose, measure, self.simulations)
        };
        let policies = &self.trial.policies;
        Ok(Block {
            fits: Vec::new(),
            price: match self.price() {
                Some(_) => Vec::new(),
                None => PricePaths::of_block(policies, &set(PRICING, Measure::RiskNeutral), block),
            },
            risk: RiskPaths::of_block(
                policies,
                &set("participating risk", Measure::RealWorld),
                block,
                true,
            ),
        })
    }
}

fn economy(params: &mut Params, datasets: &Datasets, warnings: &mut Warnings) -> Checked<Economy> {
    let curve = params
        .market
        .rates
        .resolve(datasets, warnings)
        .within("market/rates")?;
    let equity = params
        .market
        .equity
        .ok_or_else(|| Faults::at("market/equity", "equity is required"))?;
    let (term, steps_per_year) = (
        params.contract.term as usize,
        params.steps_per_year as usize,
    );
    if params.contract.surrender.is_some() && params.market.rates.factors() > 1 {
        warnings.add(
            "surrender_sees_one_rate",
            "The rule for surrender looks at one interest rate, the yield to the term, and not at the slope of the curve. \
             With several factors a customer could do a little better, so the option to surrender may be undervalued.",
        );
    }
    Economy::new(&curve, equity, params.safe_asset, term, steps_per_year).within("market/rates")
}

fn customer(
    params: &mut Params,
    datasets: &Datasets,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<Customer> {
    let (term, mut probabilities) = (params.contract.term as usize, vec![0.0]);
    if let (Some(basis), Some(age)) = (&mut params.basis, params.age) {
        let basis = basis
            .resolve(datasets, &run.interrupt, warnings)
            .within("basis")?;
        probabilities = basis
            .death_probabilities(age, params.duration)
            .within("age")?;
        basis.warn_of_poor_fit(None, [(age, Some(params.contract.term))], warnings);
        if probabilities.len() <= term {
            basis.warn_of_cut_off(&probabilities, "the customer", warnings);
        }
    }
    Ok(Customer::new(&probabilities, term, params.risk_aversion))
}
