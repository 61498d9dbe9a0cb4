use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use super::Valuation;
use crate::dataset::Datasets;
use crate::diagnostics::Checked;
use crate::frame::testing::{Tried, run_kind};

/// On the Standard Ultimate Life Table at 5%, unless `params` say otherwise.
fn value(params: Value) -> Checked<Tried<Valuation>> {
    let mut whole = json!({
        "mortality": {"all": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124, "max_age": 130}}},
        "curve": {"flat": 0.05},
    });
    whole
        .as_object_mut()
        .unwrap()
        .extend(params.as_object().unwrap().clone());
    run_kind::<Valuation>(whole, &Datasets::default(), 1)
}

fn policies(rows: Value) -> Value {
    json!({"portfolio": {"policies": rows}})
}

#[test]
fn a_bond_that_pays_what_is_owed_leaves_its_spread_as_the_only_deficit() {
    let (output, _) = value(json!({
        "portfolio": {"flows": [{"line": "one", "time": 10, "amount": 100}]},
        "assets": {"holdings": [{"nominal": 100, "maturity": 10, "spread": 0.01}, {"asset": "cash", "market_value": 7}]},
    }))
    .unwrap();
    let (summary, bond) = (
        output.summary,
        100.0 * libm::pow(1.05, -10.0) * libm::exp(-0.1),
    );
    assert!((summary.surplus.unwrap() - (bond + 7.0 - summary.reserve)).abs() < 1e-12);
    assert!((summary.assets_interest_dollar_duration.unwrap() - 10.0 * bond).abs() < 1e-11);
    assert_eq!(output.tables.holdings.unwrap()[1].id, "2");
}

fn office_book() -> Value {
    json!({
        "portfolio": {"policies": [
            {"product": "term", "age": 42, "duration": 3, "term": 20, "benefit": 2e5, "premium": 500, "premium_frequency": 12, "count": 90},
            {"product": "endowment", "age": 50, "duration": 6, "term": 15, "benefit": 4e4, "premium": 2300, "escalation": 0.02},
            {"product": "annuity", "age": 58, "duration": 4, "deferral": 11, "premium_term": 11, "premium": 7000, "frequency": 4, "benefit": 9000},
        ]},
        "assumptions": {"all": {
            "lapse": [0.08, 0.04],
            "surrender": {"premiums_paid": [0, 0.5, 0.9]},
            "commission": [0.3, 0.02],
            "expenses": {"yearly": 60, "claim": 150, "inflation": 0.02},
        }},
    })
}

#[test]
fn an_in_force_reserve_is_the_textbook_policy_value() {
    // Dickson, Hardy and Waters: the annuities-due at 50 and 60 are 17.0245 and 14.9041.
    let premium = 1e5 * (1.0 / 17.0245 - 0.05 / 1.05);
    let row = json!({"product": "whole_life", "age": 60, "duration": 10, "benefit": 1e5, "premium": premium, "count": 3});
    let (output, warnings) = value(policies(json!([row]))).unwrap();
    assert!((output.summary.reserve / 3e5 - (1.0 - 14.9041 / 17.0245)).abs() < 1e-5);
    assert!(warnings.as_slice().is_empty());
}

#[test]
fn policies_lines_and_cash_flows_each_add_up_to_the_reserve() {
    let (output, _) = value(office_book()).unwrap();
    let tables = &output.tables;
    let listed = tables.policies.as_ref().unwrap();
    for total in [
        (0..3).map(|row| listed.row(row).reserve).sum(),
        tables.lines.iter().map(|line| line.reserve).sum(),
        tables
            .cash_flows
            .iter()
            .map(|row| row.net * row.discount_factor)
            .sum(),
        tables.cash_flows[0].projected_reserve,
    ] {
        assert!((total / output.summary.reserve - 1.0).abs() < 1e-12);
    }
}

#[test]
fn the_projected_reserve_is_that_of_next_years_survivors() {
    let book = |years: u32| {
        policies(
            json!([{"product": "annuity", "age": 70 + years, "duration": 5 + years, "frequency": 12, "timing": "arrears"}]),
        )
    };
    let [today, next] = [0, 1].map(|years| value(book(years)).unwrap().0);
    let flows = &today.tables.cash_flows;
    assert!(
        (flows[1].projected_reserve - flows[1].survival_benefits * next.summary.reserve).abs()
            < 1e-12
    );
}

