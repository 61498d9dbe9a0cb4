//! Closed forms, published figures and identities. The mortality and the markets are synthetic.

mod hull_white;

use serde_json::{Value, json};

use super::ReserveRisk;
use super::output::{OutcomeRow, Tables};
use crate::dataset::Datasets;
use crate::frame::Kind;
use crate::frame::testing::{Tried, run_kind};
use crate::market::Cir;
use crate::math::statistics::{mean, standard_deviation};
use crate::mortality::synthetic::{people, steady};

/// The model of Hsieh, Hwang, Kuo and Tsai (2014).
const PAPER: Cir = Cir {
    r0: 0.004588,
    speed: 0.0944,
    mean: 0.02684,
    volatility: 0.02692,
};

fn params(policies: Value, more: Value) -> Value {
    let mut params = json!({
        "portfolio": {"policies": policies},
        "mortality": {
            "all": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}},
            "none": {"rates": {"first_age": 30, "qx": vec![0.0; 30]}},
        },
        "curve": {"cir": {"r0": 0.02, "speed": 0.2, "mean": 0.04, "volatility": 0.08}},
        "implied_volatility": 0.2, "methods": ["q"], "levels": [0.75],
        "simulations": 2000, "inner_paths": 20, "valuation_paths": 20_000,
    });
    for (field, value) in more.as_object().unwrap() {
        params[field] = value.clone();
    }
    params
}

fn run(policies: Value, more: Value) -> Tried<ReserveRisk> {
    run_kind::<ReserveRisk>(params(policies, more), &Datasets::default(), 1).unwrap()
}

fn tables(policies: Value, more: Value) -> Tables {
    run(policies, more).0.tables
}

fn outcome<'a>(tables: &'a Tables, line: &str, method: &str) -> &'a OutcomeRow {
    tables
        .outcomes
        .iter()
        .find(|row| row.line == line && row.method == method)
        .unwrap()
}

fn account(more: Value) -> Value {
    let mut policy =
        json!({"product": "interest_sensitive_annuity", "age": 70, "term": 8, "premium": 1000});
    policy
        .as_object_mut()
        .unwrap()
        .extend(more.as_object().unwrap().clone());
    policy
}

fn mixed_book() -> Value {
    json!([
        {"product": "annuity", "age": 70, "benefit": 100},
        account(json!({"line": "plain", "credit_tenor": 5})),
        account(json!({"line": "collared", "floor": 0.02, "cap": 0.04, "spread": -0.002})),
        {"product": "equity_indexed_annuity", "age": 75, "duration": 2, "term": 9, "premium": 1000,
         "index_ratio": 1.2, "participation": 0.7, "guarantee_share": 0.9, "guarantee_rate": 0.02, "cap": 0.08},
    ])
}

/// Yields that stand still unless `sd` moves them, and an index.
fn garch(sd: f64) -> Value {
    let series = |name, last| json!({"name": name, "last": last, "sd": sd, "loadings": [1]});
    json!({"orthogonal_garch": {"groups": [
        {"name": "stocks", "transform": "log_return", "steps_per_year": 4, "factors": [],
         "series": [{"name": "index", "last": 250, "sd": 40.0 * sd, "specific": 1}]},
        {"name": "rates", "transform": "difference", "steps_per_year": 12, "factors": [{"omega": 1}],
         "series": [series("30Y", 0.03), series("1Y", 0.03)]},
    ]}})
}

#[test]
fn the_indexed_annuity_has_its_published_value() {
    let policy = json!({"product": "equity_indexed_annuity", "age": 30, "term": 7, "premium": 627_708, "basis": "none",
                        "participation": 0.6, "guarantee_share": 0.95, "guarantee_rate": 0.03});
    let more = json!({"curve": {"flat": 0.013155}, "calibration": {"fixed": {"volatility": 0.001}}, "implied_volatility": 0.1834});
    assert!((run(json!([policy]), more).0.summary.best_estimate / 719_695.0 - 1.0).abs() < 1e-4);
}

