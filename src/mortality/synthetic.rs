//! Made-up populations for unit tests.

use crate::dataset::MortalityRow;
use crate::math::random::Stream;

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
