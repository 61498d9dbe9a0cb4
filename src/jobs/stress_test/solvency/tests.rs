use proptest::prelude::*;
use serde_json::{Value, json};

use super::{Obligations, UnitLinked};
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::testing::run_kind;
use crate::jobs::stress_test::StressTest;
use crate::jobs::stress_test::charge::Charge;
use crate::jobs::stress_test::output::{Summary, Tables};
use crate::jobs::stress_test::tests::{assert_close, charge};

/// An insurer who owes 100 in ten years and earns no interest, unless `changes` say otherwise.
fn insurer(holdings: Value, changes: Value) -> Checked<(Summary, Tables, Warnings)> {
    let mut params = json!({
        "portfolio": {"flows": [{"line": "one", "time": 10, "amount": 100}]},
        "mortality": {"all": {"rates": {"first_age": 40, "qx": vec![0.01; 40]}}},
        "assets": {"holdings": holdings}, "curve": {"flat": 0}, "regime": "2016",
    });
    for (field, value) in changes.as_object().unwrap() {
        params[field] = value.clone();
    }
    let (output, warnings) = run_kind::<StressTest>(params, &Datasets::default(), 1)?;
    Ok((output.summary, output.tables, warnings))
}

fn cash() -> Value {
    json!([{"asset": "cash", "market_value": 100}])
}

#[test]
fn interest_is_charged_on_the_surplus_and_a_matched_book_has_no_charge() {
    let curve = json!({"curve": {"flat": 0.03}});
    let (_, tables, warnings) = insurer(cash(), curve.clone()).unwrap();
    let owed = |rate: f64| 100.0 * libm::pow(1.0 + rate, -10.0);
    assert_close(
        charge(&tables, Charge::InterestDown),
        owed(0.03 * 0.69) - owed(0.03),
    );
    assert_eq!(charge(&tables, Charge::InterestUp), 0.0);
    assert!(warnings.has("simplified_formula") && warnings.has("no_risk_margin"));
    assert!(!warnings.has("life_module_only") && !warnings.has("extrapolation_not_redone"));
    let bond = json!([{"nominal": 100, "maturity": 10, "sector": "government"}]);
    assert!(insurer(bond, curve).unwrap().0.market_scr.unwrap() < 1e-12);
}

#[test]
fn negative_rates_do_not_fall_before_2027_and_then_stop_at_the_floor() {
    let curves =
        |regime| insurer(cash(), json!({"curve": {"flat": -0.01}, "regime": regime})).unwrap();
    let before = curves("2016").1.curves.unwrap();
    assert_close(before[0].down, -0.01);
    assert!(before[0].up.abs() < 1e-15);
    let (_, tables, warnings) = curves("2027");
    let after = tables.curves.unwrap();
    assert_close(after[0].up, -0.01 * 1.61 + 0.0214);
    assert_close(after[0].down, -0.0125);
    assert_close(after[19].down, -0.00893);
    assert!(warnings.has("extrapolation_not_redone"));
}

#[test]
fn the_volatility_adjustment_is_not_shocked_and_the_ultimate_rate_moves_from_2027() {
    let curves = |regime: &str, adjustment: f64| {
        let curve = json!({"extrapolated": {
            "curve": {"flat": 0.03}, "tenors": [1, 10, 20], "smoothing_point": 20, "ultimate_rate": 0.033,
            "volatility_adjustment": adjustment,
        }});
        insurer(cash(), json!({"curve": curve, "regime": regime}))
            .unwrap()
            .1
            .curves
            .unwrap()
    };
    assert_close(
        curves("2016", 0.002)[9].up,
        1.03 * 1.002 - 1.0 + 0.03 * 0.42,
    );
    let rebuilt = curves("2027", 0.002);
    assert_close(1.0 + rebuilt[9].up, (1.0 + 0.03 * 1.3 + 0.0105) * 1.002);
    // A year between two liquid tenors has its own shock.
    assert_close(1.0 + rebuilt[4].up, (1.0 + 0.03 * 1.45 + 0.0158) * 1.002);
    let forward =
        libm::pow(1.0 + rebuilt[149].down, 150.0) / libm::pow(1.0 + rebuilt[148].down, 149.0);
    assert!((forward - 1.0315).abs() < 1e-7);
}

