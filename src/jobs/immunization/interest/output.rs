//! The tables of a hedge of interest risk.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::assets::Rating;

/// What the plan holds of those tables.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct InterestTables {
    pub trades: Option<Vec<TradeRow>>,
    pub key_rates: Option<Vec<KeyRateRow>>,
    pub curve_shocks: Option<Vec<CurveShockRow>>,
    pub replay: Option<Vec<ReplayRow>>,
    pub cash_flows: Option<Vec<YearRow>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = TradeAction)]
pub enum Action {
    Buy,
    Sell,
    ReceiveFixed,
    PayFixed,
    Deposit,
    Borrow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum TradedAsset {
    Bond,
    Swap,
    Cash,
    LongevityBond,
}

/// One order for a dealer.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct TradeRow {
    /// The instrument's id.
    pub id: String,
    /// Which way the trade goes.
    pub action: Action,
    /// The kind of instrument.
    pub asset: TradedAsset,
    /// The face amount to trade, which is always positive. A longevity bond's is its yearly coupon before any death.
    pub nominal: f64,
    /// A bond's clean price for 100 of nominal.
    pub price: Option<f64>,
    /// The interest that has accrued on the nominal of a bond.
    pub accrued_interest: Option<f64>,
    /// The money to pay, accrued interest included. It is negative where money is received.
    pub market_value: f64,
    /// The yearly coupon of a bond, or the fixed rate of a swap, as a decimal.
    pub coupon: Option<f64>,
    /// The number of coupons a year.
    pub frequency: Option<u32>,
    /// The years until the last payment.
    pub maturity: Option<f64>,
    /// A bond's continuous spread over the curve.
    pub spread: Option<f64>,
    /// The issuer's name, where the holding states one.
    pub issuer: Option<String>,
    /// A bond's credit rating.
    #[schema(value_type = Option<String>)]
    pub rating: Option<Rating>,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct KeyRateRow {
    /// The key rate's tenor, in years.
    pub tenor: f64,
    /// The dollar duration of the book with its `assets` to this key rate. A positive one loses as the rate falls.
    pub book: f64,
    /// The dollar duration to this key rate that remains once the weights are applied.
    pub hedged: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct CurveShockRow {
    /// The amount added to every continuous zero rate.
    pub shift: f64,
    /// The loss of the book with its `assets`, by full revaluation.
    pub book: f64,
    /// The loss that remains once the weights are applied, by full revaluation.
    pub hedged: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct ReplayRow {
    /// The end of the 12 months whose move of yields is replayed.
    pub date: NaiveDate,
    /// The loss of the book with its `assets`, if that move happened today.
    pub book: f64,
    /// The loss that remains once the weights are applied, if that move happened today.
    pub hedged: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[schema(as = HedgeYearRow)]
pub struct YearRow {
    /// The row has the flows after the year before, up to the end of this one. Year 0 is today.
    pub year: usize,
    /// The expected net outgo of the book and of the products sold.
    pub liabilities: f64,
    /// What the assets that are kept and those that are bought pay. Cash, and a swap's floating leg, count today.
    pub assets: f64,
}
