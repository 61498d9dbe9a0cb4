//! What an upload says that its files cannot.

mod range;

use std::collections::BTreeMap;

use chrono::NaiveDate;
use encoding_rs::Encoding;

pub use self::range::CellRange;
use super::cells::{DateOrder, DecimalMark, Units, is_same};
use super::vocabulary::by_age::Measure;
use super::vocabulary::fields::asset_words::currency;
use super::vocabulary::roles_of;
use crate::dataset::{DatasetKind, Sex};
use crate::diagnostics::{Checked, Faults, nearest_name};

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Which file of a zip archive.
    pub(super) file: Option<String>,
    pub(super) sheet: Option<String>,
    pub(super) sex: Option<Sex>,
    pub(super) measure: Option<Measure>,
    pub(super) units: Option<Units>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) decimal: Option<DecimalMark>,
    pub(super) valuation_date: Option<NaiveDate>,
    /// The reporting currency of a list of holdings.
    pub(super) currency: Option<[u8; 3]>,
    pub(super) nearest_birthday: bool,
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) series: Option<String>,
    /// From a role to a header's text, or a column's number from 1.
    pub(super) columns: BTreeMap<String, String>,
    /// From a header to the value that kept rows have under it.
    pub(super) filters: BTreeMap<String, String>,
    pub(super) range: Option<CellRange>,
    /// Which of a published file's tables, from 1.
    pub(super) table: Option<usize>,
    pub(super) select_ages: Option<SelectAges>,
    /// From a field to its value where the file has none.
    pub(super) defaults: BTreeMap<String, String>,
    /// From a field to its codes, each with what it means.
    pub(super) codes: BTreeMap<String, BTreeMap<String, String>>,
}

/// What the ages of a select table's rows are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum SelectAges {
    Issue,
    Attained,
}

impl Options {
    /// An option that is unknown, or means nothing to this kind, is a fault.
    pub fn parse(kind: DatasetKind, stated: &BTreeMap<String, String>) -> Checked<Self> {
        let (mut options, mut faults) = (Self::default(), Faults::default());
        for (name, value) in stated {
            if let Err(detail) = options.set(kind, name, value) {
                faults.add(Faults::new(format!("the option {name} {detail}")));
            }
        }
        faults.into_result().map(|()| options)
    }

