//! CSV in which text stays text when a spreadsheet opens it.

use super::Encoder;
use super::json::write_json;
use crate::diagnostics::Checked;
use crate::frame::{Batch, Cell, Column};

/// Writes the number that stands in the given column of the given row.
pub type NumberWriter = fn(&mut Vec<u8>, f64, usize, &[Cell]) -> Checked<()>;

/// The shortest digits that read back to the same bits, as in JSON.
pub fn shortest(out: &mut Vec<u8>, value: f64, _: usize, _: &[Cell]) -> Checked<()> {
    write_json(out, &value)
}

pub struct CsvTable {
    /// The header is held until it is sent.
    header: Vec<u8>,
    width: usize,
    write_number: NumberWriter,
}

impl CsvTable {
    pub fn new(columns: Vec<Column>, write_number: NumberWriter) -> Self {
        let mut header = Vec::new();
        for column in &columns {
            write_text(&mut header, &column.name);
            header.push(b',');
        }
        header.pop();
        header.push(b'\n');
        Self {
            header,
            width: columns.len(),
            write_number,
        }
    }
}

impl Encoder<Batch> for CsvTable {
    fn push(&mut self, batch: Batch) -> Checked<Vec<u8>> {
        let mut out = std::mem::take(&mut self.header);
        out.reserve(batch.len() * self.width * 16);
        for row in batch {
            let start = out.len();
            for column in 0..self.width {
                if column > 0 {
                    out.push(b',');
                }
                match row.get(column).unwrap_or(&Cell::Null) {
                    Cell::Null => {}
                    Cell::Text(text) => write_text(&mut out, text),
                    Cell::Number(value) => (self.write_number)(&mut out, *value, column, &row)?,
                    other => write_json(&mut out, other)?,
                }
            }
            // Readers skip a blank line, which would lose the row.
            if out.len() == start {
                out.extend_from_slice(b"\"\"");
            }
            out.push(b'\n');
        }
        Ok(out)
    }

    fn finish(self) -> Checked<Vec<u8>> {
        Ok(self.header)
    }
}

fn write_text(out: &mut Vec<u8>, text: &str) {
    // An upload takes one `'` off such text, so text that has its own gets one more.
    let is_formula = text
        .trim_start_matches('\'')
        .starts_with(['=', '+', '-', '@', '\t', '\r']);
    let guard: &[u8] = if is_formula { b"'" } else { b"" };
    let needs_quotes = text
        .bytes()
        .any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r' | b';' | b'\t'));
    if needs_quotes {
        out.push(b'"');
        out.extend_from_slice(guard);
        out.extend_from_slice(text.replace('"', "\"\"").as_bytes());
        out.push(b'"');
    } else {
        out.extend_from_slice(guard);
        out.extend_from_slice(text.as_bytes());
    }
}
