//! Whether the files of an upload are of the same lives, and the sex of each.

use std::collections::BTreeSet;

use super::finding::AgeTable;
use super::hints::{measure_in, sex_in, title_sex};
use super::observations::Observations;
use crate::dataset::Sex;
use crate::diagnostics::Checked;
use crate::ingest::Source;
use crate::ingest::cells::{compact, matches_any, quoted, words};
use crate::ingest::notes::Notes;
use crate::ingest::vocabulary::by_age::{COUNTRY, Measure, is_headed};
use crate::ingest::vocabulary::countries::country_in;

/// Where one file says whose lives it counts.
struct Population {
    file: String,
    /// The words of the title before those for its quantity, as in the Human Mortality Database.
    title: Option<String>,
    /// The one value in a column of countries.
    column: Option<String>,
    /// One that is known by name, anywhere.
    country: Option<&'static str>,
    sex: Option<Sex>,
}

pub struct Pairing {
    /// Names tell the sexes apart only where each file of several has its own.
    names_tell: bool,
    earlier: Vec<Population>,
}

impl Pairing {
    pub fn new(sources: &[Source]) -> Self {
        let sexes: BTreeSet<_> = sources
            .iter()
            .map(|source| sex_in(&[source.name]))
            .collect();
        Self {
            names_tell: sexes.len() > 1 && !sexes.contains(&None),
            earlier: Vec::new(),
        }
    }

    /// Gives the sex of the file's values that state none.
    pub fn admit(&mut self, found: &AgeTable, notes: &mut Notes) -> Checked<Option<Sex>> {
        let source = found.table.source;
        let is_sexless =
            found.keys.sex.is_none() && found.columns.iter().any(|column| column.sex.is_none());
        // Of several tables, each has its sex in its own heading, or all have it in the title.
        let titled = if found.parts.is_single() {
            title_sex(&found.title)
        } else {
            found
                .title
                .split_last()
                .and_then(|(_, shared)| sex_in(shared))
        };
        let sheet = || sex_in(&[source.grid.reading.sheet.as_deref()?]);
        let named = || sex_in(&[source.name]).filter(|_| self.names_tell);
        let said = titled.or_else(sheet).or_else(named).filter(|_| is_sexless);
        if source.has_company {
            self.check(source, Population::of(found, said))?;
        }
        if source
            .options
            .sex
            .zip(said)
            .is_some_and(|(stated, said)| stated != said)
        {
            notes.warnings.add(
                "sex_overridden",
                format!(
                    "The option sex overrides the title of {}, which names another.",
                    source.name
                ),
            );
        }
        Ok(source.options.sex.or(said))
    }

    fn check(&mut self, source: &Source, own: Population) -> Checked<()> {
        for other in &self.earlier {
            let differing = |one: &Option<String>, other: &Option<String>| {
                one.clone()
                    .zip(other.clone())
                    .filter(|(one, other)| !is_same_place(one, other))
            };
            let places = match own.country.zip(other.country) {
                Some((one, other)) if one != other => Some((one.to_owned(), other.to_owned())),
                known => differing(&own.column, &other.column)
                    .filter(|_| known.is_none())
                    .or_else(|| differing(&own.title, &other.title)),
            };
            // The option would make one sex of two.
            let sexes = own
                .sex
                .zip(other.sex)
                .filter(|(one, other)| one != other && source.options.sex.is_some());
            if let Some((own_name, other_name)) = places
                .or(sexes.map(|(one, other)| (one.name().to_owned(), other.name().to_owned())))
            {
                let detail = format!(
                    "this file is for {}, but {} is for {}. Files of different populations make no one dataset",
                    quoted(&own_name),
                    other.file,
                    quoted(&other_name)
                );
                return Err(source.fault(None, detail));
            }
        }
        self.earlier.push(own);
        Ok(())
    }
}

impl Population {
    fn of(found: &AgeTable, sex: Option<Sex>) -> Self {
        let (table, source) = (&found.table, found.table.source);
        let column = (0..table.width)
            .find(|column| is_headed(&table.label(*column), COUNTRY))
            .and_then(|column| {
                let first = table.rows().next()?.text(column);
                let is_label = first.contains(char::is_alphabetic)
                    && table.rows().all(|row| row.text(column) == first);
                is_label.then(|| first.to_owned())
            });
        // A range leaves the title out, and so lets a user pair what two sources call differently.
        let is_titled = source.options.range.is_none();
        let joiner = if table.reading.separator.as_deref() == Some("spaces") {
            " "
        } else {
            ", "
        };
        let first_row = table.rows_above().next().filter(|_| is_titled);
        let title = first_row
            .map(|row| {
                row.filled()
                    .map(|(_, text)| text)
                    .collect::<Vec<_>>()
                    .join(joiner)
            })
            .unwrap_or_default();
        let country = column
            .as_deref()
            .and_then(country_in)
            .or_else(|| country_in(&title))
            .or_else(|| country_in(source.name).filter(|_| is_titled));
        Self {
            file: source.name.to_owned(),
            title: place_in(&title),
            column,
            country,
            sex,
        }
    }
}

/// The parts of a title before the one that names its quantity.
fn place_in(title: &str) -> Option<String> {
    let parts: Vec<&str> = title.split([',', ':']).map(str::trim).collect();
    let is_quantity = |part: &&str| {
        measure_in(part).is_some() || matches_any(&compact(part), "lifetable* populationsize*")
    };
    let place = parts[..parts.iter().position(is_quantity)?].join(", ");
    let is_name = !place.is_empty()
        && !place.contains(|c: char| c.is_ascii_digit())
        && sex_in(&[&place]).is_none_or(|sex| sex == Sex::Total);
    is_name.then_some(place)
}

/// Releases spell a country differently: `England & Wales, Total Population`, `U.S.A.`.
fn is_same_place(one: &str, other: &str) -> bool {
    let bare = |text: &str| {
        let mut words = words(text);
        words.retain(|word| !matches_any(word, "the of and total national population"));
        words
    };
    let is_plain = |text: &str| {
        !bare(text)
            .iter()
            .any(|word| matches_any(word, "civilian east west maori"))
    };
    bare(one) == bare(other)
        || (is_plain(one)
            && is_plain(other)
            && country_in(one).is_some()
            && country_in(one) == country_in(other))
}

impl Observations<'_> {
    pub fn check_sexes_pair(&self, source: &Source) -> Checked<()> {
        let sexes = |measure| -> BTreeSet<&str> {
            let places = self
                .cells
                .iter()
                .filter(|(_, cell)| cell.get(measure).is_some());
            places
                .filter_map(|(place, _)| Some(place.sex?.name()))
                .collect()
        };
        let (deaths, exposures) = (sexes(Measure::Deaths), sexes(Measure::Exposure));
        match deaths.first().zip(exposures.first()).filter(|_| deaths.is_disjoint(&exposures)) {
            Some((deaths, exposures)) => Err(source.fault(None, format!("the deaths are of the sex {deaths}, but the exposures of the sex {exposures}: they do not pair"))),
            None => Ok(()),
        }
    }
}
