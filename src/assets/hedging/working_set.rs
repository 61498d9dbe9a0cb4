//! The search for the cheapest bonds that match some payments.
//!
//! It is a linear programme with a column for each bond and a row for each date. Few of either matter at the minimum, so
//! Clarabel solves it on a working set. Each round adds the bonds that the dates' shadow prices show to be cheap, and the
//! dates on which the account is overdrawn, until there are none.

use std::collections::BTreeMap;
use std::ops::Range;

use super::DUST;
use crate::diagnostics::Interrupt;
use crate::math::quadratic::{SparseProgramme, Variable};

const SOLVER_TOLERANCE: f64 = 1e-11;
/// A bond joins the working set if it would save this share of its price, and a date if it lacks this share of the whole.
const TOLERANCE: f64 = 1e-8;
const FIRST_DATES: usize = 24;
/// Each round takes the best bond from each of so many ranges of maturity.
const MATURITY_RANGES: usize = 100;
/// In the first rounds, a bond that is dear by this share of its price leaves the working set. Later none does, so the
/// rounds end.
const DEAR: f64 = 0.02;
const ROUNDS_THAT_DROP: usize = 10;
/// Past so many dates, the rest would come in a few at a time, over many slow rounds. They are then all taken at once, if
/// they are no more than months would be, and so are the bonds that are nearly cheap.
const MANY_DATES: usize = 100;
const MOST_DATES_AT_ONCE: usize = 1000;
/// A bond is nearly cheap if it is dear by less than this share of the best saving.
const NEARLY_CHEAP: f64 = 0.3;
const MOST_ROUNDS: usize = 200;

/// Amounts are discounted at the account's own rate, which takes its interest out of the programme, and money is in
/// units of the cash that would do alone.
pub struct Programme<'a> {
    /// By each date, the sum of the payments. Only dates on which that reaches a new height can find the account empty.
    pub needs: Vec<f64>,
    /// For 1 spent on each bond in turn, each receipt and the first date for which it is in time.
    pub receipts: Vec<(usize, f64)>,
    pub bonds: Vec<Offer>,
    pub issuer_limit: f64,
    pub interrupt: &'a Interrupt,
}

pub struct Offer {
    pub receipts: Range<usize>,
    /// The issuer, where it has a limit.
    pub issuer: Option<usize>,
}

struct Round {
    /// Each bond that is bought, and the money spent on it.
    spent: Vec<(usize, f64)>,
    cash: f64,
    /// For each bond, what buying it for 1 would save.
    savings: Vec<f64>,
}

