use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

use super::hedge::{Instrument, Shocks};
use super::positions::Values;
use super::*;
use crate::dataset::{Dataset, Datasets};
use crate::diagnostics::{Checked, Warnings};
use crate::frame::Run;
use crate::frame::testing::{Tried, run_kind};
use crate::math::simd::LANES;
use crate::mortality::synthetic;

/// `holed` is `insured` without five cells, and `barren` without the deaths of one age.
fn datasets() -> Datasets {
    let (mut holed, mut barren) = (synthetic::population(2), synthetic::population(2));
    (holed.iter_mut().step_by(333)).for_each(|row| row.deaths = None);
    (barren.iter_mut().step_by(40)).for_each(|row| row.deaths = Some(0.0));
    let mut datasets = Datasets::default();
    datasets.insert("annuitants", Dataset::Mortality(synthetic::population(1)));
    datasets.insert("insured", Dataset::Mortality(synthetic::population(2)));
    datasets.insert("holed", Dataset::Mortality(holed));
    datasets.insert("barren", Dataset::Mortality(barren));
    datasets
}

fn populations(second: Value) -> Value {
    json!([{"name": "all", "population": {"dataset": "annuitants"}}, {"name": "insured", "population": second}])
}

fn cover(id: &str, age: u32) -> Value {
    json!({"id": id, "product": "whole_life", "age": age, "basis": "insured", "benefit": 100})
}

/// An annuity against life cover at fixed rates, unless `changes` say otherwise.
fn params(changes: Value) -> Value {
    let mut params = json!({
        "populations": populations(json!({"dataset": "insured"})),
        "book": {"policies": [{"product": "annuity", "age": 65, "duration": 2, "benefit": 10}]},
        "hedges": {"policies": [cover("cover", 50)]},
        "curve": {"flat": 0.03},
        "simulations": 0,
    });
    for (field, value) in changes.as_object().unwrap() {
        params[field] = value.clone();
    }
    params
}

fn run(changes: Value) -> Checked<Tried<NaturalHedge>> {
    run_kind::<NaturalHedge>(params(changes), &datasets(), 1)
}

fn cir() -> Value {
    json!({"cir": {"r0": 0.03, "speed": 0.15, "mean": 0.04, "volatility": 0.045}})
}

#[test]
fn one_hedge_removes_the_squared_correlation_and_a_harmful_one_is_not_sold() {
    let (output, warnings) = run(json!({"correlation": [[1, 0.6], [0.6, 1]]})).unwrap();
    assert!((output.summary.variance_reduction.unwrap() - 0.36).abs() < 1e-12);
    assert!(warnings.as_slice().is_empty(), "{warnings:?}");
    let (output, warnings) = run(json!({"correlation": [[1, -0.6], [-0.6, 1]]})).unwrap();
    assert!(output.tables.hedge[0].units == 0.0 && warnings.has("no_hedge"));
}

#[test]
fn collinear_policies_share_the_hedge_in_proportion_to_their_durations() {
    let (output, _) =
        run(json!({"hedges": {"policies": [cover("young", 45), cover("old", 60)]}})).unwrap();
    let Tables {
        hedge, positions, ..
    } = output.tables;
    let ratio = |row: usize| hedge[row].value / positions[row + 1].index_duration.unwrap();
    assert!((ratio(0) / ratio(1) - 1.0).abs() < 1e-9);
}

#[test]
fn a_policy_whose_mispricing_is_only_rounding_hedges_nothing() {
    let one_year = |age: u32| json!({"product": "endowment", "age": age, "term": 1});
    let policies: Vec<Value> = (40..70).map(one_year).collect();
    let (output, warnings) =
        run(json!({"hedges": {"policies": policies}, "mispricing_weight": 0.5})).unwrap();
    assert!(warnings.has("no_hedge"));
    assert_eq!(output.summary.mispricing, output.summary.book_mispricing);
}

