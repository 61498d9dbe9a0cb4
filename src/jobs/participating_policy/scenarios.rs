//! Sets of market paths, drawn a group of [`LANES`] at a time.

use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::strategy::SafeAsset;
use crate::diagnostics::Checked;
use crate::frame::Run;
use crate::market::{AffineBond, Equity, Measure, ResolvedCurve, Vasicek};
use crate::math::elementary::{exp, exponentiate};
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, vectorised};

/// A set that is used again and again keeps this much of itself, and draws the rest anew.
pub const KEPT_BYTES: usize = 64 << 20;
const STEPS_A_BLOCK: usize = 1 << 20;
const MOST_PATHS_A_BLOCK: usize = 4096;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Economy {
    pub steps_per_year: usize,
    /// Today's, at each anniversary from 0.
    pub discounts: Vec<f64>,
    /// The bond that matures at the term, at each step from 0.
    bonds: Vec<AffineBond>,
    vasicek: Option<Vasicek>,
    equity: Equity,
    safe_asset: SafeAsset,
}

/// [`LANES`] paths.
#[derive(Clone, Debug)]
pub struct Group {
    /// Its place in the set.
    pub number: usize,
    /// The lanes that count: fewer than all at the set's end.
    pub paths: usize,
    /// Over each step.
    pub equity_growth: Vec<Lanes>,
    /// Groups share rates that do not move.
    pub rates: Arc<RatePaths>,
}

#[derive(Clone, Debug)]
pub struct RatePaths {
    /// Over each step.
    pub safe_growth: Vec<Lanes>,
    /// The price of 1 due at the term, at each step's start.
    pub bond: Vec<Lanes>,
    /// At each anniversary from 0, as is the short rate.
    pub discount: Vec<Lanes>,
    pub short_rate: Vec<Lanes>,
}

/// What one block's groups share as they are drawn, by whether rates move.
enum Scratch {
    /// Room for the rate's normals.
    Moving(Vasicek, Vec<[Lanes; 2]>),
    /// The mean logarithm of equity's growth in each step.
    Fixed(Vec<Lanes>),
}

impl Economy {
    /// Faults are the curve's.
    pub fn new(
        curve: &ResolvedCurve,
        equity: Equity,
        safe_asset: SafeAsset,
        term: usize,
        steps_per_year: usize,
    ) -> Checked<Self> {
        let discounts = curve.discount_factors(term)?;
        let vasicek = match curve {
            ResolvedCurve::Vasicek(model) => Some(*model),
            _ => None,
        };
        let (steps, years) = (term * steps_per_year, |steps: usize| {
            steps as f64 / steps_per_year as f64
        });
        let bond = |step: usize| match vasicek {
            Some(model) => Ok(model.bond(years(steps - step))),
            None => (curve.checked_discount_factor(years(step))).map(|price| AffineBond {
                a: libm::log(discounts[term] / price),
                b: 0.0,
            }),
        };
        let bonds = (0..=steps).map(bond).collect::<Checked<_>>()?;
        Ok(Self {
            steps_per_year,
            discounts,
            bonds,
            vasicek,
            equity,
            safe_asset,
        })
    }

    pub fn has_moving_rates(&self) -> bool {
        self.vasicek.is_some()
    }

    fn steps(&self) -> usize {
        self.bonds.len() - 1
    }

    fn paths_a_block(&self) -> usize {
        (STEPS_A_BLOCK / self.steps())
            .clamp(1, MOST_PATHS_A_BLOCK)
            .next_multiple_of(LANES)
    }

    pub fn blocks(&self, paths: usize) -> usize {
        paths.div_ceil(self.paths_a_block())
    }

    /// Room for as many blocks of a set of `paths` as [`KEPT_BYTES`] hold, and the bytes that they will take.
    pub fn room_to_keep(&self, paths: usize) -> (Vec<KeptBlock>, usize) {
        let series = if self.has_moving_rates() {
            3 * self.steps() + 2 * self.discounts.len()
        } else {
            self.steps()
        };
        let bytes = 8 * (series + 1) * self.paths_a_block();
        let blocks = self.blocks(paths).min(KEPT_BYTES / bytes);
        (vec![KeptBlock::new(); blocks], blocks * bytes)
    }

