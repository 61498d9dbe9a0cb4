//! One trial a block: a fit, and the errors of its forecasts.

use serde::{Deserialize, Serialize};

use super::models::Contender;
use super::plan::{Plan, Trial};
use crate::diagnostics::{Checked, Warnings};
use crate::frame::Run;
use crate::math::random::Stream;
use crate::mortality::backtest::measures::ScoredYear;
use crate::mortality::backtest::prediction::{Prediction, predict, predict_no_change};
use crate::mortality::{Fit, History, ModelOptions};

/// The warnings of a fit that bear on its score.
const PASSED_ON: [&str; 4] = [
    "not_converged",
    "zero_deaths",
    "few_deaths",
    "unusable_cells",
];

#[derive(Debug, Serialize, Deserialize)]
pub struct Block {
    pub years: Vec<ScoredYear>,
    pub warnings: Warnings,
}

pub fn blocks(plan: &Plan) -> usize {
    plan.trials.len()
}

pub fn block(plan: &Plan, run: &Run, block: usize) -> Checked<Block> {
    let trial = &plan.trials[block];
    let (history, contender) = (
        &plan.populations[trial.population].1,
        &plan.contenders[trial.contender],
    );
    let (window, mut own) = (history.window(trial.years.clone()), Warnings::default());
    let options = ModelOptions {
        decays: trial.decays.or(contender.options.decays),
        ..contender.options.clone()
    };
    let fit = contender
        .model
        .map(|model| Fit::new(model, &options, &window, &run.interrupt, &mut own));
    let fit = fit
        .transpose()
        .map_err(|faults| plan.blame(trial, faults))?;
    let years = if trial.years.end == history.year_count() {
        in_sample(plan, history, fit, &mut own)
    } else {
        let held = |horizon: &usize| trial.years.end + horizon <= history.year_count();
        let horizons: Vec<usize> = plan.horizons.iter().copied().filter(held).collect();
        let predictions = match &fit {
            Some(fit) => {
                let stream = Stream::new(run.seed, "backtest paths", block as u64);
                predict(
                    &fit.forecast,
                    &horizons,
                    plan.simulations,
                    stream,
                    &run.interrupt,
                )?
            }
            None => predict_no_change(&window, &horizons, &mut own),
        };
        horizons
            .iter()
            .zip(predictions)
            .map(|(horizon, prediction)| out_of_sample(plan, trial, *horizon, &prediction))
            .collect()
    };
    let mut warnings = Warnings::default();
    for warning in own
        .as_slice()
        .iter()
        .filter(|warning| PASSED_ON.contains(&warning.code.as_str()))
    {
        warnings.add(
            &warning.code,
            format!(
                "First met with {}: {}",
                plan.describe(trial),
                warning.message
            ),
        );
    }
    Ok(Block { years, warnings })
}

fn errors<'a>(
    plan: &Plan,
    history: &History,
    year: usize,
    rates: impl IntoIterator<Item = &'a f64>,
) -> Vec<f64> {
    let errors = rates
        .into_iter()
        .zip(history.rates.row(year))
        .map(|(rate, observed)| plan.scale.of(*rate) - plan.scale.of(*observed));
    errors
        .map(|error| if error.is_finite() { error } else { f64::NAN })
        .collect()
}

fn in_sample(
    plan: &Plan,
    history: &History,
    fit: Option<Fit>,
    warnings: &mut Warnings,
) -> Vec<ScoredYear> {
    let (rates, lag) = match fit {
        Some(fit) => (fit.fitted, 0),
        None => (history.rates_without_zeros(warnings), 1),
    };
    let first = usize::from(plan.contenders.iter().any(Contender::needs_year_before));
    let score = |year| ScoredYear {
        horizon: 0,
        year,
        errors: errors(plan, history, year, rates.row(year - lag)),
        covered: Vec::new(),
    };
    (first..history.year_count()).map(score).collect()
}

fn out_of_sample(
    plan: &Plan,
    trial: &Trial,
    horizon: usize,
    prediction: &Prediction,
) -> ScoredYear {
    let (history, year) = (
        &plan.populations[trial.population].1,
        trial.years.end - 1 + horizon,
    );
    ScoredYear {
        horizon,
        year,
        errors: errors(plan, history, year, &prediction.rates),
        covered: prediction.covered(history, year, plan.level),
    }
}
