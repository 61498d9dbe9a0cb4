//! The range of a life expectancy a year from now.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::non_negative::{NonNegativeModel, State};
use crate::diagnostics::{Checked, Faults, Interrupt};
use crate::math::elementary::exp;
use crate::math::random::LaneStream;
use crate::math::simd::vectorised;
use crate::math::tail::value_at_risk;

/// Scenarios worked on together.
const CHUNK: usize = 512;
const WEEKS: usize = 52;

type Chunk = [f64; CHUNK];

/// How next year's forecast is drawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = LifeExpectancyApproach)]
pub enum Approach {
    /// One step of Lee-Carter's own index.
    Forecaster,
    /// The past revisions' mean and principal components.
    SimpleFactor,
    /// The forward model.
    Forward,
    /// Its non-negative variant.
    NonNegative,
}

/// One life's death rates next year, by term: `rates + shifts + loadings shocks`.
///
/// Under [`Approach::Forecaster`] the shock moves their logarithms instead.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outlook {
    pub age: u32,
    pub approach: Approach,
    pub rates: Vec<f64>,
    pub shifts: Vec<f64>,
    /// The loadings by shock, then term.
    pub loadings: Vec<Vec<f64>>,
    /// If given, the shocks are this model's state a year on. Otherwise they are standard normals.
    pub state: Option<(NonNegativeModel, State)>,
}

/// In years, to one year past the highest age.
#[derive(Clone, Debug, Serialize, Deserialize, ToSchema)]
pub struct LifeExpectancyRow {
    /// The age at the last table's date. The life expectancy is that of a year later.
    pub age: u32,
    /// How the forecast's change was simulated.
    pub approach: Approach,
    /// The life expectancy if the forecast does not change, in years.
    pub central: f64,
    /// The lower end of the life expectancy's interval, in years.
    pub lower: f64,
    /// The standard error of `lower`.
    pub lower_se: f64,
    /// The median life expectancy, in years.
    pub median: f64,
    /// The standard error of `median`.
    pub median_se: f64,
    /// The upper end of the life expectancy's interval, in years.
    pub upper: f64,
    /// The standard error of `upper`.
    pub upper_se: f64,
}

impl Outlook {
    pub fn simulate(
        &self,
        mut stream: LaneStream,
        simulations: usize,
        confidence: f64,
        interrupt: &Interrupt,
    ) -> Checked<LifeExpectancyRow> {
        let mut shocks = vec![[0.0; CHUNK]; self.loadings.len()];
        let mut outcomes = Vec::with_capacity(simulations.next_multiple_of(CHUNK));
        while outcomes.len() < simulations {
            interrupt.check()?;
            match (&self.state, &mut shocks[..]) {
                (Some((model, state)), [first, second]) => {
                    [*first, *second] = next_states(model, *state, &mut stream);
                }
                _ => stream.fill_normals(shocks.as_flattened_mut()),
            }
            outcomes.extend(self.life_expectancies(&shocks));
        }
        outcomes.truncate(simulations);
        let [lower, median, upper] = [(1.0 - confidence) / 2.0, 0.5, (1.0 + confidence) / 2.0]
            .map(|level| value_at_risk(&mut outcomes, level));
        if !(upper.value + upper.standard_error + lower.value).is_finite() {
            return Err(Faults::new(format!(
                "the volatility is so large that the life expectancy at age {} has no limit: check k",
                self.age
            )));
        }
        let survival = self.rates.iter().scan(0.0, |hazard, rate| {
            *hazard += rate;
            Some(exp(-*hazard))
        });
        Ok(LifeExpectancyRow {
            age: self.age,
            approach: self.approach,
            central: 0.5 + survival.sum::<f64>(),
            lower: lower.value,
            lower_se: lower.standard_error,
            median: median.value,
            median_se: median.standard_error,
            upper: upper.value,
            upper_se: upper.standard_error,
        })
    }

    fn life_expectancies(&self, shocks: &[Chunk]) -> Chunk {
        let (mut hazards, mut years) = ([0.0; CHUNK], [0.5; CHUNK]);
        vectorised(
            #[inline(always)]
            || {
                for (term, (rate, shift)) in self.rates.iter().zip(&self.shifts).enumerate() {
                    let mut moves = [*shift; CHUNK];
                    for (loadings, shocks) in self.loadings.iter().zip(shocks) {
                        let loading = loadings[term];
                        for scenario in 0..CHUNK {
                            moves[scenario] += loading * shocks[scenario];
                        }
                    }
                    if self.approach == Approach::Forecaster {
                        for change in &mut moves {
                            *change = rate * (exp(*change) - 1.0);
                        }
                    }
                    for scenario in 0..CHUNK {
                        hazards[scenario] += rate + moves[scenario];
                        years[scenario] += exp(-hazards[scenario]);
                    }
                }
            },
        );
        years
    }
}

/// The state a year on, by weekly steps.
fn next_states(model: &NonNegativeModel, state: State, stream: &mut LaneStream) -> [Chunk; 2] {
    let week = 1.0 / WEEKS as f64;
    let (carry, response) = (model.carry(week), model.response(week / 2.0));
    let [mut first, mut second] = state.map(|part| [part; CHUNK]);
    let mut normals = [0.0; CHUNK];
    for _ in 0..WEEKS {
        stream.fill_normals(&mut normals);
        vectorised(
            #[inline(always)]
            || {
                for scenario in 0..CHUNK {
                    let level = (model.xi2 + second[scenario]).max(0.0);
                    let shock = (level * week).sqrt() * normals[scenario];
                    let carried = carry([first[scenario], second[scenario]]);
                    first[scenario] = carried[0] + response[0] * shock;
                    second[scenario] = carried[1] + response[1] * shock;
                }
            },
        );
    }
    [first, second]
}
