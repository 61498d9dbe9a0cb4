//! The primal active-set method (Nocedal and Wright, algorithm 16.3), for variables that are bounded below by 0.

use ndarray::Array1;

use super::{NOISE, length};

/// A move of the free variables, and the objective's slope in every variable at its end, net of the equalities.
pub struct Move {
    pub change: Array1<f64>,
    pub slopes: Array1<f64>,
    /// The size of the figures that these came from.
    pub scale: f64,
}

/// The best move from some weights, when only those listed may change.
pub type BestMove<'a> = &'a dyn Fn(&Array1<f64>, &[usize]) -> Option<Move>;

/// The steps that a search among `count` variables needs at the very most, unless rounding makes it cycle.
pub fn ample_steps(count: usize) -> usize {
    100 + 20 * count
}

/// Moves feasible `weights` to the minimum, and gives the last move. `best_move` takes the weights and the free ones.
///
/// `None` if it gives none, or the steps run out. The weights are then still feasible, and no worse than they were.
pub fn descend(
    weights: &mut Array1<f64>,
    mut is_free: Vec<bool>,
    is_signed: &[bool],
    most_steps: usize,
    best_move: BestMove,
) -> Option<Move> {
    let count = weights.len();
    for (free, signed) in is_free.iter_mut().zip(is_signed) {
        *free |= signed;
    }
    // A weight that is freed and at once blocked had a slope of rounding alone.
    let (mut freed, mut barred) = (None, vec![false; count]);
    for _ in 0..most_steps {
        let free: Vec<usize> = (0..count).filter(|index| is_free[*index]).collect();
        let next = best_move(weights, &free)?;
        let noise = NOISE * next.scale;
        let blocked = (free.iter().zip(&next.change))
            .filter(|(index, change)| !is_signed[**index] && weights[**index] + **change < -noise)
            .map(|(index, change)| (*index, weights[*index] / -change))
            .min_by(|a, b| a.1.total_cmp(&b.1));
        let share = blocked.map_or(1.0, |(_, share)| share);
        for (index, change) in free.iter().zip(&next.change) {
            let weight = weights[*index] + share * change;
            weights[*index] = if weight.abs() <= noise { 0.0 } else { weight };
        }
        if let Some((index, _)) = blocked {
            (weights[index], is_free[index]) = (0.0, false);
            barred[index] = freed.take() == Some(index) && share == 0.0;
            continue;
        }
        if length(next.change.view()) > 1e3 * noise {
            barred.fill(false);
        }
        freed = (0..count)
            .filter(|index| !is_free[*index] && !barred[*index] && next.slopes[*index] < -noise)
            .min_by(|a, b| next.slopes[*a].total_cmp(&next.slopes[*b]));
        match freed {
            Some(index) => is_free[index] = true,
            None => return Some(next),
        }
    }
    None
}
