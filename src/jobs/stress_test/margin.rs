//! The risk margin: the cost of holding capital while the book runs off.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::charge::ByCharge;
use super::life::capital_requirement;
use crate::math::slices::add_scaled;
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

#[derive(Clone, Copy, Serialize, Deserialize)]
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

/// What the capital can run off with. Lists are by year, and hold today's values.
#[derive(Clone, Serialize, Deserialize)]
pub struct RunOffs {
    /// The policies' outgo after each year, before reinsurance.
    outgo: Vec<f64>,
    /// The charges of each year, where each policy's run off by themselves.
    charges: Option<Vec<ByCharge<f64>>>,
}

impl RunOffs {
    pub fn new(
        expected: &ExpectedFlows,
        by_policy: Option<PolicyRunOff>,
        discounts: &Discounts,
    ) -> Self {
        let (mut later, mut outgo) = (0.0, vec![0.0; discounts.grid.years]);
        let per_year = discounts.grid.per_year();
        for (year, value) in outgo.iter_mut().enumerate().rev() {
            for date in year * per_year + 1..=(year + 1) * per_year {
                later += discounts.factors[date] * expected.at(date).outgo();
            }
            *value = later;
        }
        Self {
            outgo,
            charges: by_policy.map(|sums| sums.by_year),
        }
    }

    /// Adds a unit-linked row, with its own outgo after each year. With no outgo, its charges count for today alone.
    pub fn add_row(&mut self, outgo: &[f64], charges: &ByCharge<f64>) {
        add_scaled(&mut self.outgo, 1.0, outgo);
        let shares = over_the_first(outgo.to_vec()).unwrap_or_else(|| vec![1.0]);
        for (sums, share) in self.charges.iter_mut().flatten().zip(shares) {
            add_scaled(sums, share, charges);
        }
    }

    /// The capital of each year over today's: the life module of the policies' own charges, where those were wanted and
    /// today's is not 0, and else the whole book's outgo. It is empty if there is no outgo.
    pub fn finish(self, discounts: &Discounts) -> Vec<f64> {
        let run_off = |values: Vec<f64>| {
            let years = values.into_iter().take(discounts.grid.years).enumerate();
            over_the_first(
                years
                    .map(|(year, value)| value / discounts.at_year(year))
                    .collect(),
            )
        };
        let module =
            |charges: ByCharge<f64>| capital_requirement(charges.map(|charge| charge.max(0.0)));
        let by_policy = self
            .charges
            .and_then(|years| run_off(years.into_iter().map(module).collect()));
        by_policy
            .or_else(|| run_off(self.outgo))
            .unwrap_or_default()
    }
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
}
