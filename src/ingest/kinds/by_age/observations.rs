//! The values of all files of an upload, by sex, year, age and duration.

use std::collections::{BTreeMap, BTreeSet};

use super::columns::{KeyColumns, ValueColumn, key_columns, value_columns};
use super::hints::{is_by_cohort, sex_in};
use super::{AGES_DOWN, Measure, YEARS_DOWN, has_ages_across};
use crate::dataset::{DatasetKind, Sex};
use crate::diagnostics::{Checked, Faults};
use crate::ingest::Source;
use crate::ingest::cells::{Age, Units, compact, is_missing, parse_age, parse_year, quoted};
use crate::ingest::grid::{Row, too_many_rows};
use crate::ingest::kinds::records::{check_sex_letters, sex_at};
use crate::ingest::summary::Notes;
use crate::ingest::table::{Quantity, Table};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub sex: Option<Sex>,
    pub year: Option<i32>,
    pub age: u32,
    pub duration: Option<u32>,
}

#[derive(Clone, Copy, Debug)]
pub struct Observation<'a> {
    /// By [`Measure`].
    values: [Option<f64>; 6],
    pub file: &'a str,
    pub line: u64,
}

impl Observation<'_> {
    pub fn get(&self, measure: Measure) -> Option<f64> {
        self.values[measure as usize]
    }

    pub fn fault(&self, detail: impl Into<String>) -> Faults {
        Faults::in_file(self.file, Some(self.line), detail)
    }
}

#[derive(Default)]
pub struct Observations<'a> {
    pub cells: BTreeMap<Place, Observation<'a>>,
    /// The years for which each measure has a column, filled or not.
    pub years: BTreeMap<Measure, BTreeSet<Option<i32>>>,
}

impl<'a> Observations<'a> {
    pub fn read(kind: DatasetKind, sources: &'a [Source], notes: &mut Notes) -> Checked<Self> {
        let mut observations = Self::default();
        // Names tell the sexes apart only where each file of several has its own.
        let named_sexes: BTreeSet<_> = sources
            .iter()
            .map(|source| sex_in(&[source.name]))
            .collect();
        let names_tell = named_sexes.len() > 1 && !named_sexes.contains(&None);
        for source in sources {
            observations.add_file(
                kind,
                source,
                sex_in(&[source.name]).filter(|_| names_tell),
                notes,
            )?;
        }
        observations.check_whole()?;
        observations.derive_from_survivors(notes)?;
        Ok(observations)
    }

    fn add_file(
        &mut self,
        kind: DatasetKind,
        source: &'a Source,
        named_sex: Option<Sex>,
        notes: &mut Notes,
    ) -> Checked<()> {
        let ages_across = has_ages_across(source);
        let mut table = Table::locate(source, if ages_across { &YEARS_DOWN } else { &AGES_DOWN })?;
        if kind == DatasetKind::Mortality && is_by_cohort(&table.title().join(" "), source.name) {
            return Err(source.fault(
                Some(1),
                "the file is by birth cohort, but calendar years are needed: take the period data",
            ));
        }
        let keys = key_columns(&mut table, kind, ages_across)?;
        let mut columns = value_columns(&mut table, kind, &keys, notes)?;
        refuse_ultimate_column(&table, &columns)?;
        check_sex_letters(&table, keys.sex)?;
        settle_units(&mut table, &mut columns);
        let quantity = |column: &ValueColumn| {
            if column.measure.is_rate() {
                Quantity::Small
            } else {
                Quantity::Measured
            }
        };
        table.settle_decimal(
            &columns
                .iter()
                .map(|column| (column.column, quantity(column)))
                .collect::<Vec<_>>(),
        )?;
        let title_sex = sex_in(&table.title());
        if source
            .options
            .sex
            .zip(title_sex)
            .is_some_and(|(stated, titled)| stated != titled)
        {
            notes.warnings.add(
                "sex_overridden",
                format!(
                    "The option sex overrides the title of {}, which names another.",
                    source.name
                ),
            );
        }
        let reader = RowReader {
            table: &table,
            keys,
            kind,
            sex: source.options.sex.or(title_sex).or(named_sex),
        };
        let (mut faults, mut kept) = (Faults::default(), 0);
        for row in table.rows() {
            match self.add_row(&reader, row, &columns, notes) {
                Ok(values) => kept += values,
                Err(detail) => faults.add(table.fault(row, detail)),
            }
            if self.cells.len() as u64 > source.limits.rows {
                return Err(table.fault(row, too_many_rows(source.limits)));
            }
        }
        faults.into_result()?;
        if kept == 0 {
            let of_sex = source.options.sex.map_or(String::new(), |sex| {
                format!(" for the option sex, {}", sex.name())
            });
            return Err(table.header_fault(format!("the table holds no values{of_sex}")));
        }
        table.finish(notes);
        Ok(())
    }

