//! Holes, shocks and tiny populations give a sound fit with a warning, or an error that says what to do.

use serde_json::{Value, json};

use super::fit;
use crate::dataset::MortalityRow;
use crate::mortality::MortalityModel;
use crate::mortality::synthetic::{assert_near, cell, noisy, rows, steady, steady_rate};

#[track_caller]
fn assert_refused(cells: &[MortalityRow], params: Value, pointer: &str, words: &str) {
    let fault = fit(cells, params).err().unwrap().listed.remove(0);
    assert!(
        fault.pointer.as_deref() == Some(pointer) && fault.detail.contains(words),
        "{fault:?}"
    );
}

#[test]
fn excluded_years_leave_no_trace_even_at_the_end() {
    let shocked = rows(|age, year| {
        (
            1e5 * steady_rate(age, year)
                * if matches!(year, 2005 | 2018 | 2019) {
                    1.3
                } else {
                    1.0
                },
            1e5,
        )
    });
    for options in [
        json!({}),
        json!({"period_process": "arima"}),
        json!({"jump_off": "observed"}),
    ] {
        for model in ["lee_carter", "lee_carter_svd", "apc"] {
            let mut params = json!({"model": model, "options": options});
            params["options"]["exclude_years"] = json!([2005, 2018, 2019]);
            let tables = fit(&shocked, params).unwrap().0.tables;
            assert_eq!(
                (
                    tables.period_parameters.unwrap().len(),
                    tables.forecast[0].year
                ),
                (27, 2020)
            );
            for row in tables.forecast {
                assert_near(row.m / steady_rate(row.age, row.year), 1.0, 1e-6);
            }
        }
    }
}

#[test]
fn a_missing_cell_is_left_out_and_a_cell_with_no_deaths_is_data() {
    let mut cells = noisy(1e4, 1);
    cell(&mut cells, 70, 2000).deaths = None;
    cell(&mut cells, 71, 2000).exposure = Some(0.0);
    cell(&mut cells, 60, 2001).deaths = Some(0.0);
    let (output, warnings) = fit(&cells, json!({})).unwrap();
    assert!(output.summary.converged && warnings.has("unusable_cells"));
    assert_eq!(output.summary.observations, 898);
    assert_refused(
        &cells,
        json!({"model": "lee_carter_svd"}),
        "/population",
        "age 60 in 2001",
    );
    assert_refused(
        &cells,
        json!({"model": "lht"}),
        "/population",
        "age 70 in 2000",
    );
}

#[test]
fn refusals_name_the_field_and_the_culprit() {
    let mut cells = steady();
    assert_refused(
        &cells,
        json!({"options": {"pivot_age": 100}}),
        "/options/pivot_age",
        "m8",
    );
    assert_refused(
        &cells,
        json!({"population": {"dataset": "people", "ages": [60, 63]}}),
        "/population/ages",
        "5 ages",
    );
    assert_refused(
        &cells,
        json!({"population": {"dataset": "people", "years": [1980, 2019]}}),
        "/population/years",
        "1990",
    );
    assert_refused(
        &cells,
        json!({"model": "lht", "bootstrap": 10}),
        "/bootstrap",
        "lht",
    );
    cells
        .iter_mut()
        .filter(|row| row.age == 61)
        .for_each(|row| row.deaths = Some(0.0));
    assert_refused(&cells, json!({}), "/population", "age 61");
}

#[test]
fn ages_that_all_lie_past_the_closing_age_are_refused() {
    let mut cells = steady();
    for row in &mut cells {
        row.age += 60;
    }
    let params = json!({"life_expectancy_age": 119});
    assert_refused(&cells, params, "/population/ages", "below 120");
}

#[test]
fn rates_alone_fit_by_least_squares_only() {
    let rate = |row: MortalityRow| MortalityRow {
        deaths: None,
        exposure: None,
        mx: Some(steady_rate(row.age, row.year)),
        ..row
    };
    let cells: Vec<MortalityRow> = steady().into_iter().map(rate).collect();
    let (output, warnings) = fit(&cells, json!({"model": "lee_carter_svd"})).unwrap();
    assert!(output.summary.deviance.is_none() && warnings.has("no_exposure"));
    assert_refused(&cells, json!({}), "/population/dataset", "exposure");
}

#[test]
fn a_likelihood_with_no_maximum_has_not_converged() {
    // With all of one year's deaths at the last age, that year's slope gains by growing without end.
    let mut cells = steady();
    cells
        .iter_mut()
        .filter(|row| row.year == 2019 && row.age < 89)
        .for_each(|row| row.deaths = Some(0.0));
    let (output, warnings) = fit(&cells, json!({"model": "cbd"})).unwrap();
    assert!(!output.summary.converged && warnings.has("not_converged"));
    assert_refused(
        &cells,
        json!({"model": "cbd", "bootstrap": 10}),
        "/bootstrap",
        "did not converge",
    );
}

#[test]
fn forecasts_that_rise_or_fall_beyond_belief_are_warned_of() {
    for (slope, code) in [(0.09, "implausible_forecast"), (-0.09, "steep_improvement")] {
        let cells = rows(|age, year| {
            (
                1e6 * steady_rate(age, 1990) * libm::exp(slope * f64::from(year - 2010)),
                1e6,
            )
        });
        assert!(fit(&cells, json!({})).unwrap().1.has(code));
    }
}

#[test]
fn a_life_expectancy_that_is_mostly_closure_is_warned_of() {
    let params = json!({"population": {"dataset": "people", "ages": [60, 69]}});
    assert!(fit(&steady(), params).unwrap().1.has("long_closure"));
}

#[test]
fn tiny_populations_give_finite_figures_with_a_warning_or_an_error() {
    for (seed, exposure) in [(1, 12.0), (2, 25.0), (3, 60.0)] {
        let cells = noisy(exposure, seed);
        for model in MortalityModel::ALL {
            let options = if model == MortalityModel::PSpline {
                json!({"degrees_of_freedom": 8})
            } else {
                json!({})
            };
            let refits = if model.has_indices() && seed == 3 {
                3
            } else {
                0
            };
            match fit(
                &cells,
                json!({"model": model, "options": options, "simulations": 20, "bootstrap": refits}),
            ) {
                Ok((output, warnings)) => {
                    assert!(warnings.has("few_deaths"), "{model:?}");
                    assert!(
                        output
                            .summary
                            .cohort_life_expectancy_sd
                            .unwrap()
                            .is_finite(),
                        "{model:?}"
                    );
                    assert!(
                        output
                            .tables
                            .forecast
                            .iter()
                            .all(|row| (row.m + row.m_mean_se.unwrap()).is_finite()),
                        "{model:?}"
                    );
                    assert!(output.summary.deviance.unwrap().is_finite(), "{model:?}");
                }
                Err(faults) => assert!(faults.listed[0].detail.contains("ages"), "{faults:?}"),
            }
        }
    }
}
