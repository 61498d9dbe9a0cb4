//! Kind `cash_flows`: a liability's flows from another model, in long form or with a column for each line.

mod across;
mod lines;
mod times;

use std::collections::BTreeMap;

use self::lines::{Flow, Lines};
use self::times::Times;
use super::records::size_in;
use crate::dataset::CashFlow;
use crate::diagnostics::{Checked, Faults};
use crate::ingest::Source;
use crate::ingest::cells::{
    DecimalMark, compact, is_date, is_failed, is_missing, is_number, matches_any, parse_number,
    quoted, words,
};
use crate::ingest::grid::{Row, too_many_rows};
use crate::ingest::notes::Notes;
use crate::ingest::table::{Layout, Quantity, Table};
use crate::ingest::vocabulary::fields::cash_flows::{TIMES, is_time_header, role_of};

const LAYOUT: Layout = Layout {
    key_roles: &TIMES,
    is_key_header: &is_time_header,
    is_key: &is_time,
    is_evident_key: &is_date,
    is_data_word: &|_| false,
    totals_have_keys: false,
};
const RUNS: &str = "scenario* simulation* sim run basis version stress sensitivity currency";

fn is_time(text: &str) -> bool {
    times::count(text).is_some() || is_date(text)
}

pub fn holds_table(sheet: &Source) -> bool {
    LAYOUT.is_in(sheet) || across::header(sheet).is_some()
}

pub fn read(sources: &[Source], notes: &mut Notes) -> Checked<Vec<CashFlow>> {
    let mut flows = Vec::new();
    for source in sources {
        check_options(source)?;
        flows.extend(match across::header(source) {
            Some(header) => across::read(source, header, notes)?,
            None => read_down(source, notes)?,
        });
        if flows.len() as u64 > source.limits.rows {
            return Err(source.fault(None, too_many_rows(source.limits)));
        }
    }
    let mut seen = BTreeMap::new();
    if let Some(flow) = flows
        .iter()
        .find(|flow| seen.insert((&flow.line, flow.time.to_bits()), ()).is_some())
    {
        notes.warnings.add(
            "repeated_times",
            format!(
                "Some lines, such as {} at time {}, have several amounts at one time. Each counts.",
                quoted(&flow.line),
                flow.time
            ),
        );
    }
    Ok(flows)
}

fn check_options(source: &Source) -> Checked<()> {
    let options = source.options;
    let foreign = |prefix: &str, mut roles: Vec<&String>, allowed: &str| {
        roles.retain(|role| !matches_any(role, allowed));
        roles.first().map(|role| format!("{prefix}.{role}"))
    };
    let found = foreign(
        "default",
        options.defaults.keys().collect(),
        "line month sign scale",
    )
    .or_else(|| foreign("code", options.codes.keys().collect(), "line sign amount"))
    .or_else(|| {
        foreign(
            "column",
            options.columns.keys().collect(),
            "line time year month date amount sign",
        )
    })
    .or(options.units.map(|_| "units".to_owned()));
    match found {
        Some(option) => Err(source.fault(
            None,
            format!("the option {option} means nothing to cash flows; leave it out"),
        )),
        None => Ok(()),
    }
}

/// A table with a time a row.
fn read_down(source: &Source, notes: &mut Notes) -> Checked<Vec<CashFlow>> {
    let mut table = Table::locate(source, &LAYOUT)?;
    let times = Times::find(&mut table, notes)?;
    let mut take = |role| {
        table.take_column(role, |table, column| {
            role_of(&table.label(column)) == Some(role)
        })
    };
    let (line, sign, amount) = (take("line")?, take("sign")?, take("amount")?);
    check_runs(&table)?;
    let mut columns = Vec::from_iter(amount);
    if !source.options.columns.contains_key("amount") {
        let has_figures = |column: usize| {
            table
                .rows()
                .any(|row| is_number(row.text(column)) || is_failed(row.text(column)))
        };
        columns.extend(
            (0..table.width)
                .filter(|column| !source.reading().is_explained(*column))
                .filter(|column| has_figures(*column)),
        );
    }
    if columns.is_empty() {
        return Err(table.header_fault(format!(
            "no column of amounts was found among {}. Name it with the option column.amount",
            table.names()
        )));
    }
    columns.sort_unstable();
    let numeric = columns.iter().map(|column| (*column, Quantity::Money));
    table.settle_decimal(&numeric.collect::<Vec<_>>())?;
    let mut lines = Lines::new(&table, &columns, line, sign, amount);
    let mut faults = Faults::default();
    let scales = columns
        .iter()
        .map(|column| scale(&table, *column, notes))
        .collect::<Checked<Vec<_>>>()?;
    for row in table.rows() {
        let mut read = || {
            let time = times.at(&table, row)?;
            for (column, scale) in columns.iter().zip(&scales) {
                if let Some(line) = lines.place(row, *column)?
                    && let Some(amount) = amount_at(&table, row, *column)?
                {
                    lines.push(Flow {
                        line,
                        time,
                        amount: amount * scale,
                        source_line: row.line,
                    });
                }
            }
            Ok::<_, String>(())
        };
        read().unwrap_or_else(|detail| faults.add(table.fault(row, detail)));
        if lines.count() as u64 > source.limits.rows {
            return Err(source.fault(None, too_many_rows(source.limits)));
        }
    }
    faults.into_result()?;
    let (flows, read_columns) = lines.finish(notes)?;
    for column in columns {
        match read_columns.contains(&column) {
            true => table.assign("amount", column),
            false => table.leave(column, "it is a total, or an option leaves it out"),
        }
    }
    table.finish(notes);
    Ok(flows)
}

