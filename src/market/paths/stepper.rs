//! Moves [`LANES`] paths of interest rates and a share index forward by exact steps.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::diagnostics::Checked;
use crate::market::Equity;
use crate::market::rates::{
    ByFactor, ByNormal, Cash, MOST_FACTORS, MOST_NORMALS, Measure, RateModel, RateSteps, RateWalk,
    StateLanes, StepSums,
};
use crate::math::elementary::exp;
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, lanes, vectorised};
use crate::math::small_matrix::dot;

/// How paths are to be stepped.
#[derive(Clone, Copy, Debug)]
pub struct Stepping {
    pub measure: Measure,
    pub cash: Cash,
    pub steps_per_year: usize,
    /// No path goes further than this from today.
    pub years: usize,
}

impl Stepping {
    /// Cash rolls over in the bond of one step.
    pub fn new(measure: Measure, steps_per_year: usize, years: usize) -> Self {
        Self {
            measure,
            cash: Cash::RolledBond,
            steps_per_year,
            years,
        }
    }

    fn of(&self, rates: &RateModel) -> Checked<RateSteps> {
        let (years, count) = (
            1.0 / self.steps_per_year as f64,
            self.years * self.steps_per_year,
        );
        rates.steps(self.measure, self.cash, years, count)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct RatesStepper {
    today: ByFactor,
    steps: RateSteps,
    steps_per_year: usize,
    is_risk_neutral: bool,
    equity: Option<EquityYear>,
}

/// A year's change in the logarithm of the deflated index.
///
/// The part of each step's shock that is independent of the rate is normal, so a year's sum of them is one normal.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
struct EquityYear {
    growth: f64,
    /// The weight on each of the rate's normals, in every step.
    shared: ByNormal,
    own: f64,
}

/// Where [`LANES`] paths stand, and their random numbers.
#[derive(Clone)]
pub struct RatesPaths {
    pub state: StateLanes,
    /// The logarithm of the deflator, which is 0 in the real world.
    pub log_deflator: Lanes,
    /// The logarithm of the index times the deflator.
    pub log_deflated_equity: Lanes,
    /// The number of steps from today.
    step: usize,
    /// What every normal is multiplied by, which is 1 on paths of the model's own law.
    scale: f64,
    walk: RateWalk,
    equity_noise: LaneStream,
}

/// What happened in each of a run of steps.
#[derive(Clone, Debug, Default)]
pub struct Trace {
    /// The logarithm of cash's growth over each step, in either measure.
    pub log_cash: Vec<Lanes>,
    /// The logarithm of the index's growth over each step.
    pub log_equity: Vec<Lanes>,
    /// Each factor at each step's end. The lists past the last factor are empty.
    pub states: [Vec<Lanes>; MOST_FACTORS],
    normals: [Vec<Lanes>; MOST_NORMALS],
}

impl RatesStepper {
    /// A missing drift is taken as 0. Faults are the curve's.
    pub fn new(rates: &RateModel, equity: Option<&Equity>, stepping: Stepping) -> Checked<Self> {
        Ok(Self::with_steps(
            rates,
            equity,
            stepping,
            stepping.of(rates)?,
        ))
    }

    /// A stepper for paths that are read only at the ends of years. Hull-White takes each year's steps as one, with the
    /// same law. Vasicek could too, but its stored scenario sets must be drawn again as they first were.
    pub fn for_year_ends(
        rates: &RateModel,
        equity: Option<&Equity>,
        stepping: Stepping,
    ) -> Checked<Self> {
        let (steps, count) = (stepping.of(rates)?, stepping.steps_per_year);
        let merges = count > 1 && matches!(rates, RateModel::HullWhite(_));
        let (steps_per_year, steps) = match merges.then(|| steps.merged(count)).flatten() {
            Some(merged) => (1, merged),
            None => (count, steps),
        };
        Ok(Self::with_steps(
            rates,
            equity,
            Stepping {
                steps_per_year,
                ..stepping
            },
            steps,
        ))
    }

    fn with_steps(
        rates: &RateModel,
        equity: Option<&Equity>,
        stepping: Stepping,
        steps: RateSteps,
    ) -> Self {
        let (measure, steps_per_year) = (stepping.measure, stepping.steps_per_year);
        let step_years = 1.0 / steps_per_year as f64;
        let equity = equity.map(|equity| {
            let loadings = steps.step.index_loadings(equity.correlation);
            let drift = match measure {
                Measure::RealWorld => equity.drift.unwrap_or(0.0),
                Measure::RiskNeutral => -equity.dividend_yield,
            };
            EquityYear {
                growth: drift - equity.volatility * equity.volatility / 2.0,
                shared: loadings.map(|loading| equity.volatility * loading * step_years.sqrt()),
                own: equity.volatility * (1.0 - dot(&loadings, &loadings)).max(0.0).sqrt(),
            }
        });
        Self {
            today: rates.today(),
            steps,
            steps_per_year,
            is_risk_neutral: measure == Measure::RiskNeutral,
            equity,
        }
    }

    /// Paths at time 0. `purposes` name the streams of the rate and of the index, so the rate's random numbers are the
    /// same with or without an index.
    pub fn start(&self, seed: u64, purposes: [&str; 2], block: u64) -> RatesPaths {
        RatesPaths {
            state: self.today.map(|factor| [factor; LANES]),
            log_deflator: [0.0; LANES],
            log_deflated_equity: [0.0; LANES],
            step: 0,
            scale: 1.0,
            walk: self.steps.step.walk(seed, purposes[0], block),
            equity_noise: LaneStream::new(seed, purposes[1], block),
        }
    }

    /// Goes back to time 0 for new paths. The random numbers run on.
    pub fn restart(&self, paths: &mut RatesPaths) {
        paths.restart_at(0, self.today.map(|factor| [factor; LANES]));
    }

    /// Moves the rate a year on, and leaves the index behind.
    #[inline]
    pub fn advance_rate(&self, paths: &mut RatesPaths) -> StepSums {
        let (law, steps) = (&self.steps, paths.take_steps(self.steps_per_year));
        let sums = (paths.walk).advance_by(&law.levels[steps.clone()], &mut paths.state);
        if self.is_risk_neutral {
            // Summed from the first, levels that are all equal give an exact multiple.
            let levels = &law.cash_levels[steps];
            let rises: f64 = levels.iter().map(|level| level - levels[0]).sum();
            let mut log_cash = [levels.len() as f64 * levels[0] + rises; LANES];
            add_weighted(
                &mut log_cash,
                &law.cash_slopes[..law.step.factors()],
                &sums.opening_states,
            );
            if let Some(loadings) = law.step.cash_loadings() {
                add_weighted(
                    &mut log_cash,
                    &paths.scale_loadings(loadings),
                    &sums.normals,
                );
            }
            paths.log_deflator = lanes(|lane| paths.log_deflator[lane] - log_cash[lane]);
        }
        sums
    }

    /// Moves the rate and the index a year on.
    pub fn advance_year(&self, paths: &mut RatesPaths) {
        let sums = self.advance_rate(paths);
        if let Some(year) = &self.equity {
            let (mut normals, mut change) = ([0.0; LANES], [year.growth; LANES]);
            paths.equity_noise.fill_normals(&mut normals);
            let shared = paths.scale_loadings(year.shared);
            add_weighted(
                &mut change,
                &shared[..self.steps.step.normals()],
                &sums.normals,
            );
            for lane in 0..LANES {
                paths.log_deflated_equity[lane] +=
                    change[lane] + paths.scale * year.own * normals[lane];
            }
        }
    }

    /// Moves the rate and the index on by `count` steps, and keeps each of them in `trace`.
    pub fn trace(&self, paths: &mut RatesPaths, count: usize, trace: &mut Trace) {
        let (law, steps) = (&self.steps, paths.take_steps(count));
        let (factors, normals) = (law.step.factors(), law.step.normals());
        trace.resize(count, factors, normals);
        let (states, normals) = (&mut trace.states[..factors], &mut trace.normals[..normals]);
        (paths.walk).trace(&law.levels[steps.clone()], &paths.state, states, normals);
        if self.equity.is_some() {
            (paths.equity_noise).fill_normals(trace.log_equity.as_flattened_mut());
        }
        let (year, per_year) = (self.equity.unwrap_or_default(), self.steps_per_year as f64);
        let (growth, own) = (
            year.growth / per_year,
            paths.scale * year.own / per_year.sqrt(),
        );
        let shared = paths.scale_loadings(year.shared);
        let cash_loadings = law
            .step
            .cash_loadings()
            .map(|loadings| paths.scale_loadings(loadings));
        let deflating = f64::from(self.is_risk_neutral);
        let logarithms = trace.log_cash.iter_mut().zip(&mut trace.log_equity);
        vectorised(
            #[inline(always)]
            || {
                let (mut deflator, mut deflated) = (paths.log_deflator, paths.log_deflated_equity);
                for (step, (level, (log_cash, log_equity))) in
                    law.cash_levels[steps].iter().zip(logarithms).enumerate()
                {
                    let (mut cash, mut equity) = ([*level; LANES], *log_equity);
                    for lane in 0..LANES {
                        equity[lane] = growth + own * equity[lane];
                    }
                    for (factor, states) in states.iter().enumerate() {
                        let opening = if step == 0 {
                            &paths.state[factor]
                        } else {
                            &states[step - 1]
                        };
                        add_lanes(&mut cash, law.cash_slopes[factor], opening);
                    }
                    for (normal, normals) in normals.iter().enumerate() {
                        add_lanes(&mut equity, shared[normal], &normals[step]);
                        if let Some(loadings) = &cash_loadings {
                            add_lanes(&mut cash, loadings[normal], &normals[step]);
                        }
                    }
                    for lane in 0..LANES {
                        deflated[lane] += equity[lane];
                        deflator[lane] -= deflating * cash[lane];
                        equity[lane] += deflating * cash[lane];
                    }
                    (*log_cash, *log_equity) = (cash, equity);
                }
                (paths.log_deflator, paths.log_deflated_equity) = (deflator, deflated);
            },
        );
        for (state, states) in paths.state.iter_mut().zip(&trace.states) {
            *state = *states.last().unwrap_or(state);
        }
    }
}

#[inline(always)]
fn add_lanes(sums: &mut Lanes, weight: f64, values: &Lanes) {
    for lane in 0..LANES {
        sums[lane] += weight * values[lane];
    }
}

#[inline(always)]
fn add_weighted(sums: &mut Lanes, weights: &[f64], values: &[Lanes]) {
    for (weight, values) in weights.iter().zip(values) {
        add_lanes(sums, *weight, values);
    }
}

impl Trace {
    fn resize(&mut self, steps: usize, factors: usize, normals: usize) {
        self.log_cash.resize(steps, [0.0; LANES]);
        self.log_equity.resize(steps, [0.0; LANES]);
        for (lists, used) in [
            (&mut self.states[..], factors),
            (&mut self.normals[..], normals),
        ] {
            for (place, list) in lists.iter_mut().enumerate() {
                list.resize(if place < used { steps } else { 0 }, [0.0; LANES]);
            }
        }
    }

    /// The state at the end of a step.
    #[inline(always)]
    pub fn state(&self, step: usize) -> StateLanes {
        let mut state = StateLanes::default();
        for (factor, states) in state.iter_mut().zip(&self.states) {
            if let Some(closing) = states.get(step) {
                *factor = *closing;
            }
        }
        state
    }
}

impl RatesPaths {
    /// Starts new paths from `state`, `step` steps from today, with the deflator and the index at 1. The random numbers
    /// run on.
    pub fn restart_at(&mut self, step: usize, state: StateLanes) {
        (self.step, self.state) = (step, state);
        (self.log_deflator, self.log_deflated_equity) = ([0.0; LANES], [0.0; LANES]);
    }

    /// A copy that takes the opposite of every normal from here on: the antithetic paths.
    pub fn mirrored(&self) -> Self {
        self.scaled(-1.0)
    }

    /// A copy that multiplies every normal by `scale` from here on. Above 1, the paths spread wider than the model's.
    pub fn scaled(&self, scale: f64) -> Self {
        let mut scaled = self.clone();
        scaled.walk.scale(scale);
        scaled.scale *= scale;
        scaled
    }

    fn take_steps(&mut self, count: usize) -> Range<usize> {
        self.step += count;
        self.step - count..self.step
    }

    fn scale_loadings(&self, loadings: ByNormal) -> ByNormal {
        loadings.map(|loading| self.scale * loading)
    }

    /// The index over its level at the paths' start.
    pub fn index(&self) -> Lanes {
        vectorised(
            #[inline(always)]
            || {
                lanes(
                    #[inline(always)]
                    |lane| exp(self.log_deflated_equity[lane] - self.log_deflator[lane]),
                )
            },
        )
    }
}
