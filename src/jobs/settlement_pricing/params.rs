//! What the user states.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::dataset::{Datasets, LARGEST_SETTLEMENT_AMOUNT, OLDEST_AGE, check_settlement_amount};
use crate::diagnostics::{Check, Checked};
use crate::frame::Cost;
use crate::mortality::Basis;

const MOST_TYPES: usize = 100_000;
const MOST_HURDLE_RATES: usize = 200;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The owner's mortality as the buyer sees it.
    pub basis: Basis,
    /// The owner's age, in whole years.
    pub age: u32,
    /// The whole years since selection, for a select table. The default is 0.
    #[serde(default)]
    pub duration: u32,
    /// The benefit of the whole-life policy, paid at the end of the year of death.
    pub death_benefit: f64,
    /// The owner's other wealth, future pensions included.
    pub wealth: f64,
    /// The yearly premium, paid in advance. Give this or `issue`.
    pub premium: Option<f64>,
    /// The terms at issue, which set the premium by the equivalence principle.
    pub issue: Option<SettlementIssue>,
    /// The owner's yearly return, above 0. The default is 0.04.
    #[serde(default = "default_interest")]
    pub interest: f64,
    /// The owner's weight on next year's utility. The default is `1 / (1 + interest)`.
    pub discount_factor: Option<f64>,
    /// The owner's relative risk aversion, from 0.01 to 30. The default is 1.584.
    #[serde(default = "default_risk_aversion")]
    pub risk_aversion: f64,
    /// The owner's weight on the utility of what she leaves. The default is `(interest / (1 +
    /// interest))^-risk_aversion`.
    pub bequest_weight: Option<f64>,
    /// What the insurer would pay her now. The default is 0.
    #[serde(default)]
    pub surrender_value: f64,
    /// How health varies among owners who look alike to the buyer.
    #[serde(default)]
    pub frailty: SettlementFrailty,
    /// The buyer's required yearly returns. The default is 0.04, 0.05, .., 0.12.
    #[serde(default = "default_hurdle_rates")]
    pub hurdle_rates: Vec<f64>,
    /// The owner's chances to sell in later years. By default this offer is her only one.
    pub later_offers: Option<LaterOffers>,
    /// The number of health types. The default is 1000.
    #[serde(default = "default_types")]
    pub types: usize,
}

/// The terms on which the policy was sold.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SettlementIssue {
    /// The age at issue, in whole years.
    pub age: u32,
    /// The mortality basis on which the premium was set. The default is the job's.
    pub basis: Option<Basis>,
    /// The yearly interest rate at which the premium was set. The default is the job's.
    pub interest: Option<f64>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SettlementFrailty {
    /// The shape of the symmetric beta law of health types: 1 is uniform, and more gathers them in the middle. The
    /// default is 2.
    pub shape: f64,
    /// The yearly rate at which what she knows fades. The default is 0.1.
    pub decay: f64,
}

impl Default for SettlementFrailty {
    fn default() -> Self {
        Self {
            shape: 2.0,
            decay: 0.1,
        }
    }
}

/// Offers from buyers who by then know her health.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct LaterOffers {
    /// The number of anniversaries at which the owner may also sell.
    pub years: u32,
    /// The cost that is taken from the price of a later sale. The default is 0.
    #[serde(default)]
    pub cost: f64,
}

fn default_interest() -> f64 {
    0.04
}

fn default_risk_aversion() -> f64 {
    1.584
}

fn default_hurdle_rates() -> Vec<f64> {
    (4..=12).map(|percent| f64::from(percent) / 100.0).collect()
}

fn default_types() -> usize {
    1000
}

impl Params {
    pub fn check(&self, datasets: &Datasets) -> Checked<Cost> {
        let mut check = Check::new();
        check.part("basis", self.basis.check(datasets));
        check.between("age", self.age, 0, OLDEST_AGE);
        check.between("duration", self.duration, 0, OLDEST_AGE);
        self.check_policy(&mut check, datasets);
        self.check_owner(&mut check);
        self.check_buyers(&mut check);
        check.finish()?;
        Ok(self.cost())
    }

    fn check_policy(&self, check: &mut Check, datasets: &Datasets) {
        check_settlement_amount(check, "death_benefit", self.death_benefit);
        check.between(
            "surrender_value",
            self.surrender_value,
            0.0,
            LARGEST_SETTLEMENT_AMOUNT,
        );
        match (self.premium, &self.issue) {
            (Some(premium), None) => {
                check.between("premium", premium, 0.0, LARGEST_SETTLEMENT_AMOUNT)
            }
            (None, Some(issue)) => {
                check.between("issue/age", issue.age, 0, self.age);
                check.rate("issue/interest", issue.interest.unwrap_or(0.0));
                if let Some(basis) = &issue.basis {
                    check.part("issue/basis", basis.check(datasets));
                }
            }
            _ => check.fault("premium", "give exactly one of premium and issue"),
        }
    }

    fn check_owner(&self, check: &mut Check) {
        check_settlement_amount(check, "wealth", self.wealth);
        let is_return = |rate| (1e-6..=1.0).contains(&rate);
        check.decimal("interest", self.interest, is_return, "from 0.000001 to 1");
        check.between("risk_aversion", self.risk_aversion, 0.01, 30.0);
        if let Some(factor) = self.discount_factor {
            let is_factor = |factor| (0.01..=1.5).contains(&factor);
            check.decimal("discount_factor", factor, is_factor, "from 0.01 to 1.5");
        }
        check.positive("bequest_weight", self.bequest_weight.unwrap_or(1.0));
        check.between("frailty/shape", self.frailty.shape, 0.001, 1e4);
        check.between("frailty/decay", self.frailty.decay, 0.0, 1e4);
        check.between("types", self.types, 1, MOST_TYPES);
    }

    fn check_buyers(&self, check: &mut Check) {
        let rates = &self.hurdle_rates;
        check.require(
            (1..=MOST_HURDLE_RATES).contains(&rates.len()),
            "hurdle_rates",
            format!(
                "hurdle_rates holds {} rates, but must hold from 1 to {MOST_HURDLE_RATES}",
                rates.len()
            ),
        );
        for (index, rate) in rates.iter().enumerate().take(MOST_HURDLE_RATES) {
            check.rate(&format!("hurdle_rates/{index}"), *rate);
        }
        check.distinct("hurdle_rates", rates);
        if let Some(offers) = self.later_offers {
            check.between("later_offers/years", offers.years, 0, OLDEST_AGE);
            check.at_least("later_offers/cost", offers.cost, 0.0);
        }
    }

    fn cost(&self) -> Cost {
        let years = f64::from(120_u32.saturating_sub(self.age).max(10));
        let (types, rates) = (self.types as f64, self.hurdle_rates.len() as f64);
        let later = f64::from(self.later_offers.map_or(0, |offers| offers.years)).min(years);
        let planned_years = years + rates * later * (later + 5.0) / 2.0;
        Cost {
            scenarios: 0,
            seconds: 0.02 + types * (7e-7 * planned_years + 5e-9 * years * (rates + 20.0)),
            bytes: 1e6 + 8.0 * types * (years + rates + 20.0),
        }
    }
}
