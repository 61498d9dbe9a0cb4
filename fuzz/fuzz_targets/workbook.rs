//! xlsx, ods and xls. The first byte chooses the kind of dataset, and the second how the rest becomes a file.
//!
//! Changes to a packed file seldom get past its checksums, so most inputs are a workbook's parts, which are packed here.

#![no_main]

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

libfuzzer_sys::fuzz_target!(
    init: let_calamine_unwind(),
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

/// The reader turns a panic of calamine's into a refusal. Any other panic is a finding.
fn let_calamine_unwind() {
    let abort = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic
            .location()
            .is_some_and(|place| place.file().contains("calamine"))
        {
            abort(panic);
        }
    }));
}

/// Each part is a form feed, its name on one line, and its content.
fn zipped(parts: &[u8]) -> Option<Vec<u8>> {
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
