//! Sets of market paths, drawn a group of [`LANES`] at a time.

use rayon::prelude::*;

use crate::diagnostics::Checked;
use crate::frame::Run;
use crate::market::Measure;
use crate::market::paths::{Economy, Group, KeptBlock};
use crate::math::simd::LANES;

/// Sets of different purposes are independent.
pub struct ScenarioSet<'a> {
    pub economy: &'a Economy,
    pub run: &'a Run,
    pub paths: usize,
    purpose: &'static str,
    measure: Measure,
    /// The first blocks, which are drawn only once.
    kept: &'a [KeptBlock],
}

impl<'a> ScenarioSet<'a> {
    pub fn new(
        economy: &'a Economy,
        run: &'a Run,
        purpose: &'static str,
        measure: Measure,
        paths: usize,
    ) -> Self {
        Self {
            economy,
            run,
            paths,
            purpose,
            measure,
            kept: &[],
        }
    }

    /// The same paths, with the first blocks drawn once for all.
    pub fn kept_in(self, kept: &'a [KeptBlock]) -> Self {
        Self { kept, ..self }
    }

    /// What `work` gives for each block, in order.
    pub fn each_block<T: Send>(&self, work: impl Fn(usize) -> T + Sync) -> Checked<Vec<T>> {
        let blocks = (0..self.economy.blocks(self.paths)).into_par_iter();
        blocks
            .map(|block| self.run.interrupt.check().map(|()| work(block)))
            .collect()
    }

    /// The numbers of a block's groups.
    pub fn groups(&self, block: usize) -> std::ops::Range<usize> {
        let size = self.economy.paths_a_block() / LANES;
        block * size..((block + 1) * size).min(self.paths.div_ceil(LANES))
    }

    pub fn visit(&self, block: usize, visitor: impl FnMut(&Group)) {
        let Some(kept) = self.kept.get(block) else {
            return self.draw(block, visitor);
        };
        let groups = kept.get_or_init(|| {
            let mut groups = Vec::new();
            self.draw(block, |group| groups.push(group.clone()));
            groups
        });
        groups.iter().for_each(visitor);
    }

    fn draw(&self, block: usize, visitor: impl FnMut(&Group)) {
        self.economy.draw_groups(
            self.measure,
            (self.run.seed, self.purpose, block as u64),
            self.groups(block),
            self.paths,
            visitor,
        );
    }
}
