//! Market tables with a tenor a row: EIOPA's workbooks, a curve of one day, or a history with its dates across.

use std::ops::Range;

use chrono::NaiveDate;

use super::{Point, RawSeries, check_count, decimal_places};
use crate::diagnostics::Checked;
use crate::ingest::cells::{
    DecimalMark, Evidence, Units, compact, date_within, evidence, is_date, is_missing, is_number,
    matches_any, parse_number, parse_tenor, quoted, tenor_name, tenor_unit, whole_months,
};
use crate::ingest::grid::Row;
use crate::ingest::summary::Notes;
use crate::ingest::table::Calendar;
use crate::ingest::{FileReading, Source};

pub struct CurveTable<'a> {
    source: &'a Source<'a>,
    tenor_column: usize,
    rows: Range<usize>,
}

/// In years. `unit` of a bare number make one.
fn tenor(text: &str, unit: f64) -> Option<f64> {
    let number = || {
        DecimalMark::ALL
            .into_iter()
            .find_map(|mark| parse_number(text, mark))
            .map(|number| whole_months(number.value / unit))
    };
    parse_tenor(text)
        .map(|found| found.0)
        .or_else(number)
        .filter(|years| *years > 0.0 && *years <= 200.0)
}

/// Rising tenors in the first filled column, under a header that calls them so, or under EIOPA's parameters.
pub fn find<'a>(source: &'a Source) -> Option<CurveTable<'a>> {
    let grid = &source.grid;
    let first_cell = |index: usize| grid.row(index).filled().next();
    let (rise, column) = (1..grid.len().min(200)).find_map(|index| {
        let (column, text) = first_cell(index)?;
        let next = grid
            .rows()
            .nth(index + 1)
            .and_then(|row| tenor(row.text(column), 1.0));
        (tenor(text, 1.0)? < next?).then_some((index, column))
    })?;
    // Sorted as text, 10Y stands before 1Y.
    let start = (1..rise)
        .rev()
        .take_while(|index| tenor(grid.row(*index).text(column), 1.0).is_some())
        .last()
        .unwrap_or(rise);
    let labels = "tenor* maturit* term termyears termtomaturity laufzeit* ufr llp";
    let is_labelled = grid
        .rows()
        .take(start)
        .any(|row| matches_any(&compact(row.text(column)), labels));
    let has_figures = |index: &usize| grid.row(*index).filled().any(|(_, text)| is_number(text));
    let end = (start..grid.len()).rev().find(has_figures)? + 1;
    (is_labelled || parse_tenor(grid.row(start).text(column)).is_some()).then_some(CurveTable {
        source,
        tenor_column: column,
        rows: start..end,
    })
}

