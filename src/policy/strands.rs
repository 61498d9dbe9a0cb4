//! A point's reserve apart by who must be alive, so that a scenario can move each life's survival by itself.

use super::present_values::ValuedLeg;
use super::status::failure_rate;
use super::{Linear, PointCurves, PresentValues, TimeGrid, Who};
use crate::math::simd::vectorised;

/// The terms that are in proportion to the survival of `who`, on today's basis and at today's prices. A maturity that
/// is due today is in none.
pub struct Strand<'a> {
    pub who: Who,
    /// Under a guarantee that has yet to begin, the one date on which the first life must be alive.
    pub first_alive_at: Option<usize>,
    pub first_date: usize,
    /// The weight of `who` in the status that the values are paid on.
    weight: f64,
    values: &'a [Linear],
    paid_later: &'a [Linear],
    chances: &'a [f64],
}

/// Finds the strands of one point after another.
#[derive(Default)]
pub struct Strands {
    of_status: Vec<f64>,
    of_part: Vec<f64>,
    reinsured: Vec<Linear>,
}

impl Strands {
    /// `is_ceded` tells whether any of the point's benefit is.
    pub fn for_each(
        &mut self,
        values: &PresentValues,
        curves: &PointCurves,
        is_ceded: bool,
        mut visit: impl FnMut(&Strand),
    ) {
        for leg in &values.legs {
            let mut values = &leg.values;
            if is_ceded && !(leg.agreed.is_empty() && leg.risk_premiums.is_empty()) {
                self.price_reinsurance(leg, curves, &mut visit);
                values = &self.reinsured;
            }
            for (who, weight) in Who::ALL
                .into_iter()
                .zip(leg.status.weights)
                .filter(|(_, weight)| *weight != 0.0)
            {
                let part = leg.status.part(who);
                vectorised(
                    #[inline(always)]
                    || part.chances(&leg.periods, curves, &mut self.of_part),
                );
                visit(&Strand {
                    who,
                    first_alive_at: part.held_at,
                    first_date: leg.periods.start,
                    weight,
                    values,
                    paid_later: &leg.paid_later,
                    chances: &self.of_part,
                });
            }
        }
    }

    /// Visits a swap's fixed side, which is certain, and sets `reinsured` to the leg's values with its risk premiums.
    fn price_reinsurance(
        &mut self,
        leg: &ValuedLeg,
        curves: &PointCurves,
        visit: &mut impl FnMut(&Strand),
    ) {
        leg.status
            .chances(&leg.periods, curves, &mut self.of_status);
        if !leg.agreed.is_empty() {
            self.reinsured.clear();
            self.reinsured.extend(leg.agreed.iter().map(|ceded| Linear {
                ceded: *ceded,
                ..Linear::default()
            }));
            visit(&Strand {
                who: Who::Nobody,
                first_alive_at: None,
                first_date: leg.periods.start,
                weight: 1.0,
                values: &self.reinsured,
                paid_later: &[],
                chances: &self.of_status,
            });
        }
        self.reinsured.clone_from(&leg.values);
        for (date, (value, premium)) in self
            .reinsured
            .iter_mut()
            .zip(&leg.risk_premiums)
            .enumerate()
        {
            value.ceded += premium * failure_rate(&self.of_status, date);
        }
    }
}

impl Strand<'_> {
    /// Each date on which the lives must be alive, and today's value of what rests on that.
    #[inline]
    pub fn terms(&self) -> impl Iterator<Item = (usize, Linear)> {
        let values = self.values.iter().zip(self.chances);
        (self.first_date..).zip(values.map(|(value, chance)| *value * (self.weight * chance)))
    }

    /// The part of each term that is paid one date later, as far as there is any.
    #[cfg(test)]
    pub fn paid_later(&self) -> impl Iterator<Item = Linear> {
        let values = self.paid_later.iter().zip(self.chances);
        values.map(|(value, chance)| *value * (self.weight * chance))
    }

    /// Moves each term to the whole years on either side, in shares that are linear in time. That keeps its value, and
    /// the mean times of both its payment and its survival. What falls due today is left out.
    ///
    /// Sets, by the year in which the lives must be alive, today's value of what is paid then and a year later.
    pub fn by_year(&self, grid: TimeGrid, years: &mut Vec<[Linear; 2]>) {
        let (per_year, period) = (grid.per_year(), grid.time(1));
        let count = self.values.len().min(self.chances.len());
        years.clear();
        years.resize(
            (self.first_date + count - 1) / per_year + 2,
            [Linear::default(); 2],
        );
        vectorised(
            #[inline(always)]
            || {
                let (mut year, mut part, mut place) =
                    (self.first_date / per_year, self.first_date % per_year, 0);
                if self.first_date == 0 {
                    let later = self
                        .paid_later
                        .first()
                        .map_or_else(Linear::default, |later| *later);
                    years[0][0] = (later - self.values[0]) * (self.weight * self.chances[0]);
                }
                while place < count {
                    let end = count.min(place + per_year - part);
                    let chances = &self.chances[place..end];
                    let [mut whole, mut running, mut later] = [Linear::default(); 3];
                    // Summed from the end, `running` counts each term once for each date that comes before it.
                    for (value, chance) in self.values[place..end].iter().zip(chances).rev() {
                        running += whole;
                        whole += *value * *chance;
                    }
                    for (value, chance) in self
                        .paid_later
                        .get(place..end)
                        .unwrap_or_default()
                        .iter()
                        .zip(chances)
                    {
                        later += *value * *chance;
                    }
                    let next = (running + whole * part as f64) * (period * self.weight);
                    let later = later * (period * self.weight);
                    years[year][0] += whole * self.weight - next - later;
                    years[year][1] = later;
                    years[year + 1][0] = next;
                    (year, part, place) = (year + 1, 0, end);
                }
            },
        );
        years.truncate(grid.years + 1);
    }
}
