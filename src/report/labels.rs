//! The words and units that people see in place of field names.

use crate::frame::{Description, Unit};

/// People's names and abbreviations that occur in field names and values.
const SPELLINGS: &[&str] = &[
    "APC",
    "CBD",
    "CIR",
    "CPPI",
    "CTE",
    "Diebold-Mariano",
    "GAO",
    "GARCH",
    "GMIB",
    "Hull-White",
    "Lee-Carter",
    "LHT",
    "M6",
    "M7",
    "M8",
    "P-spline",
    "Plat",
    "Renshaw-Haberman",
    "S.25.01",
    "SCR",
    "SVD",
    "TIPP",
    "VaR",
    "Vasicek",
    "WLS",
];

#[derive(Clone, Debug, PartialEq)]
pub struct Label {
    pub text: String,
    pub unit: Unit,
}

/// The label of a summary figure, or of a column of `table`. A name that the kind does not describe is spelt out.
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
    let words = spelt(name);
    let mut letters = words.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}

/// `whole_life` as `whole life` and `bond_10` as `bond 10`, wherever they stand in `text`.
///
/// Any other word with a capital or a digit may be a user's own code and is left alone.
pub fn spoken(text: &str) -> String {
    let is_known = |part: &str| SPELLINGS.iter().any(|known| known.to_lowercase() == part);
    let is_word = |part: &str| {
        (!part.is_empty() && part.bytes().all(|byte| byte.is_ascii_lowercase())) || is_known(part)
    };
    let is_number = |part: &str| part.parse::<f64>().is_ok();
    let said = text.split(' ').map(|name| {
        let mut parts = name.split('_');
        if parts.next().is_some_and(is_word) && parts.all(|part| is_word(part) || is_number(part)) {
            spelt(name)
        } else {
            name.to_owned()
        }
    });
    said.collect::<Vec<_>>().join(" ")
}

/// Only capitals, spaces and hyphens change, so a user still knows a name of their own.
fn spelt(name: &str) -> String {
    let mut words = format!(" {} ", name.replace('_', " "));
    for spelling in SPELLINGS {
        let plain = spelling.to_lowercase().replace(['-', '.'], " ");
        words = words.replace(&format!(" {plain} "), &format!(" {spelling} "));
    }
    words[1..words.len() - 1].to_owned()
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_are_spelt_out_and_codes_are_left_alone() {
        assert_eq!(heading("diebold_mariano_by_age"), "Diebold-Mariano by age");
        assert_eq!(heading("cash_flows"), "Cash flows");
        for (name, text) in [
            ("bond_10", "bond 10"),
            ("Fan of yield_0.25", "Fan of yield 0.25"),
            ("lee_carter_svd", "Lee-Carter SVD"),
            ("var_reserve", "VaR reserve"),
            ("m6", "M6"),
            ("variance", "variance"),
            ("Fair and safe: constant_mix", "Fair and safe: constant mix"),
            ("TERM_10", "TERM_10"),
            ("p01_a", "p01_a"),
            ("", ""),
        ] {
            assert_eq!(spoken(name), text);
        }
    }
}
