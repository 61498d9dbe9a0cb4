//! Risk-neutral paths for the accounts that have no closed form. Nearly all of a nested job's time is spent here.
//!
//! A chunk of paths is drawn once and kept, year by year; every account is then valued on it.

use super::inner_law::{CreditedTenor, InnerLaw};
use super::pricer::State;
use crate::diagnostics::Checked;
use crate::market::rates::RateWalk;
use crate::market::{ByFactor, RateModel, StateBond};
use crate::math::elementary::{exp, exponentiate};
use crate::math::simd::{LANES, Lanes, vectorised};
use crate::policy::linked::{Account, Ledger, between};

/// Sets of lanes in a chunk, which then stays in the fastest cache.
const ROUNDS: usize = 16;
/// The paths in a chunk. Their number is even, so that a path's half is its place in its chunk.
pub const CHUNK: usize = ROUNDS * LANES;

type Chunk = [Lanes; ROUNDS];

/// The sizes of the chunks that make up `paths`.
pub fn chunks(paths: usize) -> impl Iterator<Item = usize> {
    (0..paths)
        .step_by(CHUNK)
        .map(move |first| CHUNK.min(paths - first))
}

/// The nested accounts that are left at one date, and the room to value them.
pub struct InnerPaths<'a> {
    /// The accounts, grouped by the tenor that they credit.
    groups: Vec<Group<'a>>,
    /// The nested lines' places in the ledger.
    pub lines: Vec<usize>,
    factors: usize,
    /// Each factor in each year from the date, year by year, until a valuation writes over them.
    states: Vec<Chunk>,
    /// One-year bond prices, and one plus the yields of the tenor in hand.
    prices: Vec<Chunk>,
    yields: Vec<Chunk>,
    /// Each path's value, for each of `lines`.
    values: Vec<Chunk>,
}

struct Group<'a> {
    tenor: f64,
    /// The tenor's place among the ledger's.
    place: usize,
    accounts: Vec<NestedAccount<'a>>,
}

struct NestedAccount<'a> {
    account: &'a Account,
    place: usize,
    /// Its line's place among the nested ones.
    slot: usize,
    /// The account's weights from a year after the date.
    weights: &'a [f64],
    /// The logarithms of the rule's least and most growth.
    log_bounds: (f64, f64),
}

