use serde_json::{Value, json};

use super::output::MomentsRow;
use super::*;
use crate::dataset::Datasets;
use crate::diagnostics::Warnings;
use crate::frame::testing::run_kind;
use crate::frame::{Batch, Cell, Output, PackedTable, Run};
use crate::market::Cir;
use crate::math::statistics::{mean, standard_deviation};
use crate::math::tail::value_at_risk;

const SEED: u64 = 7;
type Finished = Output<Summary, Tables>;

fn vasicek() -> Value {
    json!({"rates": {"vasicek": {"r0": -0.005, "speed": 0.4, "mean": 0.03, "volatility": 0.02, "risk_price": -0.2}},
           "equity": {"drift": 0.06, "volatility": 0.2, "correlation": -0.7, "dividend_yield": 0.02}})
}

fn cir(volatility: f64) -> Value {
    json!({"rates": {"cir": {"r0": 0.02, "speed": 0.3, "mean": 0.04, "volatility": volatility}},
           "equity": {"drift": 0.06, "volatility": 0.2}})
}

fn garch() -> Value {
    let rates = json!({"name": "rates", "transform": "difference", "steps_per_year": 12, "reversion": 0.02, "floor": 0,
        "series": [{"name": "1Y", "last": 0.004, "long_run": 0.01, "sd": 0.002, "loadings": [0.9], "specific": 0.4}],
        "factors": [{"ar": [0.3], "omega": 0.1, "alpha": 0.1, "beta": 0.8}]});
    let shares = json!({"name": "shares", "transform": "log_return", "steps_per_year": 4,
        "series": [{"name": "index", "last": 100, "mean": 0.01, "sd": 0.08, "loadings": [1]}],
        "factors": [{"omega": 1}]});
    json!({"orthogonal_garch": {"groups": [rates, shares], "correlation": [[1, 0.3], [0.3, 1]]}})
}

fn run(params: Value) -> (Finished, Warnings) {
    run_kind::<Scenarios>(params, &Datasets::default(), SEED).unwrap()
}

fn download(output: &Finished) -> Batch {
    let (table, run) = (
        output.generated.as_ref().unwrap(),
        Run {
            seed: SEED,
            ..Run::default()
        },
    );
    let rows: Batch = (0..table.batches)
        .flat_map(|batch| (Scenarios::STEPS.generate)(table, &run, batch).unwrap())
        .collect();
    assert_eq!(rows.len() as u64, table.rows);
    rows
}

fn moments<'a>(output: &'a Finished, series: &str, year: usize) -> &'a MomentsRow {
    output
        .tables
        .moments
        .iter()
        .find(|row| row.series == series && row.year == year)
        .unwrap()
}

fn assert_moments(row: &MomentsRow, mean: f64, variance: f64) {
    assert!(
        (row.mean.unwrap() - mean).abs() < 4.0 * row.mean_se.unwrap(),
        "{row:?}: mean {mean}"
    );
    assert!(
        (row.sd.unwrap() - variance.sqrt()).abs() < 4.0 * row.sd_se.unwrap(),
        "{row:?}: variance {variance}"
    );
}

#[test]
fn the_download_agrees_with_the_tables() {
    for (model, measure) in [
        (vasicek(), "risk_neutral"),
        (cir(0.3), "real_world"),
        (garch(), "real_world"),
    ] {
        let (output, _) =
            run(json!({"model": model, "measure": measure, "simulations": 4099, "years": 3}));
        let (rows, columns) = (
            download(&output),
            &output.generated.as_ref().unwrap().columns,
        );
        assert_eq!(
            rows[rows.len() - 1][..2],
            [Cell::Whole(4099), Cell::Whole(3)]
        );
        let values = |series: &str, year: usize| -> Vec<f64> {
            let column = columns
                .iter()
                .position(|column| column.name == series)
                .unwrap();
            rows[year..]
                .iter()
                .step_by(4)
                .map(|row| row[column].number().unwrap())
                .collect()
        };
        for row in &output.tables.fan {
            let expected = value_at_risk(&mut values(&row.series, row.year), row.level);
            assert_eq!(
                (row.value, row.value_se),
                (Some(expected.value), Some(expected.standard_error)),
                "{row:?}"
            );
        }
        for row in &output.tables.moments {
            let values = values(&row.series, row.year);
            assert!(
                (row.mean.unwrap() / mean(&values).value - 1.0).abs() < 1e-12,
                "{row:?}"
            );
            assert!(
                (row.sd.unwrap() - standard_deviation(&values).value).abs() < 1e-12,
                "{row:?}"
            );
        }
    }
}

