use proptest::prelude::*;
use serde_json::{Value, json};

use super::ParticipatingPolicy;
use super::output::Summary;
use crate::dataset::Datasets;
use crate::diagnostics::Checked;
use crate::frame::testing::{Tried, run_kind};
use crate::market::{Vasicek, black_call, black_put};
use crate::math::simd::at_every_level;
use crate::math::special::{normal_probability, normal_quantile};
use crate::math::statistics::{mean, standard_deviation};

/// Ten years, all in equity, at 4% continuously compounded.
fn run_seeded(contract: Value, changes: Value, seed: u64) -> Checked<Tried<ParticipatingPolicy>> {
    let mut params = json!({
        "contract": {"term": 10}, "strategy": {"constant_mix": {"equity": 1}}, "steps_per_year": 1, "simulations": 20_001,
        "market": {"rates": {"flat": libm::expm1(0.04)}, "equity": {"drift": 0.07, "volatility": 0.15}},
    });
    params["contract"]
        .as_object_mut()
        .unwrap()
        .extend(contract.as_object().unwrap().clone());
    params
        .as_object_mut()
        .unwrap()
        .extend(changes.as_object().unwrap().clone());
    run_kind::<ParticipatingPolicy>(params, &Datasets::default(), seed)
}

fn run(contract: Value, changes: Value) -> Tried<ParticipatingPolicy> {
    run_seeded(contract, changes, 1).unwrap()
}

fn summary(contract: Value, changes: Value) -> Summary {
    run(contract, changes).0.summary
}

fn vasicek(speed: f64) -> Value {
    json!({
        "rates": {"vasicek": {"r0": 0.03, "speed": speed, "mean": 0.04, "volatility": 0.015, "risk_price": -0.15}},
        "equity": {"drift": 0.07, "volatility": 0.15, "correlation": -0.3},
    })
}

#[track_caller]
fn assert_within(found: f64, error: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 4.0 * error + 1e-8,
        "{found} with error {error}, not {expected}"
    );
}

#[test]
fn a_point_to_point_guarantee_has_the_values_of_black_and_scholes() {
    let contract = json!({"guaranteed_rate": 0.02, "terminal_bonus": 0.8, "capital": 10});
    let (output, warnings) = run(contract, json!({"steps_per_year": 3}));
    let (found, deviation) = (output.summary, 0.15 * 10.0_f64.sqrt());
    let strike = 100.0 * libm::pow(1.02, 10.0) * libm::exp(-0.4);
    assert_within(found.guarantee_value, 0.0, strike);
    assert_eq!(
        [
            found.bonus_option,
            found.bonus_option_se,
            found.surrender_option
        ],
        [0.0; 3]
    );
    assert_within(
        found.terminal_bonus_option,
        found.terminal_bonus_option_se,
        0.8 * black_call(100.0, strike, deviation),
    );
    assert_within(
        found.default_put,
        found.default_put_se,
        black_put(110.0, strike, deviation),
    );
    let median = 110.0 * libm::exp(0.3 - deviation * deviation / 2.0);
    let shortfall = normal_probability(libm::log(strike / median) / deviation);
    assert_within(
        found.shortfall_probability,
        found.shortfall_probability_se,
        shortfall,
    );
    let loss = 10.0 + strike - median * libm::exp(deviation * normal_quantile(0.005));
    assert_within(
        found.economic_capital,
        found.economic_capital_se,
        loss - (found.fair_premium - 100.0),
    );
    assert!(warnings.as_slice().is_empty());
}

#[test]
fn a_customer_who_owns_the_whole_fund_pays_its_price_and_has_a_lognormal_payout() {
    let contract = json!({"terminal_bonus": 1, "limited_liability": true});
    for risk_aversion in [0.0, 1.0, 3.0] {
        let found = summary(contract.clone(), json!({"risk_aversion": risk_aversion}));
        let expected = 100.0 * libm::exp(0.3 - risk_aversion * 0.225 / 2.0);
        assert_within(
            found.certainty_equivalent,
            found.certainty_equivalent_se,
            expected,
        );
    }
    let found = summary(
        contract,
        json!({"market": vasicek(0.15), "solve": "terminal_bonus"}),
    );
    assert_within(found.fair_premium, 0.0, 100.0);
    assert_eq!(found.fair_parameter, Some(Some(1.0)));
}

