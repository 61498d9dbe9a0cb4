//! From the request to today's balance sheet, the loss model, and what blocks are to keep of their scenarios.

use serde::{Deserialize, Serialize};

use super::death_risks;
use super::exposure::Exposure;
use super::output::BalanceRow;
use super::params::Params;
use super::scenario::{Growth, Lognormal, LossModel, Stake};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::Run;
use crate::math::statistics::BATCHES;
use crate::mortality::forward::MortalityRisk;
use crate::policy::{Book, PricedBook, ValuationBasis};
use crate::risk::{Layout, MARGIN, Sieve, Source, Tally, ThinTail};

const THIN_TAIL: ThinTail = ThinTail::new("few_tail_scenarios", 100);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Plan {
    pub balance: Vec<BalanceRow>,
    pub equity_capital: f64,
    pub levels: Vec<f64>,
    pub simulations: usize,
    pub model: LossModel,
    pub layout: Layout,
    pub sieve: Sieve,
}

impl Plan {
    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let (balance, model) = build_model(params, datasets, run, warnings)?;
        warn_of_settings(params, warnings);
        warn_of_negative_assets(&balance, warnings);
        let Params {
            equity_capital,
            simulations,
            ref levels,
            ..
        } = *params;
        Ok(Self {
            layout: Layout::new(&model, LossModel::PURPOSE.to_owned(), simulations, BATCHES),
            sieve: Sieve::from_pilot(
                &run.sampling(&model),
                levels,
                simulations,
                equity_capital,
                MARGIN,
            )?,
            levels: levels.clone(),
            balance,
            equity_capital,
            simulations,
            model,
        })
    }

    pub fn blocks(&self) -> usize {
        self.layout.blocks()
    }

    pub fn simulate(&self, run: &Run, block: usize) -> Checked<Tally> {
        self.sieve
            .simulate(&run.sampling(&self.model), &self.layout, block)
    }
}

fn build_model(
    params: &mut Params,
    datasets: &Datasets,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<(Vec<BalanceRow>, LossModel)> {
    let book =
        params
            .portfolio
            .resolve("portfolio", &mut params.step, &params.assumptions, datasets)?;
    let (rates, curve) = (params.rates()?, ("market/rates", &mut params.market.rates));
    let basis = ValuationBasis::resolve(
        &mut params.mortality,
        curve,
        datasets,
        &run.interrupt,
        warnings,
    )?;
    let (lives, discounts) = basis.apply(&book, warnings)?;
    let bonds: Vec<_> = (0..=discounts.grid.years)
        .map(|years| Lognormal::bond(&rates, years as f64))
        .collect();

    let priced = PricedBook::new(&book, &params.assumptions, &lives, &discounts, warnings)?;
    let mut exposure = Exposure::new(
        &priced,
        &params.mortality_risk,
        &discounts,
        &bonds,
        &run.interrupt,
    )?;
    exposure.share_capital(params.equity_capital);
    warn_of_clipping(&book, &exposure, warnings);

    let (exact_deaths, pools) = death_risks::divide(&exposure, params.deaths);
    let growth = Growth::new(&params.assets, &rates, params.market.equity.as_ref());
    let mut model = LossModel::new(
        params.mortality_risk.factors().len(),
        discounts.at_year(1),
        growth,
        bonds,
        exact_deaths,
    );
    for (index, (line, pool)) in exposure.balance.iter().zip(pools).enumerate() {
        run.interrupt.check()?;
        model.add_line(stake(line), exposure.flows(index), pool);
    }
    Ok((exposure.balance, model))
}

fn stake(line: &BalanceRow) -> Stake {
    Stake {
        equity_capital: line.equity_capital,
        invested_assets: line.invested_assets,
        rounding: 1e-12 * (line.equity_capital.abs() + line.benefits_value + line.premiums_value),
    }
}

fn warn_of_settings(params: &Params, warnings: &mut Warnings) {
    if params.mortality_risk == MortalityRisk::Deterministic && !params.mortality.0.is_empty() {
        warnings.add(
            "no_systematic_mortality",
            "mortality_risk is deterministic, so the mortality forecast never changes and the capital is understated. \
             A forward_mortality_fit job gives a model of that risk.",
        );
    }
    let level = params.levels.iter().copied().fold(0.0, f64::max);
    THIN_TAIL.warn(params.simulations, level, warnings);
}

fn warn_of_negative_assets(balance: &[BalanceRow], warnings: &mut Warnings) {
    if let Some(line) = balance
        .iter()
        .find(|line| line.invested_assets < -stake(line).rounding)
    {
        warnings.add(
            "negative_assets",
            format!(
                "The invested assets of the line {:?} are {:.2}: its future premiums outweigh its benefits and its \
                 share of the capital. It is taken to be short the asset mix, which shows in its own figures.",
                line.line, line.invested_assets,
            ),
        );
    }
}

fn warn_of_clipping(book: &Book, exposure: &Exposure, warnings: &mut Warnings) {
    for life in exposure.lives.iter().filter(|life| !life.starts_later) {
        let (probability, loadings) = (life.death_probability, exposure.ages.loadings(life.age, 1));
        let deviation = loadings
            .iter()
            .map(|loading| loading * loading)
            .sum::<f64>()
            .sqrt();
        // The hazard is no less than the probability, which is quicker to compare.
        let hazard = || -libm::log1p(-probability);
        if probability < 3.0 * deviation && hazard() < 3.0 * deviation {
            let hazard = hazard();
            return warnings.add(
                "clipped_mortality",
                format!(
                    "The mortality volatility is too large for the basis of {}: this year's death rate of \
                     {hazard:.2e} has a standard deviation of {deviation:.2e}. Where it would be negative, nobody dies.",
                    book.describe(life.row as usize),
                ),
            );
        }
    }
}
