mod full_revaluation;

use serde_json::{Value, json};

use super::SheetModel;
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::testing::{Tried, run_kind};
use crate::frame::{Kind, Output};
use crate::jobs::economic_capital::EconomicCapital;
use crate::jobs::economic_capital::output::{Driver, PartFigures, Quantity, Tables};
use crate::jobs::economic_capital::params::Params;
use crate::jobs::economic_capital::plan::Engine;
use crate::jobs::economic_capital::tests::{self as paper, plan_of};
use crate::market::ResolvedHullWhite;
use crate::math::random::LaneStream;
use crate::math::small_matrix::dot;
use crate::math::statistics::standard_deviation;
use crate::risk::{Column, NormalSource, Responds, TOTAL};

/// A small insurer with every risk, with `changes` in place of its fields.
fn insurer(changes: Value) -> Value {
    let bond = |row: usize| {
        json!({
            "issuer": format!("Company {}", row % 14), "rating": (["A", "BBB", "BB"][row % 3]), "foreign": row.is_multiple_of(5),
            "nominal": 2e6, "coupon": 0.04, "maturity": 0.7 + row as f64, "spread": 0.01,
        })
    };
    let others = [
        json!({"asset": "equity", "market_value": 5e6}),
        json!({"asset": "property", "market_value": 4e6}),
    ];
    let mut params = paper::insurer(json!({
        "assumptions": {"all": {"lapse": [0.06, 0.03], "surrender": {"premiums_paid": [0.8]}, "expenses": {"yearly": 60, "claim": 150}}},
        "market": {
            "rates": {"hull_white": {
                "curve": {"zero": {"tenors": [1, 10, 30], "rates": [0.02, 0.028, 0.031]}},
                "factors": [{"speed": 0.02, "volatility": 0.0095, "risk_price": -0.08}, {"speed": 0.2, "volatility": 0.008}, {"speed": 0.9, "volatility": 0.01}],
                "correlation": [[1, -0.5, 0.1], [-0.5, 1, -0.4], [0.1, -0.4, 1]],
            }},
            "equity": {"drift": 0.06, "volatility": 0.18, "correlation": 0.25},
            "property": {"drift": 0.04, "volatility": 0.1},
            "currency": {"volatility": 0.09},
            "credit": {},
        },
        "life_risk": {
            "lapse": {"volatility": 0.3}, "mass_lapse": {"probability": 0.2, "mean": 0.12},
            "expense": {"volatility": 0.05, "inflation_volatility": 0.005}, "catastrophe": {"probability": 0.2, "mean": 0.002},
        },
        "correlations": [["equity", "spread", -0.6], ["spread", "default", 0.5], ["interest", "mass_lapse", 0.4], ["lapse", "mass_lapse", 0.3]],
        "assets": {"holdings": (0..28).map(bond).chain(others).collect::<Vec<_>>()},
        "equity_capital": null,
    }));
    for (field, value) in changes.as_object().unwrap() {
        params[field] = value.clone();
    }
    params
}

fn model_of(params: &Value) -> (Params, SheetModel) {
    let (params, plan) = plan_of(params);
    let Engine::Sheet(model, _) = plan.engine else {
        panic!("the rates are not Hull and White's");
    };
    (params, *model)
}

fn rates_of(params: &Params) -> ResolvedHullWhite {
    let curve = params
        .market
        .rates
        .clone()
        .resolve(&Datasets::default(), &mut Warnings::default());
    curve.unwrap().hull_white().unwrap().clone()
}

fn run(params: Value) -> Checked<Tried<EconomicCapital>> {
    run_kind::<EconomicCapital>(params, &Datasets::default(), 1)
}

fn driver(tables: &Tables, driver: Driver) -> &PartFigures {
    &tables
        .drivers
        .iter()
        .find(|row| row.driver == driver)
        .unwrap()
        .figures
}

/// Certain flows against these holdings, at a rate of 0 for ever.
fn without_interest(holdings: Value, credit: Value) -> Value {
    json!({
        "portfolio": {"flows": [{"line": "one", "time": 5, "amount": 100}]},
        "market": {"rates": {"hull_white": {"curve": {"flat": 0}, "factors": [{"speed": 0.1, "volatility": 0}]}}, "credit": credit},
        "assets": {"holdings": holdings},
    })
}

