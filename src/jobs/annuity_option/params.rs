//! What the user states, and its checks.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::scenarios::Scenarios;
use crate::dataset::{Datasets, LARGEST_AMOUNT, OLDEST_AGE, Sex, Timing};
use crate::diagnostics::{Check, Checked, Faults, Within};
use crate::frame::Cost;
use crate::market::Market;
use crate::mortality::Mortality;
use crate::mortality::forward::MortalityRisk;

pub const WRONG_RATES: &str = "rates must be a hull_white or vasicek curve here, as the method needs lognormal bond prices; for \
                               rates that never move, give it a volatility of 0";
const MOST_CONTRACTS: usize = 100_000;
/// One contract's scenarios are held in memory together.
const MOST_SIMULATIONS: usize = 20_000_000;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The contracts to value.
    pub contracts: Vec<OptionContract>,
    /// The bases of mortality, by name. A contract chooses its basis as a policy does. A select table is entered at
    /// `age`, duration 0.
    pub mortality: Mortality,
    /// How mortality may move before the option date. Default `deterministic`.
    #[serde(default)]
    pub mortality_risk: MortalityRisk,
    /// The market, whose `rates` must be a `hull_white` or `vasicek` curve. Only a `gmib` needs `equity`, whose `drift` plays no part
    /// in a price.
    pub market: Market,
    /// The number of scenarios for each contract, from 1,000 to 20,000,000. Default 200,000.
    #[serde(default = "default_simulations")]
    pub simulations: usize,
}

fn default_simulations() -> usize {
    200_000
}

/// A guaranteed annuity option (`gao`), or a guaranteed minimum income benefit (`gmib`).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum Guarantee {
    /// A survivor takes the better of a cash sum and the annuity.
    Gao,
    /// A survivor takes the better of an account in shares and the annuity. An earlier death pays the account.
    Gmib,
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct OptionContract {
    /// The name of the contract in the result. Default: the row's number from "1".
    pub id: Option<String>,
    /// The kind of guarantee that the contract has.
    pub option: Guarantee,
    /// The life's age today, in whole years.
    pub age: u32,
    /// The life's sex, which chooses the entry of `mortality` where `basis` is left out.
    pub sex: Option<Sex>,
    /// The entry of `mortality` to use. Default: that of `sex`, else `all`.
    pub basis: Option<String>,
    /// The whole years to the option date, at least 1.
    pub term: u32,
    /// The guaranteed yearly payment for each unit of `amount`, as a decimal. Default: at the money.
    pub guaranteed_rate: Option<f64>,
    /// The first payment is on the option date (`advance`, the default) or a year later (`arrears`).
    #[serde(default)]
    pub timing: Timing,
    /// The cash sum of a `gao`, or today's account of a `gmib`, in money. Default 1.
    #[serde(default = "default_amount")]
    pub amount: f64,
    /// The continuous yearly fee taken from the account. Only a `gmib` has one. Default 0.
    pub fee: Option<f64>,
}

fn default_amount() -> f64 {
    1.0
}

impl Params {
    pub fn checked_cost(&self, datasets: &Datasets) -> Checked<Cost> {
        self.check(datasets)?;
        let nanoseconds = self.contracts.iter().map(|contract| match contract.option {
            Guarantee::Gao => 100.0,
            Guarantee::Gmib => 250.0,
        });
        let (simulations, contracts) = (self.simulations as f64, self.contracts.len() as f64);
        Ok(Cost {
            scenarios: self.simulations as u64,
            seconds: 1e-9 * (simulations + 2e3) * nanoseconds.sum::<f64>(),
            // Several threads each hold one contract's scenarios.
            bytes: simulations * Scenarios::BYTES_EACH as f64 * contracts.min(4.0)
                + 5e3 * contracts,
        })
    }

    pub fn check(&self, datasets: &Datasets) -> Checked<()> {
        let mut check = Check::new();
        let has_bases = check
            .part("mortality", self.mortality.check(datasets))
            .is_some();
        check.part("mortality_risk", self.mortality_risk.check());
        check.part("market", self.market.check_without_dividends(datasets));
        check.require(
            self.market.rates.is_gaussian() && self.market.rates.factors() > 0,
            "market/rates",
            WRONG_RATES,
        );
        check.between("simulations", self.simulations, 1000, MOST_SIMULATIONS);
        let count = self.contracts.len();
        check.require(
            (1..=MOST_CONTRACTS).contains(&count),
            "contracts",
            format!("there are {count} contracts, but there must be from 1 to {MOST_CONTRACTS}"),
        );
        for (row, contract) in self.contracts.iter().enumerate() {
            let mut own = contract.check(self.market.equity.is_some());
            if has_bases {
                own.part(
                    "",
                    self.mortality
                        .choose(contract.basis.as_deref(), contract.sex),
                );
            }
            check.part(
                "",
                own.finish().map_err(|faults| contract.place(row, faults)),
            );
        }
        check.finish()
    }
}

impl OptionContract {
    fn check(&self, has_equity: bool) -> Check {
        let mut check = Check::new();
        check.between("age", self.age, 0, OLDEST_AGE);
        check.between("term", self.term, 1, OLDEST_AGE);
        for (field, value) in [
            ("guaranteed_rate", self.guaranteed_rate.unwrap_or(1.0)),
            ("amount", self.amount),
        ] {
            check.positive(field, value);
            if value > 0.0 {
                check.between(field, value, 0.0, LARGEST_AMOUNT);
            }
        }
        match self.option {
            Guarantee::Gao => check.require(
                self.fee.is_none(),
                "fee",
                "fee applies only to a gmib: a gao has no account to take it from",
            ),
            Guarantee::Gmib => {
                check.share("fee", self.fee.unwrap_or(0.0));
                check.require(
                    has_equity,
                    "option",
                    "a gmib invests in shares, so market.equity is needed",
                );
            }
        }
        check
    }

    pub fn id(&self, row: usize) -> String {
        self.id.clone().unwrap_or_else(|| (row + 1).to_string())
    }

    /// Places faults that point at this contract's fields, and names it in each.
    pub fn place(&self, row: usize, mut faults: Faults) -> Faults {
        for fault in &mut faults.listed {
            fault.detail = format!("contract {:?}: {}", self.id(row), fault.detail);
        }
        faults.within(format!("contracts/{row}"))
    }
}
