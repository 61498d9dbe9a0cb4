//! The units and the decimal mark of a table by age.

use super::blocks::Blocks;
use super::columns::ValueColumn;
use crate::diagnostics::Checked;
use crate::ingest::cells::{Units, is_number};
use crate::ingest::table::{Quantity, Table};
use crate::ingest::vocabulary::by_age::{Measure, UNIT, is_headed};

pub fn settle_numbers(
    table: &mut Table,
    blocks: &Blocks,
    columns: &mut [ValueColumn],
) -> Checked<()> {
    settle_units(table, blocks, columns)?;
    let quantity = |column: &ValueColumn| match column.measure.is_rate()
        && column.units != Some(Units::PerHundredThousand)
    {
        true => (column.column, Quantity::Small),
        false => (column.column, Quantity::Measured),
    };
    table.settle_decimal(&columns.iter().map(quantity).collect::<Vec<_>>())
}

/// The option, else the column's header, else a column of units, else a title over a table of one quantity.
fn settle_units(table: &mut Table, blocks: &Blocks, columns: &mut [ValueColumn]) -> Checked<()> {
    let is_other = |column: &usize| {
        !table.is_used(*column)
            && table
                .rows()
                .take(50)
                .any(|row| is_number(row.text(*column)))
    };
    // Columns that options pass over may hold the same quantity for other lives.
    let is_one_quantity = columns
        .iter()
        .all(|column| column.measure == columns[0].measure)
        && (0..table.width)
            .filter(is_other)
            .filter(|column| !is_like(table, *column, columns))
            .count()
            <= 2 * blocks.count();
    let titled = Units::stated_in(&table.title().join(" ")).filter(|_| is_one_quantity);
    let of_units = (0..table.width).find(|column| is_headed(&table.label(*column), UNIT));
    let stated = table.source.options.units;
    for column in columns.iter_mut().filter(|column| column.measure.is_rate()) {
        let listed = match of_units.filter(|_| stated.is_none() && column.units.is_none()) {
            Some(of_units) => listed_units(table, of_units, column)?,
            None => None,
        };
        let units = stated
            .or(column.units)
            .or(listed)
            .or(titled)
            .unwrap_or(Units::Decimal);
        if units == Units::Percent && stated.is_none() {
            table.check_percent(
                column.column,
                if column.measure == Measure::Improvement {
                    0.25
                } else {
                    1.0
                },
            )?;
        }
        column.units = Some(units);
        table.reading.units = Some(units.name().to_owned());
    }
    Ok(())
}

/// Whether a column's first number is within a factor of ten of the first value that is read.
fn is_like(table: &Table, column: usize, columns: &[ValueColumn]) -> bool {
    let first = |column: usize| {
        let mut numbers = table
            .rows()
            .filter_map(|row| row.text(column).replace(',', ".").parse::<f64>().ok());
        numbers.next()
    };
    first(column)
        .zip(first(columns[0].column))
        .is_some_and(|(own, read)| (0.1..=10.0).contains(&(own / read)))
}

fn listed_units(
    table: &mut Table,
    of_units: usize,
    column: &ValueColumn,
) -> Checked<Option<Units>> {
    let rows = table.rows().filter(|row| {
        column
            .indicator
            .is_none_or(|(indicator, text)| row.text(indicator) == text)
    });
    let mut texts: Vec<&str> = rows.map(|row| row.text(of_units)).collect();
    texts.sort_unstable();
    texts.dedup();
    let units: Vec<Option<Units>> = texts.iter().map(|text| Units::stated_in(text)).collect();
    if units.iter().any(|other| *other != units[0]) {
        let name = table.name(of_units);
        return Err(table.header_fault(format!(
            "the rows are in different units, {}; keep one with the option where.{name}",
            table.texts_of(of_units)
        )));
    }
    let units = units.first().copied().flatten();
    if units.is_some() {
        table.assign("units", of_units);
    }
    Ok(units)
}
