use serde_json::{Value, json};

use super::StressTest;
use crate::dataset::Datasets;
use crate::frame::Kind;
use crate::frame::testing::run_kind;
use crate::jobs::valuation::Valuation;
use crate::math::statistics::{mean, standard_deviation};
use crate::policy::unit_linked::tests::{sample_assumptions, sample_mortality, sample_policies};

fn result<K: Kind>(changes: Value, seed: u64) -> Value {
    let rates = json!({"hull_white": {"curve": {"flat": 0.03}, "factors": [{"speed": 0.1, "volatility": 0.01}]}});
    let mut params = json!({
        "portfolio": {"policies": sample_policies()},
        "mortality": sample_mortality(),
        "assumptions": sample_assumptions(),
        "market": {"rates": rates, "equity": {"volatility": 0.2}},
        "simulations": 200,
    });
    for (pointer, value) in changes.as_object().unwrap() {
        *pointer
            .split('/')
            .fold(&mut params, |part, key| &mut part[key]) = value.clone();
    }
    let (output, _) = run_kind::<K>(params, &Datasets::default(), seed).unwrap();
    json!({"summary": output.summary, "tables": output.tables})
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn total(result: &Value, [table, key, name, column]: [&str; 4]) -> f64 {
    let mut rows = result["tables"][table].as_array().unwrap().iter();
    number(
        &rows
            .find(|row| row[key] == name && row["line"] == "total")
            .unwrap()[column],
    )
}

/// Each row's reserve beyond its units, by a valuation on the same paths.
fn beyond_units(changes: Value) -> Vec<f64> {
    let valued = result::<Valuation>(changes, 1);
    let rows = valued["tables"]["policies"].as_array().unwrap().iter();
    rows.map(|row| number(&row["reserve"]) - number(&row["account_value"]))
        .collect()
}

fn insurer() -> Value {
    json!({"regime": "2016", "assets": {"holdings": [{"asset": "cash", "market_value": 2e6}]}})
}

#[test]
fn each_charge_is_the_difference_between_two_valuations_on_the_same_paths() {
    let (stressed, today) = (result::<StressTest>(insurer(), 1), beyond_units(json!({})));
    let rises = |changes: Value| -> Vec<f64> {
        beyond_units(changes)
            .iter()
            .zip(&today)
            .map(|(after, before)| after - before)
            .collect()
    };
    let mut fallen = sample_policies();
    for policy in fallen.as_array_mut().unwrap() {
        let left = 1.0 - 0.39 * policy["equity_share"].as_f64().unwrap_or(1.0);
        policy["account_value"] = json!(
            policy["account_value"]
                .as_f64()
                .map(|account| account * left)
        );
    }
    // The penalties are those of the year in which the month just ended lies. The last row has not started.
    let penalties = [0.02 * 2.7e6, 0.04 * 1.2e6, 0.0, 0.04 * 1.5e6];
    let mass_lapse = penalties
        .iter()
        .zip(&today)
        .map(|(penalty, reserve)| (-0.4 * (penalty + reserve)).max(0.0));
    let lapses = |factor: f64| {
        rises(json!({"assumptions/all/lapse": ([0.03, 0.05, 0.1, 0.06].map(|rate| rate * factor))}))
    };
    for (charge, expected) in [
        (
            "equity",
            rises(json!({"portfolio/policies": fallen})).iter().sum(),
        ),
        (
            "lapse_up",
            lapses(1.5).iter().map(|rise| rise.max(0.0)).sum(),
        ),
        (
            "lapse_down",
            lapses(0.5).iter().map(|rise| rise.max(0.0)).sum(),
        ),
        ("mass_lapse", mass_lapse.sum::<f64>()),
    ] {
        let found = total(&stressed, ["charges", "charge", charge, "amount"]);
        assert!(
            expected > 0.0 && (found / expected - 1.0).abs() < 1e-9,
            "{charge}: {found}, not {expected}"
        );
    }
    let summary = &stressed["summary"];
    assert_eq!(number(&summary["assets_value"]), 2e6 + 5.4e6);
    assert!((number(&summary["reserve"]) - 5.4e6 - today.iter().sum::<f64>()).abs() < 1e-6);
    assert!(number(&summary["operational"]) > 0.0 && number(&summary["risk_margin"]) > 0.0);
}

#[test]
fn an_own_stress_of_shares_and_rates_needs_no_assets() {
    let stresses = json!([{"name": "rates", "interest": -0.01}, {"name": "crash", "equity": -0.3}]);
    let stressed = result::<StressTest>(json!({"stresses": stresses}), 1);
    let [lower, today] = [0.02, 0.03].map(|rate| {
        beyond_units(json!({"market/rates/hull_white/curve/flat": rate}))
            .iter()
            .sum::<f64>()
    });
    let change = |name| total(&stressed, ["stresses", "name", name, "change"]);
    assert!((change("rates") / (lower - today) - 1.0).abs() < 1e-9);
    assert!(change("crash") > 0.0);
}

#[test]
fn the_errors_of_the_capital_and_the_ratio_are_their_spread_over_seeds() {
    let runs: Vec<Value> = (0..50)
        .map(|seed| result::<StressTest>(insurer(), seed))
        .collect();
    for figure in ["scr", "solvency_ratio"] {
        let read = |name: &str| {
            runs.iter()
                .map(|run| number(&run["summary"][name]))
                .collect::<Vec<_>>()
        };
        let ratio =
            standard_deviation(&read(figure)).value / mean(&read(&format!("{figure}_se"))).value;
        assert!((0.7..1.4).contains(&ratio), "{figure}: {ratio}");
    }
}
