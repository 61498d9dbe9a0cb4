//! A book's values at many levels of its lapse rates at once, with its expenses apart, in one pass over its policies.
//!
//! Lapses enter a schedule only through the share that stays and the share that leaves in each period, and many groups
//! have those in common. So policies are added up as if none lapsed, and each such sum is then weighted at every level.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::linear::Per;
use super::office::Office;
use super::schedule::{Due, Item, Leg};
use super::status::failure_rate;
use super::{
    Assumption, Assumptions, Book, Discounts, Group, Offices, PricedBook, Schedule, SurvivalCurves,
    Survivors, TimeGrid,
};
use crate::dataset::Product;
use crate::diagnostics::{Checked, Faults, Interrupt};
use crate::math::simd::{LANES, Lanes, lanes, vectorised};

/// At this lapse rate everybody stays, to the last bit, but a schedule still has its surrender values.
const FAINT_LAPSE: f64 = 1e-30;

/// Today's values for one year in which the survivors are counted: all but expenses and then expenses, each as what is
/// paid in that year and a year later, at each level of lapses. What falls due today is in year 0.
pub type YearValues = [[Lanes; 2]; 2];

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

/// The lapses ahead of a group: its periods since issue, as far as the rates tell them apart, and the periods until
/// they stop for good. It is `None` if there are none.
type Lapsing = Option<(i32, usize)>;

/// Today's values by period as if nobody lapsed: three lists for all but expenses, three for expenses, and the surrender
/// values. The three are what is paid to those alive at the period's start, then and at its end; and at its end to those alive then.
type Sums = [Vec<f64>; 7];
const EXPENSES: usize = 3;
const SURRENDERS: usize = 6;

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

/// By policy year, the share that lapses in one period at each level.
fn period_rates(assumption: &Assumption, levels: &Lanes, grid: TimeGrid) -> Vec<Lanes> {
    let rates = assumption.lapse.iter().flatten();
    let at_levels =
        |rate: &f64| lanes(|lane| Office::one_period((rate * levels[lane]).min(1.0), grid.step));
    rates.map(at_levels).collect()
}

/// By period, the share that has stayed to its start, and the share that leaves at its end.
fn lapse_shares(
    rates: &[Lanes],
    lapsing: Lapsing,
    periods: usize,
    grid: TimeGrid,
) -> Vec<[Lanes; 2]> {
    let ((elapsed, end), mut staying) = (lapsing.unwrap_or((0, 0)), [1.0; LANES]);
    let shares = (0..periods).map(|period| {
        let rate = match usize::try_from(elapsed + period as i32) {
            Ok(since_issue) if period < end => {
                rates[(since_issue / grid.per_year()).min(rates.len() - 1)]
            }
            _ => [0.0; LANES],
        };
        let shares = [staying, lanes(|lane| staying[lane] * rate[lane])];
        staying = lanes(|lane| staying[lane] * (1.0 - rate[lane]));
        shares
    });
    shares.collect()
}

/// Moves each term to the whole years on either side, as [`super::Strand::by_year`] does.
fn add_by_year(sums: &Sums, shares: &[[Lanes; 2]], grid: TimeGrid, years: &mut Vec<YearValues>) {
    let (per_year, length) = (grid.per_year(), grid.time(1));
    let periods = sums.iter().map(Vec::len).max().unwrap_or(0);
    years.resize(
        years.len().max(periods.div_ceil(per_year) + 1),
        YearValues::default(),
    );
    vectorised(
        #[inline(always)]
        || {
            for (list, sums) in sums.iter().enumerate() {
                let is_surrender = list == SURRENDERS;
                let (kind, timing) = if is_surrender {
                    (0, 2)
                } else {
                    (list / 3, list % 3)
                };
                for (year, (sums, shares)) in sums
                    .chunks(per_year)
                    .zip(shares.chunks(per_year))
                    .enumerate()
                {
                    let (mut whole, mut next) = ([0.0; LANES], [0.0; LANES]);
                    for (part, (sum, shares)) in sums.iter().zip(shares).enumerate() {
                        let time = (part + usize::from(timing == 2)) as f64 * length;
                        for lane in 0..LANES {
                            let value = sum * shares[usize::from(is_surrender)][lane];
                            whole[lane] += value;
                            next[lane] += value * time;
                        }
                    }
                    let lag = if timing == 1 { length } else { 0.0 };
                    for lane in 0..LANES {
                        years[year][kind][0][lane] += whole[lane] - next[lane] - lag * whole[lane];
                        years[year][kind][1][lane] += lag * whole[lane];
                        years[year + 1][kind][0][lane] += next[lane];
                    }
                }
            }
        },
    );
}

impl Assumptions {
    /// A mass lapse reaches policies that have no ordinary lapse left, and so can need a premium that a valuation does
    /// not. It `reaches` the policies of some entries.
    pub fn check_mass_lapse(&self, book: &Book, reaches: fn(&Assumption) -> bool) -> Checked<()> {
        let entries: Vec<_> = book.terms().iter().map(|terms| self.entry(terms)).collect();
        let refunds = |row| {
            let (terms, elapsed) = (book.terms_index(row), book.elapsed(book.point_index(row)));
            let paid =
                entries[terms].surrender_today(&book.contracts()[terms], book.step(), elapsed);
            reaches(entries[terms]) && paid.is_some_and(|paid| paid.premium > 0.0)
        };
        book.check_rows(|row| {
            if book.amounts(row).premium.is_none() && refunds(row) {
                let detail = "premium is missing, but the mass lapse refunds a share of premiums_paid: give the premium that it paid";
                return Err(Faults::at("premium", detail));
            }
            Ok(())
        })
    }
}
