//! Moves [`LANES`] paths of a short rate and a share index forward by exact steps, a year at a time.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{AffineBond, CirNoise, CirStep, Equity, ShortRate, VasicekStep};
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, vectorised};

/// Real-world paths measure risk; risk-neutral ones give prices.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ScenarioMeasure)]
pub enum Measure {
    #[default]
    RealWorld,
    RiskNeutral,
}

#[derive(Clone, Debug)]
pub struct RatesStepper {
    today: f64,
    step: Step,
    steps_per_year: usize,
    /// The bond of one step, on risk-neutral paths.
    rolled_bond: Option<AffineBond>,
    equity: Option<EquityYear>,
}

#[derive(Clone, Debug)]
enum Step {
    Cir(CirStep),
    Vasicek(VasicekStep),
}

/// A year's change in the logarithm of the deflated index.
///
/// The part of each step's shock that is independent of the rate is normal, so a year's sum of them is one normal.
#[derive(Clone, Copy, Debug)]
struct EquityYear {
    growth: f64,
    /// On the sum of the rate's normals.
    shared: f64,
    own: f64,
}

/// Where [`LANES`] paths stand, and their random numbers.
pub struct RatesPaths {
    pub short_rate: Lanes,
    /// 0 in the real world.
    pub log_deflator: Lanes,
    /// Of the index times the deflator.
    pub log_deflated_equity: Lanes,
    noise: Noise,
    equity_noise: LaneStream,
}

enum Noise {
    Cir(CirStep, Box<CirNoise>),
    Vasicek(VasicekStep, Box<LaneStream>),
}

impl RatesStepper {
    /// `rates` has the parameters of `measure` if it is CIR; Vasicek's hold both. A missing drift is taken as 0.
    pub fn new(
        rates: &ShortRate,
        equity: Option<&Equity>,
        measure: Measure,
        steps_per_year: u32,
    ) -> Self {
        let step_years = 1.0 / f64::from(steps_per_year);
        let step = match (rates, measure) {
            (ShortRate::Cir(model), Measure::RealWorld) => Step::Cir(model.real_step(step_years)),
            (ShortRate::Cir(model), Measure::RiskNeutral) => {
                Step::Cir(model.pricing_step(step_years))
            }
            (ShortRate::Vasicek(model), Measure::RealWorld) => {
                Step::Vasicek(model.real_step(step_years))
            }
            (ShortRate::Vasicek(model), Measure::RiskNeutral) => {
                Step::Vasicek(model.pricing_step(step_years))
            }
        };
        let equity = equity.map(|equity| {
            let correlation = match step {
                Step::Cir(_) => 0.0,
                Step::Vasicek(step) => equity.correlation * step.brownian_correlation,
            };
            let drift = match measure {
                Measure::RealWorld => equity.drift.unwrap_or(0.0),
                Measure::RiskNeutral => -equity.dividend_yield,
            };
            EquityYear {
                growth: drift - equity.volatility * equity.volatility / 2.0,
                shared: equity.volatility * correlation * step_years.sqrt(),
                own: equity.volatility * (1.0 - correlation * correlation).sqrt(),
            }
        });
        Self {
            today: rates.today(),
            step,
            steps_per_year: steps_per_year as usize,
            rolled_bond: (measure == Measure::RiskNeutral).then(|| rates.bond(step_years)),
            equity,
        }
    }

    /// Paths at time 0. The rate's random numbers are the same with or without an index.
    pub fn start(&self, seed: u64, block: u64) -> RatesPaths {
        RatesPaths {
            short_rate: [self.today; LANES],
            log_deflator: [0.0; LANES],
            log_deflated_equity: [0.0; LANES],
            noise: match self.step {
                Step::Cir(step) => {
                    Noise::Cir(step, Box::new(CirNoise::new(seed, "scenario rates", block)))
                }
                Step::Vasicek(step) => Noise::Vasicek(
                    step,
                    Box::new(LaneStream::new(seed, "scenario rates", block)),
                ),
            },
            equity_noise: LaneStream::new(seed, "scenario equity", block),
        }
    }

    /// It chooses the instruction set itself.
    pub fn advance_year(&self, paths: &mut RatesPaths) {
        let (steps, rates) = (self.steps_per_year, &mut paths.short_rate);
        let sums = match &mut paths.noise {
            Noise::Cir(step, noise) => Sums {
                opening_rates: step.advance_by(steps, rates, noise),
                ..Sums::default()
            },
            Noise::Vasicek(step, stream) => vasicek_year(step, steps, rates, stream),
        };
        if let Some(bond) = self.rolled_bond {
            for lane in 0..LANES {
                paths.log_deflator[lane] +=
                    steps as f64 * bond.a - bond.b * sums.opening_rates[lane];
            }
        }
        if let Some(year) = self.equity {
            let mut normals = [0.0; LANES];
            paths.equity_noise.fill_normals(&mut normals);
            for lane in 0..LANES {
                paths.log_deflated_equity[lane] +=
                    year.growth + year.shared * sums.normals[lane] + year.own * normals[lane];
            }
        }
    }
}

/// Over a year's steps.
#[derive(Default)]
struct Sums {
    opening_rates: Lanes,
    normals: Lanes,
}

fn vasicek_year(
    step: &VasicekStep,
    steps: usize,
    rates: &mut Lanes,
    stream: &mut LaneStream,
) -> Sums {
    const AT_ONCE: usize = 12;
    let (mut sums, mut drawn) = (Sums::default(), [[0.0; LANES]; AT_ONCE]);
    for done in (0..steps).step_by(AT_ONCE) {
        let drawn = &mut drawn[..AT_ONCE.min(steps - done)];
        stream.fill_normals(drawn.as_flattened_mut());
        vectorised(
            #[inline(always)]
            || {
                let (mut moved, mut opening_rates, mut total) =
                    (*rates, sums.opening_rates, sums.normals);
                for normals in drawn {
                    for lane in 0..LANES {
                        opening_rates[lane] += moved[lane];
                        total[lane] += normals[lane];
                        moved[lane] = step.next(moved[lane], normals[lane]);
                    }
                }
                (*rates, sums.opening_rates, sums.normals) = (moved, opening_rates, total);
            },
        );
    }
    sums
}
