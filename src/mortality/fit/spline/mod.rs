//! The P-splines of Currie, Durban and Eilers (2004): the choice of penalties, and the forecast that they imply.

mod surface;

use rayon::prelude::*;

use self::surface::{Smoothed, Surface, splines_at};
use super::cells::Cells;
use super::{Detail, Fit};
use crate::diagnostics::{Checked, Faults, Interrupt, Warnings};
use crate::math::solvers::root;
use crate::mortality::forecast::{Process, SplineProcess};
use crate::mortality::{Extent, Forecast, History, Link, ModelOptions, MortalityModel};

/// The splines always reach this far, so that the forecast does not depend on the horizon.
const FORECAST_YEARS: usize = 125;
/// The BIC tries each penalty at `10^(-2, -1.5, .., 7)`.
const GRID_POINTS: usize = 19;
/// The powers of ten between which a penalty is sought for `degrees_of_freedom`.
const WIDEST_POWERS: [f64; 2] = [-6.0, 12.0];

fn segments(count: usize, spacing: usize) -> usize {
    (count - 1).div_ceil(spacing.max(1))
}

pub fn spline_count(options: &ModelOptions, extent: &Extent) -> usize {
    [extent.age_count(), extent.year_count()]
        .map(|count| segments(count, options.knot_spacing()) + 3)
        .iter()
        .product()
}

pub fn spline_seconds(options: &ModelOptions, extent: &Extent) -> f64 {
    let width = 3.0 * (segments(extent.age_count(), options.knot_spacing()) + 4) as f64;
    let cells = (extent.age_count() * extent.year_count()) as f64;
    let fits = match (options.smoothing, options.degrees_of_freedom) {
        (None, None) => GRID_POINTS * GRID_POINTS,
        _ => 30,
    };
    fits as f64
        * (1e-7 * cells + 6e-10 * spline_count(options, extent) as f64 * width * (width + 60.0))
}

pub(super) fn fit(
    options: &ModelOptions,
    history: &History,
    interrupt: &Interrupt,
    warnings: &mut Warnings,
) -> Checked<Fit> {
    let cells = Cells::select(MortalityModel::PSpline, options, history, warnings)?;
    let spacing = options.knot_spacing();
    let (age_segments, year_segments) = (
        segments(cells.ages, spacing),
        segments(cells.years, spacing),
    );
    // Knots are laid upwards from the first age, and downwards from the last year.
    let lead = year_segments * spacing + 1 - cells.years;
    let surface = Surface {
        cells: &cells,
        ages: (0..cells.ages)
            .map(|age| splines_at(age, spacing, age_segments))
            .collect(),
        years: (0..cells.years)
            .map(|year| splines_at(lead + year, spacing, year_segments))
            .collect(),
        age_splines: age_segments + 3,
        year_splines: year_segments + 3,
    };
    let penalties = match (options.smoothing, options.degrees_of_freedom) {
        (Some(penalties), _) => penalties,
        (None, Some(target)) => [penalty_for(&surface, target, interrupt)?; 2],
        (None, None) => penalties_by_bic(&surface, interrupt)?,
    };
    let smoothed = smooth(&surface, penalties, None)?;
    let fitted = cells.fitted_rates(Link::Log, surface.predictors(&smoothed.coefficients));
    let (forecast, extended) = extend(surface, spacing, penalties, &smoothed, history)?;
    Ok(Fit {
        forecast,
        fitted,
        parameters: smoothed.effective_parameters(),
        converged: smoothed.converged && extended,
        detail: Detail::Spline(penalties),
    })
}

fn smooth(surface: &Surface, penalties: [f64; 2], start: Option<Vec<f64>>) -> Checked<Smoothed> {
    let start = start.or_else(|| surface.start(penalties));
    start.and_then(|start| surface.smooth(penalties, start)).ok_or_else(|| {
        Faults::new(format!(
            "with the smoothing {penalties:?} the cells do not determine the splines: state penalties nearer each other, or raise knot_spacing"
        ))
    })
}

