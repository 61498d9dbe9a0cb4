//! Paths of the whole tape, bought at time 0.

use serde::{Deserialize, Serialize};

use super::params::SettlementSimulation;
use super::plan::{Plan, Schedule};
use crate::diagnostics::Checked;
use crate::frame::Run;
use crate::math::elementary::exp;
use crate::math::irr::{largest_root, present_value};
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, lanes, vectorised};

/// Their monthly flows stay in cache while the policies pass by.
const PATHS_A_BLOCK: usize = 128;

/// One value a path.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Paths {
    pub irr: Vec<f64>,
    pub npv: Vec<f64>,
    pub premium_reserve: Vec<f64>,
}

impl Paths {
    pub fn merge(&mut self, later: Self) {
        self.irr.extend(later.irr);
        self.npv.extend(later.npv);
        self.premium_reserve.extend(later.premium_reserve);
    }
}

pub fn blocks(plan: &Plan) -> usize {
    plan.simulation.as_ref().map_or(0, |simulation| {
        simulation.simulations.div_ceil(PATHS_A_BLOCK)
    })
}

pub fn simulate(
    plan: &Plan,
    simulation: &SettlementSimulation,
    run: &Run,
    block: usize,
) -> Checked<Paths> {
    let mut stream = LaneStream::new(run.seed, "settlement pool", block as u64);
    let volatility = simulation.mortality_volatility;
    // One over each path's factor on the force of mortality.
    let mut longevity = [[0.0; LANES]; PATHS_A_BLOCK / LANES];
    stream.fill_normals(longevity.as_flattened_mut());
    for value in longevity.as_flattened_mut() {
        *value = libm::exp(volatility * (volatility / 2.0 - *value));
    }
    let width = plan.longest_months() + 1;
    let (mut flows, mut cost) = (vec![0.0; PATHS_A_BLOCK * width], 0.0);
    for policy in &plan.policies {
        run.interrupt.check()?;
        add_policy(&plan.schedule(policy), &longevity, &mut stream, &mut flows);
        cost += policy.terms.cost;
    }
    let mut paths = Paths::default();
    for flows in flows
        .chunks_mut(width)
        .take(simulation.simulations - block * PATHS_A_BLOCK)
    {
        let last = flows.iter().rposition(|flow| *flow != 0.0).unwrap_or(0);
        let flows = &mut flows[..=last];
        let (_, reserve) = flows.iter().fold((0.0, 0.0_f64), |(owed, most), flow| {
            (owed - flow, most.max(owed - flow))
        });
        flows[0] -= cost;
        paths.irr.push(plan.quote.quote(largest_root(flows)));
        paths.npv.push(present_value(flows, plan.discount));
        paths.premium_reserve.push(reserve);
    }
    Ok(paths)
}

/// Draws the month of death on every path, and adds the policy's flows to that path's row.
fn add_policy(
    schedule: &Schedule,
    longevity: &[Lanes],
    stream: &mut LaneStream,
    flows: &mut [f64],
) {
    let width = flows.len() / PATHS_A_BLOCK;
    vectorised(
        #[inline(always)]
        || {
            for (longevity, rows) in longevity.iter().zip(flows.chunks_mut(LANES * width)) {
                let hazards = stream.exponentials();
                let chances = lanes(
                    #[inline(always)]
                    |lane| exp(-hazards[lane] * longevity[lane]),
                );
                for (row, last) in rows
                    .chunks_mut(width)
                    .zip(last_months_alive(&schedule.survival, &chances))
                {
                    for (flow, premium) in row[..=last].iter_mut().zip(&schedule.premiums) {
                        *flow -= premium;
                    }
                    row[last + 1] += schedule.benefits[last + 1];
                }
            }
        },
    );
}

/// The last time at which survival is above each chance, or 0. The searches run abreast, so none waits on its loads.
#[inline(always)]
fn last_months_alive(survival: &[f64], chances: &Lanes) -> [usize; LANES] {
    let (mut months, mut span) = ([0; LANES], survival.len());
    while span > 1 {
        let half = span / 2;
        for (month, chance) in months.iter_mut().zip(chances) {
            *month = std::hint::select_unpredictable(
                survival[*month + half] > *chance,
                *month + half,
                *month,
            );
        }
        span -= half;
    }
    months
}
