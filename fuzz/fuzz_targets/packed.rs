//! gzip, zip and Parquet. The first byte chooses the kind of dataset, and the second how the rest becomes a file.
//!
//! Changes to an archive seldom get past its checksums, so some inputs are its contents, which are packed here.

#![no_main]

use std::io::Write;

use dewitt_fuzz::{let_unwind, zipped};
use flate2::Compression;
use flate2::write::GzEncoder;

libfuzzer_sys::fuzz_target!(
    init: let_unwind(&["parquet", "bytes", "calamine"]),
    |input: &[u8]| {
        let (choice, file) = match input {
            [choice, b'z', parts @ ..] => (choice, zipped(parts)),
            [choice, b'g', content @ ..] => (choice, gzipped(content)),
            [choice, _, file @ ..] => (choice, Some(file.to_vec())),
            _ => return,
        };
        if let Some(file) = file {
            dewitt_fuzz::read(*choice, file);
        }
    }
);

fn gzipped(content: &[u8]) -> Option<Vec<u8>> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::none());
    encoder.write_all(content).ok()?;
    encoder.finish().ok()
}
