use serde_json::{Value, json};

use super::Valuation;
use super::output::Summary;
use crate::dataset::Datasets;
use crate::diagnostics::Checked;
use crate::frame::testing::{Tried, run_kind};
use crate::market::black_put;
use crate::math::simd::at_every_level;
use crate::math::statistics::{Moments, mean};
use crate::policy::unit_linked::tests::{sample_assumptions, sample_mortality, sample_policies};

fn market(rate: f64, rate_volatility: f64) -> Value {
    let curve = json!({"zero": {"tenors": [1], "rates": [rate], "compounding": "continuous"}});
    json!({
        "rates": {"hull_white": {"curve": curve, "factors": [{"speed": 0.1, "volatility": rate_volatility}]}},
        "equity": {"volatility": 0.2},
    })
}

fn value(changes: Value, seed: u64) -> Checked<Tried<Valuation>> {
    let mut params = json!({
        "portfolio": {"policies": sample_policies()},
        "mortality": sample_mortality(),
        "assumptions": sample_assumptions(),
        "market": market(0.03, 0.01),
    });
    params
        .as_object_mut()
        .unwrap()
        .extend(changes.as_object().unwrap().clone());
    run_kind::<Valuation>(params, &Datasets::default(), seed)
}

fn summary(changes: Value, seed: u64) -> Summary {
    value(changes, seed).unwrap().0.summary
}

#[test]
fn a_maturity_guarantee_is_a_put() {
    for rate_volatility in [0.0, 0.015] {
        let policy = json!({"product": "unit_linked", "age": 30, "term": 10, "premium": 100, "maturity_guarantee": 120, "fee": 0.01});
        let found = summary(
            json!({
                "portfolio": {"policies": [policy]},
                "mortality": {"all": {"rates": {"first_age": 30, "qx": vec![0.0; 11]}}},
                "assumptions": {},
                "market": market(0.03, rate_volatility),
                "simulations": 60_000,
                "sensitivities": false,
            }),
            1,
        );
        // Each month's shock to the rate moves the bonds that are bought after it.
        let reach = |months: u32| -libm::expm1(-0.1 * f64::from(months) / 12.0) / 0.1;
        let of_rates: f64 = (0..120)
            .map(|months| reach(months) * reach(months) / 12.0)
            .sum();
        let deviation = (0.4 + rate_volatility * rate_volatility * of_rates).sqrt();
        let put = libm::exp(-0.3) * black_put(100.0 * libm::exp(0.2), 120.0, deviation);
        let (cost, error) = (
            found.guarantee_cost.unwrap(),
            found.guarantee_cost_se.unwrap(),
        );
        assert!(
            (cost - put).abs() < 3.5 * error && error < 0.004 * put,
            "{cost} with {error}, not {put}"
        );
        let fees = -100.0 * libm::expm1(-0.1);
        assert!((found.pv_charges.unwrap() - fees).abs() < 3.5 * found.pv_charges_se.unwrap());
    }
}

#[test]
fn benefits_and_expenses_less_premiums_are_the_reserve_within_its_error() {
    let gap = |seed| {
        let (output, _) = value(
            json!({"market": market(0.03, 0.0), "sensitivities": false}),
            seed,
        )
        .unwrap();
        let flows = output.tables.monthly_flows.unwrap();
        assert!((flows[0].projected_reserve / output.summary.reserve - 1.0).abs() < 1e-12);
        flows
            .iter()
            .map(|row| row.net * row.discount_factor)
            .sum::<f64>()
            / output.summary.reserve
            - 1.0
    };
    let gap = mean(&(0..16).map(gap).collect::<Vec<_>>());
    assert!(
        gap.value.abs() < 3.5 * gap.standard_error && gap.standard_error < 0.004,
        "{gap:?}"
    );
}

#[test]
fn standard_errors_are_the_spread_over_seeds() {
    let runs: Vec<_> = (0..60)
        .map(|seed| value(json!({"simulations": 150}), seed).unwrap().0)
        .collect();
    let rows: Vec<_> = runs
        .iter()
        .map(|run| run.tables.policies.as_ref().unwrap().row(1))
        .collect();
    let figures: [&dyn Fn(usize) -> (f64, Option<f64>); 4] = [
        &|run| (runs[run].summary.reserve, runs[run].summary.reserve_se),
        &|run| {
            (
                runs[run].summary.equity_delta.flatten().unwrap(),
                runs[run].summary.equity_delta_se,
            )
        },
        &|run| {
            (
                runs[run].tables.lines[1].pv_charges.unwrap(),
                runs[run].tables.lines[1].pv_charges_se,
            )
        },
        &|run| {
            (
                rows[run].guarantee_cost.unwrap(),
                rows[run].guarantee_cost_se,
            )
        },
    ];
    for figure in figures {
        let (values, errors): (Vec<f64>, Vec<f64>) = (0..60)
            .map(figure)
            .map(|(value, error)| (value, error.unwrap()))
            .unzip();
        let ratio = Moments::of(&values).standard_deviation().value / mean(&errors).value;
        assert!((0.72..1.35).contains(&ratio), "{ratio}");
    }
}

