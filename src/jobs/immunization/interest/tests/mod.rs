//! Closed forms and edge cases. All data here is synthetic.

mod bad_input;
mod properties;

use serde_json::{Value, json};

use super::output::Action;
use crate::diagnostics::Checked;
use crate::frame::testing::{Tried, run_kind};
use crate::jobs::immunization::Immunization;
use crate::jobs::immunization::output::Tables;
use crate::market::history::testing::monthly_market;

const RATE: f64 = 0.04;

fn price(time: f64) -> f64 {
    libm::pow(1.0 + RATE, -time)
}

fn curve(speed: f64, volatility: f64) -> Value {
    json!({"hull_white": {"curve": {"flat": RATE}, "factors": [{"speed": speed, "volatility": volatility}]}})
}

fn flows(flows: &[(f64, f64)]) -> Value {
    let flow = |(time, amount): &(f64, f64)| json!({"line": "one", "time": time, "amount": amount});
    json!({"flows": flows.iter().map(flow).collect::<Vec<_>>()})
}

fn zero(id: &str, nominal: f64, maturity: f64) -> Value {
    json!({"id": id, "nominal": nominal, "maturity": maturity, "sector": "government"})
}

/// One payment of 300 in 10 years against zero bonds of 5 and 20 years, unless `params` say otherwise. In the dataset
/// `market`, the 1-year yield rises from 1% to 2% in the last month, and the 21-year yield from 3% to 6%.
fn try_hedge(params: Value) -> Checked<Tried<Immunization>> {
    let mut whole = json!({
        "book": flows(&[(10.0, 300.0)]),
        "bonds": {"holdings": [zero("short", 100.0, 5.0), zero("long", 100.0, 20.0)]},
        "curve": curve(0.04, 0.009),
        "interest": {},
    });
    whole
        .as_object_mut()
        .unwrap()
        .extend(params.as_object().unwrap().clone());
    let stepped = |before: f64, after: f64| [vec![before; 13], vec![after]].concat();
    let columns = [
        ("21Y", Some(21.0), stepped(0.03, 0.06)),
        ("1Y", Some(1.0), stepped(0.01, 0.02)),
        ("INDEX", None, stepped(90.0, 100.0)),
    ];
    run_kind::<Immunization>(whole, &monthly_market(&columns), 1)
}

fn hedge(params: Value) -> Tried<Immunization> {
    try_hedge(params).unwrap()
}

fn weights(tables: &Tables) -> Vec<f64> {
    tables.weights.iter().map(|row| row.weight).collect()
}

#[track_caller]
fn assert_near(found: &[f64], exact: &[f64]) {
    let is_near =
        |(found, exact): (&f64, &f64)| (found - exact).abs() <= 1e-8 * (1.0 + exact.abs());
    assert!(
        found.len() == exact.len() && found.iter().zip(exact).all(is_near),
        "{found:?} against {exact:?}"
    );
}

fn makeham() -> Value {
    json!({"all": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}}})
}

#[test]
fn redingtons_barbell_gains_from_any_shift_and_loses_from_a_twist() {
    let (output, _) = hedge(
        json!({"interest": {"match": ["duration", "convexity"], "history": {"dataset": "market"}}}),
    );
    let (value, tables) = (300.0 * price(10.0), &output.tables);
    let shares = [(5.0, 2.0 / 3.0), (20.0, 1.0 / 3.0)];
    assert_near(
        &weights(tables),
        &shares.map(|(time, share)| share * value / price(time) / 100.0),
    );
    let losses = |rise: &dyn Fn(f64) -> f64| {
        let change = |time: f64| value * libm::expm1(-time * rise(time));
        [
            change(10.0),
            change(10.0)
                - shares
                    .iter()
                    .map(|(time, share)| share * change(*time))
                    .sum::<f64>(),
        ]
    };
    for row in tables.curve_shocks.as_ref().unwrap() {
        assert_near(&[row.book, row.hedged], &losses(&|_| row.shift));
        assert!(row.hedged < 0.0);
    }
    let (short, long) = (libm::log(1.02 / 1.01), libm::log(1.06 / 1.03));
    let twist = losses(&|time| short + (long - short) * (time - 1.0) / 20.0);
    let [still, moved] = &tables.replay.as_ref().unwrap()[..] else {
        panic!("14 months have two moves");
    };
    assert_near(
        &[still.hedged, moved.book, moved.hedged],
        &[0.0, twist[0], twist[1]],
    );
    assert!(twist[1] > 0.0 && output.summary.worst_replay == Some(moved.hedged));
    let years = tables.cash_flows.as_ref().unwrap();
    assert_near(
        &[years[10].liabilities, years[20].assets],
        &[300.0, 100.0 * weights(tables)[1]],
    );
}

