//! An age-period-cohort model as data: its terms, its constraints, and where each parameter lies in one vector.
//!
//! The vector holds `a` by age, `k` by year and then index, `g` youngest first, and `b` by age, as far as the model
//! has them. Years and cohorts that are not used keep their places, at 0.

use serde::{Deserialize, Serialize};

use crate::math::simd::vectorised;
use crate::math::slices::{add_products, add_scaled, inner_product};
use crate::mortality::fit::cells::Cells;
use crate::mortality::model::CohortTrend;
use crate::mortality::{ModelOptions, MortalityModel};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Terms {
    /// Whether there is an `a`. Each `k` then sums to 0.
    pub has_level: bool,
    /// The factors on each `k`, by age.
    pub factors: Vec<Vec<f64>>,
    /// Whether the one factor is estimated, and so only starts as `factors` has it.
    pub estimates_factor: bool,
    /// The factor on `g`, by age.
    pub cohort_factor: Option<Vec<f64>>,
    /// `g` is orthogonal to this many powers of the year of birth, from the constant up.
    pub cohort_constraints: usize,
}

impl Terms {
    pub fn of(model: MortalityModel, options: &ModelOptions, first_age: u32, ages: usize) -> Self {
        use MortalityModel::{Apc, Cbd, M6, M7, M8, Plat, RenshawHaberman};
        let (count, last_age) = (ages as f64, first_age + ages as u32 - 1);
        let centred = |term: &dyn Fn(f64) -> f64| {
            (0..ages)
                .map(|age| term(age as f64 - (count - 1.0) / 2.0))
                .collect::<Vec<f64>>()
        };
        let ones = || vec![1.0; ages];
        let factors = match model {
            Apc => vec![ones()],
            Cbd | M6 | M8 => vec![ones(), centred(&|z| z)],
            M7 => vec![
                ones(),
                centred(&|z| z),
                centred(&|z| z * z - (count * count - 1.0) / 12.0),
            ],
            Plat => [
                ones(),
                centred(&|z| 0.0 - z),
                centred(&|z| if z < 0.0 { -z } else { 0.0 }),
            ][..options.period_terms()]
                .to_vec(),
            _ => vec![vec![1.0 / count; ages]],
        };
        let cohort_factor = match model {
            M8 => (first_age..=last_age)
                .map(|age| options.pivot_age(last_age) - f64::from(age))
                .collect(),
            _ => ones(),
        };
        Self {
            has_level: !matches!(model, Cbd | M6 | M7 | M8),
            factors,
            estimates_factor: !matches!(model, Apc | Cbd | M6 | M7 | M8 | Plat),
            cohort_factor: model.has_cohort_term().then_some(cohort_factor),
            cohort_constraints: match model {
                RenshawHaberman if options.cohort_trend == Some(CohortTrend::Free) => 1,
                M8 => 1,
                M7 | Plat => 3,
                _ => 2,
            },
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Design {
    pub terms: Terms,
    pub ages: usize,
    pub years: usize,
    /// The places where `k`, `g` and `b` start in the vector, and its length.
    pub period_at: usize,
    pub cohort_at: usize,
    pub factor_at: usize,
    pub size: usize,
    pub used_years: Vec<usize>,
    /// The cohorts used, youngest first. There are none with no cohort term.
    pub used_cohorts: Vec<usize>,
    /// Each row is orthonormal, and every step is orthogonal to it. That on an estimated `b` is the last.
    pub constraints: Vec<Vec<f64>>,
}

impl Design {
    pub fn new(terms: Terms, cells: &Cells) -> Self {
        let (ages, years, sizes) = (cells.ages, cells.years, cells.margins(&cells.size));
        let used = |sizes: &[f64]| {
            (0..sizes.len())
                .filter(|place| sizes[*place] > 0.0)
                .collect()
        };
        let cohorts = if terms.cohort_factor.is_some() {
            &sizes.cohorts[..]
        } else {
            &[]
        };
        let period_at = if terms.has_level { ages } else { 0 };
        let cohort_at = period_at + years * terms.factors.len();
        let factor_at = cohort_at + cohorts.len();
        let mut design = Self {
            ages,
            years,
            period_at,
            cohort_at,
            factor_at,
            size: factor_at + if terms.estimates_factor { ages } else { 0 },
            used_years: used(&sizes.years),
            used_cohorts: used(cohorts),
            constraints: Vec::new(),
            terms,
        };
        design.constraints = design.build_constraints();
        design
    }

    pub fn index_count(&self) -> usize {
        self.terms.factors.len()
    }

    /// The place of a period index in a year.
    #[inline(always)]
    pub fn period(&self, year: usize, index: usize) -> usize {
        self.period_at + year * self.index_count() + index
    }

    /// The place of the cohort at a year's first age.
    #[inline(always)]
    pub fn cohort(&self, year: usize) -> usize {
        self.cohort_at + self.years - 1 - year
    }

    #[inline(always)]
    pub fn factor<'a>(&'a self, values: &'a [f64], index: usize) -> &'a [f64] {
        if self.terms.estimates_factor {
            &values[self.factor_at..]
        } else {
            &self.terms.factors[index]
        }
    }

    /// The places that no cell touches.
    pub fn unused(&self) -> impl Iterator<Item = usize> {
        let years = (0..self.years).filter(|year| self.used_years.binary_search(year).is_err());
        let cohorts = (0..self.factor_at - self.cohort_at)
            .filter(|cohort| self.used_cohorts.binary_search(cohort).is_err());
        years
            .flat_map(|year| self.period(year, 0)..self.period(year + 1, 0))
            .chain(cohorts.map(|cohort| self.cohort_at + cohort))
    }

    pub fn free_parameters(&self) -> usize {
        self.size - self.unused().count() - self.constraints.len()
    }

    /// Whether the predictor is `a + b k` alone.
    pub fn is_lee_carter(&self) -> bool {
        self.terms.estimates_factor && self.terms.cohort_factor.is_none()
    }

    /// The same design, in which a step is orthogonal to the estimated `b` of `values` and may change its sum.
    pub fn holding_length(&self, values: &[f64]) -> Self {
        let factor = &values[self.factor_at..];
        let (mut row, length) = (vec![0.0; self.size], inner_product(factor, factor).sqrt());
        add_scaled(&mut row[self.factor_at..], 1.0 / length, factor);
        let mut design = self.clone();
        design.constraints.pop();
        design.constraints.push(row);
        design
    }

    /// Makes an estimated `b` sum to 1, and keeps `b k`.
    pub fn scale_to_unit_sum(&self, values: &mut [f64]) {
        let total: f64 = values[self.factor_at..].iter().sum();
        for index in &mut values[self.period_at..self.cohort_at] {
            *index *= total;
        }
        for factor in &mut values[self.factor_at..] {
            *factor /= total;
        }
    }

    /// The predictor of every cell.
    pub fn predict(&self, values: &[f64], predictors: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                for (year, row) in predictors.chunks_exact_mut(self.ages).enumerate() {
                    if self.terms.has_level {
                        row.copy_from_slice(&values[..self.ages]);
                    } else {
                        row.fill(0.0);
                    }
                    for index in 0..self.index_count() {
                        add_scaled(
                            row,
                            values[self.period(year, index)],
                            self.factor(values, index),
                        );
                    }
                    if let Some(factor) = &self.terms.cohort_factor {
                        add_products(row, factor, &values[self.cohort(year)..]);
                    }
                }
            },
        );
    }

    /// `J' slopes`: sums along rows, columns and diagonals.
    pub fn score(&self, values: &[f64], slopes: &[f64]) -> Vec<f64> {
        let mut score = vec![0.0; self.size];
        vectorised(
            #[inline(always)]
            || {
                for (year, row) in slopes.chunks_exact(self.ages).enumerate() {
                    add_scaled(&mut score[..self.period_at], 1.0, row);
                    for index in 0..self.index_count() {
                        score[self.period(year, index)] =
                            inner_product(row, self.factor(values, index));
                    }
                    if let Some(factor) = &self.terms.cohort_factor {
                        add_products(&mut score[self.cohort(year)..], factor, row);
                    }
                    add_scaled(
                        &mut score[self.factor_at..],
                        values[self.period(year, 0)],
                        row,
                    );
                }
            },
        );
        score
    }

    fn build_constraints(&self) -> Vec<Vec<f64>> {
        let mut rows: Vec<Vec<f64>> = Vec::new();
        let mut add = |entries: &mut dyn Iterator<Item = (usize, f64)>| {
            let mut row = vec![0.0; self.size];
            entries.for_each(|(place, weight)| row[place] = weight);
            for earlier in &rows {
                let along = inner_product(&row, earlier);
                add_scaled(&mut row, -along, earlier);
            }
            let length = inner_product(&row, &row).sqrt();
            rows.push(row.iter().map(|weight| weight / length).collect());
        };
        for index in (0..self.index_count()).filter(|_| self.terms.has_level) {
            add(&mut self
                .used_years
                .iter()
                .map(|year| (self.period(*year, index), 1.0)));
        }
        let middle = (self.ages + self.years) as f64 / 2.0;
        for power in
            (0..self.terms.cohort_constraints).filter(|_| self.terms.cohort_factor.is_some())
        {
            let weight =
                |cohort: usize| std::iter::repeat_n(cohort as f64 - middle, power).product();
            add(&mut self
                .used_cohorts
                .iter()
                .map(|cohort| (self.cohort_at + cohort, weight(*cohort))));
        }
        if self.terms.estimates_factor {
            add(&mut (self.factor_at..self.size).map(|place| (place, 1.0)));
        }
        rows
    }
}
