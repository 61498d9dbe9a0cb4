use serde_json::{Value, json};

use super::output::ContractRow;
use super::*;
use crate::dataset::Datasets;
use crate::frame::testing::{Tried, run_kind};
use crate::market::{Vasicek, black_call, black_put};
use crate::math::random::Stream;
use crate::math::solvers::root;
use crate::math::statistics::{mean, standard_deviation};

const RATES: Vasicek = Vasicek {
    r0: 0.04,
    speed: 0.1,
    mean: 0.05,
    volatility: 0.012,
    risk_price: 0.0,
};

/// Each year a tenth of the lives die, from age 50 to 80.
fn params(contract: Value) -> Value {
    json!({
        "contracts": [contract],
        "mortality": {"all": {"rates": {"first_age": 50, "qx": vec![0.1; 31]}}},
        "market": {"rates": {"vasicek": RATES}, "equity": {"drift": 0.07, "volatility": 0.15, "correlation": -0.3}},
        "simulations": 20_000,
    })
}

fn with_mortality_risk(mut params: Value, k: f64) -> Value {
    let slope = json!({"k": k, "c": 0.084, "d": -10.4692, "a": 62.9958, "b": -0.0052});
    params["mortality_risk"] = json!({"forward": {"slope": slope}});
    params
}

fn run(params: Value, seed: u64) -> Tried<AnnuityOption> {
    run_kind::<AnnuityOption>(params, &Datasets::default(), seed).unwrap()
}

fn row(params: Value) -> ContractRow {
    run(params, 1).0.tables.contracts.remove(0)
}

fn alive(years: u32) -> f64 {
    libm::pow(0.9, f64::from(years))
}

/// The value of an annuity of 1 a year in advance at age 60, when the short rate is `rate`.
fn annuity_at(rate: f64) -> f64 {
    let payment = |year| alive(year) * RATES.bond(f64::from(year)).price(rate);
    (0..=20).map(payment).sum()
}

#[test]
fn a_gao_on_known_mortality_is_jamshidians_sum_of_bond_options() {
    let found = row(params(
        json!({"option": "gao", "age": 50, "term": 10, "guaranteed_rate": 0.15}),
    ));
    let critical = root(|rate| 0.15 * annuity_at(rate) - 1.0, -1.0, 1.0, 1e-14).unwrap();
    let bond_option = |year: u32| {
        let (bond, price) = (
            RATES.bond(f64::from(year)),
            RATES.discount_factor(f64::from(10 + year)),
        );
        let strike = bond.price(critical) * RATES.discount_factor(10.0);
        0.15 * alive(10 + year)
            * black_call(price, strike, bond.b * RATES.real_step(10.0).deviation)
    };
    let exact: f64 = (1..=20).map(bond_option).sum();
    assert!((found.option_value - exact).abs() < 4.0 * found.option_value_se);
    assert!(found.option_value_se < 1e-3 * exact);
    assert!((found.contract_value - found.option_value - found.pure_endowment).abs() < 1e-15);
}

#[test]
fn a_gmib_on_fixed_rates_is_a_black_scholes_put() {
    let mut params = params(json!({"option": "gmib", "age": 50, "term": 10, "fee": 0.01}));
    params["market"]["rates"]["vasicek"]["volatility"] = json!(0);
    let found = row(params);
    let put = black_put(libm::exp(-0.1), 1.0, 0.15 * 10.0_f64.sqrt());
    assert!((found.option_value - alive(10) * put).abs() < 1e-12);
}

#[test]
fn a_gmib_agrees_with_risk_neutral_paths() {
    let found = row(params(
        json!({"option": "gmib", "age": 50, "term": 10, "fee": 0.01}),
    ));
    let (mut stream, step, length) = (Stream::new(1, "paths", 0), RATES.real_step(0.25), 0.25);
    let path = |_| {
        let (mut rate, mut interest, mut shares) = (RATES.r0, 0.0, 0.0);
        for _ in 0..40 {
            let (shared, own) = (stream.normal(), stream.normal());
            let next = step.next(rate, shared);
            interest += length * (rate + next) / 2.0;
            shares += 0.075 * (-0.3 * shared + 0.91_f64.sqrt() * own) - 0.075 * 0.075 / 2.0;
            rate = next;
        }
        let guarantee = found.guaranteed_rate * annuity_at(rate) * libm::exp(-interest);
        alive(10) * (guarantee - libm::exp(shares - 0.1)).max(0.0)
    };
    let paths = mean(&(0..40_000).map(path).collect::<Vec<f64>>());
    assert!((found.option_value - paths.value).abs() < 4.0 * paths.standard_error);
}