#[test]
fn lines_drivers_and_issuers_add_up() {
    let (
        Output {
            summary, tables, ..
        },
        warnings,
    ) = run(insurer(json!({"levels": [0.995, 0.5]}))).unwrap();
    assert_eq!((tables.drivers.len(), tables.lines.len()), (2 * 11, 2 * 4));
    assert_eq!(tables.tail.as_ref().unwrap().len(), 2 * 12);
    let close =
        |found: f64, exact: f64| assert!((found - exact).abs() < 1e-2, "{found}, not {exact}");
    close(
        summary.assets_value - summary.best_estimate,
        summary.equity_capital,
    );
    let lines: Vec<_> = tables.lines.iter().map(|row| &row.figures).collect();
    let drivers: Vec<_> = tables.drivers.iter().map(|row| &row.figures).collect();
    for risk in &tables.risk {
        for parts in [&lines, &drivers] {
            let parts = || parts.iter().filter(|part| part.level == risk.level);
            close(parts().map(|part| part.mean_loss).sum(), summary.mean_loss);
            close(parts().map(|part| part.var_allocation).sum(), risk.var);
            close(parts().map(|part| part.cte_allocation).sum(), risk.cte);
        }
    }
    let issuers = &tables.issuers.as_ref().unwrap()[..11];
    assert_eq!(issuers[10].issuer, "All 4 others");
    let credit = driver(&tables, Driver::Spread).cte_allocation
        + driver(&tables, Driver::Default).cte_allocation;
    assert!(
        (issuers.iter().map(|row| row.cte_allocation).sum::<f64>() / credit - 1.0).abs() < 1e-3
    );
    assert!(
        summary.proxy_error.unwrap() < 0.002 && warnings.as_slice().is_empty(),
        "{summary:?} {warnings:?}"
    );
    assert_eq!((EconomicCapital::STEPS.charts)(&summary, &tables).len(), 8);
}

#[test]
fn the_weighted_errors_of_a_whole_job_are_the_spread_over_seeds() {
    let of_seed = |seed| {
        let params = insurer(
            json!({"simulations": 8000, "mortality_risk": "deterministic", "life_risk": null, "correlations": [["spread", "default", 0.5]]}),
        );
        let (
            Output {
                summary, tables, ..
            },
            _,
        ) = run_kind::<EconomicCapital>(params, &Datasets::default(), seed).unwrap();
        let (spread, fall) = (
            driver(&tables, Driver::Spread),
            &tables.tail.as_ref().unwrap()[1],
        );
        [
            [summary.economic_capital, summary.economic_capital_se],
            [tables.risk[0].cte, tables.risk[0].cte_se],
            [summary.mean_loss, summary.mean_loss_se],
            [spread.cte_allocation, spread.cte_allocation_se],
            [fall.mean, fall.mean_se],
        ]
    };
    let runs: Vec<_> = (0..60).map(of_seed).collect();
    for figure in 0..runs[0].len() {
        let [values, errors] = [0, 1].map(|place| {
            runs.iter()
                .map(|run| run[figure][place])
                .collect::<Vec<_>>()
        });
        let ratio =
            (dot(&errors, &errors) / runs.len() as f64).sqrt() / standard_deviation(&values).value;
        assert!((0.75..1.35).contains(&ratio), "figure {figure}: {ratio}");
    }
}

#[test]
fn one_factor_on_vasiceks_curve_is_the_papers_model() {
    let mut params = paper::insurer(json!({"simulations": 400_000}));
    let (vasicek, _) = run(params.clone()).unwrap();
    let factor = json!({"speed": 0.0998, "volatility": 0.009, "risk_price": -0.1441});
    params["market"]["rates"] =
        json!({"hull_white": {"curve": params["market"]["rates"], "factors": [factor]}});
    let (sheet, _) = run(params).unwrap();
    assert!((sheet.summary.invested_assets / vasicek.summary.invested_assets - 1.0).abs() < 1e-12);
    for (ours, theirs) in sheet.tables.lines.iter().zip(&vasicek.tables.lines) {
        let figures = |part: &PartFigures| {
            [
                [part.mean_loss, part.mean_loss_se],
                [part.loss_sd, part.loss_sd_se],
                [part.standalone_var, part.standalone_var_se],
            ]
        };
        for (ours, theirs) in figures(&ours.figures)
            .into_iter()
            .zip(figures(&theirs.figures))
        {
            assert!(
                (ours[0] - theirs[0]).abs() < 4.0 * libm::hypot(ours[1], theirs[1]),
                "{ours:?}, not {theirs:?}"
            );
        }
    }
}

