//! The speeds that a fit may choose, as the points of a unit cube, and the first pass of a global search over them.

use std::f64::consts::LN_2;

use rayon::prelude::*;

use crate::diagnostics::{Checked, Interrupt};
use crate::math::optimise::Minimum;

const SLOWEST: f64 = 0.001;
const FASTEST: f64 = 3.0;
/// The grid's points along each side of the cube, for one, two and three factors.
const SIDES: [usize; 3] = [60, 30, 20];
/// This many of the grid's local minima are refined.
const STARTS: usize = 8;

/// Each coordinate places a speed between twice the one before and the most that leaves room for the rest.
pub fn at(place: &[f64]) -> Vec<f64> {
    let mut least = SLOWEST;
    let speeds = place.iter().enumerate().map(|(index, share)| {
        let most = FASTEST * libm::exp(-LN_2 * (place.len() - 1 - index) as f64);
        let speed = (least * libm::pow(most / least, *share))
            .min(most)
            .max(least);
        least = 2.0 * speed;
        speed
    });
    speeds.collect()
}

/// The coordinates of a point of a grid, each from 0 to `side - 1`.
pub fn digits(point: usize, side: usize, count: usize) -> impl Iterator<Item = usize> {
    (0..count as u32).map(move |axis| point / side.pow(axis) % side)
}

/// The lowest local minima on a grid over the cube, best first. `best_at` gives the best fit with a place's speeds.
pub fn starts(
    count: usize,
    interrupt: &Interrupt,
    best_at: impl Fn(Vec<f64>) -> Option<Minimum> + Sync,
) -> Checked<Vec<Minimum>> {
    let side = SIDES[count - 1];
    let grid = (0..side.pow(count as u32)).into_par_iter().map(|point| {
        let place = digits(point, side, count).map(|digit| digit as f64 / (side - 1) as f64);
        interrupt.check().map(|()| best_at(place.collect()))
    });
    let grid: Vec<Option<Minimum>> = grid.collect::<Checked<_>>()?;
    let value = |point: usize| {
        grid[point]
            .as_ref()
            .map_or(f64::INFINITY, |found| found.value)
    };
    let is_lowest = |point: &usize| {
        digits(*point, side, count)
            .enumerate()
            .all(|(axis, digit)| {
                let stride = side.pow(axis as u32);
                (digit == 0 || value(*point) < value(point - stride))
                    && (digit + 1 == side || value(*point) <= value(point + stride))
            })
    };
    let mut minima: Vec<Minimum> = (0..grid.len())
        .filter(is_lowest)
        .filter_map(|point| grid[point].clone())
        .collect();
    minima.sort_by(|a, b| a.value.total_cmp(&b.value));
    minima.truncate(STARTS);
    Ok(minima)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_cube_spans_the_speeds_that_are_allowed() {
        assert_eq!(at(&[0.0; 3]), [0.001, 0.002, 0.004]);
        for (speed, expected) in at(&[1.0, 0.3, 0.0]).into_iter().zip([0.75, 1.5, 3.0]) {
            assert!((speed - expected).abs() < 1e-14);
        }
    }
}
