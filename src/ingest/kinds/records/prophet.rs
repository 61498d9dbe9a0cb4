//! Prophet's model point files: a header that starts with `!`, and rows that start with `*`.

use crate::dataset::Sex;
use crate::diagnostics::Checked;
use crate::ingest::cells::{self, quoted};
use crate::ingest::notes::Notes;
use crate::ingest::table::Table;

pub fn is_layout(table: &Table) -> bool {
    let mark = table.label(0);
    // Some writers put the number of key columns after the mark.
    mark.strip_prefix('!')
        .is_some_and(|rest| rest.bytes().all(|byte| byte.is_ascii_digit()))
}

/// Whether the table has that layout. One that disagrees with its own marks is refused or warned of.
pub fn check_layout(table: &mut Table, notes: &mut Notes) -> Checked<bool> {
    if !is_layout(table) {
        return Ok(false);
    }
    let is_filtered = table.is_used(0);
    table.assign("row_mark", 0);
    if !is_filtered && let Some(row) = table.rows().find(|row| row.text(0) != "*") {
        return Err(table.fault(
            row,
            format!(
                "a model point starts with *, and this row with {}. Keep only those that do with the option where.1=*",
                quoted(row.text(0))
            ),
        ));
    }
    let title = table.title();
    let stated = (title.windows(2))
        .find(|pair| pair[0].eq_ignore_ascii_case("NUMLINES"))
        .and_then(|pair| pair[1].parse::<usize>().ok());
    let rows = table
        .unfiltered_rows()
        .filter(|row| row.text(0) == "*")
        .count();
    if let Some(stated) = stated.filter(|stated| *stated != rows) {
        let file = table.source.name;
        notes.warnings.add(
            "row_count_differs",
            format!("NUMLINES in {file} is {stated}, but the file has {rows} model points. All were read; check that none is missing."),
        );
    }
    Ok(true)
}

/// Whether a column has only the 0 and 1 of Prophet's own libraries, and no option says what they mean.
pub fn has_coded_sexes(table: &Table, role: &str, column: usize, notes: &mut Notes) -> bool {
    let is_coded = !table.source.options.codes.contains_key(role)
        && table
            .unfiltered_rows()
            .all(|row| matches!(row.text(column), "0" | "1" | ""))
        && table.has_values(column);
    if is_coded {
        notes.warnings.add(
            "codes_assumed",
            format!(
                "The sexes were read as Prophet usually codes them: 0 is male and 1 female. If yours differ, set code.{role}.0 and code.{role}.1."
            ),
        );
    }
    is_coded
}

pub fn sex(text: &str) -> Option<Sex> {
    match text {
        "0" => Some(Sex::Male),
        "1" => Some(Sex::Female),
        _ => cells::sex(text),
    }
}
