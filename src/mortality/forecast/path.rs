//! One future of a model's indices, and the death rates along it.

use super::{CohortTerm, Forecast};
use crate::math::random::Stream;
use crate::math::simd::vectorised;
use crate::math::slices::{add_products, add_scaled};
use crate::mortality::{Closer, ClosureLine};

/// The standard normals behind a path, before any Cholesky factor. Each is asked for at most once a path.
pub trait Normals {
    /// For the step of a period index into a calendar year.
    fn period(&mut self, year: i32, index: usize) -> f64;
    /// For the drift of a period index, under `drift_uncertainty`.
    fn drift(&mut self, index: usize) -> f64;
    /// For all else, such as cohort shocks.
    fn own(&mut self) -> f64;
}

/// All independent.
impl Normals for Stream {
    #[inline(always)]
    fn period(&mut self, _: i32, _: usize) -> f64 {
        self.normal()
    }

    #[inline(always)]
    fn drift(&mut self, _: usize) -> f64 {
        self.normal()
    }

    #[inline(always)]
    fn own(&mut self) -> f64 {
        self.normal()
    }
}

struct NoShocks;

impl Normals for NoShocks {
    fn period(&mut self, _: i32, _: usize) -> f64 {
        0.0
    }

    fn drift(&mut self, _: usize) -> f64 {
        0.0
    }

    fn own(&mut self) -> f64 {
        0.0
    }
}

/// Read through the [`Forecast`] that drew it. Drawing into the same one again allocates nothing.
#[derive(Clone, Debug, Default)]
pub struct Path {
    years: usize,
    /// The population's final years that have no estimate, and so lead `indices`.
    skipped: usize,
    level: Vec<f64>,
    /// The indices by year, then index.
    indices: Vec<f64>,
    /// The cohort terms come youngest first, so that a year's cohorts lie in the order of its ages.
    cohorts: Vec<f64>,
    /// Each year's closing line, or NaN for a year that is not closed.
    lines: Vec<ClosureLine>,
    highest_ages: Vec<f64>,
}

impl Forecast {
    /// The path of `years` years with no shocks.
    pub fn central(&self, years: usize) -> Path {
        let mut path = Path::default();
        self.draw(years, &mut NoShocks, &mut path);
        path
    }

    pub fn draw(&self, years: usize, normals: &mut impl Normals, path: &mut Path) {
        (path.years, path.skipped) = (years, self.last_year.abs_diff(self.index_year) as usize);
        path.level.clone_from(&self.level);
        path.lines.clear();
        path.indices.clear();
        path.indices
            .resize((path.skipped + years) * self.index_count(), 0.0);
        self.process.draw(
            self.first_shock_year(),
            self.index_count(),
            self.drift_uncertainty,
            normals,
            &mut path.indices,
        );
        if let Some(term) = &self.cohort {
            self.draw_cohorts(term, normals, path);
        }
    }

    fn draw_cohorts(&self, term: &CohortTerm, normals: &mut impl Normals, path: &mut Path) {
        let youngest = self.last_year + path.years as i32 - self.first_age as i32;
        let mut future = term.process.future(if self.drift_uncertainty {
            normals.own()
        } else {
            0.0
        });
        path.cohorts
            .resize(youngest.abs_diff(term.last_cohort) as usize, 0.0);
        for value in path.cohorts.iter_mut().rev() {
            *value = future.step(normals.own());
        }
        path.cohorts.extend(&term.known);
        let at_jump_off = &path.cohorts[path.years + path.skipped..];
        for (level, (factor, value)) in path
            .level
            .iter_mut()
            .zip(term.in_level.iter().zip(at_jump_off))
        {
            *level -= factor * value;
        }
    }

    /// One year's predictors, for as many ages as `predictors` holds, from the `first`-th fitted one.
    #[inline(always)]
    pub fn predictors(&self, path: &Path, year: usize, first: usize, predictors: &mut [f64]) {
        predictors.copy_from_slice(&path.level[first..first + predictors.len()]);
        let indices = &path.indices[(path.skipped + year) * self.index_count()..];
        for (factor, index) in self.factors.iter().zip(indices) {
            add_scaled(predictors, *index, &factor[first..]);
        }
        if let Some(term) = &self.cohort {
            add_products(
                predictors,
                &term.factor[first..],
                &path.cohorts[path.years - 1 - year + first..],
            );
        }
    }

    /// Fits the closure in each year of the path from `first_year` on.
    pub fn close(&self, path: &mut Path, closer: &Closer, first_year: usize) {
        let (used, first_year) = (closer.ages_used(), first_year.min(path.years));
        let mut values = std::mem::take(&mut path.highest_ages);
        values.resize((path.years - first_year) * used, 0.0);
        vectorised(
            #[inline(always)]
            || {
                for (year, row) in (first_year..).zip(values.chunks_exact_mut(used)) {
                    self.predictors(path, year, self.age_count() - used, row);
                }
                self.link.to_rates(&mut values);
                for value in &mut values {
                    *value = closer.transform(*value);
                }
            },
        );
        path.lines.clear();
        path.lines.resize(
            first_year,
            ClosureLine {
                level: f64::NAN,
                slope: f64::NAN,
            },
        );
        path.lines.resize(path.years, ClosureLine::default());
        for position in 0..used {
            let weights = closer.weights(position);
            for (line, row) in path.lines[first_year..]
                .iter_mut()
                .zip(values.chunks_exact(used))
            {
                line.level += weights.level * row[position];
                line.slope += weights.slope * row[position];
            }
        }
        path.highest_ages = values;
    }

    /// The central death rates that a life aged `age` in `year` meets, for as many years as `rates` holds.
    ///
    /// The path must reach that far, and be [closed](Self::close) for the years in which the life is past the last age.
    pub fn diagonal(&self, path: &Path, closer: &Closer, year: usize, age: u32, rates: &mut [f64]) {
        let (first, ages) = ((age - self.first_age) as usize, self.age_count());
        let (fitted, closed) = rates.split_at_mut(ages.saturating_sub(first).min(rates.len()));
        for (step, value) in fitted.iter_mut().enumerate() {
            self.predictors(path, year + step, first + step, std::slice::from_mut(value));
        }
        vectorised(
            #[inline(always)]
            || {
                self.link.to_rates(fitted);
                if !closed.is_empty() {
                    let lines = &path.lines[year + fitted.len()..][..closed.len()];
                    let years_past = first + fitted.len() + 1 - ages;
                    for step in 0..closed.len() {
                        closed[step] = closer.rate(lines[step], years_past + step);
                    }
                }
            },
        );
    }
}
