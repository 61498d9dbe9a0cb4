//! A column that says what each row's value is, as statistical offices' downloads have.

use std::collections::BTreeSet;

use super::columns::{Naming, ValueColumn};
use crate::dataset::DatasetKind;
use crate::diagnostics::Checked;
use crate::ingest::cells::{Units, quoted};
use crate::ingest::notes::Notes;
use crate::ingest::table::Table;
use crate::ingest::vocabulary::by_age::{INDICATOR, Meaning, Measure, is_headed, meaning};

/// A column with more different texts than this holds something else.
const MOST_INDICATORS: usize = 60;
const MOST_SERIES: usize = 5000;

/// Makes of each column that no header names one for each indicator of this kind.
pub fn apply<'a>(
    table: &mut Table<'a>,
    kind: DatasetKind,
    columns: &mut Vec<ValueColumn<'a>>,
    notes: &mut Notes,
) -> Checked<()> {
    let is_value = |column: usize| columns.iter().any(|known| known.column == column);
    let has_unnamed = columns.iter().any(|column| column.naming != Naming::Header);
    let is_named = |table: &Table, column| is_headed(&table.label(column), INDICATOR);
    let has_named = (0..table.width).any(|column| is_named(table, column));
    let holds_indicators = |table: &Table, column: usize| {
        // `M` is a sex, and `MX` a country.
        let is_code =
            |text: &str| text.len() == 1 || (text.len() == 2 && !text.contains(char::is_lowercase));
        let is_known = |text: &&str| {
            !is_code(text) && !matches!(meaning(text).0, Meaning::Unknown | Meaning::Values)
        };
        has_unnamed
            && !is_value(column)
            && (is_named(table, column)
                || (!has_named && texts(table, column).iter().any(is_known)))
    };
    let Some(column) = table.take_column("measure", holds_indicators)? else {
        return Ok(());
    };
    let (options, texts) = (table.source.options, texts(table, column));
    let said = |text: &str| match options.meaning_of("measure", text) {
        Some(name) if name == Measure::Improvement.name() => Meaning::Measure(Measure::Improvement),
        name => meaning(name.unwrap_or(text)).0,
    };
    let measure = |text: &str| match said(text) {
        Meaning::Measure(measure) => Some(measure),
        _ => None,
    };
    let stated = columns
        .iter()
        .find(|column| column.naming == Naming::Option)
        .map(|column| column.measure)
        .or(options.measure);
    let is_wanted = |measure: Measure| {
        stated.map_or(Measure::of(kind).contains(&measure), |stated| {
            stated == measure
        })
    };
    let wanted: Vec<(&str, Measure)> = texts
        .iter()
        .filter_map(|text| Some((*text, measure(text).filter(|measure| is_wanted(*measure))?)))
        .collect();
    match (&texts[..], stated) {
        _ if !wanted.is_empty() => {}
        ([only], Some(stated)) => {
            if !matches!(said(only), Meaning::Unknown | Meaning::Values) {
                let message = format!(
                    "The values were read as {}, as the options say, though the file calls them {}.",
                    stated.name(),
                    quoted(only)
                );
                notes.warnings.add("measure_overridden", message);
            }
            return Ok(());
        }
        ([only], None)
            if said(only) == Meaning::Values
                || (kind == DatasetKind::ImprovementScale && said(only) == Meaning::Unknown) =>
        {
            return Ok(());
        }
        _ => {
            let names: Vec<&str> = Measure::of(kind)
                .iter()
                .map(|measure| measure.name())
                .collect();
            return Err(table.header_fault(format!(
                "the column {} says that the values are {}, and none of those is known as {}. Say what one is with the option code.measure.TEXT",
                quoted(&table.name(column)),
                table.texts_of(column),
                stated.map_or(names.join(", "), |stated| stated.name().to_owned())
            )));
        }
    }
    if let Some(unknown) = texts
        .iter()
        .find(|text| matches!(said(text), Meaning::Unknown | Meaning::Values))
    {
        let message = format!(
            "Rows of other indicators, such as {}, were left out. The option code.measure.TEXT says what one is.",
            quoted(unknown)
        );
        notes.warnings.add("unused_rows", message);
    }
    if columns.len() * wanted.len() > MOST_SERIES {
        let detail = format!(
            "the table has too many series; keep one indicator with the option where.{}",
            table.name(column)
        );
        return Err(table.header_fault(detail));
    }
    let each = |known: &ValueColumn<'a>| {
        let known = *known;
        let of = move |&(text, measure): &(&'a str, Measure)| ValueColumn {
            measure,
            naming: if known.naming == Naming::Option {
                Naming::Option
            } else {
                Naming::Header
            },
            sex: if known.naming == Naming::Option {
                known.sex.or(meaning(text).1)
            } else {
                meaning(text).1.or(known.sex)
            },
            units: Units::stated_in(text).or(known.units),
            indicator: Some((column, text)),
            ..known
        };
        wanted.iter().map(of).collect::<Vec<_>>()
    };
    *columns = columns.iter().flat_map(each).collect();
    Ok(())
}

/// None where there are too many.
fn texts<'a>(table: &Table<'a>, column: usize) -> Vec<&'a str> {
    let mut texts = BTreeSet::new();
    for row in table.rows() {
        texts.insert(row.text(column));
        if texts.len() > MOST_INDICATORS {
            return Vec::new();
        }
    }
    texts.into_iter().collect()
}