    /// Rates that follow today's curve, and equity yet to be drawn.
    fn blank_group(&self) -> Group {
        let today = self.vasicek.map_or(0.0, |model| model.r0);
        let steps = || self.bonds.windows(2);
        Group {
            number: 0,
            paths: 0,
            equity_growth: vec![[0.0; LANES]; self.steps()],
            rates: Arc::new(RatePaths {
                safe_growth: steps()
                    .map(|pair| [libm::exp(pair[1].a - pair[0].a); LANES])
                    .collect(),
                bond: steps().map(|pair| [pair[0].price(today); LANES]).collect(),
                discount: self.discounts.iter().map(|price| [*price; LANES]).collect(),
                short_rate: vec![[today; LANES]; self.discounts.len()],
            }),
        }
    }

    /// The logarithm of equity's growth in a step is `own + shared * I + deviation * normal`, with `I` that of cash.
    fn equity_step(&self, measure: Measure) -> (f64, f64, f64) {
        let (years, volatility) = (1.0 / self.steps_per_year as f64, self.equity.volatility);
        let (drift, shared) = match measure {
            Measure::RealWorld => (self.equity.drift.unwrap_or(0.0), 0.0),
            Measure::RiskNeutral => (0.0, 1.0),
        };
        (
            (drift - volatility * volatility / 2.0) * years,
            shared,
            volatility * years.sqrt(),
        )
    }

    fn scratch(&self, measure: Measure) -> Scratch {
        let (own, shared, _) = self.equity_step(measure);
        let mean = |bonds: &[AffineBond]| [own + shared * (bonds[1].a - bonds[0].a); LANES];
        match self.vasicek {
            Some(model) => Scratch::Moving(model, vec![[[0.0; LANES]; 2]; self.steps()]),
            None => Scratch::Fixed(self.bonds.windows(2).map(mean).collect()),
        }
    }

    fn draw(
        &self,
        measure: Measure,
        stream: &mut LaneStream,
        scratch: &mut Scratch,
        group: &mut Group,
    ) {
        let growths = group.equity_growth.as_flattened_mut();
        stream.fill_normals(growths);
        match scratch {
            Scratch::Moving(model, normals) => {
                stream.fill_normals(normals.as_flattened_mut().as_flattened_mut());
                self.follow_vasicek(model, measure, normals, group);
            }
            Scratch::Fixed(means) => {
                let (_, _, deviation) = self.equity_step(measure);
                vectorised(
                    #[inline(always)]
                    || {
                        for (growth, mean) in growths.iter_mut().zip(means.as_flattened()) {
                            *growth = mean + deviation * *growth;
                        }
                        exponentiate(growths);
                    },
                );
            }
        }
    }

