//! The value of each row of a portfolio, and its derivatives in the mortality index and the short rate.

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::params::Params;
use super::rates::Rates;
use super::revaluation::Group;
use crate::diagnostics::{Checked, Warnings};
use crate::mortality::index_model::{IndexModel, View};
use crate::policy::{
    Assumptions, Book, Cohort, Discounts, Holding, Linear, Lives, PricedBook, YearlyFlows,
};

/// A figure under this share of a position's benefits is the rounding of flows that cancel.
const CANCELLED: f64 = 1e-13;

/// On the cohort basis, with premiums held fixed. Each `T` is money, or money for each unit of benefit and premium.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Values<T> {
    pub pv_benefits: T,
    pub reserve: T,
    /// The reserve on the period basis, less that on the cohort basis.
    pub mispricing: T,
    /// The reserve's fall for a proportional rise in every hazard.
    pub proportional_duration: T,
    /// The reserve's first and second derivatives in the index.
    pub by_index: [T; 2],
    /// The same in the short rate.
    pub by_rate: [T; 2],
}

impl<T: Copy> Values<T> {
    fn map<U>(&self, change: impl Fn(T) -> U) -> Values<U> {
        Values {
            pv_benefits: change(self.pv_benefits),
            reserve: change(self.reserve),
            mispricing: change(self.mispricing),
            proportional_duration: change(self.proportional_duration),
            by_index: self.by_index.map(&change),
            by_rate: self.by_rate.map(&change),
        }
    }
}

impl Values<f64> {
    /// A bond held is a negative liability.
    pub fn of_bond(price: f64, duration: f64) -> Self {
        Self {
            pv_benefits: price,
            reserve: -price,
            by_rate: [price * duration, -price * duration * duration],
            ..Self::default()
        }
    }

    /// Left in, rounding would seem a risk, and a vast number of units would hedge with it.
    fn without_rounding(self) -> Self {
        let rounding = CANCELLED * self.pv_benefits;
        self.map(|figure| {
            if figure.abs() <= rounding {
                0.0
            } else {
                figure
            }
        })
    }
}

/// A portfolio's rows in little memory.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Positions {
    /// Each set of terms has its population, and the values for a benefit of 1 and for a premium of 1.
    units: Vec<(usize, Values<[f64; 2]>)>,
    /// The id, the place in `units`, and the count, benefit and premium of one policy.
    rows: Vec<(String, u32, [f64; 3])>,
}

pub struct Position<'a> {
    pub id: &'a str,
    pub population: usize,
    /// The yearly premium of one policy.
    pub premium: f64,
    pub values: Values<f64>,
}

impl Positions {
    pub fn iter(&self) -> impl Iterator<Item = Position<'_>> {
        self.rows
            .iter()
            .map(|(id, terms, [count, benefit, premium])| {
                let (population, unit) = &self.units[*terms as usize];
                let values = unit.map(|unit| count * (unit[0] * benefit + unit[1] * premium));
                Position {
                    id,
                    population: *population,
                    premium: *premium,
                    values: values.without_rounding(),
                }
            })
    }
}

/// A portfolio priced on the period basis, and valued on the cohort basis.
pub struct Valuer<'a> {
    book: &'a Book,
    models: &'a [IndexModel],
    rates: &'a Rates,
    /// The two have the same cohorts in the same order.
    period: Lives,
    cohort: Lives,
}

/// By time, for one cohort: `H`, `G` and `G^2 - G2`.
type Exposures = Vec<[f64; 3]>;

impl<'a> Valuer<'a> {
    pub fn new(
        book: &'a Book,
        params: &Params,
        models: &'a [IndexModel],
        rates: &'a Rates,
    ) -> Checked<Self> {
        let lives = |view| {
            let choose = |terms: &_| params.population_of(terms);
            Lives::new(book, choose, |population, age| {
                models[population].death_probabilities(age, view)
            })
        };
        Ok(Self {
            book,
            models,
            rates,
            period: lives(View::Period)?,
            cohort: lives(View::Cohort)?,
        })
    }

