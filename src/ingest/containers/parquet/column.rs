//! One column of a Parquet file as cells.

use chrono::{DateTime, NaiveDate};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as Physical};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::schema::types::ColumnDescriptor;

use super::damaged;
use crate::ingest::grid::{Grid, Unreadable};

const SECONDS_A_DAY: i64 = 86_400;

/// What a column's stored values stand for.
#[derive(Clone, Copy)]
pub enum Meaning {
    Plain,
    Unsigned,
    Decimal {
        places: i32,
    },
    Date,
    Moment {
        ticks_a_second: i64,
        shift: i64,
    },
    /// Lists, and whatever else no field could be read from.
    Other,
}

impl Meaning {
    /// `shift` is that of the file's time zone.
    pub fn of(column: &ColumnDescriptor, shift: Option<i64>) -> Self {
        use ConvertedType::*;
        let moment = |ticks_a_second, shift: Option<i64>| {
            shift.map_or(Self::Other, |shift| Self::Moment {
                ticks_a_second,
                shift,
            })
        };
        match (column.logical_type_ref(), column.converted_type()) {
            _ if column.max_rep_level() > 0 => Self::Other,
            (Some(LogicalType::Timestamp(stamp)), _) => {
                let ticks_a_second = match stamp.unit {
                    TimeUnit::MILLIS => 1_000,
                    TimeUnit::MICROS => 1_000_000,
                    TimeUnit::NANOS => 1_000_000_000,
                };
                let is_local = !stamp.is_adjusted_to_u_t_c;
                moment(ticks_a_second, if is_local { Some(0) } else { shift })
            }
            (Some(LogicalType::Time(_) | LogicalType::Float16), _)
            | (_, TIME_MILLIS | TIME_MICROS | INTERVAL) => Self::Other,
            (_, TIMESTAMP_MILLIS) => moment(1_000, shift),
            (_, TIMESTAMP_MICROS) => moment(1_000_000, shift),
            _ if column.physical_type() == Physical::INT96 => moment(1, shift),
            (_, DATE) => Self::Date,
            (_, DECIMAL) => Self::Decimal {
                places: column.type_scale(),
            },
            (_, UINT_8 | UINT_16 | UINT_32 | UINT_64) => Self::Unsigned,
            _ => Self::Plain,
        }
    }

    fn whole(self, signed: i64, unsigned: u64) -> Value {
        let day = match self {
            Self::Unsigned => return Value::Whole(unsigned.into()),
            Self::Decimal { places } => return decimal(signed.into(), places),
            Self::Date => signed.checked_mul(SECONDS_A_DAY),
            Self::Moment {
                ticks_a_second,
                shift,
            } => signed.div_euclid(ticks_a_second).checked_add(shift),
            Self::Plain | Self::Other => return Value::Whole(signed.into()),
        };
        day.and_then(|seconds| DateTime::from_timestamp(seconds, 0))
            .map_or(Value::Other, |moment| Value::Date(moment.date_naive()))
    }

    fn bytes(self, bytes: &parquet::data_type::ByteArray) -> Value {
        match (self, bytes.data()) {
            // Big-endian two's complement.
            (Self::Decimal { places }, digits @ [first, ..]) if digits.len() <= 16 => {
                let mut wide = [if *first < 0x80 { 0 } else { 0xff }; 16];
                wide[16 - digits.len()..].copy_from_slice(digits);
                decimal(i128::from_be_bytes(wide), places)
            }
            (Self::Decimal { .. }, _) => Value::Other,
            _ => Value::Text(bytes.clone()),
        }
    }
}

/// Through its text, so that it is the very number that a CSV would give.
fn decimal(digits: i128, places: i32) -> Value {
    format!("{digits}e{}", -i64::from(places))
        .parse()
        .map_or(Value::Other, Value::Double)
}

pub enum Value {
    Null,
    Flag(bool),
    Whole(i128),
    /// Kept apart, since 0.1 in single precision is not 0.1 in double.
    Single(f32),
    Double(f64),
    Date(NaiveDate),
    Text(parquet::data_type::ByteArray),
    Other,
}

impl Value {
    pub fn push_to(&self, grid: &mut Grid) {
        match self {
            // pandas writes a missing number as NaN.
            Self::Null => grid.push(""),
            Self::Single(number) if number.is_nan() => grid.push(""),
            Self::Double(number) if number.is_nan() => grid.push(""),
            Self::Flag(flag) => grid.push(if *flag { "true" } else { "false" }),
            Self::Whole(number) => grid.push_number(number),
            Self::Single(number) => grid.push_number(number),
            Self::Double(number) => grid.push_number(number),
            Self::Date(date) => grid.push(&date.to_string()),
            Self::Text(bytes) => match std::str::from_utf8(bytes.data()) {
                Ok(text) if !text.contains('\0') => grid.push(text),
                _ => grid.push(&hex::encode(bytes.data())),
            },
            Self::Other => grid.push("(a value of a type that is not read)"),
        }
    }
}

/// A column within one group of rows.
pub struct Column {
    pub reader: ColumnReader,
    pub meaning: Meaning,
    /// The definition level of a value that is not null.
    pub present: i16,
}

impl Column {
    /// The next `rows` values.
    pub fn read(&mut self, rows: usize) -> Result<Vec<Value>, Unreadable> {
        let (meaning, batch) = (
            self.meaning,
            Batch {
                rows,
                present: self.present,
            },
        );
        match &mut self.reader {
            _ if matches!(meaning, Meaning::Other) => Ok((0..rows).map(|_| Value::Other).collect()),
            ColumnReader::BoolColumnReader(reader) => batch.read(reader, |flag| Value::Flag(*flag)),
            ColumnReader::Int32ColumnReader(reader) => batch.read(reader, |number| {
                meaning.whole((*number).into(), (*number as u32).into())
            }),
            ColumnReader::Int64ColumnReader(reader) => {
                batch.read(reader, |number| meaning.whole(*number, *number as u64))
            }
            ColumnReader::Int96ColumnReader(reader) => {
                batch.read(reader, |moment| meaning.whole(moment.to_seconds(), 0))
            }
            ColumnReader::FloatColumnReader(reader) => {
                batch.read(reader, |number| Value::Single(*number))
            }
            ColumnReader::DoubleColumnReader(reader) => {
                batch.read(reader, |number| Value::Double(*number))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                batch.read(reader, |bytes| meaning.bytes(bytes))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                batch.read(reader, |bytes| meaning.bytes(bytes))
            }
        }
    }
}

struct Batch {
    rows: usize,
    present: i16,
}

impl Batch {
    fn read<T: DataType>(
        &self,
        reader: &mut ColumnReaderImpl<T>,
        convert: impl Fn(&T::T) -> Value,
    ) -> Result<Vec<Value>, Unreadable> {
        let (mut levels, mut stored) = (Vec::new(), Vec::new());
        let (found, ..) = reader
            .read_records(self.rows, Some(&mut levels), None, &mut stored)
            .map_err(damaged)?;
        // A column that cannot be null has no levels.
        levels.resize(self.rows, self.present);
        let mut stored = stored.iter();
        let values = levels.iter().map(|level| match *level == self.present {
            true => stored.next().map(&convert),
            false => Some(Value::Null),
        });
        (values.collect::<Option<_>>())
            .filter(|_| found == self.rows)
            .ok_or_else(|| damaged("a column has fewer values than there are rows"))
    }
}
