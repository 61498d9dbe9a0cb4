use super::*;
use crate::math::quadrature::gauss_legendre;

/// Zhu's thesis, table 2.1.
const SLOPE: Slope = Slope {
    k: 0.0025,
    c: 0.084,
    d: -10.4692,
    a: 62.9958,
    b: -0.0052,
};
const TWIST: Twist = Twist {
    k: -0.2442,
    c: 0.0765,
    d1: -17.8069,
    d2: -12.8102,
    m: 0.0037,
};

#[test]
fn the_slope_has_its_published_volatilities() {
    for (term, age, published) in [
        (10.0, 60.0, 0.00193),
        (10.0, 80.0, 0.0099),
        (60.0, 30.0, 0.0217),
    ] {
        assert!((Factor::Slope(SLOPE).volatility(term, age) / published - 1.0).abs() < 0.005);
    }
}

#[test]
fn cumulative_volatility_is_the_integral_from_any_time() {
    let times = [0.0, 0.3, 1.0, 12.6];
    for factor in [Factor::Slope(SLOPE), Factor::Twist(TWIST)] {
        let cumulative = CumulativeVolatility::new(factor, [30, 100], &times);
        for (index, t) in times.into_iter().enumerate() {
            let totals = cumulative.by_date(45, index);
            assert_eq!(totals.len(), 56);
            for date in [0, 1, 13, 55] {
                let span = (date as f64 - t).max(0.0);
                let nodes = gauss_legendre(40).into_iter();
                let direct: f64 = nodes
                    .map(|n| span * n.weight * factor.volatility(n.point * span, 45.0 + t))
                    .sum();
                assert!(
                    (totals[date] - direct).abs() <= 1e-11 * direct.abs(),
                    "{t} {date}"
                );
            }
        }
    }
}

#[test]
fn a_constant_volatility_has_loadings_in_closed_form() {
    // The twist is 1/2 everywhere, so S = (T - t) / 2.
    let twist = Some(Twist {
        k: 1.0,
        c: 0.0,
        d1: 0.0,
        d2: 0.0,
        m: 0.0,
    });
    let risk = MortalityRisk::Forward(ForwardModel {
        slope: Slope { k: 0.0, ..SLOPE },
        twist,
    });
    let loadings = YearLoadings::new(&risk, [60, 80]).by_date(70);
    let expected = [0.0, 0.0, 0.0, 4.75, -0.25 / 3.0_f64.sqrt(), 0.0];
    assert_eq!(loadings[0], [0.0; LOADINGS]);
    assert!((0..LOADINGS).all(|i| (loadings[10][i] - expected[i]).abs() < 1e-13));
}

#[test]
fn a_volatility_that_is_negative_or_vast_is_refused() {
    for k in [-0.0025, 25.0] {
        let risk = MortalityRisk::Forward(ForwardModel {
            slope: Slope { k, ..SLOPE },
            twist: Some(TWIST),
        });
        assert!(
            risk.check()
                .unwrap_err()
                .to_string()
                .starts_with("/forward/slope/k")
        );
    }
}
