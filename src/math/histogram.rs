//! Quantiles of more outcomes than can be kept, for fans and charts.
//!
//! A plan draws a pilot sample and fixes a [`Grid`]. Each block fills a [`Histogram`] on it, and those merge. The bins
//! follow the pilot's own quantiles, so skew, heavy tails and a mass on one value (a floor, say) need no special care.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::elementary::ROUND;
use super::selection::order_statistics;
use super::statistics::Estimate;
use super::tail::Ranks;

/// A pilot of this size puts a million outcomes' quantiles within about a tenth of their standard error.
pub const PILOT_OUTCOMES: usize = 4096;
/// A grid has about this many bins.
pub const BINS: usize = 512;
/// About this share of the outcomes lies beyond each end of a grid. Those are kept exactly.
pub const KEPT_SHARE: f64 = 0.002;
/// Where outcomes are near to normal, few of this many parts of a grid hold more than one edge.
const CELLS: usize = 1024;

/// Rising edges. A bin holds its lower edge and not its upper one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Grid {
    edges: Vec<f64>,
    /// For each of [`CELLS`] equal parts of the grid's span, a bin at or below all that meet it.
    guide: Vec<u16>,
}

impl Grid {
    /// Sorts `pilot`. With no pilot, every outcome is kept.
    pub fn from_pilot(pilot: &mut [f64]) -> Self {
        pilot.sort_unstable_by(f64::total_cmp);
        let mut edges = Vec::with_capacity(BINS);
        for bin in 0..BINS {
            // On this scale every bin spans the same number of standard errors.
            let level = (1.0 - libm::cos(PI * bin as f64 / BINS as f64)) / 2.0;
            let place = (level.clamp(KEPT_SHARE, 1.0 - KEPT_SHARE) * pilot.len() as f64) as usize;
            let Some(&edge) = pilot.get(place).filter(|edge| edge.is_finite()) else {
                continue;
            };
            // A repeated value gets a bin of its own.
            let repeated = pilot.get(place + 1) == Some(&edge);
            for edge in [edge, if repeated { edge.next_up() } else { edge }] {
                if edges.last().is_none_or(|last| *last < edge) {
                    edges.push(edge);
                }
            }
        }
        let cell = cell_finder(&edges);
        let below = |part: usize| {
            edges
                .partition_point(|edge| cell(*edge) < part)
                .saturating_sub(1) as u16
        };
        let guide = (0..if edges.is_empty() { 0 } else { CELLS })
            .map(below)
            .collect();
        Self { edges, guide }
    }
}

/// Gives the part of the span of `edges` that a value within it lies in, which never falls as the value rises.
#[inline(always)]
fn cell_finder(edges: &[f64]) -> impl Fn(f64) -> usize + use<> {
    let [first, last] = [edges.first(), edges.last()].map(|edge| edge.copied().unwrap_or(0.0));
    let scale = (CELLS - 1) as f64 / (last - first);
    move |value| ((value - first) * scale + ROUND).to_bits() as usize % CELLS
}

/// Fewer than 2^32 outcomes. Every call on it, and on those merged into it, takes the same grid.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Histogram {
    counts: Vec<u32>,
    below: Vec<f64>,
    above: Vec<f64>,
}

impl Histogram {
    /// An empty one that will not have to grow, even where `grid` keeps every one of the `outcomes` to come.
    pub fn with_room(grid: &Grid, outcomes: usize) -> Self {
        Self {
            above: Vec::with_capacity(if grid.edges.is_empty() { outcomes } else { 0 }),
            ..Self::default()
        }
    }

    pub fn add(&mut self, grid: &Grid, outcomes: &[f64]) {
        let edges = &grid.edges[..];
        let (Some(&first), Some(&last)) = (edges.first(), edges.last()) else {
            return self.above.extend(outcomes);
        };
        self.counts.resize(edges.len() - 1, 0);
        let (cell, guide) = (cell_finder(edges), &grid.guide[..CELLS]);
        let (upper_edges, counts) = (&edges[1..], &mut self.counts[..edges.len() - 1]);
        const AT_ONCE: usize = 256;
        let (mut bins, top) = ([0; AT_ONCE], upper_edges.len().saturating_sub(1));
        for outcomes in outcomes.chunks(AT_ONCE) {
            // Short passes without branches keep many loads in flight. The second nearly always reaches the bin.
            for (bin, outcome) in bins.iter_mut().zip(outcomes) {
                *bin = usize::from(guide[cell(*outcome)]).min(top);
            }
            for (bin, outcome) in bins.iter_mut().zip(outcomes) {
                *bin += usize::from(upper_edges.get(*bin).is_some_and(|edge| edge <= outcome));
            }
            for (&bin, &outcome) in bins.iter().zip(outcomes) {
                if outcome < first {
                    self.below.push(outcome);
                } else if outcome < last {
                    let further = if outcome < upper_edges[bin] {
                        0
                    } else {
                        upper_edges[bin..].partition_point(|edge| *edge <= outcome)
                    };
                    counts[bin + further] += 1;
                } else {
                    self.above.push(outcome);
                }
            }
        }
    }

