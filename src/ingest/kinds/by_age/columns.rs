//! Which columns of a table by age hold values, and of what.

use super::blocks::Blocks;
use super::headers::HeaderReader;
use super::hints::{is_heading, measure_in};
use super::keys::KeyColumns;
use super::{indicator, rivals};
use crate::dataset::{DatasetKind, Sex};
use crate::diagnostics::Checked;
use crate::ingest::cells::{Age, Units, compact, quoted, without_copy_number};
use crate::ingest::notes::Notes;
use crate::ingest::table::Table;
use crate::ingest::vocabulary::by_age::Measure;
use crate::ingest::vocabulary::select::{SelectHeader, heads_attained_ages};

/// What says which quantity a column holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Naming {
    /// The option `column.ROLE`.
    Option,
    /// Its header, or a column of indicators.
    Header,
    /// The option `measure`, a title or a file's name; or nothing.
    Unnamed,
}

/// A column of values, with what its header fixes.
#[derive(Clone, Copy, Debug)]
pub struct ValueColumn<'a> {
    pub column: usize,
    pub measure: Measure,
    pub naming: Naming,
    pub sex: Option<Sex>,
    pub year: Option<i32>,
    pub age: Option<Age>,
    pub select: Option<SelectHeader>,
    pub units: Option<Units>,
    /// The column of its ages.
    pub ages: Option<usize>,
    /// By how much its own ages are above those.
    pub years_ahead: u32,
    /// It is read only on the rows that have this text in this column.
    pub indicator: Option<(usize, &'a str)>,
}

impl ValueColumn<'_> {
    pub fn is_named_as(&self, measure: Measure) -> bool {
        self.naming != Naming::Unnamed && self.measure == measure
    }

    pub fn role(&self) -> String {
        role(self.sex, self.measure)
    }
}

fn role(sex: Option<Sex>, measure: Measure) -> String {
    sex.map_or(measure.name().to_owned(), |sex| {
        format!("{}.{}", sex.name(), measure.name())
    })
}

pub fn value_columns<'a>(
    table: &mut Table<'a>,
    kind: DatasetKind,
    keys: &KeyColumns,
    blocks: &Blocks,
    notes: &mut Notes,
) -> Checked<Vec<ValueColumn<'a>>> {
    let headers = HeaderReader::new(table, kind, *keys);
    let stated = stated_columns(table, kind, &headers, blocks)?;
    let is_free = |column: &usize| {
        let is_ages = blocks.is_ages(*column) || heads_attained_ages(&table.label(*column));
        if is_ages {
            table.leave(*column, "it holds ages");
        }
        // The option column.age chooses among tables side by side, unless they are headed alike.
        let is_elsewhere = table.source.options.columns.contains_key("age")
            && blocks
                .ages_of(*column)
                .is_some_and(|ages| ages < table.key || !is_headed_alike(table, ages, table.key));
        if is_elsewhere {
            table.leave(*column, "it belongs to another table");
        }
        !(is_ages
            || is_elsewhere
            || table.is_used(*column)
            || stated.iter().any(|known| known.column == *column))
    };
    let free: Vec<usize> = (0..table.width).filter(is_free).collect();
    let mut columns = match stated.is_empty() {
        true => found_columns(table, kind, &headers, &free)?,
        false => beside_stated(table, kind, &headers, &free, stated)?,
    };
    if let (true, &[column]) = (columns.is_empty(), &table.unexplained_numbers()[..]) {
        notes.guess(format!(
            "The only column of numbers, {}, was read as the values.",
            quoted(&table.name(column))
        ));
        columns.push(headers.plain(column, Measure::Probability, Naming::Unnamed));
    }
    indicator::apply(table, kind, &mut columns, notes)?;
    if columns
        .iter()
        .any(|column| column.naming == Naming::Unnamed)
    {
        let measure = unstated_measure(table, kind, notes)?;
        columns
            .iter_mut()
            .filter(|column| column.naming == Naming::Unnamed)
            .for_each(|column| column.measure = measure);
    }
    for column in &mut columns {
        column.ages = blocks.ages_of(column.column);
        let is_stated = column.naming == Naming::Option && table.source.options.sex.is_some();
        column.sex = column
            .sex
            .or(blocks.sex_of(column.column).filter(|_| !is_stated));
    }
    rivals::apply_measure(table, kind, &mut columns, notes)?;
    rivals::keep_needed(table, kind, &mut columns);
    rivals::check_kind(table, kind, blocks, &columns)?;
    rivals::check_counts(table, &columns, notes)?;
    Ok(columns)
}

