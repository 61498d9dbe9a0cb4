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
        // Commas between cells, and JSON, go with the decimal point; but money written 250.000 hardly does.
        let uses_point =
            self.reading.separator.as_deref() == Some("comma") || self.reading.container == "json";
        let (mut small, mut doubt, mut has_marks, mut is_money) = (None, None, false, false);
        for row in self.rows() {
            for &(column, quantity) in columns {
                match says(row.cell(column)) {
                    Evidence::Sure(mark) => return Ok(Some(mark)),
                    Evidence::Either(mark) if quantity == Quantity::Small => {
                        small = small.or(Some(mark))
                    }
                    Evidence::Either(mark) => {
                        let is_round =
                            || mark == DecimalMark::Point && row.text(column).ends_with('0');
                        if !uses_point || (quantity == Quantity::Money && is_round()) {
                            doubt = doubt.or(Some((row, column)));
                        }
                        has_marks = true;
                        is_money |= quantity == Quantity::Money;
                    }
                    Evidence::None => {}
                }
            }
        }
        // The columns that are left out may tell. Those of a policy file hold codes, which only look like numbers.
        let elsewhere = || {
            let cells = self
                .rows()
                .take(1000)
                .flat_map(|row| (0..row.len()).map(move |column| row.cell(column)));
            cells
                .filter(|_| has_marks && !is_money)
                .find_map(|cell| match says(cell) {
                    Evidence::Sure(mark) => Some(mark),
                    _ => None,
                })
        };
        if let Some(mark) = small.or_else(elsewhere) {
            return Ok(Some(mark));
        }
        match doubt {
            None => Ok(has_marks.then_some(DecimalMark::Point)),
            Some((row, column)) => Err(self.fault(
                row,
                format!(
                    "{} under {} could have a decimal mark or a thousands separator; set the option decimal to point or comma",
                    quoted(row.text(column)),
                    quoted(&self.name(column))
                ),
            )),
        }
    }

    /// An xls or ods cell that shows 3% holds 0.03, and its format is not known. So under a header that says percent,
    /// a column whose numbers all stay within `largest_decimal` could be either.
    pub fn check_percent(&self, column: usize, largest_decimal: f64) -> Checked<()> {
        let cells = self
            .rows()
            .map(|row| row.cell(column))
            .filter(|cell| cell.typed);
        let sizes = cells.filter_map(|cell| Some(self.parse(cell)?.value.abs()));
        if self.source.grid.hides_percent()
            && (f64::MIN_POSITIVE..=largest_decimal).contains(&sizes.fold(0.0, f64::max))
        {
            return Err(self.header_fault(format!(
                "the cells under {} could hold percent, or decimals that are shown as percent; set the option units",
                quoted(&self.name(column))
            )));
        }
        Ok(())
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
}
