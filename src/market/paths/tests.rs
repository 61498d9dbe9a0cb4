use super::*;
use crate::market::rates::Cash;
use crate::market::rates::hull_white::tests::sample_factors;
use crate::market::{
    Cir, Equity, Measure, RateModel, ResolvedCurve, ResolvedHullWhite, Vasicek, black_call,
};
use crate::math::simd::{LANES, Lanes, at_every_level, lanes};
use crate::math::statistics::mean;

const EQUITY: Equity = Equity {
    drift: Some(0.06),
    volatility: 0.2,
    correlation: -0.6,
    dividend_yield: 0.01,
};
const VASICEK: Vasicek = Vasicek {
    r0: 0.01,
    speed: 0.2,
    mean: 0.05,
    volatility: 0.02,
    risk_price: -0.3,
};

fn hull_white(count: usize) -> RateModel {
    RateModel::HullWhite(Box::new(ResolvedHullWhite {
        curve: ResolvedCurve::Vasicek(VASICEK),
        factors: sample_factors(count),
    }))
}

fn stepper(model: &RateModel, measure: Measure, cash: Cash, steps_per_year: usize) -> RatesStepper {
    let stepping = Stepping {
        cash,
        ..Stepping::new(measure, steps_per_year, 10)
    };
    RatesStepper::new(model, Some(&EQUITY), stepping).unwrap()
}

fn assert_mean(
    expected: f64,
    stepper: &RatesStepper,
    mut draw: impl FnMut(&mut RatesPaths) -> Lanes,
) {
    let mut paths = stepper.start(5, ["rates", "equity"], 0);
    let outcomes = (0..2500).flat_map(|_| {
        stepper.restart(&mut paths);
        draw(&mut paths)
    });
    let found = mean(&Vec::from_iter(outcomes));
    assert!(
        (found.value - expected).abs() <= 4.0 * found.standard_error + 1e-13,
        "{found:?} against {expected}"
    );
}

#[test]
fn bond_options_match_their_closed_form_however_the_paths_are_stepped() {
    for model in [
        RateModel::Vasicek(VASICEK),
        hull_white(0),
        hull_white(1),
        hull_white(2),
        hull_white(3),
    ] {
        let (bond, [expiry, maturity]) = (
            model.bond(5.0, 10.0),
            [5.0, 15.0].map(|u| model.discount_factor(u)),
        );
        let deviation = model
            .gaussian()
            .unwrap()
            .covariance_of(&bond.b, &bond.b, 5.0)
            .sqrt();
        let strike = 0.97 * maturity / expiry;
        let expected = expiry * black_call(maturity / expiry, strike, deviation);
        for (cash, steps_per_year, is_traced) in [
            (Cash::RolledBond, 1, false),
            (Cash::RolledBond, 12, true),
            (Cash::Continuous, 1, true),
            (Cash::Continuous, 13, false),
        ] {
            let (stepper, mut trace) = (
                stepper(&model, Measure::RiskNeutral, cash, steps_per_year),
                Trace::default(),
            );
            assert_mean(expected, &stepper, |paths| {
                match is_traced {
                    true => stepper.trace(paths, 5 * steps_per_year, &mut trace),
                    false => (0..5).for_each(|_| stepper.advance_year(paths)),
                }
                let prices = bond.log_prices(&paths.state).map(libm::exp);
                lanes(|lane| libm::exp(paths.log_deflator[lane]) * (prices[lane] - strike).max(0.0))
            });
        }
    }
}

#[test]
fn paths_from_a_later_state_reprice_its_bonds_and_the_index() {
    let cir = Cir {
        r0: 0.01,
        speed: 0.2,
        mean: 0.04,
        volatility: 0.08,
    };
    for (model, state) in [
        (hull_white(2), [0.02, -0.01, 0.0]),
        (RateModel::Cir(cir), [0.06, 0.0, 0.0]),
    ] {
        let (stepper, mut trace) = (
            stepper(&model, Measure::RiskNeutral, Cash::RolledBond, 4),
            Trace::default(),
        );
        for (expected, share) in [
            (model.bond(3.0, 7.0).price(&state), 0.0),
            (libm::exp(-0.07), 1.0),
        ] {
            assert_mean(expected, &stepper, |paths| {
                paths.restart_at(12, state.map(|factor| [factor; LANES]));
                stepper.trace(paths, 28, &mut trace);
                let steps = || trace.log_equity.iter().zip(&trace.log_cash);
                lanes(|lane| {
                    libm::exp(
                        steps()
                            .map(|(equity, cash)| share * equity[lane] - cash[lane])
                            .sum(),
                    )
                })
            });
        }
    }
}

#[test]
fn continuous_cash_has_vasiceks_real_mean_and_covariance_with_the_index() {
    let stepper = stepper(
        &RateModel::Vasicek(VASICEK),
        Measure::RealWorld,
        Cash::Continuous,
        1,
    );
    let integral = VASICEK.mean * 2.0 + (VASICEK.r0 - VASICEK.mean) * VASICEK.duration(2.0);
    let covariance = -0.6 * 0.2 * VASICEK.volatility * VASICEK.duration_integrals(2.0).0;
    let mut trace = Trace::default();
    let mut totals = |paths: &mut RatesPaths| {
        stepper.trace(paths, 2, &mut trace);
        [&trace.log_cash, &trace.log_equity]
            .map(|steps| lanes(|lane| steps[0][lane] + steps[1][lane]))
    };
    assert_mean(integral, &stepper, |paths| totals(paths)[0]);
    assert_mean(covariance, &stepper, |paths| {
        let [cash, equity] = totals(paths);
        lanes(|lane| (cash[lane] - integral) * (equity[lane] - 0.08))
    });
}

#[test]
fn mirrored_paths_lie_opposite_about_the_mean() {
    for cash in [Cash::RolledBond, Cash::Continuous] {
        let stepper = stepper(&hull_white(3), Measure::RiskNeutral, cash, 12);
        let paths = stepper.start(1, ["rates", "equity"], 0);
        let [one, other] = [paths.mirrored(), paths].map(|mut paths| {
            stepper.trace(&mut paths, 7, &mut Trace::default());
            stepper.advance_year(&mut paths);
            [
                paths.state[2],
                paths.log_deflator,
                paths.log_deflated_equity,
            ]
        });
        for (one, other) in one.iter().zip(&other) {
            assert_ne!(one[0], one[1]);
            assert!(
                (0..LANES).all(|lane| (one[lane] + other[lane] - one[0] - other[0]).abs() < 1e-14)
            );
        }
    }
}

#[test]
fn paths_do_not_depend_on_the_cpu() {
    let stepper = stepper(&hull_white(3), Measure::RiskNeutral, Cash::Continuous, 12);
    let all = at_every_level(|| {
        let mut paths = stepper.start(1, ["rates", "equity"], 0);
        stepper.advance_year(&mut paths);
        stepper.trace(&mut paths, 30, &mut Trace::default());
        (paths.state, paths.index())
    });
    assert!(all.iter().all(|found| *found == all[0]));
}
