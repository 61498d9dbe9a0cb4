//! The headers of a select table's columns.

use crate::ingest::cells::{compact, matches_any};

/// What a header says of the years since selection.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SelectHeader {
    /// `2` or `Duration 2`: the table's first number shows whether they count from 0 or from 1.
    Numbered(u32),
    /// `q[x]+2`, on the row of the issue age.
    SinceIssue(u32),
    /// `q[x-2]+2`, on the row of the attained age.
    AtAttainedAge(u32),
    /// `qx+2`, with the years by which its age is ahead of the row's; or `Ultimate`, which does not say.
    Ultimate(Option<u32>),
}

impl SelectHeader {
    pub fn duration(self) -> Option<u32> {
        match self {
            Self::Numbered(years) | Self::SinceIssue(years) | Self::AtAttainedAge(years) => {
                Some(years)
            }
            Self::Ultimate(_) => None,
        }
    }
}

/// With the symbol, `q` or `l`, where the header has one.
pub fn select_header(header: &str) -> Option<(SelectHeader, Option<char>)> {
    if let Some((term, symbol)) = notation(header) {
        return Some((term, Some(symbol)));
    }
    let label = compact(header);
    let digits = label.trim_start_matches(char::is_alphabetic);
    let is_duration = matches_any(
        &label[..label.len() - digits.len()],
        "dur* year* yr py policyyear* sel* t",
    );
    let number = digits
        .parse()
        .ok()
        .filter(|years| *years <= 100 && (is_duration || digits == label));
    let term = match number {
        _ if label.starts_with("ult") && !label.ends_with("age") => SelectHeader::Ultimate(None),
        Some(_) if header.ends_with('+') => SelectHeader::Ultimate(None),
        Some(years) if !header.contains(['%', '.', ',', '(', '-']) || is_duration => {
            SelectHeader::Numbered(years)
        }
        None if label == "select" => SelectHeader::Numbered(0),
        _ if header.ends_with('+') && label.starts_with("dur") => SelectHeader::Ultimate(None),
        _ => return None,
    };
    Some((term, None))
}

/// `q[x]`, `q_{[x]+1}`, `1000q[x-1]+1`, `l[x]+1`, `q(x+2)`; a sex or units may stand around it.
fn notation(header: &str) -> Option<(SelectHeader, char)> {
    let text: String = header
        .replace(['−', '–'], "-")
        .split([' ', '_', '{', '}', '(', ')'])
        .collect();
    let text = text
        .to_lowercase()
        .replace("[y", "[x")
        .replace("qy+", "qx+");
    let years = |text: &str| {
        let digits = text.strip_prefix('+')?;
        let end = digits
            .find(|c: char| !c.is_ascii_digit())
            .unwrap_or(digits.len());
        digits[..end]
            .parse::<u32>()
            .ok()
            .filter(|years| *years <= 100)
    };
    ['q', 'l'].into_iter().find_map(|symbol| {
        let term = match text.split_once(&format!("{symbol}[x")) {
            Some((_, rest)) => match rest.split_once(']')? {
                ("", after) => SelectHeader::SinceIssue(years(after).unwrap_or(0)),
                (back, after) => SelectHeader::AtAttainedAge(
                    years(after).filter(|years| back == format!("-{years}"))?,
                ),
            },
            None => SelectHeader::Ultimate(Some(years(text.split_once(&format!("{symbol}x"))?.1)?)),
        };
        Some((term, symbol))
    })
}

/// Whether a title or a description gives the rates as `q[x-t]+t`, so that its rows are attained ages.
pub fn says_by_attained_age(text: &str) -> bool {
    let text: String = text
        .replace(['−', '–'], "-")
        .to_lowercase()
        .split_whitespace()
        .collect();
    text.contains("[x-") || text.contains("[y-")
}

/// `Attained Age`, or `x+2` beside the ultimate rates.
pub fn heads_attained_ages(header: &str) -> bool {
    let label = compact(header);
    let is_ahead = header.contains('+')
        && matches_any(
            label.trim_end_matches(|c: char| c.is_ascii_digit()),
            "x agex",
        );
    is_ahead || super::by_age::is_headed(header, super::by_age::ATTAINED_AGE)
}
