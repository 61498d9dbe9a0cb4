//! What the user states.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::spreads::SpreadRegression;
use super::tape::SettlementTape;
use crate::dataset::{Datasets, Settlement};
use crate::diagnostics::{Check, Checked, Within};
use crate::frame::Cost;
use crate::market::Curve;
use crate::mortality::Mortality;

const MOST_PATHS: usize = 100_000_000;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The policies bought.
    pub tape: SettlementTape,
    /// The bases that the underwriters' opinions scale.
    pub mortality: Mortality,
    /// The yearly fall in death rates that the underwriter left out. The default is 0.
    #[serde(default)]
    pub improvement: f64,
    /// The rate of tax on the gain at death, which is below 1. The default is 0.
    #[serde(default)]
    pub tax_rate: f64,
    /// How every yield is quoted. The default is `monthly`.
    #[serde(default)]
    pub compounding: YieldQuote,
    /// The yield of `price` and `npv`. The default is 0.12.
    #[serde(default = "default_target_yield")]
    pub target_yield: f64,
    /// Whether `irr_weighted` takes a death in the first 12 months as paid at month 12. The default is true.
    #[serde(default = "default_first_year_rule")]
    pub first_year_rule: bool,
    /// Whether a negative IRR is left out of its measure's statistics and regression. The default is false.
    #[serde(default)]
    pub drop_negative: bool,
    /// The curve over which spreads are measured. A `market` curve with no `date` is read at each policy's
    /// `funding_date`. There is none by default.
    pub curve: Option<Curve>,
    /// A regression that explains the spreads. It needs `curve`. There is none by default.
    pub regression: Option<SpreadRegression>,
    /// A simulation of the tape as one pool. There is none by default.
    pub simulation: Option<SettlementSimulation>,
}

/// A monthly rate `i` is quoted as `12 i` (`monthly`) or as `(1 + i)^12 - 1` (`annual`).
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum YieldQuote {
    #[default]
    Monthly,
    Annual,
}

impl YieldQuote {
    pub fn quote(self, monthly_rate: f64) -> f64 {
        match self {
            Self::Monthly => 12.0 * monthly_rate,
            Self::Annual => libm::expm1(12.0 * libm::log1p(monthly_rate)),
        }
    }

    pub fn monthly_rate(self, quoted: f64) -> f64 {
        match self {
            Self::Monthly => quoted / 12.0,
            Self::Annual => libm::expm1(libm::log1p(quoted) / 12.0),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SettlementSimulation {
    /// The number of paths. The default is 10000.
    pub simulations: usize,
    /// The standard deviation of the logarithm of a factor on the force of mortality that all lives of a path share.
    /// The default is 0.
    pub mortality_volatility: f64,
    /// The levels of the quantiles. The default is 0.01, 0.05, 0.5, 0.95, 0.99.
    pub levels: Vec<f64>,
}

impl Default for SettlementSimulation {
    fn default() -> Self {
        Self {
            simulations: 10_000,
            mortality_volatility: 0.0,
            levels: vec![0.01, 0.05, 0.5, 0.95, 0.99],
        }
    }
}

fn default_target_yield() -> f64 {
    0.12
}

fn default_first_year_rule() -> bool {
    true
}

impl Params {
    pub fn check(&self, datasets: &Datasets) -> Checked<Cost> {
        let mut check = Check::new();
        let has_bases = check
            .part("mortality", self.mortality.check(datasets))
            .is_some();
        let below_one = |rate: f64| rate.abs() < 1.0;
        check.decimal(
            "improvement",
            self.improvement,
            below_one,
            "between -1 and 1",
        );
        let is_tax = |rate| (0.0..1.0).contains(&rate);
        check.decimal("tax_rate", self.tax_rate, is_tax, "from 0 to below 1");
        check.rate("target_yield", self.target_yield);
        if let Some(curve) = &self.curve {
            check.part("curve", curve.check(datasets));
        }
        if let Some(simulation) = &self.simulation {
            check.between(
                "simulation/simulations",
                simulation.simulations,
                2,
                MOST_PATHS,
            );
            check.volatility(
                "simulation/mortality_volatility",
                simulation.mortality_volatility,
            );
            check.levels("simulation/levels", &simulation.levels);
        }
        let mut policies = 0;
        if let Some(rows) = check.part("tape", self.tape.rows(datasets)) {
            policies = rows.len();
            for row in rows {
                check.part("tape", row.named(self.check_row(row.settlement, has_bases)));
            }
        }
        if let Some(regression) = &self.regression {
            check.require(
                self.curve.is_some(),
                "regression",
                "regression explains spreads, so it needs a curve",
            );
            if policies > 0 {
                check.part("regression", regression.check(policies));
            }
        }
        check.finish()?;
        Ok(self.cost(policies as f64))
    }

    fn check_row(&self, settlement: &Settlement, has_bases: bool) -> Checked<()> {
        settlement.check()?;
        if has_bases {
            self.mortality
                .choose(settlement.basis.as_deref(), settlement.sex)
                .within("basis")?;
        }
        self.regression
            .as_ref()
            .map_or(Ok(()), |regression| regression.check_row(settlement))
    }

    fn cost(&self, policies: f64) -> Cost {
        let paths = self
            .simulation
            .as_ref()
            .map_or(0, |simulation| simulation.simulations);
        Cost {
            scenarios: paths as u64,
            seconds: 0.01 + 1e-4 * policies + paths as f64 * (5e-6 + 4e-8 * policies),
            bytes: 4e6 + 1200.0 * policies + 50.0 * paths as f64,
        }
    }
}
