//! Finds a table's header among titles.

use std::ops::Range;

use super::{Break, Table};
use crate::diagnostics::{Checked, Faults};
use crate::ingest::cells::{compact, is_number, matches_any, quoted, sex_word};
use crate::ingest::grid::{Grid, Row};
use crate::ingest::reading::Reading;
use crate::ingest::vocabulary::is_key_word;
use crate::ingest::{FileReading, Source};

/// A header lies within this many rows of the top.
const DEEPEST_HEADER: usize = 200;
const MOST_COLUMNS: usize = 5000;
/// A stray cell far to the right must not make a long table vast.
const MOST_BLANKS: usize = 1_000_000;

/// How to recognise one kind of table.
pub struct Layout<'a> {
    /// The roles that can be the key, as `column.ROLE` names them. The first is the usual one.
    pub key_roles: &'a [&'a str],
    pub is_key_header: &'a dyn Fn(&str) -> bool,
    pub is_key: &'a dyn Fn(&str) -> bool,
    /// A key that needs no header to be known for one.
    pub is_evident_key: &'a dyn Fn(&str) -> bool,
    /// A word that only rows of data have, so that a faulty row is never taken for a header, a note or a total.
    pub is_data_word: &'a dyn Fn(&str) -> bool,
    /// Whether a totals row may have a key, as a tape's has its average age.
    pub totals_have_keys: bool,
}

struct Place {
    header: Range<usize>,
    main_header: usize,
    /// The first row of data.
    start: usize,
    key: usize,
    key_is_named: bool,
}

impl Layout<'_> {
    pub fn is_in(&self, source: &Source) -> bool {
        self.find(source).is_some_and(|place| {
            source
                .grid
                .rows()
                .skip(place.start)
                .take(20)
                .any(|row| (self.is_key)(row.text(place.key)))
        })
    }

    fn find(&self, source: &Source) -> Option<Place> {
        let stated = self
            .key_roles
            .iter()
            .find_map(|role| source.options.columns.get(*role));
        let numbered = stated.and_then(|text| text.parse::<usize>().ok()?.checked_sub(1));
        let stated = stated.map(|text| compact(text));
        let names_key = |(column, text): &(usize, &str)| match (&stated, numbered) {
            (_, Some(number)) => *column == number && (self.is_key_header)(text),
            (Some(stated), _) => compact(text) == *stated,
            _ => (self.is_key_header)(text),
        };
        let grid = &source.grid;
        let mut named: Option<(usize, usize)> = None;
        for (index, row) in grid.rows().enumerate().take(DEEPEST_HEADER) {
            if named.is_some_and(|(_, key)| (self.is_key)(row.text(key))) {
                break;
            }
            // `Attained` over `Age`, to the right, is the second row of a header that has named its key already.
            let is_second_row = |key: &usize| {
                named.is_some_and(|(above, known)| {
                    above + 1 == index
                        && known < *key
                        && row.text(known).is_empty()
                        && !grid.row(above).text(*key).is_empty()
                })
            };
            let key = row
                .filled()
                .take(MOST_COLUMNS)
                .find(names_key)
                .map(|(key, _)| key);
            named = key
                .filter(|key| !is_second_row(key))
                .map(|key| (index, key))
                .or(named);
        }
        if let Some((main_header, key)) = named {
            let below = grid
                .rows()
                .skip(main_header + 1)
                .take(3)
                .take_while(|row| self.continues_header(*row, key));
            let header = top_of_header(grid, main_header, key)..main_header + 1 + below.count();
            return Some(Place {
                start: header.end,
                header,
                main_header,
                key,
                key_is_named: true,
            });
        }
        (0..grid.len().min(DEEPEST_HEADER)).find_map(|index| {
            let key = numbered.or_else(|| Some(grid.row(index).filled().next()?.0))?;
            let is_key = if numbered.is_some() {
                self.is_key
            } else {
                self.is_evident_key
            };
            let starts_data = grid
                .rows()
                .skip(index)
                .take(2)
                .all(|row| is_key(row.text(key)));
            // A label on a row of its own, such as the period, may stand between the header and the data.
            let heads = |above: &usize| grid.row(*above).filled().any(|(column, _)| column != key);
            let end = (index.saturating_sub(2)..index)
                .rfind(heads)
                .map_or(index, |above| above + 1);
            let main_header = end.saturating_sub(1);
            starts_data.then(|| Place {
                start: index,
                header: top_of_header(grid, main_header, key)..end,
                main_header,
                key,
                key_is_named: numbered.is_some(),
            })
        })
    }

    /// Words or units under the header, or the years or durations of a wide table.
    fn continues_header(&self, row: Row, key: usize) -> bool {
        let cells = || row.filled().map(|(_, text)| text);
        // They count up, and may start again for the other sex; `Ultimate` may stand among them.
        let counts: Option<Vec<u32>> = cells()
            .filter(|text| is_number(text))
            .map(|text| text.parse().ok())
            .collect();
        let is_run = !cells().any(self.is_data_word)
            && counts.is_some_and(|counts| {
                counts.get(1).is_some_and(|second| *second != counts[0])
                    && counts
                        .windows(2)
                        .all(|pair| pair[1].checked_sub(pair[0]) == Some(1) || pair[1] == counts[0])
            });
        let is_words = !cells().any(|text| is_number(text) || (self.is_data_word)(text));
        let key = row.text(key);
        (is_run && key.is_empty())
            || (is_words && !(self.is_key)(key) && !key.starts_with(|c: char| c.is_ascii_digit()))
    }
}

