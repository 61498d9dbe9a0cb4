//! The headers of market files.

use crate::ingest::cells::{compact, matches_any, spellings};

pub const ROLES: [&str; 4] = ["date", "series", "tenor", "value"];

pub fn is_date_header(text: &str) -> bool {
    let names = "date dates datetime timestamp observationdate timeperiod asofdate tradedate newdate month datum fecha 日期 日付 基準日 날짜 일자";
    spellings(text).any(|text| matches_any(&compact(text), names))
}
