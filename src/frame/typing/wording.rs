//! serde's faults, worded for people.

use crate::diagnostics::nearest_name;

/// `field` is the name under which the value stands.
pub fn explain(field: &str, message: &str) -> String {
    match message.split_once(", expected ") {
        Some((found, wanted)) if message.starts_with("invalid ") => format!(
            "{field} {}, but must be {}",
            plain_found(found),
            plain_wanted(wanted)
        ),
        // These are chrono's words for text that is no date.
        _ if message.contains("input") => {
            format!("{field} must be a date such as \"2025-12-31\", but is not one ({message})")
        }
        _ => message.to_owned(),
    }
}

pub fn unknown(name: &str, what: &str, known: &[&str]) -> String {
    let hint =
        nearest_name(name, known.iter().copied()).map(|near| format!(" Did you mean {near}?"));
    let known = if known.is_empty() {
        "none".to_owned()
    } else {
        known.join(", ")
    };
    format!(
        "{name:?} is an unknown {what}.{} Allowed here: {known}",
        hint.unwrap_or_default()
    )
}

fn plain_found(found: &str) -> String {
    if let Some(length) = found.strip_prefix("invalid length ") {
        return format!("has {length} items");
    }
    let found = found.split_once(": ").map_or(found, |(_, value)| value);
    match found {
        "sequence" => "is a list".to_owned(),
        "map" => "is an object".to_owned(),
        "unit variant" => "is a bare name".to_owned(),
        "unit value" => "is null".to_owned(),
        _ if found.starts_with("string ") => format!(
            "is the text {}",
            found["string ".len()..]
                .chars()
                .take(80)
                .collect::<String>()
        ),
        _ => format!("is {}", found.split('`').nth(1).unwrap_or(found)),
    }
}

fn plain_wanted(wanted: &str) -> &str {
    match wanted {
        "u8" | "u16" | "u32" | "u64" | "usize" => {
            "a whole number that is neither negative nor vast"
        }
        "i32" | "i64" => "a whole number",
        "f64" => "a number",
        "a sequence" => "a list",
        "a string" => "text in quotes",
        "a boolean" => "true or false",
        "newtype variant" | "struct variant" => {
            "an object with that name as its key and the settings as its value"
        }
        "unit" => "a bare name in quotes",
        "a formatted date string" => "a date in quotes, such as \"2025-12-31\"",
        _ if wanted.starts_with("struct ") || wanted == "a map" => "an object",
        _ => wanted,
    }
}
