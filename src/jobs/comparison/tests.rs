use serde_json::{Value, json};

use super::output::{Summary, Tables};
use super::{Comparison, NAME, charts};
use crate::dataset::Datasets;
use crate::diagnostics::Warnings;
use crate::frame::testing::run_kind;
use crate::frame::{Chart, Finished, Run, complete};
use crate::jobs::find_kind;

/// A sum that is sure to be paid in ten years, whose reserve is `benefit / (1 + rate)^10`.
fn certain(benefit: f64, rate: f64) -> Value {
    json!({"kind": "valuation", "params": {
        "portfolio": {"policies": [{"product": "pure_endowment", "age": 40, "duration": 1, "term": 11, "premium_term": 1, "benefit": benefit}]},
        "mortality": {"all": {"rates": {"first_age": 39, "qx": vec![0; 20]}}},
        "curve": {"flat": rate},
    }})
}

fn value(benefit: f64, rate: f64) -> f64 {
    benefit / libm::pow(1.0 + rate, 10.0)
}

fn compare(params: Value) -> (Summary, Tables, Warnings) {
    let (output, warnings) = run_kind::<Comparison>(params, &Datasets::default(), 1).unwrap();
    (output.summary, output.tables, warnings)
}

fn finished(kind: &str, params: &Value) -> Finished {
    let run = Run {
        seed: 1,
        ..Run::default()
    };
    let job = find_kind(kind)
        .unwrap()
        .plan(params, &Datasets::default(), &run)
        .unwrap();
    complete(job, &run, &|_| (), &|| ()).unwrap()
}

fn refusal(params: Value) -> String {
    find_kind(NAME)
        .unwrap()
        .check(&params, &Datasets::default())
        .unwrap_err()
        .to_string()
}

#[track_caller]
fn assert_changes(tables: &Tables, expected: &[(&str, f64)]) {
    let rows: Vec<_> = tables
        .steps
        .iter()
        .filter(|row| row.figure == "reserve")
        .collect();
    assert_eq!(
        (rows[0].step.as_str(), rows[0].change, rows.len()),
        ("base", None, expected.len() + 1)
    );
    for (row, (step, change)) in rows[1..].iter().zip(expected) {
        assert!(
            row.step == *step && (row.change.unwrap() - change).abs() < 1e-9,
            "{row:?}"
        );
    }
}

#[test]
fn a_change_is_measured_from_the_base_or_from_the_step_before() {
    let changes = json!([
        {"name": "lower", "with": {"curve": {"zero": {"tenors": [1], "rates": [0.02]}}}},
        {"name": "larger", "with": {"portfolio": certain(150.0, 0.0)["params"]["portfolio"]}},
    ]);
    let lower = ("lower", value(100.0, 0.02) - value(100.0, 0.03));
    let (summary, tables, _) = compare(json!({"base": certain(100.0, 0.03), "changes": changes}));
    assert_changes(&tables, &[lower, ("larger", value(50.0, 0.03))]);
    assert_eq!(
        (summary.largest_step.as_deref(), summary.total_change),
        (Some("larger"), None)
    );
    let Chart::Bars(tornado) = &charts::all(&summary, &tables)[0] else {
        panic!("no bars")
    };
    assert_eq!(tornado.categories, ["larger", "lower"]);

    let (summary, tables, _) =
        compare(json!({"base": certain(100.0, 0.03), "changes": changes, "mode": "cumulative"}));
    assert_changes(&tables, &[lower, ("larger", value(50.0, 0.02))]);
    assert!((summary.final_value.unwrap() - value(150.0, 0.02)).abs() < 1e-9);
    let Chart::Bars(waterfall) = &charts::all(&summary, &tables)[0] else {
        panic!("no bars")
    };
    assert_eq!(
        waterfall.starts,
        [
            0.0,
            tables.steps[0].value.unwrap(),
            tables.steps[1].value.unwrap(),
            0.0
        ]
    );
}

#[test]
fn a_walk_takes_the_params_in_their_order_and_ends_on_the_other_request() {
    let (mut base, mut to) = (certain(100.0, 0.03), certain(150.0, 0.02));
    base["params"]["assumptions"] = json!({"all": {"expenses": {"yearly": 0}}});
    to["params"]["step"] = json!("year");
    to["valuation_date"] = json!("2025-12-31");
    let (summary, tables, _) = compare(json!({"base": base, "to": to}));
    let curve = value(150.0, 0.02) - value(150.0, 0.03);
    assert_changes(
        &tables,
        &[
            ("valuation_date", 0.0),
            ("portfolio", value(50.0, 0.03)),
            ("assumptions", 0.0),
            ("curve", curve),
            ("step", 0.0),
        ],
    );
    assert_eq!(
        summary.final_value,
        finished("valuation", &to["params"]).summary["reserve"].as_f64()
    );
    assert!(
        compare(json!({"base": to, "to": to}))
            .2
            .has("nothing_differs")
    );
}

