//! Moves [`LANES`] paths of a short rate and a share index forward by exact steps, a year at a time.

use crate::market::Equity;
use crate::market::rates::{AffineBond, Measure, RateStep, RateWalk, ShortRate};
use crate::math::elementary::exp;
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, lanes, vectorised};

#[derive(Clone, Debug)]
pub struct RatesStepper {
    today: f64,
    step: RateStep,
    steps_per_year: usize,
    /// The bond of one step, on risk-neutral paths.
    rolled_bond: Option<AffineBond>,
    equity: Option<EquityYear>,
}

/// A year's change in the logarithm of the deflated index.
///
/// The part of each step's shock that is independent of the rate is normal, so a year's sum of them is one normal.
#[derive(Clone, Copy, Debug)]
struct EquityYear {
    growth: f64,
    /// The weight on the sum of the rate's normals.
    shared: f64,
    own: f64,
}

/// Where [`LANES`] paths stand, and their random numbers.
pub struct RatesPaths {
    pub short_rate: Lanes,
    /// The logarithm of the deflator, which is 0 in the real world.
    pub log_deflator: Lanes,
    /// The logarithm of the index times the deflator.
    pub log_deflated_equity: Lanes,
    walk: RateWalk,
    equity_noise: LaneStream,
}

impl RatesStepper {
    /// A missing drift is taken as 0.
    pub fn new(
        rates: &ShortRate,
        equity: Option<&Equity>,
        measure: Measure,
        steps_per_year: u32,
    ) -> Self {
        let step_years = 1.0 / f64::from(steps_per_year);
        let step = rates.step(measure, step_years);
        let equity = equity.map(|equity| {
            let correlation = step.correlation_with_index(equity.correlation);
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

    /// Paths at time 0. `purposes` name the streams of the rate and of the index, so the rate's random numbers are the
    /// same with or without an index.
    pub fn start(&self, seed: u64, purposes: [&str; 2], block: u64) -> RatesPaths {
        RatesPaths {
            short_rate: [self.today; LANES],
            log_deflator: [0.0; LANES],
            log_deflated_equity: [0.0; LANES],
            walk: self.step.walk(seed, purposes[0], block),
            equity_noise: LaneStream::new(seed, purposes[1], block),
        }
    }

    /// Goes back to time 0 for new paths. The random numbers run on.
    pub fn restart(&self, paths: &mut RatesPaths) {
        paths.short_rate = [self.today; LANES];
        paths.log_deflator = [0.0; LANES];
        paths.log_deflated_equity = [0.0; LANES];
    }

    /// Moves the rate a year on, and leaves the index behind. It gives the sum of the rate's normals.
    #[inline]
    pub fn advance_rate(&self, paths: &mut RatesPaths) -> Lanes {
        let steps = self.steps_per_year;
        let sums = paths.walk.advance_by(steps, &mut paths.short_rate);
        if let Some(bond) = self.rolled_bond {
            for lane in 0..LANES {
                paths.log_deflator[lane] +=
                    steps as f64 * bond.a - bond.b * sums.opening_rates[lane];
            }
        }
        sums.normals
    }

    /// Moves the rate and the index a year on.
    pub fn advance_year(&self, paths: &mut RatesPaths) {
        let rate_normals = self.advance_rate(paths);
        if let Some(year) = self.equity {
            let mut normals = [0.0; LANES];
            paths.equity_noise.fill_normals(&mut normals);
            for lane in 0..LANES {
                paths.log_deflated_equity[lane] +=
                    year.growth + year.shared * rate_normals[lane] + year.own * normals[lane];
            }
        }
    }
}

impl RatesPaths {
    /// The index over its level today.
    pub fn index(&self) -> Lanes {
        vectorised(
            #[inline(always)]
            || {
                lanes(
                    #[inline(always)]
                    |lane| exp(self.log_deflated_equity[lane] - self.log_deflator[lane]),
                )
            },
        )
    }
}
