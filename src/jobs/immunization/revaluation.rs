//! The loss of a position when hazards `mu` become `(1 + alpha) mu + beta`.
//!
//! It is the sum of `amount (exp(-alpha hazard - beta time) - 1)` over cohorts and years. Expanded in powers of `alpha`
//! and `beta` and added up once, it costs a scenario the same whatever the book. The series is used only where its
//! remainder is shown to be rounding.

use serde::{Deserialize, Serialize};

use crate::math::elementary::exp;
use crate::math::simd::{LANES, Lanes, lanes};

/// The series must hold for shocks of this many standard deviations, which come once in 10^15 scenarios.
const REACH: f64 = 8.0;
/// The remainder allowed there, as a share of the first-order losses added up without their signs.
const TOLERANCE: f64 = 1e-12;
const HIGHEST_DEGREE: usize = 40;
const SHORT_DEGREE: usize = 4;
/// An exponential costs about as much as this many coefficients.
pub const EXPONENTIAL_COST: usize = 5;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Summand {
    pub amount: f64,
    pub hazard: f64,
    pub time: f64,
}

#[derive(Debug, Serialize, Deserialize)]
pub enum Revaluation {
    /// The coefficient of `alpha^i beta^j` is at `[i][j]`.
    Series(Vec<Vec<f64>>),
    Direct(Vec<Summand>),
}

impl Revaluation {
    /// The cheaper form, for shocks with these standard deviations of `alpha` and `beta`.
    pub fn new(summands: Vec<Summand>, deviations: [f64; 2]) -> Self {
        match sufficient_degree(&summands, deviations) {
            Some(degree) if (degree + 1) * (degree + 2) / 2 < EXPONENTIAL_COST * summands.len() => {
                Self::Series(coefficients(&summands, degree))
            }
            _ => Self::Direct(summands),
        }
    }

    /// The series to a low degree whatever the shocks, for a loss that only corrects a far larger one.
    pub fn short(summands: &[Summand]) -> Self {
        Self::Series(coefficients(summands, SHORT_DEGREE))
    }

    /// A scenario's work, in coefficients.
    pub fn work(&self) -> usize {
        match self {
            Self::Series(coefficients) => coefficients.iter().map(Vec::len).sum(),
            Self::Direct(summands) => EXPONENTIAL_COST * summands.len(),
        }
    }

    #[inline(always)]
    pub fn losses(&self, [alpha, beta]: &[Lanes; 2]) -> Lanes {
        let mut losses = [0.0; LANES];
        match self {
            Self::Series(coefficients) => {
                for row in coefficients.iter().rev() {
                    let mut in_beta = [0.0; LANES];
                    for coefficient in row.iter().rev() {
                        in_beta = lanes(|lane| in_beta[lane] * beta[lane] + coefficient);
                    }
                    losses = lanes(|lane| losses[lane] * alpha[lane] + in_beta[lane]);
                }
            }
            Self::Direct(summands) => {
                for Summand {
                    amount,
                    hazard,
                    time,
                } in summands
                {
                    for lane in 0..LANES {
                        losses[lane] +=
                            amount * (exp(-alpha[lane] * hazard - beta[lane] * time) - 1.0);
                    }
                }
            }
        }
        losses
    }
}

/// By Lagrange's form, the series of `exp(x)` to degree `d` is off by at most `exp(|x|) |x|^(d+1) / (d+1)!`.
fn sufficient_degree(summands: &[Summand], [alpha, beta]: [f64; 2]) -> Option<usize> {
    let (mut first_order, mut remainders) = (0.0, [0.0; HIGHEST_DEGREE + 1]);
    for summand in summands {
        let exponent = REACH * (alpha * summand.hazard.abs() + beta * summand.time.abs());
        first_order += summand.amount.abs() * exponent;
        let mut remainder = summand.amount.abs() * exp(exponent);
        for (degree, total) in remainders.iter_mut().enumerate() {
            remainder *= exponent / (degree + 1) as f64;
            *total += remainder;
        }
    }
    remainders
        .iter()
        .position(|remainder| *remainder <= TOLERANCE * first_order)
}

fn coefficients(summands: &[Summand], degree: usize) -> Vec<Vec<f64>> {
    let powers_over_factorials = |base: f64| {
        let mut powers = [1.0; HIGHEST_DEGREE + 1];
        for power in 1..=degree {
            powers[power] = powers[power - 1] * (base / power as f64);
        }
        powers
    };
    let mut coefficients: Vec<Vec<f64>> = (0..=degree)
        .map(|power| vec![0.0; degree + 1 - power])
        .collect();
    for summand in summands {
        let in_beta = powers_over_factorials(-summand.time);
        for (row, in_alpha) in coefficients
            .iter_mut()
            .zip(powers_over_factorials(-summand.hazard))
        {
            for (coefficient, in_beta) in row.iter_mut().zip(&in_beta) {
                *coefficient += summand.amount * in_alpha * in_beta;
            }
        }
    }
    // No shock, no loss.
    coefficients[0][0] = 0.0;
    coefficients
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pensions() -> Vec<Summand> {
        let summand = |(age, time): (u32, u32)| {
            let hazard =
                2e-4 * libm::pow(1.1, f64::from(age)) * (libm::pow(1.1, f64::from(time)) - 1.0);
            Summand {
                amount: exp(-hazard - 0.03 * f64::from(time)),
                hazard,
                time: f64::from(time),
            }
        };
        (60..90)
            .flat_map(|age| (1..120 - age).map(move |time| (age, time)))
            .map(summand)
            .collect()
    }

    #[test]
    fn the_series_agrees_with_full_revaluation_out_to_its_reach() {
        let series = Revaluation::new(pensions(), [0.03, 0.0005]);
        assert!(matches!(series, Revaluation::Series(_)));
        let grid = |step: usize| REACH * (step as f64 / 1.5 - 1.0);
        let shocks = [
            lanes(|lane| 0.03 * grid(lane % 4)),
            lanes(|lane| 0.0005 * grid(lane / 4)),
        ];
        for (short, full) in series
            .losses(&shocks)
            .iter()
            .zip(Revaluation::Direct(pensions()).losses(&shocks))
        {
            assert!((short / full - 1.0).abs() < 1e-10, "{short} against {full}");
        }
    }

    #[test]
    fn shocks_too_large_for_the_series_are_revalued_in_full() {
        assert!(matches!(
            Revaluation::new(pensions(), [0.2, 0.0005]),
            Revaluation::Direct(_)
        ));
    }
}
