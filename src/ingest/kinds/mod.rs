//! What the columns of a table mean to each kind of dataset.

mod by_age;
mod market;
mod records;

pub use by_age::{Measure, is_sex_header};
pub use records::blank_benefits;

use super::Source;
use super::cells::{product, sex_word};
use super::summary::Notes;
use crate::dataset::{Dataset, DatasetKind};
use crate::diagnostics::Checked;

pub fn read(kind: DatasetKind, sources: &[Source], notes: &mut Notes) -> Checked<Dataset> {
    Ok(match kind {
        DatasetKind::Mortality => Dataset::Mortality(by_age::mortality(sources, notes)?),
        DatasetKind::LifeTable => Dataset::LifeTable(by_age::life_table(sources, notes)?),
        DatasetKind::ImprovementScale => {
            Dataset::ImprovementScale(by_age::improvement_scale(sources, notes)?)
        }
        DatasetKind::Market => Dataset::Market(market::read(sources, notes)?),
        DatasetKind::Portfolio => Dataset::Portfolio(records::portfolio(sources, notes)?.into()),
        DatasetKind::Settlements => Dataset::Settlements(records::settlements(sources, notes)?),
    })
}

pub fn holds_table(kind: DatasetKind, sheet: &Source) -> bool {
    match kind {
        DatasetKind::Market => market::holds_table(sheet),
        DatasetKind::Portfolio | DatasetKind::Settlements => records::LAYOUT.is_in(sheet),
        _ => by_age::holds_table(sheet),
    }
}

/// What `column.ROLE` may name.
pub fn roles_of(kind: DatasetKind) -> Vec<String> {
    match kind {
        DatasetKind::Market => market::ROLES.map(str::to_owned).into(),
        DatasetKind::Portfolio => records::POLICY_FIELDS
            .iter()
            .map(|field| field.role.to_owned())
            .collect(),
        DatasetKind::Settlements => records::SETTLEMENT_FIELDS
            .iter()
            .map(|field| field.role.to_owned())
            .collect(),
        _ => by_age::roles(kind),
    }
}

/// Whether this heads a column that says whose values a row holds.
pub fn is_key_word(text: &str) -> bool {
    let is_field = records::POLICY_FIELDS
        .iter()
        .any(|field| field.is_headed(text));
    is_field || by_age::is_key_header(text) || market::is_date_header(text)
}

/// Whether any kind would understand this header or label.
pub fn is_known_word(text: &str) -> bool {
    is_key_word(text)
        || by_age::is_header(text)
        || sex_word(text).is_some()
        || product(text).is_some()
}
