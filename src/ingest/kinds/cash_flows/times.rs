//! When each flow falls, in years from the valuation date.

use chrono::{Months, NaiveDate};

use crate::diagnostics::Checked;
use crate::ingest::cells::{
    DAYS_A_YEAR, DecimalMark, compact, is_date, matches_any, parse_number, parse_tenor, quoted,
};
use crate::ingest::grid::Row;
use crate::ingest::notes::Notes;
use crate::ingest::table::{Calendar, Table};
use crate::ingest::vocabulary::fields::cash_flows::{TIMES, is_step_header, role_of};

const CALENDAR_YEARS: std::ops::Range<f64> = 1900.0..2300.0;

/// A time is never in the thousands, so its one mark is a decimal one. It may follow a word, as in `Year 3`.
pub fn count(text: &str) -> Option<f64> {
    let number = match text.split_once(' ') {
        Some((word, number)) if matches_any(&compact(word), "year yr month jahr monat") => number,
        _ => text,
    };
    parse_number(&number.replace(',', "."), DecimalMark::Point)
        .filter(|number| !number.has_units)
        .map(|number| number.value)
}

pub enum Times {
    /// So many of the column's numbers make a year.
    Counted { column: usize, a_year: f64 },
    Dated {
        column: usize,
        calendar: Calendar,
        valuation: NaiveDate,
    },
    /// A flow falls at the end of its month, which a column or a default gives.
    CalendarYears {
        column: usize,
        month: Option<usize>,
        valuation: NaiveDate,
    },
}

impl Times {
    pub fn find(table: &mut Table, notes: &mut Notes) -> Checked<Self> {
        let options = table.source.options;
        let mut found = Vec::new();
        for role in TIMES {
            found.extend(table.stated_column(role)?.map(|column| (role, column)));
        }
        let headed =
            (0..table.width).filter_map(|column| Some((role_of(&table.label(column))?, column)));
        let headed: Vec<_> = headed.filter(|(role, _)| TIMES.contains(role)).collect();
        if found.is_empty() {
            found.clone_from(&headed);
            found.sort_by_key(|(role, _)| TIMES.iter().position(|other| other == role));
        }
        let all = |column: usize, fits: &dyn Fn(&str) -> bool| {
            table.rows().take(20).all(|row| fits(row.text(column)))
        };
        let has_calendar_years = |column| {
            all(column, &|text| {
                count(text).is_some_and(|year| CALENDAR_YEARS.contains(&year))
            })
        };
        let name = |column: usize| table.name(column);
        let (role, column, month) = match found[..] {
            [(role, column)] => (role, column, None),
            [("year", year), ("month", month)] if has_calendar_years(year) => {
                ("year", year, Some(month))
            }
            [] if all(table.key, &is_date) => ("date", table.key, None),
            [] => {
                let key = name(table.key);
                return Err(table.header_fault(format!(
                    "{} could count years or months; say which with the option column.year={key} or column.month={key}",
                    quoted(&key)
                )));
            }
            _ => {
                let choices: Vec<String> = found
                    .iter()
                    .map(|(role, column)| format!("column.{role}={}", name(*column)))
                    .collect();
                return Err(table.header_fault(format!(
                    "several columns say when the flows fall; choose one with the option {}",
                    choices.join(" or ")
                )));
            }
        };
        let is_dated = role == "date" || all(column, &is_date);
        let is_calendar = !is_dated && role != "month" && has_calendar_years(column);
        let valuation = options.valuation_date.ok_or_else(|| {
            table.header_fault(format!(
                "{} holds dates or calendar years; give the option valuation_date, such as 2025-12-31",
                quoted(&name(column))
            ))
        });
        let is_step = |column: &usize| is_step_header(&table.label(*column));
        for other in headed
            .iter()
            .map(|found| found.1)
            .chain((0..table.width).filter(is_step))
        {
            table.leave(other, "another column says when the flows fall");
        }
        table.assign(role, column);
        month
            .into_iter()
            .for_each(|month| table.assign("month", month));
        let has_default_month = options.default_of("month").is_some();
        if has_default_month && !is_calendar {
            return Err(table.header_fault("the option default.month is for calendar years, and the file has none; leave it out"));
        }
        if is_dated {
            let valuation = valuation?;
            notes.guess(format!(
                "Times are the days from {valuation}, at {DAYS_A_YEAR} a year."
            ));
            let calendar = table
                .settle_dates(&[column], notes)?
                .reaching(chrono::Datelike::year(&valuation) + 98);
            return Ok(Self::Dated {
                column,
                calendar,
                valuation,
            });
        }
        if is_calendar {
            let valuation = valuation?;
            if month.is_none() && !has_default_month {
                return Err(table.header_fault(
                    "the years are calendar years, so say in which month their flows fall: the option default.month=12 \
                     puts them at the year's end, and default.month=6 in its middle",
                ));
            }
            notes.guess(format!("Flows fall at the end of their month, counted in days from {valuation} at {DAYS_A_YEAR} a year."));
            return Ok(Self::CalendarYears {
                column,
                month,
                valuation,
            });
        }
        if role != "time" {
            notes.guess(format!(
                "The flows of {role} 1 fall one {role} after the valuation date, and so on."
            ));
        }
        Ok(Self::Counted {
            column,
            a_year: if role == "month" { 12.0 } else { 1.0 },
        })
    }

    pub fn at(&self, table: &Table, row: Row) -> Result<f64, String> {
        let since = |valuation: NaiveDate, date: NaiveDate| {
            (date - valuation).num_days() as f64 / DAYS_A_YEAR
        };
        let (Self::Counted { column, .. }
        | Self::Dated { column, .. }
        | Self::CalendarYears { column, .. }) = *self;
        let text = row.text(column);
        let time = match *self {
            Self::Counted { a_year, .. } => count(text)
                .map(|count| count / a_year)
                .or_else(|| Some(parse_tenor(text)?.0)),
            Self::Dated {
                calendar,
                valuation,
                ..
            } => calendar.date(text)?.map(|date| since(valuation, date)),
            Self::CalendarYears {
                month, valuation, ..
            } => {
                let stated = month
                    .map(|column| row.text(column))
                    .filter(|text| !text.is_empty());
                let month = stated
                    .or(table.source.options.default_of("month"))
                    .unwrap_or_default();
                let end = month_end(text, month).ok_or_else(|| {
                    format!(
                        "{} and {} are not a year and a month from 1 to 12",
                        quoted(text),
                        quoted(month)
                    )
                })?;
                Some(since(valuation, end))
            }
        };
        match time {
            Some(time) if time < 0.0 => Err(format!(
                "{} is before the valuation date, and a time cannot be negative. Leave past flows out with the option range",
                quoted(text)
            )),
            Some(time) => Ok(time),
            None => Err(format!(
                "{} under {} is not a time",
                quoted(text),
                quoted(&table.name(column))
            )),
        }
    }
}

fn month_end(year: &str, month: &str) -> Option<NaiveDate> {
    let whole = |text| count(text).filter(|number| number.fract() == 0.0);
    NaiveDate::from_ymd_opt(whole(year)? as i32, whole(month)? as u32, 1)?
        .checked_add_months(Months::new(1))?
        .pred_opt()
}
