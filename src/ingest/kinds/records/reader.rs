//! Reads the cells of a row by the roles of their columns, with the user's codes and defaults.

use chrono::NaiveDate;

use super::columns::Headers;
use super::qualifiers::{Scale, scale, warn_of_totals};
use super::{prophet, status};
use crate::dataset::Sex;
use crate::diagnostics::{Checked, Faults};
use crate::ingest::cells::{Units, is_failed, is_missing, quoted};
use crate::ingest::grid::{Cell, Row};
use crate::ingest::notes::Notes;
use crate::ingest::table::{Calendar, Codes, Quantity, Table};
use crate::ingest::vocabulary::fields::{Field, Holds};

/// Where one field's values come from. It is looked up once, and not for each row.
#[derive(Clone, Copy, Debug)]
pub struct Slot<'a> {
    pub role: &'static str,
    pub column: Option<usize>,
    pub scale: Scale,
    default: Option<&'a str>,
    has_codes: bool,
}

impl Slot<'_> {
    fn empty(role: &'static str) -> Self {
        Self {
            role,
            column: None,
            scale: Scale::AsWritten,
            default: None,
            has_codes: false,
        }
    }

    /// Whether a column or a default gives the field.
    #[inline]
    pub fn is_given(&self) -> bool {
        self.column.is_some() || self.default.is_some()
    }

    /// What the row holds, where that is plain at a glance: `Some(None)` for nothing, or a whole number as it stands.
    /// Nearly every cell of a large book is one or the other.
    #[inline(always)]
    fn at_a_glance(&self, row: Row) -> Option<Option<u32>> {
        let digits = self.column.map_or("", |column| row.text(column)).as_bytes();
        let digit = |whole: u32, byte: &u8| {
            byte.is_ascii_digit()
                .then(|| 10 * whole + u32::from(byte - b'0'))
        };
        match digits.len() {
            _ if self.has_codes => None,
            0 => self.default.is_none().then_some(None),
            1..=9 if self.scale == Scale::AsWritten => digits.iter().try_fold(0, digit).map(Some),
            _ => None,
        }
    }

    /// For a row that has no use for the field.
    pub fn without_default(self) -> Self {
        Self {
            default: None,
            ..self
        }
    }
}

/// A value that is not missing.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    pub cell: Cell<'a>,
    /// It comes from an option, so it is in the field's own units and has a decimal point.
    pub is_stated: bool,
}

pub struct RecordReader<'a> {
    pub table: Table<'a>,
    pub calendar: Calendar,
    slots: Vec<Slot<'a>>,
    sexes: Codes<'a, Sex>,
    endings: status::Endings<'a>,
}

impl<'a> RecordReader<'a> {
    /// `required` are the roles that the file or a default must give.
    pub fn new(
        mut table: Table<'a>,
        headers: &Headers,
        fields: &[Field],
        required: &[&str],
        notes: &mut Notes,
    ) -> Checked<Self> {
        let options = table.source.options;
        let mut slots = Vec::new();
        for field in fields {
            slots.push(Slot {
                column: headers.take(&mut table, field)?,
                default: options.default_of(field.role),
                has_codes: options.codes.contains_key(field.role),
                scale: match field.holds {
                    Holds::Rate => Scale::Rate(Units::Decimal),
                    _ => Scale::AsWritten,
                },
                role: field.role,
            });
        }
        let is_prophet = prophet::check_layout(&mut table, notes)?;
        let (mut numeric, mut dates) = (Vec::new(), Vec::new());
        for (field, slot) in fields.iter().zip(&mut slots) {
            let Some(column) = slot.column else {
                fill_from_name(&table, slot)?;
                check_required(&table, slot, required)?;
                continue;
            };
            slot.scale = scale(&table, field, column, notes)?;
            match field.holds {
                Holds::Money => numeric.push((column, Quantity::Money)),
                Holds::Number => numeric.push((column, Quantity::Measured)),
                Holds::Rate | Holds::Years | Holds::Months => {
                    numeric.push((column, Quantity::Small))
                }
                Holds::Date => dates.push(column),
                Holds::Text => {}
            }
        }
        let column = |role: &str| slots.iter().find(|slot| slot.role == role)?.column;
        if column("count").is_some() {
            warn_of_totals(
                &table,
                ["benefit", "premium"].into_iter().filter_map(column),
                notes,
            );
        }
        let endings = status::endings(&mut table, column("status"), notes)?;
        table.settle_decimal(&numeric)?;
        let calendar = table.settle_dates(&dates, notes)?;
        let labels: Vec<usize> = ["id", "line", "basis"]
            .into_iter()
            .filter_map(column)
            .collect();
        table.check_encoding(&labels, notes);
        let sexes = match column("sex") {
            Some(column)
                if is_prophet && prophet::has_coded_sexes(&table, "sex", column, notes) =>
            {
                table.codes("sex", Some(column), "male or female", prophet::sex)?
            }
            column => table.sexes(column)?,
        };
        Ok(Self {
            table,
            calendar,
            slots,
            sexes,
            endings,
        })
    }

