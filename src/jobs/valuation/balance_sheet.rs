//! The assets that stand against the reserve.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::assets::{AssetClass, Assets};
use crate::frame::{Axis, Bars, Chart, Unit};

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct HoldingRow {
    /// The holding's id.
    pub id: String,
    /// The holding's class of asset.
    pub asset: AssetClass,
    /// The holding's value, accrued interest included.
    pub market_value: f64,
    /// A bond's continuous spread over the curve. It is 0 for any other asset.
    pub spread: f64,
    /// The fall in the holding's value for a unit rise in every continuous zero rate.
    pub interest_dollar_duration: f64,
}

pub fn rows(assets: Assets) -> Vec<HoldingRow> {
    let rows = assets.holdings.into_iter().map(|holding| HoldingRow {
        id: holding.id,
        asset: holding.class,
        market_value: holding.market_value,
        spread: holding.spread,
        interest_dollar_duration: holding.interest_dollar_duration,
    });
    rows.collect()
}

/// Each class of asset that is held, and then the reserve and the surplus.
pub fn chart(holdings: &[HoldingRow], reserve: f64, surplus: f64) -> Chart {
    let names = ["Bonds", "Swaps", "Shares", "Property", "Cash"];
    let classes = AssetClass::ALL.into_iter().zip(names);
    let held = classes.filter_map(|(class, name)| {
        let rows = holdings.iter().filter(|row| row.asset == class);
        let value = rows.map(|row| row.market_value).reduce(|a, b| a + b)?;
        Some((name, value))
    });
    let (names, values): (Vec<_>, Vec<_>) = held
        .chain([("Reserve", reserve), ("Surplus", surplus)])
        .unzip();
    Bars::new("Balance sheet", Axis::new("Value", Unit::Money), names)
        .series("Value", values)
        .chart()
}
