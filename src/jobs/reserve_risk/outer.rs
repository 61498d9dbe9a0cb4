//! Outer paths: the market a year at a time, and the book's flows on the way.

use serde::{Deserialize, Serialize};

use super::doubts::JUDGED_TENOR;
use super::garch::{GarchMarket, GarchWorld};
use super::ledger::Ledger;
use super::params::Method;
use super::plan::Plan;
use crate::diagnostics::{Checked, Faults};
use crate::market::{AffineBond, Cir, CirNoise, CirStep};
use crate::math::elementary::exp;
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, lanes, vectorised};

/// How markets really move.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum World {
    /// With the index's yearly drift and volatility.
    Cir {
        rate: Cir,
        drift: f64,
        volatility: f64,
    },
    Garch(GarchWorld),
}

/// The market of [`LANES`] paths.
pub enum Market<'a> {
    Cir(Box<CirMarket>),
    Garch(Box<GarchMarket<'a>>),
}

/// Whatever law moves the rate, a path's curve is the valuation model's at that rate.
pub struct CirMarket {
    pub rates: Lanes,
    index: Lanes,
    start: f64,
    step: CirStep,
    /// Minus the log of the index's expected growth in a year, from the opening rate.
    growth: AffineBond,
    volatility: f64,
    noise: CirNoise,
    index_noise: LaneStream,
}

impl<'a> Market<'a> {
    pub fn new(plan: &'a Plan, method: Method, seed: u64, block: u64) -> Checked<Self> {
        let purpose = |part: &str| format!("reserve risk, {}, {part}", method.name());
        let index_noise = LaneStream::new(seed, &purpose("market"), block);
        let (step, growth, volatility) = match (method, &plan.world) {
            (Method::Q, _) => {
                let (index, bond) = (plan.horizon.index, plan.model.bond(1.0));
                let growth = AffineBond {
                    a: bond.a + index.dividend_yield,
                    ..bond
                };
                (plan.model.pricing_step(1.0), growth, index.volatility)
            }
            (
                _,
                Some(World::Cir {
                    rate,
                    drift,
                    volatility,
                }),
            ) => (
                rate.real_step(1.0),
                AffineBond { a: -drift, b: 0.0 },
                *volatility,
            ),
            (_, Some(World::Garch(world))) => {
                return Ok(Self::Garch(Box::new(GarchMarket::new(world, index_noise)?)));
            }
            (_, None) => return Err(Faults::at("real_world", "real_world is missing")),
        };
        Ok(Self::Cir(Box::new(CirMarket {
            rates: [plan.model.r0; LANES],
            index: [1.0; LANES],
            start: plan.model.r0,
            step,
            growth,
            volatility,
            noise: CirNoise::new(seed, &purpose("rate"), block),
            index_noise,
        })))
    }

    fn restart(&mut self) {
        match self {
            Self::Cir(market) => {
                (market.rates, market.index) = ([market.start; LANES], [1.0; LANES])
            }
            Self::Garch(market) => market.restart(),
        }
    }

    fn advance(&mut self, moves_index: bool) -> Checked<()> {
        match self {
            Self::Cir(market) => {
                if moves_index {
                    market.advance_index();
                }
                market
                    .step
                    .advance_all(std::slice::from_mut(&mut market.rates), &mut market.noise);
                Ok(())
            }
            Self::Garch(market) => market.advance(),
        }
    }

    /// Over its level today.
    pub fn index(&self) -> Lanes {
        match self {
            Self::Cir(market) => market.index,
            Self::Garch(market) => market.index(),
        }
    }

    /// One plus the annual zero yield of a tenor.
    fn yield_growth(&self, tenor: &Tenor) -> Lanes {
        match self {
            Self::Cir(market) => vectorised(
                #[inline(always)]
                || {
                    lanes(
                        #[inline(always)]
                        |lane| exp(-tenor.per_year.log_price(market.rates[lane])),
                    )
                },
            ),
            Self::Garch(market) => market.yields(tenor.years).map(|rate| 1.0 + rate),
        }
    }
}

impl CirMarket {
    fn advance_index(&mut self) {
        let mut normals = [0.0; LANES];
        self.index_noise.fill_normals(&mut normals);
        vectorised(
            #[inline(always)]
            || {
                for lane in 0..LANES {
                    let shock = self.volatility * (normals[lane] - self.volatility / 2.0);
                    self.index[lane] *= exp(shock - self.growth.log_price(self.rates[lane]));
                }
            },
        );
    }
}

