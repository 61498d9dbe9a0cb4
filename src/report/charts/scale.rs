//! An axis's range and ticks, for any values at all.

use std::ops::Range;

use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};

use super::text_width;
use crate::frame::{Axis, Unit};
use crate::report::numbers::{fixed, places_for};

/// Beyond these sizes, differences and steps would overflow or vanish.
const LARGEST: f64 = 1e150;
const SMALLEST: f64 = 1e-150;

#[derive(Clone, Debug)]
pub struct Scale {
    /// The values at the two ends.
    low: f64,
    high: f64,
    is_logarithmic: bool,
    ticks: Vec<(f64, String)>,
}

pub fn can_show(axis: &Axis, value: f64) -> bool {
    value.abs() <= LARGEST && (!axis.logarithmic || value >= SMALLEST)
}

impl Scale {
    /// Just covers the values. `None` if the axis can show none of them.
    pub fn tight(axis: &Axis, values: impl IntoIterator<Item = f64>) -> Option<Self> {
        Self::new(axis, values, false)
    }

    /// Ends on round numbers.
    pub fn rounded(axis: &Axis, values: impl IntoIterator<Item = f64>) -> Option<Self> {
        Self::new(axis, values, true)
    }

    /// Names from the top down, at 0, 1, 2 and so on.
    pub fn categories(names: Vec<String>) -> Self {
        Self {
            low: names.len() as f64 - 0.5,
            high: -0.5,
            is_logarithmic: false,
            ticks: names
                .into_iter()
                .enumerate()
                .map(|(at, name)| (at as f64, name))
                .collect(),
        }
    }

    fn new(axis: &Axis, values: impl IntoIterator<Item = f64>, is_rounded: bool) -> Option<Self> {
        let (mut low, mut high, mut is_whole) = (f64::INFINITY, f64::NEG_INFINITY, true);
        for value in values.into_iter().filter(|value| can_show(axis, *value)) {
            (low, high) = (low.min(value), high.max(value));
            is_whole &= value.fract() == 0.0;
        }
        if low > high {
            return None;
        }
        if axis.logarithmic && high >= 8.0 * low {
            let decade = libm::exp10(libm::log10(high).ceil());
            let is_near = is_rounded && decade < 1.5 * high;
            return Some(Self::logarithmic(
                axis.unit,
                low,
                if is_near { decade } else { high },
            ));
        }
        let is_whole = is_whole
            && matches!(
                axis.unit,
                Unit::Plain | Unit::Count | Unit::Years | Unit::Months
            );
        if high - low <= (1e-9 * high.abs()).max(SMALLEST) {
            let margin = if high.abs() <= SMALLEST || (is_whole && high.abs() < 1e6) {
                1.0
            } else {
                0.1 * high.abs()
            };
            (low, high) = (low - margin, high + margin);
        }
        let step = round_step((high - low) / 6.5).max(if is_whole { 1.0 } else { 0.0 });
        // A value a hair past a tick does not earn a whole further step.
        if is_rounded && !axis.logarithmic {
            low = low.min((low / step + 0.15).floor() * step);
            high = high.max((high / step - 0.15).ceil() * step);
        }
        let (first, last) = (
            (low / step - 1e-6).ceil() as i64,
            (high / step + 1e-6).floor() as i64,
        );
        let size = low.abs().max(high.abs());
        let ticks = (first..=last).map(|index| index as f64 * step);
        Some(Self {
            low,
            high,
            is_logarithmic: axis.logarithmic && low > 0.0,
            ticks: ticks
                .map(|at| (at, tick_label(axis.unit, at, step, size)))
                .collect(),
        })
    }

    fn logarithmic(unit: Unit, low: f64, high: f64) -> Self {
        let (first, last) = (
            libm::log10(low).floor() as i32,
            libm::log10(high).ceil() as i32,
        );
        let multiples: &[f64] = if high / low <= 300.0 {
            &[1.0, 2.0, 5.0]
        } else {
            &[1.0]
        };
        let powers = (first..=last).step_by((last - first) as usize / 8 + 1);
        let ticks = powers
            .flat_map(|power| {
                multiples
                    .iter()
                    .map(move |multiple| multiple * libm::exp10(power.into()))
            })
            .filter(|at| (low * 0.999..=high * 1.001).contains(at));
        Self {
            low,
            high,
            is_logarithmic: true,
            ticks: ticks.map(|at| (at, tick_label(unit, at, at, at))).collect(),
        }
    }

