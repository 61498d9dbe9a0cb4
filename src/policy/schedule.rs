//! What falls due in each period, and who must be alive for it. Lapses are allowed for; mortality and interest are not.

use std::ops::Range;

use super::linear::Per;
use super::office::Office;
use super::status::Status;
use super::{Contract, SecondLife, Step};
use crate::dataset::{Product, Timing};

/// What a stream of payments is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Item {
    Premium,
    DeathBenefit,
    /// An annuity payment or a maturity.
    SurvivalBenefit,
    Surrender,
    /// Commission and claim expenses included.
    Expense,
    /// What the reinsurer pays, less what it gets.
    Reinsurance,
    /// No payment, but the number of policies.
    InForce,
}

impl Item {
    /// How it counts in the insurer's net outgo.
    #[inline]
    pub fn sign(self) -> f64 {
        match self {
            Self::Premium | Self::Reinsurance => -1.0,
            Self::InForce => 0.0,
            _ => 1.0,
        }
    }
}

/// When in its period an amount is paid, and on what.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Due {
    /// At the start, if the status holds then.
    Opening,
    /// At the end, if the status holds then.
    Closing,
    /// At the end, if the status fails within the period.
    Death,
    /// At the start, if the status holds then, times the chance on today's basis that it fails within the period.
    RiskPremium,
}

impl Due {
    /// The dates from the period's start to the payment.
    #[inline]
    pub fn lag(self) -> usize {
        usize::from(matches!(self, Self::Closing | Self::Death))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Stream {
    pub item: Item,
    pub per: Per,
    pub due: Due,
    /// Whether it is paid as it is expected today, whatever happens, as the fixed side of a swap is.
    pub is_agreed: bool,
    /// The period of the first amount.
    pub first: usize,
    pub amounts: Vec<f64>,
}

/// The streams on one status.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Leg {
    pub status: Status,
    pub periods: Range<usize>,
    pub streams: Vec<Stream>,
}

impl Leg {
    #[inline]
    pub fn has_risk_premiums(&self) -> bool {
        self.streams
            .iter()
            .any(|stream| stream.due == Due::RiskPremium)
    }
}

/// The flows of one policy in force today. Its legs and their periods follow from the contract, whatever the assumptions.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Schedule {
    pub(super) legs: Vec<Leg>,
    /// Whether the benefit is due on the valuation date, at the end of a period that is past.
    pub matures_today: bool,
}

impl Schedule {
    /// For a policy with `elapsed` periods behind it, over the next `periods`, which end no later than it does.
    pub(super) fn new(contract: &Contract, elapsed: i32, office: &Office, periods: usize) -> Self {
        let mut writer = Writer::new(contract, elapsed, office, periods);
        let [in_force, paying, receiving] = match contract.second_life {
            None => [Status::FIRST; 3],
            Some(SecondLife::FirstDeath) => [Status::BOTH; 3],
            Some(SecondLife::LastDeath) => [Status::EITHER; 3],
            Some(SecondLife::Reversion(share)) => {
                [Status::EITHER, Status::FIRST, Status::with_reversion(share)]
            }
        };
        writer.cover(in_force);
        writer.premiums(paying);
        let (whole, guaranteed) = (
            writer.between(0, u32::MAX),
            writer.between(contract.deferral, contract.guarantee_end()),
        );
        let start = Some(guaranteed.start).filter(|date| *date > whole.start);
        writer.expenses(in_force, whole.start..guaranteed.start);
        writer.expenses(in_force.guaranteed_from(start), guaranteed.clone());
        writer.expenses(in_force, guaranteed.end..whole.end);
        if contract.product == Product::Annuity {
            writer.annuity(receiving.guaranteed_from(start), guaranteed.clone());
            writer.annuity(receiving, guaranteed.end..whole.end);
        }
        Self {
            legs: writer.legs,
            matures_today: contract.matures_after(office.step, elapsed),
        }
    }

    /// The same with no flow but the premiums.
    pub fn premiums(mut self) -> Self {
        self.legs
            .iter_mut()
            .for_each(|leg| leg.streams.retain(|stream| stream.item == Item::Premium));
        self.legs.retain(|leg| !leg.streams.is_empty());
        self.matures_today = false;
        self
    }

    /// Keeps what was agreed with the reinsurer on `best_estimate`, the same policy's schedule on today's assumptions.
    pub(super) fn keep_agreed(&mut self, best_estimate: &Self) {
        for (leg, agreed) in self.legs.iter_mut().zip(&best_estimate.legs) {
            leg.streams.retain(|stream| !stream.is_agreed);
            let agreed = agreed.streams.iter().filter(|stream| stream.is_agreed);
            leg.streams.extend(agreed.cloned());
        }
    }
}

