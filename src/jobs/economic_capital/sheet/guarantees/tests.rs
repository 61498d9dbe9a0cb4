use serde_json::{Value, json};

use crate::dataset::Datasets;
use crate::frame::Kind;
use crate::frame::testing::run_kind;
use crate::jobs::economic_capital::EconomicCapital;
use crate::jobs::reserve_risk::ReserveRisk;
use crate::jobs::stress_test::StressTest;
use crate::policy::unit_linked::tests::{sample_assumptions, sample_mortality, sample_policies};

fn rates(volatility: f64) -> Value {
    json!({"hull_white": {"curve": {"flat": 0.03}, "factors": [{"speed": 0.05, "volatility": volatility, "risk_price": -0.1}]}})
}

fn result<K: Kind>(policies: Value, more: Value) -> Value {
    let mut params = json!({"portfolio": {"policies": policies}, "mortality": sample_mortality(), "assumptions": sample_assumptions()});
    params
        .as_object_mut()
        .unwrap()
        .extend(more.as_object().unwrap().clone());
    let (output, _) = run_kind::<K>(params, &Datasets::default(), 1).unwrap();
    json!({"summary": output.summary, "tables": output.tables})
}

fn figure(result: &Value, [table, key, name, column]: [&str; 4]) -> f64 {
    let rows = result["tables"][table].as_array().unwrap();
    rows.iter().rfind(|row| row[key] == name).unwrap()[column]
        .as_f64()
        .unwrap()
}

#[test]
fn with_cash_and_expected_deaths_the_capital_is_the_reserve_risk() {
    let (policies, equity) = (
        json!([sample_policies()[0], sample_policies()[2]]),
        json!({"drift": 0.06, "volatility": 0.17, "correlation": 0.3}),
    );
    let capital = result::<EconomicCapital>(
        policies.clone(),
        json!({"market": {"rates": rates(0.01), "equity": equity}, "implied_volatility": 0.2, "deaths": "expected", "fitting_paths": 20_000}),
    );
    let risk = result::<ReserveRisk>(
        policies,
        json!({"curve": rates(0.01), "real_world": {"hull_white": {"equity": equity}}, "implied_volatility": 0.2, "methods": ["qpq"],
               "simulations": 100_000, "fitting_paths": 20_000}),
    );
    let [found, expected] = [
        &capital["summary"]["economic_capital"],
        &risk["summary"]["var"],
    ]
    .map(|figure| figure.as_f64().unwrap());
    assert!(
        (found / expected - 1.0).abs() < 0.04,
        "{found}, not {expected}"
    );
    assert!(capital["tables"]["proxy_check"].as_array().unwrap().len() >= 90);
}

#[test]
fn with_a_still_market_each_life_risk_costs_what_its_stress_does() {
    let policies = json!([sample_policies()[0], sample_policies()[2]]);
    let market =
        json!({"rates": rates(0.0), "equity": {"drift": libm::log(1.03), "volatility": 0}});
    let life_risk = json!({"lapse": {"volatility": 0.3}, "expense": {"volatility": 0.1}, "catastrophe": {"probability": 0.05, "mean": 0.002}});
    let capital = result::<EconomicCapital>(
        policies.clone(),
        json!({"market": market, "implied_volatility": 0, "life_risk": life_risk, "fitting_paths": 1000, "simulations": 400_000,
               "sampling": "plain"}),
    );
    let factor = |volatility: f64, normal: f64| libm::exp(volatility * (normal - volatility / 2.0));
    let stresses = json!([
        {"name": "up", "lapse": factor(0.3, 2.5758)},
        {"name": "down", "lapse": factor(0.3, -2.5758)},
        {"name": "expense", "expenses": factor(0.1, 2.5758)},
        {"name": "catastrophe", "first_year_deaths": 0.002 * libm::log(10.0)},
    ]);
    let stressed = result::<StressTest>(
        policies,
        json!({"market": market, "stresses": stresses, "simulations": 10}),
    );
    let change = |name| figure(&stressed, ["stresses", "name", name, "change"]);
    for (driver, expected) in [
        ("lapse", change("up").max(change("down"))),
        ("expense", change("expense")),
        ("catastrophe", change("catastrophe")),
    ] {
        let found = figure(&capital, ["drivers", "driver", driver, "standalone_var"]);
        assert!(
            (found / expected - 1.0).abs() < 0.04,
            "{driver}: {found}, not {expected}"
        );
    }
    // Deaths are binomial, and each costs the guarantee less the account.
    let variance = |count: f64, age: f64, at_risk: f64| {
        count * (0.00022 + 2.7e-6 * libm::pow(1.124, age)) * at_risk * at_risk
    };
    let expected = (variance(30.0, 52.92, 1e4) + variance(80.0, 41.5, 4e4)).sqrt();
    let found = figure(&capital, ["drivers", "driver", "random_deaths", "loss_sd"]);
    assert!(
        (found / expected - 1.0).abs() < 0.12,
        "{found}, not {expected}"
    );
}
