//! What an upload says that its files cannot.

use std::collections::BTreeMap;

use chrono::NaiveDate;
use encoding_rs::Encoding;

use super::cells::{DateOrder, DecimalMark, Units};
use super::kinds::{Measure, roles_of};
use crate::dataset::{DatasetKind, Sex};
use crate::diagnostics::{Checked, Faults, nearest_name};

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub(super) sheet: Option<String>,
    pub(super) sex: Option<Sex>,
    pub(super) measure: Option<Measure>,
    pub(super) units: Option<Units>,
    pub(super) date_order: Option<DateOrder>,
    pub(super) decimal: Option<DecimalMark>,
    pub(super) valuation_date: Option<NaiveDate>,
    pub(super) nearest_birthday: bool,
    pub(super) encoding: Option<&'static Encoding>,
    pub(super) series: Option<String>,
    /// From a role to a header's text, or a column's number from 1.
    pub(super) columns: BTreeMap<String, String>,
    /// From a header to the value that kept rows have under it.
    pub(super) filters: BTreeMap<String, String>,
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

    /// The options that a kind takes, beside `column.ROLE` and `where.HEADER`.
    pub fn names(kind: DatasetKind) -> Vec<&'static str> {
        let own: &[&str] = match kind {
            DatasetKind::Mortality | DatasetKind::LifeTable => &["sex", "measure"],
            DatasetKind::ImprovementScale => &["sex"],
            DatasetKind::Market => &["date_order", "series", "valuation_date"],
            DatasetKind::Portfolio => &["sex", "date_order", "valuation_date", "age_basis"],
            DatasetKind::Settlements => &["sex", "date_order"],
        };
        [&["sheet", "encoding", "decimal", "units"], own].concat()
    }

    fn set(&mut self, kind: DatasetKind, name: &str, value: &str) -> Result<(), String> {
        if let Some(role) = name.strip_prefix("column.") {
            let roles = roles_of(kind);
            if !roles.iter().any(|known| known == role) {
                return Err(format!(
                    "names no role of a {} file. Roles: {}",
                    kind.name(),
                    roles.join(", ")
                ));
            }
            self.columns.insert(role.to_owned(), value.to_owned());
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
                    "is not one of a {} file.{hint} Options: {known}, column.ROLE, where.HEADER",
                    kind.name()
                ));
            }
            "sheet" => self.sheet = Some(value.to_owned()),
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
                    Measure::STATED.map(|measure| (measure.name(), measure)),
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

fn choose<T: Copy, const N: usize>(value: &str, choices: [(&str, T); N]) -> Result<T, String> {
    let chosen = choices
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(value))
        .map(|(_, choice)| *choice);
    chosen.ok_or_else(|| {
        format!(
            "is {value:?}, but must be one of {}",
            choices.map(|(name, _)| name).join(", ")
        )
    })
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
