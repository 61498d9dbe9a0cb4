//! The surrender rule by least-squares Monte Carlo (Longstaff and Schwartz, 2001).

use serde::{Deserialize, Serialize};

use super::history::{History, weight_varies};
use super::normal_equations::{CONTROL, NormalEquations, ONE, RESPONSE};
use super::pricing::with_controls;
use super::rule::{Axes, BUCKETS, Position, REGRESSORS, Rule, RuleDate, funding_ratios};
use super::rule_error::{HALF_SAMPLES, PARTS, holds};
use super::scenarios::ScenarioSet;
use crate::diagnostics::Checked;
use crate::math::joint_moments::LaneSums;
use crate::math::simd::{LANES, Lanes, vectorised};
use crate::math::statistics::Estimate;
use crate::policy::with_profits::Terms;

/// The buckets' edges are the quantiles of this many paths, which evens the buckets to within about 6%.
const SORTED_PATHS: usize = 4096;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Fit {
    pub rule: Rule,
    /// The option's value on the fitting paths.
    pub in_sample: Estimate,
}

/// Discounted to time 0, for a customer who is alive and in force at the date in hand.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Prospect {
    paid: Lanes,
    /// The slice of the fund that leaves with her.
    fund: Lanes,
}

struct Sweep<'a> {
    terms: &'a Terms,
    paths: usize,
    histories: &'a [History],
    /// The prospects of each group of paths.
    prospects: Vec<Prospect>,
    positions: Vec<Position>,
}

/// With `measures_error` the rule gets its half-samples, and the fit its value in sample.
pub fn fit(terms: &Terms, set: &ScenarioSet, measures_error: bool) -> Checked<Fit> {
    let Some(first_year) = terms.first_surrender() else {
        return Ok(Fit::default());
    };
    let histories = set.each_block(|block| History::of_block(terms, set, block))?;
    let regressors = match (
        set.economy.has_moving_rates(),
        weight_varies(terms.strategy),
    ) {
        (true, _) => REGRESSORS,
        (false, true) => 3,
        (false, false) => 2,
    };
    let (mut sweep, mut fit) = (Sweep::new(terms, set.paths, &histories), Fit::default());
    for year in (first_year..terms.term).rev() {
        set.run.interrupt.check()?;
        sweep.step_back(year);
        if terms.surrender_shares[year] > 0.0 {
            let axes = sweep.axes(year, regressors);
            let date = if regressors == 2 {
                sweep.regress::<4>(year, axes, measures_error)
            } else {
                sweep.regress::<8>(year, axes, measures_error)
            };
            sweep.surrender(&date);
            fit.rule.dates.push(date);
        }
    }
    if measures_error {
        fit.in_sample = sweep.option_value(first_year);
    }
    Ok(fit)
}

/// Each group's number in the set, its block, and its place in that.
fn groups(histories: &[History]) -> impl Iterator<Item = (usize, &History, usize)> {
    histories.iter().flat_map(|history| {
        history
            .groups
            .clone()
            .enumerate()
            .map(move |(index, number)| (number, history, index))
    })
}

impl<'a> Sweep<'a> {
    fn new(terms: &'a Terms, paths: usize, histories: &'a [History]) -> Self {
        let count = paths.div_ceil(LANES);
        Self {
            terms,
            paths,
            histories,
            prospects: vec![Prospect::default(); count],
            positions: vec![Position::default(); count],
        }
    }

    fn paths_of(&self, group: usize) -> usize {
        LANES.min(self.paths - group * LANES)
    }

    /// Takes in those who die, or whose policy matures, in the year after `year`.
    fn step_back(&mut self, year: usize) {
        let (next, payout) = (year + 1, self.terms.payout);
        let leaving = if next == self.terms.term {
            1.0
        } else {
            self.terms.customer.death_probabilities[next]
        };
        if leaving == 0.0 {
            return;
        }
        vectorised(
            #[inline(always)]
            || {
                for (number, history, index) in groups(self.histories) {
                    let (fund, account, discount) = (
                        history.fund.at(next, index),
                        history.account.at(next, index),
                        history.discount.at(next, index),
                    );
                    let mut later = self.prospects[number];
                    for lane in 0..LANES {
                        let paid =
                            payout.paid(payout.promise(fund[lane], account[lane]), fund[lane]);
                        later.paid[lane] =
                            leaving * discount[lane] * paid + (1.0 - leaving) * later.paid[lane];
                        later.fund[lane] = leaving * discount[lane] * fund[lane]
                            + (1.0 - leaving) * later.fund[lane];
                    }
                    self.prospects[number] = later;
                }
            },
        );
    }

    fn axes(&self, year: usize, regressors: usize) -> Axes {
        let (mut ratios, mut rates) = (Vec::with_capacity(SORTED_PATHS), 0.0);
        for (number, history, index) in groups(self.histories).take(SORTED_PATHS / LANES) {
            let paths = self.paths_of(number);
            ratios.extend(
                &funding_ratios(
                    history.fund.at(year, index),
                    history.account.at(year, index),
                )[..paths],
            );
            rates += history.short_rate.at(year, index)[..paths]
                .iter()
                .sum::<f64>();
        }
        ratios.sort_unstable_by(f64::total_cmp);
        Axes {
            edges: std::array::from_fn(|edge| ratios[(edge + 1) * ratios.len() / BUCKETS]),
            central_rate: rates / ratios.len() as f64,
            regressors,
        }
    }

