//! What the sieve asks of a model of losses.

use crate::diagnostics::Interrupt;
use crate::math::simd::{Lanes, vectorised};

/// Scenarios drawn together. The columns that one step touches then fit the first-level cache.
pub const CHUNK: usize = 512;
/// The first series is the total loss. Each later one is a part of it, such as a line or a driver.
pub const TOTAL: usize = 0;

/// One value for each scenario of a chunk.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub struct Column(pub [f64; CHUNK]);

impl Column {
    pub const ZERO: Self = Self([0.0; CHUNK]);

    #[inline(always)]
    pub fn round(&self, round: usize) -> &Lanes {
        &self.0.as_chunks().0[round]
    }

    #[inline(always)]
    pub fn round_mut(&mut self, round: usize) -> &mut Lanes {
        &mut self.0.as_chunks_mut().0[round]
    }

    /// Visits, in order, those of the first `count` scenarios whose value is at least `floor`.
    #[inline(always)]
    pub(super) fn for_each_reaching(&self, floor: f64, count: usize, mut visit: impl FnMut(usize)) {
        for (word, mut reaching) in reaching(self, floor).into_iter().enumerate() {
            while reaching != 0 {
                let scenario = word * 64 + reaching.trailing_zeros() as usize;
                if scenario >= count {
                    return;
                }
                reaching &= reaching - 1;
                visit(scenario);
            }
        }
    }
}

/// A bit for each outcome that is at least `floor`.
fn reaching(outcomes: &Column, floor: f64) -> [u64; CHUNK / 64] {
    vectorised(
        #[inline(always)]
        || {
            let mut words = [0; CHUNK / 64];
            for (word, outcomes) in words.iter_mut().zip(outcomes.0.as_chunks::<64>().0) {
                for (bit, outcome) in outcomes.iter().enumerate() {
                    *word |= u64::from(*outcome >= floor) << bit;
                }
            }
            words
        },
    )
}

/// A model that draws the total loss and any number of its parts, as series of equally likely scenarios.
pub trait Source: Sync {
    /// It names the random streams.
    const PURPOSE: &'static str;
    /// The fault that is given if the losses are not finite.
    const OVERFLOW: &'static str;

    /// The number of series, with the total.
    fn series(&self) -> usize;

    /// The work of one scenario, to within a few times. It sizes the blocks, so it is no measurement.
    fn nanoseconds(&self) -> f64;

    /// The scenarios of one block, which depend on these arguments alone.
    fn chunks(&self, seed: u64, purpose: &str, block: u64) -> impl Chunks;
}

/// The scenarios of one block.
pub trait Chunks {
    /// The losses of the next chunk, by series.
    fn draw(&mut self) -> &[Column];
}

/// A source as one job draws from it.
pub struct Sampling<'a, S> {
    pub source: &'a S,
    pub seed: u64,
    pub interrupt: &'a Interrupt,
}
