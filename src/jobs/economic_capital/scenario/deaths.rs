//! What chance in the year's deaths costs each line, given the scenario.

use serde::{Deserialize, Serialize};

use super::binomial::Sampler;
use super::exact_deaths::ExactDeaths;
use super::pooled_deaths::Pool;
use super::shocks::Shocks;
use crate::math::random::LaneStream;
use crate::risk::Column;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RandomDeaths {
    pub exact: ExactDeaths,
    /// One pool for each line.
    pub pools: Vec<Pool>,
}

/// One block's random numbers for deaths. They have streams of their own, so that jobs that differ only in their books
/// meet the same markets.
pub struct DeathDraws {
    sampler: Sampler,
    pools: LaneStream,
}

impl DeathDraws {
    pub fn new(seed: u64, purpose: &str, block: u64) -> Self {
        Self {
            sampler: Sampler::new(seed, purpose, block),
            pools: LaneStream::new(seed, &format!("{purpose} pools"), block),
        }
    }
}

impl RandomDeaths {
    pub fn lines(&self) -> usize {
        self.pools.len()
    }

    /// The work of one scenario, to within a few times.
    pub fn nanoseconds(&self) -> f64 {
        self.exact.nanoseconds()
    }

    /// Sets each line's claims at the year end, less their mean in the scenario.
    pub fn fill(&self, shocks: &Shocks, draws: &mut DeathDraws, claims: &mut [Column]) {
        self.exact.fill(shocks, &mut draws.sampler, claims);
        let mut normals = Column::ZERO;
        for (pool, claims) in self.pools.iter().zip(claims) {
            if !pool.is_empty() {
                draws.pools.fill_normals(&mut normals.0);
                pool.add_claims(shocks, &normals, claims);
            }
        }
    }
}
