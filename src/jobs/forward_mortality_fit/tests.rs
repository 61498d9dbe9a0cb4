use std::f64::consts::TAU;

use serde_json::{Value, json};

use super::*;
use crate::dataset::{Dataset, Datasets};
use crate::diagnostics::{Checked, Interrupt};
use crate::frame::testing::{Tried, run_kind};
use crate::jobs::annuity_option::AnnuityOption;
use crate::math::random::Stream;
use crate::math::small_matrix::{SmallCholesky, dot};
use crate::mortality::forward::fit::annuity::AnnuityVolatility;
use crate::mortality::forward::fit::components::Components;
use crate::mortality::forward::fit::gaussian::{RevisionLaw, YEAR};
use crate::mortality::forward::fit::life_expectancy::Approach;
use crate::mortality::forward::fit::noise::Noise;
use crate::mortality::forward::fit::non_negative::NonNegativeModel;
use crate::mortality::forward::fit::replay::Replay;
use crate::mortality::forward::fit::revisions::{Cells, Revisions};
use crate::mortality::forward::fit::search::{Search, VolatilityMethod};
use crate::mortality::forward::{CumulativeVolatility, Factor, ForwardModel, Slope, Twist};
use crate::mortality::synthetic;

const CELLS: Cells = Cells {
    lowest_age: 68,
    rows: 14,
};
const SLOPE: Slope = Slope {
    k: 0.0025,
    c: 0.084,
    d: -10.5,
    a: 20.0,
    b: 0.01,
};
const TWIST: Twist = Twist {
    k: 3.0,
    c: 0.1,
    d1: -15.0,
    d2: -14.7,
    m: 0.01,
};
const ONE_FACTOR: ForwardModel = ForwardModel {
    slope: SLOPE,
    twist: None,
};
const NOISE_SHARE: f64 = 0.05;

/// Revisions that follow a law.
fn drawn(law: &RevisionLaw, years: usize) -> Revisions {
    let mut stream = Stream::new(1, "revisions", 0);
    let year = |_| {
        let shocks: Vec<f64> = law.columns.iter().map(|_| stream.normal()).collect();
        let revision = |cell: usize| {
            let common = law
                .columns
                .iter()
                .zip(&shocks)
                .map(|(column, shock)| column[cell] * shock);
            law.means[cell]
                + common.sum::<f64>()
                + (NOISE_SHARE * law.variances[cell]).sqrt() * stream.normal()
        };
        (0..CELLS.count()).map(revision).collect()
    };
    Revisions::new(CELLS, (0..years).map(year).collect())
}

/// `holed` has no deaths at age 60 in 2005.
fn run(changes: Value) -> Checked<Tried<ForwardMortalityFit>> {
    let (mut datasets, mut holed) = (Datasets::default(), synthetic::population(1));
    holed[25 * 40 + 20].deaths = Some(0.0);
    datasets.insert("whole", Dataset::Mortality(synthetic::population(1)));
    datasets.insert("holed", Dataset::Mortality(holed));
    let mut params = json!({"population": {"dataset": "whole", "ages": [58, 79]}, "window": 20, "simulations": 2000});
    for (field, value) in changes.as_object().unwrap() {
        params[field] = value.clone();
    }
    run_kind::<ForwardMortalityFit>(params, &datasets, 1)
}

