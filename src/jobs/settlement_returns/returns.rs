//! What each policy earns, and the flows expected of them all.

use serde::{Deserialize, Serialize};

use super::death_rates::death_rates;
use super::plan::{Plan, Policy, Schedule};
use crate::math::irr::{present_value, roots};

const POLICIES_A_BLOCK: usize = 128;
/// Under the first-year rule no benefit is paid before this month.
const FIRST_YEAR: usize = 12;

/// All rates are quoted.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct PolicyReturn {
    pub at_life_expectancy: f64,
    /// The IRRs of the expected flows, rising.
    pub roots: Vec<f64>,
    pub weighted: f64,
    pub price: f64,
    pub loss_probability: f64,
}

/// What is expected at one time.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Month {
    pub premiums: f64,
    /// The benefits after tax.
    pub benefits: f64,
    pub in_force: f64,
}

/// The returns of a run of policies.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Returns {
    pub policies: Vec<PolicyReturn>,
    pub months: Vec<Month>,
}

pub fn blocks(plan: &Plan) -> usize {
    plan.policies.len().div_ceil(POLICIES_A_BLOCK)
}

impl Returns {
    pub fn of_block(plan: &Plan, block: usize) -> Self {
        let mut returns = Self::default();
        for policy in plan
            .policies
            .iter()
            .skip(block * POLICIES_A_BLOCK)
            .take(POLICIES_A_BLOCK)
        {
            let schedule = plan.schedule(policy);
            let months = expected_months(&schedule);
            returns
                .policies
                .push(policy_return(plan, policy, &schedule, &months));
            returns.add(&months);
        }
        returns
    }

    pub fn merge(&mut self, later: Self) {
        self.policies.extend(later.policies);
        self.add(&later.months);
    }

    fn add(&mut self, months: &[Month]) {
        self.months
            .resize(self.months.len().max(months.len()), Month::default());
        for (sum, month) in self.months.iter_mut().zip(months) {
            sum.premiums += month.premiums;
            sum.benefits += month.benefits;
            sum.in_force += month.in_force;
        }
    }
}

/// The quoted IRRs of expected flows that were bought for `cost`.
pub fn expected_roots(plan: &Plan, cost: f64, months: &[Month]) -> Vec<f64> {
    let mut flows: Vec<f64> = months
        .iter()
        .map(|month| month.benefits - month.premiums)
        .collect();
    flows[0] -= cost;
    roots(&flows)
        .into_iter()
        .map(|rate| plan.quote.quote(rate))
        .collect()
}

fn expected_months(schedule: &Schedule) -> Vec<Month> {
    let month = |(time, &in_force): (usize, &f64)| Month {
        premiums: in_force * schedule.premiums.get(time).unwrap_or(&0.0),
        benefits: (schedule.survival[time.saturating_sub(1)] - in_force) * schedule.benefits[time],
        in_force,
    };
    schedule.survival.iter().enumerate().map(month).collect()
}

fn policy_return(
    plan: &Plan,
    policy: &Policy,
    schedule: &Schedule,
    months: &[Month],
) -> PolicyReturn {
    let (cost, benefit) = (policy.terms.cost, policy.terms.death_benefit);
    let dies_in =
        |month: usize| schedule.survival[month.saturating_sub(1)] - schedule.survival[month];
    let deaths: Vec<usize> = (1..months.len()).collect();
    let earliest = if plan.first_year_rule { FIRST_YEAR } else { 0 };
    let rates = death_rates(schedule, cost, &deaths, earliest);
    let before_tax: Vec<f64> = (0..months.len())
        .map(|time| benefit * dies_in(time) - months[time].premiums)
        .collect();
    // Twelfths that add up to the benefit exactly must not count as a loss for their rounding.
    let first_loss = deaths
        .iter()
        .find(|month| schedule.outlays[**month] > benefit * (1.0 + 1e-12));
    PolicyReturn {
        at_life_expectancy: plan
            .quote
            .quote(death_rates(schedule, cost, &[policy.expected_month()], 0)[0]),
        roots: expected_roots(plan, cost, months),
        weighted: deaths
            .iter()
            .zip(rates)
            .map(|(month, rate)| dies_in(*month) * plan.quote.quote(rate))
            .sum(),
        price: present_value(&before_tax, plan.discount),
        loss_probability: first_loss.map_or(0.0, |month| schedule.survival[month - 1]),
    }
}
