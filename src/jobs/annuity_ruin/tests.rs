//! Closed forms and identities, on a synthetic population.

use serde_json::{Value, json};

use super::AnnuityRuin;
use super::output::Summary;
use crate::dataset::{Dataset, Datasets, MortalityRow};
use crate::frame::Kind;
use crate::frame::testing::{Tried, run_kind};
use crate::math::random::Stream;
use crate::math::samplers::Poisson;

/// Ages 60 to 89 in 1990 to 2014: Gompertz's law, falling as a random walk.
fn datasets() -> Datasets {
    let (mut stream, mut level, mut rows) = (Stream::new(1, "test", 0), -4.6, Vec::new());
    for year in 1990..2015 {
        level += 0.02 * stream.normal() - 0.015;
        for age in 60..90 {
            let rate = libm::exp(level + 0.1 * f64::from(age - 60));
            let deaths = Some(Poisson::new(20_000.0 * rate).sample(&mut stream));
            rows.push(MortalityRow {
                sex: None,
                year,
                age,
                deaths,
                exposure: Some(20_000.0),
                mx: None,
                qx: None,
            });
        }
    }
    let mut datasets = Datasets::default();
    datasets.insert("history", Dataset::Mortality(rows));
    datasets
}

fn with(mut object: Value, more: Value) -> Value {
    object
        .as_object_mut()
        .unwrap()
        .extend(more.as_object().unwrap().clone());
    object
}

fn annuity(more: Value) -> Value {
    with(json!({"product": "annuity", "age": 70}), more)
}

fn params(policies: Value, more: Value) -> Value {
    let params = json!({"portfolio": {"policies": policies}, "populations": {"all": {"dataset": "history"}},
                        "curve": {"flat": 0.03}, "risks": ["sampling"], "simulations": 4000});
    with(params, more)
}

fn run(policies: Value, more: Value) -> Tried<AnnuityRuin> {
    run_kind::<AnnuityRuin>(params(policies, more), &datasets(), 1).unwrap()
}

fn summary(policies: Value, more: Value) -> Summary {
    run(policies, more).0.summary
}

#[test]
fn both_ways_of_drawing_deaths_give_the_closed_form_mean_and_variance() {
    // One life at a time with a coarse guide and with a fine one, and then a binomial chain.
    for count in [1.0, 400.0, 5000.0] {
        let (output, _) = run(json!([annuity(json!({"count": count}))]), json!({}));
        let (mut paid, mut squares) = (0.0, 0.0);
        for row in &output.tables.cash_flows {
            let before = paid;
            paid += libm::pow(1.03, -(row.time as f64));
            squares += (paid * paid - before * before) * row.central / count;
            assert!(
                row.central < 0.01 * count || (row.mean - row.central).abs() <= 4.5 * row.mean_se,
                "{row:?}"
            );
        }
        let found = output.summary;
        let deviation =
            (count * squares - found.central_value * found.central_value / count).sqrt();
        assert!(
            (found.mean - found.central_value).abs() < 4.0 * found.mean_se,
            "{found:?}"
        );
        assert!(
            (found.standard_deviation - deviation).abs() < 4.0 * found.standard_deviation_se,
            "{found:?}"
        );
        assert_eq!(found.systematic_deviation, 0.0);
    }
}

#[test]
fn paths_without_shocks_follow_the_central_forecast() {
    // So many lives that their luck is lost, at ages within the fit and past it.
    let policy = |more| with(annuity(json!({"count": 2e9})), more);
    let policies = json!([
        policy(json!({"age": 60, "deferral": 5, "escalation": 0.02})),
        policy(json!({"age": 60, "term": 10, "duration": 3, "timing": "arrears"})),
        policy(json!({"age": 95, "frequency": 12})),
    ]);
    for (model, closure) in [("lee_carter", "kannisto"), ("m7", "gompertz")] {
        let more = json!({"model": model, "closure": closure, "valuation_year": 2020, "max_age": 110, "simulations": 100});
        let found = summary(policies.clone(), more);
        assert!(
            (found.mean / found.central_value - 1.0).abs() < 3e-6,
            "{found:?}"
        );
    }
}

#[test]
fn a_pricing_table_values_each_form_of_payment() {
    let pricing = json!([{"name": "halves", "mortality": {"all": {"rates": {"first_age": 70, "qx": [0.5, 0.5, 0.5, 0.5]}}}}]);
    for (terms, value) in [
        (json!({}), 1.875),
        (json!({"timing": "arrears", "duration": 4, "term": 6}), 0.75),
        (json!({"deferral": 3, "duration": 1, "escalation": 1}), 0.5),
        (json!({"frequency": 2}), 1.625),
    ] {
        let (output, _) = run(
            json!([annuity(terms)]),
            json!({"pricing": pricing, "curve": {"flat": 0}, "simulations": 2}),
        );
        assert_eq!(output.tables.pricing[0].net_premium, value);
    }
}

