//! Every kind that values a book gives the best estimate that `valuation` does, and the risk that goes with it.

use proptest::prelude::*;
use serde_json::{Value, json};

use crate::dataset::Datasets;
use crate::frame::{Run, simulate_blocks};
use crate::jobs::{JobRequest, find_kind};
use crate::policy::tests::samples::{dated_policy, office, seeded};

/// The result of a job on `basis`, with `params` of its own.
fn result(kind: &str, basis: &Value, mut params: Value) -> Value {
    let shared = basis.as_object().unwrap().clone();
    params.as_object_mut().unwrap().extend(shared);
    let request = json!({"kind": kind, "params": params}).to_string();
    let request = JobRequest::parse(request.as_bytes(), 32).unwrap();
    let (found, datasets, run) = (
        find_kind(kind).unwrap(),
        Datasets::default(),
        Run::default(),
    );
    found.check(&request.params, &datasets).unwrap();
    let job = found.plan(&request.params, &datasets, &run).unwrap();
    let blocks = simulate_blocks(&*job, &run, 0..job.blocks(), &|| {}).unwrap();
    let finished = job.finish(blocks, &run).unwrap();
    serde_json::from_slice(
        &finished
            .to_json(kind, run.seed, Vec::new(), Vec::new())
            .unwrap(),
    )
    .unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

prop_compose! {
    /// New business leaves its premium to the equivalence principle.
    fn any_policy()(
        product in prop::sample::select(vec!["term", "whole_life", "endowment", "pure_endowment", "annuity"]),
        (age, years_left, count) in (30..80_u32, 1..25_u32, 1..200_u32),
        duration in prop_oneof![Just(0), 1..15_u32],
        (is_single, is_for_life, in_arrears) in any::<(bool, bool, bool)>(),
        deferral in prop_oneof![Just(0), 1..20_u32],
        [frequency, premium_frequency] in prop::array::uniform2(prop::sample::select(vec![1, 2, 4, 12])),
        (benefit, premium, escalation) in (1e3..1e5, 1e2..1e4, -0.03..0.05),
    ) -> Value {
        let term = duration + years_left;
        let is_for_life = product == "whole_life" || product == "annuity" && is_for_life;
        let mut policy = json!({
            "product": product, "age": age, "duration": duration, "term": (!is_for_life).then_some(term),
            "benefit": benefit, "escalation": escalation, "count": count, "premium": (duration > 0).then_some(premium),
            "premium_term": if is_single { 1 } else { term }, "premium_frequency": premium_frequency,
        });
        if product == "annuity" {
            policy["deferral"] = json!(deferral);
            policy["frequency"] = json!(frequency);
            policy["timing"] = json!(if in_arrears { "arrears" } else { "advance" });
        }
        policy
    }
}

/// `economic_capital` needs Vasicek's curve and `reserve_risk` CIR's, so each meets `valuation` on its own.
fn assert_all_agree(book: &Value, office: &Value, rate: f64) {
    let basis = json!({"mortality": makeham(), "assumptions": {"all": office}});
    let model = json!({"r0": rate, "speed": 0.15, "mean": 0.035, "volatility": 0.01});
    let (vasicek, cir) = (json!({"vasicek": model}), json!({"cir": model}));
    let figure = |kind, params, name: &str| number(&result(kind, &basis, params)["summary"][name]);
    let [on_vasicek, on_cir] = [&vasicek, &cir].map(|curve| {
        result(
            "valuation",
            &basis,
            json!({"portfolio": book, "curve": curve}),
        )
    });
    let reserve = number(&on_vasicek["summary"]["reserve"]);
    let due_today = number(&on_cir["tables"]["cash_flows"][0]["net"]);
    let bonds = json!([{"id": "bond", "age": 70, "term": 10}]);
    for (kind, params, name, expected) in [
        (
            "stress_test",
            json!({"portfolio": book, "curve": vasicek}),
            "reserve",
            reserve,
        ),
        (
            "immunization",
            json!({"book": book, "curve": vasicek, "longevity_bonds": bonds}),
            "book_reserve",
            reserve,
        ),
        (
            "economic_capital",
            json!({"portfolio": book, "market": {"rates": vasicek}, "simulations": 1000}),
            "best_estimate",
            reserve,
        ),
        (
            "reserve_risk",
            json!({"portfolio": book, "curve": cir, "methods": ["q"], "simulations": 100}),
            "best_estimate",
            number(&on_cir["summary"]["reserve"]) - due_today,
        ),
    ] {
        let found = figure(kind, params, name);
        let size: f64 = ["pv_benefits", "pv_premiums"]
            .map(|name| number(&on_vasicek["summary"][name]))
            .iter()
            .sum();
        assert!(
            (found - expected).abs() < 1e-11 * size,
            "{kind}: {found} against {expected}"
        );
    }
}

fn makeham() -> Value {
    json!({"all": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}}})
}

