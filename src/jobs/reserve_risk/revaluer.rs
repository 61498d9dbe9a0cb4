//! The value at the horizon of what is left of the book, on one outer path at a time.

use super::inner::{InnerPaths, chunks};
use super::inner_law::InnerLaw;
use super::plan::Plan;
use super::pricer::{Pricer, State};
use super::restart::CurveShift;
use super::simulate::Block;
use crate::diagnostics::Checked;
use crate::market::rates::RateWalk;
use crate::market::{Cir, RateModel};
use crate::math::simd::LANES;

pub struct Revaluer<'a> {
    plan: &'a Plan,
    /// The last refitted model, with an `r0` of 0, since that is the state and no part of the law.
    refitted: Option<Cir>,
    pricer: Pricer<'a>,
    law: InnerLaw,
    inner: InnerPaths<'a>,
    walk: RateWalk,
    values: Vec<f64>,
}

impl<'a> Revaluer<'a> {
    /// `model_year` is the model's own time at the horizon, which is 0 where it starts afresh. The rest names the
    /// stream of the inner paths.
    pub fn new(
        plan: &'a Plan,
        model_year: usize,
        seed: u64,
        purpose: &str,
        block: u64,
    ) -> Checked<Self> {
        let inner = InnerPaths::new(&plan.ledger, plan.horizon.year, plan.model.factors());
        let law = inner.law(&plan.model, model_year)?;
        Ok(Self {
            plan,
            refitted: None,
            pricer: Pricer::new(&plan.ledger, &plan.horizon, &plan.model, model_year)?,
            walk: law.step.walk(seed, purpose, block),
            law,
            values: vec![0.0; plan.ledger.lines.len()],
            inner,
        })
    }

    /// Values the next path with a refitted CIR model.
    pub fn refit(&mut self, model: &Cir) -> Checked<()> {
        let refitted = Cir { r0: 0.0, ..*model };
        if self.refitted.replace(refitted) != Some(refitted) {
            let model = RateModel::Cir(refitted);
            self.pricer = Pricer::new(&self.plan.ledger, &self.plan.horizon, &model, 0)?;
            self.law = self.inner.law(&model, 0)?;
            self.walk.refit(&self.law.step);
        }
        Ok(())
    }

    /// Values the next path on today's curve with this shift.
    pub fn shift(&mut self, shift: CurveShift) {
        self.pricer.shift(shift);
        self.law.shift(shift);
    }

    /// Takes the inner paths from another stream.
    pub fn draw_from(&mut self, seed: u64, purpose: &str, block: u64) {
        self.walk = self.law.step.walk(seed, purpose, block);
    }

    /// Adds the discounted value to the outcomes of one path. Unless it `nests`, that leaves out the nested accounts.
    pub fn add(&mut self, state: &State, path: usize, nests: bool, found: &mut Block) {
        let discount = self.plan.discount_factors[self.plan.horizon.year];
        self.pricer.value(state, &mut self.values);
        for (outcomes, value) in found.outcomes.iter_mut().zip(&self.values) {
            outcomes[path] += discount * value;
        }
        if self.inner.is_empty() || !nests {
            return;
        }
        let nested = self.nested(state, self.plan.inner_paths);
        for (line, [value, gap]) in self.inner.lines.iter().zip(nested) {
            found.outcomes[*line][path] += value;
            found.gaps[*line].push(gap);
        }
    }

    /// For each nested line, the discounted mean over an even number of inner paths, and how far that of the first half
    /// is above it.
    pub fn nested(&mut self, state: &State, inner_paths: usize) -> Vec<[f64; 2]> {
        let mut halves = vec![[0.0; 2]; self.inner.lines.len()];
        for paths in chunks(if self.inner.is_empty() {
            0
        } else {
            inner_paths
        }) {
            let values = self.inner.draw(&self.law, state, paths, &mut self.walk);
            for (halves, values) in halves.iter_mut().zip(values) {
                add_alternately(halves, values);
            }
        }
        let share = self.plan.discount_factors[self.plan.horizon.year] / inner_paths as f64;
        let means = halves
            .into_iter()
            .map(|[first, second]| [share * (first + second), share * (first - second)]);
        means.collect()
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
