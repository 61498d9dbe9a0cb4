//! A dataset's rows. The CSV uploads again, with no options, to the same rows.

use std::io::Write;
use std::sync::Arc;

use chrono::NaiveDate;
use serde::Serialize;

use super::csv::{CsvTable, NumberWriter};
use super::json::JsonRows;
use super::{Chunks, TableFormat, stream, table_bytes};
use crate::dataset::{
    AssetClass, CashFlow, Dataset, EquityType, ImprovementRow, Joint, LifeTableRow, MarketHistory,
    MortalityRow, Portfolio, Product, Rating, Sector, Settlement, Sex, StatedHolding, StatedPolicy,
    Timing,
};
use crate::diagnostics::{Checked, Faults};
use crate::frame::{Cell, Column, ColumnType};

const ROWS_A_BATCH: usize = 4096;

pub fn dataset_bytes(format: TableFormat, dataset: Arc<Dataset>) -> Chunks {
    // Each row is looked up through the `Arc`, so that the stream borrows nothing.
    macro_rules! rows {
        ($kind:ident, |$held:ident, $index:ident| $row:expr) => {
            (0..).map_while(move |$index: usize| match &*dataset {
                Dataset::$kind($held) => $row,
                _ => None,
            })
        };
    }
    macro_rules! listed {
        ($kind:ident) => {
            encode(format, rows!($kind, |rows, at| rows.get(at).cloned()))
        };
    }
    match &*dataset {
        Dataset::Mortality(_) => listed!(Mortality),
        Dataset::LifeTable(_) => listed!(LifeTable),
        Dataset::ImprovementScale(_) => listed!(ImprovementScale),
        Dataset::Settlements(_) => listed!(Settlements),
        Dataset::CashFlows(_) => listed!(CashFlows),
        Dataset::Holdings(holdings) => {
            let mut columns = StatedHolding::columns();
            // An upload would take so high a coupon for a percentage unless the header says otherwise.
            let is_high =
                |holding: &StatedHolding| holding.coupon.is_some_and(|rate| rate.abs() > 0.25);
            if format == TableFormat::Csv && holdings.iter().any(is_high) {
                columns[HOLDING_COUPON].name = "coupon (decimal)".to_owned();
            }
            let rows = rows!(Holdings, |rows, at| rows.get(at).cloned());
            encode_columns(format, columns, plain_number, rows)
        }
        // Settings are no table, so each top-level part is a row with its JSON. Only their file uploads again.
        Dataset::Settings(settings) => {
            let parts = settings.as_object().into_iter().flatten();
            let rows = parts
                .map(|(path, value)| vec![Cell::Text(path.clone()), Cell::Text(value.to_string())]);
            let columns = ["path", "value"].map(|name| Column::new(name, ColumnType::Text));
            table_bytes(
                format,
                columns.into(),
                batches(rows.collect::<Vec<_>>().into_iter()),
            )
        }
        Dataset::Portfolio(book) => {
            let mut columns = StatedPolicy::columns();
            if !has_fund_fields(book) {
                columns.truncate(match has_monthly_fields(book) {
                    true => MONTHLY_POLICY_FIELDS,
                    false => YEARLY_POLICY_FIELDS,
                });
            }
            let rows = rows!(Portfolio, |book, at| (at < book.len())
                .then(|| book.policy(at)));
            if columns.len() > YEARLY_POLICY_FIELDS && format == TableFormat::Json {
                // A policy's own JSON leaves out those of these fields that are missing, but a row gives them as null.
                let width = columns.len();
                return table_bytes(
                    format,
                    columns,
                    batches(rows.map(move |row| first_cells(row, width))),
                );
            }
            encode_columns(format, columns, plain_number, rows)
        }
        Dataset::Market(history) => {
            let mut columns = MarketRow::columns();
            if format == TableFormat::Csv && has_unusual_yields(history) {
                columns[MARKET_VALUE].name = "value (decimal)".to_owned();
            }
            let rows = rows!(Market, |history, at| MarketRow::at(history, at));
            encode_columns(format, columns, market_number, rows)
        }
    }
}

