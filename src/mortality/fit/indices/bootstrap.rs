//! Refits to redrawn deaths. Each starts at the fit and reuses its Hessian, so it costs a few passes over the cells.

use serde::{Deserialize, Serialize};

use super::newton::{Curvature, Solution, minimise};
use super::resample::Sampler;
use super::{Estimates, IndexFit, Resampling, Search, least_squares};
use crate::diagnostics::{Checked, Faults, Interrupt};
use crate::math::random::Stream;
use crate::math::simd::vectorised;
use crate::math::slices::{add_scaled, inner_product};
use crate::mortality::fit::cells::{Cells, expected_deaths};
use crate::mortality::fit::{Detail, Fit};
use crate::mortality::{Extent, Forecast, MortalityModel};

const TOLERANCE: f64 = 1e-6;
const MOST_PASSES: usize = 40;
const FAILURES_ALWAYS_ALLOWED: usize = 20;
/// A run this long has a chance under 1e-12 unless most refits fail, and the job would then fail anyway.
const MOST_FAILURES_IN_A_ROW: usize = 40;

/// What a plan keeps so that blocks can refit.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Bootstrap {
    fit: IndexFit,
    resampling: Resampling,
    most_failures: usize,
    /// The optimum of the loss. Under `lee_carter_wls` it is the fit before `k` is re-estimated.
    start: Vec<f64>,
    /// The constrained inverse Hessian there, by rows; empty if there is none, or no use for one.
    inverse: Vec<f64>,
}

#[derive(Clone, Debug)]
pub struct Refit {
    pub estimates: Estimates,
    /// The refit's forecast, with its time series estimated afresh.
    pub forecast: Forecast,
}

impl Bootstrap {
    /// Whether a model can be bootstrapped on a population.
    pub fn check(model: MortalityModel, extent: &Extent) -> Checked<()> {
        if !model.has_indices() {
            return Err(Faults::new(format!(
                "{} has no bootstrap: ask for simulations alone",
                model.name()
            )));
        }
        if !extent.has_exposure {
            return Err(Faults::new(
                "a bootstrap redraws deaths, but the dataset holds rates alone, with no exposure",
            ));
        }
        Ok(())
    }

    /// For a job of `refits` refits in all, which has passed [`Self::check`].
    pub fn new(
        fit: &Fit,
        resampling: Resampling,
        refits: usize,
        interrupt: &Interrupt,
    ) -> Checked<Self> {
        let (Detail::Indices(indices), true) = (&fit.detail, fit.converged) else {
            return Err(Faults::new(
                "the fit did not converge, so it has no bootstrap: try a simpler model, or ages with more deaths",
            ));
        };
        let (design, link) = (&indices.design, indices.link());
        let (cells, start) = match indices.model {
            MortalityModel::LeeCarterWls => {
                let search = Search {
                    cells: &indices.cells,
                    link,
                    interrupt,
                };
                (
                    &indices.cells.to_squares(link, 0.0),
                    search.weighted_squares(design)?.values,
                )
            }
            _ => (&indices.cells, indices.values.clone()),
        };
        let mut inverse = Vec::new();
        if indices.model != MortalityModel::LeeCarterSvd
            && let Some(curvature) = Curvature::at(design, cells, &start)
        {
            for place in 0..design.size {
                interrupt.check()?;
                let mut unit = vec![0.0; design.size];
                unit[place] = 1.0;
                inverse.extend(curvature.step(&unit));
            }
        }
        Ok(Self {
            fit: (**indices).clone(),
            resampling,
            most_failures: refits.max(FAILURES_ALWAYS_ALLOWED),
            start,
            inverse,
        })
    }