/// Those whose headers name a quantity of this kind; failing them, all that headers show to hold values.
fn found_columns<'a>(
    table: &Table,
    kind: DatasetKind,
    headers: &HeaderReader<'a, '_>,
    free: &[usize],
) -> Checked<Vec<ValueColumn<'a>>> {
    let mut found = Vec::new();
    for &column in free {
        found.extend(headers.describe(column)?);
    }
    headers.settle_symbols(free, &mut found);
    let is_named = |column: &ValueColumn| {
        column.naming == Naming::Header && Measure::of(kind).contains(&column.measure)
    };
    // Alone, exposures make no life table, so their header may mean something else.
    let has = |measure| found.iter().any(|column| column.is_named_as(measure));
    let are_counts_whole =
        kind == DatasetKind::Mortality || (has(Measure::Deaths) && has(Measure::Exposure));
    if found
        .iter()
        .any(|column| is_named(column) && (are_counts_whole || !column.measure.is_count()))
    {
        for other in found
            .iter()
            .filter(|column| column.naming == Naming::Header && !is_named(column))
        {
            table.leave(
                other.column,
                "this kind of dataset does not hold its quantity",
            );
        }
        // Beside a column of ultimate rates, those of the durations need no name.
        let is_select =
            |column: &ValueColumn| column.naming == Naming::Unnamed && column.select.is_some();
        found.retain(|column| is_named(column) || is_select(column));
    }
    Ok(found)
}

/// Options outrank headers. Headers add only what completes them: the other count, or a history's other quantities.
fn beside_stated<'a>(
    table: &Table,
    kind: DatasetKind,
    headers: &HeaderReader<'a, '_>,
    free: &[usize],
    mut stated: Vec<ValueColumn<'a>>,
) -> Checked<Vec<ValueColumn<'a>>> {
    let has = |measure| stated.iter().any(|column| column.measure == measure);
    let has_rates = stated.iter().any(|column| !column.measure.is_count());
    let found = found_columns(table, DatasetKind::Mortality, headers, free).unwrap_or_default();
    let is_alone = |column: &ValueColumn| {
        let is_twin = |other: &&ValueColumn| {
            (other.measure, other.sex, other.year) == (column.measure, column.sex, column.year)
        };
        found.iter().filter(is_twin).count() == 1
    };
    let completes = |column: &&ValueColumn| {
        let is_wanted = match column.measure {
            Measure::Deaths | Measure::Exposure => kind == DatasetKind::Mortality || !has_rates,
            Measure::CentralRate | Measure::Probability => {
                kind == DatasetKind::Mortality
                    && (has(Measure::CentralRate) || has(Measure::Probability))
                    && is_alone(column)
            }
            _ => false,
        };
        let sex = column.sex.or(table.source.options.sex);
        let is_same_lives = |known: &ValueColumn| {
            known.sex == sex && (known.year.is_none() || known.year == column.year)
        };
        // Beside survivors, deaths are those of the table's radix.
        let is_of_radix = has_rates
            && column.measure.is_count()
            && !found
                .iter()
                .any(|other| other.is_named_as(Measure::Exposure));
        column.naming == Naming::Header
            && is_wanted
            && !is_of_radix
            && !has(column.measure)
            && stated.iter().any(is_same_lives)
    };
    let more: Vec<ValueColumn> = found.iter().filter(completes).copied().collect();
    stated.extend(more.into_iter().map(|column| ValueColumn {
        sex: column.sex.or(table.source.options.sex),
        ..column
    }));
    for column in free.iter().filter(|column| {
        stated.iter().all(|known| known.column != **column) && table.has_figures(**column)
    }) {
        table.leave(*column, "the options name other columns");
    }
    Ok(stated)
}

