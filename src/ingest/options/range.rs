//! A block of cells, written as a spreadsheet writes it.

use std::fmt;
use std::str::FromStr;

/// Columns count from 0 and lines from 1. Both ends are within it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct CellRange {
    pub first_column: usize,
    pub last_column: usize,
    pub first_line: u64,
    /// `None` where it runs to the end of the file.
    pub last_line: Option<u64>,
}

impl CellRange {
    pub fn has_line(&self, line: u64) -> bool {
        line >= self.first_line && self.last_line.is_none_or(|last| line <= last)
    }
}

impl FromStr for CellRange {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let corners = text
            .split_once(':')
            .and_then(|(first, last)| corner(first).zip(corner(last)));
        let range = corners.map(
            |((first_column, first_line), (last_column, last_line))| Self {
                first_column,
                last_column,
                first_line: first_line.unwrap_or(1),
                last_line,
            },
        );
        range
            .filter(|range| range.first_column <= range.last_column && range.has_line(range.first_line))
            .ok_or_else(|| format!("is {text:?}, but must run from the top left cell to the bottom right, as B3:G500 or B3:G"))
    }
}

/// `B3`, `$B$3` or `B`.
fn corner(text: &str) -> Option<(usize, Option<u64>)> {
    let text = text.trim().replace('$', "").to_ascii_uppercase();
    let (letters, digits) = text.split_at(text.bytes().take_while(u8::is_ascii_uppercase).count());
    let line = match digits {
        "" => None,
        _ => Some(digits.parse().ok().filter(|line| *line > 0)?),
    };
    let column = || {
        letters.bytes().fold(0, |column, letter| {
            column * 26 + usize::from(letter - b'A') + 1
        })
    };
    (1..=3)
        .contains(&letters.len())
        .then(|| (column() - 1, line))
}

fn letters(column: usize) -> String {
    let before = (column / 26).checked_sub(1).map(letters);
    format!(
        "{}{}",
        before.unwrap_or_default(),
        char::from(b'A' + (column % 26) as u8)
    )
}

impl fmt::Display for CellRange {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let (first, last) = (letters(self.first_column), letters(self.last_column));
        write!(f, "{first}{}:{last}", self.first_line)?;
        self.last_line.map_or(Ok(()), |line| write!(f, "{line}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_is_written_as_it_is_read() {
        for (text, plain) in [
            ("B3:G500", "B3:G500"),
            ("$z$3:aa", "Z3:AA"),
            ("A:XFD", "A1:XFD"),
        ] {
            assert_eq!(text.parse::<CellRange>().unwrap().to_string(), plain);
        }
        for text in [
            "B3",
            "G3:B9",
            "B9:G3",
            "B0:G",
            "3:9",
            "AAAA1:AAAB",
            "B3:G5x",
        ] {
            assert!(text.parse::<CellRange>().is_err(), "{text}");
        }
    }
}
