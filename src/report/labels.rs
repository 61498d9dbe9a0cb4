//! The words and units that people see in place of field names.

use crate::jobs::frame::{Description, Unit};

#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub text: String,
    pub unit: Unit,
}

/// Of a summary figure, or of a column of `table`. A name that the kind does not describe is spelt out.
pub fn label(description: &Description, table: Option<&str>, name: &str) -> Label {
    let find = |name: &str| {
        description
            .figures
            .iter()
            .find(|figure| figure.name == name)
    };
    let own = table.and_then(|table| find(&format!("{table}.{name}")));
    match (own.or_else(|| find(name)), name.strip_suffix("_se")) {
        (Some(figure), _) => Label {
            text: figure.label.to_owned(),
            unit: figure.unit,
        },
        (None, Some(figure)) => {
            let Label { text, unit } = label(description, table, figure);
            Label {
                text: format!("{text}, standard error"),
                unit,
            }
        }
        (None, None) => Label {
            text: heading(name),
            unit: match name {
                "age" | "year" | "cohort" | "id" => Unit::Plain,
                "level" => Unit::Percent,
                _ => Unit::Number,
            },
        },
    }
}

/// `cash_flows` as `Cash flows`.
pub fn heading(name: &str) -> String {
    let mut letters = name
        .chars()
        .map(|letter| if letter == '_' { ' ' } else { letter });
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}

/// `whole_life` as `whole life`. Anything with a digit or a capital may be a user's own code, and is left alone.
pub fn spoken(text: &str) -> String {
    match text
        .bytes()
        .all(|byte| byte.is_ascii_lowercase() || byte == b'_')
    {
        true => text.replace('_', " "),
        false => text.to_owned(),
    }
}

/// At most `most` characters, with an ellipsis where it was cut.
pub fn shortened(text: &str, most: usize) -> String {
    match text.chars().nth(most) {
        Some(_) => text
            .chars()
            .take(most.saturating_sub(1))
            .chain(['…'])
            .collect(),
        None => text.to_owned(),
    }
}

/// Without what could move a terminal's cursor, reorder the text around it or break an XML file.
pub fn printable(text: &str) -> String {
    let clean = |character: char| match character {
        '\n' | '\r' | '\t' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}' => '\u{fffd}',
        _ if character.is_control() => '\u{fffd}',
        _ => character,
    };
    text.chars().map(clean).collect()
}
