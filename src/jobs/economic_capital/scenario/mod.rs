//! One year of Vasicek rates, shares and mortality, and the losses that it brings, a chunk of scenarios at a time. The
//! random deaths serve `sheet` too.

mod accuracy;
mod assets;
mod binomial;
mod deaths;
mod exact_deaths;
mod expansion;
mod pooled_deaths;
mod revaluation;
mod shocks;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use super::series::FIRST_LINE;
use crate::math::random::LaneStream;
use crate::math::simd::vectorised;
use crate::risk::{CHUNK, Chunks, Column, Source};
pub use assets::{Growth, Lognormal};
pub use deaths::{DeathDraws, RandomDeaths};
pub use exact_deaths::{ExactRows, Risk};
use expansion::{Expansion, Polynomial};
pub use pooled_deaths::Pool;
pub use revaluation::Flow;
use revaluation::{Liabilities, revalue};
use shocks::ROUNDS;
pub use shocks::Shocks;

/// All that a scenario needs. But for the rows drawn exactly, its size does not depend on the number of policies.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LossModel {
    factors: usize,
    /// The price today of 1 due at the year end.
    discount: f64,
    growth: Growth,
    /// The bonds' prices at the year end, by whole years left.
    bonds: Vec<Lognormal>,
    expansion: Expansion,
    deaths: RandomDeaths,
    lines: Vec<LineModel>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct LineModel {
    stake: Stake,
    valuation: Valuation,
}

/// A line's part of today's balance sheet.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Stake {
    pub equity_capital: f64,
    pub invested_assets: f64,
    /// A smaller loss is the rounding error of the amounts that it is the difference of.
    pub rounding: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
enum Valuation {
    Expanded(Polynomial),
    Full(Vec<Flow>),
}

impl LossModel {
    /// With no lines yet. `bonds` are by whole years left at the year end.
    pub fn new(
        factors: usize,
        discount: f64,
        growth: Growth,
        bonds: Vec<Lognormal>,
        deaths: RandomDeaths,
    ) -> Self {
        let expansion = Expansion::new(factors);
        Self {
            factors,
            discount,
            growth,
            bonds,
            expansion,
            deaths,
            lines: Vec::new(),
        }
    }

    /// The line is revalued in full in every scenario if its expansion proves too rough.
    pub fn add_line(&mut self, stake: Stake, flows: Vec<Flow>) {
        let polynomial = self.expansion.of(&flows, &self.bonds);
        let valuation = if self.relative_error(&stake, &polynomial, &flows) <= accuracy::TOLERANCE {
            Valuation::Expanded(polynomial)
        } else {
            Valuation::Full(flows)
        };
        self.lines.push(LineModel { stake, valuation });
    }
}

impl Source for LossModel {
    const PURPOSE: &'static str = "capital";
    const OVERFLOW: &'static str = "the losses are too large to compute: check the volatilities in market and mortality_risk, and the amounts";

    fn chunks(&self, seed: u64, purpose: &str, block: u64) -> impl Chunks {
        Scenarios::new(self, seed, purpose, block)
    }

    fn series(&self) -> usize {
        FIRST_LINE + self.lines.len()
    }

    fn nanoseconds(&self) -> f64 {
        let line = |line: &LineModel| match &line.valuation {
            Valuation::Expanded(polynomial) => 5.0 + 0.05 * polynomial.coefficients() as f64,
            Valuation::Full(flows) => 1.5 * (flows.len() + self.bonds.len()) as f64,
        };
        let shared = 20.0 + self.growth.risky_holdings() as f64 + self.deaths.nanoseconds();
        shared + self.lines.iter().map(line).sum::<f64>()
    }
}

/// The scenarios of one block.
pub struct Scenarios<'a> {
    model: &'a LossModel,
    polynomials: Vec<Option<&'a Polynomial>>,
    stream: LaneStream,
    death_draws: DeathDraws,
    shocks: Box<Shocks>,
    liabilities: Vec<Liabilities>,
    losses: Vec<Column>,
}

impl<'a> Scenarios<'a> {
    pub fn new(model: &'a LossModel, seed: u64, purpose: &str, block: u64) -> Self {
        let polynomials = model.lines.iter().map(|line| match &line.valuation {
            Valuation::Expanded(polynomial) => Some(polynomial),
            Valuation::Full(_) => None,
        });
        Self {
            model,
            polynomials: polynomials.collect(),
            stream: LaneStream::new(seed, purpose, block),
            death_draws: DeathDraws::new(seed, purpose, block),
            shocks: Shocks::none(),
            liabilities: vec![Liabilities::ZERO; model.lines.len()],
            losses: vec![Column::ZERO; model.series()],
        }
    }

    /// Turns each line's claims into its loss, and sets the drivers and the total.
    fn add_up(&mut self, growth: &Column) {
        let discount = self.model.discount;
        let Some(([total, market, systematic, random], lines)) =
            self.losses.split_first_chunk_mut::<FIRST_LINE>()
        else {
            return;
        };
        vectorised(
            #[inline(always)]
            || {
                (*market, *systematic, *random) = (Column::ZERO, Column::ZERO, Column::ZERO);
                for ((line, liabilities), losses) in
                    self.model.lines.iter().zip(&self.liabilities).zip(lines)
                {
                    let stake = line.stake;
                    for scenario in 0..CHUNK {
                        let by_market = stake.loss(
                            discount,
                            growth.0[scenario],
                            liabilities.market.0[scenario],
                        );
                        let by_forecast = discount * liabilities.systematic.0[scenario];
                        let by_deaths = discount * losses.0[scenario];
                        market.0[scenario] += by_market;
                        systematic.0[scenario] += by_forecast;
                        random.0[scenario] += by_deaths;
                        losses.0[scenario] = by_market + by_forecast + by_deaths;
                    }
                }
                for scenario in 0..CHUNK {
                    total.0[scenario] =
                        market.0[scenario] + systematic.0[scenario] + random.0[scenario];
                }
            },
        );
    }
}

impl Chunks for Scenarios<'_> {
    fn draw(&mut self) -> &[Column] {
        let model = self.model;
        self.shocks
            .draw(&mut self.stream, model.growth.holds_equity(), model.factors);
        let (shocks, claims) = (&*self.shocks, &mut self.losses[FIRST_LINE..]);
        model
            .expansion
            .evaluate(&self.polynomials, shocks, &mut self.liabilities);
        model.deaths.fill(shocks, &mut self.death_draws, claims);
        for (line, liabilities) in model.lines.iter().zip(&mut self.liabilities) {
            if let Valuation::Full(flows) = &line.valuation {
                revalue(flows, &model.bonds, shocks, ROUNDS, liabilities);
            }
        }
        let mut growth = Column::ZERO;
        model.growth.fill(shocks, &mut growth);
        self.add_up(&growth);
        &self.losses
    }
}

impl Stake {
    #[inline(always)]
    fn loss(&self, discount: f64, growth: f64, liabilities: f64) -> f64 {
        let loss = self.equity_capital - discount * (self.invested_assets * growth - liabilities);
        // A matched line with no capital must not be ruined by rounding.
        if loss.abs() <= self.rounding {
            0.0
        } else {
            loss
        }
    }
}
