//! Bases that need no dataset.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{ResolvedBasis, death_probability, default_max_age, listed_max_age};
use crate::dataset::OLDEST_AGE;
use crate::diagnostics::{Check, Checked, Faults};

/// Makeham's law: the force of mortality at age `x` is `a + b c^x`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct MakehamBasis {
    /// The part of the yearly force that does not depend on age.
    pub a: f64,
    /// The ageing part at age 0.
    pub b: f64,
    /// The factor by which the hazard's age-dependent part grows with a year of age, such as 1.1.
    pub c: f64,
    /// A life can reach this age and dies within that year. The default is 120.
    #[serde(default = "default_max_age")]
    pub max_age: u32,
}

impl MakehamBasis {
    pub(super) fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.between("a", self.a, -1.0, 10.0);
        check.between("b", self.b, 0.0, 10.0);
        check.between("c", self.c, 0.5, 2.0);
        check.between("max_age", self.max_age, 0, OLDEST_AGE);
        if check.is_clean() {
            let least = self.a + self.b * libm::pow(self.c, f64::from(self.max_age)).min(1.0);
            check.require(
                least >= 0.0,
                "a",
                format!(
                    "a is {}, which makes the force of mortality negative at some ages",
                    self.a
                ),
            );
        }
        check.finish()
    }

    pub(super) fn resolve(&self) -> ResolvedBasis {
        // The mean of c^t over a year.
        let within_year = if self.c == 1.0 {
            1.0
        } else {
            (self.c - 1.0) / libm::log(self.c)
        };
        ResolvedBasis::from_fn(0, self.max_age, 1, |_, age| {
            Some(death_probability(
                self.a + self.b * libm::pow(self.c, f64::from(age)) * within_year,
            ))
        })
    }
}

/// Death probabilities given inline.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RatesBasis {
    /// The age of the first probability.
    pub first_age: u32,
    /// The probability of dying within the year, for each age in turn.
    pub qx: Vec<f64>,
    /// A life can reach this age and dies within that year. The default is the last age given; at most one more.
    pub max_age: Option<u32>,
}

impl RatesBasis {
    pub(super) fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.part("", self.max_age());
        for (index, probability) in self.qx.iter().enumerate() {
            check.share(&format!("qx/{index}"), *probability);
        }
        check.finish()
    }

    pub(super) fn resolve(&mut self) -> Checked<ResolvedBasis> {
        let max_age = self.max_age()?;
        self.max_age = Some(max_age);
        let at = |age: u32| self.qx.get((age - self.first_age) as usize).copied();
        Ok(ResolvedBasis {
            ends_itself: at(max_age).or(self.qx.last().copied()) == Some(1.0),
            ..ResolvedBasis::from_fn(self.first_age, max_age, 1, |_, age| at(age))
        })
    }

    fn max_age(&self) -> Checked<u32> {
        let mut check = Check::new();
        check.between("first_age", self.first_age, 0, OLDEST_AGE);
        check.finish()?;
        let (count, room) = (self.qx.len(), (OLDEST_AGE - self.first_age) as usize + 1);
        if !(1..=room).contains(&count) {
            return Err(Faults::at(
                "qx",
                format!(
                    "qx holds {count} rates, but must hold from 1 to {room}, which reach age {OLDEST_AGE}"
                ),
            ));
        }
        listed_max_age(
            self.max_age,
            self.first_age,
            self.first_age + count as u32 - 1,
        )
    }
}
