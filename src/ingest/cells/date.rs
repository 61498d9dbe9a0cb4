//! Dates as people and spreadsheets write them.

use chrono::{Datelike, Days, Months, NaiveDate};

use super::number::narrow;
use super::words::{matches_any, words};

const MONTHS: [&str; 12] = [
    "jan january januar janner janv janvier ene enero",
    "feb february februar fev fevr fevrier febrero",
    "mar march marz mrz mars marzo",
    "apr april avr avril abr abril",
    "may mai mayo",
    "jun june juni juin junio",
    "jul july juli juil juillet julio",
    "aug august aout ago agosto",
    "sep sept september septembre septiembre",
    "oct october okt oktober octobre octubre",
    "nov november novembre noviembre",
    "dec december dez dezember decembre dic diciembre",
];
const FILLERS: &str = "mon monday tue tues tuesday wed wednesday thu thurs thursday fri friday sat saturday sun sunday \
    st nd rd th er of de m 年 月 日 년 월 일";

/// The length of the year in which the time between two dates is counted.
pub const DAYS_A_YEAR: f64 = 365.25;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

impl DateOrder {
    pub const ALL: [Self; 2] = [Self::DayFirst, Self::MonthFirst];

    pub fn name(self) -> &'static str {
        if self == Self::DayFirst { "dmy" } else { "mdy" }
    }
}

/// A date before its column has settled the order of day and month, and the century.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum WrittenDate {
    /// Year, month and day. A year may have two digits.
    Plain(u32, u32, u32),
    /// Year and month: it stands for the month's last day.
    Month(u32, u32),
    Unordered {
        first: u32,
        second: u32,
        year: u32,
        dotted: bool,
    },
    /// A spreadsheet's count of days, whose cell has lost its format.
    Serial(u32),
}

impl WrittenDate {
    /// A year of two digits is the last such one up to `latest_year`.
    #[inline]
    pub fn resolve(self, order: DateOrder, latest_year: i32) -> Option<NaiveDate> {
        let date = |year: u32, month, day| {
            let year = if year < 100 {
                latest_year - (latest_year - year as i32).rem_euclid(100)
            } else {
                year as i32
            };
            NaiveDate::from_ymd_opt(year, month, day)
                .filter(|date| (1600..=2300).contains(&date.year()))
        };
        match self {
            Self::Plain(year, month, day) => date(year, month, day),
            Self::Month(year, month) => date(year, month, 1)?
                .checked_add_months(Months::new(1))?
                .pred_opt(),
            Self::Unordered {
                first,
                second,
                year,
                ..
            } if order == DateOrder::DayFirst => date(year, second, first),
            Self::Unordered {
                first,
                second,
                year,
                ..
            } => date(year, first, second),
            Self::Serial(days) => {
                NaiveDate::from_ymd_opt(1899, 12, 30)?.checked_add_days(Days::new(days.into()))
            }
        }
    }

    pub fn has_short_year(self) -> bool {
        matches!(self, Self::Plain(year, ..) | Self::Unordered { year, .. } if year < 100)
    }
}

/// Whether the text is a date on its face. A bare count of days is not.
pub fn is_date(text: &str) -> bool {
    let is_real = |date: WrittenDate| {
        DateOrder::ALL
            .iter()
            .any(|order| date.resolve(*order, 2049).is_some())
    };
    parse_date(text).is_some_and(|date| !matches!(date, WrittenDate::Serial(_)) && is_real(date))
}

#[inline]
pub fn parse_date(text: &str) -> Option<WrittenDate> {
    parse_padded(text).or_else(|| parse_any(text))
}

/// `2020-10-01` and `01.10.2020`, which are nearly all of a policy file's millions.
#[inline]
fn parse_padded(text: &str) -> Option<WrittenDate> {
    let bytes: &[u8; 10] = text.as_bytes().try_into().ok()?;
    let pair = |at: usize| {
        let (tens, ones) = (
            bytes[at].wrapping_sub(b'0'),
            bytes[at + 1].wrapping_sub(b'0'),
        );
        (tens < 10 && ones < 10).then(|| u32::from(10 * tens + ones))
    };
    let parts = |one: usize, other: usize| {
        bytes[one] == bytes[other] && matches!(bytes[one], b'-' | b'/' | b'.')
    };
    if parts(4, 7) {
        Some(WrittenDate::Plain(
            100 * pair(0)? + pair(2)?,
            pair(5)?,
            pair(8)?,
        ))
    } else if parts(2, 5) {
        Some(WrittenDate::Unordered {
            first: pair(0)?,
            second: pair(3)?,
            year: 100 * pair(6)? + pair(8)?,
            dotted: bytes[2] == b'.',
        })
    } else {
        None
    }
}

fn parse_any(text: &str) -> Option<WrittenDate> {
    if text.len() > 60 || text.contains('\t') {
        return None;
    }
    if let Some(date) = parse_digits(text) {
        return Some(date);
    }
    let text: String = text.chars().map(narrow).collect();
    // The date as written counts, whatever time and zone follow it.
    let text = match text.find(':') {
        Some(colon) if text[colon..].contains([',', ';', '|', '"']) => return None,
        Some(colon) => text[..colon]
            .trim_end_matches(|c: char| c.is_ascii_digit())
            .trim_end_matches(['T', ' ', ',']),
        None => &text,
    };
    parse_digits(text)
        .or_else(|| parse_era(text))
        .or_else(|| parse_with_words(text))
}

