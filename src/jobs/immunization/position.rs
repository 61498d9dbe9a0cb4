//! What a book or an instrument stands to gain or lose as survival changes.

use std::collections::BTreeMap;

use super::bond::LinkedBond;
use crate::policy::{Holding, PricedBook};

pub enum Position {
    Policies(Vec<Stake>),
    Bond(LinkedBond),
}

/// The part of a reserve that rests on one cohort. Both lists are by time, and end while some are still alive.
pub struct Stake {
    /// A place in the job's bases.
    pub basis: usize,
    pub age: u32,
    /// `c(t) S(t)`: they add up to the reserve, and each moves in proportion to `S(t)`.
    pub amounts: Vec<f64>,
    /// `H(t)`.
    pub cumulative_hazards: Vec<f64>,
}

impl Position {
    /// Adds up holdings, each on one of the book's distinct terms, within their cohorts.
    pub fn of_policies(
        priced: &PricedBook,
        holdings: impl Iterator<Item = (usize, Holding)>,
        discount: &[f64],
    ) -> Self {
        let mut by_cohort = BTreeMap::<usize, Vec<f64>>::new();
        for (terms, holding) in holdings {
            let (flows, survival) = (priced.flows(terms), priced.survival(terms));
            let times = survival
                .alive
                .iter()
                .take(flows.dates().len())
                .take_while(|alive| **alive > 0.0)
                .count();
            let amounts = by_cohort
                .entry(priced.lives.cohort_index(terms))
                .or_default();
            amounts.resize(times.max(amounts.len()), 0.0);
            for time in 0..times {
                amounts[time] +=
                    flows.survival_coefficient(time, discount).of(holding) * survival.alive[time];
            }
        }
        let stakes = by_cohort.into_iter().map(|(cohort, amounts)| {
            let cohort = &priced.lives.cohorts()[cohort];
            let mut cumulative_hazards = cohort.survival.cumulative_hazards();
            cumulative_hazards.truncate(amounts.len());
            Stake {
                basis: cohort.basis,
                age: cohort.age,
                amounts,
                cumulative_hazards,
            }
        });
        Self::Policies(stakes.collect())
    }
}
