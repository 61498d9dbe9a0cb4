//! The closed-form value of the flows after one date: bonds, index options, and accounts that earn a plain yield.

use serde::{Deserialize, Serialize};

use crate::diagnostics::{Checked, Faults};
use crate::market::{AffineBond, Cir};
use crate::math::elementary::exp;
use crate::math::simd::vectorised;
use crate::math::slices::inner_product;
use crate::policy::linked::{Ladder, Ladders, Ledger};

/// The index in risk-neutral prices.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct IndexPricing {
    pub volatility: f64,
    pub dividend_yield: f64,
}

/// A date of valuation, and the calls that expire after it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ValuationDate {
    pub year: usize,
    pub index: IndexPricing,
    /// Each ladder's line, its years to expiry, and its calls condensed for those years.
    calls: Vec<(usize, usize, Ladder)>,
}

impl ValuationDate {
    pub fn new(year: usize, ladders: &Ladders, index: IndexPricing) -> Self {
        let mut calls = Vec::new();
        for (line, ladders) in ladders.iter().enumerate() {
            let later = (1..)
                .zip(ladders.iter().skip(year + 1))
                .filter(|(_, ladder)| !ladder.is_empty());
            calls
                .extend(later.map(|(years, ladder)| {
                    (line, years, ladder.condensed(index.deviation(years)))
                }));
        }
        Self { year, index, calls }
    }
}

impl IndexPricing {
    fn deviation(&self, years: usize) -> f64 {
        self.volatility * (years as f64).sqrt()
    }
}

/// Where one path stands at the date.
pub struct State<'a> {
    pub short_rate: f64,
    /// The index over its level today.
    pub index: f64,
    /// For each of the ledger's accounts, its growth since today.
    pub growths: &'a [f64],
}

/// All of a valuation that depends on the model but not on the state.
pub struct Pricer<'a> {
    ledger: &'a Ledger,
    date: &'a ValuationDate,
    bonds: Prices,
    /// A unit of account paid each year on, for the plain accounts of each tenor, which are listed.
    units: Vec<(Prices, Vec<usize>)>,
}

/// Prices `exp(a - b r)`, by years from the date, from 1.
#[derive(Default)]
struct Prices {
    a: Vec<f64>,
    b: Vec<f64>,
    values: Vec<f64>,
}

impl<'a> Pricer<'a> {
    pub fn new(ledger: &'a Ledger, date: &'a ValuationDate, model: &Cir) -> Checked<Self> {
        let mut bonds = Prices::default();
        for years in 1..=ledger.last_year().saturating_sub(date.year) {
            bonds.push(model.bond(years as f64));
        }
        let mut units = Vec::new();
        for (first, accounts) in ledger.by_tenor() {
            let is_plain = |place: &usize| !ledger.accounts[*place].rule.is_nested();
            let plain: Vec<usize> = (first..first + accounts.len()).filter(is_plain).collect();
            if let Some(end) = plain
                .iter()
                .map(|place| ledger.accounts[*place].weights.len())
                .max()
            {
                let years = end.saturating_sub(date.year + 1);
                units.push((
                    Prices::of_account(model, accounts[0].rule.tenor, years)?,
                    plain,
                ));
            }
        }
        Ok(Self {
            ledger,
            date,
            bonds,
            units,
        })
    }

    /// Writes each line's value.
    pub fn value(&mut self, state: &State, values: &mut [f64]) {
        let (ledger, year) = (self.ledger, self.date.year);
        vectorised(
            #[inline(always)]
            || {
                self.bonds.move_to(state.short_rate);
                for (value, line) in values.iter_mut().zip(&ledger.lines) {
                    *value = self.bonds.value(&line.fixed, year);
                }
                for (prices, places) in &mut self.units {
                    prices.move_to(state.short_rate);
                    for place in &*places {
                        let account = &ledger.accounts[*place];
                        values[account.line] +=
                            state.growths[*place] * prices.value(&account.weights, year);
                    }
                }
            },
        );
        let index = self.date.index;
        for (line, years, ladder) in &self.date.calls {
            let price = self.bonds.values[years - 1];
            let forward = state.index * libm::exp(-index.dividend_yield * *years as f64) / price;
            values[*line] += price * ladder.expected(forward, index.deviation(*years));
        }
    }
}

impl Prices {
    fn push(&mut self, bond: AffineBond) {
        self.a.push(bond.a);
        self.b.push(bond.b);
        self.values.push(0.0);
    }

    /// Each year an account earns the yield of `tenor` and is discounted by the one-year bond. Both are exponentials
    /// of the rate, so the expectation over the next rate keeps that form.
    fn of_account(model: &Cir, tenor: f64, years: usize) -> Checked<Self> {
        let (step, one_year, credited) =
            (model.pricing_step(1.0), model.bond(1.0), model.bond(tenor));
        let (mut prices, mut unit) = (Self::default(), AffineBond::default());
        for year in 1..=years {
            let (constant, slope) = step.log_moment(-unit.b).ok_or_else(|| {
                Faults::new(format!(
                    "an account credited at the tenor {tenor} has no finite value after {year} years, as CIR's volatility of {} is too high: give it a cap, or a credit_tenor of at least 1",
                    model.volatility
                ))
            })?;
            unit = AffineBond {
                a: unit.a + (one_year.a - credited.a / tenor) + constant,
                b: (one_year.b - credited.b / tenor) - slope,
            };
            prices.push(unit);
        }
        Ok(prices)
    }

    #[inline(always)]
    fn move_to(&mut self, short_rate: f64) {
        for ((value, a), b) in self.values.iter_mut().zip(&self.a).zip(&self.b) {
            *value = exp(a - b * short_rate);
        }
    }

    /// Of the flows after `year`.
    #[inline(always)]
    fn value(&self, flows: &[f64], year: usize) -> f64 {
        inner_product(flows.get(year + 1..).unwrap_or_default(), &self.values)
    }
}
