//! The monthly method as the manual words it, one policy and one month at a time, with nothing shared.

use serde_json::Value;

use crate::dataset::{Joint, Product, StatedPolicy, Timing};
use crate::policy::{Assumption, Surrender};

/// A yearly death probability, from an age, a policy year and a year from the valuation date.
pub type Rates<'a> = &'a dyn Fn(i32, i32, i32) -> f64;

pub struct Plain<'a> {
    policy: StatedPolicy,
    office: Assumption,
    rates: Rates<'a>,
    is_select: bool,
    months: i32,
    duration: i32,
}

const HORIZON: i32 = 12 * 110;

fn in_year(values: Option<&Vec<f64>>, year: i32) -> f64 {
    values.map_or(0.0, |values| values[(year as usize).min(values.len() - 1)])
}

impl<'a> Plain<'a> {
    pub fn new(policy: &Value, office: &Value, rates: Rates<'a>, is_select: bool) -> Self {
        let policy: StatedPolicy = serde_json::from_value(policy.clone()).unwrap();
        let months = policy.duration_months.unwrap();
        Self {
            duration: policy.duration.unwrap_or(months.div_euclid(12)),
            office: serde_json::from_value(office.clone()).unwrap(),
            policy,
            rates,
            is_select,
            months,
        }
    }

    /// By month, with every force of mortality `mu` moved to `(1 + alpha) mu + beta`.
    fn survival(&self, age: u32, age_months: i32, [alpha, beta]: [f64; 2]) -> Vec<f64> {
        let mut alive = vec![1.0];
        for month in 0..HORIZON {
            let since_issue = self.months + month;
            let attained = match self.is_select || self.months < 0 {
                true => age as i32 - self.duration + since_issue / 12,
                false => age as i32 + (age_months + month) / 12,
            };
            let surviving = match since_issue {
                ..0 => 1.0,
                _ => {
                    let force =
                        -libm::log(1.0 - (self.rates)(attained, since_issue / 12, month / 12));
                    libm::exp(-((1.0 + alpha) * force + beta) / 12.0)
                }
            };
            alive.push(alive[month as usize] * surviving);
        }
        alive
    }

    fn lives(&self, shift: [f64; 2]) -> [Vec<f64>; 2] {
        let policy = &self.policy;
        let months = policy
            .age_months
            .map_or(self.months.rem_euclid(12), |months| months as i32);
        let second_months = policy
            .second_age_months
            .map_or(months, |months| months as i32);
        [
            self.survival(policy.age.unwrap(), months, shift),
            policy
                .second_age
                .map_or(vec![0.0; HORIZON as usize + 1], |age| {
                    self.survival(age, second_months, shift)
                }),
        ]
    }

    /// The chances of being in force, of paying premiums and of the annuity.
    fn chances(&self, first: f64, second: f64) -> [f64; 3] {
        let either = first + second - first * second;
        match (self.policy.joint, self.policy.reversion) {
            (Some(Joint::FirstDeath), _) => [first * second; 3],
            (Some(Joint::LastDeath), _) => [either; 3],
            (_, Some(share)) => [either, first, first + share * second * (1.0 - first)],
            _ => [first; 3],
        }
    }

