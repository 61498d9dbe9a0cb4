//! The envelope of every job request.

use chrono::{Datelike, NaiveDate};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::references::holds_reference;
use super::{KINDS, comparison};
use crate::diagnostics::{Check, Checked, Faults, nearest_name, pointer_segment};
use crate::frame::{AnyKind, parse_json, typed};

/// Larger whole numbers do not survive JavaScript or a spreadsheet.
pub const LARGEST_SEED: u64 = (1 << 53) - 1;
pub const LONGEST_LABEL: usize = 200;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct JobRequest {
    pub kind: String,
    pub label: Option<String>,
    pub seed: Option<u64>,
    /// The valuation date is not stored when absent, so that a request's hash is the same in every release.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub valuation_date: Option<NaiveDate>,
    /// Where the service posts the job when it ends.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub callback_url: Option<String>,
    /// The params, which the kind gives their types.
    pub params: Value,
}

/// A field `dataset` of a request.
#[derive(Clone, Debug, PartialEq)]
pub struct DatasetReference {
    /// The field's path from the request's top, without the leading slash.
    pub field: String,
    pub name: String,
}

impl JobRequest {
    /// Checks the envelope, and that the params have the shape of their kind unless references are to complete them.
    pub fn parse(text: &[u8], depth: usize) -> Checked<Self> {
        let value = parse_json(text, depth)?;
        if !value.is_object() {
            return Err(Faults::new(
                "a request must be an object with kind and params",
            ));
        }
        let mut check = Check::new();
        let request = check.part("", typed::<Self>(&value));
        if let Some(request) = &request {
            check.between("seed", request.seed.unwrap_or(0), 0, LARGEST_SEED);
            check.part("", check_valuation_date(request.valuation_date));
            check.part("", check_label(request.label.as_deref()));
        }
        if let (Some(kind), Some(params)) = (value["kind"].as_str(), value.get("params")) {
            let shape = find_kind(kind).and_then(|kind| match holds_reference(params) {
                true => Ok(()),
                false => kind.check_shape(params),
            });
            check.part("", shape);
        }
        check.finish()?;
        request.ok_or_else(|| Faults::new("the request cannot be read"))
    }

    /// Whether it must be resolved before it is checked. A comparison may name jobs, and take its base's seed.
    pub fn has_references(&self) -> bool {
        self.kind == comparison::NAME || holds_reference(&self.params)
    }

    /// Each dataset that the params name, once.
    pub fn dataset_references(&self) -> Vec<DatasetReference> {
        let mut found = Vec::new();
        gather_references(&self.params, "params", &mut found);
        found
    }
}

fn gather_references(value: &Value, field: &str, found: &mut Vec<DatasetReference>) {
    match value {
        Value::Object(object) => {
            for (key, value) in object {
                match value.as_str() {
                    Some(name)
                        if key == "dataset" && found.iter().all(|known| known.name != name) =>
                    {
                        found.push(DatasetReference {
                            field: format!("{field}/dataset"),
                            name: name.to_owned(),
                        });
                    }
                    _ if value.is_object() || value.is_array() => {
                        gather_references(
                            value,
                            &format!("{field}/{}", pointer_segment(key)),
                            found,
                        );
                    }
                    _ => {}
                }
            }
        }
        Value::Array(items) => {
            for (index, item) in items
                .iter()
                .enumerate()
                .filter(|(_, item)| item.is_object())
            {
                gather_references(item, &format!("{field}/{index}"), found);
            }
        }
        _ => {}
    }
}

/// Offers `rename` each field `dataset` in the value.
pub fn rename_datasets(value: &mut Value, rename: &mut dyn FnMut(&str) -> Option<String>) {
    if let Some(name) = value["dataset"].as_str().and_then(&mut *rename) {
        value["dataset"] = name.into();
    }
    match value {
        Value::Object(object) => object
            .values_mut()
            .for_each(|inner| rename_datasets(inner, rename)),
        Value::Array(items) => items
            .iter_mut()
            .for_each(|item| rename_datasets(item, rename)),
        _ => {}
    }
}

pub fn check_valuation_date(date: Option<NaiveDate>) -> Checked<()> {
    match date.filter(|date| !(1800..=2299).contains(&date.year())) {
        Some(date) => Err(Faults::at(
            "valuation_date",
            format!("valuation_date is {date}, but must be in the years 1800 to 2299"),
        )),
        None => Ok(()),
    }
}

pub fn check_label(label: Option<&str>) -> Checked<()> {
    match label.is_none_or(|label| label.chars().count() <= LONGEST_LABEL) {
        true => Ok(()),
        false => Err(Faults::at(
            "label",
            format!("label may have at most {LONGEST_LABEL} characters"),
        )),
    }
}

pub fn find_kind(name: &str) -> Checked<&'static dyn AnyKind> {
    KINDS
        .iter()
        .copied()
        .find(|kind| kind.description().name == name)
        .ok_or_else(|| {
            let names: Vec<&str> = KINDS.iter().map(|kind| kind.description().name).collect();
            let hint = nearest_name(name, names.iter().copied())
                .map(|near| format!(" Did you mean {near}?"));
            Faults::at(
                "kind",
                format!(
                    "{name:?} is an unknown kind.{} Kinds: {}",
                    hint.unwrap_or_default(),
                    names.join(", ")
                ),
            )
        })
}

pub fn random_seed() -> u64 {
    rand::random::<u64>() & LARGEST_SEED
}
