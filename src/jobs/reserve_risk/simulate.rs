//! One block of paths: of today's nested value, or of one method's outcomes.

use serde::{Deserialize, Serialize};

use super::garch::GarchMarket;
use super::inner::{CHUNK, InnerPaths, chunks};
use super::outer::{Market, RunOff};
use super::params::Method;
use super::plan::Plan;
use super::pricer::State;
use super::restart::CurveShifts;
use super::revaluer::Revaluer;
use crate::diagnostics::{Checked, Faults, Within};
use crate::frame::Run;
use crate::market::{CirSearch, FittedCir};
use crate::math::simd::LANES;
use crate::math::statistics::Moments;

/// Lists are by line.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Block {
    /// The moments of today's nested value on each path, by line and last for the lines' total.
    pub nested_values: Vec<Moments>,
    /// The outcome of each path.
    pub outcomes: Vec<Vec<f64>>,
    /// How far the outcome from the first half of the inner paths is above the outcome. Empty if none is nested.
    pub gaps: Vec<Vec<f64>>,
    /// The moments of the 10-year yield after a year, under `qpq`.
    pub judged_yields: Moments,
    pub refit_errors: Moments,
    pub refits_at_bound: usize,
}

pub fn simulate(plan: &Plan, run: &Run, mut block: usize) -> Checked<Block> {
    for stage in &plan.stages {
        if block < stage.blocks() {
            let paths = stage.block_size.min(stage.paths - block * stage.block_size);
            return match stage.method {
                None => value_today(plan, run, block as u64, paths),
                Some(method) => outcomes(plan, method, run, block as u64, paths),
            };
        }
        block -= stage.blocks();
    }
    Err(Faults::new("the plan has no such block"))
}

fn value_today(plan: &Plan, run: &Run, block: u64, paths: usize) -> Checked<Block> {
    let ledger = &plan.ledger;
    let mut inner = InnerPaths::new(ledger, 0, plan.model.factors());
    let (law, lines) = (
        inner.law(&plan.model, 0).within("curve")?,
        inner.lines.clone(),
    );
    let state = State {
        factors: plan.model.today(),
        index: 1.0,
        growths: &vec![1.0; ledger.accounts.len()],
    };
    let mut walk = law.step.walk(run.seed, "reserve risk, today", block);
    let mut nested_values = vec![Moments::default(); ledger.lines.len() + 1];
    for paths in chunks(paths) {
        let mut totals = [0.0; CHUNK];
        for (line, values) in lines.iter().zip(inner.draw(&law, &state, paths, &mut walk)) {
            nested_values[*line].merge(&Moments::of(values));
            for (total, value) in totals.iter_mut().zip(values) {
                *total += value;
            }
        }
        nested_values[ledger.lines.len()].merge(&Moments::of(&totals[..paths]));
    }
    Ok(Block {
        nested_values,
        ..Block::default()
    })
}

fn outcomes(plan: &Plan, method: Method, run: &Run, block: u64, paths: usize) -> Checked<Block> {
    let lines = plan.ledger.lines.len();
    let mut found = Block {
        outcomes: (0..lines).map(|_| Vec::with_capacity(paths)).collect(),
        gaps: vec![Vec::new(); lines],
        ..Block::default()
    };
    let (mut market, mut run_off) = (
        Market::new(plan, method, run.seed, block)?,
        RunOff::new(plan, method)?,
    );
    let is_garch = matches!(market, Market::Garch(_));
    let mut shifts = (is_garch && plan.starts_afresh())
        .then(|| CurveShifts::new(&plan.ledger, plan.horizon.year, &plan.model.curve()));
    let model_year = if is_garch { 0 } else { plan.horizon.year };
    let purpose = format!("reserve risk, {}, inner", method.name());
    let mut revaluer =
        Revaluer::new(plan, model_year, run.seed, &purpose, block).within("curve")?;
    let (mut search, mut judged_yields) = (None, Vec::new());
    for first in (0..paths).step_by(LANES) {
        let used = LANES.min(paths - first);
        run_off.run(&mut market)?;
        for (outcomes, paid) in found.outcomes.iter_mut().zip(&run_off.paid) {
            outcomes.extend(&paid[..used]);
        }
        if method == Method::P {
            continue;
        }
        if method == Method::Qpq {
            judged_yields.extend(&run_off.judged_yields[..used]);
        }
        if let (Some(shifts), Market::Garch(market)) = (&mut shifts, &market) {
            shifts.read(market)?;
        }
        let index = market.index();
        let mut growths = vec![0.0; run_off.growths.len()];
        for lane in 0..used {
            run.interrupt.check()?;
            let factors = match (&market, &shifts) {
                (Market::Rates(market), _) => {
                    std::array::from_fn(|factor| market.paths.state[factor][lane])
                }
                (Market::Garch(_), Some(shifts)) => {
                    revaluer.shift(shifts.of(lane));
                    plan.model.today()
                }
                (Market::Garch(market), None) => {
                    let search = search.get_or_insert_with(|| {
                        CirSearch::new(&plan.refit.tenors, plan.refit.fixed)
                    });
                    let fitted = refit(plan, search, market, lane);
                    found.refit_errors.merge(&Moments::of(&[fitted.rmse]));
                    found.refits_at_bound +=
                        usize::from(!search.at_bound(&fitted.model).is_empty());
                    revaluer.refit(&fitted.model)?;
                    [fitted.model.r0, 0.0, 0.0]
                }
            };
            for (growth, lanes) in growths.iter_mut().zip(&run_off.growths) {
                *growth = lanes[lane];
            }
            revaluer.add(
                &State {
                    factors,
                    index: index[lane],
                    growths: &growths,
                },
                first + lane,
                &mut found,
            );
        }
    }
    found.judged_yields = Moments::of(&judged_yields);
    Ok(found)
}

fn refit(plan: &Plan, search: &CirSearch, market: &GarchMarket, lane: usize) -> FittedCir {
    let rates: Vec<f64> = plan
        .refit
        .tenors
        .iter()
        .map(|tenor| libm::log1p(market.yields(*tenor)[lane]))
        .collect();
    search.fit(&rates)
}