    pub fn positions(&self, warnings: &mut Warnings) -> Checked<Positions> {
        let (book, none) = (self.book, Assumptions::default());
        // The grid reaches the end of the first year even where no flow does.
        let price = |years: f64| {
            Ok(self
                .rates
                .discount
                .get(years as usize)
                .copied()
                .unwrap_or(1.0))
        };
        let discounts = Discounts::new(self.period.grid(book), book, price)?;
        let priced = PricedBook::new(book, &none, &self.period, &discounts, warnings)?;
        book.warn_of_part_years(warnings);
        self.cohort.warn_of_cut_off(book, |_| true, warnings);
        let exposures: Vec<Exposures> = self
            .cohort
            .cohorts()
            .iter()
            .map(|cohort| self.exposures(cohort))
            .collect();
        let unit = |terms| {
            let values = self.unit_values(terms, &exposures[self.cohort.cohort_index(terms)]);
            (
                self.cohort.cohort(terms).basis,
                values.map(|value| [value.benefit, value.premium]),
            )
        };
        let row = |row| {
            let (policy, count) = (priced.policy(row), priced.holding(row).count);
            (
                book.id(row).into_owned(),
                book.terms_index(row) as u32,
                [count, policy.benefit, policy.premium],
            )
        };
        Ok(Positions {
            units: (0..book.terms().len()).into_par_iter().map(unit).collect(),
            rows: (0..book.len()).map(row).collect(),
        })
    }

    fn flows(&self, terms: usize) -> YearlyFlows {
        let years = self.cohort.cohort(terms).survival.years();
        YearlyFlows::new(&self.book.contracts()[terms], years)
    }

    fn exposures(&self, cohort: &Cohort) -> Exposures {
        let model = &self.models[cohort.basis];
        let years = model
            .hazards(cohort.age, View::Cohort)
            .into_iter()
            .zip(model.sensitivities_from(cohort.age));
        let [mut total, mut first, mut second] = [0.0; 3];
        let later = years.map(|(hazard, sensitivity)| {
            total += hazard;
            first += sensitivity * hazard;
            second += sensitivity * sensitivity * hazard;
            [total, first, first * first - second]
        });
        // No life outlasts the year at `max_age`, whatever the shock.
        [[0.0; 3]]
            .into_iter()
            .chain(later)
            .chain([[0.0; 3]])
            .collect()
    }

    fn unit_values(&self, terms: usize, exposures: &Exposures) -> Values<Linear> {
        let (flows, survival) = (self.flows(terms), &self.cohort.cohort(terms).survival);
        let discount = &self.rates.discount;
        let mut values = Values::<Linear>::default();
        for time in 0..flows.dates() {
            let alive = survival.alive[time];
            let net = flows.expected(time, survival) * discount[time];
            let duration = self.rates.durations[time];
            values.reserve += net;
            values.by_rate[0] += net * -duration;
            values.by_rate[1] += net * (duration * duration);

            let if_alive = flows.survival_coefficient(time, discount) * alive;
            let [total, first, second] = exposures[time];
            values.proportional_duration += if_alive * total;
            values.by_index[0] += if_alive * -first;
            values.by_index[1] += if_alive * second;
        }
        values.pv_benefits.benefit = values.reserve.benefit;
        values.mispricing =
            flows.reserve(&self.period.cohort(terms).survival, discount) - values.reserve;
        values
    }

    /// The amounts due, added within each population and age, when `units` of each row are held.
    pub fn groups(&self, positions: &Positions, units: impl Fn(usize) -> f64) -> Vec<Group> {
        let mut holdings = vec![Holding::default(); positions.units.len()];
        for (row, (_, terms, [count, benefit, premium])) in positions.rows.iter().enumerate() {
            let policy = Holding {
                count: 1.0,
                benefit: *benefit,
                premium: *premium,
                ceded: 0.0,
            };
            holdings[*terms as usize] += policy * (count * units(row));
        }
        let new_group =
            |cohort: &Cohort| Group::new(cohort.basis, &self.models[cohort.basis], cohort.age);
        let mut groups: Vec<Group> = self.cohort.cohorts().iter().map(new_group).collect();
        for (terms, holding) in holdings
            .iter()
            .enumerate()
            .filter(|(_, holding)| holding.count > 0.0)
        {
            groups[self.cohort.cohort_index(terms)].add(
                &self.flows(terms),
                *holding,
                &self.rates.discount,
            );
        }
        groups
    }

    /// The first population and age, within some policy's cover, at which the trend raises mortality.
    pub fn rising_mortality(&self) -> Option<(usize, u32)> {
        self.book
            .contracts()
            .iter()
            .enumerate()
            .find_map(|(terms, contract)| {
                let population = self.cohort.cohort(terms).basis;
                let model = &self.models[population];
                let years = contract
                    .years_left()
                    .map_or(usize::MAX, |years| years as usize);
                let mut ages = (contract.age..)
                    .zip(model.sensitivities_from(contract.age))
                    .take(years);
                ages.find(|(_, sensitivity)| *sensitivity * model.drift > 0.0)
                    .map(|(age, _)| (population, age))
            })
    }
}
