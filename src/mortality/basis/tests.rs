use serde_json::{Value, json};

use super::{Basis, death_probability};
use crate::dataset::{Dataset, Datasets, ImprovementRow, LifeTableRow};
use crate::diagnostics::{Checked, Interrupt, Warnings};
use crate::mortality::MortalityModel;
use crate::mortality::synthetic::{assert_near, cell, noisy, people, rows, steady, steady_rate};

fn life(
    basis: Value,
    datasets: &Datasets,
    age: u32,
    duration: u32,
) -> Checked<(Vec<f64>, Warnings)> {
    let (mut basis, mut warnings) = (
        serde_json::from_value::<Basis>(basis).unwrap(),
        Warnings::default(),
    );
    let resolved = basis.resolve(datasets, &Interrupt::default(), &mut warnings)?;
    Ok((resolved.death_probabilities(age, duration)?, warnings))
}

/// Ultimate rates of age / 1000 at ages 40 to 44, two select years for issue age 40, and a scale for 2021 and 2022.
fn tables() -> Datasets {
    let row = |age, duration, q| LifeTableRow {
        sex: None,
        age,
        duration,
        qx: Some(q),
    };
    let mut rates = vec![row(40, Some(0), 0.01), row(40, Some(1), 0.02)];
    rates.extend((40..=44).map(|age| row(age, None, f64::from(age) / 1000.0)));
    let scale = [(2021, 0.1), (2022, 0.2)].map(|(year, rate)| ImprovementRow {
        sex: None,
        age: 41,
        year: Some(year),
        rate: Some(rate),
    });
    let mut datasets = Datasets::default();
    datasets.insert("table", Dataset::LifeTable(rates));
    datasets.insert("scale", Dataset::ImprovementScale(scale.to_vec()));
    datasets
}

#[test]
fn a_select_table_is_entered_at_the_issue_age_and_never_extended() {
    let at = |table: Value, age, duration| {
        life(json!({"table": table}), &tables(), age, duration).map(|(rates, _)| rates)
    };
    assert_eq!(
        at(json!({"dataset": "table"}), 41, 1).unwrap(),
        [0.02, 0.042, 0.043, 1.0]
    );
    assert_eq!(at(json!({"dataset": "table"}), 41, 0).unwrap()[0], 0.041);
    assert_eq!(
        at(
            json!({"dataset": "table", "multiplier": 50, "max_age": 45}),
            40,
            0
        )
        .unwrap(),
        [0.5, 1.0, 1.0, 1.0, 1.0, 1.0]
    );
    assert!(at(json!({"dataset": "table", "max_age": 46}), 40, 0).is_err());
    assert!(at(json!({"dataset": "table"}), 39, 0).is_err());
}

#[test]
fn a_table_ends_with_its_ultimate_rates_though_select_ones_run_on() {
    let row = |age, duration| LifeTableRow {
        sex: None,
        age,
        duration,
        qx: Some(0.5),
    };
    let rates = vec![row(40, None), row(41, None), row(41, Some(3))];
    let mut datasets = Datasets::default();
    datasets.insert("table", Dataset::LifeTable(rates));
    let (rates, _) = life(json!({"table": {"dataset": "table"}}), &datasets, 40, 0).unwrap();
    assert_eq!(rates, [0.5, 1.0]);
}

#[test]
fn improvement_runs_from_the_base_year_and_holds_the_scale_s_last_rate() {
    let improvement = json!({"dataset": "scale", "base_year": 2020, "valuation_year": 2021});
    let (rates, _) = life(
        json!({"table": {"dataset": "table", "improvement": improvement}}),
        &tables(),
        41,
        0,
    )
    .unwrap();
    for (found, expected) in rates
        .iter()
        .zip([0.041 * 0.9, 0.042 * 0.72, 0.043 * 0.576, 1.0])
    {
        assert_near(*found, expected, 1e-15);
    }
}

#[test]
fn makeham_s_law_gives_the_standard_ultimate_life_table() {
    // Dickson, Hardy and Waters, appendix D: of 100,000 lives aged 20, 94,579.73 reach 65.
    let basis = json!({"makeham": {"a": 0.00022, "b": 2.7e-6, "c": 1.124}});
    let (rates, _) = life(basis, &Datasets::default(), 20, 0).unwrap();
    assert_near(
        rates[..45].iter().map(|q| 1.0 - q).product(),
        0.945_797_3,
        1e-7,
    );
}

#[test]
fn a_projection_follows_the_cohort_or_the_period_and_gompertz_closes_it_exactly() {
    for (view, pace) in [("cohort", 1), ("period", 0)] {
        let basis = json!({"projection": {"population": {"dataset": "people"}, "view": view, "closure": "gompertz"}});
        let (rates, _) = life(basis, &people(steady()), 70, 0).unwrap();
        assert_eq!((rates.len(), rates[50]), (51, 1.0));
        for (step, found) in (0..50).zip(rates) {
            assert_near(
                found,
                death_probability(steady_rate(70 + step, 2020 + pace * step as i32)),
                1e-8,
            );
        }
    }
}

#[test]
fn every_model_serves_as_a_basis() {
    let datasets = people(noisy(1e7, 1));
    let survival = |model: MortalityModel| {
        let basis = json!({"projection": {"population": {"dataset": "people"}, "model": model}});
        let (rates, _) = life(basis, &datasets, 70, 0).unwrap();
        assert!(rates.iter().all(|q| (0.0..=1.0).contains(q)), "{model:?}");
        rates[..3].iter().map(|q| 1.0 - q).product::<f64>()
    };
    let usual = survival(MortalityModel::LeeCarter);
    for model in MortalityModel::ALL {
        assert_near(survival(model), usual, 0.004);
    }
}

