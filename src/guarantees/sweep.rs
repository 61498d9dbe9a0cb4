//! Many sets of twins on each of a book's panels, cut into blocks.

use serde::{Deserialize, Serialize};

use super::horizon::Horizon;
use super::outer::OuterPaths;
use super::paths::{MOST_TWINS, Twins};
use crate::diagnostics::Checked;
use crate::frame::Run;
use crate::market::Trace;
use crate::math::simd::{LANES, Lanes, lanes};
use crate::math::statistics::{Estimate, mean};
use crate::policy::unit_linked::{FundPaths, FundStress};

/// The controls are read after the inner months, and after each of so many halvings of them.
const HALVINGS: usize = 4;

/// Each panel has the same number of groups. A group is some sets of twins from one set of outer paths.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sweep {
    purpose: String,
    panels: usize,
    pub groups: usize,
    sets_a_group: usize,
}

/// What one group found. Each lane is a mean over the group's pairs of paths in that lane.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Group {
    /// Each line's outcome, and then for each stress the change in each line's.
    pub values: Vec<Lanes>,
    /// For a fit, the variables of each line's state.
    pub variables: Vec<Vec<Lanes>>,
    /// For a fit, how far the twins' indices drew apart. That says much of a pair's noise, and nothing of the state.
    pub controls: Vec<Lanes>,
}

impl Sweep {
    /// At least `pairs` of paths from each of `starts`, in as few groups as can be. The groups of a start are together.
    pub fn of_means(purpose: String, panels: usize, starts: usize, pairs: usize) -> Self {
        let sets = pairs.div_ceil(LANES * panels).max(1);
        let groups = sets.div_ceil(MOST_TWINS);
        Self {
            purpose,
            panels,
            groups: starts * groups,
            sets_a_group: sets.div_ceil(groups),
        }
    }

    /// One pair from each of at least `states` outer paths.
    pub fn of_pairs(purpose: String, panels: usize, states: usize) -> Self {
        Self {
            purpose,
            panels,
            groups: states.div_ceil(LANES * panels),
            sets_a_group: 1,
        }
    }

    fn groups_a_block(&self) -> usize {
        MOST_TWINS / self.sets_a_group
    }

    pub fn blocks(&self) -> usize {
        self.panels * self.groups.div_ceil(self.groups_a_block())
    }

    /// The groups of one block. `outer` takes a group and a number that no other panel's group has, and gives no paths
    /// for a value today. `fitted` holds the stresses of a sweep that a proxy is fitted to.
    pub fn simulate(
        &self,
        horizon: &Horizon,
        fitted: Option<&[FundStress]>,
        run: &Run,
        block: usize,
        outer: &dyn Fn(usize, usize) -> Checked<OuterPaths>,
    ) -> Checked<Vec<Group>> {
        let (panel, first) = (
            block % self.panels,
            block / self.panels * self.groups_a_block(),
        );
        let groups = first..self.groups.min(first + self.groups_a_block());
        let outer: Vec<OuterPaths> = groups
            .map(|group| outer(group, group * self.panels + panel))
            .collect::<Checked<_>>()?;
        let book = horizon.book.part(horizon.panels.rows(&horizon.book, panel));
        let mut drawer = horizon.law.drawer(run.seed, &self.purpose, block);
        let (mut found, mut paths) = (vec![Group::default(); outer.len()], Vec::<FundPaths>::new());
        for (outer, group) in outer.iter().zip(&mut found) {
            let start = outer.start(&horizon.prices);
            for _ in 0..self.sets_a_group {
                let mut twins = Twins::default();
                drawer.draw(&start, 12 * book.grid.years, &mut twins);
                paths.extend(twins);
            }
            if fitted.is_some() {
                group.controls = controls(&drawer.traces);
            }
        }
        let (today, lines) = (FundStress::default(), horizon.lines.len());
        for stress in [&today].into_iter().chain(fitted.unwrap_or_default()) {
            let sums = horizon
                .runner(&book, stress)
                .follow(&paths, &run.interrupt)?;
            for (group, sums) in found.iter_mut().zip(sums.chunks(2 * self.sets_a_group)) {
                let is_change = group.values.len() >= lines;
                for line in 0..lines {
                    let mean = |lane: usize| {
                        sums.iter().map(|sums| sums[line].net[lane]).sum::<f64>()
                            / sums.len() as f64
                    };
                    let from = if is_change {
                        group.values[line]
                    } else {
                        [0.0; LANES]
                    };
                    group.values.push(lanes(|lane| mean(lane) - from[lane]));
                }
            }
        }
        if fitted.is_some() {
            for (group, states) in found
                .iter_mut()
                .zip(horizon.states(&outer, &run.interrupt)?)
            {
                for (values, state) in group.values.iter_mut().zip(states) {
                    *values = lanes(|lane| values[lane] - state.known[lane]);
                    group.variables.push(state.variables);
                }
            }
        }
        Ok(found)
    }

    /// Each group of these blocks, with its place among the groups of its panel.
    pub fn numbered<'a>(
        &self,
        blocks: &'a [Vec<Group>],
    ) -> impl Iterator<Item = (usize, &'a Group)> {
        let (panels, size) = (self.panels, self.groups_a_block());
        (blocks.iter().enumerate())
            .flat_map(move |(block, groups)| (block / panels * size..).zip(groups))
    }

    /// By start, the mean outcome of each line and then of their total. One lane of one group, over all the panels, is
    /// a value of the whole book that is independent of the others.
    pub fn means(&self, blocks: &[Vec<Group>], starts: usize, lines: usize) -> Vec<Vec<Estimate>> {
        let mut sums = vec![vec![[0.0; LANES]; self.groups]; lines + 1];
        for (place, group) in self.numbered(blocks) {
            for (line, values) in group.values.iter().enumerate() {
                for line in [line, lines] {
                    let sums = &mut sums[line][place];
                    *sums = lanes(|lane| sums[lane] + values[lane] / self.panels as f64);
                }
            }
        }
        let size = self.groups / starts;
        let of_start = |start: usize| {
            sums.iter()
                .map(|sums| mean(sums[start * size..][..size].as_flattened()))
                .collect()
        };
        (0..starts).map(of_start).collect()
    }
}

fn controls([one, other]: &[Trace; 2]) -> Vec<Lanes> {
    let (months, mut gaps, mut controls) = (one.log_equity.len(), [0.0; LANES], Vec::new());
    for (month, (one, other)) in (1..).zip(one.log_equity.iter().zip(&other.log_equity)) {
        gaps = lanes(|lane| gaps[lane] + one[lane] - other[lane]);
        if (0..=HALVINGS).any(|halvings| months >> halvings == month) {
            controls.extend([gaps.map(f64::abs), gaps.map(|gap| gap * gap)]);
        }
    }
    controls
}
