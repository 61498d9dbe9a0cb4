//! What a policy pays each year if its life is alive, and if it has just died.

use super::{Assumption, Contract, Linear, Survival};
use crate::dataset::Product;

/// What falls due at one end of a policy year if the life is alive, for one policy in force today.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Payments {
    /// An annuity payment or a maturity, for a benefit of 1.
    pub survival_benefit: f64,
    pub surrender: Linear,
    /// The gross premium, for a yearly premium of 1.
    pub premium: f64,
    /// For a yearly premium of 1.
    pub commission: f64,
    /// In money.
    pub expense: f64,
}

impl Payments {
    /// Benefits, surrenders, expenses and commission.
    #[inline]
    pub fn outgo(&self) -> Linear {
        self.surrender
            + Linear {
                fixed: self.expense,
                benefit: self.survival_benefit,
                premium: self.commission,
            }
    }

    /// The outgo less the premium.
    #[inline]
    pub fn net(&self) -> Linear {
        let mut net = self.outgo();
        net.premium -= self.premium;
        net
    }
}

impl std::ops::Add for Payments {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            survival_benefit: self.survival_benefit + other.survival_benefit,
            surrender: self.surrender + other.surrender,
            premium: self.premium + other.premium,
            commission: self.commission + other.commission,
            expense: self.expense + other.expense,
        }
    }
}

/// One anniversary, a whole number of years after the valuation date. Lapses are allowed for; mortality is not.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Date {
    /// From the policy year that ends. On the valuation date, only a maturity.
    pub closing: Payments,
    /// From the policy year that starts.
    pub opening: Payments,
    /// Paid for a death in the year that ends: `benefit` is the death benefit, and `fixed` the claim expense.
    pub dead: Linear,
}

impl Date {
    /// All that is paid if the life is alive, less the premium.
    #[inline]
    pub fn live(&self) -> Linear {
        self.closing.net() + self.opening.net()
    }

    /// The gross premium within [`Self::live`], for a yearly premium of 1.
    #[inline]
    pub fn premium(&self) -> f64 {
        self.closing.premium + self.opening.premium
    }
}

/// The flows of one set of terms, by years from the valuation date.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct UnitFlows(Vec<Date>);

impl UnitFlows {
    /// For a life that lasts `years` at most: the number of its death probabilities.
    pub fn new(contract: &Contract, assumption: &Assumption, years: usize) -> Self {
        let years = contract.years_within(years);
        let expenses = &assumption.expenses;
        let (mut in_force, mut growth, mut prices) = (1.0, 1.0, 1.0);
        let mut date = Date::default();
        date.closing.survival_benefit = f64::from(contract.matures_today());
        let mut dates = Vec::with_capacity(years + 1);
        for elapsed in (contract.duration..).take(years) {
            let has_started = elapsed >= contract.deferral;
            let benefit = in_force * growth;
            let annuity = if contract.product == Product::Annuity && has_started {
                benefit
            } else {
                0.0
            };
            let matures = contract.has_maturity_benefit() && contract.end == Some(elapsed + 1);
            let premium = if elapsed < contract.premium_term {
                in_force
            } else {
                0.0
            };
            let commission = premium * assumption.commission_rate(elapsed);
            let lapse = assumption.lapse_rate(contract, elapsed);
            let initial = if elapsed == 0 { expenses.initial } else { 0.0 };

            date.opening = Payments {
                survival_benefit: annuity * contract.annuity_at_start,
                surrender: Linear::default(),
                premium: premium * contract.premium_at_start,
                commission: commission * contract.premium_at_start,
                expense: in_force * prices * (expenses.yearly + initial),
            };
            dates.push(date);

            prices *= 1.0 + expenses.inflation;
            date = Date::default();
            date.closing = Payments {
                survival_benefit: if matures {
                    benefit
                } else {
                    annuity * (1.0 - contract.annuity_at_start)
                },
                surrender: assumption.surrender_value(contract, elapsed, growth)
                    * (in_force * lapse),
                premium: premium * (1.0 - contract.premium_at_start),
                commission: commission * (1.0 - contract.premium_at_start),
                expense: 0.0,
            };
            if contract.has_death_benefit() {
                date.dead = Linear {
                    fixed: in_force * prices * expenses.claim,
                    benefit,
                    premium: 0.0,
                };
            }
            in_force *= 1.0 - lapse;
            if has_started {
                growth *= 1.0 + contract.escalation;
            }
        }
        dates.push(date);
        Self(dates)
    }

    /// From the valuation date to the end of the last policy year, so never empty.
    #[inline]
    pub fn dates(&self) -> &[Date] {
        &self.0
    }

    /// Paid at `time` if the life is alive then: benefits, surrenders and expenses, less the premium. 0 past the end.
    #[inline]
    pub fn live(&self, time: usize) -> Linear {
        self.0.get(time).map_or_else(Linear::default, Date::live)
    }

    /// Paid at `time` for a death in the year before. 0 at time 0 and past the end.
    #[inline]
    pub fn dead(&self, time: usize) -> Linear {
        self.0
            .get(time)
            .map_or_else(Linear::default, |date| date.dead)
    }

    /// `c(time)`, such that the reserve is the sum of `c(t) S(t)` on any survival curve `S`.
    #[inline]
    pub fn survival_coefficient(&self, time: usize, discount: &[f64]) -> Linear {
        let now = (self.live(time) - self.dead(time)) * discount[time];
        match self.0.get(time + 1) {
            Some(next) => now + next.dead * discount[time + 1],
            None => now,
        }
    }

    /// The value of all flows, just before those of the valuation date. `discount` is by year from 0.
    pub fn reserve(&self, survival: &Survival, discount: &[f64]) -> Linear {
        let mut reserve = Linear::default();
        for (time, date) in self.0.iter().enumerate() {
            reserve += date.live() * (discount[time] * survival.alive[time])
                + date.dead * (discount[time] * survival.died(time));
        }
        reserve
    }
}