#[test]
fn observed_rates_count_no_deaths_as_a_half_and_warn_of_a_falling_closure() {
    let basis = || json!({"observed": {"population": {"dataset": "people"}}});
    let mut cells = steady();
    cell(&mut cells, 60, 2019).deaths = Some(0.0);
    let (rates, warnings) = life(basis(), &people(cells), 60, 0).unwrap();
    assert_near(rates[0], death_probability(0.5e-5), 1e-18);
    assert!(warnings.has("zero_deaths") && !warnings.has("falling_closure"));
    let falling = rows(|age, _| (f64::from(200 - age), 1e3));
    assert!(
        life(basis(), &people(falling), 60, 0)
            .unwrap()
            .1
            .has("falling_closure")
    );
}

#[test]
fn kannisto_s_closure_carries_on_a_logistic_curve() {
    let rate = |age: u32| 1.0 / (1.0 + libm::exp(10.0 - 0.1 * f64::from(age)));
    let datasets = people(rows(|age, _| (1e4 * rate(age), 1e4)));
    let (rates, _) = life(
        json!({"observed": {"population": {"dataset": "people"}}}),
        &datasets,
        110,
        0,
    )
    .unwrap();
    assert_near(rates[0], death_probability(rate(110)), 1e-12);
}

#[test]
fn a_projection_stops_when_interrupted() {
    let stated = json!({"projection": {"population": {"dataset": "people"}, "model": "p_spline"}});
    let (mut basis, interrupt) = (
        serde_json::from_value::<Basis>(stated).unwrap(),
        Interrupt::default(),
    );
    interrupt.raise();
    let faults = basis
        .resolve(&people(noisy(1e7, 1)), &interrupt, &mut Warnings::default())
        .unwrap_err();
    assert!(faults.listed[0].detail.contains("interrupted"));
}

#[test]
fn a_projection_says_that_it_draws_no_drift() {
    let options = json!({"drift_uncertainty": true});
    let basis = json!({"projection": {"population": {"dataset": "people"}, "options": options}});
    let (_, warnings) = life(basis, &people(noisy(1e7, 1)), 70, 0).unwrap();
    assert!(warnings.has("drift_uncertainty_unused"));
}

#[test]
fn a_projection_is_carried_forward_to_its_valuation_year() {
    let first_rates = |year: Value, date: Option<&str>| {
        let basis =
            json!({"projection": {"population": {"dataset": "people"}, "valuation_year": year}});
        let datasets = people(steady()).at(date.map(|date| date.parse().unwrap()));
        life(basis, &datasets, 65, 0).map(|(rates, _)| [rates[0], rates[1]])
    };
    for (stated, date, year) in [
        (json!(null), None, 2020),
        (json!(2025), None, 2025),
        (json!(null), Some("2024-12-31"), 2025),
        (json!(null), Some("2024-12-30"), 2024),
        (json!(2022), Some("2024-12-31"), 2022),
    ] {
        let [first, second] = first_rates(stated, date).unwrap();
        assert_near(first, death_probability(steady_rate(65, year)), 1e-9);
        assert_near(second, death_probability(steady_rate(66, year + 1)), 1e-9);
    }
    let refusal = first_rates(json!(null), Some("2019-06-30"))
        .unwrap_err()
        .to_string();
    assert!(
        refusal.contains("valuation_year is 2019 by the request's valuation_date"),
        "{refusal}"
    );
}

#[test]
fn an_improvement_takes_its_year_from_the_valuation_date() {
    let basis =
        json!({"table": {"dataset": "table", "improvement": {"rate": 0.1, "base_year": 2020}}});
    let refusal = life(basis.clone(), &tables(), 42, 5)
        .unwrap_err()
        .to_string();
    assert!(
        refusal.contains("/table/improvement/valuation_year: valuation_year is required"),
        "{refusal}"
    );
    let (rates, _) = life(basis, &tables().at("2021-12-31".parse().ok()), 42, 5).unwrap();
    assert_near(rates[0], 0.042 * 0.81, 1e-15);
}

#[test]
fn a_poor_fit_is_warned_of_only_at_ages_that_the_lives_pass_through() {
    // A straight line in age cannot follow this hump among few lives.
    let datasets = people(rows(|age, year| match age {
        ..70 => (1.5e3 * steady_rate(age, year), 1e3),
        _ => (1e6 * steady_rate(age, year), 1e6),
    }));
    let warning = |options: Value, age, years| {
        let basis = json!({"projection": {"population": {"dataset": "people"}, "model": "cbd", "options": options}});
        let mut warnings = Warnings::default();
        let basis = (serde_json::from_value::<Basis>(basis).unwrap())
            .resolve(&datasets, &Interrupt::default(), &mut Warnings::default())
            .unwrap();
        basis.warn_of_poor_fit(Some("all"), [(age, years)], &mut warnings);
        warnings
            .as_slice()
            .first()
            .map(|warning| warning.message.clone())
    };
    for (age, years) in [(60, None), (62, Some(3))] {
        let message = warning(json!({}), age, years).unwrap();
        assert!(
            message.contains("ages 60 to 69") && message.contains("% below"),
            "{message}"
        );
    }
    assert_eq!(warning(json!({}), 70, None), None);
    assert_eq!(warning(json!({}), 95, None), None);
    assert_eq!(warning(json!({"jump_off": "observed"}), 60, None), None);
}
