//! Reserve risk on a Hull-White model: identities between its closed forms, its nesting and its two real worlds.

use serde_json::{Value, json};

use super::{account, garch, mixed_book, outcome, params, run, tables};
use crate::dataset::Datasets;
use crate::frame::testing::run_kind;
use crate::jobs::reserve_risk::ReserveRisk;
use crate::market::history::testing::monthly_market;

fn rising_curve() -> Value {
    json!({"zero": {"tenors": [1, 5, 30], "rates": [-0.004, 0.015, 0.03]}})
}

fn model(curve: Value, factors: usize) -> Value {
    let all = [(0.0, 0.008), (0.4, 0.012), (1.5, 0.01)].map(
        |(speed, volatility)| json!({"speed": speed, "volatility": volatility, "risk_price": -0.1}),
    );
    let correlation =
        [[1.0, -0.5, 0.1], [-0.5, 1.0, -0.3], [0.1, -0.3, 1.0]].map(|row| row[..factors].to_vec());
    json!({"hull_white": {"curve": curve, "factors": all[..factors], "correlation": correlation[..factors]}})
}

#[test]
fn a_plain_accounts_closed_form_is_its_nested_value_today_and_at_the_horizon() {
    // A cap of 100% never binds, but makes the account nested. A spread of next to nothing makes it take the general loop.
    for (factors, spread) in [(1, 0.0), (2, 0.0), (3, 0.0), (3, 1e-12)] {
        let policies = json!([
            account(json!({"line": "plain", "credit_tenor": 7.5})),
            account(json!({"line": "nested", "credit_tenor": 7.5, "cap": 1, "spread": spread})),
        ]);
        let found = tables(
            policies,
            json!({"curve": model(rising_curve(), factors), "horizon": 3}),
        );
        let [plain, nested] = [&found.lines[0], &found.lines[1]];
        assert!(!plain.nested && nested.nested);
        assert!(
            (plain.best_estimate - nested.best_estimate).abs()
                < 4.0 * nested.best_estimate_se + 1e-6
        );
        let [plain, nested] = ["plain", "nested"].map(|line| outcome(&found, line, "q"));
        assert!(
            (plain.mean - nested.mean).abs() < 4.0 * nested.inner_sd / 2000.0_f64.sqrt() + 1e-6
        );
    }
}

#[test]
fn risk_neutral_outcomes_after_a_year_average_to_the_best_estimate() {
    let more = json!({"curve": model(rising_curve(), 2), "simulations": 20_000, "inner_paths": 2});
    let (output, warnings) = run(mixed_book(), more);
    // Black's formula leaves the rates' noise out of the index's forward price, so options are not held to this.
    for line in &output.tables.lines[..3] {
        let found = outcome(&output.tables, &line.line, "q");
        let error = libm::hypot(found.mean_se, line.best_estimate_se);
        assert!(
            (found.mean - line.best_estimate).abs() < 4.0 * error,
            "{line:?}"
        );
    }
    assert!(
        output
            .tables
            .curve
            .iter()
            .all(|row| row.market == row.model)
    );
    assert!(output.summary.curve_rmse.is_none() && !warnings.has("best_estimate_differs"));
}

#[test]
fn a_zero_bonds_value_at_risk_is_its_lognormal_quantile() {
    let policy = json!({"product": "pure_endowment", "age": 30, "term": 21, "premium_term": 1, "basis": "none"});
    let more = json!({"curve": model(json!({"flat": -0.005}), 1), "real_world": {"hull_white": {}},
                      "methods": ["qpq"], "levels": [0.995], "simulations": 100_000});
    let summary = run(json!([policy]), more).0.summary;
    // With no speed, a year's drift is the price of risk times the volatility, plus half the variance.
    let (drift, deviation) = (-0.1 * 0.008 + 0.008 * 0.008 / 2.0, 20.0 * 0.008);
    let change = libm::expm1(-20.0 * drift - deviation * deviation / 2.0 + 2.575_829_3 * deviation);
    assert!((summary.var - libm::pow(0.995, -21.0) * change).abs() < 4.0 * summary.var_se);
}

