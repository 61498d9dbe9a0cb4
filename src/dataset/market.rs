//! Dated yields and prices.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};

/// Series side by side on one calendar.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct MarketHistory {
    /// Oldest first, each once.
    pub dates: Vec<NaiveDate>,
    /// In the files' order. Names are distinct; two curves in one dataset may share a tenor.
    pub series: Vec<MarketSeries>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct MarketSeries {
    /// The column's header as written, such as `10Y` or `SP500`.
    pub name: String,
    /// Years, for a yield; `None` for a price, index or exchange rate.
    pub tenor: Option<f64>,
    /// One for each date. Yields are decimals.
    pub values: Vec<Option<f64>>,
}
