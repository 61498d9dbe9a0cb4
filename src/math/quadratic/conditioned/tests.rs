use ndarray::{Array2, aview1};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::*;
use crate::math::quadratic::{SparseProgramme, Variable};
use crate::math::small_matrix::dot;

#[derive(Clone, Debug)]
struct Case {
    exposures: Array2<f64>,
    held: Vec<f64>,
    target: Vec<f64>,
    is_signed: Vec<bool>,
    conditions: Vec<Condition>,
    caps: Vec<Cap>,
}

impl Case {
    /// Small whole numbers make ties, zero columns, dependent rows and conflicts common.
    fn drawn(seed: u64, count: usize, is_whole: bool) -> Self {
        let source = &mut ChaCha8Rng::seed_from_u64(seed);
        let numbers = |source: &mut ChaCha8Rng, count: usize| -> Vec<f64> {
            let drawn = (0..count).map(|_| source.random_range(-2.5..2.5_f64));
            drawn
                .map(|x| if is_whole { x.round() } else { x })
                .collect()
        };
        let risks = source.random_range(1..5);
        let conditions = (0..source.random_range(0..4)).map(|_| Condition {
            coefficients: numbers(source, count),
            limit: numbers(source, 1)[0],
            is_ceiling: source.random_bool(0.3),
        });
        let conditions = conditions.collect();
        let caps = (0..source.random_range(0..=count / 3)).map(|cap| Cap {
            members: (3 * cap..3 * cap + source.random_range(1..4))
                .map(|member| (member, f64::from(source.random_range(1..3))))
                .collect(),
            limit: f64::from(source.random_range(0..4)),
        });
        let caps = caps.collect();
        Self {
            exposures: Array2::from_shape_vec((risks, count), numbers(source, risks * count))
                .unwrap(),
            held: numbers(source, risks),
            target: numbers(source, count),
            is_signed: (0..count).map(|_| source.random_bool(0.15)).collect(),
            conditions,
            caps,
        }
    }

    fn minimise(&self) -> Result<Minimiser, Failure> {
        let problem = ConditionedExposure {
            exposures: self.exposures.view(),
            held: &self.held,
            target: &self.target,
            is_signed: &self.is_signed,
            conditions: &self.conditions,
            caps: &self.caps,
            size: 1.0,
            interrupt: &Interrupt::default(),
        };
        problem.minimise()
    }

    fn left(&self, weights: &[f64]) -> Array1<f64> {
        self.exposures.dot(&aview1(weights)) + aview1(&self.held)
    }

    /// The conditions and the caps as dense rows, the equalities first.
    fn rows(&self) -> Vec<Condition> {
        let mut rows = self.conditions.clone();
        for cap in &self.caps {
            let mut coefficients = vec![0.0; self.target.len()];
            cap.members
                .iter()
                .for_each(|(at, own)| coefficients[*at] = *own);
            rows.push(Condition {
                coefficients,
                limit: cap.limit,
                is_ceiling: true,
            });
        }
        rows.sort_by_key(|row| row.is_ceiling);
        rows
    }

    fn is_allowed(&self, weights: &[f64]) -> bool {
        let holds = |row: &Condition| {
            let gap = dot(&row.coefficients, weights) - row.limit;
            gap < 1e-8 && (row.is_ceiling || gap > -1e-8)
        };
        let mut signs = weights.iter().zip(&self.is_signed);
        self.rows().iter().all(holds) && signs.all(|(weight, signed)| *signed || *weight >= 0.0)
    }

    /// By Clarabel alone: the least of `slopes` times a move of at most 1 in each weight, among the allowed moves. With
    /// `keeps_exposure` those leave every exposure as it is. A convex objective is least where this is 0.
    fn steepest(&self, weights: &[f64], slopes: &[f64], keeps_exposure: bool) -> Option<f64> {
        let mut rows = self.rows();
        for row in &mut rows {
            let room = row.limit - dot(&row.coefficients, weights);
            row.limit = if row.is_ceiling { room.max(0.0) } else { 0.0 };
        }
        for row in self.exposures.rows().into_iter().filter(|_| keeps_exposure) {
            let kept = Condition {
                coefficients: row.to_vec(),
                limit: 0.0,
                is_ceiling: false,
            };
            rows.insert(0, kept);
        }
        let mut limits: Vec<f64> = rows.iter().map(|row| row.limit).collect();
        for (weight, is_signed) in weights.iter().zip(&self.is_signed) {
            limits.extend([1.0, if *is_signed { 1.0 } else { weight.min(1.0) }]);
        }
        let (equalities, ceilings) = limits.split_at(rows.partition_point(|row| !row.is_ceiling));
        let mut programme = SparseProgramme::new(equalities, ceilings);
        for (at, cost) in slopes.iter().enumerate() {
            let change = Variable {
                cost: *cost,
                curvature: 0.0,
                is_signed: true,
            };
            let nearby = [(rows.len() + 2 * at, 1.0), (rows.len() + 2 * at + 1, -1.0)];
            let column = rows.iter().map(|row| row.coefficients[at]).enumerate();
            programme.add(change, column.chain(nearby));
        }
        let found = programme.solve(1e-10, &Interrupt::default())?;
        found.is_solved.then(|| dot(&found.values, slopes))
    }