#[test]
fn the_likelihood_is_that_of_the_full_covariance_matrix() {
    let model = ForwardModel {
        slope: SLOPE,
        twist: Some(TWIST),
    };
    let times: Vec<f64> = YEAR.iter().map(|node| node.point).collect();
    let (mut means, mut rows) = (vec![0.0; CELLS.count()], vec![Vec::new(); CELLS.count()]);
    for factor in model.factors() {
        let cumulative = CumulativeVolatility::new(factor, [68, 83], &times);
        for (cell, (row, term)) in CELLS.iter().enumerate() {
            for (time, node) in YEAR.iter().enumerate() {
                let totals = cumulative.by_date(CELLS.age(row) - 1, time);
                let (first, second) = (totals[term + 1], totals[term + 2]);
                rows[cell].push(node.weight.sqrt() * (second - first));
                means[cell] += node.weight * (second * second - first * first) / 2.0;
            }
        }
    }
    let covariance =
        |a: usize, b: usize| dot(&rows[a], &rows[b]) * (1.0 + NOISE_SHARE * f64::from(a == b));
    let factor = SmallCholesky::new(rows.len(), covariance).unwrap();
    let constant: f64 = (0..rows.len())
        .map(|cell| libm::log(TAU.sqrt() * factor.lower(cell, cell)))
        .sum();
    let density = |year: &Vec<f64>| {
        let gaps: Vec<f64> = year
            .iter()
            .zip(&means)
            .map(|(value, mean)| value - mean)
            .collect();
        -constant - dot(&gaps, &factor.solve(&gaps)) / 2.0
    };
    let law = RevisionLaw::new(&model, CELLS);
    let revisions = drawn(&law, 12);
    let exact: f64 = revisions.values.iter().map(density).sum();
    assert!((law.log_likelihood(&revisions, NOISE_SHARE).unwrap() - exact).abs() < 1e-6);
    assert!(
        law.means
            .iter()
            .zip(&means)
            .all(|(found, exact)| (found / exact - 1.0).abs() < 1e-10)
    );
}

#[test]
fn both_methods_recover_the_volatility_behind_the_revisions() {
    let revisions = drawn(&RevisionLaw::new(&ONE_FACTOR, CELLS), 400);
    let search = Search {
        revisions: &revisions,
        components: &Components::new(&revisions).unwrap(),
        interrupt: &Interrupt::default(),
    };
    for method in [VolatilityMethod::Likelihood, VolatilityMethod::LeastSquares] {
        let found = Factor::Slope(search.gaussian(1, method).unwrap().slope);
        for (term, age) in [(1.0, 70.0), (10.0, 70.0), (2.0, 79.0)] {
            let ratio = found.volatility(term, age) / Factor::Slope(SLOPE).volatility(term, age);
            assert!((ratio - 1.0).abs() < 0.1, "{method:?} {ratio}");
        }
    }
}

#[test]
fn the_non_negative_variant_tends_to_the_gaussian_model() {
    let law = RevisionLaw::new(&ONE_FACTOR, CELLS);
    let (revisions, noise) = (
        drawn(&law, 20),
        Noise::new(&law.variances, NOISE_SHARE).unwrap(),
    );
    let gap = |level: f64| {
        let Slope { k, c, d, a, b } = SLOPE;
        let k = k / level.sqrt();
        let variant = NonNegativeModel {
            k,
            c,
            d,
            a,
            b,
            xi1: 0.0,
            xi2: level,
            z1: 0.0,
            z2: level,
        };
        let filtered = variant
            .filter(&variant.law(CELLS), &revisions, &noise)
            .unwrap();
        (filtered.log_likelihood - law.log_likelihood(&revisions, NOISE_SHARE).unwrap()).abs()
    };
    assert!(
        gap(1e12) < 1e-3 && gap(1e4) > 0.01,
        "{} {}",
        gap(1e12),
        gap(1e4)
    );
}

