//! Samples of a large book that between them hold every row, so that each set of paths need only carry one.
//!
//! A row that is a small part of its line stands in every `stride`-th panel, at `stride` times its size. The mean over
//! all the panels is then the book exactly, and a row that matters is in every one.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::policy::unit_linked::{FundBook, FundPolicy};

/// A panel has from one to two times this many rows of a line that has more.
pub const ROWS_A_LINE: usize = 64;
const MOST_PANELS: usize = 512;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Panels {
    /// The number of panels, which is a power of two.
    pub count: usize,
    /// Each row's stride, and its first panel.
    places: Vec<(u16, u16)>,
}

impl Panels {
    pub fn new(book: &FundBook) -> Self {
        let most = power_of_two_within(book.policies.len() / (2 * ROWS_A_LINE)).min(MOST_PANELS);
        let mut places = Vec::with_capacity(book.policies.len());
        for line in book.by_line() {
            let size: f64 = line.iter().map(FundPolicy::size).sum();
            let stride = |policy: &FundPolicy| {
                power_of_two_within((size / (ROWS_A_LINE as f64 * policy.size())) as usize)
                    .min(most)
            };
            // Rows are dealt out in the order of their months, so the panels are alike.
            let mut order: Vec<usize> = (0..line.len()).collect();
            order.sort_by_key(|row| line[*row].months);
            let (first, mut dealt) = (places.len(), FxHashMap::<usize, usize>::default());
            places.resize(first + line.len(), (1, 0));
            for row in order {
                let stride = stride(&line[row]);
                let dealt = dealt.entry(stride).or_default();
                places[first + row] = (stride as u16, (*dealt % stride) as u16);
                *dealt += 1;
            }
        }
        Self {
            count: places
                .iter()
                .map(|(stride, _)| usize::from(*stride))
                .max()
                .unwrap_or(1),
            places,
        }
    }

    /// The rows of one panel, at their weights.
    pub fn rows(&self, book: &FundBook, panel: usize) -> Vec<FundPolicy> {
        let rows = book.policies.iter().zip(&self.places);
        rows.filter(|(_, (stride, first))| panel % usize::from(*stride) == usize::from(*first))
            .map(|(policy, (stride, _))| policy.times(f64::from(*stride)))
            .collect()
    }
}

fn power_of_two_within(limit: usize) -> usize {
    1 << limit.max(1).ilog2()
}
