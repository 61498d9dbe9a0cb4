//! Market tables with a tenor a row: EIOPA's workbooks, a curve of one day, or a history with its dates across.

use chrono::NaiveDate;

use super::dates_down::free_numbers;
use super::series::{Point, RawSeries, check_count, rows_above};
use super::tenors::{TenorColumn, bare_number, leave_out_zero};
use crate::dataset::{YieldCompounding, YieldConvention, YieldQuotes, YieldTerms};
use crate::diagnostics::Checked;
use crate::ingest::Source;
use crate::ingest::cells::{Units, compact, date_within, is_date, parse_tenor, quoted, tenor_name};
use crate::ingest::grid::Row;
use crate::ingest::notes::Notes;
use crate::ingest::table::{Calendar, Layout, Quantity, Table};
use crate::ingest::vocabulary::market::is_tenor_header;

const EIOPA: YieldConvention = YieldConvention {
    quotes: Some(YieldQuotes::Zero),
    compounding: Some(YieldCompounding::Annual),
    terms: Some(YieldTerms::Nominal),
};

/// EIOPA's curves stand under their parameters, with no header over the tenors.
fn is_eiopa(source: &Source) -> bool {
    let mut labels = source
        .grid
        .rows()
        .take(200)
        .filter_map(|row| row.filled().next());
    labels.any(|(_, text)| {
        ["ufr", "llp"]
            .iter()
            .any(|label| label.eq_ignore_ascii_case(text))
    })
}

fn with_layout<T>(source: &Source, apply: impl FnOnce(&Layout) -> T) -> T {
    let is_eiopa = is_eiopa(source);
    let is_key = |text: &str| parse_tenor(text).is_some() || bare_number(text).is_some();
    apply(&Layout {
        key_roles: &["tenor", "tenor_months"],
        is_key_header: &|text| !is_eiopa && is_tenor_header(text),
        is_key: &is_key,
        is_evident_key: &|text| parse_tenor(text).is_some() || (is_eiopa && is_key(text)),
        is_data_word: &|_| false,
        totals_have_keys: false,
    })
}

pub fn is_in(source: &Source) -> bool {
    with_layout(source, |layout| layout.is_in(source))
}

pub fn read<'a>(source: &'a Source<'a>, notes: &mut Notes) -> Checked<(Table<'a>, Vec<RawSeries>)> {
    let mut table = with_layout(source, |layout| Table::locate(source, layout))?;
    if source.options.columns.contains_key("series") {
        return Err(table.header_fault("a table with a tenor a row holds one curve; choose its rows with the option where.HEADER, not column.series"));
    }
    table.assign("tenor", table.key);
    let above: Vec<Row> = rows_above(&table).collect();
    let columns = dated_columns(&table, &above, notes)?;
    check_count(source, columns.len() * table.rows().count())?;
    columns
        .iter()
        .for_each(|(column, _)| table.assign("value", *column));
    table.settle_decimal(
        &columns
            .iter()
            .map(|(column, _)| (*column, Quantity::Small))
            .collect::<Vec<_>>(),
    )?;
    let (tenors, first, is_eiopa) = (
        TenorColumn::new(&table, table.key),
        columns[0].0,
        is_eiopa(source),
    );
    let units = if is_eiopa {
        Some(Units::Decimal)
    } else {
        stated_units(&table, &above, first)
    };
    let descriptions: Vec<String> = table
        .headers(first)
        .into_iter()
        .map(|text| text[..text.floor_char_boundary(200)].to_owned())
        .collect();
    let series = table.rows().map(|row| {
        let (code, years) = (row.text(table.key), tenors.years(row.text(table.key)));
        if code.is_empty() {
            return Err(table.fault(row, "the tenor is missing"));
        }
        let points = columns
            .iter()
            .map(|&(column, date)| Point::read(&table, row, column, date));
        Ok(RawSeries {
            name: years.map_or_else(|| code.to_owned(), tenor_name),
            code: code.to_owned(),
            descriptions: descriptions.clone(),
            tenor: years,
            units,
            convention: if is_eiopa {
                EIOPA
            } else {
                YieldConvention::default()
            },
            points: points
                .collect::<Result<_, _>>()
                .map_err(|detail| table.fault(row, detail))?,
            ..RawSeries::default()
        })
    });
    let mut series = series.collect::<Checked<Vec<_>>>()?;
    leave_out_zero(&mut series, notes);
    Ok((table, series))
}