#[test]
fn sensitivities_are_the_differences_between_valuations_on_the_same_paths() {
    let base = summary(json!({}), 1);
    let beyond_units = |changes: Value| {
        let found = summary(changes, 1);
        found.reserve - found.account_value.unwrap()
    };
    let with_shares = |change: f64| {
        let mut policies = sample_policies();
        for policy in policies.as_array_mut().unwrap() {
            let moved = 1.0 + change * policy["equity_share"].as_f64().unwrap_or(1.0);
            policy["account_value"] = json!(
                policy["account_value"]
                    .as_f64()
                    .map(|account| account * moved)
            );
        }
        beyond_units(json!({"portfolio": {"policies": policies}}))
    };
    let with_rates = |shift: f64| beyond_units(json!({"market": market(0.03 + shift, 0.01)}));
    let with_hazards = |alpha: f64, beta: f64| {
        let law = json!({"a": 0.00022 * (1.0 + alpha) + beta, "b": 2.7e-6 * (1.0 + alpha), "c": 1.124, "max_age": 100});
        beyond_units(json!({"mortality": {"all": {"makeham": law}}}))
    };
    for (found, expected) in [
        (
            base.equity_delta.flatten(),
            (with_shares(0.01) - with_shares(-0.01)) / 2.0,
        ),
        (
            base.interest_dollar_duration,
            (with_rates(-1e-4) - with_rates(1e-4)) / 2e-4,
        ),
        (
            base.interest_dollar_convexity,
            (with_rates(-0.0025) - 2.0 * with_rates(0.0) + with_rates(0.0025)) / 6.25e-6,
        ),
        (
            base.proportional_dollar_duration,
            (with_hazards(-1e-4, 0.0) - with_hazards(1e-4, 0.0)) / 2e-4,
        ),
        (
            base.parallel_dollar_duration,
            (with_hazards(0.0, -1e-5) - with_hazards(0.0, 1e-5)) / 2e-5,
        ),
    ] {
        assert!(
            (found.unwrap() / expected - 1.0).abs() < 1e-5,
            "{found:?}, not {expected}"
        );
    }
    let without = serde_json::to_value(summary(json!({"sensitivities": false}), 1)).unwrap();
    assert_eq!(without["reserve"], base.reserve);
    for figure in [
        "equity_delta",
        "interest_dollar_duration",
        "parallel_dollar_duration",
    ] {
        assert_eq!(without.get(figure), Some(&Value::Null));
    }
}

#[test]
fn other_products_keep_their_value_on_the_curve_and_all_rows_add_up() {
    let annuity = json!({"product": "annuity", "line": "income", "age": 70, "duration_months": 30, "benefit": 5000});
    let alone = summary(json!({"portfolio": {"policies": [annuity]}}), 1);
    assert_eq!((alone.account_value, alone.reserve_se), (None, None));
    // So many rows fill several blocks, and give their flows on only some of the paths.
    let mut policies = vec![annuity];
    (0..400).for_each(|_| policies.extend(sample_policies().as_array().unwrap().clone()));
    let (output, _) = value(
        json!({"portfolio": {"policies": policies}, "sensitivities": false}),
        1,
    )
    .unwrap();
    let (table, total) = (output.tables.policies.unwrap(), output.summary.reserve);
    assert!((table.row(0).reserve / alone.reserve - 1.0).abs() < 1e-14);
    let (small, _) = value(json!({"sensitivities": false}), 1).unwrap();
    for sum in [
        (0..policies.len()).map(|row| table.row(row).reserve).sum(),
        output.tables.lines.iter().map(|line| line.reserve).sum(),
        alone.reserve + 400.0 * small.summary.reserve,
    ] {
        assert!((sum / total - 1.0).abs() < 1e-10, "{sum}, not {total}");
    }
    let surrenders =
        [&output.tables.cash_flows, &small.tables.cash_flows].map(|flows| flows[4].surrenders);
    assert!((surrenders[0] / (400.0 * surrenders[1]) - 1.0).abs() < 0.005);
}

#[test]
fn a_maturity_due_today_is_paid_and_an_earlier_one_is_not() {
    let policy = |months: u32| json!({"product": "unit_linked", "age": 60, "duration_months": months, "term": 5, "account_value": 80, "maturity_guarantee": 100});
    let (output, warnings) = value(
        json!({"portfolio": {"policies": [policy(60), policy(61)]}}),
        1,
    )
    .unwrap();
    let found = &output.summary;
    assert_eq!(
        (found.reserve, found.guarantee_cost, found.reserve_se),
        (100.0, Some(20.0), Some(0.0))
    );
    assert!((output.tables.cash_flows[0].survival_benefits - 100.0).abs() < 1e-9);
    assert!(warnings.has("expired_policies"));
}

#[test]
fn every_instruction_set_gives_the_same_bits() {
    let results = at_every_level(|| {
        let (output, _) = value(json!({"simulations": 100}), 1).unwrap();
        serde_json::to_string(&(output.summary, output.tables)).unwrap()
    });
    assert!(results.iter().all(|result| *result == results[0]));
}

#[test]
fn guarantees_need_a_market_with_hull_white_rates_and_shares() {
    for (changes, pointer) in [
        (json!({"market": null, "curve": {"flat": 0.03}}), "/market"),
        (
            json!({"market": {"rates": {"flat": 0.03}, "equity": {"volatility": 0.2}}}),
            "/market/rates",
        ),
        (
            json!({"market": {"rates": market(0.03, 0.01)["rates"]}}),
            "/market/equity",
        ),
        (json!({"step": "year"}), "/portfolio/policies/0/product"),
    ] {
        let fault = value(changes, 1).err().unwrap().listed.remove(0);
        assert_eq!(fault.pointer.as_deref(), Some(pointer));
        assert!(
            fault.detail.contains("policy \"floor\""),
            "{}",
            fault.detail
        );
    }
}
