use serde_json::{Value, json};

use super::*;
use crate::market::rates::{ByFactor, Measure};
use crate::market::{Compounding, Vasicek, ZeroCurve};
use crate::math::small_matrix::dot;

const VASICEK: Vasicek = Vasicek {
    r0: 0.0473,
    speed: 0.0998,
    mean: 0.0509,
    volatility: 0.009,
    risk_price: -0.1441,
};

fn factor(speed: f64, volatility: f64, risk_price: f64) -> HullWhiteFactor {
    HullWhiteFactor {
        speed,
        volatility,
        risk_price,
    }
}

/// The first `count` of three correlated factors, of which the first never fades.
pub fn sample_factors(count: usize) -> RateFactors {
    let factors = [
        factor(0.0, 0.006, -0.1),
        factor(0.3, 0.012, 0.0),
        factor(2.0, 0.01, 0.2),
    ];
    let correlation = [
        vec![1.0, -0.5, 0.2],
        vec![-0.5, 1.0, -0.6],
        vec![0.2, -0.6, 1.0],
    ];
    RateFactors::new(&factors[..count], Some(&correlation[..]))
}

/// The curve starts below 0 and ends inverted.
fn three_factors() -> ResolvedHullWhite {
    ResolvedHullWhite {
        curve: ResolvedCurve::Zero(ZeroCurve {
            tenors: vec![1.0, 10.0, 30.0],
            rates: vec![-0.005, 0.03, 0.02],
            compounding: Compounding::Annual,
        }),
        factors: sample_factors(3),
    }
}

fn mean_after(
    factors: &RateFactors,
    measure: Measure,
    state: ByFactor,
    time: f64,
    years: f64,
) -> ByFactor {
    let (drift, decay) = (factors.drift(measure, time, years), factors.decay(years));
    std::array::from_fn(|i| drift[i] + decay[i] * state[i])
}

#[test]
fn one_factor_on_vasiceks_curve_is_vasiceks_model_in_both_measures() {
    let model = ResolvedHullWhite {
        curve: ResolvedCurve::Vasicek(VASICEK),
        factors: RateFactors::new(
            &[factor(
                VASICEK.speed,
                VASICEK.volatility,
                VASICEK.risk_price,
            )],
            None,
        ),
    };
    for (measure, step) in [
        (Measure::RealWorld, VASICEK.real_step(0.5)),
        (Measure::RiskNeutral, VASICEK.pricing_step(0.5)),
    ] {
        let (mut rate, mut state) = (VASICEK.r0, ByFactor::default());
        for count in 0..40 {
            let (time, normal) = (f64::from(count) / 2.0, libm::sin(f64::from(count)));
            rate = step.level + step.decay * rate + step.deviation * normal;
            state = mean_after(&model.factors, measure, state, time, 0.5);
            state[0] += model.factors.noise_factor(0.5)[0][0] * normal;
            for tenor in [0.5, 30.0] {
                let found = model.bond(time + 0.5, tenor).log_price(&state);
                assert!((found - VASICEK.bond(tenor).log_price(rate)).abs() < 1e-12);
            }
        }
        assert!((model.factors.outside_loadings(0.5)[0] - step.brownian_correlation).abs() < 1e-14);
    }
}

#[test]
fn the_pricing_step_reprices_a_longer_bond_from_any_state() {
    let (model, state) = (three_factors(), [0.01, -0.02, 0.005]);
    for years in [1.0 / 12.0, 1.0, 7.0] {
        let later = model.bond(4.0 + years, 20.0);
        let mean = mean_after(&model.factors, Measure::RiskNeutral, state, 4.0, years);
        let expected =
            later.log_price(&mean) + model.factors.covariance_of(&later.b, &later.b, years) / 2.0;
        let [short, long] =
            [years, years + 20.0].map(|tenor| model.bond(4.0, tenor).log_price(&state));
        assert!((short + expected - long).abs() < 1e-13, "{years}");
    }
}

