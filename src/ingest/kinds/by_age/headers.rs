//! What the headers of a table by age say of the values under them.

use super::columns::{Naming, ValueColumn};
use super::keys::KeyColumns;
use crate::dataset::{DatasetKind, Sex};
use crate::diagnostics::Checked;
use crate::ingest::cells::{
    GROUP_OF_YEARS, Units, compact, matches_any, parse_age, parse_year, quoted, sex,
    without_both_letters, words,
};
use crate::ingest::table::Table;
use crate::ingest::vocabulary::by_age::{Meaning, Measure, meaning, year_in};
use crate::ingest::vocabulary::select::{SelectHeader, select_header};

pub const OTHER_FUNCTION: &str = "it is another function of a life table";

pub struct HeaderReader<'a, 't> {
    table: &'t Table<'a>,
    kind: DatasetKind,
    keys: KeyColumns,
    /// Which of `f` and `h` end a header, as in `qx_f`. They show what `m` stands for.
    letters: [bool; 2],
}

impl<'a, 't> HeaderReader<'a, 't> {
    pub fn new(table: &'t Table<'a>, kind: DatasetKind, keys: KeyColumns) -> Self {
        let has = |letter| (0..table.width).any(|column| last_word(&table.label(column)) == letter);
        Self {
            table,
            kind,
            keys,
            letters: ["f", "h"].map(has),
        }
    }

    /// A lone `M` is a man beside `F`, a woman beside `H`, and the central rate otherwise.
    fn sex_by_letter(&self, header: &str) -> Option<Sex> {
        match (last_word(header).as_str(), self.letters) {
            ("m", [false, true]) => Some(Sex::Female),
            (letter @ ("m" | "f" | "h"), [true, _] | [_, true]) => sex(letter),
            _ => None,
        }
    }

