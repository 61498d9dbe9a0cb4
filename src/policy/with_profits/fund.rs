//! The fund and the account along a group of paths.

use super::contract::BonusCrediting;
use super::strategy::FundStrategy;
use super::terms::{Terms, at_least};
use crate::market::paths::Group;
use crate::math::simd::{LANES, Lanes, vectorised};

/// Only borrowing brings the fund this low.
const SMALLEST_FUND: f64 = 1e-9;

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(64))]
pub struct Anniversary {
    pub fund: Lanes,
    pub account: Lanes,
    /// The share of the fund in equity for the coming step.
    pub weight: Lanes,
}

/// Exits change neither the fund nor the account, so this is the same whoever leaves.
#[derive(Clone, Debug, Default)]
pub struct Projection {
    /// The state at each anniversary, from 0 to the term.
    pub years: Vec<Anniversary>,
    /// Whether a path of the group met the fund's floor.
    pub is_exhausted: bool,
}

/// Where each path of a group stands when some customers leave.
#[derive(Clone, Copy, Debug, Default)]
pub struct Departure {
    /// The chance that a customer who was there at the start leaves then.
    pub leavers: Lanes,
    pub fund: Lanes,
    pub promise: Lanes,
    pub discount: Lanes,
    /// The discount factor on today's curve.
    pub todays_discount: Lanes,
}

const CONSTANT_MIX: u8 = 0;
const BUY_AND_HOLD: u8 = 1;
const CPPI: u8 = 2;
const TIPP: u8 = 3;

impl Projection {
    pub fn follow(&mut self, terms: &Terms, group: &Group) {
        self.years.resize(terms.term + 1, Anniversary::default());
        match terms.strategy {
            FundStrategy::ConstantMix(mix) => {
                self.invest::<CONSTANT_MIX>(terms, group, mix.equity, 0.0, 0.0)
            }
            FundStrategy::BuyAndHold(mix) => {
                self.invest::<BUY_AND_HOLD>(terms, group, mix.equity, 0.0, 0.0)
            }
            FundStrategy::Cppi(rule) => {
                self.invest::<CPPI>(terms, group, rule.max_equity, rule.multiplier, rule.floor)
            }
            FundStrategy::Tipp(rule) => {
                self.invest::<TIPP>(terms, group, rule.max_equity, rule.multiplier, rule.floor)
            }
        }
    }

    /// Works with the amount in equity rather than its weight, which spares each step a division.
    fn invest<const STRATEGY: u8>(
        &mut self,
        terms: &Terms,
        group: &Group,
        weight: f64,
        multiplier: f64,
        floor: f64,
    ) {
        let steps = group.equity_growth.len() / terms.term;
        vectorised(
            #[inline(always)]
            || {
                let opening = 1.0 + terms.capital;
                let (mut fund, mut account, mut made_up) =
                    ([opening; LANES], [1.0; LANES], [0.0; LANES]);
                // The equity bought at the start, the amount protected at the term, or the fund's peak.
                let mut memory = [if STRATEGY == BUY_AND_HOLD {
                    weight * opening
                } else {
                    opening
                }; LANES];
                for year in 0..terms.term {
                    let start = &mut self.years[year];
                    (start.fund, start.account, start.weight) = (fund, account, [weight; LANES]);
                    if STRATEGY == CPPI {
                        let protected = floor * terms.guaranteed[terms.term - year];
                        for lane in 0..LANES {
                            memory[lane] = protected * account[lane];
                        }
                    }
                    for step in year * steps..(year + 1) * steps {
                        let (equity, safe, bond) = (
                            &group.equity_growth[step],
                            &group.rates.safe_growth[step],
                            &group.rates.bond[step],
                        );
                        let mut held = [0.0; LANES];
                        for lane in 0..LANES {
                            let most = weight * fund[lane];
                            held[lane] = match STRATEGY {
                                CONSTANT_MIX => most,
                                BUY_AND_HOLD => memory[lane],
                                CPPI => within(
                                    multiplier * (fund[lane] - memory[lane] * bond[lane]),
                                    most,
                                ),
                                _ => within(multiplier * (fund[lane] - floor * memory[lane]), most),
                            };
                        }
                        if STRATEGY != CONSTANT_MIX && step == year * steps {
                            for lane in 0..LANES {
                                start.weight[lane] = held[lane] / fund[lane];
                            }
                        }
                        for lane in 0..LANES {
                            let risky = held[lane] * equity[lane];
                            let grown = risky + (fund[lane] - held[lane]) * safe[lane];
                            fund[lane] = grown.max(SMALLEST_FUND);
                            made_up[lane] += fund[lane] - grown;
                            match STRATEGY {
                                BUY_AND_HOLD => memory[lane] = risky,
                                TIPP => memory[lane] = at_least(fund[lane], memory[lane]),
                                _ => {}
                            }
                        }
                    }
                    credit(terms, &start.fund, &fund, &mut account);
                }
                // The floor would hide an overflow. This turns it into a NaN, which fails the job.
                for lane in 0..LANES {
                    fund[lane] += 0.0 * made_up[lane];
                }
                (self.years[terms.term].fund, self.years[terms.term].account) = (fund, account);
                self.is_exhausted = made_up[..group.paths].iter().any(|amount| *amount > 0.0);
            },
        );
    }

