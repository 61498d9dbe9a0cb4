//! A book's values at many levels of its lapse rates at once, with its expenses apart, in one pass over its policies.
//!
//! Lapses enter a schedule only through the share that stays and the share that leaves in each period, and many groups
//! have those in common. So policies are added up as if none lapsed, and each such sum is then weighted at every level.

mod levels;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::linear::Per;
use super::schedule::{Due, Item, Leg};
use super::status::failure_rate;
use super::{
    Assumptions, Discounts, Group, Offices, PricedBook, Schedule, SurvivalCurves, Survivors,
};
use crate::dataset::Product;
use crate::diagnostics::{Checked, Interrupt};
use crate::math::simd::{Lanes, vectorised};
use levels::{
    EXPENSES, Lapsing, SURRENDERS, Sums, YearValues, add_by_year, lapse_shares, period_rates,
};

/// At this lapse rate everybody stays, to the last bit, but a schedule still has its surrender values.
const FAINT_LAPSE: f64 = 1e-30;

/// The policies of one line that share their assumptions, and can or cannot leave today.
#[derive(Debug, Default)]
pub struct Segment {
    pub line: usize,
    /// The yearly inflation of the expenses.
    pub inflation: f64,
    /// Whether any of the policies can still lapse.
    pub lapses: bool,
    /// What the policies get if they all leave today. It is `None` if they cannot, or have no `lapse` list.
    pub surrender_value: Option<f64>,
    /// The values by year. A swap's fixed side is in none, since no lapse changes it.
    pub values: BTreeMap<Survivors, Vec<YearValues>>,
}

pub struct OfficeRisk<'a> {
    pub priced: &'a PricedBook<'a>,
    pub assumptions: &'a Assumptions,
    pub discounts: &'a Discounts,
    /// Whether lapses can move. Policies that neither lapse nor can leave give only their expenses in any case.
    pub moves_lapses: bool,
    pub moves_expenses: bool,
}

/// A stream's present values, and the list of [`Sums`] that they go to.
struct Valued {
    list: usize,
    per: Per,
    due: Due,
    first: usize,
    values: Vec<f64>,
}

