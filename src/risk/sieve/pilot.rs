//! Finds, from a small run of other scenarios, narrow brackets in which each VaR is all but sure to fall.

use std::f64::consts::FRAC_PI_2;

use rayon::prelude::*;

use super::{Edges, Layout, Sieve};
use crate::diagnostics::Checked;
use crate::math::histogram::{Grid, PILOT_OUTCOMES};
use crate::math::statistics::BATCHES;
use crate::risk::source::{Sampling, Source, TOTAL};

/// A bracket reaches this many standard deviations either way. It then fails about once in 10,000 jobs a level.
pub const MARGIN: f64 = 4.5;
/// A pilot runs on one worker, so it is kept to this small a part of the job.
const SCENARIOS_PER_PILOT: usize = 64;

impl Sieve {
    /// For a job of `scenarios`. A large pilot has a pilot of its own, so none keeps all its outcomes but the smallest.
    pub fn from_pilot<S: Source>(
        sampling: &Sampling<S>,
        levels: &[f64],
        scenarios: usize,
        ruinous_loss: f64,
        margin: f64,
    ) -> Checked<Self> {
        let source = sampling.source;
        let mut sizes = vec![scenarios, pilot_size(scenarios)];
        while let Some(&size) = sizes.last().filter(|size| **size > 2 * PILOT_OUTCOMES) {
            sizes.push(pilot_size(size));
        }
        let mut sieve = Self {
            centres: vec![0.0; source.series()],
            edges: vec![Edges::new(&[[f64::MIN, f64::MAX]]); source.series()],
            grid: None,
            ruinous_loss,
        };
        let mut grid = None;
        for (stage, pair) in sizes.windows(2).enumerate().rev() {
            let (served, size) = (pair[0], pair[1]);
            let layout = Layout::new(source, format!("{} pilot {stage}", S::PURPOSE), size, 1);
            let tally = sieve.merge(&sieve.simulate_all(sampling, &layout)?);
            if grid.is_none() {
                grid = Some(Grid::from_pilot(&mut tally.tails[TOTAL].kept.clone()));
                sieve.centres = tally
                    .tails
                    .iter()
                    .map(|tail| tail.kept.first().copied().unwrap_or(0.0))
                    .collect();
            }
            let edges = (0..source.series()).into_par_iter().map(|series| {
                let ranking = sieve.ranking(&tally, series);
                let bracket = |level: &f64| {
                    let [low, high] = bracket_levels(*level, size, served, margin)
                        .map(|level| level * size as f64);
                    let (low, high) = (low as usize, high.ceil() as usize + 1);
                    [
                        if low == 0 {
                            f64::MIN
                        } else {
                            ranking.near(low)
                        },
                        if high > size {
                            f64::MAX
                        } else {
                            ranking.near(high)
                        },
                    ]
                };
                Edges::new(&levels.iter().map(bracket).collect::<Vec<_>>())
            });
            sieve.edges = edges.collect();
        }
        Ok(Self { grid, ..sieve })
    }
}

/// About the share of each series' outcomes that a job keeps.
pub fn kept_share(levels: &[f64], scenarios: usize) -> f64 {
    let brackets = levels
        .iter()
        .map(|level| bracket_levels(*level, pilot_size(scenarios), scenarios, MARGIN));
    brackets.map(|[low, high]| high - low).sum::<f64>().min(1.0)
}

fn pilot_size(scenarios: usize) -> usize {
    (scenarios / SCENARIOS_PER_PILOT)
        .max(PILOT_OUTCOMES)
        .min(scenarios)
}

/// The levels of the pilot between which the VaR of each batch of the `served` scenarios will lie.
///
/// The arcsine of the root of a sample's share has the variance `1 / (4 n)`, even far out in a tail.
fn bracket_levels(level: f64, pilot: usize, served: usize, margin: f64) -> [f64; 2] {
    let reach = margin / 2.0 * (1.0 / pilot as f64 + BATCHES as f64 / served as f64).sqrt();
    [-reach, reach].map(|step| {
        let root = libm::sin((libm::asin(level.sqrt()) + step).clamp(0.0, FRAC_PI_2));
        root * root
    })
}
