//! Kind `settlements`: a life settlement tape.

use super::SETTLEMENT_FIELDS;
use super::reader::{RecordReader, details};
use crate::dataset::Settlement;
use crate::diagnostics::Checked;
use crate::ingest::Source;
use crate::ingest::cells::{Evidence, evidence, parse_number, quoted};
use crate::ingest::grid::{Cell, Row};
use crate::ingest::summary::Notes;

pub fn settlements(sources: &[Source], notes: &mut Notes) -> Checked<Vec<Settlement>> {
    let mut tape = Vec::new();
    for source in sources {
        let reader = RecordReader::new(
            source,
            &SETTLEMENT_FIELDS,
            &["age", "cost", "death_benefit"],
            notes,
        )?;
        reader.each_row(|row| {
            read_row(&reader, row, tape.len() + 1).map(|settlement| tape.push(settlement))
        })?;
        reader.table.finish(notes);
    }
    Ok(tape)
}

fn read_row<'a>(
    reader: &RecordReader<'a>,
    row: Row<'a>,
    number: usize,
) -> Result<Settlement, String> {
    let optional = |role: &str| reader.number(row, role);
    let required = |role: &str| optional(role)?.ok_or_else(|| format!("{role} is missing"));
    let settlement = Settlement {
        id: Some(
            reader
                .label(row, "id")
                .unwrap_or_else(|| number.to_string()),
        ),
        age: required("age")?,
        sex: reader.sex(row)?,
        basis: reader.text(row, "basis").map(str::to_owned),
        cost: required("cost")?,
        death_benefit: required("death_benefit")?,
        life_expectancy_months: optional("life_expectancy_months")?,
        multiplier: optional("multiplier")?,
        premium: optional("premium")?,
        premium_growth: optional("premium_growth")?,
        premiums: premiums(reader, row)?,
        duration: reader.whole(row, "duration")?,
        funding_date: reader.date(row, reader.column("funding_date"))?,
        policy_year: optional("policy_year")?,
        rating: optional("rating")?,
    };
    settlement.check().map(|()| settlement).map_err(details)
}

/// Monthly amounts joined by `;`.
fn premiums<'a>(reader: &RecordReader<'a>, row: Row<'a>) -> Result<Option<Vec<f64>>, String> {
    let (Some(list), Some(column)) = (reader.text(row, "premiums"), reader.column("premiums"))
    else {
        return Ok(None);
    };
    let amounts = list
        .trim_end_matches(';')
        .split(';')
        .map(str::trim)
        .map(|text| {
            let number = match evidence(text) {
                Evidence::Sure(mark) => parse_number(text, mark),
                _ => reader.table.parse(Cell {
                    text,
                    ..row.cell(column)
                }),
            };
            number
                .map(|number| number.value)
                .ok_or_else(|| format!("{} among the premiums is not a number", quoted(text)))
        });
    amounts.collect::<Result<_, _>>().map(Some)
}
