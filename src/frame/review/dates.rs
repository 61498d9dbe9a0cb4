//! The warning `dates_disagree`.

use chrono::{Months, NaiveDate};
use serde::Deserialize;
use serde_json::Value;

use super::visit;
use crate::dataset::Datasets;
use crate::diagnostics::Warnings;

/// The message names this many inputs at either end.
const NAMED: usize = 4;

/// The day at whose close an input stands.
#[derive(Clone, Debug, PartialEq)]
pub struct InputDate {
    date: NaiveDate,
    /// The words for the warning, such as `the curve is of 2024-12-31`.
    statement: String,
}

impl InputDate {
    pub fn on(input: &str, date: NaiveDate) -> Self {
        let statement = format!("{input} is of {date}");
        Self { date, statement }
    }

    pub fn at_start_of(input: &str, year: i32) -> Option<Self> {
        Some(Self {
            date: NaiveDate::from_ymd_opt(year, 1, 1)?.pred_opt()?,
            statement: format!("{input} stands at the start of {year}"),
        })
    }
}

pub fn compare(
    params: &Value,
    mut dates: Vec<InputDate>,
    datasets: &Datasets,
    warnings: &mut Warnings,
) {
    dates.extend(datasets.valuation_date().map(|date| InputDate {
        date,
        statement: format!("the valuation date is {date}"),
    }));
    visit(params, &mut Vec::new(), &mut |keys, value| {
        let found = date_of(keys, value, datasets);
        dates.extend(found.filter(|found| !dates.contains(found)));
    });
    dates.sort_by_key(|input| input.date);
    let (Some(first), Some(last)) = (dates.first(), dates.last()) else {
        return;
    };
    if first
        .date
        .checked_add_months(Months::new(12))
        .is_none_or(|limit| last.date <= limit)
    {
        return;
    }
    let mut statements: Vec<String> = dates.into_iter().map(|input| input.statement).collect();
    if let between @ 2.. = statements.len().saturating_sub(2 * NAMED) {
        statements.splice(
            NAMED..NAMED + between,
            [format!("{between} more lie between")],
        );
    }
    let advice = match datasets.valuation_date() {
        None => {
            "State the request's valuation_date: projection bases are then carried forward to it, and market curves are read on it."
        }
        Some(_) => {
            "Those that differ from the valuation date need other data, or have a date or a valuation_year of their own to leave out."
        }
    };
    warnings.add(
        "dates_disagree",
        format!(
            "The inputs are over a year apart: {}. {advice}",
            statements.join("; ")
        ),
    );
}

/// Gives the date of the input that a field holds. The params are planned, so their defaults are filled in.
fn date_of(keys: &[&str], value: &Value, datasets: &Datasets) -> Option<InputDate> {
    let named = |input: &str, place: &[&str]| match place {
        ["curve" | "basis"] => input.to_owned(),
        _ => format!("{input} at {}", place.join("/")),
    };
    let date = |value: &Value| NaiveDate::deserialize(value).ok();
    let year = |value: &Value| i32::deserialize(value).ok();
    match keys {
        // The terms on which a policy was once sold belong to their own time.
        ["issue" | "pricing_curve", ..] => None,
        ["valuation_year"] => InputDate::at_start_of("the mortality", year(value)?),
        [place @ .., "projection", "valuation_year"]
        | [place @ .., "table", "improvement", "valuation_year"] => {
            InputDate::at_start_of(&named("the basis", place), year(value)?)
        }
        [place @ .., "observed", "population"] => {
            let last_year = year(&value["years"][1])?;
            Some(InputDate {
                date: NaiveDate::from_ymd_opt(last_year, 12, 31)?,
                statement: format!(
                    "{} has the death rates of {last_year}",
                    named("the basis", place)
                ),
            })
        }
        [place @ .., "market", "date"] => {
            Some(InputDate::on(&named("the curve", place), date(value)?))
        }
        // Paths start where the history ends. With no valuation date, histories may well differ in their spans.
        [place @ .., "dates"] if datasets.valuation_date().is_some() => Some(InputDate::on(
            &named("the last row of the history", place),
            date(value.get(1)?)?,
        )),
        [.., "dataset"] => {
            let name = value.as_str()?;
            let date = datasets.portfolio(name).ok()?.valuation_date?;
            Some(InputDate::on(&format!("the policy file {name:?}"), date))
        }
        _ => None,
    }
}
