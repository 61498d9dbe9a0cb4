//! The value of one parameter at which the contract is worth its premium.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::design::{Design, DesignVariable};
use super::pricing::Price;
use crate::diagnostics::Warnings;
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
}

/// A solve between two trials, all of which are on the same paths.
///
/// After each, the root finder runs again from its start on the premiums known, until it asks for one that is not.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Solve {
    parameter: FairParameter,
    stated: Design,
    /// Values of the parameter, with their fair premiums.
    known: Vec<(f64, Estimate)>,
    wanted: Vec<f64>,
}

impl Solve {
    pub fn new(parameter: FairParameter, stated: Design) -> Self {
        Self {
            parameter,
            stated,
            known: Vec::new(),
            wanted: <[f64; 2]>::from(parameter.range()).into(),
        }
    }

    /// Those to price next.
    pub fn designs(&self) -> Vec<Design> {
        let design = |value: &f64| self.stated.with([(self.parameter.variable(), *value)]);
        self.wanted.iter().map(design).collect()
    }

    /// Takes the prices of [`Self::designs`]. Once no more are needed, it gives the design to report and the fair value.
    /// With no fair value it warns, and the design is the stated one.
    pub fn advance(
        &mut self,
        prices: &[Price],
        warnings: &mut Warnings,
    ) -> Option<(Design, Option<Estimate>)> {
        let premiums = prices.iter().map(|price| price.fair_premium);
        self.known.extend(self.wanted.drain(..).zip(premiums));
        let found = self.find_root();
        if !self.wanted.is_empty() {
            return None;
        }
        let Some(value) = found else {
            self.warn_of_no_root(warnings)?;
            return Some((self.stated.clone(), None));
        };
        let fair = Estimate {
            value,
            standard_error: self.standard_error(value, warnings)?,
        };
        let design = self.stated.with([(self.parameter.variable(), value)]);
        Some((design, Some(fair)))
    }

    /// One that is not known yet is asked for.
    fn premium_at(&mut self, value: f64) -> Option<Estimate> {
        let known = (self.known.iter()).find(|(tried, _)| tried.to_bits() == value.to_bits());
        if known.is_none() && !self.wanted.contains(&value) {
            self.wanted.push(value);
        }
        known.map(|(_, premium)| *premium)
    }

    fn find_root(&mut self) -> Option<f64> {
        let (low, high) = self.parameter.range();
        // A refitted rule makes the price jump a little, so more digits would be noise.
        let tolerance = if self.stated.contract.surrender.is_some() {
            1e-5
        } else {
            1e-9
        };
        let excess = |value| match self.premium_at(value) {
            Some(fair) if (fair.value - 1.0).abs() < ROUNDING => 0.0,
            Some(fair) => fair.value - 1.0,
            None => f64::NAN,
        };
        root(excess, low, high, tolerance * (high - low))
    }

    fn warn_of_no_root(&mut self, warnings: &mut Warnings) -> Option<()> {
        let (low, high) = self.parameter.range();
        let (name, premium) = (
            self.parameter.variable().name(),
            self.stated.contract.premium,
        );
        let message = format!(
            "No {name} from {low} to {high} was found to make the contract fair: at those ends it is worth {:.4} and {:.4}, \
             against a premium of {premium}. fair_parameter is null, and the contract is valued as given.",
            premium * self.premium_at(low)?.value,
            premium * self.premium_at(high)?.value,
        );
        warnings.add("no_fair_parameter", message);
        Some(())
    }

    /// That of the fair premium over its slope.
    fn standard_error(&mut self, value: f64, warnings: &mut Warnings) -> Option<f64> {
        let (low, high) = self.parameter.range();
        let step = SLOPE_STEP * (high - low);
        let (below, above) = ((value - step).max(low), (value + step).min(high));
        let [at_below, at_value, at_above] = [below, value, above].map(|at| self.premium_at(at));
        let (rise, premium) = ((at_above?.value - at_below?.value).abs(), at_value?);
        if rise < ROUNDING {
            let message = format!(
                "The fair premium does not move with {} near {value}, so other values are as fair as the one reported. This \
                 happens where the customer gets the whole fund on every path, as under limited liability with no capital.",
                self.parameter.variable().name()
            );
            warnings.add("several_fair_parameters", message);
            return Some(high - low);
        }
        Some((premium.standard_error / (rise / (above - below))).min(high - low))
    }
}
