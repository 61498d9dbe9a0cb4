//! A result as a screenful of text.

use serde_json::Value;

use super::labels::{printable, shortened};
use super::numbers::count;
use super::outline::{Field, sections, stated_fields, summary_fields, tables};
use crate::frame::{Description, JobResult};

const WIDTH: usize = 110;
const MOST_ROWS: usize = 12;
const MOST_TABLES: usize = 4;
const LONGEST_CELL: usize = 32;

pub fn terminal_summary(result: &JobResult, description: &Description) -> String {
    let (summary, mut not_shown) = (&result.summary, Vec::new());
    let [headline, _] = summary_fields(result, description);
    let figures = [
        (false, headline.iter().map(Field::label_with_unit).collect()),
        (
            true,
            headline.iter().map(|field| field.text(summary)).collect(),
        ),
        (
            false,
            headline
                .iter()
                .map(|field| field.error_text(summary).unwrap_or_default())
                .collect(),
        ),
    ];
    let date = result.valuation_date.map(|date| format!(" at {date}"));
    let title = description.title.to_owned() + &date.unwrap_or_default();
    let mut parts = vec![format!("{title}\n{}", aligned(&figures))];
    for (name, rows) in tables(result).filter(|(_, rows)| !rows.is_empty()) {
        let mut is_whole = true;
        for (title, rows) in sections(name, rows) {
            match parts.len() <= MOST_TABLES && rows.len() <= MOST_ROWS {
                true => parts.push(table(description, name, &title, rows)),
                false => is_whole = false,
            }
        }
        not_shown.extend((!is_whole).then_some((name, rows.len() as u64)));
    }
    let has_errors = parts.iter().any(|part| part.contains('±'));
    not_shown.extend(
        result
            .downloads
            .iter()
            .map(|table| (table.name.as_str(), table.rows)),
    );
    if !not_shown.is_empty() {
        let names = not_shown
            .iter()
            .map(|(name, rows)| format!("{name} ({})", count(*rows)));
        let names = names.collect::<Vec<_>>().join(", ");
        parts.push(wrapped(&format!("Other tables (rows): {names}")));
    }
    for warning in result.warnings.as_slice() {
        parts.push(wrapped(&format!(
            "Warning: {} [{}]",
            warning.message, warning.code
        )));
    }
    if has_errors {
        let seed = result.provenance.seed;
        parts.push(format!("± is one standard error. Seed {seed}.\n"));
    }
    parts.join("\n")
}

/// The first of a job's headline figures with its label, for a list of jobs.
pub fn leading_figure(headline: &Value, description: &Description) -> Option<String> {
    let fields = stated_fields(description, None, std::slice::from_ref(headline));
    let field = fields.iter().find(|field| field.is_numeric)?;
    let error = field.error_text(headline).map(|error| format!(" {error}"));
    Some(format!(
        "{}: {}{}",
        field.label_with_unit(),
        field.text(headline),
        error.unwrap_or_default()
    ))
}

/// As many columns as fit, under headers of two lines.
fn table(description: &Description, name: &str, title: &str, rows: &[Value]) -> String {
    let fields = stated_fields(description, Some(name), rows);
    let (mut columns, mut used) = (Vec::new(), 0);
    for field in &fields {
        let errors: Vec<String> = rows
            .iter()
            .map(|row| field.error_text(row).unwrap_or_default())
            .collect();
        let error_width = width(&errors);
        let cells = rows.iter().zip(&errors).map(|(row, error)| {
            let text = shortened(&field.text(row), LONGEST_CELL);
            if error_width == 0 {
                text
            } else {
                format!("{text} {error:error_width$}")
            }
        });
        let mut cells: Vec<String> = cells.collect();
        cells.splice(0..0, two_lines(&field.label_with_unit(), width(&cells)));
        used += width(&cells) + 2;
        if used > WIDTH {
            break;
        }
        columns.push((field.is_numeric, cells));
    }
    let cut = match columns.len() < fields.len() {
        true => format!(" ({} of {} columns)", columns.len(), fields.len()),
        false => String::new(),
    };
    format!("{title}{cut}\n{}", aligned(&columns))
}

/// Broken at the space nearest its middle, if it is wider than `room`.
fn two_lines(label: &str, room: usize) -> [String; 2] {
    let spaces = label.match_indices(' ').map(|(at, _)| at);
    match spaces.min_by_key(|at| at.abs_diff(label.len() / 2)) {
        Some(at) if label.len() > room => [label[..at].to_owned(), label[at + 1..].to_owned()],
        _ => [String::new(), label.to_owned()],
    }
}

fn width(cells: &[String]) -> usize {
    cells
        .iter()
        .map(|cell| cell.chars().count())
        .max()
        .unwrap_or(0)
}

/// Columns of equal length, each with whether it is set to the right.
pub fn aligned(columns: &[(bool, Vec<String>)]) -> String {
    let line = |row: usize| {
        let cells = columns.iter().map(|(is_right, cells)| match width(cells) {
            width if *is_right => format!("  {:>width$}", cells[row]),
            width => format!("  {:width$}", cells[row]),
        });
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    let rows = columns.first().map_or(0, |(_, cells)| cells.len());
    (0..rows).map(line).filter(|line| line.len() > 1).collect()
}

fn wrapped(text: &str) -> String {
    let (mut lines, mut used) = (String::new(), 0);
    for word in printable(text).split_whitespace() {
        let length = word.chars().count();
        if used > 0 && used + 1 + length > WIDTH {
            lines.push_str("\n ");
            used = 1;
        }
        if used > 0 {
            lines.push(' ');
        }
        lines.push_str(word);
        used += length + 1;
    }
    lines + "\n"
}
