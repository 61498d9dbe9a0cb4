//! Dated yields and prices.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

/// Series side by side on one calendar.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MarketHistory {
    /// The dates, oldest first and each once.
    pub dates: Vec<NaiveDate>,
    /// The series, in the files' order. Names are distinct; two curves in one dataset may share a tenor.
    pub series: Vec<MarketSeries>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MarketSeries {
    /// The column's header as written, such as `10Y` or `SP500`.
    pub name: String,
    /// A yield's tenor in years; `None` for a price, index or exchange rate.
    pub tenor: Option<f64>,
    /// The value at each date. Yields are decimals.
    pub values: Vec<Option<f64>>,
    #[serde(default)]
    pub convention: YieldConvention,
}

/// What a publisher's yields are. Each part is left out where the file does not tell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct YieldConvention {
    /// Whether the yields are zero rates or par yields.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub quotes: Option<YieldQuotes>,
    /// How the yields are compounded; for par yields, how often the coupons are paid.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub compounding: Option<YieldCompounding>,
    /// Whether the yields are nominal or real.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub terms: Option<YieldTerms>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum YieldQuotes {
    Zero,
    Par,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum YieldCompounding {
    Annual,
    SemiAnnual,
    Continuous,
}

/// Real yields are those of bonds whose payments follow a price index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum YieldTerms {
    Nominal,
    Real,
}
