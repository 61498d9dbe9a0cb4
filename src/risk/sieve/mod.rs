//! What a block hands back in place of its scenarios: sums, a histogram, and the few outcomes near each VaR.

mod pilot;
mod ranking;
mod tail;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::source::{CHUNK, Chunks, Column, Sampling, Source, TOTAL};
use crate::diagnostics::{Checked, Faults};
use crate::math::histogram::{Grid, Histogram};
use crate::math::simd::vectorised;
use crate::math::statistics::Moments;
pub use pilot::{MARGIN, kept_share};
pub use ranking::Ranking;
use tail::{Edges, Tail};

const BLOCK_NANOSECONDS: f64 = 25e6;

/// What a pilot run fixes for all blocks. No VaR or CTE depends on it, beyond the rounding of sums.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sieve {
    /// Each series' sums of powers are taken about its centre, so that they do not cancel.
    centres: Vec<f64>,
    edges: Vec<Edges>,
    /// The grid of the total's histogram. A pilot has none.
    pub grid: Option<Grid>,
    /// A larger total loss is ruin.
    pub(super) ruinous_loss: f64,
}

/// A run of scenarios cut into equal batches, and each of those into blocks.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Layout {
    /// It names the random streams.
    pub(super) purpose: String,
    pub(super) scenarios: usize,
    batches: usize,
    block_size: usize,
}

impl Layout {
    pub fn new(source: &impl Source, purpose: String, scenarios: usize, batches: usize) -> Self {
        // A power of two, so that a small change to a book seldom changes the scenarios that it meets.
        let chunks = (BLOCK_NANOSECONDS / (source.nanoseconds() * CHUNK as f64)) as usize;
        Self::of_blocks(purpose, scenarios, batches, CHUNK << chunks.max(1).ilog2())
    }

    pub(super) fn of_blocks(
        purpose: String,
        scenarios: usize,
        batches: usize,
        block_size: usize,
    ) -> Self {
        Self {
            purpose,
            scenarios,
            batches,
            block_size,
        }
    }

    pub fn blocks_per_batch(&self) -> usize {
        self.scenarios
            .div_ceil(self.batches)
            .div_ceil(self.block_size)
    }

    pub fn blocks(&self) -> usize {
        self.batches * self.blocks_per_batch()
    }

