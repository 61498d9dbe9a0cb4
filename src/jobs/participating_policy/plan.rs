//! The design to value, its surrender rule, and the blocks of paths.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::design::Design;
use super::fit::{Fit, fit};
use super::params::Params;
use super::pricing::{Policy, Price, PricePaths, price_all};
use super::risk::RiskPaths;
use super::scenarios::{Economy, ScenarioSet};
use super::search::{Searched, Searcher};
use super::search_params::DesignSearch;
use super::terms::{Customer, Terms};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Warnings, Within};
use crate::jobs::frame::Run;
use crate::market::Measure;
use crate::math::statistics::Estimate;

const PRICING: &str = "participating pricing";
/// Rules are fitted this many at a time, since each fit holds its paths' anniversaries.
pub const FITS_AT_ONCE: usize = 4;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    economy: Economy,
    pub policy: Policy,
    pub premium: f64,
    pub simulations: usize,
    pub level: f64,
    pub reserve_level: f64,
    /// With surrender the price comes first, since it decides whether real-world customers follow the rule.
    pub price: Option<Price>,
    pub surrender_in_sample: Estimate,
    pub is_solved: bool,
    pub fair_parameter: Option<Estimate>,
    pub searched: Option<Searched>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Block {
    /// Empty if the plan has the price; else for its one policy, as is `risk`.
    pub price: Vec<PricePaths>,
    pub risk: Vec<RiskPaths>,
}

/// Prices designs, all on the same paths.
pub struct Valuer<'a> {
    pub customer: &'a Customer,
    fitting: ScenarioSet<'a>,
    pricing: ScenarioSet<'a>,
}

impl<'a> Valuer<'a> {
    fn new(
        economy: &'a Economy,
        customer: &'a Customer,
        run: &'a Run,
        purposes: [&'static str; 2],
        paths: usize,
    ) -> Self {
        let [fitting, pricing] = purposes
            .map(|purpose| ScenarioSet::new(economy, run, purpose, Measure::RiskNeutral, paths));
        Self {
            customer,
            fitting,
            pricing,
        }
    }

    /// For many designs like `stated`.
    fn kept(self, stated: &Design) -> Self {
        let fitting = if stated.contract.surrender.is_some() {
            self.fitting.kept()
        } else {
            self.fitting
        };
        Self {
            customer: self.customer,
            fitting,
            pricing: self.pricing.kept(),
        }
    }

    fn policy(&self, design: &Design, measures_error: bool) -> Checked<(Policy, Estimate)> {
        let terms = Terms::new(design, self.customer, &self.pricing.economy.discounts);
        let Fit { rule, in_sample } = fit(&terms, &self.fitting, measures_error)?;
        Ok((Policy { terms, rule }, in_sample))
    }

    pub fn price(&self, designs: &[Design]) -> Checked<(Vec<Policy>, Vec<Price>)> {
        let mut policies = Vec::with_capacity(designs.len());
        for designs in designs.chunks(FITS_AT_ONCE) {
            let fitted = designs
                .par_iter()
                .map(|design| Ok(self.policy(design, false)?.0));
            policies.extend(fitted.collect::<Checked<Vec<_>>>()?);
        }
        let prices = price_all(&mut policies, &self.pricing)?;
        Ok((policies, prices))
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
        let (mut design, mut fair_parameter, mut searched) = (params.design(), None, None);
        if let Some(search) = &mut params.search {
            search.population = Some(search.members());
            search
                .strategies
                .get_or_insert_with(|| vec![params.strategy]);
            let (best, found) = searcher(search, &design, &economy, &customer, run).run(&design)?;
            (design, searched) = (best, Some(found));
        }
        let mut valuer = Valuer::new(
            &economy,
            &customer,
            run,
            ["participating fitting", PRICING],
            params.simulations,
        );
        if let Some(parameter) = params.solve {
            valuer = valuer.kept(&design);
            fair_parameter = parameter.solve(&design, &valuer, warnings)?;
            design = design.with(fair_parameter.map(|fair| (parameter.variable(), fair.value)));
        }
        let (mut policy, surrender_in_sample) = valuer.policy(&design, true)?;
        let price = match policy.terms.first_surrender() {
            Some(_) => price_all(std::slice::from_mut(&mut policy), &valuer.pricing)?.pop(),
            None => None,
        };
        Ok(Self {
            economy,
            policy,
            premium: design.contract.premium,
            simulations: params.simulations,
            level: params.level,
            reserve_level: params.reserve_level,
            price,
            surrender_in_sample,
            is_solved: params.solve.is_some(),
            fair_parameter,
            searched,
        })
    }

    pub fn blocks(&self) -> usize {
        self.economy.blocks(self.simulations)
    }

    pub fn simulate(&self, run: &Run, block: usize) -> Block {
        let set = |purpose, measure| {
            ScenarioSet::new(&self.economy, run, purpose, measure, self.simulations)
        };
        let policies = std::slice::from_ref(&self.policy);
        Block {
            price: match self.price {
                Some(_) => Vec::new(),
                None => PricePaths::of_block(policies, &set(PRICING, Measure::RiskNeutral), block),
            },
            risk: RiskPaths::of_block(
                policies,
                &set("participating risk", Measure::RealWorld),
                block,
                true,
            ),
        }
    }
}

fn searcher<'a>(
    search: &'a DesignSearch,
    stated: &Design,
    economy: &'a Economy,
    customer: &'a Customer,
    run: &'a Run,
) -> Searcher<'a> {
    let purposes = [
        "participating search fitting",
        "participating search pricing",
    ];
    Searcher {
        search,
        valuer: Valuer::new(economy, customer, run, purposes, search.simulations).kept(stated),
        real_world: ScenarioSet::new(
            economy,
            run,
            "participating search risk",
            Measure::RealWorld,
            search.simulations,
        )
        .kept(),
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
        if probabilities.len() <= term {
            basis.warn_of_cut_off(&probabilities, "the customer", warnings);
        }
    }
    Ok(Customer::new(&probabilities, term, params.risk_aversion))
}
