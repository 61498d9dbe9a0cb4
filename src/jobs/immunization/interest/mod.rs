//! The hedge of interest and mortality together, with real bonds and swaps.

pub mod charts;
pub mod check;
mod doubts;
pub mod output;
pub mod params;
mod proof;
mod search;
#[cfg(test)]
mod tests;
mod trades;

use self::output::InterestTables;
use self::params::{Interest, Method};
use super::output::{Summary, WeightRow};
use super::params::Params;
use super::weights;
use crate::assets::hedging::{Payment, Sensitivities};
use crate::assets::{AssetClass, Assets, Holding, StatedAssets};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings, Within};
use crate::frame::Run;
use crate::market::{KeyRateRisk, ResolvedCurve, YieldMoves};
use crate::policy::Values;

/// The payments that rest on lives.
#[derive(Default)]
pub struct LifePayments {
    pub book: Vec<Payment>,
    /// The payments of one unit of each product, and then of each longevity bond.
    pub instruments: Vec<Vec<Payment>>,
}

/// The book, and all that could hedge it. The instruments are the products, the longevity bonds and then `offered`.
pub struct Hedge<'a> {
    params: &'a Params,
    interest: &'a Interest,
    curve: &'a ResolvedCurve,
    values: Values<f64>,
    lives: LifePayments,
    kept: Assets,
    offered: Assets,
    /// The payments of the book and of the assets that are kept.
    payments: Vec<Payment>,
    /// How the key rates move, where the curve says.
    rate_risk: Option<KeyRateRisk>,
    /// The sensitivities of the book with the assets that are kept.
    book: Sensitivities,
    /// The sensitivities of one unit of each instrument.
    units: Vec<Sensitivities>,
}

impl<'a> Hedge<'a> {
    /// Values `bonds` and `assets`, and adds a row for each of `bonds` to those of the products and longevity bonds.
    pub fn new(
        (params, interest): (&'a Params, &'a Interest),
        curve: &'a ResolvedCurve,
        (values, lives): (Values<f64>, LifePayments),
        rows: &mut Vec<WeightRow>,
        datasets: &Datasets,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let mut resolve = |field, stated: &Option<StatedAssets>| match stated {
            Some(stated) => resolve_named(field, stated, curve, datasets, warnings),
            None => Ok(Assets::default()),
        };
        let (offered, kept) = (
            resolve("bonds", &params.bonds)?,
            resolve("assets", &params.assets)?,
        );
        let tenors = &interest.key_rates;
        let mut payments = lives.book.clone();
        payments.extend(
            kept.holdings
                .iter()
                .flat_map(|holding| holding.payments(curve)),
        );
        let mut units: Vec<Sensitivities> = (lives.instruments.iter().zip(&*rows))
            .map(|(payments, row)| Sensitivities::new(payments, tenors, row.durations()))
            .collect();
        for holding in &offered.holdings {
            let payments: Vec<Payment> = holding.payments(curve).collect();
            units.push(Sensitivities::new(&payments, tenors, [0.0; 2]));
            let benefits = -holding.market_value;
            rows.push(WeightRow::new(
                &holding.id,
                0.0,
                benefits,
                [0.0; 2],
                params.shock_sizes,
            ));
        }
        let rate_risk = (curve.hull_white())
            .map(|model| KeyRateRisk::new(&model.factors, tenors, interest.residual));
        Ok(Self {
            book: Sensitivities::new(&payments, tenors, weights::durations(&values)),
            params,
            interest,
            curve,
            values,
            lives,
            kept,
            offered,
            payments,
            rate_risk,
            units,
        })
    }