#[test]
fn under_vasicek_rates_the_put_is_mertons_at_any_speed() {
    for speed in [1e-12, 0.15, 50.0] {
        let market = vasicek(speed);
        let model: Vasicek = serde_json::from_value(market["rates"]["vasicek"].clone()).unwrap();
        let (first, second) = model.duration_integrals(10.0);
        let deviation = (0.225 - 2.0 * 0.3 * 0.15 * 0.015 * first + 0.015 * 0.015 * second).sqrt();
        let changes = json!({"market": market, "strategy": {"buy_and_hold": {"equity": 0.6}}, "steps_per_year": 2});
        let (found, price) = (
            summary(json!({"guaranteed_rate": 0.03}), changes),
            model.discount_factor(10.0),
        );
        let strike = 100.0 * libm::pow(1.03, 10.0) * price - 40.0;
        assert_within(
            found.default_put,
            found.default_put_se,
            black_put(60.0, strike, deviation),
        );
    }
}

#[test]
fn a_cliquet_with_deaths_and_surrender_follows_bacinellos_recursion() {
    let (strike, charges) = (1.0 + 0.01 / 0.3, [0.09, 0.06, 0.03, 0.0]);
    let yearly = 1.01 * libm::exp(-0.04) + 0.3 * black_call(1.0, strike * libm::exp(-0.04), 0.15);
    let value = |may_leave: bool| {
        (0..10_usize).rev().fold(1.0, |later: f64, year| {
            let leaving = if may_leave && year > 0 {
                1.0 - charges[year.min(4) - 1]
            } else {
                0.0
            };
            (yearly * (0.05 + 0.95 * later)).max(leaving)
        })
    };
    let found = summary(
        json!({"guaranteed_rate": 0.01, "crediting": {"cliquet": {"participation": 0.3}}, "surrender": {"charge": charges}}),
        json!({"basis": {"rates": {"first_age": 60, "qx": vec![0.05; 20]}}, "age": 60}),
    );
    assert_within(
        found.fair_premium,
        found.fair_premium_se,
        100.0 * value(true),
    );
    assert_within(
        found.guarantee_value + found.bonus_option,
        found.bonus_option_se,
        100.0 * value(false),
    );
    assert_within(
        found.surrender_option_in_sample,
        found.surrender_option_in_sample_se,
        100.0 * (value(true) - value(false)),
    );
    assert_within(found.surrender_probability, 5e-4, libm::pow(0.95, 4.0));
}

#[test]
fn the_fair_rate_of_a_riskless_fund_is_the_markets() {
    let changes = json!({"strategy": {"constant_mix": {"equity": 0}}, "solve": "guaranteed_rate", "simulations": 100});
    let (output, _) = run(json!({}), changes);
    assert_within(
        output.summary.fair_parameter.flatten().unwrap(),
        0.0,
        libm::expm1(0.04),
    );
}

#[test]
fn a_fair_parameter_that_does_not_move_the_price_is_warned_of() {
    let changes = json!({"strategy": {"constant_mix": {"equity": 0}}, "solve": "guaranteed_rate", "simulations": 100});
    let whole_fund = json!({"terminal_bonus": 1, "limited_liability": true});
    let is_warned = |contract| {
        run(contract, changes.clone())
            .1
            .has("several_fair_parameters")
    };
    assert!(is_warned(whole_fund) && !is_warned(json!({})));
}

#[test]
fn a_contract_with_no_fair_parameter_is_valued_as_given() {
    let (output, warnings) = run(
        json!({"guaranteed_rate": 0.06}),
        json!({"solve": "terminal_bonus", "simulations": 500}),
    );
    assert_eq!(
        (
            output.summary.fair_parameter,
            output.summary.terminal_bonus_option
        ),
        (Some(None), 0.0)
    );
    assert!(warnings.has("no_fair_parameter") && warnings.has("few_tail_paths"));
}

#[test]
fn protected_funds_keep_their_floors_unless_they_borrow_too_much() {
    let changes =
        |strategy: Value| json!({"strategy": strategy, "steps_per_year": 12, "simulations": 2000});
    let (cppi, _) = run(
        json!({"guaranteed_rate": 0.02}),
        changes(json!({"cppi": {}})),
    );
    assert_eq!(
        [cppi.summary.default_put, cppi.summary.shortfall_probability],
        [0.0; 2]
    );
    assert_within(
        cppi.tables.years[0].equity_weight,
        0.0,
        3.0 * (1.0 - libm::pow(1.02, 10.0) * libm::exp(-0.4)),
    );
    let (tipp, _) = run(json!({"capital": 12}), changes(json!({"tipp": {}})));
    assert_eq!(tipp.summary.ruin_probability, 0.0);
    assert!(
        tipp.tables
            .years
            .iter()
            .all(|year| year.equity_weight < 0.3 + 1e-12)
    );
    assert!(
        run(
            json!({}),
            changes(json!({"cppi": {"multiplier": 50, "max_equity": 20}}))
        )
        .1
        .has("fund_exhausted")
    );
}

