//! One block of paths, boiled down to what the tables need.

use serde::{Deserialize, Serialize};

use super::generator::{Drawn, Generator};
use super::history::Changes;
use super::plan::Plan;
use crate::diagnostics::Checked;
use crate::frame::Run;
use crate::math::histogram::Histogram;
use crate::math::statistics::Moments;

#[derive(Serialize, Deserialize)]
pub struct Block {
    /// The moments of each cell.
    pub moments: Vec<Moments>,
    /// The histogram on each of the plan's grids.
    pub histograms: Vec<Histogram>,
    /// The changes of each series of a GARCH model.
    pub changes: Vec<Changes>,
}

impl Block {
    pub fn simulate(plan: &Plan, run: &Run, index: usize) -> Checked<Self> {
        let (generator, years) = (Generator::new(&plan.recipe)?, plan.recipe.years);
        let first = index * plan.paths_per_block;
        let paths = first..plan.recipe.simulations.min(first + plan.paths_per_block);
        let tallied = if generator.rates_columns().is_some() {
            0
        } else {
            generator.series.len()
        };
        let mut block = Self {
            moments: vec![Moments::default(); generator.columns() * years],
            histograms: plan
                .grids
                .iter()
                .map(|grid| Histogram::with_room(grid, paths.len()))
                .collect(),
            changes: vec![Changes::default(); tallied],
        };
        let (ranked, mut drawn) = (generator.ranked_cells(years), Drawn::default());
        for piece in generator.pieces(paths, years) {
            run.interrupt.check()?;
            generator.draw(run.seed, piece.clone(), years, &mut drawn);
            for (cell, moments) in block.moments.iter_mut().enumerate() {
                moments.merge(&Moments::of(drawn.cell(cell)));
            }
            for ((histogram, grid), cell) in
                block.histograms.iter_mut().zip(&plan.grids).zip(&ranked)
            {
                histogram.add(grid, drawn.cell(*cell));
            }
            for (series, changes) in block.changes.iter_mut().enumerate() {
                changes.merge(&Changes::of(
                    drawn.tallies[series..].iter().step_by(tallied),
                    piece.len(),
                ));
            }
        }
        Ok(block)
    }
}
