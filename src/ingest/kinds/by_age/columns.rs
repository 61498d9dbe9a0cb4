//! Which columns of a table by age hold values, and of what.

use super::hints::measure_in;
use super::keys::{KeyColumns, settle_own_ages};
use super::suitability::{check_counts, check_distinct, check_kind, check_measure, keep_needed};
use super::vocabulary::{Meaning, Measure, meaning, year_in};
use crate::dataset::{DatasetKind, Sex};
use crate::diagnostics::Checked;
use crate::ingest::cells::{
    Age, GROUP_OF_YEARS, Units, compact, is_number, matches_any, parse_age, parse_year, quoted, sex,
};
use crate::ingest::notes::Notes;
use crate::ingest::table::Table;

/// A column of values, with what its header fixes.
#[derive(Clone, Copy, Debug)]
pub struct ValueColumn<M = Measure> {
    pub column: usize,
    pub measure: M,
    pub sex: Option<Sex>,
    pub year: Option<i32>,
    pub age: Option<Age>,
    pub duration: Option<u32>,
    pub units: Option<Units>,
    /// Where its ages are not in the table's key.
    pub own_ages: Option<usize>,
}

pub fn value_columns(
    table: &mut Table,
    kind: DatasetKind,
    keys: &KeyColumns,
    notes: &mut Notes,
) -> Checked<Vec<ValueColumn>> {
    let stated = stated_columns(table, kind)?;
    let free: Vec<usize> = (0..table.width)
        .filter(|column| {
            !table.is_used(*column) && stated.iter().all(|known| known.column != *column)
        })
        .collect();
    let has_letter_f = (0..table.width).any(|column| compact(&table.label(column)) == "f");
    let mut found = Vec::new();
    for &column in &free {
        found.extend(describe(table, column, kind, keys, has_letter_f)?);
    }
    settle_symbols(table, &free, &mut found, keys);
    found.retain(|column| {
        stated.iter().all(|known| {
            column
                .measure
                .is_some_and(|measure| measure != known.measure)
        })
    });
    let is_named = |column: &ValueColumn<Option<Measure>>| {
        column
            .measure
            .is_some_and(|measure| Measure::of(kind).contains(&measure))
    };
    if found.iter().any(is_named) {
        found.retain(is_named);
    }
    let numeric: Vec<usize> = free
        .into_iter()
        .filter(|column| {
            table
                .rows()
                .take(50)
                .any(|row| is_number(row.text(*column)))
        })
        .collect();
    if let (true, &[column]) = (found.is_empty() && stated.is_empty(), &numeric[..])
        && table
            .merged_headers(column)
            .iter()
            .all(|header| meaning(header).0 != Meaning::OtherFunction)
    {
        notes.guess(format!(
            "The only column of numbers, {}, was read as the values.",
            quoted(&table.name(column))
        ));
        found.push(blank_column(table, column, None));
    }
    let (mut columns, mut unstated) = (stated, None);
    for column in found {
        let measure = match column.measure.or(unstated) {
            Some(measure) => measure,
            None => *unstated.insert(unstated_measure(table, kind, notes)?),
        };
        let ValueColumn {
            column,
            sex,
            year,
            age,
            duration,
            units,
            ..
        } = column;
        columns.push(ValueColumn {
            column,
            measure,
            sex,
            year,
            age,
            duration,
            units,
            own_ages: None,
        });
    }
    settle_own_ages(table, keys, &mut columns)?;
    check_kind(table, kind, &columns)?;
    check_measure(table, &columns)?;
    check_counts(table, &columns)?;
    keep_needed(kind, &mut columns);
    check_distinct(table, &columns)?;
    for column in &columns {
        let sex = column
            .sex
            .map_or(String::new(), |sex| format!("{}.", sex.name()));
        table.assign(&format!("{sex}{}", column.measure.name()), column.column);
    }
    Ok(columns)
}

pub fn blank_column<M>(table: &Table, column: usize, measure: M) -> ValueColumn<M> {
    let headers = table.merged_headers(column);
    let sex = headers.iter().find_map(|header| meaning(header).1);
    let units = headers.iter().find_map(|header| Units::stated_in(header));
    ValueColumn {
        column,
        measure,
        sex,
        year: None,
        age: None,
        duration: None,
        units,
        own_ages: None,
    }
}

/// Those that options such as `column.qx` and `column.male.qx` name.
fn stated_columns(table: &Table, kind: DatasetKind) -> Checked<Vec<ValueColumn>> {
    let mut columns = Vec::new();
    for &measure in Measure::of(kind) {
        for sex in [None, Some(Sex::Male), Some(Sex::Female), Some(Sex::Total)] {
            let role = sex.map_or(measure.name().to_owned(), |sex| {
                format!("{}.{}", sex.name(), measure.name())
            });
            match table.stated_column(&role) {
                Ok(Some(column)) => {
                    let found = blank_column(table, column, measure);
                    columns.push(ValueColumn {
                        sex: sex.or(table.source.options.sex).or(found.sex),
                        ..found
                    });
                }
                // Deaths may be in one file and exposures in the other.
                Err(_) if table.source.has_company && !measure.is_rate() => {}
                other => _ = other?,
            }
        }
    }
    Ok(columns)
}

