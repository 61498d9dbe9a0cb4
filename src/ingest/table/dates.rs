//! Settles the order of day and month over whole columns, then reads their dates.

use chrono::NaiveDate;

use super::Table;
use crate::diagnostics::Checked;
use crate::ingest::Source;
use crate::ingest::cells::{DateOrder, WrittenDate, is_missing, parse_date, quoted};
use crate::ingest::summary::Notes;

/// With no valuation date, a year of two digits is from 1950 to this.
const LATEST_SHORT_YEAR: i32 = 2049;

/// How one file writes its dates.
#[derive(Clone, Copy, Debug)]
pub struct Calendar {
    /// `None` where no date depends on it.
    pub order: Option<DateOrder>,
    latest_year: i32,
}

impl Calendar {
    /// `cells` are texts with their lines.
    pub fn settle<'a>(
        source: &Source,
        cells: impl Iterator<Item = (&'a str, u64)>,
        notes: &mut Notes,
    ) -> Checked<Self> {
        let latest_year = source
            .options
            .valuation_date
            .map_or(LATEST_SHORT_YEAR, |date| chrono::Datelike::year(&date));
        let (mut order, mut doubt, mut is_dotted) = (source.options.date_order, None, false);
        let (mut has_short_years, mut has_months, mut has_serials) = (false, false, false);
        for (text, line) in cells {
            let Some(date) = parse_date(text) else {
                continue;
            };
            has_short_years |= date.has_short_year();
            match date {
                WrittenDate::Unordered { first: 13.., .. } => {
                    order = order.or(Some(DateOrder::DayFirst))
                }
                WrittenDate::Unordered { second: 13.., .. } => {
                    order = order.or(Some(DateOrder::MonthFirst))
                }
                WrittenDate::Unordered { dotted: true, .. } => is_dotted = true,
                WrittenDate::Unordered { first, second, .. } if first != second => {
                    doubt = doubt.or(Some((text, line)))
                }
                WrittenDate::Month(..) => has_months = true,
                WrittenDate::Serial(_) => has_serials = true,
                _ => {}
            }
        }
        if let (None, Some((text, line))) = (order, doubt) {
            let detail = format!(
                "{} could be day or month first; set the option date_order to dmy or mdy",
                quoted(text)
            );
            return Err(source.fault(Some(line), detail));
        }
        let guesses = [
            (
                order.is_none() && is_dotted,
                "Dates written with dots were read day first.".to_owned(),
            ),
            (
                has_short_years,
                format!(
                    "Years of two digits were read as {} to {latest_year}.",
                    latest_year - 99
                ),
            ),
            (
                has_months,
                "A month with no day was read as its last day.".to_owned(),
            ),
            (
                has_serials,
                "Dates written as numbers were read as a spreadsheet's days since 1900.".to_owned(),
            ),
        ];
        guesses
            .into_iter()
            .filter(|(holds, _)| *holds)
            .for_each(|(_, guess)| notes.guess(guess));
        Ok(Self {
            order: order.or(is_dotted.then_some(DateOrder::DayFirst)),
            latest_year,
        })
    }

    /// For a column whose dates may lie ahead, where a year of two digits is the last such one up to `latest_year`.
    pub fn reaching(self, latest_year: i32) -> Self {
        Self {
            latest_year,
            ..self
        }
    }

    /// `None` where the date is missing.
    #[inline]
    pub fn date(&self, text: &str) -> Result<Option<NaiveDate>, String> {
        if is_missing(text) {
            return Ok(None);
        }
        let date = parse_date(text).and_then(|date| {
            date.resolve(self.order.unwrap_or(DateOrder::DayFirst), self.latest_year)
        });
        date.map(Some).ok_or_else(|| match self.order {
            Some(order) => format!(
                "{} is not a date in the file's order, {} (the option date_order)",
                quoted(text),
                order.name()
            ),
            None => format!("{} is not a date", quoted(text)),
        })
    }
}

impl Table<'_> {
    pub fn settle_dates(&mut self, columns: &[usize], notes: &mut Notes) -> Checked<Calendar> {
        let cells = columns
            .iter()
            .flat_map(|column| self.rows().map(|row| (row.text(*column), row.line)));
        let calendar = Calendar::settle(self.source, cells, notes)?;
        self.reading.date_order = calendar.order.map(|order| order.name().to_owned());
        Ok(calendar)
    }
}