    pub fn slot(&self, role: &'static str) -> Slot<'a> {
        let found = self.slots.iter().find(|slot| slot.role == role);
        found.copied().unwrap_or(Slot::empty(role))
    }

    /// The cell, or what its code means; failing those, the default.
    #[inline]
    pub fn entry(&self, row: Row<'a>, slot: &Slot<'a>) -> Result<Option<Entry<'a>>, String> {
        let stated = |text: &'a str| {
            let cell = Cell { text, typed: true };
            (!text.is_empty()).then_some(Entry {
                cell,
                is_stated: true,
            })
        };
        if let Some(column) = slot.column {
            let cell = row.cell(column);
            if slot.has_codes
                && let Some(meaning) = self.table.source.options.meaning_of(slot.role, cell.text)
            {
                return Ok(stated(meaning));
            }
            if is_failed(cell.text) {
                return Err(self.failure(cell.text, slot.role, column));
            }
            if !is_missing(cell.text) {
                return Ok(Some(Entry {
                    cell,
                    is_stated: false,
                }));
            }
        }
        Ok(slot.default.and_then(stated))
    }

    #[cold]
    fn failure(&self, text: &str, role: &str, column: usize) -> String {
        format!(
            "the {role} under {} is {text}, the mark of a formula that failed. Mend it, or say what it stands for with the option code.{role}.{text}",
            quoted(&self.table.name(column))
        )
    }

    /// That a value is not what its field needs, with where it comes from.
    #[cold]
    pub fn misfit(&self, entry: Entry, slot: &Slot, needed: &str) -> String {
        let (text, role) = (quoted(entry.cell.text), slot.role);
        match slot.column.filter(|_| !entry.is_stated) {
            Some(column) => format!("{text} under {} {needed}", quoted(&self.table.name(column))),
            None => {
                format!("{text}, which the option default.{role} or code.{role} gives, {needed}")
            }
        }
    }

    pub fn text(&self, row: Row<'a>, slot: &Slot<'a>) -> Result<Option<&'a str>, String> {
        Ok(self.entry(row, slot)?.map(|entry| entry.cell.text))
    }

    /// An id or a line, for which only a blank is missing: `NA` may be North America.
    #[inline]
    pub fn label(&self, row: Row<'a>, slot: &Slot<'a>) -> Result<Option<&'a str>, String> {
        match slot.column.map_or("", |column| row.text(column)) {
            text if text.is_empty() || text.starts_with('#') => self.text(row, slot),
            text if slot.has_codes => {
                let meaning = self.table.source.options.meaning_of(slot.role, text);
                Ok(Some(meaning.unwrap_or(text)))
            }
            text => Ok(Some(text)),
        }
    }

    /// An amount for each payment is left for the caller to multiply.
    #[inline(always)]
    pub fn number(&self, row: Row<'a>, slot: &Slot<'a>) -> Result<Option<f64>, String> {
        match slot.at_a_glance(row) {
            Some(whole) => Ok(whole.map(f64::from)),
            None => self.any_number(row, slot),
        }
    }

    fn any_number(&self, row: Row<'a>, slot: &Slot<'a>) -> Result<Option<f64>, String> {
        self.entry(row, slot)?
            .map(|entry| self.value(row, entry, slot))
            .transpose()
    }

    #[inline]
    fn value(&self, row: Row, entry: Entry, slot: &Slot) -> Result<f64, String> {
        let Some(number) = self.table.parse(entry.cell) else {
            let of_file = slot.column.filter(|_| !entry.is_stated);
            let detail = of_file.and_then(|column| self.table.number(row, column).err());
            return Err(detail.unwrap_or_else(|| self.misfit(entry, slot, "is not a number")));
        };
        match slot.scale {
            Scale::Rate(units) if !entry.is_stated => Ok(number.in_units(units)),
            Scale::Rate(_) => Ok(number.value),
            _ if number.has_units => Err(self.misfit(entry, slot, "cannot be a percentage")),
            Scale::Times(factor) if !entry.is_stated => Ok(times(number.value, factor)),
            Scale::Months if !entry.is_stated => Ok(number.value / 12.0),
            _ => Ok(number.value),
        }
    }

    /// `45.0` is whole; `45.5` is never rounded.
    #[inline(always)]
    pub fn signed(&self, row: Row<'a>, slot: &Slot<'a>) -> Result<Option<i32>, String> {
        self.whole_from(row, slot, -1e6)
    }

    #[inline(always)]
    pub fn whole(&self, row: Row<'a>, slot: &Slot<'a>) -> Result<Option<u32>, String> {
        Ok(self.whole_from(row, slot, 0.0)?.map(|whole| whole as u32))
    }

    #[inline(always)]
    fn whole_from(&self, row: Row<'a>, slot: &Slot<'a>, least: f64) -> Result<Option<i32>, String> {
        match slot.at_a_glance(row) {
            Some(whole @ (None | Some(..1_000_000))) => Ok(whole.map(|whole| whole as i32)),
            _ => self.any_whole_from(row, slot, least),
        }
    }

    fn any_whole_from(
        &self,
        row: Row<'a>,
        slot: &Slot<'a>,
        least: f64,
    ) -> Result<Option<i32>, String> {
        let Some(entry) = self.entry(row, slot)? else {
            return Ok(None);
        };
        match self.value(row, entry, slot)? {
            value if (least..1e6).contains(&value) && f64::from(value as i32) == value => {
                Ok(Some(value as i32))
            }
            _ => Err(self.misfit(
                entry,
                slot,
                match slot.scale {
                    Scale::Months => "must be a whole number of years, in months",
                    _ if least < 0.0 => "must be a whole number",
                    _ => "must be a whole number that is not negative",
                },
            )),
        }
    }

    #[inline]
    pub fn date(
        &self,
        row: Row<'a>,
        slot: &Slot<'a>,
        calendar: Calendar,
    ) -> Result<Option<NaiveDate>, String> {
        match self.entry(row, slot)? {
            Some(entry) if entry.is_stated => (entry.cell.text.parse().map(Some))
                .map_err(|_| self.misfit(entry, slot, "is not a date such as 2025-12-31")),
            Some(entry) => calendar
                .date(entry.cell.text)
                .map_err(|detail| format!("the {} {detail}", slot.role)),
            None => Ok(None),
        }
    }

    pub fn sex(&self, row: Row) -> Option<Sex> {
        self.sexes.at(row).or(self.table.source.options.sex)
    }

    /// The rows whose contracts have not ended.
    pub fn rows(&self) -> impl Iterator<Item = Row<'a>> + '_ {
        self.table
            .rows()
            .filter(|row| !self.endings.has_ended(*row))
    }

    /// Calls `read` on each of them, and gathers the faults of all.
    pub fn each_row(&self, mut read: impl FnMut(Row<'a>) -> Result<(), String>) -> Checked<()> {
        let mut faults = Faults::default();
        for row in self.rows() {
            if let Err(detail) = read(row) {
                faults.add(self.table.fault(row, detail));
            }
        }
        faults.into_result()
    }
}

