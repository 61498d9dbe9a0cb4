//! How a policy's outgo runs off: the value of what is still to be paid after each whole year.

use super::present_values::weighted_sum;
use super::schedule::Item;
use super::{Discounts, LegChances, Linear, PresentValues, Schedule};
use crate::math::simd::vectorised;

/// A schedule's benefits, surrenders, expenses and commission, before reinsurance, at today's prices.
pub struct LaterOutgo {
    values: PresentValues,
    per_year: usize,
}

impl LaterOutgo {
    pub fn new(schedule: &Schedule, discounts: &Discounts) -> Self {
        // Every leg stays, so that the chances of the whole schedule serve.
        let mut outgo = schedule.clone();
        for leg in &mut outgo.legs {
            (leg.streams)
                .retain(|stream| !matches!(stream.item, Item::Premium | Item::Reinsurance));
        }
        Self {
            values: PresentValues::new(&outgo, discounts),
            per_year: discounts.grid.per_year(),
        }
    }

    /// Sets, for each whole year from 0, today's value of the outgo that falls due after it. The list ends when
    /// nothing is left. `chances` are one point's on the whole schedule.
    pub fn by_year(&self, chances: &LegChances, later: &mut Vec<Linear>) {
        later.clear();
        vectorised(
            #[inline(always)]
            || {
                for (leg, chances) in self.values.legs.iter().zip(&chances.0) {
                    let (start, mut end) = (leg.periods.start, chances.len());
                    let years = (start + end).div_ceil(self.per_year);
                    later.resize(years.max(later.len()), Linear::default());
                    let mut sum = Linear::default();
                    for year in (0..years).rev() {
                        let first = (year * self.per_year + 1).saturating_sub(start).min(end);
                        sum += weighted_sum(&leg.values[first..end], &chances[first..end]);
                        later[year] += sum;
                        // The deaths of the period that starts on the year's date are paid after it.
                        if let Some(date) = (year * self.per_year).checked_sub(start)
                            && let Some(benefit) = leg.paid_later.get(date)
                        {
                            later[year] += *benefit * chances[date];
                        }
                        end = first;
                    }
                }
            },
        );
    }
}
