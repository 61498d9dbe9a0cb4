//! Hull and White's model: one to three normal factors on top of any curve, whose prices it matches exactly.
//!
//! The state starts at 0. Its factors add up to the short rate less today's forward rate.

mod factors;
mod fit;
mod integrals;
#[cfg(test)]
pub mod tests;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

pub(super) use self::factors::ratio;
pub use self::factors::{CashNoise, RateFactors};
pub use self::fit::{
    Evidence, FittedHullWhite, HistoryEvidence, HullWhiteFit, SwaptionEvidence, TenorMoves,
};
use super::{FASTEST_SPEED, MOST_FACTORS, StateBond};
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Faults, Warnings, Within};
use crate::market::{Curve, ResolvedCurve};
use crate::math::correlation;

/// No market's yields have a yearly normal volatility above this, so a larger one is lognormal or in percent.
const LARGEST_YIELD_VOLATILITY: f64 = 0.05;
/// A factor may be more volatile than any yield where it fades fast or another offsets it. Up to here none is doubted.
const LARGEST_USUAL_VOLATILITY: f64 = 0.1;

/// Rates that start from today's curve and move by normal factors, so that they may turn negative.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct HullWhite {
    /// Today's curve, whose prices are the model's.
    #[schema(no_recursion)]
    pub curve: Box<Curve>,
    /// The factors that move the curve, from one to three.
    pub factors: Vec<HullWhiteFactor>,
    /// The correlations of the factors' shocks, as a list of rows. Default: the identity.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub correlation: Option<Vec<Vec<f64>>>,
}

/// One source of moves in the curve. A slow one shifts all of it, and a fast one its short end.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct HullWhiteFactor {
    /// The speed at which the factor's shocks fade, per year. It may be 0.
    pub speed: f64,
    /// The factor's yearly normal volatility: 0.009 is 90 basis points. It may be 0.
    pub volatility: f64,
    /// The market price of risk. In the real world the factor drifts by `risk_price * volatility` a year more than in
    /// prices, so a negative one gives long bonds a premium. Default 0.
    #[serde(default)]
    pub risk_price: f64,
}

/// The model as a pricer takes it. With no factors, rates follow the curve's forward rates.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ResolvedHullWhite {
    pub curve: ResolvedCurve,
    pub factors: RateFactors,
}

impl HullWhite {
    pub fn check(&self, datasets: &Datasets) -> Checked<()> {
        let mut check = Check::new();
        check.part("curve", self.curve.check(datasets));
        check.part("", self.check_factors());
        check.finish()
    }

    fn check_factors(&self) -> Checked<()> {
        let count = self.factors.len();
        if !(1..=MOST_FACTORS).contains(&count) {
            let detail =
                format!("there are {count} factors, but there must be from 1 to {MOST_FACTORS}");
            return Err(Faults::at("factors", detail));
        }
        let mut check = Check::new();
        for (index, factor) in self.factors.iter().enumerate() {
            check.part(format!("factors/{index}"), factor.check());
        }
        if let Some(matrix) = &self.correlation {
            check.part("correlation", correlation::check(matrix, count, "factors"));
        }
        check.finish()?;
        self.check_units()
    }

    fn check_units(&self) -> Checked<()> {
        let factors = self.rate_factors();
        let [short, long] = [1.0, 10.0].map(|tenor| factors.yield_deviation(tenor, 1.0));
        let (mut check, moves) = (Check::new(), short.max(long));
        for (index, HullWhiteFactor { volatility, .. }) in self.factors.iter().enumerate() {
            if *volatility > LARGEST_USUAL_VOLATILITY && moves > LARGEST_YIELD_VOLATILITY {
                let detail = format!(
                    "volatility is {volatility}, so yields would move by {:.0} percentage points a year. It is a normal \
                     volatility in decimals, and 90 basis points are 0.009: divide a percentage by 100, or multiply a \
                     lognormal volatility by the rate",
                    100.0 * moves
                );
                check.fault(format!("factors/{index}/volatility"), detail);
            }
        }
        check.finish()
    }

    /// Gives the factors of a checked model.
    pub fn rate_factors(&self) -> RateFactors {
        RateFactors::new(&self.factors, self.correlation.as_deref())
    }

    /// Resolves a checked model, and writes its defaults back.
    pub fn resolve(
        &mut self,
        datasets: &Datasets,
        warnings: &mut Warnings,
    ) -> Checked<ResolvedHullWhite> {
        let factors = self.rate_factors();
        self.correlation = Some(factors.correlation());
        let curve = self.curve.resolve(datasets, warnings).within("curve")?;
        Ok(ResolvedHullWhite { curve, factors })
    }
}

impl HullWhiteFactor {
    fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.between("speed", self.speed, 0.0, FASTEST_SPEED);
        check.volatility("volatility", self.volatility);
        check.between("risk_price", self.risk_price, -1e6, 1e6);
        check.finish()
    }
}

impl ResolvedHullWhite {
    /// The bond that runs for `years` from `time`.
    pub fn bond(&self, time: f64, years: f64) -> StateBond {
        let b = self.factors.durations(years);
        let forward = self.curve.log_price(time + years) - self.curve.log_price(time);
        StateBond {
            a: forward - self.factors.covariance_of(&b, &b, time) / 2.0,
            b,
        }
    }
}
