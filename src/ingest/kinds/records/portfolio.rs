//! Kind `portfolio`: up to millions of policies.

use std::hash::BuildHasher;

use rustc_hash::{FxBuildHasher, FxHashMap};

use super::columns::{Headers, locate};
use super::reader::{RecordReader, details, times};
use super::shape::{Shapes, has_field};
use super::timeline::{Timeline, fields_to_read};
use super::unit_linked::{GuaranteeSlots, without_unused_fund_fields};
use crate::dataset::{Amounts, Portfolio, PortfolioBuilder, Product, Terms};
use crate::diagnostics::Checked;
use crate::ingest::Source;
use crate::ingest::cells::quoted;
use crate::ingest::notes::Notes;
use crate::ingest::vocabulary::fields::POLICY_FIELDS;

const AMOUNTS: [&str; 5] = [
    "benefit",
    "premium",
    "count",
    "account_value",
    "index_ratio",
];

pub fn portfolio(sources: &[Source], notes: &mut Notes) -> Checked<Portfolio> {
    let mut builder = PortfolioBuilder::default();
    for source in sources {
        let table = locate(source)?;
        let headers = Headers::new(&table, POLICY_FIELDS);
        let fields =
            without_unused_fund_fields(fields_to_read(&table, &headers)?, &table, &headers);
        let reader = RecordReader::new(table, &headers, &fields, &["product"], notes)?;
        add_rows(&reader, &mut builder, notes)?;
        reader.table.finish(notes);
    }
    let mut portfolio = builder.finish();
    portfolio.valuation_date = sources
        .first()
        .and_then(|source| source.options.valuation_date);
    if let blanks @ 1.. = blank_benefits(&portfolio) {
        notes.warnings.add(
            "blank_benefits",
            format!("{blanks} rows state no benefit, and will be valued with a benefit of 1."),
        );
    }
    if let Some(id) = repeated_id(&portfolio) {
        notes.warnings.add(
            "repeated_ids",
            format!(
                "Some ids, such as {}, stand on several rows. Each row counts.",
                quoted(&id)
            ),
        );
    }
    Ok(portfolio)
}

fn add_rows(
    reader: &RecordReader,
    builder: &mut PortfolioBuilder,
    notes: &mut Notes,
) -> Checked<()> {
    let (mut shapes, mut timeline) = (Shapes::new(reader, notes), Timeline::new(reader, notes)?);
    let id = reader.slot("id");
    let amounts_by_product = Product::ALL.map(|product| {
        AMOUNTS.map(|role| match has_field(product, role) {
            true => reader.slot(role),
            false => reader.slot(role).without_default(),
        })
    });
    let guarantee_slots = GuaranteeSlots::new(reader);
    let mut known = FxHashMap::default();
    let outcome = reader.each_row(|row| {
        let second_life = timeline.second_life(row)?;
        let (number, shape) = shapes.of(row, second_life.is_some())?;
        let dating = timeline.place(row, shape, second_life)?;
        let key = (number, years(&shape.terms));
        let terms = match known.get(&key) {
            Some(terms) => *terms,
            None => {
                shape.terms.check().map_err(details)?;
                *known
                    .entry(key)
                    .or_insert(builder.intern(shape.terms.clone()))
            }
        };
        let slots = &amounts_by_product[shape.terms.product as usize];
        let amount = |place: usize| reader.number(row, &slots[place]);
        let yearly = |place: usize| {
            amount(place).map(|each| {
                each.map(|each| shape.payments[place].map_or(each, |count| times(each, count)))
            })
        };
        let amounts = Amounts {
            benefit: yearly(0)?,
            premium: yearly(1)?,
            count: amount(2)?,
            account_value: amount(3)?,
            index_ratio: amount(4)?,
        };
        amounts.check().map_err(details)?;
        builder.push_row(
            reader.label(row, &id)?.unwrap_or(""),
            terms,
            dating,
            amounts,
        );
        if let Some(slots) = &guarantee_slots {
            builder.add_guarantees(slots.read(reader, row, shape.terms.product)?);
        }
        Ok(())
    });
    outcome.or_else(|faults| shapes.check_codes().and(Err(faults)))?;
    timeline.finish(notes);
    Ok(())
}

/// The fields in which rows of one shape differ, in twelve bits each. Those too large for that fail their check.
#[inline]
fn years(terms: &Terms) -> u64 {
    let whole = |years: Option<u32>| years.map(|years| years as i32);
    [
        whole(Some(terms.age)),
        terms.duration,
        whole(terms.issue_age),
        whole(terms.term),
        whole(terms.deferral),
    ]
    .into_iter()
    .map(|years| years.map_or(0, |years| years.clamp(-2047, 2047) + 2048))
    .fold(0, |bits, years| bits << 12 | years as u64)
}

/// The market-linked and unit-linked products have no benefit, so they do not count.
pub fn blank_benefits(portfolio: &Portfolio) -> usize {
    let needs_one = |row: &usize| {
        has_field(
            portfolio.terms()[portfolio.terms_index(*row)].product,
            "benefit",
        )
    };
    (0..portfolio.len())
        .filter(|row| portfolio.amounts(*row).benefit.is_none())
        .filter(needs_one)
        .count()
}

fn repeated_id(portfolio: &Portfolio) -> Option<String> {
    // Most extracts come in the order of their ids, which settles it.
    let ids = (0..portfolio.len()).map(|row| portfolio.id(row));
    if ids.is_sorted_by(|a, b| (a.len(), a) < (b.len(), b)) {
        return None;
    }
    let hash = |row: usize| FxBuildHasher.hash_one(portfolio.id(row));
    let mut hashes: Vec<u64> = (0..portfolio.len()).map(hash).collect();
    hashes.sort_unstable();
    let repeated = hashes.windows(2).find(|pair| pair[0] == pair[1])?[0];
    let mut ids = (0..portfolio.len())
        .filter(|row| hash(*row) == repeated)
        .map(|row| portfolio.id(row));
    let first = ids.next()?;
    ids.any(|id| id == first).then(|| first.into_owned())
}