#[test]
fn a_new_policy_is_worth_the_premium_just_received() {
    let policy = json!({"product": "pure_endowment", "age": 30, "term": 10, "premium_term": 1, "basis": "none"});
    let (output, _) = run(json!([policy]), json!({"curve": {"cir": PAPER}}));
    assert!((output.summary.best_estimate - PAPER.discount_factor(10.0)).abs() < 1e-14);
}

#[test]
fn an_account_that_earns_the_one_year_yield_is_worth_its_balance() {
    let policies = json!([
        account(json!({"credit_tenor": 1})),
        account(json!({"credit_tenor": 1, "cap": 1, "line": "nested"}))
    ]);
    for line in &tables(policies, json!({})).lines[..2] {
        assert!((line.best_estimate - 1000.0).abs() < 1e-9, "{line:?}");
    }
}

#[test]
fn nested_paths_agree_with_the_closed_form_where_no_bound_binds() {
    let plain = account(json!({"credit_tenor": 10}));
    let capped = account(json!({"credit_tenor": 10, "cap": 1, "line": "capped"}));
    let floored = account(json!({"credit_tenor": 10, "floor": -0.5, "line": "floored"}));
    let (alone, together) = (
        tables(json!([plain, capped]), json!({})),
        tables(json!([plain, capped, floored]), json!({})),
    );
    let exact = alone.lines[0].best_estimate;
    for line in [&alone.lines[1], &together.lines[1], &together.lines[2]] {
        assert!(line.nested && (line.best_estimate - exact).abs() < 4.0 * line.best_estimate_se);
    }
    // The two accounts share their paths, so their errors add.
    assert!(
        (together.lines[3].best_estimate_se / together.lines[1].best_estimate_se - 2.0).abs()
            < 1e-9
    );
}

#[test]
fn risk_neutral_outcomes_average_to_the_best_estimate() {
    let tables = tables(
        mixed_book(),
        json!({"simulations": 20_000, "dividend_yield": 0.02}),
    );
    for line in &tables.lines {
        let found = outcome(&tables, &line.line, "q");
        let error = libm::hypot(found.mean_se, line.best_estimate_se);
        assert!(
            (found.mean - line.best_estimate).abs() < 4.0 * error,
            "{found:?} {line:?}"
        );
    }
}

#[test]
fn a_still_world_has_no_risk_by_any_method() {
    let more = json!({"curve": null, "real_world": garch(0.0), "methods": ["p", "qpq"], "horizon": 3, "simulations": 100,
                      "calibration": {"fixed": {"volatility": 0}}, "implied_volatility": 0, "dividend_yield": libm::log(1.03)});
    let (output, _) = run(mixed_book(), more);
    for line in &output.tables.lines {
        for method in ["p", "qpq"] {
            let found = outcome(&output.tables, &line.line, method);
            assert!(
                (found.mean / line.best_estimate - 1.0).abs() < 1e-9 && found.sd < 1e-9,
                "{found:?} {line:?}"
            );
        }
    }
}

#[test]
fn refitting_the_state_alone_follows_garch_curves_worse() {
    let refit = |recalibrate: Value| {
        let more = json!({"curve": {"flat": 0.04}, "real_world": garch(0.003), "methods": ["qpq"], "simulations": 200,
                          "calibration": {"fixed": {"volatility": 0.02, "speed": 0.3}}, "recalibrate": recalibrate});
        let (output, warnings) = run(mixed_book(), more);
        assert!(warnings.has("start_curve_differs"));
        (
            output.summary.refit_rmse.unwrap(),
            warnings.has("poor_refit"),
        )
    };
    let (state_alone, all) = (refit(json!(["r0"])), refit(Value::Null));
    assert!(state_alone.1 && !all.1 && all.0 < state_alone.0 / 10.0);
}

