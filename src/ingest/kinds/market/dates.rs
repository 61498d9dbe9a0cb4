//! The date of each row of a history: written out, as a period, in several columns, or given by an option.

use chrono::{Datelike, Months, NaiveDate};

use crate::diagnostics::Checked;
use crate::ingest::cells::{
    DateOrder, compact, is_date, is_number, matches_any, parse_date, quoted,
};
use crate::ingest::grid::Row;
use crate::ingest::notes::Notes;
use crate::ingest::table::{Calendar, Table};

/// A stretch of time that stands for its last day.
#[derive(Clone, Copy, PartialEq)]
enum Period<'a> {
    Year(i32),
    Month(i32, u32),
    /// A year and the digits after its point, which the whole column makes a month or not.
    Dotted(i32, &'a str),
}

fn period(text: &str) -> Option<Period<'_>> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    let year = |text: &str| {
        text.parse()
            .ok()
            .filter(|year| text.len() == 4 && (1600..=2300).contains(year))
    };
    if let Some((before, after)) = text.split_once(['.', ',']) {
        return Some(Period::Dotted(
            year(before)?,
            Some(after).filter(|after| is_digits(after))?,
        ));
    }
    if let Some(period) = named_month(text) {
        return Some(period);
    }
    if is_digits(text) {
        let (start, month) = text.split_at_checked(4)?;
        return match (month.len(), month.parse()) {
            (0, _) => Some(Period::Year(year(start)?)),
            (2, Ok(month @ 1..=12)) => Some(Period::Month(year(start)?, month)),
            _ => None,
        };
    }
    let text = Some(text).filter(|text| text.len() <= 8).map(compact)?;
    let (year_text, quarter) = match text.split_once('q')? {
        ("", rest) => rest
            .split_at_checked(1)
            .map(|(quarter, year)| (year, quarter))?,
        parts => parts,
    };
    let quarter = quarter
        .parse::<u32>()
        .ok()
        .filter(|quarter| (1..=4).contains(quarter))?;
    Some(Period::Month(year(year_text)?, 3 * quarter))
}

/// `Sep-19`, which is how a spreadsheet shows a month.
fn named_month(text: &str) -> Option<Period<'static>> {
    let (name, year) = text.split_once('-')?;
    let year: u8 = year
        .parse()
        .ok()
        .filter(|_| year.len() == 2 && name.starts_with(char::is_alphabetic))?;
    let year = i32::from(year) + if year < 50 { 2000 } else { 1900 };
    let date = parse_date(&format!("{name} {year}"))?.resolve(DateOrder::DayFirst, year)?;
    Some(Period::Month(year, date.month()))
}

pub fn is_date_or_period(text: &str) -> bool {
    parse_date(text).is_some() || period(text).is_some()
}

fn month_end(year: i32, month: u32) -> Option<NaiveDate> {
    NaiveDate::from_ymd_opt(year, month, 1)?
        .checked_add_months(Months::new(1))?
        .pred_opt()
}

pub enum Dates {
    Written(Calendar),
    /// `tenth` is the month that `.1` stands for.
    Periods {
        tenth: Option<u32>,
    },
    /// The columns of the month and the day, beside the key's years.
    Parts {
        month: usize,
        day: Option<usize>,
    },
    Stated(NaiveDate),
}

