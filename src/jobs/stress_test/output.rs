//! The result's figures and tables.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::charge::Charge;
use crate::assets::AssetClass;
use crate::frame::{Figure, Unit};

/// The row that follows the lines.
pub const TOTAL: &str = "total";
/// The rows that follow the total of an own stress, where there are assets.
pub const ASSETS: &str = "assets";
pub const SURPLUS: &str = "surplus";

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Summary {
    /// The best-estimate reserve, before any stress.
    pub reserve: f64,
    /// The capital requirement of the life underwriting module.
    pub life_scr: f64,
    /// The benefit of diversification, which is `life_scr` less the sum of the mortality, longevity, lapse, expense and
    /// catastrophe charges.
    pub diversification: f64,
    /// The cost of holding `life_scr`, and with `assets` the operational charge too, while the book runs off.
    pub risk_margin: f64,
    /// The value of the holdings, and of the units of any unit-linked policies. It is left out without `assets`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub assets_value: Option<f64>,
    /// The capital requirement of the market module. It is left out without `assets`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub market_scr: Option<f64>,
    /// The capital requirement for the default of the banks that hold the cash. It is left out without `assets`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub default_scr: Option<f64>,
    /// The market, default, life and health modules combined. It is left out without `assets`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub basic_scr: Option<f64>,
    /// The charge for operational risk. It is left out without `assets`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub operational: Option<f64>,
    /// The solvency capital requirement: `basic_scr` and `operational`, less `loss_absorption`. It is left out without
    /// `assets`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scr: Option<f64>,
    /// The assets less the reserve, the risk margin and `other_liabilities`. It is left out without `assets`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub own_funds: Option<f64>,
    /// The own funds over `scr`. It is null where that is 0, and left out without `assets`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schema(value_type = Option<f64>)]
    pub solvency_ratio: Option<Option<f64>>,
    /// The minimum capital requirement. It is left out without `assets`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mcr: Option<f64>,
    /// The standard error of `reserve`. It is left out with no unit-linked policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reserve_se: Option<f64>,
    /// The standard error of `life_scr`. It is left out with no unit-linked policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub life_scr_se: Option<f64>,
    /// The standard error of `diversification`. It is left out with no unit-linked policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diversification_se: Option<f64>,
    /// The standard error of `risk_margin`. It is left out with no unit-linked policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub risk_margin_se: Option<f64>,
    /// The standard error of `market_scr`. It is left out with no unit-linked policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub market_scr_se: Option<f64>,
    /// The standard error of `basic_scr`. It is left out with no unit-linked policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub basic_scr_se: Option<f64>,
    /// The standard error of `operational`. It is left out with no unit-linked policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub operational_se: Option<f64>,
    /// The standard error of `scr`. It is left out with no unit-linked policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scr_se: Option<f64>,
    /// The standard error of `own_funds`. It is left out with no unit-linked policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub own_funds_se: Option<f64>,
    /// The standard error of `solvency_ratio`. It is left out with no unit-linked policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solvency_ratio_se: Option<f64>,
    /// The standard error of `mcr`. It is left out with no unit-linked policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mcr_se: Option<f64>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize, ToSchema)]
pub struct Tables {
    /// The capital requirement as a tree of modules and charges. The table is left out without `assets`.
    pub modules: Option<Vec<ModuleRow>>,
    /// The modules in the order of the supervisor's template S.25.01. The table is left out without `assets`.
    pub s_25_01: Option<Vec<TemplateRow>>,
    /// The standard formula's charges: the life ones for each line and for the total, and the market ones for the total.
    pub charges: Vec<ChargeRow>,
    /// The effect of the user's own stresses on each line and on the total, and on any assets and the surplus.
    pub stresses: Vec<StressRow>,
    /// The twenty holdings with the largest charges of their own. The table is left out without `assets`.
    pub largest_charges: Option<Vec<LargestChargeRow>>,
    /// Each issuer with a spread or concentration charge, the dearest first. The table is left out without `assets`.
    pub issuers: Option<Vec<IssuerRow>>,
    /// The spread charge of each bond. The table is left out without `assets`.
    pub holdings: Option<Vec<HoldingRow>>,
    /// Today's curve and the two shocked ones. The table is left out without `assets`.
    pub curves: Option<Vec<CurveRow>>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct ChargeRow {
    /// The standard formula's charge that the row gives.
    pub charge: Charge,
    /// The line of business, or `total` for the whole book.
    pub line: String,
    /// A life charge is the rise in reserve, added over the policies whose reserve rises, or over all policies for
    /// `expense`. A market charge is the fall in surplus. A stated amount replaces the total.
    pub amount: f64,
    /// The standard error of `amount`. It is left out with no unit-linked policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub amount_se: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct StressRow {
    /// The name of the stress.
    pub name: String,
    /// The line of business, `total` for the whole book, `assets` or `surplus`.
    pub line: String,
    /// The reserve under the stress, or the value of the assets or of the surplus under it.
    pub reserve: f64,
    /// The stressed value less today's.
    pub change: f64,
    /// The standard error of `change`. It is left out with no unit-linked policy.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub change_se: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct ModuleRow {
    /// The name of the module, the charge or the diversification.
    pub name: String,
    /// The words that the report shows for the row.
    pub label: String,
    /// The name of the row that this is a part of. The parts of a row add up to it. It is null for `scr`.
    pub part_of: Option<String>,
    /// The capital. It is negative for diversification and for loss absorption.
    pub amount: f64,
    /// Whether the amount comes from `stated`.
    pub stated: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct TemplateRow {
    /// The code of the template's row.
    pub row: String,
    /// What the template's row holds.
    pub item: String,
    /// The amount. It is null for what this job does not cover.
    pub amount: Option<f64>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct LargestChargeRow {
    /// The holding's id.
    pub id: String,
    /// The holding's class of asset.
    pub asset: AssetClass,
    /// The holding's value.
    pub market_value: f64,
    /// The holding's equity, property or spread charge, before diversification.
    pub amount: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct IssuerRow {
    /// The issuer's name, or the id of a holding that states none.
    pub issuer: String,
    /// The value of all the issuer's holdings.
    pub market_value: f64,
    /// The spread charge of the issuer's bonds.
    pub spread_charge: f64,
    /// The issuer's concentration charge. The whole charge is the root of the sum of their squares.
    pub concentration_charge: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct HoldingRow {
    /// The bond's id.
    pub id: String,
    /// The modified duration at the bond's own annual yield, in years and at least 1.
    pub duration: f64,
    /// The bond's spread charge.
    pub spread_charge: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CurveRow {
    /// The tenor in years.
    pub tenor: u32,
    /// Today's annual zero rate.
    pub base: f64,
    /// The annual zero rate after the upward shock.
    pub up: f64,
    /// The annual zero rate after the downward shock.
    pub down: f64,
}

pub const FIGURES: &[Figure] = &[
    Figure::new("reserve", "Best-estimate reserve", Unit::Money),
    Figure::new("life_scr", "Life underwriting capital", Unit::Money),
    Figure::new(
        "diversification",
        "Diversification of life risks",
        Unit::Money,
    ),
    Figure::new("risk_margin", "Risk margin", Unit::Money),
    Figure::new("assets_value", "Value of assets", Unit::Money),
    Figure::new("market_scr", "Market risk capital", Unit::Money),
    Figure::new("default_scr", "Default risk capital", Unit::Money),
    Figure::new("basic_scr", "Basic solvency capital", Unit::Money),
    Figure::new("operational", "Operational risk capital", Unit::Money),
    Figure::new("scr", "Solvency capital (SCR)", Unit::Money),
    Figure::new("own_funds", "Own funds", Unit::Money),
    Figure::new("solvency_ratio", "Solvency ratio", Unit::Percent),
    Figure::new("mcr", "Minimum capital (MCR)", Unit::Money),
    Figure::new("amount", "Amount", Unit::Money),
    Figure::new("largest_charges.amount", "Charge", Unit::Money),
    Figure::new("stresses.reserve", "Stressed value", Unit::Money),
    Figure::new("change", "Change", Unit::Money),
    Figure::new("market_value", "Market value", Unit::Money),
    Figure::new("spread_charge", "Spread charge", Unit::Money),
    Figure::new("concentration_charge", "Concentration charge", Unit::Money),
    Figure::new("duration", "Modified duration", Unit::Years),
    Figure::new("tenor", "Tenor in years", Unit::Plain),
    Figure::new("base", "Today", Unit::Percent),
    Figure::new("up", "Shocked up", Unit::Percent),
    Figure::new("down", "Shocked down", Unit::Percent),
];
