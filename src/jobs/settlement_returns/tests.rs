use proptest::prelude::*;
use serde_json::{Value, json};

use super::SettlementReturns;
use super::charts::charts;
use super::death_rates::death_rates;
use super::plan::Schedule;
use crate::dataset::{Dataset, Datasets};
use crate::diagnostics::Checked;
use crate::frame::Chart;
use crate::frame::testing::{Tried, run_kind};
use crate::math::irr::{largest_root, present_value, roots};
use crate::mortality::lifetime::Lifetime;

fn with(mut base: Value, changes: Value) -> Value {
    for (key, value) in changes.as_object().unwrap() {
        base[key] = value.clone();
    }
    base
}

/// Death is uniform over 24 months.
fn policy(changes: Value) -> Value {
    with(
        json!({"age": 90, "multiplier": 1, "cost": 800, "death_benefit": 1000}),
        changes,
    )
}

fn params(policies: &[Value], changes: Value) -> Value {
    let mortality = json!({"all": {"rates": {"first_age": 90, "qx": [0.5, 1]}}});
    with(
        json!({"mortality": mortality, "tape": {"policies": policies}}),
        changes,
    )
}

fn run(policies: &[Value], changes: Value) -> Checked<Tried<SettlementReturns>> {
    run_kind::<SettlementReturns>(params(policies, changes), &Datasets::default(), 1)
}

fn refusal(policies: &[Value], changes: Value) -> String {
    run(policies, changes).err().unwrap().to_string()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() < 1e-10 * (1.0 + expected.abs()),
        "{found}, not {expected}"
    );
}

#[test]
fn with_no_premiums_each_irr_is_a_root_of_benefit_over_cost() {
    let changes = json!({"compounding": "annual", "tax_rate": 0.2, "curve": {"flat": 0.03}});
    let (output, _) = run(&[policy(json!({}))], changes).unwrap();
    let row = &output.tables.policies[0];
    let rate = |month: u32| libm::pow(1.2, 12.0 / f64::from(month.max(12))) - 1.0;
    assert_near(row.life_expectancy_months, 12.0);
    assert_near(row.irr_life_expectancy, 0.2);
    assert_near(row.irr_weighted, (1..=24).map(rate).sum::<f64>() / 24.0);
    assert_near(row.spread_life_expectancy.unwrap(), 0.17);
    assert_near(output.tables.cash_flows[1].benefits, 480.0);
}

#[test]
fn a_policy_bought_at_its_price_earns_the_target_yield() {
    let terms = json!({"age": 90.25, "premium": 120, "premium_growth": 0.1});
    let price = run(&[policy(terms.clone())], json!({}))
        .unwrap()
        .0
        .summary
        .price;
    let (output, _) = run(&[with(policy(terms), json!({"cost": price}))], json!({})).unwrap();
    assert_near(output.summary.pool_irr.unwrap(), 0.12);
}

#[test]
fn every_root_is_found_and_a_path_takes_the_largest() {
    // With x = 1 + rate, these are -(x - 0.99)(x - 1.02)(x - 1.05).
    let flows = [-1.0, 3.06, -3.1203, 1.060_29];
    let found = roots(&flows);
    assert_eq!(found.len(), 3);
    for (found, expected) in found.into_iter().zip([-0.01, 0.02, 0.05]) {
        assert_near(found, expected);
    }
    assert_near(largest_root(&flows), 0.05);
    assert_eq!(
        [largest_root(&[-1.0, 5.0]), largest_root(&[-1.0, 0.5])],
        [1.0, -1.0 / 12.0]
    );
}

#[test]
fn a_policy_with_no_irr_is_named_and_stays_in_the_totals() {
    let tape = [
        policy(json!({})),
        policy(json!({"id": "gift", "cost": 1})),
        policy(json!({"id": "dear", "cost": 1100})),
    ];
    let (output, warnings) = run(&tape, json!({"drop_negative": true})).unwrap();
    let names = |code: &str, id| {
        warnings
            .as_slice()
            .iter()
            .any(|warning| warning.code == code && warning.message.contains(id))
    };
    assert!(names("no_irr", "gift") && names("negative_irr", "dear"));
    assert_eq!(
        (output.summary.cost, output.tables.statistics[1].count),
        (1901.0, 1)
    );
    assert_eq!(output.tables.policies[2].loss_probability, 1.0);
}

#[test]
fn a_life_expectancy_that_no_multiplier_reaches_names_its_policy() {
    let row = policy(json!({"id": "far", "multiplier": null, "life_expectancy_months": 30}));
    let inline = refusal(&[policy(json!({})), row.clone()], json!({}));
    assert!(
        inline.starts_with("/tape/policies/1/life_expectancy_months: policy \"far\""),
        "{inline}"
    );
    let mut datasets = Datasets::default();
    datasets.insert(
        "tape",
        Dataset::Settlements(vec![serde_json::from_value(row).unwrap()]),
    );
    let stored = run_kind::<SettlementReturns>(
        params(&[], json!({"tape": {"dataset": "tape"}})),
        &datasets,
        1,
    );
    assert!(
        stored
            .err()
            .unwrap()
            .to_string()
            .starts_with("/tape/dataset: policy \"far\" (row 1)")
    );
}

