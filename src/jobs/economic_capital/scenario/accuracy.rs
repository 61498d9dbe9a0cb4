//! Checks a line's expansion against full revaluation in extreme scenarios.

use std::f64::consts::FRAC_1_SQRT_2;
use std::sync::LazyLock;

use super::{Column, Flow, Liabilities, LossModel, Polynomial, Shocks, Stake, revalue};
use crate::math::random::LaneStream;
use crate::math::simd::LANES;
use crate::math::statistics::standard_deviation;
use crate::mortality::forward::NORMALS_PER_FACTOR;

/// The largest error allowed, in standard deviations of the line's loss.
pub const TOLERANCE: f64 = 0.001;
/// The extreme scenarios lie this many standard deviations from the central one.
const DISTANCE: f64 = 4.5;
/// The rate and each factor go down, stay or go up.
const DIRECTIONS: usize = 27;
/// In three more, the factors' second normals are the extreme ones.
const EXTREMES: usize = DIRECTIONS + 3;

/// The extreme scenarios first, then ordinary ones that show the line's spread. They are the same for every seed.
static TRIALS: LazyLock<Box<Shocks>> = LazyLock::new(|| {
    let mut shocks = Shocks::none();
    shocks.draw(&mut LaneStream::new(0, "capital expansion", 0), true, 2);
    for scenario in 0..DIRECTIONS {
        let direction = [1, 3, 9].map(|place| (scenario / place % 3) as f64 - 1.0);
        let length = direction
            .iter()
            .map(|part| part * part)
            .sum::<f64>()
            .max(1.0)
            .sqrt();
        let [rate, slope, twist] = direction.map(|part| part * DISTANCE / length);
        shocks.rate.0[scenario] = rate;
        shocks.mortality[0].0[scenario] = slope;
        shocks.mortality[NORMALS_PER_FACTOR].0[scenario] = twist;
    }
    for (scenario, direction) in (DIRECTIONS..).zip([[1.0, 0.0], [0.0, 1.0], [FRAC_1_SQRT_2; 2]]) {
        shocks.mortality[1].0[scenario] = DISTANCE * direction[0];
        shocks.mortality[NORMALS_PER_FACTOR + 1].0[scenario] = DISTANCE * direction[1];
    }
    shocks
});

impl LossModel {
    /// The expansion's worst error, over the standard deviation of the line's loss with expected deaths.
    pub(super) fn relative_error(
        &self,
        stake: &Stake,
        polynomial: &Polynomial,
        flows: &[Flow],
    ) -> f64 {
        let (mut expanded, mut full, mut growth) =
            ([Liabilities::ZERO], Liabilities::ZERO, Column::ZERO);
        self.expansion
            .evaluate(&[Some(polynomial)], &TRIALS, &mut expanded);
        revalue(
            flows,
            &self.bonds,
            &TRIALS,
            EXTREMES.div_ceil(LANES),
            &mut full,
        );
        self.growth.fill(&TRIALS, &mut growth);
        let loss = |values: &Liabilities, scenario: usize| {
            let liabilities = values.market.0[scenario] + values.systematic.0[scenario];
            stake.loss(self.discount, growth.0[scenario], liabilities)
        };
        let ordinary: Vec<f64> = (EXTREMES..growth.0.len())
            .map(|scenario| loss(&expanded[0], scenario))
            .collect();
        let errors = (0..EXTREMES)
            .map(|scenario| (loss(&expanded[0], scenario) - loss(&full, scenario)).abs());
        // This order puts a NaN above all numbers, so that it fails the check.
        let worst = errors.max_by(f64::total_cmp).unwrap_or(0.0);
        if worst <= stake.rounding {
            0.0
        } else {
            worst / standard_deviation(&ordinary).value
        }
    }
}