impl<'a> InnerPaths<'a> {
    pub fn new(ledger: &'a Ledger, year: usize, factors: usize) -> Self {
        let lines: Vec<usize> = (0..ledger.lines.len())
            .filter(|line| ledger.lines[*line].is_nested)
            .collect();
        let nested = |(place, account): (usize, &'a Account)| {
            let weights = account.weights.get(year + 1..)?;
            (account.rule.is_nested() && !weights.is_empty()).then(|| NestedAccount {
                account,
                place,
                slot: lines.partition_point(|line| *line < account.line),
                weights,
                log_bounds: (
                    libm::log(account.rule.least.max(0.0)),
                    libm::log(account.rule.most),
                ),
            })
        };
        let group = |(place, (first, accounts)): (usize, (usize, &'a [Account]))| Group {
            place,
            tenor: accounts[0].rule.tenor,
            accounts: (first..).zip(accounts).filter_map(nested).collect(),
        };
        let groups: Vec<Group> = ledger
            .by_tenor()
            .enumerate()
            .map(group)
            .filter(|group| !group.accounts.is_empty())
            .collect();
        let years = groups.iter().map(Group::years).max().unwrap_or(0);
        let room = |count| vec![[[0.0; LANES]; ROUNDS]; count];
        Self {
            groups,
            factors,
            states: room(years * factors),
            prices: room(years),
            yields: room(years),
            values: room(lines.len()),
            lines,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    /// `model_year` is the model's own time at the date. Faults are the curve's.
    pub fn law(&self, model: &RateModel, model_year: usize) -> Checked<InnerLaw> {
        let credited = self.groups.iter().map(|group| CreditedTenor {
            tenor: group.tenor,
            place: group.place,
            years: group.years(),
        });
        InnerLaw::new(model, model_year, &Vec::from_iter(credited))
    }

    /// Draws up to [`CHUNK`] paths, and gives their values for each of [`Self::lines`].
    pub fn draw(
        &mut self,
        law: &InnerLaw,
        state: &State,
        paths: usize,
        walk: &mut RateWalk,
    ) -> impl Iterator<Item = &[f64]> {
        let rounds = paths.div_ceil(LANES);
        let factors = self.factors;
        for (opening, factor) in self.states[..factors].iter_mut().zip(state.factors) {
            opening[..rounds].fill([factor; LANES]);
        }
        for (year, levels) in (1..self.prices.len()).zip(&law.levels) {
            let (earlier, later) = self.states.split_at_mut(year * factors);
            walk.advance_all(
                levels,
                &earlier[(year - 1) * factors..],
                &mut later[..factors],
                rounds,
            );
        }
        for values in &mut self.values {
            values[..rounds].fill([0.0; LANES]);
        }
        match &self.groups[..] {
            [Group { accounts, .. }]
                if accounts.len() == 1 && accounts[0].account.rule.spread == 0.0 =>
            {
                self.value_in_logarithms(law, state, rounds);
            }
            _ => self.value_all(law, state, rounds),
        }
        self.values
            .iter()
            .map(move |values| &values.as_flattened()[..paths])
    }

    /// Without a spread, the log of a year's growth is a clamped line in the state: a lone account takes one `exp` a step.
    ///
    /// It takes three passes, since the compiler leaves their fused loop scalar.
    fn value_in_logarithms(&mut self, law: &InnerLaw, state: &State, rounds: usize) {
        let nested = &self.groups[0].accounts[0];
        let factor = |year: usize| LogFactor {
            credited: law.yields[0].by_year[year],
            bounds: nested.log_bounds,
            one_year: law.one_year.by_year[year],
        };
        let (stride, factors) = (self.factors, &mut self.states[self.factors..]);
        vectorised(
            #[inline(always)]
            || {
                for (year, states) in (1..).zip(factors.chunks_mut(stride)) {
                    factor(year).replace(states, rounds);
                    exponentiate(states[0][..rounds].as_flattened_mut());
                }
            },
        );
        let (growth, first_year) = (
            state.growths[nested.place],
            exp(factor(0).at(&state.factors)),
        );
        let values = &mut self.values[nested.slot][..rounds];
        vectorised(
            #[inline(always)]
            || {
                for (round, values) in values.iter_mut().enumerate() {
                    let mut later = [0.0; LANES];
                    for (year, weight) in nested.weights[1..].iter().enumerate().rev() {
                        let factors = &factors[year * stride][round];
                        for lane in 0..LANES {
                            later[lane] = (later[lane] + weight) * factors[lane];
                        }
                    }
                    for lane in 0..LANES {
                        values[lane] = (later[lane] + nested.weights[0]) * (growth * first_year);
                    }
                }
            },
        );
    }

    /// Bonds and yields are shared, so that a further account costs a few multiplications a step.
    fn value_all(&mut self, law: &InnerLaw, state: &State, rounds: usize) {
        let states = || self.states.chunks(self.factors);
        write_prices(&mut self.prices, &law.one_year.by_year, states(), rounds);
        for (group, credited) in self.groups.iter().zip(&law.yields) {
            write_prices(&mut self.yields, &credited.by_year, states(), rounds);
            for nested in &group.accounts {
                let (rule, growth) = (nested.account.rule, state.growths[nested.place]);
                let values = &mut self.values[nested.slot][..rounds];
                vectorised(
                    #[inline(always)]
                    || {
                        for (round, values) in values.iter_mut().enumerate() {
                            let mut later = [0.0; LANES];
                            for ((weight, prices), yields) in nested
                                .weights
                                .iter()
                                .zip(&self.prices)
                                .zip(&self.yields)
                                .rev()
                            {
                                let (prices, yields) = (&prices[round], &yields[round]);
                                for lane in 0..LANES {
                                    later[lane] = (later[lane] + weight)
                                        * (rule.growth(yields[lane]) * prices[lane]);
                                }
                            }
                            for lane in 0..LANES {
                                values[lane] += growth * later[lane];
                            }
                        }
                    },
                );
            }
        }
    }
}

impl Group<'_> {
    fn years(&self) -> usize {
        self.accounts
            .iter()
            .map(|nested| nested.weights.len())
            .max()
            .unwrap_or(0)
    }
}

/// The log of a year's growth and discount together, for an account with no spread.
#[derive(Clone, Copy)]
struct LogFactor {
    credited: StateBond,
    bounds: (f64, f64),
    one_year: StateBond,
}

impl LogFactor {
    /// Puts each path's own in the place of its first factor.
    #[inline(always)]
    fn replace(self, states: &mut [Chunk], rounds: usize) {
        let (first, others) = states.split_at_mut(1);
        let first = first[0][..rounds].as_flattened_mut();
        // With two factors the second stands in for the third, whose slopes are 0.
        if let (Some(second), Some(third)) = (others.first(), others.last()) {
            for ((first, second), third) in first
                .iter_mut()
                .zip(second.as_flattened())
                .zip(third.as_flattened())
            {
                *first = self.at(&[*first, *second, *third]);
            }
        } else {
            let (credited, one_year) = (self.credited, self.one_year);
            for first in first {
                *first = self.of(
                    credited.a - credited.b[0] * *first,
                    one_year.a - one_year.b[0] * *first,
                );
            }
        }
    }

    #[inline(always)]
    fn at(&self, state: &ByFactor) -> f64 {
        self.of(
            self.credited.log_price(state),
            self.one_year.log_price(state),
        )
    }

    #[inline(always)]
    fn of(&self, credited_yield: f64, log_discount: f64) -> f64 {
        between(credited_yield, self.bounds.0, self.bounds.1) + log_discount
    }
}

/// Writes the price of each year's bond in that year's states.
fn write_prices<'a>(
    results: &mut [Chunk],
    bonds: &[StateBond],
    states: impl Iterator<Item = &'a [Chunk]>,
    rounds: usize,
) {
    vectorised(
        #[inline(always)]
        || {
            for ((results, bond), states) in results.iter_mut().zip(bonds).zip(states) {
                let results = results[..rounds].as_flattened_mut();
                bond.write_log_prices(states.iter().map(|factor| factor.as_flattened()), results);
                exponentiate(results);
            }
        },
    );
}
