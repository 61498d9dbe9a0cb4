//! What the test of a hedge keeps of a block's losses: moments and the worst few, so that many
//! instruments need little memory.

use serde::{Deserialize, Serialize};

use crate::math::statistics::{Estimate, Moments};
use crate::math::tail::Ranks;

/// By position, then by scenario. The book comes first if there is one, then one unit of each instrument.
pub type Losses = Vec<Vec<f64>>;

#[derive(Default, Serialize, Deserialize)]
pub struct Digest {
    /// The hedged position, and then those of [`Losses`].
    pub positions: Vec<Sample>,
    /// The sum of `hedged^i book^j` is at `[i][j]`. Losses have a mean near 0, so these need no centring.
    cross_powers: [[f64; 3]; 3],
}

#[derive(Default, Serialize, Deserialize)]
pub struct Sample {
    pub moments: Moments,
    /// The largest losses, in no order.
    pub largest: Vec<f64>,
}

/// How many of a block's `paths` to keep, so that the blocks together hold all that the VaR at `level` is read from.
///
/// Scenarios are exchangeable, so a block's part of the whole run's tail is hypergeometric whatever the losses. By
/// Bernstein's inequality it passes this number with a probability under `exp(-40)`.
pub fn tail_kept(paths: usize, scenarios: usize, level: f64) -> usize {
    let needed = scenarios + 1 - Ranks::new(scenarios, level).low;
    let expected = paths as f64 * needed as f64 / scenarios as f64;
    paths.min((expected + 9.0 * expected.sqrt() + 27.0).ceil() as usize)
}

impl Digest {
    /// `weights` are the instruments', and `scenarios` is the number in all blocks.
    pub fn new(losses: Losses, weights: &[f64], scenarios: usize, level: f64) -> Self {
        let (book, units) = losses.split_at(losses.len() - weights.len());
        let paths = losses[0].len();
        let mut hedged = book.first().cloned().unwrap_or_else(|| vec![0.0; paths]);
        for (weight, unit) in weights.iter().zip(units) {
            for (total, loss) in hedged.iter_mut().zip(unit) {
                *total += weight * loss;
            }
        }
        let mut cross_powers = [[0.0; 3]; 3];
        for (hedged, book) in hedged.iter().zip(book.iter().flatten()) {
            for (row, in_hedged) in cross_powers.iter_mut().zip([1.0, *hedged, hedged * hedged]) {
                for (sum, in_book) in row.iter_mut().zip([1.0, *book, book * book]) {
                    *sum += in_hedged * in_book;
                }
            }
        }
        let kept = tail_kept(paths, scenarios, level);
        let sample = |mut losses: Vec<f64>| {
            let moments = Moments::of(&losses);
            losses.select_nth_unstable_by(paths - kept, f64::total_cmp);
            Sample {
                moments,
                largest: losses[paths - kept..].to_vec(),
            }
        };
        Self {
            positions: [hedged].into_iter().chain(losses).map(sample).collect(),
            cross_powers,
        }
    }

    /// Adds a later block.
    pub fn merge(&mut self, other: &Self) {
        self.positions
            .resize_with(other.positions.len(), Sample::default);
        for (own, added) in self.positions.iter_mut().zip(&other.positions) {
            own.moments.merge(&added.moments);
            own.largest.extend(&added.largest);
        }
        let sums = self.cross_powers.as_flattened_mut().iter_mut();
        for (own, added) in sums.zip(other.cross_powers.as_flattened()) {
            *own += added;
        }
    }

    /// Given a book, `1 - sd(hedged) / sd(book)`, with its error by the delta method; `None` if the book does not move.
    pub fn deviation_reduction(&self) -> Option<Estimate> {
        let (left, whole) = (&self.positions[0].moments, &self.positions[1].moments);
        if whole.squares == 0.0 {
            return None;
        }
        if left.squares == 0.0 {
            return Some(Estimate::exact(1.0));
        }
        let squared_gap =
            |moments: &Moments| [moments.mean * moments.mean, -2.0 * moments.mean, 1.0];
        let mut joint = 0.0;
        for (row, in_hedged) in self.cross_powers.iter().zip(squared_gap(left)) {
            for (sum, in_book) in row.iter().zip(squared_gap(whole)) {
                joint += in_hedged * in_book * sum;
            }
        }
        let own = |moments: &Moments| moments.fourth_powers / moments.squares / moments.squares;
        let variance_of_log = own(left) + own(whole) - 2.0 * joint / left.squares / whole.squares;
        let ratio = (left.squares / whole.squares).sqrt();
        Some(Estimate {
            value: 1.0 - ratio,
            standard_error: ratio / 2.0 * variance_of_log.max(0.0).sqrt(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::random::LaneStream;
    use crate::math::tail::{tail_risk, tail_risk_of_largest};

    const SCENARIOS: usize = 20_000;

    /// A book, and an instrument whose losses are independent of it.
    fn losses() -> Losses {
        let mut stream = LaneStream::new(1, "losses", 0);
        let mut losses = vec![vec![0.0; SCENARIOS]; 2];
        losses.iter_mut().for_each(|row| stream.fill_normals(row));
        losses
    }

    fn merged(losses: &Losses, level: f64) -> Digest {
        let mut whole = Digest::default();
        for start in (0..SCENARIOS).step_by(768) {
            let part = |row: &Vec<f64>| row[start..SCENARIOS.min(start + 768)].to_vec();
            let block = losses.iter().map(part).collect();
            whole.merge(&Digest::new(block, &[2.0], SCENARIOS, level));
        }
        whole
    }

    #[test]
    fn the_kept_losses_give_the_tail_of_all() {
        for level in [0.001, 0.5, 0.995, 0.99999] {
            let mut losses = losses();
            let kept = &mut merged(&losses, level).positions[1].largest;
            assert!(level < 0.9 || kept.len() < SCENARIOS / 10);
            let short = tail_risk_of_largest(kept, SCENARIOS, level).unwrap();
            let full = tail_risk(&mut losses[0], level);
            assert_eq!(short.var, full.var);
            assert!((short.cte.value - full.cte.value).abs() < 1e-12);
        }
    }

    /// For normal losses of correlation `rho`, the log of the deviations' ratio has the variance `(1 - rho^2) / n`.
    #[test]
    fn the_reductions_error_is_that_of_normal_theory() {
        let reduction = merged(&losses(), 0.995).deviation_reduction().unwrap();
        let (ratio, unexplained) = (5.0_f64.sqrt(), 0.8);
        let error = ratio * (unexplained / SCENARIOS as f64).sqrt();
        assert!((reduction.standard_error / error - 1.0).abs() < 0.05);
        assert!((reduction.value - (1.0 - ratio)).abs() < 4.0 * error);
    }
}