/// Stored jobs promise their sets. If these paths must change, raise `generator_version` and pin the new ones.
#[test]
fn the_generator_version_pins_the_paths() {
    let sets = [
        (vasicek(), "risk_neutral"),
        (vasicek(), "real_world"),
        (cir(0.05), "risk_neutral"),
        (cir(0.15), "real_world"),
        (cir(0.4), "real_world"),
        (garch(), "real_world"),
    ];
    let fingerprints = sets.map(|(model, measure)| {
        let mut params =
            json!({"model": model, "measure": measure, "simulations": 500, "years": 4});
        if params["model"].get("rates").is_some() {
            params["steps_per_year"] = 3.into();
        }
        let rows = download(&run(params).0);
        let bits = rows
            .iter()
            .flatten()
            .map(|cell| cell.number().unwrap().to_bits());
        bits.fold(0_u64, |print, bits| print.rotate_left(7).wrapping_add(bits))
    });
    assert_eq!(
        (Scenarios::DESCRIPTION.generator_version, fingerprints),
        (
            1,
            [
                16999433089762430325,
                4501302724228893919,
                12801250853816654625,
                1494721969210599348,
                7301853421276939830,
                2875551901590123585
            ]
        )
    );
}

#[test]
fn more_paths_and_more_years_leave_the_first_ones_as_they_were() {
    for model in [cir(0.1), garch()] {
        let few = download(&run(json!({"model": model, "simulations": 18, "years": 2})).0);
        let many = download(&run(json!({"model": model, "simulations": 99, "years": 5})).0);
        assert_eq!(few[17 * 3..], many[17 * 6..][..3]);
    }
}

#[test]
fn vasicek_and_its_index_have_their_exact_joint_law_at_any_step() {
    let (decay, faded) = (libm::exp(-0.4), -libm::expm1(-0.4) / 0.4);
    let variance = (1.0 - decay * decay) / 0.8;
    let spearman = 6.0 / std::f64::consts::PI * libm::asin(-0.7 * faded / variance.sqrt() / 2.0);
    for steps in [1, 13] {
        let (output, _) = run(
            json!({"model": vasicek(), "simulations": 40_000, "years": 1, "steps_per_year": steps}),
        );
        assert_moments(
            moments(&output, "short_rate", 1),
            0.03 - 0.035 * decay,
            0.02 * 0.02 * variance,
        );
        assert_moments(
            moments(&output, "equity", 1),
            libm::exp(0.06),
            libm::exp(0.12) * libm::expm1(0.04),
        );
        let row = output
            .tables
            .correlations
            .iter()
            .find(|row| row.other == "equity")
            .unwrap();
        assert!(
            (row.correlation.unwrap() - spearman).abs() < 0.01,
            "{row:?}, not {spearman}"
        );
    }
}

#[test]
fn a_real_world_cir_rate_has_its_own_law_and_the_models_yields() {
    let real_world = json!({"speed": 0.8, "mean": 0.06});
    let params =
        json!({"model": cir(0.1), "real_world_cir": real_world, "years": 2, "steps_per_year": 4});
    let (output, _) = run(params);
    let decay = libm::exp(-1.6);
    let variance = 0.01 / 0.8 * (1.0 - decay) * (0.02 * decay + 0.03 * (1.0 - decay));
    assert_moments(
        moments(&output, "short_rate", 2),
        0.06 - 0.04 * decay,
        variance,
    );
    let (row, bond) = (
        &download(&output)[1],
        serde_json::from_value::<Cir>(json!(output.summary.model.rates)["cir"].take())
            .unwrap()
            .bond(10.0),
    );
    let expected = libm::pow(bond.price(row[2].number().unwrap()), -0.1) - 1.0;
    assert!((row[5].number().unwrap() - expected).abs() < 1e-14);
}