    /// Fills in the instruments' `rows`.
    pub fn solve(
        &self,
        rows: &mut [WeightRow],
        history: Option<&YieldMoves>,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<(Summary, InterestTables)> {
        let (weights, cash) = self.search(rows, run, warnings)?;
        let mut hedged = self.book.clone();
        for (place, (row, weight)) in rows.iter_mut().zip(weights).enumerate() {
            hedged.add(weight, &self.units[place]);
            row.weight = weight;
            // Adding 0 turns a negative zero into a plain one.
            row.market_value = Some(weight * self.price(place) + 0.0);
            row.exposure = self.exposure(&self.units[place]);
        }
        let mut tables = self.prove(rows, cash, &hedged, history, run)?;
        let trades = self.trades(rows, cash);

        let (exposure, book_exposure) = (self.exposure(&hedged), self.exposure(&self.book));
        let worst = |loss: fn(&output::ReplayRow) -> f64| {
            tables.replay.iter().flatten().map(loss).reduce(f64::max)
        };
        let is_least_risk = self.interest.method == Method::LeastRisk;
        let longevity_bonds = &rows[self.products()..self.first_offered()];
        let summary = Summary {
            feasible: weights::is_immunized(exposure, book_exposure, rows),
            exposure,
            book_exposure: Some(book_exposure),
            interest_exposure: self.interest_exposure(&hedged),
            book_interest_exposure: self.interest_exposure(&self.book),
            trades: Some(trades.len()),
            cost: Some(cash + market_value(&rows[self.first_offered()..])),
            cash: (!is_least_risk).then_some(cash),
            longevity_bonds_cost: (!longevity_bonds.is_empty())
                .then(|| market_value(longevity_bonds)),
            budget: is_least_risk.then(|| self.budget()),
            assets_value: self.params.assets.as_ref().map(|_| self.kept.value()),
            spread: self.mean_spread(rows, |bond| bond.class == AssetClass::Bond),
            worst_replay: worst(|row| row.hedged),
            book_worst_replay: worst(|row| row.book),
            ..weights::summary(self.params, Some(self.values), rows)
        };
        self.doubt(rows, &hedged, &summary, warnings);
        tables.trades = Some(trades);
        Ok((summary, tables))
    }

    /// The payments of one unit of an instrument.
    fn unit_payments(&self, place: usize) -> Vec<Payment> {
        match self.holding(place) {
            Some(holding) => holding.payments(self.curve).collect(),
            None => self.lives.instruments[place].clone(),
        }
    }

    /// The number of products, which come first among the instruments.
    fn products(&self) -> usize {
        self.first_offered() - self.params.longevity_bonds.len()
    }

    fn first_offered(&self) -> usize {
        self.lives.instruments.len()
    }

    fn holding(&self, place: usize) -> Option<&Holding> {
        self.offered
            .holdings
            .get(place.checked_sub(self.first_offered())?)
    }

    /// Each row of `bonds` that is traded, with its weight.
    fn traded<'b>(&'b self, rows: &'b [WeightRow]) -> impl Iterator<Item = (&'b Holding, f64)> {
        let weights = rows[self.first_offered()..].iter().map(|row| row.weight);
        (self.offered.holdings.iter().zip(weights)).filter(|(_, weight)| *weight != 0.0)
    }

    /// What one unit takes from the budget.
    fn price(&self, place: usize) -> f64 {
        if let Some(holding) = self.holding(place) {
            return holding.market_value;
        }
        let reserve: f64 = self.lives.instruments[place]
            .iter()
            .map(|one| one.value)
            .sum();
        // New business has a reserve of rounding, with which a vast weight would seem to meet a budget.
        match reserve.abs() <= 1e-12 * self.units[place].gross_value {
            true => 0.0,
            false => -reserve,
        }
    }

    fn budget(&self) -> f64 {
        (self.interest.budget).unwrap_or(self.values.reserve() - self.kept.value())
    }

    /// Only `least_risk` measures it.
    fn interest_exposure(&self, position: &Sensitivities) -> Option<f64> {
        let risk = self
            .rate_risk
            .as_ref()
            .filter(|_| self.interest.method == Method::LeastRisk)?;
        Some(risk.exposure(&position.key_rates))
    }

    fn exposure(&self, position: &Sensitivities) -> f64 {
        let mortality = self.params.shock_sizes.exposure(position.mortality);
        libm::hypot(self.interest_exposure(position).unwrap_or(0.0), mortality)
    }

    /// The mean spread, by value, of the holdings bought that pass `counts`.
    fn mean_spread(&self, rows: &[WeightRow], counts: fn(&Holding) -> bool) -> Option<f64> {
        let (mut value, mut spread) = (0.0, 0.0);
        for (bond, weight) in self
            .traded(rows)
            .filter(|(bond, weight)| counts(bond) && *weight > 0.0)
        {
            value += weight * bond.market_value;
            spread += weight * bond.market_value * bond.spread;
        }
        (value > 0.0).then(|| spread / value)
    }
}

fn market_value(rows: &[WeightRow]) -> f64 {
    rows.iter()
        .filter_map(|row| row.market_value)
        .fold(0.0, |sum, value| sum + value)
}

/// There are two lists of holdings, so a warning says which it concerns.
fn resolve_named(
    field: &str,
    stated: &StatedAssets,
    curve: &ResolvedCurve,
    datasets: &Datasets,
    warnings: &mut Warnings,
) -> Checked<Assets> {
    let mut own = Warnings::default();
    let assets = stated.resolve(curve, datasets, &mut own).within(field)?;
    for warning in own.as_slice() {
        warnings.add(&warning.code, format!("In {field}: {}", warning.message));
    }
    Ok(assets)
}
