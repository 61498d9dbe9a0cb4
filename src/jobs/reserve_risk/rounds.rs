//! The rounds that fit and check the proxies before the outer paths are drawn, and what they add to the result.

use super::params::Method;
use super::plan::Plan;
use super::simulate::Block;
use crate::dataset::Product;
use crate::diagnostics::{Checked, Warnings};
use crate::frame::Run;
use crate::guarantees::{CheckTable, ProxyCheckRow};
use crate::math::tail::TailRisk;
use crate::risk::proxy::Trial;

const ADVICE: &str =
    "Raise fitting_paths, give unlike policies lines of their own, or set revaluation to nested.";

impl Plan {
    /// The blocks of the unit-linked policies' study, and those of the annuities' proxies.
    fn early_blocks(&self) -> [usize; 2] {
        [
            self.funds.as_ref().map_or(0, |funds| funds.study.blocks()),
            self.account_proxies
                .as_ref()
                .map_or(0, |proxies| proxies.blocks()),
        ]
    }

    pub fn is_last_round(&self) -> bool {
        self.early_blocks() == [0; 2]
    }

    pub fn blocks(&self) -> usize {
        match self.early_blocks() {
            [0, 0] => self.stages.iter().map(|stage| stage.blocks()).sum(),
            [funds, accounts] => funds + accounts,
        }
    }

    /// A block of any round but the last.
    pub fn prepare(&self, run: &Run, block: usize) -> Checked<Block> {
        let mut found = Block::default();
        match (
            block.checked_sub(self.early_blocks()[0]),
            &self.funds,
            &self.account_proxies,
        ) {
            (None, Some(funds), _) => found.study = Some(funds.study.simulate(run, block)?),
            (Some(block), _, Some(proxies)) => {
                found.samples = proxies.simulate(self, run, block)?
            }
            _ => {}
        }
        Ok(found)
    }

    pub fn next_round(&self, mut blocks: Vec<Block>, run: &Run, _: &mut Warnings) -> Checked<Self> {
        let (mut next, samples) = (self.clone(), blocks.split_off(self.early_blocks()[0]));
        if let Some(funds) = &mut next.funds {
            funds
                .study
                .merge(blocks.into_iter().filter_map(|block| block.study), run)?;
        }
        if let Some(proxies) = &mut next.account_proxies {
            let samples: Vec<_> = samples.into_iter().map(|block| block.samples).collect();
            proxies.merge(self, &samples, run)?;
        }
        Ok(next)
    }

    /// A method's trials, each with its product and the places of its lines in the ledger.
    fn trials(&self, method: Method) -> impl Iterator<Item = (Product, &[usize], &Trial)> {
        let funds = self.funds.as_ref().and_then(|funds| {
            let law = funds
                .proxied
                .iter()
                .position(|proxied| *proxied == method)?;
            Some((
                Product::UnitLinked,
                &funds.study.horizon.lines[..],
                &funds.study.fitted[law].trial,
            ))
        });
        let accounts = (self.account_proxies.as_ref()).and_then(|proxies| {
            Some((
                Product::InterestSensitiveAnnuity,
                &proxies.lines[..],
                &proxies.of(method)?.1,
            ))
        });
        funds.into_iter().chain(accounts)
    }

    /// Adds the fits' errors to a line's figures at each level. One past the last line is the total.
    pub fn add_proxy_errors(&self, line: usize, method: Method, risks: &mut [TailRisk]) {
        for (_, lines, trial) in self.trials(method) {
            let total = (line == self.ledger.lines.len()).then_some(lines.len());
            if let Some(place) = total.or(lines.binary_search(&line).ok()) {
                risks
                    .iter_mut()
                    .enumerate()
                    .for_each(|(level, risk)| trial.add_errors(place, level, risk));
            }
        }
    }

    /// The table `proxy_check`, if any proxy was used. `highest_var` takes a method.
    pub fn proxy_check(
        &self,
        highest_var: impl Fn(Method) -> f64,
        warnings: &mut Warnings,
    ) -> Option<Vec<ProxyCheckRow>> {
        let mut rows = Vec::new();
        for method in [Method::Qpq, Method::Q] {
            for (product, lines, trial) in self.trials(method) {
                let table = CheckTable {
                    trial,
                    product,
                    method: method.name(),
                    lines: lines
                        .iter()
                        .map(|line| self.ledger.lines[*line].name.as_str())
                        .collect(),
                };
                rows.extend(table.rows(highest_var(method), ADVICE, warnings));
            }
        }
        (!rows.is_empty()).then_some(rows)
    }
}
