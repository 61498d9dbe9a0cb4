//! A request's JSON as the types that it stands for, or every fault in the way.

mod survey;
mod wording;

use serde::de::DeserializeOwned;
use serde_json::Value;

use crate::diagnostics::{Checked, Faults};

/// `value` as a `T`, or faults that point at their fields and say what is allowed there.
pub fn typed<T: DeserializeOwned>(value: &Value) -> Checked<T> {
    T::deserialize(value).map_err(|error| match survey::faults::<T>(value) {
        faults if faults.is_empty() => Faults::new(error.to_string()),
        faults => faults,
    })
}