#[test]
fn risk_neutral_paths_reprice_cash_bonds_and_the_index() {
    for (model, steps) in [(vasicek(), 1), (vasicek(), 4), (cir(0.1), 1), (cir(0.4), 2)] {
        let params =
            json!({"model": model, "measure": "risk_neutral", "years": 8, "steps_per_year": steps});
        let (output, warnings) = run(params);
        assert_eq!(output.tables.martingale.as_ref().unwrap().len(), 6 * 8);
        assert!(
            (0.1..4.0).contains(&output.summary.largest_z.unwrap()),
            "{:?}",
            output.summary
        );
        assert!(!warnings.has("martingale_test_failed"));
    }
}

#[test]
fn a_model_with_no_volatility_has_no_errors_and_no_correlations() {
    let mut model = cir(0.0);
    model["equity"]["volatility"] = 0.into();
    let (output, warnings) =
        run(json!({"model": model, "measure": "risk_neutral", "simulations": 50}));
    for row in output.tables.martingale.unwrap() {
        assert!(
            (row.simulated.unwrap() / row.price.unwrap() - 1.0).abs() < 1e-12 && row.z == Some(0.0),
            "{row:?}"
        );
    }
    assert!(
        output
            .tables
            .correlations
            .iter()
            .all(|row| row.correlation.is_none())
    );
    assert!(warnings.has("constant_series") && warnings.as_slice().len() == 1);
}

#[test]
fn the_history_table_measures_changes_after_clamping() {
    let (output, warnings) = run(json!({"model": garch(), "years": 5}));
    let rows = output.tables.history.as_ref().unwrap();
    let end = moments(&output, "rates:1Y", 5).mean.unwrap();
    assert!((rows[0].simulated_mean - (end - 0.004) / 5.0).abs() < 1e-15);
    assert!(rows[0].at_bound > 0.05 && warnings.has("often_at_bound"));
    // The index has 200,000 independent normal returns.
    let (shares, error) = (&rows[1], 0.16 / 400_000_f64.sqrt());
    assert_eq!(
        (
            shares.historical_mean,
            shares.historical_sd,
            shares.at_bound
        ),
        (0.04, 0.16, 0.0)
    );
    assert!((shares.simulated_mean - 0.04).abs() < 4.0 * shares.simulated_mean_se);
    assert!(
        (shares.simulated_sd - 0.16).abs() < 4.0 * error
            && (shares.simulated_sd_se / error - 1.0).abs() < 0.05
    );
}

#[test]
fn an_explosive_model_gives_nulls_and_a_warning_but_no_infinities() {
    let (mut wild_index, mut wild_rates) = (garch(), vasicek());
    wild_index["orthogonal_garch"]["groups"][1]["series"][0]["sd"] = 5.into();
    wild_rates["rates"]["vasicek"] = json!({"r0": 0, "speed": 1e-9, "mean": 0, "volatility": 5});
    for (model, measure) in [(wild_index, "real_world"), (wild_rates, "risk_neutral")] {
        let (output, warnings) =
            run(json!({"model": model, "measure": measure, "simulations": 200, "years": 100}));
        assert!(
            warnings.has("explosive_model")
                && output.tables.moments.iter().any(|row| row.mean.is_none())
        );
        PackedTable::pack_all(&output.tables).unwrap();
        assert!(
            download(&output)
                .iter()
                .flatten()
                .all(|cell| cell.number().unwrap().is_finite())
        );
    }
}

#[test]
fn a_binned_fan_is_within_a_small_part_of_its_error_of_the_exact_one() {
    let fan = |years: usize| {
        let params =
            json!({"model": cir(0.1), "simulations": 30_000, "years": years, "tenors": [10]});
        run(params)
            .0
            .tables
            .fan
            .into_iter()
            .filter(|row| row.year <= 2)
            .collect::<Vec<_>>()
    };
    let (binned, exact) = (fan(170), fan(2));
    assert!(
        binned
            .iter()
            .zip(&exact)
            .any(|(binned, exact)| binned.value != exact.value)
    );
    for (binned, exact) in binned.iter().zip(&exact) {
        assert!(
            (binned.value.unwrap() - exact.value.unwrap()).abs() < 0.4 * exact.value_se.unwrap(),
            "{binned:?} {exact:?}"
        );
    }
}

