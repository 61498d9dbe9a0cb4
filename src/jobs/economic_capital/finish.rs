//! The figures of the losses, as the summary and the tables.

use super::output::{
    DistributionRow, Driver, DriverRow, IssuerRow, LineRow, PartFigures, RiskRow, Summary, Tables,
    TailRow,
};
use super::params::ASSETS;
use super::plan::{Block, Engine, Plan};
use super::series::FIRST_DRIVER;
use super::sheet::{GuaranteeLosses, SheetModel};
use crate::dataset::Product;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::{Output, Run};
use crate::guarantees::{CheckTable, ProxyCheckRow};
use crate::math::statistics::Estimate;
use crate::math::tail::TailRisk;
use crate::risk::{LossFigures, NormalSource, TOTAL};

/// A greater `proxy_error` earns a warning.
const POOR_PROXY: f64 = 0.005;

pub fn finish(
    plan: &Plan,
    blocks: Vec<Block>,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let (mut plain, mut weighted) = (Vec::new(), Vec::new());
    for block in blocks {
        match block {
            Block::Vasicek(tally) => plain.push(tally),
            Block::Sheet(tally) => weighted.push(tally),
        }
    }
    let (layout, levels) = (&plan.layout, &plan.levels);
    Ok(match &plan.engine {
        Engine::Vasicek(model, sieve) => {
            let figures = LossFigures::new(&run.sampling(&**model), sieve, layout, levels, plain)?;
            Output::new(
                summary(&figures, plan, warnings),
                tables(&figures, plan, &Driver::WITH_VASICEK),
            )
        }
        Engine::Sheet(model, sieve) => {
            let mut figures = sieve.figures(layout, levels, &weighted);
            let guarantees = model.guarantees.as_ref();
            let proxy_check = guarantees
                .map(|losses| check_guarantees(losses, model, plan, &mut figures, warnings));
            let proxy_error = proxy_error(&figures, model, warnings);
            let summary = Summary {
                best_estimate_se: guarantees
                    .and_then(|losses| Some(losses.today.last()?.standard_error)),
                proxy_error: Some(proxy_error.value),
                proxy_error_se: Some(proxy_error.standard_error),
                ..summary(&figures, plan, warnings)
            };
            let tables = Tables {
                proxy_check,
                tail: Some(tail(&figures, model, levels)),
                issuers: (!model.issuers.is_empty()).then(|| issuers(&figures, model, levels)),
                ..tables(&figures, plan, &model.drivers)
            };
            Output::new(summary, tables)
        }
    })
}

/// Adds the errors of the unit-linked policies' proxies, and of their value today, to the tail figures.
fn check_guarantees(
    losses: &GuaranteeLosses,
    model: &SheetModel,
    plan: &Plan,
    figures: &mut LossFigures,
    warnings: &mut Warnings,
) -> Vec<ProxyCheckRow> {
    let series = losses
        .lines
        .iter()
        .map(|line| model.first_line() + line)
        .chain([TOTAL]);
    for (place, (series, today)) in series.zip(&losses.today).enumerate() {
        for (level, risk) in figures.risks[series].iter_mut().enumerate() {
            losses.trial.add_errors(place, level, risk);
            for figure in [&mut risk.var, &mut risk.cte] {
                figure.standard_error = libm::hypot(figure.standard_error, today.standard_error);
            }
        }
    }
    let table = CheckTable {
        trial: &losses.trial,
        product: Product::UnitLinked,
        method: "qpq",
        lines: losses
            .lines
            .iter()
            .map(|line| plan.balance[*line].line.as_str())
            .collect(),
    };
    let highest_var = figures.risks[TOTAL]
        .iter()
        .map(|risk| risk.var.value.abs())
        .fold(0.0, f64::max);
    let advice = "It sees only where the year ends, so ratchets within the year can cause this, as can too few fitting_paths. A \
                  reserve_risk job follows each month.";
    table.rows(highest_var, advice, warnings)
}

fn proxy_error(figures: &LossFigures, model: &SheetModel, warnings: &mut Warnings) -> Estimate {
    let spread = &figures.moments[TOTAL][1];
    let scale = spread.value.max(model.rounding).max(f64::MIN_POSITIVE);
    let error = match model.worst_error {
        error if error <= model.rounding => 0.0,
        error => error / scale,
    };
    if error > POOR_PROXY {
        warnings.add(
            "poor_proxy",
            format!(
                "Even with all its terms, the fast valuation misses a full one by {:.3e} in an extreme scenario, which is \
                 {error:.3} of loss_sd. No standard error includes that. Check that the volatilities are decimals.",
                model.worst_error,
            ),
        );
    }
    Estimate {
        value: error,
        standard_error: error * spread.standard_error / scale,
    }
}

fn tail(figures: &LossFigures, model: &SheetModel, levels: &[f64]) -> Vec<TailRow> {
    let mut rows = Vec::new();
    for (index, &level) in levels.iter().enumerate() {
        for (&(quantity, _), series) in model.quantities.iter().zip(model.series()..) {
            let [_, mean] = figures.allocation(series, index);
            rows.push(TailRow {
                level,
                quantity,
                meaning: quantity.meaning().to_owned(),
                mean: mean.value,
                mean_se: mean.standard_error,
            });
        }
    }
    rows
}

/// At each level the costliest comes first, and all the others together last.
fn issuers(figures: &LossFigures, model: &SheetModel, levels: &[f64]) -> Vec<IssuerRow> {
    let at_level = |(index, &level)| {
        let rows = model
            .issuers
            .iter()
            .zip(model.first_issuer()..)
            .map(|(issuer, series)| {
                let [_, cost] = figures.allocation(series, index);
                IssuerRow {
                    issuer: issuer.name.clone(),
                    rating: issuer.rating,
                    level,
                    market_value: issuer.market_value,
                    cte_allocation: cost.value,
                    cte_allocation_se: cost.standard_error,
                }
            });
        let mut rows: Vec<_> = rows.collect();
        let named = rows.partition_point(|row| row.rating.is_some());
        rows[..named].sort_by(|a, b| b.cte_allocation.total_cmp(&a.cte_allocation));
        rows
    };
    levels.iter().enumerate().flat_map(at_level).collect()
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
        assets_value: plan.assets_value,
        equity_capital: plan.equity_capital,
        invested_assets: lines().map(|line| line.invested_assets).sum(),
        expected_deaths: lines().map(|line| line.expected_deaths).sum(),
        proxy_error: None,
        proxy_error_se: None,
        best_estimate_se: None,
    }
}

fn tables(figures: &LossFigures, plan: &Plan, drivers: &[Driver]) -> Tables {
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
        .map(|line| &line.line[..])
        .chain(plan.has_holdings.then_some(ASSETS))
        .zip(FIRST_DRIVER + drivers.len()..)
        .flat_map(|(line, series)| {
            part(figures, series, &plan.levels).map(|figures| LineRow {
                line: line.to_owned(),
                figures,
            })
        });
    let drivers = drivers
        .iter()
        .copied()
        .zip(FIRST_DRIVER..)
        .flat_map(|(driver, series)| {
            part(figures, series, &plan.levels).map(move |figures| DriverRow { driver, figures })
        });
    Tables {
        risk: risk.collect(),
        balance: plan.balance.clone(),
        lines: lines.collect(),
        drivers: drivers.collect(),
        tail: None,
        proxy_check: None,
        issuers: None,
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
