//! Plans and blocks as bytes.
//!
//! They are CBOR. Its reader compiles only the shape that each type asks for, where MessagePack's compiles every shape
//! for every type.

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::diagnostics::{Checked, Faults};

pub fn encode(value: &impl Serialize) -> Checked<Vec<u8>> {
    let mut writer = minicbor_serde::Serializer::new(Vec::new());
    // JSON's null is serde's unit, which would otherwise come back as an empty list.
    writer.serialize_unit_as_null(true);
    value
        .serialize(&mut writer)
        .map_err(|error| Faults::new(format!("work could not be stored: {error}")))?;
    Ok(writer.into_encoder().into_writer())
}

pub fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Checked<T> {
    minicbor_serde::from_slice(bytes)
        .map_err(|error| Faults::new(format!("stored work could not be read: {error}")))
}

#[cfg(test)]
mod tests {
    use serde_json::Value;

    use super::*;

    #[test]
    fn stored_work_keeps_nulls_and_the_bits_of_numbers() {
        let json = serde_json::json!({"patch": {"lapse": null}, "rates": [0.1, 2, -3, [], null]});
        let numbers = vec![-0.0, f64::MIN_POSITIVE / 4.0, f64::INFINITY, 0.1];
        let bytes = encode(&(&json, &numbers)).unwrap();
        let (read_json, read_numbers): (Value, Vec<f64>) = decode(&bytes).unwrap();
        let bits = |numbers: &[f64]| numbers.iter().map(|x| x.to_bits()).collect::<Vec<_>>();
        assert_eq!((read_json, bits(&read_numbers)), (json, bits(&numbers)));
    }
}
