//! Reads a request's JSON strictly.

use std::fmt;

use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use crate::diagnostics::{Checked, Fault};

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