impl CurveTable<'_> {
    fn header(&self) -> impl Iterator<Item = Row<'_>> {
        self.source.grid.rows().take(self.rows.start)
    }

    fn body(&self) -> impl Iterator<Item = Row<'_>> {
        self.rows.clone().map(|index| self.source.grid.row(index))
    }

    pub fn read(&self, notes: &mut Notes) -> Checked<(Vec<RawSeries>, FileReading)> {
        let source = self.source;
        if !source.options.columns.is_empty() || !source.options.filters.is_empty() {
            return Err(source.fault(
                None,
                "a table with a tenor a row takes the option series, not column or where",
            ));
        }
        let columns = self.dated_columns(notes)?;
        check_count(source, columns.len() * self.rows.len())?;
        let cells = self
            .body()
            .flat_map(|row| columns.iter().map(move |(column, _)| row.cell(*column)));
        let written = cells
            .filter(|cell| !cell.typed)
            .find_map(|cell| match evidence(cell.text) {
                Evidence::Sure(mark) | Evidence::Either(mark) => Some(mark),
                Evidence::None => None,
            });
        let mark = source.options.decimal.or(written).unwrap_or_default();
        let labels: Vec<String> = self
            .header()
            .map(|row| compact(row.text(self.tenor_column)))
            .collect();
        let is_eiopa = labels.iter().any(|label| label == "ufr");
        let unit = labels
            .iter()
            .rfind(|label| !label.is_empty())
            .map_or(1.0, |label| tenor_unit(label));
        let units = if is_eiopa {
            Some(Units::Decimal)
        } else {
            columns
                .first()
                .and_then(|(column, _)| self.stated_units(*column))
        };
        let series = self.body().map(|row| {
            let label = row.text(self.tenor_column);
            let years = tenor(label, unit).ok_or_else(|| {
                source.fault(Some(row.line), format!("{} is not a tenor", quoted(label)))
            })?;
            let points = columns.iter().map(|&(column, date)| {
                let cell = row.cell(column);
                let number = parse_number(
                    cell.text,
                    if cell.typed { DecimalMark::Point } else { mark },
                );
                if number.is_none() && !is_missing(cell.text) {
                    return Err(source.fault(
                        Some(row.line),
                        format!("{} is not a number", quoted(cell.text)),
                    ));
                }
                Ok(Point {
                    date,
                    number,
                    decimal_places: decimal_places(cell.text, number),
                    line: row.line,
                })
            });
            Ok(RawSeries {
                name: tenor_name(years),
                tenor: Some(years),
                units,
                points: points.collect::<Checked<_>>()?,
                ..RawSeries::default()
            })
        });
        let lines = [self.rows.start, self.rows.end - 1].map(|index| source.grid.row(index).line);
        let reading = FileReading {
            file: source.name.to_owned(),
            lines: Some(lines),
            ..source.grid.reading.clone()
        };
        Ok((series.collect::<Checked<_>>()?, reading))
    }

    /// Those of a column's own header, else of a title; never those of the header beside its own.
    fn stated_units(&self, column: usize) -> Option<Units> {
        let own = self.header().map(|row| row.text(column));
        let titles = self.header().flat_map(|row| {
            row.filled()
                .filter(move |(other, _)| {
                    *other <= self.tenor_column || row.text(column).is_empty()
                })
                .map(|(_, text)| text)
        });
        own.chain(titles).find_map(Units::stated_in)
    }

    /// Every column if dates head them; else the one curve that is wanted, with the date that the file gives it.
    fn dated_columns(&self, notes: &mut Notes) -> Checked<Vec<(usize, NaiveDate)>> {
        let source = self.source;
        let width = self.body().map(|row| row.len()).max().unwrap_or(0);
        let has_numbers = |column: &usize| {
            self.body()
                .take(200)
                .any(|row| is_number(row.text(*column)))
        };
        let columns: Vec<usize> = (self.tenor_column + 1..width).filter(has_numbers).collect();
        let heads_all = |row: &Row| columns.iter().all(|column| !row.text(*column).is_empty());
        let names = self
            .header()
            .find(heads_all)
            .filter(|_| !columns.is_empty());
        let names = names.ok_or_else(|| {
            source.fault(
                None,
                "no column of yields with a header stands beside the tenors",
            )
        })?;
        if let Some(row) = self
            .header()
            .find(|row| columns.iter().all(|column| is_date(row.text(*column))))
        {
            let calendar = Calendar::settle(
                source,
                columns.iter().map(|column| (row.text(*column), row.line)),
                notes,
            )?;
            let date = |column: usize| {
                calendar
                    .date(row.text(column))?
                    .ok_or_else(|| "a date is missing".to_owned())
            };
            let dated = columns.iter().map(|column| Ok((*column, date(*column)?)));
            return dated
                .collect::<Result<_, String>>()
                .map_err(|detail| source.fault(Some(row.line), detail));
        }
        let wanted = source.options.series.as_deref().map(compact);
        let is_wanted = |column: &usize| {
            wanted
                .as_ref()
                .is_none_or(|wanted| compact(names.text(*column)) == *wanted)
        };
        let [column] = columns
            .iter()
            .copied()
            .filter(is_wanted)
            .collect::<Vec<_>>()[..]
        else {
            let curves: Vec<&str> = columns
                .iter()
                .take(100)
                .map(|column| names.text(*column))
                .collect();
            return Err(source.fault(
                Some(names.line),
                format!(
                    "choose one curve with the option series: {}",
                    curves.join(", ")
                ),
            ));
        };
        let own = self.header().map(|row| row.text(column));
        let texts = own
            .chain(self.header().flat_map(Row::filled).map(|(_, text)| text))
            .chain([source.name]);
        let found = source.options.valuation_date.or_else(|| {
            let (text, date) = texts
                .filter_map(|text| Some((text, date_within(text)?)))
                .next()?;
            notes.guess(format!(
                "The curve {} is dated {date}, from {}.",
                quoted(names.text(column)),
                quoted(text)
            ));
            Some(date)
        });
        let date = found.ok_or_else(|| {
            source.fault(
                None,
                "the curve has no date; give it one with the option valuation_date",
            )
        })?;
        Ok(vec![(column, date)])
    }
}