    /// The options that a kind takes, beside those that name a role or a header.
    pub fn names(kind: DatasetKind) -> Vec<&'static str> {
        let own: &[&str] = match kind {
            DatasetKind::Mortality => &["sex", "measure", "table"],
            DatasetKind::LifeTable => &["sex", "measure", "table", "select_ages"],
            DatasetKind::ImprovementScale => &["sex", "table"],
            DatasetKind::Market => &["date_order", "series", "valuation_date"],
            DatasetKind::Portfolio => &["sex", "date_order", "valuation_date", "age_basis"],
            DatasetKind::Settlements => &["sex", "date_order"],
            DatasetKind::Settings => return Vec::new(),
            DatasetKind::CashFlows => &["date_order", "valuation_date"],
            DatasetKind::Holdings => &["date_order", "valuation_date", "currency"],
        };
        [
            &["file", "sheet", "range", "encoding", "decimal", "units"],
            own,
        ]
        .concat()
    }

    /// The text of `default.FIELD`.
    pub(super) fn default_of(&self, field: &str) -> Option<&str> {
        self.defaults.get(field).map(String::as_str)
    }

    /// What `code.FIELD.TEXT` says that a cell means. The exact text is preferred to one in another letter case.
    pub(super) fn meaning_of(&self, field: &str, cell: &str) -> Option<&str> {
        let codes = self.codes.get(field)?;
        let like = || {
            codes
                .iter()
                .find(|(code, _)| is_same(cell, code))
                .map(|(_, meaning)| meaning)
        };
        codes.get(cell).or_else(like).map(String::as_str)
    }

    fn set(&mut self, kind: DatasetKind, name: &str, value: &str) -> Result<(), String> {
        if kind == DatasetKind::Settings {
            return Err("is not one of settings, which take none".to_owned());
        }
        if let Some(role) = name.strip_prefix("column.") {
            self.columns
                .insert(known_role(kind, role)?, value.to_owned());
            return Ok(());
        }
        if let Some(field) = name.strip_prefix("default.") {
            self.defaults
                .insert(known_role(kind, field)?, value.trim().to_owned());
            return Ok(());
        }
        if let Some(rest) = name.strip_prefix("code.") {
            let (field, code) = rest
                .split_once('.')
                .ok_or("must name a field and a code, as in code.sex.1=male")?;
            let codes = self.codes.entry(known_role(kind, field)?).or_default();
            codes.insert(code.trim().to_owned(), value.trim().to_owned());
            return Ok(());
        }
        if let Some(header) = name.strip_prefix("where.") {
            self.filters.insert(header.to_owned(), value.to_owned());
            return Ok(());
        }
        let known = Self::names(kind);
        match name {
            _ if !known.contains(&name) => {
                let hint = nearest_name(name, known.iter().copied())
                    .map(|near| format!(" Did you mean {near}?"));
                let (hint, known) = (hint.unwrap_or_default(), known.join(", "));
                return Err(format!(
                    "is not one of a {} file.{hint} Options: {known}, column.ROLE, where.HEADER, default.FIELD, code.FIELD.TEXT",
                    kind.name()
                ));
            }
            "file" => self.file = Some(value.to_owned()),
            "sheet" => self.sheet = Some(value.to_owned()),
            "range" => self.range = Some(value.parse()?),
            "table" => {
                let number = value.parse().ok().filter(|number| *number > 0);
                self.table = Some(number.ok_or_else(|| {
                    format!("is {value:?}, but must be a table's number, from 1")
                })?);
            }
            "select_ages" => {
                self.select_ages = Some(choose(
                    value,
                    [
                        ("issue", SelectAges::Issue),
                        ("attained", SelectAges::Attained),
                    ],
                )?)
            }
            "currency" => {
                let refusal =
                    || format!("is {value:?}, but must be a code of three letters, such as EUR");
                self.currency = Some(currency(value).ok_or_else(refusal)?);
            }
            "series" => self.series = Some(value.to_owned()),
            "sex" => {
                self.sex = Some(choose(
                    value,
                    [Sex::Male, Sex::Female, Sex::Total].map(|sex| (sex.name(), sex)),
                )?)
            }
            "measure" => {
                self.measure = Some(choose(
                    value,
                    Measure::of(kind)
                        .iter()
                        .map(|measure| (measure.name(), *measure)),
                )?)
            }
            "units" => {
                self.units = Some(choose(
                    value,
                    Units::STATED.map(|units| (units.name(), units)),
                )?)
            }
            "date_order" => {
                self.date_order = Some(choose(
                    value,
                    DateOrder::ALL.map(|order| (order.name(), order)),
                )?)
            }
            "decimal" => {
                self.decimal = Some(choose(
                    value,
                    DecimalMark::ALL.map(|mark| (mark.name(), mark)),
                )?)
            }
            "age_basis" => {
                self.nearest_birthday = choose(value, [("last", false), ("nearest", true)])?
            }
            "valuation_date" => {
                let date = value
                    .parse()
                    .map_err(|_| format!("is {value:?}, but must be a date such as 2025-12-31"))?;
                self.valuation_date = Some(date);
            }
            _ => self.encoding = Some(encoding(value)?),
        }
        Ok(())
    }
}

fn known_role(kind: DatasetKind, role: &str) -> Result<String, String> {
    let roles = roles_of(kind);
    if roles.iter().any(|known| known == role) {
        return Ok(role.to_owned());
    }
    let hint = nearest_name(role, roles.iter().map(String::as_str))
        .map(|near| format!(" Did you mean {near}?"));
    Err(format!(
        "names no role of a {} file.{} Roles: {}",
        kind.name(),
        hint.unwrap_or_default(),
        roles.join(", ")
    ))
}

fn choose<T>(
    value: &str,
    choices: impl IntoIterator<Item = (&'static str, T)>,
) -> Result<T, String> {
    let mut names = Vec::new();
    for (name, choice) in choices {
        if name.eq_ignore_ascii_case(value) {
            return Ok(choice);
        }
        names.push(name);
    }
    Err(format!(
        "is {value:?}, but must be one of {}",
        names.join(", ")
    ))
}

/// A label of the WHATWG Encoding Standard, or one of the names that Windows and Python use.
fn encoding(label: &str) -> Result<&'static Encoding, String> {
    let lower = label.to_ascii_lowercase();
    let standard = match lower.as_str() {
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "cp932" => "shift_jis",
        "cp936" => "gbk",
        "latin-1" => "latin1",
        "utf-8-sig" => "utf-8",
        other => other,
    };
    Encoding::for_label_no_replacement(standard.as_bytes()).ok_or_else(|| {
        format!(
            "is {label:?}, but must name an encoding such as utf-8, windows-1252, big5 or shift_jis"
        )
    })
}
