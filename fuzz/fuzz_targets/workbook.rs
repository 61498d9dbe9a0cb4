//! xlsx, ods and xls. The first byte chooses the kind of dataset, and the second how the rest becomes a file.
//!
//! Changes to a packed file seldom get past its checksums, so most inputs are a workbook's parts, which are packed here.

#![no_main]

use std::io::{Cursor, Write};

use dewitt_fuzz::{let_unwind, zipped};

libfuzzer_sys::fuzz_target!(
    init: let_unwind(&["calamine"]),
    |input: &[u8]| {
        let (choice, file) = match input {
            [choice, b'z', parts @ ..] => (choice, zipped(parts)),
            [choice, b'c', records @ ..] => (choice, compound(records)),
            [choice, _, file @ ..] => (choice, Some(file.to_vec())),
            _ => return,
        };
        if let Some(file) = file {
            dewitt_fuzz::read(*choice, file);
        }
    }
);

fn compound(records: &[u8]) -> Option<Vec<u8>> {
    let mut file =
        cfb::CompoundFile::create_with_version(cfb::Version::V3, Cursor::new(Vec::new())).ok()?;
    let mut stream = file.create_stream("Workbook").ok()?;
    stream
        .write_all(records)
        .and_then(|()| stream.flush())
        .ok()?;
    drop(stream);
    Some(file.into_inner().into_inner())
}
