//! The table `risk` of the kinds that test a hedge.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::thin_tail::ThinTail;
use crate::math::statistics::Moments;
use crate::math::tail::TailRisk;

/// One position's loss, in money: its shocked reserve less its best estimate.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct PositionRisk {
    /// The position is `book`, `hedged`, or an instrument's id for one unit of it alone.
    pub position: String,
    /// The mean of the position's loss.
    pub mean: f64,
    /// The standard error of `mean`.
    pub mean_se: f64,
    /// The standard deviation of the position's loss.
    pub sd: f64,
    /// The standard error of `sd`.
    pub sd_se: f64,
    /// The value at risk of the position's loss.
    pub var: f64,
    /// The standard error of `var`.
    pub var_se: f64,
    /// The mean of the position's losses from the VaR up.
    pub cte: f64,
    /// The standard error of `cte`.
    pub cte_se: f64,
}

impl PositionRisk {
    pub const THIN_TAIL: ThinTail = ThinTail::new("few_scenarios", 10);

    pub fn new(position: &str, moments: &Moments, tail: &TailRisk) -> Self {
        let (mean, deviation) = (moments.mean(), moments.standard_deviation());
        Self {
            position: position.to_owned(),
            mean: mean.value,
            mean_se: mean.standard_error,
            sd: deviation.value,
            sd_se: deviation.standard_error,
            var: tail.var.value,
            var_se: tail.var.standard_error,
            cte: tail.cte.value,
            cte_se: tail.cte.standard_error,
        }
    }

    /// For scenarios that are replayed and not drawn.
    pub fn without_errors(self) -> Self {
        Self {
            mean_se: 0.0,
            sd_se: 0.0,
            var_se: 0.0,
            cte_se: 0.0,
            ..self
        }
    }
}
