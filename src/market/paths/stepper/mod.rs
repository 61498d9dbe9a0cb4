//! Moves [`LANES`] paths of interest rates and a share index forward by exact steps.

mod trace;

use std::ops::Range;

use serde::{Deserialize, Serialize};

pub use self::trace::Trace;
use crate::diagnostics::Checked;
use crate::market::Equity;
use crate::market::rates::{
    ByFactor, ByNormal, Cash, Measure, RateModel, RateSteps, RateWalk, StateLanes, StepSums,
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
    /// The sums over the last year's steps.
    sums: StepSums,
    equity_noise: LaneStream,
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
            sums: StepSums::default(),
            walk: self.steps.step.walk(seed, purposes[0], block),
            equity_noise: LaneStream::new(seed, purposes[1], block),
        }
    }

    /// Goes back to time 0 for new paths. The random numbers run on.
    pub fn restart(&self, paths: &mut RatesPaths) {
        paths.restart_at(0, self.today.map(|factor| [factor; LANES]));
    }

    /// Moves the rate a year on, and leaves the index behind.
    pub fn advance_rate(&self, paths: &mut RatesPaths) {
        let (law, steps) = (&self.steps, paths.take_steps(self.steps_per_year));
        (paths.walk).advance_by(
            &law.levels[steps.clone()],
            &mut paths.state,
            &mut paths.sums,
        );
        if !self.is_risk_neutral {
            return;
        }
        // Summed from the first, levels that are all equal give an exact multiple.
        let levels = &law.cash_levels[steps];
        let rises: f64 = levels.iter().map(|level| level - levels[0]).sum();
        let loadings = (law.step.cash_loadings()).map(|loadings| paths.scale_loadings(loadings));
        let slopes = &law.cash_slopes[..law.step.factors()];
        vectorised(
            #[inline(always)]
            || {
                let mut log_cash = [levels.len() as f64 * levels[0] + rises; LANES];
                add_weighted(&mut log_cash, slopes, &paths.sums.opening_states);
                if let Some(loadings) = &loadings {
                    add_weighted(&mut log_cash, loadings, &paths.sums.normals);
                }
                add_lanes(&mut paths.log_deflator, -1.0, &log_cash);
            },
        );
    }

    /// Moves the rate and the index a year on.
    pub fn advance_year(&self, paths: &mut RatesPaths) {
        self.advance_rate(paths);
        let Some(year) = &self.equity else {
            return;
        };
        let (mut normals, shared) = ([0.0; LANES], paths.scale_loadings(year.shared));
        paths.equity_noise.fill_normals(&mut normals);
        let shared = &shared[..self.steps.step.normals()];
        vectorised(
            #[inline(always)]
            || {
                let mut change = [year.growth; LANES];
                add_weighted(&mut change, shared, &paths.sums.normals);
                add_lanes(&mut change, paths.scale * year.own, &normals);
                add_lanes(&mut paths.log_deflated_equity, 1.0, &change);
            },
        );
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
