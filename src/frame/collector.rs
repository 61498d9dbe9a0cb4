//! Turns a kind's typed tables into packed ones, a batch at a time.

use serde::Serialize;
use serde::ser::{self, Error as _, Impossible};

use super::finite::not_finite;
use super::{Batch, Cell, Column, ColumnType, PackedTable};
use crate::diagnostics::{Checked, Faults};

const ROWS_A_BATCH: usize = 8192;

type Error = serde::de::value::Error;

impl PackedTable {
    /// Packs a struct whose fields are lists of flat rows. A NaN or an infinity is a fault.
    pub fn pack_all(tables: &impl Serialize) -> Checked<Vec<Self>> {
        let mut collector = Collector::default();
        tables
            .serialize(&mut collector)
            .map_err(|error| Faults::new(error.to_string()))?;
        Ok(collector.tables)
    }
}

#[derive(Default)]
struct Collector {
    tables: Vec<PackedTable>,
    table: PackedTable,
    batch: Batch,
    row: Vec<Cell>,
    column: usize,
    /// The depth is 1 among the tables, 2 among a table's rows, and 3 among a row's cells.
    depth: u8,
}

impl Collector {
    fn enter(&mut self, is_list: bool) -> Result<&mut Self, Error> {
        self.depth += 1;
        match (self.depth, is_list) {
            (1 | 3, false) | (2, true) => Ok(self),
            _ => Err(not_flat()),
        }
    }

    fn leave(&mut self) -> Result<(), Error> {
        self.depth -= 1;
        if self.depth == 2 {
            let next = Vec::with_capacity(self.row.len());
            self.batch.push(std::mem::replace(&mut self.row, next));
        }
        if self.batch.len() == ROWS_A_BATCH || (self.depth == 1 && !self.batch.is_empty()) {
            self.table.push_batch(&self.batch).map_err(Error::custom)?;
            self.batch.clear();
        }
        if self.depth == 1 {
            self.tables.push(std::mem::take(&mut self.table));
        }
        Ok(())
    }

    fn name(&mut self, name: &str) {
        if self.depth == 1 {
            return name.clone_into(&mut self.table.name);
        }
        let columns = &mut self.table.columns;
        self.column = match columns.get(self.row.len()) {
            Some(next) if next.name == name => self.row.len(),
            _ => columns
                .iter()
                .position(|column| column.name == name)
                .unwrap_or_else(|| {
                    columns.push(Column::new(name, ColumnType::Null));
                    columns.len() - 1
                }),
        };
    }

    fn cell(&mut self, cell: Cell) -> Result<(), Error> {
        match (self.depth, self.table.columns.get_mut(self.column), &cell) {
            (0 | 1, _, Cell::Null) => {}
            (3, Some(column), Cell::Number(value)) if !value.is_finite() => {
                return Err(Error::custom(not_finite(&format!(
                    "{}.{}",
                    self.table.name, column.name
                ))));
            }
            (3, Some(column), _) => {
                column.holds = column.holds.max(cell.column_type());
                self.row
                    .resize(self.row.len().max(self.column + 1), Cell::Null);
                self.row[self.column] = cell;
            }
            _ => return Err(not_flat()),
        }
        Ok(())
    }
}

fn not_flat() -> Error {
    Error::custom("a table must be a list of flat rows")
}

macro_rules! cells {
    ($($method:ident($($argument:ident: $type:ty),*) => $cell:expr,)*) => {$(
        fn $method(self, $($argument: $type),*) -> Result<(), Error> {
            self.cell($cell)
        }
    )*};
}

macro_rules! refused {
    ($($method:ident($($type:ty),*),)*) => {$(
        fn $method(self, $(_: $type),*) -> Result<Impossible<(), Error>, Error> {
            Err(not_flat())
        }
    )*};
}

impl ser::Serializer for &mut Collector {
    type Ok = ();
    type Error = Error;
    type SerializeSeq = Self;
    type SerializeMap = Self;
    type SerializeStruct = Self;
    type SerializeTuple = Impossible<(), Error>;
    type SerializeTupleStruct = Impossible<(), Error>;
    type SerializeTupleVariant = Impossible<(), Error>;
    type SerializeStructVariant = Impossible<(), Error>;

