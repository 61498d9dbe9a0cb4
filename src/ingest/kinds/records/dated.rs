//! Ages and durations from a policy's dates.

use chrono::{Datelike, NaiveDate};

use super::months::{Span, age_on, months_before};
use super::reader::{RecordReader, Slot};
use super::timeline::Times;
use crate::dataset::{Product, Terms, Timing};
use crate::ingest::cells::{compact, matches_any};
use crate::ingest::grid::Row;
use crate::ingest::notes::Notes;

/// How many years past the valuation date a year of two digits may lie, for an issue and for the start of a pension.
const YEARS_AHEAD: [i32; 2] = [5, 50];
/// Headers of the day of issue that, on a pension, as often mean the day on which its payments start.
const STARTS: &str =
    "startdate commencementdate dateofcommencement beginn effectivedate datedeffet";

/// The rows of which something is to be said.
#[derive(Default)]
struct Tally {
    rows: u64,
    first_line: u64,
}

impl Tally {
    #[inline]
    fn count_if(&mut self, holds: bool, row: Row) {
        if holds {
            self.first_line = if self.rows == 0 {
                row.line
            } else {
                self.first_line
            };
            self.rows += 1;
        }
    }
}

pub struct Dated<'r, 'a> {
    reader: &'r RecordReader<'a>,
    valuation: NaiveDate,
    is_nearest: bool,
    birth: Slot<'a>,
    second_birth: Slot<'a>,
    issue: Slot<'a>,
    issue_year: Slot<'a>,
    issue_month: Slot<'a>,
    maturity: Slot<'a>,
    start: Slot<'a>,
    issue_may_be_start: bool,
    keeps_issue_age: bool,
    later: Tally,
    deferred: Tally,
    moved: Tally,
    overruled: Tally,
    ignored: Tally,
}

impl<'r, 'a> Dated<'r, 'a> {
    /// `None` if the file has no dates to read.
    pub fn new(reader: &'r RecordReader<'a>, notes: &mut Notes) -> Option<Self> {
        let options = reader.table.source.options;
        let valuation = options.valuation_date?;
        let slots = [
            "birth_date",
            "second_birth_date",
            "issue_date",
            "issue_year",
            "issue_month",
            "maturity_date",
            "annuity_start_date",
        ]
        .map(|role| reader.slot(role));
        let [
            birth,
            second_birth,
            issue,
            issue_year,
            issue_month,
            maturity,
            start,
        ] = slots;
        let is_called_start = |column| matches_any(&compact(&reader.table.label(column)), STARTS);
        let dated = Self {
            reader,
            valuation,
            is_nearest: options.nearest_birthday,
            birth,
            second_birth,
            issue,
            issue_year,
            issue_month,
            maturity,
            start,
            issue_may_be_start: issue.column.is_some_and(is_called_start)
                && !start.is_given()
                && !options.columns.contains_key("issue_date"),
            keeps_issue_age: options.columns.contains_key("issue_age"),
            later: Tally::default(),
            deferred: Tally::default(),
            moved: Tally::default(),
            overruled: Tally::default(),
            ignored: Tally::default(),
        };
        if birth.is_given() || second_birth.is_given() {
            let birthday = if dated.is_nearest { "nearest" } else { "last" };
            notes.guess(format!("Ages are those at the {birthday} birthday on {valuation}, with the whole months since they were reached."));
        }
        if dated.has_issue_dates() {
            notes.guess(format!(
                "Durations are the whole years from issue to {valuation}. Their months are rounded up, but down for an annuity in arrears."
            ));
        }
        if issue_year.is_given() {
            notes.guess("A year and month of issue were read as that month's first day.");
        }
        if maturity.is_given() {
            notes.guess("Terms are the years from the date of issue to that of maturity.");
        }
        slots.iter().any(Slot::is_given).then_some(dated)
    }

    pub fn has_issue_dates(&self) -> bool {
        self.issue.is_given() || self.issue_year.is_given() || self.start.is_given()
    }

    #[inline]
    fn date(
        &self,
        row: Row<'a>,
        slot: &Slot<'a>,
        years_ahead: i32,
    ) -> Result<Option<NaiveDate>, String> {
        let calendar = self
            .reader
            .calendar
            .reaching(self.valuation.year() + years_ahead);
        self.reader.date(row, slot, calendar)
    }

    #[inline]
    fn age(&self, birth: NaiveDate) -> Result<(u32, u32), String> {
        age_on(birth, self.valuation, self.is_nearest)
            .ok_or_else(|| format!("the date of birth {birth} is after the valuation date"))
    }

    #[inline]
    pub fn second_age(&self, row: Row<'a>) -> Result<Option<(u32, u32)>, String> {
        self.date(row, &self.second_birth, 0)?
            .map(|birth| self.age(birth))
            .transpose()
    }

