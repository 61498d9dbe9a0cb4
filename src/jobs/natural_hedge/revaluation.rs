//! The check by full revaluation. A scenario's cost depends on the ages in the book, not on its size.

use serde::{Deserialize, Serialize};

use super::hedge::Shocks;
use crate::math::elementary::exp;
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, lanes, vectorised};
use crate::mortality::index_model::{IndexModel, View};
use crate::policy::{Holding, YearlyFlows};

/// All the policies of one population and age.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Group {
    population: usize,
    /// The years past the population's first age.
    age: usize,
    /// The hazard in each year until the life reaches `max_age`.
    hazards: Vec<f64>,
    /// Each time has today's value of what being alive then brings: at once, and a year later.
    due: Vec<[f64; 2]>,
}

impl Group {
    pub fn new(population: usize, model: &IndexModel, age: u32) -> Self {
        Self {
            population,
            age: (age - model.first_age) as usize,
            hazards: model.hazards(age, View::Cohort),
            due: Vec::new(),
        }
    }

    /// A life that is alive is owed next year's death benefit, and gives it back if it is alive then too.
    pub fn add(&mut self, flows: &YearlyFlows, holding: Holding, discount: &[f64]) {
        let dates = flows.dates().min(self.hazards.len() + 1);
        self.due.resize(self.due.len().max(dates), [0.0; 2]);
        for (time, due) in self.due.iter_mut().enumerate().take(flows.dates()) {
            let next_discount = discount.get(time + 1).copied().unwrap_or(0.0);
            due[0] += discount[time] * (flows.live(time) - flows.dead(time)).of(holding);
            due[1] += next_discount * flows.dead(time + 1).of(holding);
        }
    }

    /// `factors` multiply the population's hazards by age, and `discounts` the discount factors by time.
    #[inline(always)]
    fn add_value(&self, factors: &[Lanes], discounts: &[Lanes], totals: &mut Lanes) {
        let (mut cumulative, mut value) = ([0.0; LANES], [0.0; LANES]);
        for (time, due) in self.due.iter().enumerate() {
            let (now, next) = (&discounts[time], &discounts[time + 1]);
            for lane in 0..LANES {
                value[lane] += exp(-cumulative[lane]) * (due[0] * now[lane] + due[1] * next[lane]);
            }
            if let Some(hazard) = self.hazards.get(time) {
                let factors = &factors[self.age + time];
                for lane in 0..LANES {
                    cumulative[lane] += hazard * factors[lane];
                }
            }
        }
        for lane in 0..LANES {
            totals[lane] += value[lane];
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Revaluation {
    pub shocks: Shocks,
    /// The sensitivities `b`, by population and age.
    pub sensitivities: Vec<Vec<f64>>,
    /// The bonds' durations `B(t)`, by year from 0 to a year past the last flow.
    pub durations: Vec<f64>,
    /// The book's groups, and those of the policies sold.
    pub groups: [Vec<Group>; 2],
    /// The value of the bonds held, and their `B`.
    pub bonds: (f64, f64),
}

/// One for each scenario.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Losses {
    pub book: Vec<f64>,
    pub hedged: Vec<f64>,
}

impl Revaluation {
    pub fn losses(&self, mut stream: LaneStream, count: usize) -> Losses {
        let mut normals = vec![[0.0; LANES]; self.sensitivities.len() + 1];
        let [book_today, hedge_today] = self.values(&normals);
        let mut losses = Losses::default();
        for start in (0..count).step_by(LANES) {
            stream.fill_normals(normals.as_flattened_mut());
            let [book, hedge] = self.values(&normals);
            for lane in 0..LANES.min(count - start) {
                let loss = book[lane] - book_today[lane];
                losses.book.push(loss);
                losses.hedged.push(loss + (hedge[lane] - hedge_today[lane]));
            }
        }
        losses
    }

    /// Gives the values of the book and of the hedge. The short rate's normals come after the populations'.
    pub fn values(&self, normals: &[Lanes]) -> [Lanes; 2] {
        let Shocks {
            volatilities,
            cholesky,
            rate_deviation,
        } = &self.shocks;
        let factors: Vec<Vec<Lanes>> = (0..volatilities.len())
            .map(|population| {
                let weighted = |lane: usize| {
                    cholesky[population]
                        .iter()
                        .zip(normals)
                        .map(move |(weight, normals)| weight * normals[lane])
                };
                let shocks = lanes(|lane| volatilities[population] * weighted(lane).sum::<f64>());
                exponentials(&self.sensitivities[population], shocks)
            })
            .collect();
        let falls = normals[volatilities.len()].map(|normal| -rate_deviation * normal);
        let discounts = exponentials(&self.durations, falls);
        let bonds = exponentials(&[self.bonds.1], falls)[0].map(|factor| -self.bonds.0 * factor);
        let mut values = [[0.0; LANES], bonds];
        vectorised(
            #[inline(always)]
            || {
                for (groups, totals) in self.groups.iter().zip(&mut values) {
                    for group in groups {
                        group.add_value(&factors[group.population], &discounts, totals);
                    }
                }
            },
        );
        values
    }
}

/// `exp(loading shock)` for each loading.
fn exponentials(loadings: &[f64], shocks: Lanes) -> Vec<Lanes> {
    let mut factors = vec![[0.0; LANES]; loadings.len()];
    vectorised(
        #[inline(always)]
        || {
            for (factors, loading) in factors.iter_mut().zip(loadings) {
                for lane in 0..LANES {
                    factors[lane] = exp(loading * shocks[lane]);
                }
            }
        },
    );
    factors
}
