//! The standard normals of a chunk of scenarios.

use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes};
use crate::mortality::forward::{LOADINGS, NORMALS_PER_FACTOR};

/// Scenarios drawn together. The columns that one step touches then fit the first-level cache.
pub const CHUNK: usize = 512;
/// Sets of lanes in a chunk.
pub const ROUNDS: usize = CHUNK / LANES;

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
}

/// Those that a job has no use for stay 0.
#[derive(Clone, Debug)]
pub struct Shocks {
    /// `z`, of the short rate.
    pub rate: Column,
    /// `y`, the shares' own.
    pub equity: Column,
    /// `e`, in the order of the loadings.
    pub mortality: [Column; LOADINGS],
}

impl Shocks {
    pub fn none() -> Box<Self> {
        Box::new(Self {
            rate: Column::ZERO,
            equity: Column::ZERO,
            mortality: [Column::ZERO; LOADINGS],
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
