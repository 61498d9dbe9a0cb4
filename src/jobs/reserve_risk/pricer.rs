//! The closed-form value of the flows after one date: bonds, index options, and accounts that earn a plain yield.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::restart::CurveShift;
use crate::diagnostics::{Checked, Faults};
use crate::market::rates::Cash;
use crate::market::{ByFactor, Measure, RateModel, StateBond};
use crate::math::elementary::exponentiate;
use crate::math::simd::vectorised;
use crate::math::slices::{add_scaled, inner_product};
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
    /// The valuation model's state.
    pub factors: ByFactor,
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
    units: Vec<Unit>,
}

/// A unit of account paid each year on, for the plain accounts of one tenor.
struct Unit {
    /// The tenor's place among the ledger's.
    tenor: usize,
    prices: Prices,
    /// The accounts' places in the ledger.
    accounts: Vec<usize>,
}

/// Prices `exp(a - b . x)`, by years from the date, from 1.
struct Prices {
    a: Vec<f64>,
    /// What `a` is before any shift of the curve.
    unshifted: Vec<f64>,
    /// The slopes in each factor.
    b: Vec<Vec<f64>>,
    values: Vec<f64>,
}

impl<'a> Pricer<'a> {
    /// `model_year` is the model's own time at the date, which is 0 where it starts afresh.
    pub fn new(
        ledger: &'a Ledger,
        date: &'a ValuationDate,
        model: &RateModel,
        model_year: usize,
    ) -> Checked<Self> {
        let (years, factors) = (
            ledger.last_year().saturating_sub(date.year),
            model.factors(),
        );
        let bonds = (1..=years).map(|years| model.checked_bond(model_year as f64, years as f64));
        let mut units = Vec::new();
        for (tenor, (first, accounts)) in ledger.by_tenor().enumerate() {
            let is_plain = |place: &usize| !ledger.accounts[*place].rule.is_nested();
            let plain: Vec<usize> = (first..first + accounts.len()).filter(is_plain).collect();
            if let Some(end) = plain
                .iter()
                .map(|place| ledger.accounts[*place].weights.len())
                .max()
            {
                let years = model_year..model_year + end.saturating_sub(date.year + 1);
                units.push(Unit {
                    tenor,
                    prices: Prices::new(
                        &account_units(model, accounts[0].rule.tenor, years)?,
                        factors,
                    ),
                    accounts: plain,
                });
            }
        }
        Ok(Self {
            ledger,
            date,
            bonds: Prices::new(&bonds.collect::<Checked<Vec<_>>>()?, factors),
            units,
        })
    }

    /// Prices from now on as if the model had started from a shifted curve.
    pub fn shift(&mut self, shift: CurveShift) {
        self.bonds.shift(|years| shift.bond(years));
        for Unit { tenor, prices, .. } in &mut self.units {
            let mut credited = 0.0;
            prices.shift(|years| {
                credited += shift.credited(*tenor, years - 1);
                credited + shift.bond(years)
            });
        }
    }

    /// Writes each line's value.
    pub fn value(&mut self, state: &State, values: &mut [f64]) {
        let (ledger, year) = (self.ledger, self.date.year);
        vectorised(
            #[inline(always)]
            || {
                self.bonds.move_to(&state.factors);
                for (value, line) in values.iter_mut().zip(&ledger.lines) {
                    *value = self.bonds.value(&line.fixed, year);
                }
                for Unit {
                    prices, accounts, ..
                } in &mut self.units
                {
                    prices.move_to(&state.factors);
                    for place in &*accounts {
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

/// In each of the model's `years` an account earns the yield of `tenor` and is discounted by the one-year bond. Both are
/// exponentials of the state, so the expectation of their product keeps that form.
fn account_units(model: &RateModel, tenor: f64, years: Range<usize>) -> Checked<Vec<StateBond>> {
    let steps = model.steps(Measure::RiskNeutral, Cash::RolledBond, 1.0, years.end)?;
    let (discounts, credited) = (
        model.yearly_bonds(years.clone(), 1.0)?,
        model.yearly_bonds(years.clone(), tenor)?,
    );
    let growths = (discounts.iter().zip(credited))
        .map(|(discount, credited)| discount.over(credited.per_year(tenor)));
    let units = steps.expected_products(years.start, growths);
    if units.len() < years.len() {
        return Err(Faults::new(format!(
            "an account credited at the tenor {tenor} has no finite value after {} years, as CIR's volatility is too high: give it a cap or a credit_tenor of at least 1, or use hull_white",
            units.len() + 1
        )));
    }
    Ok(units)
}

impl Prices {
    fn new(bonds: &[StateBond], factors: usize) -> Self {
        let a: Vec<f64> = bonds.iter().map(|bond| bond.a).collect();
        let slopes = |factor: usize| bonds.iter().map(|bond| bond.b[factor]).collect();
        Self {
            unshifted: a.clone(),
            b: (0..factors).map(slopes).collect(),
            values: a.clone(),
            a,
        }
    }

    /// `change` is asked for each number of years in turn.
    fn shift(&mut self, mut change: impl FnMut(usize) -> f64) {
        for (years, (a, unshifted)) in (1..).zip(self.a.iter_mut().zip(&self.unshifted)) {
            *a = unshifted + change(years);
        }
    }

    #[inline(always)]
    fn move_to(&mut self, state: &ByFactor) {
        self.values.copy_from_slice(&self.a);
        for (slopes, factor) in self.b.iter().zip(state) {
            add_scaled(&mut self.values, -factor, slopes);
        }
        exponentiate(&mut self.values);
    }

    /// Gives the value of the flows after `year`.
    #[inline(always)]
    fn value(&self, flows: &[f64], year: usize) -> f64 {
        inner_product(flows.get(year + 1..).unwrap_or_default(), &self.values)
    }
}
