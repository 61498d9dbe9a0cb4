//! The readers, built without the rest of the service, and what every fuzz target asks of them.

#[path = "../../src/dataset/mod.rs"]
pub mod dataset;
#[path = "../../src/diagnostics/mod.rs"]
pub mod diagnostics;
#[path = "../../src/ingest/mod.rs"]
pub mod ingest;

use std::io::{Cursor, Write};

use dataset::DatasetKind;
use ingest::{Limits, Options, SourceFile};
use zip::write::SimpleFileOptions;

/// Small, so that the fuzzer's own limits on time and memory catch whatever gets past them.
const LIMITS: Limits = Limits {
    unpacked_bytes: 4_000_000,
    rows: 20_000,
};

const OPTIONS: [&[(&str, &str)]; 8] = [
    &[],
    &[("valuation_date", "2025-12-31")],
    &[("decimal", "comma"), ("units", "percent")],
    &[("sex", "male"), ("measure", "qx")],
    &[("column.age", "2"), ("where.1", "a")],
    &[("column.male.qx", "2"), ("column.age", "1")],
    &[("series", "a"), ("date_order", "dmy")],
    &[("column.value", "2"), ("column.date", "1")],
];

/// The low four bits of `choice` pick the kind of dataset, so that the digits `0` to `6` name the kinds in order.
pub fn kind(choice: u8) -> DatasetKind {
    DatasetKind::ALL[usize::from(choice % 16) % DatasetKind::ALL.len()]
}

/// The high bits of `choice` pick a set of options, which for a digit is the empty one.
pub fn read(choice: u8, bytes: Vec<u8>) {
    let stated = OPTIONS[usize::from((choice ^ b'0') / 16) % OPTIONS.len()].iter();
    let stated = stated.map(|&(name, value)| (name.to_owned(), value.to_owned()));
    let options = Options::parse(kind(choice), &stated.collect()).unwrap_or_default();
    read_with(kind(choice), &options, bytes);
}

/// A file must give rows, or a refusal with a cause.
pub fn read_with(kind: DatasetKind, options: &Options, bytes: Vec<u8>) {
    let file = SourceFile {
        name: "file".to_owned(),
        bytes: bytes.into(),
    };
    match ingest::read(kind, &[file], options, &LIMITS) {
        Ok(read) => {
            assert_eq!(read.dataset.kind(), kind);
            assert!((1..=LIMITS.rows).contains(&read.summary.rows));
        }
        Err(faults) => assert!(!faults.to_string().is_empty()),
    }
}

/// The readers turn a panic within these crates into a refusal. Any other panic is a finding.
pub fn let_unwind(crates: &'static [&str]) {
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        let file = panic.location().map_or("", |place| place.file());
        if !crates
            .iter()
            .any(|name| file.contains(&format!("/{name}-")))
        {
            abort(panic);
        }
    }));
}

/// Each part is a form feed, its name on one line, and its content.
pub fn zipped(parts: &[u8]) -> Option<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for part in parts.split(|byte| *byte == 0x0C).skip(1) {
        let (name, content) = part.split_at(part.iter().position(|byte| *byte == b'\n')?);
        let name = std::str::from_utf8(name).ok()?;
        archive
            .start_file(name, SimpleFileOptions::default())
            .ok()?;
        archive.write_all(&content[1..]).ok()?;
    }
    Some(archive.finish().ok()?.into_inner())
}
