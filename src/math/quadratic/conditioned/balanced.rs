//! The problem on columns of length about 1, so that no tolerance depends on the instruments' units.
//!
//! A point lists the instruments, then a slack for each ceiling, then one for each cap. The rows are the conditions,
//! which must come to 0 with their slacks, and then the exposures.

use ndarray::Array1;

use super::ConditionedExposure;
use crate::diagnostics::Interrupt;
use crate::math::slices::add_scaled;

pub struct Balanced<'a> {
    pub instruments: usize,
    pub conditions: usize,
    /// The entries of each instrument's column in turn.
    entries: Vec<f64>,
    /// What each row comes to with no instrument.
    offsets: Vec<f64>,
    /// For each row that is a ceiling, its slack's place in a point.
    pub slacks: Vec<Option<usize>>,
    /// For each instrument in a cap, that cap and its coefficient there.
    pub capped: Vec<Option<(usize, f64)>>,
    pub cap_limits: Vec<f64>,
    /// The place in a point of the first cap's slack.
    pub first_cap: usize,
    /// An instrument's entry in a point is its weight times this.
    pub sizes: Vec<f64>,
    /// The target weight of each instrument, in its own units.
    pub target: &'a [f64],
    /// Whether each entry of a point may be negative.
    pub is_signed: Vec<bool>,
    pub interrupt: &'a Interrupt,
}

impl<'a> Balanced<'a> {
    /// `None` if an input is not finite.
    pub fn new(stated: &ConditionedExposure<'a>) -> Option<Self> {
        let (instruments, conditions) = (stated.target.len(), stated.conditions.len());
        let mut capped = vec![None; instruments];
        for (index, cap) in stated.caps.iter().enumerate() {
            for (member, coefficient) in &cap.members {
                capped[*member] = Some((index, *coefficient));
            }
        }
        let (mut entries, mut lengths, mut largest_exposure) = (Vec::new(), Vec::new(), 0.0);
        for (index, cap) in capped.iter_mut().enumerate() {
            let start = entries.len();
            entries.extend(stated.conditions.iter().map(|row| row.coefficients[index]));
            entries.extend(stated.exposures.column(index));
            let column = &mut entries[start..];
            let length = largest(column).max(cap.map_or(0.0, |(_, coefficient)| coefficient));
            if length > 0.0 {
                let in_cap = cap.as_mut().map(|(_, coefficient)| coefficient);
                (column.iter_mut().chain(in_cap)).for_each(|entry| *entry /= length);
            }
            largest_exposure = largest(&column[conditions..]).max(largest_exposure);
            lengths.push(length);
        }
        let mut offsets: Vec<f64> = stated.conditions.iter().map(|row| -row.limit).collect();
        offsets.extend(stated.held);
        let rows = offsets.len();
        // Exposures are a small share of values, and would otherwise be cut off sooner.
        for column in entries.chunks_mut(rows).chain([&mut offsets[..]]) {
            if largest_exposure > 0.0 {
                (column[conditions..].iter_mut()).for_each(|entry| *entry /= largest_exposure);
            }
        }
        let aimed_at: Vec<f64> = (stated.target.iter().zip(&lengths))
            .map(|(weight, length)| weight * length)
            .collect();
        let stated_size = largest(&offsets[..conditions]).max(stated.size);
        let size = ([stated_size, largest(&offsets), largest(&aimed_at)].into_iter())
            .find(|size| *size > 0.0)
            .unwrap_or(1.0);
        offsets.iter_mut().for_each(|offset| *offset /= size);

        let mut first_cap = instruments;
        let mut slacks = vec![None; rows];
        for (slack, row) in slacks.iter_mut().zip(stated.conditions) {
            *slack = row.is_ceiling.then_some(first_cap);
            first_cap += usize::from(row.is_ceiling);
        }
        let mut is_signed = stated.is_signed.to_vec();
        is_signed.resize(first_cap + stated.caps.len(), false);
        let size_of = |length: &f64| if *length > 0.0 { length / size } else { 1.0 };
        let balanced = Self {
            instruments,
            conditions,
            entries,
            offsets,
            slacks,
            capped,
            cap_limits: stated.caps.iter().map(|cap| cap.limit / size).collect(),
            first_cap,
            sizes: lengths.iter().map(size_of).collect(),
            target: stated.target,
            is_signed,
            interrupt: stated.interrupt,
        };
        let mut figures = (balanced.entries.iter().chain(&balanced.offsets))
            .chain(&balanced.cap_limits)
            .chain(&aimed_at);
        let is_sound = figures.all(|figure| figure.is_finite())
            && balanced.sizes.iter().all(|size| size.is_normal());
        is_sound.then_some(balanced)
    }

    pub fn rows(&self) -> usize {
        self.offsets.len()
    }

    #[inline]
    pub fn column(&self, instrument: usize) -> &[f64] {
        &self.entries[instrument * self.rows()..][..self.rows()]
    }

    /// No instrument is held, so every cap has all its room.
    pub fn origin(&self) -> Array1<f64> {
        let mut point = vec![0.0; self.first_cap];
        point.extend(&self.cap_limits);
        point.into()
    }

    pub fn weights(&self, point: &Array1<f64>) -> Vec<f64> {
        let weights = point.iter().zip(&self.sizes);
        weights.map(|(value, size)| value / size).collect()
    }

    /// What each row comes to, with its slack.
    pub fn levels(&self, point: &Array1<f64>) -> Vec<f64> {
        let mut levels = self.offsets.clone();
        for index in (0..self.instruments).filter(|index| point[*index] != 0.0) {
            add_scaled(&mut levels, point[index], self.column(index));
        }
        for (level, slack) in levels.iter_mut().zip(&self.slacks) {
            *level += slack.map_or(0.0, |slack| point[slack]);
        }
        levels
    }

    /// By how much each cap, with its slack, passes its limit.
    pub fn cap_gaps(&self, point: &Array1<f64>) -> Vec<f64> {
        let slacks = point.iter().skip(self.first_cap);
        let mut gaps: Vec<f64> = slacks.zip(&self.cap_limits).map(|(a, b)| a - b).collect();
        for (cap, value) in self.capped.iter().zip(point) {
            if let Some((cap, coefficient)) = cap {
                gaps[*cap] += coefficient * value;
            }
        }
        gaps
    }

    /// The most by which a cap, or one of the first rows, is off its level. It is infinite for a point that is not finite.
    pub fn miss(&self, point: &Array1<f64>, levels: &[f64]) -> f64 {
        if !point.iter().all(|value| value.is_finite()) {
            return f64::INFINITY;
        }
        let mut gaps = self.levels(point);
        gaps.truncate(levels.len());
        add_scaled(&mut gaps, -1.0, levels);
        largest(&gaps).max(largest(&self.cap_gaps(point)))
    }

    pub fn holds(&self, point: &Array1<f64>, levels: &[f64], tolerance: f64) -> bool {
        self.miss(point, levels) <= tolerance
    }

    /// Sets to 0 what is negative and may not be.
    pub fn bound(&self, point: &mut Array1<f64>) {
        for (value, is_signed) in point.iter_mut().zip(&self.is_signed) {
            if !is_signed && *value < 0.0 {
                *value = 0.0;
            }
        }
    }
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |size, value| value.abs().max(size))
}
