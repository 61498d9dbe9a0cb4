//! All that is known of a row's months before any path is, so that a step on a path only multiplies and adds.

use super::FundPolicy;
use super::book::{Design, surrender_share};
use crate::policy::office::Office;

/// What happens in a month beside growth and the fee. The engine passes over the rest.
pub(super) mod event {
    pub const PREMIUM: u8 = 1;
    pub const EXPENSES: u8 = 1 << 1;
    pub const WITHDRAWAL: u8 = 1 << 2;
    pub const MATURITY: u8 = 1 << 3;
    pub const LAPSES: u8 = 1 << 4;
    /// Lapses react to the guarantees.
    pub const REACTION: u8 = 1 << 5;
    /// Those who lapse leave part of their account behind.
    pub const PENALTY: u8 = 1 << 6;
    /// The guarantees roll up or ratchet.
    pub const ANNIVERSARY: u8 = 1 << 7;
}

/// Chances and expenses allow for deaths, which are the same on every path, and not for lapses.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Month {
    pub events: u8,
    /// The chance of being alive at the month's start.
    pub alive: f64,
    /// The chance of dying within the month.
    pub dying: f64,
    /// The chance of being alive at the month's end.
    pub surviving: f64,
    /// What the fee took, over what it left of the account, times `alive`.
    pub fee: f64,
    /// The expenses and commission at the month's start.
    pub opening_expenses: f64,
    pub claim_expenses: f64,
    pub staying: Staying,
    /// The share of the account that those who lapse leave behind.
    pub penalty: f64,
}

/// The share that does not lapse: a straight line in the guarantee over the account, between two bounds.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Staying {
    pub intercept: f64,
    pub slope: f64,
    /// The share that stays where lapses do not react.
    pub least: f64,
    pub most: f64,
}

/// One row on one basis. Each amount is for all its policies.
#[derive(Clone, Debug, Default)]
pub struct Timetable {
    /// The date on which the first of `months` starts, which is after today for later business.
    pub(super) start: usize,
    pub(super) months: Vec<Month>,
    /// What each date's deflator is multiplied by on a stressed curve. The list is empty on today's.
    pub(super) price_ratios: Vec<f64>,
    pub(super) count: f64,
    pub(super) account: f64,
    pub(super) death_guarantee: f64,
    pub(super) maturity_guarantee: f64,
    /// One instalment of the premium.
    pub(super) premium: f64,
    pub(super) premium_charge: f64,
    /// One withdrawal.
    pub(super) withdrawal: f64,
    /// The shares of the account that are in shares and in bonds, each after the month's fee.
    pub(super) mix: [f64; 2],
    /// One plus the roll-up.
    pub(super) roll_up: f64,
    pub(super) ratchet: bool,
    pub(super) matures_today: bool,
    /// What the policies leave behind if they all lapse today, in a stress.
    pub(super) left_behind: f64,
}

impl Timetable {
    /// `alive` is by date, and `equity` is a return on shares today.
    pub(super) fn write(
        &mut self,
        policy: &FundPolicy,
        design: &Design,
        office: &Office,
        alive: &[f64],
        equity: f64,
    ) {
        let (kept, mut months) = (
            libm::exp(-design.fee / 12.0),
            std::mem::take(&mut self.months),
        );
        months.clear();
        *self = Self {
            start: (-policy.elapsed).max(0) as usize,
            months,
            price_ratios: Vec::new(),
            count: policy.count,
            account: policy.account * (1.0 + design.equity_share * equity),
            death_guarantee: policy.death_guarantee,
            maturity_guarantee: policy.maturity_guarantee,
            premium: policy.premium * f64::from(design.months_between_premiums) / 12.0,
            premium_charge: design.premium_charge,
            withdrawal: policy.withdrawal * f64::from(design.months_between_withdrawals) / 12.0,
            mix: [
                design.equity_share * kept,
                (1.0 - design.equity_share) * kept,
            ],
            roll_up: 1.0 + design.roll_up,
            ratchet: design.ratchet,
            matures_today: design.end == Some(policy.elapsed),
            left_behind: 0.0,
        };
        let (fee, expenses) = (libm::expm1(design.fee / 12.0), office.assumption.expenses);
        let [initial, running, claim] = [expenses.initial, expenses.yearly / 12.0, expenses.claim]
            .map(|each| each * policy.count);
        let mut date = self.start;
        while date < policy.months as usize {
            let since_issue = policy.elapsed + date as i32;
            let year = self.policy_year(design, office, since_issue / 12);
            let part = (since_issue % 12) as usize;
            for events in year
                .events
                .iter()
                .skip(part)
                .take(policy.months as usize - date)
            {
                let (opening, closing) = (alive[date], alive[date + 1]);
                let commission = if events & event::PREMIUM != 0 {
                    year.commission
                } else {
                    0.0
                };
                self.months.push(Month {
                    events: *events,
                    alive: opening,
                    dying: opening - closing,
                    surviving: closing,
                    fee: opening * fee,
                    opening_expenses: opening * (office.prices[date] * running + commission),
                    claim_expenses: (opening - closing) * office.prices[date + 1] * claim,
                    staying: year.staying,
                    penalty: year.penalty,
                });
                date += 1;
            }
        }
        if let Some(first) = self.months.first_mut().filter(|_| policy.elapsed <= 0) {
            first.opening_expenses += first.alive * office.prices[self.start] * initial;
            first.events |= event::EXPENSES;
        }
    }

