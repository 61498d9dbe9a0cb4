//! Outer paths: the market a year at a time, and the book's flows on the way.

use serde::{Deserialize, Serialize};

use super::doubts::JUDGED_TENOR;
use super::garch::{GarchMarket, GarchWorld};
use super::params::Method;
use super::plan::Plan;
use crate::diagnostics::{Checked, Faults, Within};
use crate::guarantees::OuterPaths;
use crate::market::{
    Equity, Measure, RateModel, RatesPaths, RatesStepper, StateBond, Stepping, Trace,
};
use crate::math::elementary::exp;
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, lanes, vectorised};
use crate::policy::linked::Ledger;

/// How markets really move.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum World {
    /// A model of interest rates takes its real steps.
    Rates {
        rates: RateModel,
        equity: Option<Equity>,
    },
    Garch(GarchWorld),
}

/// The market of [`LANES`] paths.
pub enum Market<'a> {
    Rates(Box<RatesMarket>),
    Garch(Box<GarchMarket<'a>>),
}

/// Whatever law moves the state, a path's curve is the valuation model's in that state.
pub struct RatesMarket {
    stepper: RatesStepper,
    pub paths: RatesPaths,
    index: Lanes,
    /// For unit-linked policies, the last year's months and all those since today.
    months: Option<(Trace, OuterPaths)>,
    dividend_yield: f64,
}

/// The law of a method's paths, where it is not GARCH. Unit-linked policies need `is_monthly` steps, and tie the index to
/// interest rates in prices as the real world does.
pub fn stepper(plan: &Plan, method: Method, is_monthly: bool) -> Checked<RatesStepper> {
    let priced = plan.horizon.index;
    let (rates, measure, equity) = match (method, &plan.world) {
        (Method::Q, _) => {
            let equity = Equity {
                drift: None,
                volatility: priced.volatility,
                correlation: if is_monthly {
                    plan.index_correlation()
                } else {
                    0.0
                },
                dividend_yield: priced.dividend_yield,
            };
            (&plan.model, Measure::RiskNeutral, Some(equity))
        }
        (_, Some(World::Rates { rates, equity })) => (rates, Measure::RealWorld, *equity),
        _ => return Err(Faults::at("real_world", "real_world is missing")),
    };
    let stepping = Stepping::new(
        measure,
        if is_monthly { 12 } else { 1 },
        outer_years(plan, method),
    );
    RatesStepper::new(rates, equity.as_ref(), stepping).within("curve")
}

fn purposes(name: &str) -> [String; 2] {
    ["rate", "market"].map(|part| format!("reserve risk, {name}, {part}"))
}

impl<'a> Market<'a> {
    /// `name` and `block` choose the random numbers.
    pub fn new(plan: &'a Plan, method: Method, name: &str, seed: u64, block: u64) -> Checked<Self> {
        let [rate_purpose, index_purpose] = purposes(name);
        if let (Method::P | Method::Qpq, Some(World::Garch(world))) = (method, &plan.world) {
            let noise = LaneStream::new(seed, &index_purpose, block);
            let mut market = GarchMarket::new(world, noise)?;
            let months = |_| {
                (
                    world.series(&plan.model.curve()),
                    plan.horizon.index.dividend_yield,
                    OuterPaths::default(),
                )
            };
            market.months = plan.funds.as_ref().map(months);
            return Ok(Self::Garch(Box::new(market)));
        }
        let stepper = stepper(plan, method, plan.funds.is_some())?;
        Ok(Self::Rates(Box::new(RatesMarket {
            paths: stepper.start(seed, [&rate_purpose, &index_purpose], block),
            stepper,
            index: [1.0; LANES],
            months: plan.funds.as_ref().map(|_| Default::default()),
            dividend_yield: plan.horizon.index.dividend_yield,
        })))
    }

    /// With unit-linked policies, each set of paths has random numbers of its own. A proxy and nesting then take the same
    /// outer paths, though their blocks differ in size.
    pub fn choose_set(&mut self, name: &str, seed: u64, set: u64) {
        match self {
            Self::Rates(market) if market.months.is_some() => {
                let [rates, index] = purposes(name);
                market.paths = market.stepper.start(seed, [&rates, &index], set);
            }
            Self::Garch(market) if market.months.is_some() => {
                market.stream = LaneStream::new(seed, &purposes(name)[1], set)
            }
            _ => {}
        }
    }

    /// The months of the last paths, where there are unit-linked policies.
    pub fn take_months(&mut self) -> Option<OuterPaths> {
        match self {
            Self::Rates(market) => market
                .months
                .as_mut()
                .map(|(_, months)| std::mem::take(months)),
            Self::Garch(market) => market
                .months
                .as_mut()
                .map(|(.., months)| std::mem::take(months)),
        }
    }