#[test]
fn twelve_real_months_have_the_mean_of_one_real_year() {
    let (factors, start) = (three_factors().factors, [0.01, -0.02, 0.005]);
    let by_months = (0..12).fold(start, |state, month| {
        mean_after(
            &factors,
            Measure::RealWorld,
            state,
            5.0 + f64::from(month) / 12.0,
            1.0 / 12.0,
        )
    });
    let at_once = mean_after(&factors, Measure::RealWorld, start, 5.0, 1.0);
    assert!((0..3).all(|i| (by_months[i] - at_once[i]).abs() < 1e-15));
}

#[test]
fn the_noise_has_its_covariance_and_its_correlation_with_the_ten_year_yield() {
    let factors = three_factors().factors;
    let (noise, covariance) = (factors.noise_factor(0.25), factors.covariance(0.25));
    for (i, j) in [(0, 0), (1, 0), (1, 1), (2, 0), (2, 1), (2, 2)] {
        assert!((dot(&noise[i], &noise[j]) - covariance[i][j]).abs() < 1e-18);
    }
    // Over an instant, a normal with the correlation 1 is the 10-year yield's own move.
    let (noise, outside) = (factors.noise_factor(1e-7), factors.outside_loadings(1e-7));
    let with_yield = dot(
        &factors.durations(10.0),
        &noise.map(|row| dot(&row, &outside)),
    ) / 10.0;
    assert!((with_yield / factors.yield_deviation(10.0, 1e-7) - 1.0).abs() < 1e-9);
}

#[test]
fn speeds_and_volatilities_of_zero_give_their_limits() {
    let [zero, tiny] = [0.0, 1e-13].map(|small| {
        let factors = RateFactors::new(&[factor(small, 0.01, -0.2), factor(0.5, small, 0.3)], None);
        let drift = factors.drift(Measure::RealWorld, 10.0, 1.0);
        [
            drift,
            factors.durations(30.0),
            factors.noise_factor(1.0)[1],
            factors.outside_loadings(1.0),
        ]
    });
    // Ho and Lee's drift over the eleventh year, with the price of risk.
    assert!((zero[0][0] - (1e-4 * 10.5 - 0.002)).abs() < 1e-16);
    let mut pairs = zero.as_flattened().iter().zip(tiny.as_flattened());
    assert!(pairs.all(|(zero, tiny)| (zero - tiny).abs() < 1e-9));
    let still = RateFactors::new(&[factor(0.1, 0.0, 0.0)], None);
    assert_eq!(still.outside_loadings(1.0), [0.0; 3]);
}

fn refusal(factors: Value, correlation: Value) -> String {
    let stated = json!({"curve": {"flat": 0.03}, "factors": factors, "correlation": correlation});
    let model: HullWhite = serde_json::from_value(stated).unwrap();
    let faults = model.check_factors().unwrap_err();
    serde_json::to_string(&faults.listed).unwrap()
}

#[test]
fn bad_factors_and_correlations_are_refused_at_their_fields() {
    let usual = json!({"speed": 0.1, "volatility": 0.01});
    let impossible = json!([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]);
    for (factors, correlation, expected) in [
        (json!([]), Value::Null, "from 1 to 3"),
        (json!([usual, usual]), json!([[1]]), "2 rows of 2"),
        (
            json!([usual, usual]),
            json!([[1, 0.5], [0.4, 1]]),
            "symmetric",
        ),
        (
            json!([usual, usual]),
            json!([[1, -60], [-60, 1]]),
            "correlation/1/0",
        ),
        (json!([usual]), json!([[0.5]]), "diagonal"),
        (
            json!([usual, usual, usual]),
            impossible,
            "positive definite",
        ),
        (
            json!([{"speed": -0.1, "volatility": 0.01}]),
            Value::Null,
            "factors/0/speed",
        ),
        (
            json!([usual, {"speed": 0.1, "volatility": 0.9}]),
            Value::Null,
            "factors/1/volatility",
        ),
        (
            json!([{"speed": 0.03, "volatility": 0.2}]),
            Value::Null,
            "lognormal",
        ),
    ] {
        let found = refusal(factors, correlation);
        assert!(found.contains(expected), "{found}");
    }
}
