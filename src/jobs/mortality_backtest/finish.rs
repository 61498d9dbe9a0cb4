//! From the scored years to the tables and the ranking.

use std::collections::BTreeMap;
use std::ops::Range;

use super::output::{OverallRow, Summary, Tables, TestRow};
use super::plan::Plan;
use super::simulate::Block;
use crate::dataset::OLDEST_AGE;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::{Output, Run};
use crate::math::special::normal_probability;
use crate::mortality::History;
use crate::mortality::backtest::measures::{ErrorRow, Pair, ScoredYear, measure};
use crate::mortality::backtest::panel_test::{loss_differences, statistic};

/// Coverage this far below its level is warned of.
const COVERAGE_MARGIN: f64 = 0.1;

struct Scores<'a> {
    plan: &'a Plan,
    /// The scored years by population, contender and horizon, in the order of time.
    years: BTreeMap<[usize; 3], Vec<ScoredYear>>,
}

pub fn output(
    plan: &Plan,
    blocks: Vec<Block>,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let mut scores = Scores {
        plan,
        years: BTreeMap::new(),
    };
    for (trial, block) in plan.trials.iter().zip(blocks) {
        warnings.extend(block.warnings);
        for year in block.years {
            scores
                .years
                .entry([trial.population, trial.contender, year.horizon])
                .or_default()
                .push(year);
        }
    }
    let mut tables = Tables::default();
    for population in 0..plan.populations.len() {
        run.interrupt.check()?;
        scores.add_errors(population, &mut tables, warnings);
    }
    for (contender, own) in plan.contenders.iter().enumerate() {
        run.interrupt.check()?;
        for horizon in scores.horizons() {
            tables
                .overall
                .extend(overall(&tables.errors, &own.name, horizon));
            if horizon > 0 && contender != plan.benchmark {
                scores.add_tests(contender, horizon, &mut tables, warnings);
            }
        }
    }
    warn(plan, &tables, warnings);
    Ok(Output::new(summary(plan, &tables.overall), tables))
}

/// The places of those of the ages that a population has.
fn places(history: &History, [first, last]: [u32; 2]) -> Range<usize> {
    let place =
        |age: u32| (age.saturating_sub(history.first_age) as usize).min(history.age_count());
    place(first)..place(last + 1)
}

impl Scores<'_> {
    fn horizons(&self) -> impl Iterator<Item = usize> {
        std::iter::once(0).chain(self.plan.horizons.iter().copied())
    }

    fn pairs(&self, population: usize, contender: usize, horizon: usize) -> Vec<Pair<'_>> {
        let years = |contender: usize| {
            self.years
                .get(&[population, contender, horizon])
                .into_iter()
                .flatten()
        };
        years(contender).zip(years(self.plan.benchmark)).collect()
    }

    fn add_errors(&self, population: usize, tables: &mut Tables, warnings: &mut Warnings) {
        let (name, history) = &self.plan.populations[population];
        let (observed, all_ages) = (
            history.rates.mapv(|rate| self.plan.scale.of(rate)),
            0..history.age_count(),
        );
        let decade = |pair: &Pair| (history.first_year + pair.0.year as i32).div_euclid(10) * 10;
        for (contender, own) in self.plan.contenders.iter().enumerate() {
            for horizon in self.horizons() {
                let years = self.pairs(population, contender, horizon);
                let row = || ErrorRow {
                    population: name.clone(),
                    model: own.name.clone(),
                    horizon,
                    ..ErrorRow::default()
                };
                match measure(row(), &years, all_ages.clone(), &observed) {
                    Some(row) => tables.errors.push(row),
                    None => warnings.add("nothing_scored", format!("Population {name:?} has no cell to score {:?} on at horizon {horizon}.", own.name)),
                }
                for &group in &self.plan.age_groups {
                    let row = ErrorRow {
                        first_age: Some(group[0]),
                        last_age: Some(group[1]),
                        ..row()
                    };
                    tables
                        .by_age
                        .extend(measure(row, &years, places(history, group), &observed));
                }
                for years in years.chunk_by(|a, b| decade(a) == decade(b)) {
                    let row = ErrorRow {
                        decade: Some(decade(&years[0])),
                        ..row()
                    };
                    tables
                        .by_decade
                        .extend(measure(row, years, all_ages.clone(), &observed));
                }
            }
        }
    }

    fn add_tests(
        &self,
        contender: usize,
        horizon: usize,
        tables: &mut Tables,
        warnings: &mut Warnings,
    ) {
        let populations = self.plan.populations.iter().enumerate();
        let each: Vec<_> = populations
            .map(|(population, (_, history))| (history, self.pairs(population, contender, horizon)))
            .collect();
        let mut test = |age: Option<u32>| {
            let ages = age.map_or([0, OLDEST_AGE], |age| [age; 2]);
            let holders = each
                .iter()
                .filter(|(history, _)| !places(history, ages).is_empty());
            let differences: Vec<Vec<f64>> = holders
                .map(|(history, years)| loss_differences(years, places(history, ages)))
                .collect();
            (!differences.is_empty()).then(|| {
                let statistic = statistic(&differences, horizon, warnings);
                let model = self.plan.contenders[contender].name.clone();
                TestRow {
                    model,
                    horizon,
                    age,
                    statistic,
                    p_value: statistic.map(normal_probability),
                }
            })
        };
        tables.diebold_mariano.extend(test(None));
        tables.diebold_mariano_by_age.extend(
            (0..=OLDEST_AGE)
                .step_by(5)
                .filter_map(|age| test(Some(age))),
        );
    }
}

