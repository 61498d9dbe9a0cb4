//! Whether the columns that were found can serve, and whether others could as well.

use super::blocks::Blocks;
use super::columns::{Naming, ValueColumn};
use super::keys::KeyColumns;
use crate::dataset::DatasetKind;
use crate::diagnostics::{Checked, Faults};
use crate::ingest::cells::{
    Age, DecimalMark, Number, Units, matches_any, parse_age, parse_number, quoted, words,
};
use crate::ingest::notes::Notes;
use crate::ingest::table::Table;
use crate::ingest::vocabulary::by_age::Measure;

const MOST_LISTED: usize = 30;

pub fn check_kind(
    table: &Table,
    kind: DatasetKind,
    blocks: &Blocks,
    columns: &[ValueColumn],
) -> Checked<()> {
    let has = |measure| columns.iter().any(|column| column.measure == measure);
    let name_one = || {
        let numeric = (0..table.width).filter(|column| {
            !table.is_used(*column) && !blocks.is_ages(*column) && table.has_figures(*column)
        });
        let listed: Vec<String> = numeric
            .take(MOST_LISTED)
            .map(|column| table.numbered_name(column))
            .collect();
        let (role, others) = match kind {
            DatasetKind::ImprovementScale => ("rate", ""),
            _ => (
                "qx",
                ". The other roles are mx, px, lx, deaths and exposure",
            ),
        };
        format!(
            "the columns of numbers are {}. Name one with the option column.{role}, or column.male.{role} and column.female.{role}{others}",
            if listed.is_empty() {
                "none".to_owned()
            } else {
                listed.join(", ")
            }
        )
    };
    let cause = match columns
        .iter()
        .find(|column| !Measure::of(kind).contains(&column.measure))
    {
        Some(column) if column.measure == Measure::Improvement => {
            "the file holds improvement rates, not mortality"
        }
        Some(_) => "the file holds mortality, not its improvement",
        None if columns.is_empty() => "no column of values is known by its header",
        // The header of one count may mean something else, and its column hold rates.
        None if kind == DatasetKind::LifeTable
            && !table.source.has_company
            && has(Measure::Deaths) != has(Measure::Exposure) =>
        {
            "a life table needs rates, or both deaths and exposures"
        }
        None => return Ok(()),
    };
    Err(table.header_fault(format!("{cause}; {}", name_one())))
}

/// The option `measure` chooses among quantities, or overrules the header of the only one. With several files it may
/// be meant for another.
pub fn apply_measure(
    table: &Table,
    kind: DatasetKind,
    columns: &mut Vec<ValueColumn>,
    notes: &mut Notes,
) -> Checked<()> {
    let source = table.source;
    let Some((stated, first)) = source.options.measure.zip(columns.first().copied()) else {
        return Ok(());
    };
    if columns.iter().any(|column| column.measure == stated) {
        // A history has a place for each quantity, and one count needs the other.
        let is_kept = |measure: Measure| {
            measure == stated
                || (measure.is_count() && stated.is_count())
                || (kind == DatasetKind::Mortality
                    && !matches!(stated, Measure::Survivors | Measure::Survival))
        };
        leave_unless(
            table,
            columns,
            "the option measure names another quantity",
            |column| column.naming == Naming::Option || is_kept(column.measure),
        );
    } else if !source.has_company {
        let said = format!(
            "the option measure is {}, but {} is read as {}",
            stated.name(),
            quoted(&table.name(first.column)),
            first.measure.name()
        );
        if columns
            .iter()
            .any(|column| column.measure != first.measure || column.naming == Naming::Option)
        {
            return Err(table.header_fault(format!(
                "{said}. Leave it out, and name the column with column.{}",
                stated.name()
            )));
        }
        let message = format!(
            "{} was read as {}, as the option measure says, though its header means {}.",
            quoted(&table.name(first.column)),
            stated.name(),
            first.measure.name()
        );
        notes.warnings.add("measure_overridden", message);
        columns
            .iter_mut()
            .for_each(|column| column.measure = stated);
    }
    Ok(())
}

fn leave_unless(
    table: &Table,
    columns: &mut Vec<ValueColumn>,
    why: &str,
    is_kept: impl Fn(&ValueColumn) -> bool,
) {
    columns
        .iter()
        .filter(|column| !is_kept(column))
        .for_each(|column| table.leave(column.column, why));
    columns.retain(is_kept);
}