/// Those that options such as `column.qx` and `column.male.qx` name, with their continuations in a folded table.
fn stated_columns<'a>(
    table: &Table,
    kind: DatasetKind,
    headers: &HeaderReader<'a, '_>,
    blocks: &Blocks,
) -> Checked<Vec<ValueColumn<'a>>> {
    let mut columns: Vec<ValueColumn> = Vec::new();
    for &measure in Measure::of(kind) {
        for sex in [None, Some(Sex::Male), Some(Sex::Female), Some(Sex::Total)] {
            let named = match columns_named(table, &role(sex, measure)) {
                // Deaths may be in one file and exposures in the other.
                Err(_) if table.source.has_company && !measure.is_rate() => continue,
                other => other?,
            };
            for &first in &named {
                let found = headers.plain(first, measure, Naming::Option);
                let found = ValueColumn {
                    sex: sex.or(table.source.options.sex).or(found.sex),
                    select: headers
                        .select(first)
                        .map(|(term, _)| term)
                        .filter(|_| named.len() > 1),
                    ..found
                };
                let folds = blocks
                    .folds_of(first)
                    .into_iter()
                    .filter(|fold| is_headed_alike(table, *fold, first) && !named.contains(fold));
                columns.push(found);
                columns.extend(folds.map(|column| ValueColumn { column, ..found }));
            }
        }
    }
    Ok(columns)
}

fn is_headed_alike(table: &Table, one: usize, other: usize) -> bool {
    without_copy_number(&table.label(one)) == without_copy_number(&table.label(other))
}

/// One column; or several, as `4-9`, that hold a year, an age or a duration each.
fn columns_named(table: &Table, role: &str) -> Checked<Vec<usize>> {
    let run = table.source.options.columns.get(role).and_then(|text| {
        let (first, last) = text.split_once('-')?;
        let [first, last] = [first, last].map(|number| number.trim().parse::<usize>().ok());
        Some(first?.checked_sub(1)?..last?).filter(|run| !run.is_empty() && run.end <= table.width)
    });
    match run {
        Some(run) => Ok(run.collect()),
        None => Ok(table.stated_column(role)?.into_iter().collect()),
    }
}

fn unstated_measure(table: &Table, kind: DatasetKind, notes: &mut Notes) -> Checked<Measure> {
    let source = table.source;
    let title = table.title();
    // Of tables one above the other, the first has its heading under the title of them all.
    let by_title = measure_in(&title.join(" "))
        .or_else(|| measure_in(title.last().filter(|text| is_heading(text))?));
    let by_name = measure_in(source.name);
    let measure = match (kind, source.options.measure) {
        // With several files the option serves those that do not say.
        (DatasetKind::Mortality, stated) if source.has_company => by_title.or(by_name).or(stated),
        (DatasetKind::Mortality, stated) => stated.or(by_title).or(by_name),
        (DatasetKind::LifeTable, stated) => {
            // A life table's "death rates" are its probabilities, unless they are called central.
            let is_central = table
                .title()
                .iter()
                .any(|text| compact(text).contains("central"));
            let is_kept = |measure: &Measure| {
                matches!(measure, Measure::Improvement | Measure::Survival)
                    || (is_central && *measure == Measure::CentralRate)
            };
            stated
                .or(by_title.filter(is_kept))
                .or(Some(Measure::Probability))
        }
        _ => by_title
            .filter(|measure| matches!(measure, Measure::Probability | Measure::Survival))
            .or(Some(Measure::Improvement)),
    };
    let measure = measure.ok_or_else(|| {
        let advice = "set the option measure to deaths, exposure, mx, qx, px or lx, or send it under a name such as Deaths.txt";
        table.header_fault(format!("the file does not say what its numbers are; {advice}"))
    })?;
    if source.options.measure != Some(measure)
        && by_title != Some(measure)
        && measure != Measure::Improvement
    {
        notes.guess(format!(
            "The numbers in {} were read as {}; the option measure overrides that.",
            source.name,
            measure.name()
        ));
    }
    Ok(measure)
}
