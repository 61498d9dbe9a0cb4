use ndarray::array;
use serde_json::{Value, json};

use super::components::varimax;
use super::correlation::nearest_correlation;
use super::likelihood::{Coefficients, Likelihood};
use super::*;
use crate::diagnostics::{Interrupt, Warnings};
use crate::market::history::testing::monthly_market;
use crate::math::random::{LaneStream, Stream};
use crate::math::statistics::{Estimate, mean};

fn simulated_scores(seed: u64, count: usize, truth: &Coefficients) -> Vec<f64> {
    let mut stream = Stream::new(seed, "scores", 0);
    let (mut score, mut error, mut variance) = (0.0, 0.0, 1.0);
    let next = |_| {
        variance = truth.omega + truth.alpha * error * error + truth.beta * variance;
        score = truth.ar[0] * score + truth.ma * error;
        error = f64::sqrt(variance) * stream.normal();
        score += error;
        score
    };
    (0..count).map(next).collect()
}

const STORMY: Coefficients = Coefficients {
    ar: [0.6, 0.0, 0.0],
    ma: -0.3,
    omega: 0.08,
    alpha: 0.12,
    beta: 0.8,
};
const CALM: Coefficients = Coefficients {
    ar: [0.0; 3],
    ma: 0.0,
    omega: 1.0,
    alpha: 0.0,
    beta: 0.0,
};

fn levels(start: f64, changes: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut level = start;
    changes
        .map(|change| {
            level += change;
            level
        })
        .collect()
}

#[test]
fn the_gradient_is_that_of_the_likelihood() {
    let mut likelihood = Likelihood::new(&simulated_scores(1, 101, &STORMY));
    let at = Coefficients {
        ar: [0.3, -0.2, 0.1],
        ..STORMY
    };
    let fields: [fn(&mut Coefficients) -> &mut f64; 7] = [
        |c| &mut c.ar[0],
        |c| &mut c.ar[1],
        |c| &mut c.ar[2],
        |c| &mut c.ma,
        |c| &mut c.omega,
        |c| &mut c.alpha,
        |c| &mut c.beta,
    ];
    let mut slopes = likelihood.loss::<true>(&at).1;
    for field in fields {
        let [low, high] = [-1e-6, 1e-6].map(|step| {
            let mut moved = at;
            *field(&mut moved) += step;
            likelihood.loss::<true>(&moved).0
        });
        assert!(((high - low) / 2e-6 - *field(&mut slopes)).abs() < 1e-5);
    }
}

#[test]
fn known_coefficients_are_recovered_from_a_long_series() {
    let scores = simulated_scores(2, 20_000, &STORMY);
    let found = Candidate::fit(&scores, GarchMeanModel::Arma11, GarchVarianceModel::Garch11)
        .unwrap()
        .factor;
    let gaps = [
        found.ar[0] - 0.6,
        found.ma + 0.3,
        found.omega - 0.08,
        found.alpha - 0.12,
        found.beta - 0.8,
    ];
    assert!(gaps.iter().all(|gap| gap.abs() < 0.04), "{found:?}");
}

#[test]
fn arma11_with_arch1_finds_the_higher_of_its_maxima() {
    let wild = Coefficients {
        omega: 0.02,
        alpha: 0.3,
        beta: 0.69,
        ..CALM
    };
    let scores = simulated_scores(415, 120, &wild);
    // This series has another maximum, 3 lower.
    let near_the_top = Coefficients {
        ar: [-0.1, 0.0, 0.0],
        ma: 0.5,
        omega: 1.6,
        alpha: 0.9,
        beta: 0.0,
    };
    let found = Candidate::fit(&scores, GarchMeanModel::Arma11, GarchVarianceModel::Arch1).unwrap();
    let least = -Likelihood::new(&scores).loss::<true>(&near_the_top).0;
    assert!(least > -251.0 && found.log_likelihood >= least, "{found:?}");
}

#[test]
fn a_fit_chooses_the_true_orders_and_finds_the_correlation_across_frequencies() {
    let (stormy, calm) = (
        simulated_scores(3, 2400, &STORMY),
        simulated_scores(4, 2400, &CALM),
    );
    let echo = calm
        .iter()
        .zip(simulated_scores(5, 2400, &CALM))
        .map(|(a, b)| 0.6 * a + 0.8 * b);
    let datasets = monthly_market(&[
        ("stormy", None, levels(0.0, stormy.into_iter())),
        ("calm", None, levels(0.0, calm.iter().copied())),
        ("echo", None, levels(0.0, echo)),
    ]);
    let group = |name: &str, frequency: &str| json!({"name": name, "dataset": "market", "columns": [name], "transform": "difference", "frequency": frequency});
    let groups = [
        group("stormy", "monthly"),
        group("calm", "monthly"),
        group("echo", "quarterly"),
    ];
    let mut request: GarchFit = serde_json::from_value(json!({"groups": groups})).unwrap();
    request.check(&datasets).unwrap();
    let fitted = request
        .fit(&datasets, &Interrupt::default(), &mut Warnings::default())
        .unwrap();
    let chosen: Vec<&Candidate> = fitted
        .factors()
        .map(|(_, _, factor)| &factor.chosen)
        .collect();
    assert_ne!(chosen[0].mean_model, GarchMeanModel::None);
    assert_eq!(chosen[0].variance_model, GarchVarianceModel::Garch11);
    assert_eq!(
        (chosen[1].mean_model, chosen[1].variance_model),
        (GarchMeanModel::None, GarchVarianceModel::Constant)
    );
    assert_eq!(fitted.pairs[2].periods, 799);
    assert!(
        (fitted.pairs[2].pairwise - 0.6).abs() < 0.07,
        "{:?}",
        fitted.pairs
    );
    fitted.model.check().unwrap();
    assert_eq!(
        request
            .clone()
            .fit(&datasets, &Interrupt::default(), &mut Warnings::default())
            .unwrap(),
        fitted
    );
}

