//! Three exact ways to draw a row's deaths in every scenario of a chunk, each the fastest for some sizes.

use serde::{Deserialize, Serialize};

use super::shocks::{ROUNDS, Shocks};
use crate::math::elementary::exp;
use crate::math::random::{LaneStream, Stream};
use crate::math::samplers::Binomial;
use crate::math::simd::{LANES, lanes, vectorised};
use crate::risk::{CHUNK, Column};

/// A row whose lives have less hazard than this in all is drawn death by death.
const FEW_DEATHS: f64 = 1.0;
/// From there up to this it is drawn by inversion, and past it by rejection.
const MANY_DEATHS: f64 = 200.0;
const BUFFERED: usize = 1024;

/// Rows of one line that differ only in their amounts at risk.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Group {
    /// The year's hazard `-ln P(1)` on today's forecast.
    pub hazard: f64,
    /// The lives in each row.
    pub count: f64,
    pub at_risk: Vec<[f64; 3]>,
}

/// What the scenarios do to the lives of one age.
pub struct AgeShocks<'a> {
    pub shocks: &'a Shocks,
    /// The shifts that are added to the year's hazard.
    pub shifts: &'a Column,
    pub largest_shift: f64,
}

/// One block's random numbers for deaths.
pub struct Sampler {
    lanes: LaneStream,
    scalars: Stream,
    exponentials: Vec<f64>,
    used: usize,
}

impl Group {
    /// The work of one scenario, to within a few times.
    pub fn nanoseconds(&self) -> f64 {
        let deaths = self.count * self.hazard;
        self.at_risk.len() as f64 * (2.5 * deaths).min(2.5 + 0.2 * deaths).min(50.0)
    }
}

impl Sampler {
    pub fn new(seed: u64, purpose: &str, block: u64) -> Self {
        Self {
            lanes: LaneStream::new(seed, &format!("{purpose} deaths"), block),
            scalars: Stream::new(seed, &format!("{purpose} many deaths"), block),
            exponentials: vec![0.0; BUFFERED],
            used: BUFFERED,
        }
    }

    /// Adds each scenario's deaths times their amounts at risk.
    pub fn add_claims(&mut self, group: &Group, age: &AgeShocks, claims: &mut Column) {
        let most_deaths = group.count * (group.hazard + age.largest_shift);
        if most_deaths < 1e-100 {
            return;
        }
        if most_deaths < FEW_DEATHS && group.count == 1.0 {
            let rows = &group.at_risk[..];
            return self.step(
                group.hazard,
                rows.len() as u64,
                |life| &rows[life as usize],
                age,
                claims,
            );
        }
        for at_risk in &group.at_risk {
            if most_deaths < FEW_DEATHS {
                self.step(group.hazard, group.count as u64, |_| at_risk, age, claims);
            } else if most_deaths < MANY_DEATHS {
                self.invert(group, most_deaths, at_risk, age, claims);
            } else {
                self.reject(group, at_risk, age, claims);
            }
        }
    }

    /// Gives each life in each scenario a span as long as the largest hazard, lays the spans end to end, and steps
    /// along them by standard exponentials. A life dies if the step lands within its own hazard of its span's start,
    /// which has just the right probability. The next step starts from the end of that span.
    #[inline(never)]
    fn step<'a>(
        &mut self,
        hazard: f64,
        lives: u64,
        at_risk: impl Fn(u64) -> &'a [f64; 3],
        age: &AgeShocks,
        claims: &mut Column,
    ) {
        /// Adding this rounds to a whole number, which then stands in the low bits.
        const ROUND: f64 = 6_755_399_441_055_744.0;
        const LONGEST_STEP: f64 = ROUND / 4.0;
        let span = hazard + age.largest_shift;
        let (per_span, spans) = (1.0 / span, lives * CHUNK as u64);
        let mut next = 0;
        loop {
            for (index, &exponential) in self.exponentials[self.used..].iter().enumerate() {
                let length = exponential * per_span - 0.5;
                let rounded = if length < LONGEST_STEP {
                    length
                } else {
                    LONGEST_STEP
                } + ROUND;
                let place = next + rounded.to_bits().wrapping_sub(ROUND.to_bits());
                if place >= spans {
                    self.used += index + 1;
                    return;
                }
                let scenario = place as usize % CHUNK;
                let dies = exponential - (rounded - ROUND) * span < hazard + age.shifts.0[scenario];
                let claim = age.shocks.linear(at_risk(place / CHUNK as u64), scenario);
                // A mask, since no branch predictor can foresee deaths.
                claims.0[scenario] +=
                    f64::from_bits(claim.to_bits() & u64::from(dies).wrapping_neg());
                next = place + 1;
            }
            self.lanes.fill_exponentials(&mut self.exponentials);
            self.used = 0;
        }
    }

    /// Walks up the distribution function in all lanes at once.
    fn invert(
        &mut self,
        group: &Group,
        most_deaths: f64,
        at_risk: &[f64; 3],
        age: &AgeShocks,
        claims: &mut Column,
    ) {
        const STRIDE: usize = 4;
        // The masses add up to 1 only to rounding, so the walk needs an end. Less than 1e-15 lies past this one.
        let steps = (most_deaths + 8.0 * most_deaths.sqrt() + 10.0).min(group.count) as usize;
        let ratio = |deaths: usize| (group.count - deaths as f64).max(0.0) / (deaths + 1) as f64;
        let ratios: Vec<f64> = (0..steps.next_multiple_of(STRIDE)).map(ratio).collect();
        let (mut uniforms, mut masses, mut odds) = (Column::ZERO, Column::ZERO, Column::ZERO);
        self.lanes.fill_uniforms(&mut uniforms.0);
        vectorised(
            #[inline(always)]
            || {
                for scenario in 0..CHUNK {
                    let hazard = group.hazard + age.shifts.0[scenario];
                    let hazard = if hazard > 0.0 { hazard } else { 0.0 };
                    masses.0[scenario] = exp(-group.count * hazard);
                    odds.0[scenario] = exp(hazard) - 1.0;
                }
                let mut deaths = Column::ZERO;
                for round in 0..ROUNDS {
                    let (mut mass, odds, uniform) = (
                        *masses.round(round),
                        *odds.round(round),
                        uniforms.round(round),
                    );
                    let mut left = lanes(
                        #[inline(always)]
                        |lane| uniform[lane] - mass[lane],
                    );
                    let mut count = [0.0; LANES];
                    for ratios in ratios.as_chunks::<STRIDE>().0 {
                        for ratio in ratios {
                            for lane in 0..LANES {
                                count[lane] += if left[lane] > 0.0 { 1.0 } else { 0.0 };
                                mass[lane] *= odds[lane] * ratio;
                                left[lane] -= mass[lane];
                            }
                        }
                        if !left.iter().fold(false, |any, left| any | (*left > 0.0)) {
                            break;
                        }
                    }
                    *deaths.round_mut(round) = count;
                }
                for scenario in 0..CHUNK {
                    claims.0[scenario] +=
                        deaths.0[scenario].min(group.count) * age.shocks.linear(at_risk, scenario);
                }
            },
        );
    }

    fn reject(&mut self, group: &Group, at_risk: &[f64; 3], age: &AgeShocks, claims: &mut Column) {
        for scenario in 0..CHUNK {
            let probability = -libm::expm1(-(group.hazard + age.shifts.0[scenario]).max(0.0));
            let deaths = Binomial::new(group.count, probability).sample(&mut self.scalars);
            claims.0[scenario] += deaths * age.shocks.linear(at_risk, scenario);
        }
    }
}
