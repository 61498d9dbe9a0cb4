use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use super::Immunization;
use super::output::{Tables, WeightRow};
use crate::dataset::{Dataset, Datasets, MortalityRow};
use crate::diagnostics::Checked;
use crate::frame::testing::{Tried, run_kind};
use crate::math::statistics::standard_deviation;
use crate::risk::PositionRisk;

/// Synthetic. Each year multiplies every death rate of `home` by one of these, and those of `mirror` by its inverse.
const FACTORS: [f64; 4] = [1.02, 0.97, 1.0, 0.95];

fn datasets() -> Datasets {
    let mut datasets = Datasets::default();
    for (name, power) in [("home", 1.0), ("mirror", -1.0)] {
        let cells = (0..=FACTORS.len()).flat_map(|year| (60..80).map(move |age| (year, age)));
        let rows = cells.map(|(year, age)| {
            let level = libm::pow(FACTORS[..year].iter().product(), power);
            let rate = 2e-5 * libm::pow(1.1, f64::from(age)) * level;
            MortalityRow {
                sex: None,
                year: 2000 + year as i32,
                age,
                deaths: None,
                exposure: None,
                mx: Some(rate),
                qx: Some(-libm::expm1(-rate)),
            }
        });
        datasets.insert(name, Dataset::Mortality(rows.collect()));
    }
    datasets
}

fn makeham(times: f64, plus: f64) -> Value {
    json!({"makeham": {"a": 0.00022 * times + plus, "b": 2.7e-6 * times, "c": 1.124}})
}

/// On the Standard Ultimate Life Table at 3%, unless `params` say otherwise.
fn immunize_from(params: Value, seed: u64) -> Checked<Tried<Immunization>> {
    let mut whole = json!({"mortality": {"all": makeham(1.0, 0.0), "abroad": makeham(1.2, 0.001)}, "curve": {"flat": 0.03}});
    whole
        .as_object_mut()
        .unwrap()
        .extend(params.as_object().unwrap().clone());
    run_kind::<Immunization>(whole, &datasets(), seed)
}

fn immunize(params: Value) -> Tried<Immunization> {
    immunize_from(params, 1).unwrap()
}

fn mix(third: Value) -> Value {
    json!({"products": {"policies": [
        {"product": "term", "age": 45, "term": 20},
        {"product": "whole_life", "age": 45, "premium_term": 20},
        third,
    ]}})
}

/// Pensions that pay just what 3 bonds on the own basis do.
fn pensions_and_bond(index: &str, test: Value) -> Value {
    json!({
        "book": {"policies": [{"product": "annuity", "age": 70, "duration": 1, "term": 26, "timing": "arrears", "benefit": 300}]},
        "longevity_bonds": [{"id": "bond", "age": 70, "term": 25, "coupon": 100, "index": [index]}],
        "test": test,
    })
}

fn risk<'a>(tables: &'a Tables, position: &str) -> &'a PositionRisk {
    tables
        .risk
        .iter()
        .flatten()
        .find(|row| row.position == position)
        .unwrap()
}

#[test]
fn three_products_have_the_closed_form() {
    let (output, warnings) = immunize(mix(
        json!({"product": "pure_endowment", "age": 45, "term": 20}),
    ));
    let rows = &output.tables.weights;
    let cross = |i: usize, j: usize| {
        let (first, second) = (rows[i].durations(), rows[j].durations());
        first[0] * second[1] - second[0] * first[1]
    };
    let crosses = [cross(1, 2), cross(2, 0), cross(0, 1)];
    for (row, own) in rows.iter().zip(crosses) {
        assert!((row.weight - own / crosses.iter().sum::<f64>()).abs() < 1e-10);
    }
    assert!(output.summary.feasible && warnings.as_slice().is_empty());
}

#[test]
fn an_infeasible_mix_is_an_answer_that_says_whether_short_sales_would_do() {
    let mut params = mix(json!({"product": "endowment", "age": 45, "term": 20}));
    let (output, warnings) = immunize(params.clone());
    assert!(
        !output.summary.feasible
            && warnings.as_slice()[0]
                .message
                .contains("Short sales would immunize")
    );
    params["short_sales"] = json!(true);
    let (output, warnings) = immunize(params);
    assert!(output.summary.feasible && warnings.has("short_position"));
}

#[test]
fn a_product_whose_durations_are_only_rounding_hedges_nothing() {
    let mut params = pensions_and_bond("all", Value::Null);
    params["longevity_bonds"] = json!([]);
    params["short_sales"] = json!(true);
    params["products"] = json!({"policies": [
        {"product": "annuity", "age": 51, "term": 9, "premium_term": 9, "benefit": 0.7, "frequency": 12, "premium_frequency": 12},
    ]});
    let (output, warnings) = immunize(params);
    assert!(output.tables.weights[0].weight == 0.0 && warnings.has("not_immunizable"));
}

