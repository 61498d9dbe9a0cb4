//! Measures a workbook before it is opened. A small file can unzip to gigabytes, or claim a vast range of cells.

use std::io::{BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::workbook::damaged;
use super::{Unreadable, too_large};
use crate::ingest::Limits;

/// calamine lays out xls and ods sheets whole, and copies them: each cell of the range costs about this much.
const BYTES_A_CELL: u64 = 128;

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
            return Err(too_large(limits));
        }
        // The stated size may be false.
        let size = std::io::copy(&mut part.take(left.saturating_add(1)), &mut std::io::sink())
            .map_err(damaged)?;
        left = left.checked_sub(size).ok_or_else(|| too_large(limits))?;
    }
    if archive.index_for_name("xl/workbook.xml").is_some() {
        return Ok(Zipped::Xlsx);
    }
    let content = archive.by_name("content.xml");
    let content = content.map_err(
        |_| "this is a zip archive, not an xlsx or ods workbook; send the files inside it",
    )?;
    match ods_bytes(content)? > limits.unpacked_bytes {
        true => Err(too_large(limits)),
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

/// Walks the BIFF records, whose numbers are those of Microsoft's [MS-XLS].
pub fn check_xls(bytes: &[u8], limits: &Limits) -> Result<(), Unreadable> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).map_err(damaged)?;
    let stream = file
        .open_stream("Workbook")
        .or_else(|_| file.open_stream("Book"));
    let mut records = Vec::new();
    stream
        .map_err(damaged)?
        .take(bytes.len() as u64)
        .read_to_end(&mut records)
        .map_err(damaged)?;
    let (mut rest, mut extent) = (&records[..], Extent::default());
    let word = |data: &[u8], at: usize| {
        data.get(at..at + 2)
            .map_or(0, |w| u64::from(w[0]) + 256 * u64::from(w[1]))
    };
    while let Some(data) = rest.get(4..4 + word(rest, 2) as usize) {
        match word(rest, 0) {
            // End of a sheet; the range it claims; one value; a run of values.
            0x00A => extent.end_sheet(),
            0x200 if data.len() == 14 => {
                extent.reach(word(data, 4) + (word(data, 6) << 16), word(data, 10))
            }
            0x200 => extent.reach(word(data, 2), word(data, 6)),
            0x006 | 0x0D6 | 0x0FD | 0x203 | 0x204 | 0x205 | 0x27E => {
                extent.reach(word(data, 0) + 1, word(data, 2) + 1)
            }
            0x0BD => extent.reach(word(data, 0) + 1, word(data, 2) + data.len() as u64 / 6),
            _ => {}
        }
        rest = &rest[4 + data.len()..];
    }
    if extent.bytes() > limits.unpacked_bytes {
        Err(too_large(limits))
    } else {
        Ok(())
    }
}
