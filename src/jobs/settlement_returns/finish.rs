//! From the policies' returns and the pool's paths to the result.

use super::output::{
    CashFlowRow, PercentileRow, PolicyRow, PoolRow, RootRow, SettlementMeasure, StatisticsRow,
    Summary, Tables,
};
use super::plan::{Plan, Policy, warn_of};
use super::pool::Paths;
use super::returns::{Month, PolicyReturn, expected_roots};
use super::simulate::{Block, merge};
use crate::diagnostics::{Checked, Warnings, Within};
use crate::frame::{Output, Run};
use crate::math::statistics::{Estimate, Moments, mean};
use crate::math::tail::value_at_risk;

/// An IRR of exactly 0 is found to within this.
const ROUNDING: f64 = 1e-12;

pub fn finish(
    plan: &Plan,
    blocks: Vec<Block>,
    _: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let (returns, paths) = merge(blocks);
    let returns = &returns;
    let pairs = || plan.policies.iter().zip(&returns.policies);
    let cost = plan.policies.iter().map(|policy| policy.terms.cost).sum();
    let pool_roots = expected_roots(plan, cost, &returns.months);
    let mut summary = Summary {
        policies: plan.policies.len(),
        cost,
        death_benefit: plan
            .policies
            .iter()
            .map(|policy| policy.terms.death_benefit)
            .sum(),
        price: returns.policies.iter().map(|earned| earned.price).sum(),
        pool_irr: pool_roots.last().copied(),
        ..Summary::default()
    };
    let several = pairs().filter(|(_, earned)| earned.roots.len() > 1);
    let mut tables = Tables {
        policies: pairs()
            .map(|(policy, earned)| policy_row(policy, earned))
            .collect(),
        roots: several
            .flat_map(|(policy, earned)| {
                earned.roots.iter().map(|&irr| RootRow {
                    id: policy.id.clone(),
                    irr,
                })
            })
            .collect(),
        cash_flows: cash_flows(&returns.months),
        ..Tables::default()
    };
    for measure in SettlementMeasure::ALL {
        add_measure(plan, measure, &mut tables)?;
    }
    if let Some(simulation) = &plan.simulation {
        add_pool(paths, &simulation.levels, &mut summary, &mut tables);
    }
    warn(&tables, pool_roots.len(), warnings);
    Ok(Output::new(summary, tables))
}

fn policy_row(policy: &Policy, earned: &PolicyReturn) -> PolicyRow {
    let irr_expected_flows = earned.roots.last().copied();
    PolicyRow {
        id: policy.id.clone(),
        multiplier: policy.multiplier,
        life_expectancy_months: policy.expectancy,
        table_life_expectancy_months: policy.table_expectancy,
        irr_life_expectancy: earned.at_life_expectancy,
        irr_expected_flows,
        irr_weighted: earned.weighted,
        irr_count: earned.roots.len(),
        price: earned.price,
        loss_probability: earned.loss_probability,
        zero_rate: policy.zero_rate,
        spread_life_expectancy: policy
            .zero_rate
            .map(|zero| earned.at_life_expectancy - zero),
        spread_expected_flows: policy
            .zero_rate
            .map(|zero| irr_expected_flows.map(|irr| irr - zero)),
        spread_weighted: policy.zero_rate.map(|zero| earned.weighted - zero),
    }
}

fn cash_flows(months: &[Month]) -> Vec<CashFlowRow> {
    let year = |year: usize| {
        let twelve_from = |first: usize| months.iter().skip(first).take(12);
        CashFlowRow {
            year,
            premiums: twelve_from(12 * year - 12)
                .map(|month| month.premiums)
                .sum(),
            benefits: twelve_from(12 * year - 11)
                .map(|month| month.benefits)
                .sum(),
            in_force: months.get(12 * year).map_or(0.0, |month| month.in_force),
        }
    };
    (1..=(months.len() - 1).div_ceil(12)).map(year).collect()
}

fn add_measure(plan: &Plan, measure: SettlementMeasure, tables: &mut Tables) -> Checked<()> {
    let kept: Vec<(&Policy, f64)> = (plan.policies.iter().zip(&tables.policies))
        .filter_map(|(policy, row)| Some((policy, row.irr(measure)?)))
        .filter(|(_, irr)| !(plan.drop_negative && *irr < -ROUNDING))
        .collect();
    let sample: Vec<(&Policy, f64)> = kept
        .iter()
        .filter_map(|(policy, irr)| Some((*policy, irr - policy.zero_rate?)))
        .collect();
    let spreads: Vec<f64> = sample.iter().map(|(_, spread)| *spread).collect();
    let irrs = kept.iter().map(|(_, irr)| *irr).collect();
    tables.statistics.push(statistics(measure, irrs, &spreads));
    if let Some(regression) = &plan.regression {
        let (rows, fit) = regression.fit(measure, &sample).within("regression")?;
        tables.regression.get_or_insert_default().extend(rows);
        tables.regression_fit.get_or_insert_default().push(fit);
    }
    Ok(())
}

