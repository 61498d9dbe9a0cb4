//! Paths for a fund that is rebalanced within the year: the growth of shares, cash and a bond over every step.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{RatesStepper, Stepping, Trace};
use crate::diagnostics::Checked;
use crate::market::rates::Cash;
use crate::market::{ByFactor, Equity, Measure, RateModel, ResolvedCurve, StateBond, StateLanes};
use crate::math::elementary::exponentiate;
use crate::math::simd::{LANES, Lanes, vectorised};

/// A set that is used again and again keeps this much of itself, and draws the rest anew.
pub const KEPT_BYTES: usize = 64 << 20;
const STEPS_A_BLOCK: usize = 1 << 20;
const MOST_PATHS_A_BLOCK: usize = 4096;

/// `bond` is the zero-coupon bond that matures at the term. It differs from `cash` only where rates move.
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
    bonds: Vec<StateBond>,
    factors: usize,
    today: ByFactor,
    real_world: RatesStepper,
    risk_neutral: RatesStepper,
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
    /// The discount factor at each anniversary from 0.
    pub discount: Vec<Lanes>,
    /// The one rate that best sums up the state at each anniversary from 0: the mean of the factors, weighted as they
    /// move the bond. With one factor it is the short rate, less an amount that is the same on all paths.
    pub short_rate: Vec<Lanes>,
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
        let (model, steps) = (RateModel::of(curve), term * steps_per_year);
        let years = |steps: usize| steps as f64 / steps_per_year as f64;
        let bond = |step: usize| model.checked_bond(years(step), years(steps - step));
        let stepper = |measure: Measure| {
            let stepping = Stepping {
                cash: Cash::Continuous,
                ..Stepping::new(measure, steps_per_year, term)
            };
            RatesStepper::new(&model, Some(&equity), stepping)
        };
        Ok(Self {
            steps_per_year,
            discounts,
            bonds: (0..=steps).map(bond).collect::<Checked<_>>()?,
            factors: model.factors(),
            today: model.today(),
            real_world: stepper(Measure::RealWorld)?,
            risk_neutral: stepper(Measure::RiskNeutral)?,
            safe_asset,
        })
    }

    pub fn has_moving_rates(&self) -> bool {
        self.factors > 0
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
        let today = self.today.map(|factor| [factor; LANES]);
        let steps = || self.bonds.windows(2);
        Group {
            number: 0,
            paths: 0,
            equity_growth: vec![[0.0; LANES]; self.steps()],
            rates: Arc::new(RatePaths {
                safe_growth: steps()
                    .map(|pair| [libm::exp(pair[1].a - pair[0].a); LANES])
                    .collect(),
                bond: steps()
                    .map(|pair| [pair[0].price(&self.today); LANES])
                    .collect(),
                discount: self.discounts.iter().map(|price| [*price; LANES]).collect(),
                short_rate: vec![self.leading_rate(0, &today); self.discounts.len()],
            }),
        }
    }

    /// Hands `visitor` the groups with these `numbers`, in a set of `paths`. `source` is the seed, the purpose and the
    /// block of their random numbers.
    pub fn draw_groups(
        &self,
        measure: Measure,
        (seed, purpose, block): (u64, &str, u64),
        numbers: Range<usize>,
        paths: usize,
        mut visitor: impl FnMut(&Group),
    ) {
        let stepper = match measure {
            Measure::RealWorld => &self.real_world,
            Measure::RiskNeutral => &self.risk_neutral,
        };
        let mut market = stepper.start(seed, [&format!("{purpose}, rates"), purpose], block);
        let (mut group, mut trace) = (self.blank_group(), Trace::default());
        for number in numbers {
            (group.number, group.paths) = (number, LANES.min(paths - number * LANES));
            stepper.restart(&mut market);
            stepper.trace(&mut market, self.steps(), &mut trace);
            self.read(&mut trace, &mut group);
            visitor(&group);
        }
    }

    /// Turns the logarithms of a trace into the group's growths and prices.
    fn read(&self, trace: &mut Trace, group: &mut Group) {
        std::mem::swap(&mut group.equity_growth, &mut trace.log_equity);
        exponentiate_all(&mut group.equity_growth);
        if !self.has_moving_rates() {
            return;
        }
        let rates = Arc::make_mut(&mut group.rates);
        vectorised(
            #[inline(always)]
            || {
                for (step, (prices, bond)) in
                    rates.bond[1..].iter_mut().zip(&self.bonds[1..]).enumerate()
                {
                    let mut logarithms = [bond.a; LANES];
                    for (b, states) in bond.b.iter().zip(&trace.states[..self.factors]) {
                        let states = &states[step];
                        for lane in 0..LANES {
                            logarithms[lane] -= b * states[lane];
                        }
                    }
                    *prices = logarithms;
                }
                let mut log_discount = [0.0; LANES];
                for (year, steps) in (1..).zip(trace.log_cash.chunks(self.steps_per_year)) {
                    for log_cash in steps {
                        for lane in 0..LANES {
                            log_discount[lane] -= log_cash[lane];
                        }
                    }
                    let step = year * self.steps_per_year;
                    rates.discount[year] = log_discount;
                    rates.short_rate[year] = self.leading_rate(step, &trace.state(step - 1));
                }
            },
        );
        exponentiate_all(&mut rates.bond[1..]);
        exponentiate_all(&mut rates.discount[1..]);
        match self.safe_asset {
            SafeAsset::Cash => {
                std::mem::swap(&mut rates.safe_growth, &mut trace.log_cash);
                exponentiate_all(&mut rates.safe_growth);
            }
            SafeAsset::Bond => vectorised(
                #[inline(always)]
                || {
                    let prices = rates.bond.as_flattened();
                    let (growths, last) =
                        (rates.safe_growth.as_flattened_mut()).split_at_mut(prices.len() - LANES);
                    for (growth, (opening, closing)) in
                        growths.iter_mut().zip(prices.iter().zip(&prices[LANES..]))
                    {
                        *growth = closing / opening;
                    }
                    for (growth, opening) in last.iter_mut().zip(&prices[growths.len()..]) {
                        *growth = 1.0 / opening;
                    }
                },
            ),
        }
    }

    #[inline(always)]
    fn leading_rate(&self, step: usize, state: &StateLanes) -> Lanes {
        // At the term the bond has no duration left, so that of the last step stands in.
        let durations = self.bonds[step.min(self.steps() - 1)].b;
        let total = durations.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let weights = StateBond {
            a: 0.0,
            b: durations.map(|duration| -duration / total),
        };
        weights.log_prices(state)
    }
}

fn exponentiate_all(values: &mut [Lanes]) {
    vectorised(
        #[inline(always)]
        || exponentiate(values.as_flattened_mut()),
    );
}

/// Drawn by whoever first needs it.
pub type KeptBlock = OnceLock<Vec<Group>>;
