//! The contract's options, on risk-neutral paths.

use serde::{Deserialize, Serialize};

use super::rule::Rule;
use super::rule_error::with_rule_error;
use super::scenarios::ScenarioSet;
use crate::market::paths::Group;
use crate::math::joint_moments::{JointMoments, LaneSums};
use crate::math::simd::{LANES, Lanes, vectorised};
use crate::math::statistics::Estimate;
use crate::policy::with_profits::{Departure, Projection, Terms, at_least, deficit};

/// A path's discounted figures.
const BONUS: usize = 0;
const TERMINAL_BONUS: usize = 1;
const DEFAULT_PUT: usize = 2;
const SURRENDER: usize = 3;
const DEFICIT: usize = 4;
/// Three controls, of mean 0: the guarantee less its value; the fund that leaves, less the opening fund, if nobody
/// surrenders; and what surrender adds to that.
const GUARANTEE: usize = 5;
const HELD_FUND: usize = 6;
const SURRENDERED_FUND: usize = 7;
const FIGURES: usize = 8;

/// On fewer paths, the controls' slopes would be fitted to noise.
const FEWEST_CONTROLLED_PATHS: f64 = 100.0;

/// A contract, and the rule by which its customers surrender.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Policy {
    pub terms: Terms,
    pub rule: Rule,
}

/// What a run of paths tells of one policy.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct PricePaths {
    moments: JointMoments,
    /// The changes in the deficit that half-samples' rules make.
    changes: Vec<(usize, f64)>,
    is_exhausted: bool,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Price {
    pub bonus: Estimate,
    pub terminal_bonus: Estimate,
    pub default_put: Estimate,
    /// The surrender option. It is exactly 0 if the rule gains nothing, and then nobody surrenders.
    pub surrender: Estimate,
    pub fair_premium: Estimate,
    pub deficit: Estimate,
    pub is_exhausted: bool,
    /// Whether the paths miss the fund's known value by far more than their error.
    pub misses_fund: bool,
}

impl Policy {
    /// Its price on `paths`. A rule that gains nothing is taken away.
    pub fn settle(&mut self, paths: PricePaths) -> Price {
        let price = paths.price(&self.terms);
        if price.surrender.value == 0.0 {
            self.rule = Rule::default();
        }
        price
    }
}

pub fn with_controls(moments: JointMoments, controls: &[usize], terms: &Terms) -> JointMoments {
    if moments.count() < FEWEST_CONTROLLED_PATHS {
        return moments;
    }
    moments.controlled(controls, 1e-9 * (1.0 + terms.capital))
}

impl PricePaths {
    /// One for each policy. They take a group in turn, while it is in cache.
    pub fn of_block(policies: &[Policy], set: &ScenarioSet, block: usize) -> Vec<Self> {
        let mut tallies = vec![(LaneSums::<FIGURES>::default(), Self::default()); policies.len()];
        let mut projection = Projection::default();
        set.visit(block, |group| {
            for (Policy { terms, rule }, (sums, paths)) in policies.iter().zip(&mut tallies) {
                projection.follow(terms, group);
                paths.is_exhausted |= projection.is_exhausted;
                let exits = rule.exits(terms, group, &projection);
                let value =
                    |years| path_values(terms, &set.economy.discounts, group, &projection, years);
                let figures = value(&exits.years);
                vectorised(
                    #[inline(always)]
                    || sums.add(&figures, group.paths),
                );
                if let Some((half_sample, years)) = &exits.by_half_sample {
                    let others = value(years)[DEFICIT];
                    let changes = (0..group.paths)
                        .map(|lane| (*half_sample, others[lane] - figures[DEFICIT][lane]));
                    paths
                        .changes
                        .extend(changes.filter(|(_, change)| *change != 0.0));
                }
            }
        });
        tallies
            .into_iter()
            .map(|(sums, paths)| Self {
                moments: sums.moments(),
                ..paths
            })
            .collect()
    }

    pub fn merge(&mut self, later: Self) {
        self.moments.merge(&later.moments);
        self.changes.extend(later.changes);
        self.is_exhausted |= later.is_exhausted;
    }