#[test]
fn shares_property_and_currency_have_the_charges_worked_out_by_hand() {
    let holdings = json!([
        {"asset": "equity", "market_value": 100, "foreign": true},
        {"asset": "equity", "market_value": 50, "equity_type": "strategic"},
        {"asset": "equity", "market_value": 40, "equity_type": "other"},
        {"asset": "property", "market_value": 80},
        {"asset": "cash", "market_value": -20, "foreign": true},
    ]);
    let (summary, tables, _) = insurer(holdings, json!({"symmetric_adjustment": -0.04})).unwrap();
    let equity = (46.0_f64 * 46.0 + 1.5 * 46.0 * 18.0 + 18.0 * 18.0).sqrt();
    assert_close(charge(&tables, Charge::Equity), equity);
    assert_close(charge(&tables, Charge::Property), 20.0);
    assert_close(charge(&tables, Charge::Currency), 20.0);
    let variance = equity * equity + 800.0 + 2.0 * (0.75 + 0.25) * 20.0 * equity + 200.0;
    assert_close(summary.market_scr.unwrap(), variance.sqrt());
    assert_eq!(summary.default_scr, Some(0.0));
    assert_eq!(tables.largest_charges.unwrap()[1].id, "4");
}

#[test]
fn the_spread_charge_goes_by_sector_rating_and_duration() {
    for (sector, foreign, rating, years, percent) in [
        ("corporate", false, "A", 0.25, 1.4),
        ("corporate", false, "BB", 20.0, 46.5),
        ("corporate", false, "BB", 22.0, 47.6),
        ("corporate", false, "CCC", 120.0, 100.0),
        ("corporate", false, "unrated", 12.0, 25.9),
        ("covered", false, "AAA", 25.0, 13.5),
        ("covered", false, "A", 7.0, 8.4),
        ("government", false, "B", 10.0, 0.0),
        ("government", true, "AA", 10.0, 0.0),
        ("government", true, "A", 12.0, 9.4),
        ("government", true, "CCC", 22.0, 47.5),
    ] {
        let bond = json!([{"nominal": 100, "maturity": years, "sector": sector, "foreign": foreign, "rating": rating}]);
        let found = insurer(bond, json!({})).unwrap().1.holdings.unwrap()[0].spread_charge;
        assert!(
            (found - percent).abs() < 1e-9,
            "{sector} {rating} {years}: {found}"
        );
    }
}

#[test]
fn concentration_adds_an_issuers_bonds_and_shares_and_keeps_good_covered_bonds_apart() {
    let bond = |nominal: f64, issuer: &str, sector: &str, rating: &str| json!({"nominal": nominal, "maturity": 1, "issuer": issuer, "sector": sector, "rating": rating});
    let holdings = json!([
        bond(60.0, "Bank", "corporate", "AA"),
        {"asset": "equity", "market_value": 20, "issuer": "Bank"},
        bond(200.0, "Bank", "covered", "AAA"),
        bond(500.0, "State", "government", "BB"),
        {"asset": "property", "market_value": 120, "issuer": "Tower"},
        {"asset": "equity", "market_value": 100},
        {"asset": "cash", "market_value": 1000, "issuer": "Bank"},
    ]);
    let tables = insurer(holdings, json!({})).unwrap().1;
    // The bank's mean step is exactly 2.
    let bank = libm::hypot(0.21 * (80.0 - 30.0), 0.12 * (200.0 - 150.0));
    assert_close(
        charge(&tables, Charge::Concentration),
        libm::hypot(bank, 0.12 * 20.0),
    );
    assert_close(tables.issuers.unwrap()[0].concentration_charge, bank);
}

#[test]
fn one_bank_has_the_standard_deviation_of_one_coin() {
    for (rating, rate, multiple) in [("A", 0.0005_f64, 3.0), ("BB", 0.012, 5.0)] {
        let account = |value: f64| json!({"asset": "cash", "market_value": value, "issuer": "Bank", "rating": rating});
        let summary = insurer(
            json!([account(30.0), account(70.0), account(-50.0)]),
            json!({}),
        )
        .unwrap()
        .0;
        assert_close(
            summary.default_scr.unwrap(),
            multiple * 100.0 * (rate * (1.0 - rate)).sqrt(),
        );
    }
    let failing = json!([{"asset": "cash", "market_value": 100, "rating": "CCC"}]);
    assert_eq!(
        insurer(failing, json!({})).unwrap().0.default_scr,
        Some(100.0)
    );
}