#[test]
fn the_link_recovers_an_index_that_is_a_transform_of_the_own_basis() {
    let (output, warnings) = immunize(pensions_and_bond(
        "abroad",
        json!({"shocks": "normal", "simulations": 100}),
    ));
    let bond = &output.tables.bonds[0];
    assert!(
        (bond.alpha - 0.2).abs() < 1e-10 && (bond.beta - 0.001).abs() < 1e-12 && bond.rmse < 1e-12
    );
    assert!(warnings.has("basis_risk_ignored") && warnings.has("few_scenarios"));
}

#[test]
fn a_bond_that_mirrors_the_book_removes_all_risk_under_every_form_of_shock() {
    let populations = json!({"populations": {"all": {"dataset": "home"}}});
    for shocks in [
        json!("normal"),
        json!({"fitted": populations}),
        json!({"historical": populations}),
    ] {
        let (output, _) = immunize(pensions_and_bond(
            "all",
            json!({"shocks": shocks, "simulations": 100}),
        ));
        assert!((output.tables.weights[0].weight - 3.0).abs() < 1e-9);
        assert!(output.summary.sd_reduction.flatten().unwrap() > 1.0 - 1e-9);
    }
}

#[test]
fn a_bond_on_a_population_that_moves_the_other_way_adds_risk() {
    let populations =
        json!({"populations": {"all": {"dataset": "home"}, "abroad": {"dataset": "mirror"}}});
    for shocks in [
        json!({"fitted": populations}),
        json!({"historical": populations}),
    ] {
        let (output, _) = immunize(pensions_and_bond("abroad", json!({"shocks": shocks})));
        assert!((output.summary.sd_reduction.flatten().unwrap() + 1.0).abs() < 0.1);
    }
}

#[test]
fn the_books_spread_is_its_exposure_to_the_shocks() {
    let (output, _) = immunize(pensions_and_bond("all", json!({})));
    let book = risk(&output.tables, "book");
    assert!((book.sd - output.summary.book_exposure.unwrap()).abs() < 4.0 * book.sd_se);

    let (output, _) = immunize(pensions_and_bond(
        "all",
        json!({"shocks": {"fitted": {"populations": {"all": {"dataset": "home"}}}}}),
    ));
    let book = risk(&output.tables, "book");
    let expected = standard_deviation(&FACTORS).value
        * output.summary.book_proportional_dollar_duration.unwrap();
    assert!((book.sd - expected).abs() < 4.0 * book.sd_se);
}

#[test]
fn the_worst_past_year_costs_what_a_valuation_on_its_rates_adds() {
    let mut params = pensions_and_bond(
        "all",
        json!({"shocks": {"historical": {"populations": {"all": {"dataset": "home"}}}}}),
    );
    let (base, _) = immunize(params.clone());
    params["mortality"] =
        json!({"all": makeham(0.95 / libm::pow(FACTORS.iter().product(), 0.25), 0.0)});
    let rise =
        immunize(params).0.summary.book_reserve.unwrap() - base.summary.book_reserve.unwrap();
    let book = risk(&base.tables, "book");
    assert!(
        (book.var / rise - 1.0).abs() < 1e-9
            && book.var_se == 0.0
            && base.summary.simulations == Some(4)
    );
}

#[test]
fn faults_point_at_their_field() {
    let bond = |id: &str, term: u32| json!([{"id": id, "age": 70, "term": term}]);
    let historical =
        |populations: Value| json!({"shocks": {"historical": {"populations": populations}}});
    let unlike_years =
        json!({"all": {"dataset": "home"}, "abroad": {"dataset": "mirror", "years": [2000, 2003]}});
    for (field, value, expected) in [
        (
            "longevity_bonds",
            json!([]),
            "/products: there is no instrument",
        ),
        (
            "book",
            Value::Null,
            "/book: there is no product and no book",
        ),
        (
            "longevity_bonds",
            bond("hedged", 25),
            "/longevity_bonds/0/id",
        ),
        ("longevity_bonds", bond("bond", 51), "past max_age 120"),
        ("target", json!({"bnod": 1}), "/target/bnod"),
        (
            "test",
            historical(json!({"all": {"dataset": "home"}})),
            "\"abroad\" is in use, but has no population",
        ),
        ("test", historical(unlike_years), "the same years"),
        ("test", json!({"shocks": "fitted"}), "/test/shocks"),
        (
            "test",
            json!({"shocks": {"normal": {"corelation": 0}}}),
            "Did you mean correlation?",
        ),
        (
            "test",
            json!({"shocks": {"normal": {}, "fitted": {}}}),
            "/test/shocks",
        ),
    ] {
        let mut params = pensions_and_bond("abroad", Value::Null);
        params[field] = value;
        let message = immunize_from(params, 1).err().unwrap().to_string();
        assert!(message.contains(expected), "{message}");
    }
}

