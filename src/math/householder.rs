//! An orthonormal basis for a few nearly collinear columns, by Householder reflections in a fixed order.

use super::slices::{add_scaled, inner_product};

/// A column with less than this share of its length outside the span of the earlier ones is rounding error.
const COLLINEAR: f64 = 1e-14;

/// The decomposition `X = Q R` of `N` columns.
#[derive(Clone, Debug)]
pub struct Householder<const N: usize> {
    /// The columns of `Q`.
    pub basis: [Vec<f64>; N],
    /// The triangular factor `R`, by columns.
    triangle: [[f64; N]; N],
}

impl<const N: usize> Householder<N> {
    /// The columns have one length, of at least `N`. `None` if they are collinear.
    #[inline(always)]
    pub fn new(mut columns: [Vec<f64>; N]) -> Option<Self> {
        let mut triangle = [[0.0; N]; N];
        for index in 0..N {
            let (column, later) = columns[index..].split_first_mut()?;
            let whole = inner_product(column, column).sqrt();
            triangle[index][..index].copy_from_slice(&column[..index]);
            let normal = &mut column[index..];
            let length = inner_product(normal, normal).sqrt();
            if length.is_nan() || length <= COLLINEAR * whole {
                return None;
            }
            triangle[index][index] = -length.copysign(normal[0]);
            normal[0] -= triangle[index][index];
            let scale = 1.0 / (length * normal[0].abs()).sqrt();
            for entry in normal.iter_mut() {
                *entry *= scale;
            }
            for other in later {
                reflect(normal, &mut other[index..]);
            }
        }
        let mut basis: [Vec<f64>; N] = std::array::from_fn(|index| vec![0.0; columns[index].len()]);
        for (index, direction) in basis.iter_mut().enumerate() {
            direction[index] = 1.0;
            for earlier in (0..=index).rev() {
                reflect(&columns[earlier][earlier..], &mut direction[earlier..]);
            }
        }
        Some(Self { basis, triangle })
    }

    /// `Q' values`.
    #[inline(always)]
    pub fn coordinates(&self, values: &[f64]) -> [f64; N] {
        let mut coordinates = [0.0; N];
        for index in 0..N {
            coordinates[index] = inner_product(&self.basis[index], values);
        }
        coordinates
    }

    /// The coefficients on the original columns of the point with these coordinates.
    pub fn coefficients(&self, mut coordinates: [f64; N]) -> [f64; N] {
        for (index, column) in self.triangle.iter().enumerate().rev() {
            coordinates[index] /= column[index];
            let value = coordinates[index];
            add_scaled(&mut coordinates[..index], -value, column);
        }
        coordinates
    }
}

/// `normal` has a squared length of 2.
#[inline(always)]
fn reflect(normal: &[f64], values: &mut [f64]) {
    let along = inner_product(normal, values);
    add_scaled(values, -along, normal);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quadratic_is_recovered_from_nearly_collinear_powers() {
        let column = |value: fn(f64) -> f64| {
            (1000..1030)
                .map(|x| value(f64::from(x)))
                .collect::<Vec<_>>()
        };
        let parts = Householder::new([column(|_| 1.0), column(|x| x), column(|x| x * x)]).unwrap();
        let found = parts.coefficients(parts.coordinates(&column(|x| 3.0 - 2.0 * x + 0.5 * x * x)));
        for (found, expected) in found.iter().zip([3.0, -2.0, 0.5]) {
            assert!((found / expected - 1.0).abs() < 1e-5, "{found}");
        }
        assert!(Householder::new([column(|x| x), column(|x| 2.0 * x)]).is_none());
    }
}
