//! The weighted outcomes of one series, as sums within cells that are narrow near each VaR.
//!
//! Tail sampling puts most scenarios near the VaR, so keeping them as the sieve does would fill the database. Within a
//! cell the density is taken as linear between its least and its greatest outcome, and true to its mean.

use serde::{Deserialize, Serialize};

use crate::math::statistics::Estimate;
use crate::math::tail::TailRisk;
use crate::risk::source::Column;

/// Cell `i` holds the outcomes from edge `i` up to the next.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Edges {
    /// The edges, which rise and are at least one.
    pub values: Vec<f64>,
    /// Lower outcomes are not counted. Those from here to the first edge join the first cell.
    pub floor: f64,
}

/// Every excess is over the cell's edge, so single precision stores it well.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
#[serde(from = "[f32; 7]", into = "[f32; 7]")]
pub struct Cell {
    weight: f64,
    /// The sum of the weights times the excesses.
    excess: f64,
    /// The sums of the squared weights times the excess to the powers 0, 1 and 2.
    squared: [f64; 3],
    least: f64,
    greatest: f64,
}

impl From<Cell> for [f32; 7] {
    fn from(cell: Cell) -> Self {
        let [zeroth, first, second] = cell.squared;
        let (low, high) = (cell.least, cell.greatest);
        // The root keeps a square of money within range.
        [
            cell.weight,
            cell.excess,
            zeroth,
            first,
            second.sqrt(),
            low,
            high,
        ]
        .map(|sum| sum as f32)
    }
}

impl From<[f32; 7]> for Cell {
    fn from(stored: [f32; 7]) -> Self {
        let [weight, excess, zeroth, first, root, least, greatest] = stored.map(f64::from);
        Self {
            weight,
            excess,
            squared: [zeroth, first, root * root],
            least,
            greatest,
        }
    }
}

impl Cell {
    const EMPTY: Self = Self {
        weight: 0.0,
        excess: 0.0,
        squared: [0.0; 3],
        least: f64::INFINITY,
        greatest: f64::NEG_INFINITY,
    };

    #[inline(always)]
    fn add(&mut self, other: &Self) {
        self.weight += other.weight;
        self.excess += other.excess;
        for power in 0..3 {
            self.squared[power] += other.squared[power];
        }
        self.least = self.least.min(other.least);
        self.greatest = self.greatest.max(other.greatest);
    }

    /// The excess above which `share` of the weight lies, and the weighted sum of what lies above it.
    fn cut(&self, share: f64) -> (f64, f64) {
        let width = self.greatest - self.least;
        if width <= 0.0 || share <= 0.0 {
            return (self.greatest, 0.0);
        }
        // At a depth t from 0 at the top to 1, the density is 1 + tilt (2 t - 1).
        let mean_depth = (self.greatest - self.excess / self.weight) / width;
        let tilt = (6.0 * mean_depth - 3.0).clamp(-1.0, 1.0);
        let top = 1.0 - tilt;
        let depth = 2.0 * share / (top + (top * top + 4.0 * tilt * share).max(0.0).sqrt());
        let above = depth * depth * (top / 2.0 + tilt * depth / 3.0);
        (self.greatest - width * depth, self.weight * width * above)
    }
}

/// `parts` are all the series, which are followed through the tail of the total alone.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cells {
    cells: Vec<Cell>,
    /// The weighted sums of the parts, by cell and part.
    part_sums: Vec<f64>,
}

/// Where a weight from the top ends.
struct Cut {
    cell: usize,
    /// The share of that cell's weight that lies above.
    share: f64,
    value: f64,
    /// The weighted excess over `value` within that cell.
    excess: f64,
}

impl Cells {
    pub fn new(edges: &Edges, parts: usize) -> Self {
        Self {
            cells: vec![Cell::EMPTY; edges.values.len()],
            part_sums: vec![0.0; edges.values.len() * parts],
        }
    }

    /// Adds the first scenarios of a chunk, as many as there are `weights`.
    pub fn add(&mut self, edges: &Edges, outcomes: &Column, weights: &[f64], parts: &[Column]) {
        outcomes.for_each_reaching(edges.floor, weights.len(), |scenario| {
            let (outcome, weight) = (outcomes.0[scenario], weights[scenario]);
            let cell = edges.values[1..].partition_point(|edge| *edge <= outcome);
            let excess = outcome - edges.values[cell];
            let weighted = weight * excess;
            self.cells[cell].add(&Cell {
                weight,
                excess: weighted,
                squared: [weight * weight, weight * weighted, weighted * weighted],
                least: excess,
                greatest: excess,
            });
            for (sum, part) in self.part_sums[cell * parts.len()..].iter_mut().zip(parts) {
                *sum += weight * part.0[scenario];
            }
        });
    }

