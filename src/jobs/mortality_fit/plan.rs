//! The fit and its central forecast: all of the result that needs no random numbers.

use serde::{Deserialize, Serialize};

use super::output::{FittedRow, ForecastRow, LifeExpectancyRow, Summary, Tables, TimeSeriesRow};
use super::parameter_tables;
use super::params::{Params, default_quantiles};
use super::paths::{Paths, years_a_task};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings, Within};
use crate::frame::Run;
use crate::mortality::fit::{Detail, Estimates, Goodness};
use crate::mortality::life_expectancy;
use crate::mortality::{Bootstrap, Fit, Forecast, History, death_probability};
use crate::risk::ThinTail;

const SECONDS_A_BLOCK: f64 = 0.02;
const THIN_TAIL: ThinTail = ThinTail::new("few_scenarios", 10);

#[derive(Debug, Serialize, Deserialize)]
pub struct Plan {
    pub summary: Summary,
    pub tables: Tables,
    pub forecast: Forecast,
    pub refits: Option<Refits>,
    pub paths: Paths,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Refits {
    pub bootstrap: Bootstrap,
    /// The fit's own.
    pub estimates: Estimates,
    pub count: usize,
    pub a_block: usize,
}

impl Plan {
    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let extent = params.population.check(datasets).within("population")?;
        let history = params
            .population
            .resolve(datasets, warnings)
            .within("population")?;
        let (simulations, age) = (params.simulations(), params.life_expectancy_age(&extent));
        (params.simulations, params.life_expectancy_age) = (Some(simulations), Some(age));
        params.options.fill(params.model, Some(history.last_age()));
        let fit = Fit::new(
            params.model,
            &params.options,
            &history,
            &run.interrupt,
            warnings,
        )
        .within("population")?;
        let goodness = fit.goodness(&history, warnings);
        fit.check_forecast(params.horizon, warnings);
        history.warn_of_shock(|year| params.options.excludes(year), warnings);
        let (mut summary, mut tables) = describe_fit(&fit, &goodness, age);
        parameter_tables::describe(&fit.detail, &history, &mut summary, &mut tables);
        add_central_forecast(&fit.forecast, params.horizon, age, &mut tables, warnings);
        let refits = match &fit.detail {
            Detail::Indices(indices) if params.bootstrap > 0 => Some(Refits {
                bootstrap: Bootstrap::new(
                    &fit,
                    params.resampling,
                    params.bootstrap,
                    &run.interrupt,
                )
                .within("bootstrap")?,
                estimates: indices.estimates(),
                count: params.bootstrap,
                a_block: ((SECONDS_A_BLOCK / params.model.refit_seconds(&params.options, &extent))
                    as usize)
                    .clamp(8, 256),
            }),
            _ => None,
        };
        warn_of_sample_sizes(params, warnings);
        if history.last_age() < History::LOWEST_SOUND_TOP_AGE {
            warnings.add(
                "long_closure",
                format!("The fitted ages end at {}, so life expectancy rests mostly on the closure. Fit higher ages before using it.", history.last_age()),
            );
        }
        let paths = Paths {
            count: simulations,
            horizon: params.horizon,
            levels: params.quantiles.clone(),
            life_expectancy_age: age,
            years_a_task: years_a_task(simulations, history.age_count()),
        };
        Ok(Self {
            summary,
            tables,
            forecast: fit.forecast,
            refits,
            paths,
        })
    }
}

fn warn_of_sample_sizes(params: &Params, warnings: &mut Warnings) {
    let (paths, refits) = (params.simulations(), params.bootstrap);
    if (1..paths).contains(&refits) {
        warnings.add(
            "shared_refits",
            format!("The {paths} paths share {refits} refits, so the standard errors are too small. Raise bootstrap to match."),
        );
    }
    for level in params.quantiles.iter().filter(|_| paths > 0) {
        THIN_TAIL.warn_of_quantile(paths, *level, warnings);
    }
    let has_own_drifts = params.options.drift_uncertainty == Some(true);
    if paths == 0 && (has_own_drifts || params.quantiles != default_quantiles()) {
        warnings.add(
            "no_paths",
            "No path is drawn, so quantiles and drift_uncertainty have no effect. State simulations.",
        );
    }
}

fn describe_fit(fit: &Fit, goodness: &Goodness, age: u32) -> (Summary, Tables) {
    let (likelihood, mut central) = (
        goodness.likelihood,
        fit.forecast.central(life_expectancy::lifetime(age)),
    );
    let summary = Summary {
        log_likelihood: likelihood.map(|figures| figures.log_likelihood),
        deviance: likelihood.map(|figures| figures.deviance),
        parameters: fit.parameters,
        observations: goodness.cells.len(),
        aic: likelihood.map(|figures| figures.aic),
        bic: likelihood.map(|figures| figures.bic),
        dispersion: likelihood.and_then(|figures| figures.dispersion),
        converged: fit.converged,
        cohort_life_expectancy: life_expectancy::of_cohort(&fit.forecast, &mut central, age),
        ..Summary::default()
    };
    let fitted = goodness.cells.iter().map(|cell| FittedRow {
        age: cell.age,
        year: cell.year,
        observed: cell.observed,
        fitted: cell.fitted,
        residual: cell.residual,
    });
    let time_series = fit
        .forecast
        .time_series()
        .into_iter()
        .map(|series| TimeSeriesRow {
            index: series.index,
            p: series.order[0],
            q: series.order[1],
            drift: series.drift,
            volatility: series.volatility,
            ar1: series.autoregression[0],
            ar2: series.autoregression[1],
            ma1: series.moving_average[0],
            ma2: series.moving_average[1],
        });
    let tables = Tables {
        time_series: matches!(fit.detail, Detail::Indices(_)).then(|| time_series.collect()),
        fitted: fitted.collect(),
        ..Tables::default()
    };
    (summary, tables)
}

fn add_central_forecast(
    forecast: &Forecast,
    horizon: usize,
    age: u32,
    tables: &mut Tables,
    warnings: &mut Warnings,
) {
    let (from, closed) = (
        (age - forecast.first_age()) as usize,
        life_expectancy::lifetime(forecast.first_age()),
    );
    for (year, mut rates) in (forecast.last_year() + 1..).zip(forecast.central_rates(horizon)) {
        let row = |(age, &m): (u32, &f64)| ForecastRow {
            age,
            year,
            m,
            q: death_probability(m),
            ..ForecastRow::default()
        };
        tables
            .forecast
            .extend((forecast.first_age()..).zip(&rates).map(row));
        life_expectancy::closer(forecast).extend(&mut rates, closed, year, warnings);
        let central = life_expectancy::of_rates(&mut rates[from..closed]);
        tables.life_expectancy.push(LifeExpectancyRow {
            age,
            year,
            central,
            mean: None,
            mean_se: None,
        });
    }
}
