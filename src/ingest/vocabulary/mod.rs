//! The words that head columns, and the roles that columns can have. It knows nothing of grids or readers.

pub mod by_age;
pub mod countries;
pub mod fields;
pub mod market;
pub mod select;

use super::cells::{product, sex_word};
use crate::dataset::DatasetKind;

/// What `column.ROLE`, `default.FIELD` and `code.FIELD.TEXT` may name.
pub fn roles_of(kind: DatasetKind) -> Vec<String> {
    match kind {
        DatasetKind::Market => market::ROLES.map(str::to_owned).into(),
        _ if is_by_age(kind) => by_age::roles(kind),
        _ => fields::roles(kind),
    }
}

pub fn is_by_age(kind: DatasetKind) -> bool {
    matches!(
        kind,
        DatasetKind::Mortality | DatasetKind::LifeTable | DatasetKind::ImprovementScale
    )
}

/// Whether this heads a column that says whose values a row holds.
pub fn is_key_word(text: &str) -> bool {
    let is_field = fields::POLICY_FIELDS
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