#[test]
fn a_fitted_model_pastes_into_another_request() {
    let (fitted, _) = run(json!({"factors": 2, "non_negative": true})).unwrap();
    let Summary {
        model,
        non_negative,
        ..
    } = fitted.summary;
    let (assessed, _) = run(json!({"model": model, "non_negative": non_negative})).unwrap();
    assert_eq!(json!(assessed.summary), json!(fitted.summary));
    let option = json!({
        "contracts": [{"option": "gao", "age": 58, "term": 7}],
        "mortality": {"all": {"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124, "max_age": 80}}},
        "mortality_risk": model,
        "market": {"rates": {"vasicek": {"r0": 0.03, "speed": 0.1, "mean": 0.03, "volatility": 0}}},
        "simulations": 1000,
    });
    let (priced, _) = run_kind::<AnnuityOption>(option, &Datasets::default(), 1).unwrap();
    assert!(priced.summary.option_value > 1e-3);
}

#[test]
fn every_forecaster_gives_a_revision_a_year_and_only_lee_carter_a_range_of_its_own() {
    for (forecaster, has_range) in [
        ("lee_carter", true),
        ("cbd", false),
        ("apc", false),
        ("lht", false),
    ] {
        let (output, _) =
            run(json!({"forecaster": forecaster, "method": "least_squares"})).unwrap();
        let (summary, rows) = (output.summary, output.tables.life_expectancy);
        assert_eq!(
            (summary.first_table_year, summary.last_table_year),
            (2000, 2020)
        );
        assert_eq!((summary.revisions, summary.cells), (20, 231));
        assert_eq!(rows[0].approach == Approach::Forecaster, has_range);
        assert!(
            rows.iter()
                .all(|row| row.lower < row.central && row.central < row.upper)
        );
    }
}

#[test]
fn faults_say_what_is_wrong() {
    let forward = json!({"forward": {"slope": Slope { k: 0.0, ..SLOPE }}});
    for (changes, mention) in [
        (json!({"window": 31}), "/window"),
        (json!({"window": u64::MAX}), "/window"),
        (
            json!({"population": {"dataset": "whole", "ages": [60, 68]}}),
            "at least 10 ages",
        ),
        (
            json!({"population": {"dataset": "holed", "ages": [58, 79]}}),
            "window 1986 to 2005",
        ),
        (
            json!({"window": 10, "options": {"exclude_years": [2019]}}),
            "window 2010 to 2019",
        ),
        (
            json!({"method": "least_squares", "factors": 2}),
            "one factor only",
        ),
        (
            json!({"options": {"knot_spacing": 4}}),
            "/options/knot_spacing",
        ),
        (
            json!({"options": {"drift_uncertainty": true}}),
            "/options/drift_uncertainty",
        ),
        (
            json!({"life_expectancy_ages": [79]}),
            "/life_expectancy_ages/0",
        ),
        (json!({"model": "deterministic"}), "must be a forward model"),
        (json!({"model": forward}), "no likelihood"),
    ] {
        let refusal = run(changes).err().unwrap().to_string();
        assert!(refusal.contains(mention), "{refusal}");
    }
}

#[test]
fn an_annuitys_volatility_is_that_of_its_revaluation_and_a_model_far_from_history_is_warned_of() {
    let (fitted, warnings) = run(json!({"method": "least_squares"})).unwrap();
    let summary = fitted.summary;
    assert_eq!(summary.annuity_age, 65);
    assert!(!warnings.has("annuity_volatility_differs"), "{summary:?}");
    for (factor, verdict) in [(5.0, "too high"), (0.2, "too low")] {
        let mut model = json!(summary.model);
        model["forward"]["slope"]["k"] =
            json!(factor * model["forward"]["slope"]["k"].as_f64().unwrap());
        let (scaled, warnings) = run(json!({"model": model})).unwrap();
        synthetic::assert_near(
            scaled.summary.annuity_volatility / summary.annuity_volatility,
            factor,
            1e-9,
        );
        assert_eq!(
            scaled.summary.historical_annuity_volatility,
            summary.historical_annuity_volatility
        );
        let mut warnings = warnings.as_slice().iter();
        assert!(
            warnings.any(|warning| warning.code == "annuity_volatility_differs"
                && warning.message.contains(verdict))
        );
    }

    let law = RevisionLaw::new(&ONE_FACTOR, CELLS);
    let replay = Replay {
        revisions: drawn(&law, 30),
        first_table_year: 2000,
        next_rates: vec![0.05; CELLS.count()],
        log_rate_volatilities: None,
    };
    let value = |revision: &Vec<f64>| -> f64 {
        let payments = revision[CELLS.of_row(0)]
            .iter()
            .scan(1.0, |payment, change| {
                *payment *= libm::exp(-0.05 - change) / 1.03;
                Some(*payment)
            });
        payments.sum()
    };
    let values: Vec<f64> = replay.revisions.values.iter().map(value).collect();
    let revalued = crate::math::statistics::Moments::of(&values)
        .variance()
        .sqrt()
        / value(&vec![0.0; CELLS.count()]);
    let found = AnnuityVolatility::new(&replay, &law);
    synthetic::assert_near(found.history / revalued, 1.0, 0.01);
    synthetic::assert_near(found.model / revalued, 1.0, 0.3);
}
