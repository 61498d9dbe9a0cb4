//! Keeps NaN and infinity out of a summary, where JSON would quietly turn them into null.

use std::fmt;

use serde::de::{self, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;

use super::encoding::encode;
use crate::diagnostics::{Checked, Faults};

pub fn not_finite(figure: &str) -> String {
    format!(
        "the figure {figure} is not a finite number: some amount, rate or volatility is too extreme to compute with"
    )
}

pub fn to_finite_json(summary: &impl Serialize) -> Checked<Value> {
    let bytes = encode(summary)?;
    serde_path_to_error::deserialize::<_, Finite>(&mut minicbor_serde::Deserializer::new(&bytes))
        .map_err(|error| Faults::new(not_finite(&error.path().to_string())))?;
    serde_json::to_value(summary).map_err(|error| Faults::new(error.to_string()))
}

/// Any value whose numbers are all finite.
struct Finite;

impl<'de> Deserialize<'de> for Finite {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Finite)
    }
}

macro_rules! accepted {
    ($($method:ident($($type:ty)?)),*) => {$(
        fn $method<E>(self $(, _: $type)?) -> Result<Self, E> {
            Ok(self)
        }
    )*};
}

impl<'de> Visitor<'de> for Finite {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("finite figures")
    }

    accepted!(
        visit_unit(),
        visit_none(),
        visit_bytes(&[u8]),
        visit_bool(bool),
        visit_i64(i64),
        visit_u64(u64),
        visit_str(&str)
    );

    fn visit_f64<E: de::Error>(self, value: f64) -> Result<Self, E> {
        if value.is_finite() {
            Ok(self)
        } else {
            Err(E::custom("not finite"))
        }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Self, A::Error> {
        while items.next_element::<Finite>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Self, A::Error> {
        while entries.next_entry::<String, Finite>()?.is_some() {}
        Ok(self)
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    #[test]
    fn an_infinite_figure_is_named() {
        let summary = BTreeMap::from([("reserve", Some(f64::INFINITY)), ("duration", None)]);
        assert!(
            to_finite_json(&summary)
                .unwrap_err()
                .to_string()
                .contains("figure reserve")
        );
    }
}
