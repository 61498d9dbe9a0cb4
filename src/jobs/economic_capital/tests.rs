use serde_json::{Value, json};

use super::output::{Driver, PartFigures};
use super::*;
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::testing::{Tried, run_kind};
use crate::frame::typed;
use crate::frame::{Output, Run};
use crate::math::special::normal_quantile;
use crate::mortality::forward::YearLoadings;

/// A small mixed book on the market and volatility of Zhu and Bauer (2011), with `changes` in place of its fields.
pub fn insurer(changes: Value) -> Value {
    let mut params = json!({
        "portfolio": {"policies": [
            {"product": "term", "age": 40, "term": 15, "benefit": 100_000, "count": 600},
            {"product": "endowment", "age": 50, "term": 10, "benefit": 50_000, "count": 200},
            {"product": "annuity", "age": 75, "timing": "arrears", "benefit": 18_000, "count": 250},
        ]},
        "mortality": {"all": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}}},
        "mortality_risk": {"forward": {"slope": {"k": 0.0025, "c": 0.084, "d": -10.4692, "a": 62.9958, "b": -0.0052}}},
        "market": {
            "rates": {"vasicek": {"r0": 0.0473, "speed": 0.0998, "mean": 0.0509, "volatility": 0.009, "risk_price": -0.1441}},
            "equity": {"drift": 0.1005, "volatility": 0.1429, "correlation": -0.2502},
        },
        "assets": {"equity": 0.2, "bonds": [{"maturity": 1, "weight": 0.3}, {"maturity": 7.5, "weight": 0.5}]},
        "equity_capital": 2e6,
        "simulations": 20_000,
    });
    for (field, value) in changes.as_object().unwrap() {
        params[field] = value.clone();
    }
    params
}

/// The params as they were resolved, and the model of a request with Vasicek rates.
pub fn planned(params: &Value) -> (Params, scenario::LossModel) {
    let (params, plan) = plan_of(params);
    let plan::Engine::Vasicek(model, _) = plan.engine else {
        panic!("the rates are not Vasicek's");
    };
    (params, *model)
}

pub fn plan_of(params: &Value) -> (Params, Plan) {
    let (mut params, datasets) = (typed::<Params>(params).unwrap(), Datasets::default());
    params.check(&datasets).unwrap();
    let plan = Plan::new(
        &mut params,
        &datasets,
        &Run::default(),
        &mut Warnings::default(),
    );
    (params, plan.unwrap())
}

fn run(changes: Value) -> Checked<Tried<EconomicCapital>> {
    run_kind::<EconomicCapital>(insurer(changes), &Datasets::default(), 1)
}

fn book(policy: Value) -> Value {
    json!({"policies": [policy]})
}

/// All in cash, with a force of interest of 3% for ever.
fn without_market_risk(mut changes: Value) -> Tried<EconomicCapital> {
    changes["market"] =
        json!({"rates": {"vasicek": {"r0": 0.03, "speed": 0.1, "mean": 0.03, "volatility": 0}}});
    changes["assets"] = json!({"bonds": [{"maturity": 1, "weight": 1}]});
    run(changes).unwrap()
}

fn driver(tables: &Tables, driver: Driver) -> &PartFigures {
    &tables
        .drivers
        .iter()
        .find(|row| row.driver == driver)
        .unwrap()
        .figures
}

#[test]
fn one_year_cover_loses_a_shifted_binomial() {
    let (output, warnings) = without_market_risk(json!({
        "portfolio": book(json!({"product": "term", "age": 60, "term": 1, "benefit": 1000, "count": 10})),
        "mortality": {"all": {"rates": {"first_age": 60, "qx": [0.1, 1]}}},
        "mortality_risk": "deterministic",
        "equity_capital": 1000,
        "levels": [0.5, 0.9, 0.995],
    }));
    // At most 0, 1, .. 4 die with the probabilities 0.349, 0.736, 0.930, 0.987 and 0.998.
    for (row, deaths) in output.tables.risk.iter().zip([1.0, 2.0, 4.0]) {
        assert!((row.var - libm::exp(-0.03) * 1000.0 * (deaths - 1.0)).abs() < 1e-8);
    }
    assert!(
        (output.summary.ruin_probability - 0.0702).abs() < 4.0 * output.summary.ruin_probability_se
    );
    assert_eq!(driver(&output.tables, Driver::Market).standalone_cte, 0.0);
    assert!(warnings.has("no_systematic_mortality") && !warnings.has("few_tail_scenarios"));
}

#[test]
fn a_pure_endowment_with_expected_deaths_loses_a_lognormal() {
    let policy = json!({"product": "pure_endowment", "age": 45, "term": 45, "premium_term": 1, "benefit": 1e7});
    let (output, _) = without_market_risk(
        json!({"portfolio": book(policy), "deaths": "expected", "equity_capital": 0}),
    );
    let risk = typed(&insurer(json!({}))["mortality_risk"]).unwrap();
    let variance: f64 = YearLoadings::new(&risk, [45, 90]).by_date(45)[45]
        .iter()
        .map(|g| g * g)
        .sum();
    let summary = output.summary;
    let exact = summary.invested_assets
        * libm::expm1(variance.sqrt() * normal_quantile(0.995) - variance / 2.0);
    assert!((summary.economic_capital - exact).abs() < 4.0 * summary.economic_capital_se);
    assert!(summary.economic_capital_se < 0.03 * exact);
}

#[test]
fn a_book_with_no_risk_is_never_ruined_by_rounding() {
    let (output, warnings) = without_market_risk(
        json!({"mortality_risk": "deterministic", "deaths": "expected", "equity_capital": 0}),
    );
    let summary = output.summary;
    assert_eq!(
        [
            summary.economic_capital,
            summary.loss_sd,
            summary.ruin_probability
        ],
        [0.0; 3]
    );
    assert!(summary.solvency_ratio.is_none() && warnings.has("no_solvency_ratio"));
}

