//! A share index, and the market that it makes with a curve.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Curve;
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Faults};

/// Geometric Brownian motion: in the real world, `dS/S = drift dt + volatility dZ`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Equity {
    /// The index's real-world growth, continuously compounded. It is required wherever real-world paths are drawn.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub drift: Option<f64>,
    /// The index's yearly volatility, as a decimal.
    pub volatility: f64,
    /// The correlation of the index's shocks with those of interest: the moves of the 10-year yield under Hull-White,
    /// and of the short rate under Vasicek. Default 0.
    #[serde(default)]
    pub correlation: f64,
    /// The index's dividend yield, continuously compounded. It slows risk-neutral growth alone. Default 0.
    #[serde(default)]
    pub dividend_yield: f64,
}

/// Interest rates and, where a job needs one, a share index.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct Market {
    /// The yield curve, or the model of interest rates.
    pub rates: Curve,
    /// The share index, where the job needs one.
    pub equity: Option<Equity>,
}

impl Equity {
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        if let Some(drift) = self.drift {
            check.rate("drift", drift);
        }
        check.volatility("volatility", self.volatility);
        check.correlation("correlation", self.correlation);
        check.rate("dividend_yield", self.dividend_yield);
        check.finish()
    }

    /// For a job that draws real-world paths. The fault lies at `drift`.
    pub fn real_world_drift(&self) -> Checked<f64> {
        let missing = || {
            Faults::at(
                "drift",
                "drift is required, since this job follows the index in the real world",
            )
        };
        self.drift.ok_or_else(missing)
    }
}

impl Market {
    /// Each job adds its own rule on which curves it takes.
    pub fn check(&self, datasets: &Datasets) -> Checked<()> {
        let mut check = Check::new();
        check.part("rates", self.rates.check(datasets));
        check.part("equity", self.equity.as_ref().map_or(Ok(()), Equity::check));
        check.finish()
    }

    /// [`Self::check`] for a job that has no use for a dividend yield.
    pub fn check_without_dividends(&self, datasets: &Datasets) -> Checked<()> {
        let mut check = Check::new();
        check.part("", self.check(datasets));
        if let Some(Equity { dividend_yield, .. }) =
            self.equity.filter(|equity| equity.dividend_yield != 0.0)
        {
            let rule = "this job takes the index with its dividends reinvested: leave it out";
            check.fault(
                "equity/dividend_yield",
                format!("dividend_yield is {dividend_yield:?}, but {rule}"),
            );
        }
        check.finish()
    }
}