    /// Rows of `N` numbers hold all the regressors that vary.
    fn regress<const N: usize>(
        &mut self,
        year: usize,
        axes: Axes,
        measures_error: bool,
    ) -> RuleDate {
        let (payout, share) = (self.terms.payout, self.terms.surrender_shares[year]);
        let mut parts = vec![NormalEquations::<N>::EMPTY; if measures_error { PARTS } else { 1 }];
        let groups_a_part = self.prospects.len().div_ceil(parts.len());
        vectorised(
            #[inline(always)]
            || {
                for (number, history, index) in groups(self.histories) {
                    let (fund, account, discount) = (
                        history.fund.at(year, index),
                        history.account.at(year, index),
                        history.discount.at(year, index),
                    );
                    let (weight, short_rate) = (
                        history.weight.at(year, index),
                        history.short_rate.at(year, index),
                    );
                    let (later, position) = (&self.prospects[number], axes.position(fund, account));
                    let mut columns = [[0.0; LANES]; 8];
                    for lane in 0..LANES {
                        let paid = payout.paid(
                            share * payout.surrender_value(fund[lane], account[lane]),
                            fund[lane],
                        );
                        let (unit, rate) = (
                            1.0 / (discount[lane] * account[lane]),
                            short_rate[lane] - axes.central_rate,
                        );
                        columns[RESPONSE][lane] = (later.paid[lane] - discount[lane] * paid) * unit;
                        columns[CONTROL][lane] =
                            (later.fund[lane] - discount[lane] * fund[lane]) * unit;
                        columns[ONE][lane] = 1.0;
                        columns[ONE + 1][lane] = position.ratio[lane];
                        columns[ONE + 2][lane] = weight[lane];
                        columns[ONE + 3][lane] = rate;
                        columns[ONE + 4][lane] = rate * rate;
                    }
                    let equations = &mut parts[number / groups_a_part];
                    for lane in 0..self.paths_of(number) {
                        let mut row = [0.0; N];
                        for column in 0..N {
                            row[column] = columns[column][lane];
                        }
                        equations.add(position.bucket[lane], row);
                    }
                    self.positions[number] = position;
                }
            },
        );
        let half_sample = |half_sample| {
            let chosen = parts
                .iter()
                .enumerate()
                .filter(|(part, _)| holds(half_sample, *part));
            NormalEquations::total(chosen.map(|(_, equations)| equations)).solve()
        };
        RuleDate {
            year,
            axes,
            gain: NormalEquations::total(parts.iter()).solve(),
            half_samples: (0..if measures_error { HALF_SAMPLES } else { 0 })
                .map(half_sample)
                .collect(),
        }
    }

    fn surrender(&mut self, date: &RuleDate) {
        let (year, payout, share) = (
            date.year,
            self.terms.payout,
            self.terms.surrender_shares[date.year],
        );
        vectorised(
            #[inline(always)]
            || {
                for (number, history, index) in groups(self.histories) {
                    let (fund, account, discount) = (
                        history.fund.at(year, index),
                        history.account.at(year, index),
                        history.discount.at(year, index),
                    );
                    let (weight, short_rate) = (
                        history.weight.at(year, index),
                        history.short_rate.at(year, index),
                    );
                    let wish = date.axes.wish_to_stay(
                        &date.gain,
                        &self.positions[number],
                        weight,
                        short_rate,
                    );
                    let mut later = self.prospects[number];
                    for lane in 0..LANES {
                        let paid = payout.paid(
                            share * payout.surrender_value(fund[lane], account[lane]),
                            fund[lane],
                        );
                        let (paid, slice) = (discount[lane] * paid, discount[lane] * fund[lane]);
                        later.paid[lane] = if wish[lane] < 0.0 {
                            paid
                        } else {
                            later.paid[lane]
                        };
                        later.fund[lane] = if wish[lane] < 0.0 {
                            slice
                        } else {
                            later.fund[lane]
                        };
                    }
                    self.prospects[number] = later;
                }
            },
        );
    }

    /// Gives what a sweep that has reached `first_year` gains over one in which nobody surrenders.
    fn option_value(&self, first_year: usize) -> Estimate {
        let mut held = Sweep::new(self.terms, self.paths, self.histories);
        (first_year..self.terms.term)
            .rev()
            .for_each(|year| held.step_back(year));
        let mut sums = LaneSums::default();
        for (number, (free, held)) in self.prospects.iter().zip(&held.prospects).enumerate() {
            let gained = std::array::from_fn(|lane| free.paid[lane] - held.paid[lane]);
            let control = std::array::from_fn(|lane| free.fund[lane] - held.fund[lane]);
            sums.add(&[gained, control], self.paths_of(number));
        }
        let is_exhausted = self.histories.iter().any(|history| history.is_exhausted);
        let controls: &[usize] = if is_exhausted { &[] } else { &[1] };
        with_controls(sums.moments(), controls, self.terms)
            .mean(0)
            .times(self.terms.customer.alive[first_year])
    }
}
