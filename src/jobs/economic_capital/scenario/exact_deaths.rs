//! The rows whose deaths are drawn exactly, arranged by age so that each age's shock is worked out once.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::binomial::{AgeShocks, Group, Sampler};
use super::shocks::{ROUNDS, Shocks};
use crate::math::elementary::exp;
use crate::math::simd::{LANES, vectorised};
use crate::math::slices::add_scaled;
use crate::mortality::forward::Loadings;
use crate::risk::{CHUNK, Column};

/// A row whose lives may or may not die within the year.
#[derive(Clone, Copy, Debug)]
pub struct Risk {
    pub line: usize,
    pub age: u32,
    pub death_probability: f64,
    pub count: f64,
    /// What one death costs: `n` in `n . (1, z, slope e_0)`.
    pub at_risk: [f64; 3],
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ExactDeaths {
    ages: Vec<Age>,
    /// Each line's amounts at risk times the deaths expected today.
    expected_claims: Vec<[f64; 3]>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Age {
    /// The loadings `g(age, 1)`.
    loadings: Loadings,
    lines: Vec<LineAtAge>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
struct LineAtAge {
    line: usize,
    /// The amounts at risk times the survivors expected today.
    surviving: [f64; 3],
    groups: Vec<Group>,
}

/// Gathers rows in any order.
#[derive(Debug, Default)]
pub struct ExactRows(BTreeMap<(u32, usize, u64, u64), Vec<[f64; 3]>>);

impl ExactRows {
    pub fn add(&mut self, risk: &Risk) {
        let key = (
            risk.age,
            risk.line,
            risk.death_probability.to_bits(),
            risk.count.to_bits(),
        );
        self.0.entry(key).or_default().push(risk.at_risk);
    }

    pub fn arrange(self, lines: usize, loadings: impl Fn(u32) -> Loadings) -> ExactDeaths {
        let mut expected_claims = vec![[0.0; 3]; lines];
        let mut ages: BTreeMap<u32, BTreeMap<usize, LineAtAge>> = BTreeMap::new();
        for ((age, line, probability, count), at_risk) in self.0 {
            let (probability, count) = (f64::from_bits(probability), f64::from_bits(count));
            let part = ages.entry(age).or_default().entry(line).or_default();
            for index in 0..3 {
                let total = count * at_risk.iter().map(|amount| amount[index]).sum::<f64>();
                expected_claims[line][index] += probability * total;
                part.surviving[index] += (1.0 - probability) * total;
            }
            part.line = line;
            part.groups.push(Group {
                hazard: -libm::log1p(-probability),
                count,
                at_risk,
            });
        }
        let ages = ages.into_iter().map(|(age, lines)| Age {
            loadings: loadings(age),
            lines: lines.into_values().collect(),
        });
        ExactDeaths {
            ages: ages.collect(),
            expected_claims,
        }
    }
}

impl ExactDeaths {
    /// The work of one scenario, to within a few times.
    pub fn nanoseconds(&self) -> f64 {
        let groups = self
            .ages
            .iter()
            .flat_map(|age| &age.lines)
            .flat_map(|line| &line.groups);
        2.0 * self.ages.len() as f64 + groups.map(Group::nanoseconds).sum::<f64>()
    }

    /// Sets each line's claims less their mean in the scenario.
    pub fn fill(&self, shocks: &Shocks, sampler: &mut Sampler, claims: &mut [Column]) {
        vectorised(
            #[inline(always)]
            || {
                for (claims, expected) in claims.iter_mut().zip(&self.expected_claims) {
                    let expected = *expected;
                    for scenario in 0..CHUNK {
                        claims.0[scenario] = -shocks.linear(&expected, scenario);
                    }
                }
            },
        );
        let mut shifts = Column::ZERO;
        for age in &self.ages {
            let largest_shift = age.shift(shocks, &mut shifts, claims);
            let age_shocks = AgeShocks {
                shocks,
                shifts: &shifts,
                largest_shift,
            };
            for part in &age.lines {
                for group in &part.groups {
                    sampler.add_claims(group, &age_shocks, &mut claims[part.line]);
                }
            }
        }
    }
}

impl Age {
    /// Sets what each scenario adds to the year's hazard, takes what that adds to the mean off `claims`, and gives
    /// the largest shift.
    fn shift(&self, shocks: &Shocks, shifts: &mut Column, claims: &mut [Column]) -> f64 {
        shifts.0.fill(
            self.loadings
                .iter()
                .map(|loading| loading * loading / 2.0)
                .sum(),
        );
        if self.loadings.iter().all(|loading| *loading == 0.0) && shocks.catastrophe.is_none() {
            return 0.0;
        }
        vectorised(
            #[inline(always)]
            || {
                for (&loading, shock) in self.loadings.iter().zip(&shocks.mortality) {
                    if loading != 0.0 {
                        for scenario in 0..CHUNK {
                            shifts.0[scenario] += loading * shock.0[scenario];
                        }
                    }
                }
                if let Some(added) = &shocks.catastrophe {
                    add_scaled(&mut shifts.0, 1.0, &added.0);
                }
                let mut more_survivors = Column::ZERO;
                for scenario in 0..CHUNK {
                    more_survivors.0[scenario] = exp(-shifts.0[scenario]) - 1.0;
                }
                for part in &self.lines {
                    let (claims, surviving) = (&mut claims[part.line], part.surviving);
                    for scenario in 0..CHUNK {
                        claims.0[scenario] +=
                            more_survivors.0[scenario] * shocks.linear(&surviving, scenario);
                    }
                }
                let mut largest = [f64::MIN; LANES];
                for round in 0..ROUNDS {
                    for (largest, &shift) in largest.iter_mut().zip(shifts.round(round)) {
                        *largest = if shift > *largest { shift } else { *largest };
                    }
                }
                largest.into_iter().fold(f64::MIN, f64::max)
            },
        )
    }
}
