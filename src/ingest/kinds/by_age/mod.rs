//! Tables by age: population histories, life tables and improvement scales. One reader serves all three.

mod columns;
mod hints;
mod history;
mod keys;
mod observations;
mod rate_tables;
mod rows;
mod suitability;

pub use history::mortality;
pub use rate_tables::{improvement_scale, life_table};

use crate::ingest::Source;
use crate::ingest::cells::{parse_age, parse_year};
use crate::ingest::table::Layout;
use crate::ingest::vocabulary::by_age::{
    self as vocabulary, AGE, Measure, YEAR, is_headed, is_header,
};

const AGES_DOWN: Layout = Layout {
    key_roles: &["age"],
    is_key_header: &|text| is_headed(text, AGE),
    is_key: &|text| parse_age(text).is_some(),
    is_evident_key: &|text| parse_age(text).is_some(),
    is_data_word: &|_| false,
    totals_have_keys: false,
};

/// A year a row, and the ages across.
const YEARS_DOWN: Layout = Layout {
    key_roles: &["year"],
    is_key_header: &|text| is_headed(text, YEAR),
    is_key: &|text| parse_year(text).is_ok(),
    is_evident_key: &|_| false,
    is_data_word: &|_| false,
    totals_have_keys: false,
};

pub fn holds_table(sheet: &Source) -> bool {
    let has_header = || {
        sheet
            .grid
            .rows()
            .take(200)
            .any(|row| row.filled().any(|(_, text)| is_header(text)))
    };
    (AGES_DOWN.is_in(sheet) && (has_header() || sheet.grid.len() > 30)) || has_ages_across(sheet)
}

fn has_ages_across(source: &Source) -> bool {
    let is_header = |row: crate::ingest::grid::Row| {
        row.filled().any(|(_, text)| is_headed(text, YEAR))
            && !row.filled().any(|(_, text)| is_headed(text, AGE))
            && row
                .filled()
                .filter(|(_, text)| parse_age(text).is_some())
                .count()
                >= 3
    };
    source.grid.rows().take(200).any(is_header) && YEARS_DOWN.is_in(source)
}
