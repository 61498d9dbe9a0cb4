//! Small runs of other scenarios, which find the tail and place the cells.

use rayon::prelude::*;

use super::cells::{Edges, share_variance};
use super::mixture::{Mixture, Point};
use super::{Draws, NormalSource, WeightedSieve};
use crate::diagnostics::{Checked, Faults};
use crate::math::special::normal_probability;
use crate::risk::source::{CHUNK, Sampling, TOTAL};

/// Each stage draws from the mixture that the last one found, and so reaches further into the tail.
const STAGES: usize = 3;
/// A stage's tail has at least this share of its scenarios, so that its mean is more than noise.
const LEAST_TAIL: f64 = 0.04;
const CHUNKS_PER_BLOCK: usize = 4;
/// The edges about a VaR, on either side, in the pilot's standard errors.
const STEPS: [f64; 8] = [0.3, 0.9, 1.5, 2.2, 3.0, 4.0, 5.5, 9.0];

/// Every scenario's weight, and its value in each of some columns.
struct Sample {
    weights: Vec<f64>,
    columns: Vec<Vec<f64>>,
}

impl WeightedSieve {
    /// For a job of `scenarios`, whose draws are shifted toward the tail beyond the highest level or else plain.
    pub fn from_pilot<S: NormalSource>(
        sampling: &Sampling<S>,
        levels: &[f64],
        scenarios: usize,
        ruinous_loss: f64,
        is_shifted: bool,
    ) -> Checked<Self> {
        let series = sampling.source.series();
        let (mut mixture, least) = (Mixture::default(), scenarios.clamp(4096, 16_384));
        let highest = levels.iter().copied().fold(0.0, f64::max);
        for stage in (0..STAGES).filter(|_| is_shifted) {
            let purpose = format!("{} search {stage}", S::PURPOSE);
            let sample = Sample::draw(sampling, &mixture, &purpose, least / 2, true)?;
            mixture = Mixture::toward(&sample.tail(highest));
        }
        // The pilot runs on one worker and keeps all its outcomes, so it is held to a small part of a large job.
        let size = (scenarios / 128).min((1 << 21) / series).max(least);
        let purpose = format!("{} pilot", S::PURPOSE);
        let sample = Sample::draw(sampling, &mixture, &purpose, size, false)?;
        // The cells also serve each batch of the job, whose VaR is rougher than the whole's.
        let widening = (1.0 + 5.0 * size as f64 / scenarios as f64).sqrt();
        let ranked = |series: usize| Ranked::new(&sample.columns[series], &sample.weights);
        let placed = (0..series).into_par_iter().map(|series| {
            let ranked = ranked(series);
            let shares = levels
                .iter()
                .flat_map(|level| ranked.about(*level, widening));
            (ranked.edges(shares), ranked.outcomes[ranked.place(0.5)].0)
        });
        let (edges, centres) = placed.unzip();
        let scores = (-18..=18).map(|step| normal_probability(0.19 * f64::from(step)));
        Ok(Self {
            mixture,
            centres,
            edges,
            grid: Edges {
                floor: f64::MIN,
                ..ranked(TOTAL).edges(scores)
            },
            parts: series + sampling.source.followed(),
            ruinous_loss,
        })
    }
}

impl Sample {
    /// The columns are the total and the normals, or else all the series.
    fn draw<S: NormalSource>(
        sampling: &Sampling<S>,
        mixture: &Mixture,
        purpose: &str,
        size: usize,
        keeps_normals: bool,
    ) -> Checked<Self> {
        let source = sampling.source;
        let (series, normals) = match keeps_normals {
            true => (TOTAL + 1, source.normals()),
            false => (source.series(), 0),
        };
        let empty = || Self {
            weights: Vec::new(),
            columns: vec![Vec::new(); series + normals],
        };
        let blocks = (0..size.div_ceil(CHUNK * CHUNKS_PER_BLOCK)).into_par_iter();
        let blocks = blocks.map(|block| {
            let mut scenarios = source.scenarios(sampling.seed, purpose, block as u64);
            let (mut draws, mut sample) = (Draws::new(sampling, purpose, block), empty());
            for _ in 0..CHUNKS_PER_BLOCK {
                sampling.interrupt.check()?;
                let losses = draws.next(mixture, &mut scenarios);
                let columns = losses[..series].iter().chain(&draws.normals);
                for (kept, column) in sample.columns.iter_mut().zip(columns) {
                    kept.extend(&column.0);
                }
                sample.weights.extend(&draws.weights.0);
            }
            Ok(sample)
        });
        let mut whole = empty();
        for block in blocks.collect::<Vec<Checked<Self>>>() {
            let block = block?;
            whole.weights.extend(block.weights);
            for (kept, column) in whole.columns.iter_mut().zip(block.columns) {
                kept.extend(column);
            }
        }
        match whole
            .columns
            .iter()
            .flatten()
            .all(|value| value.is_finite())
        {
            true => Ok(whole),
            false => Err(Faults::new(S::OVERFLOW)),
        }
    }

