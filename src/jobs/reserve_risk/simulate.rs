//! One block of paths: of today's nested value, or of one method's outcomes.

use serde::{Deserialize, Serialize};

use super::arrivals::Arrivals;
use super::inner::{CHUNK, InnerPaths, chunks};
use super::least_squares::AccountSample;
use super::params::Method;
use super::plan::Plan;
use super::pricer::State;
use crate::diagnostics::{Checked, Faults, Within};
use crate::frame::Run;
use crate::guarantees::StudyBlock;
use crate::math::simd::LANES;
use crate::math::slices::add_scaled;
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
    /// In an earlier round, a block holds one of these two and nothing else.
    pub study: Option<StudyBlock>,
    pub samples: Vec<AccountSample>,
}

pub fn simulate(plan: &Plan, run: &Run, mut block: usize) -> Checked<Block> {
    if !plan.is_last_round() {
        return plan.prepare(run, block);
    }
    for stage in &plan.stages {
        if block < stage.blocks() {
            let paths = stage.block_size.min(stage.paths - block * stage.block_size);
            return match stage.method {
                None => value_today(plan, run, block as u64, paths),
                Some(method) => outcomes(
                    plan,
                    method,
                    run,
                    block as u64,
                    [block * stage.block_size, paths],
                ),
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

fn outcomes(
    plan: &Plan,
    method: Method,
    run: &Run,
    block: u64,
    [first_path, paths]: [usize; 2],
) -> Checked<Block> {
    let lines = plan.ledger.lines.len();
    let mut found = Block {
        outcomes: (0..lines).map(|_| Vec::with_capacity(paths)).collect(),
        gaps: vec![Vec::new(); lines],
        ..Block::default()
    };
    let mut arrivals = Arrivals::new(plan, method, method.name(), run.seed, block)?;
    let proxies = (plan.account_proxies.as_ref())
        .and_then(|proxies| Some((&proxies.lines, &proxies.of(method)?.0)));
    let (mut judged_yields, mut monthly) = (Vec::new(), Vec::new());
    for first in (0..paths).step_by(LANES) {
        let used = LANES.min(paths - first);
        let set = (first_path + first) / LANES;
        arrivals
            .market
            .choose_set(method.name(), run.seed, set as u64);
        arrivals.advance()?;
        monthly.extend(arrivals.market.take_months());
        for (outcomes, paid) in found.outcomes.iter_mut().zip(&arrivals.run_off.paid) {
            outcomes.extend(&paid[..used]);
        }
        if method == Method::P {
            continue;
        }
        if method == Method::Qpq {
            judged_yields.extend(&arrivals.run_off.judged_yields[..used]);
        }
        for (line, proxy) in proxies
            .iter()
            .flat_map(|(lines, proxies)| lines.iter().zip(*proxies))
        {
            add_scaled(
                &mut found.outcomes[*line][first..],
                1.0,
                &proxy.values(&arrivals.variables(*line)),
            );
        }
        for lane in 0..used {
            run.interrupt.check()?;
            let (revaluer, state) = arrivals.enter(lane, &mut found)?;
            revaluer.add(&state, first + lane, proxies.is_none(), &mut found);
        }
    }
    if let Some(funds) = &plan.funds {
        funds.add_outcomes(plan, method, &monthly, (run, block as usize), &mut found)?;
    }
    found.judged_yields = Moments::of(&judged_yields);
    Ok(found)
}
