//! One trial a block: a fit, and the errors of its forecasts.

use serde::{Deserialize, Serialize};

use super::models::Contender;
use super::plan::{Plan, Trial};
use crate::diagnostics::{Checked, Warnings};
use crate::frame::Run;
use crate::math::elementary::ln;
use crate::math::random::Stream;
use crate::math::simd::vectorised;
use crate::math::special::normal_quantile;
use crate::math::statistics::{BATCHES, batches};
use crate::mortality::{Fit, Forecast, History, Link, ModelOptions, Path};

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

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ScoredYear {
    pub horizon: usize,
    /// Counted from the population's first.
    pub year: usize,
    /// By age; NaN in a cell that is not scored.
    pub errors: Vec<f64>,
    /// By age; empty in sample. Bit `i` tells whether the interval of the `i`-th of [`Variances`] holds the observed rate.
    pub covered: Vec<u32>,
}

/// The variance of a forecast `ln m`; then, for each batch of paths, that figure moved by an error of its own size.
type Variances = [f64; BATCHES + 1];

/// The central rates and their variances, by age.
struct Prediction {
    rates: Vec<f64>,
    variances: Vec<Variances>,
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
            Some(fit) => predict(&fit.forecast, &horizons, plan.simulations, run, block)?,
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
    let reach = -normal_quantile((1.0 - plan.level) / 2.0);
    let covered = |age: usize| {
        let rate = prediction.rates[age];
        let noise = if history.has_exposure {
            1.0 / (history.exposures[[year, age]] * rate)
        } else {
            0.0
        };
        let gap = libm::log(rate / history.rates[[year, age]]).abs();
        let holds = prediction.variances[age]
            .iter()
            .map(|variance| gap <= reach * (variance + noise).sqrt());
        holds
            .enumerate()
            .map(|(bit, holds)| u32::from(holds) << bit)
            .sum()
    };
    ScoredYear {
        horizon,
        year,
        errors: errors(plan, history, year, &prediction.rates),
        covered: (0..history.age_count()).map(covered).collect(),
    }
}

/// A cell with no rate in the last year leaves its age unscored.
fn predict_no_change(
    window: &History,
    horizons: &[usize],
    warnings: &mut Warnings,
) -> Vec<Prediction> {
    let (rates, years) = (window.rates_without_zeros(warnings), window.year_count());
    let mean_square = |age: usize| {
        let steps = (1..years)
            .map(|year| libm::log(rates[[year, age]] / rates[[year - 1, age]]))
            .filter(|step| step.is_finite());
        steps.clone().map(|step| step * step).sum::<f64>() / steps.count().max(1) as f64
    };
    let yearly: Vec<f64> = (0..window.age_count()).map(mean_square).collect();
    let at = |horizon: &usize| Prediction {
        rates: rates.row(years - 1).to_vec(),
        variances: yearly
            .iter()
            .map(|variance| [*horizon as f64 * variance; BATCHES + 1])
            .collect(),
    };
    horizons.iter().map(at).collect()
}

/// `horizons` are rising.
fn predict(
    forecast: &Forecast,
    horizons: &[usize],
    paths: usize,
    run: &Run,
    block: usize,
) -> Checked<Vec<Prediction>> {
    let all = forecast.central_rates(horizons.last().copied().unwrap_or(0));
    let central: Vec<Vec<f64>> = horizons
        .iter()
        .map(|horizon| all[horizon - 1].clone())
        .collect();
    let variances = match horizons
        .iter()
        .map(|horizon| forecast.log_variances(horizon - 1))
        .collect::<Option<Vec<_>>>()
    {
        Some(exact) => exact
            .concat()
            .into_iter()
            .map(|variance| [variance; BATCHES + 1])
            .collect(),
        None => simulate_variances(forecast, horizons, &central.concat(), paths, run, block)?,
    };
    let each = central
        .into_iter()
        .zip(variances.chunks_exact(forecast.age_count()));
    Ok(each
        .map(|(rates, variances)| Prediction {
            rates,
            variances: variances.to_vec(),
        })
        .collect())
}

/// By horizon and age, as `central` is.
fn simulate_variances(
    forecast: &Forecast,
    horizons: &[usize],
    central: &[f64],
    paths: usize,
    run: &Run,
    block: usize,
) -> Checked<Vec<Variances>> {
    let (mut stream, mut path) = (
        Stream::new(run.seed, "backtest paths", block as u64),
        Path::default(),
    );
    let centres: Vec<f64> = central.iter().map(|rate| ln(*rate)).collect();
    let (mut values, mut sums, mut squares) = (
        centres.clone(),
        vec![0.0; centres.len()],
        vec![vec![0.0; centres.len()]; BATCHES],
    );
    for (batch, squares) in batches(paths).zip(&mut squares) {
        run.interrupt.check()?;
        for _ in batch {
            forecast.draw(horizons[horizons.len() - 1], &mut stream, &mut path);
            vectorised(
                #[inline(always)]
                || {
                    for (horizon, row) in horizons
                        .iter()
                        .zip(values.chunks_exact_mut(forecast.age_count()))
                    {
                        forecast.predictors(&path, horizon - 1, 0, row);
                    }
                    if forecast.link() != Link::Log {
                        forecast.link().to_rates(&mut values);
                        for value in &mut values {
                            *value = ln(*value);
                        }
                    }
                    for ((value, centre), (sum, square)) in values
                        .iter()
                        .zip(&centres)
                        .zip(sums.iter_mut().zip(squares.iter_mut()))
                    {
                        *sum += value - centre;
                        *square += (value - centre) * (value - centre);
                    }
                },
            );
        }
    }
    let count = paths as f64;
    let of_cell = |cell: usize| {
        let total: f64 = squares.iter().map(|batch| batch[cell]).sum();
        let mut variances =
            [(total - sums[cell] * sums[cell] / count).max(0.0) / (count - 1.0); BATCHES + 1];
        for ((variance, batch), squares) in
            variances[1..].iter_mut().zip(batches(paths)).zip(&squares)
        {
            let excess = squares[cell] - total * batch.len() as f64 / count;
            *variance = (*variance + excess * (BATCHES as f64).sqrt() / count).max(0.0);
        }
        variances
    };
    Ok((0..centres.len()).map(of_cell).collect())
}
