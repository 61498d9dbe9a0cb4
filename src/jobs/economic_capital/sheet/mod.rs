//! A balance sheet under every risk, with `hull_white` rates.
//!
//! Each part of the balance sheet gives its loss twice: as a series in the features of `risks`, and by full revaluation
//! in a few extreme scenarios. The second decides how many terms of the first are kept. Defaults and deaths are then
//! drawn given the scenario.

mod defaults;
mod guarantees;
mod investments;
mod issuers;
mod liabilities;
mod model;
mod pruning;
mod revaluation;
#[cfg(test)]
mod tests;
mod trials;

use super::death_risks;
use super::exposure::Exposure;
use super::output::{Driver, Quantity};
use super::params::{self, Params};
use super::risks::{Catastrophe, Factors, Forecast, Interest, Lapse, Prices, Risks};
use super::scenario::Lognormal;
use crate::assets::Assets;
use crate::diagnostics::{Checked, Interrupt};
use crate::market::ResolvedHullWhite;
use crate::math::simd::LANES;
use crate::policy::{Discounts, OfficeRisk, PricedBook};
use defaults::Defaults;
pub use guarantees::{GuaranteeLosses, Guarantees};
use investments::Investments;
use issuers::NAMED;
use liabilities::{Liabilities, survival_members};
use model::Deaths;
pub use model::SheetModel;
use pruning::{AIM, Pruned, worst};
use trials::Trials;

/// If one pass over the book gives too few lapse nodes, there may be this many.
const MOST_PASSES: usize = 3;

/// Today's balance sheet.
pub struct Sheet<'a> {
    pub rates: &'a ResolvedHullWhite,
    pub priced: &'a PricedBook<'a>,
    pub discounts: &'a Discounts,
    pub exposure: &'a Exposure,
    /// It is `None` where the assets are shares of value.
    pub holdings: Option<&'a Assets>,
    pub guarantees: Option<&'a Guarantees>,
}

/// A book's series with a given number of lapse nodes.
struct Attempt {
    factors: Factors,
    risks: Risks,
    trials: Trials,
    pruned: Pruned,
}

/// The bonds' prices at the year end by whole years left, as far as they rest on the normal `interest`. Amounts at risk
/// need no more.
pub fn year_end_bonds(
    params: &Params,
    rates: &ResolvedHullWhite,
    discounts: &Discounts,
) -> Checked<Vec<Lognormal>> {
    let interest = Interest::add(
        rates,
        discounts.grid.years,
        &mut Factors::new(params.normals()?),
    );
    let years = interest.years.iter().enumerate().skip(1);
    let bonds = years.map(|(year, growth)| {
        let (loading, forward) = (
            growth.interest_loading,
            discounts.at_year(year) / discounts.at_year(1),
        );
        Lognormal {
            level: libm::log(forward * growth.mean) - loading * loading / 2.0,
            loading,
        }
    });
    Ok(bonds.collect())
}

