//! Tables of flat rows, packed in batches so that any size streams in bounded memory.

use std::fmt;

use serde::de::{self, Visitor};
use serde::ser::SerializeMap;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::diagnostics::{Checked, Faults};

#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Cell {
    #[default]
    Null,
    Flag(bool),
    Whole(i64),
    Number(f64),
    Text(String),
}

/// Rows of cells in the order of the columns. A short row ends in nulls.
pub type Batch = Vec<Vec<Cell>>;

/// Ordered so that a column takes the greatest type among its cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum ColumnType {
    Null,
    Flag,
    Whole,
    Number,
    Text,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Column {
    pub name: String,
    pub holds: ColumnType,
}

impl Column {
    pub fn new(name: impl Into<String>, holds: ColumnType) -> Self {
        Self {
            name: name.into(),
            holds,
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct PackedTable {
    pub name: String,
    pub columns: Vec<Column>,
    pub rows: u64,
    /// Each is MessagePack under LZ4. They are stored apart from the rest.
    #[serde(skip)]
    pub batches: Vec<Vec<u8>>,
}

impl PackedTable {
    pub fn push_batch(&mut self, batch: &Batch) -> Checked<()> {
        let bytes = rmp_serde::to_vec(batch).map_err(|error| Faults::new(error.to_string()))?;
        self.rows += batch.len() as u64;
        self.batches.push(lz4_flex::compress_prepend_size(&bytes));
        Ok(())
    }
}

pub fn unpack_batch(packed: &[u8]) -> Checked<Batch> {
    let damaged =
        |error: &dyn fmt::Display| Faults::new(format!("a stored table is damaged: {error}"));
    let bytes = lz4_flex::decompress_size_prepended(packed).map_err(|error| damaged(&error))?;
    rmp_serde::from_slice(&bytes).map_err(|error| damaged(&error))
}

/// A row as a JSON object.
pub struct RowObject<'a>(pub &'a [Column], pub &'a [Cell]);

impl Serialize for RowObject<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut object = serializer.serialize_map(Some(self.0.len()))?;
        for (index, column) in self.0.iter().enumerate() {
            object.serialize_entry(&column.name, self.1.get(index).unwrap_or(&Cell::Null))?;
        }
        object.end()
    }
}

impl Cell {
    pub fn column_type(&self) -> ColumnType {
        match self {
            Self::Null => ColumnType::Null,
            Self::Flag(_) => ColumnType::Flag,
            Self::Whole(_) => ColumnType::Whole,
            Self::Number(_) => ColumnType::Number,
            Self::Text(_) => ColumnType::Text,
        }
    }

    pub fn number(&self) -> Option<f64> {
        match self {
            Self::Whole(value) => Some(*value as f64),
            Self::Number(value) => Some(*value),
            _ => None,
        }
    }
}

// Written out because the derived form of an untagged enum is several times slower.
impl<'de> Deserialize<'de> for Cell {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(CellVisitor)
    }
}

struct CellVisitor;

impl Visitor<'_> for CellVisitor {
    type Value = Cell;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a cell")
    }

    fn visit_unit<E>(self) -> Result<Cell, E> {
        Ok(Cell::Null)
    }

    fn visit_bool<E>(self, value: bool) -> Result<Cell, E> {
        Ok(Cell::Flag(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Cell, E> {
        Ok(Cell::Whole(value))
    }

    fn visit_u64<E: de::Error>(self, value: u64) -> Result<Cell, E> {
        value.try_into().map(Cell::Whole).map_err(E::custom)
    }

    fn visit_f64<E>(self, value: f64) -> Result<Cell, E> {
        Ok(Cell::Number(value))
    }

    fn visit_str<E>(self, value: &str) -> Result<Cell, E> {
        Ok(Cell::Text(value.to_owned()))
    }
}
