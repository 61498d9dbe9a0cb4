//! What exact order statistics need of one series, without keeping its outcomes.
//!
//! A few edges cut the line into cells: each edge itself, and the gap above it. The gaps in which a VaR may fall keep
//! their outcomes. Every other cell keeps only sums, so a loss that takes few values costs nothing to keep.

use serde::{Deserialize, Serialize};

use crate::risk::source::Column;

/// Outcomes below the first edge are not even counted.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Edges {
    /// The edges, which rise and are at least one.
    pub values: Vec<f64>,
    /// Whether each cell keeps its outcomes. Cell `2 i` is edge `i`, and `2 i + 1` the gap above it.
    kept: Vec<bool>,
}

impl Edges {
    /// Keeps what lies strictly within any of the brackets, of which there is at least one.
    pub fn new(brackets: &[[f64; 2]]) -> Self {
        let mut values = brackets.as_flattened().to_vec();
        values.sort_by(f64::total_cmp);
        values.dedup();
        let opens_bracket = |edge: f64| {
            brackets
                .iter()
                .any(|[low, high]| (*low..*high).contains(&edge))
        };
        let kept = values
            .iter()
            .flat_map(|edge| [false, opens_bracket(*edge)])
            .collect();
        Self { values, kept }
    }
}

/// `parts` are the other series, which are followed through the tail of the total alone.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Tail {
    /// Each cell has the count of the outcomes not kept, their excess over the cell's edge, and its squares.
    pub sums: Vec<[f64; 3]>,
    /// The sums of the parts, by cell and part.
    pub part_sums: Vec<f64>,
    pub kept: Vec<f64>,
    /// The parts of the kept outcomes, by outcome and part.
    pub kept_parts: Vec<f64>,
}

impl Tail {
    pub fn new(edges: &Edges, parts: usize) -> Self {
        Self {
            sums: vec![[0.0; 3]; edges.kept.len()],
            part_sums: vec![0.0; edges.kept.len() * parts],
            ..Self::default()
        }
    }

    /// Adds the first `count` scenarios of a chunk.
    pub fn add(&mut self, edges: &Edges, outcomes: &Column, parts: &[Column], count: usize) {
        outcomes.for_each_reaching(edges.values[0], count, |scenario| {
            let parts = parts.iter().map(|part| part.0[scenario]);
            self.add_one(edges, outcomes.0[scenario], parts);
        });
    }

    #[inline(always)]
    fn add_one(&mut self, edges: &Edges, outcome: f64, parts: impl ExactSizeIterator<Item = f64>) {
        let edge = edges.values.partition_point(|edge| *edge <= outcome) - 1;
        let excess = outcome - edges.values[edge];
        let cell = 2 * edge + usize::from(excess > 0.0);
        if edges.kept[cell] {
            self.kept.push(outcome);
            return self.kept_parts.extend(parts);
        }
        let [count, sum, squares] = &mut self.sums[cell];
        (*count, *sum, *squares) = (*count + 1.0, *sum + excess, *squares + excess * excess);
        for (sum, part) in self.part_sums[cell * parts.len()..].iter_mut().zip(parts) {
            *sum += part;
        }
    }

    pub fn merge(&mut self, other: &Self) {
        super::add_to(self.sums.as_flattened_mut(), other.sums.as_flattened());
        super::add_to(&mut self.part_sums, &other.part_sums);
        self.kept.extend(&other.kept);
        self.kept_parts.extend(&other.kept_parts);
    }
}