/// A book with no field of months or second lives is exported without those columns, which come after these.
const YEARLY_POLICY_FIELDS: usize = 26;

/// The columns of unit-linked policies come after these, and only a book with such policies has them.
const MONTHLY_POLICY_FIELDS: usize = 36;

fn has_fund_fields(book: &Portfolio) -> bool {
    book.has_unit_linked() || book.has_guarantees()
}

fn has_monthly_fields(book: &Portfolio) -> bool {
    book.is_dated()
        || book.terms().iter().any(|terms| {
            terms.issue_age.is_some() || terms.guarantee.is_some() || terms.reversion.is_some()
        })
}

fn encode<R: Row>(format: TableFormat, rows: impl Iterator<Item = R> + Send + 'static) -> Chunks {
    encode_columns(format, R::columns(), plain_number, rows)
}

/// `columns` are the first of the row's own.
fn encode_columns<R: Row>(
    format: TableFormat,
    columns: Vec<Column>,
    write_number: NumberWriter,
    rows: impl Iterator<Item = R> + Send + 'static,
) -> Chunks {
    let width = columns.len();
    let cells = move |row: R| first_cells(row, width);
    match format {
        TableFormat::Json => stream(JsonRows::default(), batches(rows)),
        TableFormat::Csv => stream(
            CsvTable::new(columns, write_number),
            batches(rows.map(cells)),
        ),
        TableFormat::Parquet => table_bytes(format, columns, batches(rows.map(cells))),
    }
}

fn first_cells(row: impl Row, width: usize) -> Vec<Cell> {
    let mut cells = row.cells();
    cells.truncate(width);
    cells
}

fn batches<T>(mut rows: impl Iterator<Item = T>) -> impl Iterator<Item = Checked<Vec<T>>> {
    std::iter::from_fn(move || {
        let batch: Vec<T> = rows.by_ref().take(ROWS_A_BATCH).collect();
        (!batch.is_empty()).then_some(Ok(batch))
    })
}

/// Never with three decimal places, since `1.234` is a thousand and more in much of Europe.
fn write_unambiguous(out: &mut Vec<u8>, value: f64, fewest_places: usize) -> Checked<()> {
    let start = out.len();
    write!(out, "{value}").map_err(|error| Faults::new(error.to_string()))?;
    let places = out[start..].iter().rev().position(|byte| *byte == b'.');
    if places.is_none() && fewest_places > 0 {
        out.push(b'.');
    }
    let places = places.unwrap_or(0);
    let wanted = if places == 3 {
        4
    } else {
        places.max(fewest_places)
    };
    out.resize(out.len() + wanted - places, b'0');
    Ok(())
}

fn plain_number(out: &mut Vec<u8>, value: f64, _: usize, _: &[Cell]) -> Checked<()> {
    write_unambiguous(out, value, 0)
}

const HOLDING_COUPON: usize = 4;
const MARKET_TENOR: usize = 2;
const MARKET_VALUE: usize = 3;

/// Four places are what tells an upload that yields are decimals.
fn market_number(out: &mut Vec<u8>, value: f64, column: usize, row: &[Cell]) -> Checked<()> {
    let is_yield = column == MARKET_VALUE && row[MARKET_TENOR] != Cell::Null;
    write_unambiguous(out, value, if is_yield { 4 } else { 0 })
}

/// Whether an upload would take the yields for percentages unless the header says otherwise.
fn has_unusual_yields(history: &MarketHistory) -> bool {
    let yields = history.series.iter().filter(|one| one.tenor.is_some());
    yields
        .flat_map(|one| one.values.iter().flatten())
        .any(|value| !(-0.02..=0.25).contains(value))
}

#[derive(Serialize)]
struct MarketRow {
    date: NaiveDate,
    series: String,
    tenor: Option<f64>,
    value: Option<f64>,
}

