//! The paths set against each price.

use super::check::population_field;
use super::output::{CashFlowRow, LoadingRow, PricingRow, Summary, Tables};
use super::plan::Plan;
use super::simulate::Block;
use crate::diagnostics::{Checked, Warnings, Within};
use crate::frame::{Output, Run};
use crate::math::statistics::{Estimate, Moments, mean};
use crate::math::tail::value_at_risk;

/// A shortfall below this share of the assets is rounding: a certain payment that is fully funded is no ruin.
const ROUNDING: f64 = 1e-12;
/// At which the table `loadings` is given.
const RUIN_PROBABILITIES: [f64; 17] = [
    0.995, 0.99, 0.975, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.1, 0.05, 0.025, 0.01, 0.005,
];

pub fn finish(
    plan: &Plan,
    blocks: Vec<Block>,
    run: &Run,
    warnings: &mut Warnings,
) -> Checked<Output<Summary, Tables>> {
    let mut all = merge(plan, blocks);
    for (population, failures) in plan.populations.iter().zip(&all.failures) {
        if let Some(bootstrap) = &population.bootstrap {
            bootstrap
                .check_failures(*failures)
                .within(population_field(&population.name))?;
        }
    }
    let moments = Moments::of(&all.liabilities);
    let mut assets_for = |probability: f64| {
        run.interrupt.check()?;
        Ok(value_at_risk(&mut all.liabilities, 1.0 - probability))
    };
    let required = assets_for(plan.target_ruin_probability)?;
    let ladder: Vec<Estimate> = RUIN_PROBABILITIES
        .into_iter()
        .map(assets_for)
        .collect::<Checked<_>>()?;
    let mut tables = Tables {
        cash_flows: cash_flows(plan, &all.payments),
        ..Tables::default()
    };
    for (name, net_premium) in &plan.prices {
        run.interrupt.check()?;
        tables.pricing.push(judge(
            name,
            *net_premium,
            plan.loading,
            required,
            &all.liabilities,
        ));
        let rows =
            RUIN_PROBABILITIES
                .into_iter()
                .zip(&ladder)
                .filter_map(|(probability, assets)| {
                    let loading = loading_for(*assets, *net_premium)?;
                    Some(LoadingRow {
                        name: name.clone(),
                        target_ruin_probability: probability,
                        required_loading: loading.value,
                        required_loading_se: loading.standard_error,
                    })
                });
        tables.loadings.extend(rows);
    }
    warn_of_gaps(&tables.pricing, warnings);
    let [total, systematic, sampling] =
        [moments, all.systematic, all.sampling].map(|moments| moments.standard_deviation());
    let summary = Summary {
        lives: plan.lives,
        valuation_year: plan.valuation_year,
        central_value: plan.central_value,
        mean: moments.mean,
        mean_se: moments.mean().standard_error,
        standard_deviation: total.value,
        standard_deviation_se: total.standard_error,
        systematic_deviation: systematic.value,
        systematic_deviation_se: systematic.standard_error,
        sampling_deviation: sampling.value,
        sampling_deviation_se: sampling.standard_error,
        required_assets: required.value,
        required_assets_se: required.standard_error,
        bootstrap_failures: all.failures.iter().sum(),
    };
    Ok(Output::new(summary, tables))
}

fn merge(plan: &Plan, blocks: Vec<Block>) -> Block {
    let mut all = Block {
        liabilities: Vec::with_capacity(plan.layout.paths),
        payments: vec![Moments::default(); plan.discount_factors.len()],
        failures: vec![0; plan.populations.len()],
        ..Block::default()
    };
    for block in blocks {
        all.liabilities.extend(block.liabilities);
        all.systematic.merge(&block.systematic);
        all.sampling.merge(&block.sampling);
        for (payments, more) in all.payments.iter_mut().zip(&block.payments) {
            payments.merge(more);
        }
        for (failures, more) in all.failures.iter_mut().zip(block.failures) {
            *failures += more;
        }
    }
    all
}

fn cash_flows(plan: &Plan, payments: &[Moments]) -> Vec<CashFlowRow> {
    let row = |(time, (central, payments)): (usize, (&f64, &Moments))| CashFlowRow {
        time,
        central: *central,
        mean: payments.mean,
        mean_se: payments.mean().standard_error,
    };
    plan.central_payments
        .iter()
        .zip(payments)
        .enumerate()
        .map(row)
        .collect()
}

fn judge(
    name: &str,
    net_premium: f64,
    loading: f64,
    required: Estimate,
    liabilities: &[f64],
) -> PricingRow {
    let assets = net_premium * (1.0 + loading);
    let shortfalls: Vec<f64> = (liabilities.iter().map(|liability| liability - assets))
        .filter(|shortfall| *shortfall > ROUNDING * assets)
        .collect();
    let ruin = Estimate::share(shortfalls.len() as f64, liabilities.len() as f64);
    let (severity, required) = (mean(&shortfalls), loading_for(required, net_premium));
    PricingRow {
        name: name.to_owned(),
        net_premium,
        assets,
        ruin_probability: ruin.value,
        ruin_probability_se: ruin.standard_error,
        severity: (!shortfalls.is_empty()).then_some(severity.value),
        severity_se: (shortfalls.len() > 1).then_some(severity.standard_error),
        required_loading: required.map(|loading| loading.value),
        required_loading_se: required.map(|loading| loading.standard_error),
    }
}

/// `None` where there is no premium to load.
fn loading_for(assets: Estimate, net_premium: f64) -> Option<Estimate> {
    let loading = assets.times(1.0 / net_premium).less(Estimate::exact(1.0));
    (loading.value.is_finite() && loading.standard_error.is_finite()).then_some(loading)
}

/// Says why a figure is null.
fn warn_of_gaps(rows: &[PricingRow], warnings: &mut Warnings) {
    let mut warn = |code: &str, is_affected: fn(&PricingRow) -> bool, message: &str| {
        let names: Vec<String> = rows
            .iter()
            .filter(|row| is_affected(row))
            .map(|row| format!("{:?}", row.name))
            .collect();
        if !names.is_empty() {
            warnings.add(code, format!("Priced by {}, {message}", names.join(" or ")));
        }
    };
    warn(
        "no_ruin",
        |row| row.severity.is_none(),
        "no path ends in ruin, so there is no severity.",
    );
    warn(
        "one_ruin",
        |row| row.severity.is_some() && row.severity_se.is_none(),
        "one path alone ends in ruin, so its severity has no standard error.",
    );
    warn(
        "no_premium",
        |row| row.required_loading.is_none(),
        "the book is worth nothing, so there is no required loading.",
    );
}
