//! A point's reserve apart by who must be alive, so that a scenario can move each life's survival by itself.

use std::ops::Range;

use super::present_values::ValuedLeg;
use super::status::{Status, failure_rate};
use super::{Linear, PointCurves, PresentValues, TimeGrid, Who};
use crate::math::simd::vectorised;

/// The terms that are in proportion to the survival of `who`, on today's basis and at today's prices. A maturity that
/// is due today is in none.
pub struct Strand<'a> {
    pub who: Who,
    /// Under a guarantee that has yet to begin, the one date on which the first life must be alive.
    pub first_alive_at: Option<usize>,
    pub first_date: usize,
    values: &'a [Linear],
    paid_later: &'a [Linear],
    chances: &'a [f64],
}

/// Finds the strands of each of a group's points.
pub struct Strands {
    /// All that the points share. Lists are by date from the start of `periods`.
    parts: Vec<Part>,
    /// The legs on which the reinsurer is paid, by each point's own chances.
    reinsured: Vec<ValuedLeg>,
    of_status: Vec<f64>,
    of_part: Vec<f64>,
    prices: Vec<Linear>,
}

struct Part {
    who: Who,
    status: Status,
    periods: Range<usize>,
    values: Vec<Linear>,
    paid_later: Vec<Linear>,
}

impl Strands {
    pub fn new(values: PresentValues) -> Self {
        let mut parts = Vec::<Part>::new();
        let pieces = || {
            values
                .legs
                .iter()
                .flat_map(|leg| leg.status.parts().map(move |part| (leg, part)))
        };
        for (_, (who, status, _)) in pieces() {
            if parts.iter().any(|part| part.status == status) {
                continue;
            }
            let legs = || {
                pieces()
                    .filter(|(_, part)| part.1 == status)
                    .map(|(leg, part)| (leg, part.2))
            };
            let start = legs().map(|(leg, _)| leg.periods.start).min().unwrap_or(0);
            let add = |sums: &mut Vec<Linear>, values: &[Linear], offset: usize, weight: f64| {
                if !values.is_empty() {
                    sums.resize(sums.len().max(offset + values.len()), Linear::default());
                    sums[offset..]
                        .iter_mut()
                        .zip(values)
                        .for_each(|(sum, value)| *sum += *value * weight);
                }
            };
            let (mut values, mut paid_later) = (Vec::new(), Vec::new());
            for (leg, weight) in legs() {
                add(&mut values, &leg.values, leg.periods.start - start, weight);
                add(
                    &mut paid_later,
                    &leg.paid_later,
                    leg.periods.start - start,
                    weight,
                );
            }
            if !paid_later.is_empty() {
                paid_later.resize(values.len(), Linear::default());
            }
            parts.push(Part {
                who,
                status,
                periods: start..start + values.len() - 1,
                values,
                paid_later,
            });
        }
        let is_reinsured =
            |leg: &ValuedLeg| !(leg.agreed.is_empty() && leg.risk_premiums.is_empty());
        Self {
            parts,
            reinsured: values.legs.into_iter().filter(is_reinsured).collect(),
            of_status: Vec::new(),
            of_part: Vec::new(),
            prices: Vec::new(),
        }
    }

    /// `is_ceded` tells whether any of the point's benefit is.
    pub fn for_each(
        &mut self,
        curves: &PointCurves,
        is_ceded: bool,
        mut visit: impl FnMut(&Strand),
    ) {
        for part in &self.parts {
            vectorised(
                #[inline(always)]
                || {
                    part.status
                        .chances(&part.periods, curves, &mut self.of_part)
                },
            );
            visit(&Strand {
                who: part.who,
                first_alive_at: part.status.held_at,
                first_date: part.periods.start,
                values: &part.values,
                paid_later: &part.paid_later,
                chances: &self.of_part,
            });
        }
        for leg in self.reinsured.iter().filter(|_| is_ceded) {
            leg.status
                .chances(&leg.periods, curves, &mut self.of_status);
            let mut visit_ceded = |who, prices: &mut dyn Iterator<Item = f64>, chances: &[f64]| {
                self.prices.clear();
                self.prices.extend(prices.map(|ceded| Linear {
                    ceded,
                    ..Linear::default()
                }));
                visit(&Strand {
                    who,
                    first_alive_at: None,
                    first_date: leg.periods.start,
                    values: &self.prices,
                    paid_later: &[],
                    chances,
                });
            };
            // A swap's fixed side takes today's chances, and no scenario moves them.
            if !leg.agreed.is_empty() {
                visit_ceded(
                    Who::Nobody,
                    &mut leg.agreed.iter().copied(),
                    &self.of_status,
                );
            }
            for (who, part, weight) in leg.status.parts().filter(|_| !leg.risk_premiums.is_empty())
            {
                part.chances(&leg.periods, curves, &mut self.of_part);
                let price = |(date, premium): (usize, &f64)| {
                    weight * premium * failure_rate(&self.of_status, date)
                };
                visit_ceded(
                    who,
                    &mut leg.risk_premiums.iter().enumerate().map(price),
                    &self.of_part,
                );
            }
        }
    }
}

impl Strand<'_> {
    /// Each date on which the lives must be alive, and today's value of what rests on that.
    #[inline]
    pub fn terms(&self) -> impl Iterator<Item = (usize, Linear)> {
        let values = self.values.iter().zip(self.chances);
        (self.first_date..).zip(values.map(|(value, chance)| *value * *chance))
    }

    pub fn due_today(&self) -> Linear {
        if self.first_date > 0 {
            return Linear::default();
        }
        (self.values[0] - self.paid_later.first().copied().unwrap_or_default()) * self.chances[0]
    }

    /// The part of each term that is paid one date later, as far as there is any.
    pub fn paid_later(&self) -> impl Iterator<Item = Linear> {
        let values = self.paid_later.iter().zip(self.chances);
        values.map(|(value, chance)| *value * *chance)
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
                years[0][0] = self.due_today() * -1.0;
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
                    let next = (running + whole * part as f64) * period;
                    let later = later * period;
                    years[year][0] += whole - next - later;
                    years[year][1] = later;
                    years[year + 1][0] = next;
                    (year, part, place) = (year + 1, 0, end);
                }
            },
        );
        years.truncate(grid.years + 1);
    }
}
