//! Hull and White's factors, fitted to a history of yields for risk or to swaptions for prices.

mod covariance;
mod history;
mod speeds;
mod swaptions;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use self::history::YieldHistory;
pub use self::history::{HistoryEvidence, TenorMoves};
use self::swaptions::Swaption;
pub use self::swaptions::SwaptionEvidence;
use super::{HullWhite, HullWhiteFactor, RateFactors};
use crate::dataset::Datasets;
use crate::diagnostics::{Check, Checked, Faults, Interrupt, Warnings, Within};
use crate::market::Curve;
use crate::market::rates::MOST_FACTORS;

/// Give exactly one of `history` and `swaptions`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct HullWhiteFit {
    /// The yields whose moves over twelve months the model is to match. This fit is the one for risk.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub history: Option<YieldHistory>,
    /// The at-the-money quotes that the model is to match. This fit is the one for prices.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub swaptions: Option<Vec<Swaption>>,
    /// The number of factors: up to 3 for a history, and up to 2 for swaptions. Default 1.
    #[serde(default = "one_factor")]
    pub factors: usize,
    /// Today's curve, which the model starts from. It is required with `swaptions`. Default: the history's last row.
    pub curve: Option<Curve>,
}

fn one_factor() -> usize {
    1
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct FittedHullWhite {
    /// The fitted model, whose factors are listed by rising speed and have no price of risk.
    pub model: HullWhite,
    pub evidence: Evidence,
}

/// How well the model matches what it was fitted to.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Evidence {
    History(HistoryEvidence),
    Swaptions(SwaptionEvidence),
}

impl HullWhiteFit {
    /// Gives the seconds that the fit will take.
    pub fn check(&self, datasets: &Datasets) -> Checked<f64> {
        let mut check = Check::new();
        if let Some(curve) = &self.curve {
            check.part("curve", curve.check(datasets));
        }
        check.between("factors", self.factors, 1, MOST_FACTORS);
        let factors = self.factors.clamp(1, MOST_FACTORS);
        let seconds = match (&self.history, &self.swaptions) {
            (Some(history), None) => check.part("history", history.check(factors, datasets)),
            (None, Some(quotes)) => {
                check.require(
                    self.curve.is_some(),
                    "curve",
                    "curve is missing, but swaptions are priced on today's curve: give it",
                );
                check.part("", swaptions::check(quotes, factors))
            }
            _ => return Err(not_one_source()),
        };
        check.finish().map(|()| seconds.unwrap_or_default())
    }

    /// Makes a checked fit, and writes its defaults back.
    pub fn fit(
        &mut self,
        datasets: &Datasets,
        interrupt: &Interrupt,
        warnings: &mut Warnings,
    ) -> Checked<FittedHullWhite> {
        let resolved = (self.curve.as_mut()).map(|curve| curve.resolve(datasets, warnings));
        let resolved = resolved.transpose().within("curve")?;
        let (factors, evidence) = match (&mut self.history, &self.swaptions, &resolved) {
            (Some(history), None, _) => {
                let (factors, evidence) =
                    (history.fit(self.factors, datasets, interrupt, warnings)).within("history")?;
                self.curve
                    .get_or_insert_with(|| evidence.last_curve(warnings));
                (factors, Evidence::History(evidence))
            }
            (None, Some(quotes), Some(curve)) => {
                let (factors, evidence) =
                    swaptions::fit(quotes, self.factors, curve, interrupt, warnings)?;
                (factors, Evidence::Swaptions(evidence))
            }
            _ => return Err(not_one_source()),
        };
        let curve = self.curve.as_ref().ok_or_else(not_one_source)?;
        let model = HullWhite {
            curve: Box::new(curve.prices().clone()),
            factors: factors.stated(),
            correlation: Some(factors.correlation()),
        };
        Ok(FittedHullWhite { model, evidence })
    }
}

fn not_one_source() -> Faults {
    Faults::new("a hull_white fit has exactly one of history, for risk, and swaptions, for prices")
}

/// Neither fit says anything of the prices of risk, so they are 0.
fn fitted_factors(speeds: &[f64], volatilities: &[f64], correlation: &[Vec<f64>]) -> RateFactors {
    let factors = speeds
        .iter()
        .zip(volatilities)
        .map(|(&speed, &volatility)| HullWhiteFactor {
            speed,
            volatility,
            risk_price: 0.0,
        });
    RateFactors::new(&Vec::from_iter(factors), Some(correlation))
}
