//! A row's ages and durations, from the columns that state them or from its dates.

use super::columns::Headers;
use super::dated::Dated;
use super::qualifiers::Scale;
use super::reader::{RecordReader, Slot, details};
use super::shape::Shape;
use crate::dataset::{Dating, StatedAges};
use crate::diagnostics::Checked;
use crate::ingest::cells::{compact, is_date, matches_any, quoted, words};
use crate::ingest::grid::Row;
use crate::ingest::notes::Notes;
use crate::ingest::table::Table;
use crate::ingest::vocabulary::fields::{Field, Holds, POLICY_FIELDS};

const DURATIONS: [&str; 2] = ["duration", "duration_months"];

/// The fields that are read from this file. A column of one that is not is listed as left out.
pub fn fields_to_read(table: &Table, headers: &Headers) -> Checked<Vec<Field>> {
    let (source, options) = (table.source, table.source.options);
    let is_stated = |role: &str| options.columns.contains_key(role) && headers.offer(source, role);
    let has = |role: &str| headers.offer(source, role) || options.default_of(role).is_some();
    let (any, any_stated) = (
        |roles: &[&str]| roles.iter().any(|role| has(role)),
        |roles: &[&str]| roles.iter().any(|role| is_stated(role)),
    );
    let has_age_and_issue_age = has("age") && has("issue_age");
    // What stands in for a field is read only where the field is not given, or gives way only to an option.
    let is_needed = |role: &str| match role {
        "birth_date" => !any(&["age", "issue_age"]),
        "second_birth_date" => !any(&["second_age", "second_issue_age"]),
        "issue_date" => !any(&DURATIONS),
        "annuity_start_date" => !any(&DURATIONS) && !has("deferral"),
        "issue_year" | "issue_month" => {
            has("issue_year")
                && !any(&DURATIONS)
                && !any(&["issue_date", "policy_year"])
                && !has_age_and_issue_age
        }
        "policy_year" => !any(&DURATIONS) && !has("issue_date"),
        "maturity_date" => !has("term") && has("issue_date"),
        _ => true,
    };
    let is_welcome = |role: &str| match role {
        "birth_date" => !is_stated("age"),
        "second_birth_date" => !is_stated("second_age"),
        "issue_date" => !any_stated(&DURATIONS),
        "annuity_start_date" => !is_stated("deferral"),
        _ => false,
    };
    let mut fields = Vec::new();
    for field in POLICY_FIELDS {
        let role = field.role;
        let is_wanted = is_needed(role) || is_stated(role) || options.default_of(role).is_some();
        let is_dated = field.holds == Holds::Date || role == "issue_year";
        match options.valuation_date {
            None if is_dated && is_wanted && has(role) => {
                return Err(table.header_fault(format!(
                    "the file has dates ({role}) in place of ages or durations; give the option valuation_date, such as 2025-12-31"
                )));
            }
            Some(_) if is_welcome(role) => fields.push(*field),
            _ if is_wanted => fields.push(*field),
            _ => {}
        }
    }
    Ok(fields)
}

/// What a row says of its place in time, before the fields that stand in for one another are settled.
pub struct Times {
    pub ages: StatedAges,
    pub age_months: Option<u32>,
    pub term: Option<u32>,
    pub deferral: Option<u32>,
}

/// A second life as a row names it.
#[derive(Clone, Copy)]
pub enum SecondLife {
    Aged(u32, Option<u32>),
    AgedAtIssue(u32),
}

pub struct Timeline<'r, 'a> {
    reader: &'r RecordReader<'a>,
    age: Slot<'a>,
    age_months: Slot<'a>,
    issue_age: Slot<'a>,
    duration: Slot<'a>,
    duration_months: Slot<'a>,
    policy_year: Slot<'a>,
    /// The second life's age, its months and its age at issue, if the file has such a life.
    second: Option<[Slot<'a>; 3]>,
    dated: Option<Dated<'r, 'a>>,
}

impl<'r, 'a> Timeline<'r, 'a> {
    pub fn new(reader: &'r RecordReader<'a>, notes: &mut Notes) -> Checked<Self> {
        let [mut duration, mut duration_months] = DURATIONS.map(|role| reader.slot(role));
        // An option may give the role of years to a column whose header says months.
        if duration.scale == Scale::Months && !duration_months.is_given() {
            duration.scale = Scale::AsWritten;
            (duration, duration_months) = (duration_months, duration);
        }
        let second =
            ["second_age", "second_age_months", "second_issue_age"].map(|role| reader.slot(role));
        let has_second =
            second.iter().any(Slot::is_given) || reader.slot("second_birth_date").is_given();
        let timeline = Self {
            reader,
            age: reader.slot("age"),
            age_months: reader.slot("age_months"),
            issue_age: reader.slot("issue_age"),
            duration,
            duration_months,
            policy_year: reader.slot("policy_year"),
            second: has_second.then_some(second),
            dated: Dated::new(reader, notes),
        };
        if timeline.policy_year.is_given() {
            notes.guess("A policy in its first policy year was given a duration of 0.");
        }
        timeline.check_unread(notes).map(|()| timeline)
    }