    fn tail(&self, level: f64) -> Vec<Point> {
        let ranked = Ranked::new(&self.columns[TOTAL], &self.weights);
        let least = (LEAST_TAIL * self.weights.len() as f64) as usize;
        let point = |&(_, scenario): &(f64, usize)| Point {
            weight: self.weights[scenario],
            normals: self.columns[TOTAL + 1..]
                .iter()
                .map(|column| column[scenario])
                .collect(),
        };
        let last = ranked.place(1.0 - level).max(least);
        ranked.outcomes[..=last].iter().map(point).collect()
    }
}

/// One series of a pilot, from the top down.
struct Ranked {
    /// Each outcome, and its scenario.
    outcomes: Vec<(f64, usize)>,
    /// The sums of the weights and of their squares, down to each outcome.
    reached: Vec<[f64; 2]>,
}

impl Ranked {
    fn new(outcomes: &[f64], weights: &[f64]) -> Self {
        let mut outcomes: Vec<_> = outcomes.iter().copied().zip(0..).collect();
        outcomes.sort_by(|a: &(f64, usize), b| b.0.total_cmp(&a.0));
        let reached = outcomes.iter().scan([0.0; 2], |sums, (_, scenario)| {
            let weight = weights[*scenario];
            *sums = [sums[0] + weight, sums[1] + weight * weight];
            Some(*sums)
        });
        Self {
            reached: reached.collect(),
            outcomes,
        }
    }

    fn last(&self) -> usize {
        self.outcomes.len() - 1
    }

    /// The place of the outcome above which that share of the weight lies.
    fn place(&self, share: f64) -> usize {
        let weight = share * self.reached[self.last()][0];
        self.reached
            .partition_point(|sums| sums[0] < weight)
            .min(self.last())
    }

    /// The shares above the edges for one level. They step evenly in the logarithm of the odds.
    fn about(&self, level: f64, widening: f64) -> impl Iterator<Item = f64> {
        let (share, [all, all_squared]) = (1.0 - level, self.reached[self.last()]);
        let place = self.place(share);
        let deviation = share_variance(share, self.reached[place][1], all_squared).sqrt() / all;
        let error = match place.min(self.last() - place) {
            ..10 => 1.0,
            _ => (widening * deviation / (share * level)).min(1.0),
        };
        let steps = STEPS.into_iter().flat_map(|step| [-step, step]);
        steps.map(move |step| share / (share + level * libm::exp(step * error)))
    }

    /// Where the shares reach past the pilot's outcomes, further edges go on at a growing distance.
    fn edges(&self, shares: impl Iterator<Item = f64>) -> Edges {
        let (mut values, mut is_open) = (Vec::new(), false);
        let outcome = |place: usize| self.outcomes[place].0;
        for place in shares.map(|share| self.place(share)) {
            values.push(outcome(place));
            // A value that many scenarios take gets a cell of its own.
            if place > 0 && outcome(place - 1) == outcome(place) {
                values.push(outcome(place).next_up());
            }
            if place == 0 || place == self.last() {
                let spread = outcome(place) - outcome(place.abs_diff(20));
                let distances = (1..=12).map(|step| (libm::pow(1.35, f64::from(step)) - 1.0) / 3.0);
                values.extend(distances.map(|distance| outcome(place) + spread * distance));
                is_open |= place > 0;
            }
        }
        values.sort_by(f64::total_cmp);
        values.dedup();
        Edges {
            floor: if is_open { f64::MIN } else { values[0] },
            values,
        }
    }
}
