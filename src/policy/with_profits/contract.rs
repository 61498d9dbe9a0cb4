//! The contract as the user states it.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::dataset::OLDEST_AGE;
use crate::diagnostics::{Check, Checked};

/// One premium, paid into an account that shares in a fund's gains.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = ParticipatingContract)]
pub struct Contract {
    /// The contract's term, in whole years.
    pub term: u32,
    /// The single premium. Default 100.
    #[serde(default = "default_premium")]
    pub premium: f64,
    /// The owners' money, which is put into the fund beside the premium. Default 0.
    #[serde(default)]
    pub capital: f64,
    /// The annual effective rate that the account earns at least. Default 0.
    #[serde(default)]
    pub guaranteed_rate: f64,
    /// The rule that sets what the account earns each year. Default `point_to_point`.
    #[serde(default)]
    pub crediting: BonusCrediting,
    /// The customer's share of the final surplus, from 0 to 1. Default 0.
    #[serde(default)]
    pub terminal_bonus: f64,
    /// The customer's right to cash in before the term. Default: not allowed.
    pub surrender: Option<SurrenderRight>,
    /// Whether the customer gets at most the fund. Otherwise the owners make up a deficit. Default false.
    #[serde(default)]
    pub limited_liability: bool,
}

/// What the account earns each year. It is never less than the guaranteed rate.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum BonusCrediting {
    #[default]
    PointToPoint,
    Cliquet(CliquetBonus),
    Smoothing(SmoothedBonus),
}

/// A share of the fund's return in the year.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct CliquetBonus {
    /// The share of the fund's return in the year that is credited, from 0 to 2. Default 0.9.
    pub participation: f64,
}

/// A share of the reserve that stood above its target at the year's start.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SmoothedBonus {
    /// The share of the reserve above its target that is credited, from 0 to 2. Default 0.3.
    pub participation: f64,
    /// The target for the fund's excess over the account, as a share of the account. Default 0.1.
    pub target_reserve: f64,
}

/// The right to cash in at an anniversary before the term.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SurrenderRight {
    /// The share of the surrender value that the insurer keeps. Default 0.
    pub charge: SurrenderPenalty,
    /// The first anniversary at which the customer may surrender. Default 1.
    pub first_year: u32,
    /// The share of the terminal bonus that is paid on surrender. Default 0.
    pub bonus_share: f64,
}

/// One share, or a list for years 1, 2, .. whose last repeats.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(
    untagged,
    expecting = "charge must be a share, or a list of shares by year"
)]
pub enum SurrenderPenalty {
    Level(f64),
    ByYear(Vec<f64>),
}

fn default_premium() -> f64 {
    100.0
}

impl Default for CliquetBonus {
    fn default() -> Self {
        Self { participation: 0.9 }
    }
}

impl Default for SmoothedBonus {
    fn default() -> Self {
        Self {
            participation: 0.3,
            target_reserve: 0.1,
        }
    }
}

impl Default for SurrenderRight {
    fn default() -> Self {
        Self {
            charge: SurrenderPenalty::Level(0.0),
            first_year: 1,
            bonus_share: 0.0,
        }
    }
}

impl Contract {
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.between("term", self.term, 1, OLDEST_AGE);
        check.between("premium", self.premium, 1e-6, 1e15);
        check.between("capital", self.capital, 0.0, 1e15);
        check.rate("guaranteed_rate", self.guaranteed_rate);
        check.share("terminal_bonus", self.terminal_bonus);
        match self.crediting {
            BonusCrediting::PointToPoint => {}
            BonusCrediting::Cliquet(bonus) => check_ratio(
                &mut check,
                "crediting/cliquet/participation",
                bonus.participation,
            ),
            BonusCrediting::Smoothing(bonus) => {
                check_ratio(
                    &mut check,
                    "crediting/smoothing/participation",
                    bonus.participation,
                );
                check_ratio(
                    &mut check,
                    "crediting/smoothing/target_reserve",
                    bonus.target_reserve,
                );
            }
        }
        if let Some(right) = &self.surrender {
            check.part("surrender", right.check(self.term));
        }
        check.finish()
    }
}

/// Checks a decimal that may pass 1, but not so far that it could be a percentage.
pub fn check_ratio(check: &mut Check, field: &str, value: f64) {
    check.decimal(
        field,
        value,
        |ratio| (0.0..=2.0).contains(&ratio),
        "from 0 to 2",
    );
}

impl SurrenderRight {
    fn check(&self, term: u32) -> Checked<()> {
        let mut check = Check::new();
        match &self.charge {
            SurrenderPenalty::Level(charge) => check.share("charge", *charge),
            SurrenderPenalty::ByYear(charges) => {
                check.require(
                    !charges.is_empty(),
                    "charge",
                    "charge must hold at least one share",
                );
                for (index, charge) in charges.iter().enumerate() {
                    check.share(&format!("charge/{index}"), *charge);
                }
            }
        }
        check.require(
            (1..term).contains(&self.first_year),
            "first_year",
            format!(
                "first_year is {}, but must be at least 1 and before the term of {term}",
                self.first_year
            ),
        );
        check.share("bonus_share", self.bonus_share);
        check.finish()
    }

    /// The share that the customer keeps at an anniversary, from 1; 0 before `first_year`.
    pub fn share_paid(&self, year: usize) -> f64 {
        match &self.charge {
            _ if year < self.first_year as usize => 0.0,
            SurrenderPenalty::Level(charge) => 1.0 - charge,
            SurrenderPenalty::ByYear(charges) => 1.0 - charges[year.min(charges.len()) - 1],
        }
    }
}