    pub fn merge(&mut self, other: &Self) {
        self.counts
            .resize(self.counts.len().max(other.counts.len()), 0);
        for (count, added) in self.counts.iter_mut().zip(&other.counts) {
            *count += added;
        }
        self.below.extend(&other.below);
        self.above.extend(&other.above);
    }

    pub fn count(&self) -> usize {
        let binned: usize = self.counts.iter().map(|count| *count as usize).sum();
        self.below.len() + binned + self.above.len()
    }

    /// The VaR at `level` of a histogram that is not empty.
    pub fn value_at_risk(&mut self, grid: &Grid, level: f64) -> Estimate {
        let ranks = Ranks::new(self.count(), level);
        let found = self.ranked_each(grid, &[ranks.low, ranks.var, ranks.high]);
        ranks.estimate(found[0], found[1], found[2])
    }

    /// For each rank, from 1, the outcome that is so far from the smallest. Those in one bin are taken as evenly spread.
    pub fn ranked_each(&mut self, grid: &Grid, ranks: &[usize]) -> Vec<f64> {
        let mut places: Vec<usize> = ranks.iter().map(|rank| rank - 1).collect();
        places.sort_unstable();
        places.dedup();
        let first_above = self.count() - self.above.len();
        let (low, rest) =
            places.split_at(places.partition_point(|place| *place < self.below.len()));
        let (binned, high) = rest.split_at(rest.partition_point(|place| *place < first_above));
        let high: Vec<usize> = high.iter().map(|place| place - first_above).collect();
        let mut found = order_statistics(&mut self.below, low);
        found.extend(
            binned
                .iter()
                .map(|place| self.in_bins(grid, place - self.below.len())),
        );
        found.extend(order_statistics(&mut self.above, &high));
        ranks
            .iter()
            .map(|rank| found[places.partition_point(|place| *place < rank - 1)])
            .collect()
    }

    /// `place` counts from the first bin, and lies in one.
    fn in_bins(&self, grid: &Grid, mut place: usize) -> f64 {
        let mut bin = 0;
        while place >= self.counts[bin] as usize {
            place -= self.counts[bin] as usize;
            bin += 1;
        }
        let share = (place + 1) as f64 / (f64::from(self.counts[bin]) + 1.0);
        grid.edges[bin] + share * (grid.edges[bin + 1].next_down() - grid.edges[bin])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::LaneStream;
    use crate::math::tail::value_at_risk;

    #[test]
    fn quantiles_of_a_floored_heavy_tailed_law_are_close_to_the_exact_ones() {
        let mut outcomes = vec![0.0; 200_000];
        LaneStream::new(3, "histogram", 0).fill_normals(&mut outcomes);
        outcomes
            .iter_mut()
            .for_each(|x| *x = libm::exp(2.0 * *x).max(0.1));
        let grid = Grid::from_pilot(&mut outcomes[..PILOT_OUTCOMES].to_vec());
        let mut whole = Histogram::default();
        for block in outcomes.chunks(7001) {
            let mut part = Histogram::default();
            part.add(&grid, block);
            whole.merge(&part);
        }
        for level in [1e-5, 0.05, 0.25, 0.5, 0.95, 0.995, 0.9999] {
            let (found, exact) = (
                whole.value_at_risk(&grid, level),
                value_at_risk(&mut outcomes, level),
            );
            let allowed = 0.2 * exact.standard_error;
            assert!(
                (found.value - exact.value).abs() <= allowed,
                "{level}: {found:?}, not {exact:?}"
            );
            assert!((found.standard_error - exact.standard_error).abs() <= allowed);
        }
    }

    #[test]
    fn constant_outcomes_and_a_missing_pilot_give_exact_quantiles() {
        for pilot in [&mut [0.3; 50][..], &mut [0.3], &mut []] {
            let (grid, mut histogram) = (Grid::from_pilot(pilot), Histogram::default());
            histogram.add(&grid, &[0.3; 99]);
            assert_eq!(histogram.value_at_risk(&grid, 0.9), Estimate::exact(0.3));
        }
    }

    #[test]
    fn every_outcome_falls_in_its_own_bin_however_skewed_the_grid() {
        let mut stream = crate::math::random::Stream::new(1, "outcomes", 0);
        for spread in [0.01, 6.0] {
            let mut outcomes =
                Vec::from_iter((0..9000).map(|_| libm::exp(spread * stream.normal())));
            let (grid, mut histogram) = (
                Grid::from_pilot(&mut outcomes[..4096]),
                Histogram::default(),
            );
            histogram.add(&grid, &outcomes);
            for (edges, count) in grid.edges.windows(2).zip(&histogram.counts) {
                let inside = outcomes
                    .iter()
                    .filter(|outcome| (edges[0]..edges[1]).contains(*outcome));
                assert_eq!(inside.count(), *count as usize);
            }
        }
    }
}
