//! The book grouped for its paths. Every list of payments is by years from the valuation date, from 0.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::diagnostics::{Checked, Faults};
use crate::math::slices::add_scaled;
use crate::policy::{Book, Contract, Lives, survivor_payments};

/// Up to this many equal lives, a draw for each is quicker than a binomial for each year.
const FEW_LIVES: f64 = 400.0;
/// Past this the binomial sampler loses digits.
const MOST_LIVES: f64 = 1e10;

pub struct Annuitants {
    pub lives: f64,
    /// The cohorts of each population, youngest first. Policies with no payment left are in none.
    pub cohorts: Vec<Vec<Cohort>>,
    /// The population of each of the book's distinct terms.
    pub populations: Vec<usize>,
    benefits: Vec<f64>,
}

/// The lives of one population and age, which share their chances of survival.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Cohort {
    pub age: u32,
    /// What the lives would be paid if none died before `max_age`. It is never empty.
    pub payments: Vec<f64>,
    pub groups: Vec<Group>,
    /// The number of lives in its groups that are drawn one by one.
    pub few_lives: usize,
}

/// The lives of a cohort whose payments differ only in size.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Group {
    /// What a survivor is paid on each date for a yearly benefit of 1. It is never empty.
    pub schedule: Vec<f64>,
    /// Each benefit and its number of lives, where they are few and where they are many.
    pub few: Vec<(f64, u16)>,
    pub many: Vec<(f64, f64)>,
}

impl Annuitants {
    /// No policy is older than `max_age`.
    pub fn new(
        book: &Book,
        populations: Vec<usize>,
        population_count: usize,
        max_age: u32,
    ) -> Checked<Self> {
        let mut places = BTreeMap::new();
        let place = |(contract, population): (&Contract, &usize)| {
            let schedule = survivor_payments(contract, (max_age - contract.age) as usize + 1);
            let (bits, next): (Vec<u64>, _) = (
                schedule.into_iter().map(f64::to_bits).collect(),
                places.len(),
            );
            *places
                .entry((*population, contract.age, bits))
                .or_insert(next)
        };
        let group_of_terms: Vec<usize> = book
            .contracts()
            .iter()
            .zip(&populations)
            .map(place)
            .collect();
        let (mut lives, mut benefits) = (0.0, vec![0.0; group_of_terms.len()]);
        let mut rows = vec![Vec::new(); places.len()];
        for row in 0..book.len() {
            let (terms, amounts) = (book.terms_index(row), book.amounts(row));
            let (benefit, count) = (amounts.benefit.unwrap_or(1.0), amounts.count.unwrap_or(1.0));
            lives += count;
            benefits[terms] += benefit * count;
            if benefit * count > 0.0 {
                rows[group_of_terms[terms]].push((benefit, count));
            }
        }
        if lives > MOST_LIVES {
            let detail =
                format!("the counts add up to {lives:e} lives, but may be {MOST_LIVES:e} at most");
            return Err(Faults::at("portfolio", detail));
        }
        let mut cohorts = vec![Vec::<Cohort>::new(); population_count];
        for ((population, age, bits), place) in places {
            if bits.is_empty() || rows[place].is_empty() {
                continue;
            }
            let group = Group::new(
                bits.into_iter().map(f64::from_bits).collect(),
                std::mem::take(&mut rows[place]),
            );
            match cohorts[population].last_mut() {
                Some(cohort) if cohort.age == age => cohort.add(group),
                _ => cohorts[population].push(Cohort::of(age, group)),
            }
        }
        Ok(Self {
            lives,
            cohorts,
            populations,
            benefits,
        })
    }

    /// On any survival curves of the same book. Never empty.
    pub fn expected_payments(&self, book: &Book, lives: &Lives) -> Vec<f64> {
        let mut payments = vec![0.0];
        for (terms, contract) in book.contracts().iter().enumerate() {
            let survival = &lives.cohort(terms).survival;
            let schedule = survivor_payments(contract, survival.years());
            payments.resize(payments.len().max(schedule.len()), 0.0);
            for ((payment, unit), alive) in payments.iter_mut().zip(schedule).zip(&survival.alive) {
                *payment += self.benefits[terms] * unit * alive;
            }
        }
        payments
    }

    /// The number of dates from the valuation date to the last payment, both included.
    pub fn dates(&self) -> usize {
        self.cohorts
            .iter()
            .flatten()
            .map(|cohort| cohort.payments.len())
            .max()
            .unwrap_or(1)
    }
}

impl Cohort {
    fn of(age: u32, group: Group) -> Self {
        let mut cohort = Self {
            age,
            payments: Vec::new(),
            groups: Vec::new(),
            few_lives: 0,
        };
        cohort.add(group);
        cohort
    }

    fn add(&mut self, group: Group) {
        let few = group
            .few
            .iter()
            .map(|(benefit, count)| benefit * f64::from(*count));
        let many = group.many.iter().map(|(benefit, count)| benefit * count);
        self.payments
            .resize(self.payments.len().max(group.schedule.len()), 0.0);
        add_scaled(&mut self.payments, few.chain(many).sum(), &group.schedule);
        self.few_lives += group
            .few
            .iter()
            .map(|(_, count)| usize::from(*count))
            .sum::<usize>();
        self.groups.push(group);
    }

    /// Until its last payment.
    pub fn years(&self) -> usize {
        self.payments.len() - 1
    }
}

impl Group {
    /// `rows` are benefits and their counts.
    fn new(schedule: Vec<f64>, mut rows: Vec<(f64, f64)>) -> Self {
        rows.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let (mut few, mut many) = (Vec::new(), Vec::new());
        for equal in rows.chunk_by(|a, b| a.0 == b.0) {
            let (benefit, count): (f64, f64) =
                (equal[0].0, equal.iter().map(|(_, count)| count).sum());
            if count <= FEW_LIVES {
                few.push((benefit, count as u16));
            } else {
                many.push((benefit, count));
            }
        }
        // Equal counts in a run make the length of the inner loop predictable.
        few.sort_by_key(|(_, count)| *count);
        Self {
            schedule,
            few,
            many,
        }
    }
}
