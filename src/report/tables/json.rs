//! `{"rows": [...]}`.

use serde::Serialize;

use super::Encoder;
use crate::diagnostics::{Checked, Faults};
use crate::frame::{Batch, Cell, Column};

const OPENING: &[u8] = br#"{"rows":["#;

pub fn write_json(out: &mut Vec<u8>, value: &impl Serialize) -> Checked<()> {
    serde_json::to_writer(out, value).map_err(|error| Faults::new(error.to_string()))
}

/// Rows of any type that serialises itself.
#[derive(Default)]
pub struct JsonRows {
    is_begun: bool,
}

impl JsonRows {
    fn begin_row(&mut self, out: &mut Vec<u8>) {
        out.extend_from_slice(if self.is_begun { b"," } else { OPENING });
        self.is_begun = true;
    }

    fn ending(&self) -> Vec<u8> {
        [if self.is_begun { b"" } else { OPENING }, b"]}"].concat()
    }
}

impl<Row: Serialize> Encoder<Vec<Row>> for JsonRows {
    fn push(&mut self, rows: Vec<Row>) -> Checked<Vec<u8>> {
        let mut out = Vec::new();
        for row in &rows {
            self.begin_row(&mut out);
            write_json(&mut out, row)?;
        }
        Ok(out)
    }

    fn finish(self) -> Checked<Vec<u8>> {
        Ok(self.ending())
    }
}

/// Rows of cells. Each key is escaped once, not once a row.
pub struct JsonTable {
    rows: JsonRows,
    keys: Vec<String>,
}

impl JsonTable {
    pub fn new(columns: &[Column]) -> Self {
        let key = |(index, column): (usize, &Column)| {
            let comma = if index == 0 { "" } else { "," };
            format!("{comma}{}:", serde_json::Value::from(column.name.as_str()))
        };
        Self {
            rows: JsonRows::default(),
            keys: columns.iter().enumerate().map(key).collect(),
        }
    }
}

impl Encoder<Batch> for JsonTable {
    fn push(&mut self, batch: Batch) -> Checked<Vec<u8>> {
        let row_bytes: usize = self.keys.iter().map(|key| key.len() + 16).sum();
        let mut out = Vec::with_capacity(batch.len() * row_bytes);
        for row in batch {
            self.rows.begin_row(&mut out);
            out.push(b'{');
            for (index, key) in self.keys.iter().enumerate() {
                out.extend_from_slice(key.as_bytes());
                write_json(&mut out, row.get(index).unwrap_or(&Cell::Null))?;
            }
            out.push(b'}');
        }
        Ok(out)
    }

    fn finish(self) -> Checked<Vec<u8>> {
        Ok(self.rows.ending())
    }
}
