//! Blocks merged into best estimates and measures of risk.

use super::doubts::warn_of_rate_risk;
use super::measures::Outcomes;
use super::outer::World;
use super::output::{LineRow, OutcomeRow, ReserveValuationModel, RiskRow, Summary, Tables};
use super::params::Method;
use super::plan::Plan;
use super::simulate::Block;
use crate::diagnostics::{Checked, Faults, Warnings};
use crate::frame::{Output, Run};
use crate::guarantees::warn_of_units_left_out;
use crate::math::statistics::{Estimate, Moments};
use crate::math::tail::TailRisk;
use crate::risk::ThinTail;

pub const TOTAL: &str = "total";
const THIN_TAIL: ThinTail = ThinTail::new("thin_tail", 25);
/// The largest bias that passes, as a share of the CTE.
const LARGEST_BIAS: f64 = 0.02;
/// A bias below this share of the largest best estimate is rounding.
const ROUNDING: f64 = 1e-12;
const POOR_REFIT: f64 = 0.002;

pub fn finish(
    plan: &Plan,
    blocks: Vec<Block>,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let lines = line_rows(plan, &blocks);
    let mut tables = Tables {
        curve: plan.curve.clone(),
        ..Tables::default()
    };
    let mut rest = &blocks[..];
    let mut by_method = Vec::new();
    for stage in &plan.stages {
        let (own, later) = rest.split_at(stage.blocks());
        rest = later;
        if let Some(method) = stage.method {
            by_method.push((
                method,
                own,
                Outcomes {
                    values: Vec::new(),
                    gaps: Vec::new(),
                },
            ));
            let level = plan.levels.iter().copied().fold(0.0, f64::max);
            THIN_TAIL.warn(stage.paths, level, warnings);
        }
    }
    for (index, line) in lines.iter().enumerate() {
        for (method, blocks, total) in &mut by_method {
            run.interrupt.check()?;
            if index == plan.ledger.lines.len() {
                add_rows(&mut tables, plan, (index, line), *method, total);
                continue;
            }
            let outcomes = Outcomes {
                values: blocks
                    .iter()
                    .flat_map(|block| &block.outcomes[index])
                    .copied()
                    .collect(),
                gaps: blocks
                    .iter()
                    .flat_map(|block| &block.gaps[index])
                    .copied()
                    .collect(),
            };
            total.add(&outcomes);
            add_rows(&mut tables, plan, (index, line), *method, &outcomes);
        }
    }
    tables.lines = lines;
    let highest_var = |method: Method| {
        let rows = tables.risk.iter().filter(|row| row.method == method.name());
        rows.map(|row| row.var.abs()).fold(0.0, f64::max)
    };
    tables.proxy_check = plan.proxy_check(highest_var, warnings);
    warn_of_bias(&tables, warnings);
    if plan.funds.is_some() {
        warn_of_units_left_out(warnings);
    }
    Ok(Output::new(
        summary(plan, &blocks, &tables, warnings)?,
        tables,
    ))
}

/// Merges the blocks' moments of one figure, in order.
fn merged<'a>(parts: impl Iterator<Item = &'a Moments>) -> Moments {
    let mut all = Moments::default();
    for part in parts.filter(|part| part.count > 0.0) {
        all.merge(part);
    }
    all
}

/// Each line, and then their total.
fn line_rows(plan: &Plan, blocks: &[Block]) -> Vec<LineRow> {
    let ledger = &plan.ledger;
    let row = |index: usize, name: &str, policies, last_year, nested, closed_value: f64| {
        let moments = merged(
            blocks
                .iter()
                .filter_map(|block| block.nested_values.get(index)),
        );
        let simulated = if nested {
            moments.mean()
        } else {
            Estimate::default()
        };
        let funds = (plan.funds.as_ref()).and_then(|funds| funds.today(index, ledger.lines.len()));
        let (nested, funds) = (nested || funds.is_some(), funds.unwrap_or_default());
        LineRow {
            line: name.to_owned(),
            policies,
            last_year,
            nested,
            best_estimate: closed_value + simulated.value + funds.value,
            best_estimate_se: libm::hypot(simulated.standard_error, funds.standard_error),
        }
    };
    let lines = ledger.lines.iter().zip(&plan.closed_values).enumerate();
    let mut rows: Vec<LineRow> = lines
        .map(|(index, (line, value))| {
            row(
                index,
                &line.name,
                line.policies,
                line.last_year,
                line.is_nested,
                *value,
            )
        })
        .collect();
    let policies = rows.iter().map(|row| row.policies).sum();
    rows.push(row(
        rows.len(),
        TOTAL,
        policies,
        ledger.last_year(),
        ledger.is_nested(),
        plan.closed_values.iter().sum(),
    ));
    rows
}

