//! Internal rates of return of monthly flows. All rates here are monthly.

use super::plan::Schedule;
use crate::math::elementary::{exp, ln};
use crate::math::newton::bracketed_root;
use crate::math::simd::{LANES, Lanes, lanes, vectorised};

/// The rates searched: twelve times them is -1, -0.99, .., 1, 1.1, .., 12.
const GRID: usize = 311;
const LOWEST: f64 = -1.0 / 12.0;
const HIGHEST: f64 = 1.0;
/// Newton's error is about the square of its last step, times the number of months.
const LAST_STEP: f64 = 1e-9;
const MOST_STEPS: usize = 100;

fn grid_rate(index: usize) -> f64 {
    let hundredths = if index <= 200 {
        index
    } else {
        200 + 10 * (index - 200)
    };
    (hundredths as f64 - 100.0) / 1200.0
}

/// The value at time 0 of flows at times 0, 1, ..
pub fn present_value(flows: &[f64], discount: f64) -> f64 {
    flows
        .iter()
        .rev()
        .fold(0.0, |later, flow| later * discount + flow)
}

/// The root between a rate at which the flows are worth more than 0 and one at which they are not.
fn refine(flows: &[f64], bracket: (f64, f64), start: f64) -> f64 {
    let value_and_slope = |rate: f64| {
        let discount = 1.0 / (1.0 + rate);
        let (value, slope) = flows.iter().rev().fold((0.0, 0.0), |(value, slope), flow| {
            (value * discount + flow, slope * discount + value)
        });
        (value, -slope * discount * discount)
    };
    bracketed_root(value_and_slope, bracket, start, 1e-13)
}

/// Whether the flows are worth more than 0 at each rate of the grid.
fn signs(flows: &[f64]) -> [bool; GRID] {
    const ABREAST: usize = 4 * LANES;
    let mut signs = [false; GRID];
    vectorised(
        #[inline(always)]
        || {
            for (round, signs) in signs.chunks_mut(ABREAST).enumerate() {
                let (mut discounts, mut values) = ([0.0; ABREAST], [0.0; ABREAST]);
                for (index, discount) in discounts.iter_mut().enumerate() {
                    *discount = 1.0 / (1.0 + grid_rate(round * ABREAST + index));
                }
                for flow in flows.iter().rev() {
                    for index in 0..ABREAST {
                        values[index] = values[index] * discounts[index] + flow;
                    }
                }
                for (sign, value) in signs.iter_mut().zip(values) {
                    *sign = value > 0.0;
                }
            }
        },
    );
    signs
}

/// The roots that the grid brackets, largest first.
fn falling_roots(flows: &[f64], signs: [bool; GRID]) -> impl Iterator<Item = f64> {
    (1..GRID)
        .rev()
        .filter(move |index| signs[index - 1] != signs[*index])
        .map(move |index| {
            let (low, high) = (grid_rate(index - 1), grid_rate(index));
            let bracket = if signs[index] {
                (high, low)
            } else {
                (low, high)
            };
            refine(flows, bracket, low.midpoint(high))
        })
}

/// Every root in the range searched, rising. None is given if a larger one lies beyond it.
pub fn roots(flows: &[f64]) -> Vec<f64> {
    let signs = signs(flows);
    if signs[GRID - 1] {
        return Vec::new();
    }
    let mut roots: Vec<f64> = falling_roots(flows, signs).collect();
    roots.reverse();
    roots
}

/// The largest root of flows that open with a payment, or the end of the range beyond which it lies.
pub fn largest_root(flows: &[f64]) -> f64 {
    let (mut total, mut crossings, mut gains, mut gain_months) = (0.0, 0, 0.0, 0.0);
    for (month, flow) in flows.iter().enumerate() {
        crossings += usize::from((total > 0.0) != (total + flow > 0.0));
        total += flow;
        gains += flow.max(0.0);
        gain_months += flow.max(0.0) * month as f64;
    }
    // Norstrøm (1972): if the running total changes sign once, there is just one positive root.
    if crossings == 1 {
        let guess = libm::log(gains / (gains - total)) * gains / gain_months;
        // The steps close in on the bracket's end if the root lies beyond it.
        let found = refine(flows, (0.0, HIGHEST), guess.clamp(0.0, HIGHEST));
        return if found > HIGHEST - 1e-12 {
            HIGHEST
        } else {
            found
        };
    }
    match signs(flows) {
        [.., true] => HIGHEST,
        signs => falling_roots(flows, signs).next().unwrap_or(LOWEST),
    }
}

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
