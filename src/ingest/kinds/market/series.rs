//! One series of one file, before its tenor and its units are settled.

use chrono::NaiveDate;

use crate::dataset::YieldConvention;
use crate::diagnostics::Checked;
use crate::ingest::Source;
use crate::ingest::cells::{
    DecimalMark, Number, Publisher, Units, is_missing, parse_number, parse_tenor, quoted,
};
use crate::ingest::grid::{Row, too_many_rows};
use crate::ingest::table::Table;

#[derive(Debug, Default)]
pub struct RawSeries {
    pub name: String,
    /// The cell that gives its tenor, where a column does.
    pub code: String,
    /// What else the file says of this series alone, such as a title above its header.
    pub descriptions: Vec<String>,
    pub tenor: Option<f64>,
    /// The file or an option says that it has no tenor.
    pub is_price: bool,
    /// Those that its header states.
    pub units: Option<Units>,
    /// It came as a dataset's own JSON rows do, which have no trailing zeros to show that they are decimals.
    pub is_listed: bool,
    pub publisher: Option<Publisher>,
    pub convention: YieldConvention,
    pub points: Vec<Point>,
}

impl RawSeries {
    /// With the tenor and the units that the name gives.
    pub fn named(name: String) -> Self {
        let (tenor, publisher) = parse_tenor(&name).unzip();
        Self {
            units: Units::stated_in(&name),
            name,
            tenor,
            publisher: publisher.flatten(),
            ..Self::default()
        }
    }

    /// What the option `code.FIELD.TEXT` says of it, by its tenor's cell or by its name.
    pub fn meaning<'a>(&self, source: &Source<'a>, field: &str) -> Option<&'a str> {
        let mut texts = [&self.code, &self.name]
            .into_iter()
            .filter(|text| !text.is_empty());
        texts.find_map(|text| source.options.meaning_of(field, text))
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> + Clone {
        std::iter::once(&self.name)
            .chain(&self.descriptions)
            .map(String::as_str)
    }

    pub fn numbers(&self) -> impl Iterator<Item = Number> + Clone {
        self.points.iter().filter_map(|point| point.number)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Point {
    pub date: NaiveDate,
    pub number: Option<Number>,
    /// As written.
    pub decimal_places: usize,
    pub line: u64,
}

impl Point {
    pub fn read(table: &Table, row: Row, column: usize, date: NaiveDate) -> Result<Self, String> {
        let (text, number) = match table.source.options.meaning_of("value", row.text(column)) {
            Some(meaning) if is_missing(meaning) => (meaning, None),
            Some(meaning) => {
                let number = parse_number(meaning, DecimalMark::Point);
                let misfit = || {
                    format!(
                        "{}, which the option code.value gives, is not a number or NA",
                        quoted(meaning)
                    )
                };
                (meaning, Some(number.ok_or_else(misfit)?))
            }
            None => (row.text(column), table.number(row, column)?),
        };
        Ok(Self {
            date,
            number,
            decimal_places: decimal_places(text, number),
            line: row.line,
        })
    }
}

fn decimal_places(text: &str, number: Option<Number>) -> usize {
    let plain = number
        .filter(|_| text.contains(['e', 'E']))
        .map(|number| number.value.to_string());
    let text = plain.as_deref().unwrap_or(text);
    text.rsplit_once(['.', ',']).map_or(0, |(_, fraction)| {
        fraction.bytes().take_while(u8::is_ascii_digit).count()
    })
}

/// Before the values are gathered, as each takes far more memory than its cell.
pub fn check_count(source: &Source, values: usize) -> Checked<()> {
    match values as u64 > source.limits.rows {
        true => Err(source.fault(None, too_many_rows(source.limits))),
        false => Ok(()),
    }
}

/// The rows down to the header's last, from the top.
pub fn rows_above<'a>(table: &Table<'a>) -> impl Iterator<Item = Row<'a>> + Clone + use<'a> {
    let last = table
        .source
        .reading()
        .header_lines
        .map_or(0, |[_, last]| last);
    let rows: Vec<Row> = table
        .source
        .grid
        .rows()
        .take_while(|row| row.line <= last)
        .collect();
    rows.into_iter()
}
