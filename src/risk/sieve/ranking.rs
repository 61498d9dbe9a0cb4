//! Reads VaR, CTE and Euler's allocation from a [`Tail`].

use super::tail::{Edges, Tail};
use crate::math::statistics::Estimate;
use crate::math::tail::{Ranks, TailRisk};

/// The kept outcomes and the cells of a tail in one list, from the top down.
pub struct Ranking<'a> {
    edges: &'a Edges,
    tail: &'a Tail,
    count: usize,
    steps: Vec<Step>,
}

#[derive(Clone, Copy)]
struct Step {
    /// The outcome; for a gap, a value below all its outcomes but above its edge.
    value: f64,
    /// A cell; or, past those, a kept outcome.
    source: usize,
    /// The outcomes in this step and all above.
    reached: usize,
}

impl<'a> Ranking<'a> {
    /// `count` is the number of scenarios that the tail has seen.
    pub fn new(edges: &'a Edges, tail: &'a Tail, count: usize) -> Self {
        let cells = tail.sums.len();
        let floor = |cell: usize| match edges.values[cell / 2] {
            edge if cell % 2 == 1 => edge.next_up(),
            edge => edge,
        };
        let filled = (0..cells).filter(|cell| tail.sums[*cell][0] > 0.0);
        let mut steps: Vec<Step> = filled
            .map(|cell| Step {
                value: floor(cell),
                source: cell,
                reached: tail.sums[cell][0] as usize,
            })
            .chain(tail.kept.iter().zip(cells..).map(|(&value, source)| Step {
                value,
                source,
                reached: 1,
            }))
            .collect();
        steps.sort_unstable_by(|a, b| b.value.total_cmp(&a.value));
        for index in 1..steps.len() {
            steps[index].reached += steps[index - 1].reached;
        }
        Self {
            edges,
            tail,
            count,
            steps,
        }
    }

    /// `rank` counts from 1 at the smallest outcome.
    fn step(&self, rank: usize) -> Option<&Step> {
        self.steps.get(
            self.steps
                .partition_point(|step| step.reached <= self.count - rank),
        )
    }

    fn is_gap(&self, step: &Step) -> bool {
        step.source < self.tail.sums.len() && step.source % 2 == 1
    }

    /// The outcome of that rank, if it is known.
    fn outcome(&self, rank: usize) -> Option<f64> {
        self.step(rank)
            .filter(|step| !self.is_gap(step))
            .map(|step| step.value)
    }

    /// The outcome of that rank, or else an edge next to it.
    pub fn near(&self, rank: usize) -> f64 {
        self.step(rank)
            .map_or(self.edges.values[0], |step| step.value)
    }

    /// A step's count, and the sums of its outcomes' excess over `base` and of the squares of that.
    fn excess(&self, step: &Step, base: f64) -> [f64; 3] {
        let (floor, [count, sum, squares]) = match self.tail.sums.get(step.source) {
            Some(sums) => (self.edges.values[step.source / 2], *sums),
            None => (step.value, [1.0, 0.0, 0.0]),
        };
        let gap = floor - base;
        [
            count,
            sum + count * gap,
            squares + gap * (2.0 * sum + count * gap),
        ]
    }

    /// `None`, here and below, where an outcome that is needed was not kept.
    pub fn var(&self, level: f64) -> Option<f64> {
        self.outcome(Ranks::new(self.count, level).var)
    }

    pub fn risk(&self, level: f64) -> Option<TailRisk> {
        let ranks = Ranks::new(self.count, level);
        let var = ranks.estimate(
            self.outcome(ranks.low)?,
            self.outcome(ranks.var)?,
            self.outcome(ranks.high)?,
        );
        let mut sums = [0.0; 3];
        for step in self.steps.iter().take_while(|step| step.value > var.value) {
            super::add_to(&mut sums, &self.excess(step, var.value));
        }
        let ([_, excess, squares], count) = (sums, self.count as f64);
        let variance = (squares - excess * excess / count).max(0.0) / (count - 1.0);
        let cte = Estimate {
            value: var.value + excess / (self.count + 1 - ranks.var) as f64,
            standard_error: (variance / count).sqrt() / (1.0 - level),
        };
        Some(TailRisk { var, cte })
    }

    /// The mean of each part over the scenarios that enter the CTE. Those that tie with the VaR share its places.
    pub fn tail_means(&self, level: f64) -> Option<Vec<f64>> {
        let var = self.var(level)?;
        let places = (self.count + 1 - Ranks::new(self.count, level).var) as f64;
        let first_tied = self.steps.partition_point(|step| step.value > var);
        let first_below = self.steps.partition_point(|step| step.value >= var);
        let (above_count, above) = self.part_sums(&self.steps[..first_tied]);
        let (tied_count, tied) = self.part_sums(&self.steps[first_tied..first_below]);
        let share = (places - above_count) / tied_count;
        Some(
            above
                .iter()
                .zip(tied)
                .map(|(above, tied)| (above + share * tied) / places)
                .collect(),
        )
    }

    /// The number of scenarios in these steps, and the sum of each part over them.
    fn part_sums(&self, steps: &[Step]) -> (f64, Vec<f64>) {
        let cells = self.tail.sums.len();
        let parts = self.tail.part_sums.len() / cells;
        let (mut count, mut sums) = (0.0, vec![0.0; parts]);
        for step in steps {
            count += self.tail.sums.get(step.source).map_or(1.0, |sums| sums[0]);
            let values = match step.source.checked_sub(cells) {
                Some(kept) => &self.tail.kept_parts[kept * parts..],
                None => &self.tail.part_sums[step.source * parts..],
            };
            super::add_to(&mut sums, values);
        }
        (count, sums)
    }
}
