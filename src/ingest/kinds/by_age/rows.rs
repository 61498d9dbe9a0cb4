//! One row of a table by age: whose value each cell holds, and whether it can be one.

use super::Measure;
use super::columns::ValueColumn;
use super::keys::KeyColumns;
use super::observations::Place;
use crate::dataset::{DatasetKind, Sex};
use crate::ingest::cells::{Age, Units, compact, is_missing, parse_age, parse_year, quoted};
use crate::ingest::grid::Row;
use crate::ingest::notes::Notes;
use crate::ingest::table::{Codes, Table};

pub const UNITS: &str = "If the file is in percent or per thousand, set the option units";

pub struct RowReader<'a, 't> {
    pub table: &'t Table<'a>,
    pub sexes: Codes<'a, Sex>,
    pub keys: KeyColumns,
    pub kind: DatasetKind,
    /// Where neither the row nor the column has one.
    pub sex: Option<Sex>,
}

impl RowReader<'_, '_> {
    pub fn place(
        &self,
        row: Row,
        column: &ValueColumn,
        notes: &mut Notes,
    ) -> Result<Place, String> {
        let label = column.own_ages.or(self.keys.age).map_or_else(
            || self.table.label(column.column),
            |age| row.text(age).to_owned(),
        );
        let age = match column.age.or_else(|| parse_age(&label)) {
            Some(Age::Single(age)) => age,
            Some(Age::Open(age)) => {
                if age < 100 && self.kind != DatasetKind::ImprovementScale {
                    let message = format!(
                        "{} covers all higher ages but is kept as age {age}: leave it out of a fit.",
                        quoted(&label)
                    );
                    notes.warnings.add("open_age_group", message);
                }
                age
            }
            Some(Age::Group) => {
                return Err(format!(
                    "the ages are grouped, as in {}. Single ages are needed",
                    quoted(&label)
                ));
            }
            None => {
                return Err(format!(
                    "the age {} is not a whole number of years from 0 to 150",
                    quoted(&label)
                ));
            }
        };
        let year = match self.keys.year.map(|year| row.text(year)) {
            Some(text) if is_missing(text) && self.kind != DatasetKind::Mortality => None,
            // A life table is often of several years together, such as 2017-2019.
            Some(text) if self.kind == DatasetKind::LifeTable => parse_year(text).ok(),
            Some(text) => Some(parse_year(text).map_err(|why| format!("{} {why}", quoted(text)))?),
            None => column.year,
        };
        let duration = self
            .keys
            .duration
            .filter(|duration| !compact(row.text(*duration)).starts_with("ult"));
        let duration = duration
            .map(|duration| self.table.whole(row, duration))
            .transpose()?
            .flatten()
            .or(column.duration);
        if duration.is_some_and(|duration| duration > crate::dataset::OLDEST_AGE) {
            return Err("the duration is longer than any life".to_owned());
        }
        Ok(Place {
            sex: self.sexes.at(row).or(column.sex).or(self.sex),
            year,
            age,
            duration,
        })
    }

    pub fn value(
        &self,
        row: Row,
        column: &ValueColumn,
        age: u32,
        notes: &mut Notes,
    ) -> Result<Option<f64>, String> {
        let Some(number) = self.table.number(row, column.column)? else {
            return Ok(None);
        };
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
                "{}, which is no yearly improvement. {UNITS}; death probabilities are kind life_table",
                stated()
            )),
            Measure::Improvement => Ok(Some(value)),
            Measure::Probability if value > 1.0 && value <= 1.01 => {
                notes.warnings.add(
                    "probability_capped",
                    format!("{}, just above 1, and was capped at 1.", stated()),
                );
                Ok(Some(1.0))
            }
            Measure::Probability if !(0.0..=1.0).contains(&value) => Err(format!(
                "{}, but a probability lies from 0 to 1. {UNITS}",
                stated()
            )),
            _ if value < 0.0 => Err(format!("{}, but cannot be negative", stated())),

            _ => Ok(Some(value)),
        }
    }
}