    #[inline]
    fn issue_date(&self, row: Row<'a>) -> Result<Option<NaiveDate>, String> {
        let Some(year) = self.reader.whole(row, &self.issue_year)? else {
            return self.date(
                row,
                &self.issue,
                YEARS_AHEAD[usize::from(self.issue_may_be_start)],
            );
        };
        let month = self.reader.whole(row, &self.issue_month)?;
        let month = month.ok_or(
            "the month of issue is missing; state one with an option such as default.issue_month=7",
        )?;
        let date =
            NaiveDate::from_ymd_opt(year as i32, month, 1).filter(|_| (1800..2300).contains(&year));
        date.map(Some)
            .ok_or_else(|| format!("{year} and {month} are not a year of four digits and a month"))
    }

    /// Dates take the place of the ages and durations that the row states.
    #[inline]
    pub fn derive(&mut self, row: Row<'a>, terms: &Terms, times: &mut Times) -> Result<(), String> {
        let stated = times.ages;
        let birth = self.date(row, &self.birth, 0)?;
        if let Some((age, months)) = birth.map(|birth| self.age(birth)).transpose()? {
            (times.ages.age, times.age_months) = (Some(age), Some(months));
        }
        let written = self.issue_date(row)?;
        if let Some((birth, issue)) = birth.zip(written).filter(|(birth, issue)| issue < birth) {
            return Err(format!(
                "the date of issue {issue} is before the date of birth {birth}"
            ));
        }
        let issue = match terms.product {
            Product::Annuity => self.annuity_issue(row, written, times)?,
            _ => {
                self.ignored
                    .count_if(self.date(row, &self.start, YEARS_AHEAD[1])?.is_some(), row);
                written
            }
        };
        match issue {
            Some(issue) => self.count_from(row, issue, birth, terms, times)?,
            None if self.has_issue_dates()
                && stated.duration.or(stated.duration_months).is_none() =>
            {
                return Err("the date of issue is missing".to_owned());
            }
            None => {}
        }
        let differs = |one: Option<i32>, other: Option<i32>| {
            one.zip(other).is_some_and(|(one, other)| one != other)
        };
        let [age, stated_age] = [times.ages.age, stated.age].map(|age| age.map(|age| age as i32));
        let [at_issue, stated_at_issue] =
            [times.ages.issue_age, stated.issue_age].map(|age| age.map(|age| age as i32));
        // Offices round a part month either way.
        let months_differ = (times.ages.duration_months.zip(stated.duration_months))
            .is_some_and(|(one, other)| one.abs_diff(other) > 1);
        let times_differ = differs(times.ages.duration, stated.duration)
            || differs(at_issue, stated_at_issue)
            || months_differ;
        self.overruled.count_if(
            differs(age, stated_age) || (issue == written && times_differ),
            row,
        );
        Ok(())
    }

    #[inline]
    fn count_from(
        &mut self,
        row: Row<'a>,
        issue: NaiveDate,
        birth: Option<NaiveDate>,
        terms: &Terms,
        times: &mut Times,
    ) -> Result<(), String> {
        let span = Span::between(issue, self.valuation);
        // Rounded up, a premium paid last week is not counted again. Rounded down, next week's annuity is not lost.
        let months = match terms.timing {
            Some(Timing::Arrears) if issue < self.valuation => span.completed.max(1),
            Some(Timing::Arrears) => span.completed,
            _ => span.rounded_up(),
        };
        let ages = &mut times.ages;
        if let Some(birth) = birth.filter(|_| !self.keeps_issue_age || ages.issue_age.is_none()) {
            ages.issue_age = Some(age_on(birth, issue, self.is_nearest).map_or(0, |(age, _)| age));
        }
        let years = match self.valuation.years_since(issue) {
            Some(years) => years as i32,
            // Issue is less than a month away, and so is a birthday.
            None if months == 0 && ages.issue_age > ages.age && ages.age.is_some() => -1,
            None => months.div_euclid(12),
        };
        // An age that follows from the issue age is reached on the anniversary, which rounding up has not yet brought.
        if ages.age.is_none() && months == 12 * (years + 1) {
            times.age_months = times.age_months.or(Some(11));
        }
        (ages.duration, ages.duration_months) = (Some(years), Some(months));
        self.later.count_if(issue > self.valuation, row);
        if self.maturity.is_given() {
            self.derive_term(row, issue, terms, times)?;
        }
        Ok(())
    }

    fn derive_term(
        &mut self,
        row: Row<'a>,
        issue: NaiveDate,
        terms: &Terms,
        times: &mut Times,
    ) -> Result<(), String> {
        let calendar = self.reader.calendar.reaching(issue.year() + 99);
        // Systems write 9999 for cover that has no end.
        let has_no_end = self
            .reader
            .text(row, &self.maturity)?
            .is_some_and(|text| text.contains("9999"));
        if has_no_end || terms.product == Product::WholeLife {
            return Ok(());
        }
        let Some(maturity) = self.reader.date(row, &self.maturity, calendar)? else {
            return Ok(());
        };
        if terms.product == Product::Annuity {
            return Err("an annuity's maturity date could be the start or the end of its payments. Name its column with the option column.annuity_start_date, or leave it out with column.maturity_date=none".to_owned());
        }
        let span = Span::between(issue, maturity);
        let years = span.nearest_years();
        // Cover often ends on the eve of an anniversary.
        if years < 1 || !(span.completed..=span.rounded_up()).contains(&(12 * years)) {
            return Err(format!(
                "the maturity date {maturity} is not a whole number of years after the issue on {issue}"
            ));
        }
        times.term = Some(years as u32);
        Ok(())
    }