/// A life table needs one quantity, and takes the one nearest to `qx`. A history keeps its counts and both its rates.
pub fn keep_needed(table: &Table, kind: DatasetKind, columns: &mut Vec<ValueColumn>) {
    use Measure::*;
    let held: Vec<_> = columns
        .iter()
        .map(|column| (column.measure, column.sex, column.ages))
        .collect();
    let is_history = kind == DatasetKind::Mortality;
    columns.retain(|column| {
        let has = |measures: &[Measure]| {
            measures
                .iter()
                .any(|measure| held.contains(&(*measure, column.sex, column.ages)))
        };
        let has_counts = has(&[Deaths]) && has(&[Exposure]);
        let is_kept = match column.measure {
            _ if column.naming == Naming::Option => true,
            Probability | Improvement => true,
            CentralRate => is_history || !has(&[Probability]),
            Survivors => !(has(&[Probability, CentralRate]) || (is_history && has_counts)),
            Survival => {
                !(has(&[Probability, CentralRate, Survivors]) || (is_history && has_counts))
            }
            // Beside survivors alone, deaths are those of the table's radix.
            Deaths | Exposure if is_history => has_counts || !has(&[Survivors]),
            Deaths | Exposure => !has(&[Probability, CentralRate, Survivors, Survival]),
        };
        // The header of a lone count may mean something else, so its column stays to be explained.
        if !is_kept && (has_counts || !column.measure.is_count()) {
            table.leave(column.column, "another column gives the rates");
        }
        is_kept
    });
}

/// Refuses two columns that claim the same cells.
pub fn check_distinct(
    table: &Table,
    keys: &KeyColumns,
    blocks: &Blocks,
    columns: &[ValueColumn],
) -> Checked<()> {
    let are_twins = |one: &ValueColumn, other: &ValueColumn| {
        let place = |column: &ValueColumn| (column.sex, column.year, column.age, column.select);
        // Tables side by side are rivals in whatever form they give their rates.
        let compete = || match blocks.in_one_table(one.column, other.column) {
            true => one.measure == other.measure && one.ages == other.ages,
            false => {
                one.measure == other.measure
                    || !(one.measure.is_count() || other.measure.is_count())
            }
        };
        // A column with no sex beside one with a sex means that a header over them was not understood.
        let lacks_sex = keys.sex.is_none() && one.sex.is_some() != other.sex.is_some();
        one.column != other.column && (lacks_sex || (place(one) == place(other) && compete()))
    };
    let twin = columns.iter().enumerate().find(|(index, column)| {
        columns[..*index]
            .iter()
            .any(|other| are_twins(column, other))
    });
    match twin {
        Some((_, twin)) => Err(choice(table, blocks, columns, &[], twin.measure)),
        None => Ok(()),
    }
}

/// A life table has no place for other rates, so a column that could be its rates must not be passed over.
pub fn check_unread(
    table: &Table,
    kind: DatasetKind,
    blocks: &Blocks,
    columns: &[ValueColumn],
) -> Checked<()> {
    let Some(first) = columns.first().filter(|_| kind == DatasetKind::LifeTable) else {
        return Ok(());
    };
    let units = first
        .units
        .filter(|_| first.measure.is_rate())
        .unwrap_or(Units::Decimal);
    let unread = unread_rates(table, blocks, units);
    match unread.is_empty() {
        true => Ok(()),
        false => Err(choice(
            table,
            blocks,
            columns,
            &unread,
            if first.measure == Measure::CentralRate {
                first.measure
            } else {
                Measure::Probability
            },
        )),
    }
}

/// The unexplained columns whose numbers could be probabilities of death: in range and rising with adult age, or in
/// any units but growing as mortality does.
fn unread_rates(table: &Table, blocks: &Blocks, units: Units) -> Vec<usize> {
    let could_be_rates = |column: &usize| {
        let Some(ages) = blocks.ages_of(*column) else {
            return false;
        };
        let points = table
            .rows()
            .filter_map(|row| match parse_age(row.text(ages))? {
                Age::Single(age) => Some((age, any_number(row.text(*column))?)),
                _ => None,
            });
        let points: Vec<(u32, Number)> = points.collect();
        let adults = points.iter().filter(|(age, _)| (20..=100).contains(age));
        let ends = adults
            .clone()
            .min_by_key(|point| point.0)
            .zip(adults.max_by_key(|point| point.0));
        let growth = ends
            .filter(|(young, old)| young.0 < old.0)
            .map(|(young, old)| {
                libm::log(old.1.value / young.1.value) / f64::from(old.0 - young.0)
            });
        let are_in = |units: Units| {
            let mut rates = points.iter().map(|(_, number)| number.in_units(units));
            rates.clone().all(|rate| (0.0..=1.01).contains(&rate))
                && rates.any(|rate| rate > 0.0 && rate < 1.0)
        };
        let has_fractions = points.iter().any(|(_, number)| number.value.fract() != 0.0);
        let is_stray = points.len() < table.rows().take(2).count();
        !is_stray
            && match growth {
                Some(growth) => {
                    (growth > 0.0 && are_in(units))
                        || ((0.04..0.2).contains(&growth)
                            && has_fractions
                            && are_in(Units::PerThousand))
                }
                None => are_in(Units::Decimal),
            }
    };
    table
        .unexplained_numbers()
        .into_iter()
        .filter(could_be_rates)
        .collect()
}