    /// Draws the rate and its integral exactly, in a form that does not divide by the speed.
    fn follow_vasicek(
        &self,
        model: &Vasicek,
        measure: Measure,
        normals: &[[Lanes; 2]],
        group: &mut Group,
    ) {
        let years = 1.0 / self.steps_per_year as f64;
        let pull = match measure {
            Measure::RealWorld => model.speed * model.mean,
            Measure::RiskNeutral => model.risk_neutral_pull(),
        };
        let (duration, (first, second)) = (model.duration(years), model.duration_integrals(years));
        // The integral's noise: the part that goes with the step's Brownian increment, and the rest.
        let along = model.volatility * first / years.sqrt();
        let across = model.volatility * (second - first * first / years).max(0.0).sqrt();
        let (speed, increment) = (model.speed, model.volatility * years.sqrt());
        let (own, shared, deviation) = self.equity_step(measure);
        let correlation = self.equity.correlation;
        let (with_rate, alone) = (
            deviation * correlation,
            deviation * (1.0 - correlation * correlation).sqrt(),
        );
        let (rates, equity_growth) = (Arc::make_mut(&mut group.rates), &mut group.equity_growth);
        vectorised(
            #[inline(always)]
            || {
                let (mut rate, mut log_discount) = (rates.short_rate[0], [0.0; LANES]);
                for (step, [brownian, other]) in normals.iter().enumerate() {
                    let (bond, mut equity, mut price, mut safe) = (
                        self.bonds[step + 1],
                        equity_growth[step],
                        [0.0; LANES],
                        [0.0; LANES],
                    );
                    for lane in 0..LANES {
                        let integral =
                            rate[lane] * duration + pull * first + along * brownian[lane]
                                - across * other[lane];
                        rate[lane] += pull * years - speed * integral + increment * brownian[lane];
                        log_discount[lane] -= integral;
                        equity[lane] = exp(own
                            + shared * integral
                            + with_rate * brownian[lane]
                            + alone * equity[lane]);
                        price[lane] = exp(bond.log_price(rate[lane]));
                        safe[lane] = integral;
                    }
                    match self.safe_asset {
                        SafeAsset::Bond => {
                            let opening = rates.bond[step];
                            for lane in 0..LANES {
                                safe[lane] = price[lane] / opening[lane];
                            }
                        }
                        SafeAsset::Cash => safe = exponentials(safe),
                    }
                    (equity_growth[step], rates.safe_growth[step]) = (equity, safe);
                    if let Some(next) = rates.bond.get_mut(step + 1) {
                        *next = price;
                    }
                    if (step + 1).is_multiple_of(self.steps_per_year) {
                        let year = (step + 1) / self.steps_per_year;
                        (rates.short_rate[year], rates.discount[year]) =
                            (rate, exponentials(log_discount));
                    }
                }
            },
        );
    }
}

#[inline(always)]
fn exponentials(mut values: Lanes) -> Lanes {
    for lane in 0..LANES {
        values[lane] = exp(values[lane]);
    }
    values
}

/// Sets of different purposes are independent.
pub struct ScenarioSet<'a> {
    pub economy: &'a Economy,
    pub run: &'a Run,
    pub paths: usize,
    purpose: &'static str,
    measure: Measure,
    /// The first blocks.
    kept: &'a [KeptBlock],
}

/// Drawn by whoever first needs it.
pub type KeptBlock = OnceLock<Vec<Group>>;

impl<'a> ScenarioSet<'a> {
    pub fn new(
        economy: &'a Economy,
        run: &'a Run,
        purpose: &'static str,
        measure: Measure,
        paths: usize,
    ) -> Self {
        Self {
            economy,
            run,
            paths,
            purpose,
            measure,
            kept: &[],
        }
    }

    /// The same paths, with the first blocks drawn once for all.
    pub fn kept_in(self, kept: &'a [KeptBlock]) -> Self {
        Self { kept, ..self }
    }

    /// What `work` gives for each block, in order.
    pub fn each_block<T: Send>(&self, work: impl Fn(usize) -> T + Sync) -> Checked<Vec<T>> {
        let blocks = (0..self.economy.blocks(self.paths)).into_par_iter();
        blocks
            .map(|block| self.run.interrupt.check().map(|()| work(block)))
            .collect()
    }

    /// The numbers of a block's groups.
    pub fn groups(&self, block: usize) -> std::ops::Range<usize> {
        let size = self.economy.paths_a_block() / LANES;
        block * size..((block + 1) * size).min(self.paths.div_ceil(LANES))
    }

    pub fn visit(&self, block: usize, visitor: impl FnMut(&Group)) {
        let Some(kept) = self.kept.get(block) else {
            return self.draw(block, visitor);
        };
        let groups = kept.get_or_init(|| {
            let mut groups = Vec::new();
            self.draw(block, |group| groups.push(group.clone()));
            groups
        });
        groups.iter().for_each(visitor);
    }

    fn draw(&self, block: usize, mut visitor: impl FnMut(&Group)) {
        let mut stream = LaneStream::new(self.run.seed, self.purpose, block as u64);
        let (mut group, mut scratch) = (
            self.economy.blank_group(),
            self.economy.scratch(self.measure),
        );
        for number in self.groups(block) {
            (group.number, group.paths) = (number, LANES.min(self.paths - number * LANES));
            self.economy
                .draw(self.measure, &mut stream, &mut scratch, &mut group);
            visitor(&group);
        }
    }
}
