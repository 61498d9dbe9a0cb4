//! Kind `portfolio`: up to millions of policies.

use std::hash::BuildHasher;

use chrono::{Months, NaiveDate};
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::POLICY_FIELDS;
use super::reader::{RecordReader, details};
use crate::dataset::{Amounts, Dating, Portfolio, PortfolioBuilder, Product, StatedPolicy, Terms};
use crate::diagnostics::Checked;
use crate::ingest::Source;
use crate::ingest::cells::{compact, frequency, matches_any, product, quoted, timing};
use crate::ingest::grid::Row;
use crate::ingest::summary::Notes;

const AMOUNTS: [&str; 5] = [
    "benefit",
    "premium",
    "count",
    "account_value",
    "index_ratio",
];
const FOR_LIFE: &str = "life forlife wholelife wl lifetime lifelong lebenslang 終身 终身";

pub fn portfolio(sources: &[Source], notes: &mut Notes) -> Checked<Portfolio> {
    let mut builder = PortfolioBuilder::default();
    for source in sources {
        let reader = RecordReader::new(source, &POLICY_FIELDS, &["product"], notes)?;
        let dates = Dates::new(&reader, notes)?;
        let premium_term = implied_premium_term(&reader, notes);
        add_rows(&reader, &dates, premium_term, &mut builder)?;
        reader.table.finish(notes);
    }
    let portfolio = builder.finish();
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

/// A premium that its header calls single is paid once, unless a column gives its term.
fn implied_premium_term(reader: &RecordReader, notes: &mut Notes) -> Option<u32> {
    let headers = reader.table.headers(reader.column("premium")?);
    let stacked: String = headers
        .iter()
        .take(2)
        .rev()
        .map(|header| compact(header))
        .collect();
    let is_single = [stacked, compact(headers.first()?)]
        .iter()
        .any(|header| matches_any(header, "singlepremium* premiumsingle"));
    (is_single && reader.column("premium_term").is_none()).then(|| {
        notes.guess("The premiums are headed as single, so their premium_term is 1.");
        1
    })
}

fn add_rows(
    reader: &RecordReader,
    dates: &Dates,
    premium_term: Option<u32>,
    builder: &mut PortfolioBuilder,
) -> Checked<()> {
    let is_shared =
        |role: &&str| !AMOUNTS.contains(role) && !["id", "birth_date", "issue_date"].contains(role);
    let shared: Vec<usize> = POLICY_FIELDS
        .iter()
        .map(|field| field.role)
        .filter(is_shared)
        .filter_map(|role| reader.column(role))
        .collect();
    let (id, amount_columns) = (reader.column("id"), AMOUNTS.map(|role| reader.column(role)));
    // Most rows repeat the terms of an earlier one to the letter, so those are parsed and checked once.
    let (mut known, mut spelling) = (FxHashMap::<Box<[u8]>, u32>::default(), Vec::new());
    reader.each_row(|row| {
        let derived = dates.age_and_duration(reader, row)?;
        spelling.clear();
        for cell in shared.iter().map(|column| row.cell(*column)) {
            spelling.extend_from_slice(cell.text.as_bytes());
            spelling.push(0xFE + u8::from(cell.typed));
        }
        derived.iter().for_each(|years| {
            spelling.extend_from_slice(&years.map_or(u16::MAX, |years| years as u16).to_le_bytes())
        });
        let terms = match known.get(spelling.as_slice()) {
            Some(terms) => *terms,
            None => {
                let terms = builder.intern(read_terms(reader, row, derived, premium_term)?);
                known.insert(spelling.as_slice().into(), terms);
                terms
            }
        };
        let amount = |index: usize| reader.amount(row, amount_columns[index]);
        let amounts = Amounts {
            benefit: amount(0)?,
            premium: amount(1)?,
            count: amount(2)?,
            account_value: amount(3)?,
            index_ratio: amount(4)?,
        };
        amounts.check().map_err(details)?;
        builder.push_row(
            id.map_or("", |id| row.text(id)),
            terms,
            Dating::default(),
            amounts,
        );
        Ok(())
    })
}

fn read_terms<'a>(
    reader: &RecordReader<'a>,
    row: Row<'a>,
    [age, duration]: [Option<u32>; 2],
    implied_premium_term: Option<u32>,
) -> Result<Terms, String> {
    let label = reader.text(row, "product").unwrap_or_default();
    let known = || Product::ALL.map(Product::name).join(", ");
    let product = product(label)
        .ok_or_else(|| format!("the product {} is not one of {}", quoted(label), known()))?;
    let duration = duration.or(reader.whole(row, "duration")?);
    let attained = reader
        .whole(row, "issue_age")?
        .zip(duration)
        .map(|(issue_age, duration)| issue_age + duration);
    let years = |role: &str| match reader.text(row, role).map(compact) {
        Some(word) if matches_any(&word, FOR_LIFE) => Ok(None),
        Some(word) if word == "single" && role == "premium_term" => Ok(Some(1)),
        _ => reader.whole(row, role),
    };
    let payments = |role: &str| match reader.text(row, role).and_then(frequency) {
        Some(payments) => Ok(Some(payments)),
        None => reader
            .whole(row, role)
            .map_err(|detail| format!("{detail}, nor yearly, half-yearly, quarterly or monthly")),
    };
    let timing = reader.text(row, "timing").map(|text| {
        timing(text).ok_or_else(|| format!("the timing {} is not advance or arrears", quoted(text)))
    });
    let number = |role: &str| reader.number(row, role);
    let policy = StatedPolicy {
        line: reader.label(row, "line"),
        product,
        sex: reader.sex(row)?,
        basis: reader.text(row, "basis").map(str::to_owned),
        term: years("term")?,
        deferral: reader.whole(row, "deferral")?,
        timing: timing.transpose()?,
        premium_term: years("premium_term")?
            .or(implied_premium_term.filter(|_| !product.is_market_linked())),
        escalation: number("escalation")?,
        frequency: payments("frequency")?,
        premium_frequency: payments("premium_frequency")?,
        credit_tenor: number("credit_tenor")?,
        spread: number("spread")?,
        floor: number("floor")?,
        cap: number("cap")?,
        participation: number("participation")?,
        guarantee_share: number("guarantee_share")?,
        guarantee_rate: number("guarantee_rate")?,
        ..StatedPolicy::default()
    };
    let age = age
        .or(reader.whole(row, "age")?)
        .or(attained)
        .ok_or("the age is missing, and so is a date of birth, or an issue age with a duration")?;
    let terms = policy.terms(age, duration.map(|years| years as i32));
    terms.check().map(|()| terms).map_err(details)
}