fn any_number(text: &str) -> Option<Number> {
    DecimalMark::ALL
        .into_iter()
        .find_map(|mark| parse_number(text, mark))
}

/// Lists every candidate. Columns that together make one table, a year or a duration each, are offered as a run.
fn choice(
    table: &Table,
    blocks: &Blocks,
    columns: &[ValueColumn],
    unread: &[usize],
    measure: Measure,
) -> Faults {
    let place = |column: &ValueColumn| (column.year, column.age, column.select);
    let mut runs: Vec<Vec<&ValueColumn>> = Vec::new();
    for column in columns.iter().filter(|column| {
        column.measure == measure || !(measure.is_count() || column.measure.is_count())
    }) {
        let goes_on = |run: &&mut Vec<&ValueColumn>| {
            run.last().is_some_and(|last| {
                last.column + 1 == column.column
                    && (last.sex, last.measure) == (column.sex, column.measure)
            }) && run.iter().all(|other| place(other) != place(column))
        };
        match runs.last_mut().filter(goes_on) {
            Some(run) => run.push(column),
            None => runs.push(vec![column]),
        }
    }
    let name = |first: usize, count: usize| match count {
        1 => table.numbered_name(first),
        _ => table
            .numbered_name(first)
            .replacen(' ', &format!("-{} ", first + count), 1),
    };
    let mut listed: Vec<(usize, usize)> =
        runs.iter().map(|run| (run[0].column, run.len())).collect();
    let units = columns
        .first()
        .and_then(|column| column.units)
        .unwrap_or(Units::Decimal);
    let others = if unread.is_empty() && measure.is_rate() {
        unread_rates(table, blocks, units)
    } else {
        unread.to_vec()
    };
    listed.extend(
        others
            .into_iter()
            .filter(|other| columns.iter().all(|column| column.column != *other))
            .map(|column| (column, 1)),
    );
    listed.sort_unstable();
    listed.dedup_by_key(|(first, _)| *first);
    // The later blocks of a folded table come with the first.
    listed.retain(|(first, _)| blocks.folds_of(*first).iter().all(|fold| fold > first));
    let listed: Vec<String> = listed
        .into_iter()
        .take(MOST_LISTED)
        .map(|(first, count)| name(first, count))
        .collect();
    let role = measure.name();
    let counts = if columns.iter().any(|column| column.measure.is_count()) {
        "; or name the counts with column.deaths and column.exposure"
    } else {
        ""
    };
    table.header_fault(format!(
        "each of the columns {} could hold the values; choose by number with the option column.{role}, or \
         column.male.{role} and column.female.{role}{counts}",
        listed.join(", ")
    ))
}

/// Deaths and exposures are read as they stand, so a header that scales them is refused.
pub fn check_counts(table: &Table, columns: &[ValueColumn], notes: &mut Notes) -> Checked<()> {
    let is_scale = |word: &String| {
        matches_any(
            word,
            "000 000s 1000 1000s thousand* million* tsd tausend milliers miles 千人 萬人 万人",
        )
    };
    let is_scaled = |column: &&ValueColumn| {
        column.measure.is_count()
            && (column.units.is_some_and(|units| units != Units::Decimal)
                || table
                    .headers(column.column)
                    .iter()
                    .any(|header| words(header).iter().any(is_scale)))
    };
    let is_initial = |column: &&ValueColumn| {
        column.measure == Measure::Exposure
            && words(&table.label(column.column)).contains(&"initial".to_owned())
    };
    if let Some(column) = columns.iter().find(is_initial) {
        let message = format!(
            "{} was read as central exposure. Initial exposure is greater by about half the deaths.",
            quoted(&table.name(column.column))
        );
        notes.warnings.add("initial_exposure", message);
    }
    match columns.iter().find(is_scaled) {
        Some(column) => Err(table.header_fault(format!(
            "the header {} scales its numbers, but deaths and exposures are read as whole persons. Convert the column, \
             or name it with the option column.mx if it holds rates",
            quoted(&table.name(column.column))
        ))),
        None => Ok(()),
    }
}
