//! Merges the blocks into the fan, the moments and the martingale test.

use rayon::prelude::*;

use super::generator::Generator;
use super::output::{FanRow, MartingaleRow, MomentsRow, Summary, Tables};
use super::plan::Plan;
use super::rates_columns::Asset;
use super::simulate::Block;
use super::{correlations, download, history};
use crate::diagnostics::{Checked, Warnings};
use crate::frame::{Output, Run};
use crate::market::ResolvedModel;
use crate::market::garch::LARGEST_VALUE;
use crate::math::histogram::Histogram;
use crate::math::statistics::Moments;
use crate::math::tail::Ranks;

const LARGEST_PASSING_Z: f64 = 4.5;
/// A simulated price this near to the true one, as a share of it, differs by rounding alone.
const ROUNDING: f64 = 1e-11;

pub fn finish(
    plan: &Plan,
    blocks: Vec<Block>,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let (recipe, years) = (&plan.recipe, plan.recipe.years);
    let generator = Generator::new(recipe)?;
    let (mut cells, mut changes) = (blocks[0].moments.clone(), blocks[0].changes.clone());
    for block in &blocks[1..] {
        cells
            .iter_mut()
            .zip(&block.moments)
            .for_each(|(all, more)| all.merge(more));
        changes
            .iter_mut()
            .zip(&block.changes)
            .for_each(|(all, more)| all.merge(more));
    }
    let assets = generator
        .rates_columns()
        .and_then(|columns| columns.assets(years));
    let tables = Tables {
        fan: fan(plan, &generator, blocks, run)?,
        moments: moments(&generator.series, &cells, years),
        correlations: correlations::rows(&generator, recipe.simulations, run, warnings)?,
        history: match &recipe.model {
            ResolvedModel::Garch(model) => Some(history::rows(model, &changes, years, warnings)),
            ResolvedModel::Rates { .. } => None,
        },
        martingale: assets.map(|assets| martingale(&assets, &cells, years)),
    };
    warn_of_explosion(&tables, warnings);
    let summary = Summary {
        model: plan.model.clone(),
        simulations: recipe.simulations,
        years,
        series: generator.series.len(),
        largest_z: tables
            .martingale
            .as_deref()
            .map(|rows| largest_z(rows, warnings)),
    };
    Ok(Output {
        summary,
        tables,
        generated: Some(download::describe(recipe, &generator)?),
    })
}

/// Whether a value is clear of the cap on simulated ones, with room for rounding.
fn is_meaningful(value: f64) -> bool {
    value.abs() < LARGEST_VALUE / 2.0
}

/// `None` if some outcome may have met the cap.
fn uncapped(moments: &Moments) -> Option<&Moments> {
    is_meaningful(moments.mean.abs() + moments.squares.sqrt()).then_some(moments)
}

fn fan(plan: &Plan, generator: &Generator, blocks: Vec<Block>, run: &Run) -> Checked<Vec<FanRow>> {
    let years = plan.recipe.years;
    let ranks: Vec<Ranks> = plan
        .levels
        .iter()
        .map(|level| Ranks::new(plan.recipe.simulations, *level))
        .collect();
    let places: Vec<usize> = ranks
        .iter()
        .flat_map(|ranks| [ranks.low, ranks.var, ranks.high])
        .collect();
    let ordered = plan.grids.par_iter().enumerate().map(|(cell, grid)| {
        run.interrupt.check()?;
        let mut whole = Histogram::with_room(grid, plan.recipe.simulations);
        blocks
            .iter()
            .for_each(|block| whole.merge(&block.histograms[cell]));
        Ok(whole.ranked_each(grid, &places))
    });
    let ordered: Vec<Vec<f64>> = ordered.collect::<Checked<_>>()?;

    let (ranked_series, mut rows) = (generator.ranked_series(), Vec::new());
    for (series, name) in generator.series.iter().enumerate() {
        let own = ranked_series.iter().position(|ranked| *ranked == series);
        let read = |year: usize, outcome: f64| match (own, generator.rates_columns()) {
            (None, Some(columns)) => columns.annual_yield(series, year, outcome),
            _ => outcome,
        };
        for (year, outcomes) in (1..=years).zip(&ordered[own.unwrap_or(0) * years..]) {
            for ((level, ranks), outcomes) in plan
                .levels
                .iter()
                .zip(&ranks)
                .zip(outcomes.as_chunks::<3>().0)
            {
                let [low, var, high] = outcomes.map(|outcome| read(year, outcome));
                let found = (is_meaningful(low) && is_meaningful(high))
                    .then(|| ranks.estimate(low, var, high));
                rows.push(FanRow {
                    series: name.clone(),
                    year,
                    level: *level,
                    value: found.map(|found| found.value),
                    value_se: found.map(|found| found.standard_error),
                });
            }
        }
    }
    Ok(rows)
}