#[test]
fn a_basis_that_ends_within_the_term_pays_everyone_by_then() {
    let (output, warnings) = run(
        json!({}),
        json!({"basis": {"rates": {"first_age": 90, "qx": [0.5, 0.5]}}, "age": 90}),
    );
    assert_within(
        output.summary.guarantee_value,
        0.0,
        50.0 * (libm::exp(-0.04) + libm::exp(-0.08)),
    );
    assert!(warnings.has("cut_off"));
}

#[test]
fn paths_that_miss_the_funds_value_are_reported() {
    let market = json!({"rates": {"flat": 0.03}, "equity": {"drift": 0.07, "volatility": 2}});
    assert!(
        run(json!({}), json!({"market": market, "simulations": 2000}))
            .1
            .has("heavy_tails")
    );
}

#[test]
fn a_search_finds_the_least_capital_or_says_that_none_will_do() {
    let search = |most: f64| {
        let variables = json!({"capital": [0, most], "terminal_bonus": [0, 1]});
        let search = json!({"objective": "capital", "variables": variables, "max_shortfall_probability": 0.05, "simulations": 8000, "generations": 30});
        run(json!({}), json!({"search": search, "simulations": 2000}))
    };
    let least = 100.0 * libm::expm1(-0.7 + 0.1125 + 0.15 * 10.0_f64.sqrt() * normal_quantile(0.95));
    let (output, _) = search(60.0);
    assert_eq!(output.summary.feasible, Some(true));
    assert_within(
        output.summary.best.unwrap().values.capital.unwrap(),
        1.4,
        least,
    );
    let (output, warnings) = search(5.0);
    assert!(output.summary.feasible == Some(false) && warnings.has("search_infeasible"));
}

#[test]
fn the_estimate_of_memory_counts_every_fit_that_a_search_holds_at_once() {
    let strategies =
        json!([{"constant_mix": {"equity": 1}}, {"cppi": {"multiplier": 3, "floor": 1}}]);
    let params: super::params::Params = serde_json::from_value(json!({
        "contract": {"term": 50, "surrender": {}}, "strategy": strategies[0], "simulations": 100,
        "market": {"rates": {"flat": 0.04}, "equity": {"drift": 0.07, "volatility": 0.15}},
        "search": {"variables": {"capital": [0, 50]}, "strategies": strategies, "simulations": 10_000_000},
    }))
    .unwrap();
    // Four fits, each with the fund and CPPI's weight at 50 anniversaries.
    assert!(params.check(&Datasets::default()).unwrap().bytes > 4.0 * 2.0 * 50.0 * 8.0 * 1e7);
}

#[test]
fn what_cannot_be_honoured_is_refused_at_its_field() {
    let basis = json!({"rates": {"first_age": 60, "qx": [0.1]}});
    let cir = json!({"cir": {"r0": 0.01, "speed": 0.1, "mean": 0.03, "volatility": 0.02}});
    let search = |variables: Value| json!({"search": {"variables": variables}});
    for (contract, changes, pointer) in [
        (json!({}), json!({"solve": "participation"}), "/solve"),
        (
            json!({}),
            json!({"solve": "terminal_bonus", "search": {"variables": {"capital": [0, 1]}}}),
            "/solve",
        ),
        (json!({}), json!({"basis": basis}), "/age"),
        (json!({}), json!({"age": 60}), "/basis"),
        (
            json!({}),
            json!({"market": {"rates": cir, "equity": {"drift": 0.07, "volatility": 0.1}}}),
            "/market/rates",
        ),
        (
            json!({}),
            json!({"market": {"rates": {"flat": 0.03}}}),
            "/market/equity",
        ),
        (
            json!({}),
            search(json!({"multiplier": [1, 5]})),
            "/search/variables/multiplier",
        ),
        (
            json!({}),
            search(json!({"equity": [0, 60]})),
            "/search/variables/equity",
        ),
        (
            json!({}),
            search(json!({"capital": [9, 1]})),
            "/search/variables/capital",
        ),
        (json!({}), search(json!({})), "/search/variables"),
        (
            json!({"surrender": {"first_year": 10}}),
            json!({}),
            "/contract/surrender/first_year",
        ),
        (
            json!({"surrender": {"charge": []}}),
            json!({}),
            "/contract/surrender/charge",
        ),
    ] {
        let faults = run_seeded(contract, changes, 1).err().unwrap();
        assert_eq!(
            faults.listed[0].pointer.as_deref(),
            Some(pointer),
            "{faults}"
        );
    }
}

