//! Measures a Parquet file before it is decoded, since the decoder allocates whatever the file claims to need.
//!
//! The field ids are those of the format's `parquet.thrift`.

use std::io::Read;

use flate2::read::MultiGzDecoder;
use parquet::basic::Compression;
use parquet::file::metadata::{ColumnChunkMetaData, ParquetMetaData};

use super::damaged;
use super::thrift::{Found, walk};
use crate::ingest::Limits;
use crate::ingest::grid::{Unreadable, too_large, too_many_rows};

const MOST_COLUMNS: u64 = 5000;
/// The decoder recurses into each nested group.
const MOST_GROUPS: u64 = 200;
/// About what the decoder keeps for a struct of the footer, and for an entry of a dictionary.
const BYTES_A_STRUCT: u64 = 256;
const BYTES_AN_ENTRY: u64 = 32;
/// `DELTA_LENGTH_BYTE_ARRAY` and `DELTA_BYTE_ARRAY`, which state their sizes inside the compressed page.
const DELTA_TEXT: [i64; 2] = [6, 7];

pub fn check_footer(bytes: &[u8], limits: &Limits) -> Result<(), Unreadable> {
    let footer = bytes
        .strip_suffix(super::MARK)
        .and_then(|rest| rest.split_last_chunk::<4>())
        .and_then(|(rest, length)| {
            rest.get(
                rest.len()
                    .checked_sub(u32::from_le_bytes(*length) as usize)?..,
            )
        })
        .ok_or_else(|| damaged("its end is missing"))?;
    let (mut structs, mut columns, mut groups) = (0, 0, 0);
    walk(footer, &mut |path, found| match (path, found) {
        ([2], Found::Struct) => columns += 1,
        (_, Found::Struct) => structs += 1,
        ([2, 5], Found::Whole(children)) => groups += u64::from(children != 0),
        _ => {}
    })
    .ok_or_else(|| damaged("its footer is malformed"))?;
    if columns > MOST_COLUMNS || groups > MOST_GROUPS {
        return Err(format!(
            "the file has over {MOST_COLUMNS} columns, or over {MOST_GROUPS} nested ones"
        )
        .into());
    }
    match structs * BYTES_A_STRUCT > limits.unpacked_bytes {
        true => Err(too_large()),
        false => Ok(()),
    }
}

pub fn check_pages(
    bytes: &[u8],
    metadata: &ParquetMetaData,
    limits: &Limits,
) -> Result<(), Unreadable> {
    let (mut rows, mut bytes_left) = (0_u64, limits.unpacked_bytes);
    for group in metadata.row_groups() {
        rows = rows.saturating_add(u64::try_from(group.num_rows()).map_err(damaged)?);
        if rows > limits.rows {
            return Err(too_many_rows(limits).into());
        }
        for chunk in group.columns() {
            check_chunk(bytes, chunk, &mut bytes_left)?;
        }
    }
    // Rows of nulls take no room in the file or the grid, but they do take time.
    let width = metadata.file_metadata().schema_descr().num_columns() as u64;
    match rows.saturating_mul(width) > limits.unpacked_bytes {
        true => Err(too_large()),
        false => Ok(()),
    }
}

/// What a page's header claims.
#[derive(Default)]
struct Claims {
    unpacked: u64,
    packed: u64,
    dictionary_entries: u64,
    /// In the second version of a page, the bytes of levels that stand before the compressed values.
    levels: u64,
    has_delta_text: bool,
}

fn check_chunk(
    bytes: &[u8],
    chunk: &ColumnChunkMetaData,
    bytes_left: &mut u64,
) -> Result<(), Unreadable> {
    let malformed = || damaged("a page is malformed");
    let unread = |how: &str| {
        format!(
            "the column {} is {how}, which is not read; write the file as pandas or polars does by default",
            chunk.column_path()
        )
    };
    if matches!(
        chunk.compression(),
        Compression::LZ4 | Compression::LZO | Compression::BROTLI(_)
    ) {
        return Err(unread("compressed with Brotli, LZO or Hadoop's LZ4").into());
    }
    let start = chunk
        .dictionary_page_offset()
        .unwrap_or(chunk.data_page_offset());
    let range = usize::try_from(start)
        .ok()
        .zip(usize::try_from(chunk.compressed_size()).ok());
    let mut rest = range
        .and_then(|(start, length)| bytes.get(start..)?.get(..length))
        .ok_or_else(malformed)?;
    while !rest.is_empty() {
        let (claims, header) = claims(rest).ok_or_else(malformed)?;
        let page;
        (page, rest) = rest[header..]
            .split_at_checked(claims.packed as usize)
            .ok_or_else(malformed)?;
        if claims.has_delta_text {
            return Err(unread("text in a delta encoding").into());
        }
        let cost = header as u64
            + claims.unpacked.max(claims.packed)
            + claims.dictionary_entries * BYTES_AN_ENTRY;
        *bytes_left = bytes_left.checked_sub(cost).ok_or_else(too_large)?;
        // The other codecs write into a buffer of the claimed size. This one goes on for as long as there is data.
        if matches!(chunk.compression(), Compression::GZIP(_)) {
            let values = page.get(claims.levels as usize..).ok_or_else(malformed)?;
            let mut inflated = MultiGzDecoder::new(values).take(claims.unpacked + 1);
            if std::io::copy(&mut inflated, &mut std::io::sink())
                .is_ok_and(|size| size > claims.unpacked)
            {
                return Err(damaged("a page unpacks to more than it states"));
            }
        }
    }
    Ok(())
}

/// With the header's length.
fn claims(page: &[u8]) -> Option<(Claims, usize)> {
    let mut claims = Claims::default();
    let length = walk(page, &mut |path, found| {
        let Found::Whole(value) = found else { return };
        let size = u32::try_from(value).unwrap_or(u32::MAX).into();
        match path {
            [2] => claims.unpacked = size,
            [3] => claims.packed = size,
            [7, 1] => claims.dictionary_entries = size,
            [8, 5 | 6] => claims.levels += size,
            [5, 2] | [8, 4] => {
                claims.has_delta_text |= DELTA_TEXT.contains(&i64::from(value as i32))
            }
            _ => {}
        }
    })?;
    Some((claims, length))
}