    /// Gives the number of values kept.
    fn add_row(
        &mut self,
        reader: &RowReader<'a, '_>,
        row: Row,
        columns: &[ValueColumn],
        notes: &mut Notes,
    ) -> Result<usize, String> {
        let (source, mut kept) = (reader.table.source, 0);
        for column in columns {
            let place = reader.place(row, column, notes)?;
            let value = reader.value(row, column, place.age, notes)?;
            let is_other_sex = source.options.sex.is_some_and(|sex| Some(sex) != place.sex);
            // The corner of a select table is blank by design.
            if is_other_sex || (value.is_none() && place.duration.is_some()) {
                continue;
            }
            self.years
                .entry(column.measure)
                .or_default()
                .insert(place.year);
            let cell = self.cells.entry(place).or_insert(Observation {
                values: [None; 6],
                file: source.name,
                line: row.line,
            });
            let slot = &mut cell.values[column.measure as usize];
            if let Some((earlier, value)) =
                slot.zip(value).filter(|(earlier, value)| earlier != value)
            {
                let year = reader
                    .keys
                    .year
                    .map_or(String::new(), |year| format!(" in {}", row.text(year)));
                return Err(format!(
                    "a repeated cell has two values: {} at age {}{year} is {value} here, and {earlier} at {}, line {}. \
                     Keep one, or choose rows with the option where.HEADER",
                    column.measure.name(),
                    place.age,
                    cell.file,
                    cell.line
                ));
            }
            *slot = slot.or(value);
            kept += usize::from(value.is_some());
        }
        Ok(kept)
    }

    fn check_whole(&self) -> Checked<()> {
        let (Some((first, cell)), Some((last, _))) =
            (self.cells.first_key_value(), self.cells.last_key_value())
        else {
            return Err(Faults::new("the files hold no values"));
        };
        if first.sex.is_none() && last.sex.is_some() {
            return Err(cell
                .fault("this value states no sex, though others do; the option sex gives it one"));
        }
        let ages: BTreeSet<u32> = self
            .cells
            .keys()
            .filter(|place| place.duration.is_none())
            .map(|place| place.age)
            .collect();
        let ages: Vec<u32> = ages.into_iter().collect();
        let steps: Vec<&[u32]> = ages.windows(2).filter(|pair| pair[0] > 0).collect();
        match steps.iter().find(|pair| pair[1] - pair[0] > 1) {
            Some(pair) if steps.len() > 1 && steps.iter().all(|pair| pair[1] - pair[0] > 1) => Err(cell.fault(format!(
                "the ages are grouped: they go in steps, as from {} to {}. Single ages are needed",
                pair[0], pair[1]
            ))),
            _ => Ok(()),
        }
    }

    fn derive_from_survivors(&mut self, notes: &mut Notes) -> Checked<()> {
        let survivors: BTreeMap<Place, f64> = self
            .cells
            .iter()
            .filter_map(|(place, cell)| Some((*place, cell.get(Measure::Survivors)?)))
            .collect();
        for (place, alive) in &survivors {
            let later = survivors
                .range(
                    Place {
                        age: place.age + 1,
                        ..*place
                    }..,
                )
                .next();
            let later =
                later.filter(|(other, _)| (other.sex, other.year) == (place.sex, place.year));
            let Some(cell) = self.cells.get_mut(place) else {
                continue;
            };
            cell.values[Measure::Probability as usize] = match later {
                _ if place.duration.is_some() => {
                    return Err(cell.fault("a select table must give qx, not survivors"));
                }
                Some((_, later)) if later > alive => {
                    return Err(cell.fault("the number of survivors (lx) rises after this age"));
                }
                Some((other, _)) if other.age > place.age + 1 => None,
                Some((_, later)) if *alive > 0.0 => Some((alive - later) / alive),
                _ => Some(1.0),
            };
        }
        if !survivors.is_empty() {
            notes.guess("qx was derived from the survivors (lx), with 1 at the last age.");
        }
        Ok(())
    }
}

/// Beside select columns, an ultimate one is by issue age in some tables and by attained age in others.
fn refuse_ultimate_column(table: &Table, columns: &[ValueColumn]) -> Checked<()> {
    let is_ultimate = |column: &usize| {
        compact(&table.label(*column)).contains("ult") || table.label(*column).ends_with('+')
    };
    match (0..table.width).find(is_ultimate).filter(|_| columns.iter().any(|column| column.duration.is_some())) {
        Some(column) => Err(table.header_fault(format!(
            "the rates under {} could be by issue age or by attained age. Send the table in long form (age, duration, qx), \
             or its select and ultimate parts as two files",
            quoted(&table.name(column))
        ))),
        None => Ok(()),
    }
}

/// The option, else the column's header, else a title over a table of one quantity.
fn settle_units(table: &mut Table, columns: &mut [ValueColumn]) {
    let is_one_quantity = columns
        .iter()
        .all(|column| column.measure == columns[0].measure)
        && table.width <= columns.len() + 3;
    let titled = Units::stated_in(&table.title().join(" ")).filter(|_| is_one_quantity);
    for column in columns.iter_mut().filter(|column| column.measure.is_rate()) {
        let units = table
            .source
            .options
            .units
            .or(column.units)
            .or(titled)
            .unwrap_or(Units::Decimal);
        column.units = Some(units);
        table.reading.units = Some(units.name().to_owned());
    }
}

struct RowReader<'a, 't> {
    table: &'t Table<'a>,
    keys: KeyColumns,
    kind: DatasetKind,
    /// Where neither the row nor the column has one.
    sex: Option<Sex>,
}

impl RowReader<'_, '_> {
    fn place(&self, row: Row, column: &ValueColumn, notes: &mut Notes) -> Result<Place, String> {
        let label = self.keys.age.map_or_else(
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
            sex: sex_at(row, self.keys.sex)?.or(column.sex).or(self.sex),
            year,
            age,
            duration,
        })
    }

    fn value(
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
        const UNITS: &str = "If the file is in percent or per thousand, set the option units";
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
            Measure::CentralRate if value > 2.0 && age < 80 => {
                Err(format!("{}, which no population has. {UNITS}", stated()))
            }
            _ => Ok(Some(value)),
        }
    }
}
