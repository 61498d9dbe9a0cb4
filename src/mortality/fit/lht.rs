//! The linear hazard transform of Chan, Tsai and Tsai (2014): each year's curve is linear in the year before's.

use ndarray::Array2;

use super::{Detail, Fit, log_rmse};
use crate::diagnostics::{Checked, Faults, Warnings};
use crate::math::regression::LeastSquares;
use crate::math::statistics::Moments;
use crate::mortality::forecast::Process;
use crate::mortality::model::LhtForecast;
use crate::mortality::{Forecast, History, Link, ModelOptions};

#[derive(Clone, Debug)]
pub struct LhtFit {
    /// The pair `[alpha, beta]` of each year but the first.
    pub pairs: Vec<[f64; 2]>,
    pub next_pair: [f64; 2],
    /// The number of ages whose yearly change is held at `max_change`.
    pub capped_ages: usize,
    /// The root mean square error of the fitted `ln m`.
    pub rmse: f64,
    pub(super) rule: LhtForecast,
}

/// `[alpha, beta]` for each year but the first, from [`History::positive_rates`].
///
/// With `H(k, y)` the sum of year `y`'s rates over the first `k` ages, the pair is the least-squares fit of
/// `H(k, y) - H(k, y - 1) = alpha H(k, y - 1) + beta k`.
pub fn yearly_pairs(rates: &Array2<f64>) -> Checked<Vec<[f64; 2]>> {
    let cumulative = |rate: &dyn Fn(usize) -> f64| {
        let mut sum = 0.0;
        (0..rates.ncols())
            .map(|age| {
                sum += rate(age);
                sum
            })
            .collect::<Vec<f64>>()
    };
    let pair = |year: usize| {
        let columns = [
            cumulative(&|age| rates[[year - 1, age]]),
            cumulative(&|_| 1.0),
        ];
        let change = cumulative(&|age| rates[[year, age]] - rates[[year - 1, age]]);
        match LeastSquares::fit(&columns, &change) {
            Ok(fit) => Ok([fit.coefficients[0], fit.coefficients[1]]),
            Err(_) => Err(Faults::new(
                "the death rate is the same at every age, so a proportional shift cannot be told from a parallel one: widen ages",
            )),
        }
    };
    (1..rates.nrows()).map(pair).collect()
}

pub(super) fn fit(
    options: &ModelOptions,
    history: &History,
    warnings: &mut Warnings,
) -> Checked<Fit> {
    let rates = history.positive_rates(warnings)?;
    let pairs = yearly_pairs(&rates)?;
    let fitted = Array2::from_shape_fn(rates.dim(), |(year, age)| {
        year.checked_sub(1).map_or(f64::NAN, |before| {
            let ([alpha, beta], rate) = (pairs[before], rates[[before, age]]);
            ((1.0 + alpha) * rate + beta).max(rate / 2.0)
        })
    });
    let (last, rule) = (pairs.len(), options.forecast.unwrap_or_default());
    let first = last.saturating_sub(options.window());
    let next_pair = next_pair(&pairs[first..], rule);
    let (slope, capped_ages) = slopes(
        next_pair,
        &rates.row(last).to_vec(),
        options.max_change(),
        history.first_age,
        warnings,
    );
    let mut factors = vec![vec![0.0; rates.ncols()]; last - first];
    for age in 0..rates.ncols() {
        let steps: Vec<f64> = (first..last)
            .map(|year| libm::log(fitted[[year + 1, age]] / rates[[year, age]]))
            .collect();
        let mean = Moments::of(&steps).mean;
        for (factor, step) in factors.iter_mut().zip(&steps) {
            factor[age] = (step - mean) / (steps.len() as f64 - 1.0).sqrt();
        }
    }
    factors.insert(0, slope);
    Ok(Fit {
        forecast: Forecast {
            first_age: history.first_age,
            last_year: history.last_year(),
            index_year: history.last_year(),
            link: Link::Log,
            level: rates
                .row(last)
                .iter()
                .map(|rate| libm::log(*rate))
                .collect(),
            factors,
            process: Process::TrendAndShocks,
            cohort: None,
            drift_uncertainty: false,
        },
        parameters: 2.0 * pairs.len() as f64,
        converged: true,
        detail: Detail::Lht(LhtFit {
            rmse: log_rmse(&fitted, &rates),
            pairs,
            next_pair,
            capped_ages,
            rule,
        }),
        fitted,
    })
}

fn next_pair(latest: &[[f64; 2]], rule: LhtForecast) -> [f64; 2] {
    let last = latest.len() - 1;
    [0, 1].map(|part| match rule {
        LhtForecast::Mean => {
            latest.iter().map(|pair| pair[part]).sum::<f64>() / latest.len() as f64
        }
        LhtForecast::RandomWalk => {
            latest[last][part] + (latest[last][part] - latest[0][part]) / last as f64
        }
    })
}

/// The yearly change of `ln m` at each age, and at how many ages it is capped.
fn slopes(
    [alpha, beta]: [f64; 2],
    rates: &[f64],
    max_change: f64,
    first_age: u32,
    warnings: &mut Warnings,
) -> (Vec<f64>, usize) {
    let changes = || rates.iter().map(|rate| alpha + beta / rate);
    let capped: Vec<u32> = (first_age..)
        .zip(changes())
        .filter(|(_, change)| change.abs() > max_change)
        .map(|(age, _)| age)
        .collect();
    if !capped.is_empty() {
        let runs = capped
            .chunk_by(|age, next| age + 1 == *next)
            .map(|run| match run {
                [first, .., last] => format!("{first}-{last}"),
                _ => run[0].to_string(),
            });
        warnings.add(
            "change_capped",
            format!("The yearly change of the death rate is held at max_change, {max_change}, at ages {}.", runs.collect::<Vec<_>>().join(", ")),
        );
    }
    (
        changes()
            .map(|change| libm::log1p(change.clamp(-max_change, max_change)))
            .collect(),
        capped.len(),
    )
}
