//! From the request to today's balance sheet, the loss model, and what blocks are to keep of their scenarios.

use serde::{Deserialize, Serialize};

use super::exposure::Exposure;
use super::output::BalanceRow;
use super::params::{Params, Sampling};
use super::scenario::{Growth, Lognormal, LossModel, Stake};
use super::sheet::{Guarantees, Sheet, SheetModel, year_end_bonds};
use super::{death_risks, doubts};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Faults, Warnings, Within};
use crate::frame::Run;
use crate::guarantees::warn_of_units_left_out;
use crate::market::{Curve, ResolvedHullWhite, Vasicek};
use crate::math::statistics::BATCHES;
use crate::policy::unit_linked::FundBook;
use crate::policy::{Discounts, PricedBook, ValuationBasis};
use crate::risk::{Layout, MARGIN, Sieve, Source, Tally, WeightedSieve, WeightedTally};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub balance: Vec<BalanceRow>,
    pub assets_value: f64,
    pub equity_capital: f64,
    pub has_holdings: bool,
    pub levels: Vec<f64>,
    pub engine: Engine,
    pub layout: Layout,
}

/// The model of the losses, and what blocks keep of them.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Engine {
    Vasicek(Box<LossModel>, Sieve),
    Sheet(Box<SheetModel>, WeightedSieve),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Block {
    Vasicek(Tally),
    Sheet(WeightedTally),
}

impl Plan {
    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let book = params.portfolio.resolve(
            "portfolio",
            &mut params.step,
            &params.assumptions,
            datasets,
        )?;
        let curve = ("market/rates", &mut params.market.rates);
        let basis = ValuationBasis::resolve(
            &mut params.mortality,
            curve,
            datasets,
            &run.interrupt,
            warnings,
        )?;
        let (lives, discounts) = basis.apply(&book, warnings)?;
        let rates = match (&params.market.rates, basis.curve.hull_white()) {
            (_, Some(rates)) => Rates::HullWhite(rates),
            (Curve::Vasicek(rates), None) => Rates::Vasicek(*rates),
            _ => {
                return Err(Faults::at(
                    "market/rates",
                    "rates must be hull_white or vasicek",
                ));
            }
        };
        let bonds = match rates {
            Rates::HullWhite(rates) => year_end_bonds(params, rates, &discounts)?,
            Rates::Vasicek(rates) => (0..=discounts.grid.years)
                .map(|years| Lognormal::bond(&rates, years as f64))
                .collect(),
        };
        let holdings = params
            .assets
            .holdings()
            .map(|stated| stated.resolve(&basis.curve, datasets, warnings));
        let holdings = holdings.transpose().within("assets")?;

        let priced = PricedBook::new(&book, &params.assumptions, &lives, &discounts, warnings)?;
        let mut exposure = Exposure::new(
            &priced,
            &params.mortality_risk,
            &discounts,
            &bonds,
            &run.interrupt,
        )?;
        let guarantees = FundBook::new(&book, &lives, &params.assumptions, warnings)
            .map(|funds| Guarantees::new(funds, &basis.curve, params, &mut exposure, run))
            .transpose()?;
        if guarantees.is_some() {
            warn_of_units_left_out(warnings);
        }
        let best_estimate: f64 = exposure.balance.iter().map(|line| line.best_estimate).sum();
        let (assets_value, equity_capital) = match &holdings {
            Some(assets) => (assets.value(), assets.value() - best_estimate),
            None => {
                let equity_capital = *params.equity_capital.get_or_insert(0.0);
                (equity_capital + best_estimate, equity_capital)
            }
        };
        exposure.share_capital(equity_capital);
        doubts::warn_of_clipping(&book, &exposure, warnings);
        doubts::warn_of_settings(params, warnings);
        match holdings {
            Some(_) => doubts::warn_of_deficit(assets_value, equity_capital, warnings),
            None => doubts::warn_of_negative_assets(&exposure.balance, warnings),
        }

        let (levels, simulations) = (params.levels.clone(), params.simulations);
        let (layout, engine) = match rates {
            Rates::Vasicek(rates) => {
                let model = vasicek_model(params, &rates, bonds, &exposure, &discounts, run)?;
                let sieve = Sieve::from_pilot(
                    &run.sampling(&model),
                    &levels,
                    simulations,
                    equity_capital,
                    MARGIN,
                )?;
                let layout =
                    Layout::new(&model, LossModel::PURPOSE.to_owned(), simulations, BATCHES);
                (layout, Engine::Vasicek(Box::new(model), sieve))
            }
            Rates::HullWhite(rates) => {
                let sheet = Sheet {
                    rates,
                    priced: &priced,
                    discounts: &discounts,
                    exposure: &exposure,
                    holdings: holdings.as_ref(),
                    guarantees: guarantees.as_ref(),
                };
                let model = sheet.model(params, &run.interrupt)?;
                doubts::warn_of_risks(params, holdings.as_ref(), &model, warnings);
                let is_shifted = *params.sampling.get_or_insert(Sampling::Tail) == Sampling::Tail;
                // Capital that is 0 but for rounding is not used up by a loss of 0.
                let ruinous_loss = if equity_capital.abs() <= model.rounding {
                    0.0
                } else {
                    equity_capital
                };
                let sieve = WeightedSieve::from_pilot(
                    &run.sampling(&model),
                    &levels,
                    simulations,
                    ruinous_loss,
                    is_shifted,
                )?;
                (
                    WeightedSieve::layout(&model, simulations),
                    Engine::Sheet(Box::new(model), sieve),
                )
            }
        };
        Ok(Self {
            balance: exposure.balance,
            assets_value,
            equity_capital,
            has_holdings: holdings.is_some(),
            levels,
            engine,
            layout,
        })
    }

    pub fn blocks(&self) -> usize {
        self.layout.blocks()
    }

    pub fn simulate(&self, run: &Run, block: usize) -> Checked<Block> {
        match &self.engine {
            Engine::Vasicek(model, sieve) => sieve
                .simulate(&run.sampling(&**model), &self.layout, block)
                .map(Block::Vasicek),
            Engine::Sheet(model, sieve) => sieve
                .simulate(&run.sampling(&**model), &self.layout, block)
                .map(Block::Sheet),
        }
    }
}

#[derive(Clone, Copy)]
enum Rates<'a> {
    Vasicek(Vasicek),
    HullWhite(&'a ResolvedHullWhite),
}

fn vasicek_model(
    params: &Params,
    rates: &Vasicek,
    bonds: Vec<Lognormal>,
    exposure: &Exposure,
    discounts: &Discounts,
    run: &Run,
) -> Checked<LossModel> {
    let mut model = LossModel::new(
        params.mortality_risk.factors().len(),
        discounts.at_year(1),
        Growth::new(&params.assets, rates, params.market.equity.as_ref()),
        bonds,
        death_risks::divide(exposure, params.deaths),
    );
    for (index, line) in exposure.balance.iter().enumerate() {
        run.interrupt.check()?;
        let stake = Stake {
            equity_capital: line.equity_capital,
            invested_assets: line.invested_assets,
            rounding: line.rounding(),
        };
        model.add_line(stake, exposure.flows(index));
    }
    Ok(model)
}
