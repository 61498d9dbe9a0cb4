//! What the user states.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::design::Design;
use super::history::History;
use super::search_params::DesignSearch;
use super::solve::FairParameter;
use super::trial::{FEWEST_FITS_AT_ONCE, FITTING_BYTES};
use crate::dataset::{Datasets, OLDEST_AGE};
use crate::diagnostics::{Check, Checked};
use crate::frame::Cost;
use crate::market::Market;
use crate::market::paths::{KEPT_BYTES, SafeAsset};
use crate::mortality::Basis;
use crate::policy::with_profits::{Contract, FundStrategy};

pub const MOST_PATHS: usize = 100_000_000;
/// About how many contracts a solve values.
const TRIALS_A_SOLVE: f64 = 12.0;

#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Params {
    /// The terms of the with-profits contract.
    pub contract: Contract,
    /// The market, with any curve but `cir`, and equity with its `drift`. Only `hull_white` and `vasicek` rates move.
    pub market: Market,
    /// How the fund is split between equity and the safe asset. Default `constant_mix`.
    #[serde(default)]
    pub strategy: FundStrategy,
    /// What the fund holds beside equity. Default `bond`.
    #[serde(default)]
    pub safe_asset: SafeAsset,
    /// The number of dates in a year on which the fund is rebalanced. Default 12.
    #[serde(default = "default_steps_per_year")]
    pub steps_per_year: u32,
    /// The customer's mortality. It needs `age`. Default: no deaths.
    pub basis: Option<Basis>,
    /// The customer's age, in whole years.
    pub age: Option<u32>,
    /// The whole years since selection, for a select table. Default 0.
    #[serde(default)]
    pub duration: u32,
    /// The number of paths in each set of scenarios. Default 100000.
    #[serde(default = "default_simulations")]
    pub simulations: usize,
    /// The confidence level of the economic capital. Default 0.995.
    #[serde(default = "default_level")]
    pub level: f64,
    /// The confidence level of the actuarial reserves. Default 0.95.
    #[serde(default = "default_reserve_level")]
    pub reserve_level: f64,
    /// The customer's relative risk aversion, from 0 to 30. Default 3.
    #[serde(default = "default_risk_aversion")]
    pub risk_aversion: f64,
    /// The parameter to set so that the contract is worth its premium. Default: none.
    pub solve: Option<FairParameter>,
    /// A search for the best fair and safe design. It cannot go together with `solve`. Default: none.
    pub search: Option<DesignSearch>,
}

fn default_steps_per_year() -> u32 {
    12
}

fn default_simulations() -> usize {
    100_000
}

fn default_level() -> f64 {
    0.995
}

fn default_reserve_level() -> f64 {
    0.95
}

fn default_risk_aversion() -> f64 {
    3.0
}

impl Params {
    pub fn design(&self) -> Design {
        Design {
            contract: self.contract.clone(),
            strategy: self.strategy,
        }
    }

    pub fn check(&self, datasets: &Datasets) -> Checked<Cost> {
        let mut check = Check::new();
        check.part("contract", self.contract.check());
        check.part("strategy", self.strategy.check());
        if let Some(search) = self.search.as_ref().filter(|_| check.is_clean()) {
            check.part("search", search.check(&self.design()));
        }
        if let Some(parameter) = self.solve {
            check.require(
                self.design().has(parameter.variable()),
                "solve",
                parameter.variable().absence(),
            );
            check.require(
                self.search.is_none(),
                "solve",
                "give solve or search, not both: a search already looks for a fair design",
            );
        }
        self.check_market(&mut check, datasets);
        self.check_life(&mut check, datasets);
        check.between("steps_per_year", self.steps_per_year, 1, 366);
        check.between("simulations", self.simulations, 2, MOST_PATHS);
        check.level("level", self.level);
        check.level("reserve_level", self.reserve_level);
        check.between("risk_aversion", self.risk_aversion, 0.0, 30.0);
        check.finish()?;
        Ok(self.cost())
    }

    fn check_market(&self, check: &mut Check, datasets: &Datasets) {
        check.part("market", self.market.check_without_dividends(datasets));
        check.require(
            self.market.rates.is_gaussian(),
            "market/rates",
            "cir rates are not simulated in this job, as their integral has no exact step: use hull_white, vasicek or a curve that does not move",
        );
        match self.market.equity {
            Some(equity) => _ = check.part("market/equity", equity.real_world_drift()),
            None => check.fault(
                "market/equity",
                "equity is required: give its drift and volatility",
            ),
        }
    }

    fn check_life(&self, check: &mut Check, datasets: &Datasets) {
        let Some(basis) = &self.basis else {
            return check.require(
                self.age.is_none() && self.duration == 0,
                "basis",
                "age and duration place a life on a basis: give basis, or leave them out",
            );
        };
        check.part("basis", basis.check(datasets));
        match self.age {
            Some(age) => check.between("age", age, 0, OLDEST_AGE),
            None => check.fault("age", "age is required with basis"),
        }
        check.between("duration", self.duration, 0, OLDEST_AGE);
    }

    fn cost(&self) -> Cost {
        let has_moving_rates = self.market.rates.factors() > 0;
        let years = f64::from(self.contract.term);
        let steps = years * f64::from(self.steps_per_year);
        let (sets, fitted_years) = if self.contract.surrender.is_some() {
            (3.0, years)
        } else {
            (2.0, 0.0)
        };
        // Seconds for one path of each set.
        let drawing = sets * steps * if has_moving_rates { 1e-8 } else { 3e-9 };
        let valuing = sets * (1e-8 + 5e-10 * steps + 3e-9 * years) + 2e-8 * fitted_years;
        let designs = match &self.search {
            Some(search) => search.starts(&self.design()),
            None => vec![self.design()],
        };
        let columns = designs
            .iter()
            .map(|design| History::columns(design, has_moving_rates));
        let fitting_bytes = fitted_years * 8.0 * columns.fold(0.0, f64::max) + 20.0 * sets;
        let paths = self.simulations as f64;
        let mut cost = Cost {
            scenarios: self.simulations as u64,
            seconds: 0.01 + paths * (drawing + valuing),
            bytes: 4e6 + 1000.0 * steps + paths * fitting_bytes,
        };
        let kept_bytes = |paths: f64| sets * (24.0 * steps * paths).min(KEPT_BYTES as f64);
        if self.solve.is_some() {
            cost.seconds *= TRIALS_A_SOLVE / 2.0;
            // Its last trial fits three rules at once.
            cost.bytes += kept_bytes(paths) + 2.0 * paths * fitting_bytes;
        }
        if let Some(search) = &self.search {
            let (paths, members) = (search.simulations as f64, search.members() as f64);
            let rounds =
                (search.strategies.as_ref().map_or(1, Vec::len) * (search.generations + 1)) as f64;
            cost.scenarios = cost.scenarios.max(search.simulations as u64);
            cost.seconds +=
                rounds * (members * (paths * valuing + 5e-5 * fitted_years) + paths * drawing);
            let at_once = members * designs.len() as f64;
            let fits = at_once * paths * fitting_bytes;
            cost.bytes += kept_bytes(paths)
                + (paths * fitting_bytes * FEWEST_FITS_AT_ONCE as f64).max(fits.min(FITTING_BYTES))
                + at_once * (2e4 + paths / 4.0 + 1e3 * years);
        }
        cost
    }
}