impl MarketRow {
    /// By date, then by series.
    fn at(history: &MarketHistory, index: usize) -> Option<Self> {
        let day = index.checked_div(history.series.len())?;
        let series = &history.series[index % history.series.len()];
        Some(Self {
            date: *history.dates.get(day)?,
            series: series.name.clone(),
            tenor: series.tenor,
            value: series.values.get(day).copied().flatten(),
        })
    }
}

trait Row: Serialize + Send + 'static {
    fn columns() -> Vec<Column>;
    fn cells(self) -> Vec<Cell>;
}

trait Field {
    const HOLDS: ColumnType;
    fn cell(self) -> Cell;
}

macro_rules! rows {
    ($($row:ident { $($field:ident),* })*) => {$(
        impl Row for $row {
            fn columns() -> Vec<Column> {
                vec![$(column(stringify!($field), |row: Self| row.$field)),*]
            }

            fn cells(self) -> Vec<Cell> {
                // Taken apart in full, so that a new field cannot be left out of the export.
                let Self { $($field),* } = self;
                vec![$($field.cell()),*]
            }
        }
    )*};
}

fn column<R, F: Field>(name: &str, _field: fn(R) -> F) -> Column {
    Column::new(name, F::HOLDS)
}

rows! {
    MortalityRow { sex, year, age, deaths, exposure, mx, qx }
    LifeTableRow { sex, age, duration, qx }
    ImprovementRow { sex, age, year, rate }
    MarketRow { date, series, tenor, value }
    StatedPolicy {
        id, line, product, age, sex, basis, duration, term, deferral, timing, benefit, premium_term, premium, count,
        escalation, frequency, premium_frequency, account_value, credit_tenor, spread, floor, cap, index_ratio,
        participation, guarantee_share, guarantee_rate, duration_months, issue_age, age_months, guarantee, second_age,
        second_age_months, second_sex, second_basis, joint, reversion, premium_charge, fee, equity_share,
        death_guarantee, maturity_guarantee, roll_up, ratchet, withdrawal
    }
    CashFlow { line, time, amount }
    StatedHolding {
        id, asset, market_value, nominal, coupon, frequency, maturity, price, spread, sector, rating, issuer, foreign,
        equity_type
    }
    Settlement {
        id, age, sex, basis, cost, death_benefit, life_expectancy_months, multiplier, premium, premium_growth,
        premiums, duration, funding_date, policy_year, rating
    }
}

macro_rules! fields {
    ($($type:ty => $holds:ident($convert:expr),)*) => {$(
        impl Field for $type {
            const HOLDS: ColumnType = ColumnType::$holds;

            fn cell(self) -> Cell {
                Cell::$holds($convert(self).into())
            }
        }
    )*};
}

fields! {
    bool => Flag(bool::from),
    u32 => Whole(i64::from),
    i32 => Whole(i64::from),
    f64 => Number(f64::from),
    String => Text(String::from),
    Sex => Text(Sex::name),
    Product => Text(Product::name),
    Joint => Text(Joint::name),
    AssetClass => Text(AssetClass::name),
    Sector => Text(Sector::name),
    Rating => Text(Rating::name),
    EquityType => Text(EquityType::name),
    Timing => Text(timing_name),
    NaiveDate => Text(|date: NaiveDate| date.to_string()),
    Vec<f64> => Text(schedule),
}

impl<F: Field> Field for Option<F> {
    const HOLDS: ColumnType = F::HOLDS;

    fn cell(self) -> Cell {
        self.map_or(Cell::Null, F::cell)
    }
}

fn timing_name(timing: Timing) -> &'static str {
    match timing {
        Timing::Advance => "advance",
        Timing::Arrears => "arrears",
    }
}

/// Monthly premiums, joined by `;`.
fn schedule(amounts: Vec<f64>) -> String {
    let amounts = amounts.iter().map(|amount| {
        let text = amount.to_string();
        let has_three_places = text.split_once('.').is_some_and(|(_, end)| end.len() == 3);
        if has_three_places { text + "0" } else { text }
    });
    amounts.collect::<Vec<_>>().join(";")
}