impl OfficeRisk<'_> {
    /// Every yearly lapse rate is multiplied by each of `levels`, up to 1.
    pub fn for_each_segment(
        &self,
        levels: &Lanes,
        interrupt: &Interrupt,
        mut visit: impl FnMut(&Segment),
    ) -> Checked<()> {
        let (priced, grid) = (self.priced, self.priced.grid);
        let mut faint = self.assumptions.clone();
        faint
            .entries_mut()
            .for_each(|entry| entry.lapse = Some(vec![FAINT_LAPSE]));
        let (offices, mut curves) = (
            Offices::new(&faint, grid),
            SurvivalCurves::new(priced.lives, grid),
        );
        let leaving = |group: &Group| {
            let assumption = priced.assumption(group);
            let paid = assumption.surrender_today(priced.contract(group), grid.step, group.elapsed);
            paid.filter(|_| assumption.lapse.is_some())
        };
        let key = |group: &Group| {
            (
                (group.line, group.entry, leaving(group).is_some()),
                self.lapsing(group),
            )
        };
        let mut groups: Vec<_> = priced
            .groups()
            .iter()
            .map(|group| (key(group), group))
            .collect();
        groups.sort_by_key(|(key, _)| *key);
        for groups in groups.chunk_by(|a, b| a.0.0 == b.0.0) {
            let (((line, _, can_leave), _), first) = groups[0];
            let (assumption, mut values) = (priced.assumption(first), BTreeMap::new());
            let rates = period_rates(assumption, levels, grid);
            for groups in groups.chunk_by(|a, b| a.0 == b.0) {
                let (lapsing, mut sums) = (groups[0].0.1, FxHashMap::default());
                let is_whole = self.moves_lapses && (can_leave || lapsing.is_some());
                for (_, group) in groups.iter().filter(|_| is_whole || self.moves_expenses) {
                    interrupt.check()?;
                    let schedule = priced.stressed_schedule(group, &offices, &Schedule::default());
                    let faint_rate = offices.0[group.entry].lapse_rate(0);
                    for leg in &schedule.legs {
                        let streams = self.valued(leg, is_whole, lapsing.map(|_| faint_rate));
                        self.add_leg(group, leg, &streams, &mut curves, &mut sums);
                    }
                }
                let periods = sums.values().flatten().map(Vec::len).max().unwrap_or(0);
                let shares = lapse_shares(&rates, lapsing, periods, grid);
                for (survivors, sums) in &sums {
                    add_by_year(sums, &shares, grid, values.entry(*survivors).or_default());
                }
            }
            let paid = |(_, group): &(_, &Group)| {
                let paid = leaving(group).unwrap_or_default();
                priced
                    .points(group)
                    .iter()
                    .map(|point| paid.of(point.holding))
                    .sum::<f64>()
            };
            visit(&Segment {
                line,
                inflation: assumption.expenses.inflation,
                lapses: groups.iter().any(|((_, lapsing), _)| lapsing.is_some()),
                surrender_value: can_leave.then(|| groups.iter().map(paid).sum()),
                values,
            });
        }
        Ok(())
    }

    fn lapsing(&self, group: &Group) -> Lapsing {
        let (contract, step) = (self.priced.contract(group), self.priced.grid.step);
        let rates = self.priced.assumption(group).lapse.as_ref()?;
        let left = i64::from(contract.lapses_end(step)) - i64::from(group.elapsed);
        // Any other policy lapses up to its last period, whose surrender value its schedule leaves out.
        let periods = if contract.product == Product::Annuity {
            left as usize
        } else {
            usize::MAX
        };
        let settled = ((rates.len() - 1) * step.per_year()) as i32;
        (left > 0).then_some((group.elapsed.min(settled), periods))
    }

    /// `faint_rate` is the schedule's lapse rate for a period, or `None` if the policies do not lapse.
    fn valued(&self, leg: &Leg, is_whole: bool, faint_rate: Option<f64>) -> Vec<Valued> {
        let mut valued = Vec::new();
        for stream in leg.streams.iter().filter(|stream| !stream.is_agreed) {
            // Commission is an expense in proportion to the premium.
            let is_expense = stream.item == Item::Expense && stream.per == Per::Policy;
            let timing = match stream.due {
                Due::Opening | Due::RiskPremium => 0,
                Due::Death => 1,
                Due::Closing => 2,
            };
            let (list, scale) = match (stream.item, faint_rate) {
                _ if is_expense => (EXPENSES + timing, 1.0),
                _ if !is_whole => continue,
                (Item::InForce, _) | (Item::Surrender, None) => continue,
                (Item::Surrender, Some(rate)) => (SURRENDERS, 1.0 / rate),
                (item, _) => (timing, item.sign()),
            };
            let prices = &self.discounts.factors[stream.first + stream.due.lag()..];
            let valued_as = |list, due, scale: f64| Valued {
                list,
                per: stream.per,
                due,
                first: stream.first,
                values: stream
                    .amounts
                    .iter()
                    .zip(prices)
                    .map(|(amount, price)| scale * amount * price)
                    .collect(),
            };
            valued.push(valued_as(list, stream.due, scale));
            // A period's deaths are those alive at its start less those alive at its end.
            valued.extend(
                (stream.due == Due::Death).then(|| valued_as(list + 1, Due::Closing, -scale)),
            );
        }
        valued
    }

    fn add_leg(
        &self,
        group: &Group,
        leg: &Leg,
        streams: &[Valued],
        curves: &mut SurvivalCurves,
        sums: &mut FxHashMap<Survivors, Sums>,
    ) {
        let priced = self.priced;
        let (mut chances, mut failures, mut insured) = (Vec::new(), Vec::new(), Vec::new());
        let is_insured = streams.iter().any(|stream| stream.due == Due::RiskPremium);
        for point in priced.points(group).iter().filter(|_| !streams.is_empty()) {
            let curves = curves.of(point);
            failures.clear();
            if is_insured && point.holding.ceded != 0.0 {
                leg.status.chances(&leg.periods, &curves, &mut chances);
                failures.extend((0..chances.len()).map(|date| failure_rate(&chances, date)));
            }
            for (who, status, weight) in leg.status.parts() {
                vectorised(
                    #[inline(always)]
                    || status.chances(&leg.periods, &curves, &mut chances),
                );
                insured.clear();
                insured.extend(
                    failures
                        .iter()
                        .zip(&chances)
                        .map(|(failure, chance)| failure * chance),
                );
                Survivors::for_each(
                    who,
                    point.ages(),
                    status.held_at,
                    priced.grid,
                    |survivors, share| {
                        let sums = sums.entry(survivors).or_default();
                        for stream in streams {
                            let chances = if stream.due == Due::RiskPremium {
                                &insured
                            } else {
                                &chances
                            };
                            let offset = stream.first - leg.periods.start
                                + usize::from(stream.due == Due::Closing);
                            let amount = weight * share * stream.per.of(point.holding);
                            stream.add(
                                amount,
                                chances.get(offset..).unwrap_or_default(),
                                &mut sums[stream.list],
                            );
                        }
                    },
                );
            }
        }
    }
}

impl Valued {
    fn add(&self, amount: f64, chances: &[f64], sums: &mut Vec<f64>) {
        let count = self.values.len().min(chances.len());
        if amount == 0.0 || count == 0 {
            return;
        }
        sums.resize(sums.len().max(self.first + count), 0.0);
        vectorised(
            #[inline(always)]
            || {
                for ((sum, value), chance) in
                    sums[self.first..].iter_mut().zip(&self.values).zip(chances)
                {
                    *sum += amount * value * chance;
                }
            },
        );
    }
}
