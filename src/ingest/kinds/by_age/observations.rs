//! The values of all files of an upload, by sex, year, age and duration.

use std::collections::{BTreeMap, BTreeSet};

use super::columns::{ValueColumn, value_columns};
use super::hints::{is_by_cohort, sex_in};
use super::keys::key_columns;
use super::rows::{RowReader, UNITS};
use super::{AGES_DOWN, Measure, YEARS_DOWN, has_ages_across};
use crate::dataset::{DatasetKind, Sex};
use crate::diagnostics::{Checked, Faults};
use crate::ingest::cells::{Units, is_infant_age};
use crate::ingest::grid::{Row, too_many_rows};
use crate::ingest::notes::Notes;
use crate::ingest::table::{Quantity, Table};
use crate::ingest::{FileReading, Source};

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
        observations.check_central_rates()?;
        for (source, reading) in sources.iter().zip(&notes.readings) {
            observations.check_units(source, reading)?;
        }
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

        settle_units(&mut table, &mut columns)?;
        let quantity = |column: &ValueColumn| {
            if column.measure.is_rate() && column.units != Some(Units::PerHundredThousand) {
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
        let is_sexless = keys.sex.is_none() && columns.iter().any(|column| column.sex.is_none());
        let sheet_sex = || sex_in(&[source.grid.reading.sheet.as_deref()?]);
        let title_sex = sex_in(&table.title())
            .or_else(sheet_sex)
            .filter(|_| is_sexless);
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
            sexes: table.sexes(keys.sex)?,
            keys,
            kind,
            sex: source.options.sex.or(title_sex).or(named_sex),
        };
        let (mut faults, mut kept) = (Faults::default(), 0);
        for row in table.rows() {
            if keys.age.is_some_and(|age| is_infant_age(row.text(age))) {
                notes.guess("Rows for days, weeks or months of the first year were left out.");
                continue;
            }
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
            if column
                .own_ages
                .is_some_and(|ages| row.text(ages).is_empty() && row.text(column.column).is_empty())
            {
                continue;
            }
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

    /// A rate above 2 before old age is in other units, unless a tiny exposure beside it gives it.
    fn check_central_rates(&self) -> Checked<()> {
        let mut faults = Faults::default();
        for (place, cell) in self.cells.iter().filter(|(place, _)| place.age < 80) {
            let counts = cell.get(Measure::Deaths).zip(cell.get(Measure::Exposure));
            let crude = counts.map_or(0.0, |(deaths, exposure)| deaths / exposure);
            if let Some(rate) = cell
                .get(Measure::CentralRate)
                .filter(|rate| *rate > 2.0 * crude.max(1.0))
            {
                faults.add(cell.fault(format!(
                    "mx is {rate} at age {}, which no population has. {UNITS}",
                    place.age
                )));
            }
        }
        faults.into_result()
    }

    /// The units in a title may be those of something else, such as survivors per 100,000 born. People past 80 die at
    /// over 1% a year everywhere.
    fn check_units(&self, source: &Source, reading: &FileReading) -> Checked<()> {
        let units = reading
            .units
            .as_deref()
            .filter(|units| *units != Units::Decimal.name());
        let (Some(units), None) = (units, source.options.units) else {
            return Ok(());
        };
        let oldest: Vec<f64> = self
            .cells
            .iter()
            .filter(|(place, cell)| {
                place.age >= 80 && place.duration.is_none() && cell.file == source.name
            })
            .filter_map(|(_, cell)| {
                cell.get(Measure::Probability)
                    .or(cell.get(Measure::CentralRate))
            })
            .collect();
        if 2 * oldest.iter().filter(|rate| **rate < 0.01).count() > oldest.len() {
            let detail = format!(
                "read as {units}, as the title or header says, most rates past age 80 are below 1%; set the option units"
            );
            return Err(source.fault(None, detail));
        }
        Ok(())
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

/// The option, else the column's header, else a title over a table of one quantity.
fn settle_units(table: &mut Table, columns: &mut [ValueColumn]) -> Checked<()> {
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
        if units == Units::Percent && table.source.options.units.is_none() {
            table.check_percent(
                column.column,
                if column.measure == Measure::Improvement {
                    0.25
                } else {
                    1.0
                },
            )?;
        }
        column.units = Some(units);
        table.reading.units = Some(units.name().to_owned());
    }
    Ok(())
}
