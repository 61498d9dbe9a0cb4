use serde_json::{Value, json};

use super::StressTest;
use super::charge::Charge;
use super::output::{Summary, TOTAL, Tables};
use crate::dataset::Datasets;
use crate::diagnostics::Checked;
use crate::frame::testing::run_kind;

/// On a death probability of 1% a year from 40 to 79 and no interest, unless `params` say otherwise.
fn stress(policies: Value, params: Value) -> Checked<(Summary, Tables)> {
    let mut whole = json!({
        "portfolio": {"policies": policies},
        "mortality": {"all": {"rates": {"first_age": 40, "qx": vec![0.01; 40]}}},
        "curve": {"flat": 0},
    });
    whole
        .as_object_mut()
        .unwrap()
        .extend(params.as_object().unwrap().clone());
    let (output, warnings) = run_kind::<StressTest>(whole, &Datasets::default(), 1)?;
    assert!(warnings.has("life_module_only"));
    Ok((output.summary, output.tables))
}

pub fn charge(tables: &Tables, charge: Charge) -> f64 {
    tables
        .charges
        .iter()
        .find(|row| row.charge == charge && row.line == TOTAL)
        .unwrap()
        .amount
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-9 * expected.abs(),
        "{found} against {expected}"
    );
}

#[test]
fn a_year_of_cover_has_the_charges_worked_out_by_hand() {
    let cover = json!([{"product": "term", "age": 40, "term": 1, "benefit": 1e6}]);
    let (summary, tables) = stress(cover, json!({"curve": {"flat": 0.25}})).unwrap();
    assert_close(charge(&tables, Charge::Mortality), 1200.0);
    assert_close(charge(&tables, Charge::Catastrophe), 1200.0);
    assert_eq!(charge(&tables, Charge::Longevity), 0.0);
    assert_close(summary.life_scr, 1200.0 * 2.5_f64.sqrt());
    assert_close(summary.diversification, summary.life_scr - 2400.0);
    assert_close(summary.risk_margin, 0.06 * 0.8 * summary.life_scr);
}

#[test]
fn policies_on_the_same_terms_do_not_offset_each_other() {
    let row = |premium: f64| json!({"product": "term", "age": 45, "duration": 5, "term": 8, "benefit": 1e5, "premium": premium});
    let params = json!({"assumptions": {"all": {"lapse": [0.1]}}});
    let charges = |rows: Value| stress(rows, params.clone()).unwrap().1;
    let (profitable, onerous) = (charges(json!([row(2000.0)])), charges(json!([row(200.0)])));
    let both = charges(json!([row(2000.0), row(200.0)]));
    assert!(
        charge(&profitable, Charge::LapseUp) > 0.0 && charge(&onerous, Charge::LapseDown) > 0.0
    );
    assert_close(
        charge(&both, Charge::LapseUp),
        charge(&profitable, Charge::LapseUp),
    );
    assert_close(
        charge(&both, Charge::MassLapse),
        charge(&profitable, Charge::MassLapse),
    );
    assert_close(
        charge(&both, Charge::LapseDown),
        charge(&onerous, Charge::LapseDown),
    );
}

#[test]
fn the_mass_lapse_pays_last_years_surrender_value_and_spares_pensions() {
    let savings = json!({"product": "endowment", "age": 45, "duration": 2, "term": 3, "premium_term": 1, "premium": 900, "benefit": 1000});
    let pension = json!({"product": "annuity", "age": 78, "duration": 2, "premium": 900});
    let params = json!({"assumptions": {"all": {"lapse": [0], "surrender": {"premiums_paid": [0, 1.5, 9]}}}});
    let (_, tables) = stress(json!([savings, pension]), params.clone()).unwrap();
    assert_close(charge(&tables, Charge::MassLapse), 0.4 * (1350.0 - 1000.0));

    let mut unpriced = savings;
    unpriced["premium"] = Value::Null;
    assert!(
        stress(json!([unpriced]), params)
            .unwrap_err()
            .to_string()
            .contains("mass lapse")
    );
}

#[test]
fn an_own_stress_is_a_valuation_on_the_stressed_basis() {
    let book = json!([{"product": "whole_life", "age": 50, "duration": 4, "benefit": 1e4, "premium": 200}]);
    let office = |lapse: f64, yearly: f64, inflation: f64| json!({"all": {"lapse": [lapse], "commission": [0.05], "expenses": {"yearly": yearly, "inflation": inflation}}});
    let own = json!([{"name": "all", "mortality": 2, "first_year_deaths": 0.1, "lapse": 0.5, "expenses": 1.5, "inflation": 0.01, "interest": 0.02}]);
    let (base, tables) = stress(
        book.clone(),
        json!({"assumptions": office(0.1, 40.0, 0.02), "stresses": own}),
    )
    .unwrap();
    let mut rates = vec![0.02; 30];
    rates[0] += 0.1;
    let stressed = json!({
        "assumptions": office(0.05, 60.0, 0.03),
        "mortality": {"all": {"rates": {"first_age": 50, "qx": rates}}},
        "curve": {"flat": 0.02},
    });
    let expected = stress(book, stressed).unwrap().0.reserve;
    assert_close(tables.stresses[1].reserve, expected);
    assert_close(tables.stresses[1].change, expected - base.reserve);
}

