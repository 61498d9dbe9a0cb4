//! Which columns of a table by age say whose values a row holds.

use super::columns::{ValueColumn, blank_column};
use super::vocabulary::{
    AGE, ATTAINED_AGE, COHORT, DURATION, Meaning, SEX, YEAR, is_headed, meaning,
};
use crate::dataset::DatasetKind;
use crate::diagnostics::Checked;
use crate::ingest::cells::{compact, quoted};
use crate::ingest::table::Table;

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
        && !has_unit
        && !table.headers(key).is_empty()
        && !table.source.options.columns.contains_key("age")
    {
        let detail = format!(
            "no column of age was found among {}. Name it with the option column.age",
            table.names()
        );
        return Err(table.header_fault(detail + ", or check that the file is of this kind"));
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
        .filter(|_| year.is_none())
    {
        let name = quoted(&table.name(column));
        return Err(table.header_fault(format!(
            "{name} shows a file by birth cohort, but calendar years are needed"
        )));
    }
    // A header of `Duration` over the columns 1, 2, 3 of a wide table is not a column of durations.
    let is_duration =
        |table: &Table, column| kind == DatasetKind::LifeTable && other(DURATION)(table, column);
    Ok(KeyColumns {
        age,
        year,
        sex: table.take_column("sex", other(SEX))?,
        duration: table.take_column("duration", is_duration)?,
    })
}

/// Tables side by side each have their own column of ages, and so have the ultimate rates beside select ones.
pub fn settle_own_ages(
    table: &mut Table,
    keys: &KeyColumns,
    columns: &mut Vec<ValueColumn>,
) -> Checked<()> {
    let Some(key) = keys.age else { return Ok(()) };
    let labels: Vec<String> = (0..table.width).map(|column| table.label(column)).collect();
    if is_headed(&labels[key], AGE) {
        let repeats: Vec<usize> = (key + 1..table.width)
            .filter(|other| labels[*other] == labels[key])
            .collect();
        for column in columns.iter_mut() {
            column.own_ages = repeats.iter().copied().rfind(|ages| *ages < column.column);
        }
    }
    let select = columns
        .iter()
        .find(|column| column.duration.is_some())
        .copied();
    let has_durations =
        select.is_some() || keys.duration.is_some_and(|column| table.has_values(column));
    if has_durations && is_headed(&labels[key], ATTAINED_AGE) {
        return Err(table.header_fault(format!(
            "select rates are read by issue age, but the ages are {}; name the issue ages with the option column.age",
            quoted(&table.name(key))
        )));
    }
    let attained = (0..table.width).find(|column| is_headed(&labels[*column], ATTAINED_AGE));
    let is_ultimate = |column: &usize| {
        Some(*column) != attained
            && (compact(&labels[*column]).starts_with("ult") || labels[*column].ends_with('+'))
    };
    if let Some((select, ultimate)) = select.zip((0..table.width).find(is_ultimate)) {
        if attained.is_none() {
            return Err(table.header_fault(format!(
                "the rates under {} could be by issue age or by attained age. Add a column headed Attained Age, or \
                 send the table in long form (age, duration, qx)",
                quoted(&table.name(ultimate))
            )));
        }
        let found = blank_column(table, ultimate, select.measure);
        columns.retain(|column| column.column != ultimate);
        columns.push(ValueColumn {
            own_ages: attained,
            units: found.units.or(select.units),
            ..found
        });
    }
    for ages in columns.iter().filter_map(|column| column.own_ages) {
        table.assign("age", ages);
    }
    Ok(())
}
