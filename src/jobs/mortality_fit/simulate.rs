//! The blocks: bootstrap refits, or with no bootstrap, the tasks of the paths.

use serde::{Deserialize, Serialize};

use super::paths::Statistics;
use super::plan::{Plan, Refits};
use crate::diagnostics::{Checked, Within};
use crate::frame::Run;
use crate::math::random::Stream;
use crate::math::statistics::Moments;
use crate::mortality::Forecast;

#[derive(Debug, Serialize, Deserialize)]
pub enum Block {
    Refits(RefitBlock),
    Paths(Statistics),
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct RefitBlock {
    /// The forecasts of the refits that some path uses.
    pub forecasts: Vec<Forecast>,
    /// The moments of each estimated value.
    pub moments: Vec<Moments>,
    pub failures: usize,
}

impl RefitBlock {
    pub fn append(&mut self, later: Self) {
        self.forecasts.extend(later.forecasts);
        self.moments.resize(later.moments.len(), Moments::default());
        for (moments, later) in self.moments.iter_mut().zip(&later.moments) {
            moments.merge(later);
        }
        self.failures += later.failures;
    }
}

pub fn blocks(plan: &Plan) -> usize {
    plan.refits.as_ref().map_or(plan.paths.tasks(), |refits| {
        refits.count.div_ceil(refits.a_block)
    })
}

pub fn block(plan: &Plan, run: &Run, block: usize) -> Checked<Block> {
    match &plan.refits {
        Some(refits) => refit(refits, plan.paths.count, run, block)
            .within("bootstrap")
            .map(Block::Refits),
        None => plan
            .paths
            .run(block, std::slice::from_ref(&plan.forecast), run)
            .map(Block::Paths),
    }
}

fn refit(refits: &Refits, paths: usize, run: &Run, block: usize) -> Checked<RefitBlock> {
    let (mut stream, mut refitter) = (
        Stream::new(run.seed, "refits", block as u64),
        refits.bootstrap.refitter(),
    );
    let (mut forecasts, mut columns) = (Vec::new(), Vec::<Vec<f64>>::new());
    for index in block * refits.a_block..refits.count.min((block + 1) * refits.a_block) {
        let mut refit = refitter.draw(&mut stream, &run.interrupt)?;
        for (place, value) in refit.estimates.values_mut().enumerate() {
            if place == columns.len() {
                columns.push(Vec::with_capacity(refits.a_block));
            }
            columns[place].push(*value);
        }
        forecasts.extend((index < paths).then_some(refit.forecast));
    }
    Ok(RefitBlock {
        forecasts,
        moments: columns.iter().map(|column| Moments::of(column)).collect(),
        failures: refitter.failures(),
    })
}