#[test]
fn the_books_exposure_is_that_of_the_models_yield_and_the_residual() {
    let (output, _) = hedge(json!({}));
    let (loading, variance) = (
        -libm::expm1(-0.4) / 0.4,
        0.009 * 0.009 * -libm::expm1(-0.08) / 0.08,
    );
    let deviation = (loading * loading * variance + 0.0005 * 0.0005).sqrt();
    assert_near(
        &[output.summary.book_exposure.unwrap()],
        &[10.0 * 300.0 * price(10.0) * deviation],
    );
}

#[test]
fn a_swap_pays_fixed_against_long_assets_and_the_trades_add_up_to_the_cost() {
    let (output, warnings) = hedge(json!({
        "assets": {"holdings": [zero("held", 300.0, 10.0), zero("spare", 50.0, 30.0)]},
        "bonds": {"holdings": [
            {"id": "swap", "asset": "swap", "nominal": 10.0, "maturity": 30},
            {"id": "cash", "asset": "cash", "market_value": 1.0},
        ]},
        "interest": {"budget": 40},
    }));
    let received = 50.0 * (1.0 - price(30.0));
    assert_near(&weights(&output.tables), &[-5.0, 40.0 - received]);
    let trades = output.tables.trades.unwrap();
    assert_eq!(
        [trades[0].action, trades[1].action],
        [Action::PayFixed, Action::Deposit]
    );
    assert_near(
        &[
            trades[0].nominal,
            trades[0].market_value + trades[1].market_value,
        ],
        &[50.0, 40.0],
    );
    assert!(output.summary.feasible && warnings.as_slice().is_empty());
}

#[test]
fn a_trade_has_the_clean_price_and_credit_is_warned_of_with_its_cost_at_no_spread() {
    let (output, warnings) = hedge(json!({
        "book": flows(&[(0.5, 1e6)]),
        "bonds": {"holdings": [{"id": "firm", "issuer": "Firm", "nominal": 100, "coupon": 0.25, "maturity": 0.5, "price": 87.5}]},
        "interest": {"method": "cash_flows"},
    }));
    let trade = &output.tables.trades.unwrap()[0];
    let found = [
        trade.nominal,
        trade.price.unwrap(),
        trade.accrued_interest.unwrap(),
        trade.market_value,
    ];
    assert_near(&found, &[8e5, 87.5, 1e5, 8e5]);
    assert_near(
        &[output.summary.spread.unwrap()],
        &[2.0 * libm::log(1.25 * price(0.5))],
    );
    let credit = warnings
        .as_slice()
        .iter()
        .find(|one| one.code == "no_credit_risk")
        .unwrap();
    assert!(
        credit
            .message
            .contains(&format!("would be {:.0}", 1e6 * price(0.5))),
        "{credit:?}"
    );
}

#[test]
fn duplicates_share_the_hedge_and_units_may_be_a_billion_apart() {
    let book = flows(&[(5.0, 200.0), (20.0, 300.0)]);
    let bonds = [
        zero("a", 1e-3, 5.0),
        zero("b", 1e-3, 5.0),
        zero("c", 1e6, 20.0),
        zero("none", 0.0, 3.0),
    ];
    let (output, _) = hedge(
        json!({"book": book, "bonds": {"holdings": bonds}, "interest": {"match": ["key_rates"]}}),
    );
    let found = weights(&output.tables);
    assert_near(
        &[found[0], found[1], 1e6 * found[2], found[3]],
        &[1e5, 1e5, 300.0, 0.0],
    );
    assert!(output.summary.feasible);
}

#[test]
fn a_book_with_no_flows_needs_nothing() {
    for method in ["least_risk", "cash_flows"] {
        let (output, _) = hedge(
            json!({"book": flows(&[(3.0, 0.0)]), "interest": {"method": method}, "test": {}}),
        );
        assert_eq!(weights(&output.tables), [0.0; 2]);
        assert_eq!(
            (output.summary.cost, output.summary.trades),
            (Some(0.0), Some(0))
        );
    }
}

#[test]
fn cash_covers_what_falls_due_before_any_bond_and_earns_its_rate() {
    let (output, warnings) = hedge(json!({
        "book": flows(&[(0.0, 7.0), (2.0, 50.0), (6.0, 101.0), (30.0, -1e3)]),
        "assets": {"holdings": [{"asset": "cash", "market_value": 3.0}]},
        "curve": {"flat": RATE},
        "interest": {"method": "cash_flows", "reinvestment": 0.01},
    }));
    assert_near(&weights(&output.tables), &[1.0, 0.0]);
    let cash = 4.0 + 50.0 / 1.01 / 1.01;
    assert_near(
        &[output.summary.cash.unwrap(), output.summary.cost.unwrap()],
        &[cash, cash + 100.0 * price(5.0)],
    );
    assert!(warnings.as_slice().is_empty() && output.summary.interest_exposure.is_none());
    let (_, warnings) = hedge(json!({"interest": {"method": "cash_flows", "reinvestment": 0.05}}));
    assert!(warnings.has("optimistic_reinvestment"));
}

