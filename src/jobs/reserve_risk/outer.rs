//! Outer paths: the market a year at a time, and the book's flows on the way.

use serde::{Deserialize, Serialize};

use super::doubts::JUDGED_TENOR;
use super::garch::{GarchMarket, GarchWorld};
use super::params::Method;
use super::plan::Plan;
use crate::diagnostics::{Checked, Faults};
use crate::market::{AffineBond, Cir, Equity, Measure, RatesPaths, RatesStepper, ShortRate};
use crate::math::elementary::exp;
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, lanes, vectorised};
use crate::policy::linked::Ledger;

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
    Rates(Box<RatesMarket>),
    Garch(Box<GarchMarket<'a>>),
}

/// Whatever law moves the rate, a path's curve is the valuation model's at that rate.
pub struct RatesMarket {
    stepper: RatesStepper,
    pub paths: RatesPaths,
    index: Lanes,
}

impl<'a> Market<'a> {
    pub fn new(plan: &'a Plan, method: Method, seed: u64, block: u64) -> Checked<Self> {
        let [rate_purpose, index_purpose] =
            ["rate", "market"].map(|part| format!("reserve risk, {}, {part}", method.name()));
        let priced = plan.horizon.index;
        let (rate, measure, drift, volatility) = match (method, &plan.world) {
            (Method::Q, _) => (plan.model, Measure::RiskNeutral, None, priced.volatility),
            (
                _,
                Some(World::Cir {
                    rate,
                    drift,
                    volatility,
                }),
            ) => (*rate, Measure::RealWorld, Some(*drift), *volatility),
            (_, Some(World::Garch(world))) => {
                let noise = LaneStream::new(seed, &index_purpose, block);
                return Ok(Self::Garch(Box::new(GarchMarket::new(world, noise)?)));
            }
            (_, None) => return Err(Faults::at("real_world", "real_world is missing")),
        };
        let equity = Equity {
            drift,
            volatility,
            correlation: 0.0,
            dividend_yield: priced.dividend_yield,
        };
        let stepper = RatesStepper::new(&ShortRate::Cir(rate), Some(&equity), measure, 1);
        Ok(Self::Rates(Box::new(RatesMarket {
            paths: stepper.start(seed, [&rate_purpose, &index_purpose], block),
            stepper,
            index: [1.0; LANES],
        })))
    }

    fn restart(&mut self) {
        match self {
            Self::Rates(market) => {
                market.stepper.restart(&mut market.paths);
                market.index = [1.0; LANES];
            }
            Self::Garch(market) => market.restart(),
        }
    }

    fn advance(&mut self, moves_index: bool) -> Checked<()> {
        match self {
            Self::Rates(market) if moves_index => {
                market.stepper.advance_year(&mut market.paths);
                market.index = market.paths.index();
            }
            Self::Rates(market) => {
                market.stepper.advance_rate(&mut market.paths);
            }
            Self::Garch(market) => market.advance()?,
        }
        Ok(())
    }

    /// Over its level today.
    pub fn index(&self) -> Lanes {
        match self {
            Self::Rates(market) => market.index,
            Self::Garch(market) => market.index(),
        }
    }

    /// One plus the annual zero yield of a tenor.
    fn yield_growth(&self, tenor: &Tenor) -> Lanes {
        match self {
            Self::Rates(market) => vectorised(
                #[inline(always)]
                || {
                    lanes(
                        #[inline(always)]
                        |lane| exp(-tenor.per_year.log_price(market.paths.short_rate[lane])),
                    )
                },
            ),
            Self::Garch(market) => market.yields(tenor.years).map(|rate| 1.0 + rate),
        }
    }
}

struct Tenor {
    years: f64,
    /// The tenor's bond in the valuation model, taken per year.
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
    /// The tenor of each run of the ledger's accounts.
    tenors: Vec<Tenor>,
    /// Each account's growth since today.
    pub growths: Vec<Lanes>,
    /// The present value of each line's flows so far.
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