#[test]
fn new_business_has_no_reserve_and_so_no_duration() {
    let (output, warnings) = value(policies(
        json!([{"product": "term", "age": 40, "term": 10}]),
    ))
    .unwrap();
    assert!(output.summary.interest_duration.is_none() && warnings.has("zero_reserve"));
    assert_eq!(output.tables.cash_flows.len(), 11);
}

#[test]
fn an_expired_policy_is_valued_at_nothing_with_a_warning() {
    let (output, warnings) = value(policies(
        json!([{"product": "term", "age": 60, "duration": 12, "term": 10}]),
    ))
    .unwrap();
    assert!(output.summary.reserve == 0.0 && warnings.has("expired_policies"));
    assert_eq!(output.tables.cash_flows.len(), 1);
}

#[test]
fn a_basis_that_ends_early_warns_only_for_cover_that_reaches_its_end() {
    let is_cut_off = |term: u32, last: f64| {
        let mut params = policies(json!([{"product": "term", "age": 60, "term": term}]));
        params["mortality"] =
            json!({"all": {"rates": {"first_age": 60, "qx": [0.01, 0.011, last]}}});
        value(params).unwrap().1.has("cut_off")
    };
    assert_eq!(
        [
            is_cut_off(2, 0.012),
            is_cut_off(3, 0.012),
            is_cut_off(3, 1.0)
        ],
        [false, true, false]
    );
}

#[test]
fn a_policy_that_cannot_be_valued_is_named() {
    for (row, pointer) in [
        (
            json!({"id": "P-7", "product": "term", "age": 140, "term": 1}),
            "age",
        ),
        (
            json!({"id": "P-7", "product": "term", "age": 40, "term": 1, "basis": "smoker"}),
            "basis",
        ),
        (
            json!({"id": "P-7", "product": "equity_indexed_annuity", "age": 40, "term": 5, "premium": 1}),
            "product",
        ),
    ] {
        let message = value(policies(json!([row]))).err().unwrap().to_string();
        assert!(
            message.starts_with(&format!("/portfolio/policies/0/{pointer}: policy \"P-7\"")),
            "{message}"
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn durations_equal_finite_differences(hazard in 0.002..0.02_f64, growth in 1.0..1.1, rate in -0.01..0.08) {
        let summary = |alpha: f64, beta: f64, shift: f64| {
            let shocked = |year: u32| (1.0 + alpha) * hazard * libm::pow(growth, f64::from(year)) + beta;
            let rates: Vec<f64> = (0..50).map(|year| -libm::expm1(-shocked(year))).collect();
            let mut params = office_book();
            params["mortality"] = json!({"all": {"rates": {"first_age": 42, "qx": rates}}});
            params["curve"] = json!({"flat": libm::expm1(rate + shift)});
            value(params).unwrap().0.summary
        };
        let (base, step) = (summary(0.0, 0.0, 0.0), 1e-5);
        let moved = |[alpha, beta, shift]: [f64; 3]| [-step, step].map(|by| summary(alpha * by, beta * by, shift * by));
        let fall = |direction| {
            let [down, up] = moved(direction);
            (down.reserve - up.reserve) / (2.0 * step)
        };
        let [down, up] = moved([0.0, 0.0, 1.0]);
        for (numeric, analytic) in [
            (fall([1.0, 0.0, 0.0]), base.proportional_dollar_duration.unwrap()),
            (fall([0.0, 1.0, 0.0]), base.parallel_dollar_duration.unwrap()),
            (fall([0.0, 0.0, 1.0]), base.interest_dollar_duration.unwrap()),
            ((down.interest_dollar_duration.unwrap() - up.interest_dollar_duration.unwrap()) / (2.0 * step), base.interest_dollar_convexity.unwrap()),
        ] {
            prop_assert!((numeric / analytic - 1.0).abs() < 1e-6, "{numeric} against {analytic}");
        }
    }
}