    /// Payments start on an anniversary of issue. So an annuity with a start date counts from the anniversary of that
    /// date which is nearest its issue, and a pension that starts later is in force today.
    #[inline]
    fn annuity_issue(
        &mut self,
        row: Row<'a>,
        written: Option<NaiveDate>,
        times: &mut Times,
    ) -> Result<Option<NaiveDate>, String> {
        let valuation = self.valuation;
        let is_start = self.issue_may_be_start
            && written > Some(valuation)
            && times.deferral.unwrap_or(0) == 0;
        let (issue, start) = match self.date(row, &self.start, YEARS_AHEAD[1])? {
            Some(start) => {
                let months = times
                    .ages
                    .duration_months
                    .or(times.ages.duration.map(|years| 12 * years));
                (
                    written.or(months.and_then(|months| months_before(valuation, months))),
                    start,
                )
            }
            None => match written.filter(|_| is_start) {
                Some(start) => (None, start),
                None => return Ok(written),
            },
        };
        let counted_from =
            |years: i32| months_before(start, 12 * years).ok_or("the deferral is too long");
        // The least deferral that puts a whole month between issue and today.
        let in_force = match start < valuation {
            true => 0,
            false => Span::between(valuation, start).rounded_up() / 12 + 1,
        };
        let years = match (issue, times.deferral.map(|years| years as i32)) {
            (Some(issue), Some(years))
                if (Span::between(issue, start).completed - 12 * years).abs() >= 12 =>
            {
                return Err(format!(
                    "the deferral is {years} years, but payments start on {start} after an issue on {issue}"
                ));
            }
            (None, years) => years.unwrap_or(0).max(in_force),
            (Some(issue), _) if issue >= valuation => {
                Span::between(issue, start).completed.max(0) / 12
            }
            (Some(issue), years) => {
                match years.unwrap_or(Span::between(issue, start).nearest_years().max(0)) {
                    years if counted_from(years)? < valuation => years,
                    _ => in_force,
                }
            }
        };
        let counted = counted_from(years)?;
        let is_moved =
            issue.is_some_and(|issue| !(-1..=0).contains(&Span::between(issue, counted).completed));
        self.moved.count_if(is_moved, row);
        self.deferred
            .count_if(issue.is_none() && start >= valuation, row);
        if let (None, Some(at_issue), true) =
            (times.ages.age, times.ages.issue_age, issue != Some(counted))
        {
            // The stated age at issue is that of another day than the one counted from.
            let since = Span::between(issue.unwrap_or(start), valuation).completed;
            times.ages.age = Some(at_issue.saturating_add_signed(since.div_euclid(12)));
            (times.ages.issue_age, times.age_months) = (None, Some(since.rem_euclid(12) as u32));
        }
        times.deferral = (years > 0 || times.deferral.is_some()).then_some(years as u32);
        Ok(Some(counted))
    }

    pub fn finish(self, notes: &mut Notes) {
        let (file, valuation) = (self.reader.table.source.name, self.valuation);
        let deferred = match self.issue_may_be_start {
            true => {
                " If they are new business instead, name the column with the option column.issue_date."
            }
            false => "",
        };
        let remarks = [
            (self.later, "later_business", format!("were issued after {valuation}. They are business that starts later, whose lives neither die nor lapse until then.")),
            (self.deferred, "deferral_derived", format!(
                "are annuities that start on or after {valuation} and have no date of issue. Each is a deferred annuity in force, \
                 with its single premium paid, and counts from an anniversary of its start that has passed.{deferred}"
            )),
            (self.moved, "issue_dates_moved", "are annuities whose payments do not start on an anniversary of their issue. Each keeps its start, and counts its policy years and premiums from the nearest anniversary of that.".to_owned()),
            (self.overruled, "dates_preferred", "state an age or a duration that differs from what their dates give. The dates were used: check age_basis and valuation_date, or name the column with column.age, column.issue_age or column.duration to use it.".to_owned()),
            (self.ignored, "start_dates_ignored", "have an annuity's start date but are no annuities, so it was not used.".to_owned()),
        ];
        for (Tally { rows, first_line }, code, remark) in
            remarks.into_iter().filter(|found| found.0.rows > 0)
        {
            notes.warnings.add(
                code,
                format!("Some rows of {file} ({rows}, the first on line {first_line}) {remark}"),
            );
        }
    }
}
