//! The columns that only unit-linked policies have.

use rustc_hash::FxHashSet;

use super::columns::Headers;
use super::reader::{RecordReader, Slot, details};
use crate::dataset::{Guarantees, Product};
use crate::ingest::cells::product;
use crate::ingest::grid::Row;
use crate::ingest::table::Table;
use crate::ingest::vocabulary::fields::Field;

pub const FUND_ROLES: [&str; 8] = [
    "premium_charge",
    "fee",
    "equity_share",
    "death_guarantee",
    "maturity_guarantee",
    "roll_up",
    "ratchet",
    "withdrawal",
];

/// In a file with no unit-linked policy, a column such as `Fee` means something else, and is listed as left out.
pub fn without_unused_fund_fields(
    mut fields: Vec<Field>,
    table: &Table,
    headers: &Headers,
) -> Vec<Field> {
    let options = table.source.options;
    let is_guessed = |role: &str| FUND_ROLES.contains(&role) && !options.columns.contains_key(role);
    let is_offered = |role: &&str| is_guessed(role) && headers.offer(table.source, role);
    if FUND_ROLES.iter().any(is_offered) && !names_unit_linked(table, headers) {
        fields.retain(|field| !is_guessed(field.role));
    }
    fields
}

fn names_unit_linked(table: &Table, headers: &Headers) -> bool {
    let options = table.source.options;
    let is_unit_linked = |text: &str| product(text) == Some(Product::UnitLinked);
    let meanings = options
        .codes
        .get("product")
        .into_iter()
        .flat_map(|codes| codes.values());
    let mut stated = meanings
        .map(String::as_str)
        .chain(options.default_of("product"));
    // A column that an option names wrongly is refused when the fields are read.
    let named = table.stated_column("product").ok().flatten();
    let mut seen = FxHashSet::default();
    stated.any(is_unit_linked)
        || headers.columns_of("product").chain(named).any(|column| {
            let mut texts = table.rows().map(|row| row.text(column));
            texts.any(|text| seen.insert(text) && is_unit_linked(text))
        })
}

/// Where a row's guarantees come from, in the order of [`Guarantees::FIELDS`].
pub struct GuaranteeSlots<'a>([Slot<'a>; 3]);

impl<'a> GuaranteeSlots<'a> {
    /// It is `None` for a file that gives none.
    pub fn new(reader: &RecordReader<'a>) -> Option<Self> {
        let slots = Guarantees::FIELDS.map(|role| reader.slot(role));
        slots.iter().any(Slot::is_given).then_some(Self(slots))
    }

    pub fn read(
        &self,
        reader: &RecordReader<'a>,
        row: Row<'a>,
        product: Product,
    ) -> Result<Guarantees, String> {
        let amount = |place: usize| match product {
            Product::UnitLinked => reader.number(row, &self.0[place]),
            _ => reader.number(row, &self.0[place].without_default()),
        };
        let guarantees = Guarantees {
            death: amount(0)?,
            maturity: amount(1)?,
            withdrawal: amount(2)?,
        };
        guarantees.check().map_err(details).map(|()| guarantees)
    }
}
