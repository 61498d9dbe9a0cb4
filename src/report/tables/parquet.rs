//! Parquet, a row group at a time.

use std::sync::Arc;

use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::data_type::{BoolType, ByteArray, ByteArrayType, DoubleType, Int64Type};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::types::Type;

use super::Encoder;
use crate::diagnostics::{Checked, Faults};
use crate::frame::{Batch, Cell, Column, ColumnType};

/// A row group is held in memory whole: about 10 MB of numbers.
const CELLS_A_GROUP: usize = 1 << 20;

pub struct ParquetTable {
    writer: SerializedFileWriter<Vec<u8>>,
    columns: Vec<ColumnBuffer>,
    rows: usize,
}

struct ColumnBuffer {
    values: Values,
    /// Each row has 1 if it has a value, and 0 for a null.
    definition_levels: Vec<i16>,
}

enum Values {
    Flags(Vec<bool>),
    Wholes(Vec<i64>),
    Numbers(Vec<f64>),
    Texts(Vec<ByteArray>),
}

fn fault(error: ParquetError) -> Faults {
    Faults::new(format!("the Parquet file could not be written: {error}"))
}

impl ParquetTable {
    pub fn new(columns: &[Column]) -> Checked<Self> {
        let mut properties = WriterProperties::builder().set_compression(Compression::SNAPPY);
        let (mut fields, mut buffers) = (Vec::new(), Vec::new());
        for column in columns {
            let (physical, values) = match column.holds {
                ColumnType::Flag => (Physical::BOOLEAN, Values::Flags(Vec::new())),
                ColumnType::Whole => (Physical::INT64, Values::Wholes(Vec::new())),
                ColumnType::Null | ColumnType::Number => {
                    // Computed figures hardly repeat, so a dictionary would only cost time.
                    properties = properties
                        .set_column_dictionary_enabled(column.name.as_str().into(), false);
                    (Physical::DOUBLE, Values::Numbers(Vec::new()))
                }
                ColumnType::Text => (Physical::BYTE_ARRAY, Values::Texts(Vec::new())),
            };
            let field = Type::primitive_type_builder(&column.name, physical)
                .with_repetition(Repetition::OPTIONAL)
                .with_logical_type(
                    (column.holds == ColumnType::Text).then_some(LogicalType::String),
                );
            fields.push(Arc::new(field.build().map_err(fault)?));
            buffers.push(ColumnBuffer {
                values,
                definition_levels: Vec::new(),
            });
        }
        let schema = Type::group_type_builder("rows").with_fields(fields);
        let schema = Arc::new(schema.build().map_err(fault)?);
        Ok(Self {
            writer: SerializedFileWriter::new(Vec::new(), schema, Arc::new(properties.build()))
                .map_err(fault)?,
            columns: buffers,
            rows: 0,
        })
    }

    fn write_group(&mut self) -> Result<(), ParquetError> {
        let mut group = self.writer.next_row_group()?;
        for buffer in &mut self.columns {
            if let Some(mut column) = group.next_column()? {
                buffer.drain_into(&mut column)?;
                column.close()?;
            }
        }
        self.rows = 0;
        group.close().map(drop)
    }
}

impl Encoder<Batch> for ParquetTable {
    fn push(&mut self, batch: Batch) -> Checked<Vec<u8>> {
        self.rows += batch.len();
        for row in batch {
            let mut cells = row.into_iter();
            for column in &mut self.columns {
                column.push(cells.next().unwrap_or_default())?;
            }
        }
        if self.rows * self.columns.len() >= CELLS_A_GROUP {
            self.write_group().map_err(fault)?;
        }
        // The writer counts its own offsets, so what it has written can be taken from under it.
        Ok(std::mem::take(self.writer.inner_mut()))
    }

    fn finish(mut self) -> Checked<Vec<u8>> {
        if self.rows > 0 {
            self.write_group().map_err(fault)?;
        }
        self.writer.into_inner().map_err(fault)
    }
}

impl ColumnBuffer {
    /// A column has the greatest type among its cells, so lesser ones are widened.
    fn push(&mut self, cell: Cell) -> Checked<()> {
        self.definition_levels
            .push(i16::from(!matches!(cell, Cell::Null)));
        match (&mut self.values, cell) {
            (_, Cell::Null) => {}
            (Values::Flags(values), Cell::Flag(flag)) => values.push(flag),
            (Values::Wholes(values), Cell::Flag(flag)) => values.push(flag.into()),
            (Values::Wholes(values), Cell::Whole(whole)) => values.push(whole),
            (Values::Numbers(values), Cell::Flag(flag)) => values.push(flag.into()),
            (Values::Numbers(values), Cell::Whole(whole)) => values.push(whole as f64),
            (Values::Numbers(values), Cell::Number(number)) => values.push(number),
            (Values::Texts(values), Cell::Text(text)) => values.push(text.into_bytes().into()),
            (Values::Texts(values), other) => {
                let mut text = Vec::new();
                super::json::write_json(&mut text, &other)?;
                values.push(text.into());
            }
            (_, other) => {
                return Err(Faults::new(format!(
                    "the cell {other:?} does not fit its column's type"
                )));
            }
        }
        Ok(())
    }

    fn drain_into(&mut self, column: &mut SerializedColumnWriter) -> Result<(), ParquetError> {
        let levels = Some(self.definition_levels.as_slice());
        macro_rules! drain {
            ($values:ident as $type:ty) => {{
                column.typed::<$type>().write_batch($values, levels, None)?;
                $values.clear();
            }};
        }
        match &mut self.values {
            Values::Flags(values) => drain!(values as BoolType),
            Values::Wholes(values) => drain!(values as Int64Type),
            Values::Numbers(values) => drain!(values as DoubleType),
            Values::Texts(values) => drain!(values as ByteArrayType),
        }
        self.definition_levels.clear();
        Ok(())
    }
}