#[test]
fn inner_noise_falls_with_the_root_of_the_paths() {
    let noisy = |paths: u32| {
        run(
            json!([account(json!({"floor": 0.03}))]),
            json!({"inner_paths": paths}),
        )
    };
    let ((few, warnings), (many, _)) = (noisy(6), noisy(600));
    assert!(
        (few.tables.outcomes[0].inner_sd / many.tables.outcomes[0].inner_sd - 10.0).abs() < 1.0
    );
    assert!(warnings.has("inner_bias") && few.tables.risk[0].cte_bias > 0.0);
}

#[test]
fn rounding_in_a_riskless_account_is_not_inner_bias() {
    let policies = json!([
        account(json!({"age": 60, "term": 10, "premium": 1e5, "credit_tenor": 1, "floor": 0})),
        account(json!({"credit_tenor": 1, "floor": -0.01, "line": "other"}))
    ]);
    let (_, warnings) = run(policies, json!({"simulations": 1000, "inner_paths": 200}));
    assert!(!warnings.has("inner_bias"));
}

#[test]
fn run_off_errors_match_the_spread_over_seeds() {
    let more = json!({"methods": ["p"], "real_world": {"cir": {}}, "simulations": 1000});
    let request = params(json!([{"product": "annuity", "age": 70, "term": 5}]), more);
    let row = |seed| {
        run_kind::<ReserveRisk>(request.clone(), &Datasets::default(), seed)
            .unwrap()
            .0
            .summary
    };
    let rows: Vec<_> = (0..150).map(row).collect();
    for (values, errors) in [
        rows.iter()
            .map(|row| (row.var, row.var_se))
            .unzip::<_, _, Vec<_>, Vec<_>>(),
        rows.iter().map(|row| (row.cte, row.cte_se)).unzip(),
    ] {
        let ratio = standard_deviation(&values).value / mean(&errors).value;
        assert!((0.8..1.25).contains(&ratio), "{ratio}");
    }
}

#[test]
fn a_book_with_no_flow_left_has_no_value_and_no_risk() {
    let policy = json!({"product": "endowment", "age": 60, "term": 10, "duration": 10});
    let more = json!({"methods": ["p", "q", "qpq"], "real_world": {"cir": {}}, "horizon": 5});
    let tables = tables(
        json!([policy, account(json!({"floor": 0.01, "count": 0}))]),
        more,
    );
    assert!(
        tables
            .risk
            .iter()
            .all(|row| row.var == 0.0 && row.cte_se == 0.0)
    );
}

