//! The policies' loss in the extreme scenarios, payment by payment. Their series are checked against it.

use super::trials::Trials;
use crate::jobs::economic_capital::at_risk::AgeResponses;
use crate::jobs::economic_capital::risks::Risks;
use crate::math::simd::Lanes;
use crate::mortality::forward::Loadings;
use crate::policy::{Segment, Survivors};

/// What a [`Segment`] stands for.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// All of a line, on today's assumptions. Its loss is the rise in its value.
    Whole,
    /// Some of a line, in that pass over the book. Its loss is what lapses and expenses add to the whole's.
    Office(usize),
}

/// How the mortality risks reach a payment.
pub struct Survival {
    pub loadings: Loadings,
    pub mean_factor: f64,
    /// The number of lives that must outlive the first year.
    pub lives: usize,
}

impl Survival {
    pub fn new(ages: &AgeResponses, survivors: Survivors, year: usize) -> Self {
        let (loadings, mean_factor) = ages.joint(survivors, year);
        Self {
            loadings,
            mean_factor,
            lives: survivors.lives(year).filter(|(_, year)| *year > 0).count(),
        }
    }
}

/// A segment's loss in the extreme scenarios, payment by payment and with no series.
pub struct Revaluation<'a> {
    risks: &'a Risks,
    trials: &'a Trials,
    role: Role,
    /// The factors of a catastrophe on a payment that needs no life, one and two.
    catastrophe: [Vec<f64>; 3],
    /// The share of the policies that stay today.
    staying: Vec<f64>,
    /// The factor on the expenses, by year.
    expenses: Vec<Vec<f64>>,
    pub losses: Vec<f64>,
}

impl<'a> Revaluation<'a> {
    pub fn new(risks: &'a Risks, trials: &'a Trials, segment: &Segment, role: Role) -> Self {
        let force = trials.feature(
            risks
                .catastrophe
                .as_ref()
                .map(|catastrophe| catastrophe.force),
        );
        let leaving = trials.feature(segment.surrender_value.and(risks.mass_lapse));
        let expenses = risks
            .expense
            .iter()
            .filter(|_| role == Role::Office(0))
            .flat_map(|expense| {
                (0..trials.growth.len()).map(move |year| {
                    let scenarios = trials
                        .feature(Some(expense.level))
                        .into_iter()
                        .zip(trials.normal(expense.inflation_normal));
                    scenarios
                        .map(|(rise, normal)| {
                            (1.0 + rise) * expense.prices(segment.inflation, year, *normal)
                        })
                        .collect()
                })
            });
        Self {
            risks,
            trials,
            role,
            catastrophe: [0.0, 1.0, 2.0].map(|lives| {
                force
                    .iter()
                    .map(|force| libm::exp(-lives * force))
                    .collect()
            }),
            staying: leaving.iter().map(|share| 1.0 - share).collect(),
            expenses: expenses.collect(),
            losses: vec![0.0; trials.extremes],
        }
    }

    pub fn survival(&self, survival: &Survival) -> Vec<f64> {
        let normals = self
            .risks
            .forecast
            .as_ref()
            .map_or(&[][..], |forecast| &forecast.normals);
        let mut factors = self
            .trials
            .lognormal(normals, &survival.loadings, survival.mean_factor);
        for (factor, catastrophe) in factors.iter_mut().zip(&self.catastrophe[survival.lives]) {
            *factor *= catastrophe;
        }
        factors
    }

    /// `value` is today's, at each level of lapses.
    pub fn add(&mut self, value: &Lanes, year: usize, is_expense: bool, survival: &[f64]) {
        let (trials, expenses) = (self.trials, self.expenses.get(year).filter(|_| is_expense));
        for (scenario, loss) in self.losses.iter_mut().enumerate() {
            let factor = trials.growth[year][scenario] * survival[scenario];
            *loss += match self.role {
                Role::Whole => value[0] * (factor - 1.0),
                Role::Office(0) => {
                    let office = self.staying[scenario]
                        * expenses.map_or(1.0, |expenses| expenses[scenario]);
                    factor * (value[trials.lapse_lanes[scenario]] * office - value[0])
                }
                Role::Office(_) => return,
            };
        }
    }
}
