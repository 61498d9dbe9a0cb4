//! A Parquet file to a grid: the columns' names, then a row for each record.

mod column;
mod size;
mod thrift;
mod zone;

use std::panic::{AssertUnwindSafe, catch_unwind};

use bytes::Bytes;
use parquet::file::reader::{FileReader, SerializedFileReader};

use self::column::{Column, Meaning};
use crate::ingest::Limits;
use crate::ingest::grid::{Grid, Unreadable};

const MARK: &[u8] = b"PAR1";
/// The values that are decoded at a time, over all columns.
const VALUES_A_BATCH: usize = 1 << 16;
/// How pandas names an index that has no name of its own.
const UNNAMED_INDEX: &str = "__index_level_";

/// A header of text may start with the same letters, but a separator then follows them.
pub fn is_parquet(bytes: &[u8]) -> bool {
    bytes.starts_with(MARK) && !bytes.get(4).is_some_and(|byte| b",;\t|".contains(byte))
}

fn damaged(error: impl std::fmt::Display) -> Unreadable {
    format!("the Parquet file is damaged or encrypted: {error}").into()
}

pub fn read(bytes: &Bytes, limits: &Limits) -> Result<Grid, Unreadable> {
    size::check_footer(bytes, limits)?;
    // The decoder indexes by what a file claims, so a damaged one can make it panic.
    catch_unwind(AssertUnwindSafe(|| decode(bytes, limits)))
        .unwrap_or_else(|_| Err(damaged("its parts do not fit together")))
}

fn decode(bytes: &Bytes, limits: &Limits) -> Result<Grid, Unreadable> {
    let file = SerializedFileReader::new(bytes.clone()).map_err(damaged)?;
    size::check_pages(bytes, file.metadata(), limits)?;
    let metadata = file.metadata().file_metadata();
    let (schema, shift) = (metadata.schema_descr().columns(), zone::shift(metadata));
    // An index goes first and has no header, as it would in the same frame's CSV.
    let is_index = |place: usize| schema[place].name().starts_with(UNNAMED_INDEX);
    let mut order: Vec<usize> = (0..schema.len()).collect();
    order.sort_by_key(|place| !is_index(*place));
    let mut grid = Grid::new("parquet", limits);
    for &place in &order {
        let name = schema[place].path().string().replace('\0', "");
        grid.push(if is_index(place) { "" } else { &name });
        grid.check_size()?;
    }
    let mut line = 1;
    grid.end_row(line)?;
    let rows_a_batch = VALUES_A_BATCH / order.len().max(1);
    for index in 0..file.num_row_groups() {
        let group = file.get_row_group(index).map_err(damaged)?;
        let columns = order.iter().map(|&place| {
            Ok(Column {
                reader: group.get_column_reader(place).map_err(damaged)?,
                meaning: Meaning::of(&schema[place], shift),
                present: schema[place].max_def_level(),
            })
        });
        let mut columns = columns.collect::<Result<Vec<_>, Unreadable>>()?;
        let rows = group.metadata().num_rows() as usize;
        for first in (0..rows).step_by(rows_a_batch) {
            let count = rows_a_batch.min(rows - first);
            let batch = columns.iter_mut().map(|column| column.read(count));
            let batch = batch.collect::<Result<Vec<_>, _>>()?;
            for row in 0..count {
                for values in &batch {
                    values[row].push_to(&mut grid);
                    grid.check_size()?;
                }
                line += 1;
                grid.end_row(line)?;
            }
        }
    }
    Ok(grid)
}