#[test]
fn the_operational_charge_and_the_minimum_capital_have_their_caps_and_floors() {
    let obligations = Obligations {
        reserve: 1000.0,
        gross_reserve: 2000.0,
        capital_at_risk: 10_000.0,
        unit_linked: UnitLinked {
            reserve: 500.0,
            first_year_expenses: 4.0,
        },
    };
    assert_close(obligations.operational(100.0, [0.0; 2]), 9.0 + 1.0);
    assert_close(
        obligations.operational(100.0, [300.0, 200.0]),
        12.0 + 2.4 + 1.0,
    );
    assert_close(obligations.operational(10.0, [300.0, 200.0]), 3.0 + 1.0);
    for (scr, floor, expected) in [
        (100.0, 0.0, 31.5),
        (200.0, 0.0, 50.0),
        (40.0, 0.0, 18.0),
        (40.0, 20.0, 20.0),
    ] {
        assert_close(obligations.minimum_capital(scr, floor), expected);
    }
}

#[test]
fn a_year_of_cover_gives_the_ratio_and_the_minimum_capital_worked_out_by_hand() {
    let policies = json!([
        {"product": "term", "age": 40, "term": 1, "benefit": 1e6, "premium": 0},
        {"product": "term", "age": 40, "duration": 1, "term": 1, "benefit": 5e6, "premium": 0},
    ]);
    let holdings = json!([{"asset": "cash", "market_value": 20_000}]);
    let changes = json!({
        "portfolio": {"policies": policies}, "stated": {"default": 0}, "other_liabilities": 500, "loss_absorption": 100,
    });
    let summary = insurer(holdings, changes).unwrap().0;
    let capital = 1500.0 * 2.5_f64.sqrt() + 45.0;
    assert_close(summary.scr.unwrap(), capital - 100.0);
    assert_close(summary.own_funds.unwrap(), 9500.0 - 0.06 * capital);
    assert_close(
        summary.solvency_ratio.flatten().unwrap(),
        (9500.0 - 0.06 * capital) / (capital - 100.0),
    );
    assert_close(summary.mcr.unwrap(), 210.0 + 0.0007 * 990_000.0);
}

#[test]
fn stated_amounts_replace_computed_ones_and_the_tree_still_adds_up() {
    let stated =
        json!({"interest_down": 40, "spread": 30, "mass_lapse": 8, "health": 5, "operational": 2});
    for (regime, correlation) in [("2016", 0.5), ("2027", 0.25)] {
        let changes = json!({"stated": stated, "regime": regime, "loss_absorption": 1});
        let (summary, tables, warnings) = insurer(cash(), changes).unwrap();
        assert_close(
            summary.market_scr.unwrap(),
            f64::sqrt(2500.0 + 2400.0 * correlation),
        );
        assert!(
            summary.life_scr == 8.0
                && charge(&tables, Charge::MassLapse) == 8.0
                && warnings.has("stated_amounts")
        );
        let rows = tables.modules.unwrap();
        for name in ["scr", "basic_scr", "market", "life"] {
            let parts = rows
                .iter()
                .filter(|row| row.part_of.as_deref() == Some(name));
            let whole = rows.iter().find(|row| row.name == name).unwrap();
            assert_close(parts.map(|row| row.amount).sum(), whole.amount);
        }
        assert_eq!(tables.s_25_01.unwrap().last().unwrap().amount, summary.scr);
    }
    let (summary, _, warnings) = insurer(cash(), json!({"loss_absorption": 1e6})).unwrap();
    assert!(summary.solvency_ratio.flatten().is_none() && warnings.has("no_capital_required"));
}

#[test]
fn an_own_stress_moves_the_assets_and_the_surplus() {
    let holdings = json!([
        {"asset": "equity", "market_value": 100, "foreign": true},
        {"asset": "property", "market_value": 50},
        {"nominal": 100, "maturity": 5, "spread": 0},
        {"nominal": 100, "maturity": 10, "sector": "government"},
    ]);
    let stress = json!({"name": "all", "equity": -0.5, "property": -0.2, "currency": 0.1, "spread": 0.02, "interest": 0.01});
    let rows = insurer(holdings, json!({"stresses": [stress]}))
        .unwrap()
        .1
        .stresses;
    let lines: Vec<&str> = rows.iter().map(|row| &*row.line).collect();
    assert_eq!(lines, ["one", "total", "assets", "surplus"]);
    let surplus = 55.0 + 40.0 + 100.0 * libm::exp(-0.1) * libm::pow(1.01, -5.0);
    assert_close(rows[3].reserve, surplus);
    assert_close(rows[3].change, surplus - 250.0);
}

