use proptest::prelude::*;
use serde_json::{Value, json};

use super::*;
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use crate::market::ResolvedCurve;

fn resolve(holdings: Value, rate: f64) -> Checked<(Assets, Warnings)> {
    let stated: StatedAssets = serde_json::from_value(json!({"holdings": holdings})).unwrap();
    let (datasets, mut warnings) = (Datasets::default(), Warnings::default());
    stated.check(&datasets)?;
    let assets = stated.resolve(&ResolvedCurve::flat(rate), &datasets, &mut warnings)?;
    Ok((assets, warnings))
}

fn one(holding: Value, rate: f64) -> Holding {
    resolve(json!([holding]), rate)
        .unwrap()
        .0
        .holdings
        .remove(0)
}

#[test]
fn a_par_bond_has_no_spread_and_the_duration_of_an_annuity() {
    let bond = json!({"nominal": 100, "coupon": 0.05, "maturity": 10, "price": 100});
    let bond = one(bond, 0.05);
    assert!(bond.spread.abs() < 1e-14);
    let annuity = (1.0 - libm::pow(1.05, -10.0)) / 0.05;
    assert!((bond.modified_duration().unwrap() - annuity).abs() < 1e-11);
    assert!((bond.interest_dollar_duration - 105.0 * annuity).abs() < 1e-9);
}

#[test]
fn a_clean_price_gains_the_interest_that_has_accrued() {
    let bond =
        json!({"nominal": 1000, "coupon": 0.06, "frequency": 2, "maturity": 1.125, "price": 99});
    let bond = one(bond, 0.03);
    assert_eq!(bond.market_value, 990.0 + 30.0 * 0.75);
    let flows: Vec<_> = bond.flows().map(|flow| (flow.time, flow.amount)).collect();
    assert_eq!(flows, [(0.125, 30.0), (0.625, 30.0), (1.125, 1030.0)]);
}

#[test]
fn a_swap_at_the_par_rate_is_worth_nothing_and_a_payer_gains_as_rates_rise() {
    let swap = json!({"asset": "swap", "nominal": -100, "coupon": 0.04, "maturity": 20});
    let payer = one(swap, 0.04);
    assert!(payer.market_value.abs() < 1e-11 && payer.interest_dollar_duration < 0.0);
    let annuity = (1.0 - libm::pow(1.05, -20.0)) / 0.05;
    assert!((payer.value_on(|time| libm::pow(1.05, -time), 0.5) - annuity).abs() < 1e-11);
}

#[test]
fn a_refusal_names_the_holding_and_its_field() {
    for (holding, expected) in [
        (
            json!({"maturity": 5}),
            "/nominal: holding \"2\": a bond needs",
        ),
        (
            json!({"id": "x", "asset": "bond", "nominal": 1}),
            "\"x\": a bond needs a maturity",
        ),
        (json!({"nominal": 1, "maturity": 0}), "has matured"),
        (
            json!({"asset": "equity", "market_value": -1}),
            "only a swap or cash",
        ),
        (json!({"asset": "property"}), "needs a market_value"),
        (json!({"market_value": 1}), "/holdings/1/asset"),
        (
            json!({"nominal": 1, "maturity": 1, "coupon": 4}),
            "did you mean 0.04",
        ),
        (
            json!({"nominal": 1, "maturity": 1, "frequency": 3}),
            "1, 2, 4 or 12",
        ),
    ] {
        let overdraft = json!({"asset": "cash", "market_value": -5});
        let refusal = resolve(json!([overdraft, holding]), 0.03)
            .unwrap_err()
            .to_string();
        assert!(refusal.contains(expected), "{refusal}");
    }
}

#[test]
fn each_doubt_gives_the_value_concerned() {
    let (assets, warnings) = resolve(
        json!([
            {"id": "thousands", "nominal": 1200, "maturity": 5, "market_value": 1234567},
            {"nominal": 100, "maturity": 5, "market_value": 0},
            {"nominal": 100, "maturity": 5},
            {"asset": "swap", "nominal": 1000, "coupon": 0.01, "maturity": 5, "market_value": 90},
            {"asset": "cash", "maturity": 2, "market_value": 7},
        ]),
        0.03,
    )
    .unwrap();
    let codes: Vec<_> = warnings.as_slice().iter().map(|one| &one.code).collect();
    let expected = [
        "odd_spread",
        "worthless_bonds",
        "unpriced_bonds",
        "swaps_revalued",
        "unused_terms",
    ];
    assert_eq!(codes, expected);
    let odd = &warnings.as_slice()[0].message;
    assert!(
        odd.contains("1 holding worth 1,234,567 (\"thousands\")"),
        "{odd}"
    );
    assert_eq!(assets.holdings[1].value_on(|_| 1.0, 0.0), 0.0);
}

#[test]
fn a_rating_that_is_not_overridden_keeps_its_default() {
    let mut stated: StatedByRating = serde_json::from_value(json!({"BBB": 0.02})).unwrap();
    let widening = stated.resolve(&WIDENING);
    assert_eq!(
        (widening[Rating::Bbb], widening[Rating::Unrated]),
        (0.02, 0.03)
    );
    assert_eq!(stated.aaa, Some(0.009));
}

proptest! {
    #[test]
    fn the_value_that_a_spread_gives_gives_that_spread_back(
        coupon in 0.0..0.2, maturity in 0.001..100.0, spread in -0.3..0.9, rate in -0.02..0.2,
        frequency in prop::sample::select(vec![1, 2, 4, 12]),
    ) {
        let mut bond = json!({"nominal": 1e6, "coupon": coupon, "maturity": maturity, "frequency": frequency, "spread": spread});
        let of_spread = one(bond.clone(), rate);
        prop_assume!(of_spread.market_value < 1e15);
        bond["market_value"] = json!(of_spread.market_value);
        let of_value = one(bond, rate);
        prop_assert!((of_value.spread - of_spread.spread).abs() < 1e-10);
        let curve = ResolvedCurve::flat(rate);
        let [down, up] = [-1e-6, 1e-6].map(|by| of_value.value_on(|time| curve.discount_factor(time), by));
        for holding in [of_spread, of_value] {
            prop_assert!(((down - up) / 2e-6 / holding.interest_dollar_duration - 1.0).abs() < 1e-5);
        }
    }
}
