//! Reads a request's JSON strictly, and words its faults for people.

use std::fmt;

use serde::de::{self, DeserializeOwned, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};
use serde_path_to_error::Segment;

use crate::diagnostics::{Checked, Fault, Faults, nearest_name, pointer_segment};

pub const DEFAULT_JSON_DEPTH: usize = 32;

/// Refuses repeated keys, NUL and deep nesting. `45.0` and `1e6` come out as whole numbers.
pub fn parse_json(text: &[u8], depth: usize) -> Checked<Value> {
    let mut source =
        serde_json::Deserializer::from_slice(text.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(text));
    Strict {
        limit: depth,
        depth: 0,
    }
    .deserialize(&mut source)
    .and_then(|value| source.end().map(|()| value))
    .map_err(|error| {
        let detail = format!("the request cannot be read as JSON: {error}");
        Fault {
            detail,
            line: Some(error.line() as u64),
            ..Fault::default()
        }
        .into()
    })
}

#[derive(Clone, Copy)]
struct Strict {
    limit: usize,
    depth: usize,
}

impl Strict {
    fn inner<E: de::Error>(self) -> Result<Self, E> {
        if self.depth >= self.limit {
            return Err(E::custom(format!(
                "it is nested past the limit of {} (--max-json-depth)",
                self.limit
            )));
        }
        Ok(Self {
            depth: self.depth + 1,
            ..self
        })
    }
}

fn without_nul<E: de::Error>(text: &str) -> Result<String, E> {
    if text.contains('\0') {
        Err(E::custom("text may not hold the character NUL"))
    } else {
        Ok(text.to_owned())
    }
}

impl<'de> DeserializeSeed<'de> for Strict {
    type Value = Value;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Strict {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("JSON")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        let is_whole = value.fract() == 0.0 && value.abs() < 9e15;
        Ok(if is_whole {
            (value as i64).into()
        } else {
            value.into()
        })
    }

    fn visit_str<E: de::Error>(self, value: &str) -> Result<Value, E> {
        without_nul(value).map(Value::String)
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        let (inner, mut list) = (self.inner()?, Vec::new());
        while let Some(item) = items.next_element_seed(inner)? {
            list.push(item);
        }
        Ok(list.into())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let (inner, mut object) = (self.inner()?, Map::new());
        while let Some(key) = entries.next_key::<String>()? {
            if object
                .insert(without_nul(&key)?, entries.next_value_seed(inner)?)
                .is_some()
            {
                return Err(de::Error::custom(format!(
                    "the field {key:?} is given twice"
                )));
            }
        }
        Ok(object.into())
    }
}

/// `value` as a `T`, or a fault that points at the field and says what is allowed there.
pub fn typed<T: DeserializeOwned>(value: &Value) -> Checked<T> {
    serde_path_to_error::deserialize(value)
        .map_err(|error| explain(error.path(), &error.inner().to_string()))
}

fn explain(path: &serde_path_to_error::Path, message: &str) -> Faults {
    let (mut parts, mut field) = (Vec::new(), "the value");
    for segment in path {
        match segment {
            Segment::Seq { index } => parts.push(index.to_string()),
            Segment::Map { key } | Segment::Enum { variant: key } => {
                parts.push(pointer_segment(key));
                field = key;
            }
            Segment::Unknown => {}
        }
    }
    // serde quotes the name at fault first, then the names that it knows.
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    let detail = match (quoted.split_first(), message.split_once(", expected ")) {
        (Some((name, _)), _) if message.starts_with("missing field") => {
            parts.push((*name).to_owned());
            format!("{name} is required")
        }
        (Some((name, known)), _) if message.starts_with("unknown field") => {
            unknown(name, "field", known)
        }
        (Some((name, known)), _) if message.starts_with("unknown variant") => {
            unknown(name, "choice", known)
        }
        (_, Some((found, wanted))) if message.starts_with("invalid ") => {
            format!(
                "{field} {}, but must be {}",
                plain_found(found),
                plain_wanted(wanted)
            )
        }
        _ => message.to_owned(),
    };
    Faults::at(parts.join("/"), detail)
}

fn unknown(name: &str, what: &str, known: &[&str]) -> String {
    let hint =
        nearest_name(name, known.iter().copied()).map(|near| format!(" Did you mean {near}?"));
    let known = if known.is_empty() {
        "none".to_owned()
    } else {
        known.join(", ")
    };
    format!(
        "{name:?} is an unknown {what}.{} Allowed here: {known}",
        hint.unwrap_or_default()
    )
}

fn plain_found(found: &str) -> String {
    if let Some(length) = found.strip_prefix("invalid length ") {
        return format!("has {length} items");
    }
    let found = found.split_once(": ").map_or(found, |(_, value)| value);
    match found {
        "sequence" => "is a list".to_owned(),
        "map" => "is an object".to_owned(),
        "unit variant" => "is a bare name".to_owned(),
        _ if found.starts_with("string ") => format!(
            "is the text {}",
            found["string ".len()..]
                .chars()
                .take(80)
                .collect::<String>()
        ),
        _ => format!("is {}", found.split('`').nth(1).unwrap_or(found)),
    }
}

fn plain_wanted(wanted: &str) -> &str {
    match wanted {
        "u8" | "u16" | "u32" | "u64" | "usize" => {
            "a whole number that is neither negative nor vast"
        }
        "i32" | "i64" => "a whole number",
        "f64" => "a number",
        "a sequence" => "a list",
        "a string" => "text in quotes",
        "a boolean" => "true or false",
        "map with a single key" | "string or map" => {
            "one choice: its name, or an object with its name as the only key"
        }
        "newtype variant" | "struct variant" => {
            "an object with that name as its key and the settings as its value"
        }
        "unit" => "a bare name in quotes",
        _ if wanted.starts_with("struct ") || wanted == "a map" => "an object",
        _ => wanted,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dataset::StatedPolicy;

    fn read(text: &str) -> Result<StatedPolicy, String> {
        parse_json(text.as_bytes(), 4)
            .and_then(|value| typed(&value))
            .map_err(|faults| faults.to_string())
    }

    #[test]
    fn a_whole_number_may_be_written_with_a_point_but_is_never_rounded() {
        assert_eq!(
            read(r#"{"product": "term", "age": 45.0}"#).unwrap().age,
            Some(45)
        );
        assert!(
            read(r#"{"product": "term", "age": 45.5}"#)
                .unwrap_err()
                .starts_with("/age: age is 45.5, but must be a whole")
        );
    }

    #[test]
    fn faults_name_the_field_and_the_likely_fix() {
        for (text, expected) in [
            (
                r#"{"product": "term", "age": 45, "benfit": 1}"#,
                "Did you mean benefit?",
            ),
            (
                r#"{"product": "endownment", "age": 45}"#,
                "Did you mean endowment?",
            ),
            (r#"{"age": 45}"#, "/product: product is required"),
            (r#"{"age": 1, "age": 2}"#, "\"age\" is given twice"),
            (r#"{"id": "a\u0000"}"#, "NUL"),
            ("[[[[[1]]]]]", "--max-json-depth"),
        ] {
            let message = read(text).unwrap_err();
            assert!(message.contains(expected), "{message}");
        }
    }
}