#[test]
fn a_setting_that_the_model_cannot_honour_is_refused() {
    let (mut correlated, mut driftless) = (cir(0.1), cir(0.1));
    correlated["equity"]["correlation"] = 0.3.into();
    driftless["equity"] = json!({"volatility": 0.2});
    for (params, pointer) in [
        (
            json!({"model": garch(), "measure": "risk_neutral"}),
            "/measure:",
        ),
        (json!({"model": garch(), "tenors": [5]}), "/tenors:"),
        (
            json!({"model": vasicek(), "real_world_cir": {}}),
            "/real_world_cir:",
        ),
        (json!({"model": correlated}), "/model/equity/correlation:"),
        (json!({"model": driftless}), "/model/equity/drift:"),
        (json!({"model": {}}), "/model:"),
    ] {
        let message = run_kind::<Scenarios>(params, &Datasets::default(), SEED)
            .err()
            .unwrap()
            .to_string();
        assert!(message.starts_with(pointer), "{message}");
    }
}

fn hull_white(factors: Value) -> Value {
    json!({"rates": {"hull_white": {"curve": {"zero": {"tenors": [1, 10], "rates": [-0.005, 0.02]}}, "factors": factors}},
           "equity": {"drift": 0.06, "volatility": 0.2, "correlation": -0.7, "dividend_yield": 0.02}})
}

#[test]
fn hull_white_paths_reprice_todays_curve_and_their_fans_are_those_of_the_download() {
    let (slow, fast) = (
        json!({"speed": 0, "volatility": 0.008}),
        json!({"speed": 0.6, "volatility": 0.012}),
    );
    for (factors, steps) in [
        (json!([slow]), 12),
        (json!([slow, fast]), 1),
        (json!([slow, fast, fast]), 12),
    ] {
        let (output, _) = run(
            json!({"model": hull_white(factors), "measure": "risk_neutral", "steps_per_year": steps,
                                     "simulations": 4000, "years": 8, "tenors": [1, 10], "levels": [0.9]}),
        );
        assert!(output.summary.largest_z.unwrap() < 4.0);
        let cash = &output.tables.martingale.as_ref().unwrap()[0];
        assert!((cash.price.unwrap() - 1.0 / 0.995).abs() < 1e-15);
        let rows = download(&output);
        assert!((rows[0][4].number().unwrap() - 0.02).abs() < 1e-15);
        let mut yields = Vec::from_iter(
            rows[5..]
                .iter()
                .step_by(9)
                .map(|row| row[4].number().unwrap()),
        );
        let fan = output
            .tables
            .fan
            .iter()
            .find(|row| row.series == "yield_10" && row.year == 5);
        assert!(
            (fan.unwrap().value.unwrap() - value_at_risk(&mut yields, 0.9).value).abs() < 1e-14
        );
    }
}

#[test]
fn one_hull_white_factor_on_vasiceks_curve_has_vasiceks_yields_and_shares() {
    let mut model = vasicek();
    let factor = json!({"speed": 0.4, "volatility": 0.02, "risk_price": -0.2});
    model["rates"] = json!({"hull_white": {"curve": model["rates"], "factors": [factor]}});
    for measure in ["real_world", "risk_neutral"] {
        let [ours, theirs] = [model.clone(), vasicek()].map(|model| {
            run(json!({"model": model, "measure": measure, "steps_per_year": 4, "simulations": 20_000, "years": 6})).0
        });
        for series in ["yield_1", "yield_30", "equity"] {
            let [ours, theirs] = [&ours, &theirs].map(|output| moments(output, series, 6));
            assert!(
                (ours.mean.unwrap() - theirs.mean.unwrap()).abs() < 5.0 * theirs.mean_se.unwrap()
            );
            assert!((ours.sd.unwrap() - theirs.sd.unwrap()).abs() < 5.0 * theirs.sd_se.unwrap());
        }
    }
}
