//! A forecast's central rates, with the variances that give its intervals.

use crate::diagnostics::{Checked, Interrupt, Warnings};
use crate::math::elementary::ln;
use crate::math::random::Stream;
use crate::math::simd::vectorised;
use crate::math::special::normal_quantile;
use crate::math::statistics::{BATCHES, batches};
use crate::mortality::{Forecast, History, Link, Path};

/// The variance of a forecast `ln m`; then, for each batch of paths, that figure moved by an error of its own size.
type Variances = [f64; BATCHES + 1];

/// The central rates and their variances, by age.
pub struct Prediction {
    pub rates: Vec<f64>,
    variances: Vec<Variances>,
}

impl Prediction {
    /// By age, a bit for each variance: whether its central interval of that `level` holds the rate of `year`.
    pub fn covered(&self, history: &History, year: usize, level: f64) -> Vec<u32> {
        let reach = -normal_quantile((1.0 - level) / 2.0);
        let covered = |age: usize| {
            let rate = self.rates[age];
            let noise = if history.has_exposure {
                1.0 / (history.exposures[[year, age]] * rate)
            } else {
                0.0
            };
            let gap = libm::log(rate / history.rates[[year, age]]).abs();
            let holds = self.variances[age]
                .iter()
                .map(|variance| gap <= reach * (variance + noise).sqrt());
            holds
                .enumerate()
                .map(|(bit, holds)| u32::from(holds) << bit)
                .sum()
        };
        (0..history.age_count()).map(covered).collect()
    }
}

/// A cell with no rate in the last year leaves its age unscored.
pub fn predict_no_change(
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
pub fn predict(
    forecast: &Forecast,
    horizons: &[usize],
    paths: usize,
    stream: Stream,
    interrupt: &Interrupt,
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
        None => simulate_variances(
            forecast,
            horizons,
            &central.concat(),
            paths,
            stream,
            interrupt,
        )?,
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
    mut stream: Stream,
    interrupt: &Interrupt,
) -> Checked<Vec<Variances>> {
    let mut path = Path::default();
    let centres: Vec<f64> = central.iter().map(|rate| ln(*rate)).collect();
    let (mut values, mut sums, mut squares) = (
        centres.clone(),
        vec![0.0; centres.len()],
        vec![vec![0.0; centres.len()]; BATCHES],
    );
    for (batch, squares) in batches(paths).zip(&mut squares) {
        interrupt.check()?;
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
