//! Kind `settlements`: a life settlement tape.

use super::columns::{Headers, locate};
use super::qualifiers::Scale;
use super::reader::{RecordReader, details};
use crate::dataset::Settlement;
use crate::diagnostics::Checked;
use crate::ingest::Source;
use crate::ingest::cells::{Evidence, evidence, parse_number, quoted};
use crate::ingest::grid::{Cell, Row};
use crate::ingest::notes::Notes;
use crate::ingest::vocabulary::fields::SETTLEMENT_FIELDS;

const REQUIRED: [&str; 3] = ["age", "cost", "death_benefit"];

pub fn settlements(sources: &[Source], notes: &mut Notes) -> Checked<Vec<Settlement>> {
    let mut tape = Vec::new();
    for source in sources {
        let table = locate(source)?;
        let headers = Headers::new(&table, SETTLEMENT_FIELDS);
        let reader = RecordReader::new(table, &headers, SETTLEMENT_FIELDS, &REQUIRED, notes)?;
        if reader.slot("premium").scale == Scale::EachPayment {
            return Err(reader.table.header_fault(
                "a tape's premium is yearly, and no column gives the payments a year: convert the column",
            ));
        }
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
    let optional = |role| reader.number(row, &reader.slot(role));
    let required = |role| optional(role)?.ok_or_else(|| format!("{role} is missing"));
    let id = reader.label(row, &reader.slot("id"))?;
    let settlement = Settlement {
        id: Some(id.map_or_else(|| number.to_string(), str::to_owned)),
        age: required("age")?,
        sex: reader.sex(row),
        basis: reader.text(row, &reader.slot("basis"))?.map(str::to_owned),
        cost: required("cost")?,
        death_benefit: required("death_benefit")?,
        life_expectancy_months: optional("life_expectancy_months")?,
        multiplier: optional("multiplier")?,
        premium: optional("premium")?,
        premium_growth: optional("premium_growth")?,
        premiums: premiums(reader, row)?,
        duration: reader.whole(row, &reader.slot("duration"))?,
        funding_date: reader.date(row, &reader.slot("funding_date"), reader.calendar)?,
        policy_year: optional("policy_year")?,
        rating: optional("rating")?,
    };
    settlement.check().map(|()| settlement).map_err(details)
}

/// Monthly amounts joined by `;`.
fn premiums<'a>(reader: &RecordReader<'a>, row: Row<'a>) -> Result<Option<Vec<f64>>, String> {
    let Some(entry) = reader.entry(row, &reader.slot("premiums"))? else {
        return Ok(None);
    };
    let amounts = (entry.cell.text.trim_end_matches(';').split(';'))
        .map(str::trim)
        .map(|text| {
            let number = match evidence(text) {
                Evidence::Sure(mark) => parse_number(text, mark),
                _ => reader.table.parse(Cell { text, ..entry.cell }),
            };
            number
                .map(|number| number.value)
                .ok_or_else(|| format!("{} among the premiums is not a number", quoted(text)))
        });
    amounts.collect::<Result<_, _>>().map(Some)
}