    /// Sets up each cell's sampler, at about the cost of one refit. Make one a block.
    pub fn refitter(&self) -> Refitter<'_> {
        let (cells, link) = (&self.fit.cells, self.fit.link());
        let expected: Vec<f64> = self
            .fit
            .predictors()
            .iter()
            .zip(&cells.size)
            .map(|(predictor, size)| expected_deaths(link, *predictor, *size))
            .collect();
        Refitter {
            bootstrap: self,
            sampler: Sampler::new(self.resampling, link, cells, &expected),
            cells: cells.clone(),
            buffers: [expected.clone(), expected],
            failures: 0,
        }
    }

    /// Fails the job if its blocks' [`Refitter::failures`] add up to too many.
    pub fn check_failures(&self, failures: usize) -> Checked<()> {
        if failures > self.most_failures {
            Err(too_many(failures))
        } else {
            Ok(())
        }
    }

    /// Quasi-Newton passes (BFGS) from the fit's Hessian, and Newton's method where those lose their way.
    fn optimum(
        &self,
        cells: &Cells,
        buffers: &mut [Vec<f64>; 2],
        interrupt: &Interrupt,
    ) -> Checked<Solution> {
        let (design, [slopes, curvatures]) = (&self.fit.design, buffers);
        let mut values = self.start.clone();
        let mut updates: Vec<Update> = Vec::new();
        let mut last: Option<(Vec<f64>, Vec<f64>)> = None;
        let mut first_gain = f64::INFINITY;
        for pass in (0..MOST_PASSES).filter(|_| !self.inverse.is_empty()) {
            design.predict(&values, slopes);
            cells.differentiate(slopes, curvatures);
            let score = design.score(&values, slopes);
            if let Some((step, mut fall)) = last.take() {
                add_scaled(&mut fall, -1.0, &score);
                let curvature = inner_product(&step, &fall);
                updates.extend((curvature > 0.0).then_some(Update {
                    step,
                    fall,
                    curvature,
                }));
            }
            let step = self.step(&score, &updates);
            let gain = inner_product(&score, &step);
            if !(0.0..first_gain).contains(&gain) {
                break;
            }
            add_scaled(&mut values, 1.0, &step);
            if gain < TOLERANCE {
                return Ok(Solution {
                    values,
                    loss: 0.0,
                    converged: !cells.has_vanishing_cell(curvatures),
                });
            }
            if pass == 0 {
                first_gain = gain;
            }
            last = Some((step, score));
        }
        minimise(design, cells, self.start.clone(), interrupt)
    }

    /// The two-loop recursion (Nocedal and Wright, *Numerical Optimization*, algorithm 7.4).
    fn step(&self, score: &[f64], updates: &[Update]) -> Vec<f64> {
        let (mut rest, mut step, mut shares) =
            (score.to_vec(), vec![0.0; score.len()], [0.0; MOST_PASSES]);
        vectorised(
            #[inline(always)]
            || {
                for (update, share) in updates.iter().zip(&mut shares).rev() {
                    *share = inner_product(&update.step, &rest) / update.curvature;
                    add_scaled(&mut rest, -*share, &update.fall);
                }
                for (entry, row) in step.iter_mut().zip(self.inverse.chunks_exact(score.len())) {
                    *entry = inner_product(row, &rest);
                }
                for (update, share) in updates.iter().zip(shares) {
                    let taken = inner_product(&update.fall, &step) / update.curvature;
                    add_scaled(&mut step, share - taken, &update.step);
                }
            },
        );
        step
    }
}

/// A step that was taken, the fall in the score along it, and their product.
struct Update {
    step: Vec<f64>,
    fall: Vec<f64>,
    curvature: f64,
}

fn too_many(failures: usize) -> Faults {
    Faults::new(format!(
        "{failures} bootstrap refits did not converge or had an age, year or cohort without a death: choose ages with more deaths, or a simpler model"
    ))
}

pub struct Refitter<'a> {
    bootstrap: &'a Bootstrap,
    sampler: Sampler,
    cells: Cells,
    buffers: [Vec<f64>; 2],
    failures: usize,
}

impl Refitter<'_> {
    /// One refit. Deaths that give none are counted and drawn again.
    pub fn draw(&mut self, stream: &mut Stream, interrupt: &Interrupt) -> Checked<Refit> {
        for _ in 0..=MOST_FAILURES_IN_A_ROW {
            interrupt.check()?;
            self.sampler.draw(stream, &mut self.cells.response);
            if let Some(values) = self.refit(interrupt)? {
                let estimates = self.bootstrap.fit.estimates_at(&values);
                return Ok(Refit {
                    forecast: self.bootstrap.fit.forecast_of(&estimates),
                    estimates,
                });
            }
            self.failures += 1;
            self.bootstrap.check_failures(self.failures)?;
        }
        Err(too_many(self.failures))
    }

    /// The draws so far that gave no refit.
    pub fn failures(&self) -> usize {
        self.failures
    }

    fn refit(&mut self, interrupt: &Interrupt) -> Checked<Option<Vec<f64>>> {
        let (bootstrap, fit) = (self.bootstrap, &self.bootstrap.fit);
        let solution = if fit.model.is_least_squares() {
            for (deaths, size) in self.cells.response.iter_mut().zip(&self.cells.size) {
                if *deaths == 0.0 && *size > 0.0 {
                    *deaths = 0.5;
                }
            }
            let squares = self.cells.to_squares(fit.link(), 0.0);
            if fit.model == MortalityModel::LeeCarterSvd {
                least_squares::singular_pair(&fit.design, &squares.response)
            } else {
                let mut solution = bootstrap.optimum(&squares, &mut self.buffers, interrupt)?;
                least_squares::match_deaths(&fit.design, &self.cells, &mut solution);
                solution
            }
        } else if self.cells.has_deaths_in_every_cell() || self.has_deaths_throughout() {
            bootstrap.optimum(&self.cells, &mut self.buffers, interrupt)?
        } else {
            return Ok(None);
        };
        Ok(Some(solution.values)
            .filter(|values| solution.converged && values.iter().all(|value| value.is_finite())))
    }

    fn has_deaths_throughout(&self) -> bool {
        let (design, deaths) = (
            &self.bootstrap.fit.design,
            self.cells.margins(&self.cells.response),
        );
        deaths.ages.iter().all(|deaths| *deaths > 0.0)
            && design
                .used_years
                .iter()
                .all(|year| deaths.years[*year] > 0.0)
            && design
                .used_cohorts
                .iter()
                .all(|cohort| deaths.cohorts[*cohort] > 0.0)
    }
}
