//! Every step of a run, for contracts and funds that act within the year.

use super::{RatesPaths, RatesStepper, add_lanes};
use crate::market::rates::{MOST_FACTORS, MOST_NORMALS, StateLanes};
use crate::math::simd::{LANES, Lanes, vectorised};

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