    pub(super) fn scenarios_in(&self, block: usize) -> usize {
        let (batch, place) = (
            block / self.blocks_per_batch(),
            block % self.blocks_per_batch(),
        );
        let size =
            (batch + 1) * self.scenarios / self.batches - batch * self.scenarios / self.batches;
        size.saturating_sub(place * self.block_size)
            .min(self.block_size)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tally {
    pub count: usize,
    pub ruins: usize,
    /// Each series has the first four powers of its distance from its centre, and that distance times the total's.
    sums: Vec<[f64; 5]>,
    tails: Vec<Tail>,
    pub histogram: Histogram,
}

impl Sieve {
    pub fn series(&self) -> usize {
        self.edges.len()
    }

    fn empty_tally(&self) -> Tally {
        let parts = |series| {
            if series == TOTAL {
                self.edges.len() - 1
            } else {
                0
            }
        };
        Tally {
            count: 0,
            ruins: 0,
            sums: vec![[0.0; 5]; self.edges.len()],
            tails: self
                .edges
                .iter()
                .enumerate()
                .map(|(series, edges)| Tail::new(edges, parts(series)))
                .collect(),
            histogram: Histogram::default(),
        }
    }

    pub fn simulate<S: Source>(
        &self,
        sampling: &Sampling<S>,
        layout: &Layout,
        block: usize,
    ) -> Checked<Tally> {
        let mut scenarios = sampling
            .source
            .chunks(sampling.seed, &layout.purpose, block as u64);
        let (mut tally, size) = (self.empty_tally(), layout.scenarios_in(block));
        while tally.count < size {
            sampling.interrupt.check()?;
            self.add(&mut tally, scenarios.draw(), size);
        }
        if tally.sums.as_flattened().iter().all(|sum| sum.is_finite()) {
            return Ok(tally);
        }
        Err(Faults::new(S::OVERFLOW))
    }

    /// For `plan` and `finish`, which have no other workers to turn to.
    pub fn simulate_all(
        &self,
        sampling: &Sampling<impl Source>,
        layout: &Layout,
    ) -> Checked<Vec<Tally>> {
        let blocks = (0..layout.blocks())
            .into_par_iter()
            .map(|block| self.simulate(sampling, layout, block));
        blocks.collect::<Vec<_>>().into_iter().collect()
    }

    /// Adds a chunk, or as much of it as brings the tally to `size`.
    fn add(&self, tally: &mut Tally, losses: &[Column], size: usize) {
        let count = CHUNK.min(size - tally.count);
        let total = &losses[TOTAL].0[..count];
        vectorised(
            #[inline(always)]
            || {
                tally.ruins += total
                    .iter()
                    .filter(|loss| **loss > self.ruinous_loss)
                    .count();
                for ((sums, losses), centre) in tally.sums.iter_mut().zip(losses).zip(&self.centres)
                {
                    add_to(
                        sums,
                        &power_sums((&losses.0[..count], *centre), (total, self.centres[TOTAL])),
                    );
                }
            },
        );
        for (series, (tail, edges)) in tally.tails.iter_mut().zip(&self.edges).enumerate() {
            let parts = if series == TOTAL {
                &losses[TOTAL + 1..]
            } else {
                &[]
            };
            tail.add(edges, &losses[series], parts, count);
        }
        if let Some(grid) = &self.grid {
            tally.histogram.add(grid, total);
        }
        tally.count += count;
    }

    pub fn merge<'a>(&self, tallies: impl IntoIterator<Item = &'a Tally>) -> Tally {
        let mut merged = self.empty_tally();
        for tally in tallies {
            merged.count += tally.count;
            merged.ruins += tally.ruins;
            add_to(merged.sums.as_flattened_mut(), tally.sums.as_flattened());
            merged
                .tails
                .iter_mut()
                .zip(&tally.tails)
                .for_each(|(merged, tail)| merged.merge(tail));
            merged.histogram.merge(&tally.histogram);
        }
        merged
    }

    pub fn ranking<'a>(&'a self, tally: &'a Tally, series: usize) -> Ranking<'a> {
        Ranking::new(&self.edges[series], &tally.tails[series], tally.count)
    }

    pub fn moments(&self, tally: &Tally, series: usize) -> Moments {
        let ([first, second, third, fourth, _], count) = (tally.sums[series], tally.count as f64);
        let offset = first / count;
        Moments {
            count,
            mean: self.centres[series] + offset,
            squares: (second - offset * first).max(0.0),
            cubes: third - offset * (3.0 * second - 2.0 * offset * first),
            fourth_powers: fourth
                - offset * (4.0 * third - offset * (6.0 * second - 3.0 * offset * first)),
        }
    }
}

impl Tally {
    /// `cov(series, total) / var(total)`, or 0 if the total is constant.
    pub fn share_of_variance(&self, series: usize) -> f64 {
        let products = |series: usize| {
            self.sums[series][4] - self.sums[series][0] * self.sums[TOTAL][0] / self.count as f64
        };
        if products(TOTAL) > 0.0 {
            products(series) / products(TOTAL)
        } else {
            0.0
        }
    }
}

fn add_to(sums: &mut [f64], added: &[f64]) {
    sums.iter_mut()
        .zip(added)
        .for_each(|(sum, added)| *sum += added);
}

/// Each argument is outcomes and their centre. Eight interleaved chains give a fixed order that still vectorises.
#[inline(always)]
fn power_sums((own, own_centre): (&[f64], f64), (total, total_centre): (&[f64], f64)) -> [f64; 5] {
    const CHAINS: usize = 8;
    let mut chains = [[0.0; CHAINS]; 5];
    let ((own_rounds, own_rest), (total_rounds, total_rest)) =
        (own.as_chunks::<CHAINS>(), total.as_chunks::<CHAINS>());
    let mut last = ([own_centre; CHAINS], [total_centre; CHAINS]);
    last.0[..own_rest.len()].copy_from_slice(own_rest);
    last.1[..total_rest.len()].copy_from_slice(total_rest);
    for (own, total) in [(own_rounds, total_rounds), (&[last.0][..], &[last.1][..])] {
        for (own, total) in own.iter().zip(total) {
            for chain in 0..CHAINS {
                let gap = own[chain] - own_centre;
                let square = gap * gap;
                chains[0][chain] += gap;
                chains[1][chain] += square;
                chains[2][chain] += square * gap;
                chains[3][chain] += square * square;
                chains[4][chain] += gap * (total[chain] - total_centre);
            }
        }
    }
    chains.map(|chain| chain.iter().sum())
}
