//! The values of all files of an upload, by sex, year, age and duration.

use std::collections::{BTreeMap, BTreeSet};

use super::finding::AgeTable;
use super::pairing::Pairing;
use super::repeats::repeated;
use super::rows::{Entry, RowReader};
use super::select::place_by_issue_age;
use crate::dataset::{DatasetKind, Sex};
use crate::diagnostics::{Checked, Faults};
use crate::ingest::Source;
use crate::ingest::cells::{Age, quoted};
use crate::ingest::grid::{Row, too_many_rows};
use crate::ingest::notes::Notes;
use crate::ingest::vocabulary::by_age::Measure;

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
    pub values: [Option<f64>; Measure::ALL.len()],
    /// By [`Measure`], whether the value is of this age and all above.
    pub is_open: [bool; Measure::ALL.len()],
    /// Whether it is a select rate on the row of its attained age.
    pub is_by_attained_age: bool,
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
        let (mut observations, mut pairing) = (Self::default(), Pairing::new(sources));
        for source in sources {
            let found = AgeTable::find(kind, source, notes)?;
            let sex = pairing.admit(&found, notes)?;
            observations.add_file(&found, &RowReader::new(&found, kind, sex)?, kind, notes)?;
            found.table.finish(notes);
        }
        observations.check_whole()?;
        observations.check_central_rates()?;
        observations.check_survival(&sources[0])?;
        observations.check_sexes_pair(&sources[0])?;
        for (source, reading) in sources.iter().zip(&notes.readings) {
            observations.check_units(source, reading)?;
        }
        observations.part_open_from_single(notes);
        place_by_issue_age(&mut observations.cells, notes);
        observations.derive_probabilities(notes)?;
        Ok(observations)
    }

    fn add_file(
        &mut self,
        found: &AgeTable<'a>,
        reader: &RowReader<'a, '_>,
        kind: DatasetKind,
        notes: &mut Notes,
    ) -> Checked<()> {
        let (table, source) = (&found.table, found.table.source);
        let (mut faults, mut kept, mut groups) = (Faults::default(), 0, Vec::new());
        for (row, heading) in table
            .rows()
            .filter_map(|row| Some((row, found.parts.heading_of(row)?)))
        {
            for column in &found.columns {
                let entry = match reader.entry(row, heading, column, notes) {
                    Ok(entry) => entry,
                    Err(detail) => {
                        faults.add(table.fault(row, detail));
                        break;
                    }
                };
                let is_wanted = |entry: &Entry| {
                    source
                        .options
                        .sex
                        .is_none_or(|sex| Some(sex) == entry.place.sex)
                };
                match entry.filter(is_wanted) {
                    // The corner of a select table is blank by design.
                    Some(Entry {
                        value: None,
                        place:
                            Place {
                                duration: Some(_), ..
                            },
                        ..
                    })
                    | None => {}
                    Some(
                        entry @ Entry {
                            age: Age::Single(_),
                            ..
                        },
                    ) => kept += self.add(found, row, &entry)?,
                    Some(entry) => groups.push((row, column.ages, entry)),
                }
            }
            if (self.cells.len() + groups.len()) as u64 > source.limits.rows {
                return Err(table.fault(row, too_many_rows(source.limits)));
            }
        }
        // The oldest first, so that `85+` gives way to the ages and the group above it.
        groups.sort_by_key(|(.., entry)| std::cmp::Reverse(entry.place.age));
        for (row, ages, entry) in groups {
            let label = ages.map_or_else(
                || format!("{}", entry.place.age),
                |ages| quoted(row.text(ages)),
            );
            match entry.age {
                _ if self.is_covered(&entry) => notes.guess(
                    "Rows for groups of ages that the file also gives singly were left out.",
                ),
                Age::Open(age) => {
                    if age < 100 && kind != DatasetKind::ImprovementScale && entry.value.is_some() {
                        let message = format!(
                            "{label} covers all higher ages but is kept as age {age}: leave it out of a fit."
                        );
                        notes.warnings.add("open_age_group", message);
                    }
                    kept += self.add(found, row, &entry)?;
                }
                // A scale's first rate serves all younger ages.
                Age::UpTo(_) if kind == DatasetKind::ImprovementScale => {
                    kept += self.add(found, row, &entry)?
                }
                _ => groups_fault(
                    &mut faults,
                    table.fault(
                        row,
                        format!("the ages are grouped, as in {label}. Single ages are needed"),
                    ),
                ),
            }
        }
        faults.into_result()?;
        if kept == 0 {
            let of_sex = source.options.sex.map_or(String::new(), |sex| {
                format!(" for the option sex, {}", sex.name())
            });
            return Err(table.header_fault(format!("the table holds no values{of_sex}")));
        }
        Ok(())
    }

    /// Whether the file also has the ages of a group one by one.
    fn is_covered(&self, entry: &Entry) -> bool {
        let has = |age: u32| {
            self.cells
                .get(&Place { age, ..entry.place })
                .is_some_and(|cell| cell.get(entry.measure).is_some())
        };
        match entry.age {
            Age::UpTo(age) => has(age) && has(age - 1),
            // An open group is no single age, even where it is the last.
            Age::Open(age)
                if self
                    .cells
                    .get(&entry.place)
                    .is_some_and(|cell| !cell.is_open[entry.measure as usize]) =>
            {
                has(age)
            }
            _ => has(entry.place.age) && has(entry.place.age + 1),
        }
    }

    /// Gives the number of values kept.
    fn add(&mut self, found: &AgeTable<'a>, row: Row, entry: &Entry) -> Checked<usize> {
        self.years
            .entry(entry.measure)
            .or_default()
            .insert(entry.place.year);
        let cell = self.cells.entry(entry.place).or_insert(Observation {
            values: Default::default(),
            is_open: Default::default(),
            is_by_attained_age: found.select.is_by_attained_age,
            file: found.table.source.name,
            line: row.line,
        });
        let slot = entry.measure as usize;
        match (cell.values[slot], entry.value) {
            (Some(earlier), Some(value)) if earlier != value => {
                Err(repeated(found, row, entry, cell))
            }
            (None, Some(_)) => {
                (cell.values[slot], cell.is_open[slot]) =
                    (entry.value, matches!(entry.age, Age::Open(_)));
                Ok(1)
            }
            (_, value) => Ok(value.iter().count()),
        }
    }
}

/// Faults come oldest first, and the youngest group is the one to show.
fn groups_fault(faults: &mut Faults, mut fault: Faults) {
    fault.add(std::mem::take(faults));
    *faults = fault;
}