    cells! {
        serialize_bool(value: bool) => Cell::Flag(value),
        serialize_i8(value: i8) => Cell::Whole(value.into()),
        serialize_i16(value: i16) => Cell::Whole(value.into()),
        serialize_i32(value: i32) => Cell::Whole(value.into()),
        serialize_i64(value: i64) => Cell::Whole(value),
        serialize_u8(value: u8) => Cell::Whole(value.into()),
        serialize_u16(value: u16) => Cell::Whole(value.into()),
        serialize_u32(value: u32) => Cell::Whole(value.into()),
        serialize_u64(value: u64) => Cell::Whole(value.try_into().map_err(Error::custom)?),
        serialize_f32(value: f32) => Cell::Number(value.into()),
        // Adding 0 turns -0 into 0.
        serialize_f64(value: f64) => Cell::Number(value + 0.0),
        serialize_char(value: char) => Cell::Text(value.into()),
        serialize_str(value: &str) => Cell::Text(value.into()),
        serialize_bytes(value: &[u8]) => Cell::Text(hex::encode(value)),
        serialize_none() => Cell::Null,
        serialize_unit() => Cell::Null,
        serialize_unit_struct(_name: &'static str) => Cell::Null,
        serialize_unit_variant(_name: &'static str, _index: u32, variant: &'static str) => Cell::Text(variant.into()),
    }

    refused! {
        serialize_tuple(usize),
        serialize_tuple_struct(&'static str, usize),
        serialize_tuple_variant(&'static str, u32, &'static str, usize),
        serialize_struct_variant(&'static str, u32, &'static str, usize),
    }

    fn serialize_some<T: Serialize + ?Sized>(self, value: &T) -> Result<(), Error> {
        value.serialize(self)
    }

    fn serialize_newtype_struct<T: Serialize + ?Sized>(
        self,
        _: &'static str,
        value: &T,
    ) -> Result<(), Error> {
        value.serialize(self)
    }

    fn serialize_newtype_variant<T: ?Sized>(
        self,
        _: &str,
        _: u32,
        _: &str,
        _: &T,
    ) -> Result<(), Error> {
        Err(not_flat())
    }

    fn serialize_seq(self, _: Option<usize>) -> Result<Self, Error> {
        self.enter(true)
    }

    fn serialize_map(self, _: Option<usize>) -> Result<Self, Error> {
        self.enter(false)
    }

    fn serialize_struct(self, _: &'static str, _: usize) -> Result<Self, Error> {
        self.enter(false)
    }
}

impl ser::SerializeSeq for &mut Collector {
    type Ok = ();
    type Error = Error;

    fn serialize_element<T: Serialize + ?Sized>(&mut self, row: &T) -> Result<(), Error> {
        row.serialize(&mut **self)
    }

    fn end(self) -> Result<(), Error> {
        self.leave()
    }
}

impl ser::SerializeStruct for &mut Collector {
    type Ok = ();
    type Error = Error;

    fn serialize_field<T: Serialize + ?Sized>(
        &mut self,
        name: &'static str,
        value: &T,
    ) -> Result<(), Error> {
        self.name(name);
        value.serialize(&mut **self)
    }

    fn end(self) -> Result<(), Error> {
        self.leave()
    }
}

impl ser::SerializeMap for &mut Collector {
    type Ok = ();
    type Error = Error;

    fn serialize_key<T: Serialize + ?Sized>(&mut self, key: &T) -> Result<(), Error> {
        let key = serde_json::to_value(key).map_err(Error::custom)?;
        self.name(key.as_str().ok_or_else(not_flat)?);
        Ok(())
    }

    fn serialize_value<T: Serialize + ?Sized>(&mut self, value: &T) -> Result<(), Error> {
        value.serialize(&mut **self)
    }

    fn end(self) -> Result<(), Error> {
        self.leave()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::frame::unpack_batch;

    #[derive(Serialize)]
    struct Row {
        #[serde(skip_serializing_if = "Option::is_none")]
        age: Option<u32>,
        value: f64,
    }

    #[derive(Serialize)]
    struct Tables {
        absent: Option<Vec<Row>>,
        risk: Vec<Row>,
    }

    #[test]
    fn cells_keep_their_columns_when_a_row_leaves_one_out() {
        let risk = vec![
            Row {
                age: None,
                value: 1.5,
            },
            Row {
                age: Some(60),
                value: 2.0,
            },
        ];
        let tables = PackedTable::pack_all(&Tables { absent: None, risk }).unwrap();
        assert_eq!(
            (tables.len(), tables[0].name.as_str(), tables[0].rows),
            (1, "risk", 2)
        );
        let rows = [
            vec![Cell::Number(1.5)],
            vec![Cell::Number(2.0), Cell::Whole(60)],
        ];
        assert_eq!(unpack_batch(&tables[0].batches[0]).unwrap(), rows);
    }

    #[test]
    fn a_nan_is_a_fault_that_names_its_column() {
        let tables = Tables {
            absent: None,
            risk: vec![Row {
                age: None,
                value: f64::NAN,
            }],
        };
        assert!(
            PackedTable::pack_all(&tables)
                .unwrap_err()
                .to_string()
                .contains("risk.value")
        );
    }
}
