//! Means and covariances of several figures of each path, and control variates on them.

use serde::{Deserialize, Serialize};

use super::simd::{LANES, Lanes};
use super::statistics::Estimate;

/// A control with less than this share of its variance left by the earlier ones adds only rounding error.
const COLLINEAR: f64 = 1e-9;

/// Running sums of `N` figures and of their products, a lane apart.
#[derive(Clone, Debug)]
#[repr(C, align(64))]
pub struct LaneSums<const N: usize> {
    sums: [Lanes; N],
    products: [[Lanes; N]; N],
    /// The first path's figures. Measured from them, a constant figure has no spread.
    origin: [f64; N],
    count: usize,
}

impl<const N: usize> Default for LaneSums<N> {
    fn default() -> Self {
        Self {
            count: 0,
            origin: [0.0; N],
            sums: [[0.0; LANES]; N],
            products: [[[0.0; LANES]; N]; N],
        }
    }
}

impl<const N: usize> LaneSums<N> {
    /// Adds the first `paths` lanes.
    #[inline(always)]
    pub fn add(&mut self, figures: &[Lanes; N], paths: usize) {
        if self.count == 0 {
            self.origin = figures.each_ref().map(|figure| figure[0]);
        }
        self.count += paths;
        let padded;
        let figures = if paths < LANES {
            padded = self.padded(figures, paths);
            &padded
        } else {
            figures
        };
        let mut gaps = [[0.0; LANES]; N];
        for row in 0..N {
            let (origin, figure, mut sums, mut gap) =
                (self.origin[row], figures[row], self.sums[row], [0.0; LANES]);
            for lane in 0..LANES {
                gap[lane] = figure[lane] - origin;
                sums[lane] += gap[lane];
            }
            (gaps[row], self.sums[row]) = (gap, sums);
            for column in 0..=row {
                let (other, mut products) = (gaps[column], self.products[row][column]);
                for lane in 0..LANES {
                    products[lane] += gap[lane] * other[lane];
                }
                self.products[row][column] = products;
            }
        }
    }

    /// With the other lanes at the origin, where they add nothing.
    #[cold]
    #[inline(never)]
    fn padded(&self, figures: &[Lanes; N], paths: usize) -> [Lanes; N] {
        let mut figures = *figures;
        for (figure, origin) in figures.iter_mut().zip(self.origin) {
            figure[paths..].fill(origin);
        }
        figures
    }

    pub fn moments(&self) -> JointMoments {
        let count = self.count as f64;
        let offsets = self.sums.map(|sums| sums.iter().sum::<f64>() / count);
        let product = |index: usize| {
            let (row, column) = ((index / N).max(index % N), (index / N).min(index % N));
            self.products[row][column].iter().sum::<f64>() - count * offsets[row] * offsets[column]
        };
        JointMoments {
            count,
            means: (0..N).map(|row| self.origin[row] + offsets[row]).collect(),
            products: (0..N * N).map(product).collect(),
        }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct JointMoments {
    count: f64,
    means: Vec<f64>,
    /// The products summed about the means, by rows.
    products: Vec<f64>,
}

impl JointMoments {
    pub fn count(&self) -> f64 {
        self.count
    }

    /// Adds later paths.
    pub fn merge(&mut self, other: &Self) {
        if self.count == 0.0 {
            return self.clone_from(other);
        }
        let (size, added) = (self.means.len(), other.count / (self.count + other.count));
        let gap = |row: usize| other.means[row] - self.means[row];
        for (index, product) in self.products.iter_mut().enumerate() {
            *product +=
                other.products[index] + gap(index / size) * gap(index % size) * self.count * added;
        }
        for (mean, later) in self.means.iter_mut().zip(&other.means) {
            *mean += (later - *mean) * added;
        }
        self.count += other.count;
    }

    /// Takes from every figure its regression on each of `controls`, the figures whose true mean is 0.
    ///
    /// Sums of figures stay sums. A control that deviates by less than `rounding` is passed over.
    pub fn controlled(mut self, controls: &[usize], rounding: f64) -> Self {
        let size = self.means.len();
        let whole = self.products.clone();
        for &control in controls {
            let along = self.products[control * size..][..size].to_vec();
            let least =
                (COLLINEAR * whole[control * size + control]).max(self.count * rounding * rounding);
            if along[control] <= least {
                continue;
            }
            let error = self.means[control];
            for row in 0..size {
                let slope = along[row] / along[control];
                self.means[row] -= slope * error;
                for column in 0..size {
                    self.products[row * size + column] -= slope * along[column];
                }
            }
        }
        self
    }

    pub fn mean(&self, figure: usize) -> Estimate {
        self.mean_of_sum(&[(figure, 1.0)])
    }

    /// The mean of a sum of figures, each with its factor.
    pub fn mean_of_sum(&self, terms: &[(usize, f64)]) -> Estimate {
        let (mut value, mut squares) = (0.0, 0.0);
        for (row, factor) in terms {
            value += factor * self.means[*row];
            for (column, other) in terms {
                squares += factor * other * self.products[row * self.means.len() + column];
            }
        }
        // Rounding can leave it below 0. A NaN must stay one.
        let squares = if squares < 0.0 { 0.0 } else { squares };
        Estimate {
            value,
            standard_error: (squares / (self.count - 1.0).max(1.0) / self.count).sqrt(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::simd::lanes;
    use crate::math::statistics::mean;

    #[test]
    fn merged_part_rounds_have_the_mean_of_the_whole() {
        let values = lanes(|lane| (lane * lane % 7) as f64 + 1e6);
        let mut merged = JointMoments::default();
        for paths in [16, 5] {
            let mut sums = LaneSums::default();
            sums.add(&[values, [0.1; LANES]], paths);
            merged.merge(&sums.moments());
        }
        let expected = mean(&[&values[..], &values[..5]].concat());
        assert!((merged.mean(0).value - expected.value).abs() < 1e-9);
        assert!((merged.mean(0).standard_error - expected.standard_error).abs() < 1e-9);
        assert_eq!(merged.mean(1), Estimate::exact(0.1));
    }

    #[test]
    fn a_figure_that_its_controls_explain_is_exact() {
        let (first, second) = (lanes(|lane| lane as f64), lanes(|lane| (lane % 3) as f64));
        let figure = lanes(|lane| 7.0 + 2.0 * first[lane] - second[lane]);
        let mut sums = LaneSums::default();
        sums.add(
            &[figure, first, first.map(|x| 0.3 * x), [0.0; LANES], second],
            LANES,
        );
        let found = sums.moments().controlled(&[1, 2, 3, 4], 1e-12).mean(0);
        assert!((found.value - 7.0).abs() < 1e-12 && found.standard_error < 1e-7);
    }
}
