//! The cells that a model is fitted to, and its loss in each.

use serde::{Deserialize, Serialize};

use crate::diagnostics::{Checked, Faults, Warnings};
use crate::math::elementary::{exp, exponentiate};
use crate::math::simd::vectorised;
use crate::mortality::{History, Link, ModelOptions, MortalityModel};

/// No real cell has both its expected deaths and its rate below this.
const VANISHING: f64 = 1e-5;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Loss {
    /// The deviance of `response` deaths on the exposure `size`.
    Deviance(Link),
    /// `size` times the squared gap between `response` and the predictor.
    Squares,
}

/// Every cell of the history, by year and then age. One that is not used has 0 for its response and size.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Cells {
    pub ages: usize,
    pub years: usize,
    pub loss: Loss,
    pub response: Vec<f64>,
    pub size: Vec<f64>,
}

/// Sums of one value over each age, year and cohort.
pub(super) struct Margins {
    pub ages: Vec<f64>,
    pub years: Vec<f64>,
    /// The cohorts come youngest first: see [`Cells::first_diagonal`].
    pub cohorts: Vec<f64>,
}

impl Cells {
    /// The deaths that a model may use. Rates alone stand as deaths on an exposure of 1.
    pub fn select(
        model: MortalityModel,
        options: &ModelOptions,
        history: &History,
        warnings: &mut Warnings,
    ) -> Checked<Self> {
        let link = options.link(model);
        let (ages, years) = (history.age_count(), history.year_count());
        let kept = |year: usize| !options.excludes(history.first_year + year as i32);
        let usable = |cell: [usize; 2]| {
            Some(observation(history, link, cell))
                .filter(|(deaths, size)| *size > 0.0 && (link == Link::Log || deaths <= size))
        };
        if model.is_least_squares()
            && let Some(named) = history.name_cells(|cell| {
                kept(cell[0]) && usable(cell).is_none_or(|(deaths, _)| deaths == 0.0)
            })
        {
            return Err(Faults::new(format!(
                "{} takes the logarithm of every rate, but it is zero or missing at {named}: use lee_carter, which needs deaths and exposure, or narrow ages or years",
                model.name()
            )));
        }
        if let Some(named) = history.name_cells(|cell| kept(cell[0]) && usable(cell).is_none()) {
            let causes = match link {
                Link::Log => "missing or without exposure",
                Link::Logit => "missing, without exposure or with more deaths than lives",
            };
            warnings.add("unusable_cells", format!("Left out as {causes}: {named}."));
        }
        let (response, size) = (0..years * ages)
            .map(|cell| {
                usable([cell / ages, cell % ages])
                    .filter(|_| kept(cell / ages))
                    .unwrap_or_default()
            })
            .unzip();
        let mut cells = Self {
            ages,
            years,
            loss: Loss::Deviance(link),
            response,
            size,
        };
        cells.drop_cohorts(options.min_cohort_cells(model), model.has_cohort_term());
        cells.check_deaths(history)?;
        Ok(cells)
    }

    /// A year's cells lie on the diagonals from this one on, in the order of their ages.
    #[inline(always)]
    pub fn first_diagonal(&self, year: usize) -> usize {
        self.years - 1 - year
    }

    pub fn margins(&self, values: &[f64]) -> Margins {
        let mut margins = Margins {
            ages: vec![0.0; self.ages],
            years: vec![0.0; self.years],
            cohorts: vec![0.0; self.ages + self.years - 1],
        };
        for (year, row) in values.chunks_exact(self.ages).enumerate() {
            let cohorts = &mut margins.cohorts[self.first_diagonal(year)..];
            for ((value, age), cohort) in row.iter().zip(&mut margins.ages).zip(cohorts) {
                *age += value;
                *cohort += value;
                margins.years[year] += value;
            }
        }
        margins
    }

    pub fn count(&self) -> usize {
        self.size.iter().filter(|size| **size > 0.0).count()
    }

    pub fn has_deaths_in_every_cell(&self) -> bool {
        let cells = self.response.iter().zip(&self.size);
        let empty = cells.filter(|(deaths, size)| (**deaths == 0.0) & (**size > 0.0));
        self.loss == Loss::Squares || empty.count() == 0
    }

    /// Least squares on the crude link of the deaths plus `added`, with those as weights.
    pub fn to_squares(&self, link: Link, added: f64) -> Self {
        let crude = |(&deaths, &size): (&f64, &f64)| match link {
            _ if size == 0.0 => (0.0, 0.0),
            Link::Log => (link.crude(deaths + added, size), deaths + added),
            Link::Logit => (
                link.crude(deaths + added, size + 2.0 * added),
                deaths + added,
            ),
        };
        let (response, size) = self.response.iter().zip(&self.size).map(crude).unzip();
        Self {
            loss: Loss::Squares,
            response,
            size,
            ..*self
        }
    }

    /// Replaces predictors by the slopes of the log likelihood in them, `D - F`, and gives its curvatures, `V`.
    pub fn differentiate(&self, values: &mut [f64], curvatures: &mut [f64]) {
        let count = self.size.len();
        let (values, curvatures) = (&mut values[..count], &mut curvatures[..count]);
        let (response, size) = (&self.response[..count], &self.size[..count]);
        vectorised(
            #[inline(always)]
            || match self.loss {
                Loss::Deviance(Link::Log) => {
                    // As `expected_deaths`, but in passes, which is quicker.
                    for cell in 0..count {
                        curvatures[cell] = bounded(values[cell]);
                    }
                    exponentiate(curvatures);
                    for cell in 0..count {
                        curvatures[cell] *= size[cell];
                        values[cell] = response[cell] - curvatures[cell];
                    }
                }
                Loss::Deviance(Link::Logit) => {
                    for cell in 0..count {
                        let probability = expected_deaths(Link::Logit, values[cell], 1.0);
                        curvatures[cell] = size[cell] * probability * (1.0 - probability);
                        values[cell] = response[cell] - size[cell] * probability;
                    }
                }
                Loss::Squares => {
                    for cell in 0..count {
                        curvatures[cell] = size[cell];
                        values[cell] = size[cell] * (response[cell] - values[cell]);
                    }
                }
            },
        );
    }

