//! A value as a sum of products of features.
//!
//! Nearly every term rests on interest too, so each has a list of coefficients: one for each of the first features,
//! which are the constant and the functions that span the bond prices.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::features::Features;
use crate::math::simd::{LANES, Lanes};
use crate::math::slices::add_scaled;

/// The first feature is the constant 1.
pub const ONE: usize = 0;

/// The places of the features that are multiplied, in rising order and without the constant. One may repeat.
pub type Product = Vec<u16>;

/// A series while it is added up.
#[derive(Clone, Debug, Default)]
pub struct Terms(BTreeMap<Product, Vec<f64>>);

impl Terms {
    /// Adds `scale` times the product of `features` times the sum of `coefficients` on the first features.
    pub fn add(&mut self, features: &[usize], scale: f64, coefficients: &[f64]) {
        let others = features.iter().filter(|feature| **feature != ONE);
        let mut product: Product = others.map(|feature| *feature as u16).collect();
        product.sort_unstable();
        let sums = self.0.entry(product).or_default();
        sums.resize(sums.len().max(coefficients.len()), 0.0);
        add_scaled(sums, scale, coefficients);
    }

    pub fn add_terms(&mut self, scale: f64, other: &Self) {
        for (product, coefficients) in &other.0 {
            let features: Vec<usize> = product
                .iter()
                .map(|feature| usize::from(*feature))
                .collect();
            self.add(&features, scale, coefficients);
        }
    }

    /// The terms apart by the `key` of their products.
    pub fn split<K: Ord>(self, key: impl Fn(&Product) -> K) -> BTreeMap<K, Self> {
        let mut parts = BTreeMap::<K, Self>::new();
        for (product, coefficients) in self.0 {
            parts
                .entry(key(&product))
                .or_default()
                .0
                .insert(product, coefficients);
        }
        parts
    }

    /// The size of the largest term but the constant.
    pub fn largest(&self, features: &Features) -> f64 {
        let sizes = self.0.iter().flat_map(|(product, coefficients)| {
            let (size, moving) = (
                size(product, features),
                &coefficients[usize::from(product.is_empty())..],
            );
            moving
                .iter()
                .map(move |coefficient| coefficient.abs() * size)
        });
        sizes.fold(0.0, f64::max)
    }

    /// Leaves out the terms whose size is `negligible` or less.
    pub fn series(&self, features: &Features, negligible: f64) -> Series {
        let kept = self.0.iter().filter_map(|(product, coefficients)| {
            let size = size(product, features);
            // Written so, it keeps a coefficient that is not a number, and the job fails.
            let is_negligible = |coefficient: &f64| coefficient.abs() * size <= negligible;
            let last = coefficients
                .iter()
                .rposition(|coefficient| !is_negligible(coefficient))?;
            Some((product.clone(), coefficients[..=last].to_vec()))
        });
        let mut kept: Vec<_> = kept.collect();
        // Loops of like length follow one another, so the processor foresees their ends.
        kept.sort_by_key(|(product, coefficients)| (coefficients.len(), product.len()));
        Series {
            lengths: kept
                .iter()
                .map(|term| [term.0.len() as u16, term.1.len() as u16])
                .collect(),
            features: kept
                .iter()
                .flat_map(|term| term.0.iter().copied())
                .collect(),
            coefficients: kept.into_iter().flat_map(|term| term.1).collect(),
        }
    }
}

fn size(product: &Product, features: &Features) -> f64 {
    product
        .iter()
        .map(|feature| features.size(usize::from(*feature)))
        .product()
}

/// The terms, end to end.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Series {
    /// Each term's number of features and of coefficients.
    lengths: Vec<[u16; 2]>,
    features: Vec<u16>,
    coefficients: Vec<f64>,
}

impl Series {
    pub fn is_empty(&self) -> bool {
        self.lengths.is_empty()
    }

    /// The work of one scenario, to within a few times.
    pub fn nanoseconds(&self) -> f64 {
        0.05 * (self.features.len() + self.coefficients.len()) as f64
            + 0.1 * self.lengths.len() as f64
    }

    pub fn mark_features(&self, is_used: &mut [bool]) {
        for feature in &self.features {
            is_used[usize::from(*feature)] = true;
        }
        for [_, coefficients] in &self.lengths {
            is_used[..usize::from(*coefficients)].fill(true);
        }
    }

    #[inline(always)]
    pub fn value(&self, features: &[Lanes]) -> Lanes {
        let (mut sum, mut places, mut coefficients) =
            ([0.0; LANES], &self.features[..], &self.coefficients[..]);
        for [factors, length] in &self.lengths {
            let (product, own);
            (product, places) = places.split_at(usize::from(*factors));
            (own, coefficients) = coefficients.split_at(usize::from(*length));
            let mut term = [0.0; LANES];
            for (coefficient, feature) in own.iter().zip(features) {
                for lane in 0..LANES {
                    term[lane] += coefficient * feature[lane];
                }
            }
            for place in product {
                let feature = &features[usize::from(*place)];
                for lane in 0..LANES {
                    term[lane] *= feature[lane];
                }
            }
            for lane in 0..LANES {
                sum[lane] += term[lane];
            }
        }
        sum
    }
}
