//! All the index calls of one line and one expiry.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use crate::market::black_call;

/// Over strikes that span one standard deviation, this many nodes give a call's price to about 1e-13 of the forward.
pub const NODES: usize = 12;

/// On the index over its level today. A negative amount is sold.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Call {
    pub strike: f64,
    pub amount: f64,
}

/// Strikes rise, and each is there once.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Ladder(Vec<Call>);

/// The payoff of a [`Ladder`], which is linear between its strikes.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Payoff {
    strikes: Vec<f64>,
    /// The payoff at each strike, and its slope from there on.
    pieces: Vec<(f64, f64)>,
}

impl Ladder {
    pub fn new(mut calls: Vec<Call>) -> Self {
        calls.sort_by(|a, b| a.strike.total_cmp(&b.strike));
        calls.dedup_by(|later, kept| {
            let is_same = later.strike == kept.strike;
            if is_same {
                kept.amount += later.amount;
            }
            is_same
        });
        calls.retain(|call| call.amount != 0.0);
        Self(calls)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The expected payoff, with `deviation` that of the log index at expiry.
    pub fn expected(&self, forward: f64, deviation: f64) -> f64 {
        let value = |call: &Call| call.amount * black_call(forward, call.strike, deviation);
        self.0.iter().map(value).sum()
    }

    pub fn payoff(&self) -> Payoff {
        let (mut value, mut slope, mut last_strike) = (0.0, 0.0, 0.0);
        let piece = |call: &Call| {
            value += slope * (call.strike - last_strike);
            (slope, last_strike) = (slope + call.amount, call.strike);
            (value, slope)
        };
        Payoff {
            strikes: self.0.iter().map(|call| call.strike).collect(),
            pieces: self.0.iter().map(piece).collect(),
        }
    }

    /// Fewer calls with the same [`Self::expected`] at this `deviation`, whatever the forward. A price is smooth in the
    /// log strike, so the calls of each crowded stretch are shared out among its Chebyshev nodes.
    pub fn condensed(&self, deviation: f64) -> Self {
        let (mut rest, mut calls) = (&self.0[..], Vec::new());
        let reach = libm::exp(deviation.min(1.0));
        while let Some(first) = rest.first() {
            let count = rest
                .partition_point(|call| call.strike <= first.strike * reach)
                .max(1);
            let (stretch, later) = rest.split_at(count);
            if count > NODES {
                calls.extend(at_nodes(stretch, first.strike, reach));
            } else {
                calls.extend(stretch);
            }
            rest = later;
        }
        Self(calls)
    }
}

/// Strikes run from `lowest` to `lowest * reach`.
fn at_nodes(calls: &[Call], lowest: f64, reach: f64) -> impl Iterator<Item = Call> {
    let width = libm::log(reach);
    // The amounts' sum against each Chebyshev polynomial.
    let mut moments = [0.0; NODES];
    for call in calls {
        let x = 2.0 * libm::log(call.strike / lowest) / width - 1.0;
        let (mut polynomial, mut next) = (1.0, x);
        for moment in &mut moments {
            *moment += call.amount * polynomial;
            (polynomial, next) = (next, 2.0 * x * next - polynomial);
        }
    }
    (0..NODES).rev().map(move |node| {
        let angle = PI * (node as f64 + 0.5) / NODES as f64;
        let higher: f64 = (1..NODES)
            .map(|order| moments[order] * libm::cos(order as f64 * angle))
            .sum();
        Call {
            strike: lowest * libm::exp(width * (1.0 + libm::cos(angle)) / 2.0),
            amount: (moments[0] + 2.0 * higher) / NODES as f64,
        }
    })
}

impl Payoff {
    pub fn is_empty(&self) -> bool {
        self.strikes.is_empty()
    }

    pub fn at(&self, index: f64) -> f64 {
        match self
            .strikes
            .partition_point(|strike| *strike < index)
            .checked_sub(1)
        {
            Some(below) => {
                self.pieces[below].0 + self.pieces[below].1 * (index - self.strikes[below])
            }
            None => 0.0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn crowded() -> Ladder {
        let call = |step: i32| Call {
            strike: f64::from(step) / 1000.0 - 0.1,
            amount: if step % 3 == 0 { -1.0 } else { 1.0 } / 1000.0,
        };
        Ladder::new((0..3000).map(call).collect())
    }

    #[test]
    fn a_condensed_ladder_keeps_its_value_at_every_forward() {
        for deviation in [0.0, 0.05, 0.2, 3.0] {
            let (full, condensed) = (crowded(), crowded().condensed(deviation));
            assert!(deviation < 0.2 || condensed.0.len() < 500);
            for forward in [0.05, 0.7, 1.0, 1.9, 6.0] {
                let gap =
                    full.expected(forward, deviation) - condensed.expected(forward, deviation);
                assert!(gap.abs() < 1e-12, "{deviation} {forward} {gap}");
            }
        }
    }

    #[test]
    fn the_payoff_is_the_value_at_expiry() {
        for index in [0.01, 0.7, 1.0, 6.0] {
            assert!((crowded().payoff().at(index) - crowded().expected(index, 0.0)).abs() < 1e-12);
        }
    }
}