fn forward_mortality() -> Value {
    json!({"forward": {"slope": {"k": 0.0025, "c": 0.084, "d": -10.4692, "a": 62.9958, "b": -0.0052}}})
}

fn vasicek(volatility: f64) -> Value {
    json!({"vasicek": {"r0": 0.03, "speed": 0.1, "mean": 0.035, "volatility": volatility}})
}

#[test]
fn under_hull_white_reserve_risk_has_the_valuations_best_estimate_on_any_curve() {
    let zero = |rates: [f64; 4]| json!({"zero": {"tenors": [1, 5, 10, 20], "rates": rates}});
    let regulators = json!({"smith_wilson": {"curve": zero([0.022, 0.021, 0.023, 0.0225]), "tenors": [1, 5, 10, 20],
                                             "ultimate_rate": 0.033}});
    let (inverted, negative) = (
        zero([0.055, 0.042, 0.038, 0.035]),
        zero([-0.007, -0.006, -0.004, -0.001]),
    );
    let yearly = json!({"product": "endowment", "age": 40, "duration": 5, "term": 30, "benefit": 1e5, "premium": 2500});
    let monthly = json!({"product": "annuity", "age": 45, "duration_months": 7, "deferral": 20, "frequency": 12, "benefit": 1e4});
    let factors = json!([{"speed": 0, "volatility": 0.008, "risk_price": -0.1}, {"speed": 0.5, "volatility": 0.01}]);
    for curve in [regulators, inverted, negative] {
        for policies in [json!([yearly]), json!([yearly, monthly])] {
            let basis = json!({"mortality": makeham(), "portfolio": {"policies": policies}});
            let model = json!({"hull_white": {"curve": curve, "factors": factors}});
            let [valued, on_model] =
                [&curve, &model].map(|curve| result("valuation", &basis, json!({"curve": curve})));
            assert_eq!(valued["summary"], on_model["summary"]);
            let risk = result(
                "reserve_risk",
                &basis,
                json!({"curve": model, "methods": ["q"], "simulations": 100}),
            );
            // The endowment's premium is all that falls due today.
            let expected = number(&valued["summary"]["reserve"]) + 2500.0;
            assert!((number(&risk["summary"]["best_estimate"]) / expected - 1.0).abs() < 1e-11);
        }
    }
}

