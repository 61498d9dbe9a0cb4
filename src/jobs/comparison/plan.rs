//! How the runs become blocks, so that they spread over the workers as any job's do.
//!
//! In the first round, each run that is short or has no scenarios is one block. The long ones follow in waves of a few:
//! a wave is planned together, and its rounds have the blocks of all its runs.

use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::output::{Figures, Outcome, Summary, Tables};
use super::params::{Params, numeric_figures};
use super::stored::{Encoded, Running};
use super::variants::Variants;
use crate::dataset::{Datasets, SharedWork};
use crate::diagnostics::{Checked, Faults, Warnings};
use crate::frame::{Cost, Output, PlannedJob, Run, complete};

/// A simulation that is estimated to take more seconds than this is cut into its own blocks.
const LONGEST_WHOLE_RUN: f64 = 1.0;
const MOST_RUNS_A_WAVE: usize = 8;
/// Runs share a wave while their estimated memory stays within this.
const BYTES_A_WAVE: f64 = 1e9;

/// The work is that of all the runs, and the memory that of the largest run or wave.
pub fn check(params: &Params, datasets: &Datasets) -> Checked<Cost> {
    let (variants, base) = Variants::new(params, datasets, &mut Warnings::default())?;
    let costs = variants.costs(base, datasets)?;
    let waves = waves(&costs);
    let wave_bytes = waves
        .iter()
        .map(|wave| wave.iter().map(|run| costs[*run].bytes).sum::<f64>());
    Ok(Cost {
        scenarios: costs.iter().map(|cost| cost.scenarios).max().unwrap_or(0),
        seconds: costs.iter().map(|cost| cost.seconds).sum(),
        bytes: (costs.iter().map(|cost| cost.bytes).chain(wave_bytes)).fold(0.0, f64::max),
    })
}

/// The long simulations among the variants, in groups that are run together.
fn waves(costs: &[Cost]) -> Vec<Vec<usize>> {
    let (mut waves, mut bytes) = (Vec::<Vec<usize>>::new(), 0.0);
    let is_long =
        |(_, cost): &(usize, &Cost)| cost.scenarios > 0 && cost.seconds > LONGEST_WHOLE_RUN;
    for (variant, cost) in costs.iter().enumerate().filter(is_long) {
        bytes += cost.bytes;
        match waves.last_mut() {
            Some(wave) if wave.len() < MOST_RUNS_A_WAVE && bytes <= BYTES_A_WAVE => {
                wave.push(variant)
            }
            _ => {
                waves.push(vec![variant]);
                bytes = cost.bytes;
            }
        }
    }
    waves
}

/// What every round has in common.
#[derive(Serialize, Deserialize)]
struct Study {
    variants: Variants,
    figures: Figures,
    /// The runs are planned within blocks, which are given no datasets.
    #[serde(with = "super::stored::as_stored_datasets")]
    datasets: Datasets,
    /// The seeds that the compared requests state, and that the comparison does not use.
    other_seeds: Vec<u64>,
    #[serde(skip)]
    shared: SharedWork,
}

#[derive(Serialize, Deserialize)]
pub struct Plan {
    study: Arc<Study>,
    /// The outcome of each variant that has ended.
    outcomes: Vec<Option<Outcome>>,
    /// The variants that are one block each in this round.
    whole: Vec<usize>,
    wave: Vec<Running>,
    later_waves: Vec<Vec<usize>>,
}

#[derive(Serialize, Deserialize)]
pub enum Block {
    Whole(Outcome),
    /// One block of a run in the wave.
    Part(Encoded),
}

impl Study {
    fn start(&self, variant: usize, run: &Run) -> Checked<Running> {
        let (kind, request) = (self.variants.kind()?, self.variants.variant(variant));
        let datasets = self
            .datasets
            .clone()
            .at(request.valuation_date)
            .sharing(&self.shared);
        let job = self
            .variants
            .placed(variant, kind.plan(&request.params, &datasets, run))?;
        Ok(Running {
            variant,
            kind: kind.description().name,
            job,
        })
    }
}

/// What a run of the wave has come to after a round.
enum Progress {
    Ended(Outcome),
    GoesOn(Arc<dyn PlannedJob>),
}

impl Plan {
    pub fn new(
        params: &mut Params,
        datasets: &Datasets,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let (variants, base) = Variants::new(params, datasets, warnings)?;
        // Each run checks itself again, so the costs are only worth their time where they decide something.
        let later_waves = match base.scenarios {
            0 => Vec::new(),
            _ => waves(&variants.costs(base, datasets)?),
        };
        let (kind, are_asked) = (variants.kind()?, params.figures.is_some());
        let names = params.figures.get_or_insert_with(|| {
            let (numeric, headline) = (numeric_figures(kind), kind.description().headline.iter());
            headline
                .map(|name| name.to_string())
                .filter(|name| numeric.contains(name))
                .collect()
        });
        let figures = Figures {
            names: names.clone(),
            are_asked,
        };
        params.mode = Some(variants.mode);
        let seeds = [Some(&params.base), params.to.as_ref()]
            .into_iter()
            .filter_map(|side| side?.seed);
        let long = later_waves.concat();
        Ok(Self {
            outcomes: vec![None; variants.count()],
            whole: (0..variants.count())
                .filter(|variant| !long.contains(variant))
                .collect(),
            wave: Vec::new(),
            later_waves,
            study: Arc::new(Study {
                variants,
                figures,
                datasets: datasets.clone(),
                other_seeds: seeds.filter(|seed| *seed != run.seed).collect(),
                shared: SharedWork::default(),
            }),
        })
    }

