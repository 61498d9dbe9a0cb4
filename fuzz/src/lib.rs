//! The readers, built without the rest of the service, and what both fuzz targets ask of them.

#[path = "../../src/dataset/mod.rs"]
pub mod dataset;
#[path = "../../src/diagnostics/mod.rs"]
pub mod diagnostics;
#[path = "../../src/ingest/mod.rs"]
pub mod ingest;

use dataset::DatasetKind;
use ingest::{Limits, Options, SourceFile};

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

/// `choice` picks the kind of dataset and a set of options. A file must give rows, or a refusal with a cause.
pub fn read(choice: u8, bytes: Vec<u8>) {
    let (choice, kinds) = (usize::from(choice), DatasetKind::ALL);
    let kind = kinds[choice % kinds.len()];
    let stated = OPTIONS[choice / kinds.len() % OPTIONS.len()].iter();
    let stated = stated.map(|&(name, value)| (name.to_owned(), value.to_owned()));
    let options = Options::parse(kind, &stated.collect()).unwrap_or_default();
    let file = SourceFile {
        name: "file".to_owned(),
        bytes: bytes.into(),
    };
    match ingest::read(kind, &[file], &options, &LIMITS) {
        Ok(read) => {
            assert_eq!(read.dataset.kind(), kind);
            assert!((1..=LIMITS.rows).contains(&read.summary.rows));
        }
        Err(faults) => assert!(!faults.to_string().is_empty()),
    }
}
