//! Hull-White fits give back the factors that made their data.

use serde_json::{Value, json};

use super::{Datasets, MarketCalibration, Stream, assert_can_be_pasted, monthly_market, run_kind};
use crate::diagnostics::Checked;
use crate::frame::Kind;
use crate::frame::testing::Tried;
use crate::market::{HullWhite, HullWhiteFactor, RateFactors, ResolvedCurve, ShortRate};
use crate::math::small_matrix::dot;

const TENORS: [(&str, f64); 6] = [
    ("30Y", 30.0),
    ("3M", 0.25),
    ("1Y", 1.0),
    ("2Y", 2.0),
    ("5Y", 5.0),
    ("10Y", 10.0),
];

fn factors(count: usize) -> RateFactors {
    let factors =
        [(0.03, 0.009), (0.4, 0.012), (1.5, 0.01)].map(|(speed, volatility)| HullWhiteFactor {
            speed,
            volatility,
            risk_price: 0.0,
        });
    let correlation = [
        vec![1.0, -0.5, 0.1],
        vec![-0.5, 1.0, -0.3],
        vec![0.1, -0.3, 1.0],
    ];
    RateFactors::new(&factors[..count], Some(&correlation[..]))
}

/// Yields whose changes over twelve months have the covariance that the factors give to a year.
fn history(factors: &RateFactors, months: usize) -> Datasets {
    let (mut stream, noise, mut state) = (
        Stream::new(1, "history", 0),
        factors.noise_factor(1.0),
        [0.0; 3],
    );
    let states = (0..months).map(|_| {
        let normals = [(); 3].map(|()| stream.normal() / 12.0_f64.sqrt());
        state = std::array::from_fn(|i| state[i] + dot(&noise[i], &normals));
        state
    });
    let states = Vec::from_iter(states);
    monthly_market(&TENORS.map(|(name, tenor)| {
        let level =
            |state: &[f64; 3]| libm::expm1(0.03 + dot(&factors.durations(tenor), state) / tenor);
        (name, Some(tenor), states.iter().map(level).collect())
    }))
}

fn fit(fit: Value, datasets: &Datasets) -> Checked<Tried<MarketCalibration>> {
    run_kind::<MarketCalibration>(json!({"fit": {"hull_white": fit}}), datasets, 0)
}

fn model(tried: &Tried<MarketCalibration>) -> &HullWhite {
    assert_can_be_pasted(&tried.0.summary);
    match &tried.0.summary.model.rates {
        Some(ShortRate::HullWhite(model)) => model,
        other => panic!("{other:?}"),
    }
}

#[test]
fn a_history_gives_back_its_speeds_and_starts_from_its_last_row() {
    for count in 1..=3 {
        let datasets = history(&factors(count), 2400);
        let tried = fit(
            json!({"history": {"dataset": "market"}, "factors": count}),
            &datasets,
        )
        .unwrap();
        assert!(tried.0.summary.misfit.unwrap() < 1e-5, "{count}");
        for (found, made) in model(&tried).factors.iter().zip(factors(count).stated()) {
            assert!((found.speed / made.speed - 1.0).abs() < 0.02, "{found:?}");
            assert!(
                (found.volatility / made.volatility - 1.0).abs() < 0.2,
                "{found:?}"
            );
        }
        let curve = json!(model(&tried).curve);
        assert_eq!(curve["zero"]["tenors"], json!([1.0, 2.0, 5.0, 10.0, 30.0]));
        assert_eq!(
            curve["zero"]["rates"][4],
            json!(datasets.market("market").unwrap().series[0].values[2399])
        );
        assert_eq!(
            (MarketCalibration::STEPS.charts)(&tried.0.summary, &tried.0.tables).len(),
            5
        );
    }
}

