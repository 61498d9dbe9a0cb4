//! Select tables: whether their rows are issue ages or attained ages, and where their ultimate rates lie.

use std::collections::{BTreeMap, BTreeSet};

use super::columns::ValueColumn;
use super::keys::KeyColumns;
use super::observations::{Observation, Place};
use crate::dataset::LifeTableRow;
use crate::diagnostics::Checked;
use crate::ingest::cells::quoted;
use crate::ingest::notes::Notes;
use crate::ingest::options::SelectAges;
use crate::ingest::table::Table;
use crate::ingest::vocabulary::by_age::{ISSUE_AGE, is_headed};
use crate::ingest::vocabulary::select::{SelectHeader, heads_attained_ages, says_by_attained_age};

#[derive(Clone, Copy, Debug, Default)]
pub struct Select {
    /// The number that the file gives to the first year since selection.
    pub first_duration: u32,
    pub is_by_attained_age: bool,
}

pub fn settle(
    table: &Table,
    keys: &KeyColumns,
    columns: &mut [ValueColumn],
    notes: &mut Notes,
) -> Checked<Select> {
    let terms: Vec<SelectHeader> = columns.iter().filter_map(|column| column.select).collect();
    let mut durations: BTreeSet<u32> = terms.iter().filter_map(|term| term.duration()).collect();
    // Alone, `q[x]` is another way to write qx.
    if columns
        .iter()
        .all(|column| column.select == Some(SelectHeader::SinceIssue(0)))
        || durations.is_empty()
    {
        columns.iter_mut().for_each(|column| column.select = None);
        durations.clear();
    }
    let is_wide = !durations.is_empty();
    if let Some(column) = keys.duration {
        let coded = |text| {
            table
                .source
                .options
                .meaning_of("duration", text)
                .unwrap_or(text)
        };
        durations.extend(
            table
                .unfiltered_rows()
                .filter_map(|row| super::rows::duration(coded(row.text(column))).ok()?),
        );
    }
    durations.extend(
        table
            .source
            .options
            .default_of("duration")
            .and_then(|text| text.parse::<u32>().ok()),
    );
    let (Some(&first_duration), Some(&last_duration)) = (durations.first(), durations.last())
    else {
        return Ok(Select::default());
    };
    match first_duration {
        0 => {}
        _ if terms.iter().any(|term| matches!(term, SelectHeader::SinceIssue(_) | SelectHeader::AtAttainedAge(_))) => {
            return Err(table.header_fault("the select rates have no column for their first year, q[x]"));
        }
        1 => notes.guess("Select durations start at 1, so they were read as policy years: the first is duration 0."),
        _ => return Err(table.header_fault("select durations must start at 0 or 1. If the columns are not durations, choose one with the option column.qx")),
    }
    let attained: Vec<usize> = (table.key + 1..table.width)
        .filter(|column| heads_attained_ages(&table.label(*column)))
        .collect();
    let ages = table
        .source
        .options
        .select_ages
        .or_else(|| ages_said(table, &terms, is_wide, !attained.is_empty()));
    let ages = ages.ok_or_else(|| {
        table.header_fault(format!(
            "with a column for each duration, the rows under {} could be by issue age or by attained age; set the \
             option select_ages to issue or attained",
            quoted(&table.name(table.key))
        ))
    })?;
    for column in columns.iter_mut().filter(|_| is_wide) {
        let Some(SelectHeader::Ultimate(ahead)) = column.select else {
            continue;
        };
        match (
            attained
                .iter()
                .find(|ages| **ages > column.column)
                .or(attained.last()),
            ahead,
            ages,
        ) {
            (Some(ages), ..) => column.ages = Some(*ages),
            (None, Some(years), _) => column.years_ahead = years,
            (None, None, SelectAges::Attained) => {}
            (None, None, SelectAges::Issue) => {
                column.years_ahead = last_duration - first_duration + 1;
                notes.guess(format!(
                    "The ultimate rate on the row of issue age x was read as that of age x + {}.",
                    column.years_ahead
                ));
            }
        }
    }
    // Beside a column of attained ages, a plain qx after the select rates is the ultimate one.
    for column in columns
        .iter_mut()
        .filter(|column| is_wide && column.select.is_none())
    {
        column.ages = attained.last().copied().or(column.ages);
    }
    Ok(Select {
        first_duration,
        is_by_attained_age: ages == SelectAges::Attained,
    })
}

