//! One contract's value and fair fee.

use serde::{Deserialize, Serialize};

use super::params::Guarantee;
use super::plan::{Plan, ResolvedContract};
use super::scenarios::Scenarios;
use crate::diagnostics::{Checked, Faults, Interrupt};
use crate::frame::Run;
use crate::math::random::LaneStream;
use crate::math::solvers::root;
use crate::math::statistics::{Estimate, Moments};

/// Scenarios of their own set the control variate's weight, so the estimate has no bias.
const PILOT_SCENARIOS: usize = 2048;
const FEE_TOLERANCE: f64 = 1e-9;
/// The step over which the contract value's slope in the fee is taken.
const FEE_STEP: f64 = 1e-6;

/// Its values are for an `amount` of 1.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Price {
    pub option_value: Estimate,
    pub exercise_probability: Estimate,
    pub fair_fee: Option<Estimate>,
}

struct Pricer<'a> {
    contract: &'a ResolvedContract,
    pilot: Scenarios<'a>,
    scenarios: Scenarios<'a>,
}

pub fn price(plan: &Plan, run: &Run, row: usize) -> Checked<Price> {
    let contract = &plan.contracts[row];
    let draw = |purpose, count| {
        let stream = LaneStream::new(run.seed, purpose, row as u64);
        Scenarios::draw(contract, stream, count, &run.interrupt)
    };
    let pricer = Pricer {
        contract,
        pilot: draw("annuity option pilot", PILOT_SCENARIOS)?,
        scenarios: draw("annuity option", plan.simulations)?,
    };
    let (option_value, exercise_probability) = pricer.value(contract.fee);
    Ok(Price {
        option_value,
        exercise_probability,
        fair_fee: match contract.option {
            Guarantee::Gao => None,
            Guarantee::Gmib => pricer.fair_fee(&run.interrupt)?,
        },
    })
}

impl Pricer<'_> {
    /// The guarantee's value, and the probability that it is used.
    fn value(&self, fee: f64) -> (Estimate, Estimate) {
        let weight = self.control_weight(fee);
        let (mut excess, mut exercise) = (Moments::default(), Moments::default());
        let mut residuals = Vec::new();
        self.scenarios.payoffs(fee, |payoffs| {
            let pairs = payoffs.exact.iter().zip(payoffs.control);
            residuals.clear();
            residuals.extend(pairs.map(|(exact, control)| exact - weight * control));
            excess.merge(&Moments::of(&residuals));
            exercise.merge(&Moments::of(payoffs.exercise));
        });
        let parity = self.contract.frozen_annuity().mean - self.contract.account_after(fee);
        let mut value = excess.mean();
        value.value += weight * self.scenarios.control_mean(fee) + parity;
        (value.times(self.contract.pure_endowment), exercise.mean())
    }

    /// The pilot's regression of the payoff on the control. The limits guard against a pilot with few payoffs.
    fn control_weight(&self, fee: f64) -> f64 {
        let mean = self.pilot.control_mean(fee);
        let [mut exacts, mut gaps, mut products, mut squares] = [0.0; 4];
        self.pilot.payoffs(fee, |payoffs| {
            for (exact, control) in payoffs.exact.iter().zip(payoffs.control) {
                let gap = control - mean;
                exacts += exact - mean;
                gaps += gap;
                products += (exact - mean) * gap;
                squares += gap * gap;
            }
        });
        let mean_gap = gaps / PILOT_SCENARIOS as f64;
        match (products - exacts * mean_gap) / (squares - gaps * mean_gap) {
            weight if weight.is_finite() => weight.clamp(0.0, 2.0),
            _ => 1.0,
        }
    }

    /// `None` if the contract is worth its account or more at any fee.
    fn fair_fee(&self, interrupt: &Interrupt) -> Checked<Option<Estimate>> {
        let mut trials: Vec<(f64, Estimate)> = Vec::new();
        let mut surplus = |fee: f64| {
            if let Some((_, known)) = trials.iter().find(|(tried, _)| *tried == fee) {
                return *known;
            }
            if interrupt.is_raised() {
                return Estimate::exact(f64::NAN);
            }
            let (mut surplus, _) = self.value(fee);
            surplus.value += self.contract.unguaranteed_value(fee) - 1.0;
            trials.push((fee, surplus));
            surplus
        };
        if surplus(1.0).value >= 0.0 {
            return Ok(None);
        }
        let fee = match surplus(0.0).value {
            ..=0.0 => Some(0.0),
            _ => root(|fee| surplus(fee).value, 0.0, 1.0, FEE_TOLERANCE),
        };
        let estimate = fee.map(|fee| {
            let at_fee = surplus(fee);
            let slope = (at_fee.value - surplus(fee + FEE_STEP).value) / FEE_STEP;
            Estimate {
                value: fee,
                standard_error: at_fee.standard_error / slope.abs().max(f64::EPSILON),
            }
        });
        interrupt.check()?;
        estimate.map(Some).ok_or_else(|| {
            Faults::new(format!(
                "contract {:?}: its value is too extreme to compute: check the volatilities in market",
                self.contract.id
            ))
        })
    }
}