fn add_rows(
    tables: &mut Tables,
    plan: &Plan,
    (index, line): (usize, &LineRow),
    method: Method,
    outcomes: &Outcomes,
) {
    let moments = Moments::of(&outcomes.values);
    let (mean, sd, inner_sd) = (
        moments.mean(),
        moments.standard_deviation(),
        outcomes.inner_sd(),
    );
    tables.outcomes.push(OutcomeRow {
        line: line.line.clone(),
        method: method.name(),
        mean: mean.value,
        mean_se: mean.standard_error,
        sd: sd.value,
        sd_se: sd.standard_error,
        inner_sd: inner_sd.value,
        inner_sd_se: inner_sd.standard_error,
    });
    let best_estimate = Estimate {
        value: line.best_estimate,
        standard_error: line.best_estimate_se,
    };
    let mut risks: Vec<TailRisk> = (plan.levels.iter())
        .map(|level| match method {
            Method::P => outcomes.risk_from_own_mean(*level),
            Method::Q | Method::Qpq => outcomes.risk_from(best_estimate, *level),
        })
        .collect();
    plan.add_proxy_errors(index, method, &mut risks);
    // The rule of thumb that turns a run-off figure into one for the horizon.
    let scale = (plan.horizon.year as f64 / line.last_year as f64)
        .min(1.0)
        .sqrt();
    let scaled = (method == Method::P).then_some(("p_scaled", scale));
    for (name, scale) in [(method.name(), 1.0)].into_iter().chain(scaled) {
        for (level, risk) in plan.levels.iter().zip(&risks) {
            let (var, cte, bias) = (
                risk.var.times(scale),
                risk.cte.times(scale),
                outcomes.bias(*level),
            );
            tables.risk.push(RiskRow {
                line: line.line.clone(),
                method: name,
                level: *level,
                var: var.value,
                var_se: var.standard_error,
                cte: cte.value,
                cte_se: cte.standard_error,
                var_bias: bias.var.value,
                var_bias_se: bias.var.standard_error,
                cte_bias: bias.cte.value,
                cte_bias_se: bias.cte.standard_error,
            });
        }
    }
}

fn summary(
    plan: &Plan,
    blocks: &[Block],
    tables: &Tables,
    warnings: &mut Warnings,
) -> Checked<Summary> {
    let level = plan.levels.iter().copied().fold(0.0, f64::max);
    let total_by = |method: Method| {
        let mut rows = tables.risk.iter();
        rows.find(|row| row.line == TOTAL && row.method == method.name() && row.level == level)
    };
    let leading = [Method::Qpq, Method::Q, Method::P]
        .into_iter()
        .find_map(total_by);
    let (risk, total) = leading
        .zip(tables.lines.last())
        .ok_or_else(|| Faults::at("methods", "methods is empty"))?;
    let (rmse, at_bound) = refits(blocks, warnings).unzip();
    let yield_sd = yield_deviation(plan, blocks, warnings);
    Ok(Summary {
        best_estimate: total.best_estimate,
        best_estimate_se: total.best_estimate_se,
        method: risk.method,
        level,
        var: risk.var,
        var_se: risk.var_se,
        cte: risk.cte,
        cte_se: risk.cte_se,
        timing: "just after the premiums and payments of the valuation date",
        model: ReserveValuationModel {
            rates: plan.stated_model.clone(),
        },
        curve_rmse: plan.curve_rmse,
        yield_10_sd: yield_sd.map(|sd| sd.value),
        yield_10_sd_se: yield_sd.map(|sd| sd.standard_error),
        refit_rmse: rmse.map(|rmse| rmse.value),
        refit_rmse_se: rmse.map(|rmse| rmse.standard_error),
        refit_at_bound: at_bound.map(|share| share.value),
        refit_at_bound_se: at_bound.map(|share| share.standard_error),
    })
}

/// Gives the standard deviation of the 10-year yield after a year, if `qpq` was run, and warns if it is implausible.
fn yield_deviation(plan: &Plan, blocks: &[Block], warnings: &mut Warnings) -> Option<Estimate> {
    let yields = merged(blocks.iter().map(|block| &block.judged_yields));
    let deviation = (yields.count > 0.0).then(|| yields.standard_deviation())?;
    let is_garch = matches!(plan.world, Some(World::Garch(_)));
    warn_of_rate_risk(deviation.value, is_garch, &plan.model, warnings);
    Some(deviation)
}

/// The refits' mean error and their share on a bound, if there were any.
fn refits(blocks: &[Block], warnings: &mut Warnings) -> Option<(Estimate, Estimate)> {
    let errors = merged(blocks.iter().map(|block| &block.refit_errors));
    if errors.mean > POOR_REFIT {
        warnings.add(
            "poor_refit",
            format!("CIR misses the curves at the horizon by {:.0} basis points on average. It cannot follow them, and as it has no negative rates, the risk of falling rates is understated. Use a hull_white curve, which needs no refit.", errors.mean * 1e4),
        );
    }
    let at_bound: usize = blocks.iter().map(|block| block.refits_at_bound).sum();
    (errors.count > 0.0).then(|| {
        (
            errors.mean(),
            Estimate::share(at_bound as f64, errors.count),
        )
    })
}

fn warn_of_bias(tables: &Tables, warnings: &mut Warnings) {
    let sizes = tables.lines.iter().map(|line| line.best_estimate.abs());
    let rounding = ROUNDING * sizes.fold(0.0, f64::max);
    let is_biased = |row: &&RiskRow| {
        row.cte_bias > rounding.max(LARGEST_BIAS * row.cte.abs())
            && row.cte_bias > 2.0 * row.cte_bias_se
    };
    if let Some(RiskRow {
        line,
        method,
        level,
        cte,
        cte_bias,
        ..
    }) = tables.risk.iter().find(is_biased)
    {
        warnings.add(
            "inner_bias",
            format!("Inner noise adds about {:.1}% to the {method} CTE of the line {line:?} at the level {level}. The bias falls in proportion as inner_paths rises.", 100.0 * cte_bias / cte.abs()),
        );
    }
}