struct Tenor {
    years: f64,
    /// In the valuation model.
    per_year: AffineBond,
    /// One plus its yield today.
    today: f64,
}

/// The book along [`LANES`] outer paths.
pub struct RunOff<'a> {
    plan: &'a Plan,
    method: Method,
    one_year: Tenor,
    judged: Tenor,
    /// Under `qpq`, the yield of [`JUDGED_TENOR`] after the first year.
    pub judged_yields: Lanes,
    /// For each run of the ledger's accounts.
    tenors: Vec<Tenor>,
    /// By account, its growth since today.
    pub growths: Vec<Lanes>,
    /// By line, the present value of its flows so far.
    pub paid: Vec<Lanes>,
}

impl<'a> RunOff<'a> {
    pub fn new(plan: &'a Plan, method: Method) -> Self {
        let tenor = |years: f64| {
            let per_year = plan.model.bond(years).per_year(years);
            Tenor {
                years,
                per_year,
                today: 1.0 / per_year.price(plan.model.r0),
            }
        };
        Self {
            plan,
            method,
            one_year: tenor(1.0),
            judged: tenor(JUDGED_TENOR),
            judged_yields: [0.0; LANES],
            tenors: plan
                .ledger
                .by_tenor()
                .map(|(_, accounts)| tenor(accounts[0].rule.tenor))
                .collect(),
            growths: vec![[1.0; LANES]; plan.ledger.accounts.len()],
            paid: vec![[0.0; LANES]; plan.ledger.lines.len()],
        }
    }

    /// Takes new paths from today to the horizon, or under `p` to the last flow.
    pub fn run(&mut self, market: &mut Market) -> Checked<()> {
        let (ledger, runs_off) = (&self.plan.ledger, self.method == Method::P);
        let years = if runs_off {
            ledger.last_year()
        } else {
            self.plan.horizon.year
        };
        let index_years = ledger
            .lines
            .iter()
            .map(|line| line.payoffs.len())
            .max()
            .unwrap_or(0);
        market.restart();
        self.growths.fill([1.0; LANES]);
        for (paid, line) in self.paid.iter_mut().zip(&ledger.lines) {
            *paid = [line.fixed[0]; LANES];
        }
        let mut discount = [1.0; LANES];
        for year in 1..=years {
            // Today's curve is the valuation model's in every world.
            let opening = |tenor: &Tenor| match year {
                1 => [tenor.today; LANES],
                _ => market.yield_growth(tenor),
            };
            discount = if runs_off {
                let interest = opening(&self.one_year);
                lanes(|lane| discount[lane] / interest[lane])
            } else {
                [self.plan.discount_factors[year]; LANES]
            };
            for ((first, accounts), tenor) in ledger.by_tenor().zip(&self.tenors) {
                if accounts.iter().any(|account| year < account.weights.len()) {
                    let yields = opening(tenor);
                    for (growth, account) in self.growths[first..].iter_mut().zip(accounts) {
                        *growth = lanes(|lane| growth[lane] * account.rule.growth(yields[lane]));
                    }
                }
            }
            market.advance(year < index_years)?;
            if year == 1 && self.method == Method::Qpq {
                self.judged_yields = market.yield_growth(&self.judged).map(|growth| growth - 1.0);
            }
            self.pay(ledger, year, &discount, &market.index());
        }
        Ok(())
    }

    fn pay(&mut self, ledger: &Ledger, year: usize, discount: &Lanes, index: &Lanes) {
        for (paid, line) in self.paid.iter_mut().zip(&ledger.lines) {
            if let Some(flow) = line.fixed.get(year) {
                *paid = lanes(|lane| paid[lane] + discount[lane] * flow);
            }
            if let Some(payoff) = line.payoffs.get(year).filter(|payoff| !payoff.is_empty()) {
                *paid = lanes(|lane| paid[lane] + discount[lane] * payoff.at(index[lane]));
            }
        }
        for (growth, account) in self.growths.iter().zip(&ledger.accounts) {
            if let Some(weight) = account.weights.get(year) {
                let paid = &mut self.paid[account.line];
                *paid = lanes(|lane| paid[lane] + discount[lane] * weight * growth[lane]);
            }
        }
    }
}
