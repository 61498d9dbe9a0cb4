//! Curves, from their JSON to their prices. The yields are synthetic.

use chrono::NaiveDate;
use serde_json::{Value, json};

use super::{Curve, ResolvedCurve};
use crate::dataset::{Dataset, Datasets, MarketHistory, MarketSeries};
use crate::diagnostics::{Checked, Warnings};
use crate::market::history::testing::monthly_market;

fn date(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

fn datasets() -> Datasets {
    let series = |name: &str, tenor, values: [Option<f64>; 3]| MarketSeries {
        name: name.into(),
        tenor,
        values: values.into(),
        convention: Default::default(),
    };
    let history = MarketHistory {
        dates: ["2020-01-31", "2020-02-28", "2020-03-31"].map(date).into(),
        series: vec![
            series("30Y", Some(30.0), [Some(0.3), Some(0.04), None]),
            series("1Y", Some(1.0), [Some(0.01), Some(0.02), None]),
            series("INDEX", None, [Some(100.0); 3]),
        ],
    };
    let mut datasets = Datasets::default();
    datasets.insert("yields", Dataset::Market(history));
    datasets
}

fn resolved(curve: Value) -> Checked<(ResolvedCurve, Curve, Warnings)> {
    let (mut curve, mut warnings): (Curve, _) =
        (serde_json::from_value(curve).unwrap(), Warnings::default());
    curve.check(&datasets())?;
    Ok((curve.resolve(&datasets(), &mut warnings)?, curve, warnings))
}

fn refusal(curve: Value) -> String {
    resolved(curve).unwrap_err().to_string()
}

fn smith_wilson(rates: [f64; 3], more: Value) -> Value {
    let mut settings = json!({
        "curve": {"zero": {"tenors": [1, 10, 20], "rates": rates}}, "tenors": [1, 10, 20], "ultimate_rate": 0.033,
    });
    settings
        .as_object_mut()
        .unwrap()
        .extend(more.as_object().unwrap().clone());
    json!({"smith_wilson": settings})
}

#[test]
fn zero_rates_are_linear_between_tenors_and_flat_outside() {
    let (curve, ..) =
        resolved(json!({"zero": {"tenors": [1, 5], "rates": [-0.01, 0.03]}})).unwrap();
    for (years, rate) in [(0.5, -0.01), (2.0, 0.0), (4.0, 0.02), (50.0, 0.03)] {
        assert!((curve.annual_rate(years) - rate).abs() < 1e-15);
    }
    assert_eq!(curve.discount_factor(0.0), 1.0);
}

#[test]
fn a_market_curve_is_read_on_its_last_date_with_yields() {
    let (curve, filled, _) = resolved(json!({"market": {"dataset": "yields"}})).unwrap();
    assert!((curve.annual_rate(1.0) - 0.02).abs() < 1e-15);
    let filled = serde_json::to_value(filled).unwrap();
    assert_eq!(filled["market"]["date"], "2020-02-28");
    assert_eq!(resolved(filled).unwrap().0, curve);
    let (.., warnings) =
        resolved(json!({"market": {"dataset": "yields", "date": "2024-12-31"}})).unwrap();
    assert!(warnings.has("stale_curve"));
}

#[test]
fn a_blank_tenor_is_warned_of_unless_a_longer_bill_stands_in() {
    for (blanks, is_warned) in [(0..1, false), (0..2, true), (2..3, true), (3..4, true)] {
        let mut columns = [("3M", 0.25), ("1Y", 1.0), ("5Y", 5.0), ("10Y", 10.0)]
            .map(|(name, tenor)| (name, Some(tenor), vec![0.02]));
        for (.., values) in &mut columns[blanks] {
            values[0] = f64::NAN;
        }
        let mut curve: Curve =
            serde_json::from_value(json!({"market": {"dataset": "market"}})).unwrap();
        let mut warnings = Warnings::default();
        curve
            .resolve(&monthly_market(&columns), &mut warnings)
            .unwrap();
        assert_eq!(warnings.has("missing_tenor"), is_warned);
    }
}

#[test]
fn an_undated_curve_is_read_at_any_date() {
    let curve: Curve = serde_json::from_value(json!({"market": {"dataset": "yields"}})).unwrap();
    let at = |day| curve.resolve_at(date(day), &datasets(), &mut Warnings::default());
    assert!((at("2020-02-10").unwrap().annual_rate(1.0) - 0.01).abs() < 1e-15);
    assert!(
        at("2019-12-31")
            .unwrap_err()
            .to_string()
            .contains("2020-01-31")
    );
}

#[test]
fn par_bonds_are_worth_par() {
    let (curve, ..) = resolved(json!({"market": {"dataset": "yields", "quotes": "par"}})).unwrap();
    let coupons: f64 = (1..=60)
        .map(|half| 0.02 * curve.discount_factor(f64::from(half) / 2.0))
        .sum();
    assert!((coupons + curve.discount_factor(30.0) - 1.0).abs() < 1e-13);
    let steep = json!({"market": {"dataset": "yields", "quotes": "par", "date": "2020-01-31"}});
    assert!(refusal(steep).contains("at tenor"));
}

#[test]
fn smith_wilson_keeps_the_liquid_rates_and_just_converges() {
    let (curve, ..) = resolved(smith_wilson([-0.005, 0.004, 0.01], json!({}))).unwrap();
    assert!((curve.annual_rate(10.0) - 0.004).abs() < 1e-13);
    let forward = libm::log(curve.discount_factor(59.999) / curve.discount_factor(60.001)) / 0.002;
    assert!((libm::log(1.033) - forward - 0.0001).abs() < 1e-9);
}

#[test]
fn a_negative_smith_wilson_price_is_refused_only_in_the_years_in_use() {
    let (curve, ..) = resolved(smith_wilson([0.1, 0.12, 0.15], json!({"alpha": 0.05}))).unwrap();
    assert!(curve.discount_factors(20).is_ok());
    assert!(
        curve
            .discount_factors(100)
            .unwrap_err()
            .to_string()
            .contains("0 or less")
    );
}

#[test]
fn faults_say_what_to_mend() {
    let rates = [0.01; 3];
    for (curve, words) in [
        (json!({"flat": 3}), "did you mean 0.03"),
        (
            json!({"zero": {"tenors": [5, 1], "rates": [0.01, 0.02]}}),
            "must rise",
        ),
        (
            json!({"zero": {"tenors": [1, 5], "rates": [0.01]}}),
            "one for each",
        ),
        (
            json!({"market": {"dataset": "yields", "columns": ["INDEX"]}}),
            "30Y, 1Y",
        ),
        (
            smith_wilson(rates, json!({"convergence_year": 20})),
            "past the last tenor",
        ),
        (
            smith_wilson(rates, json!({"convergence_year": 20.5})),
            "no alpha up to 1",
        ),
    ] {
        let message = refusal(curve);
        assert!(message.contains(words), "{message}");
    }
}

/// A flat curve of 4%, whose two columns have these conventions.
fn published(conventions: [Value; 2], mut settings: Value) -> Checked<(ResolvedCurve, Warnings)> {
    let series = |((name, tenor), convention): ((&str, f64), Value)| MarketSeries {
        name: name.into(),
        tenor: Some(tenor),
        values: vec![Some(0.04)],
        convention: serde_json::from_value(convention).unwrap(),
    };
    let history = MarketHistory {
        dates: vec![date("2020-01-31")],
        series: [("1Y", 1.0), ("10Y", 10.0)]
            .into_iter()
            .zip(conventions)
            .map(series)
            .collect(),
    };
    let (mut datasets, mut warnings) = (Datasets::default(), Warnings::default());
    datasets.insert("yields", Dataset::Market(history));
    settings["dataset"] = "yields".into();
    let mut curve: Curve = serde_json::from_value(json!({"market": settings})).unwrap();
    curve.check(&datasets)?;
    Ok((curve.resolve(&datasets, &mut warnings)?, warnings))
}

#[test]
fn a_default_that_disagrees_with_the_publisher_names_the_setting_that_mends_it() {
    for (convention, stated, mended, annual_rate) in [
        (
            json!({"quotes": "par", "compounding": "semi_annual"}),
            json!({}),
            json!({"quotes": "par"}),
            0.0404,
        ),
        (
            json!({"quotes": "par", "compounding": "annual"}),
            json!({"quotes": "par"}),
            json!({"quotes": "par", "coupons": 1}),
            0.04,
        ),
        (
            json!({"quotes": "zero", "compounding": "continuous"}),
            json!({"quotes": "zero"}),
            json!({"compounding": "continuous"}),
            libm::expm1(0.04),
        ),
        (
            json!({"compounding": "semi_annual"}),
            json!({}),
            json!({"compounding": "semi_annual"}),
            0.0404,
        ),
    ] {
        let read =
            |settings| published([convention.clone(), convention.clone()], settings).unwrap();
        let (name, value) = mended.as_object().unwrap().iter().next_back().unwrap();
        let (_, warnings) = read(stated);
        let warning = &warnings.as_slice()[0];
        assert!(
            warning.code == "quotes_assumed"
                && warning.message.contains(&format!("{name:?}: {value}")),
            "{warning:?}"
        );
        let (curve, warnings) = read(mended);
        assert!(
            (curve.annual_rate(7.0) - annual_rate).abs() < 1e-13 && warnings.as_slice().is_empty()
        );
        let (_, warnings) = read(json!({"quotes": "zero", "compounding": "annual"}));
        assert!(warnings.as_slice().is_empty());
    }
    assert!(
        refusal(json!({"market": {"dataset": "yields", "coupons": 1}}))
            .contains("set quotes to par")
    );
}

#[test]
fn real_and_nominal_yields_never_make_one_curve() {
    let read = |settings| published([json!({}), json!({"terms": "real"})], settings);
    for settings in [json!({}), json!({"columns": ["1Y", "10Y"]})] {
        let message = read(settings).unwrap_err().to_string();
        assert!(
            message.contains("/market/columns: real yields (10Y) and nominal ones (1Y)"),
            "{message}"
        );
    }
    assert!(
        read(json!({"columns": ["10Y"]}))
            .unwrap()
            .1
            .has("real_yields")
    );
    assert!(
        read(json!({"columns": ["1Y"]}))
            .unwrap()
            .1
            .as_slice()
            .is_empty()
    );
}
