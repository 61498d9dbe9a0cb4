//! Synthetic populations for tests.

use std::ops::RangeInclusive;

use crate::dataset::{Dataset, Datasets, MortalityRow};
use crate::math::random::Stream;
use crate::math::samplers::Poisson;

pub const AGES: RangeInclusive<u32> = 60..=89;
pub const YEARS: RangeInclusive<i32> = 1990..=2019;

/// A row for each of [`YEARS`] and [`AGES`], from its deaths and exposure.
pub fn rows(mut cell: impl FnMut(u32, i32) -> (f64, f64)) -> Vec<MortalityRow> {
    let places = YEARS.flat_map(|year| AGES.map(move |age| (age, year)));
    let row = |(age, year)| {
        let (deaths, exposure) = cell(age, year);
        MortalityRow {
            sex: None,
            year,
            age,
            deaths: Some(deaths),
            exposure: Some(exposure),
            mx: None,
            qx: None,
        }
    };
    places.map(row).collect()
}

/// Gompertz's law, with `ln m` falling by 0.02 a year.
pub fn steady_rate(age: u32, year: i32) -> f64 {
    libm::exp(-4.6 + 0.1 * (f64::from(age) - 60.0) - 0.02 * f64::from(year - 1990))
}

/// Exactly the deaths that [`steady_rate`] expects.
pub fn steady() -> Vec<MortalityRow> {
    rows(|age, year| (1e5 * steady_rate(age, year), 1e5))
}

/// Poisson deaths about [`steady_rate`] times a random walk with volatility 0.02.
pub fn noisy(exposure: f64, seed: u64) -> Vec<MortalityRow> {
    let (mut stream, mut walk) = (Stream::new(seed, "population", 0), 0.0);
    rows(|age, year| {
        if age == *AGES.start() {
            walk += 0.02 * stream.normal();
        }
        let expected = exposure * steady_rate(age, year) * libm::exp(walk);
        (Poisson::new(expected).sample(&mut stream), exposure)
    })
}

pub fn cell(rows: &mut [MortalityRow], age: u32, year: i32) -> &mut MortalityRow {
    let found = rows
        .iter_mut()
        .find(|row| (row.age, row.year) == (age, year));
    found.unwrap()
}

/// The rows as the dataset `people`.
pub fn people(rows: Vec<MortalityRow>) -> Datasets {
    let mut datasets = Datasets::default();
    datasets.insert("people", Dataset::Mortality(rows));
    datasets
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found - expected).abs() <= tolerance,
        "{found} is not within {tolerance} of {expected}"
    );
}

/// Ages 40 to 79 in the years 1980 to 2019: a Lee-Carter trend, partly shared by all seeds, with noise in the deaths.
pub fn population(seed: u64) -> Vec<MortalityRow> {
    let (mut shared, mut own) = (Stream::new(0, "shared", 0), Stream::new(seed, "own", 0));
    let (mut index, mut rows) = (0.0, Vec::new());
    for year in 1980..2020 {
        index += -0.015 + 0.015 * shared.normal() + 0.01 * own.normal();
        for age in 40..80 {
            let sensitivity = 1.2 - 0.004 * f64::from(age);
            let expected = 1e6 * libm::exp(0.095 * f64::from(age) - 10.0 + sensitivity * index);
            rows.push(MortalityRow {
                sex: None,
                year,
                age,
                deaths: Some((expected + expected.sqrt() * own.normal()).round()),
                exposure: Some(1e6),
                mx: None,
                qx: None,
            });
        }
    }
    rows
}