fn mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (count, sum) = values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value));
    (count > 0.0).then(|| sum / count)
}

fn overall(errors: &[ErrorRow], model: &str, horizon: usize) -> Option<OverallRow> {
    let rows: Vec<&ErrorRow> = errors
        .iter()
        .filter(|row| row.horizon == horizon && row.model == model)
        .collect();
    let across =
        |figure: fn(&ErrorRow) -> Option<f64>| mean(rows.iter().filter_map(|row| figure(row)));
    Some(OverallRow {
        model: model.to_owned(),
        horizon,
        rmse: across(|row| Some(row.rmse))?,
        mae: across(|row| Some(row.mae))?,
        mape: across(|row| row.mape),
        rmse_improvement: across(|row| row.rmse_improvement),
        mae_improvement: across(|row| row.mae_improvement),
        coverage: across(|row| row.coverage),
        // Each population has paths of its own.
        coverage_se: across(|row| row.coverage_se.map(|error| error * error))
            .map(|square| (square / rows.len() as f64).sqrt()),
        wins: rows
            .iter()
            .filter(|row| row.rmse_improvement.is_some_and(|share| share > 0.0))
            .count(),
    })
}

/// On a tie, the benchmark is the best, and then the earlier model.
fn summary(plan: &Plan, overall: &[OverallRow]) -> Summary {
    let benchmark = &plan.contenders[plan.benchmark].name;
    let mut best = (benchmark, 0.0);
    for contender in &plan.contenders {
        let rows = overall.iter().filter(|row| {
            row.model == contender.name && (row.horizon == 0) == plan.horizons.is_empty()
        });
        if let Some(improvement) = mean(rows.filter_map(|row| row.rmse_improvement))
            .filter(|improvement| *improvement > best.1)
        {
            best = (&contender.name, improvement);
        }
    }
    Summary {
        benchmark: benchmark.clone(),
        best_model: best.0.clone(),
        best_rmse_improvement: best.1,
        level: plan.level,
        fits: plan.trials.len(),
    }
}

fn warn(plan: &Plan, tables: &Tables, warnings: &mut Warnings) {
    let low: Vec<String> = tables
        .overall
        .iter()
        .filter_map(|row| {
            let coverage = row
                .coverage
                .filter(|coverage| *coverage < plan.level - COVERAGE_MARGIN)?;
            Some(format!(
                "{} at horizon {} ({coverage:.2})",
                row.model, row.horizon
            ))
        })
        .collect();
    if !low.is_empty() {
        warnings.add(
            "low_coverage",
            format!(
                "Intervals of level {} hold far fewer of the observed rates for {}.",
                plan.level,
                low.join(", ")
            ),
        );
    }
    let mut rows = tables
        .errors
        .iter()
        .chain(&tables.by_age)
        .chain(&tables.by_decade);
    if rows.any(|row| row.mape.is_none() || row.rmse_improvement.is_none()) {
        warnings.add(
            "nothing_to_compare",
            "Some ratios are null: on those cells every observed value is 0, or the benchmark has no error to compare with.",
        );
    }
}