/// Reads a column's headers from the lowest up, as far as they leave its quantity open.
fn describe(
    table: &Table,
    column: usize,
    kind: DatasetKind,
    keys: &KeyColumns,
    has_letter_f: bool,
) -> Checked<Option<ValueColumn<Option<Measure>>>> {
    let mut found = blank_column(table, column, None);
    let headers = table.merged_headers(column);
    let has_text = table.has_values(column) && !table.has_figures(column);
    // Footnote letters stand under a header that spreads from the column before.
    if has_text
        && table.headers(column).len() < headers.len()
        && column > 0
        && table.has_figures(column - 1)
    {
        return Ok(None);
    }
    if keys.year.is_none() {
        found.year = headers
            .iter()
            .find_map(|header| year_in(header).filter(|_| meaning(header).0 != Meaning::Unknown));
    }
    for (height, header) in headers.iter().enumerate() {
        let label = compact(header);
        let number = label
            .trim_start_matches(|c: char| c.is_ascii_alphabetic())
            .parse::<u32>()
            .ok()
            .filter(|n| *n <= 100);
        match (parse_year(header), parse_age(header), meaning(header).0) {
            (Ok(year), ..) if keys.year.is_none() => found.year = Some(year),
            (Err(why), ..)
                if why == GROUP_OF_YEARS && height == 0 && kind == DatasetKind::Mortality =>
            {
                return Err(table.header_fault(format!("{} {why}", quoted(header))));
            }
            (_, Some(age), _) if keys.age.is_none() => found.age = Some(age),
            _ if kind == DatasetKind::LifeTable
                && height == 0
                && number.is_some()
                && matches_any(&label, "dur* year* 0* 1* 2* 3* 4* 5* 6* 7* 8* 9*") =>
            {
                found.duration = number;
            }
            // A lone `M` is a sex beside `F`, and the central rate otherwise.
            _ if matches!(label.as_str(), "m" | "f") && has_letter_f => found.sex = sex(header),
            (.., Meaning::Measure(measure)) => {
                return Ok(Some(ValueColumn {
                    measure: Some(measure),
                    ..found
                }));
            }
            (.., Meaning::Values) => {}
            (.., Meaning::OtherFunction) => return Ok(None),
            _ if height == 0 => return Ok(None),
            _ => break,
        }
    }
    Ok((!headers.is_empty() && table.has_values(column)).then_some(found))
}

/// Actuarial symbols mean different things in different company.
fn settle_symbols(
    table: &Table,
    free: &[usize],
    found: &mut Vec<ValueColumn<Option<Measure>>>,
    keys: &KeyColumns,
) {
    let headed = |symbols: &str| -> Vec<usize> {
        free.iter()
            .copied()
            .filter(|column| matches_any(&compact(&table.label(*column)), symbols))
            .collect()
    };
    let has = |found: &[ValueColumn<Option<Measure>>], measure| {
        found.iter().any(|column| column.measure == Some(measure))
    };
    // Beside Nx, Mx is a commutation function; beside lx, Lx is years lived.
    let is_capital = |column: usize| table.label(column).starts_with(['L', 'M']);
    let (has_commutations, survivors) = (!headed("nx").is_empty(), headed("lx"));
    let has_small_l = survivors.iter().any(|column| !is_capital(*column));
    found.retain(|column| {
        let is_commutation = has_commutations && headed("mx").contains(&column.column);
        !(is_capital(column.column)
            && (is_commutation || (has_small_l && survivors.contains(&column.column))))
    });
    // Dx and Ex are deaths and exposure in a history, but not in a life table.
    let (deaths, exposure) = (headed("dx d"), headed("ex e"));
    let has_both = (has(found, Measure::Deaths) || !deaths.is_empty())
        && (has(found, Measure::Exposure) || !exposure.is_empty());
    if has_both
        && keys.year.is_some()
        && !has(found, Measure::Survivors)
        && !has(found, Measure::Probability)
    {
        for (columns, measure) in [(deaths, Measure::Deaths), (exposure, Measure::Exposure)] {
            if !has(found, measure) {
                found.extend(
                    columns
                        .into_iter()
                        .map(|column| blank_column(table, column, Some(measure))),
                );
            }
        }
    }
    if has(found, Measure::Survivors) && !has(found, Measure::Exposure) {
        found.retain(|column| column.measure != Some(Measure::Deaths));
    }
}

fn unstated_measure(table: &Table, kind: DatasetKind, notes: &mut Notes) -> Checked<Measure> {
    let source = table.source;
    let (by_title, by_name) = (
        measure_in(&table.title().join(" ")),
        measure_in(source.name),
    );
    let measure = match (kind, source.options.measure) {
        // With several files the option serves those that do not say.
        (DatasetKind::Mortality, stated) if source.has_company => by_title.or(by_name).or(stated),
        (DatasetKind::Mortality, stated) => stated.or(by_title).or(by_name),
        (DatasetKind::LifeTable, stated) => {
            // A life table's "death rates" are its probabilities, unless they are called central.
            let is_central = table
                .title()
                .iter()
                .any(|text| compact(text).contains("central"));
            let is_kept = |measure: &Measure| {
                *measure == Measure::Improvement || (is_central && *measure == Measure::CentralRate)
            };
            stated
                .or(by_title.filter(is_kept))
                .or(Some(Measure::Probability))
        }
        _ => by_title
            .filter(|measure| *measure == Measure::Probability)
            .or(Some(Measure::Improvement)),
    };
    let measure = measure.ok_or_else(|| {
        let advice = "set the option measure to deaths, exposure, mx or qx, or send it under a name such as Deaths.txt";
        table.header_fault(format!("the file does not say what its numbers are; {advice}"))
    })?;
    if source.options.measure != Some(measure)
        && by_title != Some(measure)
        && measure != Measure::Improvement
    {
        notes.guess(format!(
            "The numbers in {} were read as {}; the option measure overrides that.",
            source.name,
            measure.name()
        ));
    }
    Ok(measure)
}
