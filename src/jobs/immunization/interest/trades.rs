//! The weights as orders for a dealer.

use super::Hedge;
use super::output::{Action, TradeRow, TradedAsset};
use crate::assets::{AssetClass, Holding};
use crate::jobs::immunization::output::WeightRow;

/// The id of the cash that `cash_flows` puts up today.
const CASH: &str = "cash";
/// Cash under this share of the book only makes up for the solver's tolerance, and is no trade.
const ROUNDING: f64 = 1e-8;

impl Hedge<'_> {
    /// The largest come first. Products are sold to customers, so they are not here.
    pub(super) fn trades(&self, rows: &[WeightRow], cash: f64) -> Vec<TradeRow> {
        let mut trades: Vec<TradeRow> = (self.traded(rows))
            .map(|(holding, weight)| self.trade(holding, weight))
            .collect();
        let longevity_bonds = self
            .params
            .longevity_bonds
            .iter()
            .zip(&rows[self.products()..]);
        for (bond, row) in longevity_bonds.filter(|(_, row)| row.weight != 0.0) {
            let (nominal, value) = (
                row.weight * bond.coupon,
                row.market_value.unwrap_or_default(),
            );
            trades.push(TradeRow {
                price: Some(100.0 * value / nominal),
                frequency: Some(1),
                maturity: Some(f64::from(bond.term)),
                ..TradeRow::new(&bond.id, TradedAsset::LongevityBond, nominal, value)
            });
        }
        let has_cash = cash > ROUNDING * self.book.gross_value;
        trades.extend(has_cash.then(|| TradeRow::new(CASH, TradedAsset::Cash, cash, cash)));
        trades.retain(|trade| trade.nominal > 0.0);
        trades.sort_by(|a, b| b.size().total_cmp(&a.size()));
        trades
    }

    fn trade(&self, holding: &Holding, weight: f64) -> TradeRow {
        let value = weight * holding.market_value;
        let Some(terms) = holding.terms else {
            return TradeRow::new(&holding.id, TradedAsset::Cash, value, value);
        };
        let is_bond = holding.class == AssetClass::Bond;
        let asset = if is_bond {
            TradedAsset::Bond
        } else {
            TradedAsset::Swap
        };
        let accrued = terms.accrued_interest();
        TradeRow {
            price: is_bond.then(|| 100.0 * (holding.market_value - accrued) / terms.nominal),
            accrued_interest: is_bond.then(|| weight.abs() * accrued),
            coupon: Some(terms.coupon),
            frequency: Some(terms.frequency),
            maturity: Some(terms.maturity),
            spread: is_bond.then_some(holding.spread),
            issuer: (holding.has_stated_issuer)
                .then(|| self.offered.issuers[holding.issuer].clone()),
            rating: is_bond.then_some(holding.rating),
            ..TradeRow::new(&holding.id, asset, weight * terms.nominal, value)
        }
    }
}

impl TradeRow {
    /// The sign of `nominal` gives the action.
    fn new(id: &str, asset: TradedAsset, nominal: f64, market_value: f64) -> Self {
        let [long, short] = match asset {
            TradedAsset::Bond | TradedAsset::LongevityBond => [Action::Buy, Action::Sell],
            TradedAsset::Swap => [Action::ReceiveFixed, Action::PayFixed],
            TradedAsset::Cash => [Action::Deposit, Action::Borrow],
        };
        Self {
            id: id.to_owned(),
            action: if nominal > 0.0 { long } else { short },
            asset,
            nominal: nominal.abs(),
            price: None,
            accrued_interest: None,
            market_value,
            coupon: None,
            frequency: None,
            maturity: None,
            spread: None,
            issuer: None,
            rating: None,
        }
    }

    /// A swap costs next to nothing, so its size is its nominal.
    pub fn size(&self) -> f64 {
        match self.asset {
            TradedAsset::Swap => self.nominal,
            _ => self.market_value.abs(),
        }
    }
}
