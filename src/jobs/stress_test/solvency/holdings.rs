//! The charges that add up over holdings: equity, property, spread and currency.

use crate::assets::{AssetClass, Assets, EquityType, Holding, Sector};
use crate::jobs::stress_test::output::{HoldingRow, IssuerRow, LargestChargeRow};
use crate::jobs::stress_test::rules::market::{
    BAND_YEARS, CORPORATE_SPREAD, COVERED_SPREAD, CURRENCY, FOREIGN_GOVERNMENT_SPREAD,
    LISTED_EQUITY, NO_CHARGE, OTHER_EQUITY, PROPERTY, SHORTEST_DURATION, STRATEGIC_EQUITY,
};

/// The rows of the table `largest_charges`.
const LARGEST: usize = 20;
/// A duration within this many years of a band's end is in that band.
const ROUNDING: f64 = 1e-9;

pub struct HoldingCharges {
    /// The losses on listed and strategic shares, and on other shares.
    pub equities: [f64; 2],
    pub property: f64,
    pub spread: f64,
    pub currency: f64,
    /// Each holding's own equity, property or spread charge.
    own: Vec<f64>,
    /// The duration that each holding counts with. It matters for a bond alone.
    durations: Vec<f64>,
}

/// The share of its value that a share of this type loses.
pub fn equity_shock(equity_type: EquityType, symmetric_adjustment: f64) -> f64 {
    match equity_type {
        EquityType::Listed => LISTED_EQUITY + symmetric_adjustment,
        EquityType::Other => OTHER_EQUITY + symmetric_adjustment,
        EquityType::Strategic => STRATEGIC_EQUITY,
    }
}

fn spread_shock(bond: &Holding, duration: f64) -> f64 {
    let bands = match bond.sector {
        Sector::Corporate => CORPORATE_SPREAD[bond.rating as usize],
        Sector::Covered => COVERED_SPREAD[bond.rating as usize],
        Sector::Government if bond.foreign => FOREIGN_GOVERNMENT_SPREAD[bond.rating as usize],
        Sector::Government => NO_CHARGE,
    };
    let band = (((duration - ROUNDING) / BAND_YEARS) as usize).min(bands.len() - 1);
    let (at_start, yearly) = bands[band];
    ((at_start + yearly * (duration - BAND_YEARS * band as f64)) / 100.0).min(1.0)
}

impl HoldingCharges {
    pub fn new(assets: &Assets, symmetric_adjustment: f64) -> Self {
        let (mut equities, mut property, mut spread) = ([0.0; 2], 0.0, 0.0);
        let (mut own, mut durations) = (Vec::new(), Vec::new());
        for holding in &assets.holdings {
            let duration = holding
                .modified_duration()
                .unwrap_or(0.0)
                .max(SHORTEST_DURATION);
            let is_other = holding.equity_type == EquityType::Other;
            let charged = match holding.class {
                AssetClass::Bond => Some((&mut spread, spread_shock(holding, duration))),
                AssetClass::Equity => Some((
                    &mut equities[usize::from(is_other)],
                    equity_shock(holding.equity_type, symmetric_adjustment),
                )),
                AssetClass::Property => Some((&mut property, PROPERTY)),
                AssetClass::Swap | AssetClass::Cash => None,
            };
            own.push(charged.map_or(0.0, |(sum, shock)| {
                *sum += shock * holding.market_value;
                shock * holding.market_value
            }));
            durations.push(duration);
        }
        // What is owed in foreign currencies, net, is lost on as they rise.
        let foreign = assets.sum(|holding| f64::from(holding.foreign) * holding.market_value);
        Self {
            equities,
            property,
            spread,
            currency: CURRENCY * foreign.abs(),
            own,
            durations,
        }
    }

    pub fn bonds(&self, assets: &Assets) -> Vec<HoldingRow> {
        let all = assets.holdings.iter().enumerate();
        let bonds = all.filter(|(_, holding)| holding.class == AssetClass::Bond);
        let rows = bonds.map(|(place, bond)| HoldingRow {
            id: bond.id.clone(),
            duration: self.durations[place],
            spread_charge: self.own[place],
        });
        rows.collect()
    }

    pub fn largest(&self, assets: &Assets) -> Vec<LargestChargeRow> {
        let all = assets.holdings.iter().zip(&self.own);
        let mut charged: Vec<_> = all.filter(|(_, charge)| **charge > 0.0).collect();
        charged.sort_by(|one, other| other.1.total_cmp(one.1));
        let rows = charged
            .into_iter()
            .take(LARGEST)
            .map(|(holding, charge)| LargestChargeRow {
                id: holding.id.clone(),
                asset: holding.class,
                market_value: holding.market_value,
                amount: *charge,
            });
        rows.collect()
    }

    /// The issuers with a spread or a `concentration` charge, the dearest first.
    pub fn issuers(&self, assets: &Assets, concentration: &[f64]) -> Vec<IssuerRow> {
        let rows = assets
            .issuers
            .iter()
            .zip(concentration)
            .map(|(name, charge)| IssuerRow {
                issuer: name.clone(),
                market_value: 0.0,
                spread_charge: 0.0,
                concentration_charge: *charge,
            });
        let mut rows: Vec<IssuerRow> = rows.collect();
        for (holding, charge) in assets.holdings.iter().zip(&self.own) {
            rows[holding.issuer].market_value += holding.market_value;
            if holding.class == AssetClass::Bond {
                rows[holding.issuer].spread_charge += charge;
            }
        }
        let cost = |row: &IssuerRow| row.spread_charge + row.concentration_charge;
        rows.retain(|row| cost(row) > 0.0);
        rows.sort_by(|one, other| cost(other).total_cmp(&cost(one)));
        rows
    }
}
