//! The nominal, coupon, maturity and price of a bond or a swap.

use chrono::{Datelike, NaiveDate};

use super::layout::holds_dates;
use crate::dataset::{AssetClass, OLDEST_AGE, StatedHolding};
use crate::diagnostics::Checked;
use crate::ingest::cells::{DAYS_A_YEAR, Units, compact, frequency, matches_any, quoted};
use crate::ingest::grid::Row;
use crate::ingest::kinds::records::qualifiers::Scale;
use crate::ingest::kinds::records::reader::{RecordReader, Slot};
use crate::ingest::notes::Notes;
use crate::ingest::table::Calendar;
use crate::ingest::vocabulary::fields::asset_words;

/// The years for which a bond with no end is taken to run.
const PERPETUAL_YEARS: f64 = 100.0;
/// Coupons with no stated units are in percent if any is above this, as yields are.
const HIGHEST_DECIMAL_COUPON: f64 = 0.25;
/// A maturity's year of two digits lies up to this many years ahead.
const YEARS_AHEAD: i32 = 89;

pub struct Terms<'a> {
    coupon: Slot<'a>,
    maturity: Slot<'a>,
    /// The valuation date and the way of writing dates, where maturities are dates.
    dating: Option<(NaiveDate, Calendar)>,
}

impl<'a> Terms<'a> {
    pub fn new(reader: &RecordReader<'a>, is_tripartite: bool, notes: &mut Notes) -> Checked<Self> {
        let (table, maturity) = (&reader.table, reader.slot("maturity"));
        let mut dating = None;
        if maturity
            .column
            .is_some_and(|column| holds_dates(table, column))
        {
            let today = valuation_date(reader)?;
            notes.guess(format!(
                "Maturities were counted from {today}, in years of {DAYS_A_YEAR} days."
            ));
            dating = Some((today, reader.calendar.reaching(today.year() + YEARS_AHEAD)));
        }
        if maturity.is_given() && !reader.slot("frequency").is_given() {
            notes.guess("Coupons were taken to be paid once a year; the option default.frequency overrides that.");
        }
        Ok(Self {
            coupon: coupons(reader, is_tripartite, notes),
            maturity,
            dating,
        })
    }

    pub fn has_maturity(&self, reader: &RecordReader<'a>, row: Row<'a>) -> Result<bool, String> {
        Ok(reader.entry(row, &self.maturity)?.is_some())
    }

    /// Sets the terms that the row states, and says whether the holding is perpetual.
    pub fn read(
        &self,
        reader: &RecordReader<'a>,
        row: Row<'a>,
        holding: &mut StatedHolding,
    ) -> Result<bool, String> {
        holding.nominal = reader.number(row, &reader.slot("nominal"))?;
        holding.coupon = reader.number(row, &self.coupon)?;
        holding.frequency = Some(payments_a_year(reader, row)?);
        if holding.asset == Some(AssetClass::Bond) {
            holding.price = price(reader, row)?;
            if holding.market_value.or(holding.price).is_none() {
                holding.spread = reader.number(row, &reader.slot("spread"))?;
            }
        }
        let years = self.years(reader, row)?;
        let is_perpetual = years == Some(f64::INFINITY);
        holding.maturity = if is_perpetual {
            Some(PERPETUAL_YEARS)
        } else {
            years
        };
        Ok(is_perpetual)
    }