#[test]
fn at_its_fair_fee_a_contract_is_worth_its_account() {
    let contract =
        json!({"option": "gmib", "age": 50, "term": 10, "amount": 100, "timing": "arrears"});
    let mut params = with_mortality_risk(params(contract), 0.0025);
    params["contracts"][0]["fee"] = json!(row(params.clone()).fair_fee);
    assert!((row(params).contract_value - 100.0).abs() < 1e-6);
}

#[test]
fn a_riskless_option_at_the_money_is_worthless_and_unused() {
    let mut params = params(json!({"option": "gao", "age": 50, "term": 10}));
    params["market"]["rates"]["vasicek"]["volatility"] = json!(0);
    let (output, warnings) = run(params, 1);
    assert!(output.summary.option_value.abs() < 1e-14 && !warnings.has("closed_form_inexact"));
    assert_eq!(output.tables.contracts[0].exercise_probability, 0.0);
}

#[test]
fn standard_errors_match_the_spread_over_seeds() {
    let mut params = with_mortality_risk(
        params(json!({"option": "gmib", "age": 50, "term": 10})),
        0.01,
    );
    params["simulations"] = json!(1000);
    let rows: Vec<ContractRow> = (0..100)
        .map(|seed| run(params.clone(), seed).0.tables.contracts.remove(0))
        .collect();
    let figures: [fn(&ContractRow) -> _; 3] = [
        |row| (row.option_value, row.option_value_se),
        |row| (row.exercise_probability, row.exercise_probability_se),
        |row| (row.fair_fee.unwrap(), row.fair_fee_se.unwrap()),
    ];
    for figure in figures {
        let (values, errors): (Vec<f64>, Vec<f64>) = rows.iter().map(figure).unzip();
        let ratio = standard_deviation(&values).value / mean(&errors).value;
        assert!((0.75..1.33).contains(&ratio), "{ratio}");
    }
}

#[test]
fn doubtful_figures_come_with_their_warnings() {
    let rich = json!({"option": "gmib", "age": 50, "term": 10, "guaranteed_rate": 8});
    let (output, warnings) = run(params(rich), 1);
    assert_eq!(output.tables.contracts[0].fair_fee, None);
    assert!(
        ["no_fair_fee", "implausible_rate", "cut_off"]
            .iter()
            .all(|code| warnings.has(code))
    );
    let gao = params(json!({"option": "gao", "age": 50, "term": 10}));
    let (_, warnings) = run(with_mortality_risk(gao.clone(), 0.1), 1);
    assert!(warnings.has("negative_mortality") && warnings.has("closed_form_inexact"));
    assert!(
        !run(with_mortality_risk(gao, 0.001), 1)
            .1
            .has("negative_mortality")
    );
}

#[test]
fn faults_name_the_contract() {
    for (contract, mention) in [
        (
            json!({"option": "gao", "age": 50, "term": 30, "timing": "arrears"}),
            "max_age",
        ),
        (
            json!({"option": "gao", "age": 50, "term": 5, "fee": 0.01}),
            "fee",
        ),
        (
            json!({"option": "gao", "age": 50, "term": 5, "amount": 0}),
            "amount",
        ),
        (
            json!({"option": "gmib", "age": 50, "term": 5}),
            "market.equity",
        ),
    ] {
        let mut params = params(contract);
        params["market"].as_object_mut().unwrap().remove("equity");
        let refusal = run_kind::<AnnuityOption>(params, &Datasets::default(), 1)
            .err()
            .unwrap();
        let refusal = refusal.to_string();
        assert!(
            refusal.contains("contract \"1\"") && refusal.contains(mention),
            "{refusal}"
        );
    }
}

#[test]
fn hull_white_factors_that_add_up_to_vasiceks_rate_give_its_prices() {
    // Two independent factors of one speed are one factor, whose variance is the sum of theirs.
    let factor = |share: f64| json!({"speed": RATES.speed, "volatility": share * RATES.volatility});
    for option in ["gao", "gmib"] {
        let mut params = with_mortality_risk(
            params(json!({"option": option, "age": 50, "term": 10})),
            0.0025,
        );
        let theirs = row(params.clone());
        params["market"]["rates"] = json!({"hull_white": {"curve": {"vasicek": RATES}, "factors": [factor(0.6), factor(0.8)]}});
        let ours = row(params);
        assert!((ours.guaranteed_rate / theirs.guaranteed_rate - 1.0).abs() < 1e-12);
        assert!((ours.option_value - theirs.option_value).abs() < 6.0 * theirs.option_value_se);
    }
}
