//! Differential evolution (Storn and Price, 1997), for objectives that are rough and constrained.

use super::optimise::Bounds;
use super::random::Stream;

/// The chance that a trial takes a coordinate from its mutant.
const CROSSOVER: f64 = 0.9;

/// Less violation wins, then the lower cost.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Fitness {
    pub violation: f64,
    pub cost: f64,
}

impl Fitness {
    /// The better comes first, and one that is not finite last.
    pub fn rank(&self, other: &Self) -> std::cmp::Ordering {
        let is_void = |fitness: &Self| !(fitness.violation + fitness.cost).is_finite();
        (is_void(self).cmp(&is_void(other)))
            .then(self.violation.total_cmp(&other.violation))
            .then(self.cost.total_cmp(&other.cost))
    }
}

/// Proposes `members` places, at least 4, and then as many in each generation.
///
/// `judge` gives the fitness of each place, and keeps what it wants of the best.
pub fn evolve<E>(
    bounds: &[Bounds],
    members: usize,
    generations: usize,
    stream: &mut Stream,
    mut judge: impl FnMut(&[Vec<f64>]) -> Result<Vec<Fitness>, E>,
) -> Result<(), E> {
    if bounds.is_empty() {
        return judge(&[Vec::new()]).map(drop);
    }
    let mut places = latin_hypercube(bounds, members, stream);
    let mut fitness = judge(&places)?;
    for _ in 0..generations {
        let mut order: Vec<usize> = (0..members).collect();
        order.sort_by(|a, b| fitness[*a].rank(&fitness[*b]));
        let leaders = &order[..members.div_ceil(5)];
        let trials: Vec<Vec<f64>> = places
            .iter()
            .map(|place| trial(place, &places, leaders, bounds, stream))
            .collect();
        for (member, (found, trial)) in judge(&trials)?.into_iter().zip(trials).enumerate() {
            if found.rank(&fitness[member]).is_le() {
                (places[member], fitness[member]) = (trial, found);
            }
        }
    }
    Ok(())
}

/// Along each axis, one place lies in each of `members` equal parts.
fn latin_hypercube(bounds: &[Bounds], members: usize, stream: &mut Stream) -> Vec<Vec<f64>> {
    let mut places = vec![Vec::new(); members];
    for (low, high) in bounds {
        let mut parts: Vec<usize> = (0..members).collect();
        for place in &mut places {
            let part = parts.swap_remove(stream.below(parts.len()));
            place.push(
                (low + (high - low) * (part as f64 + stream.uniform()) / members as f64).min(*high),
            );
        }
    }
    places
}

fn trial(
    place: &[f64],
    places: &[Vec<f64>],
    leaders: &[usize],
    bounds: &[Bounds],
    stream: &mut Stream,
) -> Vec<f64> {
    let leader = &places[leaders[stream.below(leaders.len())]];
    let first = stream.below(places.len());
    let second = (first + 1 + stream.below(places.len() - 1)) % places.len();
    let (stride, certain) = (0.5 + 0.5 * stream.uniform(), stream.below(bounds.len()));
    let coordinate = |(axis, &(low, high)): (usize, &Bounds)| {
        let own = place[axis];
        let mutant =
            own + stride * (leader[axis] - own + places[first][axis] - places[second][axis]);
        if stream.uniform() > CROSSOVER && axis != certain {
            own
        } else if (low..=high).contains(&mutant) {
            mutant
        } else {
            own.midpoint(mutant.clamp(low, high))
        }
    };
    bounds.iter().enumerate().map(coordinate).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_lowest_point_of_a_disc_is_found_within_the_bounds() {
        let mut lowest = f64::INFINITY;
        let judge = |places: &[Vec<f64>]| {
            let fitness = places.iter().map(|place| {
                let (x, y) = (place[0], place[1]);
                assert!((-0.6..=3.0).contains(&x) && (-3.0..=3.0).contains(&y));
                let violation = (x * x + y * y - 1.0).max(0.0);
                lowest = lowest.min(if violation == 0.0 { x + y } else { 9.0 });
                Fitness {
                    violation,
                    cost: if y > 2.0 { -f64::NAN } else { x + y },
                }
            });
            Ok::<_, ()>(fitness.collect())
        };
        evolve(
            &[(-0.6, 3.0), (-3.0, 3.0)],
            20,
            100,
            &mut Stream::new(1, "test", 0),
            judge,
        )
        .unwrap();
        assert!((lowest + 1.4).abs() < 1e-4, "{lowest}");
    }
}
