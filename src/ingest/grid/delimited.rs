//! Delimited text to a grid.

use std::collections::BTreeMap;

use super::separator::{Separator, sample};
use super::{Grid, Unreadable};
use crate::ingest::Limits;

pub fn read(text: &str, limits: &Limits) -> Result<Grid, Unreadable> {
    let mut grid = Grid::new("text", limits);
    grid.text.reserve(text.len() + 1);
    // Spreadsheets take a first line such as `sep=;` as an instruction.
    let (separator, text) = match text
        .lines()
        .next()
        .map(|line| line.trim_matches('"').as_bytes())
    {
        Some([b's', b'e', b'p', b'=', byte @ (b',' | b';' | b'\t' | b'|')]) => (
            Separator::Byte(*byte),
            text.find('\n').map_or("", |end| &text[end..]),
        ),
        _ => (Separator::detect(text), text),
    };
    grid.reading.separator = Some(separator.name().to_owned());
    match separator {
        Separator::Byte(byte) if memchr::memchr(b'"', text.as_bytes()).is_none() => {
            split(text, byte, &mut grid)?
        }
        Separator::Byte(byte) => parse_quoted(text, byte, &mut grid)?,
        Separator::Spaces => split_on_spaces(text, &mut grid)?,
    }
    Ok(grid)
}

/// Text with no quotes needs no parser, which halves the time that a large policy file takes.
fn split(text: &str, separator: u8, grid: &mut Grid) -> Result<(), Unreadable> {
    let mut start = 0;
    for (end, line) in memchr::memchr_iter(b'\n', text.as_bytes())
        .chain([text.len()])
        .zip(1..)
    {
        grid.push_line(&text[start..end], separator);
        grid.end_row(line)?;
        start = end + 1;
    }
    Ok(())
}

fn parse_quoted(text: &str, separator: u8, grid: &mut Grid) -> Result<(), Unreadable> {
    let mut builder = csv::ReaderBuilder::new();
    let mut reader = builder
        .delimiter(separator)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let mut record = csv::StringRecord::new();
    while reader
        .read_record(&mut record)
        .map_err(|error| error.to_string())?
    {
        // The reader's position is before the blank lines that it skipped.
        let (start, line) = record
            .position()
            .map_or((0, 0), |place| (place.byte() as usize, place.line()));
        let raw = text
            .get(start..reader.position().byte() as usize)
            .unwrap_or_default();
        let row = raw.trim_start_matches('\n');
        let line = line + (raw.len() - row.len()) as u64;
        let row = row.trim_end_matches('\n');
        let is_multiline = row.contains('\n');
        let swallows = |cell: &str| {
            cell.bytes().filter(|byte| *byte == separator).count() >= record.len().max(2) - 1
        };
        if is_multiline
            && record
                .iter()
                .any(|cell| cell.contains('\n') && swallows(cell))
        {
            grid.runaway_quotes.push(line);
        }
        let is_quoted_whole = row.starts_with('"') && record.iter().skip(1).all(str::is_empty);
        // The csv crate takes a quote after a space as text, so `a, "b, c"` goes the slow way too.
        if !is_multiline && (is_quoted_whole || record.iter().any(|cell| cell.starts_with(" \""))) {
            Separator::Byte(separator)
                .split(row)
                .iter()
                .for_each(|cell| grid.push(cell));
        } else {
            record.iter().for_each(|cell| grid.push(cell));
        }
        grid.end_row(line)?;
    }
    Ok(())
}

fn split_on_spaces(text: &str, grid: &mut Grid) -> Result<(), Unreadable> {
    let mut widths = BTreeMap::new();
    for line in sample(text) {
        *widths
            .entry(Separator::Spaces.split(line).len())
            .or_insert(0) += 1;
    }
    let usual_width = widths
        .into_iter()
        .max_by_key(|(_, lines)| *lines)
        .map_or(0, |(width, _)| width);
    for (line, number) in text.lines().zip(1..) {
        let cells = Separator::Spaces.split(line);
        // In aligned columns, one space may lie within a cell: `10 Yr`, `100 and over`.
        let aligned = line.split("  ").filter(|cell| !cell.trim().is_empty());
        if cells.len() > usual_width && aligned.clone().count() == usual_width {
            aligned.for_each(|cell| grid.push(cell));
        } else {
            cells.iter().for_each(|cell| grid.push(cell));
        }
        grid.end_row(number)?;
    }
    Ok(())
}
