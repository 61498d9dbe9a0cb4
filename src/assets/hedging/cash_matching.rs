//! The cheapest bonds that pay a stream of payments as they fall due, through an account that is never overdrawn.

use super::working_set::{Offer, Programme};
use super::{DUST, Payment};
use crate::assets::Holding;
use crate::diagnostics::Interrupt;
use crate::math::elementary::exp;

/// A receipt this many years after a payment, half a minute, is in time for it: a month typed to seven places is that month.
const SAME_TIME: f64 = 1e-6;

pub struct CashMatching<'a> {
    /// The payments to be met, net of those of the assets that are kept, in any order.
    pub payments: &'a [Payment],
    /// The bonds that could be bought. Each has a positive value.
    pub bonds: &'a [&'a Holding],
    /// The annual rate that the account earns.
    pub reinvestment: f64,
    /// The most money in one issuer's bonds.
    pub issuer_limit: Option<f64>,
    pub interrupt: &'a Interrupt,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Dedication {
    /// The number of units of each bond.
    pub weights: Vec<f64>,
    /// The cash that must be put up today.
    pub cash: f64,
}

impl CashMatching<'_> {
    /// `None` if the solver fails, or is interrupted.
    pub fn solve(&self) -> Option<Dedication> {
        let force = libm::log1p(self.reinvestment);
        let discounted = |time: f64, amount: f64| amount * exp(-force * time);
        let (times, needs) = peaks(self.payments, discounted);
        let mut weights = vec![0.0; self.bonds.len()];
        let Some(&whole) = needs.last() else {
            return Some(Dedication { weights, cash: 0.0 });
        };
        let mut programme = Programme {
            needs: needs.iter().map(|need| need / whole).collect(),
            receipts: Vec::new(),
            bonds: Vec::new(),
            issuer_limit: self.issuer_limit.map_or(0.0, |limit| limit / whole),
            interrupt: self.interrupt,
        };
        for bond in self.bonds {
            let issuer = self.issuer_limit.and(bond.limited_issuer());
            let start = programme.receipts.len();
            for flow in bond
                .flows()
                .filter(|_| issuer.is_none() || programme.issuer_limit > DUST)
            {
                let date = times.partition_point(|time| time + SAME_TIME < flow.time);
                let amount = discounted(flow.time, flow.amount) / bond.market_value;
                programme
                    .receipts
                    .extend((date < times.len()).then_some((date, amount)));
            }
            let receipts = start..programme.receipts.len();
            programme.bonds.push(Offer { receipts, issuer });
        }
        let spent = programme.cheapest()?;
        for (bond, money) in &spent {
            weights[*bond] = money * whole / self.bonds[*bond].market_value;
        }
        // The cash is whatever the bonds leave lacking, so the account holds to rounding whatever the solver's tolerance.
        let cash = whole * programme.shortfalls(&spent).into_iter().fold(0.0, f64::max);
        Some(Dedication { weights, cash })
    }
}

/// The times at which the running sum of the payments reaches a new height, and those heights.
fn peaks(payments: &[Payment], discounted: impl Fn(f64, f64) -> f64) -> (Vec<f64>, Vec<f64>) {
    let mut sorted = payments.to_vec();
    let due = |payment: &Payment| payment.time - if payment.amount < 0.0 { SAME_TIME } else { 0.0 };
    sorted.sort_by(|a, b| due(a).total_cmp(&due(b)));
    let (mut times, mut heights) = (Vec::new(), Vec::new());
    let (mut sum, mut gross, mut highest) = (0.0, 0.0, 0.0);
    for payment in sorted {
        let amount = discounted(payment.time, payment.amount);
        (sum, gross) = (sum + amount, gross + amount.abs());
        if sum > highest + 1e-13 * gross {
            if times.last() == Some(&payment.time) {
                times.pop();
                heights.pop();
            }
            highest = sum;
            times.push(payment.time);
            heights.push(sum);
        }
    }
    (times, heights)
}
