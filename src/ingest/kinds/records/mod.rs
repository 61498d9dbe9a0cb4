//! Tables with one contract a row: portfolios and settlement tapes.

mod portfolio;
mod qualifiers;
mod reader;
mod settlements;

pub use portfolio::{blank_benefits, portfolio};
pub use settlements::settlements;

use crate::ingest::cells::{is_date, is_number, product, sex};
use crate::ingest::table::Layout;
use crate::ingest::vocabulary::fields::{
    self, AGE, BIRTH_DATE, ISSUE_AGE, POLICY_FIELDS, SETTLEMENT_FIELDS,
};

pub const LAYOUT: Layout = Layout {
    key_roles: &["age", "birth_date", "issue_age"],
    is_key_header: &|text| {
        [AGE, BIRTH_DATE, ISSUE_AGE]
            .iter()
            .any(|field| field.is_headed(text))
    },
    is_key: &|text| is_number(text) || is_date(text),
    is_evident_key: &|_| false,
    is_data_word: &|text| {
        product(text).is_some() || sex(text).is_some_and(|sex| sex != crate::dataset::Sex::Total)
    },
    totals_have_keys: true,
};