    pub fn blocks(&self) -> usize {
        self.whole.len()
            + self
                .wave
                .iter()
                .map(|running| running.job.blocks())
                .sum::<usize>()
    }

    pub fn is_last_round(&self) -> bool {
        self.later_waves.is_empty() && self.wave.iter().all(|running| running.job.is_last_round())
    }

    pub fn unstored_bytes(&self) -> usize {
        self.wave
            .iter()
            .map(|running| running.job.unstored_bytes())
            .sum()
    }

    pub fn simulate(&self, run: &Run, block: usize) -> Checked<Block> {
        let Study {
            variants, figures, ..
        } = &*self.study;
        if let Some(&variant) = self.whole.get(block) {
            let finished = complete(self.study.start(variant, run)?.job, run, &|_| (), &|| ());
            return Ok(Block::Whole(
                figures.read(variants.placed(variant, finished)?),
            ));
        }
        let mut rest = block - self.whole.len();
        for Running { variant, job, .. } in &self.wave {
            if rest < job.blocks() {
                let outcome = variants.placed(*variant, job.simulate(run, rest))?;
                return Ok(Block::Part(Encoded(job.encode_blocks(vec![outcome])?)));
            }
            rest -= job.blocks();
        }
        Err(Faults::new(format!("the comparison has no block {block}")))
    }

    /// Gives the outcomes so far, and the runs that have a further round.
    fn merge(
        &self,
        blocks: Vec<Block>,
        run: &Run,
    ) -> Checked<(Vec<Option<Outcome>>, Vec<Running>)> {
        let (mut outcomes, mut whole, mut parts) =
            (self.outcomes.clone(), self.whole.iter(), Vec::new());
        for block in blocks {
            match block {
                Block::Part(part) => parts.push(part),
                Block::Whole(outcome) => {
                    if let Some(variant) = whole.next() {
                        outcomes[*variant] = Some(outcome);
                    }
                }
            }
        }
        let mut parts = parts.into_iter();
        let shares: Vec<(&Running, Vec<Encoded>)> = (self.wave.iter())
            .map(|running| (running, parts.by_ref().take(running.job.blocks()).collect()))
            .collect();
        let advanced: Vec<_> = (shares.into_par_iter())
            .map(|(running, parts)| self.advance(&*running.job, parts, run))
            .collect();
        let mut going_on = Vec::new();
        for (&Running { variant, kind, .. }, progress) in self.wave.iter().zip(advanced) {
            match self.study.variants.placed(variant, progress)? {
                Progress::Ended(outcome) => outcomes[variant] = Some(outcome),
                Progress::GoesOn(job) => going_on.push(Running { variant, kind, job }),
            }
        }
        Ok((outcomes, going_on))
    }

    fn advance(&self, job: &dyn PlannedJob, parts: Vec<Encoded>, run: &Run) -> Checked<Progress> {
        let mut blocks = Vec::new();
        for Encoded(part) in parts {
            blocks.extend(job.decode_blocks(&part)?);
        }
        Ok(match job.is_last_round() {
            true => Progress::Ended(self.study.figures.read(job.finish(blocks, run)?)),
            false => Progress::GoesOn(job.next_round(blocks, run)?),
        })
    }

    pub fn next_round(&self, blocks: Vec<Block>, run: &Run, _: &mut Warnings) -> Checked<Self> {
        let ((outcomes, mut wave), mut later_waves) =
            (self.merge(blocks, run)?, self.later_waves.clone());
        if wave.is_empty() && !later_waves.is_empty() {
            let started: Vec<_> = (later_waves.remove(0).into_par_iter())
                .map(|variant| self.study.start(variant, run))
                .collect();
            wave = started.into_iter().collect::<Checked<_>>()?;
        }
        Ok(Self {
            study: Arc::clone(&self.study),
            outcomes,
            whole: Vec::new(),
            wave,
            later_waves,
        })
    }

    pub fn finish(
        &self,
        blocks: Vec<Block>,
        run: &Run,
        warnings: &mut Warnings,
    ) -> Checked<Output<Summary, Tables>> {
        let outcomes: Option<Vec<Outcome>> = self.merge(blocks, run)?.0.into_iter().collect();
        let outcomes =
            outcomes.ok_or_else(|| Faults::new("a run of the comparison did not come back"))?;
        if let (Some(seed), true) = (
            self.study.other_seeds.first(),
            outcomes.iter().any(Outcome::is_simulated),
        ) {
            let message = format!(
                "All runs use the seed {}, so that their differences are not noise. A compared request states the seed {seed}, \
                 so its figures here differ from its own by about their standard errors.",
                run.seed
            );
            warnings.add("seed_replaced", message);
        }
        self.study
            .figures
            .compare(&self.study.variants, &outcomes, warnings)
    }
}
