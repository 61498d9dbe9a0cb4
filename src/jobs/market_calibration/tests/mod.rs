mod hull_white;

use serde_json::{Value, json};

use super::*;
use crate::dataset::Datasets;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::testing::{Tried, run_kind};
use crate::market::history::testing::monthly_market;
use crate::market::{Model, ShortRate};
use crate::math::random::Stream;

/// Twenty years: two yields that fall through 0 together, a copy of one, and two indices that barely overlap.
fn datasets() -> Datasets {
    let mut stream = Stream::new(1, "history", 0);
    let mut walk = |start: f64, drift: f64, sd: f64| -> Vec<f64> {
        let mut level = start;
        (0..240)
            .map(|_| {
                level += drift + sd * stream.normal();
                level
            })
            .collect()
    };
    let short = walk(0.04, -0.0003, 0.001);
    let long = short
        .iter()
        .zip(walk(0.01, 0.0, 0.0002))
        .map(|(short, spread)| short + spread)
        .collect();
    let (mut early, mut late) = (walk(100.0, 0.5, 2.0), walk(100.0, 0.5, 2.0));
    early[125..].fill(f64::NAN);
    late[..120].fill(f64::NAN);
    monthly_market(&[
        ("10Y", Some(10.0), long),
        ("1Y", Some(1.0), short.clone()),
        ("COPY", Some(1.0), short),
        ("EARLY", None, early),
        ("LATE", None, late),
    ])
}

fn calibrate(fit: Value) -> Checked<Tried<MarketCalibration>> {
    run_kind::<MarketCalibration>(json!({"fit": fit}), &datasets(), 0)
}

fn garch(groups: Value) -> Checked<Tried<MarketCalibration>> {
    calibrate(json!({"orthogonal_garch": {"groups": groups}}))
}

fn assert_can_be_pasted(summary: &Summary) {
    let pasted: Model =
        serde_json::from_str(&serde_json::to_string(&summary.model).unwrap()).unwrap();
    pasted.check(&Datasets::default()).unwrap();
    assert_eq!(pasted, summary.model);
}

#[test]
fn a_cir_curve_gives_back_its_own_parameters() {
    let curve = json!({"cir": {"r0": 0.01, "speed": 0.2, "mean": 0.04, "volatility": 0.05}});
    let (output, warnings) =
        calibrate(json!({"cir": {"curve": curve, "fixed": {"volatility": 0.05}}})).unwrap();
    let Some(ShortRate::Cir(found)) = output.summary.model.rates else {
        panic!("not CIR")
    };
    assert!(
        (found.speed - 0.2).abs() < 1e-5 && (found.mean - 0.04).abs() < 1e-6,
        "{found:?}"
    );
    assert!(
        output
            .tables
            .fit
            .unwrap()
            .iter()
            .all(|row| (row.market.unwrap() - row.model.unwrap()).abs() < 1e-7)
    );
    assert_eq!(warnings, Warnings::default());
    assert_can_be_pasted(&output.summary);
}

#[test]
fn a_vasicek_fit_starts_from_the_last_estimated_short_rate() {
    let fit = json!({"vasicek": {"dataset": "market", "equity": "LATE", "yields": ["1Y", "10Y"]}});
    let (output, _) = calibrate(fit).unwrap();
    assert_eq!(output.summary.observations, Some(120));
    let last = output.tables.short_rate.unwrap().pop().unwrap();
    assert!(
        matches!(output.summary.model.rates, Some(ShortRate::Vasicek(model)) if model.r0 == last.rate)
    );
    assert_can_be_pasted(&output.summary);
}

#[test]
fn negative_yields_lower_the_floor_and_a_short_overlap_counts_as_no_correlation() {
    let index = |name: &str| json!({"name": name, "dataset": "market", "columns": [name]});
    let (output, warnings) =
        garch(json!([{"name": "rates", "dataset": "market"}, index("EARLY"), index("LATE")]))
            .unwrap();
    assert_can_be_pasted(&output.summary);
    let rates = &output
        .summary
        .model
        .orthogonal_garch
        .as_ref()
        .unwrap()
        .groups[0];
    assert!(rates.floor.unwrap() < 0.0 && rates.cap == Some(0.25));
    assert_eq!(
        (rates.factors.len(), rates.tenors()),
        (1, Some(vec![10.0, 1.0, 1.0]))
    );
    let pair = output.tables.correlations.as_ref().unwrap().last().unwrap();
    assert_eq!((pair.periods, pair.pairwise), (4, 0.0));
    assert!(warnings.has("short_overlap") && !warnings.has("correlation_repaired"));
    assert_eq!(
        (MarketCalibration::STEPS.charts)(&output.summary, &output.tables).len(),
        2
    );
}

#[test]
fn the_same_series_in_two_groups_needs_its_correlations_repaired() {
    let group =
        |name: &str| json!({"name": name, "dataset": "market", "columns": [name], "reversion": 0});
    let (output, warnings) = garch(json!([group("1Y"), group("COPY")])).unwrap();
    assert!(warnings.has("correlation_repaired") && warnings.has("no_mean_reversion"));
    assert_can_be_pasted(&output.summary);
}

#[test]
fn a_setting_that_a_group_cannot_honour_is_refused() {
    for (settings, expected) in [
        (json!({"factors": 3}), "only 2 independent ways"),
        (json!({"factors": 4}), "factors is 4"),
        (json!({"floor": 0.3}), "below cap"),
        (
            json!({"columns": ["LATE"], "floor": 0}),
            "floor applies only to a yield group",
        ),
        (
            json!({"transform": "log_return"}),
            "a log return needs values above 0",
        ),
        (json!({"frequency": "annual"}), "has 20 rows"),
        (
            json!({"frequency": "weekly"}),
            "the week from 1900-01-22 has no row",
        ),
    ] {
        let mut group = settings;
        (group["name"], group["dataset"]) = ("rates".into(), "market".into());
        let message = garch(json!([group])).err().unwrap().to_string();
        assert!(
            message.starts_with("/fit/orthogonal_garch/groups/0/") && message.contains(expected),
            "{message}"
        );
    }
}