fn ages_said(
    table: &Table,
    terms: &[SelectHeader],
    is_wide: bool,
    has_attained_ages: bool,
) -> Option<SelectAges> {
    let label = table.label(table.key);
    let is_attained = heads_attained_ages(&label)
        || terms
            .iter()
            .any(|term| matches!(term, SelectHeader::AtAttainedAge(_)))
        || table.title().into_iter().any(says_by_attained_age);
    let is_issue = is_headed(&label, ISSUE_AGE)
        || label.ends_with("[x]")
        || has_attained_ages
        || terms.iter().any(|term| {
            matches!(
                term,
                SelectHeader::SinceIssue(1..) | SelectHeader::Ultimate(Some(_))
            )
        });
    // In the first year the two are the same.
    let is_either = terms
        .iter()
        .all(|term| *term == SelectHeader::SinceIssue(0));
    match (is_attained, is_issue) {
        (true, false) => Some(SelectAges::Attained),
        (true, true) => None,
        (false, _) => (is_issue || is_either || !is_wide).then_some(SelectAges::Issue),
    }
}

/// Moves the cells of tables by attained age to their issue ages. With no ultimate rates, the last duration has them.
pub fn place_by_issue_age(cells: &mut BTreeMap<Place, Observation>, notes: &mut Notes) {
    if !cells.values().any(|cell| cell.is_by_attained_age) {
        return;
    }
    let has_ultimate: BTreeSet<_> = cells
        .keys()
        .filter(|place| place.duration.is_none())
        .map(|place| place.sex)
        .collect();
    let last = cells.keys().filter_map(|place| place.duration).max();
    for (mut place, cell) in std::mem::take(cells) {
        match place.duration.filter(|_| cell.is_by_attained_age) {
            Some(_) if place.duration == last && !has_ultimate.contains(&place.sex) => {
                notes
                    .guess("The table has no ultimate rates, so those of its last duration serve.");
                place.duration = None;
            }
            Some(duration) if duration > place.age => continue,
            Some(duration) => place.age -= duration,
            None => {}
        }
        cells.insert(place, cell);
    }
    notes.guess("The rows of the select table were read as attained ages, and its rates moved to their issue ages.");
}

/// Select rates wear off towards the ultimate rate of the same attained age. By issue age, a row's last select rate
/// therefore passes the ultimate rate of the row's own age somewhere. Here it only ever comes just under it.
pub fn fits_attained_ages(rows: &[LifeTableRow]) -> bool {
    let ultimate: BTreeMap<_, _> = rows
        .iter()
        .filter(|row| row.duration.is_none())
        .map(|row| ((row.sex, row.age), row.qx))
        .collect();
    let last = rows
        .iter()
        .filter_map(|row| row.duration)
        .max()
        .filter(|last| *last > 0);
    let adults = rows
        .iter()
        .filter(|row| last.is_some() && row.duration == last && row.age >= 35);
    let ratios: Vec<f64> = adults
        .filter_map(|row| {
            Some(row.qx.filter(|qx| *qx < 1.0)? / (*ultimate.get(&(row.sex, row.age))?)?)
        })
        .collect();
    ratios.iter().all(|ratio| *ratio <= 1.0)
        && 2 * ratios.iter().filter(|ratio| **ratio >= 0.85).count() > ratios.len()
}

/// An issue age between two that the table has, for which it has no select rates.
pub fn missing_issue_age(rows: &[LifeTableRow]) -> Option<u32> {
    let ages: BTreeSet<u32> = rows
        .iter()
        .filter(|row| row.duration.is_some())
        .map(|row| row.age)
        .collect();
    (*ages.first()?..*ages.last()?).find(|age| !ages.contains(age))
}
