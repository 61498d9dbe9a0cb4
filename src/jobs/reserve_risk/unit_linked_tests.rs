use serde_json::{Value, json};

use super::ReserveRisk;
use super::output::{RiskRow, Tables};
use super::params::Params;
use crate::dataset::Datasets;
use crate::frame::testing::{Tried, run_kind};
use crate::frame::{JobLimits, Kind};
use crate::jobs::valuation::Valuation;
use crate::policy::unit_linked::tests::{sample_assumptions, sample_mortality, sample_policies};

fn rates(factors: usize) -> Value {
    let all = [
        json!({"speed": 0.03, "volatility": 0.01, "risk_price": -0.1}),
        json!({"speed": 0.5, "volatility": 0.012}),
    ];
    let correlation = [json!([[1]]), json!([[1, -0.6], [-0.6, 1]])];
    json!({"hull_white": {"curve": {"flat": 0.03}, "factors": all[..factors], "correlation": correlation[factors - 1]}})
}

fn params(policies: &Value, changes: Value) -> Value {
    let mut params = json!({
        "portfolio": {"policies": policies},
        "mortality": sample_mortality(),
        "assumptions": sample_assumptions(),
        "curve": rates(1),
        "implied_volatility": 0.2,
        "real_world": {"hull_white": {"equity": {"drift": 0.06, "volatility": 0.17, "correlation": 0.2}}},
        "methods": ["qpq"],
        "levels": [0.99],
        "simulations": 600,
        "fitting_paths": 20_000,
        "valuation_paths": 20_000,
    });
    params
        .as_object_mut()
        .unwrap()
        .extend(changes.as_object().unwrap().clone());
    params
}

fn run(policies: &Value, changes: Value) -> Tried<ReserveRisk> {
    run_kind::<ReserveRisk>(params(policies, changes), &Datasets::default(), 1).unwrap()
}

fn total(tables: &Tables) -> &RiskRow {
    tables.risk.iter().find(|row| row.line == "total").unwrap()
}

/// Both ways take the same outer paths, so they differ only by the proxy's error and by the inner paths' noise.
fn assert_proxy_agrees(policies: &Value, changes: Value) {
    let by = |revaluation: &str| {
        let mut changes = changes.clone();
        changes["revaluation"] = json!(revaluation);
        run(policies, changes)
    };
    let ((proxied, warnings), (nested, _)) = (by("least_squares"), by("nested"));
    let (found, expected) = (total(&proxied.tables), total(&nested.tables));
    assert!(
        (found.cte / expected.cte - 1.0).abs() < 0.03,
        "{}, not {}",
        found.cte,
        expected.cte
    );
    assert!(!warnings.has("poor_proxy") && nested.tables.proxy_check.is_none());
    let rows = proxied.tables.proxy_check.as_ref().unwrap();
    assert!(rows.iter().filter(|row| row.line == "total").count() >= 45);
    for row in rows {
        assert!(
            (row.proxy - row.nested).abs() < 0.04 * found.var + 4.0 * row.nested_se,
            "{row:?}"
        );
    }
}

#[test]
fn the_proxy_agrees_with_nesting_on_ratchets_within_the_horizon() {
    let ratchet = |months: u32| {
        json!({"product": "unit_linked", "age": 60, "duration_months": months, "term": 7, "account_value": 1e5, "maturity_guarantee": 1e5,
               "death_guarantee": 1e5, "ratchet": true, "fee": 0.02})
    };
    // Ratchets add two variables, so the fit needs the default number of states.
    assert_proxy_agrees(
        &json!([ratchet(17), ratchet(24)]),
        json!({"fitting_paths": 50_000}),
    );
}

#[test]
fn the_proxy_agrees_with_nesting_on_two_rate_factors() {
    let policies = json!([
        {"product": "unit_linked", "line": "floor", "age": 50, "duration": 1, "term": 10, "account_value": 9e4, "maturity_guarantee": 1.1e5,
         "fee": 0.01, "equity_share": 0.3},
        {"product": "unit_linked", "line": "income", "age": 65, "duration": 1, "term": 10, "account_value": 8e4, "withdrawal": 1e4,
         "frequency": 4, "fee": 0.01, "equity_share": 0.3},
    ]);
    assert_proxy_agrees(&policies, json!({"curve": rates(2), "horizon": 2}));
}

#[test]
fn the_proxy_agrees_with_nesting_on_interest_sensitive_annuities() {
    let policies = json!([{"product": "interest_sensitive_annuity", "age": 55, "term": 10, "premium": 1e6, "floor": 0.03}]);
    let cir = json!({"cir": {"r0": 0.02, "speed": 0.1, "mean": 0.03, "volatility": 0.06}});
    assert_proxy_agrees(
        &policies,
        json!({"assumptions": {}, "curve": rates(2), "horizon": 2}),
    );
    assert_proxy_agrees(
        &policies,
        json!({"assumptions": {}, "curve": cir, "real_world": {"cir": {"speed": 0.15}}}),
    );
    assert!(
        run(&policies, json!({"assumptions": {}}))
            .0
            .tables
            .proxy_check
            .is_none()
    );
}

/// Monthly yields of 1 and 30 years and an index, each with this mean change and deviation a step.
fn garch(changes: [[f64; 2]; 3]) -> Value {
    let series = |name, last, [mean, sd]: [f64; 2]| json!({"name": name, "last": last, "mean": mean, "sd": sd, "specific": 1});
    json!({"orthogonal_garch": {"groups": [
        {"name": "rates", "transform": "difference", "steps_per_year": 12, "factors": [],
         "series": [series("1Y", 0.04, changes[0]), series("30Y", 0.04, changes[1])]},
        {"name": "stocks", "transform": "log_return", "steps_per_year": 12, "factors": [], "series": [series("index", 250.0, changes[2])]},
    ]}})
}

