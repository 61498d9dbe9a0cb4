use serde_json::{Value, json};

use super::MortalityBacktest;
use crate::dataset::{Dataset, Datasets};
use crate::diagnostics::{Checked, Warnings};
use crate::frame::testing::{Tried, run_kind};
use crate::mortality::backtest::measures::ErrorRow;
use crate::mortality::backtest::panel_test::statistic;
use crate::mortality::death_probability;
use crate::mortality::synthetic::{assert_near, cell, noisy, people, rows, steady, steady_rate};

fn backtest(datasets: &Datasets, params: Value) -> Checked<Tried<MortalityBacktest>> {
    let mut whole = json!({"populations": [{"name": "all", "population": {"dataset": "people"}}], "window": 15, "horizons": [1, 5]});
    whole
        .as_object_mut()
        .unwrap()
        .extend(params.as_object().unwrap().clone());
    run_kind::<MortalityBacktest>(whole, datasets, 1)
}

fn row<'a>(rows: &'a [ErrorRow], model: &str, horizon: usize) -> &'a ErrorRow {
    rows.iter()
        .find(|row| row.model == model && row.horizon == horizon)
        .unwrap()
}

#[test]
fn on_a_steady_trend_no_change_errs_by_the_trend_and_the_models_not_at_all() {
    let (output, warnings) = backtest(&people(steady()), json!({})).unwrap();
    for (horizon, years, error) in [(0, 29, 0.02), (1, 15, 0.02), (5, 11, 0.1)] {
        let naive = row(&output.tables.errors, "no_change", horizon);
        assert_eq!(naive.cells, 30 * years);
        for measure in [naive.rmse, naive.mae, naive.bias, naive.yearly_rmse] {
            assert_near(measure, error, 1e-12);
        }
        for model in ["lee_carter", "six_factor", "lht"] {
            assert_near(
                row(&output.tables.errors, model, horizon)
                    .rmse_improvement
                    .unwrap(),
                1.0,
                1e-3,
            );
        }
    }
    assert_ne!(output.summary.best_model, "no_change");
    assert!(warnings.has("mixed_jump_off"));
}

#[test]
fn no_forecast_sees_the_year_that_it_is_scored_on() {
    let shocked = rows(|age, year| {
        (
            1e5 * steady_rate(age, year) * if year == 2019 { 1.5 } else { 1.0 },
            1e5,
        )
    });
    let params = json!({"models": ["lee_carter", "apc", "six_factor", "lht"], "window": 29, "horizons": [1], "simulations": 20});
    let (output, warnings) = backtest(&people(shocked), params).unwrap();
    for row in output.tables.errors.iter().filter(|row| row.horizon == 1) {
        assert_near(row.bias, -libm::log(1.5), 1e-5);
        assert_eq!(row.coverage, Some(0.0));
    }
    assert!(warnings.has("few_origins") && warnings.has("low_coverage"));
    assert!(output.tables.diebold_mariano[0].statistic.is_none());
}

#[test]
fn the_intervals_of_the_true_model_hold_in_closed_form_and_from_paths() {
    let mut datasets = Datasets::default();
    let mut population = |seed: u64| {
        datasets.insert(&seed.to_string(), Dataset::Mortality(noisy(1e5, seed)));
        json!({"name": seed.to_string(), "population": {"dataset": seed.to_string()}})
    };
    let populations: Vec<Value> = (0..8).map(&mut population).collect();
    let models = json!([
        {"name": "closed", "model": "cbd", "options": {"link": "log"}},
        {"name": "paths", "model": "cbd", "options": {"link": "log", "period_process": "arima", "period_order": [0, 1, 0]}},
    ]);
    let params = json!({"populations": populations, "models": models, "horizons": [1], "expanding": true, "simulations": 300});
    let overall = backtest(&datasets, params).unwrap().0.tables.overall;
    let [closed, paths] = [&overall[1], &overall[3]];
    assert_near(closed.coverage.unwrap(), 0.9, 0.05);
    assert_near(paths.coverage.unwrap(), closed.coverage.unwrap(), 0.02);
    assert!(closed.coverage_se == Some(0.0) && paths.coverage_se > Some(0.0));
}

#[test]
fn an_index_averages_its_members_death_probabilities() {
    let mut datasets = people(steady());
    datasets.insert("flat", Dataset::Mortality(rows(|_, _| (100.0, 1e3))));
    let populations =
        json!([{"name": "both", "index": [{"dataset": "people"}, {"dataset": "flat"}]}]);
    let params = json!({"populations": populations, "models": ["no_change"], "horizons": [], "scale": "probability", "age_groups": [[70, 70]]});
    let (output, _) = backtest(&datasets, params).unwrap();
    let [first, last] = [1990, 2019].map(|year| death_probability(steady_rate(70, year)));
    assert_near(
        output.tables.by_age[0].bias,
        (first - last) / 2.0 / 29.0,
        1e-15,
    );
}

#[test]
fn no_change_says_where_it_counts_zero_deaths_as_a_half() {
    let mut cells = steady();
    cell(&mut cells, 60, 2010).deaths = Some(0.0);
    let (_, warnings) = backtest(&people(cells), json!({"models": ["no_change"]})).unwrap();
    assert!(warnings.has("zero_deaths"));
}

#[test]
fn the_panel_statistic_is_the_one_worked_by_hand() {
    // Means 3 and 6. The first has c(0) = 2.5 and c(1) = 1, so v = 0.7; the second has four times that.
    let populations = [
        vec![1.0, 2.0, 3.0, 4.0, 5.0],
        vec![2.0, 4.0, 6.0, 8.0, 10.0],
    ];
    let found = statistic(&populations, 2, &mut Warnings::default());
    assert_near(found.unwrap(), 4.5 / f64::sqrt(3.5 / 4.0), 1e-12);
    assert_eq!(statistic(&populations, 3, &mut Warnings::default()), None);
}

#[test]
fn errors_name_the_field_and_a_failed_fit_its_origin() {
    let fault = |cells, params| {
        backtest(&people(cells), params)
            .err()
            .unwrap()
            .listed
            .remove(0)
    };
    for (params, pointer) in [
        (json!({"window": 26}), "/window"),
        (json!({"models": ["cbd", "cbd"]}), "/models/1"),
        (json!({"benchmark": "plat"}), "/benchmark"),
        (json!({"horizons": [0]}), "/horizons/0"),
    ] {
        assert_eq!(fault(steady(), params).pointer.as_deref(), Some(pointer));
    }
    let late = rows(|age, year| {
        (
            if age == 60 && year < 2005 {
                0.0
            } else {
                1e5 * steady_rate(age, year)
            },
            1e5,
        )
    });
    let detail = fault(late, json!({"models": ["cbd"]})).detail;
    assert!(
        ["\"cbd\"", "\"all\"", "origin 2004", "age 60"]
            .iter()
            .all(|words| detail.contains(words)),
        "{detail}"
    );
}
