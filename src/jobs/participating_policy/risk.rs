//! What becomes of an insurer that does not hedge, and of its customer, on real-world paths.

use std::array::from_ref;

use serde::{Deserialize, Serialize};

use super::pricing::Policy;
use super::rule_error::with_rule_error;
use super::scenarios::ScenarioSet;
use crate::market::paths::Group;
use crate::math::elementary::{exp, ln};
use crate::math::joint_moments::{JointMoments, LaneSums};
use crate::math::simd::{LANES, Lanes, vectorised};
use crate::math::special::LOGARITHMIC_UTILITY;
use crate::math::statistics::Estimate;
use crate::policy::with_profits::{
    Customer, Departure, Payout, Projection, Terms, deficit, excess, is_above,
};

/// A path's figures. Amounts are discounted.
pub const SHORTFALL: usize = 0;
const UTILITY: usize = 1;
pub const RUIN: usize = 2;
pub const SURRENDER: usize = 3;
pub const DEFICIT: usize = 4;
pub const LOSS: usize = 5;
const FIGURES: usize = 6;

/// What a run of paths tells of one policy. A search keeps only the means.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct RiskPaths {
    /// The running mean of each figure.
    means: Vec<JointMoments>,
    /// For each year from 1: the fund, the account, the opening weight in equity, and whether it is underfunded.
    pub years: Vec<[JointMoments; 4]>,
    pub losses: Vec<f64>,
    /// The deficits that are above 0.
    pub deficits: Vec<f64>,
    switches: Vec<Switch>,
    pub is_exhausted: bool,
}

/// A path on which a half-sample's rule surrenders in another year.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Switch(usize, [f64; FIGURES], [f64; FIGURES]);

#[derive(Clone, Default)]
struct Tally {
    means: [LaneSums<1>; FIGURES],
    years: Vec<[LaneSums<1>; 4]>,
    paths: RiskPaths,
}

impl RiskPaths {
    /// One for each policy.
    pub fn of_block(
        policies: &[Policy],
        set: &ScenarioSet,
        block: usize,
        in_full: bool,
    ) -> Vec<Self> {
        let (mut tallies, mut projection) = (
            vec![Tally::default(); policies.len()],
            Projection::default(),
        );
        set.visit(block, |group| {
            for (Policy { terms, rule }, tally) in policies.iter().zip(&mut tallies) {
                projection.follow(terms, group);
                let exits = rule.exits(terms, group, &projection);
                let follow =
                    |years| path_outcomes(terms, &set.economy.discounts, group, &projection, years);
                let figures = follow(&exits.years);
                tally.add(&figures, &projection, group.paths, in_full);
                if let Some((half_sample, years)) = &exits.by_half_sample {
                    let others = follow(years);
                    let moved = (0..group.paths).filter(|lane| years[*lane] != exits.years[*lane]);
                    let of = |figures: &[Lanes; FIGURES], lane: usize| {
                        std::array::from_fn(|figure| figures[figure][lane])
                    };
                    tally.paths.switches.extend(
                        moved.map(|lane| {
                            Switch(*half_sample, of(&figures, lane), of(&others, lane))
                        }),
                    );
                }
            }
        });
        let paths = |tally: Tally| Self {
            means: tally.means.iter().map(LaneSums::moments).collect(),
            years: tally
                .years
                .iter()
                .map(|year| year.each_ref().map(LaneSums::moments))
                .collect(),
            ..tally.paths
        };
        tallies.into_iter().map(paths).collect()
    }

    pub fn merge(&mut self, later: Self) {
        self.means
            .resize(later.means.len(), JointMoments::default());
        self.years.resize(later.years.len(), Default::default());
        let sums = self.means.iter_mut().chain(self.years.as_flattened_mut());
        for (sum, more) in sums.zip(later.means.iter().chain(later.years.as_flattened())) {
            sum.merge(more);
        }
        self.losses.extend(later.losses);
        self.deficits.extend(later.deficits);
        self.switches.extend(later.switches);
        self.is_exhausted |= later.is_exhausted;
    }

    pub fn mean(&self, figure: usize) -> Estimate {
        self.with_rule_error(self.means[figure].mean(0), figure, |value| value)
    }

    /// Adds the fitted rule's error to that of an estimate that moves as the mean of `influence` does, which is a
    /// function of a path's `figure`.
    pub fn with_rule_error(
        &self,
        estimate: Estimate,
        figure: usize,
        influence: impl Fn(f64) -> f64,
    ) -> Estimate {
        let change = |Switch(half_sample, own, other): &Switch| {
            (
                *half_sample,
                influence(other[figure]) - influence(own[figure]),
            )
        };
        with_rule_error(
            estimate,
            self.means[figure].count(),
            self.switches.iter().map(change),
        )
    }

