//! A schedule at today's prices, as the sum over dates of an amount times the chance of a status.

use std::ops::Range;

use super::schedule::{Due, Item};
use super::status::{Status, failure_rate};
use super::{Discounts, Linear, PointCurves, Schedule};
use crate::math::simd::vectorised;
use crate::math::slices::inner_product;

#[derive(Clone, Debug)]
pub struct PresentValues {
    pub(super) legs: Vec<ValuedLeg>,
    matures_today: bool,
}

/// Every list is by date from the start of `periods`, and holds what is in proportion to the status on that date.
#[derive(Clone, Debug)]
pub(super) struct ValuedLeg {
    pub status: Status,
    pub periods: Range<usize>,
    /// The net outgo. The deaths of a period are the fall in the status over it, so a death benefit counts for the
    /// status at its start and against that at its end.
    pub values: Vec<Linear>,
    /// The part of that which is paid one date later: the death benefit. It is empty if there is none.
    pub paid_later: Vec<Linear>,
    /// The risk premiums for a ceded benefit of 1, before their chance of death. The list is empty if there are none.
    pub risk_premiums: Vec<f64>,
    /// A swap's fixed side for a ceded benefit of 1, which takes the status on today's basis. The list is empty if
    /// there is none.
    pub agreed: Vec<f64>,
}

/// The chances of each leg's status, for one point on one basis.
#[derive(Clone, Debug, Default)]
pub struct LegChances(pub(super) Vec<Vec<f64>>);

impl PresentValues {
    pub fn new(schedule: &Schedule, discounts: &Discounts) -> Self {
        let legs = schedule.legs.iter().map(|leg| {
            let dates = leg.periods.len() + 1;
            let mut valued = ValuedLeg {
                status: leg.status,
                periods: leg.periods.clone(),
                values: vec![Linear::default(); dates],
                paid_later: Vec::new(),
                risk_premiums: Vec::new(),
                agreed: Vec::new(),
            };
            for stream in leg
                .streams
                .iter()
                .filter(|stream| stream.item != Item::InForce)
            {
                let (lag, unit) = (stream.due.lag(), stream.per.unit());
                let prices = &discounts.factors[stream.first + lag..];
                let values = stream
                    .amounts
                    .iter()
                    .zip(prices)
                    .map(|(amount, price)| stream.item.sign() * amount * price);
                let values = (stream.first - leg.periods.start..).zip(values);
                if stream.is_agreed || stream.due == Due::RiskPremium {
                    let prices = if stream.is_agreed {
                        &mut valued.agreed
                    } else {
                        &mut valued.risk_premiums
                    };
                    prices.resize(dates, 0.0);
                    values.for_each(|(period, value)| prices[period + lag] += value);
                } else if stream.due == Due::Death {
                    valued.paid_later.resize(dates, Linear::default());
                    for (period, value) in values {
                        valued.paid_later[period] += unit * value;
                        valued.values[period] += unit * value;
                        valued.values[period + 1] += unit * -value;
                    }
                } else {
                    values.for_each(|(period, value)| valued.values[period + lag] += unit * value);
                }
            }
            valued
        });
        Self {
            legs: legs.collect(),
            matures_today: schedule.matures_today,
        }
    }

    /// They serve the same policy's values on any assumptions and prices.
    pub fn chances(&self, curves: &PointCurves, chances: &mut LegChances) {
        chances.0.resize_with(self.legs.len(), Vec::new);
        vectorised(
            #[inline(always)]
            || {
                for (leg, chances) in self.legs.iter().zip(&mut chances.0) {
                    leg.status.chances(&leg.periods, curves, chances);
                }
            },
        );
    }

    /// Just before what falls due on the valuation date. The reinsurer's rates are those of `best_estimate`.
    pub fn reserve(&self, chances: &LegChances, best_estimate: &LegChances) -> Linear {
        let mut reserve = self.agreed(best_estimate);
        reserve.benefit = f64::from(self.matures_today);
        vectorised(
            #[inline(always)]
            || {
                for ((leg, chances), today) in
                    self.legs.iter().zip(&chances.0).zip(&best_estimate.0)
                {
                    reserve += weighted_sum(&leg.values, chances);
                    if !leg.risk_premiums.is_empty() {
                        reserve.ceded += risk_premiums(&leg.risk_premiums, chances, today);
                    }
                }
            },
        );
        reserve
    }

    /// Whether the schedule only pays out, and only to the living, so that no rise in mortality can raise its reserve.
    pub fn falls_with_mortality(&self) -> bool {
        self.legs.iter().all(|leg| {
            let [_, first, second, both] = leg.status.weights;
            let is_outgo = |unit: &Linear| {
                unit.fixed
                    .min(unit.benefit)
                    .min(unit.premium)
                    .min(unit.ceded)
                    >= 0.0
            };
            first.min(second) + both.min(0.0) >= 0.0
                && leg.risk_premiums.is_empty()
                && leg.values.iter().all(is_outgo)
        })
    }

    /// The part of the reserve that is owed to the reinsurer whatever happens.
    pub fn agreed(&self, best_estimate: &LegChances) -> Linear {
        let swaps = self
            .legs
            .iter()
            .zip(&best_estimate.0)
            .filter(|(leg, _)| !leg.agreed.is_empty());
        Linear {
            ceded: swaps
                .map(|(leg, chances)| inner_product(&leg.agreed, chances))
                .sum(),
            ..Linear::default()
        }
    }
}

/// The sum of each premium times its chance, and times that period's rate of failure on `today`'s chances. Eight chains
/// let the divisions run side by side.
#[inline(always)]
fn risk_premiums(premiums: &[f64], chances: &[f64], today: &[f64]) -> f64 {
    const CHAINS: usize = 8;
    let count = (premiums.len().min(chances.len())).min(today.len().saturating_sub(1));
    let (mut chains, whole) = ([0.0; CHAINS], count - count % CHAINS);
    for start in (0..whole).step_by(CHAINS) {
        let (premiums, chances) = (&premiums[start..][..CHAINS], &chances[start..][..CHAINS]);
        let today = &today[start..][..CHAINS + 1];
        for chain in 0..CHAINS {
            chains[chain] += premiums[chain] * chances[chain] * failure_rate(today, chain);
        }
    }
    for date in whole..count {
        chains[0] += premiums[date] * chances[date] * failure_rate(today, date);
    }
    chains.iter().sum()
}

/// The sum of products, in four interleaved chains. It stops at the end of the shorter list.
#[inline(always)]
pub(super) fn weighted_sum(values: &[Linear], weights: &[f64]) -> Linear {
    let count = values.len().min(weights.len());
    let ((values, values_rest), (weights, weights_rest)) = (
        values[..count].as_chunks::<4>(),
        weights[..count].as_chunks::<4>(),
    );
    let mut chains = [Linear::default(); 4];
    for (values, weights) in values.iter().zip(weights) {
        for chain in 0..4 {
            chains[chain] += values[chain] * weights[chain];
        }
    }
    for (value, weight) in values_rest.iter().zip(weights_rest) {
        chains[0] += *value * *weight;
    }
    (chains[0] + chains[1]) + (chains[2] + chains[3])
}
