//! What inner paths need of a model: its steps, and the bonds that credit and discount an account in each year.

use super::restart::CurveShift;
use crate::diagnostics::Checked;
use crate::market::rates::{Cash, RateStep};
use crate::market::{ByFactor, Measure, RateModel, StateBond};

/// Its lists are by year from the date of the valuation.
pub struct InnerLaw {
    pub step: RateStep,
    pub levels: Vec<ByFactor>,
    pub one_year: Bonds,
    /// For each group of accounts, the bonds whose log prices are the continuous yields credited.
    pub yields: Vec<Bonds>,
    /// The place of each group's tenor among the ledger's.
    places: Vec<usize>,
}

/// The bonds of each year, and their constants before any shift of the curve.
pub struct Bonds {
    pub by_year: Vec<StateBond>,
    unshifted: Vec<f64>,
}

/// A tenor that nested accounts credit.
#[derive(Clone, Copy)]
pub struct CreditedTenor {
    pub tenor: f64,
    /// Its place among the ledger's tenors.
    pub place: usize,
    /// The number of years for which it is credited.
    pub years: usize,
}

impl InnerLaw {
    /// The paths start at the model's year `first`.
    pub fn new(model: &RateModel, first: usize, credited: &[CreditedTenor]) -> Checked<Self> {
        let years = credited
            .iter()
            .map(|credited| credited.years)
            .max()
            .unwrap_or(0);
        let steps = model.steps(Measure::RiskNeutral, Cash::RolledBond, 1.0, first + years)?;
        let yields = credited.iter().map(|&CreditedTenor { tenor, years, .. }| {
            let bonds = model.yearly_bonds(first..first + years, tenor)?;
            Ok(Bonds::new(
                bonds
                    .iter()
                    .map(|bond| bond.per_year(tenor).inverse())
                    .collect(),
            ))
        });
        Ok(Self {
            step: steps.step,
            levels: steps.levels[first..].to_vec(),
            one_year: Bonds::new(model.yearly_bonds(first..first + years, 1.0)?),
            yields: yields.collect::<Checked<_>>()?,
            places: credited.iter().map(|credited| credited.place).collect(),
        })
    }

    pub fn shift(&mut self, shift: CurveShift) {
        self.one_year
            .shift(|year| shift.bond(year + 1) - shift.bond(year));
        for (yields, place) in self.yields.iter_mut().zip(&self.places) {
            yields.shift(|year| shift.credited(*place, year));
        }
    }
}

impl Bonds {
    fn new(by_year: Vec<StateBond>) -> Self {
        Self {
            unshifted: by_year.iter().map(|bond| bond.a).collect(),
            by_year,
        }
    }

    fn shift(&mut self, change: impl Fn(usize) -> f64) {
        for (year, (bond, unshifted)) in self.by_year.iter_mut().zip(&self.unshifted).enumerate() {
            bond.a = unshifted + change(year);
        }
    }
}
