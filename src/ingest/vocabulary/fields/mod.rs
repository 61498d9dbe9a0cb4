//! The fields of tables with one record a row, and the headers that administration systems give them.

pub mod asset_words;
pub mod cash_flows;
pub mod holdings;
mod lives;
mod policies;
mod settlements;
mod values;

pub use lives::{AGE, BIRTH_DATE, ISSUE_AGE};
pub use policies::POLICY_FIELDS;
pub use settlements::SETTLEMENT_FIELDS;
pub use values::{Status, joint, status};

use crate::dataset::DatasetKind;
use crate::ingest::cells::{compact, matches_any, spellings};

/// What a header puts beside a life's field to say whose it is. A longer mark stands before one that is part of it.
const FIRST_LIFE: &str =
    "firstlife life1 lifeassured policyholder annuitant pensioner member insured primary first 1";
const SECOND_LIFE: &str = "secondannuitant secondinsured jointannuitant jointinsured secondlife jointlife 2ndlife life2 \
    annuitant2 insured2 secondary second spouses spouse partner dependant dependent survivor joint ehegatte conjoint \
    conyuge 配偶 2nd 2";

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Holds {
    Text,
    Date,
    Years,
    Months,
    Money,
    /// A decimal that may be written as a percentage.
    Rate,
    Number,
}

#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub role: &'static str,
    pub holds: Holds,
    /// Beside the role's own name.
    synonyms: &'static str,
    /// Headers that serve only where no column has one of those.
    fallbacks: &'static str,
    /// For a field of the second life, the same field of the first.
    first_life: Option<&'static Field>,
}

const fn field(role: &'static str, holds: Holds, synonyms: &'static str) -> Field {
    Field {
        role,
        holds,
        synonyms,
        fallbacks: "",
        first_life: None,
    }
}

const fn second(role: &'static str, first_life: &'static Field) -> Field {
    Field {
        first_life: Some(first_life),
        ..field(role, first_life.holds, "")
    }
}

impl Field {
    const fn or(self, fallbacks: &'static str) -> Self {
        Self { fallbacks, ..self }
    }

    pub fn is_headed(&self, header: &str) -> bool {
        spellings(header).any(|text| self.is_spelt(text) || self.is_fallback(text))
    }

    /// By the whole header, with what it has in brackets.
    pub fn is_spelt(&self, header: &str) -> bool {
        let text = compact(header);
        self.is_named(&text)
            || (self.first_life).is_some_and(|first| first.is_marked(&text, SECOND_LIFE))
    }

    pub fn is_fallback(&self, header: &str) -> bool {
        let text = compact(header);
        let is_personal = matches!(self.role, "age" | "birth_date" | "issue_age" | "sex");
        self.is_among(&text, self.fallbacks)
            || (is_personal && self.is_marked(&text, FIRST_LIFE))
            || self.is_in_months(&text)
    }

    fn is_named(&self, text: &str) -> bool {
        self.is_among(text, &self.role.replace('_', "")) || self.is_among(text, self.synonyms)
    }

    /// A header may end in a unit of the field's own.
    fn is_among(&self, text: &str, names: &str) -> bool {
        let units: &[&str] = match self.holds {
            Holds::Years | Holds::Number => &["years", "yrs", "y"],
            Holds::Money => &["pa", "usd", "eur", "gbp"],
            Holds::Rate => &["pa", "pct", "pc"],
            Holds::Text | Holds::Date | Holds::Months => &[],
        };
        let bare = units.iter().filter_map(|unit| text.strip_suffix(unit));
        bare.chain([text]).any(|text| matches_any(text, names))
    }

    fn is_any(&self, text: &str) -> bool {
        self.is_named(text) || self.is_among(text, self.fallbacks)
    }

    fn is_in_months(&self, text: &str) -> bool {
        let is_period = matches!(
            self.role,
            "term" | "premium_term" | "deferral" | "guarantee"
        );
        let mut bare = ["months", "mths", "mth", "m"]
            .iter()
            .filter_map(|unit| text.strip_suffix(unit));
        is_period && bare.any(|text| self.is_any(text))
    }

    fn is_marked(&self, text: &str, marks: &str) -> bool {
        (marks.split_ascii_whitespace())
            .filter_map(|mark| text.split_once(mark))
            .any(|(before, after)| self.is_any(&[before, after].concat()))
    }
}

pub fn roles(kind: DatasetKind) -> Vec<String> {
    let fields = match kind {
        DatasetKind::Portfolio => POLICY_FIELDS,
        DatasetKind::Settlements => SETTLEMENT_FIELDS,
        DatasetKind::Holdings => holdings::HOLDING_FIELDS,
        DatasetKind::CashFlows => return cash_flows::ROLES.map(str::to_owned).into(),
        _ => &[],
    };
    fields.iter().map(|field| field.role.to_owned()).collect()
}