    fn policy_year(&self, design: &Design, office: &Office, year: i32) -> PolicyYear {
        let (entry, lapse) = (&office.assumption, office.lapse_rate(year as u32));
        let has_guarantee = self.death_guarantee > 0.0 || self.maturity_guarantee > 0.0;
        let rule = entry.dynamic_lapse.unwrap_or_default();
        let (commission, penalty) = (
            self.premium * entry.commission_rate(year as u32),
            1.0 - surrender_share(entry, year as u32),
        );
        let when = |holds: bool, event: u8| if holds { event } else { 0 };
        let lapses = event::LAPSES
            | when(
                has_guarantee && entry.dynamic_lapse.is_some() && lapse * rule.slope > 0.0,
                event::REACTION,
            )
            | when(penalty != 0.0, event::PENALTY);
        let has_expenses =
            entry.expenses.yearly != 0.0 || entry.expenses.claim != 0.0 || commission != 0.0;
        let mut events = [when(lapse > 0.0, lapses) | when(has_expenses, event::EXPENSES); 12];
        if self.premium > 0.0 && 12 * year < design.premiums_end {
            let gap = design.months_between_premiums as usize;
            events
                .iter_mut()
                .step_by(gap)
                .for_each(|events| *events |= event::PREMIUM);
        }
        if self.withdrawal > 0.0 && 12 * year >= design.withdrawals_start {
            let gap = design.months_between_withdrawals as usize;
            events
                .iter_mut()
                .rev()
                .step_by(gap)
                .for_each(|events| *events |= event::WITHDRAWAL);
        }
        events[11] = match design.end == Some(12 * (year + 1)) {
            true => events[11] & !lapses | event::MATURITY,
            false => {
                events[11]
                    | when(
                        has_guarantee && (self.ratchet || self.roll_up != 1.0),
                        event::ANNIVERSARY,
                    )
            }
        };
        PolicyYear {
            events,
            commission,
            penalty,
            staying: Staying {
                intercept: 1.0 - lapse * (1.0 + rule.slope * rule.threshold),
                slope: lapse * rule.slope,
                least: 1.0 - lapse,
                most: 1.0 - lapse * rule.floor,
            },
        }
    }

    /// What a maturity that is due today pays beyond the account.
    pub(super) fn cost_today(&self) -> f64 {
        f64::from(self.matures_today) * (self.maturity_guarantee - self.account).max(0.0)
    }

    /// The guarantees and expenses, less the charges, that fall due on the valuation date.
    pub fn due_today(&self) -> f64 {
        let opening = |month: &Month| {
            let is_paying = month.events & event::PREMIUM != 0;
            month.opening_expenses - f64::from(is_paying) * self.premium * self.premium_charge
        };
        self.cost_today()
            + self
                .months
                .first()
                .filter(|_| self.start == 0)
                .map_or(0.0, opening)
    }
}

/// What the months of one policy year share.
struct PolicyYear {
    events: [u8; 12],
    /// The commission on one instalment of the premium.
    commission: f64,
    penalty: f64,
    staying: Staying,
}
