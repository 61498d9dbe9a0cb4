//! Tail figures from scenarios that are drawn mostly in the tail, and weighted to make up for that.
//!
//! Every figure is a ratio to the sum of the weights, and its standard error is that of such a ratio.

mod cells;
mod figures;
mod mixture;
mod pilot;
#[cfg(test)]
mod tests;

use serde::{Deserialize, Serialize};

use super::sieve::Layout;
use super::source::{CHUNK, Column, Sampling, TOTAL};
use crate::diagnostics::{Checked, Faults};
use crate::math::random::LaneStream;
use crate::math::simd::vectorised;
use crate::math::slices::inner_product;
use crate::math::statistics::BATCHES;
use cells::{Cells, Edges};
use mixture::Mixture;

/// A model that turns independent standard normals into the total loss, its parts, and quantities that describe the
/// scenario. It may draw further random numbers of its own, which are never shifted.
pub trait NormalSource: Sync {
    /// It names the random streams.
    const PURPOSE: &'static str;
    /// The fault that is given if the losses are not finite.
    const OVERFLOW: &'static str;

    /// The number of normals that a scenario takes.
    fn normals(&self) -> usize;

    /// The number of series that have figures of their own, with the total.
    fn series(&self) -> usize;

    /// The number of series after those, of which only the mean over the total's tail is wanted.
    fn followed(&self) -> usize;

    /// The work of one scenario, to within a few times. It sizes the blocks, so it is no measurement.
    fn nanoseconds(&self) -> f64;

    /// The scenarios of one block, whose own random numbers depend on these arguments alone.
    fn scenarios(&self, seed: u64, purpose: &str, block: u64) -> impl Responds;
}

/// The scenarios of one block.
pub trait Responds {
    /// All the series of the next chunk.
    fn respond(&mut self, normals: &[Column]) -> &[Column];
}

/// What the pilots fix for all blocks.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WeightedSieve {
    mixture: Mixture,
    /// Each series' sums of powers are taken about its centre, so that they do not cancel.
    centres: Vec<f64>,
    edges: Vec<Edges>,
    /// The edges of the total's histogram.
    grid: Edges,
    /// The number of series that are followed through the total's tail, with the total itself.
    parts: usize,
    /// A larger total loss is ruin.
    ruinous_loss: f64,
}

/// What a block hands back. Its size does not grow with its scenarios.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct WeightedTally {
    /// The sums of the weights and of their squares.
    weights: [f64; 2],
    /// The same sums over the scenarios of ruin.
    ruins: [f64; 2],
    /// With `w` the weight, `d` a series' distance from its centre and `t` the total's, each series has the sums of
    /// `w d`, `w d^2`, `w d t`, and `w^2` times the first four powers of `d`.
    sums: Vec<[f64; 7]>,
    tails: Vec<Cells>,
    histogram: Cells,
}

/// The normals and the weights of the chunk in hand.
struct Draws {
    stream: LaneStream,
    normals: Vec<Column>,
    weights: Column,
}

impl Draws {
    fn new(sampling: &Sampling<impl NormalSource>, purpose: &str, block: usize) -> Self {
        Self {
            stream: LaneStream::new(sampling.seed, purpose, block as u64),
            normals: vec![Column::ZERO; sampling.source.normals()],
            weights: Column::ZERO,
        }
    }

    fn next<'a>(&mut self, mixture: &Mixture, scenarios: &'a mut impl Responds) -> &'a [Column] {
        mixture.draw(&mut self.stream, &mut self.normals, &mut self.weights);
        scenarios.respond(&self.normals)
    }
}

impl WeightedSieve {
    /// A tally has one size, so the blocks of a long job are long too: a shard then stores only a few.
    pub fn layout<S: NormalSource>(source: &S, scenarios: usize) -> Layout {
        let job = source.nanoseconds() * scenarios as f64;
        let blocks_per_batch = (job / BATCHES as f64 / (job / 59.0).clamp(50e6, 500e6)).ceil();
        let block_size = scenarios.div_ceil(BATCHES * (blocks_per_batch as usize).max(1));
        Layout::of_blocks(S::PURPOSE.to_owned(), scenarios, BATCHES, block_size)
    }