/// Japan's `R6.4.1` and Taiwan's `113/04/01`, whose years count from the start of an era.
fn parse_era(text: &str) -> Option<WrittenDate> {
    let (year, rest) = text.split_at(text.find(['.', '/'])?);
    let (before_era, count) = match year.as_bytes() {
        [b'S', ..] => (1925, &year[1..]),
        [b'H', ..] => (1988, &year[1..]),
        [b'R', ..] => (2018, &year[1..]),
        [b'0' | b'1', _, _] if rest.starts_with('/') => (1911, year),
        _ => return None,
    };
    let date = parse_digits(&format!(
        "{}{rest}",
        before_era + u32::from(count.parse::<u8>().ok()?)
    ));
    date.filter(|date| matches!(date, WrittenDate::Plain(..)))
}

/// The forms with digits and one kind of separator. It allocates nothing, as a policy file has millions.
fn parse_digits(text: &str) -> Option<WrittenDate> {
    let number = |part: &str| {
        part.bytes()
            .all(|byte| byte.is_ascii_digit())
            .then(|| part.parse::<u32>().ok())
            .flatten()
    };
    let Some(separator) = text.chars().find(|c| matches!(c, '-' | '/' | '.')) else {
        return match (text.len(), number(text)?) {
            (8, digits) => Some(WrittenDate::Plain(
                digits / 10_000,
                digits / 100 % 100,
                digits % 100,
            ))
            .filter(|_| digits > 1e7 as u32),
            (5, days @ 10_000..80_000) => Some(WrittenDate::Serial(days)),
            _ => None,
        };
    };
    let mut parts = text.split(separator);
    let (first, second, third) = (parts.next()?, parts.next()?, parts.next());
    match (first.len(), second.len(), third.map(str::len), parts.next()) {
        (4, 1 | 2, Some(1 | 2), None) => Some(WrittenDate::Plain(
            number(first)?,
            number(second)?,
            number(third?)?,
        )),
        (1 | 2, 1 | 2, Some(2 | 4), None) => {
            let (first, second, year) = (number(first)?, number(second)?, number(third?)?);
            Some(WrittenDate::Unordered {
                first,
                second,
                year,
                dotted: separator == '.',
            })
        }
        (4, 1 | 2, None, _) if separator != '.' => {
            Some(WrittenDate::Month(number(first)?, number(second)?))
        }
        (1 | 2, 4, None, _) if separator != '.' => {
            Some(WrittenDate::Month(number(second)?, number(first)?))
        }
        _ => None,
    }
}

fn parse_with_words(text: &str) -> Option<WrittenDate> {
    let (mut numbers, mut month, mut has_words) = (Vec::new(), None, false);
    for word in words(text) {
        for run in word
            .as_bytes()
            .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit())
        {
            let run = std::str::from_utf8(run).ok()?;
            has_words |= !run.starts_with(|c: char| c.is_ascii_digit());
            match (
                run.parse::<u32>(),
                MONTHS.iter().position(|names| matches_any(run, names)),
            ) {
                (Ok(number), _) => numbers.push((run.len(), number)),
                (_, Some(index)) if month.is_none() => month = Some(index as u32 + 1),
                _ if matches_any(run, FILLERS) => {}
                _ => return None,
            }
        }
    }
    match (month, &numbers[..]) {
        (Some(month), &[(1 | 2, day), (2 | 4, year)] | &[(4, year), (1 | 2, day)]) => {
            Some(WrittenDate::Plain(year, month, day))
        }
        (Some(month), &[(4, year)]) => Some(WrittenDate::Month(year, month)),
        (None, &[(4, year), (1 | 2, month), (1 | 2, day)]) if has_words || text.contains(". ") => {
            Some(WrittenDate::Plain(year, month, day))
        }
        (None, &[(4, year), (1 | 2, month)]) if has_words => Some(WrittenDate::Month(year, month)),
        _ => None,
    }
}

/// A date inside a longer text that can be read only one way: `EUR_31_12_2020_SWP`, `curve_20201231.xlsx`.
pub fn date_within(text: &str) -> Option<NaiveDate> {
    let words = words(text);
    let candidates = words
        .windows(3)
        .map(|three| three.join("-"))
        .chain(words.iter().cloned());
    let mut dates = candidates.filter_map(|candidate| parse_date(&candidate));
    dates.find_map(
        |date| match (date, DateOrder::ALL.map(|order| date.resolve(order, 2049))) {
            (WrittenDate::Serial(_) | WrittenDate::Month(..), _) => None,
            (_, [Some(one), Some(other)]) => {
                (one == other && !date.has_short_year()).then_some(one)
            }
            (_, [one, other]) => one.or(other).filter(|_| !date.has_short_year()),
        },
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_day_is_read_in_all_its_spellings() {
        for text in [
            "2020-10-01",
            "2020/10/1",
            "20201001",
            "01.10.2020",
            "1/10/20",
            "Oct 01, 2020",
            "1 October 2020",
            "01-Oct-20",
            "1. Okt. 2020",
            "Thu, 1st Oct 2020",
            "2020年10月1日",
            "2020-10-01T23:30:00-05:00",
            "2020-10-01 00:00:00+01:00",
            "44105",
            "R2.10.1",
            "109/10/01",
        ] {
            let date = parse_date(text).and_then(|date| date.resolve(DateOrder::DayFirst, 2049));
            assert_eq!(date, NaiveDate::from_ymd_opt(2020, 10, 1), "{text}");
        }
        assert!(
            ![
                "2020",
                "4.62",
                "2020.5",
                "13/13/2020",
                "10 Yr",
                "1-4",
                "1990 10 1"
            ]
            .into_iter()
            .any(is_date)
        );
    }
}
