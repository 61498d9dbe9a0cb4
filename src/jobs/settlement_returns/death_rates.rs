//! A policy's monthly rate of return for each month in which the insured may die.

use super::plan::Schedule;
use crate::math::elementary::{exp, ln};
use crate::math::simd::{LANES, Lanes, lanes, vectorised};

/// Newton's error is about the square of its last step, times the number of months.
const LAST_STEP: f64 = 1e-9;
const MOST_STEPS: usize = 100;

/// The IRR of a death in each of `months`, which rise. The benefit comes no sooner than month `earliest`.
pub fn death_rates(schedule: &Schedule, cost: f64, months: &[usize], earliest: usize) -> Vec<f64> {
    let mut rates = Vec::with_capacity(months.len());
    vectorised(
        #[inline(always)]
        || {
            let (mut force, mut trend) = (0.0, 0.0);
            for months in months.chunks(LANES) {
                let mut deaths = [0; LANES];
                for lane in 0..LANES {
                    deaths[lane] = months[lane.min(months.len() - 1)];
                }
                let start = lanes(
                    #[inline(always)]
                    |lane| force + trend * (lane + 1) as f64,
                );
                let forces = forces_of_interest(schedule, cost, &deaths, earliest, start);
                (force, trend) = (forces[LANES - 1], forces[LANES - 1] - forces[LANES - 2]);
                rates.extend(
                    forces[..months.len()]
                        .iter()
                        .map(|force| libm::expm1(*force)),
                );
            }
        },
    );
    rates
}

/// Newton's method on the logarithm of the accumulated outlay, which is convex in the force of interest.
#[inline(always)]
fn forces_of_interest(
    schedule: &Schedule,
    cost: f64,
    deaths: &[usize; LANES],
    earliest: usize,
    start: Lanes,
) -> Lanes {
    let [
        mut died,
        mut paid,
        mut benefits,
        mut lowest,
        mut highest,
        mut forces,
    ] = [[0.0; LANES]; 6];
    for lane in 0..LANES {
        died[lane] = deaths[lane] as f64;
        paid[lane] = deaths[lane].max(earliest) as f64;
        benefits[lane] = schedule.benefits[deaths[lane]];
        // The cost alone must not outgrow the benefit; and no outlay is invested for less than a month.
        highest[lane] = ln(benefits[lane] / cost) / paid[lane];
        lowest[lane] = ln(benefits[lane] / schedule.outlays[deaths[lane]]).min(0.0);
        forces[lane] = start[lane].min(highest[lane]).max(lowest[lane]);
    }
    for _ in 0..MOST_STEPS {
        let growth = lanes(
            #[inline(always)]
            |lane| exp(forces[lane]),
        );
        let (mut outlay, mut slope) = ([cost; LANES], [0.0; LANES]);
        for premium in &schedule.premiums[..deaths[0]] {
            for lane in 0..LANES {
                outlay[lane] = (outlay[lane] + premium) * growth[lane];
                slope[lane] = slope[lane] * growth[lane] + outlay[lane];
            }
        }
        for month in deaths[0]..deaths[LANES - 1].max(earliest) {
            let (time, premium) = (month as f64, *schedule.premiums.get(month).unwrap_or(&0.0));
            for lane in 0..LANES {
                let grown =
                    (outlay[lane] + if time < died[lane] { premium } else { 0.0 }) * growth[lane];
                let steeper = slope[lane] * growth[lane] + grown;
                outlay[lane] = if time < paid[lane] {
                    grown
                } else {
                    outlay[lane]
                };
                slope[lane] = if time < paid[lane] {
                    steeper
                } else {
                    slope[lane]
                };
            }
        }
        let mut is_moving = false;
        for lane in 0..LANES {
            let step = ln(benefits[lane] / outlay[lane]) * outlay[lane] / slope[lane];
            // An outlay that underflows gives no step, and the search goes on from the top.
            let next = if outlay[lane] > 1e-280 {
                (forces[lane] + step).min(highest[lane])
            } else {
                highest[lane]
            };
            is_moving |= (next - forces[lane]).abs() > LAST_STEP;
            forces[lane] = next;
        }
        if !is_moving {
            break;
        }
    }
    forces
}