impl Dates {
    /// From the table's key.
    pub fn settle(table: &mut Table, notes: &mut Notes) -> Checked<Self> {
        let key = table.key;
        table.assign("date", key);
        let texts = || table.rows().map(|row| row.text(key));
        if texts().any(|text| parse_date(text).is_some())
            || !texts().any(|text| period(text).is_some())
        {
            let calendar = table.settle_dates(&[key], notes)?;
            check_rivals(table)?;
            return Ok(Self::Written(calendar));
        }
        let headed = |names| {
            (0..table.width).find(|column| matches_any(&compact(&table.label(*column)), names))
        };
        let has_years_alone = texts().all(|text| matches!(period(text), Some(Period::Year(_))));
        if let Some(month) =
            headed("month monat mois mes 月").filter(|month| has_years_alone && *month != key)
        {
            let day = headed("day tag jour dia 日");
            [Some(month), day]
                .into_iter()
                .flatten()
                .for_each(|column| table.assign("date", column));
            if day.is_none() {
                notes.guess("A month with no day was read as its last day.");
            }
            return Ok(Self::Parts { month, day });
        }
        let fractions = || {
            texts().filter_map(|text| match period(text)? {
                Period::Dotted(_, digits) => Some(digits),
                _ => None,
            })
        };
        let is_unpadded = fractions().any(|digits| digits.len() == 1 && digits != "1");
        let has_ten = fractions().any(|digits| digits == "10");
        let is_mixed =
            !has_years_alone && texts().any(|text| matches!(period(text), Some(Period::Year(_))));
        if is_mixed || (is_unpadded && !has_ten) {
            return Err(table.header_fault(format!(
                "the dates under {} could be months, quarters or fractions of a year; write them as 2019-08",
                quoted(&table.name(key))
            )));
        }
        // A spreadsheet takes 2019.10 for a number, and drops its zero.
        let tenth = match (is_unpadded, has_ten) {
            (true, _) => Some(1),
            (false, false) if fractions().any(|digits| digits.len() == 2) => Some(10),
            _ => None,
        };
        notes.guess(match fractions().next() {
            Some(_) if tenth == Some(10) => {
                "Dates were read as year.month, with .1 for October, each as its month's last day."
            }
            Some(_) => "Dates were read as year.month, each as its month's last day.",
            None => "A year, a quarter or a month was read as its last day.",
        });
        Ok(Self::Periods { tenth })
    }

    pub fn at(&self, table: &Table, row: Row) -> Result<NaiveDate, String> {
        let text = row.text(table.key);
        let date = match (self, period(text)) {
            (Self::Stated(date), _) => Some(*date),
            (Self::Written(calendar), _) => {
                return calendar
                    .date(text)?
                    .ok_or_else(|| "the date is missing".to_owned());
            }
            (Self::Parts { month, day }, Some(Period::Year(year))) => {
                let named = || {
                    parse_date(&format!("{} {year}", row.text(*month)))?
                        .resolve(DateOrder::DayFirst, year)
                };
                let month = row
                    .text(*month)
                    .parse()
                    .ok()
                    .or_else(|| Some(named()?.month()));
                month.and_then(|month| match day {
                    Some(day) => NaiveDate::from_ymd_opt(year, month, row.text(*day).parse().ok()?),
                    None => month_end(year, month),
                })
            }
            (_, Some(Period::Year(year))) => month_end(year, 12),
            (_, Some(Period::Month(year, month))) => month_end(year, month),
            (Self::Periods { tenth }, Some(Period::Dotted(year, "1"))) => {
                tenth.and_then(|month| month_end(year, month))
            }
            (_, Some(Period::Dotted(year, digits))) if digits.len() <= 2 => {
                digits.parse().ok().and_then(|month| month_end(year, month))
            }
            _ => None,
        };
        date.ok_or_else(|| format!("{} is not a date, or a year with its month", quoted(text)))
    }
}

/// Series that each have their own column of dates would all be put on the first one's.
fn check_rivals(table: &Table) -> Checked<()> {
    let has = |column: usize, fits: fn(&str) -> bool| {
        table.rows().take(20).any(|row| fits(row.text(column)))
    };
    let has_values = |columns: std::ops::Range<usize>| {
        columns
            .into_iter()
            .any(|column| has(column, |text| is_number(text) && !is_date(text)))
    };
    let options = &table.source.options.columns;
    if options.contains_key("date") || options.contains_key("value") {
        return Ok(());
    }
    for column in (table.key + 1..table.width).filter(|column| has(*column, is_date)) {
        let differs =
            |row: &Row| is_date(row.text(column)) && row.text(column) != row.text(table.key);
        let first = table.rows().next().map(|row| row.text(column));
        let varies = table.rows().any(|row| Some(row.text(column)) != first);
        if varies
            && has_values(table.key + 1..column)
            && has_values(column + 1..table.width)
            && let Some(row) = table.rows().find(differs)
        {
            return Err(table.fault(row, format!(
                "columns {} and {} hold different dates, so the series after the second may have their own. Read one block \
                 at a time with the option range, or say that the first dates serve all with column.date={0}",
                table.key + 1,
                column + 1
            )));
        }
    }
    Ok(())
}
