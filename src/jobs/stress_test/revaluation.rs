//! A book's reserve on a stressed basis.

use super::params::Stress;
use crate::diagnostics::{Checked, Faults};
use crate::policy::{Assumptions, Linear, PricedBook, Survival, UnitFlows};

/// The parts of a basis that a stress changes. `None` is a part left as it is.
#[derive(Default)]
pub struct StressedBasis {
    /// By cohort.
    survival: Option<Vec<Survival>>,
    assumptions: Option<Assumptions>,
    discount: Option<Vec<f64>>,
}

impl StressedBasis {
    /// Faults are placed within the stress.
    pub fn new(
        stress: &Stress,
        priced: &PricedBook,
        assumptions: &Assumptions,
        discount: &[f64],
    ) -> Checked<Self> {
        let changes_mortality = stress.mortality != 1.0 || stress.first_year_deaths != 0.0;
        let cohorts = priced.lives.cohorts().iter();
        Ok(Self {
            survival: changes_mortality.then(|| {
                cohorts
                    .map(|cohort| stress.survival(&cohort.survival))
                    .collect()
            }),
            discount: (stress.interest != 0.0)
                .then(|| stress.discount(discount))
                .transpose()?,
            ..Self::of_office(assumptions, |rate| (rate * stress.lapse).min(1.0), stress)
        })
    }

    /// Changes the lapse rates, and the expenses as `stress` does.
    pub fn of_office(
        assumptions: &Assumptions,
        lapse: impl Fn(f64) -> f64,
        stress: &Stress,
    ) -> Self {
        let mut stressed = assumptions.clone();
        for entry in stressed.entries_mut() {
            entry
                .lapse
                .iter_mut()
                .flatten()
                .for_each(|rate| *rate = lapse(*rate));
            entry.expenses.initial *= stress.expenses;
            entry.expenses.yearly *= stress.expenses;
            entry.expenses.claim *= stress.expenses;
            entry.expenses.inflation += stress.inflation;
        }
        Self {
            assumptions: (stressed != *assumptions).then_some(stressed),
            ..Self::default()
        }
    }

    /// The rise in the unit reserve of one set of terms. It is exactly 0 where the stress does not touch them.
    pub fn change(&self, base: &Unstressed) -> Linear {
        let Unstressed { priced, terms, .. } = *base;
        let survival = match &self.survival {
            Some(curves) => &curves[priced.lives.cohort_index(terms)],
            None => priced.survival(terms),
        };
        let discount = self.discount.as_deref().unwrap_or(base.discount);
        let reserve = match &self.assumptions {
            Some(assumptions) => {
                let assumption = assumptions.entry(&priced.book.terms()[terms]);
                UnitFlows::new(priced.contract(terms), assumption, survival.years())
                    .reserve(survival, discount)
            }
            None => base.flows.reserve(survival, discount),
        };
        reserve - base.reserve
    }
}

/// One set of terms on the best-estimate basis.
pub struct Unstressed<'a> {
    pub priced: &'a PricedBook<'a>,
    pub terms: usize,
    pub discount: &'a [f64],
    pub flows: UnitFlows,
    pub reserve: Linear,
}

impl<'a> Unstressed<'a> {
    pub fn new(priced: &'a PricedBook<'a>, terms: usize, discount: &'a [f64]) -> Self {
        let flows = priced.flows(terms);
        Self {
            priced,
            terms,
            discount,
            reserve: flows.reserve(priced.survival(terms), discount),
            flows,
        }
    }
}

impl Stress {
    fn survival(&self, base: &Survival) -> Survival {
        let mut probabilities = base.death_probabilities.clone();
        let before_last = base.years().saturating_sub(1);
        for (year, probability) in probabilities[..before_last].iter_mut().enumerate() {
            let added = if year == 0 {
                self.first_year_deaths
            } else {
                0.0
            };
            *probability = (*probability * self.mortality + added).min(1.0);
        }
        Survival::new(probabilities)
    }

    fn discount(&self, base: &[f64]) -> Checked<Vec<f64>> {
        let mut stressed = base.to_vec();
        for (time, factor) in stressed.iter_mut().enumerate().skip(1) {
            let growth = libm::pow(*factor, -1.0 / time as f64) + self.interest;
            *factor = libm::pow(growth, -(time as f64));
            if growth <= 0.0 || !factor.is_finite() {
                let detail = format!(
                    "interest is {}, which takes the zero rate of year {time} to -100%",
                    self.interest
                );
                return Err(Faults::at("interest", detail));
            }
        }
        Ok(stressed)
    }
}
