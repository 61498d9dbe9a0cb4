//! The day of a timestamp that was written with a time zone.
//!
//! Parquet holds such a moment in UTC, where midnight in Paris is still the day before. Arrow's writers name the zone
//! in a schema of their own, which they put in the footer.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use parquet::file::metadata::FileMetaData;

/// The most hours by which a region's clocks are ahead of UTC. Adding them leaves any time from midnight to the
/// afternoon on its own day, whichever zone of the region it is in.
const REGIONS: [(&str, i64); 11] = [
    ("America/", -2),
    ("US/", -4),
    ("Canada/", -2),
    ("Pacific/Honolulu", -10),
    ("Atlantic/", 2),
    ("Europe/", 4),
    ("Africa/", 4),
    ("Indian/", 7),
    ("Asia/", 12),
    ("Australia/", 11),
    ("Pacific/", 14),
];

/// The seconds to add to a moment in UTC before its date is taken, or `None` if the file has zones that disagree.
pub fn shift(metadata: &FileMetaData) -> Option<i64> {
    let schema = (metadata.key_value_metadata().into_iter().flatten())
        .find(|entry| entry.key == "ARROW:schema")
        .and_then(|entry| STANDARD.decode(entry.value.as_ref()?).ok())
        .unwrap_or_default();
    // Its strings are a length of four bytes, the text and a zero.
    let mut shifts = schema
        .split(|byte| *byte == 0)
        .filter_map(|text| shift_of(std::str::from_utf8(text).ok()?));
    let first = shifts.next().unwrap_or(0);
    shifts.all(|other| other == first).then_some(first)
}

fn shift_of(zone: &str) -> Option<i64> {
    if let Some((_, hours)) = REGIONS.iter().find(|(name, _)| zone.starts_with(name)) {
        return Some(hours * 3600);
    }
    let offset: chrono::FixedOffset = zone.parse().ok().filter(|_| zone.len() == 6)?;
    Some(offset.local_minus_utc().into())
}
