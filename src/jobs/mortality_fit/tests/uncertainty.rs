//! Paths and refits against closed forms.

use serde_json::json;

use super::fit;
use crate::math::simd::at_every_level;
use crate::math::special::normal_quantile;
use crate::mortality::synthetic::{assert_near, noisy};

#[test]
fn lee_carter_s_paths_are_lognormal() {
    for (drift_uncertainty, steps) in [(false, 10.0), (true, 10.0 + 100.0 / 29.0)] {
        let params =
            json!({"simulations": 4000, "options": {"drift_uncertainty": drift_uncertainty}});
        let tables = fit(&noisy(1e6, 1), params).unwrap().0.tables;
        let factor = tables.age_parameters.unwrap()[29].b1.unwrap();
        let deviation = factor * tables.time_series.unwrap()[0].volatility * f64::sqrt(steps);
        let last = tables.forecast.last().unwrap();
        assert_near(
            last.m_mean.unwrap(),
            last.m * libm::exp(deviation * deviation / 2.0),
            4.0 * last.m_mean_se.unwrap(),
        );
        for row in tables.forecast_quantiles.unwrap().iter().rev().take(3) {
            assert_near(
                row.m,
                last.m * libm::exp(normal_quantile(row.level) * deviation),
                4.0 * row.m_se,
            );
        }
    }
}

#[test]
fn each_bootstrap_finds_the_standard_error_of_fisher_s_information() {
    let cells = noisy(1e4, 2);
    for (resampling, link) in [
        ("semiparametric", "log"),
        ("fitted", "logit"),
        ("residual", "log"),
    ] {
        let params = json!({"model": "cbd", "options": {"link": link}, "bootstrap": 600, "simulations": 0, "resampling": resampling});
        let (output, _) = fit(&cells, params).unwrap();
        let mut information = [0.0; 3];
        for row in output.tables.fitted.iter().filter(|row| row.year == 1990) {
            let (z, survival) = (f64::from(row.age) - 74.5, libm::exp(-row.fitted));
            let variance = if link == "log" {
                1e4 * row.fitted
            } else {
                1e4 * (1.0 + row.fitted / 2.0) * survival * (1.0 - survival)
            };
            information = [
                information[0] + variance,
                information[1] + variance * z,
                information[2] + variance * z * z,
            ];
        }
        let [level, both, slope] = information;
        let first = &output.tables.period_parameters.unwrap()[0];
        assert_near(
            first.k1_sd.unwrap() * (level - both * both / slope).sqrt(),
            1.0,
            0.12,
        );
        assert_near(
            first.k2_sd.unwrap() * (slope - both * both / level).sqrt(),
            1.0,
            0.12,
        );
        assert_eq!(output.summary.bootstrap_failures, Some(0));
    }
}

#[test]
fn results_have_the_same_bits_on_any_threads_and_instruction_set() {
    let cells = noisy(1e5, 3);
    for params in [
        json!({"model": "renshaw_haberman", "bootstrap": 12, "simulations": 40}),
        json!({"model": "m7", "bootstrap": 12, "options": {"period_process": "arima", "jump_off": "observed"}}),
        json!({"model": "lee_carter_wls", "bootstrap": 12, "resampling": "residual"}),
        json!({"model": "p_spline", "simulations": 40, "options": {"smoothing": [10, 100]}}),
        json!({"model": "lht", "simulations": 40}),
    ] {
        let mut threads = 0;
        let results = at_every_level(|| {
            threads += 1;
            let pool = rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap();
            let (output, _) = pool.install(|| fit(&cells, params.clone())).unwrap();
            json!([output.summary, output.tables])
        });
        assert!(
            results.iter().all(|result| *result == results[0]),
            "{params}"
        );
    }
}

#[test]
fn the_observed_jump_off_starts_from_the_last_crude_rates() {
    let tables = fit(&noisy(1e4, 4), json!({"options": {"jump_off": "observed"}}))
        .unwrap()
        .0
        .tables;
    let (drift, ages) = (
        tables.time_series.unwrap()[0].drift,
        tables.age_parameters.unwrap(),
    );
    for ((last, next), age) in tables.fitted[870..].iter().zip(&tables.forecast).zip(ages) {
        assert_near(
            libm::log(next.m / last.observed.unwrap()),
            age.b1.unwrap() * drift,
            1e-12,
        );
    }
}

#[test]
fn small_samples_are_warned_of() {
    let warnings = |params| fit(&noisy(1e5, 1), params).unwrap().1;
    let few = warnings(json!({"bootstrap": 5, "simulations": 50}));
    assert!(few.has("shared_refits") && few.has("few_scenarios"));
    assert!(warnings(json!({"simulations": 500})).as_slice().is_empty());
}

#[test]
fn settings_of_paths_are_warned_of_only_where_they_are_idle() {
    let warnings = |params| fit(&noisy(1e5, 1), params).unwrap().1;
    assert!(warnings(json!({"quantiles": [0.9]})).has("no_paths"));
    assert!(warnings(json!({"options": {"drift_uncertainty": true}})).has("no_paths"));
    assert!(!warnings(json!({})).has("no_paths"));
    let enough = warnings(json!({"quantiles": [0.9], "simulations": 100}));
    assert!(!enough.has("no_paths") && !enough.has("few_scenarios"));
}
