//! Outer paths that have reached the horizon, sixteen at a time, and the means to value the book there.

use super::garch::GarchMarket;
use super::outer::{Market, RunOff};
use super::params::Method;
use super::plan::Plan;
use super::pricer::State;
use super::restart::CurveShifts;
use super::revaluer::Revaluer;
use super::simulate::Block;
use crate::diagnostics::{Checked, Within};
use crate::market::{CirSearch, FittedCir};
use crate::math::simd::{Lanes, lanes};
use crate::math::statistics::Moments;

/// A GARCH path's curve is told by its yields of these tenors.
const STATE_TENORS: [f64; 6] = [5.0, 2.0, 10.0, 1.0, 20.0, 3.0];

pub struct Arrivals<'a> {
    plan: &'a Plan,
    pub market: Market<'a>,
    pub run_off: RunOff<'a>,
    shifts: Option<CurveShifts>,
    has_read_shifts: bool,
    search: Option<CirSearch>,
    revaluer: Revaluer<'a>,
    /// The growth of each account on the path in hand.
    growths: Vec<f64>,
}

impl<'a> Arrivals<'a> {
    /// `name` and `block` choose the random numbers.
    pub fn new(plan: &'a Plan, method: Method, name: &str, seed: u64, block: u64) -> Checked<Self> {
        let market = Market::new(plan, method, name, seed, block)?;
        let is_garch = matches!(market, Market::Garch(_));
        let model_year = if is_garch { 0 } else { plan.horizon.year };
        let purpose = format!("reserve risk, {name}, inner");
        Ok(Self {
            plan,
            market,
            run_off: RunOff::new(plan, method)?,
            shifts: (is_garch && plan.starts_afresh())
                .then(|| CurveShifts::new(&plan.ledger, plan.horizon.year, &plan.model.curve())),
            has_read_shifts: false,
            search: None,
            revaluer: Revaluer::new(plan, model_year, seed, &purpose, block).within("curve")?,
            growths: Vec::new(),
        })
    }

    /// Takes new paths from today.
    pub fn advance(&mut self) -> Checked<()> {
        self.has_read_shifts = false;
        self.run_off.run(&mut self.market)
    }

    /// Readies the revaluer for one of the paths. Any refit is noted in `found`.
    pub fn enter(
        &mut self,
        lane: usize,
        found: &mut Block,
    ) -> Checked<(&mut Revaluer<'a>, State<'_>)> {
        let plan = self.plan;
        let factors = match (&self.market, &mut self.shifts) {
            (Market::Rates(market), _) => {
                std::array::from_fn(|factor| market.paths.state[factor][lane])
            }
            (Market::Garch(market), Some(shifts)) => {
                if !std::mem::replace(&mut self.has_read_shifts, true) {
                    shifts.read(market)?;
                }
                self.revaluer.shift(shifts.of(lane));
                plan.model.today()
            }
            (Market::Garch(market), None) => {
                let search = (self.search)
                    .get_or_insert_with(|| CirSearch::new(&plan.refit.tenors, plan.refit.fixed));
                let fitted = refit(plan, search, market, lane);
                found.refit_errors.merge(&Moments::of(&[fitted.rmse]));
                found.refits_at_bound += usize::from(!search.at_bound(&fitted.model).is_empty());
                self.revaluer.refit(&fitted.model)?;
                [fitted.model.r0, 0.0, 0.0]
            }
        };
        self.growths.clear();
        self.growths
            .extend(self.run_off.growths.iter().map(|growths| growths[lane]));
        let state = State {
            factors,
            index: self.run_off.index[lane],
            growths: &self.growths,
        };
        Ok((&mut self.revaluer, state))
    }

    /// The variables that tell the paths' curves apart.
    pub fn rates(&self) -> Vec<Lanes> {
        match &self.market {
            Market::Rates(market) => market.paths.state[..self.plan.model.factors()].to_vec(),
            Market::Garch(market) => STATE_TENORS.map(|tenor| market.yields(tenor)).to_vec(),
        }
    }

    /// The state of a line's nested accounts: the rates, and the total of those accounts that is still to be paid.
    pub fn variables(&self, line: usize) -> Vec<Lanes> {
        let mut total = Lanes::default();
        for (account, growths) in self.plan.ledger.accounts.iter().zip(&self.run_off.growths) {
            if account.line == line && account.rule.is_nested() {
                let left: f64 = account
                    .weights
                    .iter()
                    .skip(self.plan.horizon.year + 1)
                    .sum();
                total = lanes(|lane| total[lane] + left * growths[lane]);
            }
        }
        self.rates().into_iter().chain([total]).collect()
    }
}

fn refit(plan: &Plan, search: &CirSearch, market: &GarchMarket, lane: usize) -> FittedCir {
    let tenors = plan.refit.tenors.iter();
    let rates: Vec<f64> = tenors
        .map(|tenor| libm::log1p(market.yields(*tenor)[lane]))
        .collect();
    search.fit(&rates)
}
