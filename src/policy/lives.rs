//! Survival curves, each shared by all the policies of one basis, age and select duration.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Book;
use crate::dataset::Terms;
use crate::diagnostics::{Checked, Warnings, Within};
use crate::mortality::{ResolvedBasis, ResolvedMortality};

/// One life's prospects, by years from the valuation date.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Survival {
    /// The probability of dying in each year, having reached its start. The last is 1.
    pub death_probabilities: Vec<f64>,
    /// `S(t)`, from 1 at time 0 to 0: one longer than the death probabilities.
    pub alive: Vec<f64>,
}

impl Survival {
    pub fn new(death_probabilities: Vec<f64>) -> Self {
        let mut alive = vec![1.0; death_probabilities.len() + 1];
        for (year, probability) in death_probabilities.iter().enumerate() {
            alive[year + 1] = alive[year] * (1.0 - probability);
        }
        Self {
            death_probabilities,
            alive,
        }
    }

    /// The most that the life can last.
    #[inline]
    pub fn years(&self) -> usize {
        self.death_probabilities.len()
    }

    /// The probability today of dying in the year that ends at `time`; 0 at time 0.
    #[inline]
    pub fn died(&self, time: usize) -> f64 {
        time.checked_sub(1).map_or(0.0, |year| {
            self.alive[year] * self.death_probabilities[year]
        })
    }

    /// `H(t) = -ln S(t)`, as long as `alive`. It is 0 where `S(t)` is, so that such a term drops out of any sum.
    pub fn cumulative_hazards(&self) -> Vec<f64> {
        let mut hazards = vec![0.0; self.alive.len()];
        for year in (0..self.years()).take_while(|year| self.alive[year + 1] > 0.0) {
            hazards[year + 1] = hazards[year] - libm::log1p(-self.death_probabilities[year]);
        }
        hazards
    }
}

/// The lives that share a survival curve.
#[derive(Clone, Debug, PartialEq)]
pub struct Cohort {
    /// A place in the job's bases or populations.
    pub basis: usize,
    pub age: u32,
    pub survival: Survival,
}

/// The cohorts of one book. An argument `terms` is a place in its distinct terms.
#[derive(Clone, Debug)]
pub struct Lives {
    cohorts: Vec<Cohort>,
    cohort_of_terms: Vec<usize>,
}

impl Lives {
    /// On a job's `mortality`, with the warning `cut_off`. Faults name the policy, and are placed from `params`.
    pub fn on(
        book: &Book,
        mortality: &ResolvedMortality,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let bases = &mortality.bases;
        let select_periods: Vec<u32> = bases.iter().map(|basis| basis.select_period()).collect();
        let choose = |terms: &Terms| {
            let basis = mortality
                .choose(terms.basis.as_deref(), terms.sex)
                .within("basis")?;
            Ok((basis, terms.years_in_force().min(select_periods[basis])))
        };
        let rates = |basis: usize, age, duration| {
            bases[basis]
                .death_probabilities(age, duration)
                .within("age")
        };
        let lives = Self::new(book, choose, rates)?;
        lives.warn_of_cut_off(book, |basis| bases[basis].is_cut_off(), warnings);
        Ok(lives)
    }

    /// On a job's own rates. `choose` gives a policy's basis, and its duration if the rates depend on that, else 0.
    /// `rates` takes a basis, age and duration, and ends in 1. Faults of both point at a policy's fields, and come
    /// back naming the policy.
    pub fn new(
        book: &Book,
        choose: impl Fn(&Terms) -> Checked<(usize, u32)>,
        mut rates: impl FnMut(usize, u32, u32) -> Checked<Vec<f64>>,
    ) -> Checked<Self> {
        let (mut cohorts, mut places) = (Vec::new(), FxHashMap::default());
        let cohort_of_terms = book.try_terms(|terms| {
            let terms = &book.terms()[terms];
            let ((basis, duration), age) = (choose(terms)?, terms.age);
            let place = places.entry((basis, age, duration)).or_insert_with(|| {
                let survival = Survival::new(rates(basis, age, duration)?);
                cohorts.push(Cohort {
                    basis,
                    age,
                    survival,
                });
                Ok(cohorts.len() - 1)
            });
            place.clone()
        })?;
        Ok(Self {
            cohorts,
            cohort_of_terms,
        })
    }

    #[inline]
    pub fn cohorts(&self) -> &[Cohort] {
        &self.cohorts
    }

    /// A place in [`Self::cohorts`].
    #[inline]
    pub fn cohort_index(&self, terms: usize) -> usize {
        self.cohort_of_terms[terms]
    }

    #[inline]
    pub fn cohort(&self, terms: usize) -> &Cohort {
        &self.cohorts[self.cohort_of_terms[terms]]
    }

    /// The last time at which a flow of the book can fall, and so the last discount factor that it needs.
    pub fn last_time(&self, book: &Book) -> usize {
        let ends = book
            .contracts()
            .iter()
            .enumerate()
            .map(|(terms, contract)| contract.years_within(self.cohort(terms).survival.years()));
        ends.max().unwrap_or(0)
    }

    /// Adds `cut_off`. `is_cut` tells whether a basis's own last death probability is below 1.
    pub fn warn_of_cut_off(
        &self,
        book: &Book,
        is_cut: impl Fn(usize) -> bool,
        warnings: &mut Warnings,
    ) {
        for (terms, contract) in book.contracts().iter().enumerate() {
            let Cohort {
                basis,
                age,
                survival,
            } = self.cohort(terms);
            let last_year = survival.years().saturating_sub(1);
            let share = survival.alive[last_year];
            let is_covered = contract
                .years_left()
                .is_none_or(|left| left as usize > last_year);
            if is_covered && share > ResolvedBasis::CUT_OFF_SHARE && is_cut(*basis) {
                return warnings.add(
                    "cut_off",
                    format!(
                        "{:.1}% of the lives of {} reach age {}, where its basis ends, and are taken to die within \
                         that year. Give a basis that runs to a higher age.",
                        100.0 * share,
                        book.describe_terms(terms),
                        *age as usize + last_year,
                    ),
                );
            }
        }
    }
}
