//! Paths for a fund that is rebalanced within the year: the growth of shares, cash and a bond over every step.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::diagnostics::Checked;
use crate::market::rates::vasicek::IntegratedStep;
use crate::market::{AffineBond, Equity, Measure, ResolvedCurve, Vasicek};
use crate::math::elementary::{exp, exponentiate};
use crate::math::random::LaneStream;
use crate::math::simd::{LANES, Lanes, vectorised};

/// A set that is used again and again keeps this much of itself, and draws the rest anew.
pub const KEPT_BYTES: usize = 64 << 20;
const STEPS_A_BLOCK: usize = 1 << 20;
const MOST_PATHS_A_BLOCK: usize = 4096;

/// `bond` is the zero-coupon bond that matures at the term. It differs from `cash` only under Vasicek rates.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum SafeAsset {
    #[default]
    Bond,
    Cash,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Economy {
    pub steps_per_year: usize,
    /// Today's discount factor of each anniversary from 0.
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
    /// The group's place in its set.
    pub number: usize,
    /// The number of lanes that count, which is fewer than all at the set's end.
    pub paths: usize,
    /// The growth of equity over each step.
    pub equity_growth: Vec<Lanes>,
    /// The paths of interest rates. Groups share rates that do not move.
    pub rates: Arc<RatePaths>,
}

#[derive(Clone, Debug)]
pub struct RatePaths {
    /// The growth of the safe asset over each step.
    pub safe_growth: Vec<Lanes>,
    /// The price of 1 due at the term, at each step's start.
    pub bond: Vec<Lanes>,
    /// The discount factor at each anniversary from 0. The short rate has the same dates.
    pub discount: Vec<Lanes>,
    pub short_rate: Vec<Lanes>,
}

/// What one block's groups share as they are drawn, by whether rates move.
enum Scratch {
    /// Room for the rate's normals.
    Moving(IntegratedStep, Vec<[Lanes; 2]>),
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

    pub fn paths_a_block(&self) -> usize {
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
            Some(model) => Scratch::Moving(
                model.integrated_step(measure, 1.0 / self.steps_per_year as f64),
                vec![[[0.0; LANES]; 2]; self.steps()],
            ),
            None => Scratch::Fixed(self.bonds.windows(2).map(mean).collect()),
        }
    }

    /// Hands `visitor` the groups with these `numbers`, in a set of `paths`.
    pub fn draw_groups(
        &self,
        measure: Measure,
        mut stream: LaneStream,
        numbers: Range<usize>,
        paths: usize,
        mut visitor: impl FnMut(&Group),
    ) {
        let (mut group, mut scratch) = (self.blank_group(), self.scratch(measure));
        for number in numbers {
            (group.number, group.paths) = (number, LANES.min(paths - number * LANES));
            self.draw(measure, &mut stream, &mut scratch, &mut group);
            visitor(&group);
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
            Scratch::Moving(law, normals) => {
                stream.fill_normals(normals.as_flattened_mut().as_flattened_mut());
                self.follow_rates(*law, measure, normals, group);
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

    fn follow_rates(
        &self,
        law: IntegratedStep,
        measure: Measure,
        normals: &[[Lanes; 2]],
        group: &mut Group,
    ) {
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
                        let integral = law.advance(&mut rate[lane], brownian[lane], other[lane]);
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

/// Drawn by whoever first needs it.
pub type KeptBlock = OnceLock<Vec<Group>>;