#[test]
fn faults_name_the_field_and_the_policy() {
    let indexed = json!({"product": "equity_indexed_annuity", "age": 60, "term": 5, "premium": 1, "id": "E1"});
    let real = |world: Value| json!({"methods": ["qpq"], "real_world": world});
    for (policy, more, words) in [
        (
            account(json!({"duration": 2, "id": "A7"})),
            json!({}),
            "\"A7\": account_value is missing",
        ),
        (
            account(json!({"floor": 0.03, "cap": 0.02})),
            json!({}),
            "above the cap",
        ),
        (
            account(json!({"duration": 8, "account_value": 1})),
            json!({}),
            "below the term",
        ),
        (
            account(json!({"participation": 0.5})),
            json!({}),
            "participation does not apply",
        ),
        (
            account(json!({"benefit": 5000})),
            json!({}),
            "benefit does not apply",
        ),
        (account(json!({"line": "total"})), json!({}), "rename"),
        (account(json!({})), json!({"inner_paths": 7}), "even"),
        (
            account(json!({})),
            json!({"methods": ["p"]}),
            "real_world is missing",
        ),
        (account(json!({})), real(json!({"vasicek": {}})), "vasicek"),
        (
            indexed.clone(),
            json!({"implied_volatility": null}),
            "\"E1\" need it",
        ),
        (
            indexed.clone(),
            real(json!({"cir": {}})),
            "equity is missing",
        ),
        (
            indexed,
            real(json!({"orthogonal_garch": garch(0.0)["orthogonal_garch"], "index": "rates:1Y"})),
            "stocks:index",
        ),
    ] {
        let outcome =
            run_kind::<ReserveRisk>(params(json!([policy]), more), &Datasets::default(), 1);
        let message = outcome.err().unwrap().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_life_too_young_for_a_fitted_basis_is_refused_before_any_fit() {
    let more = json!({"mortality": {"all": {"projection": {"population": {"dataset": "people"}}}}});
    let is_refused = |age: u32| {
        let stated = params(json!([account(json!({"age": age}))]), more.clone());
        (ReserveRisk::STEPS.check)(&serde_json::from_value(stated).unwrap(), &people(steady()))
            .is_err()
    };
    assert!(is_refused(30) && !is_refused(70));
}

#[test]
fn the_errors_of_the_bias_match_its_spread_however_slight_the_inner_noise() {
    for noise in [0.03, 0.2, 1.0] {
        let bias = |seed| {
            let mut stream = crate::math::random::Stream::new(seed, "outcomes", 0);
            let path = |_| {
                let [outer, first, second] = [1.0, noise, noise].map(|size| size * stream.normal());
                (outer + (first + second) / 2.0, (first - second) / 2.0)
            };
            let (values, gaps) = (0..5000).map(path).unzip();
            let risk = super::measures::Outcomes { values, gaps }.bias(0.99);
            [risk.var, risk.cte]
        };
        let biases: Vec<_> = (0..100).map(bias).collect();
        for figure in 0..2 {
            let (values, errors): (Vec<_>, Vec<_>) = biases
                .iter()
                .map(|bias| (bias[figure].value, bias[figure].standard_error))
                .unzip();
            let ratio = standard_deviation(&values).value / mean(&errors).value;
            assert!((0.65..1.25).contains(&ratio), "{noise}, {figure}: {ratio}");
        }
    }
}

fn pensions(deferral: u32) -> Value {
    json!([{"product": "annuity", "age": 66 - deferral, "duration": 1, "deferral": deferral + 1, "benefit": 1000}])
}

#[test]
fn a_speed_that_stills_long_yields_is_warned_of() {
    for (speed, is_warned) in [(2.0, true), (0.1, false)] {
        let model = Cir {
            r0: 0.03,
            speed,
            mean: 0.03,
            volatility: 0.05,
        };
        let more = json!({"curve": {"cir": model}, "methods": ["qpq"], "real_world": {"cir": {"speed": 0.15}}});
        let (output, warnings) = run(pensions(0), more);
        let short_rate_sd = 0.05 * (0.03 * -libm::expm1(-0.3) / 0.3).sqrt();
        let ratio = output.summary.yield_10_sd.unwrap()
            / (1.03 * short_rate_sd * model.bond(10.0).b / 10.0);
        assert!((ratio - 1.0).abs() < 0.05, "{ratio}");
        assert_eq!(warnings.has("implausible_rate_risk"), is_warned);
    }
    assert_eq!(run(pensions(0), json!({})).0.summary.yield_10_sd, None);
}

#[test]
fn a_curve_that_bends_past_the_fitted_tenors_is_warned_of_where_flows_fall_there() {
    let curve = json!({"zero": {"tenors": [30, 60], "rates": [0.03, 0.04]}});
    let short = json!([{"product": "annuity", "age": 70, "duration": 1, "term": 20}]);
    for (policies, is_warned) in [(pensions(30), true), (short, false)] {
        let more = json!({"curve": curve, "methods": ["qpq"], "real_world": garch(0.002), "simulations": 100});
        let (_, warnings) = run(policies, more);
        for code in ["best_estimate_differs", "start_curve_differs"] {
            assert_eq!(warnings.has(code), is_warned, "{code}");
        }
    }
}
