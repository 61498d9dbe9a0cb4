//! From the blocks' tallies to the figures of a loss and its parts, with their standard errors.

use rayon::prelude::*;

use super::sieve::{Layout, MARGIN, Sieve, Tally};
use super::source::{Sampling, Source, TOTAL};
use crate::diagnostics::{Checked, Faults};
use crate::math::statistics::Estimate;
use crate::math::tail::TailRisk;

/// With a margin this wide, a sieve keeps every outcome.
const WIDEST_MARGIN: f64 = 1e6;

pub struct LossFigures {
    /// The mean and the standard deviation of each series.
    pub moments: Vec<[Estimate; 2]>,
    /// The VaR and CTE of each series alone, by series and level.
    pub risks: Vec<Vec<TailRisk>>,
    pub ruin_probability: Estimate,
    /// Each pair is a level and the total's quantile there.
    pub distribution: Vec<[f64; 2]>,
    pub(super) allocations: Allocations,
    /// The spread of the batches' own allocations gives the standard errors.
    pub(super) batch_allocations: Vec<Allocations>,
}

/// By level and then by part: its share of the VaR and its share of the CTE.
pub(super) type Allocations = Vec<Vec<[f64; 2]>>;

impl LossFigures {
    /// Where a VaR fell outside its bracket, the same scenarios are drawn again through wider ones.
    pub fn new(
        sampling: &Sampling<impl Source>,
        sieve: &Sieve,
        layout: &Layout,
        levels: &[f64],
        blocks: Vec<Tally>,
    ) -> Checked<Self> {
        let (mut figures, mut margin) = (Self::read(sieve, layout, levels, blocks), MARGIN);
        while figures.is_none() && margin < WIDEST_MARGIN {
            margin *= 3.0;
            let wider = Sieve::from_pilot(
                sampling,
                levels,
                layout.scenarios,
                sieve.ruinous_loss,
                margin,
            )?;
            figures = Self::read(
                &wider,
                layout,
                levels,
                wider.simulate_all(sampling, layout)?,
            );
        }
        figures.ok_or_else(|| Faults::new("the losses could not be ranked"))
    }

    /// A part's shares of the total's VaR and CTE, at the level with that index.
    pub fn allocation(&self, series: usize, level: usize) -> [Estimate; 2] {
        [0, 1].map(|measure| {
            let share =
                |allocations: &Allocations| allocations[level][series - (TOTAL + 1)][measure];
            let batches: Vec<f64> = self.batch_allocations.iter().map(share).collect();
            Estimate::from_batches(share(&self.allocations), &batches)
        })
    }

    /// `None` if an outcome that is needed was not kept.
    fn read(sieve: &Sieve, layout: &Layout, levels: &[f64], blocks: Vec<Tally>) -> Option<Self> {
        let batches: Vec<Tally> = blocks
            .par_chunks(layout.blocks_per_batch())
            .map(|blocks| sieve.merge(blocks))
            .collect();
        drop(blocks);
        let batch_allocations = batches
            .par_iter()
            .map(|batch| allocate(sieve, batch, levels))
            .collect::<Option<_>>()?;
        let mut whole = sieve.merge(&batches);
        drop(batches);
        let series = 0..sieve.series();
        let risks = series.clone().into_par_iter().map(|series| {
            let ranking = sieve.ranking(&whole, series);
            levels.iter().map(|level| ranking.risk(*level)).collect()
        });
        let risks: Vec<Vec<TailRisk>> = risks.collect::<Option<_>>()?;
        let moments = series.map(|series| sieve.moments(&whole, series));
        let moments = moments
            .map(|moments| [moments.mean(), moments.standard_deviation()])
            .collect();
        let grid = sieve.grid.as_ref()?;
        let quantile = |level| whole.histogram.value_at_risk(grid, level).value;
        let distribution = distribution(quantile, levels, &risks[TOTAL]);
        Some(Self {
            moments,
            allocations: allocate(sieve, &whole, levels)?,
            ruin_probability: Estimate::share(whole.ruins as f64, whole.count as f64),
            distribution,
            batch_allocations,
            risks,
        })
    }
}

/// The VaR by covariance and the CTE by Euler's rule.
fn allocate(sieve: &Sieve, tally: &Tally, levels: &[f64]) -> Option<Allocations> {
    let (total, mean) = (sieve.ranking(tally, TOTAL), |series| {
        sieve.moments(tally, series).mean
    });
    let at_level = |level: &f64| {
        let unexpected = total.var(*level)? - mean(TOTAL);
        let parts = (TOTAL + 1..).zip(total.tail_means(*level)?);
        Some(
            parts
                .map(|(series, tail_mean)| {
                    [
                        mean(series) + unexpected * tally.share_of_variance(series),
                        tail_mean,
                    ]
                })
                .collect(),
        )
    };
    levels.iter().map(at_level).collect()
}

/// From the histogram, but held to the exact VaRs so that the two tables never disagree.
pub(super) fn distribution(
    mut quantile: impl FnMut(f64) -> f64,
    levels: &[f64],
    risks: &[TailRisk],
) -> Vec<[f64; 2]> {
    let thousandths = [1, 5]
        .into_iter()
        .chain((10..=990).step_by(10))
        .chain([995, 999]);
    let row = |thousandths: i32| {
        let level = f64::from(thousandths) / 1000.0;
        let mut loss = quantile(level);
        for (known, risk) in levels.iter().zip(risks) {
            if (level >= *known && loss < risk.var.value)
                || (level <= *known && loss > risk.var.value)
            {
                loss = risk.var.value;
            }
        }
        [level, loss]
    };
    thousandths.map(row).collect()
}