    pub fn price(self, terms: &Terms) -> Price {
        let fund = self.moments.mean(HELD_FUND);
        // The floor can explain an excess, but never a lack.
        let miss = if self.is_exhausted {
            -fund.value
        } else {
            fund.value.abs()
        };
        let misses_fund = miss > 5.0 * fund.standard_error + 1e-9 * (1.0 + terms.capital);
        // The floor adds money to the fund, whose value is then not known.
        let controls: &[usize] = if self.is_exhausted {
            &[GUARANTEE]
        } else {
            &[GUARANTEE, HELD_FUND, SURRENDERED_FUND]
        };
        let moments = with_controls(self.moments, controls, terms);
        let option = |figure| {
            let mean = moments.mean(figure);
            Estimate {
                value: at_least(mean.value, 0.0),
                ..mean
            }
        };
        // A gain of rounding error alone is none.
        let is_surrendered = moments.mean(SURRENDER).value > 1e-12;
        let parts = [
            (BONUS, 1.0),
            (TERMINAL_BONUS, 1.0),
            (DEFAULT_PUT, -f64::from(terms.payout.limited_liability)),
            (SURRENDER, f64::from(is_surrendered)),
        ];
        let options: f64 = parts
            .iter()
            .map(|(figure, sign)| sign * option(*figure).value)
            .sum();
        let (surrender, deficit) = if is_surrendered {
            (
                option(SURRENDER),
                with_rule_error(option(DEFICIT), moments.count(), self.changes.into_iter()),
            )
        } else {
            (Estimate::exact(0.0), option(DEFAULT_PUT))
        };
        Price {
            bonus: option(BONUS),
            terminal_bonus: option(TERMINAL_BONUS),
            default_put: option(DEFAULT_PUT),
            surrender,
            fair_premium: Estimate {
                value: terms.guarantee_value + options,
                ..moments.mean_of_sum(&parts)
            },
            deficit,
            is_exhausted: self.is_exhausted,
            misses_fund,
        }
    }
}

fn path_values(
    terms: &Terms,
    discounts: &[f64],
    group: &Group,
    projection: &Projection,
    exits: &Lanes,
) -> [Lanes; FIGURES] {
    let (payout, term) = (terms.payout, terms.term as f64);
    vectorised(
        #[inline(always)]
        || {
            let mut figures = [[0.0; LANES]; FIGURES];
            figures[GUARANTEE] = [-terms.guarantee_value; LANES];
            figures[HELD_FUND] = [-1.0 - terms.capital; LANES];
            for year in 1..=terms.term {
                let (leavers, guaranteed) = (terms.customer.leavers(year), terms.guaranteed[year]);
                if leavers == 0.0 {
                    continue;
                }
                let (state, discount) = (&projection.years[year], &group.rates.discount[year]);
                for lane in 0..LANES {
                    let (fund, account, weight) = (
                        state.fund[lane],
                        state.account[lane],
                        leavers * discount[lane],
                    );
                    let promise = payout.promise(fund, account);
                    // The part of these exits that an earlier surrender has forestalled.
                    let forgone = if exits[lane] < year as f64 {
                        weight
                    } else {
                        0.0
                    };
                    figures[BONUS][lane] += weight * (account - guaranteed);
                    figures[TERMINAL_BONUS][lane] += weight * payout.terminal_bonus(fund, account);
                    figures[DEFAULT_PUT][lane] += weight * deficit(promise, fund);
                    figures[DEFICIT][lane] += (weight - forgone) * deficit(promise, fund);
                    figures[GUARANTEE][lane] += weight * guaranteed;
                    figures[HELD_FUND][lane] += weight * fund;
                    figures[SURRENDER][lane] -= forgone * payout.paid(promise, fund);
                    figures[SURRENDERED_FUND][lane] -= forgone * fund;
                }
            }
            let Departure {
                leavers,
                fund,
                promise,
                discount,
                ..
            } = projection.departure(terms, discounts, group, exits);
            for lane in 0..LANES {
                let weight = if exits[lane] < term {
                    leavers[lane] * discount[lane]
                } else {
                    0.0
                };
                figures[SURRENDER][lane] += weight * payout.paid(promise[lane], fund[lane]);
                figures[DEFICIT][lane] += weight * deficit(promise[lane], fund[lane]);
                figures[SURRENDERED_FUND][lane] += weight * fund[lane];
            }
            figures
        },
    )
}
