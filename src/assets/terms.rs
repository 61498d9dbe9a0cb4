//! The payments of a bond, or of a swap's fixed leg.

use serde::{Deserialize, Serialize};

use crate::dataset::StatedHolding;

/// A coupon that falls within this share of a period after today is today's, and has been paid.
const ROUNDING: f64 = 1e-9;
const MOST_NEWTON_STEPS: usize = 100;

/// An amount at a time, in years from the valuation date.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Flow {
    pub time: f64,
    pub amount: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct BondTerms {
    /// The face amount. It is negative for a swap that pays the fixed rate.
    pub nominal: f64,
    /// The yearly rate, as a decimal.
    pub coupon: f64,
    /// The number of coupons a year.
    pub frequency: u32,
    /// The years until the nominal is repaid.
    pub maturity: f64,
}

impl BondTerms {
    /// The terms of a checked bond or swap.
    pub fn of(stated: &StatedHolding) -> Self {
        Self {
            nominal: stated.nominal.unwrap_or(0.0),
            coupon: stated.coupon.unwrap_or(0.0),
            frequency: stated.frequency.unwrap_or(1),
            maturity: stated.maturity.unwrap_or(0.0),
        }
    }

    /// The value, accrued interest included, at a clean `price` for 100 of nominal.
    pub fn value_at_price(self, price: f64) -> f64 {
        self.nominal * price / 100.0 + self.accrued_interest()
    }

    /// The payments to come, in the order of their times. The last includes the nominal.
    pub fn flows(self) -> impl Iterator<Item = Flow> + Clone {
        let count = match self.coupon {
            0.0 => 1,
            _ => self.coupons_left(),
        };
        (0..count).rev().map(move |later| Flow {
            time: self.time_before_maturity(later),
            amount: self.payment() + if later == 0 { self.nominal } else { 0.0 },
        })
    }

    /// The coming coupon times the share of its period that has passed.
    pub fn accrued_interest(self) -> f64 {
        let next = self.time_before_maturity(self.coupons_left() - 1);
        self.payment() * (1.0 - next * f64::from(self.frequency)).max(0.0)
    }

    fn payment(self) -> f64 {
        self.nominal * self.coupon / f64::from(self.frequency)
    }

    fn coupons_left(self) -> usize {
        ((self.maturity * f64::from(self.frequency) - ROUNDING).ceil() as usize).max(1)
    }

    fn time_before_maturity(self, periods: usize) -> f64 {
        self.maturity - periods as f64 / f64::from(self.frequency)
    }
}

/// A continuous rate, and the mean time of some flows when they are discounted at it.
pub struct Yield {
    pub rate: f64,
    pub duration: f64,
}

/// The rate at which positive `flows`, in the order of their times, are worth a positive `value`.
///
/// The logarithm of their worth is convex and falls with the rate, so Newton's method converges from anywhere.
pub fn continuous_yield(flows: &[Flow], value: f64) -> Option<Yield> {
    let (first, last) = (flows.first()?.time, flows.last()?.time);
    let mut rate = 0.0;
    for _ in 0..MOST_NEWTON_STEPS {
        // Discounting to this time keeps every exponent at or below 0.
        let origin = if rate < 0.0 { last } else { first };
        let (mut worth, mut timed) = (0.0, 0.0);
        for flow in flows {
            let discounted = flow.amount * libm::exp(-rate * (flow.time - origin));
            worth += discounted;
            timed += flow.time * discounted;
        }
        let (excess, duration) = (libm::log(worth / value) - rate * origin, timed / worth);
        rate += excess / duration;
        if excess.abs() < 1e-13 {
            return rate.is_finite().then_some(Yield { rate, duration });
        }
    }
    None
}
