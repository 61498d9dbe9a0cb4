//! Delimited text, JSON and XTbML. The first byte chooses the kind of dataset, and the rest is the file.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    if let [choice, file @ ..] = input {
        dewitt_fuzz::read(*choice, file.to_vec());
    }
});