#[test]
fn a_pricing_model_agrees_with_the_same_projection_basis() {
    let basis =
        json!({"all": {"projection": {"population": {"dataset": "history"}, "model": "cbd"}}});
    let more = json!({"pricing": [{"model": "cbd"}, {"name": "basis", "mortality": basis}], "simulations": 2});
    let pricing = run(json!([annuity(json!({}))]), more).0.tables.pricing;
    assert!((pricing[0].net_premium / pricing[1].net_premium - 1.0).abs() < 1e-12);
}

#[test]
fn the_required_loading_brings_ruin_to_its_target() {
    let row = |loading: f64| {
        let more = json!({"risks": ["trend", "sampling"], "target_ruin_probability": 0.05, "loading": loading});
        run(json!([annuity(json!({"count": 1000}))]), more)
            .0
            .tables
            .pricing
            .remove(0)
    };
    let unloaded = row(0.0);
    let loaded = row(unloaded.required_loading.unwrap());
    assert!((unloaded.ruin_probability - 0.5).abs() < 0.04);
    assert_eq!(
        (loaded.ruin_probability, loaded.required_loading),
        (0.05, unloaded.required_loading)
    );
}

#[test]
fn correlation_sets_how_two_populations_add_up() {
    let options = json!({"drift_uncertainty": true});
    let one = summary(
        json!([annuity(json!({}))]),
        json!({"risks": ["trend"], "options": options}),
    );
    for correlation in [0.0, 0.5, 1.0] {
        let population = json!({"dataset": "history"});
        let more = json!({"populations": {"male": population, "female": population}, "risks": ["trend"],
                          "options": options, "correlation": correlation});
        let (output, warnings) = run(
            json!([
                annuity(json!({"sex": "male"})),
                annuity(json!({"sex": "female"}))
            ]),
            more,
        );
        let expected = one.standard_deviation * f64::sqrt(2.0 + 2.0 * correlation);
        assert!((output.summary.standard_deviation / expected - 1.0).abs() < 0.06);
        assert_eq!(warnings.has("independent_populations"), correlation == 0.0);
        assert_eq!(output.summary.sampling_deviation, 0.0);
    }
}

#[test]
fn shocks_are_shared_by_calendar_year_where_histories_end_apart() {
    let deviation = |policies: Value| {
        let populations = json!({"male": {"dataset": "history"}, "female": {"dataset": "history", "years": [1990, 2013]}});
        summary(
            policies,
            json!({"populations": populations, "risks": ["trend"], "correlation": 1}),
        )
        .standard_deviation
    };
    let [male, female] =
        ["male", "female"].map(|sex| annuity(json!({"sex": sex, "term": 1, "timing": "arrears"})));
    let (first, second, both) = (
        deviation(json!([male])),
        deviation(json!([female])),
        deviation(json!([male, female])),
    );
    // Women meet the shocks of 2014 and 2015, and men that of 2015.
    let correlation = (both * both - first * first - second * second) / (2.0 * first * second);
    assert!((correlation - f64::sqrt(0.5)).abs() < 0.12, "{correlation}");
}

#[test]
fn paths_take_the_refits_in_turn() {
    let shared = |refits: u32, paths: u32| {
        run(
            json!([annuity(json!({}))]),
            json!({"risks": ["parameter"], "bootstrap": refits, "simulations": paths}),
        )
    };
    // Several blocks serve the one refit, and each must make the same.
    let (lone, warnings) = shared(1, 10_000);
    assert!(
        lone.summary.standard_deviation == 0.0 && lone.summary.mean != lone.summary.central_value
    );
    assert!(warnings.has("shared_refits"));
    let [first, both, uneven] =
        [(1, 2), (2, 2), (2, 3)].map(|(refits, paths)| shared(refits, paths).0.summary.mean);
    assert!((3.0 * uneven - 2.0 * both - first).abs() < 1e-12 && both != first);
}

#[test]
fn settings_that_have_no_effect_are_warned_of() {
    let warnings = |more| run(json!([annuity(json!({}))]), more).1;
    let idle = warnings(
        json!({"correlation": 0.9, "resampling": "residual", "options": {"drift_uncertainty": true}}),
    );
    let plain = warnings(json!({}));
    for setting in ["correlation", "bootstrap", "drift_uncertainty"] {
        let code = format!("{setting}_unused");
        assert!(idle.has(&code) && !plain.has(&code), "{code}");
    }
}

