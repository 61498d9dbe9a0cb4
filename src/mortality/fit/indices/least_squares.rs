//! The two least-squares fits of Lee-Carter.

use super::design::Design;
use super::newton::Solution;
use crate::math::elementary::exp;
use crate::math::simd::vectorised;
use crate::math::slices::{add_scaled, inner_product};
use crate::mortality::fit::cells::Cells;

/// Enough for a second singular value within 0.1% of the first.
const MOST_SWEEPS: usize = 20_000;
const MOST_STEPS: usize = 100;

/// `a` is the mean log rate and `b k` the first singular pair of the rest, by power iteration.
pub(super) fn singular_pair(design: &Design, log_rates: &[f64]) -> Solution {
    let ages = design.ages;
    let mut values = vec![0.0; design.size];
    let row = |year: &usize| &log_rates[year * ages..][..ages];
    for year in &design.used_years {
        add_scaled(
            &mut values[..ages],
            1.0 / design.used_years.len() as f64,
            row(year),
        );
    }
    let centred: Vec<f64> = design
        .used_years
        .iter()
        .flat_map(|year| {
            row(year)
                .iter()
                .zip(&values)
                .map(|(rate, level)| rate - level)
        })
        .collect();
    let (direction, converged) = leading_direction(&centred, ages);
    let total: f64 = direction.iter().sum();
    for (year, row) in design.used_years.iter().zip(centred.chunks_exact(ages)) {
        values[design.period(*year, 0)] = inner_product(row, &direction) * total;
    }
    add_scaled(&mut values[design.factor_at..], 1.0 / total, &direction);
    Solution {
        values,
        loss: 0.0,
        converged,
    }
}

/// The first right singular vector, and whether it settled.
fn leading_direction(matrix: &[f64], width: usize) -> (Vec<f64>, bool) {
    let mut direction = vec![1.0 / (width as f64).sqrt(); width];
    let converged = vectorised(
        #[inline(always)]
        || {
            for _ in 0..MOST_SWEEPS {
                let mut next = vec![0.0; width];
                for row in matrix.chunks_exact(width) {
                    add_scaled(&mut next, inner_product(row, &direction), row);
                }
                let length = inner_product(&next, &next).sqrt();
                // Rates that never change leave only rounding errors, and any direction serves.
                if length < 1e-24 {
                    return true;
                }
                let mut change = 0.0;
                for (entry, next) in direction.iter_mut().zip(next) {
                    change += (next / length - *entry).abs();
                    *entry = next / length;
                }
                if change < 1e-13 {
                    return true;
                }
            }
            false
        },
    );
    (direction, converged)
}

/// Re-estimates each `k` by Poisson likelihood with `a` and `b` held, then re-centres `k` into `a`.
pub(super) fn match_deaths(design: &Design, cells: &Cells, solution: &mut Solution) {
    let (rest, factor) = solution.values.split_at_mut(design.factor_at);
    let (level, period) = rest.split_at_mut(design.period_at);
    let squares: Vec<f64> = factor.iter().map(|factor| factor * factor).collect();
    // No step changes a rate by more than a factor of e.
    let longest = 1.0
        / factor
            .iter()
            .fold(0.0, |largest, factor| factor.abs().max(largest));
    let mut expected = vec![0.0; design.ages];
    for &year in &design.used_years {
        let sizes = &cells.size[year * design.ages..][..design.ages];
        let target = inner_product(factor, &cells.response[year * design.ages..]);
        solution.converged &= (0..MOST_STEPS).any(|_| {
            let index = period[year];
            vectorised(
                #[inline(always)]
                || {
                    for ((expected, size), (level, factor)) in expected
                        .iter_mut()
                        .zip(sizes)
                        .zip(level.iter().zip(&*factor))
                    {
                        *expected = size * exp(level + factor * index);
                    }
                },
            );
            let step =
                (target - inner_product(factor, &expected)) / inner_product(&squares, &expected);
            period[year] += step.min(longest).max(-longest);
            step.abs() < 1e-7 * longest
        });
    }
    let mean = period.iter().sum::<f64>() / design.used_years.len() as f64;
    for &year in &design.used_years {
        period[year] -= mean;
    }
    add_scaled(level, mean, factor);
}
