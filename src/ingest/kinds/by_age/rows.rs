//! One row of a table by age: whose value each cell holds, and whether it can be one.

use super::columns::ValueColumn;
use super::finding::AgeTable;
use super::observations::Place;
use super::parts::Heading;
use crate::dataset::{DatasetKind, OLDEST_AGE, Sex};
use crate::diagnostics::Checked;
use crate::ingest::cells::{
    Age, DecimalMark, Number, Units, compact, first_age, is_failed, is_infant_age, is_missing,
    matches_any, parse_age, parse_number, parse_year, quoted,
};
use crate::ingest::grid::Row;
use crate::ingest::notes::Notes;
use crate::ingest::table::{Codes, Labels};
use crate::ingest::vocabulary::by_age::{AGE, Measure, is_headed};

pub const UNITS: &str = "If the file is in percent or per thousand, set the option units";
/// As the meaning of a code for an age, a year or a duration, it leaves the rows out.
const SKIP: &str = "skip";
const UNKNOWN_AGE: &str = "unk unknown ageunknown notstated yopen unbekannt inconnu desconocida noconsta ignorada 不詳 미상";

/// One cell, read.
pub struct Entry {
    pub place: Place,
    pub measure: Measure,
    pub value: Option<f64>,
    /// As its row or column is labelled.
    pub age: Age,
}

pub struct RowReader<'a, 't> {
    found: &'t AgeTable<'a>,
    kind: DatasetKind,
    sexes: Codes<'a, Sex>,
    years: Labels<'a>,
    /// Whether the table has more than one column of ages.
    has_several_ages: bool,
    /// Where neither the row, nor the column, nor a heading has one.
    sex: Option<Sex>,
}

impl<'a, 't> RowReader<'a, 't> {
    pub fn new(found: &'t AgeTable<'a>, kind: DatasetKind, sex: Option<Sex>) -> Checked<Self> {
        let table = &found.table;
        let years = found
            .keys
            .year
            .map(|column| table.labels(column))
            .unwrap_or_default();
        Ok(Self {
            found,
            kind,
            sexes: table.sexes(found.keys.sex)?,
            years,
            has_several_ages: (0..table.width)
                .filter(|column| is_headed(&table.label(*column), AGE))
                .count()
                > 1
                || found
                    .columns
                    .iter()
                    .any(|column| column.ages != found.keys.age),
            sex,
        })
    }

    /// A key as the options have it. `None` where they leave its rows out.
    fn stated(&self, field: &str, text: &'a str) -> Result<Option<&'a str>, String> {
        let options = self.found.table.source.options;
        let text = match options.meaning_of(field, text) {
            Some(meaning) => meaning,
            None if is_failed(text) => {
                return Err(format!("the {field} is {text}, a formula that failed"));
            }
            None if is_missing(text) => options.default_of(field).unwrap_or(text),
            None => text,
        };
        Ok(Some(text).filter(|text| *text != SKIP))
    }

    /// `None` where the row has nothing for this column.
    pub fn entry(
        &self,
        row: Row<'a>,
        heading: Heading,
        column: &ValueColumn,
        notes: &mut Notes,
    ) -> Result<Option<Entry>, String> {
        let (keys, select) = (self.found.keys, self.found.select);
        if column
            .indicator
            .is_some_and(|(indicator, text)| row.text(indicator) != text)
        {
            return Ok(None);
        }
        let key = |field, column: Option<usize>, row: Row<'a>| {
            self.stated(field, column.map_or("", |column| row.text(column)))
        };
        let (Some((age, label)), Some(year), Some(years_since)) = (
            self.age(row, column, notes)?,
            key("year", keys.year, self.years.row_for(row))?,
            key("duration", keys.duration, row)?,
        ) else {
            return Ok(None);
        };
        let year = match column.year.or(heading.year) {
            Some(year) => Some(year),
            None if is_missing(year)
                && (self.kind != DatasetKind::Mortality || keys.year.is_none()) =>
            {
                None
            }
            // A life table is often of several years together, such as 2017-2019.
            None if self.kind == DatasetKind::LifeTable => parse_year(year).ok(),
            None => Some(parse_year(year).map_err(|why| format!("{} {why}", quoted(year)))?),
        };
        let duration = match column.select {
            Some(term) => term.duration(),
            None => duration(years_since)?,
        };
        let own_sex = keys.sex.and_then(|_| self.sexes.at(row)).or(column.sex);
        let place = Place {
            sex: own_sex.or(heading.sex).or(self.sexes.at(row)).or(self.sex),
            year,
            age: age + column.years_ahead,
            duration: duration.map(|duration| duration.saturating_sub(select.first_duration)),
        };
        if place.age > OLDEST_AGE {
            return Ok(None);
        }
        let column = ValueColumn {
            measure: heading.measure.unwrap_or(column.measure),
            units: heading.units.or(column.units),
            ..*column
        };
        let value = self
            .number(row, &column, place, notes)?
            .map(|number| check(row, &column, number, place.age, notes))
            .transpose()?;
        Ok(Some(Entry {
            place,
            measure: column.measure,
            value,
            age: label,
        }))
    }

