//! What a header says beside its field's name: units, a period, or the day from which it counts.

use super::fields::{Field, Holds};
use crate::diagnostics::Checked;
use crate::ingest::cells::{Units, matches_any, quoted, words};
use crate::ingest::table::Table;

const SCALES: &str = "000 000s 1000 1000s k mm mn bn thousand* million* lakh* crore* tsd tausend mio milliers miles \
    teur keur kusd kgbp tchf 千元 萬元 万元 千円 万円 百万円 천원 만원";
const MONTHS: &str = "m mo mos mth mths month* monat* mois mensu* meses 月 月繳 月缴 月払";
const PARTS_OF_A_YEAR: &str = "pm pcm week* fortnight* quarter* half halfyear* semi* modal instalment* installment* \
    viertelj* halbj* trimestr* semestr*";

/// A rate's units. A header that qualifies its field into something else is refused.
pub fn units(table: &Table, field: &Field, column: usize) -> Checked<Units> {
    let stacked: Vec<&str> = table.headers(column).into_iter().rev().collect();
    let header = stacked.join(" ");
    check_scale(table, field, &header)?;
    check_origin(table, field, &header)?;
    let (stated, headed) = (table.source.options.units, Units::stated_in(&header));
    if field.holds == Holds::Rate && stated.is_none() && headed == Some(Units::Percent) {
        let is_share = ["multiplier", "participation", "guarantee_share"].contains(&field.role);
        table.check_percent(column, if is_share { 10.0 } else { 0.25 })?;
    }
    Ok(stated.or(headed).unwrap_or(Units::Decimal))
}

fn word_among(header: &str, lists: &[&str]) -> Option<String> {
    words(header)
        .into_iter()
        .find(|word| lists.iter().any(|list| matches_any(word, list)))
}

fn check_scale(table: &Table, field: &Field, header: &str) -> Checked<()> {
    let foreign: &[&str] = match (field.holds, field.role) {
        (Holds::Money, _) => &[SCALES, MONTHS, PARTS_OF_A_YEAR],
        (Holds::Years, _) => &[MONTHS, "day days"],
        (_, "life_expectancy_months") => &["year years yrs"],
        (_, "count") => &[SCALES],
        (_, "frequency" | "premium_frequency") => &["months"],
        _ => &[],
    };
    let share = Units::stated_in(header)
        .filter(|units| *units != Units::Decimal)
        .filter(|_| matches!(field.holds, Holds::Money | Holds::Number));
    let Some(word) = word_among(header, foreign).or(share.map(|units| units.name().to_owned()))
    else {
        return Ok(());
    };
    let rule = "Amounts are read as whole currency units a year, times in years, life expectancies in months, and \
        frequencies as payments a year";
    Err(table.header_fault(format!(
        "the header {} says {word:?}. {rule}: convert the column",
        quoted(header)
    )))
}

/// Terms count from issue and the age is today's, unless an option has named the column as it stands.
fn check_origin(table: &Table, field: &Field, header: &str) -> Checked<()> {
    let role = field.role;
    let (foreign, rule) = match role {
        _ if table.source.options.columns.contains_key(role) => return Ok(()),
        "term" | "premium_term" | "deferral" | "duration" => (
            "remaining outstanding unexpired residual left",
            "counts from issue",
        ),
        "age" => (
            "entry issue inception commencement maturity expiry retirement",
            "is the attained age",
        ),
        _ => return Ok(()),
    };
    match word_among(header, &[foreign]) {
        Some(word) => Err(table.header_fault(format!(
            "the header {} says {word:?}, but {role} {rule}. Convert the column, or read it as it stands with the \
             option column.{role}",
            quoted(header)
        ))),
        None => Ok(()),
    }
}