    pub fn certainty_equivalent(&self, customer: &Customer) -> Estimate {
        let (utility, power) = (self.mean(UTILITY), utility_power(customer));
        let (value, slope) = if power == 0.0 {
            (libm::exp(utility.value), 1.0)
        } else {
            (
                libm::pow(utility.value, 1.0 / power),
                1.0 / (power * utility.value),
            )
        };
        Estimate {
            value,
            standard_error: (value * slope).abs() * utility.standard_error,
        }
    }
}

impl Tally {
    fn add(
        &mut self,
        figures: &[Lanes; FIGURES],
        projection: &Projection,
        paths: usize,
        in_full: bool,
    ) {
        if in_full {
            self.years
                .resize_with(projection.years.len() - 1, Default::default);
            self.paths.losses.extend(&figures[LOSS][..paths]);
            self.paths.deficits.extend(
                figures[DEFICIT][..paths]
                    .iter()
                    .filter(|deficit| **deficit != 0.0),
            );
            self.paths.is_exhausted |= projection.is_exhausted;
        }
        vectorised(
            #[inline(always)]
            || {
                for (sums, figure) in self.means.iter_mut().zip(figures) {
                    sums.add(from_ref(figure), paths);
                }
                for ([fund, account, weight, underfunded], ends) in
                    self.years.iter_mut().zip(projection.years.windows(2))
                {
                    let mut short = [0.0; LANES];
                    for lane in 0..LANES {
                        short[lane] =
                            f64::from(is_above(ends[1].account[lane], ends[1].fund[lane]));
                    }
                    fund.add(from_ref(&ends[1].fund), paths);
                    account.add(from_ref(&ends[1].account), paths);
                    weight.add(from_ref(&ends[0].weight), paths);
                    underfunded.add(&[short], paths);
                }
            },
        );
    }
}

fn utility_power(customer: &Customer) -> f64 {
    Some(1.0 - customer.risk_aversion)
        .filter(|power| power.abs() >= LOGARITHMIC_UTILITY)
        .unwrap_or(0.0)
}

fn path_outcomes(
    terms: &Terms,
    discounts: &[f64],
    group: &Group,
    projection: &Projection,
    exits: &Lanes,
) -> [Lanes; FIGURES] {
    let (payout, power) = (terms.payout, utility_power(&terms.customer));
    vectorised(
        #[inline(always)]
        || {
            let mut figures = [[0.0; LANES]; FIGURES];
            figures[LOSS] = [terms.capital; LANES];
            let mut worst = [0.0_f64; LANES];
            for year in 1..=terms.term {
                let (state, deaths) = (&projection.years[year], terms.customer.deaths(year));
                for lane in 0..LANES {
                    // Above 0 if she is both underfunded and still there.
                    let ruin = excess(state.account[lane], state.fund[lane])
                        .min(exits[lane] + 1.0 - year as f64);
                    worst[lane] = worst[lane].max(ruin);
                }
                if deaths > 0.0 {
                    let mut dying = Departure {
                        fund: state.fund,
                        discount: group.rates.discount[year],
                        todays_discount: [discounts[year]; LANES],
                        ..Departure::default()
                    };
                    for lane in 0..LANES {
                        dying.leavers[lane] = if year as f64 <= exits[lane] {
                            deaths
                        } else {
                            0.0
                        };
                        dying.promise[lane] = payout.promise(state.fund[lane], state.account[lane]);
                    }
                    settle(&dying, payout, power, &mut figures);
                }
            }
            let leaving = projection.departure(terms, discounts, group, exits);
            settle(&leaving, payout, power, &mut figures);
            for lane in 0..LANES {
                figures[RUIN][lane] = if worst[lane] > 0.0 { 1.0 } else { 0.0 };
                figures[SURRENDER][lane] = if exits[lane] < terms.term as f64 {
                    leaving.leavers[lane]
                } else {
                    0.0
                };
            }
            figures
        },
    )
}

#[inline(always)]
fn settle(exit: &Departure, payout: Payout, power: f64, figures: &mut [Lanes; FIGURES]) {
    let mut utility = [0.0; LANES];
    for lane in 0..LANES {
        let (leavers, fund, promise) = (exit.leavers[lane], exit.fund[lane], exit.promise[lane]);
        figures[SHORTFALL][lane] += if is_above(promise, fund) {
            leavers
        } else {
            0.0
        };
        figures[DEFICIT][lane] += leavers * exit.discount[lane] * deficit(promise, fund);
        figures[LOSS][lane] += leavers * exit.discount[lane] * (promise - fund);
        utility[lane] = ln(payout.paid(promise, fund) * exit.todays_discount[lane]);
    }
    if power != 0.0 {
        for lane in 0..LANES {
            utility[lane] = exp(power * utility[lane]);
        }
    }
    for lane in 0..LANES {
        figures[UTILITY][lane] += exit.leavers[lane] * utility[lane];
    }
}
