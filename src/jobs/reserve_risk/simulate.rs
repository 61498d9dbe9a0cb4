//! One block of paths: of today's nested value, or of one method's outcomes.

use serde::{Deserialize, Serialize};

use super::garch::GarchMarket;
use super::inner::{CHUNK, InnerLaw, InnerPaths};
use super::outer::{Market, RunOff};
use super::params::Method;
use super::plan::Plan;
use super::pricer::{Pricer, State};
use crate::diagnostics::{Checked, Faults};
use crate::frame::Run;
use crate::market::{Cir, CirNoise, CirSearch, FittedCir};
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
                None => Ok(value_today(plan, run, block as u64, paths)),
                Some(method) => outcomes(plan, method, run, block as u64, paths),
            };
        }
        block -= stage.blocks();
    }
    Err(Faults::new("the plan has no such block"))
}

fn chunks(paths: usize) -> impl Iterator<Item = usize> {
    (0..paths)
        .step_by(CHUNK)
        .map(move |first| CHUNK.min(paths - first))
}

fn value_today(plan: &Plan, run: &Run, block: u64, paths: usize) -> Block {
    let ledger = &plan.ledger;
    let mut inner = InnerPaths::new(ledger, 0);
    let (law, lines) = (inner.law(&plan.model), inner.lines.clone());
    let state = State {
        short_rate: plan.model.r0,
        index: 1.0,
        growths: &vec![1.0; ledger.accounts.len()],
    };
    let mut noise = CirNoise::new(run.seed, "reserve risk, today", block);
    let mut nested_values = vec![Moments::default(); ledger.lines.len() + 1];
    for paths in chunks(paths) {
        let mut totals = [0.0; CHUNK];
        for (line, values) in lines
            .iter()
            .zip(inner.draw(&law, &state, paths, &mut noise))
        {
            nested_values[*line].merge(&Moments::of(values));
            for (total, value) in totals.iter_mut().zip(values) {
                *total += value;
            }
        }
        nested_values[ledger.lines.len()].merge(&Moments::of(&totals[..paths]));
    }
    Block {
        nested_values,
        ..Block::default()
    }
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
        RunOff::new(plan, method),
    );
    let noise = CirNoise::new(
        run.seed,
        &format!("reserve risk, {}, inner", method.name()),
        block,
    );
    let mut revaluer = Revaluer::new(plan, noise)?;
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
        let index = market.index();
        let mut growths = vec![0.0; run_off.growths.len()];
        for lane in 0..used {
            run.interrupt.check()?;
            let short_rate = match &market {
                Market::Rates(market) => market.paths.short_rate[lane],
                Market::Garch(market) => {
                    let search = search.get_or_insert_with(|| {
                        CirSearch::new(&plan.refit.tenors, plan.refit.fixed)
                    });
                    let fitted = refit(plan, search, market, lane);
                    found.refit_errors.merge(&Moments::of(&[fitted.rmse]));
                    found.refits_at_bound +=
                        usize::from(!search.at_bound(&fitted.model).is_empty());
                    revaluer.take(&fitted.model)?;
                    fitted.model.r0
                }
            };
            for (growth, lanes) in growths.iter_mut().zip(&run_off.growths) {
                *growth = lanes[lane];
            }
            revaluer.add(
                &State {
                    short_rate,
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

/// Values what is left of the book at the horizon.
struct Revaluer<'a> {
    plan: &'a Plan,
    /// The model in hand. Its `r0` plays no part.
    model: Cir,
    pricer: Pricer<'a>,
    law: InnerLaw,
    inner: InnerPaths<'a>,
    noise: CirNoise,
    values: Vec<f64>,
    /// For each nested line, the sums over the two halves of the inner paths.
    halves: Vec<[f64; 2]>,
}

impl<'a> Revaluer<'a> {
    fn new(plan: &'a Plan, noise: CirNoise) -> Checked<Self> {
        let inner = InnerPaths::new(&plan.ledger, plan.horizon.year);
        Ok(Self {
            plan,
            model: plan.model,
            pricer: Pricer::new(&plan.ledger, &plan.horizon, &plan.model)?,
            law: inner.law(&plan.model),
            values: vec![0.0; plan.ledger.lines.len()],
            halves: vec![[0.0; 2]; inner.lines.len()],
            inner,
            noise,
        })
    }

    fn take(&mut self, model: &Cir) -> Checked<()> {
        if (Cir {
            r0: self.model.r0,
            ..*model
        }) != self.model
        {
            self.pricer = Pricer::new(&self.plan.ledger, &self.plan.horizon, model)?;
            (self.law, self.model) = (self.inner.law(model), *model);
        }
        Ok(())
    }

    /// Adds the discounted value to the outcomes of one path.
    fn add(&mut self, state: &State, path: usize, found: &mut Block) {
        let discount = self.plan.discount_factors[self.plan.horizon.year];
        self.pricer.value(state, &mut self.values);
        for (outcomes, value) in found.outcomes.iter_mut().zip(&self.values) {
            outcomes[path] += discount * value;
        }
        if self.inner.is_empty() {
            return;
        }
        self.halves.fill([0.0; 2]);
        for paths in chunks(self.plan.inner_paths) {
            for (halves, values) in self.halves.iter_mut().zip(self.inner.draw(
                &self.law,
                state,
                paths,
                &mut self.noise,
            )) {
                add_alternately(halves, values);
            }
        }
        let share = discount / self.plan.inner_paths as f64;
        for (line, [first, second]) in self.inner.lines.iter().zip(&self.halves) {
            found.outcomes[*line][path] += share * (first + second);
            found.gaps[*line].push(share * (first - second));
        }
    }
}

/// Even places go to the first sum, and odd ones to the second.
fn add_alternately(halves: &mut [f64; 2], values: &[f64]) {
    let mut chains = [0.0; LANES];
    let (rounds, rest) = values.as_chunks::<LANES>();
    for round in rounds {
        for lane in 0..LANES {
            chains[lane] += round[lane];
        }
    }
    for (place, value) in chains.iter().chain(rest).enumerate() {
        halves[place % 2] += value;
    }
}
