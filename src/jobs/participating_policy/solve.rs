//! The value of one parameter at which the contract is worth its premium.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::design::{Design, DesignVariable};
use super::plan::Valuer;
use crate::diagnostics::{Checked, Warnings};
use crate::math::solvers::root;
use crate::math::statistics::Estimate;

/// A fair premium that differs from the premium by less than this share of it is equal to it.
const ROUNDING: f64 = 1e-10;
/// The slope is taken over this share of the range on either side: enough to span a refitted rule's jumps.
const SLOPE_STEP: f64 = 0.01;

/// Sought from 0 to 1; the rate from -0.1 to 0.2.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum FairParameter {
    Participation,
    TerminalBonus,
    GuaranteedRate,
}

impl FairParameter {
    pub fn variable(self) -> DesignVariable {
        match self {
            Self::Participation => DesignVariable::Participation,
            Self::TerminalBonus => DesignVariable::TerminalBonus,
            Self::GuaranteedRate => DesignVariable::GuaranteedRate,
        }
    }

    fn range(self) -> (f64, f64) {
        match self {
            Self::GuaranteedRate => (-0.1, 0.2),
            _ => (0.0, 1.0),
        }
    }

    /// Every trial is valued on the same paths. With no fair value it warns, and gives `None`.
    pub fn solve(
        self,
        stated: &Design,
        valuer: &Valuer,
        warnings: &mut Warnings,
    ) -> Checked<Option<Estimate>> {
        let (low, high) = self.range();
        let premium_at = |value: f64| -> Checked<Estimate> {
            let (_, prices) = valuer.price(&[stated.with([(self.variable(), value)])])?;
            Ok(prices[0].fair_premium)
        };
        let mut failure = Ok(());
        let excess = |value| match premium_at(value) {
            Ok(fair) if (fair.value - 1.0).abs() < ROUNDING => 0.0,
            Ok(fair) => fair.value - 1.0,
            Err(faults) => {
                failure = Err(faults);
                f64::NAN
            }
        };
        // A refitted rule makes the price jump a little, so more digits would be noise.
        let tolerance = if stated.contract.surrender.is_some() {
            1e-5
        } else {
            1e-9
        };
        let found = root(excess, low, high, tolerance * (high - low));
        failure?;
        let Some(value) = found else {
            let (name, premium) = (self.variable().name(), stated.contract.premium);
            let message = format!(
                "No {name} from {low} to {high} was found to make the contract fair: at those ends it is worth {:.4} and {:.4}, \
                 against a premium of {premium}. fair_parameter is null, and the contract is valued as given.",
                premium * premium_at(low)?.value,
                premium * premium_at(high)?.value,
            );
            warnings.add("no_fair_parameter", message);
            return Ok(None);
        };
        let step = SLOPE_STEP * (high - low);
        let (below, above) = ((value - step).max(low), (value + step).min(high));
        let rise = (premium_at(above)?.value - premium_at(below)?.value).abs();
        let standard_error = if rise < ROUNDING {
            let message = format!(
                "The fair premium does not move with {} near {value}, so other values are as fair as the one reported. This \
                 happens where the customer gets the whole fund on every path, as under limited liability with no capital.",
                self.variable().name()
            );
            warnings.add("several_fair_parameters", message);
            high - low
        } else {
            (premium_at(value)?.standard_error / (rise / (above - below))).min(high - low)
        };
        Ok(Some(Estimate {
            value,
            standard_error,
        }))
    }
}
