//! The risk margin: the cost of holding capital while the book runs off.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::charge::ByCharge;
use super::life::capital_requirement;
use crate::policy::{Discounts, ExpectedFlows, Holding, LaterOutgo, LegChances, Linear};

/// A policy's outgo below this share of its benefit is the rounding of sums that cancel.
const NO_OUTGO: f64 = 1e-12;

/// How the capital runs off in the risk margin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum RunOff {
    /// All of the capital runs off with the value of the whole book's outgo.
    WholeBook,
    /// Each policy's share of each charge runs off with the value of that policy's own outgo.
    ByPolicy,
}

#[derive(Clone, Copy)]
pub struct CostOfCapital {
    pub rate: f64,
    pub decay: f64,
    pub decay_floor: f64,
}

impl CostOfCapital {
    /// `run_off` is the capital of each year from 0, over today's.
    pub fn margin(self, capital: f64, run_off: &[f64], discounts: &Discounts) -> f64 {
        let years = run_off.iter().enumerate().map(|(year, share)| {
            let weight = libm::pow(self.decay, year as f64).max(self.decay_floor);
            weight * discounts.at_year(year + 1) * share
        });
        self.rate * capital * years.fold(0.0, |sum, year| sum + year)
    }
}

/// The value in each year of the policies' outgo still to come, before reinsurance, over today's. It is empty if
/// there is no outgo.
pub fn whole_book_run_off(expected: &ExpectedFlows, discounts: &Discounts) -> Vec<f64> {
    let (mut later, mut values) = (0.0, vec![0.0; discounts.grid.years]);
    let per_year = discounts.grid.per_year();
    for (year, value) in values.iter_mut().enumerate().rev() {
        for date in year * per_year + 1..=(year + 1) * per_year {
            later += discounts.factors[date] * expected.at(date).outgo();
        }
        *value = later / discounts.at_year(year);
    }
    over_the_first(values).unwrap_or_default()
}

fn over_the_first(values: Vec<f64>) -> Option<Vec<f64>> {
    let first = *values.first().filter(|first| **first != 0.0)?;
    Some(values.into_iter().map(|value| value / first).collect())
}

/// Adds up the policies' charges year by year, as each runs off with its own outgo.
pub struct PolicyRunOff {
    /// The charges of each year, times that year's discount factor.
    by_year: Vec<ByCharge<f64>>,
    /// Today's value of the unit outgo after each year, for the point in hand.
    later: Vec<Linear>,
    /// The point's rows added up, each weighted by its charge over its outgo. Outgo is linear in a holding, so this
    /// keeps a row's cost from growing with the years.
    weighted: ByCharge<Holding>,
}

impl PolicyRunOff {
    pub fn new(discounts: &Discounts) -> Self {
        Self {
            by_year: vec![ByCharge::default(); discounts.grid.years.max(1)],
            later: Vec::new(),
            weighted: ByCharge::default(),
        }
    }

    pub fn begin_point(&mut self, outgo: &LaterOutgo, chances: &LegChances) {
        outgo.by_year(chances, &mut self.later);
        self.weighted = ByCharge::default();
    }

    /// The charges of a policy with no outgo after today count for today alone.
    #[inline]
    pub fn add_row(&mut self, holding: Holding, charges: &ByCharge<f64>) {
        let outgo = self.later.first().map_or(0.0, |unit| unit.of(holding));
        let per_outgo = match outgo > NO_OUTGO * holding.benefit {
            true => 1.0 / outgo,
            false => 0.0,
        };
        for (place, charge) in charges.iter().enumerate() {
            self.by_year[0][place] += charge;
            self.weighted[place] += holding * (charge * per_outgo);
        }
    }

    pub fn end_point(&mut self) {
        for (place, weighted) in self.weighted.iter().enumerate() {
            if *weighted != Holding::default() {
                for (sums, unit) in self.by_year.iter_mut().zip(&self.later).skip(1) {
                    sums[place] += unit.of(*weighted);
                }
            }
        }
    }

    /// The life module of each year over today's. There is none where today's is 0.
    pub fn finish(self, discounts: &Discounts) -> Option<Vec<f64>> {
        let years = self
            .by_year
            .into_iter()
            .take(discounts.grid.years)
            .enumerate();
        let capital = years.map(|(year, charges)| {
            capital_requirement(charges.map(|charge| charge.max(0.0))) / discounts.at_year(year)
        });
        over_the_first(capital.collect())
    }
}