#[test]
fn a_step_that_is_no_request_alone_is_joined_to_another() {
    let (base, mut to) = (certain(100.0, 0.03), certain(150.0, 0.02));
    to["params"]["portfolio"]["policies"][0]["basis"] = json!("new");
    to["params"]["mortality"] = json!({"new": base["params"]["mortality"]["all"]});
    for (mode, benefit) in [("cumulative", 150.0), ("each", 100.0)] {
        let (_, tables, warnings) = compare(json!({"base": base, "to": to, "mode": mode}));
        let curve = value(benefit, 0.02) - value(benefit, 0.03);
        assert_changes(
            &tables,
            &[
                ("portfolio + mortality", value(50.0, 0.03)),
                ("curve", curve),
            ],
        );
        assert!(warnings.has("steps_joined"));
    }
    // Backwards, the new bases alone do not serve the old book, and no step follows.
    to["params"]["curve"] = base["params"]["curve"].clone();
    to["params"]["mortality"]["all"] = base["params"]["mortality"]["all"].clone();
    let (_, tables, _) = compare(json!({"base": to, "to": base, "mode": "each"}));
    assert_changes(&tables, &[("portfolio + mortality", -value(50.0, 0.03))]);
}

#[test]
fn a_fault_names_its_step_and_its_place() {
    let (base, change) = (
        certain(100.0, 0.03),
        |name: &str, rate: f64| json!({"name": name, "with": {"curve": {"flat": rate}}}),
    );
    let one = json!([change("a", 0.02)]);
    for (params, expected) in [
        (
            json!({"base": base, "changes": [change("a", 0.02), change("typed", 3.0)]}),
            "/params/changes/1/with/curve/flat: in the step \"typed\"",
        ),
        (
            json!({"base": certain(1.0, 3.0), "changes": one}),
            "/params/base/params/curve/flat: in the step \"base\"",
        ),
        (
            json!({"base": base, "to": certain(1.0, 3.0)}),
            "/params/to/params/curve/flat: ",
        ),
        (
            json!({"base": base, "changes": [change("a", 0.02), change("a", 0.01)]}),
            "/params/changes/1/name: ",
        ),
        (
            json!({"base": base, "changes": vec![change("a", 0.02); 201]}),
            "/params/changes: changes has 201",
        ),
        (
            json!({"base": base, "changes": one, "to": base}),
            "/params/changes: give either",
        ),
        (
            json!({"base": base, "changes": one, "figures": ["reserv"]}),
            "/params/figures/0: ",
        ),
        (
            json!({"base": base, "to": {"kind": "stress_test", "params": {}}}),
            "/params/to/kind: ",
        ),
        (
            json!({"base": {"kind": NAME, "params": {}}, "changes": one}),
            "/params/base/kind: ",
        ),
    ] {
        let message = refusal(params);
        assert!(message.starts_with(expected), "{message}");
    }
}

#[test]
fn a_null_in_a_patch_is_kept_in_the_provenance_and_a_run_s_warning_names_its_step() {
    let mut base = certain(100.0, 0.03);
    base["params"]["assumptions"] = json!({"all": {"expenses": {"yearly": 5}}});
    let changes = json!([{"name": "free", "with": {"assumptions": null}}, {"name": "steep", "with": {"curve": {"flat": 0.5}}}]);
    let params = json!({"base": base, "changes": changes});
    assert_eq!(finished(NAME, &params).params["changes"], changes);
    let (_, tables, warnings) = compare(params);
    assert!((tables.steps[1].value.unwrap() - value(100.0, 0.03)).abs() < 1e-9);
    assert!(warnings.as_slice().iter().any(|warning| {
        warning
            .message
            .starts_with("At the step \"steep\": The rate at curve/flat")
    }));
}

#[test]
fn runs_give_the_bits_of_their_own_jobs_whether_they_are_one_block_or_many() {
    let capital = json!({
        "portfolio": {"policies": [{"product": "annuity", "age": 65, "duration": 1, "benefit": 1000, "count": 100}]},
        "mortality": {"all": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}}},
        "market": {"rates": {"vasicek": {"r0": 0.03, "speed": 0.1, "mean": 0.035, "volatility": 0.009}}},
        "simulations": 20_000,
    });
    let with = |simulations: u64| {
        let mut params = capital.clone();
        params["simulations"] = simulations.into();
        params
    };
    let seconds = |params: &Value| {
        find_kind("economic_capital")
            .unwrap()
            .check(params, &Datasets::default())
            .unwrap()
            .seconds
    };
    let many = (0..)
        .map(|doublings| 20_000 << doublings)
        .find(|count| seconds(&with(*count)) > 1.0)
        .unwrap();
    let params = json!({"base": {"kind": "economic_capital", "params": capital, "seed": 2}, "changes": [{"name": "many", "with": {"simulations": many}}]});
    let total = find_kind(NAME)
        .unwrap()
        .check(&params, &Datasets::default())
        .unwrap()
        .seconds;
    assert_eq!(total, seconds(&capital) + seconds(&with(many)));
    let (_, tables, warnings) = compare(params);
    for (row, params) in tables.steps.iter().zip([capital.clone(), with(many)]) {
        let own = finished("economic_capital", &params).summary;
        assert_eq!(
            [row.value, row.value_se],
            ["economic_capital", "economic_capital_se"].map(|name| own[name].as_f64())
        );
    }
    assert!(warnings.has("seed_replaced"));
}

#[test]
fn a_change_that_moves_no_figure_is_warned_of() {
    let warns = |patch: Value| {
        let changes = json!([{"name": "a", "with": patch}]);
        compare(json!({"base": certain(100.0, 0.03), "changes": changes}))
            .2
            .has("no_effect")
    };
    assert!(warns(json!({"assumptons": null})));
    assert!(!warns(json!({"curve": {"flat": 0.02}})));
}