impl Sheet<'_> {
    /// Defaults are written back to `params`.
    pub fn model(&self, params: &mut Params, interrupt: &Interrupt) -> Checked<SheetModel> {
        let held = self.holdings.iter().flat_map(|assets| &assets.holdings);
        let investments = match self.holdings {
            Some(_) => Investments::of_holdings(held.clone(), &self.rates.curve),
            None => Investments::of_shares(&params.assets),
        };
        let lines = self
            .exposure
            .balance
            .iter()
            .map(|line| line.rounding().abs());
        let rounding = lines
            .chain(held.map(|holding| 1e-12 * holding.market_value.abs()))
            .sum();

        let mut attempt = self.attempt(params, &investments, 1, rounding, interrupt)?;
        let is_rough =
            worst(&attempt.pruned.errors) > rounding.max(2.0 * AIM * attempt.pruned.deviation());
        if is_rough && attempt.risks.lapse.as_ref().is_some_and(Lapse::is_full) {
            attempt = self.attempt(params, &investments, MOST_PASSES, rounding, interrupt)?;
        }
        let Attempt {
            factors,
            risks,
            pruned,
            ..
        } = &attempt;
        let deaths = (params.deaths != params::Deaths::Expected && !self.priced.book.is_empty())
            .then(|| Deaths {
                risks: death_risks::divide(self.exposure, params.deaths),
                discount: self.discounts.at_year(1),
                interest_normal: factors.normal("interest"),
                mortality_normals: risks
                    .forecast
                    .iter()
                    .flat_map(|forecast| forecast.normals.clone())
                    .collect(),
                catastrophe: risks
                    .catastrophe
                    .as_ref()
                    .map(|catastrophe| catastrophe.force),
            });
        let guarantees =
            (self.guarantees).map(|guarantees| guarantees.losses(self, params, factors, risks));
        let mut model = SheetModel {
            guarantees: guarantees.transpose()?,
            normals: factors.normals.clone(),
            features: factors.features.clone(),
            drivers: factors.drivers(),
            lines: pruned.lines.clone(),
            quantities: factors
                .quantities
                .iter()
                .map(|(quantity, feature)| (*quantity, Some(*feature)))
                .collect(),
            issuers: Vec::new(),
            issuer_spreads: Vec::new(),
            defaults: None,
            deaths,
            rounding,
            worst_error: worst(&pruned.errors),
        };
        model
            .drivers
            .extend(model.deaths.as_ref().map(|_| Driver::RandomDeaths));
        self.add_defaults(&attempt, &mut model);
        model.drivers.sort();
        model.quantities.sort();
        model.trim_features();
        Ok(model)
    }

    /// Adds every risk that the request has.
    fn risks(
        &self,
        params: &mut Params,
        last_year: usize,
        passes: usize,
    ) -> Checked<(Factors, Risks)> {
        let mut all = Factors::new(params.normals()?);
        let (factors, life) = (&mut all, params.life_risk());
        let (market, assumptions) = (&mut params.market, &params.assumptions);
        let (log_discount, step) = (self.rates.curve.log_price(1.0), self.priced.grid.step);
        let mortality_factors = params.mortality_risk.factors().len();
        let risks = Risks {
            interest: Interest::add(self.rates, last_year, factors),
            prices: Prices::add(
                market.equity,
                market.property,
                market.currency,
                log_discount,
                factors,
            ),
            credit: market
                .credit
                .as_mut()
                .map(|credit| credit.add(last_year, factors)),
            forecast: (mortality_factors > 0).then(|| {
                Forecast::add(mortality_factors, &survival_members(self.exposure), factors)
            }),
            catastrophe: life.catastrophe.map(|jump| Catastrophe::add(jump, factors)),
            lapse: life
                .lapse
                .map(|lapse| lapse.add(assumptions, step, passes, factors)),
            mass_lapse: life
                .mass_lapse
                .map(|jump| Lapse::add_mass_lapse(jump, factors)),
            expense: life
                .expense
                .map(|expense| expense.add(assumptions, factors)),
        };
        Ok((all, risks))
    }

    /// Adds every part of the balance sheet to its line.
    fn attempt(
        &self,
        params: &mut Params,
        investments: &Investments,
        passes: usize,
        rounding: f64,
        interrupt: &Interrupt,
    ) -> Checked<Attempt> {
        let last_year = investments.last_year().max(self.priced.grid.years + 1);
        let (factors, risks) = self.risks(params, last_year, passes)?;
        let trials = Trials::new(&factors, &risks);
        let office = OfficeRisk {
            priced: self.priced,
            assumptions: &params.assumptions,
            discounts: self.discounts,
            moves_lapses: params.life_risk().moves_lapses(),
            moves_expenses: risks.expense.is_some(),
        };
        let liabilities = Liabilities {
            factors: &factors,
            risks: &risks,
            trials: &trials,
            exposure: self.exposure,
        };
        let mut lines = liabilities.parts(&office, interrupt)?;
        let assets = investments.part(&risks, &trials);
        if self.holdings.is_some() {
            lines.push(assets);
        } else {
            for (line, balance) in lines.iter_mut().zip(&self.exposure.balance) {
                line.add(balance.invested_assets, &assets);
            }
        }
        let pruned = Pruned::new(lines, &factors, &trials, rounding);
        Ok(Attempt {
            factors,
            risks,
            trials,
            pruned,
        })
    }

    fn add_defaults(&self, attempt: &Attempt, model: &mut SheetModel) {
        let Attempt {
            factors,
            risks,
            trials,
            pruned,
        } = attempt;
        let Some(credit) = &risks.credit else {
            return;
        };
        model.drivers.push(Driver::Default);
        model.quantities.push((Quantity::Defaults, None));
        let Some(assets) = self.holdings else {
            return;
        };
        let issuers = issuers::ranked(assets, &self.rates.curve, credit, pruned.deviation());
        let defaults = Defaults::new(&issuers, credit, risks, factors);
        for (rank, issuer) in issuers.iter().take(NAMED).enumerate() {
            let mut terms = issuer
                .bonds
                .part(risks, trials)
                .terms
                .split(|product| factors.driver_of(product));
            let spreads = terms.remove(&Driver::Spread).unwrap_or_default();
            let negligible = 1e-5 * spreads.largest(&factors.features);
            model
                .issuer_spreads
                .push(spreads.series(&factors.features, negligible));
            // Each of these issuers also fails in every extreme scenario of the check.
            for (scenario, value) in issuer.bonds.revalue(risks, trials).into_iter().enumerate() {
                let cost =
                    defaults.cost_of(rank, &trials.rounds[scenario / LANES], scenario % LANES);
                let error = cost.map_or(0.0, |cost| cost - (1.0 - credit.recovery) * value);
                model.worst_error = worst(&[model.worst_error, pruned.errors[scenario] + error]);
            }
        }
        (model.issuers, model.defaults) = (issuers::named(&issuers), Some(defaults));
    }
}