    /// From 0 at the low end to 1 at the high end.
    pub fn share(&self, value: f64) -> f64 {
        let place = |value: f64| {
            if self.is_logarithmic {
                libm::log(value.max(SMALLEST))
            } else {
                value
            }
        };
        ((place(value) - place(self.low)) / (place(self.high) - place(self.low))).clamp(0.0, 1.0)
    }

    /// Where bars and areas start.
    pub fn base(&self) -> f64 {
        0f64.max(self.low).min(self.high)
    }

    pub fn label(&self, at: f64) -> String {
        let tick = self.ticks.iter().find(|tick| tick.0 == at);
        tick.map(|tick| tick.1.clone()).unwrap_or_default()
    }

    pub fn widest_label(&self) -> u32 {
        self.ticks
            .iter()
            .map(|tick| text_width(&tick.1))
            .max()
            .unwrap_or(0)
    }

    /// With few enough ticks that their labels fit side by side in `room`.
    pub fn fitted(mut self, room: u32) -> Self {
        while self.ticks.len() > 2 && self.ticks.len() as u32 * (self.widest_label() + 16) > room {
            self.ticks = self.ticks.into_iter().step_by(2).collect();
        }
        self
    }
}

impl Ranged for Scale {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        start + (self.share(*value) * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.iter().map(|tick| tick.0).collect()
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

/// The least of 1, 2 or 5 times a power of ten that is at least `least`.
fn round_step(least: f64) -> f64 {
    let power = libm::exp10(libm::log10(least).floor());
    let steps = [1.0, 2.0, 5.0].map(|multiple| multiple * power);
    steps
        .into_iter()
        .find(|step| *step >= least)
        .unwrap_or(10.0 * power)
}

/// With the digits that tell ticks `step` apart, on an axis whose values reach `size`.
pub fn tick_label(unit: Unit, value: f64, step: f64, size: f64) -> String {
    let (divisor, suffix) = match unit {
        Unit::Percent => (0.01, "%"),
        Unit::Plain => (1.0, ""),
        _ if size >= 1e15 => (1.0, ""),
        _ if size >= 1e12 => (1e12, "tn"),
        _ if size >= 1e9 => (1e9, "bn"),
        _ if size >= 1e6 => (1e6, "m"),
        _ if size >= 1e4 => (1e3, "k"),
        _ => (1.0, ""),
    };
    match () {
        _ if value == 0.0 => if unit == Unit::Percent { "0%" } else { "0" }.to_owned(),
        _ if !(1e-5..1e15).contains(&(size / divisor)) => {
            let digits = places_for(step / size * 1.001, 1);
            format!("{:.digits$e}{suffix}", value / divisor)
        }
        _ => {
            fixed(
                value / divisor,
                places_for(step / divisor * 1.001, 1),
                unit != Unit::Plain,
            ) + suffix
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(axis: Axis, values: [f64; 2]) -> Vec<String> {
        let scale = Scale::rounded(&axis, values).unwrap();
        scale.ticks.into_iter().map(|tick| tick.1).collect()
    }

    #[test]
    fn ticks_are_round_and_in_the_axis_unit() {
        let axis = |unit| Axis::new("", unit);
        assert_eq!(
            labels(axis(Unit::Money), [-4e5, 1.4e6]),
            ["-0.5m", "0", "0.5m", "1.0m", "1.5m"]
        );
        assert_eq!(
            labels(axis(Unit::Percent), [0.011, 0.029]),
            ["1.0%", "1.5%", "2.0%", "2.5%", "3.0%"]
        );
        assert_eq!(
            labels(axis(Unit::Plain), [2020.0, 2022.0]),
            ["2020", "2021", "2022"]
        );
        assert_eq!(labels(axis(Unit::Plain), [65.0, 65.0]), ["64", "65", "66"]);
        assert_eq!(
            labels(axis(Unit::Number).logarithmic(), [5e-4, 0.7]),
            ["0.001", "0.01", "0.1", "1"]
        );
    }
}
