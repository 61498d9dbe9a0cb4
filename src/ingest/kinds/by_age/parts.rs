//! Tables one above the other under the same header. Their headings tell them apart, or the option `table` chooses.

use std::collections::BTreeMap;

use super::columns::{Naming, ValueColumn};
use super::hints::{heading_sex, is_heading, measure_in};
use super::keys::KeyColumns;
use crate::dataset::{DatasetKind, Sex};
use crate::diagnostics::{Checked, Faults};
use crate::ingest::cells::{Units, compact, is_number, matches_any, quoted};
use crate::ingest::grid::Row;
use crate::ingest::table::Table;
use crate::ingest::vocabulary::by_age::{Measure, year_in};

const MOST_LISTED: usize = 30;

/// What a table's own heading says of it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Heading {
    pub sex: Option<Sex>,
    pub year: Option<i32>,
    pub measure: Option<Measure>,
    pub units: Option<Units>,
}

struct Part {
    lines: [u64; 2],
    header_line: Option<u64>,
    name: String,
    heading: Heading,
    is_read: bool,
}

/// None where the file has one table.
pub struct Parts(Vec<Part>);

impl Parts {
    pub fn find(
        table: &Table,
        kind: DatasetKind,
        keys: &KeyColumns,
        columns: &[ValueColumn],
    ) -> Checked<Self> {
        let mut parts = split(table, keys, columns);
        for part in &mut parts {
            let heading = &mut part.heading;
            // A heading adds to the columns; it overrules none.
            heading.sex = heading.sex.filter(|_| {
                keys.sex.is_none() && columns.iter().all(|column| column.sex.is_none())
            });
            heading.year = heading.year.filter(|_| {
                kind == DatasetKind::Mortality
                    && keys.year.is_none()
                    && columns.iter().all(|column| column.year.is_none())
            });
            let is_open = kind == DatasetKind::Mortality
                && columns
                    .iter()
                    .all(|column| column.naming == Naming::Unnamed);
            heading.measure = heading
                .measure
                .filter(|_| is_open && table.source.options.measure.is_none());
            heading.units = heading
                .units
                .filter(|_| table.source.options.units.is_none());
        }
        // What only the first heading says is the title of them all.
        if let [first, others @ ..] = &mut parts[..] {
            let is_given =
                |given: fn(&Heading) -> bool| others.iter().any(|part| given(&part.heading));
            let heading = &mut first.heading;
            heading.year = heading
                .year
                .filter(|_| is_given(|heading| heading.year.is_some()));
            heading.measure = heading
                .measure
                .filter(|_| is_given(|heading| heading.measure.is_some()));
        }
        match table
            .source
            .options
            .table
            .filter(|_| !table.source.grid.is_published)
        {
            Some(number) if number > parts.len() => {
                let detail = format!(
                    "the option table is {number}, but the file's last table is {}",
                    parts.len()
                );
                return Err(table.source.fault(None, detail));
            }
            Some(number) => parts
                .iter_mut()
                .zip(1..)
                .for_each(|(part, place)| part.is_read = place == number),
            None if !are_told_apart(&parts) => return Err(choice(table, &parts)),
            None => {}
        }
        Ok(Self(if parts.len() > 1 { parts } else { Vec::new() }))
    }

    pub fn is_single(&self) -> bool {
        self.0.is_empty()
    }

    /// `None` where the row's table is not read.
    pub fn heading_of(&self, row: Row) -> Option<Heading> {
        match self
            .0
            .partition_point(|part| part.lines[0] <= row.line)
            .checked_sub(1)
        {
            Some(place) => self.0[place].is_read.then_some(self.0[place].heading),
            None => Some(Heading::default()),
        }
    }
}

/// Every heading gives the same things, and no two give them alike.
fn are_told_apart(parts: &[Part]) -> bool {
    let given = |heading: Heading| {
        [
            heading.sex.is_some(),
            heading.year.is_some(),
            heading.measure.is_some(),
        ]
    };
    let mut seen = std::collections::BTreeSet::new();
    parts.iter().all(|Part { heading, .. }| {
        given(*heading) == given(parts[0].heading)
            && seen.insert((heading.sex, heading.year, heading.measure))
    })
}

