//! Finds how one file is read, before any of its values is.

use super::blocks::Blocks;
use super::columns::{ValueColumn, value_columns};
use super::hints::is_by_cohort;
use super::keys::{KeyColumns, key_columns};
use super::parts::Parts;
use super::select::Select;
use super::units::settle_numbers;
use super::{rivals, select};
use crate::dataset::DatasetKind;
use crate::diagnostics::Checked;
use crate::ingest::Source;
use crate::ingest::cells::{parse_age, parse_year};
use crate::ingest::grid::Row;
use crate::ingest::notes::Notes;
use crate::ingest::table::{Layout, Table};
use crate::ingest::vocabulary::by_age::{AGE, Meaning, SEX, YEAR, is_headed, is_header, meaning};

/// A header lies within this many rows of the top.
const DEEPEST_HEADER: usize = 200;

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
    ..AGES_DOWN
};

/// A row for each sex or function, and the ages across.
const LABELS_DOWN: Layout = Layout {
    key_roles: &["sex", "measure"],
    is_key_header: &|text| is_headed(text, AGE) || is_headed(text, SEX),
    is_key: &|text| {
        !text.is_empty() && parse_year(text).is_err() && meaning(text).0 != Meaning::Unknown
    },
    is_evident_key: &|_| false,
    ..AGES_DOWN
};

/// All that is settled of a table by age.
pub struct AgeTable<'a> {
    pub table: Table<'a>,
    pub keys: KeyColumns,
    pub columns: Vec<ValueColumn<'a>>,
    pub parts: Parts,
    pub select: Select,
    /// The title, where it speaks of every column.
    pub title: Vec<&'a str>,
}

impl<'a> AgeTable<'a> {
    pub fn find(kind: DatasetKind, source: &'a Source, notes: &mut Notes) -> Checked<Self> {
        let across = layout_across(source);
        let mut table = Table::locate_printed(source, across.unwrap_or(&AGES_DOWN))?;
        if kind == DatasetKind::Mortality && is_by_cohort(&table.title().join(" "), source.name) {
            let detail =
                "the file is by birth cohort, but calendar years are needed: take the period data";
            return Err(source.fault(Some(1), detail));
        }
        let blocks = Blocks::find(&table, across.is_some())?;
        let keys = key_columns(&mut table, kind, across.is_some())?;
        let mut columns = value_columns(&mut table, kind, &keys, &blocks, notes)?;
        let select = select::settle(&table, &keys, &mut columns, notes)?;
        rivals::check_distinct(&table, &keys, &blocks, &columns)?;
        for column in &columns {
            table.assign(&column.role(), column.column);
            column
                .ages
                .into_iter()
                .for_each(|ages| table.assign("age", ages));
        }
        settle_numbers(&mut table, &blocks, &mut columns)?;
        rivals::check_unread(&table, kind, &blocks, &columns)?;
        let parts = Parts::find(&table, kind, &keys, &columns)?;
        let title = if blocks.are_one_table() {
            table.title()
        } else {
            Vec::new()
        };
        Ok(Self {
            table,
            keys,
            columns,
            parts,
            select,
            title,
        })
    }
}

pub fn holds_table(sheet: &Source) -> bool {
    let has_header = || {
        sheet
            .grid
            .rows()
            .take(DEEPEST_HEADER)
            .any(|row| row.filled().any(|(_, text)| is_header(text)))
    };
    (AGES_DOWN.is_in(sheet) && (has_header() || sheet.grid.len() > 30))
        || layout_across(sheet).is_some()
}

/// The layout of a table whose ages head its columns.
fn layout_across(source: &Source) -> Option<&'static Layout<'static>> {
    let stated = &source.options.columns;
    let ages = |row: Row| -> Vec<_> {
        row.filled()
            .filter_map(|(_, text)| parse_age(text))
            .collect()
    };
    let top = || source.grid.rows().take(DEEPEST_HEADER);
    let has = |row: Row, names| row.filled().any(|(_, text)| is_headed(text, names));
    if stated.contains_key("age") {
        return None;
    }
    let first_with_ages = top().find(|row| ages(*row).len() >= 3)?;
    let heads_years = |row: &Row| has(*row, YEAR) && !has(*row, AGE) && ages(*row).len() >= 3;
    let is_stated = stated.contains_key("year")
        && !top().any(|row| has(row, AGE))
        && ages(first_with_ages).len() + 2 >= first_with_ages.filled().count()
        && !first_with_ages
            .filled()
            .any(|(_, text)| parse_year(text).is_ok());
    if (is_stated || top().any(|row| heads_years(&row))) && YEARS_DOWN.is_in(source) {
        return Some(&YEARS_DOWN);
    }
    let has_labels = ages(first_with_ages).len() + 1 == first_with_ages.filled().count()
        && first_with_ages
            .filled()
            .next()
            .is_some_and(|(_, text)| (LABELS_DOWN.is_key_header)(text));
    (has_labels && !AGES_DOWN.is_in(source) && LABELS_DOWN.is_in(source)).then_some(&LABELS_DOWN)
}