#[test]
fn each_of_many_stresses_keeps_its_own_change() {
    let book = json!([{"product": "term", "age": 40, "term": 1, "benefit": 1e4}]);
    let own = |index: u32| json!({"name": index.to_string(), "mortality": 1 + index});
    let (_, tables) = stress(
        book,
        json!({"stresses": (1..=11).map(own).collect::<Vec<_>>()}),
    )
    .unwrap();
    assert_eq!(tables.stresses.len(), 22);
    for row in &tables.stresses {
        assert_close(row.change, 100.0 * row.name.parse::<f64>().unwrap());
    }
}

#[test]
fn the_risk_margin_decays_to_its_floor() {
    let savings = json!([{"product": "pure_endowment", "age": 40, "term": 4, "premium_term": 1}]);
    let (summary, _) = stress(
        savings,
        json!({"cost_of_capital": 0.05, "decay": 0.5, "decay_floor": 0.3}),
    )
    .unwrap();
    assert_close(
        summary.risk_margin,
        0.05 * summary.life_scr * (1.0 + 0.5 + 0.3 + 0.3),
    );
}

#[test]
fn what_would_make_the_tables_ambiguous_or_the_curve_impossible_is_refused() {
    let row = |line: &str| json!([{"product": "term", "age": 40, "term": 5, "line": line}]);
    for (line, params, pointer) in [
        (TOTAL, json!({}), "/portfolio/policies/0/line"),
        (
            "cover",
            json!({"stresses": [{"name": "a"}, {"name": "a"}]}),
            "/stresses/1/name",
        ),
        (
            "cover",
            json!({"stresses": [{"name": "a", "interest": -0.6}], "curve": {"flat": -0.5}}),
            "/stresses/0/interest",
        ),
    ] {
        assert!(
            stress(row(line), params)
                .unwrap_err()
                .to_string()
                .starts_with(pointer)
        );
    }
}

#[test]
fn the_estimate_of_memory_counts_a_long_name_once_for_each_line() {
    let policy =
        |line: u32| json!({"product": "term", "age": 40, "term": 1, "line": line.to_string()});
    let params: super::Params = serde_json::from_value(json!({
        "portfolio": {"policies": (0..100).map(policy).collect::<Vec<_>>()},
        "mortality": {"all": {"rates": {"first_age": 40, "qx": [0.01, 1]}}},
        "curve": {"flat": 0},
        "stresses": [{"name": "x".repeat(100_000)}],
    }))
    .unwrap();
    assert!(params.check(&Datasets::default()).unwrap().bytes > 1e7);
}

#[test]
fn future_profits_are_lost_in_a_mass_lapse_though_no_lapses_are_assumed() {
    let cover = json!([{"product": "term", "age": 45, "duration": 5, "term": 6, "benefit": 1e4, "premium": 600}]);
    let (summary, tables) = stress(cover, json!({})).unwrap();
    assert_close(summary.reserve, -500.0);
    assert_close(charge(&tables, Charge::MassLapse), 200.0);
}

#[test]
fn commission_is_in_the_expense_charge_but_not_in_an_own_stress_of_expenses() {
    let cover = json!([{"product": "term", "age": 45, "duration": 5, "term": 6, "benefit": 1e4, "premium": 600}]);
    let params = json!({"assumptions": {"all": {"commission": [0.2]}}, "stresses": [{"name": "costs", "expenses": 2}]});
    let (_, tables) = stress(cover, params).unwrap();
    assert_close(charge(&tables, Charge::Expense), 12.0);
    assert_eq!(tables.stresses[0].change, 0.0);
}

#[test]
fn a_monthly_mass_lapse_refunds_the_instalments_paid_and_spares_business_that_has_not_started() {
    let savings = |months: i32| {
        json!([{
            "product": "pure_endowment", "age": 45, "duration_months": months, "term": 2, "premium": 1200,
            "premium_frequency": 4, "benefit": 0,
        }])
    };
    let params = json!({"assumptions": {"all": {"surrender": {"premiums_paid": [0.5, 1]}}}});
    let (summary, tables) = stress(savings(13), params.clone()).unwrap();
    assert_close(
        charge(&tables, Charge::MassLapse),
        0.4 * (5.0 * 300.0 - summary.reserve),
    );
    assert_eq!(
        charge(&stress(savings(-1), params).unwrap().1, Charge::MassLapse),
        0.0
    );
}

#[test]
fn no_stress_changes_what_is_owed_under_a_swap() {
    let deferred =
        json!([{"product": "annuity", "age": 50, "duration": 2, "deferral": 10, "benefit": 1000}]);
    let params = json!({
        "assumptions": {"all": {"lapse": [0.05], "reinsurance": {"rate": 1.1}}},
        "stresses": [{"name": "all", "lapse": 3, "mortality": 2, "first_year_deaths": 0.1}],
    });
    let (summary, tables) = stress(deferred, params).unwrap();
    assert!(
        summary.reserve > 1e4 && tables.stresses[0].change.abs() < 1e-9 && summary.life_scr < 1e-9
    );
}
