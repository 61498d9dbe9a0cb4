//! The options of an upload. The first byte chooses the kind of dataset, the rest of its line is the options as
//! `NAME=VALUE` parted by `&`, and the lines after it are the file.

#![no_main]

use dewitt_fuzz::ingest::Options;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let [choice, rest @ ..] = input else { return };
    let mut parts = rest.splitn(2, |byte| *byte == b'\n');
    let (Some(query), Some(file)) = (parts.next(), parts.next()) else {
        return;
    };
    let query = String::from_utf8_lossy(query);
    let stated = query.split('&').filter_map(|pair| pair.split_once('='));
    let stated = stated.map(|(name, value)| (name.to_owned(), value.to_owned()));
    let kind = dewitt_fuzz::kind(*choice);
    match Options::parse(kind, &stated.collect()) {
        Ok(options) => dewitt_fuzz::read_with(kind, &options, file.to_vec()),
        Err(faults) => assert!(!faults.to_string().is_empty()),
    }
});