fn penalties_by_bic(surface: &Surface, interrupt: &Interrupt) -> Checked<[f64; 2]> {
    let penalty = |point: usize| libm::pow(10.0, point as f64 / 2.0 - 2.0);
    let log_cells = libm::log(surface.cells.count() as f64);
    // Each point starts from its stiffer neighbour along the years.
    let along_years = |age_point: usize| {
        let (mut start, mut found) = (None, Vec::new());
        for year_point in (0..GRID_POINTS).rev() {
            interrupt.check()?;
            let penalties = [penalty(age_point), penalty(year_point)];
            if let Some(smoothed) = smooth(surface, penalties, start.take())
                .ok()
                .filter(|smoothed| smoothed.converged)
            {
                found.push((
                    smoothed.deviance + smoothed.effective_parameters() * log_cells,
                    penalties,
                ));
                start = Some(smoothed.coefficients);
            }
        }
        Ok(found)
    };
    let rows: Vec<Checked<_>> = (0..GRID_POINTS).into_par_iter().map(along_years).collect();
    let found = rows
        .into_iter()
        .collect::<Checked<Vec<_>>>()?
        .into_iter()
        .flatten();
    let best = found
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, penalties)| penalties);
    best.ok_or_else(|| {
        Faults::new("p_spline converges under no penalty: choose ages with more deaths")
    })
}

/// The common penalty that leaves `target` effective parameters.
fn penalty_for(surface: &Surface, target: f64, interrupt: &Interrupt) -> Checked<f64> {
    let excess = |power: f64| match interrupt
        .check()
        .and_then(|()| smooth(surface, [libm::pow(10.0, power); 2], None))
    {
        Ok(smoothed) => smoothed.effective_parameters() - target,
        // Only a penalty too weak to hold sparse cells fails.
        Err(_) => surface.size() as f64 - target,
    };
    let power = root(excess, WIDEST_POWERS[0], WIDEST_POWERS[1], 1e-9)
        .filter(|power| excess(*power).abs() < 1e-3);
    interrupt.check()?;
    power.map(|power| libm::pow(10.0, power)).ok_or_else(|| {
        Faults::new(format!(
            "no penalty gives {target} degrees_of_freedom on these cells: choose a figure further from 4 and from the {} splines",
            surface.size()
        ))
    })
}

/// Adds year splines with no data and fits again: the penalties fill the future. Also gives whether that converged.
fn extend(
    mut surface: Surface,
    spacing: usize,
    penalties: [f64; 2],
    past: &Smoothed,
    history: &History,
) -> Checked<(Forecast, bool)> {
    let (width, added) = (surface.age_splines, FORECAST_YEARS.div_ceil(spacing));
    let first_future = (surface.year_splines - 3) * width;
    surface.year_splines += added;
    let mut start = past.coefficients.clone();
    for place in start.len()..surface.size() {
        start.push(2.0 * start[place - width] - start[place - 2 * width]);
    }
    let extended = smooth(&surface, penalties, Some(start))?;
    let mut factors = vec![vec![0.0; surface.ages.len()]; width];
    for (age, (first, weights)) in surface.ages.iter().enumerate() {
        (0..4).for_each(|k| factors[first + k][age] = weights[k]);
    }
    let forecast = Forecast {
        first_age: history.first_age,
        last_year: history.last_year(),
        index_year: history.last_year(),
        link: Link::Log,
        level: vec![0.0; surface.ages.len()],
        factors,
        process: Process::Spline(SplineProcess {
            mean: extended.coefficients[first_future..].to_vec(),
            precision: extended.precision.trailing(first_future),
            years: (1..=added * spacing)
                .map(|year| splines_at(year, spacing, added))
                .collect(),
        }),
        cohort: None,
        drift_uncertainty: false,
    };
    Ok((forecast, extended.converged))
}
