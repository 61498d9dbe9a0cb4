//! Internal rates of return of monthly flows. All rates here are monthly.

use super::newton::bracketed_root;
use super::simd::{LANES, vectorised};

/// The rates searched: twelve times them is -1, -0.99, .., 1, 1.1, .., 12.
const GRID: usize = 311;
const LOWEST: f64 = -1.0 / 12.0;
const HIGHEST: f64 = 1.0;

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
