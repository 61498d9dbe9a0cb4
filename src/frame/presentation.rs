//! Labels and units, by which any result is shown to people.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Unit {
    /// In the book's currency.
    Money,
    /// A decimal that people read as a percentage: a rate, a share, a level.
    Percent,
    /// A whole number with thousands separators.
    Count,
    /// Shown as it is: an age, a calendar year, an index.
    Plain,
    Years,
    Months,
    /// Any other number, shown to a few significant digits.
    #[default]
    Number,
}

/// A summary figure or a column. A name of the form `table.column` serves that table alone.
#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub struct Figure {
    /// The name of a summary's figure or a table's column.
    pub name: &'static str,
    /// The words that reports show for the figure.
    pub label: &'static str,
    /// The unit in which the figure is shown.
    pub unit: Unit,
}

impl Figure {
    pub const fn new(name: &'static str, label: &'static str, unit: Unit) -> Self {
        Self { name, label, unit }
    }
}
