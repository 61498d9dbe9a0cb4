//! Bytes to text with LF line ends.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{
    BIG5, EUC_KR, Encoding, GBK, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252,
};

use super::Unreadable;
use crate::ingest::vocabulary::is_known_word;

/// Detection looks at this many bytes, from the first line that is not ASCII.
const SAMPLE: usize = 64 * 1024;

pub fn decode<'a>(
    bytes: &'a [u8],
    stated: Option<&'static Encoding>,
) -> Result<(Cow<'a, str>, &'static Encoding), Unreadable> {
    for (start, what) in [
        (&b"%PDF"[..], "a PDF document"),
        (b"7z\xbc\xaf", "a 7-Zip archive"),
        (b"\xfd7zXZ", "compressed with xz"),
        (b"\x28\xb5\x2f\xfd", "compressed with Zstandard"),
        (b"\xff\xfe\0\0", "in UTF-32"),
        (b"\0\0\xfe\xff", "in UTF-32"),
    ] {
        if bytes.starts_with(start) {
            return Err(format!(
                "the file is {what}; send its table as UTF-8 text or as a workbook, plain or in gzip or zip"
            )
            .into());
        }
    }
    let (encoding, mark) =
        Encoding::for_bom(bytes).unwrap_or_else(|| (stated.unwrap_or_else(|| detect(bytes)), 0));
    let (mut text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    if memchr::memchr(b'\r', text.as_bytes()).is_some() {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    let line_of = |place: usize| text[..place].matches('\n').count() as u64 + 1;
    if let Some(place) = memchr::memchr(0, text.as_bytes()) {
        return Err(Unreadable::at(
            line_of(place),
            "this is neither text nor a workbook: it holds the character NUL",
        ));
    }
    if let Some(place) = malformed.then(|| text.find('\u{fffd}')).flatten() {
        let detail = format!(
            "this line is not valid {}; mend it, or name the right one with the option encoding",
            encoding.name()
        );
        return Err(Unreadable::at(line_of(place), detail));
    }
    if text.trim().is_empty() {
        return Err("the file is empty".into());
    }
    Ok((text, encoding))
}

fn detect(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(4096)];
    let zeros = |first: usize| {
        head.iter()
            .skip(first)
            .step_by(2)
            .filter(|byte| **byte == 0)
            .count()
    };
    match (zeros(0), zeros(1)) {
        (even, odd) if odd > head.len() / 8 + 4 * even => return UTF_16LE,
        (even, odd) if even > head.len() / 8 + 4 * odd => return UTF_16BE,
        _ if std::str::from_utf8(bytes).is_ok() => return UTF_8,
        _ => {}
    }
    if let Some(declared) = declared_in_xml(head) {
        return declared;
    }
    let start = memchr::memrchr(b'\n', &bytes[..Encoding::ascii_valid_up_to(bytes)]).unwrap_or(0);
    let sample = &bytes[start..bytes.len().min(start + SAMPLE)];
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(sample, start + sample.len() == bytes.len());
    // A few header words are too little for statistics, so an encoding under which they are known words wins.
    let known_words = |encoding: &&'static Encoding| {
        let text = encoding
            .decode_without_bom_handling(&sample[..sample.len().min(4096)])
            .0;
        // Under the wrong encoding, half a character may be a sign, and its other half the header `x`.
        let has_own_letter = |word: &str| word.chars().any(|c| !c.is_ascii() && c.is_alphabetic());
        text.split([',', ';', '\t', '\n', ' ', '|'])
            .filter(|word| has_own_letter(word) && is_known_word(word))
            .count()
    };
    let likeliest_last = [
        EUC_KR,
        SHIFT_JIS,
        GBK,
        BIG5,
        WINDOWS_1252,
        if is_mostly_utf8(bytes) {
            UTF_8
        } else {
            detector.guess(None, Utf8Detection::Deny)
        },
    ];
    likeliest_last
        .into_iter()
        .max_by_key(known_words)
        .unwrap_or(WINDOWS_1252)
}

/// Other encodings seldom form a character of UTF-8 by chance. To read the file in one for a stray byte would garble
/// all its other accents.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut sound, mut broken) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        broken += usize::from(!chunk.invalid().is_empty());
    }
    sound >= broken
}

fn declared_in_xml(head: &[u8]) -> Option<&'static Encoding> {
    let declaration = head
        .strip_prefix(b"<?xml")?
        .split(|byte| *byte == b'>')
        .next()?;
    let after = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
    let label = after.split(|byte| matches!(byte, b'"' | b'\'')).nth(1)?;
    Encoding::for_label_no_replacement(label)
        .map(Encoding::output_encoding)
        .filter(|encoding| *encoding != UTF_8)
}