#[test]
fn a_jump_is_beyond_the_model_and_a_twist_beyond_one_factor() {
    let wave = |sign: f64| {
        Vec::from_iter(
            (0..240).map(|month| 0.03 + sign * 0.002 * libm::sin(f64::from(month) / 5.0)),
        )
    };
    let mut short = wave(1.0);
    short[200..].iter_mut().for_each(|level| *level += 0.02);
    let datasets = monthly_market(&[("1Y", Some(1.0), short), ("10Y", Some(10.0), wave(-1.0))]);
    let (output, warnings) = fit(json!({"history": {"dataset": "market"}}), &datasets).unwrap();
    assert!(warnings.has("history_beyond_model") && warnings.has("poor_curve_fit"));
    assert!(warnings.has("curve_extended"));
    let short = &output.tables.fit.unwrap()[0];
    assert!(short.largest_rise.unwrap() > 0.016 && short.largest_fall.unwrap() < 0.0);
}

/// The swap rate's slopes are taken by bumping the state, which owes nothing to the fit's own formula.
fn quotes(factors: &RateFactors, curve: &ResolvedCurve) -> Value {
    let quote = |expiry: f64, tenor: u32| {
        let swap_rate = |state: [f64; 3]| {
            let price = |years: f64| {
                curve.discount_factor(expiry + years)
                    * libm::exp(-dot(&factors.durations(years), &state))
            };
            (price(0.0) - price(f64::from(tenor)))
                / (1..=tenor).map(|year| price(f64::from(year))).sum::<f64>()
        };
        let bumped = |factor: usize, size: f64| {
            swap_rate(std::array::from_fn(|i| size * f64::from(i == factor)))
        };
        let slopes =
            std::array::from_fn(|factor| (bumped(factor, 1e-6) - bumped(factor, -1e-6)) / 2e-6);
        json!({"expiry": expiry, "tenor": tenor, "volatility": (factors.covariance_of(&slopes, &slopes, expiry) / expiry).sqrt()})
    };
    json!(
        [0.5, 2.0, 5.0, 15.0]
            .map(|expiry| [1, 5, 20].map(|tenor| quote(expiry, tenor)))
            .concat()
    )
}

#[test]
fn swaptions_give_back_their_factors_on_a_negative_curve_too() {
    for (count, rate) in [(1, 0.04), (2, 0.04), (2, -0.005)] {
        let quotes = quotes(&factors(count), &ResolvedCurve::flat(rate));
        let stated = json!({"swaptions": quotes, "factors": count, "curve": {"flat": rate}});
        let tried = fit(stated, &Datasets::default()).unwrap();
        assert!(tried.0.summary.rmse.unwrap() < 1e-7 && tried.1.as_slice().is_empty());
        for (found, made) in model(&tried).factors.iter().zip(factors(count).stated()) {
            assert!(
                (found.speed - made.speed).abs() < 1e-3
                    && (found.volatility - made.volatility).abs() < 1e-5
            );
        }
    }
}

#[test]
fn bad_fits_are_refused_with_the_field_and_the_fix() {
    let quote = |expiry: u32, volatility: f64| json!({"expiry": expiry, "tenor": 10, "volatility": volatility});
    let (two, curve) = (
        json!([quote(1, 0.008), quote(5, 0.007)]),
        json!({"flat": 0.03}),
    );
    let datasets = history(&factors(2), 70);
    for (stated, place, words) in [
        (
            json!({"swaptions": [quote(1, 0.008), quote(5, 0.25)], "curve": curve}),
            "swaptions/1/volatility",
            "lognormal",
        ),
        (
            json!({"swaptions": [quote(1, 0.008), quote(1, 0.007)], "curve": curve}),
            "swaptions",
            "too few",
        ),
        (
            json!({"swaptions": two, "curve": curve, "factors": 2}),
            "swaptions",
            "one factor",
        ),
        (
            json!({"swaptions": two, "curve": curve, "factors": 3}),
            "factors",
            "history",
        ),
        (json!({"swaptions": two}), "curve", "missing"),
        (json!({"curve": curve}), "hull_white", "exactly one"),
        (
            json!({"history": {"dataset": "market", "dates": ["1900-01-01", "1904-11-30"]}}),
            "dates",
            "at least 60",
        ),
        (
            json!({"history": {"dataset": "market", "columns": ["10Y"]}}),
            "columns",
            "more columns",
        ),
    ] {
        let faults = fit(stated, &datasets).err().unwrap();
        let first = &faults.listed[0];
        assert!(
            first.pointer.as_ref().unwrap().ends_with(place) && first.detail.contains(words),
            "{faults:?}"
        );
    }
}