#[test]
fn varimax_undoes_the_rotation_of_a_simple_structure() {
    let simple = array![[0.9, 0.0], [0.8, 0.0], [0.0, 0.7], [0.0, 0.5]];
    let found = varimax(simple.dot(&array![[0.6, -0.8], [-0.8, -0.6]]));
    assert!(
        (&found - &simple).iter().all(|gap| gap.abs() < 1e-9),
        "{found}"
    );
}

#[test]
fn the_nearest_correlation_matrix_is_that_of_highams_example() {
    let matrix = array![[1.0, 1.0, 0.0], [1.0, 1.0, 1.0], [0.0, 1.0, 1.0]];
    let found = nearest_correlation(&matrix, &Interrupt::default()).unwrap();
    assert!(
        (found[[0, 1]] - 0.7607).abs() < 1e-4 && (found[[0, 2]] - 0.1573).abs() < 1e-4,
        "{found}"
    );
}

fn lone_group(name: &str, steps_per_year: u32, factor: Value) -> Value {
    json!({"name": name, "transform": "difference", "steps_per_year": steps_per_year,
           "series": [{"name": "x", "sd": 1, "loadings": [1]}], "factors": [factor]})
}

/// The mean of `figure` of the first and last series' levels after a year.
fn mean_after_a_year(model: &Value, figure: impl Fn(f64, f64) -> f64) -> Estimate {
    let model: OrthogonalGarch = serde_json::from_value(model.clone()).unwrap();
    model.check().unwrap();
    let (stepper, mut stream) = (
        GarchStepper::new(&model).unwrap(),
        LaneStream::new(1, "test", 0),
    );
    let mut figures = Vec::new();
    for _ in 0..2000 {
        let mut paths = stepper.start();
        stepper.advance_year(&mut paths, &mut stream);
        let pairs = paths
            .level(0)
            .iter()
            .zip(paths.level(model.groups.len() - 1));
        figures.extend(pairs.map(|(first, last)| figure(*first, *last)));
    }
    mean(&figures)
}

fn assert_near(found: Estimate, expected: f64) {
    assert!(
        (found.value - expected).abs() <= 4.0 * found.standard_error + 1e-12,
        "{found:?}, not {expected}"
    );
}

#[test]
fn groups_of_unlike_steps_keep_their_variances_and_their_correlation() {
    let groups = [
        lone_group("a", 52, json!({"omega": 1})),
        lone_group("b", 12, json!({"omega": 1})),
    ];
    let model = json!({"groups": groups, "correlation": [[1, 0.5], [0.5, 1]]});
    assert_near(mean_after_a_year(&model, |weekly, _| weekly * weekly), 52.0);
    assert_near(
        mean_after_a_year(&model, |_, monthly| monthly * monthly),
        12.0,
    );
    // Eight months gather four weeks, and four gather five.
    assert_near(
        mean_after_a_year(&model, |a, b| a * b),
        0.5 * (8.0 * 2.0 + 4.0 * 5.0_f64.sqrt()),
    );
}

#[test]
fn the_state_at_the_end_of_the_history_is_carried_in() {
    let factor = json!({"ar": [0.5, 0.25], "ma": 0.1, "last_scores": [2, 4], "last_error": 10});
    let first = 0.5 * 2.0 + 0.25 * 4.0 + 0.1 * 10.0;
    let model = json!({"groups": [lone_group("a", 2, factor)]});
    assert_near(
        mean_after_a_year(&model, |x, _| x),
        first + 0.5 * first + 0.25 * 2.0,
    );
    let factor = json!({"omega": 0.1, "alpha": 0.2, "beta": 0.5, "next_variance": 3});
    let model = json!({"groups": [lone_group("a", 2, factor)]});
    assert_near(
        mean_after_a_year(&model, |x, _| x * x),
        3.0 + 0.1 + 0.7 * 3.0,
    );
}

#[test]
fn a_model_that_cannot_be_simulated_is_refused_at_its_field() {
    let calm = || json!({"omega": 1});
    let three = [
        lone_group("a", 1, calm()),
        lone_group("b", 1, calm()),
        lone_group("c", 1, calm()),
    ];
    let with = |factor| json!({"groups": [lone_group("a", 12, factor)]});
    for (model, expected) in [
        (
            with(json!({"alpha": 0.3, "beta": 0.7})),
            "/groups/0/factors/0/beta: alpha + beta",
        ),
        (with(json!({"ar": [0.6, 0.5]})), "not stationary"),
        (
            with(json!({"ar": [0.6], "last_scores": []})),
            "last_scores has 0 numbers",
        ),
        (
            json!({"groups": three, "correlation": [[1]]}),
            "3 rows of 3",
        ),
        (
            json!({"groups": three, "correlation": [[1, 0.9, 0], [0.9, 1, 0.9], [0, 0.9, 1]]}),
            "not positive definite",
        ),
    ] {
        let message = serde_json::from_value::<OrthogonalGarch>(model)
            .unwrap()
            .check()
            .unwrap_err()
            .to_string();
        assert!(message.contains(expected), "{message}");
    }
}
