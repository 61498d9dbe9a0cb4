//! The anniversary values of the paths on which a surrender rule is fitted.

use super::design::Design;
use super::scenarios::ScenarioSet;
use crate::math::simd::{LANES, Lanes};
use crate::policy::with_profits::{BonusCrediting, FundStrategy, Projection, Terms};

/// What the fit of a rule keeps of one block's paths.
pub struct History {
    /// The numbers of its groups in the set.
    pub groups: std::ops::Range<usize>,
    pub fund: Series,
    pub account: Series,
    pub weight: Series,
    pub discount: Series,
    pub short_rate: Series,
    pub is_exhausted: bool,
}

/// By year and group. What is the same on every path is kept once a year.
pub struct Series {
    values: Vec<Lanes>,
    width: usize,
}

impl Series {
    fn new(term: usize, groups: usize, varies: bool) -> Self {
        let width = if varies { groups } else { 1 };
        Self {
            values: vec![[0.0; LANES]; term * width],
            width,
        }
    }

    /// `year` is from 1, and `group` from 0 within the block.
    #[inline(always)]
    pub fn at(&self, year: usize, group: usize) -> &Lanes {
        &self.values[(year - 1) * self.width + group.min(self.width - 1)]
    }

    fn keep<'a>(&mut self, group: usize, years: impl Iterator<Item = &'a Lanes>) {
        if group < self.width {
            for (row, values) in self.values.chunks_mut(self.width).zip(years.skip(1)) {
                row[group] = *values;
            }
        }
    }
}

pub fn weight_varies(strategy: FundStrategy) -> bool {
    !matches!(strategy, FundStrategy::ConstantMix(_))
}

fn account_varies(crediting: BonusCrediting) -> bool {
    !matches!(crediting, BonusCrediting::PointToPoint)
}

impl History {
    /// The numbers kept for each path and year.
    pub fn columns(design: &Design, has_moving_rates: bool) -> f64 {
        1.0 + f64::from(account_varies(design.contract.crediting))
            + f64::from(weight_varies(design.strategy))
            + 2.0 * f64::from(has_moving_rates)
    }

    pub fn of_block(terms: &Terms, set: &ScenarioSet, block: usize) -> Self {
        let groups = set.groups(block);
        let series = |varies| Series::new(terms.term, groups.len(), varies);
        let mut history = Self {
            fund: series(true),
            account: series(account_varies(terms.crediting)),
            weight: series(weight_varies(terms.strategy)),
            discount: series(set.economy.has_moving_rates()),
            short_rate: series(set.economy.has_moving_rates()),
            is_exhausted: false,
            groups,
        };
        let mut projection = Projection::default();
        set.visit(block, |group| {
            projection.follow(terms, group);
            let (index, years) = (group.number - history.groups.start, || {
                projection.years.iter()
            });
            history.fund.keep(index, years().map(|year| &year.fund));
            history
                .account
                .keep(index, years().map(|year| &year.account));
            history.weight.keep(index, years().map(|year| &year.weight));
            history.discount.keep(index, group.rates.discount.iter());
            history
                .short_rate
                .keep(index, group.rates.short_rate.iter());
            history.is_exhausted |= projection.is_exhausted;
        });
        history
    }
}