fn driver_deviation(capital: &Value, driver: &str) -> f64 {
    let drivers = capital["tables"]["drivers"].as_array().unwrap();
    number(&drivers.iter().find(|row| row["driver"] == driver).unwrap()["loss_sd"])
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn all_jobs_agree_on_a_yearly_books_best_estimate(
        policies in prop::collection::vec(any_policy(), 1..6),
        mut office in office(),
        rate in 0.005..0.06,
    ) {
        office["reinsurance"] = Value::Null;
        assert_all_agree(&json!({"policies": policies}), &office, rate);
    }

    #[test]
    fn all_jobs_agree_on_a_dated_books_best_estimate(
        policies in prop::collection::vec(dated_policy(), 1..5),
        flows in prop::collection::vec((prop_oneof![Just(0.0), 0.0..70.0], -1e4..1e5), 0..3),
        office in office(),
        rate in 0.005..0.06,
    ) {
        let flows: Vec<_> = flows.iter().map(|(time, amount)| json!({"line": "health", "time": time, "amount": amount})).collect();
        assert_all_agree(&json!({"policies": policies, "flows": flows}), &office, rate);
    }

    /// With no randomness left but deaths, a year passes with no loss: the move to whole years keeps every value.
    #[test]
    fn a_dated_book_neither_gains_nor_loses_in_a_year_without_risk(policies in prop::collection::vec(dated_policy(), 1..4), office in office()) {
        let basis = json!({"mortality": makeham(), "assumptions": {"all": office}});
        let book = json!({"policies": policies, "flows": [{"line": "health", "time": 0.4, "amount": 1e4}, {"line": "health", "time": 7.3, "amount": 1e4}]});
        let params = json!({"portfolio": book, "market": {"rates": vasicek(0.0)}, "deaths": "expected", "simulations": 1000});
        prop_assert!(number(&result("economic_capital", &basis, params)["summary"]["mean_loss"]).abs() < 1e-6);
    }

    #[test]
    fn a_pension_that_is_fully_ceded_at_rate_1_has_no_mortality_risk(
        mut policy in dated_policy().prop_filter("pensions", |policy| policy["product"] == "annuity"),
    ) {
        policy["premium"] = json!(0);
        let (book, size) = (json!({"policies": [policy]}), number(&policy["benefit"]));
        let basis = json!({"mortality": makeham(), "assumptions": {"all": {"reinsurance": {}}}});
        let on_curve = json!({"portfolio": book, "curve": {"flat": 0.03}});
        let valued = &result("valuation", &basis, on_curve.clone())["summary"];
        let capital = json!({"portfolio": book, "market": {"rates": vasicek(0.01)}, "mortality_risk": forward_mortality(), "simulations": 1000});
        let capital = result("economic_capital", &basis, capital);
        for figure in [
            number(&valued["pv_reinsurance"]),
            number(&valued["proportional_dollar_duration"]),
            number(&valued["parallel_dollar_duration"]),
            number(&result("stress_test", &basis, on_curve)["summary"]["life_scr"]),
            driver_deviation(&capital, "systematic_mortality"),
            driver_deviation(&capital, "random_deaths"),
        ] {
            prop_assert!(figure.abs() < 1e-10 * size, "{figure}");
        }
    }
}

#[test]
fn death_cover_that_is_fully_ceded_costs_its_risk_premiums_whoever_dies() {
    // Over one month, the risk premium has been paid before anyone can die.
    let cover = json!({"product": "term", "age": 60, "duration_months": 11, "term": 1, "benefit": 1e6, "count": 1000});
    let basis = json!({"mortality": makeham(), "assumptions": {"all": {"reinsurance": {}}}, "portfolio": {"policies": [cover]}});
    let valued = &result("valuation", &basis, json!({"curve": {"flat": 0}}))["summary"];
    assert!((number(&valued["reserve"]) / number(&valued["gross_reserve"]) - 1.0).abs() < 1e-9);
    assert!(number(&valued["proportional_dollar_duration"]).abs() < 1e-6);
    let capital = json!({"market": {"rates": vasicek(0.01)}, "mortality_risk": forward_mortality(), "simulations": 1000});
    assert!(number(&result("economic_capital", &basis, capital)["summary"]["loss_sd"]) < 1e-6);
}