/// Several scenarios in one file would be added together.
fn check_runs(table: &Table) -> Checked<()> {
    for column in (0..table.width).filter(|column| !table.is_used(*column)) {
        if !matches_any(&compact(&table.label(column)), RUNS) {
            continue;
        }
        let first = table.rows().next().map_or("", |row| row.text(column));
        if let Some(row) = table.rows().find(|row| row.text(column) != first) {
            let name = table.name(column);
            return Err(table.fault(
                row,
                format!("the column {} has several values, whose flows would be added. Keep one with an option such as where.{name}={first}", quoted(&name)),
            ));
        }
        table.leave(column, "it is the same on every row");
    }
    Ok(())
}

/// What a column's amounts are multiplied by. A header or a title that says thousands needs it stated.
fn scale(table: &Table, column: usize, notes: &mut Notes) -> Checked<f64> {
    if let Some(text) = table.source.options.default_of("scale") {
        let factor = parse_number(text, DecimalMark::Point).filter(|number| number.value > 0.0);
        let factor = factor.ok_or_else(|| {
            table.source.fault(
                None,
                format!(
                    "the option default.scale is {}, but must be a number above 0",
                    quoted(text)
                ),
            )
        })?;
        notes.guess(format!("The amounts were multiplied by {}.", factor.value));
        return Ok(factor.value);
    }
    let is_millions = |text: &str| {
        let after_currency =
            |pair: &[String]| matches_any(&pair[0], "eur usd gbp chf in") && pair[1] == "m";
        ["£m", "$m", "€m", "(m)"]
            .iter()
            .any(|mark| text.contains(mark))
            || words(text).windows(2).any(after_currency)
    };
    for text in table.headers(column).into_iter().chain(table.title()) {
        let size = size_in(text)
            .map(|(factor, _)| factor)
            .or(is_millions(text).then_some(1e6));
        if let Some(factor) = size {
            return Err(table.header_fault(format!(
                "{} seems to give the amounts in units of {factor}. State what to multiply them by with the option default.scale={factor}, or default.scale=1",
                quoted(text)
            )));
        }
    }
    Ok(1.0)
}

/// `None` where the cell is blank, which is no flow.
fn amount_at(table: &Table, row: Row, column: usize) -> Result<Option<f64>, String> {
    let text = row.text(column);
    let fault = |what: &str| {
        format!(
            "{} under {} {what}",
            quoted(text),
            quoted(&table.name(column))
        )
    };
    match table.source.options.meaning_of("amount", text) {
        Some(meaning) if is_missing(meaning) => Ok(None),
        Some(meaning) => match parse_number(meaning, DecimalMark::Point) {
            Some(number) => Ok(Some(number.value)),
            None => Err(fault("has a code whose meaning is not a number")),
        },
        None if is_failed(text) => Err(fault(&format!(
            "is the mark of a formula that failed. Mend it, or give its amount with the option code.amount.{text}"
        ))),
        // A dash is an accountant's nil, but `NaN` or `n/a` is an amount that is not known.
        None if is_missing(text) && text.contains(char::is_alphabetic) => Err(fault(&format!(
            "is no amount. Give it one with an option such as code.amount.{text}=0"
        ))),
        None => match table.number(row, column)? {
            Some(number) if number.has_units => Err(fault(&format!(
                "is a percentage. Leave the column out with the option code.line.{}=none",
                table.name(column)
            ))),
            number => Ok(number.map(|number| number.value)),
        },
    }
}