    /// Whether some cell's fitted rate has run off towards 0, or its probability towards 1.
    ///
    /// Sparse deaths can leave the likelihood with no maximum. The steps then gain less and less, as if they converged.
    pub fn has_vanishing_cell(&self, curvatures: &[f64]) -> bool {
        let cells = curvatures.iter().zip(&self.size);
        cells.fold(false, |found, (curvature, size)| {
            found | (*curvature < VANISHING) & (*curvature < VANISHING * size)
        })
    }

    /// The whole loss. It overwrites the predictors.
    pub fn loss(&self, values: &mut [f64]) -> f64 {
        let cells = values.iter_mut().zip(self.response.iter().zip(&self.size));
        vectorised(
            #[inline(always)]
            || match self.loss {
                Loss::Deviance(link) => {
                    for (value, (&deaths, &size)) in cells {
                        *value = link.deviance(deaths, expected_deaths(link, *value, size), size);
                    }
                }
                Loss::Squares => {
                    for (value, (response, size)) in cells {
                        *value = size * (response - *value) * (response - *value);
                    }
                }
            },
        );
        values.iter().sum()
    }

    /// A rise in the loss below this is rounding error.
    pub fn rounding(&self) -> f64 {
        let counts = if self.loss == Loss::Deviance(Link::Log) {
            &self.response
        } else {
            &self.size
        };
        1e-9 + 1e-15 * counts.iter().sum::<f64>()
    }

    /// Central death rates from predictors, with NaN in the cells that are not used.
    pub fn fitted_rates(&self, link: Link, mut predictors: Vec<f64>) -> ndarray::Array2<f64> {
        link.to_rates(&mut predictors);
        ndarray::Array2::from_shape_fn((self.years, self.ages), |(year, age)| {
            let cell = year * self.ages + age;
            if self.size[cell] > 0.0 {
                predictors[cell]
            } else {
                f64::NAN
            }
        })
    }

    fn drop_cohorts(&mut self, fewest_cells: usize, needs_deaths: bool) {
        let used: Vec<f64> = self
            .size
            .iter()
            .map(|size| f64::from(*size > 0.0))
            .collect();
        let (counts, deaths) = (
            self.margins(&used).cohorts,
            self.margins(&self.response).cohorts,
        );
        for cell in 0..used.len() {
            let cohort = self.first_diagonal(cell / self.ages) + cell % self.ages;
            if counts[cohort] < fewest_cells as f64 || (needs_deaths && deaths[cohort] == 0.0) {
                (self.response[cell], self.size[cell]) = (0.0, 0.0);
            }
        }
    }

    /// A year with no usable cell is left out, as an excluded one is. An age cannot be.
    fn check_deaths(&self, history: &History) -> Checked<()> {
        let (deaths, sizes) = (self.margins(&self.response), self.margins(&self.size));
        let usable = sizes.years.iter().filter(|size| **size > 0.0).count();
        if usable < MortalityModel::FEWEST_YEARS {
            return Err(Faults::new(format!(
                "only {usable} years have usable cells, but at least {} are needed: widen years or ages, or lower min_cohort_cells",
                MortalityModel::FEWEST_YEARS
            )));
        }
        let ages: Vec<String> = (0..self.ages)
            .filter(|age| deaths.ages[*age] == 0.0)
            .map(|age| (history.first_age + age as u32).to_string())
            .collect();
        if !ages.is_empty() {
            return Err(Faults::new(format!(
                "no death is left to fit at age {}: narrow ages",
                ages.join(", ")
            )));
        }
        let years: Vec<String> = (0..self.years)
            .filter(|year| sizes.years[*year] > 0.0 && deaths.years[*year] == 0.0)
            .map(|year| (history.first_year + year as i32).to_string())
            .collect();
        if !years.is_empty() {
            return Err(Faults::new(format!(
                "no death is left to fit in the year {}: narrow years, or use exclude_years",
                years.join(", ")
            )));
        }
        Ok(())
    }
}

/// A cell's deaths and the exposure that they are counted on; NaN for both if it is missing.
pub(super) fn observation(history: &History, link: Link, cell: [usize; 2]) -> (f64, f64) {
    match (history.has_exposure, history.rates[cell]) {
        (true, _) => (
            history.deaths[cell],
            link.size(history.deaths[cell], history.exposures[cell]),
        ),
        (false, rate) => (rate, if rate.is_nan() { rate } else { 1.0 }),
    }
}

/// Keeps a cell of size 0 at 0 deaths, whatever its predictor.
#[inline(always)]
fn bounded(predictor: f64) -> f64 {
    if predictor > 700.0 { 700.0 } else { predictor }
}

#[inline(always)]
pub(super) fn expected_deaths(link: Link, predictor: f64, size: f64) -> f64 {
    match link {
        Link::Log => size * exp(bounded(predictor)),
        Link::Logit => size / (1.0 + exp(-predictor)),
    }
}
