//! The refusal of a cell that two rows both give.

use super::finding::AgeTable;
use super::observations::Observation;
use super::rows::Entry;
use crate::diagnostics::Faults;
use crate::ingest::cells::is_number;
use crate::ingest::grid::Row;

/// Names the column that tells the two rows apart, if one does.
pub fn repeated(found: &AgeTable, row: Row, entry: &Entry, earlier: &Observation) -> Faults {
    let (table, keys) = (&found.table, found.keys);
    let is_same_file = earlier.file == table.source.name;
    let twin = table
        .rows()
        .find(|other| is_same_file && other.line == earlier.line);
    let differs = |column: &usize| {
        *column != table.key
            && found.columns.iter().all(|known| known.column != *column)
            && twin.is_some_and(|twin| twin.text(*column) != row.text(*column))
    };
    // Words tell rows apart sooner than numbers do, which may be other functions.
    let is_fraction = |text: &str| is_number(text) && text.contains(['.', ',']);
    let columns = (0..table.width)
        .filter(differs)
        .filter(|column| !is_fraction(row.text(*column)));
    let advice = match columns.min_by_key(|column| is_number(row.text(*column))) {
        Some(column) if Some(column) == keys.year && entry.place.year.is_some() => {
            format!(
                "Leave one out with an option such as code.year.{}=skip",
                row.text(column)
            )
        }
        Some(column) => {
            let name = Some(table.name(column))
                .filter(|name| table.find_column("", name).ok() == Some(column));
            let name = name.unwrap_or_else(|| (column + 1).to_string());
            format!(
                "Choose rows with the option where.{name}, which has {}",
                table.texts_of(column)
            )
        }
        None if is_same_file => "Keep one, or choose rows with the option range".to_owned(),
        None => "Keep one, or upload the files apart".to_owned(),
    };
    let year = keys
        .year
        .map_or(String::new(), |year| format!(" in {}", row.text(year)));
    let [value, earlier_value] =
        [entry.value, earlier.get(entry.measure)].map(Option::unwrap_or_default);
    table.fault(row, format!(
        "a repeated cell has two values: {} at age {}{year} is {value} here, and {earlier_value} at {}, line {}. {advice}",
        entry.measure.name(),
        entry.place.age,
        earlier.file,
        earlier.line
    ))
}
