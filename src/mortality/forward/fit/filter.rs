//! The Kalman filter of the non-negative variant, in square-root form.

use super::gaussian::YEAR;
use super::noise::{Noise, Posterior};
use super::non_negative::{NonNegativeModel, State, StateLaw};
use super::revisions::Revisions;
use crate::math::small_matrix::dot;

/// The state's variance grows as if `Z2` were at least this.
const LEAST_LEVEL: f64 = 1e-8;

/// Two independent moves of the state whose sum has a given covariance.
type Moves = [State; 2];

#[derive(Clone, Copy, Debug)]
pub struct Filtered {
    pub log_likelihood: f64,
    /// The state at the last table.
    pub state: State,
}

impl NonNegativeModel {
    /// `None` if the figures grow too large to hold.
    pub fn filter(&self, law: &StateLaw, revisions: &Revisions, noise: &Noise) -> Option<Filtered> {
        let sums = noise.project(revisions, &law.means, &law.columns);
        let inform = |states: [f64; 4]| -> [f64; 4] {
            std::array::from_fn(|row| dot(&sums.information[row], &states))
        };
        let carry = self.carry(1.0);
        let with_next = |old: State| {
            let new = carry(old);
            [new[0], new[1], old[0], old[1]]
        };
        let mut log_likelihood = sums.log_likelihood;
        let mut state = [self.z1 - self.xi1, self.z2 - self.xi2];
        let mut doubts = Moves::default();
        for score in &sums.scores {
            let expected = with_next(state);
            let informed = inform(expected);
            log_likelihood += dot(&expected, score) - dot(&expected, &informed) / 2.0;

            // What each of four standard normals does to the new and the old state.
            let news = self
                .news(state)
                .map(|[first, second]| [first, second, 0.0, 0.0]);
            let shocks = [with_next(doubts[0]), with_next(doubts[1]), news[0], news[1]];
            let informed_shocks = shocks.map(inform);
            let posterior =
                Posterior::new(4, |row, column| dot(&shocks[row], &informed_shocks[column]))?;
            let surprise = shocks.map(|shock| dot(&shock, score) - dot(&shock, &informed));
            log_likelihood += posterior.gain(&surprise);

            let effects = [0, 1].map(|part| shocks.map(|shock| shock[part]));
            let gains = effects.map(|effect| posterior.mean(&effect));
            state = [0, 1].map(|part| expected[part] + dot(&gains[part], &surprise));
            state[1] = state[1].max(-self.xi2);
            doubts = moves(|row, column| dot(&gains[row], &effects[column]));
        }
        (log_likelihood + state[0] + state[1])
            .is_finite()
            .then_some(Filtered {
                log_likelihood,
                state,
            })
    }

    /// The state's own moves over the year that starts at `state`.
    fn news(&self, state: State) -> Moves {
        let parts: Vec<(f64, State)> = (YEAR.iter())
            .map(|node| {
                let level = (self.xi2 + self.carry(node.point)(state)[1]).max(LEAST_LEVEL);
                (node.weight * level, self.response(1.0 - node.point))
            })
            .collect();
        moves(|row, column| {
            let terms = parts
                .iter()
                .map(|(variance, response)| variance * response[row] * response[column]);
            terms.sum()
        })
    }
}

/// The columns of a Cholesky factor. The matrix may be singular.
fn moves(covariance: impl Fn(usize, usize) -> f64) -> Moves {
    let first = covariance(0, 0).max(0.0).sqrt();
    let shared = if first > 0.0 {
        covariance(1, 0) / first
    } else {
        0.0
    };
    [
        [first, shared],
        [0.0, (covariance(1, 1) - shared * shared).max(0.0).sqrt()],
    ]
}
