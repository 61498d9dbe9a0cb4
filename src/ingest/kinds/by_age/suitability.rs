//! Whether the columns of values that were found can serve the kind of dataset.

use super::Measure;
use super::columns::ValueColumn;
use crate::dataset::DatasetKind;
use crate::diagnostics::Checked;
use crate::ingest::cells::{Units, matches_any, quoted, words};
use crate::ingest::table::Table;

pub fn check_kind(table: &Table, kind: DatasetKind, columns: &[ValueColumn]) -> Checked<()> {
    let wanted = Measure::of(kind);
    let detail = match columns.iter().map(|column| column.measure).find(|measure| !wanted.contains(measure)) {
        Some(Measure::Improvement) => "the file holds improvement rates; upload it as kind improvement_scale".to_owned(),
        Some(Measure::Deaths | Measure::Exposure) => "the file holds deaths or exposures; upload it as kind mortality".to_owned(),
        Some(_) => "the file holds mortality, not its improvement; upload it as kind life_table or mortality".to_owned(),
        None if columns.is_empty() => {
            let roles: Vec<String> = wanted.iter().map(|measure| format!("column.{}", measure.name())).collect();
            let advice = format!("Name one with the option {}, or check that the file is of this kind", roles.join(" or "));
            format!("no column of values was found among {}. {advice}", table.names())
        }
        None => return Ok(()),
    };
    Err(table.header_fault(detail))
}

/// The option `measure` is for numbers that no header names. With several files it may be meant for another.
pub fn check_measure(table: &Table, columns: &[ValueColumn]) -> Checked<()> {
    let stated = table.source.options.measure.filter(|stated| {
        !table.source.has_company && columns.iter().all(|column| column.measure != *stated)
    });
    match stated.zip(columns.first()) {
        Some((stated, column)) => Err(table.header_fault(format!(
            "the option measure is {0}, but {1} is read as {2}. Leave it out, or name the column with column.{0}",
            stated.name(),
            quoted(&table.name(column.column)),
            column.measure.name()
        ))),
        None => Ok(()),
    }
}

/// Survivors serve only where there are no rates, and a life table needs only one kind of rate.
pub fn keep_needed(kind: DatasetKind, columns: &mut Vec<ValueColumn>) {
    let all = columns.clone();
    columns.retain(|column| {
        let has = |measure| {
            all.iter()
                .any(|other| other.measure == measure && other.sex == column.sex)
        };
        match column.measure {
            Measure::Survivors => ![
                Measure::Probability,
                Measure::CentralRate,
                Measure::Exposure,
            ]
            .into_iter()
            .any(has),
            Measure::CentralRate => kind == DatasetKind::Mortality || !has(Measure::Probability),
            _ => true,
        }
    });
}

pub fn check_distinct(table: &Table, columns: &[ValueColumn]) -> Checked<()> {
    for (index, column) in columns.iter().enumerate() {
        let place =
            |column: &ValueColumn| (column.measure, column.year, column.age, column.duration);
        // A column with no sex beside one with a sex means that a header over them was not understood.
        let is_twin = |other: &&ValueColumn| {
            place(other) == place(column)
                && (other.sex == column.sex || other.sex.is_none() || column.sex.is_none())
        };
        if let Some(twin) = columns[..index].iter().find(is_twin) {
            let name = |column: &ValueColumn| {
                format!(
                    "{} ({})",
                    column.column + 1,
                    quoted(&table.name(column.column))
                )
            };
            let role = column.measure.name();
            let advice = format!(
                "choose with the option column.{role}, or column.male.{role} and column.female.{role}"
            );
            return Err(table.header_fault(format!(
                "the columns {} and {} repeat the same values of {role}; {advice}",
                name(twin),
                name(column)
            )));
        }
    }
    Ok(())
}

/// Deaths and exposures are read as they stand, so a header that scales them is refused.
pub fn check_counts(table: &Table, columns: &[ValueColumn]) -> Checked<()> {
    let is_scale = |word: &String| {
        matches_any(
            word,
            "000 000s 1000 1000s thousand* million* tsd tausend milliers miles 千人 萬人 万人",
        )
    };
    let is_scaled = |column: &&ValueColumn| {
        matches!(column.measure, Measure::Deaths | Measure::Exposure)
            && (column.units.is_some_and(|units| units != Units::Decimal)
                || table
                    .headers(column.column)
                    .iter()
                    .any(|header| words(header).iter().any(is_scale)))
    };
    match columns.iter().find(is_scaled) {
        Some(column) => Err(table.header_fault(format!(
            "the header {} scales its numbers, but deaths and exposures are read as whole persons. Convert the column, \
             or name it with the option column.mx if it holds rates",
            quoted(&table.name(column.column))
        ))),
        None => Ok(()),
    }
}
