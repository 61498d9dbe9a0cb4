//! Settles a file's decimal mark over all its numbers, then reads them.

use super::Table;
use crate::diagnostics::Checked;
use crate::ingest::cells::{
    DecimalMark, Evidence, Number, evidence, is_missing, is_number, parse_number, quoted,
};
use crate::ingest::grid::{Cell, Row};

/// What a column holds, which bears on how `1.234` may be read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Quantity {
    /// Never in the thousands: a rate, an age, a tenor.
    Small,
    /// May be in the thousands or have three decimal places: deaths, a price.
    Measured,
    /// Seldom has three decimal places.
    Money,
}

impl Table<'_> {
    pub fn settle_decimal(&mut self, columns: &[(usize, Quantity)]) -> Checked<()> {
        let mark = match self.source.options.decimal {
            Some(stated) => Some(stated),
            None => self.infer_decimal(columns)?,
        };
        self.decimal = mark.unwrap_or_default();
        self.reading.decimal = mark.map(|mark| mark.name().to_owned());
        Ok(())
    }

    fn infer_decimal(&self, columns: &[(usize, Quantity)]) -> Checked<Option<DecimalMark>> {
        let says = |cell: Cell| {
            if cell.typed {
                Evidence::None
            } else {
                evidence(cell.text)
            }
        };
        let mut doubts: Vec<(Row, usize, DecimalMark, Quantity)> = Vec::new();
        for row in self.rows() {
            for &(column, quantity) in columns {
                match says(row.cell(column)) {
                    Evidence::Sure(mark) => return Ok(Some(mark)),
                    Evidence::Either(mark)
                        if !doubts
                            .iter()
                            .any(|doubt| (doubt.2, doubt.3) == (mark, quantity)) =>
                    {
                        doubts.push((row, column, mark, quantity));
                    }
                    _ => {}
                }
            }
        }
        if let Some(small) = doubts.iter().find(|doubt| doubt.3 == Quantity::Small) {
            return Ok(Some(small.2));
        }
        // Commas between cells, and JSON, go with the decimal point; but money written 250.000 hardly does.
        let uses_point =
            self.reading.separator.as_deref() == Some("comma") || self.reading.container == "json";
        match doubts.iter().find(|doubt| !uses_point || (doubt.2, doubt.3) == (DecimalMark::Point, Quantity::Money)) {
            None => Ok(doubts.first().map(|_| DecimalMark::Point)),
            Some(&(row, column, ..)) => Err(self.fault(
                row,
                format!(
                    "{} under {} could have a decimal mark or a thousands separator; set the option decimal to point or comma",
                    quoted(row.text(column)),
                    quoted(&self.name(column))
                ),
            )),
        }
    }

    /// `None` where the value is missing.
    #[inline]
    pub fn number(&self, row: Row, column: usize) -> Result<Option<Number>, String> {
        let cell = row.cell(column);
        if is_missing(cell.text) {
            return Ok(None);
        }
        self.parse(cell)
            .map(Some)
            .ok_or_else(|| self.not_a_number(cell.text, column))
    }

    #[inline]
    pub fn parse(&self, cell: Cell) -> Option<Number> {
        parse_number(
            cell.text,
            if cell.typed {
                DecimalMark::Point
            } else {
                self.decimal
            },
        )
    }

    #[cold]
    fn not_a_number(&self, text: &str, column: usize) -> String {
        let cell = format!("{} under {}", quoted(text), quoted(&self.name(column)));
        match is_number(text) {
            true => format!(
                "{cell} does not fit the file's decimal {} (the option decimal)",
                self.decimal.name()
            ),
            false => format!("{cell} is not a number"),
        }
    }

    /// A whole number that is not negative. `45.0` is one; `45.5` is never rounded.
    pub fn whole(&self, row: Row, column: usize) -> Result<Option<u32>, String> {
        match self.number(row, column)? {
            Some(Number { value, has_units })
                if has_units || value.fract() != 0.0 || !(0.0..1e6).contains(&value) =>
            {
                let (text, name) = (quoted(row.text(column)), quoted(&self.name(column)));
                Err(format!(
                    "{text} under {name} must be a whole number that is not negative"
                ))
            }
            number => Ok(number.map(|number| number.value as u32)),
        }
    }
}
