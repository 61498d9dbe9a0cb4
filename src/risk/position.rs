//! The table `risk` of the kinds that test a hedge.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::diagnostics::Warnings;
use crate::math::statistics::Moments;
use crate::math::tail::{Ranks, TailRisk};

const FEWEST_BEYOND_VAR: usize = 10;

/// One position's loss, in money: its shocked reserve less its best estimate.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct PositionRisk {
    /// `book`, `hedged`, or an instrument's id for one unit of it alone.
    pub position: String,
    pub mean: f64,
    pub mean_se: f64,
    pub sd: f64,
    pub sd_se: f64,
    pub var: f64,
    pub var_se: f64,
    pub cte: f64,
    pub cte_se: f64,
}

impl PositionRisk {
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

    /// `source` is what a user would raise to get more scenarios.
    pub fn warn_of_few_scenarios(
        scenarios: usize,
        level: f64,
        source: &str,
        warnings: &mut Warnings,
    ) {
        let beyond = scenarios - Ranks::new(scenarios, level).var;
        if beyond < FEWEST_BEYOND_VAR {
            warnings.add(
                "few_scenarios",
                format!("Of {scenarios} scenarios, the number beyond the VaR is only {beyond}, so var and cte are rough. Use more {source} or a lower level."),
            );
        }
    }
}