#[test]
fn payments_far_past_the_fitted_ages_are_warned_of() {
    let more = json!({"populations": {"all": {"dataset": "history", "ages": [60, 72]}}});
    for (terms, is_far) in [(json!({}), true), (json!({"term": 3}), false)] {
        let (_, warnings) = run(json!([annuity(terms)]), more.clone());
        assert_eq!(warnings.has("long_closure"), is_far);
    }
}

#[test]
fn a_certain_payment_is_never_ruin() {
    let policies: Vec<Value> = (1..40)
        .map(|row| annuity(json!({"age": 120, "benefit": 0.1 * f64::from(row)})))
        .collect();
    let (output, warnings) = run(
        json!(policies),
        json!({"risks": ["trend", "sampling"], "simulations": 100}),
    );
    assert_eq!(
        (
            output.tables.pricing[0].ruin_probability,
            output.tables.pricing[0].severity
        ),
        (0.0, None)
    );
    assert!(warnings.has("no_ruin") && warnings.has("few_tail_paths"));
}

#[test]
fn a_book_with_no_payment_left_has_no_loading() {
    let policies = json!([
        annuity(json!({"term": 5, "duration": 5})),
        annuity(json!({"count": 0}))
    ]);
    let (output, warnings) = run(
        policies,
        json!({"risks": ["parameter", "trend", "sampling"]}),
    );
    assert_eq!(
        (
            output.summary.required_assets,
            output.tables.pricing[0].required_loading
        ),
        (0.0, None)
    );
    assert!(warnings.has("no_premium") && warnings.has("expired_policies"));
}

#[test]
fn faults_name_the_policy_or_the_entry() {
    let table = json!({"all": {"rates": {"first_age": 75, "qx": [0.1, 0.2]}}});
    for (policy, more, words) in [
        (
            json!({"product": "term", "id": "T1"}),
            json!({}),
            "\"T1\": the product is term",
        ),
        (
            json!({"premium_term": 5, "duration": 4}),
            json!({}),
            "still due",
        ),
        (json!({"premium_frequency": 12}), json!({}), "still due"),
        (json!({"count": 2.5}), json!({}), "count is 2.5"),
        (json!({"count": 1e15}), json!({}), "counts add up"),
        (json!({"age": 43}), json!({}), "age is 43"),
        (json!({}), json!({"max_age": 65}), "age is 70, but max_age"),
        (json!({"basis": "smokers"}), json!({}), "no population"),
        (
            json!({}),
            json!({"pricing": [{"model": "cbd"}, {"model": "cbd"}]}),
            "/pricing/1/name",
        ),
        (
            json!({}),
            json!({"pricing": [{"mortality": table}]}),
            "name is missing",
        ),
        (
            json!({}),
            json!({"pricing": [{"name": "old", "mortality": table}]}),
            "pricing/0, policy \"1\": age is 70",
        ),
        (
            json!({}),
            json!({"pricing": [{"model": "cbd", "options": {"pivot_age": 110}}]}),
            "/pricing/0/options/pivot_age",
        ),
        (json!({}), json!({"risks": []}), "risks is empty"),
        (json!({}), json!({"valuation_year": 2014}), "ends in 2014"),
        (json!({}), json!({"model": "p_spline"}), "true model"),
        (
            json!({}),
            json!({"risks": ["parameter"], "bootstrap": 4001}),
            "bootstrap is 4001",
        ),
    ] {
        let outcome =
            run_kind::<AnnuityRuin>(params(json!([annuity(policy)]), more), &datasets(), 1);
        let message = outcome.err().unwrap().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_life_too_young_for_a_fitted_pricing_basis_is_refused_before_any_fit() {
    let basis = json!({"projection": {"population": {"dataset": "history", "ages": [75, 89]}}});
    let more = json!({"pricing": [{"name": "old", "mortality": {"all": basis}}]});
    let params = serde_json::from_value(params(json!([annuity(json!({}))]), more)).unwrap();
    let faults = (AnnuityRuin::STEPS.check)(&params, &datasets()).unwrap_err();
    assert!(faults.listed[0].detail.contains("pricing/0"));
}

#[test]
fn the_valuation_date_sets_the_valuation_year() {
    let params = params(json!([annuity(json!({}))]), json!({"simulations": 20}));
    let (output, _) =
        run_kind::<AnnuityRuin>(params, &datasets().at("2040-12-31".parse().ok()), 1).unwrap();
    assert_eq!(output.summary.valuation_year, 2041);
}
