//! Kind `holdings`: a fund's or a custodian's list of assets, or a Tripartite Template.

mod classes;
mod currencies;
mod guesses;
mod layout;
mod sums;
mod terms;

pub use layout::holds_table;

use self::classes::Classes;
use self::currencies::Currencies;
use self::guesses::Guesses;
use self::terms::Terms;
use super::reader::{RecordReader, details};
use crate::dataset::{AssetClass, StatedHolding};
use crate::diagnostics::{Checked, Faults};
use crate::ingest::Source;
use crate::ingest::cells::is_missing;
use crate::ingest::grid::Row;
use crate::ingest::notes::Notes;
use crate::ingest::vocabulary::fields::asset_words::{Class, asset_class};

pub fn holdings(sources: &[Source], notes: &mut Notes) -> Checked<Vec<StatedHolding>> {
    let (mut holdings, mut guesses) = (Vec::new(), Guesses::default());
    for source in sources {
        let (reader, is_tripartite) = layout::open(source, notes)?;
        let mut list = List {
            classes: Classes::new(&reader, is_tripartite)?,
            terms: Terms::new(&reader, is_tripartite, notes)?,
            currencies: Currencies::new(&reader, notes)?,
            reader: &reader,
            heading: None,
            values: Vec::new(),
        };
        reader.each_row(|row| {
            let id = list.id(row, holdings.len() + 1)?;
            let holding = list.read(row, &id, &mut guesses);
            holdings.extend(holding.map_err(|detail| format!("holding {id:?}: {detail}"))?);
            Ok(())
        })?;
        sums::note_rows_left_out(&reader, &list.values, &mut guesses);
        reader.table.finish(notes);
    }
    if holdings.is_empty() {
        return Err(Faults::new("there is no holding among the rows"));
    }
    guesses.warn(&mut notes.warnings);
    Ok(holdings)
}

/// One file, as far as it has been read.
struct List<'r, 'a> {
    reader: &'r RecordReader<'a>,
    classes: Classes<'a>,
    terms: Terms<'a>,
    currencies: Currencies<'a>,
    /// The class that the last heading among the rows names.
    heading: Option<Class>,
    /// The line and the market value of each row, to hold totals against.
    values: Vec<(u64, f64)>,
}

impl<'a> List<'_, 'a> {
    /// A list's cash has a dash for its ISIN, so the name serves next, and then the row's number.
    fn id(&self, row: Row<'a>, number: usize) -> Result<String, String> {
        let label = |role| self.reader.label(row, &self.reader.slot(role));
        let mut labels = [label("id")?, label("name")?].into_iter().flatten();
        let label = labels.find(|text| !is_missing(text));
        Ok(label.map_or_else(|| number.to_string(), str::to_owned))
    }

    /// `None` for a row that is no holding.
    fn read(
        &mut self,
        row: Row<'a>,
        id: &str,
        guesses: &mut Guesses,
    ) -> Result<Option<StatedHolding>, String> {
        let reader = self.reader;
        if let Some(text) = layout::heading_in(row) {
            self.heading = asset_class(text);
            return Ok(None);
        }
        let mut market_value = reader.number(row, &reader.slot("market_value"))?;
        let mut value = market_value.unwrap_or(0.0);
        if sums::is_subtotal(row, value, &self.values) {
            return Ok(None);
        }
        self.values.push((row.line, value));
        let has_maturity = self.terms.has_maturity(reader, row)?;
        let (class, is_guess) = self.classes.of(reader, row, self.heading, has_maturity)?;
        let is_floating = terms::is_floating(reader, row)?;
        let asset = match class.asset {
            Some(AssetClass::Swap) if is_floating => {
                guesses.floating_legs.add(id, value);
                return Ok(None);
            }
            Some(asset) => asset,
            None => {
                guesses.left_out.add(id, value);
                return Ok(None);
            }
        };
        let accrued = reader.number(row, &reader.slot("accrued_interest"))?;
        match accrued.filter(|amount| *amount != 0.0) {
            Some(amount) if layout::is_stated(reader, "accrued_interest") => {
                market_value = market_value.map(|clean| clean + amount);
            }
            Some(amount) if market_value.is_some() => guesses.accrued.add(id, amount),
            _ => {}
        }
        let issuer = reader.text(row, &reader.slot("issuer"))?;
        let mut holding = StatedHolding {
            id: Some(id.to_owned()),
            asset: Some(asset),
            market_value,
            // Two spellings that differ only in their spaces are one issuer.
            issuer: issuer.map(|name| name.split_whitespace().collect::<Vec<_>>().join(" ")),
            ..StatedHolding::default()
        };
        let is_perpetual = asset.has_flows() && self.terms.read(reader, row, &mut holding)?;
        if class.pays_fixed {
            holding.nominal = holding.nominal.map(|nominal| -nominal.abs());
        }
        holding.check().map_err(details)?;
        if let (None, AssetClass::Bond, Some(nominal)) = (market_value, asset, holding.nominal) {
            value = nominal * holding.price.unwrap_or(100.0) / 100.0;
        }
        for (holds, concerned) in [
            (is_guess, &mut guesses.class),
            (class.is_nearest, &mut guesses.nearest_class),
            (is_perpetual, &mut guesses.perpetual),
            (
                is_floating && asset == AssetClass::Bond,
                &mut guesses.floating,
            ),
            (
                asset == AssetClass::Bond && holding.coupon.is_none(),
                &mut guesses.coupon,
            ),
        ] {
            if holds {
                concerned.add(id, value);
            }
        }
        holding.coupon = holding.coupon.or(asset.has_flows().then_some(0.0));
        (self.classes).complete(reader, row, class, &mut holding, value, guesses)?;
        (self.currencies).complete(reader, row, &mut holding, value, guesses)?;
        holding.check().map_err(details)?;
        Ok(Some(holding))
    }
}