#[test]
fn an_issuers_bonds_fail_together_at_its_highest_rate() {
    let bond = |row: usize| json!({"issuer": (row / 2).to_string(), "rating": (["AAA", "B"][row % 2]), "nominal": 5, "maturity": 1});
    let mut holdings: Vec<_> = (0..40).map(bond).collect();
    holdings.push(json!({"issuer": "0", "sector": "government", "rating": "B", "nominal": 1000, "maturity": 3}));
    let mut params = without_interest(
        json!(holdings),
        json!({"default_rates": {"B": 0.1}, "default_correlation": 0}),
    );
    params["levels"] = json!([0.5, 0.995]);
    let (
        Output {
            summary, tables, ..
        },
        _,
    ) = run(params.clone()).unwrap();
    // Of 20 issuers, at most 1, 2, 5 and 6 fail with the probabilities 0.392, 0.677, 0.989 and 0.998. Each costs 6.
    assert!((tables.risk[0].var - 12.0).abs() < 1e-4 && (tables.risk[1].var - 36.0).abs() < 1e-4);
    assert!((summary.mean_loss - 12.0).abs() < 4.0 * summary.mean_loss_se);
    let tail = tables.tail.unwrap();
    let failing = tail
        .iter()
        .rfind(|row| row.quantity == Quantity::Defaults)
        .unwrap();
    assert!((6.0 * failing.mean / tables.risk[1].cte - 1.0).abs() < 1e-6);

    // With a correlation of 0.2, two issuers both fail with the probability 0.017196.
    params["market"]["credit"]["default_correlation"] = json!(0.2);
    let summary = run(params).unwrap().0.summary;
    let variance: f64 = 20.0 * 0.09 + 380.0 * (0.017_196 - 0.01);
    assert!((summary.loss_sd - 6.0 * variance.sqrt()).abs() < 4.0 * summary.loss_sd_se);
}

#[test]
fn a_default_costs_a_share_of_the_bonds_value_in_that_scenario() {
    let mut params = insurer(
        json!({"deaths": "expected", "portfolio": {"flows": [{"line": "one", "time": 0.5, "amount": 1}]}, "assumptions": {}}),
    );
    params["assets"]["holdings"]
        .as_array_mut()
        .unwrap()
        .truncate(28);
    params["market"]["credit"] =
        json!({"default_rates": {"A": 1, "BBB": 1, "BB": 1}, "recovery": 0});
    let (_, model) = model_of(&params);
    let (mut normals, mut stream) = (
        vec![Column::ZERO; model.normals()],
        LaneStream::new(1, "normals", 0),
    );
    normals
        .iter_mut()
        .for_each(|column| stream.fill_normals(&mut column.0));
    let value: f64 = model.issuers.iter().map(|issuer| issuer.market_value).sum();
    for loss in model.scenarios(0, "test", 0).respond(&normals)[TOTAL].0 {
        assert!((loss / value - 1.0).abs() < 1e-4, "{loss}, not {value}");
    }
}

#[test]
fn spreads_widen_as_stated_once_in_200_years() {
    let bond = json!([{"rating": "BBB", "nominal": 1000, "maturity": 11}]);
    let (output, _) = run(without_interest(bond, json!({"default_rates": {"BBB": 0}}))).unwrap();
    let exact = -1000.0 * libm::expm1(-0.025 * 10.0);
    assert!(
        (output.summary.economic_capital - exact).abs() < 4.0 * output.summary.economic_capital_se
    );
    assert!(output.summary.economic_capital_se < 0.003 * exact);
}

#[test]
fn a_catastrophe_raises_the_years_deaths_and_their_spread() {
    for deaths in ["binomial", "hybrid"] {
        let policy = |row: u32| json!({"product": "term", "age": 60, "term": 1, "benefit": 1, "count": 10_000 + row});
        let mut params =
            without_interest(json!([{"asset": "cash", "market_value": 1}]), Value::Null);
        params["portfolio"] = json!({"policies": [policy(0), policy(1)]});
        params["mortality"] = json!({"all": {"rates": {"first_age": 60, "qx": [0.01, 1]}}});
        params["life_risk"] = json!({"catastrophe": {"probability": 0.5, "mean": 0.01}});
        params["deaths"] = json!(deaths);
        let tables = run(params).unwrap().0.tables;
        // The chance of outliving an exponential force with the mean m is 1 / (1 + m), and its square's 1 / (1 + 2 m).
        let [once, twice] = [0.99 * (0.5 + 0.5 / 1.01), 0.99 * 0.99 * (0.5 + 0.5 / 1.02)];
        let (catastrophe, chance) = (
            driver(&tables, Driver::Catastrophe),
            driver(&tables, Driver::RandomDeaths),
        );
        assert!(
            (catastrophe.mean_loss - 20_001.0 * (0.99 - once)).abs()
                < 4.0 * catastrophe.mean_loss_se
        );
        let deviation = f64::sqrt(20_001.0 * (once - twice));
        assert!(
            (chance.loss_sd - deviation).abs() < 4.0 * chance.loss_sd_se + 0.005 * deviation,
            "{deaths}"
        );
    }
}