#[test]
fn lines_and_drivers_each_add_up_to_the_total() {
    let (
        Output {
            summary, tables, ..
        },
        _,
    ) = run(json!({"levels": [0.995, 0.5]})).unwrap();
    assert_eq!(summary.economic_capital, tables.risk[0].var);
    let lines: Vec<_> = tables.lines.iter().map(|row| &row.figures).collect();
    let drivers: Vec<_> = tables.drivers.iter().map(|row| &row.figures).collect();
    for risk in &tables.risk {
        for parts in [&lines, &drivers] {
            let parts = || parts.iter().filter(|part| part.level == risk.level);
            assert!(
                (parts().map(|part| part.mean_loss).sum::<f64>() - summary.mean_loss).abs() < 1e-4
            );
            assert!((parts().map(|part| part.var_allocation).sum::<f64>() - risk.var).abs() < 1e-4);
            assert!((parts().map(|part| part.cte_allocation).sum::<f64>() - risk.cte).abs() < 1e-4);
        }
        assert!(
            tables
                .distribution
                .iter()
                .any(|row| (row.level, row.loss) == (risk.level, risk.var))
        );
    }
    assert!(
        tables.distribution.len() == 103
            && tables.distribution.is_sorted_by(|a, b| a.loss <= b.loss)
    );
    assert_eq!((EconomicCapital::STEPS.charts)(&summary, &tables).len(), 3);
}

#[test]
fn pooled_deaths_have_the_mean_spread_and_tail_of_exact_ones() {
    let policy = |row: u32| {
        let benefit = 1e4 * libm::exp(normal_quantile((f64::from(row) + 0.5) / 300.0) / 2.0);
        json!({"product": "whole_life", "age": 70 + row % 20, "benefit": benefit, "count": 1 + row % 3 * 20})
    };
    let portfolio = json!({"policies": (0..300).map(policy).collect::<Vec<_>>()});
    let [hybrid, exact] = ["hybrid", "binomial"].map(|deaths| {
        let (output, _) =
            run(json!({"portfolio": portfolio, "deaths": deaths, "levels": [0.99]})).unwrap();
        driver(&output.tables, Driver::RandomDeaths).clone()
    });
    assert_ne!(hybrid.loss_sd, exact.loss_sd);
    assert!(
        hybrid.mean_loss.abs() < 4.0 * hybrid.mean_loss_se
            && exact.mean_loss.abs() < 4.0 * exact.mean_loss_se
    );
    assert!((hybrid.loss_sd - exact.loss_sd).abs() < 5.0 * exact.loss_sd_se);
    assert!((hybrid.standalone_cte - exact.standalone_cte).abs() < 5.0 * exact.standalone_cte_se);
}

#[test]
fn policies_at_their_very_end_bring_no_random_deaths() {
    for policy in [
        json!({"product": "whole_life", "age": 120, "count": 5}),
        json!({"product": "endowment", "age": 60, "duration": 10, "term": 10, "count": 5}),
        json!({"product": "term", "age": 60, "term": 10, "count": 0}),
    ] {
        let (output, _) = run(json!({"portfolio": book(policy), "simulations": 1000})).unwrap();
        assert_eq!(driver(&output.tables, Driver::RandomDeaths).loss_sd, 0.0);
        assert_eq!(output.tables.balance[0].equity_capital, 2e6);
    }
}

#[test]
fn doubtful_inputs_are_warned_of() {
    let (_, warnings) = run(json!({
        "portfolio": book(json!({"product": "term", "age": 60, "duration": 1, "term": 4, "premium": 0.5})),
        "mortality": {"all": {"rates": {"first_age": 60, "qx": [1e-4, 1e-4, 1e-4, 1]}}},
        "equity_capital": 0,
        "simulations": 1000,
    }))
    .unwrap();
    assert!(
        ["few_tail_scenarios", "negative_assets", "clipped_mortality"]
            .iter()
            .all(|code| warnings.has(code))
    );
    assert_eq!(run(json!({})).unwrap().1.as_slice(), []);
}

#[test]
fn each_fault_is_placed_at_its_field() {
    let vasicek = &insurer(json!({}))["market"]["rates"];
    let term = |field: &str, value: Value| {
        let mut policy = json!({"product": "term", "age": 50, "term": 10});
        policy[field] = value;
        json!({"portfolio": book(policy)})
    };
    for (changes, start) in [
        (
            json!({"assets": {"equity": 0.9}}),
            "/assets: the asset weights add up to 0.9",
        ),
        (json!({"assets": {"equity": -0.1}}), "/assets/equity"),
        (
            json!({"assets": {"bonds": [{"maturity": 0.5, "weight": 1}]}}),
            "/assets/bonds/0/maturity",
        ),
        (json!({"market": {"rates": vasicek}}), "/market/equity"),
        (
            json!({"market": {"rates": {"flat": 0.03}}}),
            "/market/rates",
        ),
        (json!({"simulations": 999}), "/simulations"),
        (
            json!({"assumptions": {"pensions": {}}}),
            "/assumptions/pensions",
        ),
        (term("count", json!(2.5)), "/portfolio/policies/0/count"),
        (
            term("duration", json!(10)),
            "/portfolio/policies/0/duration",
        ),
        (term("duration", json!(3)), "/portfolio/policies/0/premium"),
        (term("age", json!(130)), "/portfolio/policies/0"),
        (
            term("product", json!("equity_indexed_annuity")),
            "/portfolio/policies/0/product",
        ),
    ] {
        let message = run(changes).err().unwrap().to_string();
        assert!(message.starts_with(start), "{message}");
    }
}