/// One period of a policy in force today.
#[derive(Clone, Copy, Default)]
struct Period {
    /// The periods, and the whole years, from issue to its start.
    elapsed: u32,
    policy_year: u32,
    /// Its place within the policy year.
    part: usize,
    /// The share that has not lapsed at its start.
    staying: f64,
    /// The benefit over today's.
    growth: f64,
    lapse_rate: f64,
}

struct Writer<'a> {
    contract: &'a Contract,
    office: &'a Office,
    elapsed: i32,
    /// The periods from the valuation date. Those before later business starts are never read.
    periods: Vec<Period>,
    legs: Vec<Leg>,
}

impl<'a> Writer<'a> {
    fn new(contract: &'a Contract, elapsed: i32, office: &'a Office, count: usize) -> Self {
        let (per_year, lapses_end) = (office.step.per_year(), contract.lapses_end(office.step));
        let since_issue = elapsed.max(0) as u32;
        let mut period = Period {
            elapsed: since_issue,
            policy_year: since_issue / per_year as u32,
            part: since_issue as usize % per_year,
            staying: 1.0,
            growth: 1.0,
            lapse_rate: 0.0,
        };
        let level_until = contract.duration.max(contract.deferral);
        let mut periods = vec![Period::default(); count];
        for slot in periods.iter_mut().skip((-elapsed).max(0) as usize) {
            if period.part == 0 && period.policy_year > level_until {
                period.growth *= 1.0 + contract.escalation;
            }
            period.lapse_rate = if period.elapsed < lapses_end {
                office.lapse_rate(period.policy_year)
            } else {
                0.0
            };
            *slot = period;
            period.staying *= 1.0 - period.lapse_rate;
            (period.elapsed, period.part) = (period.elapsed + 1, period.part + 1);
            if period.part == per_year {
                (period.policy_year, period.part) = (period.policy_year + 1, 0);
            }
        }
        Self {
            contract,
            office,
            elapsed,
            periods,
            legs: Vec::new(),
        }
    }

    /// The periods still to come between two anniversaries.
    fn between(&self, first_year: u32, last_year: u32) -> Range<usize> {
        let period = |year: u32| {
            let date =
                i64::from(year) * self.office.step.per_year() as i64 - i64::from(self.elapsed);
            date.clamp(0, self.periods.len() as i64) as usize
        };
        period(first_year)..period(last_year)
    }

    /// `amount` takes a period's place and the period, and is for a policy that has not lapsed.
    #[inline]
    fn add(
        &mut self,
        status: Status,
        periods: Range<usize>,
        (item, per, due): (Item, Per, Due),
        amount: impl Fn(usize, &Period) -> f64,
    ) -> Option<Stream> {
        let amounts = periods.clone().zip(&self.periods[periods.clone()]);
        let stream = Stream {
            item,
            per,
            due,
            is_agreed: false,
            first: periods.start,
            amounts: amounts
                .map(|(place, period)| period.staying * amount(place, period))
                .collect(),
        };
        let is_reinsurable = matches!(item, Item::DeathBenefit | Item::SurvivalBenefit);
        let ceded =
            (is_reinsurable && self.office.assumption.reinsurance.is_some()).then(|| Stream {
                item: Item::Reinsurance,
                per: Per::Ceded,
                ..stream.clone()
            });
        self.push(status, stream);
        ceded
    }

    fn push(&mut self, status: Status, stream: Stream) {
        let periods = stream.first..stream.first + stream.amounts.len();
        if periods.is_empty() {
            return;
        }
        let place = self
            .legs
            .iter()
            .position(|leg| leg.status == status)
            .unwrap_or_else(|| {
                self.legs.push(Leg {
                    status,
                    periods: periods.clone(),
                    streams: Vec::new(),
                });
                self.legs.len() - 1
            });
        let leg = &mut self.legs[place];
        leg.periods = leg.periods.start.min(periods.start)..leg.periods.end.max(periods.end);
        if stream.amounts.iter().any(|amount| *amount != 0.0) {
            leg.streams.push(stream);
        }
    }

    /// Adds what the reinsurer pays, and its price for that: risk premiums for death cover, and else a swap's fixed side.
    fn reinsure(&mut self, status: Status, ceded: Option<Stream>) {
        let (Some(ceded), Some(treaty)) = (ceded, self.office.assumption.reinsurance) else {
            return;
        };
        let is_swap = ceded.due != Due::Death;
        let price = Stream {
            due: if is_swap { ceded.due } else { Due::RiskPremium },
            is_agreed: is_swap,
            amounts: ceded
                .amounts
                .iter()
                .map(|amount| -treaty.rate * amount)
                .collect(),
            ..ceded
        };
        self.push(status, ceded);
        self.push(status, price);
    }