#[test]
fn a_death_costs_the_policys_value_given_that_death_less_its_value_without() {
    // A widow's pension of half, for five months more: the first life's death is worth what it takes off those.
    let rates = json!({"all": {"rates": {"first_age": 90, "qx": [0.3, 0.3, 0.3, 1]}}, "spouse": {"rates": {"first_age": 60, "qx": [0, 0, 0, 1]}}});
    let pension = json!({
        "product": "annuity", "age": 90, "age_months": 0, "duration_months": 7, "term": 1, "frequency": 12, "timing": "arrears",
        "benefit": 12, "second_age": 60, "second_basis": "spouse", "reversion": 0.5, "count": 10_000,
    });
    let market = json!({"rates": {"vasicek": {"r0": 0, "speed": 0.1, "mean": 0, "volatility": 0}}});
    let params =
        json!({"portfolio": {"policies": [pension]}, "market": market, "simulations": 20_000});
    let capital = result("economic_capital", &json!({"mortality": rates}), params);
    let lost: f64 = (1..=5)
        .map(|month| 0.5 * (1.0 - libm::pow(0.7, f64::from(month) / 12.0)) / 0.3)
        .sum();
    let expected = lost * (10_000.0_f64 * 0.3 * 0.7).sqrt();
    assert!((driver_deviation(&capital, "random_deaths") / expected - 1.0).abs() < 0.02);
}

#[test]
fn the_immunization_test_of_a_dated_book_has_the_spread_that_its_durations_give() {
    let book = json!({"policies": [
        {"product": "annuity", "age": 70, "duration_months": 29, "frequency": 12, "guarantee": 10, "second_age": 66, "reversion": 0.6, "benefit": 1e4},
        {"product": "annuity", "age": 58, "duration_months": 7, "deferral": 7, "guarantee": 5, "second_age": 60, "reversion": 0.5, "benefit": 1e4},
        {"product": "whole_life", "issue_age": 50, "duration_months": -14, "second_age": 47, "joint": "last_death", "benefit": 1e5},
    ]});
    let params = json!({
        "book": book, "curve": {"flat": 0.03}, "longevity_bonds": [{"id": "bond", "age": 70, "term": 20}],
        "shock_sizes": {"proportional": 2e-4, "parallel": 2e-6}, "short_sales": true,
        "products": {"policies": [{"id": "cover", "product": "term", "age": 40, "term": 20}]}, "test": {"simulations": 20_000},
    });
    let basis = json!({"mortality": makeham(), "assumptions": {"annuity": {"reinsurance": {"share": 0.3}}}});
    let summary = &result("immunization", &basis, params)["summary"];
    // The hedge is built on the durations and tested on the stakes, so it leaves nothing only if the two agree.
    assert!(
        summary["feasible"] == true && number(&summary["sd_reduction"]) > 0.999,
        "{summary}"
    );
}

#[test]
fn flows_from_another_model_need_no_mortality_and_carry_interest_risk_alone() {
    let flows = json!([{"line": "health", "time": 0.5, "amount": 120}, {"line": "health", "time": 2, "amount": -40}]);
    let basis = json!({"portfolio": {"flows": flows}, "curve": {"flat": 0.21}});
    let valued = result("valuation", &basis, json!({}));
    let (summary, years) = (&valued["summary"], &valued["tables"]["cash_flows"]);
    let stressed = result(
        "stress_test",
        &basis,
        json!({"stresses": [{"name": "no interest", "interest": -0.21}]}),
    );
    for (found, expected) in [
        (&summary["pv_benefits"], 120.0 / 1.1),
        (&summary["pv_premiums"], 40.0 / 1.4641),
        (
            &summary["interest_dollar_duration"],
            60.0 / 1.1 - 80.0 / 1.4641,
        ),
        (&years[0]["projected_reserve"], number(&summary["reserve"])),
        (&years[1]["net"], 120.0),
        (&stressed["tables"]["stresses"][0]["reserve"], 80.0),
        (&stressed["summary"]["life_scr"], 0.0),
    ] {
        assert!(
            (number(found) - expected).abs() < 1e-10,
            "{found} against {expected}"
        );
    }
    assert!(
        valued["provenance"]["params"]["step"] == "year"
            && valued["tables"]["monthly_flows"].is_null()
    );
}
