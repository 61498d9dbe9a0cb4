//! Where a policy and its lives stand in time on the valuation date.

use super::{OLDEST_AGE, Terms};
use crate::diagnostics::{Check, Checked, Faults};

/// The fields that differ too often from policy to policy to be among the shared [`Terms`]. `None` is a field left out;
/// see [`super::StatedPolicy`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Dating {
    pub duration_months: Option<i32>,
    pub age_months: Option<u32>,
    pub second_age: Option<u32>,
    pub second_age_months: Option<u32>,
}

/// Stands for a field left out in a packed [`Dating`].
const ABSENT: i16 = i16::MIN;

impl Dating {
    /// What holds whatever the job, in a file as in a request.
    #[inline]
    pub fn check(&self, terms: &Terms) -> Checked<()> {
        let mut check = Check::new();
        let duration = i64::from(terms.duration.unwrap_or(0));
        let allowed = 12 * duration..=12 * (duration + 1);
        if let Some(months) = self
            .duration_months
            .filter(|months| !allowed.contains(&i64::from(*months)))
        {
            check.fault(
                "duration_months",
                format!(
                    "duration_months is {months}, but a duration of {duration} years means {} to {} months: state one of the two",
                    allowed.start(),
                    allowed.end()
                ),
            );
        }
        check.between("age_months", self.age_months.unwrap_or(0), 0, 11);
        check.between("second_age", self.second_age.unwrap_or(0), 0, OLDEST_AGE);
        let second_months = self.second_age_months.unwrap_or(0);
        check.between("second_age_months", second_months, 0, 11);
        if self.second_age.is_some() {
            check.require(
                terms.joint.is_some() || terms.reversion.is_some(),
                "second_age",
                "there is a second life, but no rule for it: state joint (first_death or last_death), or for an annuity \
                 the reversion that goes on to it",
            );
        } else {
            // A file has one set of columns for all, so a reversion of 0 passes on a single life.
            for (field, is_stated) in [
                ("joint", terms.joint.is_some()),
                ("reversion", terms.reversion.unwrap_or(0.0) != 0.0),
                ("second_sex", terms.second_sex.is_some()),
                ("second_basis", terms.second_basis.is_some()),
                ("second_age_months", second_months != 0),
            ] {
                if is_stated {
                    let detail = format!(
                        "{field} is stated, but there is no second life: give its second_age"
                    );
                    check.fault(field, detail);
                }
            }
        }
        check.finish()
    }

    /// Sixteen bits a field, which hold any value that passes [`Self::check`].
    #[inline]
    pub(super) fn pack(self) -> u64 {
        let whole = |value: Option<u32>| value.map(|value| value as i32);
        [
            self.duration_months,
            whole(self.age_months),
            whole(self.second_age),
            whole(self.second_age_months),
        ]
        .into_iter()
        // Flipping the sign bit makes a field left out 0, and so a row with no dating.
        .map(|value| (value.map_or(ABSENT, |value| value as i16) ^ ABSENT) as u16)
        .rfold(0, |bits, field| bits << 16 | u64::from(field))
    }

    #[inline]
    pub(super) fn unpack(bits: u64) -> Self {
        let field = |place: u32| {
            let value = (bits >> (16 * place)) as i16 ^ ABSENT;
            (value != ABSENT).then_some(i32::from(value))
        };
        let whole = |place| field(place).map(|value| value as u32);
        Self {
            duration_months: field(0),
            age_months: whole(1),
            second_age: whole(2),
            second_age_months: whole(3),
        }
    }
}

/// The four fields that stand in for one another.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct StatedAges {
    pub age: Option<u32>,
    pub issue_age: Option<u32>,
    pub duration: Option<i32>,
    pub duration_months: Option<i32>,
}

/// The same, with what was left out derived from the rest.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct SettledAges {
    pub age: u32,
    pub duration: Option<i32>,
    pub duration_months: Option<i32>,
}

impl StatedAges {
    #[inline]
    pub fn settle(self) -> Checked<SettledAges> {
        let mut duration_months = self.duration_months;
        let mut check = Check::new();
        check.between("age", self.age.unwrap_or(0), 0, OLDEST_AGE);
        check.between("issue_age", self.issue_age.unwrap_or(0), 0, OLDEST_AGE);
        let longest = 12 * OLDEST_AGE as i32;
        let months = duration_months.unwrap_or(0);
        check.between("duration_months", months, -longest, longest);
        check.finish()?;
        if let (Some(issue_age), None, None) = (self.issue_age, self.duration, duration_months) {
            // An issue age above the age is left for the check of the terms to refuse.
            let years = self.age.unwrap_or(issue_age).saturating_sub(issue_age);
            duration_months = Some(12 * years as i32);
        }
        let duration = self
            .duration
            .or(duration_months.map(|months| months.div_euclid(12)));
        let attained = |issue_age: u32| issue_age.saturating_add_signed(duration.unwrap_or(0));
        match self.age.or(self.issue_age.map(attained)) {
            Some(age) => Ok(SettledAges {
                age,
                duration,
                duration_months,
            }),
            None => Err(Faults::at(
                "age",
                "age is required, unless issue_age stands in for it",
            )),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_dating_survives_packing_and_an_empty_one_packs_to_nothing() {
        let dating = Dating {
            duration_months: Some(-1800),
            age_months: Some(0),
            second_age: Some(150),
            second_age_months: None,
        };
        assert_eq!(Dating::unpack(dating.pack()), dating);
        assert_eq!(Dating::default().pack(), 0);
    }

    #[test]
    fn ages_and_durations_stand_in_for_one_another() {
        let settle = |age, issue_age, duration, duration_months| {
            let stated = StatedAges {
                age,
                issue_age,
                duration,
                duration_months,
            };
            let settled = stated.settle().unwrap();
            (settled.age, settled.duration, settled.duration_months)
        };
        assert_eq!(settle(Some(50), None, None, None), (50, None, None));
        assert_eq!(settle(None, Some(40), Some(3), None), (43, Some(3), None));
        assert_eq!(
            settle(Some(50), Some(40), None, None),
            (50, Some(10), Some(120))
        );
        assert_eq!(
            settle(None, Some(40), None, Some(-1)),
            (39, Some(-1), Some(-1))
        );
        assert!(StatedAges::default().settle().is_err());
    }
}
