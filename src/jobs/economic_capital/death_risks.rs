//! Chooses which rows have their deaths drawn exactly, and pools the rest.

use std::cmp::Reverse;

use super::exposure::Exposure;
use super::params::Deaths;
use super::scenario::{ExactRows, Pool, RandomDeaths, Risk};

/// Under `hybrid`, a line's largest risks are drawn exactly until they expect this many deaths.
const EXACT_DEATHS: f64 = 50.0;

pub fn divide(exposure: &Exposure, deaths: Deaths) -> RandomDeaths {
    let lines = exposure.balance.len();
    // Each life of a row on two counts as a row.
    let risk = |row: usize| {
        let life = &exposure.lives[row];
        Risk {
            line: life.line as usize,
            age: life.age,
            death_probability: life.death_probability,
            count: life.count,
            at_risk: life.at_risk,
        }
    };
    // A life at the end of its basis is sure to die, whatever the scenario.
    let risks = (0..exposure.lives.len()).map(|row| (row, risk(row)));
    let risks = risks.filter(|(_, risk)| {
        risk.death_probability < 1.0 && risk.count > 0.0 && risk.at_risk != [0.0; 3]
    });
    let (mut exact, mut pools) = (ExactRows::default(), vec![Pool::default(); lines]);
    match deaths {
        Deaths::Expected => {}
        Deaths::Binomial => risks.for_each(|(_, risk)| exact.add(&risk)),
        Deaths::Hybrid => {
            let mut places = vec![Vec::new(); lines];
            risks
                .clone()
                .for_each(|(row, risk)| places[risk.line].push(place(row, &risk)));
            let expected_deaths = |row| risk(row).count * risk(row).death_probability;
            let last_exact: Vec<_> = places
                .into_iter()
                .map(|places| last_exact(places, expected_deaths))
                .collect();
            for (row, risk) in risks {
                if last_exact[risk.line].is_none_or(|last| place(row, &risk) <= last) {
                    exact.add(&risk);
                } else {
                    pools[risk.line].add(risk.count, risk.death_probability, &risk.at_risk);
                }
            }
        }
    }
    RandomDeaths {
        exact: exact.arrange(lines, |age| exposure.ages.loadings(age, 1)),
        pools,
    }
}

/// Orders rows by the size of their amount at risk, largest first, and then as they were given.
type Place = (Reverse<u64>, usize);

fn place(row: usize, risk: &Risk) -> Place {
    (Reverse(risk.at_risk[0].abs().to_bits()), row)
}

/// The row at which a line's expected deaths reach the limit, if they do. Only as many rows are sorted as that needs.
fn last_exact(mut places: Vec<Place>, expected_deaths: impl Fn(usize) -> f64) -> Option<Place> {
    let (mut rest, mut size, mut deaths) = (&mut places[..], 16_384, 0.0);
    while !rest.is_empty() {
        if size < rest.len() {
            rest.select_nth_unstable(size);
        }
        let (largest, smaller) = rest.split_at_mut(size.min(rest.len()));
        largest.sort_unstable();
        for place in largest {
            deaths += expected_deaths(place.1);
            if deaths >= EXACT_DEATHS {
                return Some(*place);
            }
        }
        (rest, size) = (smaller, 4 * size);
    }
    None
}
