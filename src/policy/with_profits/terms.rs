//! A design as the paths take it: who leaves when, and what each is promised.

use serde::{Deserialize, Serialize};

use super::contract::{BonusCrediting, Contract};
use super::strategy::FundStrategy;

/// An amount is above the fund only if it passes it by more than rounding.
const ABOVE: f64 = 1.0 + 1e-9;

/// The customer, whatever the design. Lists run over the anniversaries from 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Customer {
    /// The chance of dying in the year to each anniversary, if alive at its start.
    pub death_probabilities: Vec<f64>,
    pub alive: Vec<f64>,
    pub risk_aversion: f64,
}

impl Customer {
    /// `probabilities` are for years 1, 2, ..; the last repeats.
    pub fn new(probabilities: &[f64], term: usize, risk_aversion: f64) -> Self {
        let later = (0..term).map(|year| probabilities[year.min(probabilities.len() - 1)]);
        let death_probabilities: Vec<f64> = [0.0].into_iter().chain(later).collect();
        let alive = death_probabilities.iter().scan(1.0, |alive, probability| {
            *alive *= 1.0 - probability;
            Some(*alive)
        });
        Self {
            alive: alive.collect(),
            death_probabilities,
            risk_aversion,
        }
    }

    /// The chance of dying in the year to an anniversary, from 1.
    #[inline(always)]
    pub fn deaths(&self, year: usize) -> f64 {
        self.alive[year - 1] * self.death_probabilities[year]
    }

    /// The chance of being paid at an anniversary, from 1, if nobody surrenders.
    #[inline(always)]
    pub fn leavers(&self, year: usize) -> f64 {
        if year + 1 == self.alive.len() {
            self.alive[year - 1]
        } else {
            self.deaths(year)
        }
    }
}

/// Lists run over the anniversaries from 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Terms {
    pub customer: Customer,
    pub term: usize,
    pub strategy: FundStrategy,
    pub crediting: BonusCrediting,
    pub guaranteed_rate: f64,
    pub capital: f64,
    /// The premium grown at the guaranteed rate.
    pub guaranteed: Vec<f64>,
    /// The value on today's curve of the premium grown at the guaranteed rate.
    pub guarantee_value: f64,
    /// The share of the value that is paid on surrender: 0 where it is not allowed, and 1 at the term.
    pub surrender_shares: Vec<f64>,
    pub payout: Payout,
}

/// What turns a fund and an account into a payment.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Payout {
    /// The part of the fund that the premium bought.
    customer_share: f64,
    terminal_bonus: f64,
    /// The share of the terminal bonus that is paid on surrender.
    pub bonus_share: f64,
    pub limited_liability: bool,
}

impl Terms {
    pub fn new(
        contract: &Contract,
        strategy: FundStrategy,
        customer: &Customer,
        discounts: &[f64],
    ) -> Self {
        let (term, capital) = (contract.term as usize, contract.capital / contract.premium);
        let growing = std::iter::successors(Some(1.0), |amount| {
            Some(amount * (1.0 + contract.guaranteed_rate))
        });
        let guaranteed: Vec<f64> = growing.take(term + 1).collect();
        let right = contract.surrender.as_ref();
        let surrender_shares =
            (0..term).map(|year| right.map_or(0.0, |right| right.share_paid(year)));
        Self {
            customer: customer.clone(),
            term,
            strategy,
            crediting: contract.crediting,
            guaranteed_rate: contract.guaranteed_rate,
            capital,
            guarantee_value: (1..=term)
                .map(|year| customer.leavers(year) * guaranteed[year] * discounts[year])
                .sum(),
            guaranteed,
            surrender_shares: surrender_shares.chain([1.0]).collect(),
            payout: Payout {
                customer_share: 1.0 / (1.0 + capital),
                terminal_bonus: contract.terminal_bonus,
                bonus_share: right.map_or(0.0, |right| right.bonus_share),
                limited_liability: contract.limited_liability,
            },
        }
    }

    /// The first anniversary at which a surrender pays anything.
    pub fn first_surrender(&self) -> Option<usize> {
        (1..self.term).find(|year| self.surrender_shares[*year] > 0.0)
    }
}

impl Payout {
    #[inline(always)]
    pub fn terminal_bonus(&self, fund: f64, account: f64) -> f64 {
        self.terminal_bonus * at_least(fund * self.customer_share - account, 0.0)
    }

    /// On death or at the term.
    #[inline(always)]
    pub fn promise(&self, fund: f64, account: f64) -> f64 {
        account + self.terminal_bonus(fund, account)
    }

    /// Before the charge.
    #[inline(always)]
    pub fn surrender_value(&self, fund: f64, account: f64) -> f64 {
        account + self.bonus_share * self.terminal_bonus(fund, account)
    }

    #[inline(always)]
    pub fn paid(&self, promise: f64, fund: f64) -> f64 {
        if self.limited_liability && is_above(promise, fund) {
            fund
        } else {
            promise
        }
    }
}

#[inline(always)]
pub fn is_above(amount: f64, fund: f64) -> bool {
    amount > fund * ABOVE
}

/// Above 0 just where [`is_above`] holds.
#[inline(always)]
pub fn excess(amount: f64, fund: f64) -> f64 {
    amount - fund * ABOVE
}

#[inline(always)]
pub fn deficit(promise: f64, fund: f64) -> f64 {
    if is_above(promise, fund) {
        promise - fund
    } else {
        0.0
    }
}

/// One instruction, and unlike `f64::max` it keeps a NaN in `value`, so that an overflow fails the job.
#[inline(always)]
pub fn at_least(value: f64, least: f64) -> f64 {
    if value < least { least } else { value }
}
