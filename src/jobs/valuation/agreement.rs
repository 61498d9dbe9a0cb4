//! Every kind that values a book gives the best estimate that `valuation` does.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use crate::dataset::Datasets;
use crate::jobs::frame::{JobRequest, Run, find_kind, simulate_blocks};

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
    serde_json::from_slice(&finished.to_json(kind, run.seed, Vec::new()).unwrap()).unwrap()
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

proptest! {
    #![proptest_config(ProptestConfig { cases: 32, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// `economic_capital` needs Vasicek's curve and `reserve_risk` CIR's, so each meets `valuation` on its own.
    #[test]
    fn all_jobs_agree_on_one_books_best_estimate(
        policies in prop::collection::vec(any_policy(), 1..6),
        lapse in prop::collection::vec(0.0..0.15, 1..4),
        surrender in prop::sample::select(vec!["benefit", "premiums_paid"]),
        rate in 0.005..0.06,
    ) {
        let basis = json!({
            "mortality": {"all": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}}},
            "assumptions": {"all": {
                "lapse": lapse, "surrender": {surrender: [0, 0.3, 0.6]}, "commission": [0.2, 0.02],
                "expenses": {"initial": 300, "yearly": 60, "claim": 150, "inflation": 0.02},
            }},
        });
        let book = json!({"policies": policies});
        let model = json!({"r0": rate, "speed": 0.15, "mean": 0.035, "volatility": 0.01});
        let (vasicek, cir) = (json!({"vasicek": model}), json!({"cir": model}));
        let figure = |kind, params, name: &str| number(&result(kind, &basis, params)["summary"][name]);
        let [on_vasicek, on_cir] = [&vasicek, &cir].map(|curve| result("valuation", &basis, json!({"portfolio": book, "curve": curve})));
        let (reserve, due_today) = (number(&on_vasicek["summary"]["reserve"]), number(&on_cir["tables"]["cash_flows"][0]["net"]));
        let bonds = json!([{"id": "bond", "age": 70, "term": 10}]);
        for (kind, params, name, expected) in [
            ("stress_test", json!({"portfolio": book, "curve": vasicek}), "reserve", reserve),
            ("immunization", json!({"book": book, "curve": vasicek, "longevity_bonds": bonds}), "book_reserve", reserve),
            ("economic_capital", json!({"portfolio": book, "market": {"rates": vasicek}, "simulations": 1000}), "best_estimate", reserve),
            (
                "reserve_risk",
                json!({"portfolio": book, "curve": cir, "methods": ["q"], "simulations": 100}),
                "best_estimate",
                number(&on_cir["summary"]["reserve"]) - due_today,
            ),
        ] {
            let found = figure(kind, params, name);
            prop_assert!((found - expected).abs() < 1e-11 * number(&on_vasicek["summary"]["pv_benefits"]), "{kind}: {found} against {expected}");
        }
    }
}
