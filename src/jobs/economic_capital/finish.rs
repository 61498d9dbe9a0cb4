//! The figures of the losses, as the summary and the tables.

use super::output::{
    DistributionRow, Driver, DriverRow, LineRow, PartFigures, RiskRow, Summary, Tables,
};
use super::plan::Plan;
use super::series::{FIRST_DRIVER, FIRST_LINE};
use crate::diagnostics::{Checked, Warnings};
use crate::frame::{Output, Run};
use crate::math::tail::TailRisk;
use crate::risk::{LossFigures, TOTAL, Tally};

pub fn finish(
    plan: &Plan,
    blocks: Vec<Tally>,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let sampling = run.sampling(&plan.model);
    let figures = LossFigures::new(&sampling, &plan.sieve, &plan.layout, &plan.levels, blocks)?;
    Ok(Output::new(
        summary(&figures, plan, warnings),
        tables(&figures, plan),
    ))
}

fn summary(figures: &LossFigures, plan: &Plan, warnings: &mut Warnings) -> Summary {
    let highest = (0..plan.levels.len()).max_by(|a, b| plan.levels[*a].total_cmp(&plan.levels[*b]));
    let capital = figures.risks[TOTAL][highest.unwrap_or(0)].var;
    let ratio = (capital.value > 0.0).then(|| plan.equity_capital / capital.value);
    if ratio.is_none() {
        warnings.add(
                "no_solvency_ratio",
                "The economic capital is not positive: the book makes no loss at the highest level, so solvency_ratio is null.",
            );
    }
    let [mean, deviation] = figures.moments[TOTAL];
    let lines = || plan.balance.iter();
    Summary {
        economic_capital: capital.value,
        economic_capital_se: capital.standard_error,
        solvency_ratio: ratio,
        solvency_ratio_se: ratio.map(|ratio| ratio.abs() * capital.standard_error / capital.value),
        ruin_probability: figures.ruin_probability.value,
        ruin_probability_se: figures.ruin_probability.standard_error,
        mean_loss: mean.value,
        mean_loss_se: mean.standard_error,
        loss_sd: deviation.value,
        loss_sd_se: deviation.standard_error,
        policies: lines().map(|line| line.policies).sum(),
        best_estimate: lines().map(|line| line.best_estimate).sum(),
        invested_assets: lines().map(|line| line.invested_assets).sum(),
        expected_deaths: lines().map(|line| line.expected_deaths).sum(),
    }
}

fn tables(figures: &LossFigures, plan: &Plan) -> Tables {
    let risk = plan
        .levels
        .iter()
        .zip(&figures.risks[TOTAL])
        .map(|(&level, risk)| RiskRow {
            level,
            var: risk.var.value,
            var_se: risk.var.standard_error,
            cte: risk.cte.value,
            cte_se: risk.cte.standard_error,
        });
    let lines = plan
        .balance
        .iter()
        .zip(FIRST_LINE..)
        .flat_map(|(line, series)| {
            part(figures, series, &plan.levels).map(|figures| LineRow {
                line: line.line.clone(),
                figures,
            })
        });
    let drivers = Driver::ALL
        .into_iter()
        .zip(FIRST_DRIVER..)
        .flat_map(|(driver, series)| {
            part(figures, series, &plan.levels).map(move |figures| DriverRow { driver, figures })
        });
    Tables {
        risk: risk.collect(),
        balance: plan.balance.clone(),
        lines: lines.collect(),
        drivers: drivers.collect(),
        distribution: figures
            .distribution
            .iter()
            .map(|&[level, loss]| DistributionRow { level, loss })
            .collect(),
    }
}

/// The figures of one line or driver, at each level.
fn part(figures: &LossFigures, series: usize, levels: &[f64]) -> impl Iterator<Item = PartFigures> {
    let [mean, deviation] = figures.moments[series];
    levels.iter().enumerate().map(move |(index, &level)| {
        let TailRisk { var, cte } = figures.risks[series][index];
        let [var_share, cte_share] = figures.allocation(series, index);
        PartFigures {
            level,
            mean_loss: mean.value,
            mean_loss_se: mean.standard_error,
            loss_sd: deviation.value,
            loss_sd_se: deviation.standard_error,
            standalone_var: var.value,
            standalone_var_se: var.standard_error,
            standalone_cte: cte.value,
            standalone_cte_se: cte.standard_error,
            var_allocation: var_share.value,
            var_allocation_se: var_share.standard_error,
            cte_allocation: cte_share.value,
            cte_allocation_se: cte_share.standard_error,
        }
    })
}