/// To six places, so that 12 times 8.10 is the 97.2 that a person would have typed.
pub fn times(amount: f64, factor: f64) -> f64 {
    (amount * factor * 1e6).round() / 1e6
}

/// With no column for a field, a code may name the file: Prophet keeps each product in a file of its own.
fn fill_from_name<'a>(table: &Table<'a>, slot: &mut Slot<'a>) -> Checked<()> {
    let (source, role) = (table.source, slot.role);
    let stem = source
        .name
        .rsplit_once('.')
        .map_or(source.name, |(stem, _)| stem);
    match source
        .options
        .meaning_of(role, stem)
        .filter(|_| role != "sex")
    {
        Some(meaning) => slot.default = Some(meaning),
        None if slot.has_codes && !source.has_company => {
            return Err(table.header_fault(format!(
                "the options give codes for {role}, but no such column was found among {}. Name it with the option column.{role}",
                table.names()
            )));
        }
        None => {}
    }
    Ok(())
}

fn check_required(table: &Table, slot: &Slot, required: &[&str]) -> Checked<()> {
    let role = slot.role;
    match required.contains(&role) && !slot.is_given() {
        true => Err(table.header_fault(format!(
            "no column of {role} was found among {}. Name it with the option column.{role}, or give every row one value \
             with default.{role}",
            table.names()
        ))),
        false => Ok(()),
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