    /// The policies in force, and what they are paid on death, surrender and maturity.
    fn cover(&mut self, status: Status) {
        let (contract, office, whole) = (self.contract, self.office, self.between(0, u32::MAX));
        let (assumption, step) = (&office.assumption, office.step);
        self.add(
            status,
            whole.clone(),
            (Item::InForce, Per::Policy, Due::Opening),
            |_, _| 1.0,
        );
        if contract.has_death_benefit() {
            let benefit = (Item::DeathBenefit, Per::Benefit, Due::Death);
            let ceded = self.add(status, whole.clone(), benefit, |_, period| period.growth);
            self.reinsure(status, ceded);
            let claim =
                |place: usize, _: &Period| assumption.expenses.claim * office.prices[place + 1];
            self.add(
                status,
                whole.clone(),
                (Item::Expense, Per::Policy, Due::Death),
                claim,
            );
        }
        if let Some(surrender) = &assumption.surrender {
            let value = |_, period: &Period| {
                period.lapse_rate * surrender.amount(contract, step, period.elapsed, period.growth)
            };
            let lapsing = match contract.product {
                Product::Annuity => self.between(0, contract.deferral),
                _ => whole.clone(),
            };
            self.add(
                status,
                lapsing,
                (Item::Surrender, surrender.per(), Due::Closing),
                value,
            );
        }
        if !whole.is_empty() && contract.matures_after(step, self.elapsed + whole.end as i32) {
            let maturity = (Item::SurvivalBenefit, Per::Benefit, Due::Closing);
            self.add(status, whole.end - 1..whole.end, maturity, |_, period| {
                period.growth
            });
        }
    }

    fn premiums(&mut self, status: Status) {
        let (assumption, paying) = (
            &self.office.assumption,
            self.between(0, self.contract.premium_term),
        );
        for (due, shares) in instalments(
            self.office.step,
            self.contract.premium_frequency,
            Timing::Advance,
        ) {
            self.add(
                status,
                paying.clone(),
                (Item::Premium, Per::Premium, due),
                |_, period| shares[period.part],
            );
            let commission = |_, period: &Period| {
                shares[period.part] * assumption.commission_rate(period.policy_year)
            };
            self.add(
                status,
                paying.clone(),
                (Item::Expense, Per::Premium, due),
                commission,
            );
        }
    }

    /// The running expense, and the initial one.
    fn expenses(&mut self, status: Status, periods: Range<usize>) {
        let office = self.office;
        let expenses = &office.assumption.expenses;
        let running = expenses.yearly / office.step.per_year() as f64;
        self.add(
            status,
            periods,
            (Item::Expense, Per::Policy, Due::Opening),
            |place, period| {
                let initial = if period.elapsed == 0 {
                    expenses.initial
                } else {
                    0.0
                };
                office.prices[place] * (running + initial)
            },
        );
    }

    fn annuity(&mut self, status: Status, periods: Range<usize>) {
        for (due, shares) in instalments(
            self.office.step,
            self.contract.frequency,
            self.contract.timing,
        ) {
            let payment = |_, period: &Period| period.growth * shares[period.part];
            let ceded = self.add(
                status,
                periods.clone(),
                (Item::SurvivalBenefit, Per::Benefit, due),
                payment,
            );
            self.reinsure(status, ceded);
        }
    }
}

/// The shares of a yearly amount that fall at the ends of each period of a policy year. In yearly steps they are those
/// of Woolhouse's formula to two terms.
fn instalments(step: Step, frequency: u32, timing: Timing) -> Vec<(Due, [f64; 12])> {
    let (parts, gap) = (f64::from(frequency), 12 / frequency as usize);
    let (own_end, other_end, month) = match timing {
        Timing::Advance => (Due::Opening, Due::Closing, 0),
        Timing::Arrears => (Due::Closing, Due::Opening, gap - 1),
    };
    let share = (parts + 1.0) / (2.0 * parts);
    match step {
        Step::Year if frequency == 1 => vec![(own_end, [1.0; 12])],
        Step::Year => vec![(own_end, [share; 12]), (other_end, [1.0 - share; 12])],
        Step::Month => vec![(
            own_end,
            std::array::from_fn(|part| f64::from(part % gap == month) / parts),
        )],
    }
}