    fn is_solved_by(&self, found: &Minimiser) -> Result<(), TestCaseError> {
        let weights = &found.weights;
        prop_assert!(found.is_nearest && self.is_allowed(weights), "{found:?}");
        let to_exposure = self.left(weights).dot(&self.exposures).to_vec();
        let to_distance = (&aview1(weights) - &aview1(&self.target)).to_vec();
        for (slopes, keeps_exposure) in [(to_exposure, false), (to_distance, true)] {
            let gain = self.steepest(weights, &slopes, keeps_exposure);
            let noise = 1e-5 * (1.0 + length(aview1(&slopes)));
            prop_assert!(gain.is_none_or(|gain| gain > -noise), "{gain:?} {found:?}");
        }
        Ok(())
    }

    /// Whether Clarabel alone finds weights that meet the conditions.
    fn can_hold(&self) -> bool {
        let rows = self.rows();
        let limits: Vec<f64> = rows.iter().map(|row| row.limit).collect();
        let (equalities, ceilings) = limits.split_at(rows.partition_point(|row| !row.is_ceiling));
        let mut programme = SparseProgramme::new(equalities, ceilings);
        for (at, is_signed) in self.is_signed.iter().enumerate() {
            let variable = Variable {
                cost: 0.0,
                curvature: 1.0,
                is_signed: *is_signed,
            };
            programme.add(
                variable,
                rows.iter().map(|row| row.coefficients[at]).enumerate(),
            );
        }
        let found = programme.solve(1e-9, &Interrupt::default()).unwrap();
        found.is_solved && length(aview1(&found.values)) < 1e6
    }

    fn in_units(&self, sizes: &[f64]) -> Self {
        let mut case = self.clone();
        case.exposures *= &aview1(sizes);
        for row in &mut case.conditions {
            (row.coefficients.iter_mut().zip(sizes)).for_each(|(own, size)| *own *= size);
        }
        for (at, own) in case.caps.iter_mut().flat_map(|cap| &mut cap.members) {
            *own *= sizes[*at];
        }
        case
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
    })]

    #[test]
    fn no_allowed_neighbour_is_less_exposed_or_as_exposed_and_nearer(
        seed: u64, count in 1..12_usize, is_whole: bool,
    ) {
        let case = Case::drawn(seed, count, is_whole);
        match case.minimise() {
            Ok(found) => case.is_solved_by(&found)?,
            Err(failure) => prop_assert!(failure == Failure::Conflict && !case.can_hold(), "{failure:?}"),
        }
    }

    #[test]
    fn the_conditions_and_the_exposure_do_not_depend_on_the_size_of_a_unit(
        seed: u64, is_whole: bool, powers in prop::collection::vec(-5..=5, 1..10),
    ) {
        let sizes: Vec<f64> = powers.iter().map(|power| libm::exp10(f64::from(*power))).collect();
        let mut even = Case::drawn(seed, sizes.len(), is_whole);
        even.target.fill(0.0);
        let uneven = even.in_units(&sizes);
        match (even.minimise(), uneven.minimise()) {
            (Ok(first), Ok(second)) => {
                let gap = even.left(&first.weights) - uneven.left(&second.weights);
                prop_assert!(length(gap.view()) < 1e-7, "{gap}");
                prop_assert!(uneven.is_allowed(&second.weights) && second.is_nearest, "{second:?}");
            }
            (first, second) => prop_assert_eq!(first.err(), second.err()),
        }
    }
}

#[test]
fn hundreds_of_instruments_start_from_a_guess_and_end_exactly() {
    for seed in 0..40 {
        let case = Case::drawn(seed, 200, seed % 2 == 0);
        case.is_solved_by(&case.minimise().unwrap()).unwrap();
    }
}

#[test]
fn units_a_billion_apart_share_a_hedge_by_their_sizes() {
    let sizes = [1e-4, 2e-4, 1e5];
    let case = Case {
        exposures: ndarray::array![[1.0, 1.0, 0.0], [1.0, 1.0, 1.0]],
        held: vec![-5.0, -8.0],
        target: vec![0.0; 3],
        is_signed: vec![false; 3],
        conditions: Vec::new(),
        caps: Vec::new(),
    };
    let weights = case.in_units(&sizes).minimise().unwrap().weights;
    for (found, exact) in weights.iter().zip([1e4, 2e4, 3e-5]) {
        assert!((found / exact - 1.0).abs() < 1e-9, "{weights:?}");
    }
}
