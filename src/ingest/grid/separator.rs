//! Which separator a text uses: the one under which its cells come out cleanest.

use std::collections::BTreeMap;

use crate::ingest::cells::{is_date, is_number};

const SAMPLE_LINES: usize = 150;
const LONGEST_SAMPLE_LINE: usize = 20_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Separator {
    Byte(u8),
    Spaces,
}

impl Separator {
    /// On a tie the later wins.
    const ALL: [Self; 5] = [
        Self::Spaces,
        Self::Byte(b'|'),
        Self::Byte(b','),
        Self::Byte(b';'),
        Self::Byte(b'\t'),
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Byte(b',') => "comma",
            Self::Byte(b';') => "semicolon",
            Self::Byte(b'\t') => "tab",
            Self::Byte(_) => "bar",
            Self::Spaces => "spaces",
        }
    }

    pub fn detect(text: &str) -> Self {
        let lines = sample(text);
        // Only lines of one width count together, so that titles and notes cannot outvote a short table.
        let score = |separator: &Self| {
            let mut by_width = BTreeMap::new();
            for cells in lines.iter().map(|line| separator.split(line)) {
                *by_width.entry(cells.len()).or_insert(0) += separator.score(&cells);
            }
            by_width.into_values().max()
        };
        Self::ALL
            .into_iter()
            .max_by_key(score)
            .unwrap_or(Self::Spaces)
    }

    /// The cells of one line. A line that a spreadsheet has quoted whole is opened first.
    pub fn split(self, line: &str) -> Vec<String> {
        let cells = self.split_once(line);
        match cells.as_slice() {
            [whole, rest @ ..] if line.starts_with('"') && rest.iter().all(String::is_empty) => {
                self.split_once(whole)
            }
            _ => cells,
        }
    }

    fn split_once(self, line: &str) -> Vec<String> {
        let (mut cells, mut cell, mut quoted) = (Vec::new(), None::<String>, false);
        let mut characters = line.chars().peekable();
        while let Some(character) = characters.next() {
            match (character, self) {
                ('"', _) if quoted && characters.next_if_eq(&'"').is_some() => {
                    cell.get_or_insert_default().push('"')
                }
                ('"', _) if quoted || cell.as_deref().is_none_or(|cell| cell.trim().is_empty()) => {
                    quoted = !quoted;
                    cell.get_or_insert_default();
                }
                (' ' | '\t' | '\u{3000}', Self::Spaces) if !quoted => cells.extend(cell.take()),
                (_, Self::Byte(byte)) if !quoted && character == char::from(byte) => {
                    cells.push(cell.take().unwrap_or_default());
                }
                _ => cell.get_or_insert_default().push(character),
            }
        }
        cells.extend(cell);
        cells
    }

    /// Out of 100 for one line.
    fn score(self, cells: &[String]) -> u32 {
        let scores: Vec<u32> = cells
            .iter()
            .map(|cell| self.score_cell(cell.trim()))
            .collect();
        match scores.iter().min() {
            _ if scores.len() < 2 => 0,
            Some(0) => scores.iter().sum::<u32>() / (3 * scores.len() as u32),
            Some(least) if self == Self::Spaces => least * 8 / 10,
            least => least.copied().unwrap_or(0),
        }
    }

    fn score_cell(self, cell: &str) -> u32 {
        let foreign =
            |c: char| matches!(c, ',' | ';' | '\t' | '|' | '"') && self != Self::Byte(c as u8);
        let words = cell.split_whitespace();
        let spaced_numbers = words
            .filter(|word| word.starts_with(|c: char| c.is_ascii_digit()))
            .count()
            > 1;
        match () {
            _ if !(cell.contains(foreign) || spaced_numbers)
                || is_number(cell)
                || is_date(cell) =>
            {
                100
            }
            _ if cell.starts_with("=\"")
                && cell.matches('"').count() == 2
                && cell.ends_with('"') =>
            {
                100
            }
            // A settlement's premiums are such a list, but so is half a row with decimal commas.
            _ if cell.split(';').all(is_number) => 90,
            _ => 0,
        }
    }
}

pub fn sample(text: &str) -> Vec<&str> {
    let lines = text
        .lines()
        .filter(|line| !line.trim().is_empty())
        .take(SAMPLE_LINES);
    lines
        .map(|line| &line[..line.floor_char_boundary(LONGEST_SAMPLE_LINE)])
        .collect()
}
