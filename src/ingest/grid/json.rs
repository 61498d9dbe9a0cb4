//! JSON rows to a grid: a list of objects or of lists, that list inside an object, or one object a line.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer};
use serde_json::Value;
use serde_json::value::RawValue;

use super::{Grid, Unreadable};
use crate::ingest::Limits;

const MOST_FIELDS: usize = 2000;
const NO_NUL: &str = "text may not hold the character NUL";

/// A header such as `[x],qx` also starts with a bracket.
pub fn is_json(text: &str) -> bool {
    text.starts_with('{')
        || text
            .strip_prefix('[')
            .is_some_and(|rest| rest.trim_start().starts_with(['{', '[', ']']))
}

pub fn read(text: &str, limits: &Limits) -> Result<Grid, Unreadable> {
    let mut grid = Grid::new("json", limits);
    let mut names: Vec<String> = Vec::new();
    let (mut line, mut counted) = (1, 0);
    for row in rows(text)? {
        let start = row.get().as_ptr() as usize - text.as_ptr() as usize;
        line += text[counted..start].matches('\n').count() as u64;
        counted = start;
        let cells = match row.get().starts_with('[') {
            true => serde_json::from_str(row.get()).map_err(|error| error.to_string()),
            false => in_column_order(row.get(), &mut names),
        };
        for cell in cells.map_err(|detail| Unreadable::at(line, detail))? {
            match cell {
                Value::String(text) if text.contains('\0') => {
                    return Err(Unreadable::at(line, NO_NUL));
                }
                Value::Null => grid.push(""),
                Value::Number(number) => grid.push_number(number),
                Value::String(text) => grid.push(&text),
                Value::Array(items) => grid.push(
                    &items
                        .iter()
                        .map(Value::to_string)
                        .collect::<Vec<_>>()
                        .join(";"),
                ),
                other => grid.push(&other.to_string()),
            }
        }
        grid.end_row(line)?;
    }
    // The header is only known now.
    let rows = grid.len();
    names.iter().for_each(|name| grid.push(name));
    grid.end_row(1)?;
    let headers = grid.len() - rows;
    grid.rows.rotate_right(headers);
    Ok(grid)
}

fn rows(text: &str) -> Result<Vec<&RawValue>, Unreadable> {
    let malformed = |error: serde_json::Error| {
        Unreadable::at(
            error.line() as u64,
            format!("this is not valid JSON: {error}"),
        )
    };
    let values = serde_json::Deserializer::from_str(text).into_iter::<&RawValue>();
    let values = values.collect::<Result<Vec<_>, _>>().map_err(malformed)?;
    let [only] = values[..] else {
        return Ok(values);
    };
    if only.get().starts_with('[') {
        return serde_json::from_str(only.get()).map_err(malformed);
    }
    let fields: BTreeMap<String, &RawValue> =
        serde_json::from_str(only.get()).map_err(malformed)?;
    let lists: Vec<_> = fields
        .iter()
        .filter(|(_, value)| value.get().starts_with('[') && is_json(value.get()))
        .collect();
    match (fields.get("rows"), &lists[..]) {
        (Some(list), _) | (None, &[(_, list)]) => {
            serde_json::from_str(list.get()).map_err(malformed)
        }
        (None, []) => Ok(values),
        _ => Err("the JSON holds several lists; put the one to read under \"rows\"".into()),
    }
}

fn in_column_order(row: &str, names: &mut Vec<String>) -> Result<Vec<Value>, String> {
    let Fields(fields) =
        serde_json::from_str(row).map_err(|_| "each JSON row must be an object or a list")?;
    let mut cells: Vec<Option<Value>> = Vec::new();
    for (name, value) in fields {
        let column = names
            .iter()
            .position(|known| *known == name)
            .unwrap_or(names.len());
        if column == names.len() {
            names.push(name);
        }
        if names.len() > MOST_FIELDS {
            return Err(format!(
                "the rows have more than {MOST_FIELDS} different fields"
            ));
        }
        if names[column].contains('\0') {
            return Err(NO_NUL.to_owned());
        }
        cells.resize(cells.len().max(column + 1), None);
        if cells[column].replace(value).is_some() {
            return Err(format!("the field {:?} is given twice", names[column]));
        }
    }
    Ok(cells.into_iter().map(Option::unwrap_or_default).collect())
}

/// An object's fields as written, repeats included.
struct Fields(Vec<(String, Value)>);

impl<'de> Deserialize<'de> for Fields {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Fields(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Fields {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut fields: A) -> Result<Self, A::Error> {
        while let Some(field) = fields.next_entry()? {
            self.0.push(field);
        }
        Ok(self)
    }
}