#[test]
fn a_bond_takes_the_interest_risk_and_the_check_agrees_with_the_formula() {
    let (output, warnings) =
        run(json!({"curve": cir(), "bond": {"term": 12.5}, "simulations": 20_000})).unwrap();
    let (summary, risk) = (output.summary, output.tables.risk);
    assert!(summary.rate_sd < 1e-9 * summary.book_rate_sd && !warnings.has("nonlinear"));
    for (row, sd, cost) in [
        (&risk[0], summary.book_sd, summary.book_convexity_cost),
        (&risk[1], summary.sd, summary.convexity_cost),
    ] {
        assert!(
            (row.sd - sd).abs() < 4.0 * row.sd_se && (row.mean - cost).abs() < 4.0 * row.mean_se
        );
    }
    let (_, warnings) = run(json!({"curve": cir(), "mispricing_weight": 1})).unwrap();
    assert!(warnings.has("rate_risk_dominates"));
}

#[test]
fn missing_cells_are_counted_and_hardly_move_the_fit() {
    let (whole, _) = run(json!({})).unwrap();
    let (holed, warnings) =
        run(json!({"populations": populations(json!({"dataset": "holed"}))})).unwrap();
    assert_eq!(holed.tables.populations[1].missing_cells, 5);
    assert!(warnings.has("missing_cells") && warnings.as_slice().len() == 1);
    assert!((holed.summary.sd / whole.summary.sd - 1.0).abs() < 0.01);
}

