//! What the header rows say about each column.

use super::Table;
use crate::diagnostics::Checked;
use crate::ingest::cells::{Units, compact, is_missing, matches_any, quoted};
use crate::ingest::grid::Row;
use crate::ingest::vocabulary::by_age::UNIT;

impl<'a> Table<'a> {
    /// From the lowest up.
    pub fn header_rows(&self) -> impl Iterator<Item = Row<'a>> + '_ {
        self.header
            .clone()
            .rev()
            .map(|index| self.source.grid.row(index))
    }

    /// The header cells over a column that are not blank, from the lowest up.
    pub fn headers(&self, column: usize) -> Vec<&'a str> {
        self.header_rows()
            .map(|row| row.text(column))
            .filter(|text| !text.is_empty())
            .collect()
    }

    /// The same with merged cells filled in: above the lowest row, a blank takes the header to its left.
    pub fn merged_headers(&self, column: usize) -> Vec<&'a str> {
        let start = (0..=column)
            .rev()
            .find(|left| self.headers(*left).is_empty())
            .map_or(0, |gap| gap + 1);
        let merged = self.header_rows().enumerate().filter_map(|(height, row)| {
            let reach = if height == 0 { column } else { start };
            (reach..=column)
                .rev()
                .map(|left| row.text(left))
                .find(|text| !text.is_empty())
        });
        merged.collect()
    }

    /// The main header and what continues it below; failing those, what stands above.
    pub fn label(&self, column: usize) -> String {
        self.label_from(column, |_| true)
    }

    fn label_from(&self, column: usize, is_part: impl Fn(Row) -> bool) -> String {
        let own = (self.main_header..self.header.end)
            .map(|index| (index, self.source.grid.row(index)))
            .filter(|(index, row)| *index == self.main_header || is_part(*row))
            .map(|(_, row)| row.text(column));
        match own
            .filter(|text| !is_missing(text))
            .collect::<Vec<_>>()
            .join(" ")
        {
            label if label.is_empty() => self
                .headers(column)
                .first()
                .copied()
                .unwrap_or_default()
                .to_owned(),
            label => label,
        }
    }

    /// For messages and series: the label, without a row of units.
    pub fn name(&self, column: usize) -> String {
        let label = self.label_from(column, |row| !is_row_of_units(row, self.key));
        match label.split_whitespace().collect::<Vec<_>>().join(" ") {
            name if name.is_empty() => format!("column {}", column + 1),
            name => name[..name.floor_char_boundary(120)].to_owned(),
        }
    }

    /// The column's number and all its headers, for a message that offers a choice.
    pub fn numbered_name(&self, column: usize) -> String {
        let headers: Vec<&str> = self
            .merged_headers(column)
            .into_iter()
            .take(3)
            .rev()
            .collect();
        format!("{} ({})", column + 1, quoted(&headers.join(" / ")))
    }

    /// The column that the option `column.ROLE` names, if it is given.
    pub fn stated_column(&self, role: &str) -> Checked<Option<usize>> {
        let stated = self.source.options.columns.get(role);
        stated
            .map(|wanted| self.find_column(&format!("column.{role}"), wanted))
            .transpose()
    }

    /// By a number from 1, else by a header's exact text, else by its letters and digits.
    pub fn find_column(&self, option: &str, wanted: &str) -> Checked<usize> {
        if let Some(number) = wanted
            .parse::<usize>()
            .ok()
            .filter(|number| (1..=self.width).contains(number))
        {
            return Ok(number - 1);
        }
        let having = |is_wanted: &dyn Fn(&str) -> bool| -> Vec<usize> {
            let has = |column: &usize| {
                is_wanted(&self.label(*column))
                    || is_wanted(&self.name(*column))
                    || self.headers(*column).into_iter().any(is_wanted)
            };
            (0..self.width).filter(has).collect()
        };
        let (exact, letters) = (having(&|header| header == wanted.trim()), compact(wanted));
        let found = if exact.is_empty() && !letters.is_empty() {
            having(&|header| compact(header) == letters)
        } else {
            exact
        };
        match found[..] {
            [column] => Ok(column),
            [] => Err(self.header_fault(format!(
                "{option} asks for {}, but the columns are {}",
                quoted(wanted),
                self.names()
            ))),
            _ => Err(self.header_fault(format!(
                "{option}: several columns are headed {}; give its number from 1",
                quoted(wanted)
            ))),
        }
    }

    pub fn names(&self) -> String {
        let names: Vec<String> = (0..self.width.min(30))
            .map(|column| quoted(&self.name(column)))
            .collect();
        names.join(", ") + if self.width > 30 { ", …" } else { "" }
    }

    /// The column that has a role: the one that an option names, else the only free one whose header `fits`.
    pub fn take_column(
        &mut self,
        role: &str,
        fits: impl Fn(&Self, usize) -> bool,
    ) -> Checked<Option<usize>> {
        let column = match self.stated_column(role)? {
            Some(column) => Some(column),
            None => {
                let roles = self.source.options.columns.keys();
                let stated: Vec<usize> = roles
                    .filter_map(|role| self.stated_column(role).ok().flatten())
                    .collect();
                let found: Vec<usize> = (0..self.width)
                    .filter(|column| !stated.contains(column) && fits(self, *column))
                    .collect();
                // A column headed by the role's own name is preferred to its synonyms.
                let exact: Vec<usize> = found
                    .iter()
                    .copied()
                    .filter(|column| compact(&self.label(*column)) == compact(role))
                    .collect();
                match if exact.is_empty() {
                    &found[..]
                } else {
                    &exact[..]
                } {
                    [] => None,
                    [column] => Some(*column),
                    [first, second, ..] => {
                        let (first, second) =
                            (quoted(&self.name(*first)), quoted(&self.name(*second)));
                        let detail = format!(
                            "both {first} and {second} could be {role}; choose with the option column.{role}"
                        );
                        return Err(self.header_fault(detail));
                    }
                }
            }
        };
        column
            .into_iter()
            .for_each(|column| self.assign(role, column));
        Ok(column)
    }
}

fn is_row_of_units(row: Row, key: usize) -> bool {
    const UNITS: &str =
        "index* points pts level price rate years number persons count pa usd eur gbp jpy chf";
    let is_unit = |text: &str| {
        is_missing(text)
            || (Units::stated_in(text).is_some()
                && !text.contains(|c: char| matches!(c, '2'..='9')))
            || compact(text).is_empty()
            || matches_any(&compact(text), UNITS)
            || (text.starts_with(['(', '[']) && text.ends_with([')', ']']))
    };
    matches_any(&compact(row.text(key)), UNIT)
        || row
            .filled()
            .all(|(column, text)| column == key || is_unit(text))
}
