//! Which columns of a table by age say whose values a row holds.

use crate::dataset::{DatasetKind, Sex};
use crate::diagnostics::Checked;
use crate::ingest::cells::{quoted, sex_word};
use crate::ingest::table::Table;
use crate::ingest::vocabulary::by_age::{COHORT, DURATION, Meaning, SEX, YEAR, is_headed, meaning};

/// The columns that say whose value a row holds.
#[derive(Clone, Copy)]
pub struct KeyColumns {
    pub age: Option<usize>,
    pub year: Option<usize>,
    pub sex: Option<usize>,
    pub duration: Option<usize>,
}

pub fn key_columns(table: &mut Table, kind: DatasetKind, ages_across: bool) -> Checked<KeyColumns> {
    let is = |names| {
        move |table: &Table, column| {
            table
                .headers(column)
                .first()
                .is_some_and(|text| is_headed(text, names))
                || is_headed(&table.label(column), names)
        }
    };
    let (key, age) = (table.key, (!ages_across).then_some(table.key));
    // `65 Jahre` is an age under any header.
    let has_unit = table
        .rows()
        .take(2)
        .all(|row| row.text(key).contains(char::is_alphabetic));
    if !table.key_is_named
        && !ages_across
        && !has_unit
        && !table.headers(key).is_empty()
        && !table.source.options.columns.contains_key("age")
    {
        let detail = format!(
            "no column of age was found among {}. Name it with the option column.age",
            table.names()
        );
        return Err(table.header_fault(detail));
    }
    age.into_iter()
        .for_each(|column| table.assign("age", column));
    let other =
        |names| move |table: &Table, column| Some(column) != age && is(names)(table, column);
    // `years` under `ex` is its unit.
    let is_year = |table: &Table, column| {
        let is_function = |header: &str| meaning(header).0 == Meaning::OtherFunction;
        other(YEAR)(table, column) && !table.headers(column).into_iter().take(2).any(is_function)
    };
    let year = table.take_column("year", is_year)?;
    if let Some(column) = (0..table.width)
        .find(|column| other(COHORT)(table, *column))
        .filter(|_| year.is_none() && kind != DatasetKind::LifeTable)
    {
        let name = quoted(&table.name(column));
        return Err(table.header_fault(format!(
            "{name} shows a file by birth cohort, but calendar years are needed"
        )));
    }
    // A header of `Duration` over the columns 1, 2, 3 of a wide table is not a column of durations.
    let is_duration =
        |table: &Table, column| kind == DatasetKind::LifeTable && other(DURATION)(table, column);
    // Under any header, a column of `Males` and `Females` is one of sexes.
    let holds_sexes = |table: &Table, column| {
        let mut cells = table
            .unfiltered_rows()
            .map(|row| row.text(column))
            .filter(|text| !text.is_empty());
        let is_one_sex = |text: &str| sex_word(text).is_some_and(|sex| sex != Sex::Total);
        cells.clone().all(|text| sex_word(text).is_some()) && cells.any(is_one_sex)
    };
    let sex = match table.take_column("sex", other(SEX))? {
        None => table.take_column("sex", holds_sexes)?,
        found => found,
    };
    Ok(KeyColumns {
        age,
        year,
        sex,
        duration: table.take_column("duration", is_duration)?,
    })
}