#[test]
fn a_regression_that_cannot_be_fitted_says_why() {
    let tape: Vec<Value> = (0..4)
        .map(|step| policy(json!({"cost": 700 + 50 * step})))
        .collect();
    let on = |regressors: Value| json!({"curve": {"flat": 0.03}, "regression": {"regressors": regressors}});
    assert!(refusal(&tape, on(json!(["log_cost", "age"]))).contains("collinear"));
    assert!(refusal(&tape, on(json!(["rating"]))).contains("rating is missing"));
    assert!(refusal(&tape[..2], on(json!(["log_cost"]))).contains("too few policies"));
    assert!(refusal(&tape, json!({"regression": {"regressors": []}})).contains("needs a curve"));
}

#[test]
fn the_robust_errors_of_a_mean_have_their_closed_forms() {
    let tape: Vec<Value> = (0..5)
        .map(|step| policy(json!({"cost": 700 + 50 * step})))
        .collect();
    for (errors, factor) in [("hc0", 0.8_f64), ("hc1", 1.0), ("hc3", 1.25)] {
        let changes =
            json!({"curve": {"flat": 0.03}, "regression": {"regressors": [], "errors": errors}});
        let tables = run(&tape, changes).unwrap().0.tables;
        let expected = tables.statistics[0].sd.unwrap() * (factor / 5.0).sqrt();
        assert_near(tables.regression.unwrap()[0].standard_error, expected);
    }
}

#[test]
fn the_chart_of_a_long_tape_reaches_its_highest_return() {
    let (output, _) = run(&vec![policy(json!({})); 200], json!({})).unwrap();
    let Chart::Plot(plot) = &charts(&output.summary, &output.tables)[0] else {
        panic!()
    };
    assert_eq!(plot.lines[0].points.last().unwrap().1, 1.0);
}

#[test]
fn the_simulated_pool_is_worth_its_price() {
    let tape = vec![policy(json!({"premium": 120})); 3];
    let (output, _) = run(&tape, json!({"simulation": {"simulations": 20_001}})).unwrap();
    let summary = output.summary;
    assert!(
        (summary.mean_npv.unwrap() - (summary.price - summary.cost)).abs()
            < 4.0 * summary.mean_npv_se.unwrap()
    );
}

#[test]
fn a_shared_factor_raises_survival_to_its_power() {
    // One premium of 1 is due at month 12, where survival is a half, so the mean reserve is the mean of 2^-Z.
    let mut premiums = vec![0; 14];
    premiums[12] = 1;
    let changes = json!({"simulation": {"simulations": 40_000, "mortality_volatility": 0.8}});
    let summary = run(&[policy(json!({"premiums": premiums}))], changes)
        .unwrap()
        .0
        .summary;
    let density =
        |z: f64| crate::math::special::normal_density(z) * libm::exp2(-libm::exp(0.8 * z - 0.32));
    let expected: f64 = (-80..=80)
        .map(|step| 0.1 * density(0.1 * f64::from(step)))
        .sum();
    assert!(
        (summary.mean_premium_reserve.unwrap() - expected).abs()
            < 4.0 * summary.mean_premium_reserve_se.unwrap()
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_multiplier_found_gives_the_monthly_curve_its_life_expectancy(
        mut probabilities in prop::collection::vec(0.001..0.6, 1..40), months_past in 0..12_usize, multiplier in 0.05..20.0,
    ) {
        probabilities.push(1.0);
        let lifetime = Lifetime { probabilities: &probabilities, months_past };
        let months = lifetime.expectancy(multiplier);
        let survival = lifetime.survival(lifetime.multiplier_for(months).unwrap(), 0.0);
        prop_assert!((survival.iter().sum::<f64>() - 0.5 - months).abs() < 1e-8);
    }

    #[test]
    fn each_month_of_death_has_an_irr_that_clears_its_flows(
        log_cost in -12.0..12.0, log_premium in -12.0..6.0, paying in 0..400_usize, earliest in 0..13_usize,
    ) {
        let cost = libm::exp(log_cost);
        let premiums: Vec<f64> = (0..400).map(|month| if month < paying { libm::exp(log_premium) } else { 0.0 }).collect();
        let outlays = (0..=400).map(|month| cost + premiums[..month].iter().sum::<f64>()).collect();
        let schedule = Schedule { survival: Vec::new(), premiums, outlays, benefits: vec![1.0; 401] };
        let months: Vec<usize> = (1..=400).collect();
        for (month, rate) in months.iter().zip(death_rates(&schedule, cost, &months, earliest)) {
            let discount = 1.0 / (1.0 + rate);
            let paid = cost + present_value(&schedule.premiums[..*month], discount);
            let received = libm::pow(discount, earliest.max(*month) as f64);
            prop_assert!(!received.is_finite() || (paid / received - 1.0).abs() < 1e-8, "month {month}: {rate}");
        }
    }
}
