use super::*;
use crate::diagnostics::{Interrupt, Warnings};
use crate::math::random::Stream;
use crate::math::simd::{LANES, lanes};
use crate::math::statistics::{Estimate, Moments};
use crate::math::tail::TailRisk;

fn truth(x: f64, y: f64) -> f64 {
    10.0 + 3.0 * x - y + 0.5 * x * x + 0.4 * x * y
}

/// The third variable repeats the first, and the control explains most of the noise.
fn fitted(seed: u64, noise: f64) -> Proxy {
    let mut stream = Stream::new(seed, "proxy", 0);
    let mut observations = Observations {
        variables: vec![Vec::new(); 3],
        controls: vec![Vec::new()],
        ..Observations::default()
    };
    for row in 0..2000 {
        let (x, y, control) = (
            widened(stream.normal()),
            widened(stream.normal()),
            stream.normal(),
        );
        for (variable, value) in observations.variables.iter_mut().zip([x, y, 1.0 - 2.0 * x]) {
            variable.push(value);
        }
        observations.controls[0].push(control);
        observations
            .values
            .push(truth(x, y) + noise * (2.0 * control + stream.normal()));
        observations.batches.push(row % 32);
    }
    Proxy::fit(&observations, &Interrupt::default()).unwrap()
}

fn at(proxy: &Proxy, x: f64, y: f64) -> f64 {
    proxy.values(&[[x; LANES], [y; LANES], [1.0 - 2.0 * x; LANES]])[0]
}

fn trial(proxy: Proxy) -> Trial {
    let (mut stream, mut pilot) = (Stream::new(1, "pilot", 0), Pilot::default());
    for _ in 0..256 {
        let (x, y) = (lanes(|_| stream.normal()), lanes(|_| stream.normal()));
        let state = vec![x, y, x.map(|x| 1.0 - 2.0 * x)];
        pilot.outcomes.extend(proxy.values(&state));
        pilot.states.push(state);
    }
    Trial::new(&[proxy], &[pilot], &[0.99])
}

#[test]
fn a_polynomial_with_no_noise_is_found_exactly() {
    let proxy = fitted(1, 0.0);
    for (x, y) in [(0.0, 0.0), (2.6, -1.0), (-3.0, 3.0)] {
        assert!((at(&proxy, x, y) - truth(x, y)).abs() < 1e-8);
    }
    assert!(proxy.terms() <= 10, "{} terms", proxy.terms());
}

#[test]
fn a_proxy_stays_level_beyond_the_states_that_it_saw() {
    let proxy = fitted(1, 1.0);
    assert!(at(&proxy, 1e6, 0.0).abs() < 100.0);
}

#[test]
fn the_fits_error_is_the_spread_of_its_tail_over_seeds() {
    let (mut values, mut errors) = (Vec::new(), Vec::new());
    for seed in 0..40 {
        let (trial, mut risk) = (trial(fitted(seed, 2.0)), TailRisk::default());
        trial.add_errors(0, 0, &mut risk);
        let nearest = trial.outcomes[0]
            .iter()
            .filter(|outcome| (0.985..0.995).contains(&outcome.rank));
        values.push(Moments::of(&nearest.map(|outcome| outcome.proxy).collect::<Vec<_>>()).mean);
        errors.push(risk.var.standard_error);
    }
    let ratio = Moments::of(&values).standard_deviation().value / Moments::of(&errors).mean;
    assert!((0.7..1.5).contains(&ratio), "{ratio}");
}

#[test]
fn the_check_is_dense_in_the_tail_and_warns_only_beyond_noise() {
    let outcomes = trial(fitted(1, 1.0)).outcomes.remove(0);
    assert!((45..=50).contains(&outcomes.len()));
    assert!(
        outcomes
            .iter()
            .filter(|outcome| outcome.rank > 0.99)
            .count()
            >= 12
    );
    let warns = |miss: f64, standard_error: f64| {
        let (mut outcomes, mut warnings) = (outcomes.clone(), Warnings::default());
        for outcome in &mut outcomes {
            outcome.nested = Estimate {
                value: outcome.proxy + miss,
                standard_error,
            };
        }
        warn_of_poor_proxy("all", &outcomes, 100.0, "", &mut warnings);
        warnings.has("poor_proxy")
    };
    assert_eq!(
        [warns(3.0, 0.1), warns(1.5, 0.1), warns(3.0, 3.0)],
        [true, false, false]
    );
}
