//! Leaves out as many terms as the check against full revaluation allows.

use std::collections::BTreeMap;

use super::trials::{Extremes, Part, Trials};
use crate::jobs::economic_capital::output::Driver;
use crate::jobs::economic_capital::risks::Factors;
use crate::math::slices::add_scaled;
use crate::math::statistics::standard_deviation;
use crate::risk::CHUNK;
use crate::risk::factors::{Series, Terms};

/// The error that is aimed at, for the total and for each line, in standard deviations of its loss.
pub const AIM: f64 = 0.001;
/// Terms are left out below each of these shares of their line's largest in turn, until the aim is met.
const SHARES: [f64; 5] = [2e-5, 4e-6, 5e-7, 3e-8, 1e-9];
/// This share leaves out nothing that the features can resolve.
const FINEST: f64 = 1e-11;
/// A driver is resolved as if its largest term were at least this part of its line's, so a small one stays accurate.
const SMALL_DRIVER: f64 = 0.03;

/// A line's series, by driver.
pub type LineSeries = Vec<(Driver, Series)>;

pub struct Pruned {
    pub lines: Vec<LineSeries>,
    /// The error of the total in each extreme scenario.
    pub errors: Extremes,
    /// The worst error and the standard deviation in the trials: of each line, and last of the total.
    checks: Vec<[f64; 2]>,
}

struct Line {
    by_driver: BTreeMap<Driver, Terms>,
    full: Extremes,
}

impl Pruned {
    /// A smaller error than `rounding` is none.
    pub fn new(parts: Vec<Part>, factors: &Factors, trials: &Trials, rounding: f64) -> Self {
        let line = |part: Part| Line {
            by_driver: part.terms.split(|product| factors.driver_of(product)),
            full: part.full,
        };
        let lines: Vec<Line> = parts.into_iter().map(line).collect();
        let finest = Self::at(FINEST, &lines, factors, trials);
        let is_enough = |pruned: &Self| {
            let mut checks = pruned.checks.iter().zip(&finest.checks);
            checks.all(|([error, _], [least, deviation])| {
                *error <= (AIM * deviation).max(1.2 * least).max(rounding)
            })
        };
        let mut rougher = SHARES
            .into_iter()
            .map(|share| Self::at(share, &lines, factors, trials));
        rougher.find(is_enough).unwrap_or(finest)
    }

    fn at(share: f64, lines: &[Line], factors: &Factors, trials: &Trials) -> Self {
        let check = |values: &[f64], errors: &[f64]| {
            [
                worst(errors),
                standard_deviation(&values[trials.extremes..]).value,
            ]
        };
        let (mut total, mut pruned) = (
            vec![0.0; CHUNK],
            Self {
                lines: Vec::new(),
                errors: vec![0.0; trials.extremes],
                checks: Vec::new(),
            },
        );
        for line in lines {
            let largest: Vec<f64> = line
                .by_driver
                .values()
                .map(|terms| terms.largest(&factors.features))
                .collect();
            let of_line = largest.iter().copied().fold(0.0, f64::max);
            let series = line
                .by_driver
                .iter()
                .zip(largest)
                .map(|((driver, terms), largest)| {
                    (
                        *driver,
                        terms.series(
                            &factors.features,
                            share * of_line.min(largest / SMALL_DRIVER),
                        ),
                    )
                });
            let series: LineSeries = series.filter(|(_, series)| !series.is_empty()).collect();
            let mut values = vec![0.0; CHUNK];
            series
                .iter()
                .for_each(|(_, series)| trials.add_values(series, &mut values));
            let errors: Extremes = values
                .iter()
                .zip(&line.full)
                .map(|(value, full)| value - full)
                .collect();
            add_scaled(&mut total, 1.0, &values);
            add_scaled(&mut pruned.errors, 1.0, &errors);
            pruned.checks.push(check(&values, &errors));
            pruned.lines.push(series);
        }
        pruned.checks.push(check(&total, &pruned.errors));
        pruned
    }

    /// The standard deviation of the total, without defaults and random deaths.
    pub fn deviation(&self) -> f64 {
        self.checks.last().map_or(0.0, |[_, deviation]| *deviation)
    }
}

/// This order puts a NaN above all numbers.
pub fn worst(errors: &[f64]) -> f64 {
    errors
        .iter()
        .map(|error| error.abs())
        .max_by(f64::total_cmp)
        .unwrap_or(0.0)
}
