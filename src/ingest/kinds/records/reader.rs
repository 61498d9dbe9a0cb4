//! Reads the cells of a row by the roles of their columns.

use chrono::NaiveDate;

use super::LAYOUT;
use super::fields::{Field, Holds};
use super::qualifiers::units;
use crate::dataset::Sex;
use crate::diagnostics::{Checked, Faults};
use crate::ingest::Source;
use crate::ingest::cells::{Units, is_missing, quoted, sex};
use crate::ingest::grid::Row;
use crate::ingest::summary::Notes;
use crate::ingest::table::{Calendar, Quantity, Table};

pub struct RecordReader<'a> {
    pub table: Table<'a>,
    columns: Vec<(Field, usize, Units)>,
    calendar: Calendar,
}

impl<'a> RecordReader<'a> {
    /// `required` are the roles that the file must have.
    pub fn new(
        source: &'a Source,
        fields: &[Field],
        required: &[&str],
        notes: &mut Notes,
    ) -> Checked<Self> {
        let mut table = Table::locate(source, &LAYOUT)?;
        let mut columns = Vec::new();
        let is_field = |header: &str| fields.iter().any(|field| field.is_headed(header));
        // `Premium` over `Term` is one header, and not the term.
        let headers = (0..table.width).map(|column| {
            let stacked: Vec<&str> = table.headers(column).into_iter().take(2).rev().collect();
            Some(stacked.join(" "))
                .filter(|stacked| is_field(stacked))
                .unwrap_or_else(|| table.label(column))
        });
        let headers: Vec<String> = headers.collect();
        for field in fields {
            // `Age (at entry)` is the issue age, and so not the age.
            let fits = |_: &Table, column: usize| {
                let header = &headers[column];
                let is_another = || fields.iter().any(|other| other.is_spelt(header));
                field.is_spelt(header) || (field.is_headed(header) && !is_another())
            };
            match table.take_column(field.role, fits)? {
                Some(column) => columns.push((*field, column, units(&table, field, column)?)),
                None if required.contains(&field.role) => {
                    let advice = format!(
                        "Name it with the option column.{}, or check that the file is of this kind",
                        field.role
                    );
                    return Err(table.header_fault(format!(
                        "no column of {} was found among {}. {advice}",
                        field.role,
                        table.names()
                    )));
                }
                None => {}
            }
        }
        let numeric = columns
            .iter()
            .filter_map(|(field, column, _)| match field.holds {
                Holds::Money => Some((*column, Quantity::Money)),
                Holds::Number => Some((*column, Quantity::Measured)),
                Holds::Rate | Holds::Years => Some((*column, Quantity::Small)),
                Holds::Text | Holds::Date => None,
            });
        table.settle_decimal(&numeric.collect::<Vec<_>>())?;
        // Dates of birth and issue are read only with a valuation date.
        let is_read =
            |field: &Field| field.role == "funding_date" || source.options.valuation_date.is_some();
        let dates: Vec<usize> = columns
            .iter()
            .filter(|(field, ..)| field.holds == Holds::Date && is_read(field))
            .map(|found| found.1)
            .collect();
        let calendar = table.settle_dates(&dates, notes)?;
        let reader = Self {
            table,
            columns,
            calendar,
        };
        check_sex_letters(&reader.table, reader.column("sex"))?;
        let labels: Vec<usize> = ["id", "line", "basis"]
            .into_iter()
            .filter_map(|role| reader.column(role))
            .collect();
        reader.table.check_encoding(&labels, notes);
        Ok(reader)
    }

    pub fn column(&self, role: &str) -> Option<usize> {
        self.columns
            .iter()
            .find(|(field, ..)| field.role == role)
            .map(|found| found.1)
    }

    /// The cell, unless it is missing.
    pub fn text(&self, row: Row<'a>, role: &str) -> Option<&'a str> {
        Some(row.text(self.column(role)?)).filter(|text| !is_missing(text))
    }

    /// An id or a line, for which only a blank is missing: `NA` may be North America.
    pub fn label(&self, row: Row, role: &str) -> Option<String> {
        Some(row.text(self.column(role)?))
            .filter(|text| !text.is_empty())
            .map(str::to_owned)
    }

    pub fn number(&self, row: Row, role: &str) -> Result<Option<f64>, String> {
        let Some((field, column, units)) =
            self.columns.iter().find(|(field, ..)| field.role == role)
        else {
            return Ok(None);
        };
        match field.holds {
            Holds::Rate => Ok(self
                .table
                .number(row, *column)?
                .map(|number| number.in_units(*units))),
            _ => self.amount(row, Some(*column)),
        }
    }

    #[inline]
    pub fn amount(&self, row: Row, column: Option<usize>) -> Result<Option<f64>, String> {
        let Some(column) = column else {
            return Ok(None);
        };
        match self.table.number(row, column)? {
            Some(number) if number.has_units => Err(format!(
                "{} under {} cannot be a percentage",
                quoted(row.text(column)),
                quoted(&self.table.name(column))
            )),
            number => Ok(number.map(|number| number.value)),
        }
    }

    pub fn whole(&self, row: Row, role: &str) -> Result<Option<u32>, String> {
        self.column(role)
            .map_or(Ok(None), |column| self.table.whole(row, column))
    }

    pub fn date(&self, row: Row, column: Option<usize>) -> Result<Option<NaiveDate>, String> {
        column.map_or(Ok(None), |column| self.calendar.date(row.text(column)))
    }

    pub fn sex(&self, row: Row) -> Result<Option<Sex>, String> {
        Ok(sex_at(row, self.column("sex"))?.or(self.table.source.options.sex))
    }

    /// Calls `read` on every row, and gathers the faults of all.
    pub fn each_row(&self, mut read: impl FnMut(Row<'a>) -> Result<(), String>) -> Checked<()> {
        let mut faults = Faults::default();
        for row in self.table.rows() {
            if let Err(detail) = read(row) {
                faults.add(self.table.fault(row, detail));
            }
        }
        faults.into_result()
    }
}

pub fn sex_at(row: Row, column: Option<usize>) -> Result<Option<Sex>, String> {
    let text = column
        .map(|column| row.text(column))
        .filter(|text| !is_missing(text));
    text.map(|text| {
        sex(text).ok_or_else(|| {
            format!(
                "the sex {} is not male, female or total (M, F, T)",
                quoted(text)
            )
        })
    })
    .transpose()
}

/// Beside `H`, `M` is Spanish for a woman.
pub fn check_sex_letters(table: &Table, column: Option<usize>) -> Checked<()> {
    let with = |letter: &str| {
        table
            .rows()
            .find(|row| column.is_some_and(|column| row.text(column).eq_ignore_ascii_case(letter)))
    };
    match with("h").and_then(|_| with("m")) {
        Some(row) => Err(table.fault(
            row,
            "the sexes are written H and M, so M could be either; write male and female",
        )),
        None => Ok(()),
    }
}

/// The faults of one row as one message.
pub fn details(faults: Faults) -> String {
    faults
        .listed
        .into_iter()
        .map(|fault| fault.detail)
        .collect::<Vec<_>>()
        .join("; ")
}