#[test]
fn a_product_has_the_payments_that_the_same_policy_has_in_a_book() {
    let policies = [
        json!({"product": "whole_life", "age": 60, "duration_months": 17, "benefit": 1e4, "premium": 300}),
        json!({"product": "endowment", "age": 50, "duration": 4, "term": 15, "benefit": 1e4, "premium": 500}),
        json!({"product": "annuity", "age": 70, "duration_months": 29, "frequency": 12, "guarantee": 5, "second_age": 66, "reversion": 0.5}),
    ];
    for policy in policies {
        let portfolio = json!({"policies": [policy]});
        let (output, _) = hedge(json!({
            "book": portfolio, "products": portfolio, "mortality": makeham(), "short_sales": true,
            "interest": {"match": ["key_rates", "mortality"]},
        }));
        assert_near(&weights(&output.tables), &[-1.0, 0.0, 0.0]);
        let years = output.tables.cash_flows.unwrap();
        assert!(
            years.iter().all(|year| year.liabilities.abs() < 1e-6),
            "{years:?}"
        );
    }
}

#[test]
fn a_longevity_bond_that_pays_the_pensions_removes_both_risks_in_the_test() {
    let (output, _) = hedge(json!({
        "book": {"policies": [{"product": "annuity", "age": 70, "duration": 1, "term": 26, "timing": "arrears", "benefit": 300}]},
        "longevity_bonds": [{"id": "lives", "age": 70, "term": 25, "coupon": 100}],
        "mortality": makeham(),
        "test": {"simulations": 20000},
    }));
    assert_near(&weights(&output.tables), &[3.0, 0.0, 0.0]);
    let (summary, risk) = (output.summary, output.tables.risk.unwrap());
    assert!(summary.feasible && risk[0].sd < 1e-8 * risk[1].sd);
    assert!((risk[1].sd / summary.book_exposure.unwrap() - 1.0).abs() < 0.03);
    assert!((risk[3].sd / output.tables.weights[1].exposure - 1.0).abs() < 0.03);
    assert_near(
        &[summary.longevity_bonds_cost.unwrap(), summary.cost.unwrap()],
        &[summary.book_reserve.unwrap(), 0.0],
    );
}

/// The shocked reserve is a sum of lognormal terms, so its variance has a closed form. The shocks are large, so that
/// the product of the two risks counts.
#[test]
fn the_test_moves_mortality_and_interest_together() {
    let (hazard, term, sizes) = (0.02, 20, [0.3, 0.015]);
    let (output, _) = hedge(json!({
        "book": {"policies": [{"product": "term", "age": 40, "duration": 1, "term": term + 1, "premium_term": 1}]},
        "mortality": {"all": {"rates": {"first_age": 40, "qx": vec![-libm::expm1(-hazard); 30]}}},
        "curve": curve(0.0, sizes[1]),
        "shock_sizes": {"proportional": sizes[0], "parallel": 0},
        "interest": {"residual": 0},
        "test": {"simulations": 1_000_000},
    }));
    // Each term is a value, and how far each of the two normals moves its logarithm.
    let terms: Vec<(f64, [f64; 2])> = (1..=term)
        .flat_map(|year| [(f64::from(year), -1.0), (f64::from(year), 1.0)])
        .map(|(paid, sign)| {
            let alive = if sign > 0.0 { paid - 1.0 } else { paid };
            (
                sign * price(paid) * libm::exp(-hazard * alive),
                [hazard * alive * sizes[0], paid * sizes[1]],
            )
        })
        .collect();
    let product = |a: &[f64; 2], b: &[f64; 2]| a[0] * b[0] + a[1] * b[1];
    let covariance = |(a, x): &(f64, [f64; 2]), (b, y): &(f64, [f64; 2])| {
        a * b * libm::exp((product(x, x) + product(y, y)) / 2.0) * libm::expm1(product(x, y))
    };
    let variance: f64 = terms
        .iter()
        .flat_map(|a| terms.iter().map(|b| covariance(a, b)))
        .sum();
    let book = &output.tables.risk.unwrap()[1];
    assert!(
        (book.sd / variance.sqrt() - 1.0).abs() < 0.003,
        "{} against {}",
        book.sd,
        variance.sqrt()
    );
}

#[test]
fn a_test_that_cannot_move_rates_says_so() {
    let (output, warnings) =
        hedge(json!({"curve": {"flat": RATE}, "interest": {"method": "cash_flows"}, "test": {}}));
    assert!(warnings.has("interest_not_tested") && output.tables.risk.unwrap().len() == 2);
}