    /// It is infinite for a perpetual bond, which lists give a word or a date such as 9999-12-31.
    fn years(&self, reader: &RecordReader<'a>, row: Row<'a>) -> Result<Option<f64>, String> {
        let Some(entry) = reader.entry(row, &self.maturity)? else {
            return Ok(None);
        };
        let text = entry.cell.text;
        let is_endless =
            self.dating.is_some() && ["9999", "2999"].iter().any(|year| text.contains(year));
        if is_endless || matches_any(&compact(text), "perp* undated endlos 永续* 永續*") {
            return Ok(Some(f64::INFINITY));
        }
        let is_years = entry.is_stated && text.parse::<f64>().is_ok();
        let Some((today, calendar)) = self.dating.filter(|_| !is_years) else {
            return match reader.number(row, &self.maturity)? {
                Some(1900.0..2200.0) => Err(reader.misfit(
                    entry,
                    &self.maturity,
                    "looks like a calendar year: give the date, or the years that are left",
                )),
                years => Ok(years),
            };
        };
        let date = reader.date(row, &self.maturity, calendar)?;
        match date.map(|date| (date - today).num_days() as f64 / DAYS_A_YEAR) {
            Some(..=0.0) => Err(format!(
                "it matured on {}, by the valuation date {today}: leave it out, or give what is still due as cash",
                quoted(text)
            )),
            Some(years) if years > f64::from(OLDEST_AGE) => Ok(Some(f64::INFINITY)),
            years => Ok(years),
        }
    }
}

/// That of the option, or else the one that the rows state.
fn valuation_date(reader: &RecordReader) -> Checked<NaiveDate> {
    let (table, slot) = (&reader.table, reader.slot("valuation_date"));
    if let Some(date) = table.source.options.valuation_date {
        return Ok(date);
    }
    let mut found = None;
    for row in table.rows() {
        let date = reader.date(row, &slot, reader.calendar);
        match (date.map_err(|detail| table.fault(row, detail))?, found) {
            (Some(date), Some(first)) if date != first => {
                let detail = format!(
                    "the rows are valued on {first} and on {date}. Keep one day with a where option, or state \
                     valuation_date if they all belong together"
                );
                return Err(table.fault(row, detail));
            }
            (date, _) => found = found.or(date),
        }
    }
    found.ok_or_else(|| {
        table.header_fault(
            "the maturities are dates, so give the day of the list with the option valuation_date, such as 2025-12-31",
        )
    })
}

/// The coupons' column, in the units that are stated or else that its numbers show.
fn coupons<'a>(reader: &RecordReader<'a>, is_tripartite: bool, notes: &mut Notes) -> Slot<'a> {
    let (table, mut slot) = (&reader.table, reader.slot("coupon"));
    let Some(column) = slot.column else {
        return slot;
    };
    let headed = Units::stated_in(&table.label(column));
    if table.source.options.units.or(headed).is_some() || slot.scale != Scale::Rate(Units::Decimal)
    {
        return slot;
    }
    let numbers = table
        .unfiltered_rows()
        .filter_map(|row| table.parse(row.cell(column)));
    let bare = numbers.filter(|number| !number.has_units);
    let highest = bare.fold(0.0, |highest, number| number.value.abs().max(highest));
    let is_percent = is_tripartite || highest > HIGHEST_DECIMAL_COUPON;
    if is_percent {
        slot.scale = Scale::Rate(Units::Percent);
    }
    if highest > 0.0 {
        let units = if is_percent { "percent" } else { "decimals" };
        notes.guess(format!(
            "Coupons were read as {units}, the highest being {highest}; the option units overrides that."
        ));
    }
    slot
}

/// Lists write 0 for a bond that has no coupon.
fn payments_a_year<'a>(reader: &RecordReader<'a>, row: Row<'a>) -> Result<u32, String> {
    let slot = reader.slot("frequency");
    match reader.text(row, &slot)?.and_then(frequency) {
        Some(payments) => Ok(payments),
        None => Ok(reader.whole(row, &slot)?.unwrap_or(1).max(1)),
    }
}

/// A price is for 100 of nominal, with or without a percent sign.
fn price<'a>(reader: &RecordReader<'a>, row: Row<'a>) -> Result<Option<f64>, String> {
    let slot = reader.slot("price");
    let entry = reader.entry(row, &slot)?;
    match entry.and_then(|entry| reader.table.parse(entry.cell)) {
        Some(number) if number.has_units => Ok(Some((number.value * 1e12).round() / 1e10)),
        _ => reader.number(row, &slot),
    }
}

pub fn is_floating<'a>(reader: &RecordReader<'a>, row: Row<'a>) -> Result<bool, String> {
    let text = reader.text(row, &reader.slot("coupon_type"))?;
    Ok(text.is_some_and(asset_words::is_floating))
}
