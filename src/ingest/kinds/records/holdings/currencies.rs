//! Which holdings are foreign, and their nominals in the reporting currency.

use std::collections::BTreeSet;

use super::guesses::Guesses;
use crate::assets::BondTerms;
use crate::dataset::{AssetClass, StatedHolding};
use crate::diagnostics::Checked;
use crate::ingest::cells::{compact, matches_any};
use crate::ingest::grid::Row;
use crate::ingest::kinds::records::reader::RecordReader;
use crate::ingest::kinds::records::status::{NO, YES};
use crate::ingest::notes::Notes;
use crate::ingest::table::Codes;
use crate::ingest::vocabulary::fields::asset_words::currency;

type Code = [u8; 3];

const CODE: &str = "a code of three letters, such as EUR";

/// A price that gives a bond's value to within this share shows no rate of exchange: accrued interest that is left
/// out, or counted in other periods, could explain as much.
const PRICE_TOLERANCE: f64 = 0.05;

pub struct Currencies<'a> {
    flags: Codes<'a, bool>,
    own: Codes<'a, Code>,
    /// The reporting currency, where rows state their own.
    reporting: Option<Code>,
    /// Whether it is only the one currency that the rows have.
    is_guess: bool,
}

impl<'a> Currencies<'a> {
    pub fn new(reader: &RecordReader<'a>, notes: &mut Notes) -> Checked<Self> {
        let table = &reader.table;
        let flag = |text: &str| {
            let text = compact(text);
            let is_foreign = matches_any(&text, YES) || text == "foreign";
            (is_foreign || matches_any(&text, NO) || text == "domestic").then_some(is_foreign)
        };
        let flags = table.codes(
            "foreign",
            reader.slot("foreign").column,
            "true or false",
            flag,
        )?;
        let codes = |role| {
            let column = reader
                .slot(role)
                .column
                .filter(|_| !reader.slot("foreign").is_given());
            table.codes(role, column, CODE, currency)
        };
        let (own, of_rows) = (codes("currency")?, codes("reporting_currency")?);
        let all = |codes: &Codes<'a, Code>| -> BTreeSet<Code> {
            reader.rows().filter_map(|row| codes.at(row)).collect()
        };
        let only = |all: &BTreeSet<Code>| all.first().copied().filter(|_| all.len() == 1);
        let (held, stated) = (
            all(&own),
            table.source.options.currency.or(only(&all(&of_rows))),
        );
        let reporting = stated.or(only(&held));
        let names = held
            .iter()
            .map(|code| String::from_utf8_lossy(code).to_uppercase());
        let names = names.collect::<Vec<_>>().join(", ");
        match reporting {
            _ if held.is_empty() => {}
            None => {
                return Err(table.header_fault(format!(
                    "the holdings are in {names}. Give the reporting currency, which the market values are in, with the option currency"
                )));
            }
            Some(code) if !held.contains(&code) => notes.warnings.add(
                "all_foreign",
                format!("Every holding is foreign, since the list has only {names}. Check the reporting currency."),
            ),
            Some(_) => {}
        }
        Ok(Self {
            flags,
            own,
            reporting,
            is_guess: stated.is_none(),
        })
    }

    /// Sets `foreign` of a checked holding, and converts a nominal that is in the holding's own currency.
    pub fn complete(
        &self,
        reader: &RecordReader<'a>,
        row: Row<'a>,
        holding: &mut StatedHolding,
        value: f64,
        guesses: &mut Guesses,
    ) -> Result<(), String> {
        holding.foreign = self.flags.at(row);
        if holding.foreign.is_some() {
            return Ok(());
        }
        let id = holding.id.clone().unwrap_or_default();
        let pair = self.own.at(row).zip(self.reporting);
        let is_foreign = pair.is_some_and(|(own, reporting)| own != reporting);
        holding.foreign = Some(is_foreign);
        if pair.is_none() || self.is_guess {
            guesses.currency.add(&id, value);
        }
        if let (true, Some(nominal)) = (is_foreign, holding.nominal) {
            let local = reader.number(row, &reader.slot("local_value"))?;
            match rate_of_exchange(holding, local) {
                Some(rate) => {
                    holding.nominal = Some(nominal * rate);
                    guesses.converted.add(&id, value);
                }
                None => guesses.unconverted.add(&id, value),
            }
        }
        Ok(())
    }
}

/// What one unit of the holding's currency is worth, by its value in both currencies or else by its price.
fn rate_of_exchange(holding: &StatedHolding, local_value: Option<f64>) -> Option<f64> {
    let value = holding.market_value?;
    let by_price = || {
        let terms = BondTerms::of(holding);
        let price = holding
            .price
            .filter(|_| holding.asset == Some(AssetClass::Bond))?;
        Some(value / terms.value_at_price(price))
            .filter(|rate| (rate - 1.0).abs() > PRICE_TOLERANCE)
    };
    let rate = local_value.map(|local| value / local).or_else(by_price)?;
    (rate > 0.0 && rate.is_finite()).then_some(rate)
}
