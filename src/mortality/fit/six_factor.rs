//! Kuo's (2012) extended Nelson-Siegel curve: each year's `ln m` is regressed on six loadings with two decays.

use std::ops::{Range, RangeInclusive};

use ndarray::Array2;
use rayon::prelude::*;

use super::{Detail, Fit, log_rmse};
use crate::diagnostics::{Checked, Faults, Warnings};
use crate::math::householder::Householder;
use crate::math::random_walk::RandomWalk;
use crate::math::simd::vectorised;
use crate::math::slices::{add_scaled, inner_product};
use crate::mortality::forecast::Process;
use crate::mortality::{Extent, Forecast, History, JumpOff, Link, ModelOptions};

/// The paper's bounds on the decays and on the gap between them, in units of the grid.
const DECAYS: RangeInclusive<u32> = 291..=414;
const SMALLEST_GAP: u32 = 37;
const GRID_UNITS: f64 = 10_000.0;

#[derive(Clone, Debug)]
pub struct SixFactorFit {
    pub decays: [f64; 2],
    /// The factors by year. The loadings are nearly collinear, so these are huge and mean nothing one by one.
    pub factors: Vec<[f64; 6]>,
    /// The root mean square error of the fitted `ln m`.
    pub rmse: f64,
}

/// One decay's curves over the ages.
struct Decay {
    /// The slope's loading, `(1 - exp(-l x)) / (l x)`.
    slope: Vec<f64>,
    /// The slope's loading less `exp(-l x)`, and less `exp(-2 l x)`.
    humps: [Vec<f64>; 2],
}

impl Decay {
    fn new(decay: f64, first_age: u32, ages: usize) -> Self {
        let scaled = || (first_age..).take(ages).map(|age| decay * f64::from(age));
        let slope: Vec<f64> = scaled()
            .map(|x| if x == 0.0 { 1.0 } else { -libm::expm1(-x) / x })
            .collect();
        let humps = [1.0, 2.0].map(|speed| {
            scaled()
                .zip(&slope)
                .map(|(x, slope)| slope - libm::exp(-speed * x))
                .collect()
        });
        Self { slope, humps }
    }

    fn loadings(&self, second: &Self) -> [Vec<f64>; 6] {
        let level = vec![1.0; self.slope.len()];
        [
            &level,
            &self.slope,
            &second.slope,
            &self.humps[0],
            &second.humps[0],
            &self.humps[1],
        ]
        .map(Vec::clone)
    }
}

fn decompose(decays: [f64; 2], first_age: u32, ages: usize) -> Checked<Householder<6>> {
    let [first, second] = decays.map(|decay| Decay::new(decay, first_age, ages));
    Householder::new(first.loadings(&second)).ok_or_else(|| {
        Faults::new(format!(
            "with the decays {decays:?} the six loadings cannot be told apart on these ages: try [0.04, 0.03], or widen ages"
        ))
    })
}

pub fn check_decays(decays: [f64; 2], extent: &Extent) -> Checked<()> {
    // Too few ages are the population's fault.
    if extent.age_count() < 6 {
        Ok(())
    } else {
        decompose(decays, extent.ages[0], extent.age_count()).map(drop)
    }
}

/// The squares that each point of the grid explains in each year. They add over years, so one search serves every window.
pub struct DecaySearch(Vec<([f64; 2], Vec<f64>)>);

impl DecaySearch {
    /// `rates` are from [`History::positive_rates`].
    pub fn new(first_age: u32, rates: &Array2<f64>) -> Self {
        // The level is a loading, so taking out each year's mean changes no error and keeps more digits.
        let mut years = log_rows(rates);
        for row in &mut years {
            let mean = row.iter().sum::<f64>() / row.len() as f64;
            row.iter_mut().for_each(|value| *value -= mean);
        }
        let decay = |units: u32| f64::from(units) / GRID_UNITS;
        let curves: Vec<Decay> = DECAYS
            .map(|units| Decay::new(decay(units), first_age, rates.ncols()))
            .collect();
        let curve = |units: u32| &curves[(units - DECAYS.start()) as usize];
        let points: Vec<[u32; 2]> = DECAYS
            .flat_map(|first| {
                (*DECAYS.start()..=first - SMALLEST_GAP).map(move |second| [first, second])
            })
            .collect();
        let explained = |point: &[u32; 2]| {
            let mut squares = vec![0.0; years.len()];
            vectorised(
                #[inline(always)]
                || {
                    if let Some(parts) = Householder::new(curve(point[0]).loadings(curve(point[1])))
                    {
                        for (square, row) in squares.iter_mut().zip(&years) {
                            let coordinates = parts.coordinates(row);
                            *square = inner_product(&coordinates, &coordinates);
                        }
                    }
                },
            );
            (point.map(decay), squares)
        };
        Self(points.par_iter().map(explained).collect())
    }

    /// The decays with the least squared error over a run of years, counted from the first.
    pub fn best(&self, years: Range<usize>) -> [f64; 2] {
        let totals = self
            .0
            .iter()
            .map(|(decays, squares)| (squares[years.clone()].iter().sum::<f64>(), *decays));
        totals
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .map_or([0.0; 2], |(_, decays)| decays)
    }
}

fn log_rows(rates: &Array2<f64>) -> Vec<Vec<f64>> {
    rates
        .rows()
        .into_iter()
        .map(|row| row.iter().map(|rate| libm::log(*rate)).collect())
        .collect()
}

pub(super) fn fit(
    options: &ModelOptions,
    history: &History,
    warnings: &mut Warnings,
) -> Checked<Fit> {
    let rates = history.positive_rates(warnings)?;
    let (years, ages) = rates.dim();
    let decays = options
        .decays
        .unwrap_or_else(|| DecaySearch::new(history.first_age, &rates).best(0..years));
    let parts = decompose(decays, history.first_age, ages)?;
    let log_rates = log_rows(&rates);
    let coordinates: Vec<[f64; 6]> = log_rates.iter().map(|row| parts.coordinates(row)).collect();
    let curve = |year: usize, age: usize| {
        (0..6)
            .map(|index| coordinates[year][index] * parts.basis[index][age])
            .sum::<f64>()
    };
    let fitted = Array2::from_shape_fn((years, ages), |(year, age)| libm::exp(curve(year, age)));
    let mut level = vec![0.0; ages];
    if options.jump_off == Some(JumpOff::Observed) {
        level = (0..ages).map(|age| -curve(years - 1, age)).collect();
        add_scaled(&mut level, 1.0, &log_rates[years - 1]);
    }
    // A walk of the orthonormal coordinates is the walk of the factors, without their loss of digits.
    let series: Vec<Vec<f64>> = (0..6)
        .map(|index| coordinates.iter().map(|year| year[index]).collect())
        .collect();
    let times: Vec<i32> = (history.first_year..=history.last_year()).collect();
    Ok(Fit {
        forecast: Forecast {
            first_age: history.first_age,
            last_year: history.last_year(),
            index_year: history.last_year(),
            link: Link::Log,
            level,
            factors: parts.basis.to_vec(),
            process: Process::RandomWalk(RandomWalk::fit(&times, &series)),
            cohort: None,
            drift_uncertainty: false,
        },
        parameters: (6 * years + if options.decays.is_some() { 0 } else { 2 }) as f64,
        converged: true,
        detail: Detail::SixFactor(SixFactorFit {
            decays,
            factors: coordinates
                .iter()
                .map(|year| parts.coefficients(*year))
                .collect(),
            rmse: log_rmse(&fitted, &rates),
        }),
        fitted,
    })
}
