//! The rounds that come before a kind's own scenarios. The first finds today's values and fits the proxies, and the second
//! checks each proxy by nesting.

use serde::{Deserialize, Serialize};

use super::horizon::{Horizon, LineState};
use super::outer::OuterPaths;
use super::outer_law::OuterLaw;
use super::panels::ROWS_A_LINE;
use super::paths::{DRAW_SECONDS, STEP_SECONDS};
use super::sweep::{Group, Sweep};
use crate::diagnostics::{Check, Checked, Faults, Interrupt};
use crate::frame::{Cost, Run};
use crate::math::simd::{LANES, Lanes, lanes};
use crate::math::statistics::Estimate;
use crate::policy::Book;
use crate::policy::unit_linked::{FundStress, policy_months};
use crate::risk::proxy::{Observations, PILOT_PATHS, Pilot, Proxy, Trial};

pub const FITTING_PATHS: usize = 50_000;
const FITTING_RANGE: [usize; 2] = [1000, 2_000_000];
/// Each outcome that is checked gets one pair of inner paths for this many states of the fit.
const STATES_A_CHECKING_PAIR: usize = 50;
const FEWEST_CHECKING_PAIRS: usize = 1000;

/// How much a study simulates.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Effort {
    pub valuation_paths: usize,
    pub fitting_paths: usize,
}

/// One law's proxies. Its lists by line are as the [`Horizon`]'s.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fitted {
    pub proxies: Vec<Proxy>,
    /// By stress and line, the proxy of the change in the outcome.
    pub changes: Vec<Vec<Proxy>>,
    pub trial: Trial,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Study {
    pub horizon: Horizon,
    /// The laws that need a proxy.
    pub laws: Vec<OuterLaw>,
    /// After the first round, today's value of each line beyond its units, and then their total.
    pub today: Vec<Estimate>,
    /// After the first round, the proxies of each law.
    pub fitted: Vec<Fitted>,
    stresses: Vec<FundStress>,
    levels: Vec<f64>,
    effort: Effort,
    /// The work of the round in hand. There is none once the study is done.
    sweeps: Vec<(Task, Sweep)>,
}

/// Each number is a place in the laws.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
enum Task {
    Today,
    Fit(usize),
    Check(usize),
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct StudyBlock(Vec<Group>);

pub fn check_fitting_paths(paths: Option<usize>, check: &mut Check) {
    check.between(
        "fitting_paths",
        paths.unwrap_or(FITTING_PATHS),
        FITTING_RANGE[0],
        FITTING_RANGE[1],
    );
}

impl Effort {
    fn checking_pairs(&self) -> usize {
        (self.fitting_paths / STATES_A_CHECKING_PAIR).max(FEWEST_CHECKING_PAIRS)
    }

    /// The cost of a study with so many laws and stresses. It is nothing for a book with no unit-linked policy.
    pub fn cost(&self, book: &Book, laws: usize, stresses: usize) -> Cost {
        let (rows, months, longest) = policy_months(book);
        let lines = book.lines().len().min(rows) as f64;
        let sampled = months * (2.0 * ROWS_A_LINE as f64 * lines / rows.max(1) as f64).min(1.0);
        let (laws, bases, states) = (
            laws as f64,
            1.0 + stresses as f64,
            self.fitting_paths as f64,
        );
        let paths = self.valuation_paths as f64
            + laws * (2.0 * states * bases + 100.0 * self.checking_pairs() as f64);
        Cost {
            scenarios: 0,
            seconds: paths * (STEP_SECONDS * sampled + DRAW_SECONDS * longest as f64)
                + 5e-6 * states * laws * bases * lines,
            bytes: 200.0 * rows as f64
                + lines
                    * (0.3 * self.valuation_paths as f64
                        + laws * (states * 8.0 * (8.0 + bases) + 80.0 * PILOT_PATHS as f64))
                + lines.min(1.0) * (laws.min(1.0) * 1000.0 * states + 2e4 * longest as f64),
        }
    }
}

/// The seconds that one path takes for all of a book's unit-linked rows.
pub fn seconds_a_path(book: &Book) -> f64 {
    let (_, months, longest) = policy_months(book);
    STEP_SECONDS * months + DRAW_SECONDS * longest as f64
}

impl Study {
    pub fn new(
        horizon: Horizon,
        laws: Vec<OuterLaw>,
        stresses: Vec<FundStress>,
        levels: &[f64],
        effort: Effort,
    ) -> Self {
        let panels = horizon.panels.count;
        let today = Sweep::of_means(
            "today".to_owned(),
            panels,
            1,
            effort.valuation_paths.div_ceil(2),
        );
        let fits = laws.iter().enumerate().map(|(place, law)| {
            (
                Task::Fit(place),
                Sweep::of_pairs(
                    format!("{}, fitting", law.name),
                    panels,
                    effort.fitting_paths,
                ),
            )
        });
        Self {
            sweeps: [(Task::Today, today)].into_iter().chain(fits).collect(),
            today: Vec::new(),
            fitted: Vec::new(),
            levels: levels.to_vec(),
            horizon,
            laws,
            stresses,
            effort,
        }
    }

    /// Runs all the rounds in this thread.
    pub fn complete(mut self, run: &Run) -> Checked<Self> {
        while !self.sweeps.is_empty() {
            let blocks: Checked<Vec<_>> = (0..self.blocks())
                .map(|block| self.simulate(run, block))
                .collect();
            self.merge(blocks?, run)?;
        }
        Ok(self)
    }

