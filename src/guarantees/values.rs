//! A valuation's blocks, merged into figures with their standard errors.

use std::collections::BTreeMap;

use super::valuer::{BATCHES, OWN_FIGURES, Valuer, ValuerBlock};
use crate::math::slices::add_scaled;
use crate::math::statistics::Estimate;
use crate::policy::unit_linked::MeanFlows;

/// The values of a row, a line or the book.
#[derive(Clone, Debug, Default)]
pub struct FundFigures {
    pub account_value: f64,
    pub guarantee_cost: Estimate,
    pub charges: Estimate,
    pub expenses: Estimate,
    pub premiums: Estimate,
    /// The value of the benefits less `account_value`.
    pub benefits_beyond_units: Estimate,
    /// The reserve less `account_value`.
    pub reserve_beyond_units: Estimate,
    /// The figure of each [`Contrast`](super::Contrast) that was wanted.
    pub contrasts: Vec<Estimate>,
}

#[derive(Debug, Default)]
pub struct FundValues {
    /// The figures of each line that has unit-linked policies, by its place in the book's lines.
    pub lines: BTreeMap<usize, FundFigures>,
    pub total: FundFigures,
    pub flows: MeanFlows,
    /// For each row of the [`FundBook`](crate::policy::unit_linked::FundBook), by whole year, today's value of the
    /// guarantees and expenses that are paid later.
    pub run_offs: Vec<Vec<f64>>,
    /// What each batch of paths added to the errors of the total's figures. The batches are independent, so the error of
    /// any sum or function of those figures is the root of the sum of the squares of what they do to it.
    pub deviations: Vec<FundFigures>,
    /// By row and figure, the mean and its variance.
    rows: Vec<[f64; 2]>,
    accounts: Vec<f64>,
}

impl FundFigures {
    fn new(account_value: f64, means: &[[f64; 2]]) -> Self {
        let estimate = |[value, variance]: [f64; 2]| {
            // The mean of equal values can differ from them in its last bits.
            let error = variance.sqrt();
            Estimate {
                value,
                standard_error: if error > 1e-14 * value.abs() {
                    error
                } else {
                    0.0
                },
            }
        };
        let [
            guarantee_cost,
            charges,
            expenses,
            premiums,
            benefits_beyond_units,
            reserve_beyond_units,
        ] = std::array::from_fn::<_, OWN_FIGURES, _>(|figure| estimate(means[figure]));
        Self {
            account_value,
            guarantee_cost,
            charges,
            expenses,
            premiums,
            benefits_beyond_units,
            reserve_beyond_units,
            contrasts: means[OWN_FIGURES..].iter().copied().map(estimate).collect(),
        }
    }
}

impl FundValues {
    /// `place` is one in the rows of the valuer's book, which must have wanted them.
    pub fn row(&self, place: usize) -> FundFigures {
        let figures = self.rows.len() / self.accounts.len();
        FundFigures::new(
            self.accounts[place],
            &self.rows[place * figures..][..figures],
        )
    }
}

impl Valuer {
    pub fn finish(&self, blocks: Vec<ValuerBlock>) -> FundValues {
        let (figures, policies) = (
            OWN_FIGURES + self.wanted.contrasts.len(),
            &self.book.policies,
        );
        let mut values = FundValues {
            rows: vec![
                [0.0; 2];
                if self.wanted.rows {
                    figures * policies.len()
                } else {
                    0
                }
            ],
            accounts: policies.iter().map(|policy| policy.account).collect(),
            ..FundValues::default()
        };
        // The total stands under no line.
        let mut means = BTreeMap::<Option<usize>, Vec<[f64; 2]>>::new();
        let (mut blocks, mut deviations) =
            (blocks.into_iter(), vec![vec![[0.0; 2]; figures]; BATCHES]);
        for draw in 0..self.draws() {
            let (pairs, mut sums) = (self.pairs_of(draw), BTreeMap::new());
            let weight = pairs as f64 / self.pairs as f64;
            for (part, block) in self.parts.iter().zip(&mut blocks) {
                add_weighted(
                    values.rows.iter_mut().skip(part.start * figures),
                    weight,
                    block.rows,
                );
                values.flows.add(
                    if self.wanted.run_offs { 1.0 } else { weight },
                    &block.flows,
                );
                values.run_offs.extend(block.run_offs);
                for (line, batches) in &block.lines {
                    for key in [Some(*line), None] {
                        let sums = sums
                            .entry(key)
                            .or_insert_with(|| vec![vec![0.0; BATCHES]; figures]);
                        sums.iter_mut()
                            .zip(batches)
                            .for_each(|(sums, batches)| add_scaled(sums, 1.0, batches));
                    }
                }
            }
            for (figure, sums) in sums[&None].iter().enumerate() {
                let ([mean, _], used) = (mean_of_batches(sums, pairs), pairs.min(BATCHES));
                let scale = (used as f64 / (used - 1) as f64).sqrt() / self.pairs as f64;
                for batch in 0..used {
                    deviations[batch][figure][0] +=
                        scale * (sums[batch] - mean * batch_size(pairs, batch));
                }
            }
            for (key, sums) in sums {
                let means = means.entry(key).or_insert_with(|| vec![[0.0; 2]; figures]);
                add_weighted(
                    means.iter_mut(),
                    weight,
                    sums.iter().map(|sums| mean_of_batches(sums, pairs)),
                );
            }
        }
        values.deviations = deviations
            .iter()
            .map(|figures| FundFigures::new(0.0, figures))
            .collect();
        let mut total_account = 0.0;
        for policies in self.book.by_line() {
            let (line, account) = (
                policies[0].line as usize,
                policies.iter().map(|policy| policy.account).sum(),
            );
            total_account += account;
            values
                .lines
                .insert(line, FundFigures::new(account, &means[&Some(line)]));
        }
        values.total = FundFigures::new(total_account, &means[&None]);
        values
    }
}

/// Adds independent means, each with its variance.
fn add_weighted<'a>(
    sums: impl Iterator<Item = &'a mut [f64; 2]>,
    weight: f64,
    means: impl IntoIterator<Item = [f64; 2]>,
) {
    for (sum, [mean, variance]) in sums.zip(means) {
        *sum = [sum[0] + weight * mean, sum[1] + weight * weight * variance];
    }
}

fn batch_size(pairs: usize, batch: usize) -> f64 {
    (pairs - batch).div_ceil(BATCHES) as f64
}

/// The mean over `pairs`, which were dealt to the batches in turn, and its variance.
fn mean_of_batches(sums: &[f64], pairs: usize) -> [f64; 2] {
    let (used, mean) = (pairs.min(BATCHES), sums.iter().sum::<f64>() / pairs as f64);
    let squares = sums[..used].iter().enumerate().map(|(batch, sum)| {
        let count = batch_size(pairs, batch);
        (sum - count * mean) * (sum - count * mean) / count
    });
    [mean, squares.sum::<f64>() / ((used - 1) * pairs) as f64]
}
