//! A row of a life settlement tape.

use chrono::NaiveDate;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{OLDEST_AGE, Sex};
use crate::diagnostics::{Check, Checked};

/// Amounts stay in a range whose ratios can be compounded over a lifetime without overflow.
pub const LARGEST_SETTLEMENT_AMOUNT: f64 = 1e15;
const SMALLEST_SETTLEMENT_AMOUNT: f64 = 1e-6;

/// Checks an amount that must be above 0.
pub fn check_settlement_amount(check: &mut Check, field: &str, amount: f64) {
    if amount > 0.0 {
        check.between(
            field,
            amount,
            SMALLEST_SETTLEMENT_AMOUNT,
            LARGEST_SETTLEMENT_AMOUNT,
        );
    } else {
        check.positive(field, amount);
    }
}

/// One policy that an investor has bought.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Settlement {
    /// The policy's identifier. The default is the row's number from "1".
    pub id: Option<String>,
    /// The insured's age at purchase, in years. It may be fractional.
    pub age: f64,
    /// The sex of the insured.
    pub sex: Option<Sex>,
    /// The entry of `mortality` to use. The default is that of `sex`, else `all`.
    pub basis: Option<String>,
    /// The price paid.
    pub cost: f64,
    /// The amount paid at death.
    pub death_benefit: f64,
    /// The underwriter's opinion. Give this or `multiplier`.
    pub life_expectancy_months: Option<f64>,
    /// The factor on the basis's death probabilities.
    pub multiplier: Option<f64>,
    /// The yearly premium, which is paid in twelfths. The default is 0.
    pub premium: Option<f64>,
    /// The premium's step every 12 months, as a decimal. The default is 0.
    pub premium_growth: Option<f64>,
    /// The premiums of months 0, 1 and so on, in place of `premium`. The last repeats.
    pub premiums: Option<Vec<f64>>,
    /// The whole years since the last medical, for a select table. The default is 0.
    pub duration: Option<u32>,
    /// The date of purchase.
    pub funding_date: Option<NaiveDate>,
    /// The policy's age in years.
    pub policy_year: Option<f64>,
    /// The insurer's rating as a number.
    pub rating: Option<f64>,
}

impl Settlement {
    /// What holds of a row whatever the job, in a file as in a request.
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.between("age", self.age, 0.0, f64::from(OLDEST_AGE));
        check_settlement_amount(&mut check, "cost", self.cost);
        check_settlement_amount(&mut check, "death_benefit", self.death_benefit);
        match (self.life_expectancy_months, self.multiplier) {
            (Some(months), None) => check.positive("life_expectancy_months", months),
            (None, Some(multiplier)) => check.positive("multiplier", multiplier),
            _ => check.fault(
                "life_expectancy_months",
                "give exactly one of life_expectancy_months and multiplier",
            ),
        }
        check.between(
            "premium",
            self.premium.unwrap_or(0.0),
            0.0,
            LARGEST_SETTLEMENT_AMOUNT,
        );
        check.rate("premium_growth", self.premium_growth.unwrap_or(0.0));
        if let Some(premiums) = &self.premiums {
            let alone =
                self.premium.unwrap_or(0.0) == 0.0 && self.premium_growth.unwrap_or(0.0) == 0.0;
            check.require(
                alone,
                "premiums",
                "give premiums, or premium with premium_growth, but not both",
            );
            check.require(
                !premiums.is_empty(),
                "premiums",
                "premiums must hold at least one amount",
            );
            premiums.iter().for_each(|amount| {
                check.between("premiums", *amount, 0.0, LARGEST_SETTLEMENT_AMOUNT)
            });
        }
        check.between("duration", self.duration.unwrap_or(0), 0, OLDEST_AGE);
        check.at_least("policy_year", self.policy_year.unwrap_or(0.0), 0.0);
        check.finish()
    }
}