#[test]
fn bad_input_is_named() {
    for (changes, expected) in [
        (json!({"regime": null}), "/regime: regime is required"),
        (
            json!({"symmetric_adjustment": 0.12}),
            "from -0.1 to 0.1 in the regime of 2016",
        ),
        (
            json!({"symmetric_adjustment": -6.2, "regime": "2027"}),
            "did you mean -0.062",
        ),
        (json!({"stated": {"life": -1}}), "/stated/life"),
        (
            json!({"assets": null, "stated": {"life": 1}}),
            "needs assets",
        ),
        (
            json!({"assets": null, "stresses": [{"name": "crash", "equity": -0.3}]}),
            "/stresses/0/equity",
        ),
        (
            json!({"stresses": [{"name": "crash", "equity": -30}]}),
            "did you mean -0.3",
        ),
        (
            json!({"portfolio": {"flows": [{"line": "surplus", "time": 1, "amount": 1}]}}),
            "surplus",
        ),
    ] {
        let refusal = insurer(cash(), changes).unwrap_err().to_string();
        assert!(refusal.contains(expected), "{refusal}");
    }
}

/// The risk margins by policy and of the whole book.
fn margins(policies: &[Value], assumptions: Value) -> [f64; 2] {
    ["by_policy", "whole_book"].map(|run_off| {
        let changes = json!({
            "portfolio": {"policies": policies}, "assets": null, "run_off": run_off, "curve": {"flat": 0.03},
            "assumptions": assumptions,
        });
        insurer(cash(), changes).unwrap().0.risk_margin
    })
}

#[test]
fn a_short_policy_with_no_risk_does_not_shrink_the_margin() {
    let pension = json!({"product": "annuity", "age": 50, "benefit": 1000, "timing": "arrears"});
    let maturing = json!({"product": "endowment", "age": 45, "duration": 9, "term": 10, "premium_term": 1, "benefit": 1e5});
    let [by_policy, whole_book] = margins(&[pension.clone(), maturing], json!({}));
    let [alone, _] = margins(&[pension], json!({}));
    assert!((by_policy / alone - 1.0).abs() < 1e-6 && whole_book < 0.3 * alone);
}

#[test]
fn an_annuity_is_spared_the_mortality_charge_only_where_its_reserve_falls() {
    let pension = json!({"product": "annuity", "age": 60, "benefit": 100, "second_age": 55, "reversion": 0.6});
    let paying = json!({"product": "annuity", "age": 45, "duration": 1, "deferral": 20, "premium_term": 20, "premium": 900, "benefit": 1});
    for (policy, is_charged) in [(pension, false), (paying, true)] {
        let changes = json!({"portfolio": {"policies": [policy]}, "stresses": [{"name": "same", "mortality": 1.15}]});
        let tables = insurer(cash(), changes).unwrap().1;
        let change = tables.stresses[0].change;
        assert!(change != 0.0 && (change > 0.0) == is_charged);
        assert_close(charge(&tables, Charge::Mortality), change.max(0.0));
    }
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(48))]

    #[test]
    fn a_single_policy_runs_off_as_its_whole_book_does(form in 0..4_usize, age in 45..60, months in -14..100) {
        let mut policy = [
            json!({"product": "term", "term": 12, "premium": 90, "premium_frequency": 12}),
            json!({"product": "endowment", "term": 9, "premium": 900, "second_age": 50, "joint": "last_death"}),
            json!({"product": "annuity", "deferral": 5, "guarantee": 10, "frequency": 4, "premium": 1, "second_age": 50, "reversion": 0.6}),
            json!({"product": "whole_life", "premium": 200}),
        ][form].clone();
        (policy["age"], policy["duration_months"], policy["benefit"]) = (json!(age), json!(months), json!(1e4));
        let [own, whole] = margins(&[policy], json!({"all": {
            "lapse": [0.05], "surrender": {"premiums_paid": [0.5]}, "commission": [0.05],
            "expenses": {"yearly": 20, "claim": 90}, "reinsurance": {"share": 0.5},
        }}));
        prop_assert!(whole > 0.0 && (own / whole - 1.0).abs() < 1e-9, "{own} against {whole}");
    }
}