    /// The age at which a cell is placed, and what its label says.
    fn age(
        &self,
        row: Row<'a>,
        column: &ValueColumn,
        notes: &mut Notes,
    ) -> Result<Option<(u32, Age)>, String> {
        let table = &self.found.table;
        let own = column.ages.map_or_else(
            || {
                table
                    .headers(column.column)
                    .first()
                    .copied()
                    .unwrap_or_default()
            },
            |ages| row.text(ages),
        );
        // A shorter table at the side has ended, and its notes may follow.
        let is_note =
            own.is_empty() || own.contains(' ') || !own.starts_with(|c: char| c.is_ascii_digit());
        let is_unknown =
            || parse_age(own).is_none() && table.source.options.meaning_of("age", own).is_none();
        if self.has_several_ages && row.text(column.column).is_empty() && is_note && is_unknown() {
            return Ok(None);
        }
        let Some(text) = self.stated("age", own)? else {
            return Ok(None);
        };
        match column.age.or_else(|| parse_age(text)) {
            Some(label @ (Age::Single(age) | Age::Open(age) | Age::UpTo(age))) => {
                Ok(Some((age, label)))
            }
            Some(Age::Group) => Ok(Some((first_age(text).unwrap_or(0), Age::Group))),
            None if is_infant_age(text) => {
                notes.guess("Rows for days, weeks or months of the first year were left out.");
                Ok(None)
            }
            None if matches_any(&compact(text), UNKNOWN_AGE) => {
                notes.guess(format!("Rows whose age is {} were left out.", quoted(text)));
                Ok(None)
            }
            None => Err(format!(
                "the age {} is not a whole number of years from 0 to {OLDEST_AGE}. The option code.age.TEXT gives an age \
                 for such a text, or {SKIP}; the option range ends the table before it",
                quoted(text)
            )),
        }
    }

    fn number(
        &self,
        row: Row,
        column: &ValueColumn,
        place: Place,
        notes: &mut Notes,
    ) -> Result<Option<Number>, String> {
        let (table, name) = (&self.found.table, column.measure.name());
        let (options, text) = (table.source.options, row.text(column.column));
        let default = || {
            let own = place
                .sex
                .and_then(|sex| options.default_of(&format!("{}.{name}", sex.name())));
            own.or(options.default_of(name))
        };
        let stated = match options.meaning_of(name, text) {
            Some(meaning) => meaning,
            None if !is_missing(text) => return table.number(row, column.column),
            // The ultimate rate would fill a select one, and no improvement a scale's.
            None if is_failed(text)
                && (default().is_some()
                    || place.duration.is_some()
                    || self.kind == DatasetKind::ImprovementScale) =>
            {
                return Err(format!(
                    "{name} is {text} at age {}, a formula that failed. Mend it, or say with the option code.{name}.{text} \
                     what it stands for: a number, or NA",
                    place.age
                ));
            }
            None if is_failed(text) => {
                let message = format!(
                    "Formulas that failed, such as {text} on line {} of {}, were read as missing.",
                    row.line, table.source.name
                );
                notes.warnings.add("failed_cells", message);
                return Ok(None);
            }
            None => default().unwrap_or_default(),
        };
        match parse_number(stated, DecimalMark::Point) {
            None if !is_missing(stated) => Err(format!(
                "an option gives {name} as {}, which is not a number",
                quoted(stated)
            )),
            number => Ok(number),
        }
    }
}

/// A cell of a column of durations; `None` on an ultimate row.
pub fn duration(text: &str) -> Result<Option<u32>, String> {
    if is_missing(text) || text.ends_with('+') || compact(text).starts_with("ult") {
        return Ok(None);
    }
    match parse_age(text) {
        Some(Age::Single(years)) if !text.contains('-') => Ok(Some(years)),
        _ => Err(format!(
            "the duration {} is not a whole number of years within a life; the option code.duration.TEXT gives it one, or ultimate",
            quoted(text)
        )),
    }
}

fn check(
    row: Row,
    column: &ValueColumn,
    number: Number,
    age: u32,
    notes: &mut Notes,
) -> Result<f64, String> {
    let measure = column.measure;
    let value = number.in_units(
        column
            .units
            .filter(|_| measure.is_rate())
            .unwrap_or(Units::Decimal),
    );
    let stated = || {
        format!(
            "{} is {} at age {age}",
            measure.name(),
            row.text(column.column)
        )
    };
    match measure {
        Measure::Improvement if value.abs() > 0.25 => Err(format!(
            "{}, which is no yearly improvement. {UNITS}. If these are reduction factors, the rate is 1 less the factor: convert them",
            stated()
        )),
        Measure::Improvement => Ok(value),
        Measure::Probability if value > 1.0 && value <= 1.01 => {
            notes.warnings.add(
                "probability_capped",
                format!("{}, just above 1, and was capped at 1.", stated()),
            );
            Ok(1.0)
        }
        Measure::Probability | Measure::Survival if !(0.0..=1.0).contains(&value) => Err(format!(
            "{}, but a probability lies from 0 to 1. {UNITS}",
            stated()
        )),
        _ if value < 0.0 => Err(format!("{}, but cannot be negative", stated())),
        _ => Ok(value),
    }
}
