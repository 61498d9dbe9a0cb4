//! The plans and blocks of any kind, in a form that a comparison's own can hold.

use std::fmt;
use std::sync::Arc;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};

use crate::frame::PlannedJob;
use crate::jobs::find_kind;

/// Bytes that are stored as they are. A plain `Vec<u8>` would be stored number by number.
pub struct Encoded(pub Vec<u8>);

impl Serialize for Encoded {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Encoded {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Bytes;

        impl de::Visitor<'_> for Bytes {
            type Value = Encoded;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("bytes")
            }

            fn visit_bytes<E>(self, bytes: &[u8]) -> Result<Encoded, E> {
                Ok(Encoded(bytes.to_vec()))
            }
        }
        deserializer.deserialize_bytes(Bytes)
    }
}

/// One variant in the round that it has reached.
pub struct Running {
    pub variant: usize,
    pub kind: &'static str,
    pub job: Arc<dyn PlannedJob>,
}

impl Serialize for Running {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let plan = Encoded(self.job.encode().map_err(ser::Error::custom)?);
        (self.variant, self.kind, plan).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Running {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (variant, kind, Encoded(plan)) = <(usize, String, Encoded)>::deserialize(deserializer)?;
        let kind = find_kind(&kind).map_err(de::Error::custom)?;
        Ok(Self {
            variant,
            kind: kind.description().name,
            job: kind.decode_plan(&plan).map_err(de::Error::custom)?,
        })
    }
}

/// Stores datasets as MessagePack, as the store does, so that no second reader of them is compiled.
pub mod as_stored_datasets {
    use super::{Deserialize, Deserializer, Encoded, Serialize, Serializer, de, ser};
    use crate::dataset::Datasets;

    pub fn serialize<S: Serializer>(datasets: &Datasets, serializer: S) -> Result<S::Ok, S::Error> {
        Encoded(rmp_serde::to_vec_named(datasets).map_err(ser::Error::custom)?)
            .serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Datasets, D::Error> {
        rmp_serde::from_slice(&Encoded::deserialize(deserializer)?.0).map_err(de::Error::custom)
    }
}