#[test]
fn faults_say_what_is_wrong() {
    let second = |population: Value| json!({"populations": populations(population)});
    for (changes, mention) in [
        (json!({"hedges": null}), "nothing to hedge with"),
        (
            json!({"hedges": {"policies": [cover("bond", 50)]}, "bond": {"term": 5}}),
            "duplicate",
        ),
        (
            json!({"hedges": {"policies": [cover("child", 10)]}}),
            "younger",
        ),
        (json!({"correlation": [[1]]}), "wrong size"),
        (json!({"correlation": [[1, 0.5], [0.4, 1]]}), "symmetric"),
        (json!({"correlation": [[1, 0], [0, 2]]}), "diagonal"),
        (
            json!({"correlation": [[1, 1], [1, 1]]}),
            "positive definite",
        ),
        (
            second(json!({"dataset": "annuitants"})),
            "positive definite",
        ),
        (
            second(json!({"dataset": "insured", "years": [1980, 2018]})),
            "same year",
        ),
        (
            second(json!({"dataset": "insured", "years": [2011, 2019]})),
            "share at least 10",
        ),
        (
            second(json!({"dataset": "insured", "ages": [45, 58]})),
            "at least 15 ages",
        ),
        (second(json!({"dataset": "barren"})), "age 40 has no deaths"),
    ] {
        let refusal = run(changes).err().unwrap().to_string();
        assert!(refusal.contains(mention), "{refusal}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 40, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn durations_are_the_finite_differences_of_a_full_revaluation(
        product in prop::sample::select(&["term", "endowment", "pure_endowment", "annuity"]),
        age in 40..85_u32,
        term in 2..40_u32,
        max_age in 90..121_u32,
        is_cir: bool,
    ) {
        let policy = json!({"product": product, "age": age, "term": term.min(max_age - age + 1), "count": 3});
        let vasicek = json!({"vasicek": {"r0": 0.02, "speed": 0.1, "mean": 0.04, "volatility": 0.01}});
        let curve = if is_cir { cir() } else { vasicek };
        let stated = params(json!({"book": {"policies": [policy]}, "curve": curve, "max_age": max_age}));
        let mut stated = serde_json::from_value(stated).unwrap();
        let plan = Plan::new(&mut stated, &datasets(), &Run::default(), &mut Warnings::default()).unwrap();
        let (values, mut full) = (plan.book.iter().next().unwrap().values, plan.revaluation);
        (full.shocks.volatilities[0], full.shocks.rate_deviation) = (1.0, 1.0);
        let differences = |full: &revaluation::Revaluation, normal: usize, step: f64| {
            let mut normals = [[0.0; LANES]; 3];
            normals[normal][..2].copy_from_slice(&[step, -step]);
            let [up, down, level, ..] = full.values(&normals)[0];
            [level, (up - down) / (2.0 * step), (up + down - 2.0 * level) / (step * step)]
        };
        let (by_index, by_rate) = (differences(&full, 0, 1e-2), differences(&full, 2, 1e-4));
        full.sensitivities[0].fill(1.0);
        for (found, exact) in [
            (by_index[0], values.reserve),
            (by_index[1], values.by_index[0]),
            (by_index[2], values.by_index[1]),
            (by_rate[1], values.by_rate[0]),
            (by_rate[2], values.by_rate[1]),
            (-differences(&full, 0, 1e-4)[1], values.proportional_duration),
        ] {
            prop_assert!((found - exact).abs() <= 1e-4 * exact.abs() + 1e-9 * values.pv_benefits, "{found} {exact}");
        }
    }

    /// The objective's slope is 0 in the units of an instrument that is held, and not negative in any other.
    #[test]
    fn the_units_meet_their_optimality_conditions(
        rows in prop::collection::vec((0..2_usize, [-1.0..1.0_f64, -1.0..1.0, -1.0..1.0], 0.1..100.0_f64), 2..12),
        weight in prop::sample::select(&[0.0, 0.001, 0.5, 1.0]),
    ) {
        let shocks = Shocks {
            volatilities: vec![1.5, 0.7],
            cholesky: vec![vec![1.0, 0.0], vec![0.6, 0.8]],
            rate_deviation: 0.3,
        };
        let position = |row: usize, units: f64| {
            let (population, [index, rate, mispricing], _) = rows[row];
            let (by_index, by_rate) = ([units * index, 0.0], [units * rate, 0.0]);
            (population, Values { by_index, by_rate, mispricing: units * mispricing, ..Values::default() })
        };
        let instrument = |row: usize| Instrument {
            id: row.to_string(),
            pv_benefits: rows[row].2,
            exposure: shocks.exposure([position(row, 1.0)]),
        };
        let instruments: Vec<Instrument> = (1..rows.len()).map(instrument).collect();
        let (units, _) = shocks.best_hedge(&shocks.exposure([position(0, 1.0)]), &instruments, weight).unwrap();
        for (row, own) in (1..).zip(&units) {
            let objective = |more: f64| {
                let held = (1..).zip(&units).map(|(row, units)| position(row, *units));
                let all = held.chain([position(0, 1.0), position(row, more)]);
                shocks.figures(&shocks.exposure(all), weight).objective
            };
            let slope = (objective(1.0) - objective(-1.0)) / 2.0;
            prop_assert!(*own >= 0.0 && slope > -1e-9 && (*own == 0.0 || slope < 1e-9), "{own} {slope}");
        }
    }
}

#[test]
fn a_hedge_that_buys_less_mispricing_with_more_risk_is_warned_of() {
    for (weight, is_warned) in [(0.0, false), (1.0, true)] {
        let changes = json!({"correlation": [[1, 0.1], [0.1, 1]], "mispricing_weight": weight});
        let (output, warnings) = run(changes).unwrap();
        assert_eq!(output.summary.variance_reduction.unwrap() < 0.0, is_warned);
        assert_eq!(warnings.has("hedge_adds_risk"), is_warned);
    }
}

#[test]
fn a_bond_removes_variance_but_none_of_mortalitys() {
    let (output, _) = run(json!({"hedges": null, "bond": {"term": 10}, "curve": cir()})).unwrap();
    assert!(output.summary.variance_reduction.unwrap() > 0.5);
    assert_eq!(output.summary.mortality_variance_reduction, Some(0.0));
}

#[test]
fn populations_that_end_long_before_the_valuation_date_are_warned_of() {
    let (kind, run) = (crate::frame::entry::<NaturalHedge>(), Run::default());
    for (date, is_warned) in [("2020-06-30", false), ("2024-12-31", true)] {
        let job = kind.plan(&params(json!({})), &datasets().at(date.parse().ok()), &run);
        let finished = job.unwrap().finish(Vec::new(), &run).unwrap();
        assert_eq!(finished.warnings.has("dates_disagree"), is_warned);
    }
}

#[test]
fn one_hull_white_factor_brings_the_risk_of_vasiceks_rate_and_two_are_refused() {
    let vasicek = json!({"vasicek": {"r0": 0.03, "speed": 0.1, "mean": 0.04, "volatility": 0.01}});
    let factor = json!({"speed": 0.1, "volatility": 0.01});
    let on = |factors: Value| {
        run(json!({"curve": {"hull_white": {"curve": vasicek, "factors": factors}}}))
    };
    let theirs = run(json!({"curve": vasicek})).unwrap().0.summary;
    assert!(
        (on(json!([factor])).unwrap().0.summary.book_rate_sd / theirs.book_rate_sd - 1.0).abs()
            < 1e-12
    );
    assert!(
        on(json!([factor, factor]))
            .err()
            .unwrap()
            .to_string()
            .contains("one shock")
    );
}