#[test]
fn garch_paths_that_all_move_alike_value_the_book_afresh_on_the_moved_curve() {
    // Over the year the 1-year yield rises by 0.012 and the 30-year one falls by 0.006, from levels unlike the curve's.
    let mut world = garch(0.0);
    let series = &mut world["orthogonal_garch"]["groups"][1]["series"];
    (series[0]["mean"], series[1]["mean"]) = (json!(-0.0005), json!(0.001));
    let moved = json!({"zero": {"tenors": [1, 30], "rates": [0.022, 0.004]}});
    let book = |age: u32, term: u32, balance: f64| {
        let account = |line: &str, floor: Option<f64>| {
            json!({"product": "interest_sensitive_annuity", "line": line, "age": age, "term": term, "premium": balance,
                   "basis": "none", "credit_tenor": 2.5, "floor": floor})
        };
        json!([
            {"product": "pure_endowment", "age": age, "term": term, "premium_term": 1, "benefit": 1000, "basis": "none"},
            account("plain", None),
            account("floored", Some(0.01)),
        ])
    };
    let more =
        json!({"curve": model(json!({"flat": 0.01}), 2), "real_world": world, "methods": ["qpq"]});
    let (output, warnings) = run(book(30, 13, 1000.0), more);
    let afresh = tables(
        book(31, 12, 1010.0),
        json!({"curve": model(moved, 2), "simulations": 100}),
    );
    for line in &afresh.lines[..3] {
        let found = outcome(&output.tables, &line.line, "qpq");
        let error = libm::hypot(found.mean_se, line.best_estimate_se);
        assert!(
            (1.01 * found.mean - line.best_estimate).abs() < 4.0 * error + 1e-8,
            "{line:?}"
        );
    }
    assert!(output.summary.refit_rmse.is_none() && !warnings.has("start_curve_differs"));
}

#[test]
fn a_run_off_on_still_garch_paths_earns_todays_one_year_yield() {
    let policy = json!({"product": "pure_endowment", "age": 30, "term": 10, "premium_term": 1, "basis": "none"});
    let more =
        json!({"curve": model(rising_curve(), 1), "real_world": garch(0.0), "methods": ["p"]});
    let found = tables(json!([policy]), more);
    assert!((outcome(&found, "total", "p").mean - libm::pow(0.996, -10.0)).abs() < 1e-12);
}

#[test]
fn flows_past_a_market_curve_are_pointed_out() {
    let datasets = monthly_market(&[("5Y", Some(5.0), vec![0.03; 2])]);
    let stated = params(
        json!([{"product": "annuity", "age": 60, "benefit": 100}]),
        json!({"curve": model(json!({"market": {"dataset": "market"}}), 1)}),
    );
    let (_, warnings) = run_kind::<ReserveRisk>(stated, &datasets, 1).unwrap();
    assert!(warnings.has("curve_extended"));
}

#[test]
fn what_belongs_to_cir_is_refused_beside_hull_white() {
    let curve = model(rising_curve(), 1);
    let index = json!({"drift": 0.05, "volatility": 0.2});
    for (more, place) in [
        (json!({"curve": curve, "calibration": {}}), "/calibration"),
        (
            json!({"curve": curve, "recalibrate": ["r0"]}),
            "/recalibrate",
        ),
        (
            json!({"curve": curve, "real_world": {"cir": {}}}),
            "/real_world/cir",
        ),
        (
            json!({"real_world": {"hull_white": {}}}),
            "/real_world/hull_white",
        ),
        (
            json!({"curve": curve, "real_world": {"hull_white": {}, "equity": index}}),
            "/real_world/equity",
        ),
        (
            json!({"curve": curve, "real_world": {"hull_white": {}}, "methods": ["p"]}),
            "/real_world/hull_white/equity",
        ),
    ] {
        let faults = run_kind::<ReserveRisk>(params(mixed_book(), more), &Datasets::default(), 1)
            .err()
            .unwrap();
        assert!(
            faults.listed[0].pointer.as_ref().unwrap().ends_with(place),
            "{faults:?}"
        );
    }
}
