//! Finds a table of contracts, and the column that holds each field.

use crate::dataset::Sex;
use crate::diagnostics::Checked;
use crate::ingest::Source;
use crate::ingest::cells::{is_date, is_number, product, quoted, sex, spellings};
use crate::ingest::table::{Layout, Table};
use crate::ingest::vocabulary::fields::{AGE, BIRTH_DATE, Field, Holds, ISSUE_AGE, POLICY_FIELDS};

/// As the value of `column.ROLE`, it says that no column has the role.
const NO_COLUMN: &str = "none";
const AGES: [Field; 3] = [AGE, BIRTH_DATE, ISSUE_AGE];

pub fn is_switched_off(source: &Source, role: &str) -> bool {
    source
        .options
        .columns
        .get(role)
        .is_some_and(|stated| stated == NO_COLUMN)
}

/// A table is known by its column of ages; where a default gives them, by any column of amounts.
fn with_layout<T>(source: &Source, apply: impl Fn(&Layout) -> T) -> T {
    let by = |keys: &[Field], apply: &dyn Fn(&Layout) -> T| {
        let roles = keys.iter().map(|field| field.role);
        let roles: Vec<&str> = roles
            .filter(|role| !is_switched_off(source, role))
            .collect();
        apply(&Layout {
            key_roles: &roles,
            is_key_header: &|text| keys.iter().any(|field| field.is_headed(text)),
            is_key: &|text| is_number(text) || is_date(text),
            is_evident_key: &|_| false,
            is_data_word: &|text| {
                product(text).is_some() || sex(text).is_some_and(|sex| sex != Sex::Total)
            },
            totals_have_keys: true,
        })
    };
    let has_default = |field: &Field| source.options.default_of(field.role).is_some();
    if AGES.iter().any(has_default) {
        let amounts = POLICY_FIELDS
            .iter()
            .filter(|field| field.holds == Holds::Money);
        let keys: Vec<Field> = AGES.iter().chain(amounts).copied().collect();
        return by(&keys, &apply);
    }
    by(&AGES, &apply)
}

pub fn holds_table(sheet: &Source) -> bool {
    with_layout(sheet, |layout| layout.is_in(sheet))
}

pub fn locate<'a>(source: &'a Source<'a>) -> Checked<Table<'a>> {
    with_layout(source, |layout| Table::locate(source, layout))
}

/// For each column, the field that its header names.
pub struct Headers {
    named: Vec<Option<Named>>,
}

#[derive(Clone, Copy, PartialEq)]
struct Named {
    role: &'static str,
    is_fallback: bool,
}

impl Headers {
    pub fn new(table: &Table, fields: &[Field]) -> Self {
        // The whole header is tried before its start, so `Age (at entry)` is the issue age and not the age.
        let name = |header: &str| {
            spellings(header).find_map(|text| {
                let named = |is_fallback, fits: fn(&Field, &str) -> bool| {
                    let role = fields.iter().find(|field| fits(field, text))?.role;
                    Some(Named { role, is_fallback })
                };
                named(false, Field::is_spelt).or_else(|| named(true, Field::is_fallback))
            })
        };
        // `Premium` over `Term` is one header, and not the term.
        let named = (0..table.width).map(|column| {
            let stacked: Vec<&str> = table.headers(column).into_iter().take(2).rev().collect();
            name(&stacked.join(" ")).or_else(|| name(&table.label(column)))
        });
        Self {
            named: named.collect(),
        }
    }

    /// For a template whose headers name their roles in a way of its own.
    pub fn by(table: &Table, role_of: fn(&str) -> Option<&'static str>) -> Self {
        let named = (0..table.width).map(|column| {
            Some(Named {
                role: table.headers(column).into_iter().find_map(role_of)?,
                is_fallback: false,
            })
        });
        Self {
            named: named.collect(),
        }
    }

    /// Whether an option or a header gives the role a column.
    pub fn offer(&self, source: &Source, role: &str) -> bool {
        let is_headed = self.named.iter().flatten().any(|named| named.role == role);
        (is_headed || source.options.columns.contains_key(role)) && !is_switched_off(source, role)
    }

    /// The columns whose headers name the role.
    pub fn columns_of(&self, role: &str) -> impl Iterator<Item = usize> {
        (0..self.named.len())
            .filter(move |column| self.named[*column].is_some_and(|named| named.role == role))
    }

    pub fn take(&self, table: &mut Table, field: &Field) -> Checked<Option<usize>> {
        let role = field.role;
        if is_switched_off(table.source, role) {
            return Ok(None);
        }
        let headed = |is_fallback| -> Vec<usize> {
            let wanted = Some(Named { role, is_fallback });
            (0..self.named.len())
                .filter(|column| self.named[*column] == wanted)
                .collect()
        };
        let (spelt, fallbacks) = (headed(false), headed(true));
        let Some(column) = table.take_column(role, |_, column| spelt.contains(&column))? else {
            // A label changes no figure, so two guesses at it are no reason to refuse.
            let is_label = matches!(role, "id" | "name") && fallbacks.len() > 1;
            return table.take_column(role, |_, column| !is_label && fallbacks.contains(&column));
        };
        if field.holds != Holds::Text && !table.source.options.columns.contains_key(role) {
            check_rivals(table, role, column, &spelt)?;
        }
        Ok(Some(column))
    }
}

/// `Premium` beside `Annual Premium` may well be the monthly one, so a field's own name does not settle it.
fn check_rivals(table: &Table, role: &str, column: usize, rivals: &[usize]) -> Checked<()> {
    let stated = table.source.options.columns.keys();
    let stated: Vec<usize> = stated
        .filter_map(|role| table.stated_column(role).ok().flatten())
        .collect();
    let others = rivals
        .iter()
        .filter(|rival| **rival != column && !stated.contains(rival));
    for &rival in others {
        let differs = |row: &crate::ingest::grid::Row| {
            !row.text(rival).is_empty() && row.text(rival) != row.text(column)
        };
        if let Some(row) = table.rows().find(differs) {
            let [one, other] = [column, rival].map(|column| quoted(&table.name(column)));
            return Err(table.fault(
                row,
                format!("both {one} and {other} could be {role}, and they differ; choose with the option column.{role}"),
            ));
        }
    }
    Ok(())
}