    pub fn blocks(&self) -> usize {
        self.sweeps.iter().map(|(_, sweep)| sweep.blocks()).sum()
    }

    pub fn simulate(&self, run: &Run, mut block: usize) -> Checked<StudyBlock> {
        for (task, sweep) in &self.sweeps {
            if block >= sweep.blocks() {
                block -= sweep.blocks();
                continue;
            }
            let outer = |group: usize, number: usize| match *task {
                Task::Today => Ok(OuterPaths::default()),
                Task::Fit(law) => self.laws[law].draw_wide(run.seed, number),
                Task::Check(law) => {
                    let paths = &self.fitted[law].trial.paths;
                    let path = paths[group / (sweep.groups / paths.len())];
                    self.laws[law]
                        .draw(run.seed, PILOT, path / LANES)
                        .map(|outer| outer.only(path % LANES))
                }
            };
            let fitted = matches!(task, Task::Fit(_)).then_some(&self.stresses[..]);
            return sweep
                .simulate(&self.horizon, fitted, run, block, &outer)
                .map(StudyBlock);
        }
        Err(Faults::new("the study has no such block"))
    }

    /// Takes in a round's blocks, and sets the next round's work.
    pub fn merge(
        &mut self,
        blocks: impl IntoIterator<Item = StudyBlock>,
        run: &Run,
    ) -> Checked<()> {
        let (mut blocks, lines) = (
            blocks.into_iter().map(|block| block.0),
            self.horizon.lines.len(),
        );
        for (task, sweep) in std::mem::take(&mut self.sweeps) {
            let blocks: Vec<Vec<Group>> = blocks.by_ref().take(sweep.blocks()).collect();
            match task {
                Task::Today => self.today = sweep.means(&blocks, 1, lines).remove(0),
                Task::Fit(law) => {
                    let fitted = self.fit(&self.laws[law], &sweep, &blocks, run)?;
                    let (purpose, starts) = (
                        format!("{}, check", self.laws[law].name),
                        fitted.trial.paths.len(),
                    );
                    let check = Sweep::of_means(
                        purpose,
                        self.horizon.panels.count,
                        starts,
                        self.effort.checking_pairs(),
                    );
                    self.sweeps.push((Task::Check(law), check));
                    self.fitted.push(fitted);
                }
                Task::Check(law) => {
                    let trial = &mut self.fitted[law].trial;
                    for (path, means) in sweep
                        .means(&blocks, trial.paths.len(), lines)
                        .into_iter()
                        .enumerate()
                    {
                        trial
                            .outcomes
                            .iter_mut()
                            .zip(means)
                            .for_each(|(outcomes, mean)| outcomes[path].nested = mean);
                    }
                }
            }
        }
        Ok(())
    }

    fn fit(
        &self,
        law: &OuterLaw,
        sweep: &Sweep,
        blocks: &[Vec<Group>],
        run: &Run,
    ) -> Checked<Fitted> {
        let lines = self.horizon.lines.len();
        let mut proxies = vec![Vec::new(); 1 + self.stresses.len()];
        for line in 0..lines {
            let mut observations = Observations::default();
            for (place, group) in sweep.numbered(blocks) {
                observations.add_states(&group.variables[line], &group.controls, place);
            }
            for (basis, proxies) in proxies.iter_mut().enumerate() {
                let groups = blocks.iter().flatten();
                observations.values = groups
                    .flat_map(|group| group.values[basis * lines + line])
                    .collect();
                proxies.push(Proxy::fit(&observations, &run.interrupt)?);
            }
        }
        let (proxies, changes) = (proxies.remove(0), proxies);
        let mut pilots = vec![Pilot::default(); lines];
        for first in (0..PILOT_PATHS / LANES).step_by(PILOT_SETS_AT_ONCE) {
            let outer: Vec<_> = (first..first + PILOT_SETS_AT_ONCE)
                .map(|set| law.draw(run.seed, PILOT, set))
                .collect::<Checked<_>>()?;
            for states in self.horizon.states(&outer, &run.interrupt)? {
                for ((pilot, proxy), state) in pilots.iter_mut().zip(&proxies).zip(states) {
                    pilot.outcomes.extend(outcomes(proxy, &state));
                    pilot.states.push(state.variables);
                }
            }
        }
        Ok(Fitted {
            trial: Trial::new(&proxies, &pilots, &self.levels),
            proxies,
            changes,
        })
    }

    /// By line, the outcome of each path by the proxies of a law.
    pub fn outcomes(
        &self,
        law: usize,
        outer: &[OuterPaths],
        interrupt: &Interrupt,
    ) -> Checked<Vec<Vec<f64>>> {
        let states = self.horizon.states(outer, interrupt)?;
        let of_line = |(line, proxy): (usize, &Proxy)| {
            states
                .iter()
                .flat_map(|states: &Vec<LineState>| outcomes(proxy, &states[line]))
                .collect()
        };
        Ok(self.fitted[law]
            .proxies
            .iter()
            .enumerate()
            .map(of_line)
            .collect())
    }
}

const PILOT: &str = "pilot";
const PILOT_SETS_AT_ONCE: usize = 64;

fn outcomes(proxy: &Proxy, state: &LineState) -> Lanes {
    let values = proxy.values(&state.variables);
    lanes(|lane| values[lane] + state.known[lane])
}
