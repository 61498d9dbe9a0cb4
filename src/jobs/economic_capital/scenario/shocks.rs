//! The standard normals of a chunk of scenarios.

use crate::math::random::LaneStream;
use crate::math::simd::LANES;
use crate::mortality::forward::{LOADINGS, NORMALS_PER_FACTOR};
use crate::risk::{CHUNK, Column};

/// Sets of lanes in a chunk.
pub const ROUNDS: usize = CHUNK / LANES;

/// Those that a job has no use for stay 0.
#[derive(Clone, Debug)]
pub struct Shocks {
    /// The shock `z` of interest.
    pub rate: Column,
    /// The shares' own shock `y`.
    pub equity: Column,
    /// The mortality shocks `e`, in the order of the loadings.
    pub mortality: [Column; LOADINGS],
    /// What a catastrophe adds to the year's force of mortality, where the job has that risk.
    pub catastrophe: Option<Column>,
}

impl Shocks {
    pub fn none() -> Box<Self> {
        Box::new(Self {
            rate: Column::ZERO,
            equity: Column::ZERO,
            mortality: [Column::ZERO; LOADINGS],
            catastrophe: None,
        })
    }

    pub fn draw(&mut self, stream: &mut LaneStream, holds_equity: bool, factors: usize) {
        stream.fill_normals(&mut self.rate.0);
        if holds_equity {
            stream.fill_normals(&mut self.equity.0);
        }
        for column in &mut self.mortality[..factors * NORMALS_PER_FACTOR] {
            stream.fill_normals(&mut column.0);
        }
    }

    /// `n . (1, z, slope e_0)`: an amount at risk in one scenario.
    #[inline(always)]
    pub fn linear(&self, amount: &[f64; 3], scenario: usize) -> f64 {
        amount[0] + amount[1] * self.rate.0[scenario] + amount[2] * self.mortality[0].0[scenario]
    }
}
