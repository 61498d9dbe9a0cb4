//! A few functions of one normal that interpolate a whole family, such as the share not lapsed at every date.
//!
//! This is empirical interpolation (Barrault, Maday, Nguyen and Patera 2004): each node is where some member is worst
//! explained, and that member's error is the next function. A kink, as where a lapse rate reaches 1, needs no care.

use serde::{Deserialize, Serialize};

use crate::math::simd::{LANES, Lanes};
use crate::math::slices::add_scaled;

/// The functions are linear between this many points to a standard deviation.
const DENSITY: usize = 64;
/// They are level beyond this many standard deviations from the anchor.
const REACH: usize = 9;
const ANCHOR: usize = DENSITY * REACH;
const POINTS: usize = 2 * ANCHOR + 1;
/// A family with more members than this is sampled evenly.
const MOST_MEMBERS: usize = 400;
/// The search ends when the worst error is this share of the largest change.
const TOLERANCE: f64 = 1e-7;

/// Every function is 0 at the anchor, the value of the normal at which its risk is off.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Interpolation {
    anchor: f64,
    /// The points at which a member must be known, besides the anchor. There is one for each function.
    nodes: Vec<usize>,
    /// The functions' values, by point and function.
    values: Vec<f64>,
}

/// How much an error counts at that value of a normal.
pub(super) fn importance(normal: f64) -> f64 {
    libm::exp(-normal * normal / 6.0)
}

fn normal_at(anchor: f64, point: usize) -> f64 {
    anchor + (point as f64 - ANCHOR as f64) / DENSITY as f64
}

impl Interpolation {
    /// `value` takes a member and the normal.
    pub fn spanning<M>(
        anchor: f64,
        most_nodes: usize,
        members: &[M],
        value: impl Fn(&M, f64) -> f64,
    ) -> Self {
        let changes = |member: &M| {
            let at_anchor = value(member, anchor);
            (0..POINTS)
                .map(|point| value(member, normal_at(anchor, point)) - at_anchor)
                .collect()
        };
        let sample = members
            .iter()
            .step_by(members.len().div_ceil(MOST_MEMBERS).max(1));
        Self::of_changes(anchor, most_nodes, sample.map(changes).collect())
    }

    fn of_changes(anchor: f64, most_nodes: usize, mut errors: Vec<Vec<f64>>) -> Self {
        let weights: Vec<f64> = (0..POINTS)
            .map(|point| importance(normal_at(anchor, point)))
            .collect();
        let (mut nodes, mut functions, mut largest) = (Vec::new(), Vec::<Vec<f64>>::new(), 0.0_f64);
        while nodes.len() < most_nodes {
            let mut worst = (0.0, 0, 0);
            for (member, errors) in errors.iter().enumerate() {
                for (point, (error, weight)) in errors.iter().zip(&weights).enumerate() {
                    if error.abs() * weight > worst.0 {
                        worst = (error.abs() * weight, member, point);
                    }
                }
            }
            let (error, member, node) = worst;
            largest = largest.max(error);
            if error <= (TOLERANCE * largest).max(1e-14) {
                break;
            }
            let function: Vec<f64> = errors[member]
                .iter()
                .map(|error| error / errors[member][node])
                .collect();
            for errors in &mut errors {
                let coefficient = errors[node];
                add_scaled(errors, -coefficient, &function);
            }
            nodes.push(node);
            functions.push(function);
        }
        let by_point =
            (0..POINTS).flat_map(|point| functions.iter().map(move |function| function[point]));
        Self {
            anchor,
            nodes,
            values: by_point.collect(),
        }
    }

    /// The number of functions.
    pub fn count(&self) -> usize {
        self.nodes.len()
    }

    /// The values of the normal at which a member must be known, besides the anchor.
    pub fn nodes(&self) -> impl Iterator<Item = f64> {
        self.nodes.iter().map(|node| normal_at(self.anchor, *node))
    }

    /// The series of a member's change from the anchor, from that change at each node.
    pub fn coefficients(&self, changes: impl IntoIterator<Item = f64>) -> Vec<f64> {
        let mut coefficients: Vec<f64> = Vec::with_capacity(self.count());
        for (change, node) in changes.into_iter().zip(&self.nodes) {
            let earlier = coefficients.iter().zip(&self.values[node * self.count()..]);
            coefficients.push(change - earlier.map(|(a, b)| a * b).sum::<f64>());
        }
        coefficients
    }

    /// Sets the first functions, as many as there are `values`.
    #[inline(always)]
    pub(super) fn evaluate(&self, normal: &Lanes, values: &mut [Lanes]) {
        let count = self.count();
        for lane in 0..LANES {
            let place = ((normal[lane] - self.anchor) * DENSITY as f64 + ANCHOR as f64)
                .clamp(0.0, (POINTS - 1) as f64);
            let point = (place as usize).min(POINTS - 2);
            let (share, rows) = (place - point as f64, &self.values[point * count..]);
            for ((value, low), high) in values.iter_mut().zip(rows).zip(&rows[count..]) {
                value[lane] = low + share * (high - low);
            }
        }
    }
}