/// Those of a column's own header, else of a title; never those of the header beside its own.
fn stated_units(table: &Table, above: &[Row], column: usize) -> Option<Units> {
    let own = above.iter().map(|row| row.text(column));
    let titles = above.iter().flat_map(|row| {
        (row.filled())
            .filter(move |(other, _)| *other <= table.key || row.text(column).is_empty())
            .map(|(_, text)| text)
    });
    own.chain(titles)
        .chain(table.source.grid.caption.iter().map(String::as_str))
        .find_map(Units::stated_in)
}

/// Every column if dates head them; else the one curve that is wanted, with the date that the file gives it.
fn dated_columns(
    table: &Table,
    above: &[Row],
    notes: &mut Notes,
) -> Checked<Vec<(usize, NaiveDate)>> {
    let source = table.source;
    let mut columns = match table.stated_column("value")? {
        Some(column) => vec![column],
        None => free_numbers(table),
    };
    if !source.options.columns.contains_key("value") {
        columns.retain(|column| !is_tenor_header(&table.label(*column)));
        // Numbers before the tenors count the rows, unless there are no others.
        if columns.iter().any(|column| *column > table.key) {
            columns.retain(|column| *column > table.key);
        }
    }
    if columns.is_empty() {
        return Err(table.header_fault(
            "no column of yields stands beside the tenors; name it with the option column.value",
        ));
    }
    let heads_all = |fits: fn(&str) -> bool| {
        above
            .iter()
            .find(|row| columns.iter().all(|column| fits(row.text(*column))))
    };
    let is_redated = columns.len() == 1 && source.options.valuation_date.is_some();
    if let Some(row) = heads_all(is_date).filter(|_| !is_redated) {
        let calendar = Calendar::settle(
            source,
            columns.iter().map(|column| (row.text(*column), row.line)),
            notes,
        )?;
        let dated = columns.iter().map(|column| {
            Ok((
                *column,
                calendar
                    .date(row.text(*column))?
                    .ok_or("a date is missing")?,
            ))
        });
        return dated
            .collect::<Result<_, String>>()
            .map_err(|detail| table.fault(*row, detail));
    }
    let names = heads_all(|text| !text.is_empty());
    let name =
        |column: usize| names.map_or_else(|| table.name(column), |row| row.text(column).to_owned());
    let wanted = source
        .options
        .series
        .as_deref()
        .map(compact)
        .filter(|_| !source.options.columns.contains_key("value"));
    let is_wanted = |column: &usize| {
        wanted.as_ref().is_none_or(|wanted| {
            [name(*column), table.name(*column)]
                .iter()
                .any(|name| compact(name) == *wanted)
        })
    };
    let [column] = columns
        .iter()
        .copied()
        .filter(is_wanted)
        .collect::<Vec<_>>()[..]
    else {
        let mut curves: Vec<String> = columns
            .iter()
            .take(100)
            .map(|column| name(*column))
            .collect();
        curves.dedup();
        let detail = match curves.len() == columns.len().min(100) {
            true => format!("choose one curve with the option series: {}", curves.join(", ")),
            false => "several curves have one name; give the number of one, from 1, with the option column.value".to_owned(),
        };
        return Err(source.fault(names.map(|row| row.line), detail));
    };
    columns
        .iter()
        .filter(|other| **other != column)
        .for_each(|other| source.reading().assign("other_curve", *other));
    let own = above.iter().map(|row| row.text(column));
    let mut texts = own
        .chain(
            above
                .iter()
                .copied()
                .flat_map(Row::filled)
                .map(|(_, text)| text),
        )
        .chain(source.grid.caption.iter().map(String::as_str))
        .chain([source.name]);
    let found = source.options.valuation_date.or_else(|| {
        let (text, date) = texts.find_map(|text| Some((text, date_within(text)?)))?;
        notes.guess(format!(
            "The curve {} is dated {date}, from {}.",
            quoted(&name(column)),
            quoted(text)
        ));
        Some(date)
    });
    let date = found.ok_or_else(|| {
        source.fault(
            None,
            "the curve has no date; give it one with the option valuation_date",
        )
    })?;
    Ok(vec![(column, date)])
}