impl Programme<'_> {
    /// Each bond to buy, and the money to spend on it.
    pub fn cheapest(&self) -> Option<Vec<(usize, f64)>> {
        let last = self.needs.len() - 1;
        let mut dates: Vec<usize> = (0..last).step_by(last / FIRST_DATES + 1).collect();
        dates.push(last);
        let (mut working, mut is_settling) = (Vec::new(), false);
        for number in 0..MOST_ROUNDS {
            let round = self.solve_on(&working, &dates)?;
            let is_large = dates.len() > MANY_DATES;
            let cheap = match is_settling {
                true => Vec::new(),
                false => self.cheap(&round, &working, is_large),
            };
            let mut overdrawn = self.overdrawn(&round, &dates);
            if cheap.is_empty() && overdrawn.is_empty() {
                // An interior point leaves dust in the bonds that are only just too dear, so they go for good.
                let is_bought = |bond: usize, money: f64| money > -round.savings[bond];
                let dust: Vec<usize> = (round.spent.iter())
                    .filter_map(|(bond, money)| (!is_bought(*bond, *money)).then_some(*bond))
                    .collect();
                if dust.is_empty() {
                    return Some(self.within_limits(round.spent));
                }
                is_settling = true;
                working = round.spent.iter().map(|(bond, _)| *bond).collect();
                working.retain(|bond| !dust.contains(bond));
                continue;
            }
            if is_large {
                overdrawn.extend(self.all_dates_if_few());
            } else if number < ROUNDS_THAT_DROP && !is_settling {
                working.retain(|bond| round.savings[*bond] > -DEAR);
            }
            for (set, more) in [(&mut working, cheap), (&mut dates, overdrawn)] {
                set.extend(more);
                set.sort_unstable();
                set.dedup();
            }
        }
        None
    }

    /// The programme on some `bonds` and `dates`, both rising. The last date is always among them.
    fn solve_on(&self, bonds: &[usize], dates: &[usize]) -> Option<Round> {
        let row_of: Vec<usize> = (0..self.needs.len())
            .map(|date| dates.partition_point(|own| *own < date))
            .collect();
        let mut before = 0.0;
        let dues = dates
            .iter()
            .map(|date| self.needs[*date] - std::mem::replace(&mut before, self.needs[*date]));
        let dues: Vec<f64> = dues.collect();
        let mut issuer_rows = BTreeMap::new();
        for issuer in bonds.iter().filter_map(|bond| self.bonds[*bond].issuer) {
            let next = dates.len() + issuer_rows.len();
            issuer_rows.entry(issuer).or_insert(next);
        }
        let issuer_row = |offer: &Offer| issuer_rows.get(&offer.issuer?).copied();

        let mut programme =
            SparseProgramme::new(&dues, &vec![self.issuer_limit; issuer_rows.len()]);
        let bought = Variable {
            cost: 1.0,
            ..Variable::default()
        };
        for offer in bonds.iter().map(|bond| &self.bonds[*bond]) {
            let by_row =
                self.receipts[offer.receipts.clone()].chunk_by(|a, b| row_of[a.0] == row_of[b.0]);
            let column = by_row.map(|part| (row_of[part[0].0], part.iter().map(|one| one.1).sum()));
            programme.add(
                bought,
                column.chain(issuer_row(offer).map(|row| (row, 1.0))),
            );
        }
        programme.add(bought, [(0, 1.0)]);
        // What the account holds after each date is carried to the next.
        for row in 0..dates.len() {
            let carried = (row + 1 < dates.len()).then_some((row + 1, 1.0));
            programme.add(
                Variable::default(),
                [(row, -1.0)].into_iter().chain(carried),
            );
        }
        let found =
            (programme.solve(SOLVER_TOLERANCE, self.interrupt)).filter(|found| found.is_solved)?;

        let saving = |offer: &Offer| {
            let receipts = self.receipts[offer.receipts.clone()].iter();
            let worth: f64 = receipts
                .map(|(date, amount)| -found.multipliers[row_of[*date]] * amount)
                .sum();
            worth - 1.0 - issuer_row(offer).map_or(0.0, |row| found.multipliers[row])
        };
        let spent = bonds.iter().copied().zip(found.values.iter().copied());
        Some(Round {
            spent: spent.filter(|(_, money)| *money > DUST).collect(),
            cash: found.values[bonds.len()],
            savings: self.bonds.iter().map(saving).collect(),
        })
    }

    /// The bonds outside the working set that would save most: the best of each maturity, and as many more as are bought.
    fn cheap(&self, round: &Round, working: &[usize], is_large: bool) -> Vec<usize> {
        let mut cheap: Vec<usize> = (0..self.bonds.len())
            .filter(|bond| round.savings[*bond] > TOLERANCE && working.binary_search(bond).is_err())
            .collect();
        cheap.sort_by(|a, b| round.savings[*b].total_cmp(&round.savings[*a]));
        if let Some(best) = cheap.first().filter(|_| is_large) {
            let least = -NEARLY_CHEAP * round.savings[*best];
            return (0..self.bonds.len())
                .filter(|bond| round.savings[*bond] > least)
                .collect();
        }
        let (mut is_taken, mut spare) = ([false; MATURITY_RANGES], round.spent.len());
        cheap.retain(|bond| {
            let (last_date, _) = self.receipts[self.bonds[*bond].receipts.end - 1];
            let range = last_date * MATURITY_RANGES / self.needs.len();
            let is_first = !std::mem::replace(&mut is_taken[range], true);
            let is_spare = !is_first && spare > 0;
            spare -= usize::from(is_spare);
            is_first || is_spare
        });
        cheap
    }

    /// The dates that come just before a receipt. On any other, the account holds more than on the next.
    fn all_dates_if_few(&self) -> Vec<usize> {
        let mut has_receipt = vec![false; self.needs.len()];
        self.receipts
            .iter()
            .for_each(|(date, _)| has_receipt[*date] = true);
        let dates = (1..self.needs.len()).filter(|date| has_receipt[*date]);
        let dates: Vec<usize> = dates.map(|date| date - 1).collect();
        match dates.len() <= MOST_DATES_AT_ONCE {
            true => dates,
            false => Vec::new(),
        }
    }

    /// Between each two `dates`, the one on which the account is overdrawn the most, if it is on any.
    fn overdrawn(&self, round: &Round, dates: &[usize]) -> Vec<usize> {
        let shortfalls = self.shortfalls(&round.spent);
        let starts = [0].into_iter().chain(dates.iter().map(|date| date + 1));
        let worst = |(start, end): (usize, &usize)| {
            let worst = (start..*end).max_by(|a, b| shortfalls[*a].total_cmp(&shortfalls[*b]))?;
            // What the end date lacks too is the solver's rounding, which another row would not mend.
            (shortfalls[worst] > round.cash.max(shortfalls[*end]) + TOLERANCE / 10.0)
                .then_some(worst)
        };
        starts.zip(dates).filter_map(worst).collect()
    }

    /// By each date, what the bonds leave lacking.
    pub fn shortfalls(&self, spent: &[(usize, f64)]) -> Vec<f64> {
        let mut received = vec![0.0; self.needs.len()];
        for (bond, money) in spent {
            for (date, amount) in &self.receipts[self.bonds[*bond].receipts.clone()] {
                received[*date] += money * amount;
            }
        }
        let mut sum = 0.0;
        let lacking = received.iter().zip(&self.needs).map(|(amount, need)| {
            sum += amount;
            need - sum
        });
        lacking.collect()
    }

    /// Scales down the bonds of an issuer that passes its limit by the solver's tolerance.
    fn within_limits(&self, mut spent: Vec<(usize, f64)>) -> Vec<(usize, f64)> {
        let mut totals = BTreeMap::new();
        for (bond, money) in &spent {
            *totals.entry(self.bonds[*bond].issuer).or_insert(0.0) += money;
        }
        for (bond, money) in &mut spent {
            if let issuer @ Some(_) = self.bonds[*bond].issuer {
                *money *= (self.issuer_limit / totals[&issuer]).min(1.0);
            }
        }
        spent
    }
}