/// The columns from which age and duration are derived, and the day on which they are.
struct Dates {
    birth: Option<usize>,
    issue: Option<usize>,
    valuation: NaiveDate,
}

impl Dates {
    fn new(reader: &RecordReader, notes: &mut Notes) -> Checked<Self> {
        let (birth, issue, table) = (
            reader.column("birth_date"),
            reader.column("issue_date"),
            &reader.table,
        );
        let lacks = |role| reader.column(role).is_none();
        let is_needed = (birth.is_some() && lacks("age") && lacks("issue_age"))
            || (issue.is_some() && lacks("duration"));
        match table.source.options.valuation_date {
            None if is_needed => Err(table.header_fault(
                "the file has dates in place of ages or durations; give the option valuation_date, such as 2025-12-31",
            )),
            None => Ok(Self { birth: None, issue: None, valuation: NaiveDate::MIN }),
            Some(_) if birth.or(issue).is_none() => Err(table.header_fault(
                "the option valuation_date is for dates of birth and issue, and the file has none. Name them with column.birth_date and column.issue_date",
            )),
            Some(valuation) => {
                let birthday = if table.source.options.nearest_birthday { "nearest" } else { "last" };
                birth.inspect(|_| notes.guess(format!("Ages are those at the {birthday} birthday on {valuation}.")));
                issue.inspect(|_| notes.guess(format!("Durations are the whole years from issue to {valuation}.")));
                Ok(Self { birth, issue, valuation })
            }
        }
    }

    #[inline]
    fn age_and_duration(
        &self,
        reader: &RecordReader,
        row: Row,
    ) -> Result<[Option<u32>; 2], String> {
        let years_since = |column: Option<usize>, is_nearest: bool| {
            if column.is_none() {
                return Ok(None);
            }
            let date = reader
                .date(row, column)?
                .ok_or("a date of birth or issue is missing")?;
            let whole = self
                .valuation
                .years_since(date)
                .ok_or_else(|| format!("{date} is after the valuation date"))?;
            let half_way = || date.checked_add_months(Months::new(12 * whole + 6));
            Ok::<_, String>(Some(
                whole
                    + u32::from(is_nearest && half_way().is_some_and(|day| day <= self.valuation)),
            ))
        };
        Ok([
            years_since(self.birth, reader.table.source.options.nearest_birthday)?,
            years_since(self.issue, false)?,
        ])
    }
}

/// The market-linked products have no benefit, so they do not count.
pub fn blank_benefits(portfolio: &Portfolio) -> usize {
    let needs_one = |row: &usize| {
        !portfolio.terms()[portfolio.terms_index(*row)]
            .product
            .is_market_linked()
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