fn any_product() -> impl Strategy<Value = Value> {
    let product = prop::sample::select(vec!["term", "endowment", "pure_endowment", "annuity"]);
    (product, 30..70_u32, 5..30_u32, any::<bool>(), 1.0..100.0).prop_map(|(product, age, term, is_single, benefit): (_, _, _, _, f64)| {
        json!({"product": product, "age": age, "term": term, "premium_term": if is_single { 1 } else { term }, "benefit": benefit})
    })
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    /// No instrument lowers the exposure by more than a unit of the mix is worth, and each one held does so exactly.
    #[test]
    fn the_weights_meet_the_conditions_of_least_exposure(
        products in prop::collection::vec(any_product(), 1..7),
        book in prop::option::of(any_product()),
        short_sales: bool,
    ) {
        let held = book.as_ref().map(|policy| json!({"policies": [policy]}));
        let (output, _) = immunize(json!({"products": {"policies": products}, "book": held, "short_sales": short_sales}));
        let (summary, rows) = (&output.summary, &output.tables.weights);
        let slopes = rows.iter().map(|row| {
            4e-4 * row.proportional_dollar_duration * summary.proportional_dollar_duration
                + 4e-8 * row.parallel_dollar_duration * summary.parallel_dollar_duration
        });
        let multiplier = if book.is_none() { summary.exposure * summary.exposure } else { 0.0 };
        let scale = rows.iter().map(|row| row.exposure).fold(summary.book_exposure.unwrap_or(0.0), f64::max);
        let tolerance = 1e-9 * scale * scale;
        for (row, slope) in rows.iter().zip(slopes) {
            prop_assert!(short_sales || row.weight >= 0.0);
            prop_assert!(slope - multiplier >= -tolerance);
            prop_assert!(slope - multiplier <= tolerance || row.weight == 0.0 && !short_sales);
        }
        prop_assert!(book.is_some() || (rows.iter().map(|row| row.weight).sum::<f64>() - 1.0).abs() < 1e-9);
    }

    /// With every weight free, the gap to the target is a combination of the two durations.
    #[test]
    fn among_immunizing_weights_the_nearest_to_the_target_is_taken(
        products in prop::collection::vec(any_product(), 3),
        book in any_product(),
        target in prop::array::uniform3(0.0..5.0_f64),
    ) {
        let targets = json!({"1": target[0], "2": target[1], "3": target[2]});
        let (output, _) = immunize(json!({"products": {"policies": products}, "book": {"policies": [book]}, "short_sales": true, "target": targets}));
        let rows = &output.tables.weights;
        let terms = [0, 1, 2].map(|i| {
            let (next, last) = (rows[(i + 1) % 3].durations(), rows[(i + 2) % 3].durations());
            (rows[i].weight - target[i]) * (next[0] * last[1] - next[1] * last[0])
        });
        let largest = |size: fn(&WeightRow) -> f64| rows.iter().map(|row| size(row).abs()).fold(0.0, f64::max);
        let scale = largest(|row| row.weight.abs() + 5.0) * largest(|row| row.durations()[0]) * largest(|row| row.durations()[1]);
        prop_assert!(terms.iter().sum::<f64>().abs() <= 1e-10 * scale);
    }
}

#[test]
fn whether_a_hedge_exists_does_not_depend_on_the_size_of_a_unit() {
    let hedge = |cover: f64, coupon: Option<f64>| {
        let bonds =
            coupon.map(|coupon| json!({"id": "bond", "age": 65, "term": 25, "coupon": coupon}));
        let (output, _) = immunize(json!({
            "book": {"policies": [{"product": "annuity", "age": 65, "duration": 1, "benefit": 1e7, "timing": "arrears"}]},
            "products": {"policies": [{"product": "whole_life", "age": 60, "benefit": cover}]},
            "longevity_bonds": Vec::from_iter(bonds), "short_sales": true,
        }));
        (
            output.summary.feasible,
            output.tables.weights[0].weight * cover,
        )
    };
    let (_, amount) = hedge(1.0, Some(1.0));
    for (cover, coupon) in [(1.0, 1.0), (2.5e9, 1.0), (1e12, 1.0), (1.0, 1e10)] {
        let (feasible, found) = hedge(cover, Some(coupon));
        assert!(
            feasible && (found / amount - 1.0).abs() < 1e-6,
            "{cover}, {coupon}"
        );
    }
    assert!(!hedge(1.0, None).0 && !hedge(1e15, None).0);
}

#[test]
fn a_hedge_on_a_population_that_moves_the_other_way_and_a_shock_on_younger_lives_are_warned_of() {
    for (abroad, age, is_warned) in [("home", 70, false), ("mirror", 55, true)] {
        let populations = json!({"all": {"dataset": "home"}, "abroad": {"dataset": abroad}});
        let test = json!({"shocks": {"fitted": {"populations": populations}}, "simulations": 2000});
        let mut params = pensions_and_bond("abroad", test);
        params["book"]["policies"][0]["age"] = age.into();
        let (output, warnings) = immunize(params);
        assert_eq!(
            output.summary.sd_reduction.flatten().unwrap() < 0.0,
            is_warned
        );
        for code in ["hedge_adds_risk", "shock_outside_ages"] {
            assert_eq!(warnings.has(code), is_warned, "{code}");
        }
    }
}
