//! Adds the refits' and the paths' figures to those of the plan.

use rayon::prelude::*;

use super::output::{ForecastQuantileRow, LifeExpectancyQuantileRow, Summary, Tables};
use super::parameter_tables;
use super::paths::{Statistics, YearStatistics};
use super::plan::Plan;
use super::simulate::{Block, RefitBlock};
use crate::diagnostics::{Checked, Warnings, Within};
use crate::frame::{Output, Run};
use crate::math::statistics::{Estimate, Moments};

pub fn output(
    plan: &Plan,
    blocks: Vec<Block>,
    run: &Run,
    _: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let (mut summary, mut tables) = (plan.summary.clone(), plan.tables.clone());
    let (mut refitted, mut statistics) = (RefitBlock::default(), Vec::new());
    for block in blocks {
        match block {
            Block::Refits(refits) => refitted.append(refits),
            Block::Paths(part) => statistics.push(part),
        }
    }
    if let Some(refits) = &plan.refits {
        refits
            .bootstrap
            .check_failures(refitted.failures)
            .within("bootstrap")?;
        summary.bootstrap_failures = Some(refitted.failures);
        parameter_tables::add_deviations(&refits.estimates, &refitted.moments, &mut tables);
        // A year's quantiles need every refit, so these tasks could not be blocks.
        let tasks = (0..plan.paths.tasks())
            .into_par_iter()
            .map(|task| plan.paths.run(task, &refitted.forecasts, run));
        statistics = tasks
            .collect::<Vec<_>>()
            .into_iter()
            .collect::<Checked<_>>()?;
    }
    let (mut years, mut cohort) = (Vec::new(), Moments::default());
    for part in statistics {
        match part {
            Statistics::Years(more) => years.extend(more),
            Statistics::Cohort(moments) => cohort.merge(&moments),
        }
    }
    if plan.paths.count > 0 {
        (
            summary.cohort_life_expectancy_mean,
            summary.cohort_life_expectancy_mean_se,
        ) = parts(cohort.mean());
        (
            summary.cohort_life_expectancy_sd,
            summary.cohort_life_expectancy_sd_se,
        ) = parts(cohort.standard_deviation());
        add_rates(&years, &plan.paths.levels, &mut tables);
        add_life_expectancies(&years, &plan.paths.levels, &mut tables);
    }
    Ok(Output::new(summary, tables))
}

fn parts(estimate: Estimate) -> (Option<f64>, Option<f64>) {
    (Some(estimate.value), Some(estimate.standard_error))
}

fn add_rates(years: &[YearStatistics], levels: &[f64], tables: &mut Tables) {
    let quantiles = tables.forecast_quantiles.insert(Vec::new());
    for (row, [rate, probability]) in tables
        .forecast
        .iter_mut()
        .zip(years.iter().flat_map(|year| &year.ages))
    {
        (row.m_mean, row.m_mean_se) = parts(rate.mean);
        (row.q_mean, row.q_mean_se) = parts(probability.mean);
        quantiles.extend(
            levels
                .iter()
                .zip(rate.quantiles.iter().zip(&probability.quantiles))
                .map(|(&level, (m, q))| ForecastQuantileRow {
                    age: row.age,
                    year: row.year,
                    level,
                    m: m.value,
                    m_se: m.standard_error,
                    q: q.value,
                    q_se: q.standard_error,
                }),
        );
    }
}

fn add_life_expectancies(years: &[YearStatistics], levels: &[f64], tables: &mut Tables) {
    let quantiles = tables.life_expectancy_quantiles.insert(Vec::new());
    for (row, year) in tables.life_expectancy.iter_mut().zip(years) {
        (row.mean, row.mean_se) = parts(year.life_expectancy.mean);
        quantiles.extend(levels.iter().zip(&year.life_expectancy.quantiles).map(
            |(&level, quantile)| LifeExpectancyQuantileRow {
                age: row.age,
                year: row.year,
                level,
                value: quantile.value,
                value_se: quantile.standard_error,
            },
        ));
    }
}