    /// It counts those still alive at `exits`, which hold each path's year of surrender, or the term.
    #[inline(always)]
    pub fn departure(
        &self,
        terms: &Terms,
        discounts: &[f64],
        group: &Group,
        exits: &Lanes,
    ) -> Departure {
        let (payout, last) = (terms.payout, &self.years[terms.term]);
        let mut leaving = Departure {
            leavers: [terms.customer.alive[terms.term]; LANES],
            fund: last.fund,
            promise: [0.0; LANES],
            discount: group.rates.discount[terms.term],
            todays_discount: [discounts[terms.term]; LANES],
        };
        let mut has_surrender = false;
        for lane in 0..LANES {
            leaving.promise[lane] = payout.promise(last.fund[lane], last.account[lane]);
            has_surrender |= exits[lane] < terms.term as f64;
        }
        if has_surrender {
            for lane in 0..LANES {
                let year = exits[lane] as usize;
                let (fund, account) = (self.years[year].fund[lane], self.years[year].account[lane]);
                let value = terms.surrender_shares[year] * payout.surrender_value(fund, account);
                leaving.promise[lane] = std::hint::select_unpredictable(
                    year < terms.term,
                    value,
                    leaving.promise[lane],
                );
                (leaving.leavers[lane], leaving.fund[lane]) = (terms.customer.alive[year], fund);
                (leaving.discount[lane], leaving.todays_discount[lane]) =
                    (group.rates.discount[year][lane], discounts[year]);
            }
        }
        leaving
    }
}

#[inline(always)]
fn within(amount: f64, most: f64) -> f64 {
    at_least(if amount > most { most } else { amount }, 0.0)
}

/// Adds a year's interest and bonus to the account.
#[inline(always)]
fn credit(terms: &Terms, opening: &Lanes, closing: &Lanes, account: &mut Lanes) {
    let mut rates = [terms.guaranteed_rate; LANES];
    match terms.crediting {
        BonusCrediting::PointToPoint => {}
        BonusCrediting::Cliquet(bonus) => {
            for lane in 0..LANES {
                rates[lane] = at_least(
                    bonus.participation * (closing[lane] / opening[lane] - 1.0),
                    rates[lane],
                );
            }
        }
        BonusCrediting::Smoothing(bonus) => {
            for lane in 0..LANES {
                let excess = opening[lane] / account[lane] - 1.0 - bonus.target_reserve;
                rates[lane] = at_least(bonus.participation * excess, rates[lane]);
            }
        }
    }
    for lane in 0..LANES {
        account[lane] *= 1.0 + rates[lane];
    }
}
