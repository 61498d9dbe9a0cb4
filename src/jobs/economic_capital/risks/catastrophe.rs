//! Catastrophe: a higher force of mortality for one year.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Factors;
use crate::diagnostics::{Check, Checked};
use crate::jobs::economic_capital::output::{Driver, Quantity};
use crate::risk::factors::Shape;

/// An event that strikes in some years, with an amount that is exponentially distributed.
#[derive(Clone, Copy, Debug, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = CapitalJump)]
pub struct Jump {
    /// The chance that the event strikes within the year, as a decimal.
    pub probability: f64,
    /// The mean amount when the event strikes, as a decimal.
    pub mean: f64,
}

impl Jump {
    pub fn check(&self) -> Checked<()> {
        let mut check = Check::new();
        check.share("probability", self.probability);
        check.share("mean", self.mean);
        check.finish()
    }

    pub(super) fn shape(self, normal: usize, most: f64) -> Shape {
        Shape::Jump {
            normal,
            probability: self.probability,
            mean: self.mean,
            most,
        }
    }
}

pub struct Catastrophe {
    /// The feature that is the rise in the force.
    pub force: usize,
    /// The features that are the change in a chance of 1 that one life, and that two, outlive the year.
    pub survival: [usize; 2],
}

impl Catastrophe {
    pub fn add(jump: Jump, factors: &mut Factors) -> Self {
        let shape = jump.shape(factors.normal("catastrophe"), f64::MAX);
        let feature = factors.show(Quantity::Catastrophe, Driver::Catastrophe, shape);
        Self {
            force: feature,
            survival: [1.0, 2.0].map(|rate| {
                factors
                    .add(Driver::Catastrophe, Shape::Decay { feature, rate })
                    .start
            }),
        }
    }
}
