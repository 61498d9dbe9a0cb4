use ndarray::array;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

#[test]
fn collinear_instruments_share_the_hedge_and_a_harmful_one_gets_none() {
    let problem = LeastExposure {
        exposures: ndarray::aview2(&[[1.0, 2.0, -1.0], [0.0, 0.0, 1.0]]),
        held: &[-5.0, 3.0],
        target: &[0.0; 3],
        mix: None,
        short_sales: false,
    };
    let weights = problem.weights().unwrap();
    assert!(length((aview1(&weights).to_owned() - array![1.0, 2.0, 0.0]).view()) < 1e-12);
    assert_eq!(weights[2], 0.0);
}

/// Tries every set of positive weights. A vast penalty stands for each higher aim.
fn by_enumeration(problem: &LeastExposure) -> Vec<f64> {
    let count = problem.target.len();
    let mut best = (f64::INFINITY, f64::INFINITY, Vec::new());
    for set in 0..1 << count {
        let free = |j: usize| f64::from(set >> j & 1);
        let mut rows = Array2::from_shape_fn(problem.exposures.dim(), |(i, j)| {
            problem.exposures[[i, j]] * free(j)
        });
        let mut wanted: Vec<f64> = problem.held.iter().map(|held| -held).collect();
        if problem.mix.is_some() {
            let heavy = Array1::from_shape_fn(count, |j| 1e6 * free(j));
            rows.push_row(heavy.view()).unwrap();
            wanted.push(1e6);
        }
        let base = Array1::from_shape_fn(count, |j| problem.target[j] * free(j));
        let gap = &aview1(&wanted) - rows.dot(&base);
        let parts = SingularValues::new(rows.view()).unwrap();
        let weights = base + aview1(&parts.least_squares(&gap.to_vec(), 1e-12));
        let exposure = length((rows.dot(&weights) - aview1(&wanted)).view());
        let distance = length((&weights - &aview1(problem.target)).view());
        let allowed = problem.short_sales || weights.iter().all(|weight| *weight > -1e-7);
        if allowed && (exposure < best.0 - 1e-6 || exposure < best.0 + 1e-6 && distance < best.1) {
            best = (exposure, distance, weights.to_vec());
        }
    }
    best.2
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn the_exposure_left_does_not_depend_on_the_size_of_a_unit(
        count in 1..6_usize,
        numbers in prop::collection::vec(-1.0..1.0_f64, 12),
        powers in prop::collection::vec(-5..=6, 5),
        short_sales: bool,
    ) {
        let left = |sizes: Array1<f64>| {
            let exposures = &ArrayView2::from_shape((2, count), &numbers[..2 * count]).unwrap() * sizes;
            let (held, target) = (&numbers[10..], &[0.0; 5][..count]);
            let problem = LeastExposure { exposures: exposures.view(), held, target, mix: None, short_sales };
            length((exposures.dot(&aview1(&problem.weights().unwrap())) + aview1(held)).view())
        };
        let sizes = powers[..count].iter().map(|power| libm::exp10(f64::from(*power))).collect();
        let (even, uneven) = (left(Array1::ones(count)), left(sizes));
        prop_assert!((even - uneven).abs() < 1e-8, "{even} {uneven}");
    }

    /// Small whole numbers make ties, zero columns and collinear columns common.
    #[test]
    fn no_other_weights_are_less_exposed_or_as_exposed_and_nearer(
        risks in 1..4_usize,
        count in 1..6_usize,
        numbers in prop::collection::vec((-2..=2).prop_map(f64::from), 24),
        is_mix: bool,
        short_sales in prop::bool::weighted(0.2),
    ) {
        let problem = LeastExposure {
            exposures: ArrayView2::from_shape((risks, count), &numbers[..risks * count]).unwrap(),
            held: &numbers[15..15 + risks],
            target: &numbers[18..18 + count],
            mix: is_mix.then_some(&[true; 5][..count]),
            short_sales,
        };
        let (found, best) = (problem.weights().unwrap(), by_enumeration(&problem));
        prop_assert!(short_sales || found.iter().all(|weight| *weight >= 0.0));
        prop_assert!(length((&aview1(&found) - &aview1(&best)).view()) < 1e-5, "{found:?} {best:?}");
    }
}
