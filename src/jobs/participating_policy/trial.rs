//! Designs valued side by side on the same paths, in rounds of blocks: their rules, their prices, their risks.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};

use super::design::Design;
use super::fit::{Fit, fit};
use super::history::History;
use super::pricing::{Policy, Price, PricePaths};
use super::risk::RiskPaths;
use super::rule::Rule;
use super::scenarios::ScenarioSet;
use crate::diagnostics::Checked;
use crate::frame::Run;
use crate::market::Measure;
use crate::market::paths::{Economy, KeptBlock};
use crate::math::statistics::Estimate;
use crate::policy::with_profits::{Customer, Terms};

pub const PRICING: &str = "participating pricing";
/// Each fit holds its paths' anniversaries, so a round has only as many as fit in this memory.
pub const FITTING_BYTES: f64 = 256e6;
/// However much they hold, a round may have this many fits.
pub const FEWEST_FITS_AT_ONCE: usize = 4;
/// They share the drawing of a block's paths.
const DESIGNS_A_BLOCK: usize = 32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Purpose {
    /// On paths of its own, with real-world ones too.
    Search,
    Solve,
    /// The one design that the result is about. Its rule's error is measured.
    Report,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Step {
    Fitting,
    Pricing,
    Risk,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Trial {
    purpose: Purpose,
    paths: usize,
    pub designs: Vec<Design>,
    pub policies: Vec<Policy>,
    /// How many of the policies have their rule, and how many a round fits.
    fitted: usize,
    fits_at_once: usize,
    /// The surrender option of the last policy on its fitting paths.
    pub in_sample: Estimate,
    pub prices: Vec<Price>,
    pub risks: Vec<RiskPaths>,
    /// The paths kept for each [`Step`]. Later trials on the same paths share them, while they stay in one process.
    #[serde(skip)]
    kept: Arc<[OnceLock<Vec<KeptBlock>>; 3]>,
}

/// A block fills one of the lists: with one design's fit, or with a run of designs on one block of paths.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Block {
    pub fits: Vec<Fit>,
    pub price: Vec<PricePaths>,
    pub risk: Vec<RiskPaths>,
}

impl Trial {
    /// `designs` must hold at least one design.
    pub fn new(
        purpose: Purpose,
        designs: Vec<Design>,
        paths: usize,
        economy: &Economy,
        customer: &Customer,
    ) -> Self {
        let policy = |design: &Design| Policy {
            terms: Terms::new(
                &design.contract,
                design.strategy,
                customer,
                &economy.discounts,
            ),
            rule: Rule::default(),
        };
        let policies: Vec<Policy> = designs.iter().map(policy).collect();
        let has_rules = (policies.iter()).any(|policy| policy.terms.first_surrender().is_some());
        let columns = (designs.iter())
            .map(|design| History::columns(design, economy.has_moving_rates()))
            .fold(0.0, f64::max);
        let fit_bytes = paths as f64 * (8.0 * columns * economy.discounts.len() as f64 + 60.0);
        Self {
            purpose,
            paths,
            fitted: if has_rules { 0 } else { designs.len() },
            fits_at_once: ((FITTING_BYTES / fit_bytes) as usize).max(FEWEST_FITS_AT_ONCE),
            designs,
            policies,
            in_sample: Estimate::default(),
            prices: Vec::new(),
            risks: Vec::new(),
            kept: Arc::default(),
        }
    }

    /// With the paths that `earlier` has drawn, if they are the same.
    pub fn after(mut self, earlier: &Self) -> Self {
        if self.purpose == earlier.purpose {
            self.kept = Arc::clone(&earlier.kept);
        }
        self
    }

    /// What is still to do.
    fn step(&self) -> Option<Step> {
        if self.fitted < self.policies.len() {
            return Some(Step::Fitting);
        }
        // With no rule to keep or drop, a report's price can wait for the last round.
        let needs_price = self.purpose != Purpose::Report
            || (self.policies.iter()).any(|policy| policy.terms.first_surrender().is_some());
        if needs_price && self.prices.is_empty() {
            return Some(Step::Pricing);
        }
        (self.purpose == Purpose::Search && self.risks.is_empty()).then_some(Step::Risk)
    }

    pub fn is_done(&self) -> bool {
        self.step().is_none()
    }

    pub fn kept_bytes(&self, economy: &Economy) -> usize {
        match self.purpose {
            Purpose::Report => 0,
            _ => self.kept.len() * economy.room_to_keep(self.paths).1,
        }
    }

    pub fn blocks(&self, economy: &Economy) -> usize {
        match self.step() {
            Some(Step::Fitting) => self.fits_at_once.min(self.policies.len() - self.fitted),
            Some(_) => self.policies.len().div_ceil(DESIGNS_A_BLOCK) * economy.blocks(self.paths),
            None => 0,
        }
    }

    pub fn simulate(&self, economy: &Economy, run: &Run, block: usize) -> Checked<Block> {
        let mut outcome = Block::default();
        let Some(step) = self.step() else {
            return Ok(outcome);
        };
        let set = self.scenarios(step, economy, run);
        if step == Step::Fitting {
            let terms = &self.policies[self.fitted + block].terms;
            outcome.fits = vec![fit(terms, &set, self.purpose == Purpose::Report)?];
            return Ok(outcome);
        }
        let (designs, paths) = self.place(economy, block);
        match step {
            Step::Risk => {
                outcome.risk = RiskPaths::of_block(&self.policies[designs], &set, paths, false)
            }
            _ => outcome.price = PricePaths::of_block(&self.policies[designs], &set, paths),
        }
        Ok(outcome)
    }

    /// Takes in the blocks of the step in hand.
    pub fn advance(&mut self, economy: &Economy, blocks: Vec<Block>) {
        match self.step() {
            Some(Step::Fitting) => {
                for Fit { rule, in_sample } in blocks.into_iter().flat_map(|block| block.fits) {
                    (self.policies[self.fitted].rule, self.in_sample) = (rule, in_sample);
                    self.fitted += 1;
                }
            }
            Some(Step::Pricing) => {
                let parts = blocks.into_iter().map(|block| block.price);
                let totals = self.merged(economy, parts, PricePaths::merge);
                self.prices = (self.policies.iter_mut().zip(totals))
                    .map(|(policy, paths)| policy.settle(paths))
                    .collect();
            }
            Some(Step::Risk) => {
                let parts = blocks.into_iter().map(|block| block.risk);
                self.risks = self.merged(economy, parts, RiskPaths::merge);
            }
            None => {}
        }
    }

    /// One total for each design.
    fn merged<T: Clone + Default>(
        &self,
        economy: &Economy,
        blocks: impl Iterator<Item = Vec<T>>,
        merge: fn(&mut T, T),
    ) -> Vec<T> {
        let mut totals = vec![T::default(); self.policies.len()];
        for (block, parts) in blocks.enumerate() {
            for (total, part) in totals[self.place(economy, block).0].iter_mut().zip(parts) {
                merge(total, part);
            }
        }
        totals
    }

    /// A block's designs, and its block of paths.
    fn place(&self, economy: &Economy, block: usize) -> (Range<usize>, usize) {
        let path_blocks = economy.blocks(self.paths);
        let first = block / path_blocks * DESIGNS_A_BLOCK;
        let end = self.policies.len().min(first + DESIGNS_A_BLOCK);
        (first..end, block % path_blocks)
    }

    fn scenarios<'a>(&'a self, step: Step, economy: &'a Economy, run: &'a Run) -> ScenarioSet<'a> {
        let (name, measure) = match (self.purpose, step) {
            (_, Step::Risk) => ("participating search risk", Measure::RealWorld),
            (Purpose::Search, Step::Fitting) => {
                ("participating search fitting", Measure::RiskNeutral)
            }
            (Purpose::Search, Step::Pricing) => {
                ("participating search pricing", Measure::RiskNeutral)
            }
            (_, Step::Fitting) => ("participating fitting", Measure::RiskNeutral),
            (_, Step::Pricing) => (PRICING, Measure::RiskNeutral),
        };
        let set = ScenarioSet::new(economy, run, name, measure, self.paths);
        match self.purpose {
            Purpose::Report => set,
            _ => set.kept_in(
                self.kept[step as usize].get_or_init(|| economy.room_to_keep(self.paths).0),
            ),
        }
    }
}
