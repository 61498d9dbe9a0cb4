//! Random policies and assumptions, as a request states them.

use proptest::prelude::*;
use serde_json::{Value, json};

prop_compose! {
    /// Any product, at any month from before its issue to its last year, on one life or two.
    pub fn dated_policy()(
        product in prop::sample::select(vec!["term", "whole_life", "endowment", "pure_endowment", "annuity", "annuity"]),
        (age, age_months, second_age, second_months) in (50..85_u32, prop::option::of(0..12_u32), 50..85_u32, prop::option::of(0..12_u32)),
        months in prop_oneof![-30..1_i32, 1..180_i32, (1..15_i32).prop_map(|years| 12 * years)],
        (years_left, lives, guarantee) in (1..25_i32, 0..4_u32, prop_oneof![Just(0), 1..20_i32]),
        [is_single, is_for_life, in_arrears, is_rounded_up] in any::<[bool; 4]>(),
        deferral in prop_oneof![Just(0), 1..20_u32],
        [frequency, premium_frequency] in prop::array::uniform2(prop::sample::select(vec![1, 2, 4, 12])),
        (benefit, premium, escalation, reversion) in (1e3..1e5, 1e2..1e4, -0.03..0.05, 0.0..1.0),
    ) -> Value {
        let term = months.max(0) / 12 + years_left;
        let is_for_life = product == "whole_life" || product == "annuity" && is_for_life;
        let mut policy = json!({
            "product": product, "age": age, "age_months": age_months, "duration_months": months,
            "term": (!is_for_life).then_some(term), "benefit": benefit, "escalation": escalation, "premium": premium,
            "premium_term": if is_single { 1 } else { term }, "premium_frequency": premium_frequency,
        });
        if is_rounded_up && months > 0 && months % 12 == 0 {
            policy["duration"] = json!(months / 12 - 1);
        }
        match (lives, product) {
            (1, _) => policy["joint"] = json!("first_death"),
            (2, _) => policy["joint"] = json!("last_death"),
            (3, "annuity") => policy["reversion"] = json!(reversion),
            _ => {}
        }
        if !(policy["joint"].is_null() && policy["reversion"].is_null()) {
            (policy["second_age"], policy["second_age_months"]) = (json!(second_age), json!(second_months));
        }
        if product == "annuity" {
            policy["deferral"] = json!(deferral);
            policy["frequency"] = json!(frequency);
            policy["timing"] = json!(if in_arrears { "arrears" } else { "advance" });
            policy["guarantee"] = json!(if policy["joint"].is_null() { guarantee.min(term) } else { 0 });
        }
        policy
    }
}

prop_compose! {
    /// One entry of the assumptions, reinsured or not.
    pub fn office()(
        lapse in prop::collection::vec(0.0..0.15, 1..4),
        surrender in prop::sample::select(vec!["benefit", "premiums_paid"]),
        treaty in prop::option::of((0.0..1.0, 0.0..5e4, 0.8..1.3)),
    ) -> Value {
        json!({
            "lapse": lapse, "surrender": {surrender: [0, 0.3, 0.6]}, "commission": [0.2, 0.02],
            "expenses": {"initial": 300, "yearly": 60, "claim": 150, "inflation": 0.02},
            "reinsurance": treaty.map(|(share, retention, rate)| json!({"share": share, "retention": retention, "rate": rate})),
        })
    }
}

pub fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}
