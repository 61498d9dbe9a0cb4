//! Measures a workbook before it is opened. A small file can unzip to gigabytes, or claim a vast range of cells.

use std::io::{BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::workbook::damaged;
use super::{Unreadable, too_large};
use crate::ingest::Limits;

/// calamine lays out xls and ods sheets whole, and copies them: each cell of the range costs about this much.
pub const BYTES_A_CELL: u64 = 128;

pub enum Zipped {
    Xlsx,
    Ods,
}

pub fn check_zip(bytes: &[u8], limits: &Limits) -> Result<Zipped, Unreadable> {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let mut left = limits.unpacked_bytes;
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        if part.size() > left {
            return Err(too_large());
        }
        left -= part.size();
    }
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let stated = part.size();
        let size = std::io::copy(&mut part.take(stated + 1), &mut std::io::sink());
        if size.map_err(damaged)? > stated {
            return Err(damaged("a part unpacks to more than it states"));
        }
    }
    if archive.index_for_name("xl/workbook.xml").is_some() {
        return Ok(Zipped::Xlsx);
    }
    let content = archive.by_name("content.xml");
    let content = content.map_err(
        |_| "this is an office document, but not an xlsx or ods workbook; save its table as one",
    )?;
    match ods_bytes(content)? > limits.unpacked_bytes {
        true => Err(too_large()),
        false => Ok(Zipped::Ods),
    }
}

/// The range that holds values on each sheet, as far as repeats carry it.
#[derive(Default)]
struct Extent {
    rows: u64,
    columns: u64,
    earlier_sheets: u64,
}

impl Extent {
    fn reach(&mut self, rows: u64, columns: u64) {
        (self.rows, self.columns) = (self.rows.max(rows), self.columns.max(columns));
    }

    fn end_sheet(&mut self) {
        *self = Self {
            earlier_sheets: self.bytes(),
            ..Self::default()
        };
    }

    fn bytes(&self) -> u64 {
        self.rows
            .saturating_mul(self.columns)
            .saturating_mul(BYTES_A_CELL)
            .saturating_add(self.earlier_sheets)
    }
}

fn ods_bytes(content: impl Read) -> Result<u64, Unreadable> {
    let count = |element: &BytesStart, name: &str| {
        let stated = element.try_get_attribute(name).ok().flatten();
        stated.map_or(1, |count| {
            count
                .value
                .parse::<u32>()
                .map_or(u64::from(u32::MAX), u64::from)
        })
    };
    let (mut reader, mut buffer) = (
        quick_xml::Reader::from_reader(BufReader::new(content)),
        Vec::new(),
    );
    let (mut extent, mut rows, mut columns, mut depth) = (Extent::default(), 0, 0, 0_u64);
    // How often the cell in hand is repeated, and the text that repeats add.
    let (mut row_repeats, mut repeats, mut text) = (1, 1_u64, 0_u64);
    loop {
        let event = reader.read_event_into(&mut buffer).map_err(damaged)?;
        depth += u64::from(matches!(event, Event::Start(_)));
        match event {
            Event::Start(element) | Event::Empty(element) => match element.name().into_inner() {
                "table:table" => {
                    extent.end_sheet();
                    rows = 0;
                }
                "table:table-row" => {
                    row_repeats = count(&element, "table:number-rows-repeated");
                    (rows, columns) = (rows + row_repeats, 0);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    let column_repeats = count(&element, "table:number-columns-repeated");
                    (columns, repeats) = (
                        columns + column_repeats,
                        row_repeats.saturating_mul(column_repeats),
                    );
                    let attributes = element.attributes_raw();
                    if attributes.contains("value") || attributes.contains("formula") {
                        extent.reach(rows, columns);
                        text = text.saturating_add(
                            repeats
                                .saturating_sub(1)
                                .saturating_mul(attributes.len() as u64),
                        );
                    }
                }
                "text:s" => {
                    text = text.saturating_add(repeats.saturating_mul(count(&element, "text:c")))
                }
                _ => {}
            },
            Event::Text(words) => {
                text = text.saturating_add(repeats.saturating_mul(words.trim().len() as u64))
            }
            Event::End(_) => depth = depth.saturating_sub(1),
            Event::Eof if depth > 0 => return Err(damaged("its content breaks off")),
            Event::Eof => return Ok(extent.bytes().saturating_add(text)),
            _ => {}
        }
        buffer.clear();
    }
}

/// calamine copies a shared string into each cell that has it. The records' numbers are those of Microsoft's [MS-XLS].
pub fn check_xls(bytes: &[u8], limits: &Limits) -> Result<(), Unreadable> {
    const SHEET: usize = 0x85;
    const SHARED_STRINGS: usize = 0xFC;
    const SHARED_STRING_CELL: usize = 0xFD;
    const CONTINUED: usize = 0x3C;
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    let stream = file
        .open_stream("Workbook")
        .or_else(|_| file.open_stream("Book"));
    let mut content = Vec::new();
    stream
        .map_err(damaged)?
        .take(bytes.len() as u64)
        .read_to_end(&mut content)
        .map_err(damaged)?;
    let mut rest = &content[..];
    let mut records = std::iter::from_fn(|| {
        let (record, after) = rest.split_at_checked(4 + whole(rest, 2, 2))?;
        rest = after;
        Some((whole(record, 0, 2), &record[4..]))
    })
    .peekable();
    let (mut lengths, mut sheets, mut text) = (Vec::new(), 0_u64, 0_u64);
    while let Some((kind, data)) = records.next() {
        match kind {
            SHEET => sheets += 1,
            SHARED_STRINGS => {
                let more =
                    std::iter::from_fn(|| Some(records.next_if(|next| next.0 == CONTINUED)?.1));
                read_string_lengths(data, more, &mut lengths);
            }
            SHARED_STRING_CELL => {
                text += lengths.get(whole(data, 6, 4)).copied().map_or(0, u64::from)
            }
            _ => {}
        }
    }
    // Every sheet may point to the same cells.
    match text.saturating_mul(sheets) > limits.unpacked_bytes {
        true => Err(too_large()),
        false => Ok(()),
    }
}

/// A little-endian number of `size` bytes, or 0 past the end.
fn whole(data: &[u8], at: usize, size: usize) -> usize {
    let bytes = data.get(at..at + size).unwrap_or_default();
    bytes
        .iter()
        .rfold(0, |number, byte| number << 8 | usize::from(*byte))
}

/// Up to any damage. A string that runs on into the next record says again there whether its characters are wide.
fn read_string_lengths<'a>(
    first: &'a [u8],
    mut more: impl Iterator<Item = &'a [u8]>,
    lengths: &mut Vec<u16>,
) -> Option<()> {
    let mut data = first.get(8..)?;
    loop {
        if data.is_empty() {
            data = more.next()?;
        }
        let (mut characters, flags) = (whole(data, 0, 2), whole(data, 2, 1));
        let (runs_field, extra_field) = (2 * (flags >> 3 & 1), 4 * (flags >> 2 & 1));
        let mut formatting =
            4 * whole(data, 3, runs_field) + whole(data, 3 + runs_field, extra_field);
        data = data.get(3 + runs_field + extra_field..)?;
        lengths.push(characters as u16);
        let mut width = 1 + (flags & 1);
        while characters * width > data.len() {
            characters -= data.len() / width;
            let (flags, rest) = more.next()?.split_first()?;
            (width, data) = (1 + usize::from(flags & 1), rest);
        }
        data = &data[characters * width..];
        while formatting > data.len() {
            formatting -= data.len();
            data = more.next()?;
        }
        data = &data[formatting..];
    }
}
