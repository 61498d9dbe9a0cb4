//! An orthonormal basis of a few long vectors, by modified Gram-Schmidt with pivoting.
//!
//! Its rounding in each entry is in proportion to that entry's own size across the vectors. A singular value
//! decomposition's is in proportion to the largest, which is too coarse where entries differ by a factor of a billion.

use crate::math::slices::{add_scaled, inner_product};

#[derive(Default)]
pub struct Span {
    basis: Vec<Vec<f64>>,
    /// For each member of the basis, the vector that brought it in.
    pivots: Vec<usize>,
    /// Each vector's coordinates on the basis.
    coordinates: Vec<Vec<f64>>,
}

impl Span {
    /// A vector that lies within `cutoff` of the others adds nothing.
    pub fn new(mut vectors: Vec<Vec<f64>>, cutoff: f64) -> Self {
        let (count, size) = (vectors.len(), vectors.first().map_or(0, Vec::len));
        let mut span = Self {
            coordinates: vec![vec![0.0; count]; count],
            ..Self::default()
        };
        let mut left: Vec<usize> = (0..count).collect();
        while span.rank() < size {
            let lengths = left.iter().map(|index| length(&vectors[*index]));
            let longest = lengths.enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
            let Some((place, _)) = longest.filter(|(_, length)| *length > cutoff) else {
                break;
            };
            let (pivot, rank) = (left.swap_remove(place), span.rank());
            let mut next = std::mem::take(&mut vectors[pivot]);
            let rest = span.remove(&mut next);
            add_scaled(&mut span.coordinates[pivot], 1.0, &rest);
            let own = length(&next);
            if own <= cutoff {
                continue;
            }
            next.iter_mut().for_each(|entry| *entry /= own);
            span.coordinates[pivot][rank] = own;
            for index in &left {
                let along = inner_product(&next, &vectors[*index]);
                add_scaled(&mut vectors[*index], -along, &next);
                span.coordinates[*index][rank] = along;
            }
            span.basis.push(next);
            span.pivots.push(pivot);
        }
        span
    }

    pub fn rank(&self) -> usize {
        self.basis.len()
    }

    pub fn basis(&self) -> &[Vec<f64>] {
        &self.basis
    }

    /// The places of as many independent vectors as there are.
    pub fn pivots(&self) -> &[usize] {
        &self.pivots
    }

    /// Takes out the part of `vector` that lies in the span, and gives that part's coordinates.
    pub fn remove(&self, vector: &mut [f64]) -> Vec<f64> {
        let mut coordinates = vec![0.0; self.rank()];
        // The second pass takes out the first one's rounding.
        for _ in 0..2 {
            for (member, coordinate) in self.basis.iter().zip(&mut coordinates) {
                let along = inner_product(member, vector);
                add_scaled(vector, -along, member);
                *coordinate += along;
            }
        }
        coordinates
    }

    /// A factor for each vector, such that together they make the point with these `coordinates`.
    pub fn factors(&self, mut coordinates: Vec<f64>) -> Vec<f64> {
        let mut factors = vec![0.0; self.coordinates.len()];
        for (member, pivot) in self.pivots.iter().enumerate().rev() {
            let own = &self.coordinates[*pivot];
            factors[*pivot] = coordinates[member] / own[member];
            add_scaled(&mut coordinates[..member], -factors[*pivot], own);
        }
        factors
    }

    /// Adds to `change` the shortest vector whose products with the vectors best cancel `gaps`, in least squares. What
    /// it cannot cancel is left in `gaps`.
    pub fn close(&self, gaps: &mut [f64], change: &mut [f64]) {
        let effects = |member| self.coordinates.iter().map(|own| own[member]).collect();
        let reach = Self::new((0..self.rank()).map(effects).collect(), 0.0);
        for (member, step) in self.basis.iter().zip(reach.factors(reach.remove(gaps))) {
            add_scaled(change, -step, member);
        }
    }
}

pub fn length(vector: &[f64]) -> f64 {
    inner_product(vector, vector).sqrt()
}