fn statistics(measure: SettlementMeasure, mut irrs: Vec<f64>, spreads: &[f64]) -> StatisticsRow {
    irrs.sort_by(f64::total_cmp);
    let (count, moments) = (irrs.len(), Moments::of(&irrs));
    let variance =
        Some(moments.squares / moments.count).filter(|variance| *variance > ROUNDING * ROUNDING);
    StatisticsRow {
        measure,
        count,
        mean: (count > 0).then_some(moments.mean),
        median: (count > 0).then(|| irrs[(count - 1) / 2].midpoint(irrs[count / 2])),
        sd: (count > 1).then(|| moments.variance().sqrt()),
        skewness: variance
            .map(|variance| moments.cubes / moments.count / (variance * variance.sqrt())),
        excess_kurtosis: variance
            .map(|variance| moments.fourth_powers / moments.count / (variance * variance) - 3.0),
        min: irrs.first().copied(),
        max: irrs.last().copied(),
        mean_spread: (!spreads.is_empty()).then(|| mean(spreads).value),
    }
}

fn add_pool(mut paths: Paths, levels: &[f64], summary: &mut Summary, tables: &mut Tables) {
    let figure = |estimate: Estimate| (Some(estimate.value), Some(estimate.standard_error));
    let below = paths.npv.iter().filter(|npv| **npv < 0.0).count();
    (summary.mean_irr, summary.mean_irr_se) = figure(mean(&paths.irr));
    (summary.mean_npv, summary.mean_npv_se) = figure(mean(&paths.npv));
    (
        summary.mean_premium_reserve,
        summary.mean_premium_reserve_se,
    ) = figure(mean(&paths.premium_reserve));
    (
        summary.probability_below_target,
        summary.probability_below_target_se,
    ) = figure(Estimate::share(below as f64, paths.npv.len() as f64));
    let row = |&level: &f64| {
        let [irr, npv, reserve] = [&mut paths.irr, &mut paths.npv, &mut paths.premium_reserve]
            .map(|outcomes| value_at_risk(outcomes, level));
        PoolRow {
            level,
            irr: irr.value,
            irr_se: irr.standard_error,
            npv: npv.value,
            npv_se: npv.standard_error,
            premium_reserve: reserve.value,
            premium_reserve_se: reserve.standard_error,
        }
    };
    tables.pool = Some(levels.iter().map(row).collect());
    let percentile = |percent: u32| {
        let level = f64::from(percent) / 100.0;
        let irr = value_at_risk(&mut paths.irr, level);
        PercentileRow {
            level,
            irr: irr.value,
            irr_se: irr.standard_error,
        }
    };
    tables.distribution = Some((1..100).step_by(2).map(percentile).collect());
}

fn warn(tables: &Tables, pool_roots: usize, warnings: &mut Warnings) {
    let mut warn_where = |code, remark, of_pool: bool, holds: fn(&PolicyRow) -> bool| {
        let ids = tables
            .policies
            .iter()
            .filter(|row| holds(row))
            .map(|row| row.id.as_str());
        warn_of(
            code,
            remark,
            of_pool.then_some("the pool").into_iter().chain(ids),
            warnings,
        );
    };
    warn_where(
        "no_irr",
        "The expected flows have no largest IRR between -100% and 1200% a year, compounded monthly. It is null and is \
         left out of the statistics and the regression, though not of the totals",
        pool_roots == 0,
        |row| row.irr_count == 0,
    );
    warn_where(
        "several_irrs",
        "The expected flows have several IRRs, and the largest is reported",
        pool_roots > 1,
        |row| row.irr_count > 1,
    );
    warn_where(
        "negative_irr",
        "An IRR is negative; with drop_negative it is left out of its measure's statistics and regression",
        false,
        |row| {
            SettlementMeasure::ALL
                .iter()
                .any(|measure| row.irr(*measure).is_some_and(|irr| irr < -ROUNDING))
        },
    );
    warn_where(
        "extreme_multiplier",
        "The multiplier is outside 0.25 to 10, so the basis says little about the shape of the lifetime",
        false,
        |row| !(0.25..=10.0).contains(&row.multiplier),
    );
    let mut fits = tables.regression_fit.iter().flatten();
    if tables.statistics.iter().any(|row| row.skewness.is_none())
        || fits.any(|fit| fit.r_squared.is_none())
    {
        warnings.add(
            "no_spread",
            "Some statistics are null because fewer than two policies differ in that measure.",
        );
    }
}
