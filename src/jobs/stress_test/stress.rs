//! One of the user's own stresses.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::diagnostics::{Check, Checked};
use crate::policy::Assumptions;

const LARGEST_MULTIPLIER: f64 = 1000.0;
/// A larger return than this is a percentage typed for a decimal.
const LARGEST_RETURN: f64 = 2.0;

/// Premiums stay as they are, those found by equivalence included.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Stress {
    /// The name of the stress in the result.
    pub name: String,
    /// The factor that multiplies every death probability. The product is capped at 1. Default 1.
    #[serde(default = "one")]
    pub mortality: f64,
    /// The amount added to the first year's death probability, after `mortality` is applied. Default 0.
    #[serde(default)]
    pub first_year_deaths: f64,
    /// The factor that multiplies every lapse rate. The product is capped at 1. Default 1.
    #[serde(default = "one")]
    pub lapse: f64,
    /// The factor that multiplies the initial, yearly and claim expenses, but not commission. Default 1.
    #[serde(default = "one")]
    pub expenses: f64,
    /// The amount added to the expenses' inflation, as a decimal. Default 0.
    #[serde(default)]
    pub inflation: f64,
    /// The amount added to every annual zero rate, as a decimal. Default 0.
    #[serde(default)]
    pub interest: f64,
    /// The return on every share, as a decimal: -0.3 is a fall of 30%. It needs `assets` or unit-linked policies.
    /// Default 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub equity: Option<f64>,
    /// The return on every property, as a decimal. It needs `assets`. Default 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub property: Option<f64>,
    /// The return on every foreign currency, as a decimal. It needs `assets`. Default 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub currency: Option<f64>,
    /// The amount added to the spread of every bond but a government's, as a decimal. It needs `assets`. Default 0.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub spread: Option<f64>,
}

fn one() -> f64 {
    1.0
}

impl Stress {
    /// No stress at all.
    pub fn none() -> Self {
        Self {
            name: String::new(),
            mortality: 1.0,
            first_year_deaths: 0.0,
            lapse: 1.0,
            expenses: 1.0,
            inflation: 0.0,
            interest: 0.0,
            equity: None,
            property: None,
            currency: None,
            spread: None,
        }
    }

    pub fn check(
        &self,
        earlier: &[Self],
        assumptions: &Assumptions,
        [has_assets, has_funds]: [bool; 2],
    ) -> Checked<()> {
        let mut check = Check::new();
        check.require(
            !self.name.is_empty(),
            "name",
            "name is empty, but the results are listed by it",
        );
        if earlier.iter().any(|stress| stress.name == self.name) {
            check.fault(
                "name",
                format!(
                    "the name {:?} is a duplicate, but the results are listed by name",
                    self.name
                ),
            );
        }
        check.between("mortality", self.mortality, 0.0, LARGEST_MULTIPLIER);
        check.between("lapse", self.lapse, 0.0, LARGEST_MULTIPLIER);
        check.between("expenses", self.expenses, 0.0, LARGEST_MULTIPLIER);
        check.share("first_year_deaths", self.first_year_deaths);
        check.rate("interest", self.interest);
        check.rate("inflation", self.inflation);
        check.rate("spread", self.spread.unwrap_or(0.0));
        let returns = [
            ("equity", self.equity),
            ("property", self.property),
            ("currency", self.currency),
        ];
        for (field, gain) in returns {
            let is_possible = |gain| (-1.0..=LARGEST_RETURN).contains(&gain);
            check.decimal(field, gain.unwrap_or(0.0), is_possible, "from -1 to 2");
        }
        for (field, size) in returns.into_iter().chain([("spread", self.spread)]) {
            if size.is_some() && !has_assets && !(has_funds && field == "equity") {
                check.fault(
                    field,
                    format!("{field} is a stress of holdings, so the request needs assets"),
                );
            }
        }
        if check.is_clean()
            && assumptions
                .entries()
                .any(|entry| entry.expenses.inflation + self.inflation < -1.0)
        {
            check.fault(
                "inflation",
                format!(
                    "inflation is {}, which takes the expenses' inflation below -1",
                    self.inflation
                ),
            );
        }
        check.finish()
    }
}
