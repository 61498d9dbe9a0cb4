//! Rows of population histories, life tables and improvement scales.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::diagnostics::{Checked, Faults};

#[derive(
    Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize, ToSchema,
)]
#[serde(rename_all = "snake_case")]
pub enum Sex {
    Male,
    Female,
    Total,
}

impl Sex {
    pub fn name(self) -> &'static str {
        match self {
            Self::Male => "male",
            Self::Female => "female",
            Self::Total => "total",
        }
    }
}

/// The `sex` of the rows that serve a job which asks for `wanted`, among rows whose sexes are `held`.
///
/// A series with no stated sex serves any, and a lone series serves a job that names none.
pub fn choose_sex(
    held: impl IntoIterator<Item = Option<Sex>>,
    wanted: Option<Sex>,
) -> Checked<Option<Sex>> {
    let held: BTreeSet<Option<Sex>> = held.into_iter().collect();
    let names = || {
        held.iter()
            .flatten()
            .map(|sex| sex.name())
            .collect::<Vec<_>>()
            .join(", ")
    };
    match (wanted, held.first()) {
        _ if held.contains(&wanted) => Ok(wanted),
        (_, Some(None)) => Ok(None),
        (None, Some(only)) if held.len() == 1 => Ok(*only),
        (None, _) => Err(Faults::at(
            "sex",
            format!("sex is needed, since the dataset holds {}", names()),
        )),
        (Some(sex), _) => Err(Faults::at(
            "sex",
            format!(
                "sex is {}, but the dataset holds only {}",
                sex.name(),
                names()
            ),
        )),
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct MortalityRow {
    /// The sex of the lives that the row is about.
    pub sex: Option<Sex>,
    /// The calendar year.
    pub year: i32,
    /// The age, in whole years.
    pub age: u32,
    /// The number of deaths.
    pub deaths: Option<f64>,
    /// The central exposure, in person-years.
    pub exposure: Option<f64>,
    /// The central death rate.
    pub mx: Option<f64>,
    /// The probability of dying within the year.
    pub qx: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct LifeTableRow {
    /// The sex of the lives that the row is about.
    pub sex: Option<Sex>,
    /// The attained age; in a select row, the age at issue.
    pub age: u32,
    /// The completed years since issue, from 0. It is null in an ultimate row.
    pub duration: Option<u32>,
    /// The probability of dying within a year.
    pub qx: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ImprovementRow {
    /// The sex of the lives that the row is about.
    pub sex: Option<Sex>,
    /// The age, in whole years.
    pub age: u32,
    /// The calendar year. It is null throughout a scale by age alone.
    pub year: Option<i32>,
    /// The yearly fall in the death probability, as a decimal.
    pub rate: Option<f64>,
}