/// After a break, rows that come back to earlier ages with other values start another table; others go on with this one.
fn split<'a>(table: &Table<'a>, keys: &KeyColumns, columns: &[ValueColumn]) -> Vec<Part> {
    let mut title = table.title();
    let (before, within): (Vec<_>, Vec<_>) = table
        .breaks()
        .iter()
        .partition(|found| found.line_before == 0);
    title.extend(before.iter().flat_map(|found| &found.heading));
    let first_line = table.rows().next().map_or(0, |row| row.line);
    let mut parts = vec![part(&title, &[], first_line, Some(table.first_line()))];
    if within.is_empty() {
        return parts;
    }
    let is_label = |column: &usize| {
        columns.iter().all(|known| known.column != *column)
            && ([Some(table.key), keys.year, keys.duration].contains(&Some(*column))
                || !table
                    .rows()
                    .take(50)
                    .any(|row| is_number(row.text(*column))))
    };
    let labels: Vec<_> = (0..table.width)
        .filter(is_label)
        .map(|column| (column, table.labels(column)))
        .collect();
    let place = |row: Row<'a>| -> Vec<&'a str> {
        labels
            .iter()
            .map(|(column, merged)| merged.row_for(row).text(*column))
            .collect()
    };
    let (rows, mut seen): (Vec<Row>, BTreeMap<Vec<&str>, Row>) =
        (table.rows().collect(), BTreeMap::new());
    let starts = within
        .iter()
        .map(|found| rows.partition_point(|row| row.line < found.line_after));
    let edges: Vec<usize> = [0].into_iter().chain(starts).chain([rows.len()]).collect();
    for (edge, found) in edges
        .windows(2)
        .zip([None].into_iter().chain(within.iter().map(Some)))
    {
        let section = &rows[edge[0]..edge[1]];
        let differs = |row: &Row<'a>| {
            seen.get(&place(*row))
                .is_some_and(|earlier| !earlier.filled().eq(row.filled()))
        };
        if let Some(found) = found.filter(|_| !section.is_empty()) {
            let next = part(&found.heading, &title, found.line_after, found.header_line);
            let last = parts[parts.len() - 1].heading;
            // A table for the other sex may happen to have other ages.
            let is_headed_anew = next.heading.sex.is_some_and(|sex| last.sex != Some(sex))
                && found
                    .heading
                    .last()
                    .is_some_and(|text| is_heading(text) && heading_sex(text).is_some());
            if is_headed_anew || section.iter().any(differs) {
                parts.push(next);
                seen.clear();
            }
        }
        seen.extend(
            section
                .iter()
                .filter(|row| !row.text(table.key).is_empty())
                .map(|row| (place(*row), *row)),
        );
        if let Some((part, row)) = parts.last_mut().zip(section.last()) {
            part.lines[1] = row.line;
        }
    }
    parts
}

/// A table's heading is the last words above it, since earlier ones may be the notes of the table before.
fn part(words: &[&str], title: &[&str], first_line: u64, header_line: Option<u64>) -> Part {
    let own: Vec<&str> = words
        .iter()
        .copied()
        .filter(|text| !title.contains(text) || title.last() == Some(text))
        .collect();
    let is_note = |text: &&str| {
        text.ends_with('.')
            || text.starts_with(['(', '*'])
            || matches_any(&compact(text), "note* nota* source* quelle*")
    };
    let last = || {
        own.iter()
            .rev()
            .take(2)
            .copied()
            .filter(|text| !is_note(text))
    };
    let heading = Heading {
        sex: last().find_map(heading_sex),
        year: last().find_map(year_in),
        measure: last().find_map(measure_in),
        units: last().find_map(Units::stated_in),
    };
    Part {
        lines: [first_line; 2],
        header_line,
        name: last().next().unwrap_or_default().to_owned(),
        heading,
        is_read: true,
    }
}

fn choice(table: &Table, parts: &[Part]) -> Faults {
    let offer = |(part, number): (&Part, usize)| {
        let range = part.header_line.map(|line| {
            format!(
                " or range={}",
                table.range_of(0..table.width, line, Some(part.lines[1]))
            )
        });
        let name = Some(format!("{}, ", quoted(&part.name))).filter(|_| !part.name.is_empty());
        let [first, last] = part.lines;
        format!(
            "table={number}{} ({}lines {first} to {last})",
            range.unwrap_or_default(),
            name.unwrap_or_default()
        )
    };
    let offers: Vec<String> = parts.iter().zip(1..).take(MOST_LISTED).map(offer).collect();
    let detail = format!(
        "another table of the same ages starts here; choose one with the option {}",
        offers.join("; ")
    );
    table
        .source
        .fault(parts.get(1).map(|part| part.lines[0]), detail)
}