fn moments(series: &[String], cells: &[Moments], years: usize) -> Vec<MomentsRow> {
    let rows = cells[..series.len() * years]
        .iter()
        .enumerate()
        .map(|(cell, moments)| {
            let mean = uncapped(moments).map(Moments::mean);
            let deviation = uncapped(moments).map(Moments::standard_deviation);
            MomentsRow {
                series: series[cell / years].clone(),
                year: cell % years + 1,
                mean: mean.map(|mean| mean.value),
                mean_se: mean.map(|mean| mean.standard_error),
                sd: deviation.map(|deviation| deviation.value),
                sd_se: deviation.map(|deviation| deviation.standard_error),
            }
        });
    rows.collect()
}

fn martingale(assets: &[Asset], cells: &[Moments], years: usize) -> Vec<MartingaleRow> {
    let mut rows = Vec::new();
    for asset in assets {
        for ((year, price), moments) in (1..).zip(&asset.prices).zip(&cells[asset.column * years..])
        {
            let price = Some(*price).filter(|price| is_meaningful(*price));
            let simulated = uncapped(moments).map(Moments::mean);
            let z = price.zip(simulated).map(|(price, simulated)| {
                let gap = simulated.value - price;
                let is_exact = simulated.standard_error == 0.0 || gap.abs() <= ROUNDING * price;
                if is_exact {
                    0.0
                } else {
                    gap / simulated.standard_error
                }
            });
            rows.push(MartingaleRow {
                asset: asset.name.clone(),
                year,
                price,
                simulated: simulated.map(|mean| mean.value),
                simulated_se: simulated.map(|mean| mean.standard_error),
                z,
            });
        }
    }
    rows
}

/// Also warns if the test fails.
fn largest_z(rows: &[MartingaleRow], warnings: &mut Warnings) -> f64 {
    let size = |row: &MartingaleRow| row.z.unwrap_or(0.0).abs();
    let worst = rows.iter().max_by(|a, b| size(a).total_cmp(&size(b)));
    // Where every path's value underflows there is no spread, and so no z, yet the price is missed.
    let vanished = || {
        rows.iter().find(|row| {
            row.simulated_se == Some(0.0) && row.simulated < row.price.map(|price| price / 2.0)
        })
    };
    if let Some(row) = worst
        .filter(|row| size(row) > LARGEST_PASSING_Z)
        .or_else(vanished)
    {
        let message = format!(
            "The deflated value of {} at year {} misses its price by over {LARGEST_PASSING_Z} standard errors. The \
             steps have no bias, so that price rests on paths too rare for this set: use more paths, fewer years or a \
             lower volatility.",
            row.asset, row.year
        );
        warnings.add("martingale_test_failed", message);
    }
    worst.map_or(0.0, size)
}

fn warn_of_explosion(tables: &Tables, warnings: &mut Warnings) {
    let series = tables
        .moments
        .iter()
        .filter(|row| row.mean.is_none())
        .map(|row| (row.year, &row.series));
    let assets = tables
        .martingale
        .iter()
        .flatten()
        .filter(|row| row.z.is_none())
        .map(|row| (row.year, &row.asset));
    if let Some((year, name)) = series.chain(assets).min() {
        let message = format!(
            "The model is explosive: {name} nears {LARGEST_VALUE:e} by year {year}. Paths stop at that value, and the \
             figures that it would distort are null. Check the volatilities."
        );
        warnings.add("explosive_model", message);
    }
}
