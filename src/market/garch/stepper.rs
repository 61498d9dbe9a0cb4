//! Moves [`LANES`] paths of the model forward, a year at a time.

use super::model::{GarchFactor, GarchGroup, GarchSeries, OrthogonalGarch};
use crate::diagnostics::{Checked, Within};
use crate::market::history::SeriesTransform;
use crate::math::elementary::exp;
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, lanes, vectorised};
use crate::math::small_matrix::SmallCholesky;

/// A simulated value stops here, where its fourth power is still finite. Only an explosive model gets so far.
pub const LARGEST_VALUE: f64 = 1e60;

/// `scale exp(x)`, but at most [`LARGEST_VALUE`].
#[inline(always)]
pub fn capped_exp(scale: f64, x: f64) -> f64 {
    let value = scale * exp(x);
    if value < LARGEST_VALUE {
        value
    } else {
        LARGEST_VALUE
    }
}

/// Series are numbered as in [`OrthogonalGarch::series`]. Building one is cheap, and gives the same bits on every CPU.
#[derive(Clone, Debug)]
pub struct GarchStepper {
    groups: Vec<GarchGroup>,
    /// The lower Cholesky factor of the shocks' correlations.
    weights: SmallCholesky,
    /// The steps that the finest group takes in a year.
    steps_per_year: u32,
    start: GarchPaths,
}

/// Where [`LANES`] paths stand.
#[derive(Clone, Debug)]
pub struct GarchPaths {
    factors: Vec<FactorState>,
    series: Vec<SeriesState>,
    normals: Vec<Lanes>,
}

#[derive(Clone, Debug)]
struct FactorState {
    /// The last scores, newest first.
    scores: Vec<Lanes>,
    error: Lanes,
    variance: Lanes,
    /// The sum of its normals since its group last moved.
    shocks: Lanes,
}

#[derive(Clone, Debug)]
struct SeriesState {
    /// The level itself, or the log return since the start.
    position: Lanes,
    /// The level at the last year's end.
    level: Lanes,
    tally: ChangeTally,
}

/// Sums over all of a path's steps so far. Changes are after clamping, and less [`GarchGroup::drift`].
#[derive(Clone, Copy, Debug, Default)]
pub struct ChangeTally {
    pub changes: Lanes,
    pub squares: Lanes,
    /// The number of steps that ended on the floor or the cap.
    pub at_bound: Lanes,
}

impl GarchPaths {
    /// At the end of the last year drawn.
    pub fn level(&self, series: usize) -> &Lanes {
        &self.series[series].level
    }

    /// The level itself after the last step, or for a series of log returns their sum since the start.
    pub fn position(&self, series: usize) -> &Lanes {
        &self.series[series].position
    }

    pub fn tally(&self, series: usize) -> &ChangeTally {
        &self.series[series].tally
    }
}

impl GarchGroup {
    /// The constant in each step's change of `series`. Reversion takes its place.
    pub fn drift(&self, series: &GarchSeries) -> f64 {
        if self.reversion.is_some() {
            0.0
        } else {
            series.mean
        }
    }
}

impl GarchStepper {
    /// `model` has passed its check, or comes from a fit.
    pub fn new(model: &OrthogonalGarch) -> Checked<Self> {
        let factors = model
            .groups
            .iter()
            .flat_map(|group| &group.factors)
            .map(|factor| {
                let last_score = |lag: usize| {
                    factor
                        .last_scores
                        .iter()
                        .flatten()
                        .nth(lag)
                        .map_or(0.0, |score| *score)
                };
                FactorState {
                    scores: (0..factor.ar.len().max(1))
                        .map(|lag| [last_score(lag); LANES])
                        .collect(),
                    error: [factor.last_error; LANES],
                    variance: [factor.first_variance(); LANES],
                    shocks: [0.0; LANES],
                }
            });
        let series = model.series().map(|(group, series)| SeriesState {
            position: match group.transform {
                SeriesTransform::Difference => [series.last; LANES],
                SeriesTransform::LogReturn => [0.0; LANES],
            },
            level: [series.last; LANES],
            tally: ChangeTally::default(),
        });
        let start = GarchPaths {
            factors: factors.collect(),
            series: series.collect(),
            normals: vec![[0.0; LANES]; model.factor_count() + model.series().count() + 1],
        };
        Ok(Self {
            groups: model.groups.clone(),
            weights: model.shock_weights().within("correlation")?,
            steps_per_year: model.steps_per_year(),
            start,
        })
    }

    /// Paths at time 0.
    pub fn start(&self) -> GarchPaths {
        self.start.clone()
    }

    /// It chooses the instruction set itself.
    pub fn advance_year(&self, paths: &mut GarchPaths, stream: &mut LaneStream) {
        self.advance(paths, stream, 0..self.steps_per_year);
    }

    /// Takes the steps that end within one `month` of the year, from 0. The twelve in turn are one year's.
    pub fn advance_month(&self, paths: &mut GarchPaths, stream: &mut LaneStream, month: u32) {
        let taken = |months: u32| months * self.steps_per_year / 12;
        self.advance(paths, stream, taken(month)..taken(month + 1));
    }