    /// Rounds as storing does, so that a block gives the same bits whether it was stored or not. Tells if all is in range.
    pub fn round(&mut self) -> bool {
        for cell in &mut self.cells {
            *cell = <[f32; 7]>::from(*cell).into();
        }
        let squares = self.cells.iter().flat_map(|cell| &cell.squared);
        squares.chain(&self.part_sums).all(|sum| sum.is_finite())
    }

    pub fn merge(&mut self, other: &Self) {
        for (cell, added) in self.cells.iter_mut().zip(&other.cells) {
            cell.add(added);
        }
        for (sum, added) in self.part_sums.iter_mut().zip(&other.part_sums) {
            *sum += added;
        }
    }

    /// It ends at the bottom of the lowest cell if they all weigh less.
    fn cut(&self, edges: &Edges, mut weight: f64) -> Cut {
        let mut found = Cut {
            cell: 0,
            share: 1.0,
            value: edges.values[0],
            excess: 0.0,
        };
        let filled = self.cells.iter().enumerate().rev();
        for (index, cell) in filled.filter(|(_, cell)| cell.weight > 0.0) {
            let share = (weight / cell.weight).clamp(0.0, 1.0);
            let (value, excess) = cell.cut(share);
            found = Cut {
                cell: index,
                share,
                value: edges.values[index] + value,
                excess,
            };
            if weight < cell.weight {
                break;
            }
            weight -= cell.weight;
        }
        found
    }

    /// The outcome above which that weight lies.
    pub fn quantile(&self, edges: &Edges, weight: f64) -> f64 {
        self.cut(edges, weight).value
    }

    /// `weights` are the sums of all scenarios' weights and of their squares. Each error is that of a ratio of sums.
    pub fn risk(&self, edges: &Edges, level: f64, [all, all_squared]: [f64; 2]) -> TailRisk {
        let tail = (1.0 - level) * all;
        let cut = self.cut(edges, tail);
        let mut excess = cut.excess;
        let mut squared = [cut.share * self.cells[cut.cell].squared[0], 0.0, 0.0];
        for (cell, edge) in self.cells.iter().zip(&edges.values).skip(cut.cell + 1) {
            let (gap, [zeroth, first, second]) = (edge - cut.value, cell.squared);
            excess += cell.excess + gap * cell.weight;
            squared[0] += zeroth;
            squared[1] += first + gap * zeroth;
            squared[2] += second + gap * (2.0 * first + gap * zeroth);
        }
        let deviation = share_variance(1.0 - level, squared[0], all_squared).sqrt();
        let [less, more] = [-2.0, 2.0].map(|steps| (tail + steps * deviation).clamp(0.0, all));
        let span = self.quantile(edges, less) - self.quantile(edges, more);
        let mean = excess / all;
        let variance = squared[2] - mean * (2.0 * squared[1] - mean * all_squared);
        TailRisk {
            var: Estimate {
                value: cut.value,
                standard_error: deviation * span / (more - less).max(f64::MIN_POSITIVE),
            },
            cte: Estimate {
                value: cut.value + excess / tail,
                standard_error: variance.max(0.0).sqrt() / tail,
            },
        }
    }

    /// The mean of each part over the top `weight`. The scenarios of the VaR's own cell share the weight that is left.
    pub fn part_means(&self, edges: &Edges, weight: f64) -> Vec<f64> {
        let (cut, parts) = (
            self.cut(edges, weight),
            self.part_sums.len() / self.cells.len(),
        );
        let mut means = vec![0.0; parts];
        for cell in cut.cell..self.cells.len() {
            let share = if cell == cut.cell { cut.share } else { 1.0 };
            for (mean, sum) in means.iter_mut().zip(&self.part_sums[cell * parts..]) {
                *mean += share * sum / weight;
            }
        }
        means
    }
}

/// The variance of the weight of the scenarios that are hits, about `share` of all the weight. The other arguments are
/// the squared weights of the hits and of all scenarios.
pub fn share_variance(share: f64, hits_squared: f64, all_squared: f64) -> f64 {
    let misses_squared = (all_squared - hits_squared).max(0.0);
    hits_squared * (1.0 - share) * (1.0 - share) + misses_squared * share * share
}
