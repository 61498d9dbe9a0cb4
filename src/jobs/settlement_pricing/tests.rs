use proptest::prelude::*;
use serde_json::{Value, json};

use super::SettlementPricing;
use super::equilibrium::{Supplier, equilibrium};
use super::health::{Cover, Survival, type_weights};
use super::owner::{Holding, Owner, Preferences};
use crate::dataset::Datasets;
use crate::diagnostics::Checked;
use crate::frame::testing::{Tried, run_kind};
use crate::math::solvers::{minimum, root};

fn run(changes: Value) -> Checked<Tried<SettlementPricing>> {
    let mut params = json!({
        "basis": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124, "max_age": 110}},
        "age": 80, "death_benefit": 1e6, "premium": 16000, "wealth": 5e5, "types": 25, "hurdle_rates": [0.06],
    });
    for (key, value) in changes.as_object().unwrap() {
        params[key] = value.clone();
    }
    run_kind::<SettlementPricing>(params, &Datasets::default(), 1)
}

#[test]
fn the_one_period_model_has_its_published_price() {
    // Zhu, section 3.2.
    let count = 4000;
    let suppliers: Vec<Supplier> = (0..count)
        .map(|index| {
            let lives = 1.0 - (f64::from(index) + 0.5) / f64::from(count);
            let gain =
                |z: f64| lives * libm::log1p(10.0 * z) + (1.0 - lives) * libm::log((1.0 + z) / 2.0);
            Supplier {
                weight: 1.0 / f64::from(count),
                reservation_price: root(gain, 0.0, 1.0, 1e-12).unwrap(),
                value: 1.0 - lives,
            }
        })
        .collect();
    assert!((equilibrium(&suppliers, 0.0).unwrap().price - 0.4122).abs() < 2e-4);
}

#[test]
fn a_policy_that_must_pay_within_the_year_is_a_bond() {
    for risk_aversion in [0.5, 1.0, 1.000_001, 4.0] {
        let (output, warnings) = run(json!({
            "basis": {"rates": {"first_age": 80, "qx": [1]}}, "death_benefit": 1000, "premium": 50, "wealth": 5000,
            "risk_aversion": risk_aversion, "hurdle_rates": [0, 0.06],
        }))
        .unwrap();
        assert!((output.summary.reservation_price - (1000.0 / 1.04 - 50.0)).abs() < 1e-5);
        assert!((output.summary.breakdown_rate.unwrap() - 0.04).abs() < 1e-8);
        let [low, high] = &output.tables.prices[..] else {
            panic!()
        };
        assert!((low.equilibrium_price.unwrap() - 950.0).abs() < 1e-9);
        assert_eq!(low.naive_return, Some(0.0));
        assert!(high.breakdown && high.naive_profit.is_none() && warnings.has("market_breakdown"));
    }
}

#[test]
fn the_backward_run_finds_the_optimum_of_a_direct_search() {
    let survival = Survival::from_probabilities(&[0.3, 1.0]);
    for (risk_aversion, benefit, sale) in [
        (2.0, 0.2, None),
        (2.0, 9.0, None),
        (1.0, 0.5, Some(0.3)),
        (0.6, 3.0, Some(2.5)),
        (2.0, 1.0, Some(0.0)),
    ] {
        let preferences = Preferences {
            interest: 0.05,
            discount_factor: 0.9,
            risk_aversion,
            bequest_weight: 3.0,
        };
        let utility = |amount: f64| match 1.0 - risk_aversion {
            0.0 => libm::log(amount),
            power => libm::pow(amount, power) / power,
        };
        let best = |means: f64, later: &dyn Fn(f64) -> f64| {
            let loss = |spent: f64| -utility(spent) - 0.9 * later(1.05 * (means - spent));
            -minimum(loss, 0.0, means, 1e-12).unwrap().1
        };
        let direct = best(0.95, &|wealth| {
            let (means, left) =
                sale.map_or((wealth - 0.05, benefit), |price| (wealth + price, 0.0));
            let alive = if means > 0.0 {
                best(means, &|rest| 3.0 * utility(rest + left))
            } else {
                -1e9
            };
            0.3 * 3.0 * utility(wealth + benefit) + 0.7 * alive
        });
        let owner = Owner::new(
            preferences,
            Cover {
                benefit,
                premium: 0.05,
            },
            &survival,
        );
        let holding = sale.map_or(owner.for_life(), |price| Holding { years: 1, price });
        let found = owner.best_course(holding).unwrap().utility;
        assert!((found - direct).abs() < 1e-7, "{found}, not {direct}");
    }
}

#[test]
fn weights_follow_the_beta_law() {
    let expected = [7.0 / 27.0, 13.0 / 27.0, 7.0 / 27.0];
    assert!(
        type_weights(3, 2.0)
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() < 1e-14)
    );
    for shape in [0.001, 1.0, 1e4] {
        assert!((type_weights(1000, shape).iter().sum::<f64>() - 1.0).abs() < 1e-9);
    }
}

#[test]
fn the_premium_at_issue_makes_the_new_policy_worth_nothing() {
    let changes =
        json!({"premium": null, "issue": {"age": 80}, "wealth": 5e6, "hurdle_rates": [0.04]});
    assert!(
        run(changes).unwrap().0.tables.prices[0]
            .symmetric_price
            .abs()
            < 1e-6
    );
}

#[test]
fn a_basis_that_ends_early_at_issue_is_warned_of() {
    let is_warned = |issue: Value| {
        let changes = json!({"premium": null, "issue": issue, "wealth": 5e6});
        run(changes).unwrap().1.has("cut_off")
    };
    let short = json!({"rates": {"first_age": 50, "qx": vec![0.05; 10]}});
    assert!(is_warned(json!({"age": 50, "basis": short})));
    assert!(!is_warned(json!({"age": 50})));
}

#[test]
fn an_owner_who_cannot_pay_the_premiums_is_refused() {
    let faults = run(json!({"wealth": 1e5})).err().unwrap();
    assert_eq!(faults.listed[0].pointer.as_deref(), Some("/wealth"));
}

#[test]
fn survival_that_would_rise_is_repaired_with_a_warning() {
    let (_, warnings) =
        run(json!({"basis": {"rates": {"first_age": 80, "qx": vec![0.25; 20]}}})).unwrap();
    assert!(warnings.has("survival_not_monotone"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn later_offers_never_lower_a_reservation_price(
        risk_aversion in 0.2..12.0, age in 60..105_u32, wealth in 4e5..5e6, cost in 0.0..1e6, max_age in 105..130_u32,
    ) {
        let types = |later_offers: Value| {
            let basis = json!({"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124, "max_age": max_age}});
            let changes = json!({"basis": basis, "risk_aversion": risk_aversion, "age": age, "wealth": wealth, "types": 1, "later_offers": later_offers});
            run(changes).unwrap().0.tables.types
        };
        for (alone, with) in types(Value::Null).iter().zip(types(json!({"years": 8, "cost": cost}))) {
            prop_assert!(with.reservation_price >= alone.reservation_price && with.reservation_price < 1e6);
        }
    }
}