    fn advance(
        &self,
        paths: &mut GarchPaths,
        stream: &mut LaneStream,
        steps: std::ops::Range<u32>,
    ) {
        for step in steps.map(|step| step + 1) {
            let moving = self
                .groups
                .iter()
                .filter(|group| self.steps_gathered(group, step).is_some());
            let own_noises = moving
                .flat_map(|group| &group.series)
                .filter(|series| series.specific > 0.0);
            let normals = (paths.factors.len() + own_noises.count()).next_multiple_of(2);
            stream.fill_normals(paths.normals[..normals].as_flattened_mut());
            vectorised(
                #[inline(always)]
                || self.step(paths, step),
            );
        }
    }

    /// If `group` moves at `step` of the year, the number of steps since it last did.
    #[inline(always)]
    fn steps_gathered(&self, group: &GarchGroup, step: u32) -> Option<u32> {
        let (own, finest) = (group.steps_per_year, self.steps_per_year);
        if own == finest {
            return Some(1);
        }
        let moves = (step - 1) * own / finest;
        (step * own / finest > moves).then(|| step - (moves * finest).div_ceil(own))
    }

    #[inline(always)]
    fn step(&self, paths: &mut GarchPaths, step: u32) {
        let (shared, mut own_noises) = paths.normals.split_at(paths.factors.len());
        for (index, factor) in paths.factors.iter_mut().enumerate() {
            let mut shocks = factor.shocks;
            for (column, normals) in shared[..=index].iter().enumerate() {
                add_multiple(&mut shocks, self.weights.lower(index, column), normals);
            }
            factor.shocks = shocks;
        }
        let (mut first_factor, mut first_series) = (0, 0);
        for group in &self.groups {
            let factors = &mut paths.factors[first_factor..][..group.factors.len()];
            let states = &mut paths.series[first_series..][..group.series.len()];
            first_factor += factors.len();
            first_series += states.len();
            let Some(gathered) = self.steps_gathered(group, step) else {
                continue;
            };
            for (state, factor) in factors.iter_mut().zip(&group.factors) {
                state.step(factor, 1.0 / f64::from(gathered).sqrt());
            }
            for (state, series) in states.iter_mut().zip(&group.series) {
                let mut shock = [0.0; LANES];
                for (loading, factor) in series.loadings.iter().flatten().zip(&*factors) {
                    add_multiple(&mut shock, *loading, &factor.scores[0]);
                }
                if series.specific > 0.0 {
                    add_multiple(&mut shock, series.specific, &own_noises[0]);
                    own_noises = &own_noises[1..];
                }
                state.step(group, series, &shock);
                if step == self.steps_per_year {
                    state.close_year(group.transform, series.last);
                }
            }
        }
    }
}

impl FactorState {
    #[inline(always)]
    fn step(&mut self, factor: &GarchFactor, scale: f64) {
        let (mut score, mut error, mut variance) = ([0.0; LANES], self.error, self.variance);
        for lane in 0..LANES {
            let last_error = error[lane];
            error[lane] = variance[lane].sqrt() * scale * self.shocks[lane];
            score[lane] = factor.ma * last_error + error[lane];
            variance[lane] = factor.omega
                + factor.alpha * error[lane] * error[lane]
                + factor.beta * variance[lane];
        }
        for (weight, earlier) in factor.ar.iter().zip(&self.scores) {
            add_multiple(&mut score, *weight, earlier);
        }
        for lag in (1..self.scores.len()).rev() {
            self.scores[lag] = self.scores[lag - 1];
        }
        (self.scores[0], self.error, self.variance, self.shocks) =
            (score, error, variance, [0.0; LANES]);
    }
}

impl SeriesState {
    #[inline(always)]
    fn step(&mut self, group: &GarchGroup, series: &GarchSeries, shock: &Lanes) {
        let (drift, sd) = (group.drift(series), series.sd);
        let (reversion, long_run) = (
            group.reversion.unwrap_or(0.0),
            series.long_run.unwrap_or(0.0),
        );
        let (floor, cap) = (
            group.floor.unwrap_or(-LARGEST_VALUE),
            group.cap.unwrap_or(LARGEST_VALUE),
        );
        for lane in 0..LANES {
            let before = self.position[lane];
            let free = before + (sd * shock[lane] + (drift + reversion * (long_run - before)));
            let floored = if free > floor { free } else { floor };
            let after = if floored < cap { floored } else { cap };
            let change = after - before - drift;
            self.position[lane] = after;
            self.tally.changes[lane] += change;
            self.tally.squares[lane] += change * change;
            self.tally.at_bound[lane] += if (after == floor) | (after == cap) {
                1.0
            } else {
                0.0
            };
        }
    }

    #[inline(always)]
    fn close_year(&mut self, transform: SeriesTransform, start: f64) {
        self.level = match transform {
            SeriesTransform::Difference => self.position,
            SeriesTransform::LogReturn => lanes(
                #[inline(always)]
                |lane| capped_exp(start, self.position[lane]),
            ),
        };
    }
}

#[inline(always)]
fn add_multiple(sum: &mut Lanes, weight: f64, values: &Lanes) {
    for lane in 0..LANES {
        sum[lane] += weight * values[lane];
    }
}
