//! Whole months between two days.

use chrono::{Datelike, Months, NaiveDate};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span {
    /// Rounded down, so negative if the second day comes first.
    pub completed: i32,
    is_exact: bool,
}

impl Span {
    /// A month from the 31st is complete on the last day of a shorter one.
    #[inline]
    pub fn between(from: NaiveDate, to: NaiveDate) -> Self {
        let months = 12 * (to.year() - from.year()) + to.month() as i32 - from.month() as i32;
        let day = match from.day() {
            day @ ..=28 => day,
            day => day.min(to.num_days_in_month().into()),
        };
        Self {
            completed: months - i32::from(to.day() < day),
            is_exact: to.day() == day,
        }
    }

    #[inline]
    pub fn rounded_up(self) -> i32 {
        self.completed + i32::from(!self.is_exact)
    }

    pub fn nearest_years(self) -> i32 {
        (self.completed + 6).div_euclid(12)
    }
}

/// The age in years on a day, and the whole months since it was reached. `None` before the day of birth.
#[inline]
pub fn age_on(birth: NaiveDate, day: NaiveDate, is_nearest: bool) -> Option<(u32, u32)> {
    let months = u32::try_from(Span::between(birth, day).completed).ok()?;
    if is_nearest {
        return Some(((months + 6) / 12, (months + 6) % 12));
    }
    // Someone born on 29 February has a birthday on 1 March in other years.
    let years = day.years_since(birth)?;
    Some((years, (months - 12 * years).min(11)))
}

pub fn months_before(day: NaiveDate, months: i32) -> Option<NaiveDate> {
    match Months::new(months.unsigned_abs()) {
        step if months < 0 => day.checked_add_months(step),
        step => day.checked_sub_months(step),
    }
}