    fn empty_tally(&self) -> WeightedTally {
        let cells = |(series, edges)| Cells::new(edges, usize::from(series == TOTAL) * self.parts);
        WeightedTally {
            weights: [0.0; 2],
            ruins: [0.0; 2],
            sums: vec![[0.0; 7]; self.edges.len()],
            tails: self.edges.iter().enumerate().map(cells).collect(),
            histogram: Cells::new(&self.grid, 0),
        }
    }

    pub fn simulate<S: NormalSource>(
        &self,
        sampling: &Sampling<S>,
        layout: &Layout,
        block: usize,
    ) -> Checked<WeightedTally> {
        let source = sampling.source;
        let mut scenarios = source.scenarios(sampling.seed, &layout.purpose, block as u64);
        let mut draws = Draws::new(sampling, &layout.purpose, block);
        let (mut tally, size) = (self.empty_tally(), layout.scenarios_in(block));
        for done in (0..size).step_by(CHUNK) {
            sampling.interrupt.check()?;
            let losses = draws.next(&self.mixture, &mut scenarios);
            self.add(
                &mut tally,
                losses,
                &draws.weights.0[..CHUNK.min(size - done)],
            );
        }
        let is_in_range = tally.tails.iter_mut().all(Cells::round) && tally.histogram.round();
        if is_in_range && tally.sums.as_flattened().iter().all(|sum| sum.is_finite()) {
            return Ok(tally);
        }
        Err(Faults::new(S::OVERFLOW))
    }

    /// Adds the first scenarios of a chunk, as many as there are `weights`.
    fn add(&self, tally: &mut WeightedTally, losses: &[Column], weights: &[f64]) {
        let total = &losses[TOTAL];
        let [mut total_gaps, mut gaps, mut once, mut twice] = [Column::ZERO; 4];
        vectorised(
            #[inline(always)]
            || {
                for scenario in 0..CHUNK {
                    total_gaps.0[scenario] = total.0[scenario] - self.centres[TOTAL];
                }
                gaps.0.fill(1.0);
                tally.weights[0] += inner_product(weights, &gaps.0);
                tally.weights[1] += inner_product(weights, weights);
                for ((sums, losses), centre) in tally.sums.iter_mut().zip(losses).zip(&self.centres)
                {
                    for (scenario, weight) in weights.iter().enumerate().take(CHUNK) {
                        let gap = losses.0[scenario] - centre;
                        gaps.0[scenario] = gap;
                        once.0[scenario] = weight * gap;
                        twice.0[scenario] = weight * gap * gap;
                    }
                    let (once, twice) = (&once.0[..weights.len()], &twice.0[..weights.len()]);
                    let pairs = [
                        (weights, &gaps.0[..]),
                        (once, &gaps.0[..]),
                        (once, &total_gaps.0[..]),
                        (once, weights),
                        (once, once),
                        (once, twice),
                        (twice, twice),
                    ];
                    for (sum, (left, right)) in sums.iter_mut().zip(pairs) {
                        *sum += inner_product(left, right);
                    }
                }
            },
        );
        total.for_each_reaching(self.ruinous_loss.next_up(), weights.len(), |scenario| {
            tally.ruins[0] += weights[scenario];
            tally.ruins[1] += weights[scenario] * weights[scenario];
        });
        for (series, (tail, edges)) in tally.tails.iter_mut().zip(&self.edges).enumerate() {
            let parts = &losses[..usize::from(series == TOTAL) * self.parts];
            tail.add(edges, &losses[series], weights, parts);
        }
        tally.histogram.add(&self.grid, total, weights, &[]);
    }

    fn merge(&self, tallies: &[WeightedTally]) -> WeightedTally {
        let mut merged = self.empty_tally();
        for tally in tallies {
            let sums = merged.sums.as_flattened_mut().iter_mut();
            let sums = sums.chain(&mut merged.weights).chain(&mut merged.ruins);
            let added = tally.sums.as_flattened().iter();
            for (sum, added) in sums.zip(added.chain(&tally.weights).chain(&tally.ruins)) {
                *sum += added;
            }
            for (merged, tail) in merged.tails.iter_mut().zip(&tally.tails) {
                merged.merge(tail);
            }
            merged.histogram.merge(&tally.histogram);
        }
        merged
    }
}