    /// With no duration a book is valued as new business, so a column that may hold one is not left out lightly.
    fn check_unread(&self, notes: &mut Notes) -> Checked<()> {
        let table = &self.reader.table;
        let mut unread = (0..table.width).filter(|column| !table.is_used(*column));
        // A day that all rows share is that of the extract.
        let holds_dates = |column: &usize| {
            let mut texts = table.rows().take(200).map(|row| row.text(*column));
            let first = texts.next().unwrap_or_default();
            let is_field = POLICY_FIELDS
                .iter()
                .any(|field| field.is_headed(&table.label(*column)));
            is_date(first) && !is_field && (self.dated.is_none() || texts.any(|text| text != first))
        };
        let is_dated = self.dated.as_ref().is_some_and(Dated::has_issue_dates);
        let has_duration = is_dated
            || [self.duration, self.duration_months, self.policy_year]
                .iter()
                .any(Slot::is_given)
            || (self.age.is_given() && self.issue_age.is_given());
        if has_duration {
            return Ok(());
        }
        let is_duration = |column: &usize| {
            let label = table.label(*column);
            let is_timed = |word: &String| {
                matches_any(
                    word,
                    "dur duration* elapsed tenure seniority vintage dauer verstrichen* abgelaufen* ecoule* antiguedad transcurrid* antidurata decorrid*",
                )
            };
            words(&label).iter().any(is_timed)
                || matches_any(
                    &compact(&label),
                    "duration* monthsin* yearsin* timeinforce policymonth* polmonth* policyage monthssince* yearssince* versicherungsjahr",
                )
        };
        let has_valuation_date = table.source.options.valuation_date.is_some();
        let is_off = |role| table.source.options.columns.contains_key(role);
        let rival = unread
            .find(|column| is_duration(column) || (has_valuation_date && holds_dates(column)));
        if let Some(column) = rival.filter(|_| {
            !["duration", "duration_months", "issue_date"]
                .into_iter()
                .any(is_off)
        }) {
            return Err(table.header_fault(format!(
                "no column gives the time since issue, though {} may. Name it with the option column.duration (years), \
                 column.duration_months or column.issue_date, or state default.duration=0 for new business",
                quoted(&table.name(column))
            )));
        }
        notes.guess(format!(
            "{} gives no duration or date of issue, so its policies are new business.",
            table.source.name
        ));
        Ok(())
    }

    #[inline]
    pub fn second_life(&self, row: Row<'a>) -> Result<Option<SecondLife>, String> {
        let Some([age, months, issue_age]) = &self.second else {
            return Ok(None);
        };
        if let Some(dated) = &self.dated
            && let Some((age, months)) = dated.second_age(row)?
        {
            return Ok(Some(SecondLife::Aged(age, Some(months))));
        }
        // Files with no blanks write an age of 0 for no second life.
        Ok(
            match (
                self.reader.whole(row, age)?,
                self.reader.whole(row, months)?,
            ) {
                (Some(age @ 1..), months) | (Some(age), months @ Some(1..)) => {
                    Some(SecondLife::Aged(age, months))
                }
                (None, Some(1..)) if months.column.is_some() => {
                    return Err("second_age_months is stated, but there is no second life: give its second_age".to_owned());
                }
                _ => self
                    .reader
                    .whole(row, issue_age)?
                    .filter(|age| *age > 0)
                    .map(SecondLife::AgedAtIssue),
            },
        )
    }

    /// Writes the row's years into the shape's terms, and gives the rest.
    #[inline]
    pub fn place(
        &mut self,
        row: Row<'a>,
        shape: &mut Shape,
        second: Option<SecondLife>,
    ) -> Result<Dating, String> {
        let reader = self.reader;
        let completed = match reader.whole(row, &self.policy_year)? {
            Some(0) => {
                return Err("policy years count from 1; if these count from 0, name their column with the option column.duration".to_owned());
            }
            year => year.map(|year| year as i32 - 1),
        };
        let mut times = Times {
            ages: StatedAges {
                age: reader.whole(row, &self.age)?,
                issue_age: reader.whole(row, &self.issue_age)?,
                duration: reader.signed(row, &self.duration)?.or(completed),
                duration_months: reader.signed(row, &self.duration_months)?,
            },
            age_months: reader.whole(row, &self.age_months)?,
            term: shape.term,
            deferral: shape.deferral,
        };
        if let Some(dated) = &mut self.dated {
            dated.derive(row, &shape.terms, &mut times)?;
        }
        if times.ages.age.or(times.ages.issue_age).is_none() {
            return Err(
                "the age is missing, and so are a date of birth and an issue age".to_owned(),
            );
        }
        if shape.is_called_deferred && times.deferral.is_none() {
            return Err("a deferred annuity needs its deferral or its start: name the column with the option column.deferral or column.annuity_start_date".to_owned());
        }
        let settled = times.ages.settle().map_err(details)?;
        let terms = &mut shape.terms;
        (terms.age, terms.duration, terms.issue_age) =
            (settled.age, settled.duration, times.ages.issue_age);
        (terms.term, terms.deferral) = (times.term, times.deferral);
        let second = second
            .filter(|_| shape.has_second_life)
            .map(|life| match life {
                SecondLife::Aged(age, months) => (age, months),
                SecondLife::AgedAtIssue(age) => (
                    age.saturating_add_signed(settled.duration.unwrap_or(0)),
                    None,
                ),
            });
        let dating = Dating {
            duration_months: settled.duration_months,
            age_months: times.age_months,
            second_age: second.map(|(age, _)| age),
            second_age_months: second.and_then(|(_, months)| months),
        };
        dating.check(terms).map_err(|faults| {
            let is_about_second = faults.listed.iter().any(|fault| fault.detail.contains("second life"));
            let advice = ". The options default.joint and default.reversion give a rule to every second life, and \
                default.joint=none puts a row that lacks the life or the rule on one life";
            details(faults) + if is_about_second { advice } else { "" }
        })?;
        Ok(dating)
    }

    pub fn finish(self, notes: &mut Notes) {
        if let Some(dated) = self.dated {
            dated.finish(notes);
        }
    }
}