    fn restart(&mut self) {
        self.take_months();
        match self {
            Self::Rates(market) => {
                market.stepper.restart(&mut market.paths);
                market.index = [1.0; LANES];
            }
            Self::Garch(market) => market.restart(),
        }
    }

    fn advance(&mut self, moves_index: bool) -> Checked<()> {
        if let Self::Rates(market) = self
            && let RatesMarket {
                stepper,
                paths,
                index,
                months: Some((trace, months)),
                dividend_yield,
            } = &mut **market
        {
            stepper.trace(paths, 12, trace);
            months.extend(trace, *dividend_yield);
            *index = paths.index();
            return Ok(());
        }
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

    /// The index over its level today.
    pub fn index(&self) -> Lanes {
        match self {
            Self::Rates(market) => market.index,
            Self::Garch(market) => market.index(),
        }
    }

    /// One plus the annual zero yield of a tenor, where the paths stand at `year`.
    fn yield_growth(&self, plan: &Plan, tenor: &Tenor, year: usize) -> Checked<Lanes> {
        Ok(match self {
            // Today's curve is the valuation model's in every world.
            _ if year == 0 => [tenor.today; LANES],
            Self::Rates(market) => vectorised(
                #[inline(always)]
                || {
                    let yields = tenor.yields[year].log_prices(&market.paths.state);
                    lanes(
                        #[inline(always)]
                        |lane| exp(yields[lane]),
                    )
                },
            ),
            Self::Garch(market) if plan.starts_afresh() => {
                market.moved_growths(tenor.years, tenor.today)?
            }
            Self::Garch(market) => market.yields(tenor.years).map(|rate| 1.0 + rate),
        })
    }
}

/// Paths run to the horizon, or under `p` to the last flow.
fn outer_years(plan: &Plan, method: Method) -> usize {
    match method {
        Method::P => plan.ledger.last_year(),
        Method::Q | Method::Qpq => plan.horizon.year,
    }
}

struct Tenor {
    years: f64,
    /// For each year from 0, the valuation model's bond whose log price is the tenor's continuous yield.
    yields: Vec<StateBond>,
    /// One plus its yield today.
    today: f64,
}

impl Tenor {
    /// It is read in the first `count` years from 0, and today in any case.
    fn new(model: &RateModel, years: f64, count: usize) -> Checked<Self> {
        let bonds = model.yearly_bonds(0..count.max(1), years).within("curve")?;
        Ok(Self {
            years,
            today: 1.0 / bonds[0].per_year(years).price(&model.today()),
            yields: bonds
                .iter()
                .map(|bond| bond.per_year(years).inverse())
                .collect(),
        })
    }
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
    /// The index where the paths stand, over its level today.
    pub index: Lanes,
}

impl<'a> RunOff<'a> {
    pub fn new(plan: &'a Plan, method: Method) -> Checked<Self> {
        let (model, years) = (&plan.model, outer_years(plan, method));
        let tenors = (plan.ledger.by_tenor())
            .map(|(_, accounts)| Tenor::new(model, accounts[0].rule.tenor, years));
        Ok(Self {
            plan,
            method,
            one_year: Tenor::new(model, 1.0, years)?,
            judged: Tenor::new(model, JUDGED_TENOR, 2)?,
            judged_yields: [0.0; LANES],
            tenors: tenors.collect::<Checked<_>>()?,
            growths: vec![[1.0; LANES]; plan.ledger.accounts.len()],
            paid: vec![[0.0; LANES]; plan.ledger.lines.len()],
            index: [1.0; LANES],
        })
    }

    /// Takes new paths from today to the horizon, or under `p` to the last flow.
    pub fn run(&mut self, market: &mut Market) -> Checked<()> {
        let (ledger, runs_off) = (&self.plan.ledger, self.method == Method::P);
        let (plan, years) = (self.plan, outer_years(self.plan, self.method));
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
            let opening = |tenor: &Tenor| market.yield_growth(plan, tenor, year - 1);
            discount = if runs_off {
                let interest = opening(&self.one_year)?;
                lanes(|lane| discount[lane] / interest[lane])
            } else {
                [self.plan.discount_factors[year]; LANES]
            };
            for ((first, accounts), tenor) in ledger.by_tenor().zip(&self.tenors) {
                if accounts.iter().any(|account| year < account.weights.len()) {
                    let yields = opening(tenor)?;
                    for (growth, account) in self.growths[first..].iter_mut().zip(accounts) {
                        *growth = lanes(|lane| growth[lane] * account.rule.growth(yields[lane]));
                    }
                }
            }
            market.advance(year < index_years)?;
            if year == 1 && self.method == Method::Qpq {
                self.judged_yields = market
                    .yield_growth(plan, &self.judged, 1)?
                    .map(|growth| growth - 1.0);
            }
            let index = market.index();
            self.pay(ledger, year, &discount, &index);
            self.index = index;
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