    /// The net outgo of each month, on shifted mortality and today's reinsurance rates.
    pub fn net_flows(&self, shift: [f64; 2]) -> Vec<f64> {
        let (policy, office, is_annuity) = (
            &self.policy,
            &self.office,
            self.policy.product == Product::Annuity,
        );
        let (lives, today) = (self.lives(shift), self.lives([0.0; 2]));
        let deferral = policy.deferral.unwrap_or(0) as i32;
        let end = policy
            .term
            .map_or(i32::MAX, |term| 12 * (deferral + term as i32));
        let guaranteed = 12 * deferral..12 * (deferral + policy.guarantee.unwrap_or(0) as i32);
        let (benefit, premium) = (policy.benefit.unwrap(), policy.premium.unwrap());
        let (frequency, premium_frequency) = (
            policy.frequency.unwrap_or(1) as i32,
            policy.premium_frequency.unwrap() as i32,
        );
        let (ceded, rate) = office.reinsurance.map_or((0.0, 0.0), |treaty| {
            (
                treaty.share * (1.0 - treaty.retention / benefit).max(0.0),
                treaty.rate,
            )
        });
        let matures = matches!(policy.product, Product::Endowment | Product::PureEndowment);
        let pays_premium = |month: i32| {
            month % (12 / premium_frequency) == 0
                && month / 12 < policy.premium_term.unwrap() as i32
        };
        let (mut flows, mut staying) = (vec![0.0; HORIZON as usize + 1], 1.0);
        if matures && self.months == end {
            flows[0] = benefit;
        }
        for month in (0..HORIZON).filter(|month| (0..end).contains(&(self.months + month))) {
            let (since_issue, start) = (self.months + month, month as usize);
            let year = since_issue / 12;
            let grown = (year - self.duration.max(0).max(deferral)).max(0);
            let benefit = benefit * libm::pow(1.0 + policy.escalation.unwrap(), f64::from(grown));
            let prices =
                |date: usize| libm::pow(1.0 + office.expenses.inflation, date as f64 / 12.0);
            let plain = |[first, second]: &[Vec<f64>; 2], date: usize| {
                self.chances(first[date], second[date])
            };
            let held = |lives: &[Vec<f64>; 2], date: usize| match guaranteed.contains(&since_issue)
            {
                true => self.chances(
                    lives[0][(guaranteed.start - self.months).max(0) as usize],
                    lives[1][date],
                ),
                false => plain(lives, date),
            };
            let is_in_payment = is_annuity && since_issue >= 12 * deferral;
            let lapse = match is_in_payment || since_issue == end - 1 && !is_annuity {
                true => 0.0,
                false => 1.0 - libm::pow(1.0 - in_year(office.lapse.as_ref(), year), 1.0 / 12.0),
            };
            let mut add = |date: usize, amount: f64| flows[date] += staying * amount;

            if pays_premium(since_issue) {
                let kept = 1.0 - in_year(office.commission.as_ref(), year);
                add(
                    start,
                    -premium / f64::from(premium_frequency) * kept * plain(&lives, start)[1],
                );
            }
            let initial = if since_issue == 0 {
                office.expenses.initial
            } else {
                0.0
            };
            add(
                start,
                prices(start) * (office.expenses.yearly / 12.0 + initial) * held(&lives, start)[0],
            );
            let lag = i32::from(policy.timing == Some(Timing::Arrears));
            if is_in_payment && (since_issue + lag) % (12 / frequency) == 0 {
                let date = start + lag as usize;
                let share =
                    (1.0 - ceded) * held(&lives, date)[2] + rate * ceded * held(&today, date)[2];
                add(date, benefit / f64::from(frequency) * share);
            }
            let in_force = [start, start + 1].map(|date| plain(&lives, date)[0]);
            if !is_annuity && policy.product != Product::PureEndowment {
                let claim = (1.0 - ceded) * benefit + office.expenses.claim * prices(start + 1);
                add(start + 1, claim * (in_force[0] - in_force[1]));
                if plain(&today, start)[0] > 0.0 {
                    let dying = 1.0 - plain(&today, start + 1)[0] / plain(&today, start)[0];
                    add(start, rate * ceded * benefit * dying * in_force[0]);
                }
            }
            let surrender = match &office.surrender {
                Some(Surrender::Account(_)) => 0.0,
                Some(Surrender::Benefit(shares)) => in_year(Some(shares), year) * benefit,
                Some(Surrender::PremiumsPaid(shares)) if lapse > 0.0 => {
                    let instalments = (0..=since_issue)
                        .filter(|month| pays_premium(*month))
                        .count();
                    in_year(Some(shares), year) * premium * instalments as f64
                        / f64::from(premium_frequency)
                }
                _ => 0.0,
            };
            add(start + 1, lapse * surrender * in_force[1]);
            if matures && since_issue == end - 1 {
                add(start + 1, benefit * in_force[1]);
            }
            staying *= 1.0 - lapse;
        }
        flows
    }
}