#[test]
fn one_level_lapse_rate_is_interpolated_over_every_term() {
    let policy = |product: &str, age: u32, benefit: f64| json!({"product": product, "age": age, "duration_months": 62, "term": 30, "benefit": benefit, "premium": 2500, "count": 2000});
    let (output, _) = run(insurer(json!({
        "portfolio": {"policies": [policy("endowment", 45, 1e5), policy("term", 35, 1e6)]},
        "assumptions": {"all": {"lapse": [0.04], "surrender": {"benefit": [0.01]}}},
        "assets": {"holdings": [{"sector": "government", "nominal": 3e7, "coupon": 0.03, "maturity": 28}]},
        "mortality_risk": "deterministic",
        "life_risk": {"lapse": {"volatility": 0.4}},
        "correlations": [],
    })))
    .unwrap();
    assert!(output.summary.proxy_error.unwrap() < 0.002);
}

#[test]
fn flows_that_bonds_match_need_no_capital() {
    let mut params = without_interest(
        json!([{"sector": "government", "nominal": 100, "maturity": 5}]),
        Value::Null,
    );
    params["market"]["rates"] = insurer(json!({}))["market"]["rates"].take();
    let (
        Output {
            summary, tables, ..
        },
        warnings,
    ) = run(params).unwrap();
    assert_eq!(
        [
            summary.economic_capital,
            summary.ruin_probability,
            summary.proxy_error.unwrap()
        ],
        [0.0; 3]
    );
    assert!(tables.lines[0].figures.loss_sd > 1.0 && !warnings.has("negative_equity_capital"));
}

#[test]
fn risks_that_are_left_out_or_stated_in_vain_are_warned_of() {
    let mut params = insurer(
        json!({"life_risk": {"expense": {"volatility": 0.1}}, "correlations": [], "simulations": 1000}),
    );
    params["market"]["credit"] = Value::Null;
    params["assumptions"] = json!({"all": {"lapse": [0.05]}});
    params["portfolio"]["flows"] = json!([{"line": "debt", "time": 3, "amount": 1e7}]);
    params["assets"]["holdings"]
        .as_array_mut()
        .unwrap()
        .truncate(2);
    let (_, warnings) = run(params).unwrap();
    for code in [
        "no_credit_risk",
        "no_lapse_risk",
        "no_expense_exposure",
        "negative_equity_capital",
    ] {
        assert!(warnings.has(code), "{code}");
    }
}

#[test]
fn each_fault_is_placed_at_its_field() {
    let changed = |pointer: &str, value: Value| {
        let mut params = insurer(json!({}));
        *params.pointer_mut(pointer).unwrap() = value;
        params
    };
    let correlations = |value| changed("/correlations", value);
    for (params, start) in [
        (
            changed("/equity_capital", json!(5)),
            "/equity_capital: with holdings",
        ),
        (
            changed("/market/property", Value::Null),
            "/market/property: the assets hold property",
        ),
        (
            changed("/market/currency", Value::Null),
            "/market/currency: the assets hold foreign currency",
        ),
        (
            changed("/market/credit", json!({"recovery": 40})),
            "/market/credit/recovery",
        ),
        (
            changed("/life_risk/mass_lapse/probability", json!(5)),
            "/life_risk/mass_lapse/probability",
        ),
        (
            changed(
                "/portfolio",
                json!({"policies": [{"product": "term", "age": 40, "term": 5, "line": "assets"}]}),
            ),
            "/portfolio/policies/0/line",
        ),
        (
            changed(
                "/assets",
                json!({"equity": 1, "holdings": [{"asset": "cash", "market_value": 1}]}),
            ),
            "/assets: assets has both",
        ),
        (
            correlations(json!([["equity", "gold", 0.1]])),
            "/correlations/0: \"gold\" is no risk",
        ),
        (
            correlations(json!([["lapse", "lapse", 0.1]])),
            "/correlations/0: the correlation of lapse and lapse",
        ),
        (
            correlations(json!([["lapse", "spread", 0.1], ["spread", "lapse", 0.1]])),
            "/correlations/1: the correlation of spread and lapse is stated twice",
        ),
        (
            correlations(json!([["equity", "interest", 0.1]])),
            "/correlations/0: the correlation of equity and interest is stated twice",
        ),
        (
            correlations(json!([
                ["equity", "spread", 0.9],
                ["spread", "default", 0.9]
            ])),
            "/correlations: the correlations are not positive definite",
        ),
        (
            paper::insurer(json!({"life_risk": {}})),
            "/life_risk: life_risk needs hull_white",
        ),
        (paper::insurer(json!({"sampling": "tail"})), "/sampling"),
    ] {
        let message = run(params).err().unwrap().to_string();
        assert!(message.starts_with(start), "{message}");
    }
}