    /// What `code.FIELD.TEXT` says of a header; else the header.
    fn coded(&self, field: &str, header: &'a str) -> &'a str {
        self.table
            .source
            .options
            .meaning_of(field, header)
            .unwrap_or(header)
    }

    /// A column with the sex, the year and the units that any of its headers states.
    pub fn plain(&self, column: usize, measure: Measure, naming: Naming) -> ValueColumn<'a> {
        let headers = self.table.merged_headers(column);
        let sex_of = |header: &&'a str| {
            let coded = self
                .table
                .source
                .options
                .meaning_of("sex", header)
                .and_then(sex);
            coded
                .or_else(|| self.sex_by_letter(header))
                .or_else(|| meaning(header).1)
        };
        let year_of = |header: &&'a str| {
            let within = || year_in(header).filter(|_| meaning(header).0 != Meaning::Unknown);
            parse_year(self.coded("year", header)).ok().or_else(within)
        };
        ValueColumn {
            column,
            measure,
            naming,
            sex: headers.iter().find_map(sex_of),
            year: headers
                .iter()
                .find_map(year_of)
                .filter(|_| self.keys.year.is_none()),
            age: headers
                .iter()
                .find_map(|header| parse_age(self.coded("age", header)))
                .filter(|_| self.keys.age.is_none()),
            select: None,
            units: headers.iter().find_map(|header| Units::stated_in(header)),
            ages: None,
            years_ahead: 0,
            indicator: None,
        }
    }

    /// The years since selection that a column's own header gives, and the measure in its symbol.
    pub fn select(&self, column: usize) -> Option<(SelectHeader, Option<Measure>)> {
        let is_wide = self.kind == DatasetKind::LifeTable
            && self.keys.age.is_some()
            && self.keys.duration.is_none();
        let headers = self.table.headers(column);
        // A row of units may stand under it.
        let own = headers.iter().find(|header| {
            meaning(header) != (Meaning::Values, None) || select_header(header).is_some()
        });
        let (term, symbol) = select_header(self.coded("duration", own.filter(|_| is_wide)?))?;
        Some((
            term,
            symbol.map(|symbol| {
                if symbol == 'l' {
                    Measure::Survivors
                } else {
                    Measure::Probability
                }
            }),
        ))
    }

    /// Reads a column's headers from the lowest up, as far as they leave its quantity open.
    pub fn describe(&self, column: usize) -> Checked<Option<ValueColumn<'a>>> {
        let (table, headers) = (self.table, self.table.merged_headers(column));
        let has_text = table.has_values(column) && !table.has_figures(column);
        // Footnote letters stand under a header that spreads from the column before.
        if has_text
            && table.headers(column).len() < headers.len()
            && column > 0
            && table.has_figures(column - 1)
        {
            return Ok(None);
        }
        // These run over five or ten years, so they are never a year's rate.
        if matches_any(&compact(&table.label(column)), "5qx 5px 10qx 10px") {
            table.leave(column, OTHER_FUNCTION);
            return Ok(None);
        }
        let mut found = self.plain(column, Measure::Probability, Naming::Unnamed);
        let named = |found, measure| {
            Ok(Some(ValueColumn {
                measure,
                naming: Naming::Header,
                ..found
            }))
        };
        if let Some((term, measure)) = self.select(column) {
            found.select = Some(term);
            if let Some(measure) = measure {
                return named(found, measure);
            }
        }
        for (height, &header) in headers.iter().enumerate() {
            let is_key = (found.year.is_some() && parse_year(self.coded("year", header)).is_ok())
                || (found.age.is_some() && parse_age(self.coded("age", header)).is_some())
                || (found.select.is_some()
                    && select_header(self.coded("duration", header)).is_some())
                || table.source.options.meaning_of("sex", header).is_some();
            let bare = match self.sex_by_letter(header) {
                Some(_) => header.trim_end_matches(['m', 'f', 'h', 'M', 'F', 'H']),
                None => header,
            };
            match meaning(self.coded("measure", bare)).0 {
                _ if is_key => {}
                _ if height == 0
                    && self.kind == DatasetKind::Mortality
                    && parse_year(header) == Err(GROUP_OF_YEARS) =>
                {
                    return Err(table.header_fault(format!("{} {GROUP_OF_YEARS}", quoted(header))));
                }
                Meaning::Measure(measure) => return named(found, measure),
                Meaning::Values => {}
                Meaning::OtherFunction => {
                    table.leave(column, OTHER_FUNCTION);
                    return Ok(None);
                }
                Meaning::Unknown if height == 0 => return Ok(None),
                Meaning::Unknown => break,
            }
        }
        Ok((!headers.is_empty() && table.has_values(column)).then_some(found))
    }

    /// Actuarial symbols mean different things in different company.
    pub fn settle_symbols(&self, free: &[usize], found: &mut Vec<ValueColumn<'a>>) {
        let table = self.table;
        let headed = |symbols: &str| -> Vec<usize> {
            free.iter()
                .copied()
                .filter(|column| matches_any(&compact(&table.label(*column)), symbols))
                .collect()
        };
        let has =
            |found: &[ValueColumn], measure| found.iter().any(|column| column.is_named_as(measure));
        // Beside Nx, Mx is a commutation function; beside lx, Lx is years lived.
        let is_capital = |column: usize| table.label(column).starts_with(['L', 'M']);
        let (commutations, survivors) = (
            if headed("nx").is_empty() {
                Vec::new()
            } else {
                headed("mx")
            },
            headed("lx"),
        );
        let has_small_l = survivors.iter().any(|column| !is_capital(*column));
        found.retain(|ValueColumn { column, .. }| {
            let is_other = is_capital(*column)
                && (commutations.contains(column) || (has_small_l && survivors.contains(column)));
            if is_other {
                table.leave(*column, OTHER_FUNCTION);
            }
            !is_other
        });
        // Dx and Ex are deaths and exposure in a history, but not beside a life table's own functions.
        let (deaths, exposure) = (headed("dx d"), headed("ex e"));
        let has_both = (has(found, Measure::Deaths) || !deaths.is_empty())
            && (has(found, Measure::Exposure) || !exposure.is_empty());
        let has_capital_e = exposure
            .iter()
            .any(|column| table.label(*column).starts_with('E'));
        let is_history = self.keys.year.is_some()
            || ((has_capital_e || has(found, Measure::Exposure))
                && !has(found, Measure::CentralRate));
        if has_both
            && is_history
            && !has(found, Measure::Survivors)
            && !has(found, Measure::Probability)
        {
            for (columns, measure) in [(deaths, Measure::Deaths), (exposure, Measure::Exposure)] {
                if !has(found, measure) {
                    found.extend(
                        columns
                            .into_iter()
                            .map(|column| self.plain(column, measure, Naming::Header)),
                    );
                }
            }
        }
    }
}

/// Nothing for `M+F`, whose last letter is not its sex.
fn last_word(header: &str) -> String {
    let last = words(header).pop();
    last.filter(|_| without_both_letters(header).is_none())
        .unwrap_or_default()
}
