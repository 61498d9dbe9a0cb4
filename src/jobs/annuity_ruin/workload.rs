//! How much work a job is, and how its paths are shared among blocks.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::check::{Setting, check};
use super::params::{Params, RuinRisk};
use crate::dataset::Datasets;
use crate::diagnostics::Checked;
use crate::frame::Cost;
use crate::mortality::{ModelOptions, MortalityModel};

const BLOCK_SECONDS: f64 = 0.02;
const LARGEST_BLOCK: usize = 4096;

/// Path `i` is in round `i / refits` of refit `i % refits`. A block is some rounds of some refits. With no bootstrap,
/// the fit stands for a single refit.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Layout {
    pub paths: usize,
    pub refits: usize,
    refits_a_block: usize,
    rounds_a_block: usize,
}

/// One block's part of a [`Layout`].
pub struct Share {
    /// The number of the block's batch. Blocks of one batch have the same refits.
    pub batch: u64,
    pub refits: Range<usize>,
    pub rounds: Range<usize>,
}

impl Layout {
    fn batches(&self) -> usize {
        self.refits.div_ceil(self.refits_a_block)
    }

    pub fn blocks(&self) -> usize {
        self.batches()
            * self
                .paths
                .div_ceil(self.refits)
                .div_ceil(self.rounds_a_block)
    }

    pub fn share(&self, block: usize) -> Share {
        let (batch, first_round) = (
            block % self.batches(),
            block / self.batches() * self.rounds_a_block,
        );
        Share {
            batch: batch as u64,
            refits: batch * self.refits_a_block..self.refits.min((batch + 1) * self.refits_a_block),
            rounds: first_round..first_round + self.rounds_a_block,
        }
    }

    /// The rounds of a share in which one of its refits has a path.
    pub fn rounds(&self, share: &Share, refit: usize) -> Range<usize> {
        share.rounds.start
            ..share
                .rounds
                .end
                .min((self.paths - refit).div_ceil(self.refits))
    }
}

pub struct Workload<'a> {
    params: &'a Params,
    setting: &'a Setting,
    /// The time to refit all the populations once.
    refit_seconds: f64,
    path_seconds: f64,
}

impl<'a> Workload<'a> {
    pub fn new(params: &'a Params, setting: &'a Setting) -> Self {
        let (mut refit_seconds, mut nanoseconds) = (0.0, 200.0);
        for (extent, cohorts) in setting.extents.iter().zip(&setting.annuitants.cohorts) {
            let Some(longest) = cohorts.iter().map(|cohort| cohort.years()).max() else {
                continue;
            };
            if params.has(RuinRisk::Parameter) {
                refit_seconds += params.model.refit_seconds(&params.options, extent);
            }
            nanoseconds +=
                60.0 * (f64::from(setting.valuation_year - extent.years[1]) + longest as f64);
            for cohort in cohorts {
                nanoseconds += 12.0 * cohort.years() as f64;
                if params.has(RuinRisk::Sampling) {
                    let chains: usize = cohort.groups.iter().map(|group| group.many.len()).sum();
                    nanoseconds += 4.0 * cohort.few_lives as f64
                        + ((50 * chains + 2 * cohort.groups.len()) * cohort.years()) as f64;
                }
            }
        }
        Self {
            params,
            setting,
            refit_seconds,
            path_seconds: nanoseconds * 1e-9,
        }
    }

    pub fn layout(&self) -> Layout {
        let (paths, refits) = (self.params.simulations, self.params.refits().unwrap_or(1));
        // A refit is made again in each block that it serves, so its paths there take at least as long as it does.
        let rounds = (BLOCK_SECONDS.max(self.refit_seconds) / self.path_seconds) as usize;
        let rounds_a_block = rounds.clamp(1, paths.div_ceil(refits).min(LARGEST_BLOCK));
        let seconds = self.refit_seconds + rounds_a_block as f64 * self.path_seconds;
        let refits_a_block =
            ((BLOCK_SECONDS / seconds) as usize).clamp(1, LARGEST_BLOCK / rounds_a_block);
        Layout {
            paths,
            refits,
            refits_a_block,
            rounds_a_block,
        }
    }

    pub fn cost(&self) -> Cost {
        let (
            params,
            Setting {
                book,
                extents,
                annuitants,
                ..
            },
        ) = (self.params, self.setting);
        let (layout, pricing) = (self.layout(), params.pricing());
        let fit_seconds = |model: MortalityModel, options: &ModelOptions| -> f64 {
            extents
                .iter()
                .map(|extent| model.fit_seconds(options, extent))
                .sum()
        };
        let pricing_seconds: f64 = (pricing.iter())
            .filter_map(|entry| {
                Some(fit_seconds(
                    entry.model?,
                    &entry.options.clone().unwrap_or_default(),
                ))
            })
            .sum();
        let (paths, blocks, entries) = (
            layout.paths as f64,
            layout.blocks() as f64,
            pricing.len() as f64,
        );
        let refits = blocks * (layout.refits_a_block.min(layout.refits) + 1) as f64;
        Cost {
            scenarios: params.simulations as u64,
            seconds: 0.01
                + 2e-7 * book.len() as f64
                + 2e-6 * book.terms().len() as f64 * (entries + 2.0)
                + fit_seconds(params.model, &params.options)
                + pricing_seconds
                + refits * self.refit_seconds
                + paths * (self.path_seconds + 5e-9 * entries),
            bytes: extents
                .iter()
                .map(|extent| params.model.bytes(extent))
                .sum::<f64>()
                + 100.0 * book.len() as f64
                + 24.0 * paths
                + 40.0 * blocks * annuitants.dates() as f64,
        }
    }
}

pub fn checked_cost(params: &Params, datasets: &Datasets) -> Checked<Cost> {
    let setting = check(params, datasets)?;
    Ok(Workload::new(params, &setting).cost())
}
