//! Full revaluation under moves of the zero curve that are linear between tenors, at a cost that does not grow with the
//! number of flows.
//!
//! A flow at `t` changes by the factor `exp(-t move(t))`, which is smooth between tenors. So each stretch of up to five
//! years has twelve Chebyshev nodes, and a flow is shared among those as polynomial interpolation would. For a move of
//! 0.1, the error is under 1e-9 of the flow's value.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::interpolate;
use crate::math::small_matrix::dot;

const NODES: usize = 12;
const LONGEST_STRETCH: f64 = 5.0;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MoveGrid {
    tenors: Vec<f64>,
    /// The times at which the stretches begin and end, from 0.
    edges: Vec<f64>,
    /// The times of the nodes, stretch by stretch.
    times: Vec<f64>,
    /// For each node of a stretch, its share of each Chebyshev moment of the flows there.
    shares: [[f64; NODES]; NODES],
}

impl MoveGrid {
    /// It serves flows up to `last_time`. There is at least one of the rising `tenors`.
    pub fn new(tenors: &[f64], last_time: f64) -> Self {
        let (mut edges, last_time) = (vec![0.0], last_time.max(1.0));
        let within = tenors
            .iter()
            .filter(|tenor| **tenor > 0.0 && **tenor < last_time);
        for end in within.chain([&last_time]) {
            let start = edges[edges.len() - 1];
            let count = ((end - start) / LONGEST_STRETCH).ceil() as usize;
            edges.extend((1..count).map(|part| start + (end - start) * part as f64 / count as f64));
            edges.extend((count > 0).then_some(*end));
        }
        let angle = |node: usize| PI * (node as f64 + 0.5) / NODES as f64;
        let times = edges.windows(2).flat_map(|ends| {
            let place = move |node| (1.0 + libm::cos(angle(node))) / 2.0;
            (0..NODES).map(move |node| ends[0] + (ends[1] - ends[0]) * place(node))
        });
        let share = |node: usize, degree: usize| {
            let times = if degree == 0 { 1.0 } else { 2.0 };
            times * libm::cos(degree as f64 * angle(node)) / NODES as f64
        };
        Self {
            tenors: tenors.to_vec(),
            times: times.collect(),
            edges,
            shares: std::array::from_fn(|node| std::array::from_fn(|degree| share(node, degree))),
        }
    }

    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// Present values at the first nodes that move as `values` do, each of which comes after its time. What is due today
    /// does not move, and is left out.
    pub fn condense(&self, values: impl Iterator<Item = (f64, f64)>) -> Vec<f64> {
        let mut moments: Vec<[f64; NODES]> = Vec::new();
        for (time, value) in values.filter(|(time, _)| *time > 0.0) {
            let end = (self.edges.partition_point(|edge| *edge < time)).min(self.edges.len() - 1);
            if moments.len() < end {
                moments.resize(end, [0.0; NODES]);
            }
            let (low, high) = (self.edges[end - 1], self.edges[end]);
            let place = 2.0 * (time - low) / (high - low) - 1.0;
            let (mut term, mut next) = (value, value * place);
            for moment in &mut moments[end - 1] {
                *moment += term;
                (term, next) = (next, 2.0 * place * next - term);
            }
        }
        let at_nodes = |moments: &[f64; NODES]| self.shares.map(|shares| dot(&shares, moments));
        moments.iter().flat_map(at_nodes).collect()
    }

    /// At each node, the relative change of a present value when the continuous zero rates of the tenors rise by `moves`.
    /// A position's change is the sum of its condensed values times these.
    pub fn changes(&self, moves: &[f64]) -> Vec<f64> {
        let change = |time: &f64| libm::expm1(-time * interpolate(&self.tenors, moves, *time));
        self.times.iter().map(change).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn condensed_flows_move_as_each_flow_revalued_by_itself() {
        let (tenors, moves) = ([0.25, 1.0, 7.0, 30.0], [0.1, -0.05, 0.08, -0.02]);
        let grid = MoveGrid::new(&tenors, 120.0);
        let changes = grid.changes(&moves);
        for time in (0..=1200).map(|tenth| f64::from(tenth) / 10.0) {
            let exact = libm::expm1(-time * interpolate(&tenors, &moves, time));
            let found = dot(&grid.condense([(time, 1.0)].into_iter()), &changes);
            assert!(
                (found - exact).abs() < 1e-9 * (1.0 + exact),
                "{time}: {found} {exact}"
            );
        }
    }
}