#[test]
fn the_proxy_agrees_with_nesting_on_garch_paths() {
    let world = garch([[0.0, 0.003], [0.0, 0.002], [0.004, 0.05]]);
    assert_proxy_agrees(&json!([sample_policies()[0]]), json!({"real_world": world}));
}

#[test]
fn garch_paths_that_all_move_alike_price_the_guarantee_afresh_on_the_moved_curve() {
    let policy = |term: u32, account: f64| json!([{"product": "unit_linked", "age": 30, "term": term, "account_value": account, "maturity_guarantee": 120}]);
    let basis = |mut changes: Value| {
        (changes["mortality"], changes["assumptions"]) = (
            json!({"all": {"rates": {"first_age": 30, "qx": vec![0.0; 20]}}}),
            json!({}),
        );
        changes
    };
    let world = garch([[0.001, 0.0], [-0.0005, 0.0], [-0.02, 0.0]]);
    let (moved, _) = run(
        &policy(10, 100.0),
        basis(json!({"real_world": world, "simulations": 100, "fitting_paths": 200_000})),
    );
    let mut curve = rates(1);
    curve["hull_white"]["curve"] = json!({"zero": {"tenors": [1, 30], "rates": [0.042, 0.024]}});
    let changes = json!({"curve": curve, "methods": ["p"], "real_world": garch([[0.0; 2]; 3]), "simulations": 100,
                         "valuation_paths": 400_000});
    let (afresh, _) = run(&policy(9, 100.0 * libm::exp(-0.24)), basis(changes));
    let (found, expected) = (
        moved.tables.outcomes[0].mean,
        afresh.summary.best_estimate / 1.03,
    );
    assert!(
        (found / expected - 1.0).abs() < 0.006,
        "{found}, not {expected}"
    );
    // With nothing moving, the run-off pays the guarantee less the account, at the curve's shortest rate.
    let paid = (120.0 - 100.0 * libm::exp(-0.24)) / libm::pow(1.042, 9.0);
    assert!((afresh.tables.outcomes[0].mean / paid - 1.0).abs() < 1e-9);
}

#[test]
fn a_proxy_that_misses_is_reported() {
    // One month after the horizon, the guarantee's value has a corner that no polynomial has.
    let policies = json!([{"product": "unit_linked", "age": 60, "duration_months": 47, "term": 5, "account_value": 100, "maturity_guarantee": 75}]);
    assert!(
        run(&policies, json!({"assumptions": {}, "fitting_paths": 2000}))
            .1
            .has("poor_proxy")
    );
}

#[test]
fn the_best_estimate_is_the_valuations_beyond_the_units_and_after_today() {
    // So many rows are sampled in panels.
    let policies: Vec<Value> = (0..600)
        .map(|row| sample_policies()[row % 3].clone())
        .collect();
    let (risk, _) = run(
        &json!(policies),
        json!({"methods": ["p", "q"], "fitting_paths": 4000, "simulations": 500}),
    );
    let market = json!({"rates": rates(1), "equity": {"volatility": 0.2, "correlation": 0.2}});
    let params = json!({"portfolio": {"policies": policies[..3]}, "mortality": sample_mortality(), "assumptions": sample_assumptions(),
                        "market": market, "simulations": 40_000, "sensitivities": false});
    let valued = run_kind::<Valuation>(params, &Datasets::default(), 2)
        .unwrap()
        .0
        .summary;
    let due_today = 120.0 * 5.0 + 80.0 * (300.0 + 900.0 * (0.2 - 0.04));
    let expected = 200.0 * (valued.reserve - valued.account_value.unwrap() - due_today);
    let error = libm::hypot(
        200.0 * valued.reserve_se.unwrap(),
        risk.summary.best_estimate_se,
    );
    assert!(
        (risk.summary.best_estimate - expected).abs() < 3.5 * error,
        "{}, not {expected}",
        risk.summary.best_estimate
    );
    let outcomes = |method: &str| {
        risk.tables
            .outcomes
            .iter()
            .find(|row| row.line == "total" && row.method == method)
            .unwrap()
    };
    assert!((outcomes("q").mean - expected).abs() < 0.25 * outcomes("q").sd);
    assert!(outcomes("p").mean < expected && outcomes("p").sd > outcomes("q").sd);
    assert_eq!(risk.tables.lines[0].last_year, 12);
}

#[test]
fn a_nested_run_past_the_limit_is_told_to_use_least_squares() {
    let stated = params(
        &sample_policies(),
        json!({"revaluation": "nested", "simulations": 10_000_000, "inner_paths": 100_000}),
    );
    let stated: Params = serde_json::from_value(stated).unwrap();
    let cost = (ReserveRisk::STEPS.check)(&stated, &Datasets::default()).unwrap();
    let refusal = JobLimits::DEFAULT
        .admit(cost, || (ReserveRisk::STEPS.advice)(&stated))
        .unwrap_err();
    assert!(refusal.to_string().contains("least_squares"));
}

#[test]
fn unit_linked_policies_need_hull_white_an_implied_volatility_and_shares() {
    for (changes, pointer) in [
        (
            json!({"curve": {"flat": 0.03}, "methods": ["q"], "real_world": null}),
            "/curve",
        ),
        (json!({"implied_volatility": null}), "/implied_volatility"),
        (
            json!({"real_world": {"hull_white": {}}}),
            "/real_world/hull_white/equity",
        ),
    ] {
        let refusal =
            run_kind::<ReserveRisk>(params(&sample_policies(), changes), &Datasets::default(), 1);
        assert_eq!(
            refusal.err().unwrap().listed[0].pointer.as_deref(),
            Some(pointer)
        );
    }
}