/// Up to three rows above the main header belong to it. A title, which its commas or spaces may have cut into cells,
/// shows itself by words over the key that label no row of headers.
fn top_of_header(grid: &Grid, main_header: usize, key: usize) -> usize {
    const ROW_LABELS: &str = "price ticker years months maturity* tenor*";
    if grid.reading.separator.as_deref() == Some("spaces") {
        return main_header;
    }
    let heads = |index: &usize| {
        let (labels, headers): (Vec<_>, Vec<_>) = grid
            .row(*index)
            .filled()
            .partition(|(column, _)| *column <= key);
        // Tables side by side may each have their sex over their own column of ages.
        let is_sex = |text: &str| sex_word(text).is_some();
        let has_sexes = headers.iter().any(|(_, text)| is_sex(text));
        let is_label = |text: &str| {
            is_key_word(text)
                || matches_any(&compact(text), ROW_LABELS)
                || (has_sexes && is_sex(text))
        };
        !headers.is_empty() && labels.iter().all(|(_, text)| is_label(text))
    };
    (main_header.saturating_sub(3)..main_header)
        .rev()
        .take_while(heads)
        .last()
        .unwrap_or(main_header)
}

impl<'a> Table<'a> {
    pub fn locate(source: &'a Source<'a>, layout: &Layout) -> Checked<Self> {
        Self::locate_with(source, layout, None)
    }

    /// A table as it is printed: notes and headings may stand among its rows, and a label may span several.
    pub fn locate_printed(source: &'a Source<'a>, layout: &Layout) -> Checked<Self> {
        Self::locate_with(source, layout, Some(Vec::new()))
    }

    fn locate_with(
        source: &'a Source<'a>,
        layout: &Layout,
        breaks: Option<Vec<Break<'a>>>,
    ) -> Checked<Self> {
        let grid = &source.grid;
        let place = layout
            .find(source)
            .ok_or_else(|| no_table(source, layout))?;
        let widest = |rows: Range<usize>| {
            rows.map(|row| {
                grid.row(row)
                    .filled()
                    .next_back()
                    .map_or(0, |(last, _)| last + 1)
            })
            .max()
        };
        let stated_width = place
            .header
            .clone()
            .skip(place.main_header - place.header.start)
            .map(|row| grid.row(row).len())
            .max();
        let first_rows = place.start..grid.len().min(place.start + 1);
        let is_text = grid.reading.separator.is_some();
        let width = match stated_width {
            Some(width) if is_text && place.key_is_named && width > 1 => width,
            _ if is_text => widest(place.header.start..first_rows.end).unwrap_or(0),
            _ => widest(place.header.start..grid.len()).unwrap_or(0),
        };
        if width > MOST_COLUMNS {
            return Err(source.fault(
                None,
                format!("the table has {width} columns; at most {MOST_COLUMNS} are read"),
            ));
        }
        let width = width.max(place.key + 1);
        if width * grid.len() > 20 * grid.cell_count() + MOST_BLANKS {
            return Err(source.fault(
                None,
                format!("the table has {width} columns, but its rows fill almost none of them"),
            ));
        }
        let mut table = Table {
            source,
            header: place.header,
            main_header: place.main_header,
            start: place.start,
            body: Vec::new(),
            filtered_out: Vec::new(),
            breaks,
            width,
            key: place.key,
            key_is_named: place.key_is_named,
            decimal: Default::default(),
            reading: FileReading {
                file: source.name.to_owned(),
                ..grid.reading.clone()
            },
        };
        let line = |index| grid.row(index).line;
        let lines = (!table.header.is_empty())
            .then(|| [line(table.header.start), line(table.header.end - 1)]);
        *source.reading() = Reading::new(lines, (0..width).map(|column| table.label(column)));
        table.gather_rows(layout)?;
        Ok(table)
    }
}

fn no_table(source: &Source, layout: &Layout) -> Faults {
    let role = layout.key_roles.first().copied().unwrap_or_default();
    let widest = source
        .grid
        .rows()
        .take(20)
        .min_by_key(|row| std::cmp::Reverse(row.filled().count()));
    let seen: Vec<String> = widest
        .into_iter()
        .flat_map(Row::filled)
        .take(12)
        .map(|(_, text)| quoted(text))
        .collect();
    let advice =
        format!("Name it with the option column.{role}, or check that the file is of this kind");
    source.fault(
        widest.map(|row| row.line),
        format!(
            "no column of {role} was found among {}. {advice}",
            seen.join(", ")
        ),
    )
}