fn smoothed_with_surrender() -> Value {
    json!({"term": 6, "guaranteed_rate": 0.02, "capital": 8, "terminal_bonus": 0.3, "crediting": {"smoothing": {}}, "surrender": {"charge": 0.01}})
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    let changes = json!({"market": vasicek(0.15), "strategy": {"cppi": {}}, "steps_per_year": 2, "simulations": 5000});
    let results = at_every_level(|| {
        let (output, _) = run(smoothed_with_surrender(), changes.clone());
        json!([output.summary, output.tables])
    });
    assert!(results.iter().all(|result| *result == results[0]));
}

#[test]
fn the_error_of_the_chance_of_surrender_holds_that_of_the_rule() {
    let changes = json!({"strategy": {"constant_mix": {"equity": 0.4}}, "simulations": 8000});
    let (values, errors): (Vec<f64>, Vec<f64>) = (0..40)
        .map(|seed| {
            run_seeded(smoothed_with_surrender(), changes.clone(), seed)
                .unwrap()
                .0
                .summary
        })
        .map(|found| (found.surrender_probability, found.surrender_probability_se))
        .unzip();
    let ratio = standard_deviation(&values).value / mean(&errors).value;
    assert!((0.7..1.4).contains(&ratio), "{ratio}");
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 40, rng_seed: prop::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_right_to_surrender_never_lowers_the_value_by_more_than_its_error(
        rate in -0.02..0.06, charge in 0.0..0.1, bonus in 0.0..1.0, limited: bool, moving: bool,
        crediting in prop::sample::select(vec![json!("point_to_point"), json!({"cliquet": {}}), json!({"smoothing": {}})]),
        strategy in prop::sample::select(vec!["constant_mix", "buy_and_hold", "cppi", "tipp"]),
    ) {
        let value = |surrender: Value| {
            let contract = json!({"term": 6, "guaranteed_rate": rate, "terminal_bonus": bonus, "crediting": crediting, "limited_liability": limited, "surrender": surrender});
            let mut changes = json!({"strategy": {strategy: {}}, "simulations": 3000});
            if moving {
                changes["market"] = vasicek(0.15);
            }
            summary(contract, changes)
        };
        let (held, free) = (value(Value::Null), value(json!({"charge": charge, "bonus_share": 0.5})));
        prop_assert!(free.fair_premium >= held.fair_premium - held.fair_premium_se - 1e-9);
        prop_assert!(free.surrender_option > 0.0 || free.surrender_probability == 0.0);
    }
}

#[test]
fn hull_white_factors_that_add_up_to_vasiceks_rate_give_its_prices_and_risk() {
    let (mut market, factor) = (
        vasicek(0.15),
        |share: f64| json!({"speed": 0.15, "volatility": 0.015 * share, "risk_price": -0.15 * share}),
    );
    market["rates"] =
        json!({"hull_white": {"curve": market["rates"], "factors": [factor(0.6), factor(0.8)]}});
    for safe_asset in ["bond", "cash"] {
        let [(ours, warnings), (theirs, _)] = [market.clone(), vasicek(0.15)].map(|market| {
            run(
                json!({"guaranteed_rate": 0.03, "surrender": {}}),
                json!({"market": market, "strategy": {"constant_mix": {"equity": 0.3}}, "safe_asset": safe_asset}),
            )
        });
        let (ours, theirs) = (ours.summary, theirs.summary);
        assert_within(
            ours.fair_premium,
            1.5 * ours.fair_premium_se,
            theirs.fair_premium,
        );
        assert_within(
            ours.economic_capital,
            1.5 * ours.economic_capital_se,
            theirs.economic_capital,
        );
        assert!(warnings.has("surrender_sees_one_rate"));
    }
}
