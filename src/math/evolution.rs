//! Differential evolution (Storn and Price, 1997), for objectives that are rough and constrained.

use serde::{Deserialize, Serialize};

use super::optimise::Bounds;
use super::random::Stream;

/// The chance that a trial takes a coordinate from its mutant.
const CROSSOVER: f64 = 0.9;

/// Less violation wins, then the lower cost.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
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

/// A search that can be stored between its generations.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Evolution {
    bounds: Vec<Bounds>,
    generations_left: usize,
    members: Vec<Vec<f64>>,
    fitness: Vec<Fitness>,
    proposals: Vec<Vec<f64>>,
    draws: Draws,
}

/// A stream of uniforms that is stored as its name and its position.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Draws {
    seed: u64,
    purpose: String,
    taken: u64,
    #[serde(skip)]
    stream: Option<Box<Stream>>,
}

impl Draws {
    fn stream(&mut self) -> &mut Stream {
        self.taken += 1;
        self.stream.get_or_insert_with(|| {
            let mut stream = Stream::new(self.seed, &self.purpose, 0);
            (1..self.taken).for_each(|_| _ = stream.uniform());
            Box::new(stream)
        })
    }

    fn uniform(&mut self) -> f64 {
        self.stream().uniform()
    }

    fn below(&mut self, count: usize) -> usize {
        self.stream().below(count)
    }
}

impl Evolution {
    /// It proposes `members` places, at least 4, and then as many in each generation.
    pub fn new(
        bounds: Vec<Bounds>,
        members: usize,
        generations: usize,
        seed: u64,
        purpose: &str,
    ) -> Self {
        let mut draws = Draws {
            seed,
            purpose: purpose.to_owned(),
            taken: 0,
            stream: None,
        };
        let (members, generations) = match bounds.is_empty() {
            true => (1, 0),
            false => (members, generations),
        };
        Self {
            proposals: latin_hypercube(&bounds, members, &mut draws),
            bounds,
            generations_left: generations,
            members: Vec::new(),
            fitness: Vec::new(),
            draws,
        }
    }

    /// The places to judge next; none once the search has ended. The caller keeps what it wants of the best.
    pub fn proposals(&self) -> &[Vec<f64>] {
        &self.proposals
    }

    /// Takes the fitness of each proposal, and breeds the next.
    pub fn advance(&mut self, found: Vec<Fitness>) {
        let proposals = std::mem::take(&mut self.proposals);
        if self.members.is_empty() {
            (self.members, self.fitness) = (proposals, found);
        } else {
            for (member, (found, place)) in found.into_iter().zip(proposals).enumerate() {
                if found.rank(&self.fitness[member]).is_le() {
                    (self.members[member], self.fitness[member]) = (place, found);
                }
            }
        }
        if self.generations_left == 0 {
            return;
        }
        self.generations_left -= 1;
        let mut order: Vec<usize> = (0..self.members.len()).collect();
        order.sort_by(|a, b| self.fitness[*a].rank(&self.fitness[*b]));
        let leaders = &order[..order.len().div_ceil(5)];
        self.proposals = (self.members.iter())
            .map(|place| trial(place, &self.members, leaders, &self.bounds, &mut self.draws))
            .collect();
    }
}

/// Along each axis, one place lies in each of `members` equal parts.
fn latin_hypercube(bounds: &[Bounds], members: usize, stream: &mut Draws) -> Vec<Vec<f64>> {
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
    stream: &mut Draws,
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

    /// The lowest `x + y` found in the unit disc.
    fn lowest(is_stored: bool) -> f64 {
        let mut evolution = Evolution::new(vec![(-0.6, 3.0), (-3.0, 3.0)], 20, 100, 1, "test");
        let mut lowest = f64::INFINITY;
        while !evolution.proposals().is_empty() {
            let fitness = evolution.proposals().iter().map(|place| {
                let (x, y) = (place[0], place[1]);
                assert!((-0.6..=3.0).contains(&x) && (-3.0..=3.0).contains(&y));
                let violation = (x * x + y * y - 1.0).max(0.0);
                lowest = lowest.min(if violation == 0.0 { x + y } else { 9.0 });
                Fitness {
                    violation,
                    cost: if y > 2.0 { -f64::NAN } else { x + y },
                }
            });
            evolution.advance(fitness.collect());
            if is_stored {
                evolution =
                    rmp_serde::from_slice(&rmp_serde::to_vec_named(&evolution).unwrap()).unwrap();
            }
        }
        lowest
    }

    #[test]
    fn the_lowest_point_of_a_disc_is_found_within_the_bounds() {
        assert!((lowest(false) + 1.4).abs() < 1e-4, "{}", lowest(false));
    }

    #[test]
    fn a_search_that_is_stored_between_generations_ends_in_the_same_place() {
        assert_eq!(lowest(true), lowest(false));
    }
}
