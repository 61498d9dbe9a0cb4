//! Paths such as `summary.model`, `levels[0]` and `tables.risk[level=0.995].var`.

use serde_json::Value;

use crate::diagnostics::{Checked, Faults, nearest_name, pointer_segment};

/// A refusal lists this many of an object's keys.
const LISTED_KEYS: usize = 30;

/// The keys and positions that `path` is made of. The empty path has none.
pub fn segments(path: &str) -> Checked<Vec<&str>> {
    let (mut rest, mut found) = (path, Vec::new());
    while !rest.is_empty() {
        let (segment, after) = match rest.strip_prefix('[') {
            Some(inside) => inside.split_once(']').unwrap_or(("", "")),
            None => rest.split_at(rest.find(['.', '[']).unwrap_or(rest.len())),
        };
        if segment.is_empty() || after == "." {
            let detail = format!(
                "path is {path:?}, but must be such as summary.model, levels[0] or tables.risk[level=0.995].var"
            );
            return Err(Faults::at("path", detail));
        }
        found.push(segment);
        rest = after.strip_prefix('.').unwrap_or(after);
    }
    Ok(found)
}

/// The part of `value` that one segment names, with its segment in a JSON pointer.
pub fn descend<'a>(value: &'a Value, segment: &str) -> Checked<(&'a Value, String)> {
    let refusal = match value {
        Value::Object(object) => match object.get(segment) {
            Some(inner) => return Ok((inner, pointer_segment(segment))),
            None => {
                let keys = || object.keys().map(String::as_str);
                let hint =
                    nearest_name(segment, keys()).map(|near| format!(" Did you mean {near}?"));
                let listed: Vec<&str> = keys().take(LISTED_KEYS).collect();
                format!(
                    "there is no {segment:?}.{} Keys: {}",
                    hint.unwrap_or_default(),
                    listed.join(", ")
                )
            }
        },
        Value::Array(items) => {
            let is_meant = |index: &usize| match segment.parse::<usize>() {
                Ok(position) => position == *index,
                Err(_) => matches_row(&items[*index], segment),
            };
            match (0..items.len()).filter(is_meant).collect::<Vec<_>>()[..] {
                [index] => return Ok((&items[index], index.to_string())),
                ref found => format!(
                    "[{segment}] matches {} of the list's {} items, but must match one. Positions count from 0",
                    found.len(),
                    items.len()
                ),
            }
        }
        _ => format!("there is no {segment:?} within a single value"),
    };
    Err(Faults::at("path", refusal))
}

/// Whether the row meets every condition of `key=value,key=value`.
fn matches_row(row: &Value, conditions: &str) -> bool {
    conditions.split(',').all(|condition| {
        condition
            .split_once('=')
            .is_some_and(|(key, wanted)| match &row[key] {
                Value::String(text) => text == wanted,
                Value::Number(number) => number.as_f64() == wanted.parse().ok(),
                Value::Bool(flag) => wanted.parse() == Ok(*flag),
                _ => false,
            })
    })
}

/// The part of `value` at `path`. A fault lies at the caller's field `path`.
pub fn part_at<'a>(value: &'a Value, path: &str) -> Checked<&'a Value> {
    (segments(path)?.into_iter()).try_fold(value, |value, segment| Ok(descend(value, segment)?.0))
}
