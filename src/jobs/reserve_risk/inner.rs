//! Risk-neutral paths for the accounts that have no closed form. Nearly all of a nested job's time is spent here.
//!
//! A chunk of paths is drawn once and kept, year by year; every account is then valued on it.

use super::pricer::State;
use crate::market::{AffineBond, Cir, CirNoise, CirStep};
use crate::math::elementary::{exp, exponentiate};
use crate::math::simd::{LANES, Lanes, vectorised};
use crate::policy::linked::{Account, Ledger, between};

/// Sets of lanes in a chunk, which then stays in the fastest cache.
const ROUNDS: usize = 16;
/// Even, so that a path's half is its place in its chunk.
pub const CHUNK: usize = ROUNDS * LANES;

type Chunk = [Lanes; ROUNDS];

/// The nested accounts that are left at one date, and the room to value them.
pub struct InnerPaths<'a> {
    /// The accounts, grouped by the tenor that they credit.
    groups: Vec<Group<'a>>,
    /// The nested lines' places in the ledger.
    pub lines: Vec<usize>,
    /// The short rates in each year from the date, until a valuation writes over them.
    rates: Vec<Chunk>,
    /// One-year bond prices, and one plus the yields of the tenor in hand.
    prices: Vec<Chunk>,
    yields: Vec<Chunk>,
    /// Each path's value, for each of `lines`.
    values: Vec<Chunk>,
}

struct Group<'a> {
    tenor: f64,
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

/// What inner paths need of a model.
pub struct InnerLaw {
    step: CirStep,
    one_year: AffineBond,
    /// For each group, the bond whose log price is minus the continuous yield credited.
    yields: Vec<AffineBond>,
}

impl<'a> InnerPaths<'a> {
    pub fn new(ledger: &'a Ledger, year: usize) -> Self {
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
        let group = |(first, accounts): (usize, &'a [Account])| Group {
            tenor: accounts[0].rule.tenor,
            accounts: (first..).zip(accounts).filter_map(nested).collect(),
        };
        let groups: Vec<Group> = ledger
            .by_tenor()
            .map(group)
            .filter(|group| !group.accounts.is_empty())
            .collect();
        let years = groups.iter().map(Group::years).max().unwrap_or(0);
        let room = |count| vec![[[0.0; LANES]; ROUNDS]; count];
        Self {
            groups,
            rates: room(years),
            prices: room(years),
            yields: room(years),
            values: room(lines.len()),
            lines,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.groups.is_empty()
    }

    pub fn law(&self, model: &Cir) -> InnerLaw {
        InnerLaw {
            step: model.pricing_step(1.0),
            one_year: model.bond(1.0),
            yields: self
                .groups
                .iter()
                .map(|group| model.bond(group.tenor).per_year(group.tenor))
                .collect(),
        }
    }

    /// Draws up to [`CHUNK`] paths, and gives their values for each of [`Self::lines`].
    pub fn draw(
        &mut self,
        law: &InnerLaw,
        state: &State,
        paths: usize,
        noise: &mut CirNoise,
    ) -> impl Iterator<Item = &[f64]> {
        let rounds = paths.div_ceil(LANES);
        self.rates[0][..rounds].fill([state.short_rate; LANES]);
        for year in 1..self.rates.len() {
            let (earlier, later) = self.rates.split_at_mut(year);
            later[0][..rounds].copy_from_slice(&earlier[year - 1][..rounds]);
            law.step.advance_all(&mut later[0][..rounds], noise);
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

    /// Without a spread, the log of a year's growth is a clamped line in the rate: a lone account takes one `exp` a step.
    ///
    /// It takes three passes, since the compiler leaves their fused loop scalar.
    fn value_in_logarithms(&mut self, law: &InnerLaw, state: &State, rounds: usize) {
        let nested = &self.groups[0].accounts[0];
        let factor = LogFactor {
            credited: law.yields[0],
            bounds: nested.log_bounds,
            one_year: law.one_year,
        };
        let factors = &mut self.rates[1..];
        vectorised(
            #[inline(always)]
            || {
                for rates in factors.iter_mut() {
                    factor.replace(rates[..rounds].as_flattened_mut());
                    exponentiate(rates[..rounds].as_flattened_mut());
                }
            },
        );
        let (growth, first_year) = (
            state.growths[nested.place],
            exp(factor.at(state.short_rate)),
        );
        let values = &mut self.values[nested.slot][..rounds];
        vectorised(
            #[inline(always)]
            || {
                for (round, values) in values.iter_mut().enumerate() {
                    let mut later = [0.0; LANES];
                    for (weight, factors) in nested.weights[1..].iter().zip(&*factors).rev() {
                        for lane in 0..LANES {
                            later[lane] = (later[lane] + weight) * factors[round][lane];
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
        exponentials(&mut self.prices, &self.rates, rounds, law.one_year, 1.0);
        for (group, credited) in self.groups.iter().zip(&law.yields) {
            exponentials(
                &mut self.yields[..group.years()],
                &self.rates,
                rounds,
                *credited,
                -1.0,
            );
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
    credited: AffineBond,
    bounds: (f64, f64),
    one_year: AffineBond,
}

impl LogFactor {
    #[inline(always)]
    fn replace(self, rates: &mut [f64]) {
        for rate in rates {
            *rate = self.at(*rate);
        }
    }

    #[inline(always)]
    fn at(&self, rate: f64) -> f64 {
        between(-self.credited.log_price(rate), self.bounds.0, self.bounds.1)
            + self.one_year.log_price(rate)
    }
}

/// The bond's price to the `power`, at each of the rates.
fn exponentials(
    results: &mut [Chunk],
    rates: &[Chunk],
    rounds: usize,
    bond: AffineBond,
    power: f64,
) {
    vectorised(
        #[inline(always)]
        || {
            let line = AffineBond {
                a: power * bond.a,
                b: power * bond.b,
            };
            for (results, rates) in results.iter_mut().zip(rates) {
                let results = results[..rounds].as_flattened_mut();
                for (result, rate) in results.iter_mut().zip(rates.as_flattened()) {
                    *result = line.log_price(*rate);
                }
                exponentiate(results);
            }
        },
    );
}
