//! From weighted tallies to the figures of a loss and its parts.

use super::cells::share_variance;
use super::{WeightedSieve, WeightedTally};
use crate::math::statistics::Estimate;
use crate::risk::figures::{Allocations, LossFigures, distribution};
use crate::risk::sieve::Layout;
use crate::risk::source::TOTAL;

impl WeightedSieve {
    pub fn figures(
        &self,
        layout: &Layout,
        levels: &[f64],
        blocks: &[WeightedTally],
    ) -> LossFigures {
        let batches = blocks.chunks(layout.blocks_per_batch());
        let batches: Vec<_> = batches.map(|blocks| self.merge(blocks)).collect();
        let whole = self.merge(&batches);
        let [all, all_squared] = whole.weights;
        let risks = whole.tails.iter().zip(&self.edges).map(|(tail, edges)| {
            let risks = levels
                .iter()
                .map(|level| tail.risk(edges, *level, whole.weights));
            risks.collect::<Vec<_>>()
        });
        let risks: Vec<_> = risks.collect();
        let ruin = (whole.ruins[0] / all).min(1.0);
        let quantile = |level: f64| whole.histogram.quantile(&self.grid, (1.0 - level) * all);
        LossFigures {
            moments: (0..self.edges.len())
                .map(|series| self.moments(&whole, series))
                .collect(),
            ruin_probability: Estimate {
                value: ruin,
                standard_error: share_variance(ruin, whole.ruins[1], all_squared).sqrt() / all,
            },
            distribution: distribution(quantile, levels, &risks[TOTAL]),
            allocations: self.allocate(&whole, levels),
            batch_allocations: batches
                .iter()
                .map(|batch| self.allocate(batch, levels))
                .collect(),
            risks,
        }
    }

    /// The mean and the standard deviation.
    fn moments(&self, tally: &WeightedTally, series: usize) -> [Estimate; 2] {
        let [first, second, _, one, two, three, four] = tally.sums[series];
        let [all, zero] = tally.weights;
        let offset = first / all;
        let variance = (second / all - offset * offset).max(0.0);
        // These are the sums of the squared weights times powers of the distance from the mean.
        let squares = two - offset * (2.0 * one - offset * zero);
        let fourths = four
            - offset * (4.0 * three - offset * (6.0 * two - offset * (4.0 * one - offset * zero)));
        let spread = fourths - variance * (2.0 * squares - variance * zero);
        let mean = Estimate {
            value: self.centres[series] + offset,
            standard_error: squares.max(0.0).sqrt() / all,
        };
        let deviation = match variance.sqrt() {
            0.0 => Estimate::exact(0.0),
            value => Estimate {
                value,
                standard_error: spread.max(0.0).sqrt() / all / (2.0 * value),
            },
        };
        [mean, deviation]
    }

    /// The VaR by covariance and the CTE by Euler's rule. A series that is only followed has no share of the VaR.
    fn allocate(&self, tally: &WeightedTally, levels: &[f64]) -> Allocations {
        let (all, sums) = (tally.weights[0], &tally.sums);
        let mean = |series: usize| self.centres[series] + sums[series][0] / all;
        let products = |series: usize| sums[series][2] - sums[series][0] * sums[TOTAL][0] / all;
        let share = |series: usize| match products(TOTAL) {
            variance if variance > 0.0 => products(series) / variance,
            _ => 0.0,
        };
        let (tail, edges) = (&tally.tails[TOTAL], &self.edges[TOTAL]);
        let at_level = |level: &f64| {
            let risk = tail.risk(edges, *level, tally.weights);
            let means = tail.part_means(edges, (1.0 - level) * all);
            // The parts take the VaR's own cell at its mean. The little that this misses is shared by covariance.
            let missed = risk.cte.value - means[TOTAL];
            let parts = means.into_iter().enumerate().skip(TOTAL + 1);
            let shares = parts.map(|(series, tail_mean)| match series < sums.len() {
                true => [
                    mean(series) + (risk.var.value - mean(TOTAL)) * share(series),
                    tail_mean + missed * share(series),
                ],
                false => [0.0, tail_mean],
            });
            shares.collect()
        };
        levels.iter().map(at_level).collect()
    }
}
