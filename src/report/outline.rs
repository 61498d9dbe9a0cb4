//! A result's figures and tables with their labels and number styles, for the page, the workbook and the terminal.

use serde::Deserialize;
use serde_json::Value;

use super::labels::{Label, heading, label, printable, shortened, spoken};
use super::numbers::NumberStyle;
use crate::frame::{Description, JobResult, Unit};

/// The most characters that a cell shows.
const LONGEST_TEXT: usize = 120;

/// A summary figure or a column, with its standard error if it has one.
pub struct Field<'a> {
    pub name: &'a str,
    pub label: Label,
    pub style: NumberStyle,
    /// The name and style of `x_se`.
    pub error: Option<(&'a str, NumberStyle)>,
    pub is_numeric: bool,
}

impl Field<'_> {
    pub fn text(&self, row: &Value) -> String {
        match &row[self.name] {
            Value::Number(number) => self.style.write(number.as_f64().unwrap_or_default()),
            Value::Bool(flag) => if *flag { "yes" } else { "no" }.to_owned(),
            Value::String(text) if self.name == "id" => shortened(&printable(text), LONGEST_TEXT),
            Value::String(text) => shortened(&printable(&spoken(text)), LONGEST_TEXT),
            _ => "–".to_owned(),
        }
    }

    /// Such as `± 1,200`.
    pub fn error_text(&self, row: &Value) -> Option<String> {
        let (name, style) = self.error?;
        Some(format!("± {}", style.write(row[name].as_f64()?)))
    }

    /// The unit, where neither the figure nor its label shows it.
    pub fn suffix(&self) -> Option<&'static str> {
        let word = match self.label.unit {
            Unit::Years => "years",
            Unit::Months => "months",
            _ => return None,
        };
        let is_said = self
            .label
            .text
            .to_lowercase()
            .contains(&word[..word.len() - 1]);
        (!is_said).then_some(word)
    }

    pub fn label_with_unit(&self) -> String {
        match self.suffix() {
            Some(unit) => format!("{} ({unit})", self.label.text),
            None => self.label.text.clone(),
        }
    }
}

/// The single values of these rows, which all have the same keys. `x_se` goes with its `x`.
pub fn fields<'a>(
    description: &Description,
    table: Option<&str>,
    rows: &'a [Value],
) -> Vec<Field<'a>> {
    let Some(first) = rows.first().and_then(Value::as_object) else {
        return Vec::new();
    };
    let is_error = |name: &str| {
        name.strip_suffix("_se")
            .is_some_and(|figure| first.contains_key(figure))
    };
    let numbers = |name: &'a str| rows.iter().filter_map(move |row| row[name].as_f64());
    let singles = first
        .iter()
        .filter(|(name, value)| !is_nested(value) && !is_error(name));
    let field = |(name, _): (&'a String, _)| {
        let mut label = label(description, table, name);
        if label.unit == Unit::Number {
            label.unit = own_unit(rows).unwrap_or(Unit::Number);
        }
        let style = NumberStyle::of(label.unit, numbers(name));
        let error = first.get_key_value(&format!("{name}_se"));
        Field {
            name,
            label,
            style,
            error: error.map(|(name, _)| (name.as_str(), style.for_errors(numbers(name)))),
            is_numeric: numbers(name).next().is_some(),
        }
    };
    singles.map(field).collect()
}

/// The `unit` that all the rows state for their plain numbers, as a comparison's do.
fn own_unit(rows: &[Value]) -> Option<Unit> {
    let unit = &rows.first()?["unit"];
    Unit::deserialize(unit)
        .ok()
        .filter(|_| rows.iter().all(|row| row["unit"] == *unit))
}

/// A table under its heading. One whose rows state their figure's `label` and `unit` has a section for each figure.
pub fn sections<'a>(name: &str, rows: &'a [Value]) -> Vec<(String, &'a [Value])> {
    if own_unit(&rows[..rows.len().min(1)]).is_none() {
        return vec![(heading(name), rows)];
    }
    let figures = rows.chunk_by(|one, other| one["figure"] == other["figure"]);
    figures
        .map(|rows| (printable(rows[0]["label"].as_str().unwrap_or(name)), rows))
        .collect()
}

/// As [`fields`], less those that are null throughout, and those that a section's heading and styles show.
pub fn stated_fields<'a>(
    description: &Description,
    table: Option<&str>,
    rows: &'a [Value],
) -> Vec<Field<'a>> {
    let is_stated = |name: &str| rows.iter().any(|row| !row[name].is_null());
    let mut fields = fields(description, table, rows);
    let shown_otherwise: &[&str] = match (own_unit(rows), table) {
        (Some(_), Some(_)) => &["unit", "label", "figure"],
        _ => &[],
    };
    fields.retain(|field| is_stated(field.name) && !shown_otherwise.contains(&field.name));
    for field in &mut fields {
        field.error = field.error.filter(|(name, _)| is_stated(name));
    }
    fields
}

/// The summary's headline figures in the kind's order, and its other single figures.
pub fn summary_fields<'a>(result: &'a JobResult, description: &Description) -> [Vec<Field<'a>>; 2] {
    let place = |field: &Field| {
        description
            .headline
            .iter()
            .position(|name| *name == field.name)
    };
    let all = stated_fields(description, None, std::slice::from_ref(&result.summary));
    let (mut headline, others): (Vec<_>, _) =
        all.into_iter().partition(|field| place(field).is_some());
    headline.sort_by_key(place);
    [headline, others]
}

/// The summary's objects and lists, such as a fitted model.
pub fn nested_summary(result: &JobResult) -> impl Iterator<Item = (&String, &Value)> {
    let entries = result.summary.as_object().into_iter().flatten();
    entries.filter(|(_, value)| is_nested(value))
}

pub fn tables(result: &JobResult) -> impl Iterator<Item = (&str, &[Value])> {
    let tables = result.tables.iter();
    tables.filter_map(|(name, rows)| Some((name.as_str(), rows.as_array()?.as_slice())))
}

pub fn is_nested(value: &Value) -> bool {
    value.is_object() || value.is_array()
}

/// The first `most` values under `value` that `is_leaf`, by paths such as `curve.rates[0]`, and how many there are.
pub fn leaves<'a>(
    path: &str,
    value: &'a Value,
    most: usize,
    is_leaf: fn(&Value) -> bool,
) -> (Vec<(String, &'a Value)>, usize) {
    let (mut found, mut count) = (Vec::new(), 0);
    let mut pending = vec![(path.to_owned(), value)];
    while let Some((path, value)) = pending.pop() {
        let dot = if path.is_empty() { "" } else { "." };
        match value {
            Value::Object(object) if !is_leaf(value) => {
                let entries = object.iter().rev();
                pending.extend(entries.map(|(key, inner)| (format!("{path}{dot}{key}"), inner)));
            }
            Value::Array(items) if !is_leaf(value) => {
                let items = items.iter().enumerate().rev();
                pending.extend(items.map(|(index, inner)| (format!("{path}[{index}]"), inner)));
            }
            _ => {
                count += 1;
                if found.len() < most {
                    found.push((path, value));
                }
            }
        }
    }
    (found, count)
}
